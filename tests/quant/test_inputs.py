"""From each engine's files to the quantities, on cases that are worked out by hand."""

import json

import pandas as pd
import pyarrow.parquet as pq
import pytest

from protinfer import InputError
from tests.quant.studies import (
    P,
    Q,
    R,
    cells,
    diann,
    evidence,
    fragpipe,
    fragpipe_ion,
    plain,
    sage,
    sage_lfq,
    said,
    save,
    summed,
)
from tests.shared import shared
from tests.support import cli, infer

TMT = {"Assigned Modifications": "N-term(229.1629)"}
LFQ = [sage_lfq(x=100, y=0), sage_lfq(Q, x=20, y=30), sage_lfq(R, "B", q_value=0.5, x=1, y=1)]
PEAK = {"File Name": "x-calib", "Base Sequence": P, "Full Sequence": P, "Protein Group": "A", "Random RT": False}
MASIC = {"ReporterIonIntensityMax": 9, "Ion_126.128": 1, "Ion_127.125": 2, "Ion_127.131": 4}
LONG = {"peptide": P, "stripped_peptide": P, "proteins": "A", "q_value": 0.001, "filename": "x.mzML"}


def reporters(kind, *values):
    return {f"{kind}{number}": value for number, value in enumerate(values, 1)}


STUDIES = {
    "a repeated feature counts once, and charges are added": (
        {"a.tsv": [plain(run="x", spectrum=n, charge=z, intensity=i) for n, z, i in [(1, 2, 5), (2, 2, 5), (3, 3, 5)]]},
        {"A": {"x": 10}},
    ),
    "plain reporters": (
        {"x.tsv": [plain(reporter_126=1, TMT127N=2, purity=pure, spectrum=n) for n, pure in enumerate([1, 0.9, 0.4])]},
        {"A": {"x_126": 2, "x_127N": 4}},
    ),
    "plain channels of one spectrum": (
        {"x.tsv": [plain(spectrum=1, channel="H", intensity=7), plain(spectrum=1, channel="L", intensity=1)]},
        {"A": {"x_L": 1, "x_H": 7}},
    ),
    "Sage with lfq.tsv": (
        {"results.sage.tsv": [sage(1), sage(2, R, "B"), sage(1, Q, run="y.mzML")], "lfq.tsv": LFQ},
        {"A": {"x": 120, "y": 30}, "B": {}},
    ),
    "lfq.tsv alone": ({"lfq.tsv": LFQ}, {"A": {"x": 120, "y": 30}, "B": {}}),
    "lfq.parquet": (
        {"lfq.parquet": [LONG | {"is_decoy": False, "intensity": 5.0}, LONG | {"is_decoy": True, "intensity": 9.0}]},
        {"A": {"x": 5}},
    ),
    "Sage with tmt.tsv": (
        {
            "results.sage.tsv": [sage(1), sage(3)],
            "tmt.tsv": [
                {"filename": "x.mzML", "scannr": f"scan={n}", "ion_injection_time": 5} | reporters("tmt_", n, 10 * n)
                for n in (3, 2, 1)
            ],
        },
        {"A": {"x_1": 4, "x_2": 40}},
    ),
    "Sage's lists of reporters": (
        {"results.sage.parquet": [sage(n, reporter_ion_intensity=own) for n, own in enumerate([None, [1.0, 2.0]])]},
        {"A": {"x_1": 1, "x_2": 2}},
    ),
    "FragPipe's experiments with combined_ion.tsv": (
        {
            "one/psm.tsv": [fragpipe(1, intensity=3), fragpipe(1, run="y", intensity=3)],
            "two/psm.tsv": [fragpipe(5, Q, run="z", intensity=3)],
            "combined_ion.tsv": [fragpipe_ion(one=10, two=20), fragpipe_ion(charge=3, one=1, two=0)],
        },
        {"A": {"one": 11, "two": 20}},
    ),
    "FragPipe's reporters": (
        {"psm.tsv": [fragpipe(n, more=TMT | {"liver": 1, "NA": 5, "heart": 2, "my note": "good"}) for n in (1, 2)]},
        {"A": {"liver": 2, "heart": 4}},
    ),
    "FragPipe's newer reporters": (
        {"psm.tsv": [fragpipe(1, more=TMT | {"Intensity a": 1, "Intensity b": 2, "SNR a": 9, "SNR b": 9})]},
        {"A": {"a": 1, "b": 2}},
    ),
    "a user's numbers after FragPipe's columns": (
        {"psm.tsv": [fragpipe(1, intensity=3, more={"length": 1, "checked": 2})]},
        {"A": {"x": 3}},
    ),
    "FlashLFQ": (
        {
            "QuantifiedPeaks.tsv": [
                PEAK | {"Peak intensity": 8, "PIP Q-Value": None},
                PEAK | {"Peak intensity": 1, "PIP Q-Value": 0.01, "Random RT": True},
                PEAK | {"Peak intensity": 2, "PIP Q-Value": 0.3},
            ]
        },
        {"A": {"x": 8}},
    ),
    "MASIC": (
        {"x.tsv": [plain(spectrum=2)], "x_ReporterIons.txt": [{"ScanNumber": n} | MASIC for n in (1, 2)]},
        {"A": {"x_126": 1, "x_127N": 2, "x_127C": 4}},
    ),
    "MaxQuant's experiments": (
        {
            "evidence.txt": [
                evidence(n, run=f"r{n}", intensity=n, more={"Experiment": e}) for n, e in enumerate("aab", 1)
            ]
        },
        {"A": {"a": 3, "b": 3}},
    ),
    "MaxQuant's reporters": (
        {
            "evidence.txt": [
                evidence(
                    1, more=reporters("Reporter intensity ", 9, 9) | reporters("Reporter intensity corrected ", 1, 2)
                )
            ]
        },
        {"A": {"x_1": 1, "x_2": 2}},
    ),
    "MaxQuant's SILAC": (
        {"evidence.txt": [evidence(1, intensity=8, more={"Intensity L": 1, "Intensity H": 7})]},
        {"A": {"x_L": 1, "x_H": 7}},
    ),
    "DIA-NN's normalised value": (
        {"report.tsv": [diann(intensity=5, more={"Precursor.Normalised": 6})]},
        {"A": {"x": 5}},
    ),
    "DIA-NN's channels": (
        {
            "report.parquet": [
                diann(intensity=i, more={"Channel": label, "Channel.Q.Value": q})
                for label, i, q in [("0", 1, 0.0), ("4", 2, 0.01), ("8", 4, 0.9)]
            ]
        },
        {"A": {"x_0": 1, "x_4": 2}},
    ),
    "DIA-NN 1.8's channels": (
        {"report.tsv": [diann(intensity=i, more={"Modified.Sequence": f"{P}(SILAC-K-{c})"}) for c, i in ["L1", "H7"]]},
        {"A": {"x_L": 1, "x_H": 7}},
    ),
}


