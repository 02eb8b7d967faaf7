"""Which pools are references. A pool joins plexes only if it is the same in all, and a study may compare pools too."""

from operator import attrgetter

from protinfer.readers.sheet_row import UNKNOWN_MEMBERS, SheetRow
from protinfer.util.grouping import grouped
from protinfer.util.notes import Notes, examples


def with_pools_as_references(rows: list[SheetRow], absent: set[str], notes: Notes) -> list[SheetRow]:
    """The rows with their reference pools marked, unless the sheet marks references itself.

    Only the plexes of the input are looked at. `absent` are the runs that it lacks.
    """
    present = [row for row in rows if row.channel and row.run not in absent]
    plexes = list(grouped(present, attrgetter("plex")).values())
    if not any(row.pool for row in present) or any(row.is_reference for row in present):
        return rows
    pools = _pools_in_every_plex(plexes) or _one_pool_of_each_plex(plexes)
    if pools:
        notes.assume("pools-as-references", f"Pooled channels ({examples(pools)}) are taken for one reference.")
    else:
        notes.assume(
            "pools-as-samples",
            f"Pooled channels ({examples(row.sample for row in present if row.pool)}) are taken for samples, since no "
            "one pool stands out as common to all plexes. To mark a reference, give it the sample type 'reference'.",
        )
    return [row._replace(is_reference=True) if row.pool and row.sample in pools else row for row in rows]


def _pools_in_every_plex(plexes: list[list[SheetRow]]) -> set[str]:
    """The pools that each of several plexes has under the same name, unless the plexes have nothing else."""
    common = set.intersection(*({row.sample for row in own if row.pool} for own in plexes))
    has_others = all(any(row.sample not in common for row in own) for own in plexes)
    return common if len(plexes) > 1 and has_others else set()


def _one_pool_of_each_plex(plexes: list[list[SheetRow]]) -> set[str]:
    """The names of a pool that each plex has beside unpooled samples, and calls by a name of its own.

    Pools are not the same if they differ in their condition or their members. Several in a plex, of unknown members
    and a condition that is studied, may be replicates.
    """
    pools = [row for own in plexes for row in own if row.pool]
    if len({(row.condition, row.pool) for row in pools}) > 1:
        return set()
    for own in plexes:
        names = {row.sample for row in own if row.pool}
        may_be_replicates = len(names) > 1 and pools[0].pool == UNKNOWN_MEMBERS and _is_studied(pools[0].condition)
        if not names or may_be_replicates or all(row.pool for row in own):
            return set()
    return {row.sample for row in pools}


def _is_studied(condition: str) -> bool:
    """Whether a condition is one that a study compares, and no word for a pool or for the lack of a condition."""
    return not all(word.startswith(("not ", "pool", "reference")) for word in condition.casefold().split(", ") if word)
