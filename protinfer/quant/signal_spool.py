"""The signals of all samples, kept aside so that memory does not grow with the samples."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from protinfer.core.signal import NO_SIGNAL, Signal
from protinfer.util.spool import Spool
from protinfer.util.strings import to_numpy


class SignalSpool:
    def __init__(self, n_samples: int, precision: type[np.floating] = np.float64) -> None:
        self._spool, self._n_samples, self.precision = Spool[int](), n_samples, precision
        self.n_entries = 0

    def put(self, sample: int, signal: Signal) -> None:
        """Keep one sample's signal, whose amounts are all above 0."""
        limits = np.finfo(self.precision)  # no amount may become 0 or infinite
        amount = signal.amount.clip(limits.tiny, limits.max).astype(self.precision)
        self._spool.append(sample, pa.record_batch({"feature": signal.feature.astype(np.int32), "amount": amount}))
        self.n_entries += len(signal.feature)

    def __iter__(self) -> Iterator[Signal]:
        """The signal of each sample, in order."""
        for sample in range(self._n_samples):
            kept = next(self._spool.read(sample), None)
            yield Signal(feature=to_numpy(kept["feature"]), amount=to_numpy(kept["amount"])) if kept else NO_SIGNAL
