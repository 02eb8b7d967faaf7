"""FragPipe's psm.tsv and its tables of ions. Its peptide.tsv reads like the first, with one row for each peptide."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.identifiers import runs_in_identifiers
from protinfer.readers.measured import IntensityKind, Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import with_cells_changed
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.strings import matching

_ANNOTATIONS = columns.Annotations(proteins=("Protein",), genes=("Gene",), descriptions=("Protein Description",))

_OF_LABELLED_SEARCHES = ("Quan Usage", "Is Used")
_OWN_COLUMNS = (
    *("Spectrum", "Spectrum File", "Peptide", "Modified Peptide", "Extended Peptide", "Prev AA", "Next AA"),
    *("Peptide Length", "Charge", "Retention", "Observed Mass", "Calibrated Observed Mass", "Observed M/Z"),
    *("Calibrated Observed M/Z", "Calculated Peptide Mass", "Calculated M/Z", "Delta Mass", "SpectralSim", "RTScore"),
    *("Expectation", "Hyperscore", "Nextscore", "Probability", "PeptideProphet Probability", "Qvalue", "Intensity"),
    *("Number of Enzymatic Termini", "Number of Missed Cleavages", "Protein Start", "Protein End", "Ion Mobility"),
    *("Assigned Modifications", "Observed Modifications", "Purity", "Is Decoy", "Is Contaminant", "Is Unique"),
    *("Protein", "Protein ID", "Entry Name", "Gene", "Protein Description", "Mapped Genes", "Mapped Proteins"),
    *_OF_LABELLED_SEARCHES,
)
_ISOBARIC_MASS = r"\((229[.,]16|304[.,](19|20)|144[.,]10)"
"""The masses of TMT, TMTpro or iTRAQ 8, and iTRAQ 4, in `Assigned Modifications`."""
_NUMBER = "^\\s*[-+\\d][-+\\d.,eE\\s'\u2019\u00a0\u202f]*$"
_NO_SAMPLE = r"(?i)(na|empty|x)?([._]\d+)?"


def _reporter_columns(header: Header) -> columns.Labelled:
    """The columns of reporter ions, which end the table. Newer releases put `Intensity` before each name."""
    last = max(header.find(name) or 0 for name in ("Mapped Proteins", "Purity", *_OF_LABELLED_SEARCHES))
    own = header.places(*_OWN_COLUMNS)
    first = last + 1 if max(own) <= last else 0  # else the columns were moved
    names = {at: name for at, name in enumerate(header.names) if at >= first and at not in own and "Spectrum" in header}
    marked = {place: fit[1] for place, name in names.items() if (fit := re.fullmatch("Intensity[ .](.+)", name))}
    labels = {place: re.sub("^Channel[ .]|[ .]Abundance$", "", name) for place, name in (marked or names).items()}
    return columns.labelled({place: label for place, label in labels.items() if not re.fullmatch(_NO_SAMPLE, label)})


def _holds_numbers(cells: pa.Array) -> bool:
    """Whether most of the filled cells are numbers."""
    return bool(2 * matching(cells, _NUMBER).sum() >= matching(cells, r"\S").sum())


def _confirmed_reporters(block: Block, candidates: columns.Labelled) -> columns.Labelled:
    """The candidates that are reporters and not a user's own columns: several, numeric, and in a labelled search."""
    header = block.table.header
    modifications = header.find("Assigned Modifications")
    is_labelled = any(name in header for name in _OF_LABELLED_SEARCHES) or (
        modifications in block.columns and matching(block.strings(modifications or 0), _ISOBARIC_MASS).any()
    )
    numeric = {label: place for label, place in candidates.items() if _holds_numbers(block.strings(place))}
    return numeric if is_labelled and len(numeric) > 1 else {}


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """Without charges, a peptidoform's peaks may be of different precursors, so they are added."""
    quantities = layout.quantities if "Charge" in table.header else replace(layout.quantities, kinds={})
    return table, replace(layout, quantities=quantities)


FORMAT = Format(
    "fragpipe",
    "FragPipe results",
    columns.Layout(
        signatures=(("Peptide", "Mapped Proteins"), ("Spectrum", "Spectrum File"), ("Spectrum", "Hyperscore")),
        # Without the second column of proteins every peptide would look unique.
        required=(("Mapped Proteins",),),
        peptide=columns.Peptide(("Peptide",)),
        proteins=columns.Proteins(("Protein",), more=("Mapped Proteins",)),
        scores=columns.Scores.of(
            columns.Score(("Probability", "PeptideProphet Probability"), Kind.PROBABILITY),
            columns.Score(("Expectation",), Kind.LOWER),
            columns.Score(("Hyperscore",), Kind.HIGHER),
            columns.Score(("Qvalue",), Kind.Q_VALUE),
        ),
        decoys=columns.Decoys(is_decoy=("Is Decoy",)),
        runs=(columns.Run(("Spectrum",), runs_in_identifiers, folder=("Spectrum File",)),),
        key=columns.Key((("Spectrum",),), is_loose=True),
        details=columns.Details(
            spectrum=("Spectrum",),
            charge=("Charge",),
            modified_peptide=("Modified Peptide",),
            modifications=("Assigned Modifications",),
            retention_time=("Retention",),
            precursor_mz=("Observed M/Z",),
        ),
        quantities=columns.Quantities(
            intensity=("Intensity",),
            kinds={"Intensity": IntensityKind.HIGHEST_PEAK},
            purity=("Purity",),
            signal_to_noise=columns.like("SNR[ .](.+)"),
            unused=(columns.Flag(_OF_LABELLED_SEARCHES),),
        ),
        channels=columns.Channels(columns=_reporter_columns, confirm=_confirmed_reporters),
        annotations=_ANNOTATIONS,
        prepare=_prepare,
    ),
    separators=",",
    repeats_intensity=True,
    filters_proteins=True,
    is_filtered=True,
    side_files=("combined_ion.tsv", "combined_ion_label_quant.tsv"),
)

