"""PSMs that cannot control the FDR, beside the protein list of their engine. All files are made up."""

import pandas as pd
import pytest

from tests.shared import shared
from tests.support import cli, infer, sequence, tables

FOUND = [f"P{number:05}" for number in range(60)]
LISTED = FOUND[:56]


def save(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(path, sep="\t", index=False)
    return path


def fragpipe_psms(folder, proteins=FOUND):
    rows = [
        {"Spectrum": f"{folder.name}.{scan}.{scan}.2", "Peptide": sequence(name), "Protein": name}
        for scan, name in enumerate(proteins)
    ]
    more = {"Mapped Proteins": "", "Probability": 0.999, "Charge": 2, "Intensity": 1000}
    return save(folder / "psm.tsv", [row | more for row in rows])


def fragpipe_list(folder, proteins=LISTED, *, top=0.999, name="protein.tsv", **columns):
    scores = {"Protein Probability": 1.0, "Top Peptide Probability": top, "Indistinguishable Proteins": ""}
    return save(folder / name, {"Protein": proteins, **scores, **columns})


def codes(result):
    return {message["code"] for message in result.record["messages"]}


def accepted(result):
    return sorted(result.protein_list.proteins)


def is_held(result):
    return (result.record["fdr_basis"], result.record["fdr_controlled"]) == ("engine's list", True)


@pytest.fixture
def search(tmp_path):
    fragpipe_psms(tmp_path / "search")
    fragpipe_list(tmp_path / "search")
    return tmp_path / "search"


def test_groups_are_held_to_fragpipes_list_and_get_no_q_values(search, tmp_path):
    done = cli("run", search, "-o", out := tmp_path / "out", "--export", "mztab")
    said = " ".join(done.out.split())
    assert "56 protein groups accepted at the search engine's own false discovery rate (FDR) of 1%" in said
    assert "an assumed protein FDR of 1%, FragPipe's default" in said
    assert "Skipped" not in said and "Warning" not in done.err
    groups = pd.read_csv(out / "protein_groups.tsv", sep="\t")
    assert sorted(groups.query("accepted").proteins) == LISTED and groups.q_value.isna().all()
    assert "has no confident unique peptide of a protein that" in " ".join(cli("explain", out, FOUND[-1]).out.split())
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "whose default level was assumed" in page and str(tmp_path) not in page


def test_the_list_is_found_however_the_input_is_given(search, tmp_path):
    cli("collect", search / "psm.tsv", "-o", collected := tmp_path / "c.parquet")
    for given in (search / "psm.tsv", [search / "psm.tsv", search / "protein.tsv"]):
        assert accepted(infer(given)) == LISTED
    moved = (search / "protein.tsv").rename(tmp_path / "kept.tsv")
    assert not infer(search).record["fdr_controlled"]
    for given in (collected, [search, moved], [pd.read_csv(search / "psm.tsv", sep="\t"), moved]):
        result = infer(given)
        assert is_held(result) and accepted(result) == LISTED
    assert "is a table of proteins" in cli("run", moved, "-o", tmp_path / "out").err


def test_a_collected_list_gives_the_same_tables(search, tmp_path):
    (search / "filter.log").write_text("Converged to 0.50 % FDR with 56 Proteins")
    cli("collect", search, "-o", collected := tmp_path / "c.parquet")
    infer(search, output=tmp_path / "a", fdr=0.005)
    assert is_held(infer(collected, output=tmp_path / "b", fdr=0.005))
    assert tables(tmp_path / "a") == tables(tmp_path / "b")


LOG = 'level=info msg="Converged to 0.20 % FDR with 900 PSMs"\nlevel=info msg="Converged to {} % FDR with {} Proteins"'
LABEL_FREE = "\nquantitation.run-label-free-quant=true\n"


@pytest.mark.parametrize(
    ("files", "level"),
    [
        ({}, 0.01),
        ({"filter.log": LOG.format("4.90", 80), "fragpipe.workflow": "phi-report.filter=--prot 1"}, 0.049),
        ({"filter.log": LOG.format("0.10", 20)}, 0.01),  # of an earlier, stricter filter
        ({"fragpipe.workflow": "phi-report.filter=--sequential --protProb 0.5 --prot 0.05"}, 0.05),
        ({"../fragpipe.workflow": "phi-report.filter=--sequential --prot 1"}, 1),
        ({"fragpipe.workflow": "phi-report.filter=--prot 0.001"}, 0.001),
        ({"fragpipe.workflow": "phi-report.filter=--prot 0.001" + LABEL_FREE}, 0.01),
    ],
)
def test_a_list_without_q_values_serves_no_stricter_fdr_than_its_own(search, files, level):
    for name, text in files.items():
        (search / name).write_text(text)
    assert is_held(infer(search, fdr=level))
    stricter = infer(search, fdr=0.9 * level)
    assert not stricter.record["fdr_controlled"] and "engine-list-unused" in codes(stricter)


@pytest.mark.parametrize("loose", [{"top": 0.9}, {"proteins": LISTED + [f"rev_{name}" for name in FOUND[:6]]}])
def test_the_default_fdr_is_not_assumed_against_the_list_itself(search, loose):
    fragpipe_list(search, **loose)
    result = infer(search)
    assert not result.record["fdr_controlled"] and "too many for the default" in " ".join(result.warnings)


def test_fragpipes_q_values_are_cut_at_any_fdr(search):
    fragpipe_list(search, **{"Protein Qvalue": [0.0005] * 50 + [0.008] * 6})
    result = infer(search, fdr=0.001)
    assert is_held(result) and accepted(result) == FOUND[:50]
    q_values = result.groups.set_index("proteins").engine_q_value
    assert q_values[FOUND[55]] == 0.008 and pd.isna(q_values[FOUND[56]])


@pytest.mark.parametrize("proteins", [FOUND[:50] + [f"Q{number:05}" for number in range(10)], FOUND[:20]])
def test_a_list_of_another_search_or_a_selection_is_not_trusted(search, proteins):
    fragpipe_list(search, proteins)
    result = infer(search)
    assert not result.record["fdr_controlled"] and "of another search" in " ".join(result.warnings)
    assert accepted(result) == FOUND


def test_a_list_that_lacks_much_or_is_damaged_is_pointed_out(search):
    fragpipe_list(search, FOUND[:45])
    assert "engine-list-partial" in codes(infer(search))
    fragpipe_list(search, top=7)
    assert "cannot be read (line 2" in " ".join(infer(search).warnings)


def test_the_experiments_of_one_search_share_one_fdr(tmp_path):
    for name, proteins in (("one/a", FOUND[:40]), ("one/b", FOUND[20:]), ("two/c", FOUND)):
        fragpipe_psms(tmp_path / name, proteins)
        fragpipe_list(tmp_path / name, proteins)
    assert is_held(infer(tmp_path / "one"))
    both = infer(tmp_path)
    assert "engine-fdr-by-file" in codes(both) and not both.record["fdr_controlled"]
    fragpipe_list(tmp_path / "one/b", FOUND[20:], top=0.995)  # so it was filtered on its own
    assert not infer(tmp_path / "one").record["fdr_controlled"]
    (tmp_path / "one/b/protein.tsv").unlink()
    assert "none was found for" in " ".join(infer(tmp_path / "one").warnings)
    fragpipe_list(tmp_path / "one", FOUND, name="combined_protein.tsv")
    assert is_held(infer(tmp_path / "one")) and is_held(infer(tmp_path / "one/b/psm.tsv"))


def test_a_listed_protein_with_only_shared_peptides_stays_out(search):
    psms = pd.read_csv(search / "psm.tsv", sep="\t").astype({"Mapped Proteins": object})
    psms.loc[0, ["Peptide", "Mapped Proteins"]] = sequence("shared"), f"{FOUND[1]}, {FOUND[-1]}"
    save(search / "psm.tsv", psms)
    assert accepted(infer(search)) == LISTED[1:]


Q_VALUES = [0.001] * 54 + [0.03] * 2
PEPTIDES, SCANS = list(map(sequence, FOUND)), range(1, 61)
OTHER_ENGINES = {
    "MaxQuant": {
        "evidence.txt": {"Raw file": "a", "Sequence": PEPTIDES, "Proteins": FOUND, "Leading proteins": FOUND}
        | {"PEP": 0.001, "Reverse": ""},
        "proteinGroups.txt": {"Protein IDs": LISTED, "Majority protein IDs": LISTED, "Q-value": [0] * 55 + [0.03]}
        | {"Only identified by site": [""] * 54 + ["+", ""]},
    },
    "Proteome Discoverer": {
        "x_PSMs.txt": {"Annotated Sequence": PEPTIDES, "Master Protein Accessions": FOUND, "Spectrum File": "a.raw"}
        | {"First Scan": SCANS, "Percolator PEP": 0.001},
        "other_Proteins.txt": {"Accession": LISTED, "Exp. q-value: Combined": 0.0},
        "x_Proteins.txt": {"Accession": LISTED, "Exp. q-value: Combined": Q_VALUES},
    },
    "MetaMorpheus": {
        "AllPSMs.psmtsv": {"File Name": "a", "Base Sequence": PEPTIDES, "Accession": FOUND, "Scan Number": SCANS}
        | {"Decoy/Contaminant/Target": ["T"] * 58 + ["D"] * 2, "Score": range(70, 10, -1), "QValue": 0.0},
        "AllQuantifiedProteinGroups.tsv": {"Protein Accession": [f"X{name}|{name}" for name in LISTED]}
        | {"Protein Decoy/Contaminant/Target": "T", "Protein QValue": Q_VALUES},
    },
    "Percolator": {
        "psms.txt": {"PSMId": SCANS, "score": 3, "q-value": 0.001, "posterior_error_prob": 0.001}
        | {"peptide": PEPTIDES, "proteinIds": FOUND},
        "proteins.txt": {"ProteinId": LISTED, "ProteinGroupId": range(56), "q-value": Q_VALUES, "peptideIds": "X"},
    },
}


@pytest.mark.parametrize("engine", OTHER_ENGINES)
def test_other_engines_lists_are_cut_by_their_q_values(engine, tmp_path):
    for name, columns in OTHER_ENGINES[engine].items():
        save(tmp_path / name, columns)
    result = infer(tmp_path)
    assert is_held(result) and accepted(result) == FOUND[:54]
    assert result.record["engine_list"]["engine"] == engine and set(result.groups.q_value_kind) == {"engine"}
    assert FOUND[55] in accepted(infer(tmp_path, fdr=0.05))
    assert all("list instead" in text for text in result.warnings if "not controlled" in text)


def test_sound_decoys_need_no_list():
    result = infer(shared("data/iprg2016-fragpipe"))
    assert (result.record["fdr_basis"], result.record["engine_list"]) == ("decoys", None)


def test_the_real_list_of_an_unfiltered_search_does_not_pass_for_one_percent(tmp_path):
    """The list has 52 decoys beside 425 targets. FragPipe would leave the decoys out by default."""
    for name in ("psm.tsv", "protein.tsv"):
        table = pd.read_csv(shared(f"data/iprg2016-fragpipe/A1/{name}"), sep="\t")
        save(tmp_path / name, table[~table.Protein.str.startswith("rev_")])
    assert not infer(tmp_path).record["fdr_controlled"]
