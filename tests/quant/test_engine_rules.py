"""Which rows count and which column is the intensity, as each engine means it. The files are made up."""

import json

import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.quant.studies import (
    P,
    Q,
    R,
    cells,
    codes,
    diann,
    discoverer,
    evidence,
    fragpipe,
    fragpipe_ion,
    plain,
    sage,
    said,
    save,
    spectronaut,
    summed,
)
from tests.support import cli, infer, sequence

TMT = {"Assigned Modifications": "N-term(229.1629)"}


def tmt(first, **more):
    return {"Abundance: 126": first, "Abundance: 127": 2 * first, **more}


def pivot(peptide=P, charge=2, **runs):
    row = {"PEP.AllOccurringProteinAccessions": "A", "EG.PrecursorId": f"_{peptide}_.{charge}"}
    return row | {f"[1] {run}.raw.{name}": value for run, own in runs.items() for name, value in own.items()}


def mine(peptide, value, is_used=True):
    row = {"R.FileName": "x", "PG.ProteinAccessions": "A", "PEP.StrippedSequence": peptide, "PP.Charge": 2}
    row |= {"P.MoleculeID": f"_[TMT_Nter]{peptide}_", "PSM.Qvalue": 1e-3, "PSM.IsUsedForQuantification": is_used}
    return row | {"PSM.TMT10_126 (Raw)": value, "PSM.TMT10_127N (Raw)": 2 * value}


