"""Which rows, values, labels and fractions the engines mean, each on a small made-up table that was worked by hand."""

import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.readers.search import SEARCH, read, write
from tests.readers.tables import text
from tests.readers.writers import WRITERS
from tests.support import infer


@pytest.fixture
def save(tmp_path):
    """From lines whose cells are parted by bars with spaces around them."""
    return lambda *rows, name="report.tsv": write(tmp_path / name, text([row.split(" | ") for row in rows]))


def summed(path, **options):
    return infer(path, **{"quant": "sum", "normalise": "none"} | options)


def values(result):
    """The first group's quantities, by sample, without the missing ones."""
    found = {sample: result.quantities[sample].iloc[0] for sample in result.samples["sample"]}
    return pytest.approx({sample: value for sample, value in found.items() if not math.isnan(value)})


def codes(result):
    return {message["code"] for message in result.record["messages"]}


# FlashLFQ and MetaMorpheus

PEAKS = "File Name | Base Sequence | Full Sequence | Protein Group | Precursor Charge | Peak intensity | PIP Q-Value"
PHOSPHO = "AS[Common Biological:Phosphorylation on S]TK|AST[Common Biological:Phosphorylation on T]K"


def test_flashlfq_takes_the_highest_peak_of_any_charge(save):
    path = save(
        PEAKS,
        "a | AAAAK | AAAAK | P1 | 2 | 100 | ",
        "a | AAAAK | AAAAK | P1 | 3 | 90 | ",
        "a | CCCCK | CCCCK | P1 | 2 | 7 | ",
        "b | AAAAK | AAAAK | P1 | 2 | 50 | 0.01",
        "b | AAAAK | AAAAK | P1 | 2 | 900 | 0.2",
    )
    assert values(summed(path)) == {"a": 107, "b": 50}


@pytest.mark.parametrize(("shared", "q_value", "wanted"), [(42, "", 101), (43, "", 1), (900, "0.2", 101)])
def test_flashlfq_drops_shared_peaks_and_those_that_they_overshadow(shared, q_value, wanted, save):
    """43 is the first whole number that makes over 30% of itself and 100."""
    own = PHOSPHO.split("|")[1]
    path = save(
        PEAKS,
        f"a | ASTK | {PHOSPHO} | P1 | 2 | {shared} | {q_value}",
        *(f"{run} | ASTK | {own} | P1 | 2 | 100 | " for run in "ab"),
        *(f"{run} | CCCCK | CCCCK | P1 | 2 | 1 | " for run in "ab"),
    )
    assert values(summed(path)) == {"a": wanted, "b": 101}


def test_flashlfqs_count_of_mapped_sequences_marks_a_shared_peak_too(save):
    rows = ("a | AAAAK | AAAAK | P1 | 2 | 100 |  | 2", "a | CCCCK | CCCCK | P1 | 2 | 7 |  | 1")
    assert values(summed(save(f"{PEAKS} | Full Sequences Mapped", *rows))) == {"a": 7}


def peaks_of(heights):
    return [PEAKS, *(f"a | {form} | {form} | P1 | 2 | {height} | " for form, height in heights.items())]


@pytest.mark.parametrize(
    ("heights", "wanted"),
    [
        ({"AAAAK": 10, "AAAAK(+8.014)": 40, "CCCCR": 1, "CCCCR(+10.008)": 4}, {"a_L": 11, "a_H": 44}),
        (
            {"AAAAK": 1, "AAAAK(+4.025)": 2, "AAAAK(+8.014)": 3, "CCK(+4.025)CR(+6.020)": 20, "CCCCR(+10.008)": 30},
            {"a_L": 1, "a_M": 22, "a_H": 33},
        ),
        ({"AAAAR(+3.988)": 1, "AAAAR(+10.008)": 2}, {"a_M": 1, "a_H": 2}),
        # Neither a half-labelled peptide nor one without K belongs to a channel.
        ({"AKAAK": 1, "AK(+8.014)AAK": 500, "AK(+8.014)AAK(+8.014)": 2, "CCCCC": 700}, {"a_L": 1, "a_H": 2}),
    ],
)
def test_heavy_residues_are_channels(heights, wanted, save):
    assert values(summed(save(*peaks_of(heights)))) == wanted


