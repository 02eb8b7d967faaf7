"""From groups to an accepted list: ranking, picked competition and q-values (docs/methods/inference.md)."""

from enum import IntEnum

import numpy as np
from scipy.special import expit

from protinfer.core import fdr
from protinfer.inference.engine_list import HeldList
from protinfer.inference.fdr_control import SEVERAL_REPORTS, Basis, FdrControl
from protinfer.inference.group_scores import NO_PEPTIDE, UniqueEvidence
from protinfer.inference.picked_competition import NOT_BEATEN, picked_competition
from protinfer.peptides.engine_fdr import EngineQValues
from protinfer.peptides.table import ConfidentBy, PeptideTable, QKind
from protinfer.proteins.graph import Proteins
from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count


class Status(IntEnum):
    """A group's outcome. With the first three it took part in the FDR; the others say why it did not."""

    ACCEPTED = 0
    NOT_SIGNIFICANT = 1
    DECOY = 2
    LOST_TO_TWIN = 3
    """Beaten by its target or decoy counterpart in the picked competition."""
    TOO_FEW_PEPTIDES = 4
    ZERO_SCORE = 5
    NO_UNIQUE_PEPTIDE = 6


@frozen
class ListSettings:
    fdr: float = 0.01
    min_peptides: int = 1


@frozen
class GroupConfidence:
    """The groups' ranks, error rates and outcomes. Arrays are by group."""

    rank: Ints
    """0 is best, and groups that tie share a rank."""
    score: Floats
    error_probability: Floats
    """The chance that the group is wrong. NaN for one that took no part in the FDR, as is `q_value`."""
    q_value: Floats
    engine_q_value: Floats
    """The search engine's own protein q-value, where the list rests on it; else NaN."""
    status: Ints
    is_decoy: Mask
    beaten_by: Ints
    """The protein that beat it in the picked competition, or NOT_BEATEN."""
    level: float
    """The value of --fdr."""
    control: FdrControl

    @property
    def accepted(self) -> Mask:
        return self.status == Status.ACCEPTED

    @property
    def passing_decoys(self) -> Mask:
        """The decoys that would be accepted if they were targets."""
        return self.is_decoy & fdr.at_most(self.q_value, self.level)


@frozen
class _Contenders:
    """The groups that take part in the FDR."""

    rank: Ints
    is_decoy: Mask
    own_error: Floats
    """The error probability from the group's peptides alone: 1 / (1 + e^z)."""
    has_confident_peptide: Mask
    engine_q_value: Floats


@frozen
class _ErrorRates:
    """The contenders' error rates, and which of them pass."""

    error_probability: Floats
    q_value: Floats
    passes: Mask
    basis: Basis
    doubts: tuple[str, ...] = ()


def estimate_group_confidence(
    *,
    proteins: Proteins,
    groups: ProteinGroups,
    peptides: PeptideTable,
    evidence: UniqueEvidence,
    model_score: Floats | None,
    doubts: tuple[str, ...],
    settings: ListSettings,
    notes: Notes,
    engine_list: HeldList | None = None,
) -> GroupConfidence:
    """Rank the groups and accept some. They rank by `model_score` (by group) if it is given, else by their evidence."""
    score = evidence.z if model_score is None else model_score
    rank = _rank_groups(score, evidence, peptides.rank)
    is_decoy = groups.having(proteins.is_decoy)
    status = _status_before_competition(evidence, is_decoy, model_score, settings.min_peptides)
    beaten_by = picked_competition(proteins, groups, rank, _takes_part(status))
    status[beaten_by != NOT_BEATEN] = Status.LOST_TO_TWIN

    listed, engine_q_value = np.flatnonzero(_takes_part(status)), _engine_q_value(groups, peptides, engine_list)
    contenders = _Contenders(
        rank=rank[listed],
        is_decoy=is_decoy[listed],
        own_error=expit(-evidence.z[listed]),
        has_confident_peptide=evidence.n_confident_unique[listed] > 0,
        engine_q_value=engine_q_value[listed],
    )
    if engine_list:
        is_on_list = groups.peptides.T @ (groups.unique & peptides.confident & engine_list.is_accepted)
        rates = _by_the_engines_list(contenders, is_on_list[listed], engine_list, peptides.q_kind)
        if n_off_list := int((contenders.has_confident_peptide & ~contenders.is_decoy & ~rates.passes).sum()):
            left_out = f"{count(n_off_list, 'group')} with a confident unique peptide"
            notes.assume("engine-list-leaves-out", f"{engine_list.engine}'s list keeps out {left_out}.")
    else:
        rates = _error_rates(contenders, peptides, settings.fdr, notes)
    status[listed[rates.passes & ~contenders.is_decoy]] = Status.ACCEPTED
    error_probability, q_value = np.full((2, len(groups)), np.nan)
    error_probability[listed], q_value[listed] = rates.error_probability, rates.q_value
    return GroupConfidence(
        rank=rank,
        score=score,
        error_probability=error_probability,
        q_value=q_value,
        engine_q_value=engine_q_value,
        status=status,
        is_decoy=is_decoy,
        beaten_by=beaten_by,
        level=settings.fdr,
        control=FdrControl(basis=rates.basis, doubts=doubts + rates.doubts),
    )


