"""The Parquet files of `protinfer collect`: the store's PSMs and sources, saved and read back."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from protinfer._version import __version__
from protinfer.errors import InputError
from protinfer.inputs.engine_lists import EngineList
from protinfer.inputs.run_names import portable_folder
from protinfer.inputs.source import Findings, Origin, Source
from protinfer.inputs.store import PsmStore, score_column, values
from protinfer.readers.base import DETAILS, Kind, LeftOut, PsmBatch, ReadOptions, Score, sharing_hidden
from protinfer.readers.formats import FORMATS
from protinfer.readers.measured import MEASURES, IntensityKind, Measured, channel_column
from protinfer.readers.protein_annotations import ANNOTATIONS
from protinfer.readers.protocol import Statement, Topic
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.streams import head
from protinfer.readers.tabular.containers import BLOCK_ROWS, PARQUET_START
from protinfer.readers.tabular.details import wanted_details
from protinfer.readers.tabular.parquet import open_parquet
from protinfer.util.arrays import block_starts
from protinfer.util.notes import Message, MessageKind, warning
from protinfer.util.strings import encode, to_numpy

_REMARKS = {"remarks": MessageKind.WARNING, "assumptions": MessageKind.ASSUMPTION}
"""The keys under which a source has the texts of its reader's messages."""
FORMAT_VERSION = 3
_LACKS_BEFORE_VERSION = (
    (2, ("diann",), "the global q-values, by which the list is held to DIA-NN's FDR"),
    (2, ("maxquant-evidence", "maxquant-msms", "fragpipe"), "the channels of a labelled study"),
    (3, ("diann", "spectronaut", "proteome-discoverer"), "the columns that tell which values the engine quantifies"),
)
"""A format version, some formats, and what earlier versions did not keep of those."""

_METADATA_KEY = b"protinfer"
_SCHEMA = pa.schema(
    {
        "source": pa.int32(),
        "run": pa.string(),
        "peptide": pa.string(),
        "proteins": pa.string(),
        "spectrum_key": pa.uint64(),
        "is_decoy": pa.bool_(),
        "scores": pa.list_(pa.float64()),
        "intensity": pa.float64(),
        "n_spectra": pa.int32(),
        **DETAILS,
        **MEASURES,
        "channels": pa.list_(pa.float64()),
    }
)
_AS_STORED = ("intensity", "n_spectra", *DETAILS, *MEASURES)
_DAMAGE = (KeyError, IndexError, TypeError, ValueError)


def is_collected(path: Path) -> bool:
    if head(path, len(PARQUET_START)) != PARQUET_START:
        return False
    with open_parquet(path) as file:
        return _METADATA_KEY in (file.metadata.metadata or {})


def write(file: IO[bytes], store: PsmStore, sources: list[Source]) -> None:
    import pyarrow.parquet as pq

    about: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "sources": list(map(_describe, sources)),
    }
    _add_engine_lists(about, sources)
    about["annotations"] = store.annotations.sort_by([(name, "ascending") for name in ANNOTATIONS.names]).to_pydict()
    schema = _SCHEMA.with_metadata({_METADATA_KEY: json.dumps(about)})
    with pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer:
        held: list[pa.RecordBatch] = []
        for rows in _rows(store, sources):
            held.append(rows)
            if sum(map(len, held)) >= BLOCK_ROWS:
                writer.write_table(pa.Table.from_batches(held))
                held = []
        if held:
            writer.write_table(pa.Table.from_batches(held))


def _add_engine_lists(about: dict[str, Any], sources: list[Source]) -> None:
    """Add the engines' protein lists to the metadata, each once. A source names its own by number."""
    number_of_path: dict[str, int] = {}
    for source, entry in zip(sources, about["sources"], strict=True):
        if listed := source.origin.engine_list():
            if listed.path not in number_of_path:
                number_of_path[listed.path] = len(number_of_path)
                portable = replace(listed, path=_portable_path(listed.path), search=portable_folder(listed.search))
                about.setdefault("engine_lists", []).append(portable.as_record())
            entry["engine_list"] = number_of_path[listed.path]


