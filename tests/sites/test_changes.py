"""site_changes.tsv, with and without the changes of the proteins, and how the page and `explain` show it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import simulated_sites
from protinfer import InputError, load
from protinfer.evaluation.simulation import Scenario
from tests.changes.studies import sheet_of
from tests.quant.studies import codes
from tests.sites.studies import label, psm, study
from tests.support import cli, infer, sequence

N_PROTEINS, SHEET = 40, sheet_of("AAABBB")
FASTA = "".join(f">P{n}\n{sequence(n)}{sequence(100 + n)}\n" for n in range(N_PROTEINS))
ADJUSTED = "protein_adjusted_"


def rows_of(log2_change, *, is_enriched, seed):
    """Each protein has one precursor, and in the enriched runs that is its site on the last serine."""
    noise, rows = np.random.default_rng(seed).normal(0, 0.1, (N_PROTEINS, 6)), []
    for (number, run), error in np.ndenumerate(noise):
        peptide = sequence(number)
        written, marked = (peptide[:-1] + "*K", peptide[:-1] + "(1)K") if is_enriched else (peptide, "")
        rows.append(psm(written, marked, f"s{run}", 2 ** (15 + error + log2_change.get(number, 0) * (run > 2))))
    return rows


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """P0's site follows its protein, P1's changes alone, P2's stays while its protein rises, and P39 has no total."""
    folder = tmp_path_factory.mktemp("sites")
    total = rows_of({0: 2, 2: 2}, is_enriched=False, seed=0)[:-6]
    study(total, folder, FASTA, design=SHEET, export=None, output=folder / "total")
    enriched = rows_of({0: 2, 1: -2}, is_enriched=True, seed=1)
    study(enriched, folder, FASTA, design=SHEET, total=folder / "total", output=folder / "sites")
    return folder


def test_a_site_gets_the_test_that_its_precursors_would_get_as_a_group(folder):
    result = load(folder / "sites")
    sites, groups = result.site_changes.set_index("protein"), result.changes.set_index("proteins")
    columns = ["log2_ratio", "standard_error", "ci_low", "p_value", "q_value", "df", "n_numerator"]
    np.testing.assert_allclose(sites[columns], groups.loc[sites.index, columns], rtol=1e-6)
    assert set(sites.index[sites.q_value <= 0.05]) == {"P0", "P1"}


def test_the_adjustment_is_welchs_difference(folder):
    sites = load(folder / "sites").site_changes.set_index("protein")
    assert set(sites.index[sites[ADJUSTED + "q_value"] <= 0.05]) == {"P1", "P2"}
    assert sites.filter(like="protein_").loc["P39"].isna().all()
    sites = sites.drop("P39")
    total = load(folder / "total").changes.set_index("proteins").loc[sites.index]
    # scipy's Welch test, of two samples whose means have these errors and degrees of freedom
    sides = [(own.log2_ratio, own.standard_error * np.sqrt(own.df + 1), own.df + 1) for own in (sites, total)]
    t, p = stats.ttest_ind_from_stats(*(own.to_numpy() for side in sides for own in side), equal_var=False)
    np.testing.assert_allclose(sites[ADJUSTED + "log2_ratio"] / sites[ADJUSTED + "standard_error"], t, rtol=1e-9)
    np.testing.assert_allclose(sites[ADJUSTED + "p_value"], p, rtol=1e-9)
    np.testing.assert_allclose(sites[ADJUSTED + "q_value"], stats.false_discovery_control(p), rtol=1e-9)
    np.testing.assert_allclose(sites.protein_log2_ratio, total.log2_ratio)


def test_a_contrast_the_other_way_round_and_a_least_change(folder, tmp_path):
    enriched = rows_of({0: 2, 1: -2}, is_enriched=True, seed=1)
    result = study(enriched, tmp_path, FASTA, design=SHEET, total=folder / "total", contrast="A vs B", min_change=8)
    ours, usual = (own.site_changes.set_index("protein").sort_index() for own in (result, load(folder / "sites")))
    np.testing.assert_allclose(ours[ADJUSTED + "log2_ratio"], -usual[ADJUSTED + "log2_ratio"], atol=1e-9)
    assert ours[ADJUSTED + "p_value"].min() > 0.9


def test_a_protein_that_is_in_doubt_or_absent_adjusts_nothing(tmp_path):
    """In the total, P0 is absent from B, and the two forms of P1 are groups of their own."""
    fasta = FASTA + f">P1-2\n{sequence(1)}{sequence(200)}\n"
    total = [
        row for row in rows_of({}, is_enriched=False, seed=0) if row["peptide"] != sequence(0) or row["run"] < "s3"
    ]
    total += [psm(sequence(n), "", f"s{run}", 2**15 + run) for n in (101, 200) for run in range(6)]
    study(total, tmp_path, fasta, design=SHEET, export=None, output=tmp_path / "total")
    assert load(tmp_path / "total").changes.set_index("proteins").rests_on_absence["P0"]
    sites = study(
        rows_of({}, is_enriched=True, seed=1), tmp_path, fasta, design=SHEET, total=tmp_path / "total"
    ).site_changes
    assert set(sites.protein[sites[ADJUSTED + "p_value"].isna()]) == {"P0", "P1"}


