"""What must not change a result."""

import gzip
import random

import numpy as np
import pytest

from protinfer.util.threads import helpers
from tests.shared import shared
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer, tables


def shuffled_copy(paths, folder, read=lambda path: path.read_text()):
    folder.mkdir()
    for path in paths:
        header, *rows = read(path).splitlines(keepends=True)
        random.Random(1).shuffle(rows)
        (folder / path.name.removesuffix(".gz")).write_text(header + "".join(rows))
    return sorted(folder.iterdir(), reverse=True)


@pytest.mark.parametrize("options", [[], ["--fasta", EXAMPLE_FASTA, "--share", "projection"], ["--model", "parsimony"]])
def test_rows_files_and_threads_change_no_byte(tmp_path, options):
    copies = shuffled_copy(EXAMPLE.iterdir(), tmp_path / "in")
    assert cli("run", EXAMPLE, "-o", tmp_path / "a", "--threads", 1, *options).code == 0
    assert cli("run", *copies, "-o", tmp_path / "b", "--threads", 4, *options).code == 0
    assert len(tables(tmp_path / "a")) >= 6
    assert tables(tmp_path / "a") == tables(tmp_path / "b")


@pytest.mark.parametrize(("asked", "used"), [([], 1), (["--threads", 3], 3)])
def test_a_small_study_is_written_by_one_thread_unless_more_are_asked_for(tmp_path, monkeypatch, asked, used):
    pools = []
    monkeypatch.setattr("protinfer.writers.result_folder.helpers", lambda n: pools.append(n) or helpers(n))
    assert cli("run", EXAMPLE, "-o", tmp_path, *asked).code == 0
    assert pools == [used]


def test_the_order_of_rows_does_not_decide_a_competition(tmp_path):
    folder = shared("data/crema-tide")
    copies = shuffled_copy(folder.iterdir(), tmp_path / "in", lambda path: gzip.decompress(path.read_bytes()).decode())
    assert cli("run", folder, "-o", tmp_path / "a").code == cli("run", *copies, "-o", tmp_path / "b").code == 0
    assert tables(tmp_path / "a") == tables(tmp_path / "b")


def test_the_seed_moves_no_score():
    """The seed acts only through the solver's rays. The example draws none; peptides shared among neighbours do."""
    rng = np.random.default_rng(1)
    tangle = frame({"P": " ".join(map(str, range(400)))})
    neighbours = (rng.integers(100) + rng.choice(16, 4, replace=False) for _ in range(400))
    tangle["proteins"] = [";".join(f"P{number}" for number in numbers) for numbers in neighbours]
    tangle["pep"] = rng.uniform(0, 0.5, 400)
    first, *others = results = [infer(tangle, seed=seed) for seed in range(5)]
    solvers = [result.record["solver"] for result in results]
    assert all(solver["rays"] > 0 and solver["status"] == "optimal" for solver in solvers)
    assert len({solver["iterations"] for solver in solvers}) > 1, "every seed took the same path"
    for other in others:
        np.testing.assert_allclose(other.proteins.score, first.proteins.score, rtol=0, atol=1e-10)
        assert other.groups.equals(first.groups)


def test_working_in_small_pieces_changes_nothing(tmp_path, monkeypatch):
    infer(EXAMPLE, output=tmp_path / "whole")
    monkeypatch.setattr("protinfer.readers.streams.CHUNK_BYTES", 20_000)
    monkeypatch.setattr("protinfer.inputs.store.PENDING_ROWS", 100)
    monkeypatch.setattr("protinfer.util.spool.MEMORY_BYTES", 1000)
    monkeypatch.setattr("protinfer.psms.rows.ROWS_AT_ONCE", 300)
    monkeypatch.setattr("protinfer.proteins.supersets.CHECKS_AT_ONCE", 50)
    monkeypatch.setattr("protinfer.writers.tsv._ROWS_AT_ONCE", 64)
    infer(EXAMPLE, output=tmp_path / "pieces")
    assert tables(tmp_path / "whole") == tables(tmp_path / "pieces")