def _describe(source: Source) -> dict[str, Any]:
    origin, findings, hidden = source.origin, source.findings, source.findings.hidden_sharing
    remarks = [remark for remark in findings.remarks if remark != hidden]
    return {
        "path": _portable_path(source.path),
        "folder": portable_folder(source.folder),
        "in_folder": origin.in_folder,
        "format": source.format.name,
        "container": origin.container,
        "sha256": origin.sha256(),
        "engine": findings.engine,
        **{key: [own.text for own in remarks if own.kind == kind] for key, kind in _REMARKS.items()},
        "codes": {own.text: own.code for own in remarks},
        "unread": findings.unread,
        "hides_sharing": hidden.text if hidden else "",
        "names_are_whole": findings.names_are_whole,
        "contaminants": findings.contaminants,
        "protocol": [own._asdict() for own in findings.protocol],
        "measured": _measured_record(source.measured),
        "rows": source.n_rows,
        "rows_left_out": findings.left_out,
        "scores": [{"name": s.name, "kind": s.kind, "priority": s.priority} for s in source.scores],
    }


def _measured_record(measured: Measured) -> dict[str, Any]:
    sets = {"row_channels": sorted(measured.row_channels), "empty_runs": sorted(measured.empty_runs)}
    return asdict(measured) | sets | {"sheet": [row._asdict() for row in sorted(measured.sheet)]}


def _portable_path(given: str) -> str:
    """A path without an absolute folder, since a collected file is passed on."""
    path = Path(given)
    return str(Path(*portable_folder(str(path.parent)).split("/")[1:], path.name)) if path.is_absolute() else given


def _lists(piece: pa.RecordBatch, columns: list[str]) -> pa.Array:
    """For each row, its numbers in these columns."""
    numbers = np.array([values(piece, name) for name in columns]).T.ravel()
    return pa.ListArray.from_arrays(np.arange(len(piece) + 1, dtype=np.int32) * len(columns), numbers)


def _rows(store: PsmStore, sources: list[Source]) -> Iterator[pa.RecordBatch]:
    for number, source in enumerate(sources):
        for label in sorted(source.rows):
            for piece in store.pieces(source, label):
                size, names = len(piece), piece.schema.names
                columns = {name: piece[name] for name in _AS_STORED if name in names} | {
                    "source": np.full(size, number, np.int32),
                    "run": pa.repeat(label, size),
                    "peptide": store.sequences.take(piece["peptide"]).cast(pa.string()),
                    "proteins": store.protein_lists.take(piece["protein_list"]).cast(pa.string()),
                    "scores": _lists(piece, list(map(score_column, source.scores))),
                    "channels": _lists(piece, list(map(channel_column, source.measured.channels))),
                }
                if "key" in names:
                    columns["spectrum_key"] = piece["key"]
                if "decoy" in names:
                    flags = to_numpy(piece["decoy"])
                    columns["is_decoy"] = pa.array(flags == 1, mask=flags < 0)
                yield pa.record_batch([columns.get(f.name, pa.nulls(size, f.type)) for f in _SCHEMA], schema=_SCHEMA)


def read(
    path: Path, options: ReadOptions, store: PsmStore, *, in_folder: bool, report: Callable[[int], None]
) -> list[Source]:
    details = wanted_details(options, has_intensity=True)
    wanted = [name for name in _SCHEMA.names if name in details or name not in DETAILS]
    try:
        with open_parquet(path) as file:
            about = json.loads(file.metadata.metadata[_METADATA_KEY])
            if about["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {about['format_version']}, from protinfer {about['version']}. This "
                    f"release reads up to version {FORMAT_VERSION}. Upgrade protinfer."
                )
            entries = about["sources"]
            sources = [_source(entry, path, in_folder, about["format_version"]) for entry in entries]
            scores = [[Score(s["name"], Kind(s["kind"]), s["priority"]) for s in entry["scores"]] for entry in entries]
            wanted = [name for name in wanted if name in file.schema_arrow.names]
            if "annotations" in about:
                store.annotate(pa.table(about["annotations"], schema=ANNOTATIONS))
            for batch in file.iter_batches(BLOCK_ROWS, columns=wanted, use_threads=False):
                batch.validate(full=True)
                numbers = to_numpy(batch["source"])
                bounds = [*np.flatnonzero(block_starts(numbers)), len(batch)]
                for start, end in pairwise(bounds):
                    number = numbers[start]
                    rows = _batch(batch[start:end], scores[number], details, sources[number].measured.channels)
                    sources[number] = store.add(sources[number], rows)
                report(len(batch))
            if [source.n_rows for source in sources] != [entry["rows"] for entry in entries]:
                raise ValueError("it has another number of rows than it was written with")
    except _DAMAGE as error:
        raise _damaged(path, error) from None
    return sources


