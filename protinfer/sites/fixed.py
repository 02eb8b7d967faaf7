"""Which modifications were fixed in the search. Few inputs say so, but a fixed one skips no residue of its kind."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import pyarrow as pa

from protinfer.core.peptidoforms import UNIMOD
from protinfer.core.placement import C_TERM, N_TERM
from protinfer.evidence.modifications import Peptidoform

FEWEST_TO_BE_FIXED = 10
"""The peptidoforms that must have a modification before its completeness shows that it is fixed."""
_NEVER_FIXED = {*UNIMOD.values(), "ph", "ox", "ac", "gl", "GlyGly"} - {"Dimethyl"}
"""What an enrichment may put on every residue of its kind, by common name and as MaxQuant writes it."""
_AMINES = "nK"
"""Where a label gives way to any other modification. On cysteine, a probe beside the alkylation is variable."""


def fixed_modifications(forms: Sequence[Peptidoform], sequences: pa.Array) -> frozenset[str]:
    """The fixed ones, beyond the known reagents. `forms` are all that have a confident PSM, the unmodified too."""
    n_forms = Counter(
        name for form in forms for name in {own.modification for own in form.placements if not own.is_reagent}
    )
    common = {
        name for name, n in n_forms.items() if n >= FEWEST_TO_BE_FIXED and name.partition(" (")[0] not in _NEVER_FIXED
    }
    if not common:
        return frozenset()
    seen: dict[str, set[str]] = defaultdict(set)
    for form, sequence in zip(forms, sequences.take([form.peptide for form in forms]).to_pylist(), strict=True):
        for kind, name in _residues(form, sequence):
            seen[kind].add(name)

    def is_on_all(name: str) -> bool:
        kinds = [kind for kind in seen if name in seen[kind]]
        return bool(kinds) and all(seen[kind] == {name} or (kind in _AMINES and "" not in seen[kind]) for kind in kinds)

    fixed = set(filter(is_on_all, common))
    return frozenset(fixed | {name.removesuffix(N_TERM) for name in fixed} & set(n_forms))  # it labels lysines too


def _residues(form: Peptidoform, sequence: str) -> set[tuple[str, str]]:
    """Each kind of residue, with `n` and `c` for the ends, beside what it carries. That is "" for nothing."""
    carried = [""] * (len(sequence) + 2)
    for own in form.placements:
        for residue in own.residues:
            name = own.modification
            carried[0 if name.endswith(N_TERM) else -1 if name.endswith(C_TERM) else residue] = name
    return set(zip(f"n{sequence}c", carried, strict=True))
