"""Whether the FDR that a model claims holds, going by a truth or by entrapments, and allowing for chance.

A target-decoy list ends where its decoys reach a set number. Each wrong hit is a target or a decoy with equal chance,
so the number of wrong targets above that decoy is negative binomial, with twice the variance of a Poisson count. A
binomial test would therefore call too many sound lists failures.
"""

from collections.abc import Mapping
from enum import StrEnum

from scipy.special import nbdtrin

from protinfer.evaluation.comparison.entrapment import Entrapment
from protinfer.evaluation.comparison.truth import Truth
from protinfer.explain.figures import percent
from protinfer.results.analysis import Inference
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count

RISK = 0.05
"""The chance of a wrong 'fails', and of a wrong 'holds'."""


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"

    @property
    def verb(self) -> str:
        return "is undecided" if self == Verdict.UNDECIDED else self.value


@frozen
class FdrCheck:
    verdict: Verdict
    reason: str
    at_least: float | None = None
    """A confidence bound on the true FDR, as is the next. None where nothing gives one."""
    at_most: float | None = None


@frozen
class _Bounds:
    """What one source shows of the errors in an accepted list."""

    text: str
    at_least: float | None
    at_most: float | None
    why_unbounded: str
    """The sentence that says why a bound is None."""


def least_fdr(n_wrong: int, n_accepted: int) -> float:
    """The lower confidence bound of the FDR: under any lower one, so many wrong groups have a chance below RISK."""
    if not n_wrong:
        return 0.0
    return min(float(nbdtrin(n_wrong - 1, 1 - RISK, 1 / 2)) / n_accepted, 1.0)


def most_fdr(n_seen: int, n_accepted: int, *, share_seen: float = 1.0) -> float:
    """The upper confidence bound of the FDR. `share_seen` is the chance that a wrong group can be seen to be wrong."""
    return min(float(nbdtrin(n_seen, RISK, 1 / (1 + share_seen))) / n_accepted, 1.0)


def check_fdr(result: Inference, truth: Truth | None, entrapment: Entrapment | None) -> FdrCheck:
    """The verdict on a model's FDR. One source is enough for a failure; a success needs all that could show one."""
    level, control = result.confidence.level, result.confidence.control
    if not result.confidence.accepted.any():
        return FdrCheck(verdict=Verdict.UNDECIDED, reason="It accepts no group, so there is nothing to test.")
    bounds = [
        *([_by_truth(result, truth)] if truth else []),
        *([_by_entrapment(result, entrapment)] if entrapment else []),
    ]
    if not bounds:
        return FdrCheck(verdict=Verdict.UNDECIDED, reason="Nothing can test it. Give --truth or --entrapment-tag.")
    at_least = max((bound.at_least for bound in bounds if bound.at_least is not None), default=None)
    at_most = max((bound.at_most for bound in bounds if bound.at_most is not None), default=None)
    why_unbounded = [bound.why_unbounded for bound in bounds]

    # Without decoys the q-values promise nothing, but the list was still cut at the limit, which it can miss.
    is_cut_at_the_limit = control.has_q_values or control.is_controlled
    if at_least is None:
        verdict, why = Verdict.UNDECIDED, why_unbounded
    elif at_least > level and is_cut_at_the_limit:
        verdict, why = Verdict.FAILS, [f"Allowing for chance, the true FDR is at least {at_least:.2%}."]
    elif at_most is None:
        no_failure = ", which shows no failure" if is_cut_at_the_limit else ""
        verdict = Verdict.UNDECIDED
        why = [f"Allowing for chance, the true FDR may be as low as {at_least:.2%}{no_failure}.", *why_unbounded]
    elif at_most <= level and control.is_controlled:
        verdict, why = Verdict.HOLDS, [f"Allowing for chance, the true FDR is at most {at_most:.2%}."]
    else:
        verdict, why = Verdict.UNDECIDED, [f"Allowing for chance, the true FDR is {at_least:.2%} to {at_most:.2%}."]
    if not control.is_controlled:
        why.append(f"It is not controlled, as {control.cause}.")
    seen = " and ".join(bound.text for bound in bounds)
    reason = " ".join([f"Of {count(int(result.confidence.accepted.sum()), 'group')}, {seen}.", *why])
    return FdrCheck(verdict=verdict, reason=reason, at_least=at_least, at_most=at_most)


def _by_truth(result: Inference, truth: Truth) -> _Bounds:
    """The FDR's bounds by the truth. Unlisted contaminants may be present, so they count only in the upper bound."""
    accepted = result.confidence.accepted
    false = accepted & ~truth.groups
    n_accepted, n_false = int(accepted.sum()), int(false.sum())
    n_contaminants = int((false & result.naming.is_contaminant).sum())
    text = f"{n_false:,} ({n_false / n_accepted:.1%}) {'is' if n_false == 1 else 'are'} not in the truth"
    text += f" (counting {count(n_contaminants, 'contaminant')})" if n_contaminants else ""
    if truth.is_incomplete:
        why = "A truth that lacks most accepted groups may be incomplete, so it gives no verdict."
        return _Bounds(text=text, at_least=None, at_most=None, why_unbounded=why)
    return _Bounds(
        text=text,
        at_least=least_fdr(n_false - n_contaminants, n_accepted),
        at_most=most_fdr(n_false, n_accepted) if truth.is_credible else None,
        why_unbounded="A truth that names absent proteins cannot show how high it may be.",
    )


def _by_entrapment(result: Inference, entrapment: Entrapment) -> _Bounds:
    """The FDR's bounds by entrapment, from the lower bound and the combined estimate of Wen et al."""
    accepted, ratio = result.confidence.accepted, entrapment.ratio
    n_accepted, n_trapped = int(accepted.sum()), int((accepted & entrapment.groups).sum())
    are = "is an entrapment" if n_trapped == 1 else "are entrapments"
    return _Bounds(
        text=f"{n_trapped:,} ({n_trapped / n_accepted:.1%}) {are}",
        at_least=least_fdr(n_trapped, n_accepted),
        at_most=None if ratio is None else most_fdr(n_trapped, n_accepted, share_seen=ratio / (1 + ratio)),
        why_unbounded="How high it may be is unknown without --entrapment-ratio.",
    )


def verdict_text(model: str, check: FdrCheck, level: float) -> str:
    """A model's verdict with its figures, in the one wording that the answer and the warning share."""
    return f"The FDR of {percent(level)} {check.verdict.verb} under {model}. {check.reason}"


def warn_of_failures(checks: Mapping[str, FdrCheck], level: float, notes: Notes) -> None:
    """Warn once of all models whose FDR fails, with the figures of the first."""
    if failing := [model for model, check in checks.items() if check.verdict == Verdict.FAILS]:
        others = f" The FDR also fails under {', '.join(failing[1:])}." if failing[1:] else ""
        notes.warn("fdr-fails", verdict_text(failing[0], checks[failing[0]], level) + others)
