"""How far a PSM lies from where its residues say that it should elute.

A wrong peptide has nothing to do with the time of its spectrum. Only the counts of residues are used, never their
order, which would tell a reversed decoy from a wrong target.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.scans import find_scans
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank
from protinfer.util.strings import flat, raw, to_numpy

LETTERS = 26
LEAST_CONFIDENT_PSMS = 100
"""The confident PSMs that a run needs. A fit of some twenty residues needs several for each."""
MOST_CONFIDENT_PSMS = 1 << 20
"""The most PSMs for which the fit's sums are whole numbers that a float holds exactly, in any order of rows."""
RIDGE = 1.0
"""The ridge penalty, which keeps the fit defined for residues that a run lacks."""
WEIGHT_STEP = 2.0**-20
"""The step to which weights are rounded, which makes each prediction an exact sum too."""
MOST_UNEXPLAINED = 0.8
"""The share of the confident PSMs' mean distance from their median place that the fit may leave. With more, the
numbers are no times. They may count the rows of a sorted table, and could then reveal the decoys."""
PLACES = 1000
"""The number of steps in which a PSM's place in its run is counted."""


def residue_counts(sequences: pa.Array) -> np.ndarray:
    """The count of each residue, as a matrix of peptides by the letters A to Z."""
    letters, offsets = raw(sequences)
    each_residue = (np.ones(len(letters), np.uint8), letters.astype(offsets.dtype) - ord("A"), offsets)
    residues = sparse.csr_array(each_residue, shape=(len(sequences), LETTERS))
    residues.check_format()  # toarray would write wherever another character points
    return residues.toarray()  # which adds up the repeats of a letter


def time_or_scan(retention_time: pa.ChunkedArray, spectrum: pa.ChunkedArray) -> Floats:
    """By PSM of one run: its time if all have one, else its scan number. NaN where that is unknown too."""
    if not retention_time.null_count:
        return to_numpy(retention_time)
    try:
        return to_numpy(spectrum.cast(pa.float64()))
    except pa.ArrowInvalid:
        # An index is no scan number, but puts the spectra in the same order.
        return to_numpy(find_scans(pc.replace_substring(flat(spectrum), "index=", "scan=")).cast(pa.float64()))


def elution_errors(time: Floats, predictors: np.ndarray, form: Ints, is_confident: Mask) -> Floats:
    """By PSM of one run: the distance from its predicted place, over the median distance of the confident PSMs.

    `predictors` is PSMs by whole numbers, such as counts of residues. PSMs of one `form` have the same predictors, and
    are predicted from the confident PSMs of all other forms. All is NaN if the run has too few confident PSMs, or if
    the predictors do not explain their places.
    """
    is_known = np.isfinite(time)
    errors = np.full(len(time), np.nan)
    if not LEAST_CONFIDENT_PSMS <= (is_confident & is_known).sum() <= MOST_CONFIDENT_PSMS:
        return errors
    # The place among the run's spectra, not the time itself, so that the shape of the gradient does not matter.
    rank = dense_rank(time[is_known])
    place = np.floor(rank * (PLACES / (rank.max() + 1)))
    x = np.ones((len(place), predictors.shape[1] + 1))
    x[:, :-1] = predictors if is_known.all() else predictors[is_known]
    is_confident = is_confident[is_known]
    predicted = _predicted_by_other_forms(x, place, dense_rank(form[is_known]), is_confident)
    distance = np.abs(np.clip(predicted, 0, PLACES) - place)
    without_the_fit = np.abs(place[is_confident] - np.median(place[is_confident])).sum()
    if distance[is_confident].sum() <= MOST_UNEXPLAINED * without_the_fit:
        errors[is_known] = distance / max(np.median(distance[is_confident]), 1)
    return errors


def _predicted_by_other_forms(x: Floats, place: Floats, form: Ints, is_confident: Mask) -> Floats:
    """By PSM: its place by a ridge fit to the confident PSMs, less those of its own form. Forms are numbered from 0.

    No fit has to be repeated: a form's leverage says how far its own PSMs have pulled the one fit to all.
    """
    confident = x[is_confident]
    inverse = np.linalg.inv(confident.T @ confident + RIDGE * np.eye(x.shape[1]))
    weights = inverse @ (place[is_confident] @ confident)
    predicted = x @ (np.round(weights / WEIGHT_STEP) * WEIGHT_STEP)

    fitted_forms, first, own_form = np.unique(form[is_confident], return_index=True, return_inverse=True)
    of_form = confident[first]
    leverage = np.einsum("ij,ij->i", of_form @ inverse, of_form)
    n_psms = np.bincount(own_form)
    residual = np.bincount(own_form, place[is_confident]) - n_psms * predicted[is_confident][first]
    pull = np.zeros(form.max() + 1)
    pull[fitted_forms] = leverage * residual / (1 - n_psms * leverage)
    return predicted - pull[form]
