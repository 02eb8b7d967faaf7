"""`compare --against`, and the readers of other tools' protein lists."""

import gzip
import re

import pandas as pd
import pytest

from protinfer.readers.protein_tables import read_protein_list
from tests.evaluation.comparisons import compared, piped
from tests.pages import every_outcome, run_on
from tests.shared import shared
from tests.support import cli, frame

ONE = ("--model", "cover")
SAMPLE = {"sp|P1|A_HUMAN": "a", "sp|P2|B_HUMAN": "b", "sp|P3|C_HUMAN": "b", "sp|P4|D_HUMAN": "d", "CON__P5": "k"}

LISTS = {
    "FragPipe": "Protein\tProtein Probability\tIndistinguishable Proteins\nsp|P1|A_HUMAN\t1.0\t\n"
    "sp|P2|B_HUMAN\t1.0\tsp|P3|C_HUMAN, contam_sp|P5|K_HUMAN\nrev_sp|P4|D_HUMAN\t0.9\t\n",
    "MaxQuant": "Protein IDs\tMajority protein IDs\tQ-value\tOnly identified by site\tReverse\n"
    "P1;REV__P9\tP1\t0\t\t\nP2;P3;CON__P5\tP2\t0.01\t\t\nP4\tP4\t0\t+\t\nP8\tP8\t0\t\t+\n",
    "DIA-NN": "Protein.Group\tProtein.Ids\tPG.Q.Value\tGlobal.PG.Q.Value\nP1\tP1;P4\t0.2\t0.001\nP1\tP1\t0\t0.001\n"
    "P2;P3;cRAP-P5\tP2\t0\t0\nP4\tP4\t0\t0.3\n",
    "Percolator": "ProteinId\tProteinGroupId\tq-value\tposterior_error_prob\tpeptideIds\n"
    "sp|P1|A_HUMAN\t1\t0\t0\tAK\tCK\n"
    "sp|P2|B_HUMAN,sp|P3|C_HUMAN\t2\t0\t0\tDK EK\nP5\t2\t0\t0\tDK\nsp|P4|D_HUMAN\t3\t0.011\t0.4\tFK\n",
    "PIA": '"accessions","#PSMs","isDecoy","q-value"\n"P1","2","false","0.0"\n"P2,P3,P5","1","false","0.0"\n'
    '"P4","1","true","0.0"\n',
    "ProteinProphet": '<protein_summary xmlns="x"><protein_group><protein protein_name="P1" probability="1"/>'
    '<protein protein_name="P4" probability="0.9"/></protein_group><protein_group>'
    '<protein protein_name="P2" probability="0.985"><indistinguishable_protein protein_name="P3"/>'
    '<indistinguishable_protein protein_name="P5"/></protein></protein_group></protein_summary>',
    "plain table": "My list\n\nrank;accession;q-value\n"
    "1;P1 albumin, 1,2-form;0,001\n2;P2,P3,P5;0,002\n3;P4;0,5\n;Total;0\n",
    "plain list": "Proteins of the pull-down\r\n# by hand\r\na_human albumin, mature\r\np2; P3;P5\r\n",
}


def placements(folder):
    return pd.read_csv(folder / "out" / "comparison_against.tsv", sep="\t").set_index("protein")


def test_every_tool_says_the_same_in_its_own_way(tmp_path):
    for tool, text in LISTS.items():
        (tmp_path / tool).write_text(text)
    flags = [word for tool in LISTS for word in ("--against", tmp_path / tool)]
    _, record = compared(frame(SAMPLE), tmp_path, *ONE, *flags)
    assert [entry["tool"] for entry in record["against"]] == list(LISTS)
    for entry in record["against"]:
        assert entry["groups"] == {"ours": 4, "ours_shared": 3, "theirs": 2, "theirs_shared": 2}, entry["tool"]
        assert entry["proteins"] == {"both": 4, "ours": 1, "theirs": 0}, entry["tool"]
    ours = placements(tmp_path).query("side == 'ours'")
    assert set(ours.index) == {"sp|P4|D_HUMAN"}
    assert ours.query("reason == 'only_by_site'")["list"].tolist() == ["MaxQuant"]
    assert "'Q-value', and not the 1 only identified by site." in " ".join(record["assumptions"])


