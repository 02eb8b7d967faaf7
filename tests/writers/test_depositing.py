"""What a repository needs in mzTab and mzIdentML: the quantities, and what the sheet and the inputs state."""

import numpy as np
import pandas as pd
import pyopenms
import pytest
from pyteomics import mzid, mztab

from tests.quant.studies import P, codes, plain, said
from tests.shared import ROOT, shared
from tests.support import cli, frame, sequence
from tests.writers.test_exports import check_standards, export

SDRF = [
    ("comment[instrument]", "NT=Orbitrap Fusion Lumos;AC=MS:1002732"),
    ("comment[cleavage agent details]", "AC=MS:1001313;NT=Trypsin/P"),
    ("comment[modification parameters]", "NT=Carbamidomethyl;AC=UNIMOD:4;TA=C;MT=Fixed"),
    ("comment[modification parameters]", "NT=Phospho;AC=Unimod:21;MT=variable;TA=S,T"),
    ("comment[modification parameters]", "NT=Acetyl;AC=UNIMOD:1;MT=Variable;PP=Protein N-term"),
    ("comment[precursor mass tolerance]", "20 ppm"),
    ("comment[fragment mass tolerance]", "0.4 Da"),
]
RUNS = {"a1": ("a", "control"), "a2": ("a", "control"), "b": ("b", "control"), "c": ("c", "=treated, [x]")}


def metadata(folder):
    rows = (line.split("\t") for line in (folder / "results.mzTab").read_text().splitlines())
    pairs = [(row[1], row[2]) for row in rows if row[0] == "MTD"]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)


def protocol(folder):
    with mzid.MzIdentML(str(folder / "results.mzid"), use_index=False, retrieve_refs=False) as reader:
        return next(reader.iterfind("SpectrumIdentificationProtocol"))


