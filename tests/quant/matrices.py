"""Measurements from small tables, for the tests of the quantities."""

from dataclasses import replace

import numpy as np

from benchmarks.simulated_quantities import measurements_of
from protinfer.quant.estimation import quantify

NA = np.nan


def measured(table, groups=None, **more):
    """From intensities, precursors by samples. By default all precursors belong to one group."""
    return measurements_of(table, np.zeros(len(table), dtype=int) if groups is None else groups, **more)


def changed(measurements, **fields):
    """The same, with other fields of the precursors."""
    return measurements._replace(precursors=replace(measurements.precursors, **fields))


def estimated(measurements, estimator, normalisation="none"):
    return quantify(*measurements, estimator=estimator, normalisation=normalisation).estimates
