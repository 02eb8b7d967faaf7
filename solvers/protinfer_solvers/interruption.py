"""Ways to keep Ctrl-C and SIGTERM working, which Python sees only between two calls into C."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from threading import Event, Thread
from typing import Any, TypeVar

from protinfer_solvers.arithmetic import arithmetic

T = TypeVar("T")

BRIEF_FACTORISATION = 3e8
"""Rows times columns squared of a dense matrix whose slowest factorisation, an SVD, still takes under a second."""
_GRACE_SECONDS = 0.5
"""How long HiGHS gets to notice that it was cancelled."""


def run_highs(solver: Any) -> None:
    """Run a `highspy.Highs` in a thread, while this one waits for it or for a signal.

    HiGHS is then cancelled. Its branch and bound may notice late and its QP solver never: they are left behind.
    """
    failures: list[Exception] = []
    ended = Event()  # An interrupted `Thread.join` takes the thread for ended.

    def run() -> None:
        try:
            solver.run()
        except Exception as failure:
            failures.append(failure)
        ended.set()

    solver.HandleUserInterrupt = True
    try:
        Thread(target=run, daemon=True).start()
        ended.wait()
    except BaseException:
        solver.cancelSolve()
        if not ended.wait(_GRACE_SECONDS):
            # A callback into an interpreter that is shutting down would abort the process.
            atexit.register(setattr, solver, "HandleUserInterrupt", False)
        raise
    if failures:
        raise failures[0]


def in_child_process(work: Callable[[], T]) -> T:
    """The result of `work`, which must be picklable, from a process that is killed if a signal ends the wait.

    A thread would not do, since SciPy's dense factorisations hold the interpreter's lock.
    """
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps(work),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode:
        raise ChildProcessError(f"the solver's process ended with {child.returncode}: {child.stderr.decode()[-500:]}")
    outcome = pickle.loads(child.stdout)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # LAPACK prints its complaints on standard output.
    try:
        with arithmetic():
            outcome = pickle.load(sys.stdin.buffer)()
    except Exception as failure:
        outcome = failure
    with answer:
        pickle.dump(outcome, answer)


if __name__ == "__main__":
    _serve()
