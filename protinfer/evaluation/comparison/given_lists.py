"""The files of --truth and --against, each read once and before the long work."""

from dataclasses import dataclass
from pathlib import Path

from protinfer.core.levels import OWN_LEVELS
from protinfer.evaluation.comparison.plan import Plan
from protinfer.inputs.loading import checksum
from protinfer.readers.decoding import Decoding
from protinfer.readers.protein_tables import read_protein_list
from protinfer.readers.protein_tables.base import ProteinList
from protinfer.readers.truth import read_truth
from protinfer.util.notes import Notes


@dataclass(frozen=True, kw_only=True)
class GivenLists:
    """The lists and their checksums, by the path that the user gave."""

    truth: dict[Path, list[list[str]]]
    against: dict[Path, ProteinList]
    checksums: dict[Path, str]


def read_given_lists(plan: Plan, notes: Notes, *, level: str, encoding: str | None) -> GivenLists:
    decoding = Decoding(encoding=encoding, role="a list of --truth or --against", tell=notes.add)
    truth = {path: read_truth(path, decoding, whole_cells=level not in OWN_LEVELS) for path in plan.truth}
    against = {path: read_protein_list(path, decoding, genes=level == "gene") for path in plan.against}
    return GivenLists(truth=truth, against=against, checksums={path: checksum(path) for path in truth | against})
