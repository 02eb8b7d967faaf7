"""site_quantities.tsv: which sites there are, their q-values, and what each sample has of them."""

import numpy as np
import pandas as pd
import pytest

from protinfer import InputError, load
from tests.quant.studies import cells, codes, evidence, fragpipe, fragpipe_ion, said, save, spectronaut
from tests.sites.studies import PROTEIN, label, psm, quantities, study
from tests.support import cli, sequence, tables

ON_S, ON_T, EITHER = "GAES(0.9)DT(0.1)EELR", "GAES(0.05)DT(0.95)EELR", "GAES(0.6)DT(0.4)EELR"


def test_a_worked_case(tmp_path):
    rows = [
        psm("GAES*DTEELR", ON_S, intensity=1),
        psm("GAES*DTEELR", ON_T, intensity=2),  # moves to the threonine
        psm("GAES*DTEELR", EITHER, intensity=4),
        psm("GAES*DTEELRAYSPSPEK", "GAES(1)DTEELRAYSPSPEK", intensity=8),
        psm("GAES*DT*EELR", "GAES(1)DT(1)EELR", "y", intensity=16),
        psm("GAESDTEELR", "", "y", intensity=32),
        psm("[TMT6plex]-QQT*AC[+57.0215]K", "QQT(1)ACK", "y", intensity=64),
    ]
    result = study(rows, tmp_path, output=tmp_path / "out")
    assert quantities(result) == {
        "S6": [9, 0],
        "S6 x2": [0, 16],
        "S6;T8": [4, 0],
        "T8": [2, 0],
        "T8 x2": [0, 16],
        "T29": [0, 64],
    }
    sites = result.site_quantities
    assert len(sites) == 6 and list(sites.columns[-3:]) == ["window", "x", "y"]
    assert sites.iloc[0][["window", "n_psms", "localization_probability"]].tolist() == ["__MKGAESDTEELRA", 2, 1]
    assert sites.iloc[2][["position", "residue", "window", "localization_probability"]].fillna("").tolist() == [
        "",
        "",
        "",
        0.6,
    ]
    assert result.record["sites"]["moved_psms"] == 1
    assert codes(result) >= {"sites-without-q-values"} and "sites-not-localised" not in codes(result)
    # sites.tsv has no place for the ambiguous PSM, but keeps the reagents.
    sums = result.sites.set_index(["position", "modification"])
    assert list(sums["intensity x"].dropna().items()) == [((6, "Phospho"), 9), ((8, "Phospho"), 2)]
    assert (31, "Carbamidomethyl") in sums.index
    for name in ("sites", "site_quantities"):
        pd.testing.assert_frame_equal(getattr(load(tmp_path / "out"), name), getattr(result, name))
    assert quantities(study(rows, tmp_path, min_localization=0.5))["S6"] == [13, 0]


def test_an_ambiguous_psm_alone_shows_in_the_plain_sums_at_its_likeliest_residue(tmp_path):
    result = study([psm("GAES*DTEELR", "GAES(0.375)DT(0.625)EELR")], tmp_path)
    assert result.sites[["position", "localization_probability", "intensity x"]].to_numpy().tolist() == [
        [8, 0.625, 100]
    ]


def test_without_probabilities_the_written_residues_count_and_that_is_said(tmp_path):
    result = study(pd.DataFrame([psm("GAESDT*EELR")]).drop(columns="Phospho Probabilities"), tmp_path)
    assert quantities(result) == {"T8": [100]} and "sites-not-localised" in codes(result)


@pytest.mark.parametrize(
    ("other", "expected"),
    [(EITHER, {"S6": [100], "S6;T8": [0]}), (ON_T, {"S6": [0], "S6;T8": [100], "T8": [0]})],
)
def test_a_peak_that_two_psms_share_is_given_once(tmp_path, other, expected):
    assert quantities(study([psm("GAES*DTEELR", ON_S), psm("GAESDT*EELR", other)], tmp_path)) == expected


