"""The lines around a table's rows: its headings, and spoilt rows that would pass for titles or footnotes."""

import re

from specmask.tables.cells import heading_unit, is_distance, is_unit, split_cells, split_number
from specmask.tables.layout import Layout, holds_no_row, is_blank
from specmask.units import hertz_per

_SPACED_HEADING = re.compile(r"\S+(?: *[\[(][^\])]*[\])]+| in \S+| ?/ ?\S+)?")
_STARTS_AS_NUMBER = re.compile(r"[-+−–]?\d")
_LINES_BELOW_HEADINGS = 8


def find_headings(preamble: list[str], layout: Layout) -> list[str]:
    """The last line above the numbers that has a cell for each column, with any row of units below it."""
    headings = [""] * len(layout.positions)
    lines = [line for line in preamble if not is_blank(line) and line.strip(" \t-=_|:+,;")]
    for line in reversed(lines[-2:]):
        cells = _heading_cells(line.lstrip("#!% ") if line[0] in "#!%" else line, layout)
        if cells is None:
            break
        headings = [f"{above} {below}".strip() for above, below in zip(cells, headings, strict=True)]
        if not all(is_unit(cell) or _is_bracketed(cell) for cell in cells if cell):
            break
    return headings


def _is_bracketed(cell: str) -> bool:
    return cell[:1] + cell[-1:] in ("[]", "()")


def _is_value(cell: str) -> bool:
    """Whether the cell is a number. ``3 m`` may as well head a column of antenna factors."""
    parts = split_number(cell)
    return parts is not None and not is_distance(parts[3])


def _heading_cells(line: str, layout: Layout) -> list[str] | None:
    cells = split_cells(line, layout.separator)
    if all(map(_STARTS_AS_NUMBER.match, cells)):
        return None
    if layout.separator == " " or len(cells) == 1:
        is_remark = not (layout.separator == " " or re.search(r"[,;\t]", line) or heading_unit(line))
        if is_remark and len(layout.positions) > 1:
            return None
        for spaced in (re.split(r"\s{2,}|\t|[,;]", line.strip()), _SPACED_HEADING.findall(line[:2000])):
            if len(spaced) == len(layout.positions):
                return None if spaced[0].endswith((":", "=")) else [cell.strip(' "') for cell in spaced]
        # "Level (dBm)" is one heading, however many columns there are.
        splits_a_heading = any(map(_is_bracketed, cells)) and not all(map(_is_bracketed, cells))
        if len(cells) != layout.width or splits_a_heading or cells[0].endswith((":", "=")):
            return None
    cells += [""] * (layout.width + 1 - len(cells))
    if any(cells[layout.width :]):
        return None
    chosen = [cells[position] for position in layout.positions]
    # "RBW,3000" is a setting, and "Cable 3," a title.
    is_setting = len(chosen) > 1 and _is_value(chosen[1]) and not any(chosen[2:])
    is_title = len(chosen) > 1 and not any(chosen[1:]) and not is_unit(chosen[0])
    return None if is_setting or is_title else chosen


def is_only_numbers(line: str) -> bool:
    """Whether the line is several numbers, whatever separates them."""
    pieces = re.split(r"[\s,;|]+", line.strip(" \t,;|"))
    return len(pieces) > 1 and all(map(split_number, pieces))


def is_like_a_row(line: str, layout: Layout) -> bool:
    """Whether the line is a row but for a slip: another separator, or a stray sign beside a number."""
    if holds_no_row(line):
        return False
    if is_only_numbers(line):
        return True
    first, *others = layout.cells(line)
    has_digit = any(character.isdigit() for character in first)
    return has_digit and bool(others) and all(map(_STARTS_AS_NUMBER.match, others))


def holds_a_value(line: str, layout: Layout) -> bool:
    """Whether the line is like a row, or has a number in one of the table's columns, as ``DC,0.1`` has."""
    if holds_no_row(line):
        return False
    first, *others = layout.cells(line)
    # Between spaces, any sentence may have a number for its second word.
    is_sentence = layout.separator == " " and len(line.split()) > layout.width
    has_value = (_is_value(first) and not any(others)) or (any(map(_is_value, others)) and not is_sentence)
    return has_value or is_like_a_row(line, layout)


def rows_below_headings(preamble: list[str], layout: Layout) -> int:
    """How many of the last lines are the table's, though spoilt, since they stand below its headings."""
    count, is_row = 0, holds_a_value
    for place, line in enumerate(reversed(preamble[-_LINES_BELOW_HEADINGS:]), 1):
        if is_row(line, layout):
            count = place
        elif cells := _heading_cells(line.lstrip("#!% "), layout):
            if _names_frequency_unit(cells):
                return count
            # These may be the headings, and the lines above them settings.
            is_row = is_like_a_row
    return 0


def _names_frequency_unit(cells: list[str]) -> bool:
    """Whether these are such headings, and not a setting such as ``X Unit,Hz``."""
    is_setting = re.search("unit|axis", cells[0], re.I)
    return not is_setting and any(hertz_per(heading_unit(cell)) for cell in cells)
