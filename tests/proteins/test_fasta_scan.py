import random
import re

import numpy as np
import pyarrow as pa
import pytest

from protinfer.proteins.fasta import finder, scan
from protinfer.proteins.fasta.finder import PeptideFinder
from protinfer.readers import fasta as reader
from tests.proteins.test_fasta import DATABASE, MATCHES, TARGETS
from tests.support import EXAMPLE_FASTA, infer


def brute_force(text, peptides, distinct_il):
    same = str if distinct_il else lambda letters: letters.replace("I", "L")
    return sorted(
        (number, hit.start(), text.startswith(peptide, hit.start()))
        for number, peptide in enumerate(peptides)
        for hit in re.finditer(f"(?={same(peptide)})", same(text))
    )


def found_by_finder(text, peptides, distinct_il):
    found = PeptideFinder(pa.array(peptides), distinct_il=distinct_il).find(np.frombuffer(text.encode(), np.uint8))
    return sorted(zip(found.peptide.tolist(), found.start.tolist(), found.is_exact.tolist(), strict=True))


def random_case(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["IL", "AIL", "AAAAAK", "ACDEFGHIKLMNPQRSTVWY"])
    entries = ["".join(rng.choices(alphabet, k=rng.randint(1, 90))) for _ in range(15)]
    shortest = rng.randint(1, 10)
    peptides = [e[rng.randrange(len(e)) :][: rng.randint(shortest, 35)] for e in entries * 3]
    peptides = [p for p in peptides if len(p) >= shortest] + [entries[-1], entries[-1] + "A", entries[0] + entries[1]]
    peptides += [p[:-1] + rng.choice(alphabet) for p in peptides]
    return "\n".join(["", *entries, ""]), peptides


@pytest.mark.parametrize("distinct_il", [False, True])
def test_the_finder_agrees_with_brute_force(monkeypatch, distinct_il):
    monkeypatch.setattr(finder, "PLACES_AT_ONCE", 300)
    for seed in range(30):
        assert found_by_finder(*random_case(seed), distinct_il) == brute_force(*random_case(seed), distinct_il)


def test_hashes_that_collide_find_nothing_false(monkeypatch):
    monkeypatch.setattr("protinfer.util.strings.mix", lambda keys, more: keys % np.uint64(2))
    for seed in range(5):
        assert found_by_finder(*random_case(seed), False) == brute_force(*random_case(seed), False)


def test_the_database_is_read_once_even_to_rebuild_decoys(tmp_path, monkeypatch):
    (tmp_path / "db").write_text("".join(f">{name}\n{letters}\n" for name, letters in TARGETS.items()))
    read = []
    monkeypatch.setattr(scan, "read_fasta", lambda path, *rest: read.append(path) or reader.read_fasta(path, *rest))
    table = MATCHES.assign(is_decoy=MATCHES.proteins.str.startswith("decoy_")).drop(columns="proteins")
    result = infer(table, fasta=tmp_path / "db")
    assert any("rebuilt by" in note for note in result.record["assumptions"])
    assert len(read) == 1


def test_batches_threads_and_the_order_of_entries_change_nothing(tmp_path, monkeypatch):
    expected = infer(MATCHES, fasta=EXAMPLE_FASTA, threads=1)
    (tmp_path / "db").write_text("".join(f">{name}\n{letters}\n" for name, letters in reversed(DATABASE.items())))
    monkeypatch.setattr(reader, "_CHUNK_BYTES", 20_000)
    result = infer(MATCHES, fasta=tmp_path / "db", threads=3)
    assert result.peptides.equals(expected.peptides)
    assert result.proteins[["protein", "length", "coverage"]].equals(
        expected.proteins[["protein", "length", "coverage"]]
    )
