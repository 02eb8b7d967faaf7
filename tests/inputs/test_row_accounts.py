"""Every row of a file is used, or left out for a reason."""

import os
import random
import threading
from collections import Counter

import pytest

from protinfer.readers.sheets import read_sheet
from protinfer.readers.truth import read_truth
from tests.inputs.reading import collected, select, table
from tests.readers.search import SEARCH, write
from tests.readers.writers import WRITERS


def account(path):
    results, psms, _ = select(path)
    (record,) = (source.as_record(psms.beaten[source]) for source in results.files.sources)
    assert record["rows_read"] == record["rows_used"] + sum(record["rows_left_out"].values())
    return {"used": record["rows_used"], **record["rows_left_out"]}


def peptides(*paths):
    return select(*paths)[1].sequences.to_pylist()


@pytest.mark.parametrize("seed", range(6))
def test_rows_add_up_in_any_order_and_chunking(tmp_path, monkeypatch, seed):
    rng, rows, expected = random.Random(seed), [], Counter()
    for scan in range(40):
        for place in range(rng.randint(1, 3)):
            peptide, rank, n_proteins = "".join(rng.choices("ACDEFG", k=9)), 1 + (place == 2), rng.randint(1, 3)
            is_link = place == 1 and rng.random() < 0.3
            rows += [[scan, 2, peptide + "--AAAK" * is_link, f"P{n}", 1 + place, rank] for n in range(n_proteins)]
            if rank > 1 or is_link:
                expected["crosslink" if is_link else "lower_rank"] += n_proteins
            else:
                expected.update({"lost_competition" if place else "used": 1, "repeats_psm": n_proteins - 1})
    header = "Scan Charge Peptide Protein MSGFDB_SpecEValue Rank_MSGFDB_SpecEValue"
    rows += [header, "~ ~ ~ ~ ~ ~", []]
    if seed % 2:
        rng.shuffle(rows)
    monkeypatch.setattr("protinfer.readers.streams.CHUNK_BYTES", rng.choice([200, 10**6]))
    path = table(tmp_path / "a.txt", header, *rows)
    assert account(path) == account(collected(path)) == +expected


@pytest.mark.parametrize(
    ("name", "mark"),
    [("pepxml", "<search_hit "), ("mzidentml", "<SpectrumIdentificationItem "), ("idxml", "<PeptideHit ")],
)
def test_every_hit_of_a_document_is_a_row(tmp_path, name, mark):
    content = WRITERS[name](SEARCH)
    assert account(write(tmp_path / "a", content)) == {
        "used": len(SEARCH),
        "lower_rank": content.count(mark) - len(SEARCH),
    }


SAGE = "peptide proteins scannr rank charge expmass sage_discriminant_score delta_best"


@pytest.mark.parametrize("chunk", [64, 10**6])
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["CCCK B 1 2 2 900 1 0", "DDDK C 1 3 2 900 1 0"], ["AAAK", "CCCK", "DDDK"]),
        (["CCCK B 1 2 2 900 1 0", "DDDK C 1 3 2 900 1 4"], ["AAAK"]),
        (["CCCK B 1 3 3 900 1 5", "DDDK C 1 2 3 900 1 4"], ["AAAK", "DDDK"]),
        (["CCCK B 1 2 2 901.5 1 5", "DDDK C 2 2 2 700 1 4"], ["AAAK", "CCCK"]),
    ],
    ids=["chimeric", "a mere tie", "own charge", "own mass, and no first rank"],
)
def test_lower_ranks(tmp_path, monkeypatch, rows, expected, chunk):
    monkeypatch.setattr("protinfer.readers.streams.CHUNK_BYTES", chunk)
    path = table(tmp_path / "a.tsv", SAGE, *rows, *[""] * 70, "AAAK A 1 1 2 900 2 0")
    assert peptides(path) == expected
    assert sum(account(path).values()) == 3


def test_crux_needs_a_first_rank_and_uses_the_first_decoy(tmp_path):
    path = table(
        tmp_path / "a.txt",
        "scan charge sequence protein_id xcorr_score xcorr_rank target/decoy decoy_index",
        *("1 2 AAAK A 2 1 target ~", "1 2 CCCK decoy_A 1 1 decoy 0", "1 2 DDDK decoy_B 3 1 decoy 1"),
        "2 2 EEEK B 5 2 target ~",
    )
    assert peptides(path) == ["AAAK"]
    assert account(path) == {"used": 1, "lost_competition": 1, "further_decoy": 1, "lower_rank": 1}


def test_rivals_in_a_plain_table_draw_a_warning(tmp_path):
    def warnings(*rows):
        return select(table(tmp_path / "a.tsv", "run spectrum peptide proteins score", "a 1 AAAK A 3", *rows))[
            2
        ].warnings

    assert "name the same spectrum" in warnings("a 1 CCCK B 2")[0]
    assert not warnings("a 1 CCCK B 3", "b 1 DDDK B 2", "a ~ EEEK B 1", "a ~ FFFK B 2")


@pytest.mark.parametrize(("rounding", "is_copy"), [("{:.3f}", True), ("{:.2E}", True), (None, False)])
def test_a_rounded_copy_is_skipped_and_a_near_replicate_is_not(tmp_path, rounding, is_copy):
    rng = random.Random(1)
    rows = [["".join(rng.choices("ACDEFG", k=9)), "A", rng.random() ** 4] for _ in range(50)]
    table(tmp_path / "exact.tsv", "peptide proteins pep", *rows)
    other = [[*row[:2], rounding.format(row[2]) if rounding else row[2] * 0.999] for row in rows[::-1]]
    table(tmp_path / "a.tsv", "peptide proteins pep", *other)
    skipped = select(tmp_path)[0].files.skipped
    assert [(entry.path, entry.rows_read) for entry in skipped] == [(str(tmp_path / "a.tsv"), 50)] * is_copy


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Run File.Name Stripped.Sequence Protein.Ids PEP", "S {}/S.raw AAAK A 0.1"),
        ("Run Run.Index Stripped.Sequence Protein.Ids PEP", "S {} AAAK A 0.1"),
        (
            "Spectrum Spectrum_File Peptide Protein Mapped_Proteins Probability",
            "S.1.1.2 C:\\{}\\i.pep.xml AAAK A ~ 0.9",
        ),
    ],
)
def test_two_runs_of_one_name_stay_two(tmp_path, header, row):
    assert select(table(tmp_path / "a.tsv", header, row.format(1), row.format(2)))[1].runs == ["1/S", "2/S"]
    assert select(table(tmp_path / "a.tsv", header, row.format(1)))[1].runs == ["S"]


def test_file_names_that_are_not_utf8_stay_apart(tmp_path):
    for name, peptide in ((b"a\xe4.tsv", "AAAK"), (b"a\xf6.tsv", "CCCK")):
        table(tmp_path / os.fsdecode(name), "peptide proteins pep", f"{peptide} A 0.1")
    assert select(tmp_path)[1].runs == ["a%E4", "a%F6"]


@pytest.mark.parametrize("read", [read_truth, read_sheet])
def test_a_side_file_from_a_pipe_is_read_whole(tmp_path, read):
    path = table(tmp_path / "a.tsv", "run sample", *(f"r{n} s{n}" for n in range(9000)))
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(path.read_bytes(),), daemon=True).start()
    assert read(pipe) == read(path)
