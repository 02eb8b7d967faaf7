"""Each kind of sheet has its conventions, and no other kind has them. All sheets and inputs are made up."""

import pandas as pd
import pytest

from protinfer.errors import InputError
from tests.design.sheets import codes, msstats_export, sheet, told
from tests.quant.studies import P, cells, evidence, plain, save, summed

PLEX = pd.DataFrame([plain(run="x", reporter_126=1, reporter_127=2, reporter_128=4)])
FOUR_RUNS = pd.DataFrame([plain(run=run, intensity=value) for run, value in zip("wxyz", (1, 3, 10, 30), strict=True)])


@pytest.mark.parametrize(
    ("header", "has_marks"),
    [
        ("run,channel,condition,sample", False),
        ("run,channel,condition,replicate", False),
        ("Run,Channel,Condition,BioReplicate", True),
        ("comment[data file],comment[label],factor value[oxygen],source name", False),
    ],
)
def test_norm_and_empty_are_marks_for_msstats_alone(tmp_path, header, has_marks):
    result = summed(PLEX, design=sheet(tmp_path, header, "x,126,Norm,a", "x,127,Empty,b", "x,128,Hypo,c"))
    expected = {"Norm": True, "Hypo": False} if has_marks else {"Norm": False, "Empty": False, "Hypo": False}
    assert dict(zip(result.samples.condition, result.samples.is_reference, strict=True)) == expected


def test_one_column_named_as_in_msstats_does_not_make_its_annotation(tmp_path):
    design = sheet(tmp_path, "run,channel,sample,condition,BioReplicate", "x,126,NA,Norm,1", "x,127,empty,Empty,1")
    result = summed(PLEX, design=design)
    assert cells(result) == {"A": {"NA": 1, "empty": 2}}
    assert not result.samples.is_reference.any()
    assert "Empty, NA, Norm" in told(result, "names-not-marks")


def test_an_msstats_input_has_the_marks_in_its_own_columns(tmp_path):
    row = {"ProteinName": "A", "PeptideSequence": P, "Charge": 2, "Run": "x", "Mixture": "M", "BioReplicate": 1}
    conditions = {126: "Norm", 127: "Empty", 128: "ill"}
    rows = [row | {"Channel": at, "Condition": name, "Intensity": at} for at, name in conditions.items()]
    samples = summed(save(tmp_path / "msstats.tsv", rows)).samples
    assert samples[["condition", "is_reference"]].to_numpy().tolist() == [["Norm", True], ["ill", False]]


def test_names_stay_as_typed_and_headers_need_not_be_plain(tmp_path):
    design = sheet(tmp_path, "\uff52un,sample,condition", "w,10⁵ cells,10⁻⁶ M", "x,105 cells,5 \u00b5M")
    result = summed(FOUR_RUNS[:2], design=design)
    assert list(result.samples["sample"]) == ["10⁵ cells", "105 cells"]
    assert list(result.samples.condition) == ["10⁻⁶ M", "5 \u00b5M"]
    assert "similar-sample-names" not in codes(result)


@pytest.mark.parametrize("column", ["condition", "replicate", "plex"])
@pytest.mark.parametrize(("other", "warns"), [("Day 1", True), ("day1", True), ("day  1", True), ("day 2", False)])
def test_names_that_differ_in_letter_case_or_spacing_draw_a_warning(tmp_path, column, other, warns):
    design = sheet(tmp_path, f"run,sample,{column}", "w,a,day 1", f"x,b,{other}")
    assert ("similar-names" in codes(summed(FOUR_RUNS[:2], design=design))) == warns


def test_the_summary_says_what_each_column_was_used_for(tmp_path):
    result = summed(FOUR_RUNS[:1], design=sheet(tmp_path, "File,Experiment,fraction,group", "w,a,1,ill"))
    assert told(result, "sheet-columns").endswith(
        "was read as a plain table: the run from 'File', the sample from 'Experiment', the fraction from 'fraction'. "
        "Only carried along to samples.tsv: 'group'."
    )


@pytest.mark.parametrize(("runs", "used", "carried"), [("xy", "Raw.file", "Run"), ("12", "Run", "Raw.file")])
def test_the_column_that_names_the_inputs_runs_is_used(tmp_path, runs, used, carried):
    path = save(tmp_path / "evidence.txt", [evidence(at, run=run, intensity=at) for at, run in enumerate(runs, 1)])
    result = summed(path, design=sheet(tmp_path, "Raw.file,Condition,BioReplicate,Run", "x,ill,1,1", "y,well,2,2"))
    assert list(result.samples.condition) == ["ill", "well"]
    assert carried in result.samples
    assert f"the run from '{used}'" in told(result, "sheet-columns")


