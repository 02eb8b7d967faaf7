"""Whom a group names and who represents it, and the merger of groups that share a sure peptide and all fail."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from protinfer.inference.naming import named_by_score
from protinfer.models import MODELS, calibrated
from tests.support import EXAMPLE, frame, infer, sequence


def names(result):
    return sorted(result.groups.query("accepted").proteins)


@pytest.mark.parametrize(
    ("leader", "others", "expected"),
    [
        (0.96, [0.04], [False]),
        (0.94, [0.06], [True]),
        (0.95, [0.05], [False]),
        (0.95 - 1e-11, [0.05 + 1e-11], [False]),
        (0.48, [0.02], [False]),  # of a total of a half
        (0.47, [0.03], [True]),
        (0.96, [0.5, 0.5], [False, False]),  # a total above 1 counts as 1
        (0.6, [0.03, 0.37], [False, True]),
        (0.6, [0.1, 0.3, 0.0], [True, True, False]),
        (0.9, [0.06, 0.06], [True, True]),  # either would do, and they are equal
        (0.9, [0.06, 0.06 + 1e-11], [True, True]),
        (0.9, [0.06, 0.061], [False, True]),
        (0.0, [0.0], [False]),
    ],
)
def test_members_are_named_down_the_scores(leader, others, expected):
    """Twice over, as two groups whose members alternate."""
    score = np.repeat([leader, *others], 2)
    is_named = named_by_score(np.arange(len(score)) % 2, np.arange(len(score)) < 2, score)
    assert is_named.tolist() == np.repeat([True, *expected], 2).tolist()


def among_others(proteins, pep):
    """With 300 clear proteins, and then 60 with one peptide and a PEP of 0.006, of which a third are decoys.

    A group of that score is wrong half of the time. Weak decoys and targets follow.
    """
    clear = {f"T{i}": " ".join(f"t{i}_{j}" for j in range(1 + i % 20)) for i in range(300)}
    middling = {f"{'decoy_' * (i % 3 == 0)}M{i}": f"m{i}" for i in range(60)}
    weak = {f"{'decoy_' * (i % 2)}W{i}": f"w{i}" for i in range(400)}
    pep = pep | {f"m{i}": 0.006 for i in range(60)} | {f"w{i}": 0.5 for i in range(400)}
    return frame(clear | middling | weak | proteins, pep)


@pytest.mark.parametrize("model", MODELS)
def test_a_variant_with_one_marginal_peptide_does_not_displace_the_canonical_protein(model):
    table = among_others({"P1_A123T": "p q r x", "P1": "p q r"}, {"x": 0.006})
    result = infer(table, model=model)
    assert result.peptides.set_index("peptide").confident[sequence("x")]
    assert result.groups.set_index("proteins").representative["P1;P1_A123T"] == "P1"


def test_a_sure_peptide_that_the_decoys_call_doubtful_is_marginal():
    """At this --peptide-fdr x is sure, though a group with just such a peptide is often wrong."""
    result = infer(among_others({"P1_A123T": "p q r x", "P1": "p q r"}, {"x": 0.006}), peptide_fdr=0.6)
    assert result.peptides.set_index("peptide").pep[sequence("x")] <= 0.6
    assert result.groups.set_index("proteins").representative["P1;P1_A123T"] == "P1"


def test_a_variant_with_a_firm_peptide_is_named_alone():
    assert "P1_A123T" in names(infer(among_others({"P1_A123T": "p q r x", "P1": "p q r"}, {})))


@pytest.mark.parametrize("pep", [0.02, 0.9])
def test_the_representative_keeps_its_gene_name(tmp_path, pep):
    common = sequence("p") + sequence("q") + sequence("r")
    fasta = tmp_path / "db.fasta"
    fasta.write_text(f">A1 A variant\n{common}{sequence('x')}\n>B22 Albumin GN=ALB\n{common}\n")
    group = infer(frame({"A1": "p q r x", "B22": "p q r"}, {"x": pep}), fasta=fasta).groups.iloc[0]
    assert (group.proteins, group.representative, group.gene) == ("A1;B22", "B22", "ALB")


def test_firm_peptides_choose_among_equally_good_names():
    assert infer(frame({"Z": "p q", "A": "p", "B": "q"})).groups.representative[0] == "Z"


def test_a_member_that_the_leader_makes_needless_is_not_named():
    """Each peptide has a fragment that holds nothing else. The leader scores 20/21."""
    labels = [f"p{i}" for i in range(20)]
    assert names(infer(frame({"A": " ".join(labels)} | {label.upper(): label for label in labels}))) == ["A"]


def test_a_bare_list_is_named_by_its_peptides_alone():
    table = frame({"A": "p q", "B": "p", "C": "r s", "D": "r", "E": "s"}).drop(columns="pep")
    assert names(infer(table)) == ["A", "C;D;E"]


def test_no_option_but_the_peptides_changes_a_name():
    psms = pd.read_csv(EXAMPLE / "simulated_1.tsv", sep="\t")

    def naming(table, **options):
        groups = infer(table, **options).groups
        return sorted(zip(groups.proteins, groups.subset_proteins, groups.representative, strict=True))

    expected = naming(psms)
    assert any(subsets for _, subsets, _ in expected)
    assert naming(psms.sample(frac=1, random_state=0), seed=5, threads=2) == expected
    assert naming(psms, model="greedy", fdr=0.2, min_peptides=2) == expected


def test_the_projection_is_solved_once():
    with mock.patch.object(calibrated, "score", wraps=calibrated.score) as solve:
        infer(frame({"A": "p"}))
    assert solve.call_count == 1


@pytest.mark.parametrize("model", ["calibrated", "greedy"])
def test_where_the_projection_stops_early_every_supported_member_is_named(model):
    labels = [f"p{i}" for i in range(20)]
    tangled = {"A": " ".join(labels)} | {label.upper(): label for label in labels}
    table = frame(tangled | {"S": "s t", "SUB": "s"})
    result = infer(table, time_limit=1e-9, model=model)
    assert names(result) == [";".join(sorted(tangled)), "S"]
    assert any("in 1 group, every member" in warning for warning in result.warnings)


@pytest.mark.parametrize("tag", ["", "decoy_"])
def test_groups_that_fail_apart_compete_as_one(tag):
    result = infer(among_others({f"{tag}A": "s s2 a", f"{tag}B": "s s2 b"}, {"a": 0.006, "b": 0.006}))
    group = result.groups.set_index("proteins").loc[f"{tag}A;{tag}B"]
    assert (group.n_unique_peptides, group.status) == (4, "decoy" if tag else "accepted")
    assert group.q_value <= 0.01
    assert set(result.proteins.query("group == @group.group").role) == {"ambiguous"}


@pytest.mark.parametrize(
    ("tag", "pep"),
    [("", {"b": 0.006}), ("decoy_", {"b": 0.006}), ("", {"a": 0.006, "b": 0.006, "s": 0.006})],
    ids=["a target passes", "a decoy passes", "the shared peptide is not sure"],
)
def test_other_groups_stay_apart(tag, pep):
    groups = infer(among_others({f"{tag}A": "s a", f"{tag}B": "s b"}, pep)).groups
    assert {f"{tag}A", f"{tag}B"} <= set(groups.proteins)
