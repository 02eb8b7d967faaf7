"""The SequenceCollection. It comes first and lists every modified form of a peptide, so the PSMs are read twice."""

from collections import Counter
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.peptidoforms import UNIMOD, Modification, Modifications
from protinfer.peptides.table import QKind
from protinfer.psms.peptidoforms import Catalogue
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Ints, entry_rows
from protinfer.util.frozen import frozen_in_order
from protinfer.util.strings import flat, to_numpy
from protinfer.writers.exports.mzid.params import cv
from protinfer.writers.exports.places import Places
from protinfer.writers.exports.spectrum_ids import psms_by_spectrum
from protinfer.writers.exports.text import filled, optional, portions, put, text, xml, xml_column

_ID_FORMATS = {
    r"^controllerType=\d+ controllerNumber=\d+ scan=\d+$": ("MS:1000768", "Thermo nativeID format"),
    r"^sample=\d+ period=\d+ cycle=\d+ experiment=\d+$": ("MS:1000770", "WIFF nativeID format"),
    r"^index=\d+$": ("MS:1000774", "multiple peak list nativeID format"),
    r"^scan=\d+$": ("MS:1000776", "scan number only nativeID format"),
    r"^spectrum=\d+$": ("MS:1000777", "spectrum identifier nativeID format"),
}


@frozen_in_order
class Index:
    form: Ints
    """Each PSM's modified form, over all runs."""
    peptide: Ints
    """Each form's peptide."""
    changes: Ints
    """Each form's modifications, as a place in `sets`."""
    sets: list[Modifications]
    evidence: sparse.csr_array
    """Forms by proteins."""
    id_formats: dict[str, str]
    lacking: Counter[str]
    """The number of PSMs without each detail."""


def index_psms(analysis: Analysis) -> Index:
    catalogue, keys, id_formats, lacking = Catalogue(analysis.psms), [], {}, Counter[str]()
    for run, psms in psms_by_spectrum(analysis):
        keys.append(to_numpy(psms["peptide"]).astype(np.int64) << 32 | catalogue.number(psms))
        id_formats[run] = _id_format(flat(psms["spectrum_id"]).fill_null(""))
        lacking.update({name: psms[name].null_count for name in psms.column_names})
    forms, form = np.unique(np.concatenate(keys), return_inverse=True)
    peptide, changes = forms >> 32, forms & 0xFFFFFFFF
    return Index(form, peptide, changes, catalogue.sets, analysis.graph.edges[peptide], id_formats, lacking)


def _id_format(spectra: pa.Array) -> str:
    for pattern, term in _ID_FORMATS.items():
        if all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in (spectra[:1], spectra)):
            return cv(*term)
    return cv("MS:1000824", "no nativeID format")


def evidence_ids(form: Ints, protein: Ints) -> pa.Array:
    return text("e", form, "_", protein)


def put_sequences(file: IO[bytes], analysis: Analysis, index: Index) -> None:
    put(file, "<SequenceCollection>\n")
    _put_proteins(file, analysis)
    _put_peptides(file, analysis, index)
    places = Places(analysis)
    for part in portions(np.diff(index.evidence.indptr)):
        edges = index.evidence[part]
        form, protein = entry_rows(edges) + part.start, edges.indices
        references = text('" peptide_ref="pep', form, '" dBSequence_ref="seq', protein)
        place = places.of(index.peptide[form], protein)
        where = text(*(optional(f'" {name}="', place[name]) for name in place.column_names))
        flag = text('" isDecoy="', analysis.proteins.is_decoy[protein], '"/>\n')
        put(file, text('<PeptideEvidence id="', evidence_ids(form, protein), references, where, flag))
    put(file, "</SequenceCollection>\n")


def _put_proteins(file: IO[bytes], analysis: Analysis) -> None:
    proteins = analysis.proteins
    start = text('<DBSequence id="seq', np.arange(len(proteins.name)), '" searchDatabase_ref="database" accession="')
    parts = [start, xml_column(proteins.name), '"']
    if about := proteins.annotations:
        terms = {
            "description": ("MS:1001088", "protein description"),
            "gene": ("MS:1000934", "gene name"),
            "organism": ("MS:1001469", "taxonomy: scientific name"),
        }
        parts += [optional(' length="', about["length"], '"'), ">"]
        parts += [cv(*term, filled(xml_column(about[name]))) for name, term in terms.items()]
    put(file, text(*parts, "</DBSequence>\n" if about else "/>\n"))


def _put_peptides(file: IO[bytes], analysis: Analysis, index: Index) -> None:
    peptides = analysis.peptides
    modifications = pa.array(["".join(map(_modification, changes)) for changes in index.sets], pa.large_string())
    for part in portions(np.ones(len(index.peptide), np.int8)):
        peptide = index.peptide[part]
        parts = [
            text('<Peptide id="pep', np.arange(part.start, part.stop), '">'),
            text("<PeptideSequence>", peptides.sequence.take(peptide), "</PeptideSequence>"),
            modifications.take(index.changes[part]),
        ]
        parts.append(cv("MS:1002500", "peptide passes threshold", peptides.confident[peptide]))
        if peptides.q_kind != QKind.NONE:
            parts.append(cv("MS:1001868", "distinct peptide-level q-value", peptides.q_value[peptide]))
            parts.append(cv("MS:1002359", "peptide sequence-level local FDR", peptides.pep[peptide]))
        put(file, text(*parts, "</Peptide>\n"))


def _modification(change: Modification) -> str:
    location = "" if change.position is None else f' location="{change.position}"'
    mass = change.mass and f' monoisotopicMassDelta="{change.mass.removeprefix("+")}"'
    if change.accession:
        term = cv(change.accession, UNIMOD.get(change.accession, change.accession))
    else:
        term = cv("MS:1001460", "unknown modification", xml(change.name) or None)
    return f"<Modification{location}{mass}>{term}</Modification>"
