"""`protinfer explain`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from protinfer.cli.startup import prepare_process
from protinfer.cli.terminal import LONGEST_LINE, print_table, wrapped
from protinfer.core.levels import unit_of
from protinfer.errors import InputError
from protinfer.util.notes import count, shorten

if TYPE_CHECKING:
    import pyarrow as pa

    from protinfer.explain.amounts import Amounts
    from protinfer.explain.detections import GroupDetections
    from protinfer.explain.lookup import Finder, Found
    from protinfer.explain.story import Narrator, Story

_MOST_OTHERS = 5
_MOST_HOLDERS = 20
_MOST_SAMPLES = 50
_ALL_SAMPLES_HELP = f"List every sample. Otherwise more than {_MOST_SAMPLES} are summed up by condition."


def explain(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder made by protinfer run.")],
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="Full names, accessions, entry names, genes or peptides.")
    ],
    all_samples: Annotated[bool, typer.Option("--all-samples", help=_ALL_SAMPLES_HELP)] = False,
) -> None:
    """Say why a protein is in the list or not, and whether it changed."""
    prepare_process()
    from protinfer.explain.amounts import amounts_of, tables_to_explain
    from protinfer.explain.detections import GroupDetections, samples_of
    from protinfer.explain.lookup import PADDING, Finder, has_genes
    from protinfer.explain.phrases import not_found_advice
    from protinfer.explain.story import Narrator
    from protinfer.results.stored import read_detections, read_folder, read_not_comparable

    queries = [re.sub(PADDING, "", name.encode(errors="replace").decode()) for name in names]
    if not all(queries):
        raise InputError("A NAME is empty. Give a protein's name, accession or gene, or a peptide.")
    tables, record = read_folder(folder, tables_to_explain)
    if "quantities" in tables:
        tables["quantity_details"] = read_not_comparable(folder, record)
    narrator, amounts = Narrator(tables, record), amounts_of(tables, record)
    finder, options = Finder(tables, narrator.script.is_listed), record["options"]
    unit = unit_of(options["level"])
    findings = {query: finder.find(query) for query in queries}
    proteins, samples = tables["proteins"], samples_of(record)
    told = [found.rows[0] for found in findings.values() if found and found.way.table == "proteins"]
    groups = [proteins["group"][row].as_py() for row in told if proteins["accepted"][row].as_py()]
    rows = read_detections(folder, record, groups) if samples and groups else None
    for number, (query, found) in enumerate((query, found) for query, found in findings.items() if found):
        if number:
            typer.echo("\n")
        if found.way.table == "peptides":
            _print_peptides(found, narrator, finder, unit)
        else:
            first, *others = found.rows.tolist()
            _print_story(narrator.story(first))
            protein = proteins.slice(first, 1).to_pylist()[0]
            if amounts:
                _print_amounts(amounts, protein["group"], all_samples=all_samples)
            if "changes" in tables:
                _print_changes(tables["changes"], record, protein["group"])
            if "site_quantities" in tables:
                _print_sites(tables, record, protein)
            if rows is not None and protein["accepted"]:
                _print_detections(GroupDetections(rows, samples, protein, proteins), all_samples=all_samples)
            if others:
                typer.echo(f"\n'{shorten(query)}' also fits {count(len(others), 'other')}:")
                _print_answers(others, narrator, _MOST_OTHERS)
    if missing := [query for query, found in findings.items() if not found]:
        misses = " It ".join(_miss(query, finder, unit) for query in missing)
        raise InputError(f"{folder}: {misses} {not_found_advice(options, has_genes=has_genes(proteins))}")


def _print_changes(changes: "pa.Table", record: dict[str, Any], group: int) -> None:
    """Print a group's row of each contrast. Only accepted groups have any."""
    import pyarrow.compute as pc

    from protinfer.explain.changes import ABSENCE_ADVICE, criterion, group_table

    if not len(rows := changes.filter(pc.equal(changes["group"], group))):
        return
    typer.echo(f"\nChanges of group {group}, {criterion(record)}:")
    print_table(group_table(rows, record["changes"]["q_value_limit"]), indent="  ", numbers_from=2)
    if pc.any(rows["rests_on_absence"]).as_py():
        typer.echo(wrapped("", ABSENCE_ADVICE, sys.stdout.isatty()))