TOTAL = "EG.TotalQuantity (Settings)"
STUDIES = {
    "a row's own q-value, though no peptide fails": (
        [spectronaut(run=run, more={"EG.Qvalue": q, "FG.Quantity": 5}) for run, q in [("x", 1e-3), ("y", 0.3)]],
        {"x": 5},
    ),
    "the same in a plain table": (
        [plain(run=run, q_value=q, intensity=5) for run, q in [("x", 1e-3), ("y", 0.06), ("z", 0.05)]],
        {"x": 5, "z": 5},
    ),
    "Spectronaut's protein in one run": (
        [spectronaut(run=r, more={"PG.QValue (Run-Wise)": q, "FG.Quantity": 5}) for r, q in [("x", 0), ("y", 0.3)]],
        {"x": 5},
    ),
    "Spectronaut's raw quantity": ([spectronaut(more={"FG.Quantity": 5, "FG.MS2RawQuantity": 40})], {"x": 40}),
    "Spectronaut's raw fragments": (
        [spectronaut(more={"FG.Quantity": 3, "F.PeakArea": 8 * n, "F.NormalizedPeakArea": n}) for n in (1, 2)],
        {"x": 24},
    ),
    "Spectronaut's peptide quantity": (
        [spectronaut(more={"FG.Charge": charge, "PEP.Quantity": 5}) for charge in (2, 3)],
        {"x": 5},
    ),
    "Spectronaut's fractions": (
        [
            spectronaut(run=f"{c}{n}", more={"R.Condition": c, "R.Replicate": 1, "R.Fraction": n, "FG.Quantity": n})
            for c in "ab"
            for n in (1, 2)
        ],
        {"a_1": 3, "b_1": 3},
    ),
    "a pivot's q-values and imputed values": (
        [
            pivot(
                x={TOTAL: 1, "EG.Qvalue": 1e-3, "EG.IsImputed": False},
                y={TOTAL: 2, "EG.Qvalue": 0.6, "EG.IsImputed": False},
                z={TOTAL: 4, "EG.Qvalue": "NaN", "EG.IsImputed": True},
            )
        ],
        {"x": 1},
    ),
    "a pivot's peptide quantity": ([pivot(charge=z, x={"PEP.Quantity": 5}) for z in (2, 3)], {"x": 5}),
    "a pivot's raw quantity": ([pivot(x={"FG.Quantity": 5, "FG.MS2RawQuantity": 40})], {"x": 40}),
    "SpectroMine": ([mine(P, 1), mine(P, 2), mine(Q, 100, is_used=False)], {"x_126": 3, "x_127N": 6}),
    "DIA-NN's protein in one run": (
        [diann(run=run, intensity=5, more={"PG.Q.Value": q}) for run, q in [("x", 0.04), ("y", 0.4)]],
        {"x": 5},
    ),
    "DIA-NN's q-value that was not computed": ([diann(intensity=5, more={"PG.Q.Value": 1})], {"x": 5}),
    "MaxDIA's q-value": (
        [evidence(n, run=run, intensity=5, more={"Q-value": n / 10}) for n, run in enumerate("xy")],
        {"x": 5},
    ),
    "Quan Info": (
        [
            discoverer(scan, more=tmt(10**scan, **{"Quan Info": info}))
            for scan, info in enumerate(["", "Not Unique", "ExcludedByMethod", "No Quan Labels", "Redundant"])
        ],
        {"x_126": 11, "x_127": 22},
    ),
    "a redundant row that wins its spectrum": (
        [
            discoverer(1, more=tmt(1, **{"Quan Info": info, "Percolator PEP": pep}))
            for info, pep in [("Unique", 1e-4), ("Redundant", 1e-5)]
        ],
        {"x_126": 1, "x_127": 2},
    ),
    "a rejected PSM": (
        [discoverer(n, more=tmt(n, **{"PSM Ambiguity": word})) for n, word in enumerate(["Selected", "Rejected"], 1)],
        {"x_126": 1, "x_127": 2},
    ),
    "the area before the single scan": ([discoverer(1, more={"Intensity": 1, "Precursor Area": 7})], {"x": 7}),
    "the header of release 1.4": (
        [
            {"Sequence": P, "Protein Group Accessions": "A", "First Scan": 1, "Spectrum File": "x.raw"}
            | {"IonScore": 40, "Precursor Area": 7}
        ],
        {"x": 7},
    ),
    "files that were added as fractions": (
        [
            discoverer(1, run=f"r{n}", more={"File ID": name, "Precursor Abundance": n})
            for n, name in enumerate(["F1.1", "F1.10", "F2"], 1)
        ],
        {"F1": 3, "r3": 3},
    ),
    "FragPipe's highest peak": ([fragpipe(n, intensity=n) for n in (2, 5)], {"x": 5}),
    "Quan Usage": (
        [fragpipe(n, more=TMT | {"Quan Usage": word, "a": n, "b": 2 * n}) for n, word in [(1, "true"), (5, "FALSCH")]],
        {"a": 1, "b": 2},
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_by_hand_and_through_a_collected_file(name, tmp_path):
    rows, expected = STUDIES[name]
    path = save(tmp_path / "report.tsv", rows)
    assert cells(summed(path)) == {"A": expected}
    assert cli("collect", path, "-o", tmp_path / "collected.parquet").code == 0
    assert cells(summed(tmp_path / "collected.parquet")) == {"A": expected}


@pytest.mark.parametrize("name", ["Spectronaut's peptide quantity", "a pivot's peptide quantity"])
def test_the_plain_sums_count_a_peptides_quantity_once(name, tmp_path):
    assert infer(save(tmp_path / "report.tsv", STUDIES[name][0])).intensities.x[0] == 5


@pytest.mark.parametrize("name", ["a pivot's q-values and imputed values", "DIA-NN's protein in one run"])
def test_the_plain_sums_lack_the_same_rows(name, tmp_path):
    rows, expected = STUDIES[name]
    sums = infer(save(tmp_path / "report.tsv", rows)).intensities.iloc[0, 2:]
    assert sums[sums > 0].to_dict() == expected


def test_a_row_with_a_high_q_value_is_no_spectral_count_unless_the_user_asks_for_it(tmp_path):
    path = save(tmp_path / "report.tsv", STUDIES["a row's own q-value, though no peptide fails"][0])
    assert infer(path).spectral_counts.iloc[0, 2:].to_dict() == {"x": 1, "y": 0}
    assert cells(summed(path, peptide_fdr=0.4)) == {"A": {"x": 5, "y": 5}}


@pytest.mark.parametrize("name", ["Spectronaut's raw quantity", "a pivot's raw quantity"])
def test_the_engines_normalisation_serves_unless_there_is_to_be_none(name, tmp_path):
    result = infer(save(tmp_path / "report.tsv", STUDIES[name][0]))
    assert cells(result) == {"A": {"x": 5}}
    assert "as the engine normalised them" in said(result)


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        ([spectronaut(run=run, more={"FG.Quantity": 5}) for run in "xy"], True),
        ([spectronaut(run=run, more={"FG.Quantity": 5, "FG.MS1RawQuantity": 5}) for run in "xy"], False),
        ([pivot(x={TOTAL: 1}, y={TOTAL: 1})], True),
        ([fragpipe_ion(x=1, y=1)], True),
        ([diann(run=run, intensity=5, more={"Precursor.Normalised": 6}) for run in "xy"], False),
    ],
)
def test_values_that_come_only_normalised_draw_a_warning_under_none(rows, warns, tmp_path):
    path = save(tmp_path / "report.tsv", rows)
    assert ("engine-normalised" in codes(summed(path))) == warns
    assert "engine-normalised" not in codes(infer(path))


