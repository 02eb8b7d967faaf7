"""OpenMS's idXML 1.5: every protein with its group's q-value, the groups, and every PSM."""

import re
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer._version import __version__
from protinfer.core.peptidoforms import Modifications
from protinfer.psms.peptidoforms import Catalogue
from protinfer.readers.base import Kind
from protinfer.readers.terms import DIRECTED, find_term
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Floats, Ints, Mask, distinct_rows, entry_rows
from protinfer.util.frozen import frozen
from protinfer.util.notes import count
from protinfer.util.strings import to_numpy
from protinfer.writers.exports import ExportJob, provenance
from protinfer.writers.exports.places import Places
from protinfer.writers.exports.scores import PsmScore, psm_scores
from protinfer.writers.exports.spectrum_ids import psms_by_spectrum
from protinfer.writers.exports.text import (
    column,
    filled,
    gathered,
    optional,
    portions,
    put,
    text,
    where,
    xml,
    xml_column,
)

_NAMES_IN_OPENMS = {"MS:1002351": "Posterior Error Probability", "MS:1002354": "q-value"}
"""The names by which OpenMS's tools look for these scores."""
_WITHOUT_A_MASS = "BXZ"
"""The residues without a mass. OpenMS refuses a whole file that adds a shift to one."""


@frozen
class _GroupScore:
    name: str
    higher_is_better: bool
    values: Floats
    """Each group's score."""
    worst: float


def write(path: Path, job: ExportJob) -> None:
    analysis = job.analysis
    stand_ins = [
        f"the date {provenance.NO_TIME}",
        "tolerances of 0 and monoisotopic masses for the search",
        "charge 0 and score NaN for a PSM that has none, or score 0 if no PSM has one",
    ]
    note = provenance.note_stand_ins("idXML", path, stand_ins, job.notes)
    with path.open("wb") as file:
        put(file, _head(analysis))
        _put_proteins(file, analysis, note)
        incomplete = _put_psms(file, analysis, psm_scores(analysis, job.notes))
        put(file, "</IdentificationRun>\n</IdXML>\n")
    if incomplete:
        job.notes.warn(
            "idxml-modification-lost",
            f"In {path.name}, the sequences of {count(incomplete, 'PSM')} lack a modification that OpenMS's notation "
            "cannot hold, such as one with neither a mass nor an accession. protinfer:modified_peptide has the "
            "input's.",
        )


def _head(analysis: Analysis) -> str:
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" \
xsi:noNamespaceSchemaLocation="https://www.openms.de/xml-schema/IdXML_1_5.xsd">
<SearchParameters id="SP_0" db="{xml(provenance.database(analysis))}" db_version="" mass_type="monoisotopic" \
charges="" precursor_peak_tolerance="0" peak_mass_tolerance="0">
{_parameter("string", "InferenceEngine", "protinfer")}
{_parameter("string", "InferenceEngineVersion", __version__)}
</SearchParameters>
<IdentificationRun date="{provenance.NO_TIME}" search_engine="protinfer" search_engine_version="{__version__}" \
search_parameters_ref="SP_0">
"""


def _parameter(kind: str, name: str, value: Any) -> Any:
    """A UserParam element. `value` is escaped already; a column of values gives nothing where it is null."""
    start = f'<UserParam type="{kind}" name="{xml(name)}" value="'
    return f'{start}{value}"/>' if isinstance(value, str) else optional(start, value, '"/>')


def _group_score(analysis: Analysis) -> _GroupScore:
    """The q-value, so that OpenMS's filters give the accepted list. A group outside the FDR gets the worst."""
    confidence = analysis.confidence
    if not confidence.control.has_q_values:
        accepted = confidence.accepted.astype(np.float64)
        return _GroupScore(name="protinfer:accepted", higher_is_better=True, values=accepted, worst=0)
    return _GroupScore(name="q-value", higher_is_better=False, values=np.nan_to_num(confidence.q_value, nan=1), worst=1)


