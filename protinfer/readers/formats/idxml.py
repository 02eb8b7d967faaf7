"""OpenMS's idXML."""

import functools
import math
from collections.abc import Iterator
from typing import Any

from protinfer.readers.base import DIRECTED_SCORES, PEPS, RUN_INDEX, Kind, LeftOut, Reading
from protinfer.readers.hits import Hit, xml_format
from protinfer.readers.protein_lists import first_word
from protinfer.readers.terms import ScoreNames, Term, find_term
from protinfer.readers.xml import elements, local_name, number
from protinfer.util.notes import shorten

_FLAGS = {"decoy": 1, "target": 0, "target+decoy": 0}


def _hits(reading: Reading) -> Iterator[Hit]:
    terms = ScoreNames(reading.options)
    proteins: dict[str, tuple[str, bool]] = {}
    runs: list[str] = []
    searches = 0
    for element in elements(reading, "ProteinIdentification", "PeptideIdentification"):
        if local_name(element) == "ProteinIdentification":
            reading.engine = element.getparent().get("search_engine", "")
            for protein in element.iterfind("{*}ProteinHit"):
                decoy = _parameters(protein).get("target_decoy") == "decoy"
                proteins[protein.get("id")] = (first_word(protein.get("accession", "")), decoy)
                reading.descriptions[proteins[protein.get("id")][0]] = _parameters(protein).get("Description") or ""
            runs = _parameters(element).get("spectra_data", "").strip("[]").split(",")
            searches += 1
            if runs == [""] and searches > 1:
                runs = [f"{RUN_INDEX}{searches}"]
            continue
        higher = element.get("higher_score_better", "true").lower() in ("true", "1")
        main = _main_score(element.get("score_type", "score"), higher)
        merged = number(_parameters(element).get("id_merge_index", "0" if len(runs) == 1 else ""))
        spectrum = element.get("spectrum_reference") or f"{element.get('RT')} {element.get('MZ')}"
        candidates = element.findall("{*}PeptideHit")
        best = _top_hits(candidates, [hit.get("score") for hit in candidates], higher)
        if len(best) > 1 and main.kind == Kind.Q_VALUE:
            best = _break_tie(best, terms)
        reading.leave_out(LeftOut.LOWER_RANK, len(candidates) - len(best))
        for found in best:
            parameters = _parameters(found)
            hit = Hit(found.sourceline, found.get("sequence", ""), [], {})
            hit.scores = {term: value for name, value in parameters.items() if (term := terms[name])}
            hit.scores[main] = found.get("score")
            hit.decoy = _FLAGS.get(parameters.get("target_decoy", ""), -1)
            for reference in found.get("protein_refs", "").split():
                if reference not in proteins:
                    text = f"refers to the protein '{shorten(reference)}', which the file does not define."
                    raise reading.error(f"line {found.sourceline}", text + " Export it again.")
                accession, decoy = proteins[reference]
                if not (decoy and hit.decoy == 0):
                    hit.proteins.append(accession)
            hit.run = runs[int(merged)].strip() if 0 <= merged < len(runs) else ""
            hit.key = f"{spectrum} {found.get('charge')}"
            hit.spectrum, hit.charge = element.get("spectrum_reference"), found.get("charge")
            hit.retention_time, hit.precursor_mz = element.get("RT"), element.get("MZ")
            hit.modified_peptide = hit.peptide
            yield hit


@functools.lru_cache
def _main_score(name: str, higher: bool) -> Term:
    """The main score's term. The stated direction overrules the name, as OpenMS has stored 1 - PEP as a PEP."""
    known = find_term(name)
    if known and known.kind in PEPS:
        return Term(name, Kind.PROBABILITY if higher else Kind.PEP, -1)
    if known and known.kind == Kind.Q_VALUE:
        return known
    return Term(name, Kind.HIGHER if higher else Kind.LOWER, -1)


def _break_tie(hits: list[Any], terms: ScoreNames) -> list[Any]:
    """The best of hits that share a q-value, by the finer scores that all of them have, the preferred one first."""
    scores = [{term: value for name, value in _parameters(hit).items() if (term := terms[name])} for hit in hits]
    of_hit = dict(zip(hits, scores, strict=True))
    for term in sorted(set(scores[0]).intersection(*scores), key=lambda term: term.priority):
        if term.kind in PEPS + DIRECTED_SCORES:
            hits = _top_hits(hits, [of_hit[hit][term] for hit in hits], term.kind in (Kind.PROBABILITY, Kind.HIGHER))
    return hits


def _top_hits(hits: list[Any], scores: list[str], higher: bool) -> list[Any]:
    scored = [(number(score) * (1 if higher else -1), hit) for score, hit in zip(scores, hits, strict=True)]
    best = max((score for score, _ in scored if not math.isnan(score)), default=-math.inf)
    return [hit for score, hit in scored if not score < best]


def _parameters(element: Any) -> dict[str, str]:
    return {child.get("name"): child.get("value", "") for child in element.iterfind("{*}UserParam")}


FORMAT = xml_format("idxml", "OpenMS idXML", _hits)
