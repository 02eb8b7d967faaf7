"""A run's confident PSMs: its own threshold, and the learnt score of every PSM. The searches are simulated."""

import functools

import numpy as np
import pandas as pd
import pytest

from protinfer.evaluation.simulation import Scenario, proteome, searches
from protinfer.peptides.rescoring import learning, psm_scores
from tests.quant.studies import plain
from tests.support import infer, sequence, tables


@functools.cache
def runs(raw):
    scenario = Scenario(0, 400, 48, 2000, 0.5, raw=raw)
    tables = enumerate(searches(scenario, proteome(scenario)))
    return [table.to_pandas().assign(run=f"run{number}") for number, table in tables]


@pytest.mark.parametrize("raw", [False, True], ids=["PEPs", "rescored"])
def test_a_run_has_no_fewer_confident_psms_among_48_than_alone(raw):
    alone = [infer(run).runs.n_confident_psms[0] for run in runs(raw)[:4]]
    assert infer(runs(raw)).runs.n_confident_psms[:4].sum() >= sum(alone)


def n_confident_in_small_run(small):
    """The large run has a weak peptide with a score of 50, which sets the study's threshold."""
    large = [(f"P{n}", 99, 0.001) for n in range(150)] + [(f"decoy_{n}", 50, 0.5) for n in range(9)]
    rows = [("large", *row) for row in large] + [("small", *row) for row in small]
    table = pd.DataFrame(plain(sequence(name), name, run=run, score=score, q_value=q) for run, name, score, q in rows)
    return infer(table.drop(columns="pep"), rescore="off").runs.n_confident_psms[1]


@pytest.mark.parametrize(("n_targets", "expected"), [(9, 0), (10, 10)])
def test_a_small_run_needs_a_clear_lead(n_targets, expected):
    assert n_confident_in_small_run([(f"P{n}", 20, 0.5) for n in range(n_targets)] + [("decoy_0", 9, 0.5)]) == expected


def test_a_run_without_decoys_goes_by_the_files_q_values_or_the_studys_threshold():
    assert n_confident_in_small_run([("P0", 20, 0.01), ("P1", 20, 0.02), ("P2", 60, 0.02)]) == 2


def test_rescoring_lifts_the_psms_that_are_not_their_peptides_best(tmp_path):
    study = pd.concat(runs(True)[:6])
    plain, rescored = infer(study, rescore="off"), infer(study, export=["psms"], output=tmp_path)
    assert rescored.record["rescoring"][0]["used_for_psms"]
    n_further = [(result.peptides.query("confident").n_confident_psms - 1).sum() for result in (plain, rescored)]
    assert n_further[1] > 1.1 * n_further[0]
    present = {protein.name for protein in proteome(Scenario(0, 400, 48, 2000, 0.5)) if protein.amount}
    confident = pd.read_table(tmp_path / "psms.tsv").query("is_confident_psm and not is_decoy")
    assert confident.proteins.str.split(";").map(present.isdisjoint).mean() < 0.01


def test_a_psm_is_scored_in_the_fold_that_its_peptide_had_in_training(monkeypatch):
    """That a fold is held out is tested with the peptides' model. Here all PSMs are examples, and are scored twice."""
    score, splits = learning.FoldModels.score, []
    monkeypatch.setattr(learning.FoldModels, "score", lambda *given: splits.append(given[2]) or score(*given))
    study = pd.concat(runs(True)[:6])
    infer(study, threads=1)
    of_examples, *of_runs = splits[:7]
    assert sorted(of_examples) == sorted(np.concatenate(of_runs))
    assert len(np.unique(of_examples)) == study.peptide.str.replace("I", "L").nunique()


def test_a_sample_is_judged_by_the_learnt_scores(monkeypatch):
    """Turned upside down they find nothing, though the engine's scores still give confident PSMs."""
    assert infer(runs(True)[:3]).runs.n_detected_groups.min() > 100
    learnt = psm_scores.PsmScores.of
    monkeypatch.setattr(psm_scores.PsmScores, "of", lambda *given: -learnt(*given))
    figures = infer(runs(True)[:3]).runs
    assert figures.n_groups.min() > 100 and figures.n_detected_groups.max() < 10


def test_the_engines_order_stays_where_the_features_add_nothing():
    """Only repetition helps the peptides here, and that says nothing of a PSM."""
    (outcome,) = infer(pd.concat(runs(True)[:6]).drop(columns=["charge", "retention_time", "mass_error"])).record[
        "rescoring"
    ]
    assert outcome["used"] and not outcome["used_for_psms"]


def test_the_order_of_rows_and_the_threads_change_no_byte(tmp_path, monkeypatch):
    monkeypatch.setattr(psm_scores, "MOST_EXAMPLES", 3000)
    study = pd.concat(runs(True)[:4]).round({"score": 1})
    assert infer(study, output=tmp_path / "a", threads=1).record["rescoring"][0]["used_for_psms"]
    infer(study.sample(frac=1, random_state=0), output=tmp_path / "b", threads=3)
    assert tables(tmp_path / "a") == tables(tmp_path / "b")
