"""Detections against a known truth, real and simulated."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.detections import counted_cells, simulated_study, true_and_false_on_iprg
from protinfer.evaluation.simulation import Scenario
from tests.shared import shared
from tests.support import cli, infer


def test_iprg2016():
    n_true, n_false = true_and_false_on_iprg(infer(shared("data/iprg2016-percolator")).detections.query("detected"))
    assert n_true >= 2100
    assert n_false / (n_true + n_false) <= 0.03


def test_the_mouse_keeps_its_detections():
    result = infer(shared("data/mouse-crux-percolator"))
    assert result.detections.detected.sum() >= 0.93 * len(counted_cells(result))


@pytest.mark.parametrize("raw", [False, True], ids=["PEPs", "rescored"])
@pytest.mark.parametrize(("n_samples", "n_studies"), [(6, 4), (200, 1)])
def test_the_error_by_sample_in_simulated_studies(n_samples, n_studies, raw):
    scenarios = (
        Scenario(seed, 800, n_samples, 3000, 1, raw=raw, absent=0.3, switches=0.3) for seed in range(n_studies)
    )
    figures = pd.DataFrame(map(simulated_study, scenarios)).mean()
    assert figures["false"] <= 0.01 < figures["false by count"] / 3
    assert figures["true ones kept"] > 0.7
    assert figures["isoform named"] > 0.97 > figures["isoform named by the study"]


@pytest.mark.parametrize("channels", [0, 5])
def test_a_simulated_run_lacks_what_its_truth_says(tmp_path, channels):
    flags = ["--absent", 0.3, "--switches", 0.5, "--isoforms", 1, "--runs", 8, "--genes", 300, "--spectra", 20_000]
    assert cli("simulate", "-o", tmp_path, "--channels", channels, *flags).code == 0
    present, absent = (
        (tmp_path / "example.truth.txt").read_text().split(),
        pd.read_table(tmp_path / "example.absent.tsv"),
    )
    change = pd.read_table(tmp_path / "example.changes.tsv", index_col=0).treated
    assert (change == np.inf).sum() == (change == -np.inf).sum() > 10
    assert absent.protein.isin(steady := change.index[np.isfinite(change)]).sum() / len(steady) == pytest.approx(
        8 * 0.3, rel=0.15
    )
    for name, only_elsewhere in (("simulated_1", np.inf), ("simulated_2", -np.inf)):
        psms, lacking = pd.read_table(tmp_path / f"example/{name}.tsv"), set(absent.protein[absent.run == name])
        assert (set(change.index[change == only_elsewhere]) <= lacking) == (not channels)
        certain = psms.proteins[psms.score > 4.5].str.split(";")
        assert len(certain) > 500
        assert all(set(names) & set(present) - lacking for names in certain)
    assert cli("simulate", "-o", tmp_path, "--switches", 0.5, "--conditions", 1).code == 2


def test_a_simulated_run_that_would_lack_everything_keeps_a_contaminant(tmp_path):
    assert cli("simulate", "-o", tmp_path, "--genes", 10, "--absent", 0.9, "--runs", 12, "--spectra", 10).code == 0
    n_lacking = pd.read_table(tmp_path / "example.absent.tsv").groupby("run").size()
    assert n_lacking.max() == len((tmp_path / "example.truth.txt").read_text().split()) - 1