def deposit(folder, columns=SDRF, peptide=P):
    header = ["source name", "comment[data file]", "comment[fraction identifier]", "factor value[x]"]
    lines = [header + [name for name, _ in columns]]
    for fraction, (run, (source, condition)) in enumerate(RUNS.items(), 1):
        lines.append([source, f"{run}.raw", str(fraction), condition, *(cell for _, cell in columns)])
    (folder / "x.sdrf.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    rows = [plain(peptide, run=run, intensity=value) for run, value in zip(RUNS, (4, 6, 30, 7), strict=True)]
    rows.append(plain(sequence(1), "B", run="b", intensity=5))
    result = export(pd.DataFrame(rows), folder, design=folder / "x.sdrf.tsv", quant="sum", normalise="none")
    check_standards(folder)
    return result


def test_assays_and_study_variables_by_hand(tmp_path):
    deposit(tmp_path)
    keys, document = metadata(tmp_path), mztab.MzTab(str(tmp_path / "results.mzTab"))
    assert (document.mode, document.type) == ("Summary", "Quantification")
    assert [keys[f"assay[{n}]-ms_run_ref"] for n in (1, 2, 3)] == ["ms_run[1]", "ms_run[3]", "ms_run[4]"]
    assert keys["sample[1]-custom[1]"] == "[, , ms_run numbers, 1 2]"
    assert [keys[f"study_variable[{n}]-assay_refs"] for n in (1, 2)] == ["assay[1],assay[2]", "assay[3]"]
    assert [keys[f"study_variable[{n}]-description"] for n in (1, 2)] == ["control", "'=treated, [x]"]
    assert {"protein-quantification_unit", "quantification_method", "assay[3]-quantification_reagent"} <= keys.keys()
    found = document.protein_table.filter(like="abundance").astype(float)
    nan = np.nan
    expected = [[10, 30, 7, 20, 200**0.5, 10, 7, nan, nan], [nan, 5, nan, 5, nan, nan, nan, nan, nan]]
    np.testing.assert_allclose(found.loc[["A", "B"]], expected)
    assert list(found.columns[3:6]) == [
        f"protein_abundance_{own}study_variable[1]" for own in ("", "stdev_", "std_error_")
    ]


def test_what_the_sdrf_states_reaches_both_files(tmp_path):
    result = deposit(tmp_path)
    keys, stated = metadata(tmp_path), protocol(tmp_path)
    assert {key: own for key, own in keys.items() if "_mod" in key} == {
        "fixed_mod[1]": "[UNIMOD, UNIMOD:4, Carbamidomethyl, ]",
        "fixed_mod[1]-site": "C",
        "variable_mod[1]": "[UNIMOD, UNIMOD:1, Acetyl, ]",
        "variable_mod[1]-site": "N-term",
        "variable_mod[1]-position": "Protein N-term",
        **{f"variable_mod[{n}]": "[UNIMOD, UNIMOD:21, Phospho, ]" for n in (2, 3)},
        "variable_mod[2]-site": "S",
        "variable_mod[3]-site": "T",
    }
    assert keys["instrument[1]-name"] == "[MS, MS:1002732, Orbitrap Fusion Lumos, ]"
    assert keys["sample_processing[1]"] == "[MS, MS:1001313, Trypsin/P, ]"
    assert (
        keys["ms_run[2]-location"] == "file:./a2.raw"
        and 'location="file:./a2.raw"' in (tmp_path / "results.mzid").read_text()
    )
    assert {"precursor tolerance of the search = 20 ppm", "fragment tolerance of the search = 0.4 Da"} <= {
        *keys.values()
    }
    searched = stated["ModificationParams"]["SearchModification"]
    assert [(own["fixedMod"], own["massDelta"], own["residues"]) for own in searched] == [
        (False, 42.010565, ["."]),
        (True, 57.021464, ["C"]),
        (False, 79.966331, ["S"]),
        (False, 79.966331, ["T"]),
    ]
    assert stated["Enzymes"]["Enzyme"][0]["EnzymeName"] == {"Trypsin/P": ""}
    width = stated["FragmentTolerance"]["search tolerance plus value"]
    assert (width, width.unit_info, stated["ParentTolerance"]["search tolerance minus value"]) == (0.4, "dalton", 20)
    assert "must still supply the peptides' places (--fasta)." in said(result) and "do not know" not in said(result)


def test_nothing_is_invented_and_what_lacks_is_listed(tmp_path):
    columns = [
        ("comment[instrument]", "not available"),
        ("comment[modification parameters]", "NT=Sulfo;AC=UNIMOD:40;MT=Variable;TA=Y"),
        ("comment[modification parameters]", "NT=Carbamidomethyl;AC=UNIMOD:4;TA=C"),
        ("comment[precursor mass tolerance]", "20"),
    ]
    text = said(deposit(tmp_path, columns))
    assert "supply the enzyme, the precursor tolerance, the fragment tolerance, the instrument, whether Carb" in text
    assert "the mass of Sulfo" in text and "must still supply" in (tmp_path / "results.mzTab").read_text()
    keys = metadata(tmp_path)
    assert "unknown modification" in keys["fixed_mod[1]"] and "Sulfo" in keys["variable_mod[1]"]
    assert not [key for key in keys if key.startswith(("instrument", "sample_processing"))]
    assert protocol(tmp_path).keys() == {"id", "analysisSoftware_ref", "SearchType", "Threshold"}


@pytest.mark.parametrize(("peptide", "expected"), [(P, "No variable"), (P + "[Oxidation]", "unknown")])
def test_none_was_searched_only_if_the_psms_agree(tmp_path, peptide, expected):
    result = deposit(tmp_path, SDRF[2:3], peptide)
    assert expected in metadata(tmp_path)["variable_mod[1]"]
    assert ("modifications-not-stated" in codes(result)) == (expected == "unknown")


def test_without_quantities_the_type_is_identification(tmp_path):
    export(frame({"A": "p q"}), tmp_path)
    assert metadata(tmp_path)["mzTab-type"] == "Identification"
    assert not [key for key in metadata(tmp_path) if key.startswith(("assay", "study_variable", "quantification"))]


def test_openms_reads_a_labelled_study_and_writes_its_values_again(tmp_path):
    design = ROOT / "data/example-tmt.design.tsv"
    result = export(ROOT / "data/example-tmt", tmp_path, ["mztab"], design=design)
    assert metadata(tmp_path)["assay[2]-quantification_reagent"] == "[MS, MS:1002615, TMT reagent, 127N]"
    pyopenms.MzTabFile().load(str(tmp_path / "results.mzTab"))
    # Python sees into the document only by storing it, which OpenMS cannot do for PSMs with two scores.
    (tmp_path / "proteins.mzTab").write_text((tmp_path / "results.mzTab").read_text().partition("\nPSH")[0])
    document = pyopenms.MzTabFile().load(str(tmp_path / "proteins.mzTab"))
    pyopenms.MzTabFile().store(str(tmp_path / "again.mzTab"), document)
    again = mztab.MzTab(str(tmp_path / "again.mzTab")).protein_table.filter(like="abundance_assay").astype(float)
    np.testing.assert_allclose(again, result.quantities[list(result.samples["sample"])], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pepxml/comet_2014.pep.xml.gz", ["Trypsin/P", "= 20 ppm", "[CHEMMOD, CHEMMOD:+58.00548, , ]", "UNIMOD:7"]),
        (
            "pepxml/msfragger_3.5.pepxml",
            ["stricttrypsin", "fragment tolerance of the search = 15 ppm", "Protein N-term"],
        ),
        ("pepxml/mascot_export.pepxml", ["MS:1001251", "= 3 Da", "= 0.6 Da", "Any N-term", "No fixed"]),
        ("mzidentml/mascot_2.4_grouped_v1.2.mzid.gz", ["Trypsin/P", "= 0.2 Da", "= 0.3 Da", "UNIMOD:214"]),
        ("mzidentml/msgfplus_cp1252.mzid", ["Asp-N-DE", "= 20 ppm", "Protein N-term", "UNIMOD:21"]),
    ],
)
def test_what_real_inputs_state_also_through_a_collected_file_and_our_own_export(name, expected, tmp_path):
    def stated(folder):
        return [own for key, own in metadata(folder).items() if "_mod" in key or "processing" in key or "toler" in own]

    assert cli("collect", shared(f"formats/{name}"), "-o", tmp_path / "all.parquet").code == 0
    export(tmp_path / "all.parquet", tmp_path / "first")
    check_standards(tmp_path / "first")
    assert [own for own in expected if own not in " ".join(stated(tmp_path / "first"))] == []
    export(tmp_path / "first/results.mzid", tmp_path / "second", ["mztab"])
    assert stated(tmp_path / "second") == stated(tmp_path / "first")


def test_comets_parameters_do_not_speak_for_tide(tmp_path):
    export(shared("formats/pepxml/crux_tide.pep.xml.gz"), tmp_path, ["mztab"])
    assert not [own for own in metadata(tmp_path).values() if "tolerance" in own]


def test_a_public_sdrf(tmp_path):
    rows = pd.DataFrame([plain(run="a05058", intensity=1)])
    export(rows, tmp_path, design=shared("formats/quantities/PXD007683_tmt11.sdrf.tsv"))
    check_standards(tmp_path)
    keys = metadata(tmp_path)
    assert [keys[f"fixed_mod[{n}]-site"] for n in (1, 2, 3)] == ["C", "N-term", "K"]
    assert keys["ms_run[1]-location"] == "file:./a05058.raw"
