"""Batches from formats that can only be read hit by hit."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from protinfer.readers.base import DETAILS, PEPS, Kind, LeftOut, PsmBatch, Reading, Score
from protinfer.readers.cells import trim
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind, Measured
from protinfer.readers.numbers import BadNumber, NumberStyle
from protinfer.readers.sequences import CROSSLINKS, are_crosslinks, plain_sequences
from protinfer.readers.tabular.details import numeric_detail
from protinfer.readers.terms import Term
from protinfer.readers.xml import number
from protinfer.util.arrays import Floats
from protinfer.util.notes import shorten
from protinfer.util.strings import Keys, hash_strings, to_numpy

BATCH_HITS = 4_000
PROTON = 1.00727646677


@dataclass(slots=True)
class Hit:
    """One PSM as the file words it, which lives only until its batch is full."""

    line: int
    peptide: str
    proteins: list[str]
    scores: dict[Term, str | None]
    run: str = ""
    key: str = ""
    decoy: int = -1
    spectrum: str | None = None
    charge: str | None = None
    modified_peptide: str | None = None
    modifications: str | None = None
    retention_time: str | float | None = None
    precursor_mz: str | float | None = None
    intensity: str | None = None
    """The precursor's intensity in the scan that it was picked from."""
    localization: str | None = None


def batches(
    reading: Reading,
    hits: Iterator[Hit],
    runs: Callable[[pa.Array], pa.Array] = lambda labels: labels,
    spectra: Callable[[pa.Array], pa.Array] | None = None,
    advice: str = "Export the file again.",
) -> Iterator[PsmBatch]:
    """The hits in batches. `runs` and `spectra` parse each hit's run and key; without a spectrum it has no rivals."""
    while part := list(itertools.islice(hits, BATCH_HITS)):
        written = _strings([hit.peptide for hit in part]).dictionary_encode()
        if (linked := are_crosslinks(written.dictionary)[to_numpy(written.indices)]).any():
            reading.remarks.add(CROSSLINKS)
            reading.leave_out(LeftOut.CROSSLINK, int(linked.sum()))
            if not (part := list(itertools.compress(part, ~linked))):
                continue
            written = _strings([hit.peptide for hit in part]).dictionary_encode()
        plain, valid = plain_sequences(trim(written.dictionary))
        if not valid.all():
            bad = part[int(np.argmin(valid[to_numpy(written.indices)]))]
            raise reading.error(f"line {bad.line}", f"'{shorten(bad.peptide)}' is not a peptide. {advice}")
        yield PsmBatch(
            peptide=pa.DictionaryArray.from_arrays(written.indices, plain),
            proteins=_strings(["\t".join(hit.proteins) for hit in part]).dictionary_encode(),
            run=runs(_strings([hit.run for hit in part])).dictionary_encode(),
            key=_keys(part, spectra),
            decoy=np.array([hit.decoy for hit in part], np.int8),
            scores=_scores(reading, part),
            intensity=_intensities(reading, part),
            lines=np.array([hit.line for hit in part]),
            details={name: _detail(part, name) for name in DETAILS},
        )
    described = {name: text.strip() for name, text in reading.descriptions.items() if text.strip()}
    reading.annotate(list(described), [""] * len(described), list(described.values()))
    reading.descriptions.clear()


def xml_format(name: str, title: str, hits: Callable[[Reading], Iterator[Hit]]) -> Format:
    """The format of XML files whose hits list single accessions."""
    return Format(name, title, read=lambda reading: batches(reading, hits(reading)), separators=None)


def _strings(values: Sequence[str | None]) -> pa.Array:
    return pa.array(values, pa.string())


def _keys(part: list[Hit], spectra: Callable[[pa.Array], pa.Array] | None) -> Keys:
    keys = _strings([hit.key for hit in part])
    if spectra:
        found = spectra(keys).to_pylist()
        keys = _strings([spectrum or f"{hit.key} {hit.peptide}" for spectrum, hit in zip(found, part, strict=True)])
    return hash_strings(keys)


def _scores(reading: Reading, part: list[Hit]) -> dict[Score, Floats]:
    scores: dict[Score, Floats] = {}
    for term in sorted(set().union(*[hit.scores for hit in part]), key=lambda term: (term.priority, term.name)):
        values = _values(reading, part, term)
        known = scores.get(score := Score(term.name, term.kind, term.priority), values)
        scores[score] = np.where(np.isnan(known), values, known)
    return scores


def _values(reading: Reading, part: list[Hit], term: Term) -> Floats:
    if term.kind == Kind.AUXILIARY:  # one that cannot be read stops nothing
        values = np.array([number(hit.scores.get(term)) for hit in part])
        return term.convert(values) if term.convert else values
    try:
        values = NumberStyle().parse(_strings([hit.scores.get(term) or "nan" for hit in part]), fraction=True)
    except BadNumber as bad:
        raise reading.error(f"line {part[bad.row].line}, {term.name}", str(bad)) from None
    if term.convert:
        values = term.convert(values)
    if term.kind in PEPS and (outside := (values < 0) | (values > 1)).any():
        hit = part[int(np.argmax(outside))]
        raise reading.error(
            f"line {hit.line}, {term.name}",
            f"{hit.scores[term]} does not lie between 0 and 1. Export the file again, or correct the value.",
        )
    return values


def _intensities(reading: Reading, part: list[Hit]) -> Floats | None:
    if not any(hit.intensity for hit in part):
        return None
    values = np.array([number(hit.intensity or "0") for hit in part])
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        hit = part[int(np.argmax(bad))]
        raise reading.error(
            f"line {hit.line}", f"'{shorten(hit.intensity or '')}' is not an intensity. Export the file again."
        )
    reading.measured = Measured(kind=IntensityKind.SCAN)
    return values


def _detail(part: list[Hit], name: str) -> pa.Array:
    values = [getattr(hit, name) for hit in part]
    if DETAILS[name] == pa.string():
        return _strings([value or None for value in values])
    return numeric_detail(name, np.array([number(value) for value in values]))
