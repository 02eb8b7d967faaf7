"""Time the scoring models on real search results beside Clarabel, and on awkward simulated graphs.

    OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python benchmarks/projection.py FOLDER

Times are CPU seconds. The exit code is 1 if a target is missed.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from protinfer.inference.calibration import calibrate_patterns
from protinfer.inference.confidence import ListSettings, estimate_group_confidence
from protinfer.inference.group_scores import unique_evidence
from protinfer.inference.trial_list import settle_groups
from protinfer.models import MODELS, cover, score_proteins
from protinfer.models.base import Evidence, Scores, Settings, evidence_of
from protinfer.models.minimum_cover import membership
from protinfer.models.presolve.cover import Cover, presolve
from protinfer.options import Options
from protinfer.pipeline import conclude, prepare, quantify
from protinfer.proteins.grouping import group_proteins
from protinfer.results.analysis import Study
from protinfer.util.arrays import incidence
from protinfer.util.notes import Notes
from protinfer_solvers import Problem, project

TANGLES = {"dense": (20_000, 50_000), "taxa": (40, 20_000)}
"""Proteins and peptides, where each peptide lies in 3 to 20 random proteins."""
SHAPES = (
    *(f"{kind}, {how}" for kind in ("chain", *TANGLES) for how in ("certain peptides", "random confidences")),
    "hub",
    "nearly equal",
)


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return float(np.median(times)), result


def clarabel_for(problem: Problem) -> Callable[[], Any]:
    """A call of Clarabel with its default tolerances, on one thread. Putting the problem into its form is not in it."""
    n = len(problem.c)
    Q = sparse.csc_matrix(problem.Q)
    G = sparse.csc_matrix(-sparse.vstack([problem.A, sparse.eye_array(n)]))
    h = -np.concatenate([problem.row_lower, problem.lower])
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cones = [clarabel.NonnegativeConeT(len(h))]
    return lambda: clarabel.DefaultSolver(Q, problem.c, G, h, cones, settings).solve()


def in_turns(name: str, problem: Problem, ours: Callable[[], Any], turns: int) -> float:
    """Print the median times of `ours` and of Clarabel on `problem`. Returns the median of the turns' ratios."""
    theirs, times = clarabel_for(problem), []
    for _ in range(turns):
        (our_time, x), (their_time, found) = timed(ours, 1), timed(theirs, 1)
        times.append([our_time, their_time, our_time / their_time])
    objective = problem.objective(x)
    if str(found.status) != "Solved" or abs(objective - found.obj_val) > 1e-6 * objective:
        sys.exit(f"{name}: our objective is {objective}, and Clarabel ended with {found.status} at {found.obj_val}.")
    (m, n), (our_time, their_time, ratio) = problem.A.shape, np.median(times, axis=0)
    print(f"| {name} | {m:,} | {n:,} | {our_time:.3f} s | {their_time:.3f} s | {ratio:.3f} |")
    return float(ratio)


def with_bounds(evidence: Evidence) -> Problem:
    """The QP as a careful user would pose it, with each peptide of one protein as a bound."""
    A, s = evidence.matrix, evidence.confidence
    alone = np.diff(A.indptr) == 1
    lower = np.zeros(A.shape[1])
    np.maximum.at(lower, A[alone].indices, s[alone])
    return Cover(A[~alone], s[~alone], lower, np.ones(len(lower))).problem()


def beside_clarabel(study: Study) -> dict[str, bool]:
    evidence, patterns = evidence_of(study.graph, study.peptides, study.patterns), study.patterns

    def whole(name: str, model: str, problem: Problem) -> float:
        return in_turns(name, problem, lambda: score_proteins(model, evidence, Settings()).values, 3)

    def presolved(name: str, matrix: sparse.csr_array, need: np.ndarray) -> float:
        problem = presolve(Cover.of(matrix, need))[-1].smaller.problem()
        return in_turns(name, problem, lambda: project(problem).x, 21)

    print(f"\ncover: {score_proteins('cover', evidence, Settings()).solver}")
    print("\n| QP | rows | columns | protinfer | Clarabel | ratio |\n|---|---|---|---|---|---|")
    whole("calibrated, as defined", "calibrated", cover.problem(patterns.matrix, patterns.probability))
    small_calibrated = presolved("calibrated, presolved for both", patterns.matrix, patterns.probability)
    whole_cover = whole("cover, as defined", "cover", cover.problem(evidence.matrix, evidence.confidence))
    whole("cover, unique peptides as bounds", "cover", with_bounds(evidence))
    small_cover = presolved("cover, presolved for both", evidence.matrix, evidence.confidence)
    return {
        "cover takes at most a tenth of Clarabel's time": whole_cover <= 0.1,
        "the presolved QP of cover takes at most 0.33 of Clarabel's time": small_cover <= 0.33,
        "the presolved QP of calibrated takes at most 0.4 of Clarabel's time": small_calibrated <= 0.4,
    }


