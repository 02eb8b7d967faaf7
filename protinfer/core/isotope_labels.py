"""The labels that a peptidoform shows among its modifications: heavy isotopes, and the reagents of reporter ions."""

import re
from typing import NamedTuple

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.core.peptidoforms import Modification, Modifications, proforma

_DIMETHYL = Modification(None, accession="UNIMOD:36")


class _Known(NamedTuple):
    sites: str
    """The residues that may carry it, with `n` for the N-terminus."""
    unimod: int
    shift: float
    names: str
    """A pattern for Unimod's name and for those of MaxQuant and Spectronaut."""
    light: Modification | None = None
    """What the light form has in its place."""


_KNOWN = (
    _Known("K", 995, 1.994070, r"Label:15N\(2\)"),
    _Known("R", 897, 3.988140, r"Label:15N\(4\)"),
    _Known("K", 481, 4.025107, r"Label:2H\(4\)|Lys4"),
    _Known("KR", 188, 6.020129, r"Label:13C\(6\)|Lys6|Arg6"),
    _Known("K", 259, 8.014199, r"Label:13C\(6\) ?15N\(2\)|Lys8"),
    _Known("R", 267, 10.008269, r"Label:13C\(6\) ?15N\(4\)|Arg10"),
    _Known("Kn", 199, 32.056407, r"Dimethyl:2H\(4\)|Dimeth(?:Lys|Nter)4", _DIMETHYL),
    _Known("Kn", 510, 34.063117, r"Dimethyl:2H\(4\)13C\(2\)|Dimeth(?:Lys|Nter)6", _DIMETHYL),
    _Known("Kn", 330, 36.075670, r"Dimethyl:2H\(6\)13C\(2\)|Dimeth(?:Lys|Nter)8", _DIMETHYL),
)
"""The heavy forms of SILAC and of dimethyl labelling."""
_RESIDUE_MASS = {"K": 128.094963, "R": 156.101111, "n": 1.007825}
"""What the TPP and Comet add to a shift, as in `K[136]`."""
_OTHER_LABEL = "Label:"
"""The start of Unimod's names for all heavy isotopes."""

MAY_BE_LABELLED = (
    r"(?i)Label:|(Lys|Arg|Nter)(4|6|8|10)|Dimethyl:|UniMod:(995|897|481|188|259|267|199|510|330)\b"
    r"|[\[(+_]((2|4|6|8|10|32|34|36)(\.[01]|[\])])|1\.99|3\.9[89])"  # shifts
    r"|K[\[(](13[0246]|16[024])|R[\[(]16[026]|n\[3[357]"  # whole masses of residues
)
"""A quick test of the text of a peptidoform, which every known label passes."""
HAS_REPORTER_REAGENT = r"(?i)TMT|iTRAQ|UniMod:(737|2016|214|730)\b|[\[(+_](229\.16|304\.(19|20)|144\.10)"
"""The same for TMT and iTRAQ, whose samples all have one precursor."""

_OF_A_CHANNEL = re.compile(
    rf"{HAS_REPORTER_REAGENT}|{_OTHER_LABEL}|mTRAQ|SILAC|Dimeth(Lys|Nter)|{LABEL_IN_SEQUENCE}|\+304\.21"
)
_WHOLE_REPORTER_MASS = re.compile(r"n(145|230|305)|K(272|357|432)|S(231|316|391)")
"""iTRAQ 4, TMT and TMTpro or iTRAQ 8 as the TPP writes them, as in `n[230]`."""


class Labels(NamedTuple):
    """The isotope labels of one peptidoform."""

    shifts: frozenset[tuple[str, int]]
    """Each K, R or N-terminus (`n`) with the nominal shift of its label, or 0 if it has none."""
    has_unknown: bool
    """It has heavy isotopes of another kind too."""
    light_form: str
    """The peptidoform without its heavy isotopes."""


def labels_of(sequence: str, changes: Modifications) -> Labels:
    sites = {0: "n"} | {number: residue for number, residue in enumerate(sequence, 1) if residue in "KR"}
    shift_at, light_form = dict.fromkeys(sites, 0), []
    for change in changes:
        site = sites.get(-1 if change.position is None else change.position)
        if known := next((own for own in _KNOWN if site and _is(own, change, site)), None):
            shift_at[change.position or 0] = round(known.shift)
            light_form += [known.light._replace(position=change.position)] if known.light else []
        else:
            light_form.append(change)
    marks = ((own.position or 0, own.accession or own.name or own.mass) for own in light_form)
    return Labels(
        shifts=frozenset((sites[position], shift) for position, shift in shift_at.items()),
        has_unknown=any(_OTHER_LABEL in change.name for change in light_form),
        light_form=proforma(sequence, marks),
    )


def is_label(change: Modification, site: str) -> bool:
    """Whether a modification on this residue, or `n` for the N-terminus, is a heavy isotope or a reporter's reagent."""
    spelt = f"({change.accession or change.name or change.mass})"
    is_named = _OF_A_CHANNEL.search(spelt) or _WHOLE_REPORTER_MASS.fullmatch(site + change.name)
    return bool(is_named) or (site != "" and any(_is(known, change, site) for known in _KNOWN))


def _is(known: _Known, change: Modification, site: str) -> bool:
    """Whether a modification is this label. A mass need only fit to its own decimals, as no other is near."""
    if site not in known.sites:
        return False
    if number := re.fullmatch(r"\+?\d+(?:\.(\d+))?", change.mass or change.name):
        tolerance = max(0.5 * 10.0 ** -len(number[1] or ""), 0.001)
        return any(abs(float(number[0]) - known.shift - more) <= tolerance for more in (0, _RESIDUE_MASS[site]))
    has_name = re.fullmatch(rf"(?i)({known.names})( \(\w+\)| on \w+)?", change.name)
    return change.accession == f"UNIMOD:{known.unimod}" or bool(has_name)
