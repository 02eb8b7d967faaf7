"""`protinfer compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from protinfer.cli.flags import Config, InputPaths, OutputFolder, Quiet, with_options
from protinfer.cli.progress import reporting
from protinfer.cli.startup import prepare_process
from protinfer.cli.summary import input_sections
from protinfer.cli.terminal import print_sections, print_table, print_warnings
from protinfer.models import MODELS, models_with
from protinfer.options import FIELDS, RUN_ONLY, make_options

_MODEL_HELP = f"Compare only these models. May be repeated. All if not given: {', '.join(MODELS)}."
_TRUTH_HELP = "The proteins that are present, one a line. May be repeated."
_AGAINST_HELP = "Another tool's list of proteins, to set beside ours. May be repeated."
_TAG_HELP = "Prefix or suffix of entrapment sequences."
_RATIO_HELP = "Entrapment sequences for each original one. Counted in --fasta if not given."


@with_options(name for name in FIELDS if name not in RUN_ONLY)
def compare(
    inputs: InputPaths,
    output: OutputFolder,
    models: Annotated[list[str] | None, typer.Option("--model", metavar="NAME", help=_MODEL_HELP)] = None,
    truth: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_TRUTH_HELP)] = None,
    against: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_AGAINST_HELP)] = None,
    entrapment_tag: Annotated[str | None, typer.Option(metavar="TAG", help=_TAG_HELP)] = None,
    entrapment_ratio: Annotated[float | None, typer.Option(metavar="NUMBER", help=_RATIO_HELP)] = None,
    config: Config = None,
    quiet: Quiet = False,
    **given: Any,
) -> None:
    """Set the projection beside set-cover parsimony, the other models, or another tool's list."""
    prepare_process()
    from protinfer import jobs
    from protinfer.evaluation.comparison.plan import Plan

    # Under that model every --solver is allowed; each model is then set in its turn.
    options = make_options(given | {"model": models_with("solver")[0]}, config)
    plan = Plan(
        models=tuple(models or MODELS),
        truth=tuple(dict.fromkeys(truth or ())),
        against=tuple(dict.fromkeys(against or ())),
        entrapment_tag=entrapment_tag,
        entrapment_ratio=entrapment_ratio,
    )
    with reporting(quiet) as notes:
        record = jobs.compare(inputs, output, plan, options, notes)
    if not quiet:
        _print_comparison(record, output)
    print_warnings(notes)


def _print_comparison(record: dict[str, Any], output: Path) -> None:
    from protinfer.evaluation.comparison import summary

    models = record["models"]
    print_sections(input_sections(record))
    for answer in (*(entry["answer"] for entry in record["against"]), record["answer"]):
        typer.echo(f"\n{answer['question']}")
        print_sections({"Answer": [f"{answer['headline']}.", *answer["details"]]})
    typer.echo(f"\nGroups accepted {summary.limit_text(record)}:")
    print_table(summary.summary_table(record), indent="  ", numbers_from=1)
    typer.echo()
    checks = {model: entry["fdr_check"] for model, entry in models.items() if summary.is_tested(record)}
    beside = ", ".join(name for name in record["files"] if name != "comparison.html")
    print_sections(
        {
            "FDR": [f"{model}: {check['verdict']}. {check['reason']}" for model, check in checks.items()],
            "Overlap": [summary.agreement_text(record)] if len(models) > 1 else [],
            "Covers": [_covers(record)] if any(MODELS[model].is_set_cover for model in models) else [],
            "Files": [f"{output / 'comparison.html'}: open this in a browser.", f"Beside it: {beside}."],
        }
    )


def _covers(record: dict[str, Any]) -> str:
    groups = record["minimum_cover"]
    unknown = f"; unknown: {groups['unknown']:,}" if groups["unknown"] else ""
    return (
        f"Target groups in every minimum cover: {groups['always']:,}; in some: {groups['sometimes']:,}; "
        f"in none: {groups['never']:,}{unknown}."
    )
