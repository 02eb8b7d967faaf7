"""The table of models. Each is a module of its name, whose `score` turns the graph into one score a protein."""

from importlib import import_module
from typing import TYPE_CHECKING

from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    from protinfer.models.base import Evidence, Scores, Settings


@frozen
class Model:
    idea: str
    """What the scores are, for explanations."""
    meaning: str
    """How to read one protein's score, in whole sentences."""
    method: str
    """How the scores are found, for the methods paragraph. It may name `{budget}` and `{solver}`."""
    is_set_cover: bool = False
    settings: tuple[str, ...] = ()
    """The options that only some models take, and this one does."""
    ranks_groups: bool = True
    """Whether groups rank by their best member's score, so that one with 0 is never accepted. Otherwise they rank by
    their unique peptides alone."""
    has_parts: bool = False
    """Whether a protein's score is the sum of parts, one from each of its peptides."""
    divides_among_indistinguishable: bool = True
    """Whether indistinguishable proteins each get a part of one score, not the whole."""


_CONIC = "a quadratic program solved by modified conic sampling (Serang 2012)"

_NO_PROBABILITY = "A score ranks proteins by their evidence, and is not a probability."
_IN_THE_COVER = (
    "A score is 1 for a protein in the chosen set and 0 for any other, and is not a probability. "
    "Indistinguishable proteins divide it evenly."
)

NAMING_MODEL = "calibrated"
"""The model whose scores decide which proteins a group names, whatever --model is."""

MODELS = {
    "calibrated": Model(
        idea="the smallest probabilities of presence that the peptide evidence demands",
        meaning=(
            "A score is the least probability of being present that the evidence demands of a protein. "
            "Proteins that the peptides cannot tell apart divide it. A subset protein's score is a lower bound: "
            "0 means that no peptide needs it, not that it is absent."
        ),
        method=f"{_CONIC}; the model is a variant of the one in that paper",
        ranks_groups=False,
        has_parts=True,
    ),
    "cover": Model(
        idea="the smallest scores that give every peptide its confidence",
        meaning=(
            "A score is the least that a protein must have for each of its peptides to get its confidence, so one "
            "good peptide counts as much as many. A subset protein's score is a lower bound: 0 means that no "
            "peptide needs it, not that it is absent."
        ),
        method=f"{_CONIC}; the model is a variant of the one in that paper",
        ranks_groups=False,
        has_parts=True,
    ),
    "budget": Model(
        idea="the smallest scores that explain a set share of all the peptide evidence",
        meaning=_NO_PROBABILITY,
        method=f"with a share of {{budget}}, {_CONIC}",
        settings=("budget",),
        divides_among_indistinguishable=False,
    ),
    "budget-joint": Model(
        idea="the smallest protein and peptide values that explain a set share of all the peptide evidence",
        meaning=_NO_PROBABILITY,
        method=f"with a share of {{budget}}, {_CONIC}",
        settings=("budget",),
    ),
    "parsimony": Model(
        idea="one of the smallest sets that explain every confident peptide",
        meaning=_IN_THE_COVER,
        method="an integer program solved by HiGHS",
        is_set_cover=True,
    ),
    "greedy": Model(
        idea="a greedy choice of a small set that explains every confident peptide",
        meaning=_IN_THE_COVER,
        method="which approximates the minimum set cover",
        is_set_cover=True,
    ),
    "lp-cover": Model(
        idea="the scores of least sum that give every confident peptide a total of 1",
        meaning="A score is a protein's share in covering the confident peptides, and is not a probability.",
        method="a linear program solved by the method {solver}",
        settings=("solver",),
        is_set_cover=True,
    ),
}


def models_with(setting: str) -> list[str]:
    """The names of the models that take this option."""
    return [name for name, model in MODELS.items() if setting in model.settings]


def score_proteins(name: str, evidence: "Evidence", settings: "Settings") -> "Scores":
    return import_module(f"{__name__}.{name.replace('-', '_')}").score(evidence, settings)
