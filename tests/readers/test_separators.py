"""Where the names in a column of proteins part."""

import random

import pyarrow as pa
import pytest

from protinfer.readers.protein_lists import clean_cells
from protinfer.readers.separators import split_column
from protinfer.util.notes import Notes
from tests.inputs.reading import select, table


def split(cells, declared="", fasta=(), notes=None):
    parted = split_column(
        clean_cells(pa.array(cells)), declared, lambda: pa.array(fasta, pa.string()), notes or Notes()
    )
    return [list(filter(None, cell.split("\t"))) for cell in parted.to_pylist()]


NAMES = {
    "UniProt": lambda n: f"sp|P{n:05}{'-2' * (n % 5 == 0)}|{'ABC1'[n % 4]}G{n}_HUMAN",
    "bare": lambda n: f"{'PQO'[n % 3]}{n:05}",
    "numeric": lambda n: f"{n}_{n % 7}",
    "RefSeq": lambda n: f"NP_{n:06}.1",
    "contig": lambda n: f"k141_{n}_1",
    "yeast": lambda n: f"YAL{n:03}W",
}
JOINS = {
    **{repr(mark): mark.join for mark in (";", "; ", ",", ", ", ":", " ", "\t")},
    "Python": repr,
    "R": lambda names: "c(" + ", ".join(f'"{name}"' for name in names) + ")",
    "unquoted": lambda names: f"[{', '.join(names)}]",
    "described": lambda names: ";".join(f"{name} Kinase, type 2; putative;EC=2.7;1" for name in names),
    "described, commas": lambda names: ", ".join(f"{name} Inhibitor, Kazal type 1" for name in names),
}


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("style", NAMES)
def test_names_come_back_however_they_were_joined(style, join):
    rng = random.Random(0)
    lists = [
        [tag + NAMES[style](n) for n in rng.sample(range(100, 180), rng.choice([1, 1, 2, 3]))]
        for tag in rng.choices(["", "", "rev_"], k=60)
    ]
    notes = Notes()
    assert split([JOINS[join](names) for names in lists], notes=notes) == lists
    assert split([JOINS[join](names) for names in lists[::-1]]) == lists[::-1]
    assert not notes.warnings


@pytest.mark.parametrize("declared", ["", ":"])
@pytest.mark.parametrize(
    "names",
    [
        ["chr1:100-200", "chr2:5-80", "P1"],
        ["SWISS-PROT:P02768", "TREMBL:Q1RMN8", "sp|P1|A"],
        ["P1", "P1:reversed", "DECOY:P1"],
        ["HLA-A*02:01", "HLA-B*07:02", "P1"],
        ["IPI:IPI00022434.4|SWISS-PROT:P02768-1", "IPI:IPI00745872.2|SWISS-PROT:P02768-2"],
        ["ENSP01|ENST01|ENSG01", "ENSP02|ENST02|ENSG01"],
        ["A0A1/12-80", "P12345"],
    ],
)
def test_marks_within_names_part_nothing(names, declared):
    assert split(names, declared) == [[name] for name in names]


@pytest.mark.parametrize(
    ("cells", "declared", "expected"),
    [
        (["AAA:BBB"], ":", [["AAA", "BBB"]]),
        (["gi:1:gi:2", "gi:3"], ":", [["gi:1", "gi:2"], ["gi:3"]]),
        (
            ["P1:P2", "P2:P3", "P1", "P1:SWISS-PROT:Q9"],
            ":",
            [["P1", "P2"], ["P2", "P3"], ["P1"], ["P1", "SWISS-PROT:Q9"]],
        ),
        (["P1|P2", "P1", "P3/P1"], "", [["P1", "P2"], ["P1"], ["P3", "P1"]]),
        (["g_1 # ID=1;partial=00;type=ATG", "g_2 # ID=2;partial=00"], "", [["g_1"], ["g_2"]]),
        (["AT1G1.1 | PIP1;2 | intrinsic protein", "AT1G2.1 | PHT1;2 | x"], "", [["AT1G1.1"], ["AT1G2.1"]]),
        ([">Reverse >sp|P1|A Kinase", ">sp|P1|A Kinase"], "", [["Reverse_sp|P1|A"], ["sp|P1|A"]]),
        (["P02768 Cytochrome, P450 family; IL6 type", "Q12345 Kinase"], "", [["P02768"], ["Q12345"]]),
        (["P1 Kinase 2", "P2 Protein", "P3"], "", [["P1"], ["P2"], ["P3"]]),
    ],
)
def test_hand_cases(cells, declared, expected):
    assert split(cells, declared) == expected


@pytest.mark.parametrize("mark", ";,:")
def test_names_of_the_fasta_and_their_decoys_stay_whole(mark):
    one, other = f"A1{mark}B1", f"A2{mark}B2{mark}C2"
    cells = [one, f"{one}{mark}{other}", f"rev_{other}", f"P1{mark}{one}"]
    assert split(cells, ",:", [one, other, "P1"]) == [[one], [one, other], [f"rev_{other}"], ["P1", one]]


@pytest.mark.parametrize(
    ("cells", "expected", "doubt"),
    [
        (["PIP1;2", "PHT1;2;ABC1"], [["PIP1;2"], ["PHT1;2", "ABC1"]], "seem to hold semicolons"),
        (["P02768 ALB1", "Q12345 TTN2"], [["P02768"], ["Q12345"]], "taken for a description"),
    ],
)
def test_what_the_column_cannot_tell_is_said(cells, expected, doubt):
    assert split(cells, notes=(notes := Notes())) == expected
    assert doubt in notes.warnings[0]


def test_a_far_chunk_or_another_file_decides_too(tmp_path, monkeypatch):
    monkeypatch.setattr("protinfer.readers.streams.CHUNK_BYTES", 64)
    one = table(tmp_path / "a.tsv", "peptide proteins pep", ["AAAK", "ALBU TRFE", 0.1], *["CCCK ALBU 0.2"] * 20)
    other = table(tmp_path / "b.tsv", "peptide proteins pep", "DDDK TRFE 0.3")
    listed = select(one, other)[1].listed_proteins
    assert sorted(listed.accessions.take(listed.protein[listed.peptide == 0]).to_pylist()) == ["ALBU", "TRFE"]


def split_with_codes(cells):
    notes = Notes()
    split = split_column(pa.array(cells), "", lambda: pa.array([], pa.string()), notes)
    return [cell.split("\t") for cell in split.to_pylist()], {message.code for message in notes.messages}


def test_numbered_names_keep_their_space():
    cells = {
        "contig 1": ["contig 1"],
        "contig 2 len=300": ["contig 2"],
        "contig 2;contig 3": ["contig 2", "contig 3"],
        "decoy_contig 7": ["decoy_contig 7"],
        "Reverse contig 8": ["Reverse_contig 8"],
        "hypothetical protein 1.2": ["hypothetical protein 1.2"],
        "hypothetical protein 1.3": ["hypothetical protein 1.3"],
        "P00001 Actin 1": ["P00001"],
        "YWHAZ 14-3-3 protein zeta": ["YWHAZ"],
    }
    assert split_with_codes(list(cells)) == (list(cells.values()), {"names-with-spaces"})


def test_other_entries_that_share_a_first_word_draw_a_warning():
    assert split_with_codes(["Contig1 frame a", "Contig1 frame b"])[1] == {"entries-share-first-word"}
    assert split_with_codes(["ALB", "ALB Albu", "ALB Albumin", "P02768 Albumin", "P02768 Serum albumin"])[1] == set()