def study(name, folder):
    return [save(folder / file, rows) for file, rows in STUDIES[name][0].items()]


@pytest.mark.parametrize("name", STUDIES)
def test_by_hand_and_through_collected_files(name, tmp_path):
    paths = study(name, tmp_path / "search")
    direct = summed(tmp_path / "search")
    assert cells(direct) == STUDIES[name][1]
    for number, path in enumerate(paths):
        assert cli("collect", path, "-o", tmp_path / "collected" / f"{number}.parquet").code == 0
    indirect = summed(tmp_path / "collected")
    for table in ("quantities", "samples", "groups"):
        pd.testing.assert_frame_equal(getattr(indirect, table), getattr(direct, table))


@pytest.mark.parametrize("name", ["lfq.tsv alone", "FragPipe's reporters"])
def test_the_order_of_the_columns_does_not_matter(name, tmp_path):
    ((file, rows),) = STUDIES[name][0].items()
    path = save(tmp_path / file, [dict(reversed(row.items())) for row in rows])
    assert cells(summed(path)) == STUDIES[name][1]


def test_a_collected_file_names_no_absolute_folder_and_keeps_runs_apart(tmp_path):
    for number, top in enumerate(("first", "second")):
        path = save(tmp_path / top / "a/b/c/x.tsv", [plain(intensity=number + 1)])
        assert cli("collect", path, "-o", tmp_path / f"all/{number}.parquet").code == 0
    about = pq.read_schema(tmp_path / "all/0.parquet").metadata[b"protinfer"].decode()
    assert tmp_path.name not in about
    assert json.loads(about)["sources"][0]["path"] == "a/b/c/x.tsv"
    assert sorted(cells(summed(tmp_path / "all"))["A"].values()) == [1, 2]


