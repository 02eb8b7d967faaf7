"""What is to be tested: the contrasts and covariates, checked against the samples before the long work."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from protinfer.design.samples import Samples
from protinfer.errors import InputError
from protinfer.util.frozen import frozen
from protinfer.util.notes import examples, shorten

if TYPE_CHECKING:
    from protinfer.design.covariates import Covariate

_VERSUS = re.compile(r"(?i)(?=(\s+vs\.?\s+))")
"""Each "vs" of a contrast, also where they overlap, since a condition's own name may hold one."""


@frozen
class ChangeSettings:
    test: str = "weighted"
    contrast: tuple[str, ...] = ()
    covariate: tuple[str, ...] = ()
    min_change: float = 1.0

    @property
    def is_asked_for(self) -> bool:
        """Whether the user has said something of the test, and so expects one."""
        return self.test != "none" and self != ChangeSettings()


@frozen
class Contrast:
    """Two conditions. A positive log2 ratio means more in the numerator."""

    numerator: str
    denominator: str

    def __str__(self) -> str:
        return f"{self.numerator} vs {self.denominator}"


@frozen
class Plan:
    settings: ChangeSettings
    contrasts: list[Contrast]
    covariates: "list[Covariate]"


def plan_tests(samples: Samples, settings: ChangeSettings, *, has_intensities: bool) -> Plan | None:
    """The plan, or None if there is nothing to compare. By default each condition is tested against the first."""
    compared = [sample for sample in samples if sample.condition and not sample.is_reference]
    conditions = list(dict.fromkeys(sample.condition for sample in compared))
    if settings.is_asked_for and not has_intensities:
        raise InputError(
            "The input has no intensities of precursors or reporters, so no change can be tested. Give the file that "
            "has them too, or drop --contrast, --covariate, --min-change and --test."
        )
    if settings.is_asked_for and len(conditions) < 2:
        raise InputError(
            "A test of changes needs two conditions or more. Give --design a sample sheet with a column 'condition'."
        )
    if settings.test == "none" or not has_intensities or len(conditions) < 2:
        return None
    from protinfer.design.covariates import read_covariate

    # The sheet's names are in NFC, and a terminal may keep a letter and its accent apart.
    contrasts = [_contrast(unicodedata.normalize("NFC", text), conditions) for text in settings.contrast]
    contrasts = contrasts or [Contrast(numerator=other, denominator=conditions[0]) for other in conditions[1:]]
    present = [sample for sample in compared if sample.runs]
    return Plan(
        settings=settings,
        contrasts=list(dict.fromkeys(contrasts)),
        covariates=[read_covariate(asked, present) for asked in settings.covariate],
    )


def _contrast(text: str, conditions: Sequence[str]) -> Contrast:
    from protinfer.design.covariates import MOST_NAMED

    for versus in _VERSUS.finditer(text):
        numerator, denominator = text[: versus.start(1)].strip(), text[versus.end(1) :].strip()
        if numerator != denominator and numerator in conditions and denominator in conditions:
            return Contrast(numerator=numerator, denominator=denominator)
    raise InputError(
        f"--contrast '{shorten(text)}' does not name two of the conditions, which are: "
        f'{examples(conditions, MOST_NAMED)}. Write it as in "{shorten(conditions[1])} vs {shorten(conditions[0])}".'
    )
