"""The package and its workflow work away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.shared import ROOT
from tests.support import EXAMPLE, infer, tables

AWAY = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
COMMANDS = "Scripts" if os.name == "nt" else "bin"


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=AWAY | variables, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr + "".join(map(Path.read_text, cwd.glob("**/*.log")))
    return done.stdout


def pip(*arguments, python=sys.executable, cwd):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    run(python, "-m", "pip", *arguments, *options, cwd=cwd)


def environment(folder):
    """A virtual environment that borrows the libraries of this one. Gives its own, still empty, site-packages."""
    venv.create(folder, symlinks=os.name != "nt")
    (site,) = folder.glob("**/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return site


def copy_of_the_source(folder):
    for name in ("protinfer", "solvers", "workflows"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def install_and_run_the_example(package, folder):
    """Gives the folder of the installed commands."""
    site, commands = environment(folder / "installed"), folder / "installed" / COMMANDS
    pip("install", package, "--ignore-installed", "--no-compile", python=commands / "python", cwd=folder)
    code = "import protinfer as a, protinfer_solvers as b; print(a.__file__, b.__file__, sep='\\n')"
    homes = run(commands / "python", "-c", code, cwd=folder).splitlines()
    snakefile = run(commands / "protinfer", "workflow", cwd=folder).strip()
    assert [Path(path).is_relative_to(site) for path in (*homes, snakefile)] == [True] * 3
    run(commands / "protinfer", "run", EXAMPLE, "-o", "out", cwd=folder)
    infer(EXAMPLE, output=folder / "expected")
    assert tables(folder / "out") == tables(folder / "expected")
    assert (folder / "out" / "report.html").exists()
    return commands


def test_an_install_from_git_runs_the_example(tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    copy = copy_of_the_source(tmp_path / "copy")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "copy"]):
        run("git", *identity, *step, cwd=copy)
    install_and_run_the_example(f"git+{copy.as_uri()}", tmp_path)


def test_a_wheel_runs_the_example_and_serves_a_snakemake_of_another_environment(tmp_path):
    """One test, since workers share no fixture and a wheel is costly."""
    pip("wheel", copy_of_the_source(tmp_path / "copy"), "--wheel-dir", tmp_path, cwd=tmp_path)
    shutil.rmtree(tmp_path / "copy")
    commands = install_and_run_the_example(next(tmp_path.glob("*.whl")), tmp_path)

    if not find_spec("snakemake"):
        pytest.skip("the wheel works, and the rest needs Snakemake")
    (environment(tmp_path / "other") / "protinfer.py").write_text("raise ModuleNotFoundError('protinfer')")
    (lab := tmp_path / "lab").mkdir()

    def snakemake(*arguments):
        command = [tmp_path / "other" / COMMANDS / "python", "-m", "snakemake", "--cores", "1", "--scheduler", "greedy"]
        path = os.pathsep.join([str(commands), os.defpath])
        return run(*command, *arguments, cwd=lab, PATH=path, XDG_CACHE_HOME=str(tmp_path / "cache"))

    module = re.search(r"(?s)```snakemake\n(.*?)```", (ROOT / "docs/reference/workflow.md").read_text())[1]
    (lab / "Snakefile").write_text(module)
    (lab / "samples.tsv").write_text(f"file\tsample\n{EXAMPLE / 'simulated_1.tsv'}\tmouse 1\n")
    snakemake()
    (design := tmp_path / "design.csv").write_text("run,sample\nsimulated_1,mouse 1\n")
    infer(EXAMPLE / "simulated_1.tsv", fdr=0.05, design=design, output=tmp_path / "direct")
    assert tables(lab / "inference/results/all") == tables(tmp_path / "direct")

    assert run(commands / "protinfer", "workflow", "-o", "mine", cwd=lab) == f"mine{os.sep}Snakefile\n"
    copied, original = (
        {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}
        for folder in (lab / "mine", ROOT / "workflows")
    )
    assert original - copied == {Path("schemas/generate.py")}
    assert "rule simulate:" in snakemake("-s", "mine/Snakefile", "--dry-run")
