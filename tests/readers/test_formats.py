"""Each format, written from one known search, reads back as that search."""

import bz2
import gzip
import io
import lzma

import pandas as pd
import pytest

from protinfer.readers.formats import FORMATS
from tests.readers import documents, tables
from tests.readers.reports import REPORTS
from tests.readers.search import SEARCH, A, B, C, essence, refusal, simulate, write
from tests.readers.tables import text
from tests.readers.writers import WRITERS, best_first, edited, expected

WITH_PEP = {"table", "headerless", "percolator", "mokapot", "sage", "fragpipe", "diann", "mztab", "pepxml", "idxml"}
WITH_PEP |= {"maxquant-evidence", "maxquant-msms", "percolator-xml", "fido", "psm-utils"}
WITH_PEP |= {"spectronaut", "proteome-discoverer", "quantms-io"}
WITH_INTENSITY = {"table", "sage", "fragpipe", "maxquant-evidence", "maxquant-msms", "diann", "metamorpheus"}
WITH_INTENSITY |= set(REPORTS) - {"msamanda", "quantms-io"}
WITHOUT_RUN = {"headerless", "comet", "msfragger", "msfragger-2017", "msgf-synopsis", "fido"}

# The second match: its spectrum, charge, modified peptide, list of modifications and retention time.
DETAILS = {
    "table": ("102", 3, "AEFM[+15.995]EVSK", None, None),
    "headerless": (None, None, "AEFMEVSK", None, None),
    "percolator": ("liver_102_3_1", None, "K.AEFM[15.995]EVSK.A", None, None),
    "pin": ("102", None, "K.AEFM[15.995]EVSK.A", None, None),
    "mokapot": ("liver_102_3_1", None, "K.AEFM[15.995]EVSK.A", None, None),
    "crux": ("102", 3, "AEFM[15.995]EVSK", None, None),
    "comet": ("102", 3, "K.AEFM[15.995]EVSK.A", None, 153),
    "sage": ("scan=102", 3, "AEFM[+15.995]EVSK", None, 153),
    "fragpipe": ("liver.00102.00102.3", 3, "AEFM[147]EVSK", None, 153),
    "msfragger": ("102", 3, None, "4M(15.995)", 153),
    "msfragger-2017": ("102", 3, None, "M|3,15.995", 153),
    "maxquant-evidence": ("102", 3, "_AEFM(Oxidation (M))EVSK_", None, 153),
    "maxquant-msms": ("102", 3, "_AEFM(ox)EVSK_", None, 153),
    "msgf": ("scan=102", 3, "AEFM+15.995EVSK", None, None),
    "msgf-synopsis": ("102", 3, "K.AEFM*EVSK.A", None, None),
    "diann": ("102", 3, "AEFM(UniMod:35)EVSK", None, 153),
    "metamorpheus": ("102", 3, "AEFM[Common Variable:Oxidation on M]EVSK", None, 153),
    "mztab": ("ms_run[1]:scan=102", 3, None, "4-UNIMOD:35", 153),
    "pepxml": ("liver.102.102.3", 3, "AEFM[+15.9950]EVSK", None, 153),
    "mzidentml": ("scan=102", 3, "AEFM[+15.9950]EVSK", None, 153),
    "idxml": ("scan=102", 3, "AEFM(Oxidation)EVSK", None, 153),
    "xtandem": ("102", 3, "AEFM[+15.9950]EVSK", None, 153),
    "percolator-xml": ("liver_102_3_1", None, "AEFM[15.995]EVSK", None, None),
    "psm-utils": ("102", 3, "AEFM[+15.995]EVSK/3", None, 153),
    "fido": (None, 3, "AEFM[15.995]EVSK", None, None),
    "spectronaut": (None, 3, "_AEFM[Oxidation (M)]EVSK_", None, 153),
    "proteome-discoverer": ("102", 3, "[KR].AEFmEVSK.[-]", "M4(Oxidation)", 153),
    "msamanda": ("102", 3, "AEFmEVSK", "M4(Oxidation|15.994915|variable)", 153),
    "alphadia": (None, 3, None, "4-Oxidation", 153),
    "alphapept": ("102", 3, "AEFM[Oxidation]EVSK", None, 153),
    "openswath": (None, 3, "AEFM(UniMod:35)EVSK", None, 153),
    "peaks": ("F1:102", 3, "AEFM(+15.99)EVSK", None, 153),
    "quantms-io": (None, 3, "AEFM[Oxidation]EVSK", None, 153),
    "msstats": (None, 3, "AEFM[15.9949]EVSK", None, None),
    "skyline": (None, 3, "AEFM[+16]EVSK", None, None),
}


