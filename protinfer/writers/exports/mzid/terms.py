"""The PSI-MS terms for software, files and thresholds.

PSI's mapping file for mzIdentML 1.2 demands a specific term in each of these places, and allows neither a general one
nor free text. Where no true one is known there is a stand-in, which `stand_ins` lists.
"""

import re

from protinfer.peptides.table import ConfidentBy, QKind
from protinfer.results.analysis import Analysis
from protinfer.writers.exports import provenance
from protinfer.writers.exports.mzid.params import cv, user

OUR_SOFTWARE = cv("MS:1003146", "pyteomics", "protinfer")
"""The term for protinfer. PSI-MS has no general one for analysis software, so it names a library that we use."""
FASTA = cv("MS:1001348", "FASTA format")

_SOFTWARE = {
    "comet": ("MS:1002251", "Comet"),
    "diann": ("MS:1003253", "DIA-NN"),
    "fragpipe": ("MS:1003429", "FragPipe"),
    "maxquant": ("MS:1001583", "MaxQuant"),
    "metamorpheus": ("MS:1002826", "MetaMorpheus"),
    "msfragger": ("MS:1003014", "MSFragger"),
    "msgf": ("MS:1002048", "MS-GF+"),
    "percolator": ("MS:1001490", "Percolator"),
    "sage": ("MS:1004007", "Sage"),
    "xtandem": ("MS:1001476", "X!Tandem"),
}
"""The terms of search engines, by the first word of the name of a format that only this engine writes."""
_SPECTRUM_FORMATS = {
    "mzml": ("MS:1000584", "mzML format"),
    "mzmlb": ("MS:1002838", "mzMLb format"),
    "mzxml": ("MS:1000566", "ISB mzXML format"),
    "mgf": ("MS:1001062", "Mascot MGF format"),
    "ms2": ("MS:1001466", "MS2 format"),
    "wiff": ("MS:1000562", "ABI WIFF format"),
    "wiff2": ("MS:1003448", "SCIEX WIFF2 format"),
}
"""The terms of spectrum files, by ending. Several vendors use .raw and .d, so those do not tell."""
_NO_THRESHOLD = cv("MS:1001494", "no threshold")


def stand_ins(analysis: Analysis) -> list[str]:
    locations = provenance.spectrum_files(analysis).values()
    needed = {
        "the term pyteomics for protinfer, which has none": True,
        "protinfer for the search engine": not engine(analysis),
        "database 'unknown', in FASTA format": not analysis.options["fasta"],
        "the name of a run for its spectrum file": not all(locations),
        "mzML for the format of a spectrum file": any(_ending(own) not in _SPECTRUM_FORMATS for own in locations),
    }
    return [stand_in for stand_in, is_needed in needed.items() if is_needed]


def engine(analysis: Analysis) -> str:
    """The term of the one program that wrote all inputs; empty if there is no such."""
    programs = {score_type.format.name.partition("-")[0] for score_type in analysis.psms.score_types}
    return cv(*_SOFTWARE[min(programs)]) if len(programs) == 1 and min(programs) in _SOFTWARE else ""


def spectrum_format(location: str) -> str:
    return cv(*_SPECTRUM_FORMATS.get(_ending(location), _SPECTRUM_FORMATS["mzml"]))


def _ending(location: str) -> str:
    return re.sub(r"\.gz$", "", location.lower()).rpartition(".")[2]


def peptide_threshold(analysis: Analysis) -> str:
    peptides = analysis.peptides
    if peptides.q_kind == QKind.TARGET_DECOY and peptides.confident_by in (ConfidentBy.Q_VALUE, ConfidentBy.NOTHING):
        return cv("MS:1001364", "peptide sequence-level global FDR", str(peptides.level))
    term = _NO_THRESHOLD if peptides.confident.all() else cv("MS:1002484", "peptide-level statistical threshold")
    return term + user("protinfer:confident peptides, with no control of the FDR")


def group_threshold(analysis: Analysis) -> str:
    confidence = analysis.confidence
    if confidence.control.is_controlled:
        return cv("MS:1002369", "protein group-level global FDR", str(confidence.level))
    term = _NO_THRESHOLD if confidence.accepted.all() else cv("MS:1002486", "protein group-level statistical threshold")
    return term + user("protinfer:accepted groups, with no control of the FDR")
