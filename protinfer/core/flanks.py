"""The residues on either side of a peptide, which engines write as in `K.PEPTIDE.R`."""

import pyarrow as pa
import pyarrow.compute as pc

_FLANKED = r"^[A-Z*-]\.(.+)\.[A-Z*-]$"


def without_flanks(written: pa.Array) -> pa.Array:
    """The peptidoforms alone. One peptidoform has other neighbours in each of its proteins."""
    if not pc.any(pc.match_substring(written, ".")).as_py():
        return written
    return pc.replace_substring_regex(written, _FLANKED, r"\1")
