"""The flags that several commands share, made from the fields of `Options`."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand

from protinfer.options import FIELDS
from protinfer.util.notes import flag

Command = TypeVar("Command", bound=Callable[..., None])

InputPaths = Annotated[
    list[Path], typer.Argument(metavar="INPUT", help="Search results: files, compressed or not, or folders.")
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Config = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Read options from a file; flags win over it.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]

HELP_SECTIONS = {
    "Options": ("fasta", "design", "fdr", "export", "threads"),
    "Reading the input": (
        *("format", "column", "encoding", "decoy_tag", "decoy_ratio", "contaminant_tag", "score", "score_direction"),
    ),
    "The protein list": ("peptide_fdr", "min_peptides", "rescore", "enzyme", "distinct_il", "annotation", "level"),
    "Quantities": ("quant", "normalise", "min_purity", "min_signal_to_noise", "share"),
    "Changes": ("contrast", "covariate", "min_change", "test"),
    "Sites, with --export sites": ("min_localization", "total"),
    "Models and solvers, which few runs need": ("model", "pooling", "budget", "solver", "seed", "time_limit"),
}
"""The options under each heading of --help. A command's own options stand under the first."""


class WithSections(TyperCommand):
    """A command whose plain help has `HELP_SECTIONS`. Typer groups options only when it draws boxes."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", *HELP_SECTIONS)}
        for own in self.get_params(ctx):
            usual = "Arguments" if own.param_type_name == "argument" else "Options"
            sections[getattr(own, "rich_help_panel", None) or usual] += filter(None, [own.get_help_record(ctx)])
        for heading, listed in sections.items():
            if listed:
                with formatter.section(heading):
                    formatter.write_dl(listed)


def with_options(names: Iterable[str]) -> Callable[[Command], Command]:
    """Turn a command's `**given` into a flag for each name. One that is not given arrives as None."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_annotation(name))
            for name in names
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
        return command

    return decorate


def _annotation(name: str) -> Any:
    rules, default = FIELDS[name].metadata, FIELDS[name].default
    kind, text = rules["kind"], rules["help"]
    if "choices" in rules:
        text += f" One of: {', '.join(rules['choices'])}."
    if default not in (None, ()) and kind is not bool:
        text += f"  [default: {default}]"
    metavar = rules.get("metavar", {float: "NUMBER", int: "N", str: "NAME", Path: "FILE"}.get(kind))
    (heading,) = (heading for heading, names in HELP_SECTIONS.items() if name in names)
    option = typer.Option(flag(name), help=text, metavar=metavar, show_default=False, rich_help_panel=heading)
    return Annotated[(list[kind] if rules.get("many") else kind) | None, option]  # type: ignore[valid-type]
