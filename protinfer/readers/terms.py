"""Scores that files name by a PSI-MS term or by an engine's own word, the preferred ones first."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from protinfer.readers.base import MASS_ERROR_DA, Kind, ReadOptions, normal_name
from protinfer.util.arrays import Floats


@dataclass(frozen=True, eq=False)
class Term:
    """A known score. Terms are compared by identity, which makes them fast keys for the scores of each hit."""

    name: str
    kind: Kind
    priority: int
    convert: Callable[[Floats], Floats] | None = None
    accession: str = ""
    """The term in the PSI-MS vocabulary, where the name is an engine's own."""


COMBINED_PEP, COMBINED_ORDER = "protinfer:combined peptide PEP", "protinfer:combined peptide order"
"""The names of the scores by which our exports put the results of several engines on one scale."""
DIRECTED = r"^(.+) \((higher|lower) is better\)$"
"""How our exports name a score that has no term."""

# Each entry: kind, name, and the accessions and other names that stand for it.
_KNOWN: tuple[tuple[Kind, str, str], ...] = (
    (Kind.PEP, COMBINED_PEP, ""),
    (Kind.LOWER, COMBINED_ORDER, ""),
    (Kind.PROBABILITY, "iProphet probability", ""),
    (Kind.PROBABILITY, "PeptideProphet probability", ""),
    (Kind.PEP, "percolator:PEP", "MS:1001493,Percolator PEP"),
    (Kind.PEP, "PEP", "Posterior Error Probability,Posterior Error Probability score"),
    (Kind.PEP, "PSM-level local FDR", "MS:1002351"),
    (Kind.PEP, "Andromeda:PEP", "MS:1002995"),
    (Kind.PEP, "MaxQuant-DIA PEP", "MS:1003101"),
    (Kind.PEP, "OpenMS:ConsensusID PEP", "MS:1003113"),
    (Kind.PEP, "MS-GF:PEP", "MS:1002056"),
    (Kind.PEP, "Byonic:PEP", "MS:1002265"),
    (Kind.PROBABILITY, "probability", "Posterior Probability,Posterior Probability score"),
    (Kind.PROBABILITY, "PSM-level probability", "MS:1002357"),
    (Kind.PROBABILITY, "Scaffold:Peptide Probability", "MS:1001568"),
    (Kind.PROBABILITY, "PeptideShaker PSM confidence", "MS:1002467"),
    (Kind.HIGHER, "percolator:score", "MS:1001492,svm_score,Percolator score,Percolator SVMScore"),
    (Kind.HIGHER, "PeptideShaker PSM score", "MS:1002466"),
    (Kind.LOWER, "MS-GF:SpecEValue", "MS:1002052,SpecEValue"),
    (Kind.LOWER, "MS-GF:EValue", "MS:1002053"),
    (Kind.LOWER, "Comet:expectation value", "MS:1002257"),
    (Kind.LOWER, "Mascot:expectation value", "MS:1001172"),
    (Kind.LOWER, "X!Tandem:expect", "MS:1001330"),
    (Kind.LOWER, "OMSSA:evalue", "MS:1001328"),
    (Kind.LOWER, "SEQUEST:expectation value", "MS:1001159"),
    (Kind.LOWER, "ProteinProspector:expectation value", "MS:1002045"),
    (Kind.LOWER, "MSPathFinder:SpecEValue", "MS:1002721"),
    (Kind.LOWER, "combined p-value", ""),
    (Kind.LOWER, "exact p-value", "exact_pvalue"),
    (Kind.LOWER, "expect", "MS:1001192,MS:1002353,EValue"),
    (Kind.HIGHER, "Mascot:score", "MS:1001171,ionscore"),
    (Kind.HIGHER, "Andromeda:score", "MS:1002338"),
    (Kind.HIGHER, "Byonic:Score", "MS:1002262"),
    (Kind.HIGHER, "Amanda:AmandaScore", "MS:1002319"),
    (Kind.HIGHER, "MetaMorpheus:score", "MS:1002827"),
    (Kind.HIGHER, "PEAKS:peptideScore", "MS:1001950,-10lgP"),
    (Kind.HIGHER, "MyriMatch:MVH", "MS:1001589,mvh"),
    (Kind.HIGHER, "SpectrumMill:Score", "MS:1001572"),
    (Kind.HIGHER, "hyperscore", "MS:1001331,MS:1002989,X!Tandem:hyperscore"),
    (Kind.HIGHER, "xcorr", "MS:1002252,MS:1001155,MS:1002534,xcorr score,Comet:xcorr,SEQUEST:xcorr"),
    (Kind.HIGHER, "refactored xcorr", "MS:1003360"),
    (Kind.LOWER, "PSM-level combined FDRScore", "MS:1002356"),
    (Kind.LOWER, "PSM-level FDRScore", "MS:1002355"),
    (Kind.FEATURE, "ProteinScape:SequestMetaScore", "MS:1001506"),
    (Kind.FEATURE, "ProteinScape:MascotScore", ""),
    (Kind.AUXILIARY, MASS_ERROR_DA, ""),
    (Kind.AUXILIARY, "enzymatic termini", ""),
    (Kind.AUXILIARY, "deltacn", "MS:1002253,MS:1001156"),
    (Kind.AUXILIARY, "deltalcn", ""),
    (Kind.AUXILIARY, "spscore", "MS:1002255,MS:1001157"),
    (Kind.AUXILIARY, "sprank", "MS:1002256"),
    (Kind.AUXILIARY, "nextscore", ""),
    (Kind.AUXILIARY, "b_score", ""),
    (Kind.AUXILIARY, "y_score", ""),
    (Kind.AUXILIARY, "b_ions", ""),
    (Kind.AUXILIARY, "y_ions", ""),
    (Kind.AUXILIARY, "num_matched_ions", "MS:1001121"),
    (Kind.AUXILIARY, "tot_num_ions", ""),
    (Kind.AUXILIARY, "MS-GF:RawScore", "MS:1002049"),
    (Kind.AUXILIARY, "MS-GF:DeNovoScore", "MS:1002050"),
    (Kind.AUXILIARY, "identityscore", "MS:1001371"),
    (Kind.AUXILIARY, "homologyscore", "MS:1001370"),
    (Kind.Q_VALUE, "q-value", "MS:1002354,MS:1001491,MS:1003115,MS:1001868,percolator qvalue"),
    (Kind.Q_VALUE, "MS-GF:QValue", "MS:1002054"),
)
_CONVERSIONS: dict[str, Callable[[Floats], Floats]] = {
    # Where PeptideProphet could not model a charge state, it writes minus the charge.
    "PeptideProphet probability": lambda p: np.where((p <= -1) & (p == np.round(p)), np.nan, p),
    "sprank": np.log1p,
    "Andromeda:PEP": lambda pep: np.minimum(pep, 1),
    "PeptideShaker PSM confidence": lambda percent: percent / 100,
}
_TERMS = {
    normal_name(alias): term
    for priority, (kind, name, aliases) in enumerate(_KNOWN)
    for term in [Term(name, kind, priority, _CONVERSIONS.get(name), aliases[:10] if ":" in name else "")]
    for alias in filter(None, [name, *aliases.split(",")])
}

IPROPHET = _TERMS[normal_name("iProphet probability")]
PEPTIDE_PROPHET = _TERMS[normal_name("PeptideProphet probability")]
PROBABILITY = _TERMS["probability"]
MASS_ERROR = _TERMS[normal_name(MASS_ERROR_DA)]
ENZYMATIC_TERMINI = _TERMS[normal_name("enzymatic termini")]


def find_term(*names: str) -> Term | None:
    if directed := re.match(DIRECTED, names[-1]):
        return Term(directed[1], Kind(directed[2]), len(_KNOWN))
    return next((_TERMS[key] for name in names if (key := normal_name(name)) in _TERMS), None)


class ScoreNames(dict[str | None, Term | None]):
    """What each name in a file stands for, worked out once. A name given with --score counts even if it is unknown."""

    def __init__(self, options: ReadOptions) -> None:
        self._asked = normal_name(options.score) if options.score else None

    def __missing__(self, name: str | None) -> Term | None:
        term = find_term(name or "")
        if name and term is None and normal_name(name) == self._asked:
            term = Term(name, Kind.FEATURE, 0)
        if len(self) < 10_000:
            self[name] = term
        return term
