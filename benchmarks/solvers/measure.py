"""Timing and plots for the solver benchmarks."""

import csv
import os
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks.solvers.peers import by_highs
from protinfer_solvers import Problem, Solution, read_mps, solve

T = TypeVar("T")
IMAGES = Path(__file__).resolve().parents[2] / "docs" / "img"


def timed(function: Callable[..., T], *arguments: Any, repeats: int = 1, **options: Any) -> tuple[float, T]:
    """The least CPU time of some calls, and the result."""
    seconds = []
    for _ in range(repeats):
        started = _cpu_seconds()
        result = function(*arguments, **options)
        seconds.append(_cpu_seconds() - started)
    return min(seconds), result


def _cpu_seconds() -> float:
    """Of this process and its children, one of which solves a large problem."""
    return time.process_time() + os.times().children_user + os.times().children_system


def warm_up(methods: Iterable[str]) -> None:
    """Load each method's modules, so that no measurement pays for them."""
    import scipy.optimize  # noqa: F401

    for method in methods:
        solve(Problem([1, 1], [[1, 2]], row_lower=1), method)


def error(value: float | None, optimum: float) -> float:
    return np.inf if value is None else abs(value - optimum) / max(1, abs(optimum))


def race(problem: Problem, methods: Iterable[str], repeats: int = 1) -> dict[str, tuple[float, Solution | None]]:
    """Seconds and solution by each method, and the seconds of HiGHS. Stops the benchmark if any disagrees with it."""
    measure = partial(timed, repeats=repeats)
    seconds, optimum = measure(by_highs, problem)
    results: dict[str, tuple[float, Solution | None]] = {}
    for method in methods:
        _, found = results[method] = measure(solve, problem, method)
        right = found.status == "unbounded" if optimum is None else error(found.objective, optimum) <= 1e-7
        if not right or found.message:
            raise SystemExit(f"{method} gave {found.status}, {found.objective}, for {optimum}. {found.message}")
    return results | {"HiGHS": (seconds, None)}


def published(folder: Path) -> Iterator[tuple[str, dict[str, str], Problem]]:
    """The name, the row of MANIFEST.tsv (file, kind, status, objective) and the problem of each file in a folder."""
    with (folder / "MANIFEST.tsv").open() as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            yield Path(row["file"]).name.split(".")[0], row, read_mps(folder / row["file"]).problem


def panels(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4), **options: Any) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for panel in np.ravel(axes):
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plot_ranges(panel: Any, x: Iterable[float], seconds: dict[str, Any]) -> None:
    """For each method the mean of its draws at each x, with a bar from the least to the most."""
    for (method, values), marker in zip(seconds.items(), "osv^DPX<>", strict=False):
        mean = np.mean(values, axis=1)
        spread = [mean - np.min(values, axis=1), np.max(values, axis=1) - mean]
        style = {"color": "black", "linestyle": "--"} if method == "HiGHS" else {}
        panel.errorbar(x, mean, np.abs(spread), label=method, marker=marker, markersize=4, capsize=2, lw=1.2, **style)
    panel.set_xscale("log", base=2)
    panel.set_xticks(x, map(str, x))
    panel.set_yscale("log")


def save(figure: Any, name: str) -> None:
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / f"solver-{name}.png", dpi=100)
