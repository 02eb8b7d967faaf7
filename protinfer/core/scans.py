"""The scan number in the name of a spectrum."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.strings import map_distinct

_SCAN = r"^(?:.*\bscan=(\d+).*|.*\.(\d+)\.\d+\.\d+(?:_\d+)?)$"
"""In a native identifier, and in `run.scan.scan.charge`."""


def scan_numbers(spectra: pa.Array) -> pa.Array:
    """The scan number of each spectrum, as text without leading zeros."""

    def numbers(cells: pa.Array) -> pa.Array:
        return pc.utf8_ltrim(pc.replace_substring_regex(cells, _SCAN, r"\1\2"), "0")

    return map_distinct(spectra, numbers).dictionary_decode()
