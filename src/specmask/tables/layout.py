"""How a table is written: its separator, its decimal mark and the cells that hold numbers."""

import re
from collections import Counter
from dataclasses import dataclass

from specmask.tables.cells import decimal_mark, is_cell_unit, is_no_reading, split_cells, split_number

# In order of trust: a comma may be a decimal mark, and a space may stand before a unit.
_SEPARATORS = "\t;|, "
_SPOILT = re.compile(r"^#|^[-+]?\d+[^-/:\d]|\d[.,．]\d")
_BLANK = re.compile(r'[\s,;|"]*')
# A spreadsheet's error values start with # too.
_COMMENT = re.compile(r'\s*(?:"?#(?!N/A|[A-Z/0]+[!?]|#{3,}[,;\t] ?[-\d])|!|%|//)')


@dataclass(frozen=True)
class Layout:
    """What a sample of the rows shows."""

    separator: str
    decimal_mark: str | None
    """None where the rows do not show it, or show both."""
    width: int
    positions: tuple[int, ...]
    """The cells, from 0, that hold numbers."""
    has_units: bool

    def cells(self, line: str) -> list[str]:
        """What the line has in the places that hold numbers."""
        cells = split_cells(line, self.separator)
        return [cells[place] if place < len(cells) else "" for place in self.positions]

    def starts_row(self, line: str) -> bool:
        """Whether the line starts as a row of numbers does, or is one whose first number is spoilt."""
        first, *others = self.cells(line)
        if split_number(first):
            return True
        is_spoilt = not first or is_no_reading(first) or _SPOILT.search(first) is not None
        return is_spoilt and bool(others) and all(map(split_number, others))


def is_blank(line: str) -> bool:
    """Whether the line holds nothing but separators."""
    return _BLANK.fullmatch(line) is not None


def holds_no_row(line: str) -> bool:
    """Whether the line is blank or a comment."""
    return is_blank(line) or _COMMENT.match(line) is not None


def find_layout(lines: list[str], min_columns: int, grouping: bool) -> Layout | None:
    """The layout under which the most lines are rows of numbers; None where no line is."""
    lines = [line for line in lines if not holds_no_row(line)]
    best: tuple[tuple[int, int], str, list[list[str]]] | None = None
    for separator in _SEPARATORS:
        if separator != " " and not any(separator in line for line in lines):
            continue
        rows, words = [], 0
        for line in lines:
            cells = split_cells(line, separator)
            kinds = Counter(map(_kind, cells))
            if kinds["number"] and kinds["number"] + kinds["gap"] >= min_columns:
                rows.append(cells)
                words += kinds["word"]
        if rows and (best is None or (len(rows), -words) > best[0]):
            best = (len(rows), -words), separator, rows
            if not words and len(rows) >= len(lines) - 1 > 8:
                break
    if best is None:
        return None
    _, separator, rows = best
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    positions = []
    for position in range(width):
        kinds = Counter(_kind(row[position]) for row in rows if position < len(row))
        if kinds["number"] + kinds["gap"] > kinds["word"] + kinds["unit"]:
            positions.append(position)
    if len(positions) < min_columns:
        return None
    numbers = [parts for row in rows for p in positions if p < len(row) and (parts := split_number(row[p]))]
    has_units = any(parts[3] for parts in numbers) or any(
        is_cell_unit(cell) for row in rows for position, cell in enumerate(row) if position not in positions
    )
    return Layout(separator, _table_mark(numbers, grouping), width, tuple(positions), has_units)


def _kind(cell: str) -> str:
    if split_number(cell):
        return "number"
    if not cell:
        return "blank"
    return "gap" if is_no_reading(cell) else "unit" if is_cell_unit(cell) else "word"


def _table_mark(numbers: list[tuple[str, str, str, str]], grouping: bool) -> str | None:
    if not grouping and any(digits.count(",") == 1 and "." not in digits for _, digits, _, _ in numbers):
        return ","
    marks = {decimal_mark(digits, exponent) for _, digits, exponent, _ in numbers} & {".", ","}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return None if any("," in digits for _, digits, _, _ in numbers) else "."