def _put_proteins(file: IO[bytes], analysis: Analysis, note: str) -> None:
    groups, is_named, score = analysis.groups, analysis.naming.is_named, _group_score(analysis)
    direction = str(score.higher_is_better).lower()
    put(file, f'<ProteinIdentification score_type="{score.name}" higher_score_better="{direction}">\n')
    order = analysis.protein_order
    for part in portions(np.ones(len(order), np.int8)):
        put(file, _protein_hits(analysis, order[part], score))
    for name, members in (("protein_group", np.ones_like(is_named)), ("indistinguishable_proteins", is_named)):
        listed = order[members[order]]
        bounds = np.searchsorted(analysis.group_number[groups.group[listed]], np.arange(len(groups) + 1), "right")
        value = text(score.values[analysis.group_order], ",", gathered(text("PH_", listed), bounds, ","))
        put(file, text(f'<UserParam type="string" name="{name}_', np.arange(len(groups)), '" value="', value, '"/>\n'))
    parameters = [_parameter("stringList", "spectra_data", xml(f"[{','.join(provenance.run_files(analysis))}]"))]
    for name, value in (provenance.settings(analysis) | {"note": note}).items():
        parameters.append(_parameter("string", f"protinfer:{name}", xml(value)))
    put(file, "\n".join([*parameters, "</ProteinIdentification>\n"]))


def _protein_hits(analysis: Analysis, protein: Ints, score: _GroupScore) -> pa.Array:
    """The ProteinHit elements. A subset protein is not claimed, so it gets the worst score whatever its group has."""
    proteins, confidence, about = analysis.proteins, analysis.confidence, analysis.proteins.annotations
    group, is_named = analysis.groups.group[protein], analysis.naming.is_named[protein]
    probability = np.where(is_named, 1 - confidence.error_probability[group], np.nan)
    return text(
        text('<ProteinHit id="PH_', protein, '" accession="', xml_column(proteins.name.take(protein))),
        text('" score="', np.where(is_named, score.values[group], score.worst), '"'),
        optional(' coverage="', provenance.percent_coverage(about, protein), '"') if about else "",
        ">",
        _parameter("string", "target_decoy", where(proteins.is_decoy[protein], "decoy", "target")),
        _parameter("string", "Description", filled(xml_column(about["description"].take(protein)))) if about else "",
        _parameter("float", "Posterior Probability_score", probability),
        _parameter("int", "protinfer:group", analysis.group_number[group]),
        _parameter("string", "protinfer:accepted", analysis.is_listed[protein]),
        "</ProteinHit>\n",
    )


def _put_psms(file: IO[bytes], analysis: Analysis, scores: list[PsmScore]) -> int:
    """Write the PSMs, and return the number whose sequence lacks a modification."""
    catalogue, sizes, incomplete = Catalogue(analysis.psms), np.diff(analysis.graph.edges.indptr), 0
    places = Places(analysis)
    for run, (_, of_run) in enumerate(psms_by_spectrum(analysis)):
        for part in portions(1 + sizes[to_numpy(of_run["peptide"])]):
            psms = of_run[part]
            sequences, is_whole = _sequences(analysis, psms, catalogue)
            incomplete += int((~is_whole).sum())
            hits = _peptide_hits(analysis, places, scores, psms, sequences, is_whole)
            identifications = text(
                f"<PeptideIdentification {_main_score(scores)}",
                optional(' spectrum_reference="', xml_column(psms["spectrum_id"]), '"'),
                optional(' MZ="', psms["precursor_mz"], '"'),
                optional(' RT="', psms["retention_time"], '"'),
                text(">", hits, _parameter("int", "id_merge_index", str(run)), "</PeptideIdentification>\n"),
            )
            put(file, identifications)
    return incomplete


def _main_score(scores: list[PsmScore]) -> str:
    """The attributes that describe the first score, which is the one that ranks."""
    if not scores:
        return 'score_type="" higher_score_better="true"'
    term = find_term(scores[0].accession, scores[0].name)
    higher = term is not None and term.kind in (Kind.HIGHER, Kind.PROBABILITY)
    name = re.sub(DIRECTED, r"\1", _name(scores[0]))
    return f'score_type="{xml(name)}" higher_score_better="{str(higher).lower()}"'


