"""protXML, the format of ProteinProphet: every group, with its proteins, probabilities and weighted peptides."""

from pathlib import Path
from string import ascii_lowercase
from typing import IO, Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer._version import __version__
from protinfer.core.enzymes import detect_enzyme
from protinfer.peptides.table import QKind
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy
from protinfer.writers.exports import ExportJob, provenance
from protinfer.writers.exports.text import filled, gathered, optional, portions, put, text, where, xml, xml_column

CONTRIBUTING_WEIGHT = 0.5
"""ProteinProphet's `min_peptide_weight`: with less, a peptide is no evidence for a protein."""
_COUNTED_CHARGES = range(1, 6)
_NO_ENZYME = "nonspecific"
_ENZYMES = {
    **{name: name for name in ("trypsin", "lys-c", "arg-c", "chymotrypsin", "asp-n", "lys-n", "trypchymo", "cnbr")},
    **{name: name for name in ("trypsin/p", "lys-c/p", "arg-c/p", "chymotrypsin/p")},
    **{"glu-c": "v8-e", "glu-c-de": "v8-de", "pepsin-a": "pepsina", "none": _NO_ENZYME},
}
"""OpenMS's names for our enzymes. It refuses a file with any other."""


@frozen
class _Entries:
    """The `protein` elements in the order of the file: for each group one for all its named proteins together, and then
    one for each subset protein. Arrays are by entry."""

    protein: Ints
    """The protein in `protein_name`."""
    group: Ints
    is_lead: Mask
    probability: Floats
    others: sparse.csr_array
    """Entries by their further named proteins."""
    weights: sparse.csr_array
    """Entries by their peptides. A weight of 0 is stored too."""
    holders: sparse.csr_array
    """Peptides by entries."""


def write(path: Path, job: ExportJob) -> None:
    analysis = job.analysis
    entries = _entries(analysis)
    note = provenance.note_stand_ins("protXML", path, _stand_ins(analysis), job.notes)
    with path.open("wb") as file:
        put(file, _head(analysis, entries, note))
        _put_groups(file, analysis, entries)
        put(file, "</protein_summary>\n")


def _stand_ins(analysis: Analysis) -> list[str]:
    found = ["2 enzymatic termini for every peptide", f"the time {provenance.NO_TIME}"]
    if _enzyme(analysis) not in _ENZYMES:
        found.append(f"the enzyme '{_NO_ENZYME}' for {_enzyme(analysis)}")
    if not provenance.database(analysis):
        found.append("database 'unknown'")
    if not provenance.has_error_rates(analysis):
        found.append("probability 1 for accepted groups and confident peptides, and 0 for the rest")
    return found


def _enzyme(analysis: Analysis) -> str:
    peptides = analysis.peptides
    return (analysis.graph.enzyme or detect_enzyme(peptides.sequence.filter(peptides.confident))).name


def _group_probabilities(analysis: Analysis) -> Floats:
    """Each group's probability; 0 for one that took no part in the FDR."""
    if not provenance.has_error_rates(analysis):
        return analysis.confidence.accepted.astype(float)
    return np.nan_to_num(1 - analysis.confidence.error_probability)


def _peptide_probabilities(analysis: Analysis) -> Floats:
    peptides = analysis.peptides
    return peptides.confident.astype(float) if peptides.q_kind == QKind.NONE else 1 - peptides.pep


def _entries(analysis: Analysis) -> _Entries:
    naming, order = analysis.naming, analysis.protein_order
    opens_entry = naming.represents[order] | ~naming.is_named[order]
    entry, protein = np.cumsum(opens_entry) - 1, order[opens_entry]
    shape = (len(protein), len(order))
    group, is_lead = analysis.groups.group[protein], naming.is_named[protein]
    probability = _group_probabilities(analysis)[group] * is_lead
    holders = analysis.graph.edges @ incidence(entry, order, shape).T.tocsr()
    holders.sort_indices()
    return _Entries(
        protein=protein,
        group=group,
        is_lead=is_lead,
        probability=probability,
        others=incidence(entry[~opens_entry], order[~opens_entry], shape),
        weights=_weights(holders, probability, is_lead).T.tocsr(),
        holders=holders,
    )


