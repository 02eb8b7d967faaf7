"""Leave out files whose PSMs another file has too: copies, excerpts, a second format, or the peptide level."""

from protinfer.inputs.duplicates.excerpts import drop_excerpts
from protinfer.inputs.duplicates.rounded import drop_rounded_copies
from protinfer.inputs.duplicates.views import drop_second_views
from protinfer.inputs.source import Skipped, Source
from protinfer.inputs.store import PsmStore
from protinfer.inputs.survey import Survey
from protinfer.util.notes import Notes, count


def drop_copies(store: PsmStore, surveys: dict[Source, Survey], notes: Notes) -> tuple[list[Source], list[Skipped]]:
    first: dict[object, Source] = {}
    skipped = []
    for source in sorted(surveys, key=lambda source: (len(source.path), source.path)):
        content = (source.format.name, surveys[source].digest, frozenset(source.rows), *source.leading_scores)
        original = first.setdefault(content, source)
        if original is not source:
            skipped.append(source.skipped(f"has the same PSMs as {original.path}"))
    sources, rounded = drop_rounded_copies(store, list(first.values()))
    skipped += rounded
    if skipped:
        listed = "; ".join(f"{entry.path} {entry.reason}" for entry in skipped[:3])
        notes.warn("copies-skipped", f"Skipped {count(len(skipped), 'copy', 'copies')} of another input: {listed}.")

    if any(source.ranking_scores for source in sources):
        lists = [s for s in sources if s.in_folder and not s.ranking_scores and s.format.name == "table"]
        skipped += [source.skipped("lists peptides without a score") for source in lists]
        sources = [source for source in sources if source not in lists]
    sources, excerpts = drop_excerpts(store, sources)
    sources, repeats = drop_second_views(store, {source: surveys[source] for source in sources}, notes)
    return sorted(sources, key=lambda source: source.path), skipped + excerpts + repeats
