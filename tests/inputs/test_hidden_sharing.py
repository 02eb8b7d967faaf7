"""A reader's warning that shared peptides are hidden, on its way to the user and through a collected file."""

import json

import pyarrow.parquet as pq
import pytest

from tests.inputs.reading import collected, table
from tests.support import infer


@pytest.fixture
def report(tmp_path):
    rows = ["ProteinName PeptideSequence Run Intensity", "P1 AAAAAAK a 10", "P2 CCCCCCK a 20"]
    return table(tmp_path / "MSstats.tsv", *rows)


def hidden(path, **options):
    return [own["text"] for own in infer(path, **options).record["messages"] if own["code"] == "shared-peptides-hidden"]


@pytest.mark.parametrize("stored", [lambda path: path, collected])
def test_it_is_told_once_and_only_without_a_fasta(report, stored):
    path, fasta = stored(report), report.with_name("db.fasta")
    fasta.write_text(">P1\nAAAAAAK\n>P2\nCCCCCCK\n")
    (text,) = hidden(path)
    assert "chose for MSstats. Shared peptides then pass as unique" in text
    assert hidden(path, fasta=fasta) == []


def test_a_collected_file_keeps_it_under_the_key_of_earlier_releases(report):
    (source,) = json.loads(pq.read_schema(collected(report)).metadata[b"protinfer"])["sources"]
    assert source["hides_sharing"] == "a peptide has only the protein or group that the engine chose for MSstats"
    assert source["remarks"] == []
