"""The assumption behind every target-decoy q-value: a wrong PSM is as likely a decoy as a target.

Two tests check it. The worst peptides are all wrong, so they should be decoys and targets alike. And where the file
has PEPs, these say how many wrong targets, and so how many decoys, to expect near the top.
"""

import numpy as np
from scipy.special import betainc, pdtr

from protinfer.peptides.best_psms import BestPsms, best_of_each_peptide
from protinfer.psms.score_types import ScoreType
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message, Notes, count, examples, warning

TOO_FEW_DECOYS = "there are too few decoys, so the q-values are too low"
TOO_MANY_DECOYS = "there are more decoys than wrong targets, so the q-values are too high"
BEST_DECOYS_MISSING = "the best decoys are missing, so the q-values are too low"
RUNS_WITHOUT_DECOYS = "some runs came without decoys, so the q-values are too low"

CHANCE = 1e-4
"""The significance level of each check. It is divided among the runs or the cut-offs tested (Bonferroni)."""
TOLERATED_IMBALANCE = 1.3
"""The tolerated ratio of targets to decoys, or the reverse, among the worst peptides. Sound searches reach about 1.15,
as a few right PSMs score poorly, and a target database is not exactly like its decoy."""
SURPLUS_RISE_IF_FILTERED = 2
"""The least factor by which a score filter makes the surplus of targets per decoy rise towards the top. In a filtered
list right targets outnumber wrong ones even at the end, but their surplus rises about 2.7 times from the worse half of
the decoys to the next three eighths. Where decoys are missing, it stays constant."""
FILTER_CHANCE = 0.01
"""The significance level at which a score filter is ruled out: looser than CHANCE, as most lists are unfiltered."""
NOISE_PEP = 0.8
"""The mean PEP from which the worst targets are nearly all wrong by the file itself, which rules out a score filter."""
TOP_PEP = 0.5
"""The PEP that ends the top of the list, within which a target is more likely right than wrong."""
TOP_DECOYS = (0, 1, 3, 10, 30, 100)
"""The cut-offs at which the top is tested, as the numbers of decoys above them."""
LEAST_PEP_ERROR, MOST_PEP_ERROR = 2, 8
"""The factor by which PEPs may overstate the number of decoys: the first, or up to the second if all are too high."""
PSMS_CHECKED_IN_A_RUN = 10_000
"""About the most PSMs checked in a run; a larger one is sampled by peptide. So many show a shortfall of a third."""


@frozen
class Tally:
    targets: int
    decoys: int

    def chance_of_so_few_decoys(self, decoys_per_target: float) -> float:
        """The binomial tail, if there were this many decoys for each target."""
        return _binomial_tail(self.decoys, self.targets, decoys_per_target / (1 + decoys_per_target))

    def chance_of_so_many_decoys(self, decoys_per_target: float) -> float:
        return _binomial_tail(self.targets, self.decoys, 1 / (1 + decoys_per_target))

    def __str__(self) -> str:
        size = self.targets + self.decoys
        return f"{self.decoys / size:.0%} of the worst {count(size, 'peptide')} are decoys"


@frozen
class WorstPeptides:
    """The low-scoring end of a list. The decoys' own ranks delimit it, so it is noise however good the search."""

    worst: Tally
    """The peptides from the median decoy down."""
    next_worst: Tally
    """The peptides from there up to the best eighth of the decoys."""
    mean_target_pep: float
    """The mean of the file's PEPs over the targets in `worst`; 0 if it has none."""

    def lacks_decoys(self, decoy_ratio: float, chance: float) -> bool:
        """Whether the decoys are too few at the significance level `chance`, and no score filter explains it."""
        by_the_peps = self.mean_target_pep >= NOISE_PEP
        wrong_share = self.mean_target_pep if by_the_peps else 1
        too_few = self.worst.chance_of_so_few_decoys(wrong_share * decoy_ratio / TOLERATED_IMBALANCE) < chance
        return too_few and (by_the_peps or self._surplus_is_constant(decoy_ratio))

    def _surplus_is_constant(self, decoy_ratio: float) -> bool:
        """Whether `next_worst` has clearly more decoys than it would if the surplus targets in `worst` were right."""
        # One standard error in favour of a score filter, as the surplus is itself an estimate.
        surplus = self.worst.targets / (self.worst.decoys + np.sqrt(self.worst.decoys)) - 1 / decoy_ratio
        targets_per_decoy = 1 / decoy_ratio + SURPLUS_RISE_IF_FILTERED * max(surplus, 0)
        return self.next_worst.chance_of_so_many_decoys(1 / targets_per_decoy) < FILTER_CHANCE