_PTMPROPHET = re.compile(r"([A-Za-z]+)[:._](-?\d+)[._](\d+)")


def _with_shifts(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with `S[+79.9663]` for `S[167]`. PTMProphet's headers say which shifts the whole masses stand for."""
    from pyteomics.mass import std_aa_mass

    masses = std_aa_mass | {"n": 1.0078, "c": 17.0027}  # the termini count as H and OH
    marks: dict[str, str] = {}
    for fit in filter(None, map(_PTMPROPHET.fullmatch, table.header.names)):
        shift = float(f"{fit[2]}.{fit[3]}")
        residues = [own for own in masses if own.upper() in fit[1].upper()]
        marks |= {f"{own}[{masses[own] + shift:.0f}]": f"{own}[{shift:+}]" for own in residues}

    def change(cells: pa.Array) -> pa.Array:
        for whole, shifted in marks.items():
            cells = pc.replace_substring(cells, whole, shifted)
        return cells

    return with_cells_changed(table, table.header.find_all(layout.details.modified_peptide), change), layout


FOR_MSSTATS = replace(
    FORMAT,
    name="fragpipe-msstats",
    title="FragPipe PSMs for MSstatsTMT",
    layout=columns.Layout(
        signatures=(("Spectrum Name", "Peptide Sequence", "Mapped Proteins"),),
        peptide=columns.Peptide(("Peptide Sequence",)),
        proteins=columns.Proteins(("Protein",), more=("Mapped Proteins",)),
        scores=columns.Scores.of(columns.Score(("Probability", "PeptideProphet Probability"), Kind.PROBABILITY)),
        runs=(columns.Run(("Spectrum Name",), runs_in_identifiers),),
        key=columns.Key((("Spectrum Name",),), is_loose=True),
        details=columns.Details(
            spectrum=("Spectrum Name",), charge=("Charge",), modified_peptide=("Modified Peptide Sequence",)
        ),
        quantities=columns.Quantities(
            intensity=("Intensity",), kinds={"Intensity": IntensityKind.HIGHEST_PEAK}, purity=("Purity",)
        ),
        channels=columns.Channels(columns=columns.like("Channel[ ._](.+)")),
        annotations=_ANNOTATIONS,
        prepare=_with_shifts,
    ),
    side_files=(),
)
"""Philosopher's msstats.csv of a search with reporter ions, which has a row for each PSM."""

IONS = Format(
    "fragpipe-ions",
    "FragPipe combined ions",
    columns.Layout(
        # Its tables of peptides have a list of charges in the place of these two.
        signatures=(("Peptide Sequence", "Mapped Proteins", "Charge", "M/Z"),),
        peptide=columns.Peptide(("Peptide Sequence",)),
        proteins=columns.Proteins(("Protein",), more=("Mapped Proteins",)),
        details=columns.Details(
            charge=("Charge",),
            modified_peptide=("Modified Sequence",),
            modifications=("Assigned Modifications",),
            precursor_mz=("M/Z",),
        ),
        quantities=columns.Quantities(
            intensity=("Intensity",),
            normalised=("Intensity",),
            of_runs=columns.like("(?!.*MaxLFQ)(.+)[ ._]Intensity"),
            measures_of_runs={"is_matched": columns.like("(.+)[ ._]Match[ ._]Type")},
        ),
        annotations=_ANNOTATIONS,
    ),
    separators=",",
    verbatim_runs=True,
    is_filtered=True,
    joins_by=Join.PRECURSOR,
)

LABELLED_IONS = replace(
    IONS,
    name="fragpipe-labelled-ions",
    title="FragPipe labelled ions",
    layout=columns.Layout(
        signatures=(("Peptide Sequence", "Light Modified Peptide", "Charge"),),
        peptide=columns.Peptide(("Peptide Sequence",)),
        proteins=columns.Proteins(("Protein",), more=("Mapped Proteins",)),
        details=columns.Details(charge=("Charge",), modified_peptide=("Light Modified Peptide",)),
        quantities=columns.Quantities(
            of_runs=columns.of_runs_and_channels(
                {word[0]: columns.like(f"(.+)[ ._]{word}[ ._]Intensity") for word in ("Light", "Medium", "Heavy")}
            )
        ),
        annotations=_ANNOTATIONS,
    ),
)
"""IonQuant's combined_ion_label_quant.tsv. Unlike combined_ion.tsv, it has the partners that no spectrum identified."""
