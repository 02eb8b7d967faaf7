"""The instrument and the search's settings for mzTab and mzIdentML, as far as the inputs or the sheet state them."""

import re
from collections.abc import Iterable

import numpy as np

from protinfer.core.peptidoforms import SHIFTS, UNIMOD, Modification, common_name, named
from protinfer.inputs.run_names import run_key
from protinfer.psms.peptidoforms import PEPTIDOFORM
from protinfer.readers.protocol import Statement, Topic
from protinfer.results.analysis import Analysis
from protinfer.util.notes import Notes, count, examples, shorten
from protinfer.writers.exports import provenance

Protocol = dict[Topic, list[Statement]]

_ENZYMES = {
    "Trypsin": "MS:1001251",
    "Trypsin/P": "MS:1001313",
    "Lys-C": "MS:1001309",
    "Lys-C/P": "MS:1001310",
    "Lys-N": "MS:1003093",
    "Arg-C": "MS:1001303",
    "Asp-N": "MS:1001304",
    "Chymotrypsin": "MS:1001306",
}
"""The PSI-MS terms of the usual enzymes, for files that give only a name."""
_LONGEST_NOTE = 1000
_ACCESSION = r"(MS|UNIMOD|MOD):\d+"


def protocol_of(analysis: Analysis) -> Protocol:
    """By topic: what the sheet states of the input's runs, or else what the inputs do, if all state something."""
    of_sources = [source.findings.protocol for source in analysis.psms.sources]
    sheet, runs, protocol = analysis.sheet, set(map(run_key, analysis.psms.runs)), {}
    of_sheet = [sheet.protocol.get(row.line, ()) for row in sheet.rows if run_key(row.run) in runs] if sheet else []
    for topic in Topic:
        found = {own for stated in of_sheet for own in stated if own.topic == topic}
        of_inputs = [{own for own in stated if own.topic == topic} for stated in of_sources]
        found = found or (set().union(*of_inputs) if all(of_inputs) else set())
        protocol[topic] = sorted(set(map(_with_its_term, found)))
    return protocol


def _with_its_term(stated: Statement) -> Statement:
    """The statement with the accession, name and mass that go with what it gives, if it is a common one."""
    if not re.fullmatch(_ACCESSION, stated.accession):
        stated = stated._replace(accession="")
    if stated.topic == Topic.ENZYME and not stated.accession:
        name = next((own for own in _ENZYMES if _letters(own) == _letters(stated.name)), "")
        return stated._replace(name=name, accession=_ENZYMES[name]) if name else stated
    if stated.topic != Topic.MODIFICATION:
        return stated
    name = name_of(stated)
    accession = next((own for own in UNIMOD if UNIMOD[own] == name), "")
    return (
        stated._replace(name=name, accession=accession, mass=stated.mass or f"{SHIFTS[name]:+}")
        if accession
        else stated
    )


def name_of(stated: Statement) -> str:
    """The common name of a stated modification. Its own name decides before its mass, which others may share."""
    if stated.accession or stated.name:
        return common_name(named(stated.accession or stated.name))
    return common_name(Modification(None, mass=stated.mass))


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).casefold()


def has_every_modification(analysis: Analysis, protocol: Protocol, notes: Notes) -> bool:
    """Whether the stated modifications include the common ones of the PSMs. A sheet may tell of an earlier search."""
    stated, evidence = set(map(name_of, protocol[Topic.MODIFICATION])), analysis.run_evidence
    if not stated:
        return False
    of_runs = (rows for run in analysis.psms.runs for rows in evidence.psms_of(run, *PEPTIDOFORM))
    sets = {number for rows in of_runs for number in np.unique(evidence.catalogue.number(rows.peptidoforms)).tolist()}
    if lacking := {common_name(own) for number in sets for own in evidence.catalogue.sets[number]} & {*SHIFTS} - stated:
        notes.warn(
            "modifications-not-stated",
            f"The PSMs have {examples(lacking)}, which the stated modifications lack, so the list in the exports is "
            "not whole. Give --design an SDRF file that lists all.",
        )
    return not lacking and all(own.kind for own in protocol[Topic.MODIFICATION])


def say_what_to_supply(analysis: Analysis, file: str, protocol: Protocol, more: Iterable[str], notes: Notes) -> str:
    """Tell the user what a repository will miss in a file, and return the same words for it. Empty if nothing."""
    n_unnamed = sum(not provenance.names_a_file(own) for own in provenance.spectrum_files(analysis).values())
    lacking = [f"the {topic}" for topic, stated in protocol.items() if not stated]
    untyped = sorted({own.name or own.accession for own in protocol[Topic.MODIFICATION] if not own.kind})
    lacking += [f"whether {name} is fixed or variable" for name in untyped]
    lacking += [f"the spectrum file of {count(n_unnamed, 'run')}"] * bool(n_unnamed)
    lacking += ["the peptides' places (--fasta)"] * (not analysis.options["fasta"]) + list(more)
    if not lacking:
        return ""
    text = f"To deposit {file}, you must still supply {', '.join(lacking)}. An SDRF file under --design states most."
    text = shorten(text, _LONGEST_NOTE)
    notes.assume("export-incomplete", text)
    return text
