"""From an engine's probabilities to the residues of one PSM."""

import random
from collections import Counter

import pytest

from protinfer.core.localization import probabilities_of
from protinfer.core.peptidoforms import parse
from protinfer.core.placement import Placement, agreed, copies_of, may_be_one, place

PHOSPHO, BOTH = "AS[Phospho]TMK", "AS(UniMod:21)TM(UniMod:35)K"


@pytest.mark.parametrize(
    ("written", "localization", "expected"),
    [
        (
            BOTH,
            "Oxidation (M)=ASTM(1)K;Phospho (STY)=AS(0.8)T(0.2)MK",
            {"Phospho": {2: 0.8, 3: 0.2}, "Oxidation": {4: 1}},
        ),
        ("_AST(ph)MK_", "Phospho (STY)=AS(0.4)T(0.6)MK", {"ph": {2: 0.4, 3: 0.6}}),
        ("AS[+79.9663]TMK[+229.1629]", "79.9663=AS(0,9)T(0,1)MK;42.0106=ASTMK(0.1)", {"Phospho": {2: 0.9, 3: 0.1}}),
        ("AS[+12.50]TMK", "12.5004=AS(0.9)T(0.1)MK", {"CHEMMOD:+12.50": {2: 0.9, 3: 0.1}}),
        ("n[+42.0106]ASTMK", "42.0106=n(0.7)ASTMK(0.3)", {"Acetyl": {0: 0.7, 5: 0.3}}),
        (BOTH, "=AS(UniMod:21){0.9}T{0.1}M(UniMod:35){1.0}K2;=0.9", {"Phospho": {2: 0.9, 3: 0.1}, "Oxidation": {4: 1}}),
        (BOTH, "=AS(UniMod:21)TM(UniMod:35)K2;=0.93", {"Phospho": {2: 0.93}, "Oxidation": {4: 0.93}}),
        (BOTH, "=AS(UniMod:21){0.9}T{0.1}M(UniMod:35)K2;=0.9", {"Phospho": {2: 0.9, 3: 0.1}, "Oxidation": {}}),
        (PHOSPHO, "=_AS[Phospho (STY): 49.7%]T[Phospho (STY): 50,3%]MK_", {"Phospho": {2: 0.497, 3: 0.503}}),
        (BOTH, "Phospho=S(2): 75.0  T(3): 25.0;=S2(Phospho): 74.96", {"Phospho": {2: 0.7496, 3: 0.25}}),
        (BOTH, "=S(2): 99.0  T(3): 1.0", {"Phospho": {2: 0.99, 3: 0.01}}),
        (PHOSPHO, "=Too many isoforms", {"Phospho": {}}),
        (PHOSPHO, "Phospho (STY)=", {"Phospho": {}}),
        (PHOSPHO, "=0", {"Phospho": {}}),
        (PHOSPHO, "=GS(0.5)K", {"Phospho": {}}),  # of another peptide
        (PHOSPHO, "=T2(Phospho): 100", {"Phospho": {}}),
        (PHOSPHO, "", {}),
    ],
)
def test_each_engines_probabilities(written, localization, expected):
    assert probabilities_of("ASTMK", parse("ASTMK", written, ""), localization) == expected


def placed(written, marked, least=0.75):
    sequence = written.replace("*", "")
    changes = parse(sequence, written.replace("*", "[Phospho]"), "")
    return sorted(own.residues for own in place(sequence, changes, f"Phospho={marked}", least))


