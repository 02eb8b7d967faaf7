"""What the stages found, side by side: all that the writers, `explain` and `compare` get."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from protinfer.design.samples import Samples
from protinfer.detection.detections import Detections
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.confidence import GroupConfidence
from protinfer.inference.engine_list import HeldList
from protinfer.inference.group_scores import UniqueEvidence
from protinfer.inference.naming import Naming
from protinfer.inputs.search_results import InputFiles
from protinfer.models.base import Patterns, Scores
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.graph import ProteinGraph, Proteins
from protinfer.proteins.grouping import ProteinGroups
from protinfer.psms.table import PsmTable
from protinfer.qc.quality import Quality
from protinfer.quant.assay import Sums
from protinfer.quant.quantities import Quantities
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    from protinfer.changes.stage import Changes
    from protinfer.quant.maxquant_sums import MaxQuantSums
    from protinfer.readers.sheets import SampleSheet
    from protinfer.sites.stage import Sites


@frozen
class Study:
    """All that does not depend on the model."""

    options: Mapping[str, Any]
    """The options as run.json records them, for telling users what was asked for."""
    files: InputFiles
    psms: PsmTable
    peptides: PeptideTable
    graph: ProteinGraph
    groups: ProteinGroups
    evidence: UniqueEvidence
    patterns: Patterns
    projection: Scores
    """The scores of the model `calibrated`, which name the proteins under every model."""
    naming: Naming
    doubts: tuple[str, ...]
    """The assumptions of the q-values that the input breaks, each as a clause."""
    engine_list: HeldList | None
    """The search engine's own protein list, if the groups are held to it."""

    @property
    def proteins(self) -> Proteins:
        return self.graph.proteins

    def as_fields(self) -> dict[str, Any]:
        """The fields by name, to make one of the larger types below from this one."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


@frozen
class Inference(Study):
    """A study under one model."""

    model: str
    scores: Scores
    confidence: GroupConfidence

    @cached_property
    def group_order(self) -> Ints:
        """The groups, best first. Those that tie go by the names of their representatives."""
        return np.lexsort((self.naming.representative, self.confidence.rank))

    @cached_property
    def group_number(self) -> Ints:
        """By group: its number in the tables, from 1."""
        return np.argsort(self.group_order) + 1

    @property
    def accepted_groups(self) -> Ints:
        """The accepted groups, best first."""
        return self.group_order[self.confidence.accepted[self.group_order]]

    @cached_property
    def is_listed(self) -> Mask:
        """By protein: an accepted group names it."""
        return self.naming.is_named & self.confidence.accepted[self.groups.group]

    @property
    def protein_order(self) -> Ints:
        """The proteins by the number of their group. In each, the representative leads, then the other named ones."""
        return np.lexsort((~self.naming.is_named, ~self.naming.represents, self.group_number[self.groups.group]))


@frozen
class Analysis(Inference):
    """A whole run."""

    sheet: "SampleSheet | None"
    samples: Samples
    run_evidence: StudyEvidence
    detections: Detections
    spectral_counts: Sums
    intensities: Sums | None
    quantities: Quantities | None
    """The quantities, or None if the input has no intensities of precursors or reporters."""
    changes: "Changes | None"
    """The test of changes, or None if there are no conditions to compare."""
    sites: "Sites | None"
    maxquant_sums: "MaxQuantSums | None"
    """The further sums of proteinGroups.txt. Like `sites`, they are made only if their export is asked for."""
    quality: Quality
