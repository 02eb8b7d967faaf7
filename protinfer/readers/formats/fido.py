"""Fido's graph files: blocks of a peptide, its charge, its proteins and its probability."""

import re
from collections.abc import Iterator
from pathlib import Path

from protinfer.readers.base import Reading
from protinfer.readers.decoding import Decoding
from protinfer.readers.format import Format
from protinfer.readers.formats import FIDO_LIST_START
from protinfer.readers.hits import Hit, batches
from protinfer.readers.protein_lists import first_word
from protinfer.readers.streams import NO_LINE_END, lines, preview
from protinfer.readers.terms import PROBABILITY


def _hits(reading: Reading) -> Iterator[Hit]:
    decoys = _listed_decoys(reading.path, reading.decoding)
    hit: Hit | None = None
    for number, line in lines(reading.path, reading.decoding):
        if not line.endswith("\n") and line.strip():
            reading.remarks.add(NO_LINE_END)
        letter, _, value = line.strip().replace("\t", " ").partition(" ")
        value = value.strip()
        if letter in ("", "d") or letter.startswith("#"):
            continue
        if letter == "e" and hit is None:
            hit = Hit(number, value, [], {}, key=str(number), modified_peptide=value)
        elif letter == "r" and hit is not None:
            hit.proteins.append(first_word(value))
        elif letter == "c" and hit is not None:
            hit.charge = value
        elif letter == "p" and hit is not None and value:
            hit.scores[PROBABILITY] = value
            if decoys and hit.proteins:
                hit.decoy = int(decoys.issuperset(hit.proteins))
            yield hit
            hit = None
        else:
            raise reading.error(f"line {number}", "does not fit Fido's blocks of e, r and p lines. Export it again.")
    if hit is not None:
        raise reading.error(
            f"line {hit.line}", "this peptide has no probability, so the file is cut off. Copy it again."
        )


def _listed_decoys(graph: Path, decoding: Decoding) -> set[str]:
    """The decoys of the list of targets and decoys beside the graph, if just one list has a name like the graph's."""
    stem = graph.name.split(".")[0].lower().replace("graph", "").strip("_-")
    lists = [
        path
        for path in sorted(graph.parent.iterdir())
        if "decoy" in path.name.lower() and path.name.lower().startswith(stem) and path.is_file()
        if re.match(FIDO_LIST_START, preview(path, 4096))
    ]
    rows = [line for _, line in lines(lists[0], decoding) if line.strip()] if len(lists) == 1 else []
    return set(rows[1].split()) - {"{", "}", ","} if len(rows) == 2 else set()


FORMAT = Format("fido", "Fido graph", read=lambda reading: batches(reading, _hits(reading)), separators=None)
