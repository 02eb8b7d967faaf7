"""Printing: sections and tables on standard output, warnings on standard error."""

import shutil
import sys
import textwrap

import typer

from protinfer.util.notes import Notes, shorten

LONGEST_LINE = 2000


def print_sections(sections: dict[str, list[str]]) -> None:
    for label, lines in sections.items():
        for number, line in enumerate(lines):
            typer.echo(wrapped(f"{'' if number else label:<9}", line, sys.stdout.isatty()))


def print_table(rows: list[list[str]], *, indent: str = "", numbers_from: int | None = None) -> None:
    """Print rows as aligned columns. Those from `numbers_from` on are set flush right."""
    rows = [[shorten(cell, LONGEST_LINE) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = len(widths) if numbers_from is None else numbers_from
    for row in rows:
        cells = (cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row))
        typer.echo((indent + "  ".join(cells)).rstrip())


def print_warnings(notes: Notes) -> None:
    for text in notes.warnings:
        typer.secho(wrapped("Warning: ", text, sys.stderr.isatty()), err=True, fg="yellow")


def wrapped(label: str, text: str, on_terminal: bool) -> str:
    """A labelled message, wrapped for a terminal. In a log it stays on one line, so that it can be searched."""
    if not on_terminal:
        return label + text
    width = min(shutil.get_terminal_size().columns, 120)
    indent = " " * len(label)
    return textwrap.fill(
        text, width, initial_indent=label, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
