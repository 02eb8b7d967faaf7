"""Spectra as the standards name them: by a native identifier such as `scan=12`, wherever the input allows one."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.scans import find_scans
from protinfer.results.analysis import Analysis
from protinfer.util.strings import flat, matching, to_numpy
from protinfer.writers.exports.psm_rows import psms_by_run
from protinfer.writers.exports.text import column, text

NATIVE = r"^\w+=[^\s=]+( \w+=[^\s=]+)*$"
"""A native identifier, which in every format of PSI-MS is a row of keys with values."""

_NUMBERED_BY_SCAN = ("comet", "crux", "diann", "maxquant", "metamorpheus", "msfragger", "msgf", "pin", "sage")


def psms_by_spectrum(analysis: Analysis) -> Iterator[tuple[str, pa.Table]]:
    """Each run's PSMs as from `psms_by_run`, with the column `spectrum_id`. The PSMs of one spectrum stand together."""
    formats = [score_type.format.name for score_type in analysis.psms.score_types]
    counts_scans = np.array([name.startswith(_NUMBERED_BY_SCAN) for name in formats])
    for run, psms in psms_by_run(analysis.run_evidence):
        ids = native_ids(flat(psms["spectrum"]), counts_scans[to_numpy(psms["score_type"])])
        order = pc.sort_indices(
            pa.table({"width": pc.binary_length(ids), "id": ids}), [("width", "ascending"), ("id", "ascending")]
        )
        yield run, psms.append_column("spectrum_id", ids).take(order).combine_chunks()


def native_ids(spectra: pa.Array, counts_scans: np.ndarray) -> pa.Array:
    """The native identifier of each spectrum. A name without a scan number, or one that quotes `scan=`, stays as it is.

    A bare number is `scan=N` where the format says that it is a scan, and else the noncommittal `spectrum=N`.
    """
    spectra = column(pc.replace_substring_regex(spectra, r"^ms_run\[\d+\]:|\|ms_run\[.*", ""))
    numbered = text(pc.if_else(counts_scans, "scan=", "spectrum="), spectra)
    ids = pc.if_else(matching(spectra.fill_null(""), r"^\d+$"), numbered, spectra)
    stays = matching(ids.fill_null("none=0"), f"{NATIVE}|scan=")
    return ids if stays.all() else pc.if_else(stays, ids, pc.coalesce(text("scan=", find_scans(ids)), ids))