def calibrated_beside_cover(study: Study) -> None:
    """From the first groups to the accepted list. The plain way has no trial list and no patterns, and solves cover."""
    graph, peptides, pooling = study.graph, study.peptides, Options.pooling
    estimate = partial(estimate_group_confidence, proteins=graph.proteins, peptides=peptides, doubts=())
    final_list = partial(estimate, model_score=None, settings=ListSettings(), notes=Notes())
    groups = group_proteins(graph.edges, peptides)

    def by_calibrated() -> Scores:
        trial = settle_groups(graph, groups, peptides, (), pooling)
        final_list(groups=trial.groups, evidence=trial.evidence)
        patterns = calibrate_patterns(graph, peptides, trial, pooling)
        return score_proteins("calibrated", evidence_of(graph, peptides, patterns), Settings())

    def by_cover() -> Scores:
        final_list(groups=groups, evidence=unique_evidence(groups, peptides, pooling))
        return score_proteins("cover", evidence_of(graph, peptides), Settings())

    ours, plain = np.median([[timed(work, 1)[0] for work in (by_calibrated, by_cover)] for _ in range(5)], axis=0)
    print(f"\ncalibrated with its trial lists and patterns: {ours:.2f} s; cover without them: {plain:.2f} s")


def every_model(study: Study) -> dict[str, bool]:
    evidence = evidence_of(study.graph, study.peptides, study.patterns)
    print("\n| model | time | status | KKT residual | sum of scores |\n|---|---|---|---|---|")
    times, statuses = {}, set()
    for name in MODELS:
        times[name], scores = timed(partial(score_proteins, name, evidence, Settings()))
        status, residuals = scores.solver["status"], scores.solver.get("residuals")
        kkt = f"{residuals['kkt']:.0e}" if residuals else ""
        statuses.add(status)
        print(f"| {name} | {times[name]:.2f} s | {status} | {kkt} | {scores.values.sum():,.1f} |")
    times["membership"], _ = timed(lambda: membership(evidence))
    print(f"\nMembership of the minimum covers: {times['membership']:.2f} s")

    inference = conclude(study, Options.model, Options(), Notes())
    for share in ("unique", "projection"):
        seconds, _ = timed(partial(quantify, inference, None, Options(share=share), Notes()))
        print(f"Abundances in {len(study.psms.runs)} runs, --share {share}: {seconds:.2f} s")
    return {
        "no model stops early": statuses <= {"optimal", "feasible"},
        "all models together take under a minute": sum(times.values()) < 60,
    }


def simulated(shape: str) -> Evidence:
    """A chain of 100,000 proteins that each share a peptide with the next, or one of the other `SHAPES`."""
    rng = np.random.default_rng(0)
    if shape == "hub":
        # Faint peptides of their own keep the proteins from merging into one variable.
        matrix = sparse.vstack([np.ones((1, 5000)), sparse.eye_array(5000)], format="csr").astype(bool)
        confidence = np.append(1.0, rng.random(5000) / 3000)
        return Evidence(matrix, confidence, np.ones(len(confidence), dtype=bool))
    if shape == "nearly equal":
        # Each peptide is missing from exactly a tenth of the proteins, so the ninth decimal decides which are tight.
        matrix = sparse.csr_array(rng.random((3000, 1000)).argsort(axis=1) >= 100)
        return Evidence(matrix, 0.999 - 1e-9 * rng.random(3000), np.ones(3000, dtype=bool))
    if shape.startswith("chain"):
        own = np.arange(100_000)
        matrix = incidence(np.append(own, own + 1), np.tile(own, 2), (100_001, 100_000))
    else:
        n, m = TANGLES[shape.split(",")[0]]
        sizes = rng.integers(3, 21, m)
        proteins = np.concatenate([rng.choice(n, size, replace=False) for size in sizes])
        matrix = incidence(np.repeat(np.arange(m), sizes), proteins, (m, n))
    confidence = rng.random(matrix.shape[0]) if "random" in shape else np.ones(matrix.shape[0])
    return Evidence(matrix, confidence, np.ones(len(confidence), dtype=bool))


def solve_shape(shape: str) -> tuple[float, float, str]:
    """Seconds, the process's peak memory in MB, and the status."""
    seconds, scores = timed(partial(score_proteins, "cover", simulated(shape), Settings()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, peak, scores.solver["status"]


def awkward_shapes() -> dict[str, bool]:
    print("| simulated graph | time | peak memory | status |\n|---|---|---|---|")
    met = {}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for shape, (seconds, peak, status) in zip(SHAPES, pool.map(solve_shape, SHAPES), strict=True):
            print(f"| {shape} | {seconds:.2f} s | {peak:.0f} MB | {status} |")
            met[f"{shape}: optimal within 20 s and 1 GB"] = status == "optimal" and seconds <= 20 and peak <= 1000
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="search results, as for protinfer run")
    folder = parser.parse_args().folder
    met = awkward_shapes()  # First, since a child inherits the peak memory of its parent.
    study = prepare([folder], Options(rescore="off"), Notes())
    met |= beside_clarabel(study) | every_model(study)
    calibrated_beside_cover(study)
    print()
    for target, reached in met.items():
        print("met:   " if reached else "MISSED:", target)
    return 0 if all(met.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
