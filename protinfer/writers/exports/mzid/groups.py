"""The ProteinDetectionList: every group, best first, with a hypothesis for each of its proteins."""

from typing import IO

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.inference.confidence import Status
from protinfer.inference.naming import Role
from protinfer.results.analysis import Analysis
from protinfer.results.tables import names_of
from protinfer.util.arrays import Ints, block_starts, entry_rows, incidence
from protinfer.writers.exports.mzid.params import cv, user
from protinfer.writers.exports.mzid.sequences import Index, evidence_ids
from protinfer.writers.exports.provenance import percent_coverage
from protinfer.writers.exports.text import filled, gathered, portions, put, text, where

_RELATIONS = {
    Role.INDISTINGUISHABLE: ("MS:1001594", "sequence same-set protein"),
    Role.SUBSET: ("MS:1001596", "sequence sub-set protein"),
    Role.SUBSUMED: ("MS:1002570", "sequence multiply subsumable protein"),
}


def put_groups(file: IO[bytes], analysis: Analysis, index: Index) -> None:
    groups, confidence = analysis.groups, analysis.confidence
    represents, order = analysis.naming.represents, analysis.protein_order
    opens = block_starts(groups.group[order])
    closes = np.roll(opens, -1)
    psms = incidence(index.form, np.arange(len(index.form)), (len(index.peptide), len(index.form)))
    forms, related, number = index.evidence.T.tocsr(), _related(analysis), analysis.group_number
    put(file, '<ProteinDetectionList id="groups">\n')
    for part in portions((forms @ (1 + np.diff(psms.indptr)))[order]):
        protein = order[part]
        group = groups.group[protein]
        start = text('<ProteinAmbiguityGroup id="group', number[group], '">\n')
        hypotheses = text(
            text('<ProteinDetectionHypothesis id="h', protein, '" dBSequence_ref="seq', protein),
            text('" passThreshold="', analysis.is_listed[protein], '">\n'),
            _peptides(protein, forms[protein], psms),
            where(represents[protein], cv("MS:1002403", "group representative")),
            _protein_terms(analysis, protein, related[protein]),
            "</ProteinDetectionHypothesis>\n",
        )
        end = text(_group_terms(analysis, group), "</ProteinAmbiguityGroup>\n")
        put(file, text(where(opens[part], start), hypotheses, where(closes[part], end)))
    put(file, cv("MS:1002404", "count of identified proteins", str(confidence.accepted.sum())))
    put(file, "\n</ProteinDetectionList>\n")


def _related(analysis: Analysis) -> sparse.csr_array:
    """Proteins by those that their role refers to. Same-set ones and their representative refer to each other."""
    groups, naming, size = analysis.groups, analysis.naming, len(analysis.proteins)
    same_set = np.flatnonzero(naming.role == Role.INDISTINGUISHABLE)
    same_set = same_set[same_set != naming.representative[groups.group[same_set]]]
    first = naming.representative[groups.group[same_set]]
    rows = np.concatenate([same_set, first, entry_rows(naming.explained_by)])
    columns = np.concatenate([first, same_set, naming.representative[naming.explained_by.indices]])
    return incidence(rows, columns, (size, size))


def _peptides(protein: Ints, forms: sparse.csr_array, psms: sparse.csr_array) -> pa.Array:
    items = psms[forms.indices]
    references = text('<SpectrumIdentificationItemRef spectrumIdentificationItem_ref="m', items.indices, '"/>')
    start = text('<PeptideHypothesis peptideEvidence_ref="', evidence_ids(forms.indices, protein[entry_rows(forms)]))
    return gathered(text(start, '">', gathered(references, items.indptr), "</PeptideHypothesis>\n"), forms.indptr)


def _protein_terms(analysis: Analysis, protein: Ints, related: sparse.csr_array) -> pa.Array:
    role, others = analysis.naming.role[protein], filled(gathered(text("h", related.indices), related.indptr, " "))
    leading, other = cv("MS:1002401", "leading protein"), cv("MS:1002402", "non-leading protein")
    terms = [where(analysis.naming.is_named[protein], leading, other)]
    terms += [where(role == kind, cv(*term, others)) for kind, term in _RELATIONS.items()]
    if about := analysis.proteins.annotations:
        terms.append(cv("MS:1001093", "sequence coverage", percent_coverage(about, protein)))
    return text(
        *terms,
        user("protinfer:role", names_of(Role, role)),
        user("protinfer:protein score", analysis.scores.values[protein]),
    )


def _group_terms(analysis: Analysis, group: Ints) -> pa.Array:
    confidence = analysis.confidence
    return text(
        cv("MS:1002415", "protein group passes threshold", confidence.accepted[group]),
        cv("MS:1002373", "protein group-level q-value", confidence.q_value[group]),
        cv("MS:1002370", "protein group-level local FDR", confidence.error_probability[group]),
        user("protinfer:group score", confidence.score[group]),
        user("protinfer:status", names_of(Status, confidence.status[group])),
    )
