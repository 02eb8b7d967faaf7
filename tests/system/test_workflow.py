"""The Snakemake workflow, run for real."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import zipfile
from collections import Counter
from importlib.util import find_spec

import pandas as pd
import pytest
import yaml

from protinfer import load
from protinfer.models import MODELS
from protinfer.options import FIELDS, RUN_ONLY
from protinfer.readers.formats import FORMATS
from protinfer.writers.exports import EXPORTS
from tests.shared import ROOT
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer, tables
from workflows.schemas import generate

WORKFLOWS = ROOT / "workflows"
SNAKEFILE = WORKFLOWS / "Snakefile"


def snakemake(folder, *arguments, snakefile=SNAKEFILE, succeeds=True):
    if not find_spec("snakemake"):
        pytest.skip("needs Snakemake")
    command = [sys.executable, "-m", "snakemake", "-s", snakefile, "--cores", "1", "--scheduler", "greedy", *arguments]
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / ".cache"), "PATH": path}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)
    logs = "".join(path.read_text() for path in folder.glob("**/results/logs/**/*.log"))
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr + logs
    return done.stdout + done.stderr


def planned(output):
    """The number of jobs of each rule."""
    return Counter(re.findall(r"(?m)^(?:local)?rule (\w+):", output))


def test_the_example_with_its_report(tmp_path):
    snakemake(tmp_path)
    results = tmp_path / "results"
    design = tmp_path / "design.csv"
    rows = ["simulated_1,control 1,control", "simulated_2,treated 1,treated", "simulated_3,treated 1,treated"]
    for scope, first in (("all", 0), ("experiments/treated", 1)):
        inputs = sorted(EXAMPLE.iterdir())[first:]
        design.write_text("\n".join(["run,sample,condition", *rows[first:]]) + "\n")
        assert cli("run", *inputs, "--fasta", EXAMPLE_FASTA, "--design", design, "-o", tmp_path / "direct").code == 0
        assert tables(results / scope) == tables(tmp_path / "direct")
    comparison = pd.read_csv(results / "comparison/comparison.tsv", sep="\t")
    groups = pd.read_csv(results / "all/protein_groups.tsv", sep="\t")
    assert comparison.cover_accepted.sum() == groups.accepted.sum() > 100
    assert comparison.parsimony_accepted.any()
    assert (results / "experiments/control/proteinGroups.txt").exists()
    assert len(list(results.glob("benchmarks/**/*.tsv"))) == 7
    assert "groups accepted" in (results / "logs/infer/all.log").read_text()

    snakemake(tmp_path, "--report", "report.zip")
    with zipfile.ZipFile(tmp_path / "report.zip") as report:
        names = Counter(name.rpartition("/")[2] for name in report.namelist())
    assert (names["protein_groups.tsv"], names["comparison.html"]) == (3, 1)


def test_the_commands_that_serve_the_workflow(tmp_path):
    assert cli("workflow").out == f"{SNAKEFILE}\n"
    (tmp_path / "mine.txt").touch()
    refused = cli("workflow", "-o", tmp_path)
    assert (refused.code, "not an empty folder" in refused.err) == (2, True)

    frame({"A": "p q"}).assign(run=["x", "day 1/y.raw"]).to_csv(source := tmp_path / "a b.csv", index=False)
    (listing := tmp_path / "arguments.txt").write_text(f"runs\r\n\r\n{source}\r\n", encoding="utf-8-sig")
    assert json.loads(cli(f"@{listing}").out) == {str(source): ["day 1/y.raw", "x"]}
    missing = cli(f"@{tmp_path / 'none.txt'}")
    assert (missing.code, "none.txt" in missing.err) == (2, True)


def test_lint(tmp_path):
    assert "good condition" in snakemake(tmp_path, "--lint")


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_awkward_names_changes_and_failures(tmp_path):
    folder = tmp_path / "Jo's lab"
    (data := folder / "my 'data' $(false)").mkdir(parents=True)
    first, second = data / 'one "1" [x].tsv', data / "-é; two.tsv"
    frame({"A": "p q", "B": "q"}).assign(run=["x", "y"]).to_csv(first, sep="\t", index=False)
    frame({"C": "r"}).to_csv(second, sep="\t", index=False)
    lines = [" File\tExperiment\tSample\tnote", f'{first.name}\twild type/1\t"Jo\'s" mouse, 1', "\t\t"]
    lines.append(f'{second.name}\twild type 1\t"=say ""2"""')
    (data / "the sheet.txt").write_bytes("\r\n".join(lines).encode("utf-16"))

    def run(*arguments, succeeds=True, **options):
        config = {"samples": f"{data.name}/the sheet.txt", "options": options}
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        return snakemake(folder, *arguments, "--configfile", "config.yaml", succeeds=succeeds)

    run(export="psms")
    result, target = folder / "results/all", "results/all/protein_groups.tsv"
    counts = pd.read_csv(result / "spectral_counts.tsv", sep="\t", index_col="proteins").drop(columns="group")
    assert counts.to_dict() == {'"Jo\'s" mouse, 1': {"A": 2, "C": 0}, '\'=say "2"': {"A": 0, "C": 1}}
    lists = [
        pd.read_csv(path, sep="\t").proteins[0] for path in folder.glob("results/experiments/*/protein_groups.tsv")
    ]
    assert sorted(lists) == ["A", "C"]
    before = tables(result)

    # A failed inference leaves the earlier result, and that does not pass for the new one.
    run(target, succeeds=False, level="gene")
    assert "--level gene needs" in (folder / "results/logs/infer/all.log").read_text()
    assert tables(result) == before
    assert planned(run(target, "--dry-run", level="gene")) == {"infer": 1, "publish": 1}

    second.write_text("peptide\tproteins\tpep\nAAAAK\tD\t-3\n")
    run(target, succeeds=False, export="psms")
    assert tables(result) == before
    assert planned(run("--dry-run", export="psms")) == {"collect": 1, "infer": 2, "publish": 2, "all": 1}

    frame({"D": "r"}).to_csv(second, sep="\t", index=False)
    (result / "notes.txt").write_text("mine")
    assert planned(run(target)) == {"collect": 1, "infer": 1, "publish": 1}
    assert list(pd.read_csv(result / "proteins.tsv", sep="\t").protein.sort_values()) == ["A", "B", "D"]
    assert (result / "notes.txt").exists()
    assert not (result / "psms.tsv").exists()


