"""Read files and data frames into a store."""

import functools
import hashlib
import os
import sys
import threading
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from protinfer.errors import InputError
from protinfer.inputs import collected
from protinfer.inputs.dia_folders import find_library_searches
from protinfer.inputs.discovery import find_files
from protinfer.inputs.engine_lists import EngineList, ListFinder, is_engine_list
from protinfer.inputs.run_names import FRAME_NAME
from protinfer.inputs.source import Findings, Origin, Skipped, Source, parts_of
from protinfer.inputs.store import PsmStore
from protinfer.readers.base import NotPsms, Reading, ReadOptions
from protinfer.readers.detect import Opened, SheetNotPsms, open_file, open_frame
from protinfer.readers.measured import Join
from protinfer.readers.streams import rereadable
from protinfer.readers.tabular.details import wanted_details
from protinfer.util.notes import Notes, count, examples

if TYPE_CHECKING:
    import pandas as pd

PathLike: TypeAlias = "str | os.PathLike[str]"
Inputs: TypeAlias = "PathLike | pd.DataFrame | Iterable[PathLike | pd.DataFrame]"

_NAMED_LIST = "is a table of proteins, which serves only where the same engine's PSMs cannot control the FDR"


@dataclass
class Loaded:
    store: PsmStore = field(default_factory=PsmStore)
    sources: list[Source] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    """The files that were opened and held PSMs."""


