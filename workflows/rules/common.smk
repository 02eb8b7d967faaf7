"""Checks the config and the sample sheet, and holds the functions that the rules use."""

import csv
import hashlib
import os
import re
from pathlib import Path

import jsonschema
import yaml
from charset_normalizer import from_path  # Snakemake needs it too, through requests
from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

SIMULATED = "results/simulated"
DESIGN = ("sample", "condition", "replicate")
TESTING = ("contrast", "covariate", "min_change", "test")
READING = ("format", "column", "encoding", "score")
PROTINFER = yaml.safe_load(Path(workflow.source_path("../schemas/config.schema.yaml")).read_text())["x-protinfer"]
FILE_OPTIONS, RUN_ONLY, EXPORTS = (PROTINFER[name] for name in ("file_options", "run_only", "export_files"))


def as_list(value):
    return value if isinstance(value, list) else [value]


def example_config():
    """The example of config/, on files that the rule `simulate` makes, so that it runs without a checkout."""
    example = yaml.safe_load(Path(workflow.source_path("../config/config.yaml")).read_text())
    example["samples"] = str(workflow.source_path("../config/samples.tsv"))
    example["options"]["fasta"] = f"{SIMULATED}/example.fasta"
    logger.warning("No config was given, so this runs on the simulated example.")
    return example


def example_rows(sheet):
    rows = read_sheet(sheet).values()
    files = {Path(row["file"]).name: row for row in rows}
    return {name: row | {"file": f"{SIMULATED}/example/{name}"} for name, row in files.items()}


def slug(name):
    """Fit for a path and a scheduler. A name that had to change gets a hash, which keeps it apart from all others."""
    safe = re.sub(r"[^A-Za-z0-9_.-]+", "_", name).strip("._-")[-60:]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")


def sheet_rows(sheet):
    """Line numbers and filled cells, however a spreadsheet saved the table."""
    try:
        # With an empty chunk to score as prose, only the byte-order mark and the validity of all bytes count.
        known = ["utf_8", "utf_16"]
        match = from_path(sheet, cp_isolation=known, steps=1, chunk_size=0, preemptive_behaviour=False).best()
    except OSError as error:
        raise WorkflowError(f"{sheet}: cannot be read ({error}). Give 'samples' a table saved as UTF-8.") from None
    if match is None:
        raise WorkflowError(f"{sheet}: is neither UTF-8 nor UTF-16. Give 'samples' a table saved as UTF-8.")
    text = str(match)
    first = text.lstrip().partition("\n")[0]
    separator = next((mark for mark in "\t,;" if mark in first), "\t")
    header = None
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            cells = next(csv.reader([line], delimiter=separator, strict=True))
        except csv.Error:  # typed by hand, with quotes that are part of a name
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells]
        if any(cells) and header is None:
            header = [cell.lower() for cell in cells]
        elif any(cells[len(header or ()) :]):
            raise WorkflowError(f"{sheet}, line {number}: has more cells than the header. Part the cells by tabs.")
        elif any(cells):
            yield number, {name: cell for name, cell in zip(header, cells) if cell}


def read_sheet(sheet):
    """The rows by the name of their collected file."""
    # Snakemake's own validate reads the schema again for each row.
    schema = yaml.safe_load(Path(workflow.source_path("../schemas/samples.schema.yaml")).read_text())
    validator, rows = jsonschema.Draft202012Validator(schema), {}
    for line, row in sheet_rows(sheet):
        if error := next(validator.iter_errors(row), None):
            raise WorkflowError(f"{sheet}, line {line}: {error.message}. See the columns in docs/reference/workflow.md.")
        key = slug(os.path.normpath(row["file"]))
        row["file"] = os.path.normpath(os.path.join(os.path.dirname(sheet), os.path.expanduser(row["file"])))
        if os.path.isdir(row["file"]):
            raise WorkflowError(f"{sheet}, line {line}: {row['file']} is a folder. List each file on its own line.")
        if "{" in row["file"]:
            raise WorkflowError(f"{sheet}, line {line}: Snakemake takes no braces in a path. Rename {row['file']}.")
        if key in rows:
            raise WorkflowError(f"{sheet}, line {line}: {row['file']} is listed twice. Delete one of the lines.")
        rows[key] = row | {"line": line}
    if not rows:
        raise WorkflowError(f"{sheet}: lists no file. Give a header with 'file', and a line for each file.")
    for column in ("experiment", *DESIGN):
        lacking = [row["line"] for row in rows.values() if column not in row]
        if 0 < len(lacking) < len(rows):
            raise WorkflowError(f"{sheet}, line {lacking[0]}: '{column}' is empty. Fill it on every line or on none.")
    given = [column for column in DESIGN if column in next(iter(rows.values()))]
    if "design" in OPTIONS and given:
        raise WorkflowError(f"{sheet}: has a '{given[0]}' column, and the config has a 'design'. Keep one of the two.")
    if given == ["replicate"]:
        raise WorkflowError(f"{sheet}: has a 'replicate' column, but no 'sample' or 'condition'. Add one of the two.")
    first = {}
    for row in rows.values():
        other = first.setdefault(row.get("sample", row["line"]), row)
        for column in DESIGN:
            if row.get(column) != other.get(column):
                raise WorkflowError(
                    f"{sheet}, line {row['line']}: gives the sample '{row['sample']}' another {column} than line "
                    f"{other['line']} does. Correct one of them."
                )
    return rows