@pytest.mark.parametrize(
    ("percents", "values", "expected"),
    [
        ([49.7, 49.7], [1000, 1000], {"S6;T8": [1000]}),
        ([99, 98], [1000, 1010], {"S6": [1010]}),  # two views of one peak
        ([76, 74], [1000, 1100], {"S6": [1100], "S6;T8": [0]}),
        ([76, 74], [1000, 2000], {"S6": [1000], "S6;T8": [2000]}),
        ([99, 1], [1000, 1010], {"S6": [1000], "T8": [1010]}),  # two isomers that elute apart
    ],
)
def test_spectronauts_candidates_for_one_peak(tmp_path, percents, values, expected):
    rows = []
    for written, percent, value in zip(("GAES*DTEELR", "GAESDT*EELR"), percents, values, strict=True):
        other = percent if percent == 49.7 else 100 - percent
        more = {
            "EG.ModifiedSequence": f"_{written}_".replace("*", "[Phospho (STY)]"),
            "EG.PTMLocalizationProbabilities": f"_GAES[Phospho (STY): {percent}%]DT[Phospho (STY): {other}%]EELR_",
        }
        rows.append(spectronaut("GAESDTEELR", more=more | {"FG.Quantity": value}))
    result = study(rows, tmp_path)
    assert quantities(result) == expected
    assert result.sites["intensity x"].sum() <= sum(map(sum, expected.values()))


def test_charges_that_stand_only_in_the_name_are_two_precursors(tmp_path):
    names = {f"_GAES[Phospho (STY)]DTEELR_.{charge}": 10 * charge for charge in (2, 3)}
    rows = pd.DataFrame(
        [spectronaut("GAESDTEELR", more={"EG.PrecursorId": own, "FG.Quantity": n}) for own, n in names.items()]
    )
    assert quantities(study(rows.drop(columns="FG.Charge"), tmp_path)) == {"S6": [50]}


def test_a_match_between_runs_takes_the_localisation_of_its_peptidoform(tmp_path):
    def row(number, run, marked, **more):
        own = {"Modified sequence": "_GAES(Phospho (STY))DTEELR_", "Phospho (STY) Probabilities": marked}
        return evidence(number, "GAESDTEELR", run=run, intensity=number, more=own | more)

    rows = [row(1, "x", ON_T), row(2, "y", "", PEP=np.nan, Score=np.nan), row(3, "z", "")]
    assert quantities(study(rows, tmp_path)) == {"S6;T8": [0, 0, 3], "T8": [1, 2, 0]}


def test_a_table_of_peaks_takes_it_from_the_runs_own_psms_first(tmp_path):
    for run, marked in (("x", ON_T), ("y", EITHER)):
        more = {"Assigned Modifications": "4S(79.9663)", "STY:79.9663": marked}
        save(tmp_path / "search" / run / "psm.tsv", [fragpipe(1, "GAESDTEELR", run=run, more=more)])
    save(tmp_path / "search/z/psm.tsv", [fragpipe(1, "WWSDEK", run="z")])
    ions = [
        fragpipe_ion("GAESDTEELR", x=1, y=2, z=4) | {"Modified Sequence": "GAES[79.9663]DTEELR"},
        fragpipe_ion("GAESDTEELR", charge=3, x=8, y=8, z=8) | {"Modified Sequence": "GAESDT[79.9663]EELR"},  # no PSM
    ]
    save(tmp_path / "search/combined_ion.tsv", ions)
    assert quantities(study(tmp_path / "search", tmp_path)) == {"S6;T8": [0, 2, 0], "T8": [1, 0, 4]}


def test_reporter_ions_give_a_column_for_each_channel(tmp_path):
    rows = [psm("GAES*DTEELR", ON_S, reporter_126=n, reporter_127=2 * n) for n in (10, 20)]
    result = study(rows, tmp_path)
    assert quantities(result) == {"S6": [30, 60]} and "sites-without-reporters" in codes(result)


