"""--level COLUMN: the graph of values, its score, and a simulated community."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.simulated_community import CommunityScenario, simulate_community, write_community
from protinfer.inference.level_scores import log_bayes_factor
from tests.support import cli, frame, infer, sequence

SMALL = CommunityScenario(genera=6, genes=60, spectra=12_000)


def at_level(proteins, rows, tmp_path, column="taxon", pep=0.0, **options):
    (path := tmp_path / "a.tsv").write_text(f"id\t{column}\tgenus\n{rows}")
    return infer(frame(proteins, pep), annotation=path, level=column, **options)


def test_proteins_are_replaced_by_their_values_and_decoys_follow(tmp_path):
    proteins = {"A": "p s", "B": "q", "C": "r s", "D": "t", "E": "u", "F": "v", "CON__G": "w"}
    proteins |= {"rev_A": "x", "rev_Z": "y", "rev_F": "z"}
    rows = "A\tE coli\tE\nB\tE coli\tE\nC\tS; T\tS\nD\tT\tT\nE\tNA\t\nG\tE coli\tE\nZ\tU\tU\n"
    result = at_level(proteins, rows, tmp_path)
    expected = {"p": "E_coli", "q": "E_coli", "s": "E_coli;S;T", "r": "S;T", "t": "T", "u": "no_taxon"}
    expected |= {"v": "no_taxon", "w": "CON__G", "x": "rev_E_coli", "y": "rev_U", "z": "rev_no_taxon"}
    assert result.peptides.set_index("peptide").proteins.to_dict() == {sequence(k): v for k, v in expected.items()}
    entries = result.proteins.set_index("protein")
    assert entries.loc[["E_coli", "T", "rev_U"], ["taxon", "genus"]].values.tolist() == [
        ["E coli", "E"],
        ["T", ""],
        ["", ""],
    ]
    assert list(entries.index[entries.is_contaminant]) == ["CON__G"]
    assert result.groups.set_index("proteins").twin["rev_E_coli"] == "E_coli"
    said = " ".join(result.record["assumptions"])
    assert "no value for 2 of 6 target proteins (E, F)" in said
    assert "several values for 1 target protein" in said


def test_a_lineage_is_one_value(tmp_path):
    rows = "A\tZ;Y;a\t\nB\tZ;Y;b\t\nC\tZ;Y;sp.\t\nD\tZ;X;sp.\t\n"
    result = at_level({"A": "p", "B": "p", "C": "q", "D": "r"}, rows, tmp_path, column="lineage")
    assert result.groups.set_index("proteins").lineage.to_dict() == {
        "a;b": "Z;Y",
        "Z_Y_sp.": "Z;Y;sp.",
        "Z_X_sp.": "Z;X;sp.",
    }


def test_the_bayes_factor_by_hand():
    """The first pool has two peptides and one opposed, so the shares are 1 and 1/2. The last has one peptide."""
    z = log_bayes_factor(np.array([9.0, 3.0, 7.0]), np.array([0, 0, 2]), np.array([1, 4, 0]))
    assert z == pytest.approx([math.log((0 + 0.5 * 5 * 2) / 2), np.nan, math.log(7)], nan_ok=True)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_bayes_factor_of_wrong_peptides_has_a_mean_of_one(size):
    """Each falls on either side, and is good once in ten times. A pool without peptides has the factor of its m."""
    outcomes = [(None, 0.5), (2 * 5.5, 0.05), (2 * 0.5, 0.45)]
    mean = 0
    for draw in itertools.product(outcomes, repeat=size):
        own = np.array([ratio for ratio, _ in draw if ratio])
        factor = np.mean([(1 - 0.5**step) ** size for step in range(size.bit_length())])
        if len(own):
            factor = math.exp(log_bayes_factor(own, np.zeros(len(own), int), np.array([size - len(own)]))[0])
        mean += factor * math.prod(chance for _, chance in draw)
    assert mean == pytest.approx(1)


@pytest.fixture(scope="module")
def community(tmp_path_factory):
    folder, community = tmp_path_factory.mktemp("community"), simulate_community(SMALL)
    write_community(folder, community)
    present = {name.replace(" ", "_") for name, amount in community.amount.items() if amount}
    return community.psms.to_pandas(), folder / "community.annotation.tsv", present


@pytest.mark.parametrize("most_pep", [1, 0.3])
def test_absent_relatives_score_low_though_they_have_confident_peptides(community, most_pep):
    psms, annotation, present = community
    result = infer(psms[psms.pep <= most_pep], annotation=annotation, level="species")
    assert set(result.protein_list.proteins) <= present
    assert len(result.protein_list) >= len(present) - 1
    absent = result.proteins[~result.proteins.is_decoy & ~result.proteins.protein.isin(present)]
    assert absent.score.median() < 0.25
    assert absent.score.max() < 0.9
    assert result.groups[result.groups.group.isin(absent.group) & ~result.groups.accepted].best_pep.min() < 0.02
    assert (result.record["fdr_controlled"], result.record["fdr_basis"]) == (False, "few groups")


def test_a_value_is_scored_against_its_counterpart(tmp_path):
    """All peptides tie, so only their sides speak: each has the ratio 1 / (the chance of its side)."""
    proteins = {
        "A": "a b c",
        "rev_A": "x",
        "B": "d e f",
        "rev_C": "y",
        "D": "g h",
        "E": "g",
        "rev_D": "z",
        "rev_E": "z",
    }
    rows = "".join(f"{name}\t{name}\t\n" for name in "ABCDE")
    for ratio in (1, 3):
        result = at_level(proteins, rows, tmp_path, decoy_ratio=ratio)
        score = result.groups.set_index("representative").score
        assert result.proteins.set_index("protein").score["A"] == pytest.approx(1 / (1 + np.exp(-score["A"])))
        assert np.exp(score["A"]) == pytest.approx(np.mean([(1 + a * ratio) ** 3 * (1 - a) for a in (1, 0.5, 0.25)]))
        assert np.exp(score["B"]) == pytest.approx(np.mean([(1 + a * ratio) ** 3 for a in (1, 0.5)]))
        assert np.exp(score["D"]) == pytest.approx(np.mean([(1 + a * ratio) ** 2 * (1 - a) for a in (1, 0.5)]))
        assert np.exp(score["rev_C"]) == pytest.approx(1 + 1 / ratio)


def test_decoys_that_cannot_follow_are_said_and_bring_in_no_absent_species(community):
    psms, annotation, present = community
    shuffled = psms.assign(proteins=psms.proteins.str.replace("decoy_", "decoy_shuffled"))
    result = infer(shuffled, annotation=annotation, level="species")
    assert any("0% of the decoys have a value" in warning for warning in result.warnings)
    assert len(result.record["fdr_doubts"]) == 1
    assert set() < set(result.protein_list.proteins) <= present


def test_without_decoys_no_fdr_is_claimed(community):
    psms, annotation, _ = community
    result = infer(psms[~psms.proteins.str.startswith("decoy_")], annotation=annotation, level="genus")
    assert any("not controlled at --level genus" in warning for warning in result.warnings)
    assert not result.record["fdr_controlled"]


def test_one_value_for_all_is_no_hidden_sharing(community, tmp_path):
    psms, annotation, _ = community
    pd.read_csv(annotation, sep="\t").assign(domain="All").to_csv(path := tmp_path / "a.csv", index=False)
    result = infer(psms, annotation=path, level="Domain")
    assert (list(result.protein_list.proteins), result.record["fdr_doubts"]) == (["All"], [])


def test_the_order_of_rows_changes_nothing(community, tmp_path):
    psms, annotation, _ = community
    pd.read_csv(annotation, sep="\t")[::-1].to_csv(path := tmp_path / "a.csv", index=False)
    first, second = infer(psms, annotation=annotation, level="genus"), infer(psms[::-1], annotation=path, level="genus")
    pd.testing.assert_frame_equal(first.groups, second.groups)


def test_the_other_commands_work_at_that_level(tmp_path):
    community = simulate_community(replace(SMALL, genera=2, spectra=1500))
    write_community(tmp_path, community)
    best = max(community.amount, key=community.amount.get)
    (truth := tmp_path / "truth.txt").write_text("\n".join(name for name, amount in community.amount.items() if amount))
    given = [tmp_path / "community.tsv", "--annotation", tmp_path / "community.annotation.tsv", "--level", "species"]
    exports = [word for name in ("mzid", "mztab", "protxml", "idxml", "maxquant") for word in ("--export", name)]
    assert "of 16 species values" in cli("run", *given, *exports, "-o", tmp_path / "out").out
    assert "weighs their unique peptides against" in (tmp_path / "out" / "report.html").read_text()
    assert best in list(pd.read_csv(tmp_path / "out" / "quantities.tsv", sep="\t").species)
    assert "In the list" in cli("explain", tmp_path / "out", best).out
    compared = cli("compare", *given, "--model", "calibrated", "--truth", truth, "-o", tmp_path / "c")
    assert "has 3 of the 3 entries" in compared.out
    assert "--level species replaces" in cli("compare", *given, "--entrapment-tag", "x", "-o", tmp_path / "c").err


@pytest.mark.parametrize(("n_own", "is_doubted"), [(9, True), (10, False)])
def test_a_taxon_that_may_be_a_strain_of_its_relative_is_said(n_own, is_doubted, tmp_path):
    def peptides(letter, number):
        return " ".join(f"{letter}{n}" for n in range(number)) + " "

    proteins = {"A": peptides("s", 200) + peptides("a", 12), "B": peptides("s", 200) + peptides("b", n_own)}
    proteins |= {"C": peptides("c", 9), "rev_D": "x y z"}
    rows = "".join(f"{name}\t{name}\t\n" for name in "ABCD")
    result = at_level(proteins, rows, tmp_path, pep=dict.fromkeys("xyz", 0.9))
    assert set(result.protein_list.proteins) == set("ABC")
    assert ["group (B)" in warning for warning in result.warnings if "strain" in warning] == [True] * is_doubted


def test_peptides_do_not_count_by_their_number_if_the_decoys_cannot_follow(tmp_path):
    """All peptides tie, so nothing speaks for A or against it."""
    proteins = {name: " ".join(f"{name}{n}" for n in range(30)) for name in ("A", "rev_unknown")}
    result = at_level(proteins, "A\tA\t\n", tmp_path)
    assert result.groups.set_index("proteins").score["A"] == pytest.approx(0)
