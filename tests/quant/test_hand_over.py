"""The exports that carry quantities."""

import numpy as np
import pandas as pd
import pytest

from protinfer.design.samples import Sample, Samples
from protinfer.util.notes import Notes
from protinfer.writers.exports.msstats import conditions_of
from tests.quant.studies import P, Q, R, evidence, plain, said, save, summed
from tests.support import EXAMPLE, infer

EXPORTS = ["msstats", "precursors", "maxquant"]


def exported(rows, sheet, folder, **options):
    """The result, and the three tables."""
    (folder / "sheet.csv").write_text(sheet)
    design = folder / "sheet.csv" if sheet else None
    result = summed(save(folder / "x.tsv", rows), design=design, export=EXPORTS, output=folder / "out", **options)
    names = ("msstats.tsv", "precursors.tsv", "proteinGroups.txt")
    return result, *(pd.read_csv(folder / "out" / name, sep="\t", keep_default_na=False, dtype=str) for name in names)


def test_without_labels(tmp_path):
    rows = [
        plain(run="f1", charge=2, intensity=1),
        plain(run="f2", charge=2, intensity=2),
        plain(Q, "B", run="y", charge=3, intensity=8),
        plain(R, "A;B", run="y", charge=2, intensity=6),
    ]
    (fasta := tmp_path / "db.fasta").write_text(f">A\n{P}{R}\n>B\n{Q}{R}AAAAAAAAK\n")
    sheet = "run,sample,condition\nf1,a,ill\nf2,a,ill\ny,b,well"
    _, msstats, precursors, groups = exported(rows, sheet, tmp_path, fasta=fasta, enzyme="trypsin")
    assert list(msstats) == [
        *("ProteinName", "PeptideSequence", "PrecursorCharge", "FragmentIon", "ProductCharge", "IsotopeLabelType"),
        *("Condition", "BioReplicate", "Run", "Fraction", "Intensity"),
    ]
    assert sorted(msstats.to_numpy().tolist()) == [
        ["A", P, "2", "NA", "NA", "L", "ill", "a", "a", "1", "3"],
        ["A", P, "2", "NA", "NA", "L", "well", "b", "y", "1", ""],
        ["B", Q, "3", "NA", "NA", "L", "ill", "a", "a", "1", ""],
        ["B", Q, "3", "NA", "NA", "L", "well", "b", "y", "1", "8"],
    ]
    precursors = precursors.set_index("peptide")
    assert precursors.loc[P, ["proteins", "is_unique", "a", "b"]].tolist() == ["A", "true", "3", ""]
    assert precursors.loc[R, ["groups", "is_unique", "a", "b"]].tolist() == ["1;2", "false", "", "6"]
    own = groups.set_index("Protein IDs").loc["B"]
    columns = ["LFQ intensity a", "LFQ intensity b", "Intensity b", "iBAQ peptides", "iBAQ b"]
    assert own[columns].astype(float).tolist() == pytest.approx([0, 8, 14, 3, 14 / 3])


def test_two_plexes(tmp_path):
    rows = [
        plain(run="x", charge=2, reporter_126=4, reporter_127=2),
        plain(run="y", charge=2, reporter_126=8, reporter_127=8),
        plain(Q, "B", run="y", charge=2, reporter_126=None, reporter_127=5),
    ]
    sheet = "Run,Channel,Condition,BioReplicate,Mixture,TechRepMixture\n" + "\n".join(
        f"{run},126,ill,s,M,{number}\n{run},127,Norm,pool,M,{number}" for number, run in enumerate("xy", 1)
    )
    _, msstats, _, groups = exported(rows, sheet, tmp_path)
    assert list(msstats) == [
        *("ProteinName", "PeptideSequence", "Charge", "PSM", "Mixture", "TechRepMixture", "Run", "Channel"),
        *("Condition", "BioReplicate", "Intensity"),
    ]
    assert msstats[msstats.ProteinName == "B"].to_numpy().tolist() == [
        ["B", Q, "2", f"{Q}_2", "M", "2", "M_2", "126", "ill", "s", ""],
        ["B", Q, "2", f"{Q}_2", "M", "2", "M_2", "127", "Norm", "pool", "5"],
    ]
    own = groups.set_index("Protein IDs").loc["A"]
    channels = ["1 M_1", "2 M_1", "1 M_2", "2 M_2"]
    assert [float(own[f"Reporter intensity {channel}"]) for channel in channels] == [4, 2, 8, 8]
    assert [float(own[f"Reporter intensity corrected {channel}"]) for channel in channels] == [8, 4, 4, 4]


