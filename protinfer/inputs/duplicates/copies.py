"""Leave out files whose PSMs another file has too: copies, excerpts, a second format, or the peptide level."""

from protinfer.inputs.duplicates.amounts import Amounts, amounts_of
from protinfer.inputs.duplicates.excerpts import find_excerpts
from protinfer.inputs.duplicates.rounded import find_rounded_copies
from protinfer.inputs.duplicates.views import find_second_views, runs_of
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore
from protinfer.inputs.survey import Survey
from protinfer.util.notes import Notes, count, examples


def find_copies(
    store: PsmStore, surveys: dict[Source, Survey], side_tables: list[Source], notes: Notes
) -> dict[Source, str]:
    """The files to skip, each with its reason. Each check sees only the files that passed those before it."""
    first: dict[object, Source] = {}
    reasons = {}
    for source in sorted(surveys, key=lambda source: (len(source.path), source.path)):
        content = (source.format.name, surveys[source].digest, frozenset(source.rows), *source.leading_scores)
        if (original := first.setdefault(content, source)) is not source:
            reasons[source] = f"has the same PSMs as {original.path}"

    def kept() -> list[Source]:
        return [source for source in first.values() if source not in reasons]

    reasons |= find_rounded_copies(store, kept())
    if reasons:
        listed = "; ".join([f"{source.path} {reason}" for source, reason in reasons.items()][:3])
        notes.warn("copies-skipped", f"Skipped {count(len(reasons), 'copy', 'copies')} of another input: {listed}.")
    if any(source.ranking_scores for source in kept()):
        lists = [s for s in kept() if s.origin.in_folder and not s.ranking_scores and s.format.name == "table"]
        reasons |= dict.fromkeys(lists, "lists peptides without a score")
    reasons |= find_excerpts(store, kept())
    reasons |= find_second_views(store, {source: surveys[source] for source in kept()}, side_tables, notes)
    return reasons | _point_out_lost_amounts(reasons, kept(), side_tables, notes)


def _point_out_lost_amounts(
    reasons: dict[Source, str], kept: list[Source], side_tables: list[Source], notes: Notes
) -> dict[Source, str]:
    """Fuller reasons for the skipped files that have better intensities than all that stay for their runs.

    Those of single scans come with many raw results and make poor quantities, so their loss draws no warning.
    """
    of_run: dict[str, Amounts] = {}
    for source in kept if reasons else ():
        for run in runs_of([source]):
            of_run[run] = max(of_run.get(run, Amounts.NONE), amounts_of([source]))
    of_any_run, of_side_tables = amounts_of(kept), amounts_of(side_tables)
    lost = {}
    for source in reasons:
        staying = max((of_run[run] for run in runs_of([source]) if run in of_run), default=of_any_run)
        if (own := amounts_of([source])) > max(staying, of_side_tables):
            lost[source] = own
    if serious := [source for source, own in lost.items() if own >= Amounts.PEAKS]:
        notes.warn(
            "skipped-file-has-quantities",
            f"The {amounts_of(serious).title} in {examples(source.path for source in serious)} are not used, since "
            "another file has the same PSMs in a form that is better for the FDR. For quantities, run on the skipped "
            "files alone, if possible with their decoys or their engine's protein list.",
        )
    return {source: f"{reasons[source]}, though only it has {own.title}" for source, own in lost.items()}