def with_library(q_values):
    return [
        diann(sequence(n), f"P{n}", intensity=1, more={"Global.PG.Q.Value": of_all, "Lib.PG.Q.Value": of_library})
        for n, (of_all, of_library) in enumerate(q_values)
    ]


@pytest.mark.parametrize(
    ("q_values", "missing", "warns"),
    [
        ([(0.03, 1e-3), (1e-3, 0.08), *[(1e-3, 1e-3)] * 30], "P1", False),
        ([(0.03, 1e-3), (1e-3, 0.08), *[(1e-3, 1e-3)] * 5], "P1", True),
        ([(0.03, 0), *[(1e-3, 0)] * 5], "P0", False),
    ],
)
def test_the_librarys_q_values_decide_after_matches_between_runs(q_values, missing, warns, tmp_path):
    result = infer(save(tmp_path / "report.tsv", with_library(q_values)))
    assert {f"P{n}" for n in range(len(q_values))} - set(result.quantities.proteins) == {missing}
    assert ("library-q-values-disputed" in codes(result)) == warns


REPORTERS = [
    plain(spectrum=n, reporter_126=10**n, reporter_127=10**n, purity=purity, signal_to_noise=ratio)
    for n, (purity, ratio) in enumerate([(1, 50), (0.6, 50), (0.4, 50), (1, 5), (None, None)])
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, 11011), ({"min_purity": 0}, 11111), ({"min_purity": 0.75}, 11001), ({"min_signal_to_noise": 10}, 10011)],
)
def test_the_filters_of_reporter_ions(options, expected, tmp_path):
    result = summed(save(tmp_path / "x.tsv", REPORTERS), **options)
    assert cells(result)["A"]["x_126"] == expected
    assert "filter-unused" not in codes(result)
    assert all(f"below {value}" in said(result) for value in options.values() if value)


def test_each_engines_signal_to_noise(tmp_path):
    mean = [discoverer(n, more=tmt(n, **{"Average Reporter S/N": ratio})) for n, ratio in [(1, 10), (5, 9.9)]]
    each = [
        fragpipe(n, more=TMT | {"Intensity a": n, "Intensity b": 2 * n, "SNR a": ratio, "SNR b": 15})
        for n, ratio in [(1, 5), (5, None)]
    ]
    for rows in (mean, each):
        assert list(cells(summed(save(tmp_path / "x.tsv", rows), min_signal_to_noise=10))["A"].values()) == [1, 2]


def test_the_signal_to_noise_in_a_table_of_scans(tmp_path):
    save(tmp_path / "x.tsv", [plain(spectrum=1), plain(spectrum=5)])
    scans = [
        {"ScanNumber": n, "ReporterIonIntensityMax": 9, "Ion_126.128": n, "Ion_126.128_SignalToNoise": 20 / n}
        for n in (1, 5)
    ]
    save(tmp_path / "x_ReporterIons.txt", scans)
    assert cells(summed(tmp_path, min_signal_to_noise=10)) == {"A": {"x_126": 1}}


