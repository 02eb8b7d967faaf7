"""Progress on standard error: one changing line on a terminal, a plain line now and then in a log."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from protinfer.util.notes import Notes

_TICK_SECONDS = 0.25
_CLEAR_LINE = "\r\x1b[K"
_NEW_STAGE_SECONDS = 5.0
"""The wait before a log names a new stage. No stage of 10 s is missed, and a short job logs none."""
_REPEAT_SECONDS = (10.0, 60.0)
_REPEAT_SHARE = 0.25
"""The share of a stage's age after which a log names it again, within those bounds: about 70 lines an hour."""


class Log:
    """The moments at which a log gets a line. Times are seconds since the job began."""

    def __init__(self) -> None:
        self._stage = ""
        self._stage_named_at = self._last_line_at = 0.0

    def takes(self, text: str, now: float) -> bool:
        stage = text.partition(":")[0]  # counts follow the colon
        least, most = _REPEAT_SECONDS
        repeat = min(max(_REPEAT_SHARE * (now - self._stage_named_at), least), most)
        if now - self._last_line_at < (repeat if stage == self._stage else _NEW_STAGE_SECONDS):
            return False
        if stage != self._stage:
            self._stage, self._stage_named_at = stage, now
        self._last_line_at = now
        return True


@contextmanager
def reporting(quiet: bool) -> Iterator[Notes]:
    """Show the latest progress of a job. A thread does so, since a stage may be silent for long, as a solver is."""
    if quiet:
        yield Notes()
        return
    began, live, log = time.monotonic(), sys.stderr.isatty(), Log()
    latest = "Starting"
    done = threading.Event()

    def remember(text: str) -> None:
        nonlocal latest
        latest = text

    def show() -> None:
        shown = ""
        while not done.wait(_TICK_SECONDS):
            text, now = latest, time.monotonic() - began
            line = f"[{now:4.0f} s] {text}"
            if live and line != shown:
                # A line that wraps could not be cleared.
                typer.echo(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], err=True, nl=False)
                shown = line
            elif not live and log.takes(text, now):
                typer.echo(line, err=True)

    thread = threading.Thread(target=show, name="progress", daemon=True)
    thread.start()
    try:
        yield Notes(remember)
    finally:
        done.set()
        thread.join()
        if live:
            typer.echo(_CLEAR_LINE, err=True, nl=False)
