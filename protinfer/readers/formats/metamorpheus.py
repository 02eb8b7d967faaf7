"""MetaMorpheus's psmtsv results."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular import columns
from protinfer.util.arrays import Mask
from protinfer.util.strings import matching, rewrite

_TOO_LONG = "Output too long for Excel"
"""What a cell holds in the place of a long list of alternatives."""

PARSIMONY = sharing_hidden(
    "MetaMorpheus's parsimony, which is on by default, trims each PSM's proteins to those that it chose"
)
"""The warning for all its files, which do not say whether parsimony ran. See `TrimProteinMatches` in its source."""

_REPORTERS = columns.like(r"X?(1[1-3]\d(?:[NCabd]|[.,]\d+)?)", lambda label: "121" if label == "120" else label)
"""The last columns of a multiplex search: `127N`, or `115a` and `115.125` for DiLeu. iTRAQ's 121 is headed `120`."""


def _one_sequence(cells: pa.Array) -> pa.Array:
    """Each cell's first sequence, which stands for others that differ only in I and L."""
    return rewrite(cells, matching(cells, r"\|"), lambda cell: cell.split("|")[0])


def _ambiguous(cells: pa.Array) -> Mask:
    """Which cells name several different sequences. Such a row does not say which protein goes with which."""
    several = matching(cells, r"\|")
    differ = [len(set(cell.replace("I", "L").split("|"))) > 1 for cell in cells.filter(several).to_pylist()]
    several[several] = np.array(differ, dtype=bool)
    return several | matching(cells, _TOO_LONG)


def _parted(cells: pa.Array, separator: str = ";") -> pa.Array:
    return pc.replace_substring(pc.replace_substring(cells, _TOO_LONG, ""), "|", separator)


def _contaminants(proteins: pa.Array, flags: pa.Array) -> Iterator[str]:
    """The accessions flagged with C. A row has one letter if its proteins are all of a kind, else one for each."""
    flagged = matching(flags, "[Cc]")
    for cell, letters in set(zip(proteins.filter(flagged).to_pylist(), flags.filter(flagged).to_pylist(), strict=True)):
        names, kinds = cell.strip().split("|"), letters.strip().upper().split("|")
        if set(kinds) == {"C"}:
            yield from names
        elif len(kinds) == len(names):
            yield from (name for name, kind in zip(names, kinds, strict=True) if kind == "C")


def _genes(cells: pa.Array) -> pa.Array:
    """Each protein's gene: the first name of a list such as `primary:TEF2, synonym:EF1A`."""
    return pc.replace_substring_regex(_parted(cells), r"(^|;)(?:[\w ]+:)?([^,;]*)[^;]*", r"\1\2")


def _is_decoy(cells: pa.Array) -> pa.Array:
    """Whether each PSM is a decoy. Its cell has T, D or C for each protein, and all must be D."""
    return pc.match_substring_regex(cells, r"^\s*[Dd](\|[Dd])*\s*$")


# PEP is not read: it is 0 on most or all rows unless MetaMorpheus trained its model, and the file does not say.
FORMAT = Format(
    "metamorpheus",
    "MetaMorpheus results",
    columns.Layout(
        signatures=(("Base Sequence", "Decoy/Contaminant/Target"), ("Base Sequence", "Notch")),
        peptide=columns.Peptide(("Base Sequence",), ambiguous=_ambiguous, convert=_one_sequence),
        proteins=columns.Proteins(("Accession", "Protein Accession"), convert=lambda cells: _parted(cells, "\t")),
        scores=columns.Scores.of(columns.Score(("Score",), Kind.HIGHER), columns.Score(("QValue",), Kind.Q_VALUE)),
        decoys=columns.Decoys(is_decoy=("Decoy/Contaminant/Target",), contaminants=_contaminants, convert=_is_decoy),
        runs=(columns.Run(("File Name",)),),
        key=columns.Key((("Scan Number",), ("Precursor Charge",), ("Precursor Mass",)), is_loose=True),
        details=columns.Details(
            spectrum=("Scan Number",),
            charge=("Precursor Charge",),
            modified_peptide=("Full Sequence",),
            retention_time=("Scan Retention Time",),
            precursor_mz=("Precursor MZ",),
            time_unit=60,
        ),
        quantities=columns.Quantities(
            intensity=("Precursor Intensity",), kinds={"Precursor Intensity": IntensityKind.SCAN}
        ),
        channels=columns.Channels(columns=_REPORTERS),
        annotations=columns.Annotations(
            proteins=("Accession", "Protein Accession"),
            genes=("Gene Name",),
            descriptions=("Name", "Protein Name"),
            convert={"proteins": _parted, "gene": _genes, "description": _parted},
        ),
    ),
    remarks=(PARSIMONY,),
    side_files=("*QuantifiedPeaks.tsv",),
)
