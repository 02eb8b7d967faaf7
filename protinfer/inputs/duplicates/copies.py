"""Leave out files whose PSMs another file has too: copies, excerpts, a second format, or the peptide level."""

from protinfer.inputs.duplicates.excerpts import find_excerpts
from protinfer.inputs.duplicates.rounded import find_rounded_copies
from protinfer.inputs.duplicates.views import find_second_views
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore
from protinfer.inputs.survey import Survey
from protinfer.util.notes import Notes, count


def find_copies(store: PsmStore, surveys: dict[Source, Survey], notes: Notes) -> dict[Source, str]:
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
    return reasons | find_second_views(store, {source: surveys[source] for source in kept()}, notes)