def load(inputs: Inputs, options: ReadOptions, notes: Notes) -> Loaded:
    given: list[Any] = [inputs] if isinstance(inputs, str | os.PathLike) or _is_frame(inputs) else list(inputs)
    if not given:
        raise InputError("No input was given. Name a file of search results, or a folder of them.")
    loaded = Loaded()
    paths = [Path(item) for item in given if not _is_frame(item)]
    files = _without_the_sheet(find_files(paths, loaded.skipped), options.design, loaded.skipped)
    workers = options.threads
    options = replace(options, threads=max(workers // max(len(files), 1), 1))  # those left for each file
    refusals = _read_files(files, options, workers, loaded, notes)
    named_lists = [refusal for refusal in refusals if not files[refusal.path]]
    if _lacks_scans(loaded.sources, options):
        return load(given, replace(options, threads=workers, scans=True), notes)
    frames = [item for item in given if _is_frame(item)]
    for number, frame in enumerate(frames, 1):
        reading = Reading(Path(FRAME_NAME + (f" {number}" if len(frames) > 1 else "")), options)
        loaded.sources.append(_read(open_frame(reading, frame), reading, loaded.store))
    loaded.store.flush(workers)

    empty = [source for source in loaded.sources if not source.rows]
    loaded.sources = [source for source in loaded.sources if source.rows]
    if not loaded.sources:
        if named_lists and not empty:
            raise named_lists[0]
        if empty and (left_out := empty[0].findings.left_out):
            reasons = ", ".join(f"{reason}: {number:,}" for reason, number in sorted(left_out.items()))
            raise InputError(f"{empty[0].path}: holds no PSMs that count ({reasons}). Export each spectrum's best PSM.")
        if empty:
            raise InputError(f"{empty[0].path}: holds no PSMs. Check that the search finished and found some.")
        if suspects := [refusal for refusal in refusals if refusal.suspect]:
            raise suspects[0]
        seen = "; ".join(f"{Path(entry.path).name} {entry.reason}" for entry in loaded.skipped[:3])
        more = "; ..." if len(loaded.skipped) > 3 else ""
        raise InputError(
            f"{paths[0]}: has no search results that we can read ({seen or 'it is empty'}{more}). "
            "Name a file of PSMs to learn why it is not recognised."
        )
    doubtful = [f"{refusal.path} {refusal.reason}" for refusal in refusals if refusal.suspect]
    doubtful += [f"{source.path} holds no PSMs" for source in empty]
    loaded.skipped += [source.skipped("holds no PSMs") for source in empty]
    if doubtful:
        listed = "; ".join(doubtful[:3]) + ("; ..." if len(doubtful) > 3 else "")
        notes.warn(
            "files-skipped", f"Skipped {count(len(doubtful), 'file')} that may have been meant as input: {listed}."
        )
    of_libraries = find_library_searches(loaded.sources)
    loaded.skipped += [source.skipped(reason) for source, reason in of_libraries.items()]
    loaded.sources = [source for source in loaded.sources if source not in of_libraries]
    _warn_of_like_runs(loaded.sources, notes)
    finder = ListFinder(named=[own.path for own in named_lists], psm_files=loaded.files, encoding=options.encoding)
    loaded.sources = [_with_engine_list(source, finder) for source in loaded.sources]
    return loaded


def _without_the_sheet(files: dict[Path, bool], design: Path | None, skipped: list[Skipped]) -> dict[Path, bool]:
    """The files but for that of --design, which a folder or a pattern such as *.tsv may bring along."""
    same = [path for path in files if design and os.path.realpath(path) == os.path.realpath(design)]
    skipped += [Skipped(path=str(path), reason="is the sample sheet, which --design uses") for path in same]
    return {path: in_folder for path, in_folder in files.items() if path not in same}


def _reason_to_skip(refusal: NotPsms, *, in_folder: bool) -> str:
    if isinstance(refusal, SheetNotPsms):
        return "is a sample sheet, which is not used unless --design names it"
    return refusal.reason if in_folder else _NAMED_LIST


def _with_engine_list(source: Source, finder: ListFinder) -> Source:
    """The source, with the way to its engine's protein list. A list that is named wins over a collected one."""
    origin = source.origin
    path = Path(source.path) if source.folder and not origin.collected_in else None

    def engine_list() -> EngineList | None:
        return finder.list_for(path, source.format.name) or origin.engine_list()

    return replace(source, origin=replace(origin, engine_list=engine_list))


def _lacks_scans(sources: list[Source], options: ReadOptions) -> bool:
    """Whether a table of reporter ions turned up among PSMs that were read without their spectra."""
    is_needed = any(source.format.joins_by == Join.SCAN for source in sources)
    return is_needed and "spectrum" not in wanted_details(options, has_intensity=True)


def _warn_of_like_runs(sources: list[Source], notes: Notes) -> None:
    spellings = defaultdict(set)
    for _, label in parts_of(sources):
        folded = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        spellings[folded].add(unicodedata.normalize("NFC", label))
    if doubtful := [label for labels in spellings.values() if len(labels) > 1 for label in labels]:
        notes.warn(
            "similar-run-names",
            f"{count(len(doubtful), 'run name')} differ only in how they are typed ({examples(doubtful)}), and count "
            "as different runs. If they are one run, write them alike.",
        )


def _is_frame(item: object) -> bool:
    return "pandas" in sys.modules and isinstance(item, sys.modules["pandas"].DataFrame)


def _read_files(
    files: dict[Path, bool], options: ReadOptions, workers: int, loaded: Loaded, notes: Notes
) -> list[NotPsms]:
    stop = threading.Event()
    n_done = n_rows = 0

    def report(more_rows: int) -> None:
        nonlocal n_rows
        if stop.is_set():
            raise CancelledError  # another file has failed, or the user has interrupted
        n_rows += more_rows
        notes.progress(f"Reading: {n_done:,} of {count(len(files), 'file')} done, {count(n_rows, 'row')}")

    def read(path: Path) -> list[Source] | NotPsms:
        try:
            if collected.is_collected(path):
                return collected.read(path, options, loaded.store, in_folder=files[path], report=report)
            reading = Reading(path, options)
            return [_read(open_file(reading), reading, loaded.store, report, is_file=True, in_folder=files[path])]
        except NotPsms as refusal:
            if not files[path] and not is_engine_list(path, options.encoding):
                raise
            return refusal

    refusals = []
    pool = ThreadPoolExecutor(workers)
    try:
        for path, outcome in zip(files, pool.map(read, files), strict=True):
            n_done += 1
            report(0)
            if isinstance(outcome, NotPsms):
                refusals.append(outcome)
                loaded.skipped.append(Skipped(path=str(path), reason=_reason_to_skip(outcome, in_folder=files[path])))
            else:
                loaded.sources += outcome
                loaded.files.append(path)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return refusals


def _read(
    opened: Opened,
    reading: Reading,
    store: PsmStore,
    report: Callable[[int], None] = lambda _: None,
    *,
    is_file: bool = False,
    in_folder: bool = False,
) -> Source:
    """Store the batches of a file or a data frame. `report` gets the rows of each batch."""
    path, batches = reading.path, opened.batches()
    sha256 = functools.cache(lambda: checksum(path) if is_file else "")
    source = Source(
        path=str(path),
        folder=str(path.absolute().parent) if is_file else "",
        format=opened.format,
        origin=Origin(container=opened.container, in_folder=in_folder, sha256=sha256),
        findings=Findings.of(reading),
    )
    reading.remarks.update(opened.format.remarks)
    for batch in batches:
        source = store.add(source, batch)
        report(len(batch.peptide))
        while reading.annotations:
            store.annotate(reading.annotations.pop())
    while reading.annotations:  # those that came after the last batch
        store.annotate(reading.annotations.pop())
    return replace(source, findings=Findings.of(reading), measured=reading.measured)


def checksum(path: Path) -> str:
    try:
        with rereadable(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: could be read at first, but no longer: {error.strerror}. Run again.") from None
