"""Which channels draw a warning. Each simulated study has plexes that differ, and one fault put in, or none."""

import numpy as np
import pandas as pd
import pytest

from tests.qc.test_outliers import N_PEPTIDES, run
from tests.support import infer

CHANNELS = ["126", "127", "128", "129", "130", "131"]
PAIRS = ["pool", "a", "a", "b", "b", "b"]
SINGLES = ["pool", "a", "b", "c", "d", "e"]


def plex(name, found=slice(None), *, shift=0, sparse=0):
    """Its channels share the precursors' noise. Each lacks this share of its values."""
    psms, random = run(name, found, share=1, shift=shift), np.random.default_rng(list(name.encode()))
    for channel in CHANNELS:
        values = psms.intensity * 2 ** random.normal(0, 0.1, len(psms))
        psms[f"reporter_{channel}"] = values.mask(random.random(len(psms)) < sparse)
    return psms.drop(columns="intensity")


def spoilt(psms, channel, *, lacking=0, shift=0, noise=0):
    """The plex with one channel that lacks a share of its values, is fainter, or has an error for each protein."""
    random, column = np.random.default_rng(1), f"reporter_{channel}"
    error = random.normal(0, noise, N_PEPTIDES)[psms.index // 4]
    return psms.assign(**{column: (psms[column] * 2 ** (shift + error)).mask(random.random(len(psms)) < lacking)})


def outcome(plexes, conditions, folder):
    """The rules by which channels are far, their warnings, and the result. `conditions` may be a list for each plex."""
    layouts = conditions if isinstance(conditions[0], list) else [conditions] * len(plexes)
    rows = [
        (name, name, channel, name + channel, condition, condition == "pool")
        for name, layout in zip((own.run[0] for own in plexes), layouts, strict=True)
        for channel, condition in zip(CHANNELS, layout, strict=True)
    ]
    sheet = pd.DataFrame(rows, columns=["run", "plex", "channel", "sample", "condition", "reference"])
    sheet.to_csv(folder / "sheet.csv", index=False)
    result = infer(pd.concat(plexes), design=folder / "sheet.csv")
    far = result.samples[result.samples.outlier != ""]
    said = [text for text in result.warnings if "Quality by run" in text and not text.startswith("The run")]
    return dict(zip(far["sample"], far.outlier, strict=True)), said, result


X, Y, Z = map(plex, "xyz")
POOR = plex("z", slice(480), shift=-5, sparse=0.1)
"""A plex with two fifths of the proteins, at a thirtieth of the intensity."""
FAULTS = {"missing": {"lacking": 0.9}, "low_intensity": {"shift": -4}, "low_correlation": {"noise": 3}}


@pytest.mark.parametrize("conditions", [PAIRS, SINGLES, ["pool", *[""] * 5]], ids=["pairs", "singles", "none"])
def test_a_poor_plex_is_no_alarm_about_its_samples(tmp_path, conditions):
    assert outcome([X, Y, POOR], conditions, tmp_path)[:2] == ({}, [])


@pytest.mark.parametrize("conditions", [PAIRS, SINGLES], ids=["pairs", "singles"])
@pytest.mark.parametrize("rule", FAULTS)
def test_a_faulty_channel_of_a_poor_plex_is_named_alone(tmp_path, rule, conditions):
    far, (warning,), _ = outcome([X, Y, spoilt(POOR, "129", **FAULTS[rule])], conditions, tmp_path)
    assert far == {"z129": rule}
    assert warning.startswith("The sample 'z129' has")
    assert "than the others of the plex 'z'" in warning


def test_a_condition_that_is_faint_in_every_plex_is_excused(tmp_path):
    assert outcome([spoilt(own, "131", shift=-5) for own in (X, Y, Z)], SINGLES, tmp_path)[0] == {}


def test_a_sample_that_is_level_with_its_plex_is_not_blamed_for_its_bright_replicates(tmp_path):
    assert outcome([spoilt(X, "131", shift=5), spoilt(Y, "131", shift=5), Z], SINGLES, tmp_path)[0] == {}


def test_plexes_may_hold_the_conditions_in_other_proportions(tmp_path):
    layouts, plexes = [["pool", "beads", "beads", *["bait"] * 3], ["pool", *["beads"] * 4, "bait"]], [X, Y]
    for at, layout in enumerate(layouts):
        for channel in np.array(CHANNELS)[np.array(layout) == "beads"]:
            plexes[at] = spoilt(plexes[at], channel, shift=-5)
    assert outcome(plexes, layouts, tmp_path)[0] == {}


@pytest.mark.parametrize("lacking", [0.95, 1])
def test_an_emptied_reference_is_named_with_what_its_plex_lost(tmp_path, lacking):
    emptied = spoilt(Y, "126", lacking=lacking)
    far, (warning,), result = outcome([X, emptied], PAIRS, tmp_path)
    n_groups = N_PEPTIDES // 4
    n_lost = 5 * (n_groups - emptied.dropna().proteins.nunique())
    assert far == {"y126": "sparse_reference"}
    assert warning.startswith("The reference channel 'y126' has far more missing precursors")
    assert f"the plex 'y' lost {n_lost:,} of its {5 * n_groups:,} quantities ({n_lost / 5 / n_groups:.0%})" in warning
    assert result.quantities[[f"y{channel}" for channel in CHANNELS[1:]]].isna().sum().sum() == n_lost
    assert not result.samples.missing_share[~result.samples.is_reference].any()


def test_a_reference_is_judged_by_its_precursors_and_even_if_all_are_alike(tmp_path):
    """With two fifths of the precursors gone, only 3% of the groups are. The others are joined by too low a sum."""
    far, (warning,), _ = outcome([spoilt(own, "126", lacking=0.4) for own in (X, Y)], PAIRS, tmp_path)
    assert far == {"x126": "sparse_reference", "y126": "sparse_reference"}
    assert warning.startswith("2 reference channels have")
    assert outcome([X, spoilt(Y, "126", lacking=0.1)], PAIRS, tmp_path)[0] == {}


@pytest.mark.parametrize("rule", ["low_intensity", "low_correlation"])
def test_a_reference_may_differ_from_its_plex_only_as_the_others_do(tmp_path, rule):
    odd = [spoilt(own, "126", **FAULTS[rule]) for own in (X, Y, Z)]
    assert outcome([X, Y, odd[2]], PAIRS, tmp_path)[0] == {"z126": rule}
    assert outcome(odd, PAIRS, tmp_path)[0] == {}


def test_a_heavy_label_is_held_against_the_heavy_labels_of_other_runs():
    def silac(name, heavy):
        light = run(name, share=1)
        return pd.concat([light.assign(channel="L"), light.assign(channel="H", intensity=light.intensity * heavy)])

    samples = infer(pd.concat([silac("a", 1 / 20), silac("b", 1 / 20), silac("c", 1 / 500)])).samples
    assert list(samples["sample"][samples.outlier != ""]) == ["c_H"]


def test_a_shallow_plex_of_fractions_is_called_a_plex(tmp_path):
    halves = {"1": slice(600), "2": slice(600, None)}
    runs = [plex(name + half, found)[:: 3 if name == "z" else 1] for name in "xyz" for half, found in halves.items()]
    rows = [(own.run[0], own.run[0][0], channel, own.run[0][0] + channel) for own in runs for channel in CHANNELS]
    pd.DataFrame(rows, columns=["run", "plex", "channel", "sample"]).to_csv(tmp_path / "sheet.csv", index=False)
    warnings = infer(pd.concat(runs), design=tmp_path / "sheet.csv").warnings
    (warning,) = [text for text in warnings if "Quality by run" in text]
    assert warning.startswith("The plex 'z' has far fewer confident PSMs than the other plexes")
