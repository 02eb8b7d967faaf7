"""What the methods paragraph says of the quantities and of the test of changes."""

from collections.abc import Mapping
from typing import Any

from protinfer.explain.changes import criterion
from protinfer.explain.story import listing
from protinfer.quant.estimators import ESTIMATORS, feature_name
from protinfer.quant.normalisation import MIN_STABLE_GROUPS, STABLE_SHARE
from protinfer.results.analysis import Analysis
from protinfer.util.notes import count

_MOST_NAMED = 6


def quantity_sentences(result: Analysis, record: Mapping[str, Any]) -> list[str]:
    if not (how := record["quantities"]):
        return []
    counts, of_reporters = record["counts"], result.run_evidence.has_reporters
    return [
        f"Quantities came from {how['measured']}, using the confident peptides that were unique to a group.",
        _filters(record),
        _runs(result),
        _normalisation(record, of_reporters=of_reporters) * (counts["samples"] > 1),
        f"A group's quantity was {ESTIMATORS[how['estimator']].described(of_reporters=of_reporters)}.",
        f"The plexes were brought to one scale by {how['plexes_joined_by']}." * bool(how["plexes_joined_by"]),
        f"This gave quantities of {count(counts['quantified_groups'], 'group')} in "
        f"{count(counts['samples'], 'sample')}, without imputation.",
        _not_comparable(how["not_comparable"], feature_name(of_reporters=of_reporters)),
    ]


def _filters(record: Mapping[str, Any]) -> str:
    """The filters of spectra that left out any value."""
    options = record["options"]
    filters = {
        "purity": f"an isolation purity below {options['min_purity']:g}",
        "signal_to_noise": f"a mean reporter signal-to-noise ratio below {options['min_signal_to_noise']:g}",
    }
    used = [text for name, text in filters.items() if name in record["quantities"]["left_out"]]
    return f"Spectra with {' or '.join(used)} were left out." if used else ""


def _runs(result: Analysis) -> str:
    if result.run_evidence.has_reporters:
        return "The runs of a plex were summed." * any(len(sample.runs) > 1 for sample in result.samples)
    steps = {
        "repeated injections were averaged": any(len(own.fractions) < len(own.runs) for own in result.samples),
        "fractions were summed": any(len(own.fractions) > 1 for own in result.samples),
    }
    done = " and ".join(step for step, applies in steps.items() if applies)
    return f"Within a sample, {done}." if done else ""


def _normalisation(record: Mapping[str, Any], *, of_reporters: bool) -> str:
    how = record["quantities"]
    what = "The channels of each plex" if how["plexes_joined_by"] else "Samples"
    ratios = f"their log2 ratios to each {feature_name(of_reporters=of_reporters)}'s mean"
    has_stable_groups = STABLE_SHARE * record["counts"]["quantified_groups"] >= MIN_STABLE_GROUPS
    further = f", and then by the median of the {STABLE_SHARE:.0%} least variable groups" * has_stable_groups
    return {
        "auto": f"{what} were normalised by the mode of {ratios}{further}.",
        "median": f"{what} were normalised by the median of {ratios}.",
        "none": f"{what} were not normalised.",
    }[how["normalisation"]]


def _not_comparable(counts: Mapping[str, int], feature: str) -> str:
    n_values, n_empty = counts["values"], counts["left_empty"]
    if not n_values:
        return ""
    were = "was" if n_values == 1 else "were"
    if n_empty == n_values:
        fate = f"{were} left empty"
    else:
        fate = f"{were} kept" + (f", except for {n_empty:,} without a reference" if n_empty else "")
    return (
        f"In {count(counts['groups'], 'group')}, {count(n_values, 'value')} {were} measured, but not comparable with "
        f"the group's other values for lack of a shared {feature} or reference, and {fate}."
    )


def change_sentences(result: Analysis, record: Mapping[str, Any]) -> list[str]:
    if not (told := record["changes"]) or not told["contrasts"]:
        return []
    options = record["options"]
    contrasts = [f"{own['contrast']} (n = {' and '.join(map(str, own['replicates']))})" for own in told["contrasts"]]
    terms = ["condition", *["plex"] * told["plexes_are_blocks"]]
    terms += [name + " (continuous)" * (kind == "number") for name, kind in told["covariates"].items()]
    variances = ["Variances were moderated as in limma (Smyth 2004)."]
    if options["test"] == "weighted":
        variances = _weighted_test(record, feature_name(of_reporters=result.run_evidence.has_reporters))
    least = f"The null hypothesis was a fold change of at most {options['min_change']:g}"
    return [
        f"Differential abundance was tested for {listing(contrasts, _MOST_NAMED)}, by a linear model of each group's "
        f"log2 quantities on {listing(terms, _MOST_NAMED)}.",
        "Technical replicates were averaged first." * told["averages_technical_replicates"],
        *variances,
        f"{least} (TREAT; McCarthy and Smyth 2009)." * (options["min_change"] > 1),
        "Two-sided p-values from the moderated t-statistic were adjusted within each contrast (Benjamini and Hochberg "
        f"1995), and groups were called changed {criterion(record)}.",
    ]


def site_sentences(record: Mapping[str, Any]) -> list[str]:
    if not record["counts"].get("sites"):
        return []
    of_kinds, options = record["sites"]["modifications"], record["options"]
    localised = [name for name, own in of_kinds.items() if own["with_probability"]]
    contrasts = (record["sites"]["changes"] or {}).get("contrasts")
    placing = (
        f"For {listing(localised, _MOST_NAMED)}, a {record['match_name']} counted for a residue if the search engine's "
        f"localisation probability was at least {options['min_localization']:g}, and otherwise for an ambiguous site. "
        if localised
        else ""
    )
    written = f"{'Other modifications' if localised else 'Modifications'} were taken as the search engine placed them."
    return [
        (placing + written * (len(localised) < len(of_kinds))).strip(),
        "Site q-values came from target-decoy competition among the sites of each modification."
        * any(own["with_q_value"] for own in of_kinds.values()),
        "Sites were quantified for each multiplicity apart, with the normalisation and estimator of the groups."
        * bool(record["quantities"]),
        "They were tested for changes as the groups were." * bool(contrasts),
        "Each site's log2 ratio was also adjusted by subtracting that of its protein in the unenriched samples, with "
        "the sum of both variances and Satterthwaite's degrees of freedom (Kohler et al. 2023)."
        * bool(contrasts and options["total"]),
    ]


def _weighted_test(record: Mapping[str, Any], feature: str) -> list[str]:
    learnt, has_errors = record["changes"]["learnt"], record["changes"]["has_standard_errors"]
    trend = (
        f", with a prior that depended on a group's intensity, precision, completeness and number of {feature}s (after "
        "Zhu et al. 2020)"
    )
    disagreement = (
        f"Disagreement between the ratios of a group's {feature}s, beyond that of their replicates, was estimated by "
        "intensity and added to the variance of each ratio, with Satterthwaite's degrees of freedom."
    )
    absence = (
        "Where a sample lacked a group entirely, its expected level under a logistic detection curve entered the "
        "model, weighted by its uncertainty (after Li and Smyth 2023)."
    )
    return [
        f"Quantities were weighted by their {'standard errors' if has_errors else f'numbers of {feature}s'} and a "
        "common variance between samples.",
        f"Variances were moderated by empirical Bayes (Smyth 2004){trend * bool(learnt['trend_terms'])}.",
        disagreement * bool(learnt["disagreement"]),
        absence * bool(learnt["absent_values"]),
    ]