def test_a_total_that_does_not_fit_is_refused_or_said(folder, tmp_path):
    rows = rows_of({}, is_enriched=True, seed=1)
    with pytest.raises(InputError, match="has no contrast 'C vs A', but B vs A"):
        study(rows, tmp_path, FASTA, design=sheet_of("AAACCC"), total=folder / "total")
    with pytest.raises(InputError, match="none are tested here"):
        study(rows, tmp_path, FASTA, total=folder / "total")
    study(rows, tmp_path, FASTA, output=tmp_path / "untested")
    with pytest.raises(InputError, match=r"has no changes\.tsv"):
        study(rows, tmp_path, FASTA, design=SHEET, total=tmp_path / "untested")
    with pytest.raises(InputError, match="input"):
        study(rows, tmp_path, FASTA, design=SHEET, total=folder / "total", output=folder / "total")
    other = study(rows, tmp_path, FASTA.replace(">P", ">Q"), design=SHEET, total=folder / "total")
    assert "total-lacks-proteins" in codes(other)


def test_a_site_that_is_only_ambiguous_in_one_condition_is_not_absent_there(tmp_path):
    rows = rows_of({}, is_enriched=True, seed=1)
    for peptide, runs in (("WWS*DTK", 6), ("FFS*DTK", 3)):  # the second is truly absent from B
        marks = [f"{peptide[:3]}({p})DT({1 - p:.1f})K" for p in (0.9, 0.9, 0.9, 0.6, 0.6, 0.6)]
        rows += [psm(peptide, marks[run], f"s{run}", 2**18 + run) for run in range(runs)]
    changes = study(rows, tmp_path, FASTA + ">W\nWWSDTK\n>F\nFFSDTK\n", design=SHEET).site_changes
    found = changes[changes.protein.isin(["W", "F"])]
    tested = dict(zip(found.protein + label(found), found.p_value.notna() | found.rests_on_absence, strict=True))
    assert tested == {"FS3": True, "WS3": False, "WS3;T5": False}


def test_explain_and_the_page_show_the_sites_and_the_changed_ones(folder, visit):
    told = cli("explain", folder / "sites", "P2").out.partition("Sites of group")[2].splitlines()
    site, changed = told[2].split(), told[6].split()
    assert site[:3] == ["P2", "S5", "Phospho"] and changed[6:9] == ["not", "significant", "down"]
    assert "None changed" in cli("explain", folder / "sites", "P3").out

    page = visit(folder / "sites/report.html")
    assert "2 of 40 tested sites changed" in page.inner_text("#modified")
    assert page.locator("#sites-changed tbody tr td:first-child").all_inner_texts() == list(
        load(folder / "sites").site_changes.query("protein in ['P0', 'P1', 'P2']").protein
    )
    page.locator("#sites-changed th button", has_text="Log2 ratio").click()
    assert page.locator("#sites-changed tbody tr td:first-child").all_inner_texts() == ["P1", "P2", "P0"]
    assert page.locator("#sites-changed th.n").count() == 5
    page.locator("#sites-changed tbody tr", has_text="P2").click()
    assert [own.split() for own in page.locator("#its-sites tbody tr").all_inner_texts()] == [changed, site]
    assert "Kohler" in page.inner_text("#paragraph") and "MSstatsPTM" in page.inner_text("#methods")
    assert str(folder) not in (folder / "sites/report.html").read_text()


def test_in_a_simulated_study_the_total_takes_out_the_proteins_changes(tmp_path):
    scenario = Scenario(seed=1, genes=150, runs=6, spectra=2500, isoforms=0, sites=0.1)
    counts = simulated_sites.tally(scenario, tmp_path, simulated_sites.run_study(scenario, tmp_path))

    def share(figure):
        assert counts[figure, "all"] > 10
        return counts[figure, "false"] / counts[figure, "all"]

    assert share("false change of its own, without --total") > 0.3
    assert share("false change of its own, with --total") < 0.15 and share("false change") < 0.1
    assert share("adjusted 95% interval misses") < 0.1 and share("wrong peptide, q-value up to 0.01") < 0.02
    assert infer(tmp_path / "example").site_quantities is None
    assert set(pd.read_csv(tmp_path / "example.sites.tsv", sep="\t").treated) == {-2, -1, 0, 1, 2}
