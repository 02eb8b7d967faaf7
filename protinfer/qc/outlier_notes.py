"""The warnings of runs and samples that lie far from their replicates."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from protinfer.design.samples import Samples
from protinfer.qc.outliers import Outlier, Rule
from protinfer.util.notes import Notes, count, shorten

_MOST_NAMED = 5
_SEE_THE_REPORT = 'see "Quality by run" in the report.'


def warn_of_outliers(outliers: Iterable[Outlier], samples: Samples, match_name: str, notes: Notes) -> None:
    """One warning for each rule and kind of outlier, the worst case first.

    A sample without a label is not named again if its only run was. Runs must come first.
    """
    alike, named_runs = defaultdict(list), set()
    only_run = {sample.name: sample.runs[0] for sample in samples if len(sample.runs) == 1 and not sample.channel}
    for outlier in outliers:
        if outlier.unit == "run":
            named_runs.add(outlier.name)
        elif only_run.get(outlier.name) in named_runs:
            continue
        alike[outlier.rule, outlier.noun, bool(outlier.plex)].append(outlier)
    for (rule, _, _), own in alike.items():
        own.sort(key=lambda outlier: float(np.diff(rule.badness(np.array([outlier.value, outlier.usual])))[0]))
        notes.warn(rule.code, f"{_finding(rule, own, match_name)} {_consequence(own)}")


def _finding(rule: Rule, outliers: list[Outlier], match_name: str) -> str:
    first, phrase = outliers[0], rule.phrase_for(match_name)
    has_conditions = all(outlier.condition for outlier in outliers)

    def against(outlier: Outlier) -> str:
        return f"{outlier.value:{rule.written}} against {outlier.usual:{rule.written}}"

    if len(outliers) == 1:
        if first.plex:
            others = f"the others of the plex '{shorten(first.plex)}'"
        else:
            others = f"the others of '{shorten(first.condition)}'" if has_conditions else f"the other {first.nouns}"
        return f"The {first.noun} '{shorten(first.name)}' has {phrase} than {others}: {against(first)}."
    others = "the others" + (" of their plex" if first.plex else " of their condition" * has_conditions)
    cases = _first_few([f"'{shorten(outlier.name)}' ({against(outlier)})" for outlier in outliers])
    return f"{count(len(outliers), first.noun, first.nouns)} have {phrase} than {others}: {cases}."


def _consequence(outliers: list[Outlier]) -> str:
    losses = {outlier.plex: outlier.loss for outlier in outliers if outlier.loss}
    if not losses:
        may_be_intended = any(not own.condition and own.noun != "reference channel" for own in outliers)
        advice = " If the difference is intended, give the conditions with --design." * may_be_intended
        return f"Nothing was left out for that: {_SEE_THE_REPORT}{advice}"
    text = (
        "Plexes are joined by their references, so a faulty one distorts the comparisons of its plex with the others. "
        f"Check which channel the sheet marks, and {_SEE_THE_REPORT}"
    )
    lost = [
        f"the plex '{shorten(plex)}' lost {loss.n_lost:,} of its {loss.n_measured:,} quantities "
        f"({loss.n_lost / loss.n_measured:.0%})"
        for plex, loss in losses.items()
        if loss.n_lost
    ]
    if not lost:
        return text
    return (
        f"For want of a reference value, {_first_few(lost)}. Those are measured, but not comparable: do not impute "
        f"them. {text}"
    )


def _first_few(cases: list[str]) -> str:
    more = f", and {len(cases) - _MOST_NAMED:,} more" if len(cases) > _MOST_NAMED else ""
    return ", ".join(cases[:_MOST_NAMED]) + more
