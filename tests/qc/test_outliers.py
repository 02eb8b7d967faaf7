"""Which runs draw a warning. Each simulated study has one fault put in, or none."""

import gzip

import numpy as np
import pandas as pd
import pytest

from protinfer.qc.outliers import FEW_PEPTIDES, LOW_INTENSITY, far_members, median_of_the_others
from tests.shared import shared
from tests.support import cli, infer, sequence

N_PEPTIDES = 1200
PEPTIDES = np.array([sequence(number) for number in range(N_PEPTIDES)])
LEVELS = np.repeat(np.random.default_rng(0).normal(20, 2, N_PEPTIDES // 4), 4)


def run(name, found=slice(None), *, share=0.8, shift=0, noise=0.2):
    """It has this share of the `found` peptides. A protein has four."""
    random = np.random.default_rng(list(name.encode()))
    own = np.arange(N_PEPTIDES)[found]
    own = own[random.random(len(own)) < share]
    error = random.normal(0, noise, N_PEPTIDES // 4)[own // 4]
    columns = {"peptide": PEPTIDES[own], "proteins": [f"P{number // 4}" for number in own], "pep": 0.0}
    return pd.DataFrame(columns | {"run": name, "intensity": 2 ** (LEVELS[own] + shift + error)})


def outcome(runs, tmp_path=None, design=None):
    """The rules by which runs are far, and the warnings of that. `design` has the sample and condition of each run."""
    options = {}
    if design:
        options["design"] = tmp_path / "design.tsv"
        lines = ["run\tsample\tcondition", *("\t".join((name, *row)) for name, row in design.items())]
        options["design"].write_text("\n".join(lines))
    result = infer(pd.concat(runs), **options)
    far = result.runs[result.runs.outlier != ""]
    return dict(zip(far.run, far.outlier, strict=True)), [text for text in result.warnings if "Quality by run" in text]


GOOD = [run(name) for name in "abc"]
DIRTY = run("x").assign(proteins="CON__KERATIN", peptide=lambda own: "W" + own.peptide)[:500]
FAULTS = {
    "few_peptides": run("x", share=0.3),
    "contaminants": pd.concat([run("x"), DIRTY]).assign(intensity=np.nan),
    "missed_cleavages": pd.concat([run("x"), run("x")[:600].assign(peptide=lambda own: "AK" + own.peptide)]),
    "low_intensity": run("x", shift=-4),
    "missing": run("x").assign(intensity=lambda own: own.intensity.where(own.index < 500)),
}


@pytest.mark.parametrize("rule", FAULTS)
def test_a_fault_names_its_run_once(rule):
    far, warnings = outcome([*GOOD, FAULTS[rule]])
    assert list(far) == ["x"]
    assert far["x"].split(";")[0] == rule
    assert len(warnings) == 1
    assert "'x' has" in warnings[0]


def test_a_lesser_difference_draws_none():
    assert outcome([*GOOD, run("x", share=0.5, shift=-2.5), run("y", shift=6)]) == ({}, [])


def test_a_poor_correlation_counts_only_within_a_condition(tmp_path):
    runs = [*GOOD, run("x", noise=3)]
    assert outcome(runs) == ({}, [])
    assert outcome(runs, tmp_path, {name: (name, "liver") for name in "abcx"})[0] == {"x": "low_correlation"}


def test_a_condition_of_its_own_excuses_a_run(tmp_path):
    runs = [*GOOD, run("x", share=0.1), run("y", share=0.1)]
    far, (warning,) = outcome(runs)
    assert list(far) == ["x", "y"]
    assert "2 runs have" in warning
    assert "--design" in warning
    assert outcome(runs, tmp_path, {name: (name, "bait" if name < "x" else "IgG") for name in "abcxy"}) == ({}, [])


def test_the_failed_one_of_two_runs():
    assert list(outcome([GOOD[0], run("x", share=0.02)])[0]) == ["x"]


def test_fractions_draw_none_but_their_sample_may(tmp_path):
    parts = [slice(0, 10), *(slice(start, start + 200) for start in range(10, 1010, 200))]

    def fractions(sample, share=0.8):
        """The first is nearly empty, and faint."""
        return [run(f"{sample}{at}", part, share=share, shift=0 if at else -6) for at, part in enumerate(parts)]

    design = {f"{sample}{number}": (sample, "liver") for sample in "abx" for number in range(len(parts))}
    sound = [*fractions("a"), *fractions("b"), *fractions("x")]
    assert outcome(sound) == outcome(sound, tmp_path, design) == ({}, [])
    far, warnings = outcome([*fractions("a"), *fractions("b"), *fractions("x", 0.3)], tmp_path, design)
    assert {name[0] for name in far} == {"x"}
    assert warnings[0].startswith("The sample 'x' has far fewer confident PSMs than the others of 'liver'")


def test_two_fractions_are_not_taken_for_repeats(tmp_path):
    runs = [
        run(sample + part, found) for sample in "abc" for part, found in (("1", slice(300)), ("2", slice(200, None)))
    ]
    design = {sample + part: (sample, "liver") for sample in "abc" for part in "12"}
    result = infer(pd.concat(runs))
    assert not result.runs.is_fraction.any()
    assert outcome(runs, tmp_path, design) == ({}, [])
    assert infer(pd.concat(runs), design=tmp_path / "design.tsv").runs.is_fraction.all()


def test_repeated_injections_of_one_sample_are_compared(tmp_path):
    design = dict.fromkeys("abcx", ("one", "liver"))
    assert outcome([*GOOD, run("x", share=0.1)], tmp_path, design)[0] == {"x": "few_peptides"}


def test_wide_scatter_makes_no_run_unusual():
    counts = np.array([500.0, 1000, 2000, 4000, 8000, 16000])
    assert not list(far_members(counts, np.arange(6), FEW_PEPTIDES))
    assert list(far_members(np.r_[counts, 0], np.arange(7), FEW_PEPTIDES)) == [(6, 3000)]


@pytest.mark.parametrize("size", range(2, 8))
def test_the_median_of_the_others(size):
    values = np.random.default_rng(size).integers(0, 5, size).astype(float)
    assert list(median_of_the_others(values)) == [np.median(np.delete(values, at)) for at in range(size)]


@pytest.mark.parametrize(("seed", "channels"), [(1, 0), (2, 0), (3, 6)])
def test_simulations_draw_none(tmp_path, seed, channels):
    assert cli("simulate", "-o", tmp_path, "--seed", seed, "--runs", 6, "--channels", channels).code == 0
    for design in (None, tmp_path / "example.design.tsv"):
        result = infer(tmp_path / "example", design=design)
        assert {*result.runs.outlier, *result.samples.outlier} == {""}
        assert not result.runs.is_fraction.any()


def test_iprg_without_the_good_psms_of_one_run(tmp_path):
    source = shared("data/iprg2016-percolator")
    assert set(infer(source).runs.outlier) == {""}
    for path in source.iterdir():
        header, *rows = gzip.decompress(path.read_bytes()).decode().splitlines(keepends=True)
        q = header.split("\t").index("q-value")
        kept = [row for row in rows if not (row.startswith("B2") and float(row.split("\t")[q]) < 0.05)]
        (tmp_path / path.stem).write_text(header + "".join(kept))
    done = cli("run", tmp_path, "-o", tmp_path / "out")
    (warning,) = [line for line in done.err.splitlines() if "Quality by run" in line]
    assert warning.startswith("Warning: The run 'B2' has far fewer confident peptides")
    assert "The run &#39;B2&#39; has" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("gap", "is_far"), [(3.6, False), (3.8, True)])
def test_a_gap_is_measured_in_standard_deviations_and_not_in_median_deviations(gap, is_far):
    """The median absolute deviation is 0.5, so five standard deviations are 5 x 1.4826 x 0.5 = 3.71."""
    log2_intensities = np.array([20.5, 20.5, 20, 20, 20, 19.5, 19.5, 20 - gap])
    assert list(far_members(log2_intensities, np.arange(8), LOW_INTENSITY)) == [(7, 20)] * is_far


@pytest.mark.parametrize("is_reference", [False, True])
def test_a_reference_is_not_judged_as_a_sample(tmp_path, is_reference):
    """The last channel has 32 times less signal, as a reference may have by design."""
    psms, channels = run("x", share=1), ["126", "127", "128", "129"]
    for channel, loading in zip(channels, [1, 1, 1, 1 / 32], strict=True):
        psms[f"reporter_{channel}"] = psms.intensity * loading
    sheet = pd.DataFrame(
        {"run": "x", "channel": channels, "sample": list("abcd"), "reference": [0, 0, 0, int(is_reference)]}
    )
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    samples = infer(psms, design=tmp_path / "sheet.csv").samples
    assert list(samples.outlier) == ["", "", "", "" if is_reference else "low_intensity"]
