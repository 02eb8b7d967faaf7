"""What is known of one input file."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from protinfer.inputs.engine_lists import EngineList
from protinfer.readers.base import DIRECTED_SCORES, NO_RANKING, PEPS, SHARING_HIDDEN, Kind, LeftOut, Reading, Score
from protinfer.readers.format import Format
from protinfer.readers.measured import Measured, channel_column
from protinfer.readers.protocol import Statement
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message

NEARLY_ALL_ROWS = 0.9
"""The share of the fullest score's rows that a score must be on, or else the next preferred one is used."""


class ProteinColumn(NamedTuple):
    """The files whose cells of proteins are split alike."""

    format: str
    separators: str | None
    """The marks between proteins, as in `Format`; None if each entry is one accession."""


@frozen
class Origin:
    """How a file was found and opened."""

    container: str
    in_folder: bool
    """The file was found in a folder, not named, so it may be skipped as a second copy."""
    collected_in: str = ""
    sha256: Callable[[], str]
    """Gives the checksum, or "" for a data frame. It is taken once and late, since reading keeps all cores busy."""
    engine_list: Callable[[], EngineList | None] = lambda: None
    """Reads the engine's own list of proteins for this file, if there is one. Few runs need it."""


@frozen
class Findings:
    """What a reader learnt of its file as a whole. The fields are those of `Reading`."""

    engine: str
    remarks: tuple[Message, ...]
    unread: tuple[str, ...]
    names_are_whole: bool
    contaminants: tuple[str, ...]
    left_out: Mapping[LeftOut, int]
    protocol: tuple[Statement, ...] = ()

    @classmethod
    def of(cls, reading: Reading) -> "Findings":
        return cls(
            engine=reading.engine,
            remarks=tuple(sorted(reading.remarks)),
            unread=reading.unread,
            names_are_whole=reading.names_are_whole,
            contaminants=tuple(sorted(reading.contaminants)),
            left_out=dict(reading.left_out),
            protocol=tuple(sorted(reading.protocol)),
        )

    @property
    def hidden_sharing(self) -> Message | None:
        return next((remark for remark in self.remarks if remark.code == SHARING_HIDDEN), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """One original file of PSMs or of quantities. `PsmStore.add` gives a new one for each batch."""

    path: str
    folder: str
    """The file's folder: absolute, unless a collected file names it. Empty for a data frame."""
    format: Format
    origin: Origin
    findings: Findings
    measured: Measured = field(default_factory=Measured)

    # What the store holds of the file.
    key: object = field(default_factory=object)
    """What the store files the rows under."""
    rows: Mapping[str, int] = field(default_factory=dict)
    """The number of rows, by run label."""
    scores: Mapping[Score, int] = field(default_factory=dict)
    """The number of rows that have each score."""
    has_intensity: bool = False
    has_channel_values: bool = False
    has_decoy_flags: bool = False
    measures: frozenset[str] = frozenset()
    """The `MEASURES` that are above 0, or true, in some row."""

    @property
    def protein_column(self) -> ProteinColumn:
        return ProteinColumn(self.format.name, None if self.findings.names_are_whole else self.format.separators)

    @property
    def intensity_columns(self) -> list[str]:
        """The stored columns of intensities that are filled."""
        return ["intensity"] * self.has_intensity + list(map(channel_column, self.measured.channels))

    @property
    def n_rows(self) -> int:
        return sum(self.rows.values())

    @property
    def n_rows_read(self) -> int:
        return self.n_rows - self.measured.n_added_rows + sum(self.findings.left_out.values())

    def skipped(self, reason: str) -> "Skipped":
        return Skipped(path=self.path, reason=reason, rows_read=self.n_rows_read)

    def as_record(self, beaten: Mapping[LeftOut, int]) -> dict[str, Any]:
        """The file's entry under `inputs` in run.json. `beaten` is its entry in `PsmTable.beaten`."""
        # The values of one line are stored as rows of their own, so what became of them says nothing of lines.
        beaten = {} if self.measured.n_added_rows else beaten
        left_out = Counter(self.findings.left_out) + Counter(beaten)
        return {
            "path": self.path,
            "format": self.format.name,
            "format_title": self.format.title,
            "container": self.origin.container,
            "engine": self.findings.engine or None,
            "sha256": self.origin.sha256() or None,
            "rows": self.n_rows,
            "rows_read": self.n_rows_read,
            "rows_used": self.n_rows - self.measured.n_added_rows - sum(beaten.values()),
            "rows_left_out": {reason.value: number for reason, number in sorted(left_out.items())},
            "collected_in": self.origin.collected_in or None,
        }

    def preferred_score(self, *kinds: Kind) -> Score | None:
        """The preferred score of these kinds, among those that few rows lack."""
        rows = {score: number for score, number in self.scores.items() if number and score.kind in kinds}
        usable = [score for score in rows if rows[score] >= NEARLY_ALL_ROWS * max(rows.values())]
        return min(usable, key=lambda score: (score.priority, score.name), default=None)

    @property
    def ranking_scores(self) -> list[Score]:
        """The scores that could rank the file's PSMs, filled or not."""
        return [score for score in self.scores if score.kind not in NO_RANKING]

    @property
    def features(self) -> list[Score]:
        filled = (score for score, rows in self.scores.items() if rows and score.kind == Kind.FEATURE)
        return sorted(filled, key=lambda score: score.name)

    @property
    def leading_scores(self) -> list[Score]:
        """The preferred PEP and the preferred score or, without either, the features."""
        chosen = self.preferred_score(*PEPS), self.preferred_score(*DIRECTED_SCORES)
        return [score for score in chosen if score] or self.features


class Part(NamedTuple):
    """The rows of one source under one run label."""

    source: Source
    label: str

    @property
    def n_rows(self) -> int:
        return self.source.rows.get(self.label, 0)


def parts_of(sources: list[Source]) -> list[Part]:
    return [Part(source, label) for source in sources for label in source.rows]


@frozen
class Skipped:
    path: str
    reason: str
    rows_read: int = 0
    """The rows that were read, of which none was used."""
