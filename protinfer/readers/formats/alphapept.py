"""AlphaPept's table of PSMs, results.csv."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_PPM, Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import with_cells_changed, without_scores
from protinfer.readers.tabular.table import Table
from protinfer.util.strings import matching, rewrite

_NAKED = ("sequence_naked", "naked_sequence")
_INTENSITY = ("ms1_int_sum_apex", "ms1_int_sum", "int_sum")
_NORMALISED = tuple(f"{name}_dn" for name in _INTENSITY)
_REPORTERS = columns.like(r"tmt\d+[-. ](1[23]\d[NC]?)")

_NAMES = {
    **{"c": "Carbamidomethyl", "ox": "Oxidation", "p": "Phospho", "deam": "Deamidated", "a": "Acetyl"},
    **{"tmt6": "TMT6plex", "itraq4": "iTRAQ4plex", "itraq8": "iTRAQ8plex"},
    **{"lys8": "Label:13C(6)15N(2)", "arg10": "Label:13C(6)15N(4)", "arg6": "Label:13C(6)"},
    **{"dimeth0": "Dimethyl", "dimeth8": "Dimethyl:2H(4)", "dimeth16": "Dimethyl:2H(6)13C(2)"},
}
"""The common entries of AlphaPept's modifications.tsv. Any other stands by its letters."""
_MODIFIED_RESIDUE = re.compile(r"([a-z][a-z\d]*)([A-Z])")
_MODIFIED_START = re.compile(r"a(?=(?:c|ox|p|deam)?[A-Z])|tmt6|dimeth(?:0|8|16)")


def _in_brackets(sequence: str) -> str:
    """The peptidoform in ProForma. Lower-case letters modify the next residue: `aoxMK` is `[Acetyl]-M[Oxidation]K`."""
    letters = found[0] if (found := _MODIFIED_START.match(sequence)) else ""
    start, rest = f"[{_NAMES[letters]}]-" if letters else "", sequence.removesuffix("_decoy").removeprefix(letters)
    return start + _MODIFIED_RESIDUE.sub(lambda own: f"{own[2]}[{_NAMES.get(own[1], own[1])}]", rest)


def _without_ending(files: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(files, r"^.*[\\/]|\.ms_data\.hdf$", "")


_LAYOUT = columns.Layout(
    signatures=(*((name, "sequence") for name in _NAKED), ("sequence", "shortname", "protein")),
    peptide=columns.Peptide((*_NAKED, "sequence")),
    proteins=columns.Proteins(("protein",)),
    scores=columns.Scores.of(
        columns.Score(("score",), Kind.HIGHER),
        columns.Score(("q_value",), Kind.Q_VALUE),
        columns.Score(("q_value_protein_group",), Kind.PROTEIN_Q_VALUE),
        columns.Auxiliary(("prec_offset_ppm", "o_mass_ppm"), MASS_ERROR_PPM),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=("decoy",)),
    runs=(columns.Run(("shortname",)), columns.Run(("filename",), _without_ending)),
    key=columns.Key((("scan_no", "raw_idx"), ("charge",), ("feature_idx",)), is_loose=True),
    details=columns.Details(
        spectrum=("scan_no",),
        charge=("charge",),
        modified_peptide=("sequence",),
        retention_time=("rt",),
        precursor_mz=("mz",),
        time_unit=60,
    ),
    quantities=columns.Quantities(intensity=(*_INTENSITY, *_NORMALISED), normalised=_NORMALISED),
    channels=columns.Channels(columns=_REPORTERS),
    sheet={"sample": ("sample_group",), "fraction": ("fraction",)},
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    table = with_cells_changed(
        table, header.find_all(("sequence",)), lambda cells: rewrite(cells, matching(cells, "[a-z]"), _in_brackets)
    )
    if (kind := header.find("type")) is not None:  # a match between runs carries the scores of another PSM
        table = without_scores(table, layout, lambda block: matching(block.strings(kind), "matched"), needs=[kind])
    return table, layout


FORMAT = Format(
    "alphapept",
    "AlphaPept results",
    replace(_LAYOUT, prepare=_prepare),
    separators=",",
    repeats_intensity=True,
    is_filtered=True,
    verbatim_runs=True,
    remarks=(sharing_hidden("AlphaPept gives a shared peptide to one protein, its razor"),),
)