def _print_sites(tables: "dict[str, pa.Table]", record: dict[str, Any], protein: dict[str, Any]) -> None:
    """Print a protein's sites, and those of them that changed."""
    import pyarrow.compute as pc

    from protinfer.explain import sites as told
    from protinfer.explain.changes import criterion

    def show(texts: "pa.Table") -> None:
        columns = [[title, *cells] for title, cells in texts.drop_columns("gene").to_pydict().items() if any(cells)]
        n_words = sum(column[0] not in told.NUMBERS for column in columns)
        print_table(list(map(list, zip(*columns, strict=True))), indent="  ", numbers_from=n_words)

    if not len(sites := told.sites_of_protein(tables["site_quantities"], protein)):
        return
    typer.echo(f"\nSites of group {protein['group']}:")
    show(told.site_texts(sites))
    advice = [told.AMBIGUOUS_ADVICE] * bool(sites["position"].null_count)
    if "site_changes" in tables:
        changes, limit = tables["site_changes"], record["sites"]["changes"]["q_value_limit"]
        changed = told.changed_rows(changes.filter(pc.is_in(changes["site"], sites["site"].combine_chunks())), limit)
        typer.echo(
            f"\n{'Those that' if len(changed) else 'None'} changed {criterion(record)}{':' if len(changed) else '.'}"
        )
        if len(changed):
            show(texts := told.change_texts(changed, limit))
            advice += [told.ADJUSTED_ADVICE] * ("adjusted" in texts.column_names)
    if advice:
        typer.echo(wrapped("", " ".join(advice), sys.stdout.isatty()))


def _print_detections(detections: "GroupDetections", *, all_samples: bool) -> None:
    typer.echo("\n" + wrapped("", shorten(detections.text(), LONGEST_LINE), sys.stdout.isatty()))
    by_condition = detections.by_condition()
    if all_samples or _fit_in_a_list(n_samples=len(detections.samples), n_conditions=len(by_condition) - 1):
        print_table(detections.by_sample(), indent="  ")
    else:
        print_table(by_condition, indent="  ", numbers_from=1)


def _fit_in_a_list(*, n_samples: int, n_conditions: int) -> bool:
    """Whether to list each sample. A summary of conditions that hardly have two samples would be no shorter."""
    return n_samples <= max(_MOST_SAMPLES, 2 * n_conditions)


def _print_amounts(amounts: "Amounts", group: int, *, all_samples: bool) -> None:
    """Print a group's amount in each sample or condition. Only accepted groups have amounts."""
    from protinfer.explain.amounts import NOT_COMPARABLE_ADVICE

    if group not in amounts.group_numbers:
        return
    row, n_samples = amounts.group_numbers.index(group), len(amounts.samples)
    if all_samples or _fit_in_a_list(n_samples=n_samples, n_conditions=len(amounts.conditions.names)):
        typer.echo(f"\n{amounts.title} of group {group} in each sample:")
        table = amounts.by_sample(row)
        print_table(table, indent="  ", numbers_from=len(table[0]) - 1)
    else:
        typer.echo(f"\n{amounts.title} of group {group} by condition (--all-samples lists all {n_samples:,}):")
        print_table(amounts.by_condition(row), indent="  ", numbers_from=1)
    if amounts.are_not_comparable(slice(row, row + 1)).any():
        typer.echo("\n" + wrapped("", NOT_COMPARABLE_ADVICE, sys.stdout.isatty()))


def _print_peptides(found: "Found", narrator: "Narrator", finder: "Finder", unit: str) -> None:
    """Print the peptides that a query found. There are several only if they differ in I and L."""
    for number, row in enumerate(found.rows.tolist()):
        if number:
            typer.echo()
        _print_story(narrator.peptide_story(row), f" (found by its {found.way.label})")
        if holders := finder.listed_first(narrator.holders(row)).tolist():
            typer.echo(f"\nIt lies in {count(len(holders), unit)}:")
            _print_answers(holders, narrator, _MOST_HOLDERS)


def _print_story(story: "Story", remark: str = "") -> None:
    typer.echo(shorten(story.title, LONGEST_LINE) + remark)
    for label, text in story.lines.items():
        typer.echo(wrapped(f"{label:<10}", shorten(text, LONGEST_LINE), sys.stdout.isatty()))
    if story.peptides:
        typer.echo()
        print_table(story.peptides, indent="  ")


def _print_answers(proteins: list[int], narrator: "Narrator", most: int) -> None:
    names = narrator.script.protein_facts["protein"]
    shown = [[names[row].as_py(), narrator.answer(row)] for row in proteins[:most]]
    print_table(shown + [["...", ""]] * (len(proteins) > most), indent="  ")


def _miss(query: str, finder: "Finder", unit: str) -> str:
    near = ", ".join(map(shorten, finder.near_misses(query)))
    return f"has no {unit} or peptide '{shorten(query)}'." + (f" Did you mean: {near}?" if near else "")