@pytest.mark.skipif(os.name == "nt", reason="the jobs of a cluster are scripts for sh")
def test_as_a_module_on_a_cluster_executor(tmp_path):
    """The rules of the docs: the module, and the rule for one step."""
    blocks = re.findall(r"(?s)```snakemake\n(.*?)```", (ROOT / "docs/reference/workflow.md").read_text())
    (snakefile := tmp_path / "Snakefile").write_text("".join(blocks))
    (tmp_path / "samples.tsv").write_text("file\nsearch/psms.tsv\n")
    (tmp_path / "search").mkdir()
    frame({"A": "p"}).to_csv(tmp_path / "search/psms.tsv", sep="\t", index=False)
    output = snakemake(
        tmp_path,
        *("inference/results/all/protein_groups.tsv", "proteins/protein_groups.tsv"),
        *("--profile", WORKFLOWS / "profiles/slurm", "--executor", "cluster-generic", "--jobs", "1"),
        *("--cluster-generic-submit-cmd", "sh", "--seconds-between-status-checks", "1"),
        snakefile=snakefile,
    )
    # A submitted job announces its rule once more.
    assert planned(output) == {"protinfer_collect": 2, "protinfer_infer": 2, "protinfer_publish": 1, "proteins": 2}
    record = json.loads((tmp_path / "inference/results/all/run.json").read_text())
    assert (record["options"]["fdr"], record["counts"]["accepted_groups"]) == (0.05, 1)
    assert list(pd.read_csv(tmp_path / "proteins/protein_groups.tsv", sep="\t").proteins) == ["A"]


