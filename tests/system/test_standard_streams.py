"""Closed and full standard streams, and progress."""

import errno
import os
import subprocess
import sys
import threading
from itertools import pairwise
from pathlib import Path
from unittest import mock

import pytest

from protinfer.cli import progress
from protinfer.cli.standard_streams import Outlet
from protinfer.util.notes import Notes
from tests.support import cli, frame, infer, tables

needs_full_device = pytest.mark.skipif(
    os.name == "nt" or not Path("/dev/full").exists(), reason="needs sh and /dev/full"
)


def in_shell(redirection, *arguments, **streams):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-m", "protinfer", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **streams)


@needs_full_device
@pytest.mark.parametrize("redirection", ["<&- >&- 2>&-", ">/dev/full"])
def test_a_run_keeps_its_result(tmp_path, redirection):
    frame({"A": "p q", "B": "p"}).to_csv(table := tmp_path / "in.csv", index=False)
    assert cli("run", table, "-o", tmp_path / "plain").code == 0
    done = in_shell(redirection, "run", table, "-o", tmp_path / "out")
    assert done.returncode == 0 and "Traceback" not in done.stderr
    assert ("summary could not be printed" in done.stderr) == ("full" in redirection)
    assert tables(tmp_path / "out") == tables(tmp_path / "plain")


@needs_full_device
@pytest.mark.parametrize(("redirection", "arguments"), [(">&-", ["workflow"]), (">/dev/full", ["run", "--help"])])
def test_lost_output_is_an_error_where_it_is_the_result(redirection, arguments):
    done = in_shell(redirection, *arguments)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: standard output cannot be written") and done.stderr.count("\n") == 1


@needs_full_device
def test_a_lost_message_keeps_its_code():
    assert in_shell("2>/dev/full", "no-such-command").returncode == 2


def test_a_broken_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "protinfer", "workflow"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_windows_has_its_own_error_for_a_broken_pipe():
    outlet = Outlet(mock.Mock(write=mock.Mock(side_effect=OSError(errno.EINVAL, "Invalid argument"))))
    with mock.patch("sys.platform", "win32"):
        outlet.write(b"text")
    assert outlet.failure.errno == errno.EPIPE


def test_a_pipe_of_another_encoding_gets_escapes_for_what_that_lacks(tmp_path):
    command, variables = [sys.executable, "-m", "protinfer", "workflow", "-o", "é結"], {"PYTHONIOENCODING": "cp437"}
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | variables, capture_output=True, check=True)
    assert done.stdout.startswith(b"\x82\\u7d50")


def logged(stages):
    """The lines of a log for stages given as (name, seconds), on a made-up clock."""
    log = progress.Log()
    ticks = [name for name, seconds in stages for _ in range(seconds)]
    return [(now, name) for now, name in enumerate(ticks) if log.takes(f"{name}: {now} done", now)]


def test_a_log_names_each_long_stage_and_stays_short():
    assert logged([("read", 2), ("write", 2)]) == []
    lines = logged([("read", 3600), ("group", 10), ("name", 10), ("write", 25)])
    names, times = [name for _, name in lines], [now for now, _ in lines]
    assert list(dict.fromkeys(names)) == ["read", "group", "name", "write"]
    assert len(lines) < 80 and max(b - a for a, b in pairwise(times)) <= 60


def test_a_silent_stage_is_shown_but_not_when_quiet(monkeypatch):
    lines, shown = [], threading.Event()
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.001)
    monkeypatch.setattr(progress, "_NEW_STAGE_SECONDS", 0.0)
    monkeypatch.setattr("typer.echo", lambda line, **_: (lines.append(line), "Solving" in line and shown.set()))
    with progress.reporting(quiet=True) as notes, notes.stage("solve", "Solving"):
        assert not shown.wait(0.05) and not lines
    with progress.reporting(quiet=False) as notes, notes.stage("solve", "Solving"):
        assert shown.wait(60)
    assert lines[-1].endswith(" s] Solving") and lines[-1].isprintable()


def test_counts_are_of_finished_items():
    said = []
    assert [said[-1] for _ in Notes(said.append).counting("ab", "Writing", 2, "run")] == [
        "Writing: 0 of 2 runs done",
        "Writing: 1 of 2 runs done",
    ]
    assert said[-1] == "Writing: 2 of 2 runs done"


def test_the_python_api_prints_nothing(tmp_path, capfd):
    infer(frame({"A": "p q", "B": "p"}), output=tmp_path / "out")
    assert capfd.readouterr() == ("", "")
