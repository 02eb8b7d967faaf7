"""What a run has to tell its user: assumptions, warnings, progress and the time of each stage."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any, TypeVar

T = TypeVar("T")

Progress = Callable[[str], None]
"""Takes what is being done, with any counts after a colon. It is cheap, and may be called from any thread."""


class MessageKind(StrEnum):
    ASSUMPTION = auto()
    """How the input was understood, or which method was used."""
    WARNING = auto()
    """A reason to doubt a result."""


@dataclass(frozen=True, kw_only=True, order=True)
class Message:
    """One thing that a run tells its user."""

    text: str
    kind: MessageKind
    code: str
    """What a pipeline acts on. Unlike the text, a released code never changes (docs/reference/messages.md)."""
    fdr_doubt: str = ""
    """If the input breaks an assumption of the q-values: how, as a clause for the summary and the methods paragraph."""


def assumption(code: str, text: str) -> Message:
    return Message(code=code, kind=MessageKind.ASSUMPTION, text=text)


def warning(code: str, text: str, *, fdr_doubt: str = "") -> Message:
    return Message(code=code, kind=MessageKind.WARNING, text=text, fdr_doubt=fdr_doubt)


@dataclass
class Notes:
    """The messages of one job, each once and in order, with its progress and the time of its stages."""

    progress: Progress = lambda _: None
    messages: list[Message] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)

    def add(self, *messages: Message) -> None:
        for message in messages:
            if message not in self.messages:
                self.messages.append(message)

    def assume(self, code: str, text: str) -> None:
        self.add(assumption(code, text))

    def warn(self, code: str, text: str, *, fdr_doubt: str = "") -> None:
        self.add(warning(code, text, fdr_doubt=fdr_doubt))

    @property
    def assumptions(self) -> list[str]:
        return [message.text for message in self.messages if message.kind == MessageKind.ASSUMPTION]

    @property
    def warnings(self) -> list[str]:
        return [message.text for message in self.messages if message.kind == MessageKind.WARNING]

    @property
    def fdr_doubts(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(message.fdr_doubt for message in self.messages if message.fdr_doubt))

    def as_record(self) -> dict[str, Any]:
        """The messages as run.json lists them."""
        coded = [{"code": own.code, "kind": str(own.kind), "text": own.text} for own in self.messages]
        return {"assumptions": self.assumptions, "warnings": self.warnings, "messages": coded}

    def counting(self, items: Iterable[T], doing: str, total: int, noun: str) -> Iterator[T]:
        """The items, with progress such as "Writing: 3 of 48 runs done"."""
        self.progress(f"{doing}: 0 of {count(total, noun)} done")
        for done, item in enumerate(items, 1):
            yield item
            self.progress(f"{doing}: {done:,} of {count(total, noun)} done")

    @contextmanager
    def stage(self, name: str, doing: str) -> Iterator[None]:
        self.progress(doing)
        start = time.perf_counter()
        yield
        self.seconds[name] = round(self.seconds.get(name, 0.0) + time.perf_counter() - start, 4)


def count(number: int, noun: str, plural: str = "") -> str:
    """`count(1200, "copy", "copies")` is "1,200 copies"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def flag(option: str) -> str:
    """How the command line spells an option."""
    return "--" + option.replace("_", "-")


def examples(items: Iterable[object], most: int = 3) -> str:
    """The first few items in sorted order, so that a message does not depend on the order of the input."""
    names = sorted({str(item) for item in items})
    return ", ".join(map(shorten, names[:most])) + (", ..." if len(names) > most else "")


def shorten(text: str, width: int = 100) -> str:
    """Text from a file, made fit to quote in a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return printable if len(printable) <= width else printable[: width - 3] + "..."
