"""The features of each peptide, and of each PSM.

None may come from a peptide's proteins, its neighbours in them, or the order of its residues. Those tell a wrong
target from a decoy, so the q-values would be too low, and nothing would show it.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.enzymes import detect_enzyme
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.rescoring.best_psm_traits import PsmTraits, Sequences, Traits
from protinfer.peptides.rescoring.elution import residue_counts
from protinfer.psms.telltale_features import counts_specific_ends, is_about_proteins, is_about_residue_order
from protinfer.readers.base import MASS_ERROR_DA, MASS_ERROR_PPM, Kind, Score, normal_name
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.strings import to_numpy

LEAST_KNOWN = 0.5
"""The least share of the peptides that must have a value for a feature to be used."""
MOST_KNOWN_GAP = 0.1
"""The most by which that share may differ between targets and decoys. Else a missing value would reveal the label."""
MOST_UNSPECIFIC_RATIO = 2
"""The most by which decoys may lack a specific end more often than doubtful targets, of which some are right."""
USUAL_ELUTION_ERROR = 3
"""The multiple of the median error within which 95% of normal errors lie. The feature is nearly flat well below it,
where errors differ more by the noise of the fit than by being right or wrong."""
ISOTOPE_STEP = 1.00335
"""The mass difference between carbon 13 and carbon 12, in daltons."""
BASIC_RESIDUES = "KRH"
"""The residues that carry a peptide's charges, beside its N-terminus."""

_MASS_ERROR_IN_A_PIN = re.compile(r"dm|deltamass|massdiff|masserror|(precursor)?ppm")

Features = dict[str, Floats]


def peptide_features(
    *, best: BestPsms, rank: Ints, is_decoy: Mask, confident: Mask, traits: Traits, sequences: Sequences
) -> Features:
    """The usable features. All but `sequences` are indexed like `best`; `rank` and `confident` are the engine's."""
    features = {
        "log rank": _log_rank(rank),
        **_engine_features(_fair_scores(traits.scores, is_decoy, confident), confident),
        **_repetition_features(best, traits),
        **_sequence_features(sequences, traits, confident),
    }
    return {name: values for name, values in features.items() if is_usable(values, is_decoy)}


def psm_features(*, rank: Ints, confident: Mask, traits: PsmTraits, sequences: Sequences) -> Features:
    """The features of one run's PSMs. Repetition is left out: it shows that a peptide is real, not that a PSM is right.

    The rank is a share of the run, so that it means the same in runs of any size.
    """
    return {
        "log rank": _log_rank(rank) - np.log1p(len(rank)),
        **_engine_features(traits.scores, confident),
        **_sequence_features(sequences, traits, confident),
    }


def describe_sequences(sequence: pa.Array, confident: Ints) -> Sequences:
    """What rescoring takes from all sequences. The `confident` peptides show the enzyme."""
    residues, enzyme = residue_counts(sequence), detect_enzyme(sequence.take(confident))
    return Sequences(
        residues=residues,
        length=to_numpy(pc.binary_length(sequence)),
        # Each residue at which the enzyme cuts counts, but for the one at the peptide's end. So do K and R before P,
        # since a decoy has the residues of its target in another order.
        missed_cleavages=np.maximum(_count_of(enzyme.after + enzyme.before, residues) - 1, 0),
        n_basic_residues=_count_of(BASIC_RESIDUES, residues),
    )


def _log_rank(rank: Ints) -> Floats:
    """The logarithm of the number of items that are at least as good, which suits a score of any scale."""
    return np.log(np.cumsum(np.bincount(rank))[rank])


def _fair_scores(scores: dict[Score, Floats], is_decoy: Mask, confident: Mask) -> dict[Score, Floats]:
    """The engine's columns, less those that can tell a decoy from a wrong target."""
    return {
        score: values
        for score, values in scores.items()
        if not (is_about_proteins(score) or is_about_residue_order(score))
        and not (counts_specific_ends(score) and _unspecific_ends_mark_decoys(values, is_decoy, confident))
    }


