"""What is known of one input file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from protinfer.readers.base import NO_RANKING, Format, Kind, LeftOut, Score
from protinfer.readers.measured import Measured, channel_column
from protinfer.util.notes import Message

NEARLY_ALL_ROWS = 0.9
"""A score gives way to the next preferred one if it is on fewer than this share of the rows that the fullest is on."""


@dataclass(eq=False, kw_only=True)
class Source:
    """One original file of PSMs. The store fills in the counts as its batches arrive."""

    path: str
    format: Format
    container: str
    in_folder: bool = False
    """It was found in a folder, not named, so it may be skipped as a second copy."""
    folder: str = ""
    sha256: str = ""
    engine: str = ""
    remarks: tuple[Message, ...] = ()
    unread: tuple[str, ...] = ()
    """The unused columns of a table in which no score was found."""
    hides_sharing: str = ""
    """A clause that says why its lists of proteins are known to be trimmed, if they are."""
    collected_in: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    """By run label."""
    scores: dict[Score, int] = field(default_factory=dict)
    """The number of rows that have each."""
    has_intensity: bool = False
    has_channel_values: bool = False
    measured: Measured = field(default_factory=Measured)
    has_flags: bool = False
    names_are_whole: bool = False
    contaminants: tuple[str, ...] = ()
    """The accessions that the file flags as such."""
    unstored: dict[LeftOut, int] = field(default_factory=dict)
    """The rows that its reader left out."""
    beaten: dict[LeftOut, int] = field(default_factory=dict)
    """The stored rows that another row beat or stands for, once the PSMs have been selected."""

    @property
    def protein_column(self) -> "ProteinColumn":
        return ProteinColumn(self.format.name, None if self.names_are_whole else self.format.separators)

    @property
    def intensity_columns(self) -> list[str]:
        """The stored ones that are filled."""
        return ["intensity"] * self.has_intensity + list(map(channel_column, self.measured.channels))

    @property
    def n_rows_read(self) -> int:
        return self.n_rows - self.measured.n_added_rows + sum(self.unstored.values())

    def skipped(self, reason: str) -> "Skipped":
        return Skipped(path=self.path, reason=reason, rows_read=self.n_rows_read)

    @property
    def n_rows(self) -> int:
        return sum(self.rows.values())

    def as_record(self) -> dict[str, Any]:
        """Its entry under `inputs` in run.json."""
        # The values of one line are stored as rows of their own, so what befell them says nothing of lines.
        beaten = {} if self.measured.n_added_rows else self.beaten
        left_out = Counter(self.unstored) + Counter(beaten)
        return {
            "path": self.path,
            "format": self.format.name,
            "format_title": self.format.title,
            "container": self.container,
            "engine": self.engine or None,
            "sha256": self.sha256 or None,
            "rows": self.n_rows,
            "rows_read": self.n_rows_read,
            "rows_used": self.n_rows - self.measured.n_added_rows - sum(beaten.values()),
            "rows_left_out": {reason.value: number for reason, number in sorted(left_out.items())},
            "collected_in": self.collected_in or None,
        }

    def preferred_score(self, *kinds: Kind) -> Score | None:
        """The preferred score of these kinds, among those that few rows lack."""
        rows = {score: number for score, number in self.scores.items() if number and score.kind in kinds}
        usable = [score for score in rows if rows[score] >= NEARLY_ALL_ROWS * max(rows.values())]
        return min(usable, key=lambda score: (score.priority, score.name), default=None)

    @property
    def ranking_scores(self) -> list[Score]:
        """Those that could rank its PSMs, filled or not."""
        return [score for score in self.scores if score.kind not in NO_RANKING]

    @property
    def features(self) -> list[Score]:
        filled = (score for score, rows in self.scores.items() if rows and score.kind == Kind.FEATURE)
        return sorted(filled, key=lambda score: score.name)

    @property
    def leading_scores(self) -> list[Score]:
        """The preferred PEP and the preferred score or, without either, the features."""
        chosen = self.preferred_score(Kind.PEP, Kind.PROBABILITY), self.preferred_score(Kind.HIGHER, Kind.LOWER)
        return [score for score in chosen if score] or self.features


class ProteinColumn(NamedTuple):
    """Files whose cells of proteins are split alike."""

    format: str
    separators: str | None


class Part(NamedTuple):
    """The rows of one source under one run label."""

    source: Source
    label: str

    @property
    def n_rows(self) -> int:
        return self.source.rows.get(self.label, 0)


def parts_of(sources: list[Source]) -> list[Part]:
    return [Part(source, label) for source in sources for label in source.rows]


@dataclass(frozen=True, kw_only=True)
class Skipped:
    path: str
    reason: str
    rows_read: int = 0
    """None of them was used."""