def test_msstatstmt_gets_one_underscore_a_feature(tmp_path):
    """It splits `PSM` at every one."""
    forms = [f"_{P}_", f"_[TMT_6]{P}_", f"_{P}[+16]_.2"]
    rows = [plain(modified_peptide=form, charge=2, reporter_126=4, reporter_127=2) for form in forms]
    _, msstats, precursors, _ = exported(rows, "", tmp_path)
    assert set(msstats.PSM) == {f"{P}_2", f"[TMT-6]{P}_2", f"{P}[+16].2_2"}
    assert list(msstats.PSM) == list(msstats.PeptideSequence + "_" + msstats.Charge)
    assert set(precursors.modified_peptide) == set(forms)


def test_a_condition_is_not_taken_for_a_mark_of_msstatstmt():
    given = ["Norm", "Norm_", "Empty", "pool"]
    samples = [Sample(name=name, channel=name, condition=name, is_reference=name == "pool") for name in given]
    assert conditions_of(Samples(samples), notes := Notes()) == ["Norm__", "Norm_", "Empty_", "Norm"]
    assert len(notes.assumptions) == 2
    assert conditions_of(Samples([Sample(name="a", condition="Norm")]), Notes()) == ["Norm"]


def test_intensities_below_1_are_lifted_for_msstats(tmp_path):
    rows = [plain(run="x", intensity=0.004), plain(run="y", intensity=0.5)]
    result, msstats, _, _ = exported(rows, "", tmp_path)
    assert list(msstats.Intensity.astype(float)) == pytest.approx([40, 5000])
    assert "multiplied by 1e4" in said(result)


def test_silac_has_maxquants_names_and_msstats_wants_conditions(tmp_path):
    result, _, _, groups = exported([evidence(1, intensity=8, more={"Intensity L": 1, "Intensity H": 7})], "", tmp_path)
    assert groups.loc[0, ["Intensity", "Intensity L x", "Intensity H x", "LFQ intensity H x"]].tolist() == list("8177")
    assert "No condition is known for 2 samples" in said(result)


def test_the_precursors_and_the_shifts_give_the_quantities_of_the_sound_example(tmp_path):
    design = EXAMPLE.with_name("example.design.tsv")
    result = infer(EXAMPLE, design=design, quant="sum", export=EXPORTS, output=tmp_path)
    samples = result.samples.set_index("sample")
    precursors = pd.read_csv(tmp_path / "precursors.tsv", sep="\t").query("is_unique")
    sums = precursors.groupby("proteins")[list(samples.index)].sum(min_count=1) * np.exp2(samples["shift"])
    expected = result.quantities.set_index("proteins")[list(samples.index)].dropna(how="all").sort_index()
    np.testing.assert_allclose(sums, expected, rtol=1e-5)
    assert result.warnings == infer(EXAMPLE).warnings == []


@pytest.mark.parametrize("export", ["msstats", "precursors"])
def test_they_need_intensities(tmp_path, export):
    result = infer(pd.DataFrame([plain()]), export=export, output=tmp_path)
    assert f"{export}.tsv is empty" in said(result)
    assert pd.read_csv(tmp_path / f"{export}.tsv", sep="\t").empty
