"""`protinfer explain`."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from protinfer.explain.figures import figure, listings
from protinfer.explain.phrases import phrases
from protinfer.explain.story import Narrator
from protinfer.inference.confidence import Status
from protinfer.inference.naming import Role
from protinfer.readers.sequences import plain_sequences
from protinfer.results.stored import read_folder
from tests.pages import PEPTIDE_SPELLINGS, SPELLINGS, clear, every_name, every_outcome, explained, run_on
from tests.shared import ROOT
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, sequence


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return run_on(every_name(), tmp_path_factory.mktemp("explain"), "--fdr", 0.02)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("example")
    assert cli("run", EXAMPLE, "--fasta", EXAMPLE_FASTA, "-o", out).code == 0
    return out


@pytest.mark.parametrize(
    ("name", "answer", "reason", "role"),
    [
        ("P1", "In the list", "passes at a false discovery rate (FDR) of 2%", "leading"),
        ("P2", "listed as sp|P1|LEAD_HUMAN", "passes", "subset. All of its confident peptides also lie in"),
        ("TWIN1", "In the list", "passes", "indistinguishable. It has the same confident peptides as TWIN2."),
        ("RING2", "In the list", "passes", "ambiguous. It is named with RING1 and RING3"),
        ("BETWEEN", "Not in the list", "lies in another group too", "subsumed. The groups of LEFT and RIGHT together"),
        ("WEAK", "Not in the list", "is above the limit of 0.02", "leading. No other protein has all of its peptides"),
        ("LOSER", "Not in the list", "that of decoy_LOSER won", "leading"),
        ("TIED", "Not in the list", "It ties with that of decoy_TIED in score", "leading"),
        ("decoy_D3", "A decoy", "counts as an error", "leading"),
        ("CON__KERATIN", "marked as a contaminant", "passes", "leading"),
    ],
)
def test_each_outcome_is_told(folder, name, answer, reason, role):
    _, lines, _ = explained(folder, name)
    assert answer in lines["Answer"]
    assert reason in lines["Reason"]
    assert lines["Role"].startswith(role)


def test_every_status_role_and_model_has_words(folder):
    said = phrases(read_folder(folder)[1])
    assert {f"status {status.name.lower()}" for status in Status} <= said.keys()
    assert {f"role {role.name.lower()}" for role in Role} <= said.keys()


def test_parts_of_a_ring_are_the_multipliers(tmp_path):
    out = run_on(frame({"A": "p q", "B": "q r", "C": "p r"}), tmp_path)
    _, lines, rows = explained(out, "A")
    assert lines["Score"].startswith("0.5000")
    assert rows == [["0.2500", sequence("p"), "0", "yes", "C"], ["0.2500", sequence("q"), "0", "yes", "B"]]
    assert "FDR) is not controlled: the input has no decoys" in lines["Reason"]


def test_500_confident_peptides_are_all_shown_and_add_up(tmp_path):
    star = {"HUB": " ".join(f"p{i}" for i in range(500))} | {f"S{i}": f"p{i}" for i in range(500)}
    out = run_on(frame(star), tmp_path)
    _, lines, rows = explained(out, "hub")
    # x + y = 1 on each peptide, and x = 500 y.
    assert lines["Score"].startswith(f"{500 / 501:.4f}")
    assert sorted(row[-1] for row in rows) == sorted(f"S{i}" for i in range(500))
    assert sum(Decimal(row[0]) for row in rows) == Decimal(f"{500 / 501:.4f}")


def test_a_shared_peptide_without_a_part_is_shown_behind_many_with_one(tmp_path):
    table = every_outcome({"A": "a1 a2 a3 a4 a5 a6 a7 shared weak", "B": "shared b1"}, {"weak": 0.9})
    *confident, rest = explained(run_on(table, tmp_path), "A")[2]
    assert (len(confident), rest[1]) == (8, "1 other peptide")
    assert [row[-1][0] for row in confident if row[0] == "0.0000"] == ["B"]


def test_printed_parts_add_up_to_the_score_of_the_table(example):
    tables, record = read_folder(example)
    narrator, scores = Narrator(tables, record), tables["proteins"]["score"].to_pylist()
    for row in np.random.default_rng(0).choice(len(scores), 100, replace=False).tolist():
        story = narrator.story(row)
        parts = [Decimal(cells[0]) for cells in story.peptides[1:]]
        assert min(parts) >= 0
        assert story.lines["Score"].startswith(f"{sum(parts)},")
        assert float(sum(parts)) == pytest.approx(scores[row], abs=5.01e-5)


def test_other_models_and_filters(tmp_path):
    out = run_on(every_outcome(), tmp_path, "--model", "parsimony", "--min-peptides", 2)
    _, lines, rows = explained(out, "TWIN1")
    assert lines["Score"].startswith("0.5, by the 'parsimony' model")
    assert rows[0][0] == sequence("e")
    assert "asks for 2 confident unique peptides, and the group has 1" in explained(out, "SINGLE")[1]["Reason"]
    assert "gives the whole group a score of 0" in explained(out, "WEAK")[1]["Reason"]


@pytest.mark.parametrize(("typed", "meant"), SPELLINGS.items())
def test_ways_to_name_a_protein(folder, typed, meant):
    assert explained(folder, typed)[0] == meant


def test_ways_to_write_a_peptide(folder):
    for typed in PEPTIDE_SPELLINGS:
        done = cli("explain", folder, "--", typed)
        assert done.out.startswith("NLEMTIDECK (found by its sequence"), typed
        assert ("I and L as equal" in done.out) == ("TLDE" in typed)
        assert "It lies in 1 protein:\n  CARRIER  In the list" in done.out
    as_read = plain_sequences(pa.array([typed for typed in PEPTIDE_SPELLINGS if "_." not in typed]))[0]
    assert set(as_read.to_pylist()) == {"NLEMTIDECK", "NLEMTLDECK"}


def test_a_peptide_tells_its_groups(folder):
    groups = {row["protein"]: row["group"] for row in read_folder(folder)[0]["proteins"].to_pylist()}
    shared, weak = (cli("explain", folder, sequence(label)).out for label in "jw")
    assert f"shared by the groups {groups['LEFT']} and {groups['BETWEEN']}" in shared
    assert "A confident peptide." in shared
    assert shared.index("LEFT ") < shared.index("BETWEEN  Not in the list")
    assert "not confident" in weak
    assert f"unique to group {groups['WEAK']}." in weak


def test_several_names_are_told_in_turn_and_every_miss_is_named(folder):
    alone = [cli("explain", folder, name).out for name in ("TWIN1", sequence("a"), "P1")]
    done = cli("explain", folder, "TWIN1", "BETWEN", sequence("a"), "P1", "TP53")
    assert (done.code, done.out) == (2, "\n\n".join(alone))
    assert "'BETWEN'. Did you mean: BETWEEN" in done.err
    assert "'TP53'" in done.err


def test_a_folder_of_format_version_1():
    done = cli("explain", ROOT / "tests/stored/v1/result", "SIM00005-2", "K.NPTHIFLEHPGPSPLK.A", "group 2")
    assert done.code == 0
    assert "Not named in the list. It is a subset member of group 1, listed as sp|SIM00005-3|GENE5_SIM." in done.out
    assert "It is unique to group 1." in done.out
    assert "sp|SIM00020|GENE20_SIM (GENE20, Simulated protein 20)\nAnswer    In the list, in group 2." in done.out


def test_a_gene_gives_one_story_and_lists_its_other_proteins(example):
    done = cli("explain", example, "gene234")
    assert done.out.startswith("sp|SIM00234|GENE234_SIM (GENE234, Simulated protein 234)")
    assert "also fits 1 other:\n  sp|SIM00234-2|GENE234_SIM" in done.out


def test_a_listed_isoform_is_told_before_a_subset_member_of_a_better_group(tmp_path):
    proteins = {"BIG": "a b c d", "sp|P1-2|X_HUMAN": "a", "sp|P1|X_HUMAN": "e"}
    assert explained(run_on(frame(proteins), tmp_path), "X_HUMAN")[0] == "sp|P1|X_HUMAN"


def test_genes(tmp_path):
    assert cli("run", EXAMPLE, "--fasta", EXAMPLE_FASTA, "--level", "gene", "-o", tmp_path).code == 0
    assert "No other gene has" in explained(tmp_path, "gene113")[1]["Role"]
    assert "knows genes, not accessions" in cli("explain", tmp_path, "SIM00113").err


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("BETWEN", "Did you mean: BETWEEN"),
        ("KERATIN", "Did you mean: CON__KERATIN"),
        ("Q9", "no peptide of the input points to that protein"),
        ("TP53", "run with --fasta"),
        ("1", "has no protein or peptide '1'"),
        ("NLEMTIDECK2", "has no protein or peptide"),
        ("(.*", "has no protein or peptide '(.*'"),
        (" ", "is empty"),
    ],
)
def test_misses(folder, typed, hint):
    done = cli("explain", folder, typed)
    assert (done.code, done.out) == (2, "")
    assert hint in done.err


def test_a_description_suggests_its_protein(example):
    assert "sp|SIM00234|GENE234_SIM (Simulated protein 234)" in cli("explain", example, "PROTEIN 234").err


def test_bad_folders(tmp_path):
    assert "Give a folder made by protinfer run" in cli("explain", tmp_path, "A").err
    out = run_on(frame(*clear(5)), tmp_path)
    (out / "proteins.tsv").write_text((out / "proteins.tsv").read_text().replace("leading", "checked"))
    done = cli("explain", out, "T1")
    assert done.code == 2
    assert "changed after the run" in done.err


def test_figures():
    values = (0, 0.5, 1234.5, -27.631, 1.2345e-7, float("nan"))
    assert [figure(value) for value in values] == ["0", "0.5", "1230", "-27.6", "1.23e-07", ""]
    assert [figure(value, up=True) for value in (0.01, 0.010001, 0.07, 1)] == ["0.01", "0.0101", "0.07", "1"]


def test_listings():
    owner, totals = np.array([1, 2, 2, 3, 3, 3, 4, 4, 4, 4]), np.array([0, 1, 2, 3, 1203, 0])
    told = listings(owner, pa.array(list("ABCDEFGHIJ")), totals, 3).to_pylist()
    assert told == ["", "A", "B and C", "D, E and F", "G, H, I and 1,200 more", ""]
