"""The one reader for tables of numbers, from text or xlsx, as people and instruments save them.

`read_table(path)` gives a `NumberTable`: its `columns` (each with `heading`, `unit` and `values`, as
written and in file order) and the `preamble` lines above them. It takes tabs, semicolons, bars, commas or
spaces; decimal commas and thousands marks; title, comment and blank rows; and units in headings or cells.
It does not say what a column means: `Column.unit` goes to `specmask.units.hertz_per` or `unit_key`.
"""

from specmask.tables.cells import split_cells
from specmask.tables.source import read_text
from specmask.tables.table import Column, NumberTable, parse_table, parse_typed_table, read_table

__all__ = [
    "Column",
    "NumberTable",
    "parse_table",
    "parse_typed_table",
    "read_table",
    "read_text",
    "split_cells",
]
