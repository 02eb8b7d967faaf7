"""Percolator's input: features of PSMs that have not competed yet, and no agreed score."""

import re

from protinfer.readers.base import normal_name
from protinfer.readers.format import Format
from protinfer.readers.identifiers import runs_in_identifiers
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header

_IDENTIFIER = ("SpecId", "PSMId", "id")
_NO_SCORE = re.compile(
    r"|specid|psmid|id|index|label|scannr|(exp|calc)?mass|(file|spectra)(name|file)|rt|rett?ime|retentiontime|rank"
    r"|(charge|z=?)(\d*|other|\d+ormore)"
)


def _features(header: Header) -> list[int]:
    first, last = header.find("Label"), header.find("Peptide")
    assert first is not None and last is not None
    names = range(first, last) if first < last else range(len(header.names))
    ends = (last, header.find("Proteins"))
    return [i for i in names if i not in ends and not _NO_SCORE.fullmatch(normal_name(header.names[i]))]


FORMAT = Format(
    "pin",
    "Percolator input (pin)",
    columns.Layout(
        signatures=(("Label", "ScanNr"), ("SpecId", "Label"), ("SpecId", "ScanNr")),
        required=(("Label",), ("ScanNr",)),
        skip=(_IDENTIFIER, r"(?i)^\s*DefaultDirection"),
        peptide=columns.Peptide(("Peptide",)),
        proteins=columns.Proteins(("Proteins", "proteinId1", "proteinIds"), spill=True),
        scores=columns.Scores(features=_features),
        decoys=columns.Decoys(is_target=("Label",)),
        runs=(columns.Run(("FileName", "SpectraFile")), columns.Run(_IDENTIFIER, runs_in_identifiers)),
        key=columns.Key((("ScanNr",), ("ExpMass",))),
        details=columns.Details(
            spectrum=("ScanNr",), charge=("charge",), modified_peptide=("Peptide",), charge_flags=True
        ),
    ),
    competes=True,
    searched_apart=True,
)
