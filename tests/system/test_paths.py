"""Paths and files as Windows and its shells hand them over. The rules hold on every system."""

import json
import shutil
from pathlib import Path, PureWindowsPath
from unittest import mock

import pytest

from protinfer.errors import InputError
from protinfer.inputs import collected
from protinfer.inputs.run_names import portable_folder
from protinfer.readers.streams import head
from protinfer.writers.exports import EXPORTS
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer, sequence, tables


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The working folder, with a run in each of four files, and two databases."""
    monkeypatch.chdir(tmp_path)
    for name in ("day [1]/a.csv", "day [1]/B.csv", "day [1]/more/c.csv", "day 1/d.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        frame({"A": "p", "B": "q", "C": name}).to_csv(name, index=False)
    for name, label in {"A": "p", "B": "q"}.items():
        Path(f"{name}.fasta").write_text(f">{name}\n{sequence(label)}\n")
    return tmp_path


def record_of(*arguments):
    done = cli(*arguments, "-o", "out")
    assert done.code == 0, done.err
    return json.loads(Path("out/run.json").read_bytes())


@pytest.mark.parametrize(
    ("pattern", "runs"),
    [("day [1]/*.csv", "aB"), ("day [1]/?.csv", "aB"), ("day [1]/**/*.csv", "aBc"), ("day*", "aBcd")],
)
def test_wildcards_are_expanded_and_brackets_are_not(lab, pattern, runs):
    assert set(record_of("run", pattern)["runs"]) == set(runs)


@pytest.mark.parametrize("given", ["day 1", "day 1/*", "day 1/**/*.csv"])
def test_what_excel_and_windows_hide_is_no_input(lab, given):
    Path("day 1/$RECYCLE.BIN").mkdir()
    shutil.copy("day [1]/a.csv", "day 1/$RECYCLE.BIN")
    Path("day 1/~$d.csv").write_bytes(b"\x02Jo")
    record = record_of("run", given)
    assert (list(record["runs"]), record["skipped"]) == (["d"], [])


def test_an_option_takes_every_match_and_other_values_stay_as_they_are(lab):
    record = record_of("run", "day 1", "--fasta=*.fasta", "--contaminant-tag", "A*")
    assert record["options"]["fasta"] == ["A.fasta", "B.fasta"]
    assert "A*" in json.dumps(record["options"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["*.pin"], "*.pin: matches no file"), (["day 1", "--design", "*.fasta"], "matches 2 paths (A.fasta, B.fasta)")],
)
def test_a_pattern_with_too_few_or_too_many_matches_is_refused(lab, arguments, message):
    done = cli("run", *arguments, "-o", "out")
    assert (done.code, message in done.err) == (2, True)


def test_a_tilde_is_the_home_folder(lab, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(lab / "day 1"))
    assert cli("run", "~/d.csv", "-o", "~/out").code == 0
    assert (lab / "day 1/out/run.json").exists()


def test_a_backslash_that_swallowed_the_closing_quote_is_named(lab):
    with mock.patch("sys.platform", "win32"):
        done = cli("run", 'day 1" -o out')
    assert (done.code, done.err.startswith("Error: day 1: Windows misreads a backslash")) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_arguments_and_options_in_files_as_powershell_writes_them(lab, encoding):
    Path("A.fasta").rename("é.fasta")
    Path("arguments.txt").write_bytes("run\r\nday [1]/*.csv\r\n--config\r\né.toml\r\n".encode(encoding))
    Path("é.toml").write_bytes("fasta = 'é.fasta'\r\n".encode(encoding))
    record = record_of("@arguments.txt")
    assert (set(record["runs"]), record["options"]["fasta"]) == ({"a", "B"}, ["é.fasta"])


@pytest.mark.parametrize("path", [r"C:\Users\jo\A.fasta", r"fasta\new.fasta"])
def test_a_config_with_backslashes_in_double_quotes_gets_advice(lab, path):
    Path("options.toml").write_text(f'fasta = "{path}"')
    done = cli("run", "day 1", "--config", "options.toml", "-o", "out")
    assert (done.code, done.err.count("\n"), "in single quotes" in done.err) == (2, 1, True)


def test_an_input_that_windows_refuses_may_be_open_in_excel(lab):
    refusal = mock.patch.object(Path, "open", side_effect=PermissionError(13, "Permission denied"))
    with refusal, mock.patch("sys.platform", "win32"), pytest.raises(InputError, match="such as Excel"):
        head(lab / "A.fasta", 1)


def test_any_script_and_spaces_in_paths_change_no_table_and_no_line_ends_in_a_return(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, folder := tmp_path / "データ é [1]")
    fasta = shutil.copy(EXAMPLE_FASTA, tmp_path / "база.fasta")
    infer(EXAMPLE / "simulated_1.tsv", fasta=EXAMPLE_FASTA, output=tmp_path / "plain")
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setattr("protinfer.util.spool.MEMORY_BYTES", 1000)
    infer(folder / "simulated_1.tsv", fasta=fasta, export=list(EXPORTS), output=folder / "out")
    assert tables(tmp_path / "plain").items() <= tables(folder / "out").items()
    texts = [path for path in (folder / "out").iterdir() if path.suffix not in (".h5ad", ".parquet")]
    assert [path.name for path in texts if b"\r" in path.read_bytes()] == []


def test_a_file_collected_on_windows_names_its_runs_alike_elsewhere(lab, monkeypatch):
    monkeypatch.setattr(collected, "_portable_path", lambda given: str(PureWindowsPath(given)))
    assert cli("collect", "day 1", "-o", "collected.parquet").code == 0
    assert list(record_of("run", "collected.parquet")["runs"]) == ["d"]


@pytest.mark.parametrize("folder", [r"C:\Users\jo\search", "/home/jo/search"])
def test_a_collected_file_keeps_no_name_of_a_user(folder):
    assert portable_folder(folder).split("/")[1:] == ["search"]
