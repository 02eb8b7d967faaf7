"""The first stage of a run: read the inputs, label their decoys, and settle which files count."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from protinfer.inputs.decoy_labels import SIDE_WORD, DecoyLabels, label_decoys, names_decoys
from protinfer.inputs.duplicates.copies import find_copies
from protinfer.inputs.loading import Inputs, load
from protinfer.inputs.protein_names import split_protein_lists
from protinfer.inputs.side_tables import identifying_sources
from protinfer.inputs.source import Skipped, Source
from protinfer.inputs.store import PsmStore
from protinfer.inputs.survey import Survey, survey
from protinfer.readers.base import SHARING_HIDDEN, LeftOut, ReadOptions
from protinfer.readers.limits import EDGES
from protinfer.readers.streams import stored_size
from protinfer.util.frozen import frozen
from protinfer.util.notes import MessageKind, Notes, count, examples
from protinfer.util.threads import helpers


@frozen
class InputFiles:
    """Where a result came from."""

    sources: list[Source]
    """The files that count, by path, tables of quantities included."""
    skipped: list[Skipped]
    opened: list[Path]
    """All files that held PSMs, copies included. The result may overwrite none of them."""

    def using(self, paths: list[str]) -> "InputFiles":
        """The files, of which these are not skipped after all, though they hold no PSMs."""
        return replace(self, skipped=[entry for entry in self.skipped if entry.path not in paths])

    def check_edges(self, n_edges: int) -> None:
        """Refuse files whose lists of proteins make a graph beyond `EDGES`. A data frame has no stored size."""
        if all(source.folder for source in self.sources):
            EDGES.check(
                examples(map(str, self.opened)), stored_bytes=sum(map(stored_size, self.opened)), content=n_edges
            )


@frozen
class SearchResults:
    """All rows of the files that count, before the PSMs of a spectrum have competed."""

    files: InputFiles
    store: PsmStore
    decoy_labels: DecoyLabels
    surveys: dict[Source, Survey]
    """The survey of each file of PSMs."""
    side_tables: list[Source]

    @property
    def sources(self) -> list[Source]:
        """The files of PSMs, by path."""
        return list(self.surveys)


def read_search_results(inputs: Inputs, reading: ReadOptions, notes: Notes, *, decoy_tag: str | None) -> SearchResults:
    with notes.stage("read", "Reading"):
        loaded = load(inputs, reading, notes)
        split_protein_lists(loaded.store, reading.fasta, notes, reading.encoding)
    with notes.stage("tally", "Looking for decoys and for copies"):
        identifying = identifying_sources(loaded.sources)
        labels = label_decoys(loaded.store, identifying, decoy_tag, notes)
        surveys = {source: survey(loaded.store, labels, source) for source in identifying}
        copies = find_copies(loaded.store, surveys, [s for s in loaded.sources if s not in surveys], notes)
    sources = sorted((source for source in loaded.sources if source not in copies), key=lambda source: source.path)
    side_tables = [source for source in sources if source not in surveys]
    surveys = {source: surveys[source] for source in sources if source in surveys}
    _pass_on_remarks(sources, notes)
    _look_for_decoy_files(loaded.files, surveys, notes)
    skipped = loaded.skipped + [source.skipped(reason) for source, reason in copies.items()]
    files = InputFiles(sources=sources, skipped=sorted(skipped, key=lambda entry: entry.path), opened=loaded.files)
    return SearchResults(files=files, store=loaded.store, decoy_labels=labels, surveys=surveys, side_tables=side_tables)


@contextmanager
def checksums_meanwhile(files: InputFiles, *, threads: int) -> Iterator[None]:
    """Work out the files' checksums beside stages that leave a core idle."""
    with helpers(threads) as pool:
        hashing = pool.map(lambda source: source.origin.sha256(), files.sources)
        yield
        list(hashing)


def _pass_on_remarks(sources: list[Source], notes: Notes) -> None:
    if any(LeftOut.FURTHER_DECOY in source.findings.left_out for source in sources):
        notes.assume(
            "first-decoy-only",
            "Several decoys were searched for each target. Only the first is used, so that both sides are alike.",
        )
    remarks = {remark for source in sources for remark in source.findings.remarks}
    for remark in sorted(remark for remark in remarks if remark.code != SHARING_HIDDEN):  # shown only without --fasta
        paths = [source.path for source in sources if remark in source.findings.remarks]
        in_files = f"In {count(len(paths), 'file')} ({examples(paths)}), {remark.text}."
        notes.add(replace(remark, text=in_files) if remark.kind == MessageKind.WARNING else remark)


def _look_for_decoy_files(files: list[Path], surveys: dict[Source, Survey], notes: Notes) -> None:
    def core(path: Path) -> str:
        return re.sub(r"[._-]+", "", SIDE_WORD.sub("", re.sub(r"\.(gz|xz|bz2)$", "", path.name)))

    given = {file.absolute() for file in files} | {Path(s.folder, Path(s.path).name) for s in surveys}
    wanted = defaultdict(set)
    for source, seen in surveys.items():
        if not seen.n_decoys and source.folder:
            wanted[Path(source.folder)].add(core(Path(source.path)))
    missed = [
        path
        for folder, cores in wanted.items()
        for path in folder.glob("*")
        if names_decoys(path.name) and core(path) in cores and path not in given
    ]
    if missed:
        notes.warn(
            "decoy-files-not-given",
            f"{count(len(missed), 'decoy file')} beside the input {'was' if len(missed) == 1 else 'were'} not given "
            f"({examples(path.name for path in missed)}). Add the decoys, or give the folder, to control the FDR.",
        )
