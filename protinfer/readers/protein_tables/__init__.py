"""The protein lists of other tools, to compare with or to hold the groups to. They hold conclusions, not PSMs."""

from dataclasses import replace
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.base import Reading, ReadOptions
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.protein_tables.base import ProteinList
from protinfer.readers.streams import preview
from protinfer.readers.xml import root_name

_START_BYTES = 1 << 16


def read_protein_list(path: Path, decoding: Decoding = DEFAULT_DECODING, *, genes: bool = False) -> ProteinList:
    """The groups of a protXML file, a table or a plain list. With `genes`, a table's genes replace its proteins."""
    from protinfer.readers.protein_tables.plain import read_plain_list
    from protinfer.readers.protein_tables.protxml import ROOT, read_protxml
    from protinfer.readers.protein_tables.tables import read_protein_table

    root = root_name(preview(path, _START_BYTES))
    if root and root != ROOT:
        raise InputError(f"{path}: is XML, but not protXML: it starts with <{root}>. Give a list of proteins.")
    reading = Reading(path, ReadOptions())
    reading.decoding = decoding
    found = read_protxml(reading) if root else read_protein_table(reading, genes=genes)
    found = found or read_plain_list(reading)
    if not found.groups:
        raise InputError(f"{path}: lists no {'gene' if genes else 'protein'}. Check that this is the right file.")
    return replace(found, remarks=tuple(sorted(reading.remarks)))