def test_light_and_heavy_are_channels_of_one_site(tmp_path):
    heavy = "[Label:13C(6)15N(4)]"
    rows = [
        psm(f"GAES*DTEELR{tag}", ON_S, intensity=n, channel=own) for tag, n, own in (("", 10, "L"), (heavy, 30, "H"))
    ]
    result = study(rows, tmp_path, quant="fit")
    assert quantities(result) == {"S6": [10, 30]} and len(result.site_quantities) == 1


@pytest.mark.parametrize("options", [{"quant": "fit"}, {"quant": "maxlfq"}, {"quant": "top3"}, {"channels": True}])
def test_a_protein_of_one_site_has_that_sites_quantities(tmp_path, options):
    """So normalisation, injections, fractions, plexes and estimator are those of the groups."""
    chance, rows, sheet, has_channels = np.random.default_rng(0), [], [], options.pop("channels", False)
    for run in range(8):
        sheet += [{"run": f"r{run}", "sample": f"s{run // 4}", "fraction": run % 2}] * (not has_channels)
        sheet += [
            {"run": f"r{run}", "channel": c, "sample": f"s{run}{c}", "reference": c == 126} for c in (126, 127)
        ] * has_channels
        for number, charge in np.argwhere(chance.random((30, 3)) < 0.8):
            values = chance.lognormal(10 + run / 4, 0.3, 2)
            more = {"reporter_126": values[0], "reporter_127": 3 * values[1]} if has_channels else {}
            rows.append(psm(sequence(number)[:-1] + "*K", "", f"r{run}", values[0], charge=charge + 2, **more))
    fasta = "".join(f">P{number}\n{sequence(number)}\n" for number in range(30))
    result = study(rows, tmp_path, fasta, design=pd.DataFrame(sheet), normalise="auto", min_localization=0, **options)
    sites, names = result.site_quantities.set_index("protein"), list(result.samples["sample"])
    assert len(sites) == 30 and result.samples["shift"].abs().min() > 0.1
    np.testing.assert_allclose(sites[names], result.quantities.set_index("proteins").loc[sites.index, names], rtol=1e-6)


def test_indistinguishable_proteins_have_one_row_and_shared_peptides_their_own(tmp_path):
    fasta = f">A\n{PROTEIN}\n>A2\nGG{PROTEIN}\n>B\nMKGAESDTEELRFFFFFFK\n"
    rows = [
        psm("GAES*DTEELR", ON_S, intensity=1),
        psm("GAES*DTEELRAYSPSPEK", "GAES(1)DTEELRAYSPSPEK", intensity=2, pep=1e-6),
        psm("FFFFFFK", intensity=4),
    ]
    result = study(rows, tmp_path, fasta, output=tmp_path / "out")
    columns = ["protein", "position", "other_places", "is_unique", "x"]
    assert sorted(result.site_quantities[columns].to_numpy().tolist()) == [
        ["A", 6, "A2:8", True, 2],
        ["A", 6, "A2:8;B:6", False, 1],
    ]
    assert cells(result)["B"] == {"x": 4}
    assert cli("explain", tmp_path / "out", "B").out.count(" S6 ") == 1


@pytest.mark.parametrize(
    ("usual", "other", "n_sites"),
    [
        ("AC[+71.0371]DEK", "AC[+71.0371]DEK", 0),
        ("AC[+71.0371]DEK", "ACDEK", 12),
        ("AC[+296.185]DEK", "AC[Carbamidomethyl]DEK", 12),  # a probe
        ("AC[Oxidation]DEK", "AC[Oxidation]DEK", 13),
        ("ACDEK[Dimethyl]", "ACDEK[Acetyl]", 1),
        ("[Dimethyl]-ACDEK[Dimethyl]", "[Dimethyl]-ACDEK", 0),
    ],
)
def test_what_every_residue_of_its_kind_has_is_fixed(tmp_path, usual, other, n_sites):
    rows = [psm((usual if n else other).replace("DE", "DE" + "G" * n)) for n in range(13)]
    result = study(rows, tmp_path, "".join(f">P{n}\nMK{own['peptide']}\n" for n, own in enumerate(rows)))
    assert len(result.site_quantities) == n_sites and ("taken to be fixed" in said(result)) == (n_sites < 12)


