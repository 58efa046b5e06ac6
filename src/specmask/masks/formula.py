"""The arithmetic of mask files: a whitelisted syntax tree, walked over numpy. Nothing is executed."""

import ast
import functools
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from specmask import units
from specmask.errors import InputError, suggestion
from specmask.masks import radar, spurious

MAX_LENGTH = 400
MAX_DEPTH = 24
MAX_EXPONENT = 100

Lookup: TypeAlias = Callable[[str], Any]
"""The value of a name: a number, an array or a word. ``given(x)`` asks for the name ``x?``."""

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "×": "*", "^": "**", "≤": "<=", "≥": ">="})
_QUANTITY = re.compile(
    r"'[^']*'|\"[^\"]*\"|(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?([kMG]?Hz\b|%)", re.I
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+ ?(?:[kMG]?Hz|%)?", re.I)

_OPERATORS: Mapping[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_OTHER_SYNTAX = (
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Load),
    *(ast.And, ast.Or, ast.Not, ast.Eq, ast.NotEq),
)
_EXTREMES: Mapping[str, np.ufunc] = {"min": np.minimum, "max": np.maximum}
# Each function with the number of its arguments.
_FUNCTIONS: Mapping[str, tuple[Callable[..., Any], int]] = {
    "log": (np.log10, 1),
    "log10": (np.log10, 1),
    "log2": (np.log2, 1),
    "ln": (np.log, 1),
    "sqrt": (np.sqrt, 1),
    "largest": (np.max, 1),
    "smallest": (np.min, 1),
    "spurious_attenuation": (spurious.spurious_attenuation_db, 2),
    "radar_k": (np.vectorize(radar.radar_k), 3),
    "pulse_bn": (np.vectorize(radar.chirp_necessary_bandwidth_hz), 4),
    "fmcw_bn": (np.vectorize(radar.fmcw_necessary_bandwidth_hz), 1),
    "pulse_b40": (np.vectorize(radar.chirp_b40_hz), 5),
    "cw_b40": (np.vectorize(radar.cw_b40_hz), 1),
    "fmcw_b40": (np.vectorize(radar.fmcw_b40_hz), 2),
    "pulse_reference_bandwidth": (np.vectorize(radar.radar_reference_bandwidth_hz), 2),
}


@dataclass(frozen=True)
class Formula:
    """A checked formula. Make one with `parse_formula`."""

    text: str
    tree: ast.expr = field(compare=False, repr=False)
    names: frozenset[str]
    words: frozenset[str]
    """The quoted words in it."""

    def evaluate(self, lookup: Lookup, choices: list[Any] | None = None) -> Any:
        """The value. `choices` collects which argument each min and max took, to find break points."""
        with np.errstate(all="ignore"):
            return _Walk(self.text, lookup, choices).value(self.tree)


def parse_formula(value: object) -> Formula:
    """A number, or a text such as ``-40 * log(f / 50%)``; anything but arithmetic is refused."""
    if not isinstance(value, str | int | float):
        raise InputError("must be a number or a formula in quotes")
    text = " ".join(str(value).split())
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula has at most {MAX_LENGTH} characters; name its parts under [values]")
    source = text.translate(_SPELLINGS)
    if _DECIMAL_COMMA.fullmatch(source):
        source = "{:f} {}".format(*units.split_quantity(source))
    if re.search(r"\d,\d", source):
        raise InputError(f"'{text[:60]}': write a decimal point, and a space after the comma between values")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_QUANTITY.sub(_as_number, source).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"'{text[:60]}' is not a formula; write it like -40 * log(f / 5 kHz)") from error
    names: set[str] = set()
    words: set[str] = set()
    try:
        _check(tree, 0, names, words)
    except InputError as error:
        raise InputError(f"'{text[:60]}': {error}") from error
    return Formula(text, tree, frozenset(names), frozenset(words))


def _as_number(match: re.Match[str]) -> str:
    if match[1] is None:
        return match[0]
    return f"({match[1]} * width / 100)" if match[2] == "%" else f"({units.parse_frequency(match[0])!r})"


