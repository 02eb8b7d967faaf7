"""AlphaDIA's table of precursors, as text or Parquet. Release 2 renamed its columns."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.annotations import note_aligned_genes
from protinfer.readers.tabular.reshaping import has_several_values, with_columns, without_columns
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.strings import map_distinct


def _of_precursor(name: str) -> columns.Names:
    return name, f"precursor.{name}"


_PROTEINS = ("proteins", "pg.proteins")
_LFQ = "precursor.intensity"
"""The only intensity of a precursor in release 2. It comes from directLFQ, which normalises the runs by default."""
_MODIFICATIONS = "modifications by site"
_ISOTOPES = re.compile(r":(?:2H|13C|15N|18O)\(.*")

_LAYOUT = columns.Layout(
    signatures=(("sequence", "mod_sites", "qval"), ("precursor.sequence", "precursor.qval")),
    peptide=columns.Peptide(_of_precursor("sequence")),
    # `pg` is AlphaDIA's own inference.
    proteins=columns.Proteins(_PROTEINS),
    scores=columns.Scores.of(
        # The classifier's probability of a decoy, which is no error probability.
        columns.Score(_of_precursor("proba"), Kind.LOWER),
        columns.Score(_of_precursor("qval"), Kind.Q_VALUE),
        columns.Score(("pg_qval",), Kind.PROTEIN_Q_VALUE),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=_of_precursor("decoy")),
    runs=(columns.Run(("run", "raw.name")),),
    key=columns.Key((_of_precursor("sequence"), (_MODIFICATIONS,), _of_precursor("charge"), _of_precursor("decoy"))),
    details=columns.Details(
        charge=_of_precursor("charge"),
        modifications=(_MODIFICATIONS,),
        retention_time=_of_precursor("rt_observed"),
        precursor_mz=_of_precursor("mz_observed"),
    ),
    # The column `intensity` of release 1 is not read: it is the protein group's, repeated for each precursor.
    quantities=columns.Quantities(
        intensity=(_LFQ, "sum_ms1_intensity"), normalised=(_LFQ,), peak_q_value=_of_precursor("qval")
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    # A working copy, `_decoy`, would pass for a second column `decoy`.
    table = without_columns(table, table.header.places("decoy")[1:])
    header = table.header
    if "pg_qval" not in header:  # a run's own table, which then counts as another form of the search
        table.reading.engine = "AlphaDIA before its protein FDR"
    if len(annotated := header.find_all(_PROTEINS, ("genes", "pg.genes"))) == 2:
        note_aligned_genes(table, *annotated)
    if (of_group := header.find("intensity", "pg.intensity")) is not None and _LFQ not in header:
        instead = f"it is not used. From release 2 on, the setting precursor_level_lfq adds '{_LFQ}'"
        instead = "'sum_ms1_intensity' is used" if "sum_ms1_intensity" in header else instead
        text = f"AlphaDIA's column '{header.names[of_group]}' is that of the protein group, so {instead}."
        table.reading.assume("group-intensity-unused", text)
    if has_channels := has_several_values(table, _of_precursor("channel")):
        layout = replace(layout, channels=columns.Channels(of_row=_of_precursor("channel")))
    needs = header.find_all(layout.peptide.names, _of_precursor("mods"), _of_precursor("mod_sites"))
    if len(needs) < 3:
        return table, layout

    def lists(cases: pa.Array) -> pa.Array:
        return pa.array([_by_site(case, has_channels=has_channels) for case in cases.to_pylist()], pa.string())

    def modifications(block: Block) -> pa.Array:
        sequences, names, sites = (block.text(place).dictionary_decode() for place in needs)
        cases = pc.binary_join_element_wise(pc.utf8_length(sequences).cast(pa.string()), sites, names, "\t")
        return map_distinct(cases, lists).dictionary_decode()

    return with_columns(table, {_MODIFICATIONS: modifications}, needs=needs), layout


def _by_site(case: str, *, has_channels: bool) -> str:
    """A list of modifications as in mzTab, from the length, `0;-1` and `Acetyl@Protein_N-term;Amidated@Any_C-term`.

    The channels of a precursor differ only in their isotopes, which are dropped, so that it stays one precursor.
    """
    length, sites, names = case.split("\t", 2)
    entries = []
    for site, written in zip(re.findall(r"(-?\d+)(?:[.,]0\b)?", sites), names.split(";"), strict=False):
        name = written.partition("@")[0]
        name = _ISOTOPES.sub("", name) if has_channels else name
        if name != "Label":
            entries.append((int(length) + 1 if site == "-1" else int(site), name))
    return ",".join(f"{site}-{name}" for site, name in sorted(entries))


FORMAT = Format(
    "alphadia", "AlphaDIA precursors", replace(_LAYOUT, prepare=_prepare), is_filtered=True, verbatim_runs=True
)