FILES = "Fraction_Group,Fraction,Spectra_Filepath,Label"
GROUPS = ("1,1,w.mzML,1", "1,2,x.mzML,1", "2,1,y.mzML,1", "2,2,z.mzML,1")
FACTORS = "MSstats_Condition,MSstats_BioReplicate"


@pytest.mark.parametrize(
    "lines",
    [
        [f"{FILES},{FACTORS}", *(row + (",ill,1", ",well,2")[at // 2] for at, row in enumerate(GROUPS))],
        [f"{FILES},Sample", *(f"{row},{row[0]}" for row in GROUPS), "", f"Sample,{FACTORS}", "2,well,2", "1,ill,1"],
        [FILES, *GROUPS, ",,,", f"Sample,{FACTORS},a,b", "1,ill,1,u,v", "2,well,2,u,v"],
        [f"{FILES},Sample", *(f"{row}.0,{row[0]}.0" for row in GROUPS), f"Sample,{FACTORS}", "1,ill,1", "2,well,2"],
    ],
    ids=["one table", "two tables", "a wider second table", "saved by a data frame"],
)
def test_openms_designs(tmp_path, lines):
    result = summed(FOUR_RUNS, design=sheet(tmp_path, *lines))
    assert cells(result) == {"A": {"1": 4, "2": 40}}
    assert result.samples[["condition", "replicate"]].to_numpy().tolist() == [["ill", "1"], ["well", "2"]]


def test_an_openms_sample_in_two_fraction_groups_was_injected_twice(tmp_path):
    design = sheet(tmp_path, f"{FILES},Sample", *(f"{row},liver" for row in GROUPS))
    assert cells(summed(FOUR_RUNS, design=design)) == {"A": {"liver": (1 + 10) / 2 + (3 + 30) / 2}}


@pytest.mark.parametrize("columns", [("reporter_126", "reporter_127"), ("reporter_0", "reporter_1")])
def test_openms_counts_the_labels_from_1(tmp_path, columns):
    psms = pd.DataFrame([plain(run="x", **dict(zip(columns, (1, 2), strict=True)))])
    lines = [f"{FILES},Sample,{FACTORS},MSstats_Mixture", "1,1,x.mzML,2,b,Norm,2,M", "1,1,x.mzML,1,a,ill,1,M"]
    result = summed(psms, design=sheet(tmp_path, *lines))
    assert cells(result) == {"A": {"a": 1, "b": 2}}
    assert list(result.samples.is_reference) == [True, False]


@pytest.mark.parametrize(
    ("samples", "message"),
    [(["1,ill,1"], "line 4: has the sample '2', which"), (["1,ill,1", "1,well,1"], "line 9: describes the sample '1'")],
)
def test_openms_tables_that_do_not_fit_each_other_are_refused(tmp_path, samples, message):
    with pytest.raises(InputError, match=message):
        summed(FOUR_RUNS, design=sheet(tmp_path, FILES, *GROUPS, "", f"Sample,{FACTORS}", *samples))


SDRF = "comment[data file],source name,factor value[disease],characteristics[biological replicate]"


@pytest.mark.parametrize(
    ("column", "rows", "subjects"),
    [
        ("", ["a,ill,1", "b,ill,2", "c,well,1", "d,well,2"], "abcd"),
        ("", ["a,ill,1", "b,ill,1", "c,well,1", "d,well,1"], "abcd"),
        ("", ["a,ill,1", "b,ill,2", "a,well,1", "b,well,2"], "abab"),
        ("", ["a,ill,1", "a,ill,2", "a,well,1", "a,well,2"], "abcd"),
        (",characteristics[individual]", ["a,ill,1,p", "b,ill,2,q", "c,well,1,q", "d,well,2,not available"], "abbc"),
        (",characteristics[individual]", ["a,ill,1,p", "b,ill,2,p", "c,well,1,p", "d,well,2,p"], "abcd"),
        (",comment[technical replicate]", ["a,ill,1,1", "b,ill,1,2", "c,well,1,1", "d,well,2,1"], "aabc"),
    ],
    ids=["restarting", "all 1", "sources twice", "one source", "individuals", "one donor", "a source a repeat"],
)
def test_msstats_gets_one_bioreplicate_for_each_subject_of_an_sdrf(tmp_path, column, rows, subjects):
    design = sheet(tmp_path, SDRF + column, *(f"{run}.raw,{row}" for run, row in zip("wxyz", rows, strict=True)))
    table = msstats_export(FOUR_RUNS, tmp_path, design=design)
    assert list(table.Run) == list("wxyz")
    assert "".join("abcd"[number] for number in pd.factorize(table.BioReplicate)[0]) == subjects


@pytest.mark.parametrize(("sources", "warns"), [("abcd", True), ("aabb", False)])
def test_an_sdrf_with_a_source_for_each_fraction_draws_a_warning(tmp_path, sources, warns):
    rows = map(",".join, zip("wxyz", sources, "1212", strict=True))
    design = sheet(tmp_path, "comment[data file],source name,comment[fraction identifier]", *rows)
    assert ("fractions-not-joined" in codes(summed(FOUR_RUNS, design=design))) == warns


def test_letter_case_means_nothing_in_an_sdrf(tmp_path):
    result = summed(FOUR_RUNS[:3], design=sheet(tmp_path, SDRF, "w,a,Ill,1", "x,A,ill,1", "y,b,ILL,2"))
    assert result.samples[["sample", "condition"]].to_numpy().tolist() == [["a", "Ill"], ["b", "Ill"]]


TWO_PLEXES = pd.DataFrame(
    [
        plain(run="x", reporter_126=10, reporter_127=5, reporter_128=10),
        plain(run="y", reporter_126=160, reporter_127=320, reporter_128=160),
    ]
)


def two_plexes(folder, column, first, others, names=("mix", "mix"), conditions=("not applicable",) * 2):
    """An SDRF in which `column` has `first` for the channel 126 of each plex, and `others` for the rest."""
    rows = []
    for run, name, condition, cell in zip("xy", names, conditions, first, strict=True):
        rows += [
            f"{run},TMT126,{name},{condition},{cell}",
            *(f"{run},TMT{n},{run}{n},ill,{others}" for n in (127, 128)),
        ]
    return sheet(folder, f"comment[data file],comment[label],source name,factor value[disease],{column}", *rows)


@pytest.mark.parametrize("names", [("mix", "mix"), ("mix 1", "mix 2")])
@pytest.mark.parametrize(
    ("column", "first", "others"),
    [
        ("characteristics[pooled sample]", ["pooled"] * 2, "not pooled"),
        ("characteristics[pooled sample]", ["SN=x127;SN=y127", "SN=y127;SN=x127"], "not pooled"),
        ("characteristics[biological replicate]", ["pooled"] * 2, "1"),
        ("characteristics[individual]", ["Pool"] * 2, "not available"),
        ("characteristics[sample type]", ["bridge", "NT=reference;AC=PRIDE:0"], "single cell"),
        ("comment[reference channel]", ["TMT126"] * 2, "TMT126"),
    ],
)
def test_an_sdrfs_pools_and_bridges_join_its_plexes(tmp_path, names, column, first, others):
    found = cells(summed(TWO_PLEXES, design=two_plexes(tmp_path, column, first, others, names)))["A"]
    assert found["y127"] / found["x127"] == pytest.approx((320 / 160) / (5 / 10))


@pytest.mark.parametrize(
    ("first", "others", "conditions"),
    [
        (["SN=x127;SN=x128", "SN=y127;SN=y128"], "not pooled", ("pooled", "pooled")),
        (["pooled"] * 2, "not pooled", ("ill", "well")),
        (["pooled"] * 2, "pooled", ("ill", "ill")),
    ],
    ids=["other members", "other conditions", "all are pools"],
)
def test_pools_that_differ_are_samples(tmp_path, first, others, conditions):
    design = two_plexes(tmp_path, "characteristics[pooled sample]", first, others, ("p", "q"), conditions)
    result = summed(TWO_PLEXES, design=design)
    assert not result.samples.is_reference.any()
    assert {"pools-as-samples", "no-reference-channel"} <= codes(result)


@pytest.mark.parametrize(
    ("column", "first", "others"),
    [
        ("characteristics[sample type]", ["carrier", "empty"], "single cell"),
        ("comment[carrier channel]", ["TMT126"] * 2, "TMT126"),
    ],
)
def test_carriers_and_empty_channels_are_no_samples(tmp_path, column, first, others):
    result = summed(TWO_PLEXES, design=two_plexes(tmp_path, column, first, others))
    assert list(result.samples["sample"]) == ["x127", "x128", "y127", "y128"]
    assert "(126) are left out" in told(result, "plexes-from-sheet")


def test_a_plex_that_the_input_lacks_needs_no_reference(tmp_path):
    design = two_plexes(tmp_path, "characteristics[pooled sample]", ["pooled", "not pooled"], "not pooled", "pq")
    assert cells(summed(TWO_PLEXES[:1], design=design)) == {"A": {"p": 10, "x127": 5, "x128": 10}}


def test_the_replicates_of_quantms_io_restart_in_each_condition_too(tmp_path):
    row = {"sequence": P, "peptidoform": P, "pg_accessions": ["A"], "precursor_charge": 2, "intensity": 1.0}
    row |= {"posterior_error_probability": 1e-4, "biological_replicate": "1"}
    rows = [row | {"reference_file_name": run, "condition": own} for run, own in (("x", "ill"), ("y", "well"))]
    assert list(summed(save(tmp_path / "x.feature.parquet", rows)).samples.replicate) == ["ill_1", "well_1"]