def _check(node: ast.AST, depth: int, names: set[str], words: set[str]) -> None:
    if depth > MAX_DEPTH:
        raise InputError("nested too deeply; name its parts under [values]")
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Name):
        names.add(node.id)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        words.add(node.value)
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        if not abs(node.value) < 1e100:
            raise InputError("a number is out of range")
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        _check_call(node.func.id, node.args)
        children = list(node.args)
    elif type(node) not in _OPERATORS and not isinstance(node, _OTHER_SYNTAX):
        raise InputError("only arithmetic is allowed in a formula")
    for child in children:
        _check(child, depth + 1, names, words)


def _check_call(name: str, arguments: list[ast.expr]) -> None:
    if name == "given":
        if len(arguments) != 1 or not isinstance(arguments[0], ast.Name):
            raise InputError("given() takes the name of one parameter")
    elif name in _EXTREMES:
        if len(arguments) < 2:
            raise InputError(f"{name}() takes two or more values")
    elif name not in _FUNCTIONS:
        raise InputError(f"unknown function '{name}'; {suggestion(name, [*_FUNCTIONS, *_EXTREMES, 'given'])}")
    elif len(arguments) != _FUNCTIONS[name][1]:
        raise InputError(f"{name}() takes {_FUNCTIONS[name][1]} value(s), not {len(arguments)}")


@dataclass(frozen=True)
class _Walk:
    text: str
    lookup: Lookup
    choices: list[Any] | None

    def error(self, cause: str) -> InputError:
        return InputError(f"'{self.text[:60]}': {cause}")

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=str(word)):
                return word
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=name):
                return self.lookup(name)
            case ast.UnaryOp(op=ast.Not()):
                return not self.holds(node.operand)
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](self.number(node.operand))
            case ast.BinOp():
                left, right = self.number(node.left), self.number(node.right)
                if isinstance(node.op, ast.Pow) and np.any(np.abs(right) > MAX_EXPONENT):
                    raise self.error(f"an exponent is above {MAX_EXPONENT}")
                return _OPERATORS[type(node.op)](left, right)
            case ast.BoolOp():
                return (all if isinstance(node.op, ast.And) else any)(map(self.holds, node.values))
            case ast.Compare():
                return all(map(self.compare, [node.left, *node.comparators], node.ops, node.comparators))
            case ast.IfExp():
                return self.value(node.body if self.holds(node.test) else node.orelse)
            case ast.Call(func=ast.Name(id=name)):
                return self.call(name, node.args)
        raise self.error("only arithmetic is allowed in a formula")

    def number(self, node: ast.expr) -> Any:
        value = self.value(node)
        if isinstance(value, str):
            raise self.error(f"'{value}' is a word, not a number")
        return np.asarray(value, dtype=np.float64)

    def single(self, value: Any) -> Any:
        # This keeps every curve free of steps, which only a new segment may bring.
        if np.ndim(value):
            raise self.error("a condition cannot depend on f or on a list; write two segments")
        return value

    def holds(self, node: ast.expr) -> bool:
        return bool(self.single(self.number(node)))

    def compare(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> bool:
        if isinstance(operator, ast.Eq | ast.NotEq):
            equal = bool(self.single(self.value(left)) == self.single(self.value(right)))
            return equal == isinstance(operator, ast.Eq)
        return bool(self.single(_OPERATORS[type(operator)](self.number(left), self.number(right))))

    def call(self, name: str, arguments: list[ast.expr]) -> Any:
        match name, arguments:
            case "given", [ast.Name(id=parameter)]:
                return self.lookup(parameter + "?")
            case "spurious_attenuation", [service, power]:
                power_dbm = float(self.single(self.number(power)))
                return _FUNCTIONS[name][0](str(self.value(service)), power_dbm)
        values = [self.number(argument) for argument in arguments]
        if name not in _EXTREMES:
            return _FUNCTIONS[name][0](*values)
        extreme = functools.reduce(_EXTREMES[name], values)
        if self.choices is not None:
            self.choices.extend(value == extreme for value in values)
        return extreme
