"""A learnt score for every PSM, by which each run and each sample is judged on its own.

The peptides' model will not do for that. It has learnt from the best of many PSMs, and from how often each was seen.
"""

import numpy as np
import pyarrow as pa

from protinfer.core import fdr
from protinfer.peptides.best_psms import order_by_scores
from protinfer.peptides.rescoring.best_psm_traits import PsmTraits, Sequences
from protinfer.peptides.rescoring.features import is_usable, psm_features
from protinfer.peptides.rescoring.learning import Scale, learn_in_folds
from protinfer.psms.runs import RunSearch
from protinfer.psms.table import Psms, PsmTable
from protinfer.util.arrays import Floats, Mask, dense_rank, order_with_few_ties
from protinfer.util.frozen import frozen_in_order
from protinfer.util.spool import Spool
from protinfer.util.strings import Keys, mix, to_numpy

MOST_EXAMPLES = 30_000
"""About the most PSMs to learn from, out of all runs. That is over a thousand for each weight."""

_PEPTIDE, _PEP, _SCORE = "(peptide)", "(pep)", "(score)"
"""The columns beside the features."""
_EXAMPLES = "examples"


@frozen_in_order
class PsmScores:
    _spool: Spool[RunSearch]

    def of(self, search: RunSearch) -> Floats:
        """The score of each scored PSM of one run; higher is better."""
        return to_numpy(next(self._spool.read(search))[0])


class PsmFeatures:
    """The features of all scored PSMs of one score type, which wait on disk, and some of them as examples."""

    def __init__(self, psms: PsmTable, score_type: int, sequences: Sequences, *, hashes: Keys, is_decoy: Mask) -> None:
        """`hashes`, which decide the folds, and `is_decoy` are by peptide."""
        self._searches = [search for search in psms.searches if search.score_type == score_type]
        self._sequences, self._hash, self._is_decoy = sequences, hashes, is_decoy
        self._one_in = np.uint64(np.ceil(psms.n_psms[score_type] / MOST_EXAMPLES))
        # The examples wait there too. Small blocks that stayed in memory would keep each run's large ones from reuse.
        self._spool: Spool[RunSearch | str] = Spool()

    def add(self, psms: Psms, traits: PsmTraits, confident: Mask) -> None:
        """Take in the scored PSMs of one run."""
        features = psm_features(
            rank=order_by_scores(psms), confident=confident, traits=traits, sequences=self._sequences
        )
        with np.errstate(over="ignore"):  # a value that is too large counts as missing
            batch = pa.record_batch({name: values.astype(np.float32) for name, values in features.items()})
        batch = batch.append_column(_PEPTIDE, pa.array(psms.peptide))
        self._spool.append(psms.search, batch)
        chosen = np.flatnonzero(mix(mix(self._hash[psms.peptide], psms.pep), psms.score) % self._one_in == 0)
        examples = batch.take(chosen).append_column(_PEP, pa.array(psms.pep[chosen]))
        self._spool.append(_EXAMPLES, examples.append_column(_SCORE, pa.array(psms.score[chosen])))

    def learn(self, allowed: list[str], level: float, decoy_ratio: float) -> PsmScores | None:
        """The PSMs' scores by the `allowed` features, or None unless more pass at `level` than in the engine's order.

        A PSM's fold is that of its peptide, so its model has seen no PSM of that peptide in any run.
        """
        examples = pa.concat_tables(map(pa.table, self._spool.read(_EXAMPLES)), promote_options="default")
        # Sorted, so that no sum depends on the order of the input's rows.
        keys = (to_numpy(examples[name]) for name in (_SCORE, _PEPTIDE, *sorted(examples.column_names)))
        examples = examples.take(order_with_few_ties(*map(np.nan_to_num, keys)))
        peptide, pep, score = (to_numpy(examples[name]) for name in (_PEPTIDE, _PEP, _SCORE))
        is_decoy, rank, split = self._is_decoy[peptide], dense_rank(pep, -score), self._hash[peptide]
        if is_decoy.all() or not is_decoy.any():
            return None
        features = {name: _feature(examples, name).astype(float) for name in allowed}
        scales = {name: Scale.of(values) for name, values in features.items() if is_usable(values, is_decoy)}
        standard = [scale.standardised(features[name]) for name, scale in scales.items()]
        models = learn_in_folds(standard, is_decoy, rank, split, decoy_ratio)
        if models is None:
            return None
        orders = rank, dense_rank(-models.score(standard, split))
        before, after = (fdr.passing_targets(order, is_decoy, level, decoy_ratio).sum() for order in orders)
        if after <= before:
            return None
        scores: Spool[RunSearch] = Spool()
        for search in self._searches:
            own = next(self._spool.read(search))
            of_run = (scale.standardised(_feature(own, name)) for name, scale in scales.items())
            scores.append(search, pa.record_batch({"score": models.score(of_run, self._hash[to_numpy(own[_PEPTIDE])])}))
        return PsmScores(scores)


def _feature(table: pa.Table | pa.RecordBatch, name: str) -> Floats:
    """A feature's values, which are all NaN if the PSMs lack it."""
    return to_numpy(table[name]) if name in table.schema.names else np.full(len(table), np.nan)
