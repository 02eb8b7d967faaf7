"""Which samples are of one subject. A test that took them for independent would claim more than the study shows."""

from collections.abc import Sequence

from protinfer.design.fractions import fraction_key
from protinfer.design.samples import Sample
from protinfer.util.grouping import grouped

SUBJECT_HEADERS = ("subject", "individual", "patient", "donor", "participant")
"""The further columns that name the subject. They go before `replicate`, which beside them may count injections."""


def subject_column(samples: Sequence[Sample]) -> str | None:
    """The header of the sheet's further column that names each sample's subject, if there is one."""
    headers = (header for header in samples[0].covariates if header.casefold() in SUBJECT_HEADERS)
    return next((header for header in headers if all(sample.covariates.get(header) for sample in samples)), None)


def subjects_of(samples: Sequence[Sample]) -> list[str]:
    """Each sample's subject: from a column of subjects, else its `replicate`, else its name in the sheet.

    The subjects of a condition are unknown, and empty, if it has technical replicates that nothing ties to one.
    """
    if header := subject_column(samples):
        return [sample.covariates[header] for sample in samples]
    by_condition = grouped(samples, lambda sample: sample.condition)
    untold = {condition for condition, own in by_condition.items() if _has_stray_technical_replicate(own)}
    return ["" if sample.condition in untold else _subject(sample) for sample in samples]


def _subject(sample: Sample) -> str:
    return sample.replicate or sample.given_name or sample.name


def _has_stray_technical_replicate(samples: Sequence[Sample]) -> bool:
    """Whether a sample is marked as a further technical replicate, and the sheet does not say of what."""
    numbers = {fraction_key(sample.technical_replicate) for sample in samples} - {""}
    return any(
        len(own) == 1 and not own[0].replicate and fraction_key(own[0].technical_replicate) in sorted(numbers)[1:]
        for own in grouped(samples, _subject).values()
    )
