"""The MPS reader against files worked by hand and files that HiGHS wrote."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

from protinfer_solvers import ProblemError, read_mps
from protinfer_solvers.methods.highs import load
from tests.solvers.generators import draw, with_curvature

INF = np.inf
TEXT = """NAME demo
* A comment.
ROWS
 N cost
 G floor
 L cap
 E up
 E down
COLUMNS
 x cost 1 floor 1
 x cap 2 up 1
 y cost -2D0 down 1
 z cap 3
RHS
 rhs cost 7 floor 1
 rhs cap 10 up 2
 rhs down 3
RANGES
 range floor -4 cap 6
 range up 1 down -1
BOUNDS
 UP bound x 5
 MI bound y
 FX bound z 1
QUADOBJ
 x x 2
 x y 1
 y y 4
ENDATA
"""


def read(tmp_path, content):
    path = tmp_path / "problem.mps"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mps(path)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        f"* à 5 °C\n{TEXT}".encode("cp1252"),
        TEXT.replace(" ", "\t").rstrip(),
        TEXT.replace(" rhs ", " ").replace(" bound ", " "),
        TEXT.replace("QUADOBJ", "QMATRIX\n y x 1"),
        *(module.compress(TEXT.encode()) for module in (gzip, bz2, lzma)),
    ],
    ids=["plain", "windows", "utf-16", "cp1252", "tabs", "unnamed sets", "qmatrix", "gzip", "bzip2", "xz"],
)
def test_every_section_however_the_file_was_saved(tmp_path, content):
    model = read(tmp_path, content)
    problem = model.problem
    assert (model.rows, model.columns, model.maximise) == (("floor", "cap", "up", "down"), ("x", "y", "z"), False)
    assert (problem.c.tolist(), problem.offset) == ([1, -2, 0], -7)
    assert problem.A.toarray().tolist() == [[1, 0, 0], [2, 0, 3], [1, 0, 0], [0, 1, 0]]
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([1, 4, 2, 2], [5, 10, 3, 3])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -INF, 1], [5, INF, 1])
    assert problem.Q.toarray().tolist() == [[2, 1, 0], [1, 4, 0], [0, 0, 0]]


@pytest.mark.parametrize("sense", ["OBJSENSE\n MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS"])
def test_maximising_negates_the_whole_objective(tmp_path, sense):
    model = read(tmp_path, TEXT.replace("ROWS", sense))
    assert model.maximise and model.problem.objective(np.array([1.0, 1, 1])) == -(1 - 2 - 7 + 4)


@pytest.mark.parametrize("encoding", ["utf_8", "utf_16", "cp1252"])
def test_names_keep_their_accents_and_the_encoding_is_named(tmp_path, encoding):
    model = read(tmp_path, TEXT.replace("floor", "Böden").encode(encoding))
    assert (model.rows[0], model.encoding) == ("Böden", encoding)


def test_fixed_format_allows_blanks_in_names(tmp_path):
    rows = "ROWS\n N  COST\n G  ROW 1\nCOLUMNS\n    VAR 1     COST               2.0   ROW 1              3.0\nENDATA\n"
    model = read(tmp_path, rows)
    assert (model.rows, model.columns, model.problem.A[0, 0]) == (("ROW 1",), ("VAR 1",), 3)


@pytest.mark.parametrize("seed", range(10))
def test_reads_what_highs_writes(tmp_path, seed):
    written = with_curvature(draw("random", seed), seed)
    load(written).writeModel(str(tmp_path / "highs.mps"))
    problem = read_mps(tmp_path / "highs.mps").problem
    binding = np.isfinite(written.row_lower) | np.isfinite(written.row_upper)
    assert (written.A[binding] != problem.A).nnz == (problem.Q != written.Q).nnz == 0
    for name in ("c", "lower", "upper"):
        assert (getattr(problem, name) == getattr(written, name)).all()
    assert (problem.row_lower == written.row_lower[binding]).all()
    assert (problem.row_upper == written.row_upper[binding]).all()


FAULTS = {
    "the file is empty": "",
    "binary file": b"\x00\x01\x02",
    "neither UTF-8, UTF-16 nor Windows-1252": b"* \x81\n" + TEXT.encode(),
    "cut off or damaged": gzip.compress(TEXT.encode())[:-20],
    "without ENDATA": TEXT.removesuffix("ENDATA\n"),
    "more after ENDATA": TEXT + TEXT,
    "line 1: 'peptide' is not an MPS section": "peptide\tproteins\n",
    "line 13: 'nan' stands where a finite number must": TEXT.replace("z cap 3", "z cap nan"),
    "line 13: 'lid' is not declared under ROWS": TEXT.replace("z cap 3", "z lid 3"),
    "second entry in the row 'cap'": TEXT.replace("z cap 3", "z cap 3 cap 4"),
    "declared twice": TEXT.replace(" E down", " E up"),
    "integer variables start here": TEXT.replace(" z cap 3", " m 'MARKER' 'INTORG'\n z cap 3"),
    "BV makes a variable integer": TEXT.replace("MI bound", "BV bound"),
    "negative upper bound": TEXT.replace("x 5", "x -5"),
    "second set": TEXT.replace("rhs down", "other down"),
    "one triangle": TEXT.replace(" y y 4", " y x 1"),
    "'SOS' is not supported": TEXT.replace("QUADOBJ", "SOS"),
    "'QCMATRIX' is not supported": TEXT.replace("QUADOBJ", "QCMATRIX cap"),
    "quadratic constraints": TEXT.replace("QUADOBJ", "QSECTION cap"),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_faulty_file_is_named_with_its_fault(tmp_path, words):
    with pytest.raises(ProblemError, match=rf"problem\.mps: .*{words}"):
        read(tmp_path, FAULTS[words])


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("protinfer_solvers.mps.MOST_BYTES", 1000)
    path = tmp_path / "blank.mps.gz"
    path.write_bytes(gzip.compress(b"\n" * 10**6))
    with pytest.raises(ProblemError, match="unpacks to over"):
        read_mps(path)
