import pyarrow as pa
import pytest

from protinfer.core.contaminants import contaminants
from protinfer.core.decoy_tags import detect_tags
from tests.readers.search import SEARCH, refusal, simulate, write
from tests.readers.writers import WRITERS, edited

TARGETS = [f"sp|P{number:05}|GENE{number}_HUMAN" for number in range(40)]


@pytest.mark.parametrize(
    "mark",
    [
        *(prefix + "{}" for prefix in ("rev_", "REV__", "XXX_", "DECOY__", "decoy-", "###REV###", "Random_", "Rnd1_")),
        *("{}" + suffix for suffix in ("_REVERSED", "_rev", ":reversed", "_DECOY")),
    ],
)
def test_tags_are_detected_and_removed(mark):
    names = pa.array(TARGETS + [mark.format(name) for name in TARGETS[:15]])
    tags = detect_tags(names, None)
    assert tags.match(names).tolist() == [False] * 40 + [True] * 15
    assert tags.remove(names).to_pylist() == TARGETS + TARGETS[:15]


def test_tags_inside_a_uniprot_name():
    for decoy in ("sp|P00001_REVERSED|GENE1_HUMAN", "sp|rev_P00001|GENE1_HUMAN"):
        names = pa.array([*TARGETS, decoy])
        assert detect_tags(names, None).remove(names)[-1].as_py() == TARGETS[1]


def test_real_names_are_no_decoys():
    names = ["JEMP01000193.1_rev_g3500.t1", "REV_HV1H2", "sp|P04618|REV_HV1H2", "DEC1_HUMAN", "Random_12", "REV3L"]
    assert not detect_tags(pa.array(TARGETS + names), None).tags


def test_tag_that_the_engine_was_not_told(parse):
    search = simulate(1)
    got = parse(WRITERS["mzidentml"](search).replace('"true"', '"false"').replace("rev_", "REV_"))
    assert {m.peptide for m in got.matches if m.decoy} == {m.peptide for m in search if m.decoy}
    assert "They count as decoys" in got.warnings[0]


def test_unusual_tag_is_learnt_from_the_flags(parse):
    assert parse(edited("pin", "rev_", "FAKE_")).tags == ["FAKE_"]


def test_tag_given_by_the_user(parse, tmp_path):
    got = parse(edited("comet", "rev_", "Z9"), decoy_tag="Z9")
    assert [m.decoy for m in got.matches] == [m.decoy for m in SEARCH]
    assert "but 'rev_' does" in refusal(write(tmp_path / "a.txt", edited("comet")), "--decoy-tag", "DECOY_")


def test_contaminants():
    names = pa.array(
        ["CON__P1", "contam_sp|P1|A", "sp|Cont_P1|A", "cRAP-P1", "lab_P1", "sp|P1|CON_HUMAN", "CONA_CANEN"]
    )
    assert contaminants(names, "lab_").tolist() == [True] * 5 + [False] * 2


UNIPROT = [f"sp|P{number:05}|G{number}_YEAST" for number in range(40)]
ENTRIES = ["6PGD_YEAST", *(f"ADH{number}_YEAST" for number in range(39))]
GENES = [f"GENE{number}" for number in range(40)]


@pytest.mark.parametrize("asked", [False, True])
@pytest.mark.parametrize(
    ("tag", "targets", "real"),
    [
        ("REV", UNIPROT, ["REV1_YEAST"]),
        ("REV", ENTRIES, ["REV1_YEAST", "REV3L_HUMAN"]),
        ("REV", GENES, ["REV1", "REV3L"]),
        ("Rnd", GENES, ["Rnd3"]),
        ("REV_", ENTRIES, ["REV_HV1H2"]),
    ],
)
def test_a_real_name_that_starts_like_the_tag_stays_a_target(tag, targets, real, asked):
    decoys = [tag + name for name in [*targets[:20], real[0]]]
    names = pa.array([*targets, *real, *decoys])
    tags = detect_tags(names, tag if asked else None)
    assert names.filter(tags.match(names)).to_pylist() == decoys
    assert tags.remove(pa.array([real[0], decoys[-1]])).to_pylist() == [real[0]] * 2


@pytest.mark.parametrize(
    "decoys", [[f"REV{number}" for number in range(1, 30)], ["REV_ACTB", "REV_GENE1", "REV_GENE2"]]
)
def test_decoys_that_read_like_real_names_stay_decoys(decoys):
    names = pa.array([*GENES, "ALB", *decoys])
    assert names.filter(detect_tags(names, decoys[0][:3] + "_" * ("_" in decoys[0])).match(names)).to_pylist() == decoys