def _unspecific_ends_mark_decoys(specific_ends: Floats, is_decoy: Mask, confident: Mask) -> bool:
    """Whether decoys lack a specific end far more often than the targets that are not confident, and mostly wrong.

    Comet reverses K.ALEPR into K.PELAR, where trypsin would not cut. A fully specific search has no such target.
    """
    is_unspecific = specific_ends < np.fmax.reduce(specific_ends)
    of_targets = is_unspecific[~is_decoy & ~confident]
    return not len(of_targets) or bool(is_unspecific[is_decoy].mean() > MOST_UNSPECIFIC_RATIO * of_targets.mean())


def _engine_features(scores: dict[Score, Floats], confident: Mask) -> Features:
    features = {}
    for score, values in scores.items():
        if score.name == MASS_ERROR_DA:
            isotopes = np.round(values / ISOTOPE_STEP)
            features["isotope error"] = np.log1p(np.abs(isotopes))
            features["mass error"] = _log_deviation(values - isotopes * ISOTOPE_STEP, confident)
        elif score.name == MASS_ERROR_PPM or _MASS_ERROR_IN_A_PIN.fullmatch(normal_name(score.name)):
            features["mass error"] = _log_deviation(values, confident)
        elif score.kind == Kind.LOWER and (values[np.isfinite(values)] >= 0).all():  # an expectation or a p-value
            features[f"log {score.name}"] = np.log(np.maximum(values, np.finfo(values.dtype).tiny))
        else:
            features[score.name] = values
    return features


def _log_deviation(error: Floats, confident: Mask) -> Floats:
    """The log-scaled distance of each error from the confident peptides' median, in units of their median deviation."""
    usual = error[confident & np.isfinite(error)]
    if not len(usual):
        return np.abs(error)
    distance = np.abs(error - (centre := np.median(usual)))
    spread = np.median(np.abs(usual - centre)) or np.nanmean(distance) or 1.0
    return np.log1p((distance / spread) ** 2)


def _repetition_features(best: BestPsms, traits: Traits) -> Features:
    """Features of how often and how well a peptide was seen again, as a right one tends to be."""
    leading = np.sort(-best.pep if best.pep.any() else best.score)
    n_as_good, has_second = np.full(len(leading), len(leading)), traits.second_best > -np.inf
    n_as_good[has_second] -= np.searchsorted(leading, traits.second_best[has_second])
    return {
        "log rank of the second PSM": np.log1p(n_as_good),
        "log PSMs": np.log(traits.n_psms),
        "log runs": np.log(traits.n_runs),
        "log charges": np.log(traits.n_charges),
        "log modified forms": np.log(traits.n_forms),
    }


def _sequence_features(sequences: Sequences, traits: PsmTraits, confident: Mask) -> Features:
    """Features of the sequence, and of how well the PSM's charge and time suit it."""
    length = sequences.length[traits.peptide]
    surplus = traits.charge - sequences.n_basic_residues[traits.peptide]
    known = confident & np.isfinite(surplus)
    return {
        "length": length.astype(float),
        "log length": np.log1p(length),
        "missed cleavages": sequences.missed_cleavages[traits.peptide].astype(float),
        "modifications": np.log1p(traits.modification_marks),
        "charge": traits.charge,
        "charge less K, R and H": surplus,
        "unusual charge": np.abs(surplus - (np.median(surplus[known]) if known.any() else 0)),
        "elution error": np.log1p((traits.elution_error / USUAL_ELUTION_ERROR) ** 2),
    }


def _count_of(letters: str, residues: np.ndarray) -> Ints:
    """By peptide: how many of its residues are among these letters."""
    return residues[:, [ord(letter) - ord("A") for letter in letters]].sum(axis=1, dtype=np.int32)


def is_usable(values: Floats, is_decoy: Mask) -> bool:
    """Whether a feature varies, and is known often enough and alike for targets and decoys."""
    known = np.isfinite(values)
    if known.all():
        return bool(values.min() < values.max())
    if known.mean() < LEAST_KNOWN or abs(known[is_decoy].mean() - known[~is_decoy].mean()) > MOST_KNOWN_GAP:
        return False
    return bool(np.ptp(values[known]) > 0)