def _rank_groups(score: Floats, evidence: UniqueEvidence, peptide_rank: Ints) -> Ints:
    """Each group's rank: by score, then z, then best unique peptide. Groups without a unique peptide come last."""
    lacks_peptide = evidence.best_peptide == NO_PEPTIDE
    best_peptide_rank = np.where(lacks_peptide, np.inf, peptide_rank[evidence.best_peptide])
    return dense_rank(lacks_peptide, -np.nan_to_num(score), -np.nan_to_num(evidence.z), best_peptide_rank)


def _status_before_competition(
    evidence: UniqueEvidence, is_decoy: Mask, model_score: Floats | None, min_peptides: int
) -> Ints:
    """Each group's status, by rules that treat targets and decoys alike. Where several hold, the last one is given."""
    status = np.where(is_decoy, Status.DECOY, Status.NOT_SIGNIFICANT)
    if min_peptides > 1:
        status[evidence.n_confident_unique < min_peptides] = Status.TOO_FEW_PEPTIDES
    if model_score is not None:
        status[model_score <= 0] = Status.ZERO_SCORE
    status[evidence.best_peptide == NO_PEPTIDE] = Status.NO_UNIQUE_PEPTIDE
    return status


def _takes_part(status: Ints) -> Mask:
    return (status == Status.NOT_SIGNIFICANT) | (status == Status.DECOY)


def _error_rates(contenders: _Contenders, peptides: PeptideTable, level: float, notes: Notes) -> _ErrorRates:
    if peptides.q_kind == QKind.NONE:
        return _without_q_values(contenders, notes)
    if peptides.engine_q_values:
        return _by_the_engine(contenders, peptides.engine_q_values, level, notes)
    if peptides.q_kind == QKind.POSTERIOR:
        return _by_mean_error(contenders, level, notes)
    q_value = fdr.target_decoy_q(contenders.rank, contenders.is_decoy, peptides.decoy_ratio)
    if fdr.at_most(q_value, level).any():
        return _by_decoys(contenders, q_value, level, peptides.decoy_ratio)
    return _of_a_short_list(contenders, q_value, level, notes, by_lead=peptides.confident_by == ConfidentBy.LEAD)


def _by_decoys(contenders: _Contenders, q_value: Floats, level: float, decoy_ratio: float) -> _ErrorRates:
    """Error rates in the usual case, where groups pass by their target-decoy q-value."""
    can_fit = (~contenders.is_decoy).sum() >= fdr.ENOUGH_TARGETS
    error = fdr.fitted_error(contenders.rank, contenders.is_decoy, decoy_ratio) if can_fit else contenders.own_error
    return _ErrorRates(error_probability=error, q_value=q_value, passes=fdr.at_most(q_value, level), basis=Basis.DECOYS)


def passing_in_short_list(rank: Ints, is_decoy: Mask, own_error: Floats, level: float, *, by_lead: bool) -> Mask:
    """The groups that pass where no q-value reaches the level: those above every decoy whose own error is as low.

    With `by_lead`, the peptides too were judged by the first decoy, and have no PEP that could be low enough. The
    caller then asks for a confident peptide instead.
    """
    return fdr.above_first_decoy(rank, is_decoy) & (fdr.at_most(own_error, level) | by_lead)


def _of_a_short_list(
    contenders: _Contenders, q_value: Floats, level: float, notes: Notes, *, by_lead: bool
) -> _ErrorRates:
    """Error rates where no q-value reaches the level, as in a pull-down."""
    passes = passing_in_short_list(contenders.rank, contenders.is_decoy, contenders.own_error, level, by_lead=by_lead)
    passes &= contenders.has_confident_peptide | (not by_lead)
    if passes.any():
        strength = "a confident peptide" if by_lead else f"an error probability of at most {level:g}"
        notes.warn(
            "too-few-groups",
            f"There are too few groups for any q-value to reach {level:g}, so the FDR is not controlled. Accepted "
            f"instead: the {count(int(passes.sum()), 'group')} above every decoy with {strength}.",
        )
    basis = Basis.FEW_GROUPS if passes.any() else Basis.DECOYS  # an empty list has no errors
    return _ErrorRates(error_probability=contenders.own_error, q_value=q_value, passes=passes, basis=basis)


