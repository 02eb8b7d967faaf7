"""Limits on what a file may expand to. They are ratios wherever they can be, so that no real file is too large."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from protinfer.errors import InputError


@dataclass(kw_only=True)
class Expansion:
    """A limit on a file's content: `ratio` units for each stored byte, or `free` units, whichever is more."""

    free: int
    ratio: float
    unit: str = "bytes"

    def most(self, stored_bytes: int) -> float:
        return max(self.free, self.ratio * stored_bytes)

    def __str__(self) -> str:
        if self.unit == "bytes":
            return f"more than {self.free >> 20:,} MB and {self.ratio:,} times its size, which is the limit"
        return f"more than {self.free:,} {self.unit} and {self.ratio:,} for each stored byte, which is the limit"

    def check(self, path: Path | str, *, stored_bytes: int, content: int) -> None:
        """Refuse a file that has so much content, in the limit's unit."""
        if content > self.most(stored_bytes):
            raise InputError(
                f"{path}: expands to {self}. Check that this is the right file; if so, give it as plain text "
                "without compression."
            )


UNPACKED = Expansion(free=1 << 30, ratio=300)
"""The limit for gz, xz, bz2 and Parquet's pages. Search results pack by tens, and one repeated byte by 1,000."""
WORKBOOK_PART = Expansion(free=8 << 20, ratio=100)
"""The limit for a part of an xlsx file. openpyxl holds rows, styles and strings at many times their size."""
XML_RECORD = Expansion(free=24 << 20, ratio=50)
"""The limit for one record, such as a hit, against its file. It is held as a tree of up to 40 times its size."""
REPEATED_CELLS = Expansion(free=1 << 30, ratio=10_000)
"""The limit for the cells of Parquet and xlsx. They store a repeated text once, such as a long list of proteins."""
ROWS = Expansion(free=2_000_000, ratio=1, unit="rows or lines")
"""The limit for lines of text, with or without data, and rows of Parquet. A packed row of PSMs takes some ten bytes."""
WORKBOOK_CELLS = Expansion(free=20_000_000, ratio=10, unit="cells")
"""The limit for a sheet, whose empty cells take no bytes but cost as much time as the others."""
EDGES = Expansion(free=5_000_000, ratio=10, unit="pairs of a peptide and a protein")
"""The limit for the graph, against all files that it comes from. Each pair takes about 100 bytes of memory."""

LIST_BYTES = Expansion(free=256 << 20, ratio=50)
LIST_LINES = Expansion(free=2_000_000, ratio=0.25, unit="lines")
LIST_CELLS = Expansion(free=20_000_000, ratio=2, unit="cells")
"""The limits for a text that is held whole. An SDRF sheet of 10,000 runs with 18 channels is within `free`."""


def within_list_limits(path: Path, chunks: Iterable[bytes], *, stored_bytes: int) -> Iterator[bytes]:
    """The chunks of a text that will be held whole, such as a sample sheet or a list of proteins."""
    n_bytes = n_lines = n_cells = 0
    for chunk in chunks:
        n_bytes += len(chunk)
        n_lines += chunk.count(b"\n")
        n_cells += max(chunk.count(separator) for separator in b"\t,;|")
        for amount, limit in ((n_bytes, LIST_BYTES), (n_lines, LIST_LINES), (n_cells, LIST_CELLS)):
            if amount > limit.most(stored_bytes):
                raise InputError(
                    f"{path}: holds {limit} for a list or a sheet. Check that this is the right file, and delete its "
                    "empty rows and columns."
                )
        yield chunk
