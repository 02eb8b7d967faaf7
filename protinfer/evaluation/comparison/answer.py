"""The answers that head a comparison, in plain words: the first model beside another tool, and beside its rival."""

from collections import Counter

import numpy as np

from protinfer.core.levels import unit_of
from protinfer.evaluation.comparison.against import REASON_TITLES, Overlap, Side
from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.evaluation.comparison.reasons import Reasons
from protinfer.evaluation.comparison.truth import errors
from protinfer.evaluation.comparison.verdicts import verdict_text
from protinfer.explain.figures import percent
from protinfer.models import MODELS
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import count


@frozen
class Answer:
    question: str
    headline: str
    details: list[str]


def answer_beside(overlap: Overlap, ours: Inference) -> Answer:
    """The answer on another tool's list. A group is shared if the other side accepts any of its proteins."""
    other, groups = overlap.other, overlap.groups
    only_ours, only_theirs = groups["ours"] - groups["ours_shared"], groups["theirs"] - groups["theirs_shared"]
    if only_ours or only_theirs:
        headline = f"{count(only_ours, 'group is', 'groups are')} only in our list, and {only_theirs:,} only in theirs"
    else:
        headline = "Every group of either list is in the other too" if groups["ours"] else "Both lists are empty"
    unit = unit_of(ours.options["level"])
    n_both = sum(placement.side == Side.BOTH for placement in overlap.placements)
    details = [
        f"They accept {count(groups['theirs'], 'group')}, of which {groups['theirs_shared']:,} share a {unit} with our "
        f"list. We ({ours.model}) accept {groups['ours']:,}, of which {groups['ours_shared']:,} share one with theirs.",
        f"Both lists name {count(n_both, unit)}.",
        *(_on_the_reasons(overlap, side, unit) for side in (Side.OURS, Side.THEIRS) if overlap.reasons(side)),
    ]
    if ours.engine_list and ours.engine_list.engine == other.tool:
        details.append(f"Our groups are held to {other.tool}'s own list, so the two are not independent.")
    question = f"How does our list differ from {other.name} ({other.tool})?"
    return Answer(question=question, headline=headline, details=details)


def _on_the_reasons(overlap: Overlap, side: Side, unit: str) -> str:
    reasons = overlap.reasons(side)
    why = "; ".join(f"{size:,} {REASON_TITLES[reason]}" for reason, size in reasons.items())
    return f"Only {'our' if side == Side.OURS else 'their'} list names {count(sum(reasons.values()), unit)}: {why}."


def answer_of(comparison: Comparison) -> Answer:
    """The answer on the models."""
    first, rival = comparison.first, comparison.rival
    if rival is None:
        return Answer(
            question=f"What does the model {first.model} give me here?",
            headline=f"{first.model} accepts {count(int(first.confidence.accepted.sum()), 'group')}",
            details=[_on_the_fdr(comparison, [first])],
        )
    is_beside_a_set_cover = MODELS[rival.model].is_set_cover and not MODELS[first.model].is_set_cover
    if is_beside_a_set_cover:
        question = f"What does the projection give me over {rival.model} here?"
        subject = f"The projection ({first.model})"
    else:
        question, subject = f"How do the models {first.model} and {rival.model} differ here?", first.model
    details = [
        _on_the_overlap(first, rival),
        _on_one_side(comparison, first, rival),
        _on_one_side(comparison, rival, first),
        _on_the_scores(comparison, first, rival) if is_beside_a_set_cover else "",
        _on_arbitrary_choices(comparison, rival),
        _on_the_fdr(comparison, [first, rival]),
    ]
    return Answer(question=question, headline=_headline(subject, first, rival), details=list(filter(None, details)))


def _headline(subject: str, first: Inference, rival: Inference) -> str:
    ours, theirs = first.confidence.accepted, rival.confidence.accepted
    gain = int(ours.sum() - theirs.sum())
    if not (ours | theirs).any():
        return f"Neither {first.model} nor {rival.model} accepts any group"
    if (ours == theirs).all():
        return f"{subject} accepts the same {count(int(ours.sum()), 'group')} as {rival.model}"
    if not gain:
        return f"{subject} accepts as many groups as {rival.model}, but not the same ones"
    return f"{subject} accepts {count(abs(gain), 'more group' if gain > 0 else 'fewer group')} than {rival.model}"


def _on_the_overlap(first: Inference, rival: Inference) -> str:
    ours, theirs = first.confidence.accepted, rival.confidence.accepted
    if (ours == theirs).all():
        return ""
    return (
        f"{first.model} accepts {count(int(ours.sum()), 'group')} and {rival.model} {theirs.sum():,}; "
        f"they share {(ours & theirs).sum():,}."
    )


def _on_one_side(comparison: Comparison, taker: Inference, other: Inference) -> str:
    """The groups that `taker` alone accepts, why the other does not, and whether they are right."""
    alone = taker.confidence.accepted & ~other.confidence.accepted
    if not alone.any():
        return ""
    tally = Counter(map(Reasons(other).of, np.flatnonzero(alone).tolist())).most_common()
    if len(tally) == 1:
        why = f"{'it' if alone.sum() == 1 else 'them'} out because {tally[0][0].clause}"
    else:
        why = "out " + "; ".join(f"{size:,} because {reason.clause}" for reason, size in tally)
    groups = count(int(alone.sum()), "group")
    return f"{taker.model} adds {groups}{_how_right(comparison, alone)}. {other.model} leaves {why}."


def _how_right(comparison: Comparison, groups: Mask) -> str:
    facts = []
    if comparison.truth and not comparison.truth.is_incomplete:
        n_true = int((groups & comparison.truth.groups).sum())
        facts.append(f"{n_true:,} true, {groups.sum() - n_true:,} false")
    if comparison.entrapment:
        facts.append(count(int((groups & comparison.entrapment.groups).sum()), "entrapment"))
    return f" ({'; '.join(facts)})" if facts else ""


def _on_the_scores(comparison: Comparison, projection: Inference, set_cover: Inference) -> str:
    text = (
        "Beyond the list, the projection grades each protein by the strength of its peptides, where "
        f"{set_cover.model} knows only whether a peptide is confident."
    )
    if comparison.truth is None or comparison.truth.is_incomplete or not comparison.truth.is_credible:
        return text
    ours, theirs = (errors(each, comparison.truth.present)["mean_squared_error"] for each in (projection, set_cover))
    if ours is None or theirs is None:
        return text
    return f"{text} By the truth, its score error is {ours:.3f} and that of {set_cover.model} {theirs:.3f} (0 is best)."


def _on_arbitrary_choices(comparison: Comparison, rival: Inference) -> str:
    if not (n_arbitrary := int(comparison.is_arbitrary.sum())):
        return ""
    return (
        f"In {n_arbitrary:,} of the groups that {rival.model} accepts, the choice of proteins for a minimum cover is "
        "arbitrary: others would explain the confident peptides equally well."
    )


def _on_the_fdr(comparison: Comparison, results: list[Inference]) -> str:
    first, checks = results[0], comparison.checks
    level, control = first.confidence.level, first.confidence.control
    if comparison.truth or comparison.entrapment:
        of_the_rival = [f"Under {each.model}, the FDR {checks[each.model].verdict.verb}." for each in results[1:]]
        return " ".join([verdict_text(first.model, checks[first.model], level), *of_the_rival])
    if not any(result.confidence.control.is_controlled for result in results):
        return f"No FDR is claimed, as {control.cause}."
    return (
        f"The FDR of {percent(level)} is not tested, so a longer list need not be a better one. "
        "Give --truth or --entrapment-tag."
    )