def _engine_q_value(groups: ProteinGroups, peptides: PeptideTable, engine_list: HeldList | None) -> Floats:
    """By group: the lowest protein q-value on its confident unique peptides. Without one it is 1, or NaN under a list.

    A shared peptide carries the q-value of whichever group the engine gave it to, so it is ignored.
    """
    engine = peptides.engine_q_values
    if engine_list:
        of_protein, q_value = engine_list.q_value, np.full(len(groups), np.nan)
    elif engine and engine.of_protein is not None:
        of_protein, q_value = engine.of_protein, np.ones(len(groups))
    else:
        return np.full(len(groups), np.nan)
    own = np.flatnonzero(groups.unique & peptides.confident)
    np.fmin.at(q_value, groups.group_of_peptide[own], of_protein[own])
    return q_value


def _by_the_engines_list(
    contenders: _Contenders, is_on_list: Mask, engine_list: HeldList, q_kind: QKind
) -> _ErrorRates:
    """Error rates where groups pass by a confident unique peptide of a protein that the engine's list accepts."""
    return _ErrorRates(
        error_probability=np.full(len(is_on_list), np.nan) if q_kind == QKind.NONE else contenders.own_error,
        q_value=contenders.engine_q_value,
        passes=is_on_list,
        basis=Basis.ENGINE_LIST,
        doubts=engine_list.doubts,
    )


def _by_the_engine(contenders: _Contenders, engine: EngineQValues, level: float, notes: Notes) -> _ErrorRates:
    """Error rates for an input without decoys, from the q-values that its engine got from them."""
    passes, basis, doubts = contenders.has_confident_peptide, Basis.ENGINE_PEPTIDES, []
    if engine.of_protein is None:
        notes.warn(
            "engine-peptide-fdr-only",
            f"The input ({engine.engine}) has no decoys and no protein q-values, so the FDR is not controlled. "
            "The engine's q-values filter the peptides, and every group with a confident unique peptide is accepted. "
            "That is only right if the engine has filtered its proteins. Include the decoy PSMs if you can.",
        )
    else:
        passes, basis = passes & fdr.at_most(contenders.engine_q_value, level), Basis.ENGINE
        notes.assume(
            "engine-fdr",
            f"The input ({engine.engine}) has no decoys, so the FDR is its engine's, and protinfer cannot check it: "
            "peptides are filtered by its q-values, global ones if it has any, and groups by its protein q-value.",
        )
        if engine.n_reports > 1:
            doubts.append(SEVERAL_REPORTS)
            notes.warn(
                "engine-fdr-by-file",
                f"The engine's FDR holds within each of the {engine.n_reports:,} files, but their errors add up, so it "
                "is not controlled. Let the engine analyse all runs together, or include the decoy PSMs.",
            )
    return _ErrorRates(
        error_probability=contenders.own_error,
        q_value=contenders.engine_q_value,
        passes=passes,
        basis=basis,
        doubts=tuple(doubts),
    )


def _by_mean_error(contenders: _Contenders, level: float, notes: Notes) -> _ErrorRates:
    notes.warn(
        "no-decoys",
        "No decoys were found, so the FDR is not controlled: q-values are means of the groups' error "
        "probabilities, and the true error can be many times higher. Include the decoy PSMs, or name their tag "
        "with --decoy-tag.",
    )
    q_value = fdr.mean_error_q(contenders.rank, contenders.own_error)
    passes = fdr.at_most(q_value, level)
    return _ErrorRates(error_probability=contenders.own_error, q_value=q_value, passes=passes, basis=Basis.NO_DECOYS)


def _without_q_values(contenders: _Contenders, notes: Notes) -> _ErrorRates:
    notes.warn(
        "no-q-values",
        "The input has no decoys and no probabilities, so there are no q-values and the FDR is not controlled. "
        "Every group with a unique peptide is accepted, which is only right if the peptides were filtered before.",
    )
    unknown, passes = np.full(len(contenders.rank), np.nan), contenders.has_confident_peptide
    return _ErrorRates(error_probability=unknown, q_value=unknown, passes=passes, basis=Basis.NO_Q_VALUES)