@pytest.mark.parametrize(
    ("sheet", "options", "message"),
    [
        ("file\na\n", {"fdr": 5}, "5 is greater than the maximum of 1"),
        ("path\na\n", {}, "sheet.tsv, line 2: 'file' is a required property"),
        ("file,experiment\na,x\nb,\n", {}, "line 3: 'experiment' is empty"),
    ],
)
def test_a_bad_config_or_sheet_is_refused(sheet, options, message, tmp_path):
    (tmp_path / "sheet.tsv").write_text(sheet)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"samples": "sheet.tsv", "options": options}))
    assert message in snakemake(tmp_path, "--configfile", "config.yaml", succeeds=False)


def test_the_sheet_may_name_every_format(tmp_path):
    for name in FORMATS:
        (tmp_path / name).touch()
    (tmp_path / "sheet.tsv").write_text("file\tformat\n" + "".join(f"{name}\t{name}\n" for name in FORMATS))
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"samples": "sheet.tsv"}))
    assert planned(snakemake(tmp_path, "--dry-run", "--configfile", "config.yaml"))["collect"] == len(FORMATS)


def test_the_workflow_knows_the_options_of_the_program():
    written = (WORKFLOWS / "schemas/config.schema.yaml").read_text()
    assert written == generate.text(), "run python workflows/schemas/generate.py"
    schema = yaml.safe_load(written)
    options = schema["properties"]["options"]["properties"]
    assert set(options) == set(FIELDS) - {"threads"}
    assert (options["model"]["enum"], options["export"]["anyOf"][0]["enum"]) == (list(MODELS), list(EXPORTS))
    assert options["fdr"] == {"type": "number", "exclusiveMinimum": 0, "maximum": 1}
    assert schema["x-protinfer"]["export_files"]["maxquant"] == "proteinGroups.txt"
    assert tuple(schema["x-protinfer"]["run_only"]) == RUN_ONLY


def test_sites_and_changes_as_targets_with_a_covariate_of_the_sheet(tmp_path):
    assert cli("simulate", "-o", tmp_path, "--sites", 0.2, "--runs", 4, "--genes", 60, "--spectra", 800).code == 0
    common = {"design": tmp_path / "example.design.tsv", "fasta": tmp_path / "example.fasta"}
    infer(tmp_path / "example", output=tmp_path / "total", **common)
    conditions = ["control", "treated"] * 2
    files = [f"example.phospho/simulated_{number}.tsv" for number in (1, 2, 3, 4)]
    sheet = pd.DataFrame({"file": files, "experiment": conditions, "condition": conditions, "Batch": list("aabb")})
    sheet.to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    options = {"fasta": "example.fasta", "export": ["sites", "h5ad"], "total": "total", "covariate": "Batch"}
    config = {"samples": "samples.tsv", "options": options | {"contrast": "control vs treated"}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    targets = ["results/all/site_changes.tsv", "results/all/changes.tsv", "results/all/detections.tsv"]
    lacking = "results/experiments/control/changes.tsv"
    said = snakemake(tmp_path, *targets, lacking, "--keep-going", "--configfile", "config.yaml", succeeds=False)
    assert "the result has no changes.tsv" in said and (tmp_path / "results/experiments/control/sites.tsv").exists()
    result = load(tmp_path / "results/all")
    assert result.record["changes"]["covariates"] == {"batch": "category"}
    assert set(result.site_changes.contrast) == {"control vs treated"}
    assert result.site_changes.protein_adjusted_p_value.notna().any()
    assert not planned(snakemake(tmp_path, *targets, "--dry-run", "--configfile", "config.yaml"))
