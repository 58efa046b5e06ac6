"""Printing: text stays text, and JSON is strict."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Text from a user, a file or an instrument, without the characters that steer a terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def console(stderr: bool = False) -> "Console":
    """A rich console that reads no markup in what it prints."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> None:
    """A table; `right` are the indices of the columns that hold numbers."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(headings))
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="right" if index in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    console().print(table)


def print_json(document: object) -> None:
    """Strict JSON on standard output."""
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_error(message: str) -> None:
    """A message on standard error."""
    click.echo(f"{click.style('Error:', fg='red', bold=True)} {plain(message)}", err=True)