@pytest.mark.parametrize("option", [{"min_purity": 0.7}, {"min_signal_to_noise": 10}])
def test_a_filter_without_its_column_draws_a_warning(option, tmp_path):
    result = summed(save(tmp_path / "x.tsv", [plain(reporter_126=1, reporter_127=2, purity=0)]), **option)
    assert cells(result) == {"A": {"x_126": 1, "x_127": 2}}
    assert "filter-unused" in codes(result)


def test_reporter_columns_of_any_name(tmp_path):
    path = save(tmp_path / "x.tsv", [plain(one=1, two=2, reporter_131=9)])
    assert cells(summed(path, column=["Reporter_127N=two", "reporter_126=one"])) == {"A": {"x_127N": 2, "x_126": 1}}
    outcome = cli("run", path, "-o", tmp_path / "out", "--column", "reporter_126=three")
    assert (outcome.code, "three" in outcome.err) == (2, True)


def test_reporters_that_are_all_zero_are_named_as_the_cause(tmp_path):
    save(tmp_path / "results.sage.tsv", [sage(1)])
    save(tmp_path / "tmt.tsv", [{"filename": "x.mzML", "scannr": "scan=1", "ion_injection_time": 5, "tmt_1": 0}])
    result = infer(tmp_path)
    assert "intensities-all-zero" in codes(result)
    assert "not given" not in said(result)


def test_a_report_without_a_column_of_intensities_says_so(tmp_path):
    assert "no column of intensities" in said(infer(save(tmp_path / "report.tsv", [spectronaut()])))


def test_ibaq_divides_by_the_peptides_that_could_be_unique(tmp_path):
    """Two paralogs and a lone protein, of equal amounts and with equal peptides."""
    common, own = [sequence(n) for n in range(8)], [sequence(n) for n in range(8, 22)]
    proteins = {"A": common + own[:2], "B": common + own[2:4], "C": own[4:]}
    fasta = tmp_path / "db.fasta"
    fasta.write_text("".join(f">{name}\n{''.join(peptides)}\n" for name, peptides in proteins.items()))
    holders = {peptide: [name for name in proteins if peptide in proteins[name]] for peptide in common + own}
    rows = [plain(peptide, ";".join(names), intensity=100 * len(names)) for peptide, names in holders.items()]
    result = summed(save(tmp_path / "x.tsv", rows), quant="ibaq", fasta=fasta, enzyme="trypsin")
    assert cells(result) == {name: {"x": 100} for name in proteins}


@pytest.mark.parametrize(
    ("rows", "version", "warns"),
    [([diann()], 1, True), ([diann()], 2, True), ([diann()], 3, False), ([plain(R, intensity=1)], 1, False)],
)
def test_a_file_that_an_earlier_release_collected_may_lack_columns(rows, version, warns, tmp_path):
    path = tmp_path / "collected.parquet"
    assert cli("collect", save(tmp_path / "report.tsv", rows), "-o", path).code == 0
    table = pq.read_table(path)
    about = json.loads(table.schema.metadata[b"protinfer"]) | {"format_version": version}
    pq.write_table(table.replace_schema_metadata({"protinfer": json.dumps(about)}), path)
    result = infer(path)
    assert ("collect-again" in codes(result)) == warns
    pd.testing.assert_frame_equal(result.groups, infer(tmp_path / "report.tsv").groups)


def test_the_proteins_that_fragpipe_adds_to_dia_nns_report(tmp_path):
    rows = [diann(more={"All Mapped Proteins": "A,B"}), diann(Q, more={"All Mapped Proteins": ""})]
    peptides = infer(save(tmp_path / "report.tsv", rows)).peptides
    assert dict(zip(peptides.peptide, peptides.proteins, strict=True)) == {P: "A;B", Q: "A"}