@pytest.mark.parametrize("name", ["MaxQuant's SILAC", "DIA-NN 1.8's channels", "plain channels of one spectrum"])
def test_channels_are_neither_added_nor_levelled_by_one_group(name, tmp_path):
    result = infer(study(name, tmp_path))
    assert result.intensities.iloc[0, 2:].to_dict() == cells(result)["A"] == {"x_L": 1, "x_H": 7}
    assert list(result.spectral_counts.columns[2:]) == ["x"]


def test_the_sums_keep_the_raw_values_and_their_runs(tmp_path):
    result = infer(study("DIA-NN's normalised value", tmp_path))
    assert result.intensities.x[0] == 5
    assert "as the engine normalised them" in said(result)
    assert list(infer(study("MaxQuant's experiments", tmp_path)).intensities.columns[2:]) == ["r1", "r2", "r3"]
    assert infer(study("Sage with lfq.tsv", tmp_path)).intensities.set_index("proteins").x.to_dict() == {
        "A": 120,
        "B": 0,
    }


def test_every_row_counts_only_where_the_engine_has_filtered(tmp_path):
    rows = [(P, "x", 1e-5), (P, "y", 0.95), (Q, "x", 0.9)]
    filtered = [evidence(n, p, run=run, intensity=5, more={"PEP": pep}) for n, (p, run, pep) in enumerate(rows)]
    result = summed(save(tmp_path / "evidence.txt", filtered))
    assert cells(result)["A"] == result.intensities.iloc[0, 2:].to_dict() == {"x": 5, "y": 5}
    result = summed(pd.DataFrame([plain(p, run=run, intensity=5, pep=pep) for p, run, pep in rows]))
    assert cells(result)["A"] == {"x": 5}
    assert result.record["quantities"]["left_out"] == {"peptide": 1, "psm": 1}


def test_a_table_beside_the_psms_is_no_evidence(tmp_path):
    result = summed([save(tmp_path / "results.sage.tsv", [sage(1)]), save(tmp_path / "lfq.tsv", LFQ)])
    assert list(result.peptides.peptide) == [P]
    assert result.record["quantities"]["left_out"] == {"not_identified": 4}
    assert [entry["rows_read"] for entry in result.record["inputs"]] == [3, 1]


def test_reporters_join_by_scan_without_rescoring_too(tmp_path):
    assert cells(summed(study("MASIC", tmp_path), rescore="off")) == STUDIES["MASIC"][1]


def test_it_says_why_there_are_no_quantities(tmp_path):
    psms, _ = study("Sage with lfq.tsv", tmp_path / "sage")
    result = infer(psms)
    assert result.quantities is None
    assert "lies beside the input but was not given (lfq.tsv)" in said(result)
    assert "sum of fragments" in said(result)
    result = infer(save(tmp_path / "psm.tsv", [fragpipe(1)]))
    assert result.quantities is None
    assert any("are all 0 or empty" in warning for warning in result.warnings)


def test_a_sample_without_values_stays_an_empty_column(tmp_path):
    result = summed(save(tmp_path / "lfq.tsv", [sage_lfq(x=1, y=0)]))
    assert result.quantities.y.isna().all()
    assert any("No group has a quantity in 1 sample (y)" in warning for warning in result.warnings)


def test_scans_that_the_reporters_lack_draw_a_warning(tmp_path):
    _, table = study("MASIC", tmp_path)
    result = summed([save(tmp_path / "x.tsv", [plain(spectrum=2), plain(spectrum=9)]), table])
    assert any("lack the scans of 1 confident PSM" in warning for warning in result.warnings)


LABELLED = [plain(reporter_126=1, reporter_127=2)]


