"""`protinfer compare`."""

import gzip
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from protinfer.models import MODELS
from tests.evaluation.comparisons import compared, read
from tests.pages import clear, every_outcome
from tests.shared import shared
from tests.support import EXAMPLE, EXAMPLE_TRUTH, cli, frame, infer, sequence

COVER = ("--model", "cover")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("compare")
    assert cli("run", EXAMPLE, "-o", out).code == 0
    done = cli("compare", EXAMPLE, "-o", out, "--truth", EXAMPLE_TRUTH)
    assert done.code == 0, done.err
    return out, done.out


@pytest.mark.parametrize("model", MODELS)
def test_each_model_gives_what_its_own_run_gives(example, model):
    (table, record), alone = read(example[0]), infer(EXAMPLE, model=model)
    both = table.merge(alone.groups, on="proteins", validate="1:1")
    assert len(both) == len(table)
    for name in ("score", "q_value", "accepted"):
        np.testing.assert_allclose(both[f"{model}_{name}"], both[name], rtol=1e-12)

    present = set(EXAMPLE_TRUTH.read_text().split())
    right = [bool(present & set(names.split(";"))) for names in both.proteins[both.accepted]]
    judged = alone.proteins.query("not is_decoy and n_confident_peptides > 0")
    error = ((judged.score - judged.protein.isin(present)) ** 2).mean()
    entry = record["models"][model]
    assert entry["truth"] == pytest.approx(
        {"true": sum(right), "false": right.count(False), "mean_squared_error": error}
    )
    assert entry["shared_with"]["greedy"] == (both.accepted & both.greedy_accepted).sum()
    printed = next(line.split() for line in example[1].splitlines() if line.startswith(f"  {model} "))
    assert printed[1] == str(len(right))


def test_it_shares_a_folder_and_the_group_numbers_with_a_run(example):
    groups = pd.read_csv(example[0] / "protein_groups.tsv", sep="\t")
    table, record = read(example[0])
    assert table[["group", "proteins", "is_decoy"]].equals(groups[["group", "proteins", "is_decoy"]])
    assert record["files"] == ["comparison.html", "comparison.json", "comparison.tsv"]


def by_brute_force(proteins):
    """The minimum covers, each a set of peptide sets."""
    kinds = {frozenset(peptides.split()) for peptides in proteins.values()}
    everything = frozenset().union(*kinds)
    for size in range(1, len(kinds) + 1):
        if covers := [set(some) for some in combinations(kinds, size) if frozenset().union(*some) == everything]:
            return covers
    raise AssertionError


def test_minimum_cover_against_brute_force(tmp_path):
    rng, clusters = np.random.default_rng(1), []
    for c in range(150):
        held = [rng.choice(7, rng.integers(1, 4), replace=False) for _ in range(rng.integers(2, 10))]
        clusters.append({f"C{c}P{i}": " ".join(f"{c}.{p}" for p in own) for i, own in enumerate(held)})
    everything = {name: peptides for cluster in clusters for name, peptides in cluster.items()}
    table, _ = compared(frame(everything), tmp_path, "--model", "parsimony", "--time-limit", 600)
    groups = infer(frame(everything)).groups
    members = dict(zip(groups.proteins, groups.proteins + ";" + groups.subset_proteins, strict=True))
    covers = [by_brute_force(cluster) for cluster in clusters]
    for row in table.itertuples():
        own = covers[int(row.proteins[1:].split("P")[0])]
        kinds = {frozenset(everything[name].split()) for name in members[row.proteins].split(";") if name}
        used = [[kind in cover for cover in own] for kind in kinds]
        assert row.minimum_cover == ("always" if any(map(all, used)) else "sometimes" if np.any(used) else "never")
    assert set(table.minimum_cover) == {"always", "sometimes", "never"}


def test_clusters_follow_confident_peptides(tmp_path):
    table, _ = compared(every_outcome({"FAR1": "f1 w", "FAR2": "f2 w"}), tmp_path, *COVER)
    cluster = table.set_index("proteins").cluster
    assert cluster["LEFT"] == cluster["BETWEEN"] == cluster["RIGHT"]
    assert cluster.nunique() == len(table) - 2
    assert cluster.drop_duplicates().tolist() == list(range(1, len(table) - 1))