def test_the_channels_of_a_peptidoform_are_one_precursor(save):
    result = summed(save(*peaks_of({"AAAAK": 10, "AAAAK(+8.014)": 40})), quant="maxlfq")
    assert list(result.quantities.n_precursors) == [1]
    assert result.quantities.a_H[0] / result.quantities.a_L[0] == pytest.approx(4)


PSMS = "File Name | Scan Number | Base Sequence | Full Sequence | Accession | Decoy/Contaminant/Target | Score"


@pytest.mark.parametrize(
    ("headers", "labels"),
    [("126 | 127N", "126 127N"), ("X126 | X127C", "126 127C"), ("119 | 120", "119 121"), ("115a | 115b", "115a 115b")],
)
def test_metamorpheus_reporters(headers, labels, save):
    rows = (f"a | {scan} | AAAAK | AAAAK | P1 | T | 20 | 9000 | {scan} | {10 * scan}" for scan in (1, 2))
    path = save(f"{PSMS} | Precursor Intensity | {headers}", *rows)
    assert values(summed(path)) == dict(zip((f"a_{label}" for label in labels.split()), (3, 30), strict=True))


def test_metamorpheus_silac_from_its_scans_or_better_from_its_peaks(save, tmp_path):
    forms = {"AAAAK": 1, "AAAAK(+8.014)": 2}
    rows = (f"a | {scan} | {form} | {form} | P1 | T | 20 | {scan}" for form, scan in forms.items())
    assert values(summed(save(f"{PSMS} | Precursor Intensity", *rows))) == {"a_L": 1, "a_H": 2}
    save(*peaks_of({"AAAAK": 10, "AAAAK(+8.014)": 40}), name="AllQuantifiedPeaks.tsv")
    assert values(summed(tmp_path)) == {"a_L": 10, "a_H": 40}


def test_masics_ion_of_phenylalanine_is_no_channel(save, tmp_path):
    save("peptide | proteins | run | spectrum", "AAAAK | P1 | a | 5")
    header = "ScanNumber | ReporterIonIntensityMax | Ion_119 | Ion_120 | Ion_121 | Ion_119_OriginalIntensity"
    save(header, "5 | 3 | 1 | 2 | 3 | 4", name="a_ReporterIons.txt")
    assert values(summed(tmp_path)) == {"a_119": 1, "a_121": 3}


# Skyline

SKYLINE = "Protein Name | Peptide Modified Sequence | Precursor Charge | File Name"
TRANSITIONS = "Peptide Modified Sequence | Fragment Ion | Product Charge | Area"


@pytest.mark.parametrize("area", ["Area", "Total Area"])
def test_skylines_truncated_peaks_and_transitions_that_do_not_count(area, save):
    rows = [
        ("AAAAK", "b2", 500, "True | False"),
        ("AAAAK", "y3", 10, "False | True"),
        ("AAAAK", "y4", 20, "False | True"),
        ("CCCCK", "y3", 10, "False | True"),
        ("CCCCK", "y4", 20, "True | True"),
    ]
    path = save(
        f"{SKYLINE} | Fragment Ion | {area} | Truncated | Quantitative",
        *(
            f"P1 | {peptide} | 2 | a | {ion} | {own if area == 'Area' else 30} | {flags}"
            for peptide, ion, own, flags in rows
        ),
    )
    assert values(summed(path)) == {"a": 30}


def test_skylines_standards_and_poor_peaks_do_not_count(save):
    path = save(
        f"{SKYLINE} | Total Area Fragment | Total Area MS1 | Standard Type | Count Truncated | Detection Q Value",
        "P1 | AAAAK | 2 | a | #N/A | 1 |  | 0 | 0.001",
        "P1 | CCCCK | 2 | a | #N/A | 20 | iRT | 0 | 0.001",
        "P1 | DDDDK | 2 | a | #N/A | 300 | Global Standard | 0 | 0.001",
        "P1 | EEEEK | 2 | a | #N/A | 4000 |  | 2 | 0.001",
        "P1 | AAAAK | 2 | b | #N/A | 50000 |  | 0 | 0.3",
    )
    assert values(summed(path)) == {"a": 1}


def test_skylines_precursors_add_up_without_their_charges(save):
    path = save("Protein Name | Peptide Sequence | File Name | Total Area", "P1 | AAAAK | a | 1", "P1 | AAAAK | a | 2")
    assert values(summed(path)) == {"a": 3}


