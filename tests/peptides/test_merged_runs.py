"""Made-up files that hold several runs, whose scan numbers repeat."""

import numpy as np
import pandas as pd
import pytest

from tests.support import infer

SCANS, RIGHT = 150, 100


def psms(n_runs=3):
    """In each run, RIGHT scans have a right target. The others have wrong targets and decoys by turns."""
    rng, size = np.random.default_rng(0), n_runs * SCANS
    kind = np.concatenate([rng.permutation(SCANS) for _ in range(n_runs)])
    is_decoy = (kind >= RIGHT) & (kind % 2 == 0)
    return pd.DataFrame(
        {
            "run": np.arange(size) // SCANS,
            "scan": np.arange(size) % SCANS + 1,
            "mass": rng.uniform(800, 3000, size).round(4),
            "score": rng.normal(np.where(kind < RIGHT, 12, 4)),
            "label": np.where(is_decoy, -1, 1),
            "peptide": ["".join(row) + "K" for row in rng.choice(list("ACDEFGHMNQSTVWY"), (size, 9))],
            "protein": [f"{'decoy_' * int(decoy)}P{number}" for number, decoy in enumerate(is_decoy)],
        }
    )


def pin(rows, identifier="x{run}-{scan}", **more):
    identifiers = [identifier.format(**row) for row in rows.to_dict("records")]
    first = {"SpecId": identifiers, "Label": rows.label, "ScanNr": rows.scan}
    more = {name: rows[column] for name, column in more.items()}
    return pd.DataFrame(first | more | {"Xcorr": rows.score, "Peptide": rows.peptide, "Proteins": rows.protein})


def table(rows, **columns):
    return pd.DataFrame({name: rows.get(column, column) for name, column in columns.items()})


def tide(rows, **more):
    columns = {"scan": "scan", "charge": 2, "xcorr score": "score", "sequence": "peptide", "protein id": "protein"}
    return table(rows, **columns | more)


def comet(rows):
    return table(
        rows, scan="scan", charge=2, exp_neutral_mass="mass", xcorr="score", plain_peptide="peptide", protein="protein"
    )


def synopsis(rows):
    columns = {"Scan": "scan", "Charge": 2, "PrecursorMZ": "mass", "MSGFScore": "score"}
    return table(rows, ResultID=1, **columns, Peptide="peptide", Protein="protein")


def percolator(rows, identifier):
    """The file of targets, and that of decoys."""
    whole = table(rows, score="score", **{"q-value": 0.001}, peptide="peptide", proteinIds="protein")
    whole.insert(0, "PSMId", pin(rows, identifier).SpecId)
    return [whole[rows.label == label] for label in (1, -1)]


def outcome(tables, folder):
    """The PSMs that count, and whether there is a warning that runs competed."""
    files = {"x.target.txt": tables[0], "x.decoy.txt": tables[1]} if isinstance(tables, list) else {"x.txt": tables}
    for name, own in files.items():
        own.to_csv(folder / name, sep="\t", index=False)
    record = infer(folder, rescore="off").record
    return record["counts"]["matches"], any(message["code"] == "runs-competed" for message in record["messages"])


SHOWN = {
    "Comet's pin": lambda rows: pin(rows, "/data/run_{run}_{scan}_2_1"),
    "MSFragger's pin": lambda rows: pin(rows, "run{run}.{scan}.{scan}.2_1"),
    "MS-GF+'s pin": lambda rows: pin(rows, "run{run}_SII_{scan}_1_{scan}_2_1"),
    "Crux's pin": lambda rows: pin(rows, "target_{run}_{scan}_2_1"),
    "Sage's pin": lambda rows: pin(rows, "{run}{scan:03}", FileName="run"),
    "a pin with masses": lambda rows: pin(rows, ExpMass="mass"),
    "Comet": comet,
    "MS-GF+'s synopsis": synopsis,
    "Tide with files": lambda rows: tide(rows, file="run"),
    "Tide with masses": lambda rows: tide(rows, **{"spectrum neutral mass": "mass"}),
    "Percolator": lambda rows: percolator(rows, "run{run}_{scan}_2_1"),
}
HIDDEN = {
    "a pin": pin,
    "Crux's pins, joined": lambda rows: pin(rows, "target_0_{scan}_2_1"),
    "Tide": tide,
    "Percolator's results, joined": lambda rows: percolator(rows, "target_0_{scan}_2_1"),
}


@pytest.mark.parametrize("name", SHOWN)
def test_spectra_that_the_file_tells_apart_do_not_compete(name, tmp_path):
    assert outcome(SHOWN[name](psms()), tmp_path) == (3 * SCANS, False)


@pytest.mark.parametrize("name", HIDDEN)
def test_a_warning_where_the_file_does_not_tell_them_apart(name, tmp_path):
    assert outcome(HIDDEN[name](psms(2)), tmp_path) == (SCANS, True)


def test_wrong_runners_up_are_no_sign_of_several_runs(tmp_path):
    rows = psms(4)
    assert outcome(pin(rows[(rows.run == 0) | (rows.score < 8)]), tmp_path) == (SCANS, False)


@pytest.mark.parametrize("change", [lambda own: "GG" + own, lambda own: own[:-1] + "R"])
def test_nor_are_relatives_of_the_winners(change, tmp_path):
    best = psms(1)
    relatives = best.assign(score=best.score - 0.5, peptide=best.peptide.map(change))
    assert outcome(pin(pd.concat([best, relatives], ignore_index=True)), tmp_path) == (SCANS, False)


@pytest.mark.parametrize(("n_decoys", "warns"), [(0, True), (4, False)])
def test_each_good_decoy_that_lost_excuses_a_target(n_decoys, warns, tmp_path):
    rows = psms(2)
    best, others = rows[rows.run == 0], rows[rows.run == 1]
    losers = pd.concat([others[others.label == 1][:12], others[others.label == -1][:n_decoys]])
    losers = losers.assign(score=10, scan=best.nlargest(len(losers), "score").scan.to_numpy())
    assert outcome(pin(pd.concat([best, losers])), tmp_path) == (SCANS, warns)
