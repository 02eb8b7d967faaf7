"""Picked protein-group competition (The et al., Mol Cell Proteomics 21, 2022).

A target and the decoy made from it are counterparts. An absent target is as likely to beat its decoy as to lose to it,
so keeping only the winner leaves as many decoys as wrong targets, and drops the decoys of present proteins.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.proteins.graph import Proteins
from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Ints, Mask, entry_rows, incidence
from protinfer.util.strings import Keys, hash_strings, to_numpy

NOT_BEATEN = -1

_UP_TO_ACCESSION = r"^(\w*(?:sp|tr)\|[^|]+)\|.*"
"""The part that pairs a name, as "sp|P02768" of "sp|P02768|ALBU_HUMAN". Some tools change a decoy's entry name."""


def picked_competition(proteins: Proteins, groups: ProteinGroups, rank: Ints, enters: Mask) -> Ints:
    """For each group, the protein that beat it, or NOT_BEATEN. `rank` (0 is best) and `enters` are by group.

    Going down the ranking, a group drops out if the counterpart of one of its leaders leads a group that stayed.
    """
    leader = np.flatnonzero(groups.is_leader & enters[groups.group])
    accession = pairing_accessions(proteins.base.take(leader))
    pair = to_numpy(accession.dictionary_encode().indices)
    is_decoy, group = proteins.is_decoy[leader], groups.group[leader]

    contested = np.flatnonzero(np.isin(pair, pair[is_decoy]) & np.isin(pair, pair[~is_decoy]))
    order = contested[_best_first(rank, group[contested], is_decoy[contested], hash_strings(accession)[contested])]
    leader, group = leader[order], group[order]
    challenger, rival = _contests(pair[order], is_decoy[order])

    beaten_by = [NOT_BEATEN] * len(groups)
    contests = zip(group[challenger].tolist(), group[rival].tolist(), leader[rival].tolist(), strict=True)
    for own_group, rival_group, rival_protein in contests:
        if beaten_by[own_group] == NOT_BEATEN and beaten_by[rival_group] == NOT_BEATEN:
            beaten_by[own_group] = rival_protein
    return np.array(beaten_by, np.int64)


def pairing_accessions(base: pa.Array) -> pa.Array:
    """What a target and its decoy have in common, from their names without the decoy tag."""
    has_fields = pc.any(pc.match_substring(base, "|")).as_py()  # far quicker than the pattern
    return pc.replace_substring_regex(base, _UP_TO_ACCESSION, r"\1") if has_fields else base


def _contests(pair: Ints, is_decoy: Mask) -> tuple[Ints, Ints]:
    """The pairs of a leader and a counterpart that ranks before it, as places among the leaders, best first."""
    of_pair = incidence(np.arange(len(pair)), pair, (len(pair), pair.max(initial=0) + 1))
    same_pair = of_pair @ of_pair.T
    same_pair.sort_indices()
    challenger, rival = entry_rows(same_pair), same_pair.indices
    competes = (rival < challenger) & (is_decoy[rival] != is_decoy[challenger])
    return challenger[competes], rival[competes]


def _best_first(rank: Ints, group: Ints, is_decoy: Mask, accession_hash: Keys) -> Ints:
    """Order leaders by their group's rank, keeping each group's together. All but `rank` are by leader.

    A tie must favour neither targets nor decoys, or the FDR is biased, and must not depend on the order of the input.
    So the last bit of the accession's hash decides which goes first.
    """
    group_hash = np.full(len(rank), np.iinfo(np.uint64).max, np.uint64)
    np.minimum.at(group_hash, group, accession_hash)
    decoy_goes_first = group_hash[group] % 2 == 1
    goes_second = is_decoy != decoy_goes_first
    return np.lexsort((group, goes_second, group_hash[group], rank[group]))  # the last key decides first