def _name(score: PsmScore) -> str:
    return _NAMES_IN_OPENMS.get(score.accession, score.name)


def _peptide_hits(
    analysis: Analysis, places: Places, scores: list[PsmScore], psms: pa.Table, sequences: pa.Array, is_whole: Mask
) -> pa.Array:
    """The PeptideHit elements. One whose sequence is not whole also gets the peptidoform as the input wrote it."""
    peptides, peptide = analysis.peptides, to_numpy(psms["peptide"])
    main = column(scores[0].values(psms)).fill_null("NaN") if scores else "0"
    as_written = pc.if_else(is_whole, None, xml_column(psms["modified_peptide"]))
    return text(
        text('<PeptideHit score="', main, '" sequence="', sequences),
        text('" charge="', column(psms["charge"]).fill_null("0"), '"'),
        _evidence(analysis, places, peptide),
        ">",
        _parameter("string", "target_decoy", where(peptides.is_decoy[peptide], "decoy", "target")),
        *(_parameter("float", _name(score), score.values(psms)) for score in scores[1:]),
        _parameter("float", "protinfer:peptide q-value", peptides.q_value[peptide]),
        _parameter("string", "protinfer:confident", peptides.confident[peptide]),
        _parameter("string", "protinfer:is_confident_psm", psms["is_confident_psm"]),
        _parameter("string", "protinfer:modified_peptide", as_written),
        "</PeptideHit>",
    )


def _evidence(analysis: Analysis, places: Places, peptide: Ints) -> pa.Array:
    """The attributes that list a value for each protein of a PSM. OpenMS counts from 0, and has marks for unknown."""
    edges = analysis.graph.edges[peptide]
    lists = {"protein_refs": text("PH_", edges.indices)}
    if analysis.graph.sites:
        place = places.of(peptide[entry_rows(edges)], edges.indices)
        lists |= {
            "aa_before": pc.replace_substring(place["pre"], "-", "[").fill_null("X"),
            "aa_after": pc.replace_substring(place["post"], "-", "]").fill_null("X"),
            **{name: pc.subtract(place[name], 1).fill_null(-1) for name in ("start", "end")},
        }
    return text(*(optional(f' {name}="', filled(gathered(own, edges.indptr, " ")), '"') for name, own in lists.items()))


def _sequences(analysis: Analysis, psms: pa.Table, catalogue: Catalogue) -> tuple[pa.Array, Mask]:
    """By PSM: its sequence in OpenMS's notation, and whether that has all of its modifications."""
    pairs = np.column_stack([to_numpy(psms["peptide"]), catalogue.number(psms)])
    forms, form = distinct_rows(pairs)
    plain = analysis.peptides.sequence.take(forms[:, 0]).to_pylist()
    written = [in_openms_notation(own, catalogue.sets[n]) for own, n in zip(plain, forms[:, 1], strict=True)]
    sequences, is_whole = zip(*written, strict=True)
    return pa.array(sequences).take(form), np.array(is_whole)[form]


def in_openms_notation(sequence: str, changes: Modifications) -> tuple[str, bool]:
    """The sequence as in `.(UniMod:1)AS[+79.966]K`, and whether it has every modification. A place holds only one."""
    places = [".", *sequence, "."]
    marks: dict[int, str] = {}
    for change in changes:
        if change.position is None or change.position in marks:
            continue
        if change.accession:
            marks[change.position] = f"({change.accession.replace('UNIMOD', 'UniMod')})"
        elif change.mass and places[change.position] not in _WITHOUT_A_MASS:
            marks[change.position] = f"[{change.mass}]"
    written = "".join(place + marks.get(position, "") for position, place in enumerate(places))
    return re.sub(r"^\.(?=[A-Z])|\.$", "", written), len(marks) == len(changes)
