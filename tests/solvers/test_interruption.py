"""A signal ends a solve that would otherwise spend minutes in one call into C."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from protinfer_solvers import Problem, ProblemError, driver, interruption, max_support, solve, support
from tests.shared import ROOT

PRELUDE = """
import os, signal, sys, threading, numpy as np
from protinfer.models.integer_cover import cheapest_cover
from protinfer.models.search_limit import SearchLimit
from protinfer_solvers import Problem, solve
from tests.models.graphs import random_matrix
import highspy, protinfer_solvers.verdict
A = random_matrix(np.random.default_rng(0), {proteins}, {peptides}, 3, 20)
ones = np.ones(A.shape[1])
signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGTERM)).start()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("proteins", "peptides", "call"),
    [
        (500, 1500, "cheapest_cover(A, ones, SearchLimit.from_now(3600))"),
        (10_000, 25_000, "solve(Problem(ones, A, row_lower=1), 'highs')"),
        (1000, 6000, "solve(Problem(ones, A, row_lower=1), 'karmarkar')"),
    ],
)
def test_sigterm_ends_the_solve(proteins, peptides, call):
    script = PRELUDE.format(proteins=proteins, peptides=peptides) + call
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=30)
    assert (done.returncode, done.stderr) == (128 + signal.SIGTERM, "")


def test_another_process_gives_the_same_answers_and_errors(monkeypatch):
    problem = Problem([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], row_lower=1)
    monkeypatch.setattr(interruption, "BRIEF_FACTORISATION", 0)
    for module in (driver, support):
        monkeypatch.setattr(module, "Run", None)  # so that this process cannot solve
    found = solve(problem)
    assert found.problem is problem and found.x == pytest.approx(np.full(3, 0.5))
    assert (max_support([[1, -1, 0], [1, -1, 1]]).x > 0).tolist() == [True, True, False]
    with pytest.raises(ProblemError, match="seed"):
        solve(problem, seed=-1)