def worst_peptides(rank: Ints, is_decoy: Mask, file_pep: Floats) -> WorstPeptides:
    """The targets and decoys at the end of a list that has decoys. All three arguments are by peptide."""
    best_eighth, median = np.quantile(rank[is_decoy], [1 / 8, 1 / 2], method="lower")
    is_worst = rank >= median

    def tally(chosen: Mask) -> Tally:
        return Tally(targets=int((chosen & ~is_decoy).sum()), decoys=int((chosen & is_decoy).sum()))

    worst = tally(is_worst)
    return WorstPeptides(
        worst=worst,
        next_worst=tally(~is_worst & (rank >= best_eighth)),
        mean_target_pep=float(file_pep[is_worst & ~is_decoy].sum() / max(worst.targets, 1)),
    )


def check_decoys(psms: PsmTable, best: list[BestPsms], is_decoy: Mask, decoy_ratio: float, notes: Notes) -> None:
    """Warn of each way in which the decoys clearly fail to stand for the wrong targets.

    `best` is by score type, and `is_decoy` by peptide. `decoy_ratio` is the number of decoys for each target.
    """
    if not is_decoy.any():
        return
    if runs := psms.runs_without_decoys:
        notes.warn(
            "runs-without-decoys",
            f"{count(len(runs), 'run')} ({examples(runs)}) came without decoys while others have them, so q-values are "
            "too low and the FDR is not controlled. Add the missing decoys.",
            fdr_doubt=RUNS_WITHOUT_DECOYS,
        )
    for number, (score_type, own) in enumerate(zip(psms.score_types, best, strict=True)):
        if is_decoy[own.peptide].any() and (score_type.ranking.pep or score_type.ranking.score):
            overall, by_run = _worst_of(own, is_decoy), _worst_by_run(psms, number, is_decoy)
            if found := (
                _check_too_few(score_type, overall, by_run, decoy_ratio)
                or _check_too_many(score_type, overall, by_run, decoy_ratio)
                or _check_the_top(score_type, own, is_decoy[own.peptide], decoy_ratio)
            ):
                notes.add(found)


def _worst_of(best: BestPsms, is_decoy: Mask) -> WorstPeptides:
    return worst_peptides(best.rank, is_decoy[best.peptide], best.pep)


def _worst_by_run(psms: PsmTable, score_type: int, is_decoy: Mask) -> dict[str, WorstPeptides]:
    """The worst peptides of each run with targets and decoys. Decoys searched apart may have their own run names."""
    found = {}
    for search in psms.searches:
        if search.score_type == score_type and 0 < search.n_decoy_rows < search.n_rows:
            own = psms.of_search(search)
            step = int(np.ceil(len(own.peptide) / PSMS_CHECKED_IN_A_RUN))
            best = best_of_each_peptide(own, own.peptide % step == 0)
            if is_decoy[best.peptide].any():
                found[search.run] = _worst_of(best, is_decoy)
    return found


