"""Every sentence of an explanation. script.py chooses among them, and works out the facts in their braces."""

from collections.abc import Mapping
from typing import Any

from protinfer.core.levels import OWN_LEVELS, unit_of
from protinfer.explain.figures import percent
from protinfer.inference.fdr_control import Basis, FdrControl
from protinfer.models import MODELS
from protinfer.results.record import fdr_control_of

MOST_NAMES = 3
MOST_SHARERS = 2
MOST_WEAK_PEPTIDES = 5

OUTCOMES = {
    "accepted": "accepted",
    "not_named": "not named",
    "not_significant": "too weak",
    "decoy": "decoy",
    "lost_to_twin": "lost to counterpart",
    "tied_with_twin": "tied with counterpart",
    "too_few_peptides": "too few peptides",
    "zero_score": "score of 0",
    "no_unique_peptide": "no unique peptide",
}
"""A protein's answer and reason in a word or two, for a table. A status that is not here is shown by its own name."""


def phrases(record: Mapping[str, Any]) -> dict[str, str]:
    options, control = record["options"], fdr_control_of(record)
    unit, model = unit_of(options["level"]), options["model"]
    passes, fails = _threshold(control, options["fdr"])
    proved = record["solver"]["status"] == "optimal"
    score = f"{{score}}, by the {model!r} model. {MODELS[model].meaning}"
    if not MODELS[model].ranks_groups:
        score += " Scores do not decide whether a group is accepted."
    if MODELS[model].has_parts:
        parts = "The parts below add up to it." if proved else "The solver stopped early, so its parts are approximate."
        zero = f"Each of its peptides is covered by other {unit}s already, or has a PEP of 1."
    else:
        parts, zero = "This model does not split a score by peptide.", "The model does without it."
    against_decoy = ""
    if record.get("level_score") == "bayes factor":
        against_decoy = (
            f" Wrong {record['match_name']}s give some to any large entry, so they are weighed against those of its "
            "decoy."
        )
    by_best = record["q_value_kind"] != "none" and not against_decoy
    return {
        "answer listed": "In the list, in group {group}.",
        "answer subset": "Not named in the list. It is a subset member of group {group}, listed as {representative}.",
        "answer unlisted": "Not in the list. Its group {group} is not accepted.",
        "answer decoy": "A decoy, in group {group}. Decoys measure the error rate and are never in the list.",
        "contaminant": " It is marked as a contaminant.",
        "status accepted": passes,
        "status not_significant": fails,
        "status decoy": "The group counts as an error in the q-values. Its own is {q}.",
        "status lost_to_twin": "Of a target and its decoy only the better group counts, and that of {twin} won.",
        "status tied_with_twin": (
            "Of a target and its decoy only one group counts. It ties with that of {twin} in score and best PEP, and "
            "finer evidence, or else a fixed tie-break that favours neither, chose the other."
        ),
        "status too_few_peptides": (
            f"--min-peptides asks for {options['min_peptides']} confident unique peptides, and the group has "
            "{confident_unique}."
        ),
        "status zero_score": f"The model {model} gives the whole group a score of 0, and that is never accepted.",
        "status no_unique_peptide": "Each peptide of the group has no score or lies in another group too.",
        "role leading": f"leading. No other {unit} has all of its {{distinguishing}}.",
        "role indistinguishable": "indistinguishable. It has the same {distinguishing} as {partners}.",
        "role ambiguous": "ambiguous. It is named with {partners}: the peptides cannot say which are present.",
        "role subset": "subset. All of its {distinguishing} also lie in the group of {explainers}.",
        "role subsumed": "subsumed. The groups of {explainers} together explain all of its {distinguishing}.",
        "peptides": "{peptides}, {confident} confident.",
        "group peptides": " Its group is judged on {unique} ({confident_unique} confident).",
        "best peptide": " The best is {best}, with a PEP of {best_pep}." if by_best else against_decoy,
        "score": f"{score} {parts}",
        "zero score": f"{score} {zero}",
        "alone": f"no other {unit}",
    }


def not_found_advice(options: Mapping[str, Any], *, has_genes: bool) -> str:
    """The advice for a user whose query fits no name."""
    text = f"If the name is right, no peptide of the input points to that {unit_of(options['level'])}."
    if options["level"] == "gene":
        return f"{text} This run has --level gene, so it knows genes, not accessions."
    if options["level"] not in OWN_LEVELS:
        return f"{text} This run has --level {options['level']}, so it knows that column's values, not accessions."
    if not options["fasta"]:
        return f"{text} To find proteins by gene name, run with --fasta."
    return text if has_genes else f"{text} The database names no genes, so give an accession or an entry name."


def _threshold(control: FdrControl, level: float) -> tuple[str, str]:
    """Why a group that was judged passed, and why it failed."""
    above = f"The group's q-value of {{q}} is above the limit of {level:g}."
    if control.is_controlled and control.basis == Basis.ENGINE:
        whose = "The search engine's own protein q-value of {q}"
        return f"{whose} passes at its false discovery rate (FDR) of {percent(level)}.", f"{whose} is above {level:g}."
    on_list = "confident unique peptide of a protein that the search engine's own list accepts"
    if control.is_controlled and control.basis == Basis.ENGINE_LIST:
        at_level = f"at its false discovery rate (FDR) of {percent(level)}"
        return f"The group has a {on_list} {at_level}.", f"The group has no {on_list} {at_level}."
    if control.is_controlled:
        return f"The group's q-value of {{q}} passes at a false discovery rate (FDR) of {percent(level)}.", above
    by_a_peptide = "The group has a confident unique peptide.", "The group has no confident unique peptide."
    passes, fails = {
        Basis.FEW_GROUPS: (
            "The group scores above every decoy, and its own evidence is strong.",
            "The group does not score above every decoy, or its own evidence is too weak.",
        ),
        Basis.ENGINE_LIST: (f"The group has a {on_list}.", f"The group has no {on_list}."),
        Basis.NO_Q_VALUES: by_a_peptide,
        Basis.ENGINE_PEPTIDES: by_a_peptide,
    }.get(control.basis, (f"The group's q-value of {{q}} is within the limit of {level:g}.", above))
    caveat = f" The false discovery rate (FDR) is not controlled: {control.cause}."
    return passes + caveat, fails + caveat
