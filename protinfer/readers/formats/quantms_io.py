"""The Parquet tables of PSMs and of features of quantms.io, which was later renamed QPX."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import channel_order
from protinfer.readers.base import Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import Join
from protinfer.readers.protein_annotations import distinct_rows
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.reshaping import has_values, look_over
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Ints
from protinfer.util.strings import to_numpy

_RUN = ("reference_file_name", "run_file_name")
_ALL_PROTEINS = ("mp_accessions", "protein_accessions")
_GROUP = ("pg_accessions",)
_GENES = ("gg_names", "gene_names")
_CHARGE = ("precursor_charge", "charge")
_SCAN = ("scan_number", "scan")
_GLOBAL_Q_VALUE = ("global_qvalue", "peptide_qvalue")
_SAMPLE, _PLEX = "sample_accession", "plex of the run"
_Q_VALUE, _PROTEIN_Q_VALUE = "qvalue", "pg_qvalue"
"""The names in `additional_scores` of DIA-NN's Q.Value and PG.Q.Value, which hold for one run."""
_LABEL_FREE = r"(?i)^(lfq|label[ -]?free( sample)?)$"

_LAYOUT = columns.Layout(
    signatures=tuple(("sequence", "peptidoform", name) for name in _RUN),
    peptide=columns.Peptide(("sequence",)),
    proteins=columns.Proteins((*_ALL_PROTEINS, *_GROUP)),
    scores=columns.Scores.of(
        columns.Score(("posterior_error_probability",), Kind.PEP),
        columns.Score(("q_value", *_GLOBAL_Q_VALUE), Kind.Q_VALUE),
        columns.Score(_GLOBAL_Q_VALUE, Kind.GLOBAL_Q_VALUE),
        columns.Score(("pg_global_qvalue", "protein_global_qvalue"), Kind.PROTEIN_Q_VALUE),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=("is_decoy",)),
    runs=(columns.Run(_RUN),),
    key=columns.Key((("peptidoform",), _CHARGE, _SCAN, ("psm_scan_number",), ("rt",)), is_loose=True),
    rank=columns.Rank(("rank",)),
    details=columns.Details(
        spectrum=_SCAN,
        charge=_CHARGE,
        modified_peptide=("peptidoform",),
        retention_time=("rt", "retention_time"),
        precursor_mz=("observed_mz", "exp_mass_to_charge"),
    ),
    quantities=columns.Quantities(intensity=("intensity",), peak_q_value=("q_value", *_GLOBAL_Q_VALUE)),
    channels=columns.Channels(of_row=("channel",)),
    sheet={"condition": ("condition",), "replicate": ("biological_replicate",), "fraction": ("fraction",)},
    annotations=columns.Annotations(
        proteins=_GROUP, genes=_GENES, convert={"gene": lambda cells: pc.replace_substring(cells, "\t", ";")}
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if (group := header.find(*_GROUP)) is not None:
        table = reshaping.with_columns(table, {_GROUP[0]: lambda block: _accessions(block, group)}, needs=[group])
        # In the first layout the group has all proteins of the peptide. Later ones are known by these columns.
        if not any(has_values(table, place) for place in header.find_all(_ALL_PROTEINS)):
            layout = replace(layout, proteins=columns.Proteins(_GROUP))
            if header.find(*_ALL_PROTEINS, "intensities", "anchor_protein") is not None:
                table.reading.remarks.add(sharing_hidden("a peptide has only the protein group that the engine chose"))
        else:
            layout = replace(layout, proteins=replace(layout.proteins, fallback=_GROUP))
    table = reshaping.with_cells_changed(
        table, header.find_all(("channel",)), lambda cells: pc.replace_substring_regex(cells, _LABEL_FREE, "")
    )
    layout = reshaping.without_empty_scores(table, layout)
    if (intensities := header.find("intensities")) is not None:
        table, layout = _with_q_values_of_runs(*_with_intensity_columns(table, layout, intensities))
        return _with_plexes(table, layout, intensities)
    if (channel := header.find("channel")) is not None and has_values(table, channel):
        return _with_plexes(table, layout, channel)
    # The first layout has only the values that were meant for MSstats, which for DIA-NN are Precursor.Normalised.
    return table, replace(layout, quantities=replace(layout.quantities, normalised=layout.quantities.intensity))


def _holds_structs(column: pa.Array) -> bool:
    is_list = pa.types.is_list(column.type) or pa.types.is_large_list(column.type)
    return is_list and pa.types.is_struct(column.type.value_type)


def _has_field(column: pa.Array, name: str) -> bool:
    return _holds_structs(column) and column.type.value_type.get_field_index(name) >= 0


def _field(block: Block, place: int, *names: str) -> pa.Array:
    """One field of a column's lists of structs, for all their entries."""
    column = block.columns[place]
    for name in names:
        if _has_field(column, name):
            return pc.struct_field(column.flatten(), name)
    raise block.table.reading.error(
        f"column '{block.table.header.names[place]}'",
        f"is no list of entries with '{names[0]}'. Give the Parquet file as quantms.io wrote it.",
    )


def _row_of_entry(block: Block, place: int) -> Ints:
    return np.repeat(np.arange(len(block)), to_numpy(block.columns[place].value_lengths().fill_null(0)))


def _largest(block: Block, place: int, field: str, chosen: pa.Array) -> pa.Array:
    """By row, the largest value of a field among the chosen entries of its list, or NaN."""
    values, is_chosen = np.full(len(block), np.nan), to_numpy(chosen.fill_null(False))
    of_entries = to_numpy(_field(block, place, field).cast(pa.float64()))
    np.fmax.at(values, _row_of_entry(block, place)[is_chosen], of_entries[is_chosen])
    return pa.array(values)


def _accessions(block: Block, place: int) -> pa.Array:
    """The lists of accessions alone. QPX gives each with the peptide's place in it."""
    column = block.columns[place]
    if not _holds_structs(column):
        return column
    ends = np.cumsum(to_numpy(column.value_lengths().fill_null(0)))
    return pa.ListArray.from_arrays(np.append(0, ends).astype(np.int32), _field(block, place, "accession"))


def _labels(block: Block, place: int) -> pa.Array:
    """The label of each entry of `intensities`; empty if it is label-free."""
    labels = _field(block, place, "channel", "label").cast(pa.string()).fill_null("")
    return pc.replace_substring_regex(labels, _LABEL_FREE, "")


def _with_intensity_columns(table: Table, layout: columns.Layout, place: int) -> tuple[Table, columns.Layout]:
    """The table with a column for each label, from the lists of labelled intensities that later layouts have."""
    labels = {label for block in look_over(table, [place]) for label in _labels(block, place).unique().to_pylist()}

    def of_label(label: str) -> Callable[[Block], pa.Array]:
        return lambda block: _largest(block, place, "intensity", pc.equal(_labels(block, place), label))

    makers = {f"intensity {label}".strip(): of_label(label) for label in sorted(labels, key=channel_order)}
    channels = columns.Channels(columns=columns.like("intensity (.+)"))
    return reshaping.with_columns(table, makers, needs=[place]), replace(layout, channels=channels, sheet={})


def _with_q_values_of_runs(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with columns for the q-values of the precursor and the protein in the run."""
    if (place := table.header.find("additional_scores")) is None:
        return table, layout

    def score(name: str) -> Callable[[Block], pa.Array]:
        def column(block: Block) -> pa.Array:
            if not all(_has_field(block.columns[place], field) for field in ("score_name", "score_value")):
                return pa.array(np.full(len(block), np.nan))
            return _largest(block, place, "score_value", pc.equal(_field(block, place, "score_name"), name))

        return column

    makers = {"precursor in the run": score(_Q_VALUE), "protein in the run": score(_PROTEIN_Q_VALUE)}
    table = reshaping.with_columns(table, makers, needs=[place])
    quantities = replace(
        layout.quantities, peak_q_value=("precursor in the run",), protein_q_value=("protein in the run",)
    )
    return table, replace(layout, quantities=quantities)


def _with_plexes(table: Table, layout: columns.Layout, labels: int) -> tuple[Table, columns.Layout]:
    """The table in which labelled runs with the same samples in the same channels are one plex, named as the first."""
    run, sample = table.header.find(*_RUN), table.header.find(_SAMPLE)
    if run is None:
        return table, layout
    content = defaultdict(set)
    for block in look_over(table, [run, labels, *([] if sample is None else [sample])]):
        for name, channel, own in _samples_of_channels(block, run, labels, sample):
            content[name].add((channel, own))
    first_run = {frozenset(content[name]): name for name in sorted(content, reverse=True)}
    if len(first_run) == len(content):
        return table, layout
    plex_of_run = {name: first_run[frozenset(own)] for name, own in content.items()}

    def plexes(runs: pa.Array) -> pa.Array:
        return pa.array([plex_of_run.get(name, name) for name in runs.to_pylist()], pa.string())

    table = reshaping.with_columns(
        table, {_PLEX: lambda block: block.text(run, plexes).dictionary_decode()}, needs=[run]
    )
    # A row of a sheet that names no channel gives its plex as the sample.
    return table, replace(layout, sheet={**layout.sheet, "plex" if layout.channels.of_row else "sample": (_PLEX,)})


def _samples_of_channels(block: Block, run: int, labels: int, sample: int | None) -> Iterable[tuple[str, ...]]:
    """Each distinct run, channel and sample, from the lists of `intensities` or from the first layout's columns."""
    runs = block.text(run).dictionary_decode()
    if _has_field(block.columns[labels], _SAMPLE):
        runs, channels = runs.take(_row_of_entry(block, labels)), _labels(block, labels)
        samples = _field(block, labels, _SAMPLE).cast(pa.string()).fill_null("")
    elif sample is not None and not _holds_structs(block.columns[labels]):
        channels, samples = block.strings(labels), block.strings(sample)
    else:
        return ()
    rows = distinct_rows(pa.table({"run": runs, "channel": channels, "sample": samples}))
    return (tuple(row.values()) for row in rows.to_pylist() if row["channel"] and row["sample"])


PSMS = Format("quantms-io", "quantms.io PSMs", replace(_LAYOUT, prepare=_prepare), is_filtered=True, verbatim_runs=True)

_OF_FEATURES = tuple((*names, column) for names in _LAYOUT.signatures for column in ("intensity", "intensities"))

FEATURES = replace(
    PSMS,
    name="quantms-io-features",
    title="quantms.io features",
    layout=replace(_LAYOUT, signatures=_OF_FEATURES, prepare=_prepare),
    joins_by=Join.PRECURSOR,
)