def scopes(rows):
    """The files of each inference, by its folder."""
    found = {"all": list(rows)}
    for key, row in rows.items():
        if "experiment" in row:
            found.setdefault(f"experiments/{slug(row['experiment'])}", []).append(key)
    seen = {}
    for scope, keys in found.items():
        if seen.setdefault(scope.lower(), scope) != scope:
            raise WorkflowError(
                f"{config['samples']}, line {rows[keys[0]]['line']}: the experiment '{rows[keys[0]]['experiment']}' "
                "differs from another only in letter case. Spell them alike, or rename one."
            )
    return found


IS_EXAMPLE = not config
if IS_EXAMPLE:
    config.update(example_config())
validate(config, "../schemas/config.schema.yaml")
OPTIONS = config.get("options", {})
COMPARE = {True: {}, False: None}[choice] if isinstance(choice := config.get("compare", False), bool) else choice
COVARIATES = [re.sub("=(number|category)$", "", name).lower() for name in as_list(OPTIONS.get("covariate", []))]
ROWS = (example_rows if IS_EXAMPLE else read_sheet)(config["samples"])
SCOPES = scopes(ROWS)
PREFIXED = workflow.modifier.path_modifier.prefix is not None


wildcard_constraints:
    scope="all|experiments/[^/]+",


def scope_of(wildcards):
    return wildcards.get("scope", "all")


def outside(path):
    """A module's prefix is meant for the results. Snakemake would put it before a user's relative paths too."""
    return os.path.abspath(path) if PREFIXED and not IS_EXAMPLE else path


def search_result(wildcards):
    return outside(ROWS[wildcards.key]["file"])


def collected(wildcards):
    return [f"results/collected/{key}.parquet" for key in SCOPES[scope_of(wildcards)]]


def option_files(options):
    """Options that name files are inputs, so that a change in such a file is noticed."""
    return {name: [outside(path) for path in as_list(options[name])] for name in FILE_OPTIONS if name in options}


def option_values(options, *left_out):
    return {name: value for name, value in options.items() if name not in (*FILE_OPTIONS, *left_out)}


def reading_options(wildcards):
    own = {name: value for name, value in ROWS[wildcards.key].items() if name == "format"}
    return {name: OPTIONS[name] for name in READING if name in OPTIONS} | own


def comparison_options():
    return {name: value for name, value in OPTIONS.items() if name not in RUN_ONLY} | (COMPARE or {})


def samples(wildcards):
    """What the sheet says of the sample of each collected file, or nothing."""
    rows = [ROWS[key] for key in SCOPES[scope_of(wildcards)]]
    columns = [column for column in DESIGN if column in rows[0]]
    further = [column for column in COVARIATES if any(column in row for row in ROWS.values())]
    return [{column: row.get(column, "") for column in (*columns, *further)} for row in rows if columns]


def inference_options(wildcards):
    """The options of one inference. An experiment may lack conditions that those of the test name."""
    if scope_of(wildcards) == "all":
        return OPTIONS
    options = {name: value for name, value in OPTIONS.items() if name != "total"}
    if "design" in options:
        return options
    conditions = {ROWS[key].get("condition") for key in SCOPES[scope_of(wildcards)]}
    if len(conditions) < 2:
        return {name: value for name, value in options.items() if name not in TESTING}
    if "contrast" in options:
        asked = as_list(options["contrast"])
        options["contrast"] = [own for own in asked if set(re.split(r"(?i)\s+vs\.?\s+", own.strip())) <= conditions]
    return options


def inference_files(wildcards):
    return option_files(inference_options(wildcards))


def inference_values(wildcards):
    return option_values(inference_options(wildcards), "format", "column")


def fingerprint(options, *columns):
    """All that a result depends on. Snakemake forgets the parameters of a job that failed, so the publishing rule
    keeps them too; otherwise an earlier result would pass for the new one."""

    def of_scope(wildcards):
        rows = [[ROWS[key].get(name) for name in ("file", "format", *columns)] for key in SCOPES[scope_of(wildcards)]]
        return hashlib.sha256(yaml.safe_dump([options, rows]).encode()).hexdigest()

    return of_scope


def export_files():
    return {name: f"results/{{scope}}/{EXPORTS[name]}" for name in as_list(OPTIONS.get("export", []))}


def report_labels(what):
    def labels(wildcards):
        scope = scope_of(wildcards)
        return {"experiment": "all together" if scope == "all" else ROWS[SCOPES[scope][0]]["experiment"], "file": what}

    return labels


def memory(base_mb, per_input_mb, most_mb):
    """Memory follows the distinct peptides, which level off as the input grows. A retry gets more."""
    return lambda wildcards, input, attempt: attempt * int(min(base_mb + per_input_mb * input.size_mb, most_mb))


def minutes(base, per_input_mb):
    return lambda wildcards, input, attempt: attempt * int(base + per_input_mb * input.size_mb)