def test_each_protein_on_one_side_gets_its_reason(tmp_path):
    accepted = [*(f"T{i}" for i in range(150)), "P2", "TWIN1", "BETWEEN", "WEAK", "LOSER", "ELSEWHERE"]
    text = "accession\tq-value\nLEFT\t0.2\n" + "".join(f"{name}\t0\n" for name in accepted)
    pipe = piped(tmp_path / "pipe", gzip.compress(text.encode()))
    compared(every_outcome(), tmp_path, *ONE, "--against", pipe)
    rows = placements(tmp_path)
    assert rows.query("side == 'theirs'").reason.to_dict() == {
        "sp|P2|PART_HUMAN": "subset",
        "BETWEEN": "no_unique_peptide",
        "WEAK": "not_significant",
        "LOSER": "lost_to_twin",
        "ELSEWHERE": "not_in_input",
    }
    ours = rows.query("side == 'ours'").reason
    assert ours[["sp|P1|LEAD_HUMAN", "TWIN2"]].tolist() == ["other_member"] * 2
    assert ours[["LEFT", "RIGHT"]].tolist() == ["rejected_by_them", "not_in_their_list"]
    assert "LEFT, RIGHT" in rows.explanation["BETWEEN"]
    assert (rows.side == "both").sum() == 151


def test_a_protein_that_is_only_one_member_of_a_group_is_called_so(tmp_path):
    ours = {"A": "a", "PART": "s", "WHOLE": "s t", "TWIN1": "e", "TWIN2": "e", "PAIR1": "f", "PAIR2": "f"}
    ours |= {"RING1": "g h", "RING2": "h i", "RING3": "g i"}
    (tmp_path / "list").write_text("accessions\tq-value\nWHOLE;PART;X\t0\nY;Z\t0\nPAIR1\t0.5\n")
    _, record = compared(frame(ours), tmp_path, *ONE, "--against", tmp_path / "list")
    rows = placements(tmp_path)
    assert rows.query("side == 'ours'").reason.to_dict() == {
        "A": "not_in_their_list",
        "PAIR1": "rejected_by_them",
        **dict.fromkeys(("TWIN1", "TWIN2", "PAIR2"), "indistinguishable"),
        **dict.fromkeys(("RING1", "RING2", "RING3"), "ambiguous"),
    }
    assert rows.explanation["PAIR1"].endswith("It is only one of 2 indistinguishable members (with PAIR2).")
    assert "only one of" not in rows.explanation["A"]
    for name, ending in {
        "PART": "3, of which we accept WHOLE.",
        "X": "3, of which we accept WHOLE.",
        "Y": "none.",
    }.items():
        assert rows.explanation[name].endswith(ending)
    answer = record["against"][0]["answer"]
    assert answer["headline"] == "4 groups are only in our list, and 1 only in theirs"
    assert "Only our list names 8 proteins: 3 only as a" in answer["details"][2]


@pytest.mark.parametrize(("n_clear", "their_fdr"), [(0, 0.01), (30, 0.1)])
def test_our_own_tables_are_taken_whole(tmp_path, n_clear, their_fdr):
    """Both lists have q-values above 1%: one has too few groups, and the other was made at a higher limit."""
    proteins = {"A": "a b", "PART": "a", "TWIN1": "e", "TWIN2": "e", "=B": "c", "WEAK": "w", "decoy_D": "d"}
    table = frame(proteins | {f"T{i}": f"t{i}" for i in range(n_clear)}, {"w": 0.9, "d": 0.5})
    own = run_on(table, tmp_path / "run", "--fdr", their_fdr)
    listed = pd.read_csv(own / "protein_list.tsv", sep="\t")
    assert (listed.q_value > 0.01).all()
    names = ("protein_list.tsv", "protein_groups.tsv", "proteins.tsv")
    _, record = compared(table, tmp_path, *ONE, *(word for name in names for word in ("--against", own / name)))
    for entry in record["against"]:
        assert (entry["tool"], entry["groups"]["theirs"]) == ("protinfer", len(listed))
        assert entry["proteins"]["both"] + entry["proteins"]["theirs"] == listed.n_proteins.sum()
    assert placements(tmp_path).query("reason == 'not_in_input'").empty
    assert sum("is taken whole" in warning for warning in record["warnings"]) == 3


