"""A failed or killed run leaves the earlier result whole."""

import itertools
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

from protinfer.errors import InputError
from protinfer.util.folder import finish_interrupted, new_result
from tests.support import EXAMPLE, cli, frame, tables

# Dies, without cleaning up, just before its n-th action on the file system.
_KILLED_AT = """
import json, multiprocessing, os, sys
from pathlib import Path
from protinfer.util.folder import new_result

def write(folder, names, text):
    with new_result(folder, "run.json", []) as staged:
        for name in names:
            (staged / name).write_text(text)
        (staged / "run.json").write_text(json.dumps({"software": "protinfer", "files": names}))

def write_until(n, folder):
    left = [n]
    def count(event, _):
        left[0] -= event == "open" or event.startswith(("os.", "shutil.", "ctypes."))
        left[0] or os._exit(9)
    sys.addaudithook(count)
    write(folder, ["a", "b", "c"], "new")
    os._exit(0)

if __name__ == "__main__":
    processes = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
    for n in range(1, 500):
        folder = Path(sys.argv[1], str(n), "out")
        if sys.argv[2] != "new":
            write(folder, ["a", "b", "outdated"], "old")
            (folder / "notes.txt").write_text("mine")
        if sys.argv[2] == "in place":
            (folder / "plots").mkdir()
        process = processes.Process(target=write_until, args=(n, folder))
        process.start()
        process.join()
        if not process.exitcode:
            break
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


@contextmanager
def open_elsewhere(path):
    """Keep a file open, as Excel does. Only Windows minds that, so elsewhere its refusal is imitated."""

    def claim(own):
        if own == path:
            raise PermissionError

    held = path.open() if os.name == "nt" else mock.patch("protinfer.util.folder._claim", claim)
    with held, mock.patch("protinfer.util.folder._PAUSES_SECONDS", [0]):
        yield


@pytest.mark.parametrize("case", ["new", "in place", *["exchanged"] * (sys.platform == "linux")])
def test_a_kill_at_any_step_leaves_the_old_result_or_the_new(tmp_path, case):
    (script := tmp_path / "killed.py").write_text(_KILLED_AT)
    subprocess.run([sys.executable, script, tmp_path, case], check=True)
    mine = {} if case == "new" else {"notes.txt": b"mine"}
    old = {} if case == "new" else dict.fromkeys(["a", "b", "outdated"], b"old")
    states = []
    for folder in (path / "out" for path in sorted(tmp_path.glob("[0-9]*"), key=lambda path: int(path.name))):
        if case == "in place":
            finish_interrupted(folder)
        found = contents(folder)
        listed = json.loads(found.pop("run.json", '{"files": []}'))["files"]
        assert sorted(listed) == sorted(found.keys() - mine.keys())
        states.append(found)
    assert [state for state, _ in itertools.groupby(states)] == [old | mine, dict.fromkeys("abc", b"new") | mine]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a process's files")
@pytest.mark.parametrize("command", ["run", "collect"])
def test_a_full_disk_is_reported_and_costs_nothing(tmp_path, command):
    import resource

    output = tmp_path / "out" / "result"
    assert cli(command, EXAMPLE / "simulated_1.tsv", "-o", output).code == 0
    before = contents(output if command == "run" else output.parent)
    done = subprocess.run(
        [sys.executable, "-m", "protinfer", command, EXAMPLE, "-o", output, "--quiet"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: {output}: cannot be written")
    assert done.stderr.count("\n") == 1
    assert contents(output if command == "run" else output.parent) == before
    assert list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize("from_inside", [False, True])
def test_a_new_run_removes_outdated_results_and_keeps_other_files(tmp_path, monkeypatch, from_inside):
    out = tmp_path / "out"
    assert cli("run", EXAMPLE, "-o", out).code == 0
    (out / "notes.txt").write_text("mine")
    frame({"A": "p"}).to_csv(tmp_path / "small.csv", index=False)
    monkeypatch.chdir(out if from_inside else tmp_path)
    assert cli("run", tmp_path / "small.csv", "-o", "." if from_inside else "out").code == 0
    written = json.loads((out / "run.json").read_text())["files"]
    assert "intensities.tsv" not in written
    assert {path.name for path in out.iterdir()} == {*written, "notes.txt"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "small.csv"]


@pytest.mark.parametrize("name", ["proteins.tsv", "intensities.tsv"], ids=["replaced", "outdated"])
def test_a_table_that_is_open_in_excel_is_named_and_the_result_stays_whole(tmp_path, name):
    out = tmp_path / "out"
    assert cli("run", EXAMPLE / "simulated_1.tsv", "-o", out).code == 0
    before = contents(out)
    frame({"A": "p"}).to_csv(small := tmp_path / "small.csv", index=False)
    with open_elsewhere(out / name):
        done = cli("run", small, "-o", out, "--quiet")
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert done.err.startswith(f"Error: {out / name}: cannot be replaced, as it is open in another program")
    assert (contents(out), list(tmp_path.rglob(".*"))) == (before, [])
    (out / "notes.txt").touch()
    with open_elsewhere(out / "notes.txt"):
        assert cli("run", small, "-o", out).code == 0


@pytest.mark.parametrize(("command", "output", "name"), [("run", ".", "proteins.tsv"), ("collect", "a.pq", "a.pq")])
def test_an_open_file_is_refused_before_the_input_is_read(tmp_path, command, output, name):
    assert cli(command, EXAMPLE / "simulated_1.tsv", "-o", tmp_path / output).code == 0
    with open_elsewhere(tmp_path / name):
        assert f"{name}: cannot be replaced" in cli(command, "never read", "-o", tmp_path / output).err
        assert "never read: cannot be read" in cli("compare", "never read", "-o", tmp_path).err


def test_a_virus_scanner_that_holds_each_file_for_a_moment_costs_no_result(tmp_path, monkeypatch):
    refused = set()

    def after_a_refusal(move):
        def moved(path, target):
            if path not in refused:
                refused.add(path)
                raise PermissionError
            return move(path, target)

        return moved

    monkeypatch.setattr(Path, "rename", after_a_refusal(Path.rename))
    monkeypatch.setattr(Path, "replace", after_a_refusal(Path.replace))
    for text in (b"first", b"second"):
        with new_result(tmp_path / "out", "run.json", []) as staged:
            (staged / "a").write_bytes(text)
        assert contents(tmp_path / "out") == {"a": text}
        (tmp_path / "out" / "plots").mkdir(exist_ok=True)  # which rules out an exchange of folders


def test_a_file_that_no_earlier_record_lists_is_claimed_before_any_is_replaced(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("old")
    refusal = pytest.raises(InputError, match="b: cannot be replaced")
    with refusal, open_elsewhere(tmp_path / "b"), new_result(tmp_path, "run.json", []) as staged:
        for name in "ab":
            (staged / name).write_text("new")
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_a_drive_that_is_not_connected_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("os.path.lexists", lambda _: False)
    done = cli("run", EXAMPLE, "-o", tmp_path / "out")
    assert (done.code, "its drive is not connected" in done.err) == (2, True)


def test_the_hidden_folder_of_a_run_that_still_works_is_left_to_it(tmp_path):
    with new_result(tmp_path / "out", "run.json", []) as staged:
        with new_result(tmp_path / "out", "run.json", []) as second:
            (second / "a").write_text("second")
        (staged / "a").write_text("first")
    assert contents(tmp_path / "out") == {"a": b"first"}


def test_what_a_killed_run_left_behind_is_cleared_by_the_next(tmp_path):
    (tmp_path / ".protinfer-partial-out-0123abcd").mkdir()
    assert cli("run", EXAMPLE, "-o", tmp_path / "out").code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("output", [".", "results"])
def test_results_among_the_inputs_are_not_read_again(tmp_path, output):
    (tmp_path / "run1.tsv").write_bytes((EXAMPLE / "simulated_1.tsv").read_bytes())
    assert cli("run", tmp_path, "-o", tmp_path / output).code == 0
    first = tables(tmp_path / output)
    assert cli("run", tmp_path, "-o", tmp_path / output).code == 0
    assert tables(tmp_path / output) == first


def test_an_input_is_never_overwritten(tmp_path):
    frame({"A": "p"}).to_csv(tmp_path / "peptides.tsv", sep="\t", index=False)
    before = contents(tmp_path)
    done = cli("run", tmp_path / "peptides.tsv", "-o", tmp_path)
    assert (done.code, contents(tmp_path)) == (2, before)
    assert "would overwrite" in done.err


@pytest.mark.parametrize("output", ["file", "file/out", "x" * 300 + "/out"])
def test_an_output_that_cannot_be_a_folder_is_refused(tmp_path, output):
    (tmp_path / "file").touch()
    done = cli("run", tmp_path / "never read", "-o", tmp_path / output, "--quiet")
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert "another -o" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
