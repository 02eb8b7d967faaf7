"""The settings of the search, in the order that the schema gives the children of its protocol."""

from protinfer.readers.protocol import TERMINI, UNITS, Statement, Topic
from protinfer.writers.exports.mzid.params import cv, user
from protinfer.writers.exports.protocol import Protocol
from protinfer.writers.exports.text import xml


def elements(protocol: Protocol) -> str:
    """A modification needs its mass here, and a tolerance must be the only one. `left_out` names those that are not."""
    enzymes = enumerate(protocol[Topic.ENZYME], 1)
    parts = {
        "AdditionalSearchParams": [user("instrument model", xml(own.name)) for own in protocol[Topic.INSTRUMENT]],
        "ModificationParams": [_modification(own) for own in protocol[Topic.MODIFICATION] if own.mass and own.kind],
        "Enzymes": [_enzyme(number, own) for number, own in enzymes],
        "FragmentTolerance": _tolerance(protocol[Topic.FRAGMENT_TOLERANCE]),
        "ParentTolerance": _tolerance(protocol[Topic.PRECURSOR_TOLERANCE]),
    }
    return "".join("\n".join([f"<{tag}>", *lines, f"</{tag}>\n"]) for tag, lines in parts.items() if lines)


def left_out(protocol: Protocol) -> list[str]:
    tolerances = (Topic.PRECURSOR_TOLERANCE, Topic.FRAGMENT_TOLERANCE)
    without_mass = sorted({own.name or own.accession for own in protocol[Topic.MODIFICATION] if not own.mass})
    differing = [topic for topic in tolerances if len(protocol[topic]) > 1]
    return [*(f"the mass of {name}" for name in without_mass), *(f"one {topic} for all runs" for topic in differing)]


def _modification(stated: Statement) -> str:
    rule = stated.position and f"<SpecificityRules>{cv(*TERMINI[stated.position])}</SpecificityRules>"
    unknown = cv("MS:1001460", "unknown modification", xml(stated.name) or None)
    term = cv(stated.accession, stated.name or stated.accession) if stated.accession else unknown
    start = f'<SearchModification fixedMod="{str(stated.kind == "fixed").lower()}" massDelta="{float(stated.mass)}"'
    return "".join(f'{start} residues="{xml(own)}">{rule}{term}</SearchModification>' for own in stated.residues or ".")


def _enzyme(number: int, stated: Statement) -> str:
    name = f"<EnzymeName>{cv(stated.accession, stated.name)}</EnzymeName>" if stated.accession else ""
    return f'<Enzyme id="enzyme{number}" name="{xml(stated.name)}">{name}</Enzyme>'


def _tolerance(stated: list[Statement]) -> list[str]:
    if len(stated) != 1:
        return []
    unit = ' unitCvRef="UO" unitAccession="{}" unitName="{}"'.format(*UNITS[stated[0].name])
    return [
        cv("MS:1001412", "search tolerance plus value", stated[0].above, unit),
        cv("MS:1001413", "search tolerance minus value", stated[0].below, unit),
    ]