def _engine_list(path: Path, number: int | None) -> EngineList | None:
    """A stored protein list. It is read again when needed, since those of thousands of files would fill the memory."""
    if number is None:
        return None
    try:
        with open_parquet(path) as file:
            return EngineList.of_record(json.loads(file.metadata.metadata[_METADATA_KEY])["engine_lists"][number])
    except _DAMAGE as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this collected file was changed or damaged ({error}). Collect it again.")


def _source(entry: dict[str, Any], path: Path, in_folder: bool, version: int) -> Source:
    """An entry's source, before its rows are stored. Keys that earlier releases did not write have defaults."""
    format, sha256 = FORMATS[entry["format"]], entry["sha256"]
    remarks = [
        Message(text=text, kind=kind, code=entry.get("codes", {}).get(text, "collected-remark"))
        for key, kind in _REMARKS.items()
        for text in entry.get(key, ())
    ]
    remarks += [sharing_hidden(entry["hides_sharing"])] if entry.get("hides_sharing") else format.remarks
    lacks = (what for since, formats, what in _LACKS_BEFORE_VERSION if version < since and format.name in formats)
    if what := next(lacks, ""):
        remarks.append(warning("collect-again", f"an earlier release collected it, without {what}. Collect it again"))
    return Source(
        path=entry["path"].replace("\\", "/"),  # it may have been collected on Windows
        folder=entry["folder"],
        format=format,
        origin=Origin(
            container=entry["container"],
            in_folder=entry["in_folder"] or in_folder,
            collected_in=str(path),
            sha256=lambda: sha256,
            engine_list=partial(_engine_list, path, entry.get("engine_list")),
        ),
        findings=Findings(
            engine=entry["engine"],
            remarks=tuple(sorted(remarks)),
            unread=tuple(entry["unread"]),
            names_are_whole=entry.get("names_are_whole", False),
            contaminants=tuple(entry.get("contaminants", ())),
            left_out={LeftOut(reason): number for reason, number in entry.get("rows_left_out", {}).items()},
            protocol=tuple(Statement(**own | {"topic": Topic(own["topic"])}) for own in entry.get("protocol", ())),
        ),
        measured=_measured(entry),
    )


def _measured(entry: dict[str, Any]) -> Measured:
    if record := entry.get("measured"):
        sets = {name: frozenset(record[name]) for name in ("row_channels", "empty_runs")}
        sheet = frozenset(SheetRow(**row) for row in record["sheet"])
        return Measured(**record | sets | {"kind": IntensityKind(record["kind"]), "sheet": sheet})
    # Version 1 does not say which column its intensities are from. The format's last choice is the safest guess.
    layout = FORMATS[entry["format"]].layout
    if not layout or not layout.quantities.intensity:
        return Measured()
    name = layout.quantities.intensity[-1]
    return Measured(intensity=name, kind=layout.quantities.kinds.get(name, IntensityKind.FEATURE))


def _batch(rows: pa.RecordBatch, scores: list[Score], details: list[str], labels: list[str]) -> PsmBatch:
    channels: Any = to_numpy(rows["channels"].flatten()).reshape(len(rows), len(labels)).T if labels else []
    measures = [name for name in MEASURES if name in rows.schema.names and rows[name].null_count < len(rows)]
    table = to_numpy(rows["scores"].flatten()).reshape(len(rows), len(scores))
    has_counts = "n_spectra" in rows.schema.names and not rows["n_spectra"].null_count
    return PsmBatch(
        peptide=encode(rows["peptide"]),
        proteins=encode(rows["proteins"]),
        run=encode(rows["run"]),
        key=None if rows["spectrum_key"].null_count else to_numpy(rows["spectrum_key"]),
        decoy=to_numpy(rows["is_decoy"].cast(pa.int8()).fill_null(-1)),
        scores={score: table[:, index].copy() for index, score in enumerate(scores)},
        intensity=None if rows["intensity"].null_count == len(rows) else to_numpy(rows["intensity"]),
        n_spectra=to_numpy(rows["n_spectra"]) if has_counts else None,
        details={name: rows[name] for name in details if name in rows.schema.names},
        measures={name: rows[name] for name in measures},
        channels={label: own.copy() for label, own in zip(labels, channels, strict=True)},
    )