def test_skylines_labels_keep_their_conditions_apart(save):
    path = save(
        "Protein Name | Modified Sequence | File Name | Isotope Label Type | Condition | Total Area | "
        "Detection Q Value",
        "P1 | AAAAK | a | light | fed | 1 | 0.001",
        "P1 | AAAAK[+8.014199] | a | heavy | fed | 2 | 0.001",
        "P1 | AAAAK | b | light | starved | 3 | 0.4",
        "P1 | AAAAK[+8.014199] | b | heavy | starved | 4 | 0.001",
    )
    result = summed(path)
    assert values(result) == {"a_light": 1, "a_heavy": 2, "b_heavy": 4}
    assert list(result.samples.condition) == ["fed", "fed_heavy", "starved", "starved_heavy"]
    assert list(result.quantities.n_precursors) == [1]


@pytest.mark.parametrize(
    ("more", "light", "other", "is_label"),
    [
        ("Precursor Mz | Fragment Ion | Area", "216.13 | y3 | 1", "220.14 | y3 | 2", True),
        ("Precursor Mz | Fragment Ion | Area", "216.13 | y3 | 1", "224.13 | y3 | 2", False),  # an oxidation
        ("Peptide Modified Sequence | Total Area", "AAAAK | 1", "AAAAK | 2", True),
        ("Peptide Modified Sequence | Fragment Ion | Area", "AAAAK | y3 | 1", "AAAAK | y3 | 2", True),
        (TRANSITIONS, "AAAAK | y3 | 1 | 1", "AAAAK | y3 | 1 | 2", True),
        (TRANSITIONS, "AAAAK | y3 | 1 | 1", "AAAAK | y3 | 2 | 2", False),
    ],
)
def test_skylines_labels_are_not_mixed_where_the_report_does_not_name_them(
    more, light, other, is_label, save, tmp_path
):
    header = f"Protein Name | Peptide Sequence | Precursor Charge | Replicate Name | {more}"
    result = infer(save(header, f"P1 | AAAAK | 2 | a | {light}", f"P1 | AAAAK | 2 | a | {other}"))
    assert ("labels-not-read" in codes(result)) == is_label
    assert result.quantities is None if is_label else values(summed(tmp_path)) == {"a": 3}


def test_skylines_labels_come_from_the_precursors_sequence_if_need_be(save):
    rows = ("P1 | AAAAK | 2 | a | AAAAK | 1", "P1 | AAAAK | 2 | a | AAAAK[+8] | 2")
    assert values(summed(save(f"{SKYLINE} | Modified Sequence | Total Area", *rows))) == {"a_L": 1, "a_H": 2}


# Tables for MSstats

MSSTATS = "ProteinName | PeptideSequence | PrecursorCharge | Run | Intensity"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("more", ["RetentionTime", "Comment"])
def test_of_several_peaks_msstats_takes_the_highest(more, step, save):
    rows = ["P1 | AAAAK | 2 | a | 10 | 600", "P1 | AAAAK | 2 | a | 30 | 700", "P1 | AAAAK | 3 | a | 1 | 700"]
    assert values(summed(save(f"{MSSTATS} | {more}", *rows[::step]))) == {"a": 31}


def test_labelled_fractions_in_a_table_for_msstats(save):
    path = save(
        f"{MSSTATS} | IsotopeLabelType | Condition | BioReplicate | Fraction",
        "P1 | AAAAK | 2 | f1 | 1 | L | fed | 7 | 1",
        "P1 | AAAAK | 2 | f1 | 2 | H | fed | 7 | 1",
        "P1 | CCCCK | 2 | f2 | 10 | L | fed | 7 | 2",
        "P1 | CCCCK | 2 | f2 | 20 | H | fed | 7 | 2",
    )
    result = summed(path)
    assert values(result) == {"fed_7_L": 11, "fed_7_H": 22}
    assert list(result.samples.condition) == ["fed", "fed_H"]


# OpenSWATH

OPENSWATH = "FullPeptideName | filename | ProteinName | peak_group_rank | d_score | m_score | Intensity"


def test_openswaths_q_values_of_one_run(save):
    path = save(
        f"{OPENSWATH} | m_score_protein_run_specific",
        "AAAAK | a | P1 | 1 | 5 | 0.001 | 1 | 0.001",
        "AAAAK | b | P1 | 1 | 1 | 0.3 | 2 | 0.001",
        "AAAAK | c | P1 | 1 | 5 | 0.001 | 3 | 0.4",
    )
    assert values(summed(path)) == {"a": 1}