def test_the_terminal_opens_with_the_other_tool_and_says_if_we_depend_on_it(tmp_path):
    psms = "".join(f"s{i}\t3\t0\t0\tK.PEPT{letter}DEK.A\tP{i}\n" for i, letter in enumerate("AC"))
    (tmp_path / "a.psms").write_text(f"PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n{psms}")
    (tmp_path / "a.proteins").write_text("ProteinId\tProteinGroupId\tq-value\nP0\t1\t0\nP1\t2\t0\n")
    done = cli("compare", tmp_path / "a.psms", "-o", tmp_path / "out", *ONE, "--against", tmp_path / "a.proteins")
    beside_the_tool, on_the_model = done.out.split("\n\n")[1:3]
    assert beside_the_tool.startswith("How does our list differ from a.proteins (Percolator)?\nAnswer   Every group")
    assert beside_the_tool.endswith("so the two are not independent.")
    assert on_the_model.startswith("What does the model cover give me here?")


def test_a_list_that_is_unfiltered_or_of_another_sample_draws_a_warning(tmp_path):
    (tmp_path / "list").write_text("P1\nQ1\nQ2\nrev_Q3\nrev_Q4\n")
    warnings = " ".join(compared(frame(SAMPLE), tmp_path, *ONE, "--against", tmp_path / "list")[1]["warnings"])
    assert "has 2 decoys beside its 3 accepted groups" in warnings
    assert "no protein of 2 of the 3 groups" in warnings


def test_sheets_parquet_and_genes(tmp_path):
    table = pd.DataFrame({"Protein.Group": ["P1;P2", "P3"], "Genes": ["A;B", None], "Global.PG.Q.Value": [0.0, 0.5]})
    table.to_excel(tmp_path / "a.xlsx", index=False)
    table.to_parquet(tmp_path / "a.parquet")
    for name in ("a.xlsx", "a.parquet"):
        groups = read_protein_list(tmp_path / name).groups
        assert [(group.proteins, group.q_value) for group in groups] == [(("P1", "P2"), 0), (("P3",), 0.5)]
    genes = read_protein_list(tmp_path / "a.xlsx", genes=True)
    assert [group.proteins for group in genes.groups] == [("A", "B"), ("P3",)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "list: lists no protein"),
        ("Q1\n", "none of its entries (Q1)"),
        ("rev_P1\n", "lists only decoys"),
        ("id\tweight\nP1\t3\n", "line 1: 'id weight' is no list of accessions"),
        ("peptide\tprotein\nAK\tP1\n", "lists PSMs or peptides"),
        ("accession\tq-value\nP1\tlow\n", "line 2, column 'q-value': 'low' is not a number"),
        ("accession\tq-value\nP1\t7\n", "is not between 0 and 1"),
        ("<MzIdentML/>", "is XML, but not protXML"),
        (LISTS["ProteinProphet"][:-30], "cut off or damaged"),
        (LISTS["ProteinProphet"].replace('"0.9"', '"x"'), "a probability between 0 and 1"),
    ],
)
def test_refusals(tmp_path, content, message):
    frame(SAMPLE).to_csv(tmp_path / "input.tsv", sep="\t", index=False)
    pipe = piped(tmp_path / "list", content.encode())
    done = cli("compare", tmp_path / "input.tsv", "-o", tmp_path / "out", "--against", pipe)
    assert done.code == 2
    assert message in done.err
    assert str(pipe) in done.err


@pytest.mark.parametrize(
    ("file", "tool", "column", "separator"),
    [
        ("formats/other-tools-lists/percolator.proteins.txt", "Percolator", "ProteinId", ","),
        ("formats/other-tools-lists/maxquant_tmt10.proteinGroups.txt", "MaxQuant", "Protein IDs", ";"),
        ("formats/other-tools-lists/diann.pg_matrix.tsv", "DIA-NN", "Protein.Group", ";"),
        ("formats/other-tools-lists/pia.proteins.csv", "PIA", "accessions", ","),
    ],
)
def test_real_tables_against_pandas(file, tool, column, separator):
    listed, table = read_protein_list(shared(file)), pd.read_csv(shared(file), sep="," if tool == "PIA" else "\t")
    assert listed.tool == tool
    assert [list(group.proteins) for group in listed.groups] == table[column].str.split(separator).tolist()


def test_real_protxml_against_its_lines():
    path, expected = shared("formats/protxml/tpp_4.7.prot.xml.gz"), []
    text = gzip.decompress(path.read_bytes()).decode()
    for is_member, name in re.findall(r'<(indistinguishable_)?protein protein_name="([^"]+)"', text):
        expected.append([*expected.pop(), name] if is_member else [name])
    assert len(expected) == 1224
    assert [list(group.proteins) for group in read_protein_list(path).groups] == expected
