"""What makes the type Quantification: an assay for each sample, and a study variable for each condition."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from protinfer.core.channels import channel_key, is_reporter
from protinfer.design.samples import Sample, Samples
from protinfer.quant.assay import Estimates
from protinfer.util.arrays import Floats, ratio
from protinfer.util.grouping import grouped
from protinfer.util.matrices import row_means
from protinfer.writers.exports.mztab.cells import free_text, parameter

_LIGHTEST_TMT = "126"
"""The reporters of iTRAQ are all lighter."""


def assays_of(samples: Samples) -> list[Sample]:
    """The samples that the input has a run of."""
    return [sample for sample in samples if sample.runs]


def _study_variables(assays: list[Sample]) -> dict[tuple[str, str], list[int]]:
    """The places of each condition's assays. mzTab needs one at least, so a sample without a condition is its own."""
    return grouped(
        range(len(assays)), lambda at: (assays[at].condition, "" if assays[at].condition else assays[at].name)
    )


def metadata(samples: Samples, run_number: Mapping[str, int], *, has_reporters: bool) -> Iterator[tuple[str, str]]:
    """An assay can refer to one run alone, so that is its first. Its sample lists all, if there are more."""
    assays = assays_of(samples)
    method = ("MS:1002018", "MS1 label-based analysis")
    if not any(sample.channel for sample in assays):
        method = ("MS:1001834", "LC-MS label-free quantitation analysis")
    yield (
        "quantification_method",
        parameter(*(("MS:1002009", "isobaric label quantitation analysis") if has_reporters else method)),
    )
    yield "protein-quantification_unit", parameter("PRIDE:0000393", "Relative quantification unit")
    references = [[run_number[run] for run in sample.psm_runs] for sample in assays]
    for number, (sample, runs) in enumerate(zip(assays, references, strict=True), 1):
        yield f"sample[{number}]-description", _text(sample.name)
        if len(runs) > 1:
            yield f"sample[{number}]-custom[1]", parameter("", "ms_run numbers", " ".join(map(str, runs)))
    for number, (sample, runs) in enumerate(zip(assays, references, strict=True), 1):
        yield f"assay[{number}]-quantification_reagent", _reagent(sample.channel)
        yield f"assay[{number}]-sample_ref", f"sample[{number}]"
        yield f"assay[{number}]-ms_run_ref", f"ms_run[{runs[0]}]"
    for number, ((condition, sample_name), places) in enumerate(_study_variables(assays).items(), 1):
        for kind in ("assay", "sample"):
            yield f"study_variable[{number}]-{kind}_refs", ",".join(f"{kind}[{at + 1}]" for at in places)
        yield f"study_variable[{number}]-description", _text(condition or sample_name)


def _text(name: str) -> str:
    return free_text(pa.array([name]))[0].as_py()


def _reagent(channel: str) -> str:
    """A channel's term. Numbers, and light and heavy, do not tell the reagent."""
    if not channel:
        return parameter("MS:1002038", "label free sample")
    if not is_reporter(channel):
        return parameter("", "channel", channel)
    label = channel_key(channel).upper()
    return parameter(
        *(("MS:1002615", "TMT reagent") if label >= _LIGHTEST_TMT else ("MS:1002622", "iTRAQ reagent")), label
    )


def abundances(estimates: Estimates) -> dict[str, Floats]:
    """The columns of the protein section. A study variable has the mean of its assays, with their spread."""
    value = estimates.value[:, [bool(sample.runs) for sample in estimates.samples]]
    columns = {f"protein_abundance_assay[{number}]": own for number, own in enumerate(value.T, 1)}
    for number, places in enumerate(_study_variables(assays_of(estimates.samples)).values(), 1):
        mean, n = row_means(value[:, places]), np.count_nonzero(~np.isnan(value[:, places]), axis=1)
        deviation = np.sqrt(ratio(np.nansum((value[:, places] - mean[:, None]) ** 2, axis=1), np.maximum(n - 1, 0)))
        for name, own in (("", mean), ("stdev_", deviation), ("std_error_", ratio(deviation, np.sqrt(n)))):
            columns[f"protein_abundance_{name}study_variable[{number}]"] = own
    return columns