def test_openswaths_aligned_peaks_are_matches_between_runs(save):
    path = save(
        f"{OPENSWATH} | from_alignment | alignment_qvalue",
        "AAAAK | a | P1 | 1 | 5 | 0.001 | 1 | 0 | 0.9",
        "AAAAK | a | P1 | 2 | 1 | 0.3 | 50 | 1 | 0.01",
        "AAAAK | b | P1 | 2 | 1 | 0.3 | 2 | 1 | 0.01",
        "AAAAK | c | P1 | 1 | 1 | 0.3 | 3 | 1 | 0.2",
    )
    result = summed(path)
    assert values(result) == {"a": 1, "b": 2}
    assert list(result.peptides.n_psms) == [1]


def test_openswaths_labels_are_channels_with_a_best_peak_each(save):
    path = save(
        OPENSWATH,
        "AAAAK | a | P1 | 1 | 4 | 0.001 | 1",
        "AAAAK | a | P1 | 2 | 3 | 0.002 | 90",
        "AAAAK(UniMod:259) | a | P1 | 1 | 5 | 0.001 | 2",
    )
    assert values(summed(path)) == {"a_L": 1, "a_H": 2}


# AlphaDIA and AlphaPept

ALPHADIA = "precursor.sequence | precursor.qval | raw.name | pg.proteins | pg.qval | pg.intensity"


def test_alphadia_2_has_only_normalised_intensities(save):
    path = save(f"{ALPHADIA} | precursor.intensity", *(f"AAAAK | 0.001 | {run} | P1 | 0.001 | 9 | 1" for run in "ab"))
    assert "engine-normalised" in codes(summed(path))


def test_alphadia_2_without_intensities_of_precursors(save):
    result = infer(save(ALPHADIA, "AAAAK | 0.001 | a | P1 | 0.001 | 9", "CCCCK | 0.001 | a | P2 | 0.04 | 9"))
    assert (list(result.groups.proteins[result.groups.accepted]), result.quantities) == (["P1"], None)
    assert any("precursor_level_lfq" in sentence for sentence in result.record["assumptions"])


def test_each_of_alphadias_channels_has_its_own_q_value(save):
    rows = (f"AAAAK | {q_value} | a | P1 | 0.001 | 9 | {channel} | 5" for channel, q_value in ((0, 0.001), (4, 0.3)))
    assert values(summed(save(f"{ALPHADIA} | precursor.channel | precursor.intensity", *rows))) == {"a_0": 5}


ALPHAPEPT = "sequence | shortname | protein | sample_group | fraction | ms1_int_sum_apex"


def test_alphapepts_fractions_add_up_as_measured(save):
    rows = (
        "AAAAK | f1 | P1 | fed | 1 | 1 | 5",
        "CCCCK | f2 | P1 | fed | 2 | 2 | 5",
        "AAAAK | g | P1 | old | 1 | 4 | 5",
    )
    result = summed(save(f"{ALPHAPEPT} | ms1_int_sum_apex_dn", *rows))
    assert values(result) == {"fed": 3, "old": 4}
    assert "engine-normalised" not in codes(result)


def test_alphapepts_reporters_and_heavy_residues(save):
    rows = (f"tmt6AAAAtmt6K | f{number} | P1 | mix | {number} | 900 | {number} | 10 | -0.3" for number in (1, 2))
    path = save(f"{ALPHAPEPT} | tmt10-126 | tmt10-127N | tmt10-126_off_ppm", *rows)
    assert values(summed(path)) == {"mix_126": 3, "mix_127N": 20}
    path = save(ALPHAPEPT, "AAAAK | f1 | P1 | mix | 1 | 1", "AAAAlys8K | f1 | P1 | mix | 1 | 2")
    assert values(summed(path)) == {"mix_L": 1, "mix_H": 2}
    path = save(ALPHAPEPT, "dimeth0AAAAR | f1 | P1 | mix | 1 | 1", "dimeth16AAAAR | f1 | P1 | mix | 1 | 2")
    assert values(summed(path)) == {"mix_L": 1, "mix_H": 2}


# PEAKS


@pytest.mark.parametrize("area", ["Area", "Area Sample 1"])
def test_peaks_reporters_win_over_the_areas_of_their_plex(area, save):
    path = save(
        f"Peptide | -10lgP | Scan | Source File | Accession | {area} | Intensity TMT6-126 | Intensity TMT6-127",
        *(f"A(+229.16)AAAK(+229.16) | 50 | {scan} | a.raw | P1 | 900 | {scan} | 10" for scan in (1, 2)),
    )
    assert values(summed(path)) == {"a_126": 3, "a_127": 20}