# The tables of quantities, which lie beside PSMs, are tested with the quantities. So are SpectroMine's report and
# FragPipe's for MSstatsTMT, which have no place for this search's decoys.
LACK_DECOYS = ("spectromine", "fragpipe-msstats")


@pytest.mark.parametrize(
    "name", [name for name, own in FORMATS.items() if not own.joins_by and name not in LACK_DECOYS]
)
def test_every_format(name, parse):
    got = parse(WRITERS[name](SEARCH))
    assert (got.formats, got.warnings) == ({name}, [])
    assert essence(got.matches) == expected(name)
    assert got.n_psms == len(SEARCH)
    assert got.runs == ["results" if name in WITHOUT_RUN else "liver"]
    assert [m.pep for m in got.matches] == pytest.approx([m.pep * (name in WITH_PEP) for m in SEARCH])
    intensities = [(m.peptide, m.intensity * (name in WITH_INTENSITY)) for m in best_first(name)]
    assert sorted((m.peptide, m.intensity) for m in got.matches) == sorted(intensities)
    (m,) = (m for m in got.matches if m.peptide == SEARCH[1].peptide)
    seconds = m.retention_time and round(m.retention_time, 6)
    assert (m.spectrum, m.charge, m.modified_peptide, m.modifications, seconds) == DETAILS[name]
    assert essence(parse(WRITERS[name](SEARCH), format=name).matches) == expected(name)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("name", ["pin", "mztab", "mzidentml", "fido"])
def test_compression_is_known_by_content(name, pack, parse):
    assert essence(parse(pack(WRITERS[name](SEARCH).encode())).matches) == essence(SEARCH)


@pytest.mark.parametrize("name", ["table", "sage", "diann"])
@pytest.mark.parametrize("save", ["to_parquet", "to_excel"])
def test_parquet_and_xlsx(name, save, parse):
    saved = io.BytesIO()
    getattr(pd.read_csv(io.StringIO(WRITERS[name](SEARCH)), sep="\t"), save)(saved, index=False)
    got = parse(saved.getvalue())
    assert (got.formats, essence(got.matches)) == ({name}, essence(SEARCH))
    assert [m.pep for m in got.matches] == pytest.approx([m.pep for m in SEARCH])


def with_column(rows, place, name, value):
    """`place` None is the end of each row, however long it is."""
    cells = [name, *[value] * len(rows)]
    return [[*row[:place], cell, *row[place or len(row) :]] for row, cell in zip(rows, cells, strict=False)]


def without_column(rows, name):
    header = next(row for row in rows if name in row)
    return [[cell for i, cell in enumerate(row) if i != header.index(name)] for row in rows]


def joined_proteins(rows, separator):
    last = len(rows[0]) - 1
    return text([*row[:last], separator.join(row[last:])] for row in rows)


