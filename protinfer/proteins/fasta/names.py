"""Which entry of the database each name of the input means."""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.accessions import bare_accessions, entry_names
from protinfer.core.contaminants import contaminants, without_contaminant_tags
from protinfer.proteins.fasta.store import EntryStore
from protinfer.util.arrays import Mask, block_starts, distinct
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, hash_strings, occur_once, to_numpy

MOST_UNMATCHED = 0.5
"""The share of the input's proteins without an entry above which input and database seem to use different names."""


def match_names(
    listed: pa.Table, entries: pa.Table, contaminant_tag: str | None, notes: Notes
) -> tuple[pa.Table, pa.Table]:
    """The input's proteins and the database's entries, renamed so that each protein has one name in both.

    Both tables have `name`, `base` and `is_decoy`. Where the input has `P02768` and the database
    `sp|P02768|ALBU_HUMAN`, the database's name counts. Where only the input's name marks a contaminant, as engines
    do that tag a file of contaminants themselves, the input's counts.
    """
    index, own = _NameIndex(flat(entries["base"]), contaminant_tag), flat(listed["base"]).unique()
    meant = index.find(own)
    is_tagged = contaminants(own, contaminant_tag)
    if (lost := is_tagged & to_numpy(meant.is_null())).any():
        meant = pc.replace_with_mask(meant, lost, index.find_contaminants(own.filter(lost)))

    takes_tag = is_tagged & to_numpy(meant.is_valid()) & ~contaminants(meant, contaminant_tag)
    if takes_tag.any():
        # The input may list both copies of a protein that is in the proteome and among the contaminants.
        claimed = meant.filter(takes_tag)
        is_rival = ~is_tagged & to_numpy(pc.is_in(meant, claimed))
        other_copy = index.find(own.filter(is_rival), but_not=set(claimed.to_pylist()))
        meant = pc.replace_with_mask(meant, is_rival, pc.coalesce(other_copy, meant.filter(is_rival)))
        lacks_copy = takes_tag & to_numpy(pc.is_in(meant, meant.filter(is_rival)))
        meant = pc.if_else(lacks_copy, None, meant)
        renamed = pa.table({"old": meant, "new": own}).filter(takes_tag & ~lacks_copy).sort_by("new")
        old, new = flat(renamed["old"]), flat(renamed["new"])
        entries, meant = _with_bases(entries, _replaced(flat(entries["base"]), old, new)), _replaced(meant, old, new)

    base = meant.take(pc.index_in(flat(listed["base"]), own))
    _warn_of_unmatched(listed, to_numpy(base.is_null()), notes)
    return _with_bases(listed, pc.coalesce(base, flat(listed["base"]))), entries


class _NameIndex:
    """The names of the database, and their short forms. Those are worked out only if they are needed."""

    def __init__(self, names: pa.Array, contaminant_tag: str | None) -> None:
        self._names, self._contaminant_tag = names, contaminant_tag

    def find(self, wanted: pa.Array, but_not: Collection[str] = ()) -> pa.Array:
        """For each name, that of the database which it means; null if there is none, or no way to tell which."""
        found = _look_up(wanted, self._names, self._names, but_not)
        fallbacks: list[Callable[[pa.Array], pa.Array]] = [
            lambda short: _look_up(short, self._accessions, self._names, but_not),
            lambda short: _look_up(short, self._entry_names, self._names, but_not),
            self._find_tagged,
        ]
        for fallback in fallbacks:
            if found.null_count:
                found = pc.coalesce(found, fallback(bare_accessions(wanted)))
        return found

    def find_contaminants(self, wanted: pa.Array) -> pa.Array:
        """The database's names for contaminants whose tag it writes in another way, or not at all."""
        untagged = without_contaminant_tags(wanted, self._contaminant_tag)
        return pc.coalesce(self._find_tagged(bare_accessions(untagged)), self.find(untagged))

    def _find_tagged(self, accessions: pa.Array) -> pa.Array:
        untagged = without_contaminant_tags(self._contaminants, self._contaminant_tag)
        return _look_up(accessions, bare_accessions(untagged), self._contaminants, ())

    @cached_property
    def _accessions(self) -> pa.Array:
        return bare_accessions(self._names)

    @cached_property
    def _entry_names(self) -> pa.Array:
        return entry_names(self._names)

    @cached_property
    def _contaminants(self) -> pa.Array:
        return self._names.filter(contaminants(self._names, self._contaminant_tag))


def _look_up(wanted: pa.Array, aliases: pa.Array, names: pa.Array, but_not: Collection[str]) -> pa.Array:
    """For each wanted alias the name that has it, if just one has. `aliases` is indexed like `names`."""
    is_wanted = pc.is_in(aliases, wanted)
    aliases, names = aliases.filter(is_wanted), names.filter(is_wanted)
    first_of_name = distinct(to_numpy(pc.index_in(names, names)))
    aliases, names = aliases.take(first_of_name), names.take(first_of_name)
    is_allowed = pc.invert(pc.is_in(names, pa.array(list(but_not), pa.string())))
    aliases, names = aliases.filter(is_allowed), names.filter(is_allowed)
    is_clear = occur_once(aliases)
    return names.filter(is_clear).take(pc.index_in(wanted, aliases.filter(is_clear)))


def _replaced(names: pa.Array, old: pa.Array, new: pa.Array) -> pa.Array:
    return pc.coalesce(new.take(pc.index_in(names, old)), names)


def _with_bases(proteins: pa.Table, base: pa.Array) -> pa.Table:
    """The proteins with these bases, which also rename the targets. A decoy keeps its name."""
    is_decoy = flat(proteins["is_decoy"])
    return pa.table({"name": pc.if_else(is_decoy, flat(proteins["name"]), base), "base": base, "is_decoy": is_decoy})


def _warn_of_unmatched(listed: pa.Table, has_no_entry: Mask, notes: Notes) -> None:
    is_target = ~to_numpy(listed["is_decoy"])
    unmatched = has_no_entry & is_target
    if unmatched.sum() > MOST_UNMATCHED * is_target.sum():
        notes.warn(
            "proteins-not-in-fasta",
            f"The database has no entry named like {count(int(unmatched.sum()), 'protein')} of the input "
            f"({examples(listed['name'].filter(unmatched).to_pylist())}), so these are listed beside the "
            "database's own.",
        )


def repeated_entries(entries: pa.Table, store: EntryStore, notes: Notes) -> Mask:
    """Which entries repeat another's name and sequence. Warns of names with several sequences.

    `entries` has `name` and `digest`. The header decides which copy stands, so that the order of the files does not.
    """
    hashes = np.concatenate([hash_strings(names) for names in entries["name"].chunks])
    in_order = np.sort(hashes)
    suspects = np.flatnonzero(np.isin(hashes, in_order[~block_starts(in_order)]))
    table = entries.take(suspects).append_column("header", [store.headers(suspects)]).append_column("entry", [suspects])
    table = table.sort_by([("name", "ascending"), ("digest", "ascending"), ("header", "ascending")])
    name = to_numpy(flat(table["name"]).dictionary_encode().indices)
    is_new_sequence = block_starts(name, to_numpy(table["digest"]))
    if clashes := table["name"].filter(is_new_sequence & ~block_starts(name)).unique().to_pylist():
        notes.warn(
            "fasta-name-clash",
            f"The database gives different sequences to {count(len(clashes), 'name')} ({examples(clashes)}). "
            "Entries of one name count as one protein.",
        )
    is_repeat = np.zeros(len(entries), bool)
    is_repeat[to_numpy(table["entry"])[~is_new_sequence]] = True
    return is_repeat