def test_peaks_reporters_under_other_headers_draw_a_warning(save):
    header = "Peptide | -10lgP | Source File | Accession | Area | Sample 1 TMT6-126 Intensity"
    assert "labels-not-read" in codes(summed(save(header, "AAAAK | 50 | a.raw | P1 | 900 | 1")))


@pytest.mark.parametrize("ending", ["Normalized Area", "Area"])
def test_peaks_normalised_areas_are_called_so(ending, save):
    result = summed(save(f"Peptide | -10LgP | Accession | a {ending} | b {ending}", "AAAAK | 50 | P1 | 1 | 2"))
    assert values(result) == {"a": 1, "b": 2}
    assert ("engine-normalised" in codes(result)) == (ending != "Area")


# quantms.io


def features(path, rows, name="features"):
    common = {"sequence": "AAAAK", "peptidoform": "AAAAK", "pg_accessions": ["P1"]}
    pq.write_table(pa.Table.from_pylist([common | row for row in rows]), path / name)
    return path / name


@pytest.mark.parametrize("with_psms", [True, False])
@pytest.mark.parametrize("is_first_layout", [True, False])
def test_quantms_runs_with_the_same_samples_in_the_same_channels_are_one_plex(is_first_layout, with_psms, tmp_path):
    rows = []
    for run, samples in {"a1": "xy", "a2": "xy", "b": "yx"}.items():
        entries = [
            {"sample_accession": sample, "channel": channel, "intensity": value}
            for sample, channel, value in zip(samples, ("TMT126", "TMT127"), (1.0, 3.0), strict=True)
        ]
        rows += [
            {"reference_file_name": run, **own} for own in (entries if is_first_layout else [{"intensities": entries}])
        ]
    features(tmp_path, rows)
    if with_psms:
        features(tmp_path, [{"reference_file_name": run} for run in ("a1", "a2", "b")], name="psms")
    samples = summed(tmp_path).samples
    assert list(zip(samples["sample"], samples.runs, strict=True)) == [
        ("a1_TMT126", "a1;a2"),
        ("a1_TMT127", "a1;a2"),
        ("b_TMT126", "b"),
        ("b_TMT127", "b"),
    ]


def test_quantms_q_values_of_one_run(tmp_path):
    rows = [
        {
            "reference_file_name": run,
            "intensities": [{"sample_accession": "x", "channel": "LFQ", "intensity": 5.0}],
            "additional_scores": [{"score_name": name, "score_value": 0.4}],
        }
        for run, name in {"a": "cscore", "b": "qvalue", "c": "pg_qvalue"}.items()
    ]
    result = summed(features(tmp_path, rows))
    assert (values(result), "engine-normalised" in codes(result)) == ({"a": 5}, False)


def test_the_first_layout_of_quantms_has_normalised_intensities(tmp_path):
    rows = [{"reference_file_name": run, "channel": "LFQ", "intensity": 5.0} for run in "ab"]
    assert "engine-normalised" in codes(summed(features(tmp_path, rows)))


# Formats whose quantities are not read


@pytest.mark.parametrize(("analysis", "has_labels"), [("xpress", True), ("libra", True), ("peptideprophet", False)])
def test_a_labelled_pepxml_is_not_quantified_by_its_precursors(analysis, has_labels, tmp_path):
    content = WRITERS["pepxml"](SEARCH).replace("<spectrum_query ", '<spectrum_query precursor_intensity="5" ')
    content = content.replace("<msms_run_summary", f'<analysis_summary analysis="{analysis}"/><msms_run_summary', 1)
    got = read(write(tmp_path / "a.pep.xml", content))
    assert any("are not read" in warning for warning in got.warnings) == has_labels
    assert any(match.intensity for match in got.matches) != has_labels


@pytest.mark.parametrize("kind", ["Quantification", "Identification"])
def test_the_abundances_of_an_mztab_are_said_to_be_unread(kind, save):
    path = save(
        "MTD | mzTab-version | 1.0.0", f"MTD | mzTab-type | {kind}", "PSH | sequence | accession", "PSM | AAAAK | P1"
    )
    assert ("abundances-not-read" in codes(infer(path))) == (kind == "Quantification")