PERCOLATOR = tables.percolator(SEARCH)
VERSIONS = {
    "percolator with a comment line": ("percolator", "# made by percolator\n" + text(PERCOLATOR)),
    "percolator with X flanks": ("percolator", edited("percolator", "\tK.", "\tX.", ".A\t", ".X\t")),
    "percolator with a file name": ("percolator", text(with_column(PERCOLATOR, 1, "filename", "/a/liver.mzML"))),
    "percolator with rt after the proteins": ("percolator", text(with_column(PERCOLATOR, None, "rt", "12.5"))),
    "percolator with a note after the proteins": ("percolator", text(with_column(PERCOLATOR, None, "note", "ok"))),
    "percolator with a note amid the proteins": ("percolator", text(with_column(PERCOLATOR, 6, "note", "ok"))),
    "percolator with commas": ("percolator", joined_proteins(PERCOLATOR, ",")),
    "percolator with semicolons": ("percolator", joined_proteins(PERCOLATOR, ";")),
    "percolator XML with semicolons": ("percolator-xml", edited("percolator-xml", "</protein_id>\n<protein_id>", ";")),
    "percolator XML of peptides alone": (
        "percolator-xml",
        edited("percolator-xml", "<psms>", "<!--", "</psms>", "-->"),
    ),
    "mokapot in development": (
        "mokapot",
        edited("mokapot", "mokapot PEP", "mokapot_posterior_error_prob", "t score", "t_score", "t q-value", "t_qvalue"),
    ),
    "Crux with stars": ("crux", edited("crux", "[15.995]", "*")),
    "Comet 2013 without ranks": ("comet", text(without_column(tables.comet(SEARCH)[1:], "num"))),
    "Comet with trailing tabs": ("comet", edited("comet", "5\n", "5\t\n", "0\n", "0\t\n")),
    "FragPipe with Probability": ("fragpipe", edited("fragpipe", "PeptideProphet Probability", "Probability")),
    "MSFragger with other proteins": ("msfragger", edited("msfragger", "type 1;", "type 1@@")),
    "MSFragger 2018": ("msfragger-2017", edited("msfragger-2017", "\n", "\tAEFmEVSK\t1.5\t2.5\t0.5\n")),
    "MaxQuant with a Decoy column": ("maxquant-evidence", edited("maxquant-evidence", "Reverse", "Decoy")),
    "MS-GF+ with a leading shift": ("msgf", edited("msgf", "\tLVNE", "\t+42.011LVNE")),
    "MetaMorpheus without PEP": ("metamorpheus", text(without_column(tables.metamorpheus(SEARCH), "PEP"))),
    "MetaMorpheus with I or L": ("metamorpheus", edited("metamorpheus", "0\tYLYEIAR", "0\tYLYEIAR|YLYELAR")),
    "MetaMorpheus with contaminants": ("metamorpheus", edited("metamorpheus", "\tT\t", "\tC\t")),
    "mzTab from Crux": ("mztab", edited("mztab", "_HUMAN\t", "_HUMAN(12)\t")),
    "mzTab with spaces in its names": ("mztab", edited("mztab", "\tsearch_engine_score", "\tSearch engine score")),
    "pepXML without a namespace": (
        "pepxml",
        edited("pepxml", ' xmlns="http://regis-web.systemsbiology.net/pepXML"', ""),
    ),
    "pepXML from MyriMatch": (
        "pepxml",
        documents.pepxml(SEARCH, analyses=()).replace("xcorr", "mvh").replace('"expect"', '"mzFidelity"'),
    ),
    "mzIdentML 1.1.1": ("mzidentml", edited("mzidentml", "mzIdentML/1.1", "mzIdentML/1.1.1")),
    "mzIdentML from Comet 2020": (
        "mzidentml",
        edited("mzidentml", 'rank="1"', 'rank="0"', 'rank="2"', 'rank="1"', "dBSequence_ref", "DBSequence_Ref"),
    ),
    "mzIdentML without isDecoy": ("mzidentml", edited("mzidentml", ' isDecoy="true"', "", ' isDecoy="false"', "")),
    "idXML with an arrow": ("idxml", edited("idxml", '"QTAL', '".(Gln->pyro-Glu)QTAL')),
    "Fido with priors and comments": ("fido", "# graph\nd 2 0.5\n" + edited("fido", "c 2\n", "")),
}


@pytest.mark.parametrize("version", VERSIONS)
def test_other_versions(version, parse):
    name, content = VERSIONS[version]
    got = parse(content)
    assert got.formats == {name}
    wanted = expected(name)
    if "peptides alone" in version:
        del wanted[4]  # the second match of the first peptide
    assert essence(got.matches) == wanted


def test_the_feature_that_accepts_most_targets_is_chosen(parse):
    search = simulate(1, 600)
    rows = tables.pin(search)
    noise = ["Xcorr", "0", *(str(m.scan * 37 % 101) for m in search)]
    lower = ["lnExpect", "0", *(str(m.pep) for m in search)]
    content = text([*row[:4], *cells, *row[5:]] for row, *cells in zip(rows, noise, lower, strict=True))
    got = parse(content)
    assert "'lnExpect' (lower is better) accepts most" in got.assumptions[-1]
    assert [m.score for m in got.matches] == sorted((-m.pep for m in search), reverse=True)
    assert parse(content, score="xcorr", score_direction="higher").matches[0].score == 100


def test_sage_pin_is_a_pin(parse):
    assert parse(edited("pin", "Xcorr", "posterior_error")).formats == {"pin"}


def test_sage_writes_the_logarithm_of_the_pep(parse):
    rows = tables.sage(SEARCH)
    assert rows[4][rows[0].index("posterior_error")] == "-3.0"
    assert parse(text(rows)).matches[3].pep == pytest.approx(0.001)


def test_sage_without_a_fitted_model_is_ranked_by_its_score(parse):
    rows = with_column(without_column(tables.sage(SEARCH), "posterior_error"), 1, "posterior_error", "1.0")
    assert [(m.pep, m.score) for m in parse(text(rows)).matches] == [(0, m.score) for m in SEARCH]


