"""Run one protinfer command for a rule.

Snakemake's Python may lack protinfer, so this uses nothing but the command and the standard library. The arguments go
through a file beside the log, so no shell sees them and no command line limits their number.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

job: Any = snakemake  # noqa: F821 (Snakemake defines it)


def find_protinfer() -> str:
    """The one in the job's own environment, which need not be activated, or else the one on the PATH."""
    found = shutil.which("protinfer", path=sysconfig.get_path("scripts")) or shutil.which("protinfer")
    return found or sys.exit("Error: the command protinfer was not found. Install it, and put it on the PATH.")


def flags(options: dict[str, Any]) -> list[str]:
    found = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            found += [flag] * value
        elif isinstance(value, dict):
            found += [f"{flag}={key}={item}" for key, item in value.items()]
        else:
            found += [f"{flag}={item}" for item in (value if isinstance(value, list) else [value])]
    return found


def command_line(arguments: list[str]) -> list[str]:
    if broken := [argument for argument in arguments if {"\n", "\r"} & set(argument)]:
        sys.exit(f"Error: {broken[0]!r} holds a line break. Remove it from the config.")
    listing = log.with_suffix(".arguments.txt")
    listing.write_text("".join(f"{argument}\n" for argument in arguments), encoding="utf-8")
    return [find_protinfer(), f"@{listing}"]


def write_design(path: Path, files: list[str], samples: list[dict[str, str]]) -> None:
    """The sheet gives a sample to each file, and protinfer wants one for each run, of which a file may hold many."""
    asking = command_line(["runs", f"--threads={job.threads}", "--", *files])
    answer = subprocess.run(asking, stdout=subprocess.PIPE, check=False)
    if answer.returncode:
        sys.exit(answer.returncode)
    runs_by_file = json.loads(answer.stdout).values()
    rows = [(run, *sample.values()) for runs, sample in zip(runs_by_file, samples, strict=True) for run in runs]
    with path.open("w", encoding="utf-8", newline="") as sheet:
        csv.writer(sheet, delimiter="\t", quoting=csv.QUOTE_ALL).writerows([("run", *samples[0]), *rows])


log = Path(job.log[0])
with log.open("w") as stream:
    for standard in (sys.stdout, sys.stderr):
        os.dup2(stream.fileno(), standard.fileno())

files = {name: [paths] if isinstance(paths, str) else list(paths) for name, paths in job.input.items()}
psms = files.pop("psms", [])
options = job.params.options | files | {"output": job.params.get("output") or job.output.result}
if psms:
    options["threads"] = job.threads
if samples := job.params.get("samples"):
    options["design"] = log.with_suffix(".design.tsv")
    write_design(options["design"], psms, samples)
command = command_line([job.params.command, *flags(options), "--", *psms])
if sys.platform == "win32":  # there, execv would end this process at once, and the job would pass for done
    sys.exit(subprocess.call(command, stdout=sys.stdout, stderr=sys.stderr))
# protinfer takes this process over, so that a scheduler's signals reach it.
os.execv(command[0], command)
