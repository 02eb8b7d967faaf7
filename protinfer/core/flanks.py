"""The residues on either side of a peptide, which engines write as in `K.PEPTIDE.R`."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.strings import raw

_BETWEEN = r"^(?:{0})\.(.+)\.(?:{0})$"
"""A peptidoform between two flanks. One dot alone may set off a terminal modification, as in `PEPTIDE.(Amidated)`."""
_FLANK = r"[A-Za-z_*-]*"
FLANKED = re.compile(_BETWEEN.format(rf"{_FLANK}|\[[A-Z-]+\]"))
"""Flanks of either kind: one protein's, or Proteome Discoverer's list of those in all proteins, such as `[KR]`."""
_IS_FLANK_BYTE = np.array([bool(re.fullmatch(_FLANK, chr(code))) for code in range(256)])


def without_flanks(written: pa.Array) -> pa.Array:
    """The peptidoforms without the flanks that differ from protein to protein. A list such as `[KR]` stays."""
    if _all_have_flanks_of_one_letter(written):  # the usual case, in which slicing is far faster than the pattern
        return pc.utf8_slice_codeunits(written, len("K."), -len(".R"))
    has_two_dots = pc.greater(pc.count_substring(written, "."), 1).fill_null(False)  # only these need the pattern
    stripped = pc.replace_substring_regex(written.filter(has_two_dots), _BETWEEN.format(_FLANK), r"\1")
    return pc.replace_with_mask(written, has_two_dots, stripped) if len(stripped) else written


def _all_have_flanks_of_one_letter(written: pa.Array) -> bool:
    letters, offsets = raw(written)
    first, last = offsets[:-1], offsets[1:] - 1
    if (np.diff(offsets) < len("K.A.R")).any():
        return False
    has_dots = (letters[first + 1] == ord(".")) & (letters[last - 1] == ord("."))
    return bool((has_dots & _IS_FLANK_BYTE[letters[first]] & _IS_FLANK_BYTE[letters[last]]).all())
