"""The channels of labelled runs, joined to their PSMs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.scans import scan_numbers
from protinfer.psms.table import Psms
from protinfer.util.arrays import Ints, Mask, first_of_each
from protinfer.util.strings import Keys, flat, hash_strings, mix, to_numpy


def with_reporters_of_scans(psms: pa.Table, scans: pa.Table) -> tuple[pa.Table, Mask]:
    """The PSMs' columns with the reporter ions of their scans, and by PSM whether `scans` lacks its scan.

    Both tables have a `spectrum`. A scan that stands twice, as one with two MS3 scans does, gets their sum.
    """
    theirs, ours = flat(scans["spectrum"]), flat(psms["spectrum"])
    if not pc.any(pc.is_in(ours, theirs, skip_nulls=True)).as_py():
        theirs, ours = scan_numbers(theirs), scan_numbers(ours)
    coded = theirs.fill_null("").dictionary_encode()
    scan, place = to_numpy(coded.indices), pc.index_in(ours, coded.dictionary, skip_nulls=True)
    for name in scans.drop_columns(["peptide", "spectrum"]).column_names:
        values = np.nan_to_num(to_numpy(scans[name]))
        order = np.argsort(values)  # so that the order of rows does not move the last digit
        psms = psms.drop_columns(name).append_column(
            name, pa.array(np.bincount(scan[order], values[order])).take(place)
        )
    return psms, to_numpy(place.is_null())


def rows_in_all_channels(stored: pa.Table, psms: Psms, chosen: Mask) -> tuple[pa.Table, Mask]:
    """A long table's row for each PSM and channel, and by row whether its PSM is among the chosen.

    The table may repeat a row for each protein. The most intense copy is kept.
    """

    def psm_keys(columns: pa.Table, peptide: Ints) -> Keys:
        return mix(to_numpy(columns["key"]), peptide.astype(np.int64))

    winners, keys = psm_keys(psms.columns, psms.peptide), psm_keys(stored, to_numpy(stored["peptide"]))
    in_channel = mix(keys, hash_strings(flat(stored["channel"]).fill_null("")))
    kept = first_of_each(in_channel, -np.nan_to_num(to_numpy(stored["intensity"])))
    kept = kept[np.isin(keys[kept], winners)]
    return stored.take(kept), np.isin(keys[kept], winners[chosen])
