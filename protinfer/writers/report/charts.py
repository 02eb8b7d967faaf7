"""Charts as plain coordinates, which parts.html draws as SVG. They need no script and print well."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from protinfer.core import fdr
from protinfer.explain.figures import percent
from protinfer.inference.fdr_control import FdrControl
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen_in_order

WIDTH, HEIGHT = 460, 250
LEFT, RIGHT, TOP, BOTTOM = 62, 444, 20, 206
_BINS = 40


@frozen_in_order
class Axis:
    label: str
    low: float
    high: float
    ticks: dict[float, str]
    scale: Callable[[Floats], Floats] = np.asarray

    def place(self, values: Sequence[float] | np.ndarray, start: int, end: int) -> list[float]:
        low, high = self.scale(np.array([self.low, self.high], float))
        share = (self.scale(np.asarray(values, float)) - low) / (high - low)
        return list(np.round(start + np.clip(share, 0, 1) * (end - start), 1).tolist())


@frozen_in_order
class Series:
    label: str
    style: str
    """The series' classes in page.css."""
    x: np.ndarray
    y: np.ndarray


@frozen_in_order
class Chart:
    """A chart whose series are drawn as steps: a value holds until the next x."""

    x: Axis
    y: Axis
    series: list[Series]
    mark: tuple[float, str] | None = None
    """A labelled vertical line."""
    box = (WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM)

    def across(self, values: Sequence[float] | np.ndarray) -> list[float]:
        return self.x.place(values, LEFT, RIGHT)

    def up(self, values: Sequence[float] | np.ndarray) -> list[float]:
        return self.y.place(values, BOTTOM, TOP)

    def path(self, series: Series) -> str:
        xs, ys = self.across(series.x), self.up(series.y)
        steps = (f"H{x}V{y}" for x, (before, y) in zip(xs[1:], pairwise(ys), strict=True) if y != before)
        return f"M{xs[0]} {ys[0]}{''.join(steps)}H{xs[-1]}"


def linear_axis(label: str, high: float, write: Callable[[float], str], least_step: float = 0) -> Axis:
    """An axis from 0 to a round number at or above `high`."""
    rough = max(high / 5, least_step) or 1
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    ticks = [step * i for i in range(max(math.ceil(high / step - 1e-9), 1) + 1)]
    return Axis(label, 0, ticks[-1], {tick: write(tick) for tick in ticks})


def count_axis(label: str, high: float) -> Axis:
    return linear_axis(label, high, "{:,.0f}".format, 1)


def level_axis(level: float, control: FdrControl) -> Axis:
    label = "False discovery rate (q-value limit)" if control.is_controlled else "q-value limit (FDR not controlled)"
    return linear_axis(label, min(max(0.05, 2 * level), 1), percent)


def levels_along(axis: Axis, level: float) -> Floats:
    return np.union1d(np.linspace(0, axis.high, 401), [level])


def passing(q_values: Floats, levels: Floats) -> Ints:
    """How many of the q-values each level accepts, with the tolerance of `fdr.at_most`."""
    return np.searchsorted(np.sort(q_values[np.isfinite(q_values)]), levels * (1 + fdr.ROUNDING), side="right")


def acceptance_chart(target_q_values: dict[str, Floats], level: float, control: FdrControl) -> Chart | None:
    """Groups against the q-value limit, for each model."""
    if not control.has_q_values:
        return None
    axis = level_axis(level, control)
    levels = levels_along(axis, level)
    series = [Series(model, f"model {model}", levels, passing(q, levels)) for model, q in target_q_values.items()]
    most = max(line.y[-1] for line in series)
    return Chart(axis, count_axis("Target groups", most), series, (level, f"limit {percent(level)}"))


def score_chart(label: str, scores: Floats, is_decoy: Mask, accepted: Mask) -> Chart | None:
    """Histograms of targets and decoys. Wide ranges are compressed, or the weak groups would hide the rest."""
    known = np.isfinite(scores)
    if not known.any():
        return None
    x, edges = _score_axis(label, scores[known])
    series = []
    for name, side in (("targets", known & ~is_decoy), ("decoys", known & is_decoy)):
        if side.any():
            counts = np.histogram(np.clip(scores[side], edges[0], edges[-1]), edges)[0]
            series.append(Series(name, f"area {name}", np.r_[edges[0], edges], np.r_[0, counts, 0]))
    most = max(line.y.max() for line in series)
    y = count_axis("Groups", most)
    if most > 100:
        powers = [10**power for power in range(math.ceil(math.log10(most)) + 1)]
        y = Axis("Groups, log scale", 0, powers[-1], {tick: f"{tick:,}" for tick in [0, *powers]}, _log_counts)
    return Chart(x, y, series, (scores[accepted].min(), "lowest accepted") if accepted.any() else None)


def _score_axis(label: str, scores: Floats) -> tuple[Axis, Floats]:
    """The axis, and the edges of bins that are equally wide on it."""
    low, high = min(scores.min(), 0), scores.max() if scores.max() > 0 else 1
    # The scores of the budget models have no scale of their own.
    unit = min(10.0 ** math.floor(math.log10(np.median(scores[scores > 0]))), 1) if low == 0 and scores.any() else 1
    if high - low <= 30 * unit:
        step = list(linear_axis(label, high - low, str).ticks)[1]
        ticks = [step * i for i in range(math.floor(low / step), math.ceil(high / step) + 1)]
        edges = np.linspace(ticks[0], ticks[-1], _BINS + 1)
        return Axis(label, ticks[0], ticks[-1], {tick: f"{tick:g}" for tick in ticks}), edges

    def compressed(values: Floats) -> Floats:
        return np.arcsinh(values / (3 * unit))

    factors = (3, 10) if high < 3000 * unit else (10,)
    marks = [0, *(factor * unit * 10**power for power in range(12) for factor in factors)]
    ticks = sorted({tick for mark in marks for tick in (mark, -mark) if low <= tick <= high})
    start, end = compressed(np.array([low, high]))
    edges = 3 * unit * np.sinh(np.linspace(start, end, _BINS + 1))
    return Axis(f"{label}, compressed scale", low, high, {tick: f"{tick:,g}" for tick in ticks}, compressed), edges


def _log_counts(values: Floats) -> Floats:
    return np.log10(np.maximum(values, 0.4))
