"""The settings of a search, as pepXML and mzIdentML state them."""

from typing import Any

from protinfer.readers.protocol import TERMINI, UNITS, Statement, Topic, decimal, term, tolerance

_TOLERANCES = {
    "comet": (
        (Topic.PRECURSOR_TOLERANCE, "peptide_mass_tolerance", "", "peptide_mass_units"),
        (
            Topic.PRECURSOR_TOLERANCE,
            "peptide_mass_tolerance_lower",
            "peptide_mass_tolerance_upper",
            "peptide_mass_units",
        ),
    ),
    "msfragger": (
        (Topic.PRECURSOR_TOLERANCE, "precursor_mass_lower", "precursor_mass_upper", "precursor_mass_units"),
        (Topic.FRAGMENT_TOLERANCE, "fragment_mass_tolerance", "", "fragment_mass_units"),
    ),
    "mascot": ((Topic.PRECURSOR_TOLERANCE, "TOL", "", "TOLU"), (Topic.FRAGMENT_TOLERANCE, "ITOL", "", "ITOLU")),
}
"""pepXML has tolerances only among an engine's own parameters: one side or two, and the unit.

They go by engine, since Crux lists Comet's parameters also for a search by Tide.
"""
_UNIT_CODES = {
    "comet": {"0": "Da", "2": "ppm"},
    "msfragger": {"0": "Da", "1": "ppm"},
    "mascot": {"Da": "Da", "ppm": "ppm"},
}


def of_pepxml(element: Any, engine: str) -> set[Statement]:
    """What a `search_summary` states."""
    found = term(Topic.INSTRUMENT, element.getparent().get("msModel", "")) if element.getparent() is not None else set()
    given = {own.get("name"): own.get("value") for own in element.iterfind("{*}parameter")}
    units = _UNIT_CODES.get(engine.lower(), {})
    by_topic = {
        topic: stated
        for topic, below, above, unit in _TOLERANCES.get(engine.lower(), ())
        if (stated := tolerance(topic, given.get(below), given.get(above or below), units.get(given.get(unit, ""))))
    }
    modifications = element.iterchildren("{*}aminoacid_modification", "{*}terminal_modification")
    return found.union(*by_topic.values(), map(_pepxml_modification, modifications))


def _pepxml_modification(element: Any) -> Statement:
    """`protein_terminus` is Y or N for a terminus, but names the end, n or c, for a residue."""
    of_protein = element.get("protein_terminus", "").upper()
    if end := element.get("terminus", "").upper():
        position = f"{'Protein' if of_protein == 'Y' else 'Any'} {end}-term"
    else:
        position = (
            f"Protein {of_protein}-term" if of_protein else f"Any {element.get('peptide_terminus', '').upper()}-term"
        )
    return Statement(
        Topic.MODIFICATION,
        name=element.get("description", ""),
        kind={"N": "fixed", "Y": "variable"}.get(element.get("variable"), ""),
        mass=decimal(element.get("massdiff")),
        residues=element.get("aminoacid", ""),
        position=position if position in TERMINI else "",
    )


def of_mzidentml(protocol: Any) -> set[Statement]:
    """What a `SpectrumIdentificationProtocol` states."""
    found = set(map(_mzidentml_modification, protocol.iterfind("{*}ModificationParams/{*}SearchModification")))
    for enzyme in protocol.iterfind("{*}Enzymes/{*}Enzyme"):
        named = next(iter(enzyme.iterfind("{*}EnzymeName/*")), enzyme)
        name = named.get("name", "") if named.get("accession") else named.get("value") or named.get("name", "")
        found |= term(Topic.ENZYME, name, named.get("accession", ""))
    for tag, topic in (("Parent", Topic.PRECURSOR_TOLERANCE), ("Fragment", Topic.FRAGMENT_TOLERANCE)):
        sides = {own.get("accession"): own for own in protocol.iterfind(f"{{*}}{tag}Tolerance/{{*}}cvParam")}
        if (above := sides.get("MS:1001412")) is not None and (below := sides.get("MS:1001413")) is not None:
            unit = next((name for name, own in UNITS.items() if own[0] == above.get("unitAccession")), None)
            found |= tolerance(topic, below.get("value"), above.get("value"), unit)
    return found


def _mzidentml_modification(element: Any) -> Statement:
    terms = {own.get("accession", ""): own.get("name", "") for own in element.iter("{*}cvParam")}
    accession = next((own for own in terms if own.startswith(("UNIMOD:", "MOD:"))), "")
    return Statement(
        Topic.MODIFICATION,
        name=terms.get(accession, ""),
        accession=accession,
        kind="fixed" if element.get("fixedMod", "").strip() in ("true", "1") else "variable",
        mass=decimal(element.get("massDelta")),
        residues="".join(letter for letter in element.get("residues", "") if letter.isupper()),
        position=next((position for position, own in TERMINI.items() if own[0] in terms), ""),
    )
