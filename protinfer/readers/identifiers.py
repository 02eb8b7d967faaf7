"""The run and the spectrum within a PSM's identifier."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.scans import AFTER_RUN
from protinfer.readers.base import RUN_INDEX
from protinfer.util.strings import map_distinct

_AFTER_RUN = "|".join([r"_SII_\d+(_\d+)*$", *AFTER_RUN]).replace("?P<scan>", "?:")
"""What follows the run in an identifier: msgf2pin's item, or a scan."""
_SCAN_AND_CHARGE = r"(_\d+_\d{1,2}_\d{1,2}|\.\d+\.\d+\.\d+(_\d+)?)$"


def runs_in_identifiers(identifiers: pa.Array) -> pa.Array:
    """The run of each identifier, or "" where it follows no known pattern."""
    cut = pc.replace_substring_regex(identifiers, _AFTER_RUN, "", max_replacements=1)
    runs = pc.if_else(pc.equal(pc.binary_length(cut), pc.binary_length(identifiers)), "", cut).dictionary_encode()
    if len(runs) > 5000 and len(runs.dictionary) > len(runs) // 2:
        return pa.repeat("", len(runs))
    return map_distinct(runs, _without_side).dictionary_decode()


def _without_side(runs: pa.Array) -> pa.Array:
    """The runs without Crux's prefix, since `target_0` and `decoy_0` are one run."""
    runs = pc.replace_substring_regex(runs, r"^(?i:target|decoy)_(\d+)$", RUN_INDEX + r"\1")
    return pc.replace_substring_regex(runs, r"^(?i:target|decoy)(_|$)", "")


def spectra_in_identifiers(identifiers: pa.Array) -> pa.Array:
    """What an identifier has in common with its rivals', or "" where it is not known to name a scan and a charge.

    Crux's side and rank are dropped. Other ranks stay, since those of MSFragger may number the PSMs of a chimera.
    """
    spectra = pc.replace_substring_regex(identifiers, r"^(?i:target|decoy)_(\d+_\d+_\d+)_\d+$", r"_\1_1")
    spectra = pc.replace_substring_regex(spectra, r"^(?i:target|decoy)_", "_")
    return pc.if_else(pc.match_substring_regex(spectra, _SCAN_AND_CHARGE), spectra, "")


def run_indexes(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, r"^(\d+)$", RUN_INDEX + r"\1")
