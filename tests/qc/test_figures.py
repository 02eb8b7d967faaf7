"""The figures of runs and samples, against pandas, pyteomics and numpy's plain routines."""

import numpy as np
import pandas as pd
import pytest
from pyteomics import parser

from protinfer import load
from protinfer.design.conditions import Conditions
from protinfer.qc import components
from protinfer.qc.components import pair_correlations, principal_components
from protinfer.qc.fractions import Overlap
from protinfer.qc.samples import correlation_with_replicates, variation_within
from protinfer.util import matrices
from tests.shared import ROOT
from tests.support import EXAMPLE, infer

DESIGN = ROOT / "data" / "example.design.tsv"
LABELS = ["b", "a", "", "b", "alone", "a", "b", ""]


def quantities(seed, n_groups=60, n_samples=8):
    random = np.random.default_rng(seed)
    log2 = random.normal(20, 2, (n_groups, 1)) + random.normal(0, 1, (n_groups, n_samples))
    return np.where(random.random(log2.shape) < 0.2, np.nan, 2**log2)


def test_runs_count_what_their_files_hold(tmp_path):
    result = infer(EXAMPLE, design=DESIGN, rescore="off", output=tmp_path)
    runs, peptides = result.runs.set_index("run"), result.peptides.set_index("peptide")
    assert list(runs.condition) == ["control", "control", "treated"]
    assert runs.n_confident_psms.sum() == peptides.n_confident_psms[~peptides.is_decoy].sum()
    accepted = set(result.groups.group[result.groups.accepted].astype(str))
    contaminants = set(result.proteins.protein[result.proteins.is_contaminant])
    details = result.quantity_details
    for name, run in runs.iterrows():
        psms = pd.read_csv(EXAMPLE / f"{name}.tsv", sep="\t").join(
            peptides[["confident", "is_decoy", "groups", "is_unique"]], on="peptide"
        )
        good = psms[psms.confident & ~psms.is_decoy].nsmallest(run.n_confident_psms, "pep")
        assert run.n_psms == len(psms)
        assert run.n_confident_peptides == good.peptide.nunique()
        assert run.n_groups == len(accepted & set(good.groups[good.is_unique]))
        shares = {
            "decoy_share": psms.is_decoy,
            "contaminant_share": [bool(contaminants & set(own.split(";"))) for own in good.proteins],
            "missed_cleavage_share": [parser.num_sites(own, r"[KR](?=[^P])") > 0 for own in good.peptide],
            **{f"charge_{charge}_share": good.charge.clip(upper=4) == charge for charge in (1, 2, 3, 4)},
        }
        assert dict(run[list(shares)]) == pytest.approx({key: np.mean(own) for key, own in shares.items()}, abs=1e-4)
        n_measured = (details["sample"] == run["sample"]).sum()
        assert n_measured > result.quantities[run["sample"]].count(), "some are measured, but not comparable"
        assert run.missing_share == pytest.approx(1 - n_measured / details.group.nunique(), abs=1e-4)
    pd.testing.assert_frame_equal(load(tmp_path).runs, result.runs)


def test_intensities_before_and_after_the_normalisation():
    psms = pd.read_csv(EXAMPLE / "simulated_1.tsv", sep="\t").drop_duplicates("peptide")
    psms = psms[(psms.pep < 1e-4) & (psms.intensity > 0) & ~psms.proteins.str.contains("decoy_")]
    runs = infer(pd.concat([psms.assign(run="a"), psms.assign(run="b", intensity=4 * psms.intensity)])).runs
    expected = np.quantile(np.log2(psms.intensity), [0.25, 0.5, 0.75])
    assert runs.filter(like="log2_intensity").to_numpy() == pytest.approx(np.array([expected, expected + 2]), abs=1e-3)
    first, second = runs.filter(like="log2_normalised").to_numpy()
    assert first == pytest.approx(second, abs=1e-3)


def test_a_folder_of_the_first_release_has_no_runs():
    assert load(next((ROOT / "tests/stored/v1").rglob("run.json")).parent).runs is None


@pytest.mark.parametrize("seed", range(3))
def test_the_overlap_is_that_of_all_pairs(seed):
    random, overlap = np.random.default_rng(seed), Overlap(500)
    runs = [set(random.choice(500, size, replace=False).tolist()) for size in random.integers(0, 300, 7)]
    for run in runs:
        overlap.add(np.array(sorted(run), int))
    pairs = [(one, other) for at, one in enumerate(runs) for other in runs[:at]]
    assert overlap.share == sum(len(a & b) for a, b in pairs) / sum(min(len(a), len(b)) for a, b in pairs)


@pytest.mark.parametrize("seed", range(3))
def test_correlations_and_variation_are_those_of_pandas(seed, monkeypatch):
    monkeypatch.setattr(matrices, "CELLS_AT_ONCE", 100)
    quantity, labels, found = quantities(seed), np.array(LABELS), Conditions.of(LABELS)
    log2 = pd.DataFrame(np.log2(quantity))
    assert found.names == ["b", "a", "alone", ""]
    assert pair_correlations(quantity) == pytest.approx(log2.corr().to_numpy())
    for sample, r in enumerate(correlation_with_replicates(quantity, found)):
        replicates = log2 if labels[sample] == "alone" else log2.loc[:, labels == labels[sample]]
        assert r == pytest.approx(log2[sample].corr(replicates.drop(columns=sample).mean(axis=1)))
    for name, variation, by_group in zip(
        found.names, variation_within(quantity, found), found.quartiles(quantity).swapaxes(0, 1), strict=True
    ):
        own = pd.DataFrame(quantity[:, labels == name])
        expected = (own.std(axis=1) / own.mean(axis=1)).quantile([0.25, 0.5, 0.75]).to_numpy()
        assert variation == pytest.approx(expected, rel=1e-5, nan_ok=True)
        assert by_group == pytest.approx(own.quantile([0.25, 0.5, 0.75], axis=1).T.to_numpy(), nan_ok=True)


@pytest.mark.parametrize(("n_groups", "n_samples"), [(60, 8), (15, 40), (80, 70)])
def test_components_are_those_of_the_singular_values(n_groups, n_samples, monkeypatch):
    monkeypatch.setattr(components, "LARGEST_SIDE", 50)
    quantity = quantities(0, n_groups, n_samples)
    quantity[:, 1] = np.nan
    log2 = pd.DataFrame(np.log2(quantity))
    found, n_values = principal_components(quantity, log2.count(axis=1).to_numpy()), log2.count(axis=1)
    used = log2.loc[n_values[n_values >= n_samples / 2].nlargest(50 if n_samples > 50 else n_groups).index]
    left, values, _ = np.linalg.svd((used.T - used.mean(axis=1)).fillna(0), full_matrices=False)
    expected = np.abs(left * values)[:, :2]
    expected[1] = np.nan
    assert np.abs(found.scores) == pytest.approx(expected, nan_ok=True)
    assert found.explained == pytest.approx(values[:2] ** 2 / (values**2).sum())


def test_too_little_gives_no_figure():
    equal = np.full((30, 4), 1000.0)
    assert principal_components(equal, np.full(30, 4)) is None
    assert np.isnan(pair_correlations(equal)).all()
    assert np.isnan(pair_correlations(quantities(0, n_groups=9))).all()
    assert np.isnan(correlation_with_replicates(np.zeros((0, 8)), Conditions.of(LABELS))).all()
