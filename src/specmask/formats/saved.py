"""A Trace as a plain table under ``# key: value`` lines, which keep every setting."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

from specmask import units
from specmask.errors import InputError
from specmask.files import PathLike, write_atomically
from specmask.formats import header
from specmask.tables import split_cells
from specmask.trace import Trace

_LINE = re.compile(r"#\s*([^:=]{1,200})[:=](.*)")
# Another setting on the same line, as in "RBW = 3 kHz, VBW = 10 kHz".
_MORE = re.compile(r"[,;] *(?=[A-Za-z][\w ]{1,30}[:=])")
_METADATA = "metadata."


def _known(meaning: Callable[[str], str | None]) -> Callable[[str], str]:
    """A maker's word in ours. An unknown one is left for the Trace to refuse, with a suggestion."""
    return lambda word: meaning(word) or word.lower()


def _count(text: str) -> int:
    return round(units.parse_number(text))


def _ohms(text: str) -> float:
    return units.parse_number(re.sub(r"(?i)ohms?|Ω|Ω", "", text))


# The key in the file: the Trace's field, the unit that is written, and how the value is read.
_KEYS: dict[str, tuple[str, str, Callable[[str], Any]]] = {
    "name": ("name", "", str),
    "instrument": ("instrument", "", str),
    "measured_at": ("measured_at", "", str),
    "unit": ("unit", "", str),
    "rbw": ("rbw_hz", " Hz", units.parse_bandwidth),
    "rbw_filter": ("rbw_filter", "", str.lower),
    "rbw_definition": ("rbw_definition", "", lambda word: header.squeeze(word).replace("db", "dB")),
    "vbw": ("vbw_hz", " Hz", units.parse_bandwidth),
    "detector": ("detector", "", _known(header.detector)),
    "averaging": ("averaging", "", _known(header.averaging)),
    "trace_mode": ("trace_mode", "", _known(header.trace_mode)),
    "averages": ("averages", "", _count),
    "sweep_time": ("sweep_time_s", " s", units.parse_time),
    "attenuation": ("attenuation_db", " dB", units.parse_db),
    "offset": ("offset_db", " dB", units.parse_db),
    "impedance": ("impedance_ohm", " ohm", _ohms),
    "flags": ("flags", "", lambda words: frozenset(re.findall(r"[^\s,;]+", words.lower()))),
}


def trace_text(trace: Trace) -> str:
    """The trace as CSV. Read again, it is the same Trace, with its source under ``metadata["origin"]``."""
    pairs = [("schema", "1")]
    for key, (field, unit, _) in _KEYS.items():
        value = " ".join(sorted(trace.flags)) if field == "flags" else getattr(trace, field)
        if value is not None and value != "":
            pairs.append((key, f"{value}".removesuffix(".0" if unit else "") + unit))
    metadata = {**({"origin": trace.source} if trace.source else {}), **trace.metadata}
    pairs += [(_METADATA + _escaped(key), value) for key, value in metadata.items()]
    pairs += [("note", note) for note in trace.notes]
    pairs.append(("points", str(len(trace))))
    columns = {"frequency_hz": trace.frequency_hz, "level": trace.level, "minimum_level": trace.minimum_level}
    present = {name: values.tolist() for name, values in columns.items() if values is not None}
    row = ",".join(["%r"] * len(present))
    lines = [
        *(f"# {key}: {_quoted(value)}" for key, value in pairs),
        ",".join(present),
        *(row % values for values in zip(*present.values(), strict=True)),
    ]
    return "\n".join(lines) + "\n"


def write_trace(trace: Trace, path: PathLike) -> None:
    """Save the trace as `trace_text` gives it."""
    write_atomically(path, trace_text(trace).encode(errors="backslashreplace"))


def _escaped(key: str) -> str:
    return re.sub(r"[:=%\x00-\x1f]|^ | $", lambda match: f"%{ord(match[0]):02X}", key)


def _quoted(value: str) -> str:
    survives = value.isprintable() and value == value.strip(' ,;|"') and value
    return value if survives else json.dumps(value)


def _pairs(lines: Iterable[str], separator: str) -> Iterable[tuple[str, str]]:
    for line in lines:
        # A spreadsheet quotes the line, and pads it with empty cells.
        whole = separator.join(split_cells(line, separator)) if line.startswith('"') else line
        if match := _LINE.fullmatch(whole.strip().rstrip(",;|\t ")):
            value = match[2].strip()
            if re.fullmatch(r'"([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-f]{4})*"', value):
                value = json.loads(value)
            if header.squeeze(match[1]) in ("rbw", "vbw", "detector") and (more := _MORE.search(value)):
                yield from _pairs(["#" + value[more.end() : 400]], separator)
                value = value[: more.start()]
            yield match[1].strip(), value


def stated_settings(lines: Iterable[str], separator: str, source: str) -> dict[str, Any]:
    """The Trace's fields that ``# key: value`` lines give, and ``points``. Other comments are passed over."""
    keys = {header.squeeze(name): entry for key, entry in _KEYS.items() for name in (key, entry[0])}
    keys["points"] = ("points", "", _count)
    settings: dict[str, Any] = {"notes": [], "metadata": {}}
    for key, value in _pairs(lines, separator):
        name = header.squeeze(key)
        if key.startswith(_METADATA):
            plain_key = re.sub("%([0-9A-F]{2})", lambda match: chr(int(match[1], 16)), key[len(_METADATA) :])
            settings["metadata"][plain_key] = value
        elif name == "note":
            settings["notes"].append(value)
        elif name == "schema" and value != "1":
            raise InputError(f"{source}: this version of specmask reads schema 1, not {value[:20]}")
        elif name in keys and value:
            field, _, parse = keys[name]
            try:
                settings[field] = parse(value)
            except InputError as error:
                raise InputError(f"{source}: {key}: {error}") from error
            if name == "rbw" and not units.split_quantity(value)[1]:
                settings["notes"].append(f"The file's RBW, {value}, has no unit; Hz was taken.")
    return settings