def _check_too_few(
    score_type: ScoreType, overall: WorstPeptides, by_run: dict[str, WorstPeptides], decoy_ratio: float
) -> Message | None:
    short = sorted(run for run, own in by_run.items() if own.lacks_decoys(decoy_ratio, CHANCE / len(by_run)))
    if overall.lacks_decoys(decoy_ratio, CHANCE) and len(short) in (0, len(by_run)):
        where = f"In {score_type.files}, only {overall.worst}"
    elif short:
        where = f"In {count(len(short), 'run')} ({examples(short)}), only {_sum([by_run[run] for run in short])}"
    else:
        return None
    return warning(
        "too-few-decoys",
        f"There are too few decoys, so q-values are too low and the FDR is not controlled. {where}, where "
        f"{decoy_ratio / (1 + decoy_ratio):.0%} should be. Give all decoys of all runs, and check --decoy-tag. If the "
        "database had fewer decoys than targets, say so with --decoy-ratio.",
        fdr_doubt=TOO_FEW_DECOYS,
    )


def _check_too_many(
    score_type: ScoreType, overall: WorstPeptides, by_run: dict[str, WorstPeptides], decoy_ratio: float
) -> Message | None:
    """A warning if the worst peptides have too many decoys, overall or in some runs.

    Over many runs, a wrong target may be rightly identified in another run and so leave the worst peptides. A decoy
    never does. So a surplus of decoys overall counts only if the sum over the single runs shows it too.
    """

    def has_too_many(tally: Tally, chance: float) -> bool:
        return tally.chance_of_so_many_decoys(decoy_ratio * TOLERATED_IMBALANCE) < chance

    full = sorted(run for run, own in by_run.items() if has_too_many(own.worst, CHANCE / len(by_run)))
    if has_too_many(overall.worst, CHANCE) and has_too_many(_sum(list(by_run.values()) or [overall]), CHANCE):
        where = f"In {score_type.files}, {overall.worst}"
    elif full:
        where = f"In {count(len(full), 'run')} ({examples(full)}), {_sum([by_run[run] for run in full])}"
    else:
        return None
    return warning(
        "too-many-decoys",
        f"There are too many decoys, so q-values are too high and the FDR is not controlled as claimed. {where}, "
        f"where {decoy_ratio / (1 + decoy_ratio):.0%} should be. If the database had several decoys for each target, "
        "say so with --decoy-ratio. If only the targets were filtered, export them all.",
        fdr_doubt=TOO_MANY_DECOYS,
    )


def _check_the_top(score_type: ScoreType, best: BestPsms, is_decoy: Mask, decoy_ratio: float) -> Message | None:
    """A warning if the best peptides have fewer decoys than the sum of the targets' PEPs expects, by a Poisson test."""
    if not score_type.ranking.pep:
        return None
    at_top = best.pep <= TOP_PEP
    target_peps, decoy_peps = np.sort(best.pep[at_top & ~is_decoy]), np.sort(best.pep[at_top & is_decoy])
    expected_among_best = decoy_ratio * np.concatenate([[0], np.cumsum(target_peps)])
    overstated = max(expected_among_best[-1] / max(len(decoy_peps), 1), 1)
    pep_error = min(LEAST_PEP_ERROR * overstated, MOST_PEP_ERROR)
    for found in (min(number, len(decoy_peps)) for number in TOP_DECOYS):
        limit = decoy_peps[found] if found < len(decoy_peps) else TOP_PEP
        expected = expected_among_best[np.searchsorted(target_peps, limit)]
        if pdtr(found, expected / pep_error) < CHANCE / len(TOP_DECOYS):
            return warning(
                "best-decoys-missing",
                "There are too few decoys among the best peptides, so q-values are too low and the FDR is not "
                f"controlled. Below a PEP of {limit:.2g}, the PEPs in {score_type.files} expect {expected:,.0f} "
                f"decoys, but there are {found:,}. Export all decoys, without a filter that treats them apart.",
                fdr_doubt=BEST_DECOYS_MISSING,
            )
    return None


def _sum(runs: list[WorstPeptides]) -> Tally:
    return Tally(targets=sum(own.worst.targets for own in runs), decoys=sum(own.worst.decoys for own in runs))


def _binomial_tail(hits: int, misses: int, chance_of_hit: float) -> float:
    """The chance of at most `hits` in `hits + misses` trials."""
    return float(betainc(misses, hits + 1, 1 - chance_of_hit)) if misses else 1.0