@pytest.mark.parametrize("fasta_has_decoys", [True, False])
def test_q_values_come_from_the_decoys_of_the_same_modification(tmp_path, fasta_has_decoys):
    """Going down the phosphates: 10 targets, a decoy, 10 targets. The oxidations have no decoy."""
    rows, fasta = [], ""
    for number in range(421):
        peptide, name = sequence(number), f"decoy_P{number}" if number in (10, 420) else f"P{number}"
        tag = "*" if number < 21 else "[Oxidation]" * (number < 25)
        rows.append(psm(peptide[:-1] + tag + "K", pep=1e-6 * (number + 1), proteins=name))
        fasta += f">{name}\n{peptide}\n" * (fasta_has_decoys or name[0] == "P")
    rows.append(rows[10] | {"pep": 1e-4, "run": "y"})  # a further PSM is no further site
    sites = study(rows, tmp_path, fasta, min_localization=0).site_quantities
    q_value = sites.set_index(sites.protein.str[1:].astype(int)).q_value.sort_index()
    assert list(q_value) == pytest.approx([2 / 20] * 20 + [1 / 4] * 4)
    rows[10]["pep"] = 19.5e-6  # now 18 targets come first

    def of_phosphates(**options):
        sites = study(rows, tmp_path, fasta, min_localization=0, **options).site_quantities
        return sorted(sites.q_value[sites.modification == "Phospho"])

    assert of_phosphates() == pytest.approx([1 / 18] * 18 + [2 / 20] * 2)
    assert of_phosphates(decoy_ratio=2) == pytest.approx([1 / 36] * 18 + [2 / 40] * 2)
    rows[11]["proteins"], fasta = (
        "decoy_P10",
        fasta.replace(f">P11\n{sequence(11)}\n", ""),
    )  # at the same place in its peptide
    assert of_phosphates() == pytest.approx([1 / 10] * 10 + [2 / 17] * 7 + [3 / 19] * 2)
    for number, row in enumerate(rows):  # where the PEPs tie, the score decides
        row |= {"pep": 1e-4, "score": -number}
    assert of_phosphates() == pytest.approx([1 / 10] * 10 + [3 / 19] * 9)


def test_an_input_without_intensities_still_lists_its_sites(tmp_path):
    result = study(pd.DataFrame([psm("GAES*DTEELR", EITHER)]).drop(columns="intensity"), tmp_path, quant=None)
    assert list(label(result.site_quantities)) == ["S6;T8"] and result.site_quantities.columns[-1] == "window"


def test_quantities_of_whole_peptides_measure_no_site(tmp_path):
    more = {"EG.ModifiedSequence": "_GAES[Phospho (STY)]DTEELR_", "PEP.Quantity": 5}
    assert "sites-not-measured" in codes(study([spectronaut("GAESDTEELR", more=more)], tmp_path))


def test_the_order_of_rows_and_collecting_change_no_byte(tmp_path):
    assert cli("simulate", "-o", tmp_path, "--sites", 0.3, "--genes", 20, "--spectra", 400).code == 0
    flags = ("--fasta", tmp_path / "example.fasta", "--export", "sites", "-o")
    assert cli("run", tmp_path / "example.phospho", *flags, tmp_path / "a").code == 0
    for path in (tmp_path / "example.phospho").iterdir():
        header, *lines = path.read_text().splitlines(keepends=True)
        path.write_text("".join([header, *reversed(lines)]))
    assert cli("collect", tmp_path / "example.phospho", "-o", tmp_path / "all.parquet").code == 0
    assert cli("run", tmp_path / "all.parquet", "--threads", 1, *flags, tmp_path / "b").code == 0
    assert tables(tmp_path / "a") == tables(tmp_path / "b") and "site_quantities.tsv" in tables(tmp_path / "a")


@pytest.mark.parametrize("option", [{"min_localization": 0.9}, {"total": "folder"}])
def test_an_option_of_sites_needs_their_export(tmp_path, option):
    with pytest.raises(InputError, match="Add --export sites"):
        study([psm("GAES*DTEELR")], tmp_path, export=None, **option)
