"""The command line and its options."""

import json
import re
import subprocess
import sys

import pytest

from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, tables


def test_the_summary_says_what_was_read_assumed_found_and_written(tmp_path):
    done = cli("run", EXAMPLE, "-o", tmp_path)
    rows = [line.split("\t") for line in (tmp_path / "protein_groups.tsv").read_text().splitlines()]
    accepted = sum(row[rows[0].index("accepted")] == "true" for row in rows)
    assert "3 files (plain table) with 6,000 PSMs in 3 runs" in done.out
    assert "tag decoy_" in done.out
    assert f"{accepted} protein groups accepted at a false discovery rate (FDR) of 1%" in done.out
    assert f"3 contaminants and {accepted - 3} others" in done.out
    assert str(tmp_path / "report.html") in done.out


def test_quiet_keeps_the_warnings(tmp_path):
    frame({"A": "p"}).to_csv(tmp_path / "in.csv", index=False)
    done = cli("run", tmp_path / "in.csv", "-o", tmp_path / "out", "--quiet")
    assert (done.code, done.out) == (0, "")
    assert done.err.startswith("Warning: No decoys")
    assert "NOT controlled" in cli("run", tmp_path / "in.csv", "-o", tmp_path / "out").out


def test_flags_win_over_the_config_and_its_paths_start_beside_it(tmp_path):
    (tmp_path / "db.fasta").write_bytes(EXAMPLE_FASTA.read_bytes())
    (tmp_path / "options.toml").write_text('fdr = 0.05\nmin-peptides = 2\nfasta = "db.fasta"\ndistinct_il = true\n')
    assert cli("run", EXAMPLE, "-o", tmp_path / "a", "--config", tmp_path / "options.toml", "--fdr", 0.01).code == 0
    flags = ["--min-peptides", 2, "--fasta", EXAMPLE_FASTA, "--distinct-il"]
    assert cli("run", EXAMPLE, "-o", tmp_path / "b", *flags).code == 0
    assert tables(tmp_path / "a") == tables(tmp_path / "b")
    options = json.loads((tmp_path / "a" / "run.json").read_text())["options"]
    assert (options["fdr"], options["min_peptides"], options["distinct_il"]) == (0.01, 2, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fdr", "5"], "For 1% write 0.01"),
        (["--fdr", "nan"], "--fdr must be"),
        (["--min-peptides", "0"], "at least 1"),
        (["--model", "best"], "Choose from: calibrated, cover"),
        (["--seed", "-1"], "--seed must be"),
        (["--time-limit", "-1"], "--time-limit must be"),
        (["--time-limit", "nan"], "--time-limit must be"),
        (["--solver", "highs"], "lp-cover alone"),
        (["--level", "gene"], "Add --fasta"),
        (["--fasta", "missing.fasta"], "missing.fasta: cannot be read"),
        (["--design", "missing.tsv"], "missing.tsv: cannot be read"),
        (["--config", "missing.toml"], "missing.toml: cannot be read"),
        (["--decoy-tag", "rev_"], "but 'decoy_' does"),
    ],
)
def test_a_bad_option_gets_one_message(tmp_path, flags, message):
    done = cli("run", EXAMPLE, "-o", tmp_path / "out", "--quiet", *flags)
    assert (done.code, done.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert message in done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [("fdr = ", "not valid TOML"), ("fdrr = 0.1", "Did you mean 'fdr'"), ('fdr = "low"', "fdr must be a number")],
)
def test_a_bad_config_gets_one_message(tmp_path, text, message):
    (tmp_path / "options.toml").write_text(text)
    done = cli("run", EXAMPLE, "-o", tmp_path / "out", "--config", tmp_path / "options.toml")
    assert done.code == 2
    assert "options.toml" in done.err
    assert message in done.err


def test_help_groups_the_options_with_the_models_and_solvers_last():
    sections = cli("run", "--help").out.split("\n\n")
    flags = {own.split(":")[0]: re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", own) for own in sections[2:]}
    assert {"--output", "--fasta", "--design"} < set(flags["Options"])
    assert flags["Changes"] == ["--contrast", "--covariate", "--min-change", "--test"]
    assert {"--model", "--solver"} < set(list(flags.values())[-1])
    assert "Models and solvers" not in cli("solve", "--help").out


def test_the_summary_has_results_first_and_leaves_routine_notes_to_the_record(tmp_path):
    study = EXAMPLE.with_name("study")
    done = cli("run", study, "--design", f"{study}.design.tsv", "--fasta", EXAMPLE_FASTA, "-o", tmp_path)
    assert re.findall(r"(?m)^\w+", done.out) == ["Result", "Changes", "Take", "Read", "Assumed"]
    assert len(done.out.splitlines()) <= 24
    record = json.loads((tmp_path / "run.json").read_text())
    hidden = [own["code"] for own in record["messages"] if own["text"] not in done.out]
    assert "isoleucine-leucine" in hidden
    assert not {"decoy-tag", "normalisation", "sheet-columns"}.intersection(hidden)
    assert f"have {len(hidden)} more notes" in done.out
    assert f"{record['quantities']['not_comparable']['left_empty']} values measured but not comparable" in done.out
    assert "quantities.tsv: the matrix" in done.out
    assert "spectral_counts.tsv" not in done.out


def test_without_quantities_the_summary_names_the_spectral_counts(tmp_path):
    frame({"A": "p"}).to_csv(tmp_path / "in.csv")
    assert "spectral_counts.tsv: the matrix" in cli("run", tmp_path / "in.csv", "-o", tmp_path / "out").out


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "protinfer", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--peptide-fdr" in done.stdout
    assert "typer" in loaded
    assert not loaded & {"numpy", "pyarrow", "pandas", "scipy"}


def test_simulate_makes_the_example(tmp_path):
    assert cli("simulate", "-o", tmp_path, "--runs", 4, "--seed", 1).code == 0
    assert (tmp_path / "example.fasta").read_bytes() != EXAMPLE_FASTA.read_bytes()
    assert cli("simulate", "-o", tmp_path).code == 0
    assert tables(tmp_path / "example") == tables(EXAMPLE)
    for name in ("example.fasta", "example.truth.txt", "example.design.tsv", "example.changes.tsv"):
        assert (tmp_path / name).read_bytes() == (EXAMPLE.parent / name).read_bytes()
    for name, flags in {"example-tmt": ("--runs", 2, "--channels", 7), "study": ("--runs", 8)}.items():
        assert cli("simulate", "-o", tmp_path / name, *flags).code == 0
        assert tables(tmp_path / name / "example") == tables(EXAMPLE.with_name(name))
        assert (tmp_path / name / "example.design.tsv").read_bytes() == EXAMPLE.with_name(
            f"{name}.design.tsv"
        ).read_bytes()