def test_a_bare_list_has_no_q_values_to_draw(tmp_path):
    table, _ = compared(frame({"A": "p", "B_trap": "q"}).drop(columns="pep"), tmp_path, "--entrapment-tag", "_trap")
    assert table.filter(like="_accepted").all(axis=None)
    assert table.filter(like="_q_value").isna().all(axis=None)
    assert "There are no q-values to draw" in (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")


def test_the_solver_serves_lp_cover(tmp_path):
    _, record = compared(every_outcome(), tmp_path, "--model", "lp-cover", *COVER, "--solver", "highs")
    assert {model: entry["solver"]["method"] for model, entry in record["models"].items()} == {
        "cover": "conic",
        "lp-cover": "highs",
    }


SAMPLE = {"sp|P1|A_HUMAN": "a", "sp|P1-2|A2_HUMAN": "b", "NP_7.1": "c", "X": "d", "Y": "d", "BIG": "e f", "PART": "e"}


@pytest.mark.parametrize(
    "content",
    [
        b"sp|P1|A_HUMAN\nNP_7.1\nY\nPART\n",
        b"p1\r\nNP_7\r\n y \r\n\r\nPART",
        "Accession\nP1\nNP_7.2\nY\nPART\n".encode("utf-16"),
        b'\xef\xbb\xbf"A_HUMAN";"albumin"\n"NP_7";""\n"Y";""\n# BIG\n',
        b"1,P1\n2,NP_7\n3,Y\n",
        b">sp|P1|A_HUMAN first\nBIG\n>NP_7.1\nMK\n>Y\nMK\n",
        gzip.compress(b"P1\nNP_7\nY\n", mtime=0),
    ],
)
def test_truth_however_it_was_saved(tmp_path, content):
    (tmp_path / "truth").write_bytes(content)
    table, _ = compared(frame(SAMPLE), tmp_path, *COVER, "--truth", tmp_path / "truth")
    assert set(table.proteins[table.is_true]) == {"sp|P1|A_HUMAN", "NP_7.1", "X;Y"}


def test_truth_lists_add_up_and_a_poor_fit_is_said(tmp_path):
    pd.DataFrame({"protein": ["P1", "Q1", "Q2"]}).to_excel(tmp_path / "a.xlsx", index=False)
    (tmp_path / "b").write_text("BIG\tno\n")
    _, record = compared(frame(SAMPLE), tmp_path, *COVER, "--truth", tmp_path / "a.xlsx", "--truth", tmp_path / "b")
    assert record["models"]["cover"]["truth"]["true"] == 2
    for warning in ("1 of the 4 entries of a.xlsx", "whatever those cells say", "lack 3 of the 5 groups"):
        assert warning in " ".join(record["warnings"])


def trapped():
    """96 targets and 4 entrapments pass at 2%. One entrapment beats its accepted partner, and one has none."""
    proteins, pep = clear(96)
    proteins |= {"T0_trap": "e0", "T1_trap": "e1", "T2_trap": "e2 e2b e2c", "U_trap": "e3", "U": "u"}
    proteins |= {"T3_trap": proteins["T3"]}
    return proteins, pep | {"e0": 1e-3, "e1": 1e-3, "e3": 1e-3, "u": 0.99}


TRAP = (*COVER, "--fdr", 0.02, "--entrapment-tag", "_trap")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), {}),
        (("--entrapment-ratio", 4), {"combined": 0.05}),
        (("--entrapment-ratio", 1), {"combined": 0.08, "paired": 0.07}),
    ],
)
def test_entrapment_estimates_of_the_worked_example(tmp_path, flags, expected):
    table, record = compared(frame(*trapped()), tmp_path, *TRAP, *flags)
    assert record["models"]["cover"]["entrapment"] == pytest.approx({"groups": 4, "lower_bound": 0.04} | expected)
    assert table.is_entrapment.sum() == 4
    assert any("only the lower bound" in warning for warning in record["warnings"]) == (not flags)


@pytest.mark.parametrize(("suffixes", "expected"), [(["_trap"], (1, True)), (["_trap", "b_trap"], (2, False))])
def test_the_ratio_and_the_pairs_come_from_the_database(tmp_path, suffixes, expected):
    proteins, pep = trapped()
    originals = [name for name in proteins if not name.endswith("_trap") and not name.startswith("decoy")]
    names = {name + end for name in originals for end in ["", *suffixes]} | set(proteins)
    entries = (f">{name}\n{''.join(map(sequence, proteins.get(name, 'none').split()))}\n" for name in sorted(names))
    (tmp_path / "db.fasta").write_text("".join(entries))
    _, record = compared(frame(proteins, pep), tmp_path, *TRAP, "--fasta", tmp_path / "db.fasta")
    assert (record["entrapment_ratio"], "paired" in record["models"]["cover"]["entrapment"]) == expected


def test_yeast_entrapments(tmp_path):
    flags = ("--entrapment-tag", "mimic|", "--entrapment-ratio", 1, "--fdr", 0.1)
    assert cli("compare", shared("data/yeast-entrapment-pin"), "-o", tmp_path, *COVER, *flags).code == 0
    table, record = read(tmp_path)
    listed = table.proteins[table.cover_accepted]
    wrong = (~listed.str.contains("sp|", regex=False)).sum()
    assert wrong
    assert record["models"]["cover"]["entrapment"] == pytest.approx(
        {"groups": wrong, "lower_bound": wrong / len(listed), "combined": 2 * wrong / len(listed)}
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--model", "best"), "--model cannot be 'best'"),
        ((*COVER, "--solver", "highs"), "serves the model lp-cover alone"),
        (("--truth", "absent"), "absent: cannot be read"),
        (("--truth", "empty"), "empty: is empty"),
        (("--truth", "other"), "none of its entries (Q1)"),
        (("--entrapment-tag", "_nothing"), "starts or ends no target accession"),
        (("--entrapment-ratio", 1), "needs --entrapment-tag"),
        (("--entrapment-tag", "X", "--entrapment-ratio", "nan"), "must be a number above 0"),
    ],
)
def test_refusals(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    frame(SAMPLE).to_csv("input.tsv", sep="\t", index=False)
    (tmp_path / "empty").write_text("\n")
    (tmp_path / "other").write_text("Q1\n")
    done = cli("compare", "input.tsv", "-o", "out", *flags)
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()
