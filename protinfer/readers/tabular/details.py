"""Columns that say more of a PSM than the inference needs. A cell that cannot be read is left empty."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.readers.base import DETAILS, MOST_CHARGE, ReadOptions, normal_name
from protinfer.readers.cells import cleaned, trim, without_missing
from protinfer.readers.tabular.columns import Details
from protinfer.readers.tabular.table import Block, Header
from protinfer.util.arrays import Floats
from protinfer.util.strings import raw, to_numpy

_FIRST_NUMBER = r"^(?P<number>[-+]?\d+[.,]?\d*(?:[eE][-+]?\d+)?)(?:\||$)"
_OF_PTMRS = r"(?:ptmRS|PhosphoRS|pRS)[\W_\d]++"
_FOR_ONE_MODIFICATION = (
    rf"{_OF_PTMRS}(?!Best[ ._])(.+)[ ._]Site[ ._]Probabilities",  # ptmRS: Phospho Site Probabilities
    rf"(?!Site[ ._]Occupancy|{_OF_PTMRS})(.+?)[ ._]Probabilities",  # MaxQuant: Phospho (STY) Probabilities
    r"[A-Znc]+[:._](-?\d+[._]\d+)",  # PTMProphet in FragPipe: STY:79.9663
)
_AS_R_WRITES_RESIDUES = r"\.\.([^.]+)\.$"
"""The residues in a name as R writes it: `Phospho..STY.` for `Phospho (STY)`."""
_FOR_ANY = (
    *("Site.Occupancy.Probabilities", "PTM.Site.Confidence"),  # DIA-NN
    "EG.PTMLocalizationProbabilities",  # Spectronaut
)
_BEST_OF_PTMRS = rf"{_OF_PTMRS}(Best[ ._])?Site[ ._]Probabilities"
"""ptmRS's best residues, or phosphoRS's one column. The best have a further decimal, so they come last and win."""


def wanted_details(options: ReadOptions, *, has_intensity: bool) -> list[str]:
    """The details to read: the precursor for quantities, its place in the run too for rescoring, all for exports."""
    if options.details:
        return list(DETAILS)
    precursor = ["charge", "modified_peptide", "modifications"]
    if options.features:
        return [*precursor, "spectrum", "retention_time"]
    if options.scans:
        return [*precursor, "spectrum"]
    return precursor if has_intensity else ["charge"]


class DetailReader:
    """Reads those of the `wanted` details that a table has."""

    def __init__(self, header: Header, columns: Details, wanted: list[str]) -> None:
        self._time_unit = columns.time_unit
        self._named = header.find_roles({name: getattr(columns, name) for name in wanted if name != "localization"})
        self._charge_flags = _charge_flag_columns(header) if columns.charge_flags else {}
        self._localization = _localization_columns(header) if "localization" in wanted else {}
        self.places = {*self._named.values(), *self._charge_flags.values(), *self._localization}

    def read(self, block: Block) -> dict[str, pa.Array]:
        found = {name: self._detail(block, name, place) for name, place in self._named.items()}
        if self._charge_flags and "charge" not in found:
            charge = np.full(len(block), np.nan)
            for number, place in self._charge_flags.items():
                charge[loose_numbers(block, place) == 1] = number
            found["charge"] = numeric_detail("charge", charge)
        if self._localization:
            found["localization"] = _read_localization(block, self._localization)
        return found

    def _detail(self, block: Block, name: str, place: int) -> pa.Array:
        if DETAILS[name] != pa.string():
            unit = self._time_unit if name == "retention_time" else 1
            return numeric_detail(name, loose_numbers(block, place) * unit)
        text = block.strings(place)
        data, _ = raw(text)
        if name == "spectrum":
            are_numbers = (data - np.uint8(ord("0")) < 10).all() and to_numpy(pc.binary_length(text)).all()
            return text if are_numbers else cleaned(text, None)
        may_have_spaces = data.min(initial=255) <= ord(" ") or data.max(initial=0) > 127
        return without_missing(trim(text) if may_have_spaces else text, None)


def _charge_flag_columns(header: Header) -> dict[int, int]:
    """By charge, the column that is 1 for the PSMs of that charge, as Percolator's input has them."""
    found = (re.fullmatch(r"(?:charge|z=?)(\d+)", normal_name(name)) for name in header.names)
    return {int(number[1]): index for index, number in enumerate(found) if number}


def loose_numbers(block: Block, index: int) -> Floats:
    """A column's numbers, NaN where a cell is none. Of several that are joined by bars, the first counts."""
    try:
        return block.numbers(index)
    except InputError:
        first = pc.struct_field(pc.extract_regex(trim(block.strings(index)), _FIRST_NUMBER), 0)
        return to_numpy(pc.replace_substring(first, ",", ".").cast(pa.float64()))


def numeric_detail(name: str, values: Floats) -> pa.Array:
    """The numbers in the type that `DETAILS` gives this name; null where one is not finite, or is no charge."""
    known = np.abs(values) < (MOST_CHARGE if name == "charge" else np.inf)
    return pa.array(np.where(known, values, 0), mask=~known).cast(DETAILS[name], safe=False)


def _localization_columns(header: Header) -> dict[int, str]:
    """By column, the name or the mass of its modification; empty for a column that is about all of them."""
    of_one = {
        place: re.sub(r"^(-?\d+)_", r"\1.", re.sub(_AS_R_WRITES_RESIDUES, r" (\1)", fit[1]))
        for place, name in enumerate(header.names)
        for pattern in _FOR_ONE_MODIFICATION
        if (fit := re.fullmatch(pattern, name, re.IGNORECASE))
    }
    best = [place for place, name in enumerate(header.names) if re.fullmatch(_BEST_OF_PTMRS, name, re.IGNORECASE)]
    return of_one | dict.fromkeys([*header.places(*_FOR_ANY), *best], "")


def _read_localization(block: Block, columns: dict[int, str]) -> pa.Array:
    """Each PSM's localisation probabilities as the text that `core/localization.py` reads; null without any.

    The column of one modification gives an entry even if its cell is empty, since the engine then tried and failed.
    """
    entries = []
    for place, about in columns.items():
        cells = without_missing(trim(block.strings(place))).cast(pa.string()).fill_null("")
        entry = pc.binary_join_element_wise(f"{about}=", pc.replace_substring(cells, ";", " "), ";", "")
        entries.append(entry if about else pc.if_else(pc.equal(cells, ""), "", entry))
    joined = pc.utf8_rtrim(pc.binary_join_element_wise(*entries, ""), ";")
    return pc.if_else(pc.equal(joined, ""), None, joined)
