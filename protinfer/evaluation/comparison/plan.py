"""The options that a comparison has beyond those of a run, and the lists that they name."""

import math
from pathlib import Path

from protinfer.core.levels import OWN_LEVELS
from protinfer.errors import InputError
from protinfer.inputs.loading import checksum
from protinfer.models import MODELS, models_with
from protinfer.readers.decoding import Decoding
from protinfer.readers.protein_tables import read_protein_list
from protinfer.readers.protein_tables.base import ProteinList
from protinfer.readers.truth import read_truth
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes

LEAST_ENTRAPMENT_RATIO = 1e-6


@frozen
class Plan:
    models: tuple[str, ...] = tuple(MODELS)
    truth: tuple[Path, ...] = ()
    against: tuple[Path, ...] = ()
    entrapment_tag: str | None = None
    entrapment_ratio: float | None = None

    def check(self, *, level: str, has_solver: bool) -> None:
        """Refuse options that do not fit together. `level` is --level; `has_solver` says that --solver was given."""
        if unknown := [model for model in self.models if model not in MODELS]:
            raise InputError(f"--model cannot be '{unknown[0]}'. Choose from: {', '.join(MODELS)}.")
        if has_solver and set(served := models_with("solver")).isdisjoint(self.models):
            raise InputError(f"--solver serves the model {served[0]} alone. Add --model {served[0]}, or drop --solver.")
        if self.entrapment_tag == "":
            raise InputError("--entrapment-tag is empty. Give the prefix or suffix of the entrapment sequences.")
        if self.entrapment_tag and level != "protein":
            raise InputError(f"--entrapment-tag marks accessions, which --level {level} replaces. Drop one of the two.")
        if self.entrapment_ratio is not None:
            if not self.entrapment_tag:
                raise InputError("--entrapment-ratio needs --entrapment-tag. Add it, or drop the ratio.")
            if not LEAST_ENTRAPMENT_RATIO <= self.entrapment_ratio < math.inf:
                raise InputError(f"--entrapment-ratio must be a number above 0, not {self.entrapment_ratio:g}.")


@frozen
class GivenLists:
    """The lists of --truth and --against, and their checksums, by the path that the user gave."""

    truth: dict[Path, list[list[str]]]
    against: dict[Path, ProteinList]
    checksums: dict[Path, str]


def read_given_lists(plan: Plan, notes: Notes, *, level: str, encoding: str | None) -> GivenLists:
    """Read each list once, and before the long work."""
    decoding = Decoding(encoding=encoding, role="a list of --truth or --against", tell=notes.add)
    truth = {path: read_truth(path, decoding, whole_cells=level not in OWN_LEVELS) for path in plan.truth}
    against = {path: read_protein_list(path, decoding, genes=level == "gene") for path in plan.against}
    return GivenLists(truth=truth, against=against, checksums={path: checksum(path) for path in truth | against})