def test_fragpipe_flags_decoys_that_have_no_tag(parse):
    rows = tables.fragpipe(SEARCH)
    flags = ["Is Decoy", *(str(m.decoy).lower() for m in SEARCH)]
    content = text([flag, *row] for flag, row in zip(flags, rows, strict=True)).replace("rev_", "")
    assert [m.decoy for m in parse(content).matches] == [m.decoy for m in SEARCH]


def test_mztab_from_crux_has_its_ranks_as_a_score(parse):
    rows = tables.mztab(SEARCH)
    rows[2][2] = "[MS, MS:1003358, XCorr rank, ]"
    for row in rows[7:]:
        row[4] = "2" if row[1] == "YLYEIAR" else "1"
    assert essence(parse(text(rows)).matches) == essence(SEARCH[:2] + SEARCH[3:])


def test_metamorpheus_leaves_out_a_match_of_two_sequences(parse):
    got = parse(edited("metamorpheus", "0\tYLYEIAR", "0\tYLYEIAR|YYLEIAR"))
    assert [m.peptide for m in got.matches] == [m.peptide for m in SEARCH if m.peptide != "YLYEIAR"]
    assert "several different sequences" in got.warnings[0]


def test_match_between_runs_is_no_identification(parse):
    got = parse(edited("maxquant-evidence", "\t0.0005\t103\t8.3037", "\tNaN\t\tNaN"))
    assert got.n_psms == len(SEARCH) - 1
    assert "1 row without a score" in got.warnings[0]


def test_xtandem_marks_its_own_decoys_at_the_end_of_the_description(parse):
    content = edited("xtandem", f">rev_{A} Inhibitor", f">{A} Inhibitor:reversed")
    match = parse(content).matches[6]
    assert (match.proteins, match.decoy) == ({A + ":reversed"}, True)


def test_iprophet_goes_before_peptideprophet(parse):
    content = documents.pepxml(SEARCH, analyses=("peptideprophet", "interprophet"))
    content = content.replace('<peptideprophet_result probability="0.9', '<peptideprophet_result probability="0.1')
    assert [m.pep for m in parse(content).matches] == pytest.approx([m.pep for m in SEARCH])


def test_charge_that_peptideprophet_could_not_model(parse):
    last = parse(edited("pepxml", 'probability="0.9995"', 'probability="-2"')).matches[-1]
    assert (last.peptide, last.pep) == ("YLYEIAR", 1)


def test_percolator_scores_in_pepxml(parse):
    content = documents.pepxml(SEARCH[:6], analyses=()).replace('"expect"', '"Percolator PEP"')
    assert [m.pep for m in parse(content).matches] == [m.expect for m in SEARCH[:6]]


def test_pepxml_declares_its_decoy_prefix(parse):
    content = edited("pepxml", "rev_", "Z9", "</search_s", '<parameter name="decoy_prefix" value="Z9"/></search_s')
    assert [m.decoy for m in parse(content).matches] == [m.decoy for m in SEARCH]


def test_spectrum_titles_are_no_run_names(parse):
    assert parse(edited("pepxml", 'spectrum="liver.102', 'spectrum="Cmpd 2, +MSn(5.5), 1.2 min.102')).runs == ["liver"]


def test_fido_takes_untagged_decoys_from_its_list(parse, tmp_path):
    write(tmp_path / "x.targetdecoy.txt", f"{{ {A} , {B} , {C} }}\n{{ 0{A} , 0{B} , 0{C} }}\n")
    got = parse(edited("fido", "rev_", "0"), "x.graph.txt")
    assert [m.decoy for m in got.matches] == [m.decoy for m in SEARCH]


def test_any_table_by_naming_its_columns(parse, tmp_path):
    rows = [["Seq", "Accessions", "E", "Real", "File", "Area", "Score"]]
    rows += [[m.peptide, ";".join(m.proteins), m.expect, not m.decoy, m.run, m.intensity, "high"] for m in SEARCH]
    content = text((map(str, row) for row in rows), ",").replace("rev_", "")
    columns = ["peptide=Seq", "proteins=Accessions", "score=E", "is_target=Real", "run=File", "intensity=area"]
    got = parse(content, column=columns, score_direction="lower")
    assert [(m.peptide, m.decoy, m.run, m.intensity) for m in got.matches] == [
        (m.peptide, m.decoy, m.run, m.intensity) for m in SEARCH
    ]
    path = tmp_path / "results.txt"
    assert "Its columns are Seq, Accessions, E, Real" in refusal(path)
    assert "no column 'Protein'" in refusal(path, "--column", "peptide=Seq", "--column", "proteins=Protein")