@pytest.mark.parametrize(
    ("written", "marked", "least", "expected"),
    [
        ("AS*TYK", "AS(0.75)T(0.25)YK", 0.75, [(2,)]),
        ("AS*TYK", "AS(0.1)T(0.9)YK", 0.75, [(3,)]),  # the localisation wins
        ("AS*TYK", "AS(0.74)T(0.2)Y(0.06)K", 0.75, [(2, 3)]),  # two reach the limit between them
        ("AS*TYK", "AS(0.4)T(0.3)Y(0.3)K", 0.75, [(2, 3, 4)]),
        ("AS*TYK", "AS(0.4)T(0.34)Y(0.26)K", 0.75, [(2, 3, 4)]),
        ("AS*TYK", "AS(0.6)T(0.2)Y(0.2)K", 0.75, [(2, 3, 4)]),  # a tie is not cut
        ("AS*TYK", "AS(0.5)T(0.5)YK", 0, [(2, 3)]),  # nor decided, at any limit
        ("AS*TYK", "AS(0.4)T(0.6)YK", 0, [(3,)]),
        ("AS*T*YK", "AS(1)T(0.5)Y(0.5)K", 0.75, [(2,), (3, 4)]),
        ("AS*T*YK", "AS(0.7)T(0.7)Y(0.6)K", 0.75, [(2, 3, 4)]),
        ("AS*T*YSK", "AS(0.7)T(0.6)Y(0.4)S(0.3)K", 0.75, [(2, 3, 4)]),  # two copies need twice the limit
        ("AS*T*YSSK", "AS(0.5)T(0.45)Y(0.4)S(0.35)S(0.3)K", 0.75, [(2, 3, 4, 5)]),
        ("AS*T*YK", "AS(0.8)T(0.78)Y(0.77)K", 0.75, [(2,), (3,)]),  # no more residues than copies
        ("AS*TYK", "S2(Phospho): 62.5", 0.75, [(2, 3, 4)]),  # the rest may be on any acceptor
        ("AS*TYK", "Too many isoforms", 0.75, [(2, 3, 4)]),
        ("AS*TYK", "Too many isoforms", 0, [(2,)]),
        ("AS*DEK", "", 0.75, [(2,)]),  # there is no choice
    ],
)
def test_the_residues_of_one_psm(written, marked, least, expected):
    assert placed(written, marked, least) == expected


def test_a_terminus_stays_where_only_lysines_are_localised():
    changes = parse("AKSKR", "_(Acetyl (Protein N-term))AK(Acetyl (K))SKR_", "")
    found = place("AKSKR", changes, "Acetyl (K)=AK(0.1)SK(0.9)R", 0.75)
    assert {(own.modification, own.residues) for own in found} == {("Acetyl (N-term)", (1,)), ("Acetyl", (4,))}


@pytest.mark.parametrize(
    "written",
    [
        *("[TMT6plex]-ACSK", "n[230]ACSK[357]", "ACS[+229.1629]K[+304.2071]", "ACSK[+304.21]", "ACSK(UniMod:259)"),
        *("ACSK[+8.0142]", "ACSK(Lys8)", "ACSK(SILAC-K-L)", "(mTRAQ-n-4)ACSK", "ACSK[Dimethyl:2H(4)]"),
        *("AC[+57.0215]SK", "AC[160]SK", "AC(UniMod:4)SK"),
    ],
)
def test_labels_and_alkylation_are_reagents(written):
    found = place("ACSK", parse("ACSK", written, ""), "", 0.75)
    assert found and all(own.is_reagent for own in found)
    assert not any(own.is_reagent for own in place("ACSK", parse("ACSK", "ACS[+79.966]K[+57.0215]", ""), "", 0.75))


def test_no_copy_is_lost_or_given_twice_and_the_written_residues_do_not_matter():
    chance = random.Random(0)
    for _ in range(500):
        n_residues, least = chance.randint(2, 6), chance.choice([0, 0.5, 0.75, 0.99])
        copies = chance.randint(1, n_residues)
        isomers = [chance.sample(range(n_residues), copies) for _ in range(chance.randint(1, 4))]
        shares = [sum(at in own for own in isomers) / len(isomers) for at in range(n_residues)]
        marked, found = "".join(f"S({share:.3f})" for share in shares), []
        for own in isomers:
            written = "".join("S" + "[Phospho]" * (at in own) for at in range(n_residues))
            found.append(
                tuple(sorted(place("S" * n_residues, parse("S" * n_residues, written, ""), f"={marked}", least)))
            )
        residues = [residue for own in found[0] for residue in own.residues]
        assert len(set(found)) == 1 and copies_of(found[0]) == {"Phospho": copies}
        assert len(residues) == len(set(residues))


def form(*residues):
    return tuple(sorted(Placement("Phospho", own) for own in residues))


def test_the_psms_of_one_peak():
    assert agreed(Counter([form((2,)), form((2, 3))])) == form((2,))
    assert agreed(Counter([form((2,)), form((4,)), form((5, 6))])) == form((2, 4))
    assert agreed(Counter([form((1,), (2,)), form((1,), (4,))])) == form((1,), (2, 4))
    assert agreed(Counter({form((2,)): 3, form((4,)): 1, form((2, 4)): 9})) == form((2,))
    assert agreed(Counter({form((2,)): 2, form((4,)): 1})) == form((2, 4))
    assert may_be_one(form((2,)), form((2, 3))) and may_be_one(form((1, 2)), form((2, 3)))
    assert not may_be_one(form((2,)), form((3,))) and not may_be_one(form((1,), (2,)), form((1,), (3, 4)))