@pytest.mark.parametrize(
    ("rows", "sheet", "message"),
    [
        ([plain(intensity=-1)], None, "line 2, column 'intensity': '-1' is not an intensity"),
        ([plain(reporter_126="high")], None, "column 'reporter_126': 'high' is not a number"),
        ([sage_lfq(x=1, y=-2)], None, "column 'y.mzML': '-2' is not an intensity"),
        ([plain(channel=label, intensity=1) for label in ("126", "H")], None, "two kinds of label in one plex"),
        ([{"ScanNumber": 1} | MASIC], None, "but no peptides"),
        (LABELLED, "run,channel,sample\nx,128,a", "line 2: names the channel '128'"),
        (LABELLED, "run,channel,sample\ny,126,a", "names none of the input's runs"),
        (LABELLED, "run,channel,sample\nx,126,a\nx,127,a", "two labels in one plex"),
        (LABELLED, "run,channel,sample\nx,126,a\nx,126,b", "can belong to one sample only"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, rows, sheet, message):
    (tmp_path / "sheet.csv").write_text(sheet or "")
    design = ["--design", tmp_path / "sheet.csv"] * bool(sheet)
    done = cli("run", save(tmp_path / "x.tsv", rows), "-o", tmp_path / "out", "--quiet", *design)
    assert (done.code, done.err.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert message in done.err


def test_genes_and_descriptions_come_from_the_input(tmp_path):
    path = save(
        tmp_path / "psm.tsv", [fragpipe(1, intensity=1), fragpipe(2, Q, "A2", intensity=2, more={"Gene": "GA"})]
    )
    result = summed(path, output=tmp_path / "out")
    assert result.quantities.sort_values("proteins")[["gene", "description"]].to_numpy().tolist() == [
        ["GA", "Protein A"],
        ["GA", "Protein A2"],
    ]
    assert "A2" in cli("explain", tmp_path / "out", "GA").out
    assert cells(summed(path, level="gene")) == {"GA": {"x": 3}}
    with pytest.raises(InputError, match="names no genes"):
        infer(pd.DataFrame([plain()]), level="gene")


def test_a_protein_does_not_take_the_gene_of_its_neighbour():
    rows = [plain(P, "A;B", gene="GB;GA"), plain(Q, "A", gene="GA"), plain(R, "B", gene="GB")]
    assert infer(pd.DataFrame(rows)).proteins.set_index("protein").gene.to_dict() == {"A": "GA", "B": "GB"}


def test_pepxml_gives_its_headers_and_its_precursors_largest_scan(tmp_path):
    queries = "".join(
        f'<spectrum_query spectrum="x.{n}.{n}.2" assumed_charge="2" precursor_intensity="{n}"><search_result>'
        f'<search_hit hit_rank="1" peptide="{P}" protein="A" protein_descr="Albumin OS=Homo sapiens GN=ALB PE=1">'
        '<search_score name="expect" value="1e-9"/></search_hit></search_result></spectrum_query>'
        for n in (3, 4)
    )
    path = tmp_path / "x.pep.xml"
    path.write_text(f"<msms_pipeline_analysis><msms_run_summary>{queries}</msms_run_summary></msms_pipeline_analysis>")
    assert summed(path).quantities.loc[0, ["gene", "description", "x"]].tolist() == ["ALB", "Albumin", 4]


def test_no_value_that_maxquant_measured_is_lost():
    path = shared("formats/maxquant/v2.5.1.evidence.txt.gz")
    result, rows = infer(path), pd.read_csv(path, sep="\t")
    peptides = result.peptides.query("confident and not is_decoy")
    assert (
        result.intensities.iloc[:, 2:].sum().sum() > 0.99 * rows.Intensity[rows.Sequence.isin(peptides.peptide)].sum()
    )


SDRF = "source name\tcomment[data file]\tcomment[label]\tfactor value[disease]\n"


@pytest.mark.parametrize(
    ("name", "sheet", "expected"),
    [
        ("FragPipe's reporters", "126 liver\n127N empty\n127C heart\n", {"liver": 2, "heart": 4}),
        ("plain reporters", SDRF + "a\tx.raw\tTMT126\till\nb\tx.raw\tTMT127N\twell\n", {"a": 2, "b": 4}),
        ("MaxQuant's SILAC", SDRF + "a\tx.raw\tSILAC heavy\till\nb\tx.raw\tSILAC light\twell\n", {"a": 7, "b": 1}),
        ("MaxQuant's experiments", "run,sample\nr1,c\nr2,d\nr3,d\n", {"c": 1, "d": 5}),
        ("FragPipe's experiments with combined_ion.tsv", "run,sample\nx,a\ny,a\nz,b\n", {"a": 11, "b": 20}),
    ],
)
def test_sheets_name_the_samples(tmp_path, name, sheet, expected):
    (tmp_path / "sheet.txt").write_text(sheet)
    result = summed(study(name, tmp_path / "search"), design=tmp_path / "sheet.txt")
    assert cells(result) == {"A": expected}
    assert not [warning for warning in result.warnings if "sheet.txt" in warning]