def _weights(holders: sparse.csr_array, probability: Floats, is_lead: Mask) -> sparse.csr_array:
    """protXML's weights: those of a peptide add up to 1, in proportion to the probabilities of its entries.

    Where all of those are 0, the leading entries share it equally or, without any, the subset proteins.
    """
    peptide, claim = entry_rows(holders), np.ones(holders.nnz)
    for preferred in (is_lead[holders.indices].astype(float), probability[holders.indices]):
        claim = np.where(np.bincount(peptide, preferred)[peptide] > 0, preferred, claim)
    weight = claim / np.bincount(peptide, claim)[peptide]
    return sparse.csr_array((weight, holders.indices, holders.indptr), shape=holders.shape)


def _spectra_by_charge(analysis: Analysis) -> dict[int, int]:
    counts = dict.fromkeys(_COUNTED_CHARGES, 0)
    for search in analysis.psms.searches:
        psms = analysis.psms.of_search(search, {"charge": pa.int32()})
        charges = to_numpy(psms.columns["charge"].fill_null(0))[psms.is_scored]
        for charge in counts:
            counts[charge] += int((charges == charge).sum())
    return counts


def _head(analysis: Analysis, entries: _Entries, note: str) -> str:
    confident = _peptide_probabilities(analysis)[analysis.peptides.confident]
    is_target = ~analysis.confidence.is_decoy[entries.group]
    runs = xml(" ".join(provenance.run_files(analysis)))
    spectra = " ".join(f'num_input_{charge}_spectra="{n}"' for charge, n in _spectra_by_charge(analysis).items())
    settings = "".join(
        f'<setting name="{name}" value="{xml(value)}"/>\n' for name, value in provenance.settings(analysis).items()
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<protein_summary xmlns="http://regis-web.systemsbiology.net/protXML" \
xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" \
xsi:schemaLocation="http://regis-web.systemsbiology.net/protXML \
http://sashimi.sourceforge.net/schema_revision/protXML/protXML_v8.xsd">
<protein_summary_header reference_database="{xml(provenance.database(analysis) or "unknown")}" \
source_files="{runs}" source_files_alt="{runs}" \
min_peptide_probability="{confident.min(initial=1)}" min_peptide_weight="{CONTRIBUTING_WEIGHT}" \
num_predicted_correct_prots="{entries.probability[is_target].sum():.1f}" {spectra} \
initial_min_peptide_prob="0" sample_enzyme="{_ENZYMES.get(_enzyme(analysis), _NO_ENZYME)}">
<program_details analysis="protinfer" time="{provenance.NO_TIME}" version="{__version__}">
<protinfer_details note="{xml(note)}">
{settings}</protinfer_details>
</program_details>
</protein_summary_header>
<dataset_derivation generation_no="0"/>
"""


def _put_groups(file: IO[bytes], analysis: Analysis, entries: _Entries) -> None:
    names = xml_column(analysis.proteins.name)
    opens, closes = block_starts(entries.group), np.roll(block_starts(entries.group), -1)
    place_in_group = np.arange(len(opens)) - np.flatnonzero(opens)[np.cumsum(opens) - 1]
    siblings = pa.array([_sibling_id(place) for place in range(place_in_group.max() + 1)]).take(place_in_group)
    lines = entries.holders.T @ np.diff(entries.holders.indptr)
    for part in portions(lines):
        entry = np.arange(part.start, part.stop)
        start = text('<protein_group group_number="', analysis.group_number[entries.group[entry]])
        start = text(start, '" probability="', entries.probability[entry], '">\n')
        proteins = _proteins(analysis, entries, entry, names, siblings[part])
        put(file, text(where(opens[part], start), proteins, where(closes[part], "</protein_group>\n")))


def _sibling_id(place: int) -> str:
    """a to z, then aa, ab and so on."""
    before, letter = divmod(place, len(ascii_lowercase))
    return (_sibling_id(before - 1) if before else "") + ascii_lowercase[letter]


def _proteins(analysis: Analysis, entries: _Entries, entry: Ints, names: pa.Array, siblings: pa.Array) -> pa.Array:
    confidence, peptides, about = analysis.confidence, analysis.peptides, analysis.proteins.annotations
    protein, group, is_lead = entries.protein[entry], entries.group[entry], entries.is_lead[entry]
    others, weights = entries.others[entry], entries.weights[entry]
    contributes = peptides.confident[weights.indices] & (weights.data >= CONTRIBUTING_WEIGHT)

    def total(values: np.ndarray) -> Ints:
        return np.bincount(entry_rows(weights), values * contributes, len(entry)).astype(np.int64)

    subsuming = text(' subsuming_protein_entry="', names.take(analysis.naming.representative[group]), '"')
    further = text('<indistinguishable_protein protein_name="', names.take(others.indices), '">')
    further = text(further, _annotation(analysis, others.indices), "</indistinguishable_protein>\n")
    return text(
        text('<protein protein_name="', names.take(protein), '" probability="', entries.probability[entry]),
        text('" n_indistinguishable_proteins="', 1 + np.diff(others.indptr), '" group_sibling_id="', siblings),
        text('" unique_stripped_peptides="', gathered(peptides.sequence.take(weights.indices), weights.indptr, "+")),
        text('" total_number_peptides="', total(peptides.n_confident_psms[weights.indices])),
        text('" total_number_distinct_peptides="', total(np.ones(weights.nnz)), '"'),
        optional(' percent_coverage="', provenance.percent_coverage(about, protein), '"') if about else "",
        where(~is_lead, subsuming),
        ">\n",
        where(is_lead, _parameter("q_value", confidence.q_value[group])),
        _parameter("accepted", confidence.accepted[group] & is_lead),
        _parameter("is_decoy", analysis.proteins.is_decoy[protein]),
        _annotation(analysis, protein),
        gathered(further, others.indptr),
        gathered(_peptides(analysis, entries, entry[entry_rows(weights)], weights, contributes, names), weights.indptr),
        "</protein>\n",
    )


def _parameter(name: str, values: Any) -> pa.Array:
    return optional(f'<parameter name="{name}" value="', values, '"/>')


def _annotation(analysis: Analysis, protein: Ints) -> Any:
    if not (about := analysis.proteins.annotations):
        return ""
    description = filled(xml_column(about["description"].take(protein)))
    return text(
        _parameter("prot_length", about["length"].take(protein)),
        optional('<annotation protein_description="', description, '"/>'),
    )


def _peptides(
    analysis: Analysis, entries: _Entries, entry: Ints, weights: sparse.csr_array, contributes: Mask, names: pa.Array
) -> pa.Array:
    """An element for each stored weight. `entry` and `contributes` are indexed like those."""
    peptides, peptide = analysis.peptides, weights.indices
    holders = entries.holders[peptide]
    parents = text('<peptide_parent_protein protein_name="', names.take(entries.protein[holders.indices]), '"/>')
    parents = where(holders.indices != entry[entry_rows(holders)], parents)
    probability = _peptide_probabilities(analysis)[peptide]
    # A peptide here stands for all its charges, which charge 0 says.
    return text(
        text('<peptide peptide_sequence="', peptides.sequence.take(peptide), '" charge="0"'),
        text(' initial_probability="', probability, '" nsp_adjusted_probability="', probability),
        text('" weight="', weights.data, '" is_nondegenerate_evidence="'),
        where(np.diff(holders.indptr) == 1, "Y", "N"),
        text('" n_enzymatic_termini="2" n_instances="', peptides.n_psms[peptide], '" is_contributing_evidence="'),
        text(where(contributes, "Y", "N"), '">', gathered(parents, holders.indptr), "</peptide>\n"),
    )
