"""pepXML, from any engine, with or without PeptideProphet and iProphet."""

import re
from collections.abc import Iterator
from typing import Any

from protinfer.core.peptidoforms import proforma
from protinfer.readers import protocol, terms
from protinfer.readers.base import LeftOut, Reading
from protinfer.readers.hits import PROTON, Hit, xml_format
from protinfer.readers.protein_lists import first_word
from protinfer.readers.xml import elements, local_name, namespace, number
from protinfer.readers.xml_protocols import of_pepxml

_DOTTED = re.compile(r"([^,]+)\.\d+\.\d+\.\d+")
_AUXILIARY = {b"massdiff": terms.MASS_ERROR, b"num_tol_term": terms.ENZYMATIC_TERMINI} | {
    name.encode(): term for name in ("num_matched_ions", "tot_num_ions") if (term := terms.find_term(name))
}
"""The auxiliary scores, by the attribute of a hit that holds each."""
_OF_LABELS = {"xpress": "XPRESS", "asapratio": "ASAPRatio", "libra": "Libra"}
"""The tools of the TPP for labelled studies. There the precursors' intensities would mix the channels."""


def _hits(reading: Reading) -> Iterator[Hit]:
    known = terms.ScoreNames(reading.options)
    engines: set[str] = set()
    ns = hit_tag = None
    run = stem = engine = decoy_prefix = ""
    first_of_name: dict[str, tuple[str, str]] = {}
    summary, has_labels = None, False
    for element in elements(reading, "search_hit", "search_summary", "analysis_summary", "sample_enzyme"):
        if element.get(b"hit_rank", "1").strip() != "1":
            reading.leave_out(LeftOut.LOWER_RANK)
            continue
        if element.tag != hit_tag:
            if local_name(element) == "analysis_summary":
                if tool := _OF_LABELS.get(element.get("analysis", "")):
                    reading.warn("labels-not-read", f"the channels that {tool} measured are not read")
                    has_labels = True
                continue
            if local_name(element) == "sample_enzyme":
                reading.protocol |= protocol.term(protocol.Topic.ENZYME, element.get("name", ""))
                continue
            if local_name(element) == "search_summary":
                engines.add(engine := _engine(element))
                reading.protocol |= of_pepxml(element, engine)
                reading.engine = "+".join(sorted(engines))
                declared = element.find("{*}parameter[@name='decoy_prefix']")
                decoy_prefix = "" if declared is None else declared.get("value", "").strip()
                continue
            ns, hit_tag = namespace(element), element.tag
            score_tag, protein_tag = ns + "search_score", ns + "alternative_protein"
            analysis_tag = ns + "analysis_result"
            prophets = {ns + "peptideprophet_result": terms.PEPTIDE_PROPHET, ns + "interprophet_result": terms.IPROPHET}
        query = element.getparent().getparent()
        if query is None or (spectrum := query.get(b"spectrum")) is None:
            raise reading.error(f"line {element.sourceline}", "this hit belongs to no spectrum. Export the file again.")
        charge, mass = query.get(b"assumed_charge", ""), query.get(b"precursor_neutral_mass", "")
        if query.getparent() is not summary or spectrum.rsplit(".", 3)[0] != stem:
            summary, stem = query.getparent(), spectrum.rsplit(".", 3)[0]
            run = _run(spectrum, summary)
            # iProphet joins the searches of one run by several engines, each of which had a folder of its own.
            first_engine, first_run = first_of_name.setdefault(re.split(r"[\\/]", run)[-1], (engine, run))
            run = run if engine == first_engine else first_run
        proteins = [first_word(element.get(b"protein", ""))]
        reading.descriptions[proteins[0]] = element.get(b"protein_descr", "")
        scores: dict[terms.Term, str | None] = {term: element.get(name) for name, term in _AUXILIARY.items()}
        for child in element[:]:
            tag = child.tag
            if tag == score_tag:
                if term := known[child.get(b"name")]:
                    scores[term] = child.get(b"value")
            elif tag == protein_tag:
                proteins.append(first_word(child.get(b"protein", "")))
                reading.descriptions[proteins[-1]] = child.get(b"protein_descr", "")
            elif tag == analysis_tag:
                for result in child[:]:
                    if term := prophets.get(result.tag):
                        scores[term] = result.get(b"probability")
        hit = Hit(element.sourceline, element.get(b"peptide", ""), proteins, scores, run, f"{spectrum} {charge} {mass}")
        if decoy_prefix and proteins[0].startswith(decoy_prefix) and all(p.startswith(decoy_prefix) for p in proteins):
            hit.decoy = 1
        hit.spectrum = query.get("spectrumNativeID") or spectrum
        hit.charge, hit.retention_time = charge, query.get("retention_time_sec")
        hit.intensity = None if has_labels else query.get(b"precursor_intensity")
        if number(charge) > 0:
            hit.precursor_mz = number(mass) / number(charge) + PROTON
        hit.modified_peptide = _modified(hit.peptide, element.find(f"{ns}modification_info"))
        yield hit


def _engine(summary: Any) -> str:
    """The engine's name. MSFragger calls itself X! Tandem, and gives its real name as the version."""
    fragger = "fragger" in summary.get("search_engine_version", "").lower()
    return "MSFragger" if fragger else summary.get("search_engine", "")


def _run(spectrum: str, summary: Any) -> str:
    """The run that a spectrum's name starts with, or else `base_name`. Only the latter has the run's folder."""
    base_name = "" if summary is None else summary.get("base_name", "")
    if not (dotted := _DOTTED.fullmatch(spectrum)):
        return base_name
    folder = re.fullmatch(rf"(.*[\\/]){re.escape(dotted[1])}(\.[^\\/]*)?", base_name)
    return folder[1] + dotted[1] if folder else dotted[1]


def _modified(peptide: str, info: Any) -> str:
    """The peptidoform with mass shifts, which are pepXML's whole masses less those of the plain residue or terminus."""
    from pyteomics.mass import std_aa_mass

    if info is None:
        return peptide
    shifts = [
        (0, number(info.get("mod_nterm_mass")) - 1.007825),
        (len(peptide) + 1, number(info.get("mod_cterm_mass")) - 17.002740),
    ]
    for residue in info.iterfind("{*}mod_aminoacid_mass"):
        if 1 <= number(residue.get("position")) <= len(peptide):
            position = int(number(residue.get("position")))
            plain = std_aa_mass.get(peptide[position - 1], float("nan"))
            shifts.append((position, number(residue.get("mass")) - plain))
    return proforma(peptide, shifts)


FORMAT = xml_format("pepxml", "pepXML", _hits)
