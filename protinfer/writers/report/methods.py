"""The methods paragraph: what this run did, in the words of a journal."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from protinfer.core.levels import unit_of
from protinfer.core.match_names import PSM
from protinfer.detection.detections import Rule
from protinfer.detection.rules import most_error_probability
from protinfer.explain.detections import caveat, samples_of
from protinfer.explain.figures import percent
from protinfer.explain.story import listing
from protinfer.inference.fdr_control import Basis, FdrControl
from protinfer.inference.naming import ALL_BUT_CERTAIN, Role
from protinfer.models import MODELS, NAMING_MODEL
from protinfer.peptides.table import ConfidentBy
from protinfer.results.analysis import Analysis
from protinfer.util.notes import count
from protinfer.writers.report.quantity_methods import change_sentences, quantity_sentences, site_sentences


def methods_paragraph(result: Analysis, record: Mapping[str, Any]) -> str:
    """A paragraph each on the list, the quantities, the test and the sites. A step that did nothing is left out."""
    of_list = [
        _input(record),
        _rescoring(record),
        _peptides(record, by_q_value=result.peptides.confident_by == ConfidentBy.Q_VALUE),
        _grouping(result),
        _model(record),
        _naming(result),
        _list(record, result.confidence.control),
        _detections(record),
    ]
    paragraphs = (of_list, quantity_sentences(result, record), change_sentences(result, record), site_sentences(record))
    return "\n\n".join(" ".join(filter(None, sentences)) for sentences in paragraphs if sentences)


def _input(record: Mapping[str, Any]) -> str:
    options = record["options"]
    formats = listing(sorted({entry["format_title"] for entry in record["inputs"]}), 6)
    nouns = ["peptide-spectrum match (PSM)", "peptide-spectrum matches (PSMs)"] * (record["match_name"] == PSM)
    matches = count(record["counts"]["matches"], *(nouns or [record["match_name"]]))
    text = (
        f"{unit_of(options['level']).capitalize()}s were inferred with protinfer {record['version']} from "
        f"{matches} in "
        f"{count(len(record['runs']), 'run')} (input format: {formats})."
    )
    if options["fasta"]:
        databases = listing([PurePath(path).name for path in options["fasta"]], 5)
        residues = "told apart" if options["distinct_il"] else "treated as equal"
        text += f" Peptides were mapped to {databases}, with isoleucine and leucine {residues}."
    if options["annotation"]:
        text += f" Annotation was joined from {PurePath(options['annotation']).name}."
    return text


def _rescoring(record: Mapping[str, Any]) -> str:
    if not (used := [entry for entry in record["rescoring"] if entry["used"]]):
        return ""
    n_features = len({name for entry in used for name in entry["weights"]})
    return (
        f"Each peptide's best {record['match_name']} was rescored from {n_features} features by semi-supervised ridge "
        "logistic regression of confident targets against decoys, with three-fold cross-validation (after Käll et al. "
        "2007)."
    ) + f" A second such model scored all {record['match_name']}s within each run." * any(
        entry["used_for_psms"] for entry in used
    )


def _peptides(record: Mapping[str, Any], *, by_q_value: bool) -> str:
    options, confident = record["options"], count(record["counts"]["confident_target_peptides"], "target peptide")
    if record["q_value_kind"] == "none":
        return f"The analysis rested on the {confident} of the input, all taken as confident."
    if not by_q_value:
        return f"As none reached a q-value of {options['peptide_fdr']:g}, the best {confident} counted as confident."
    source = {
        "posterior": "the posterior error probabilities",
        "engine": "the search engine",
    }.get(record["q_value_kind"], "target-decoy competition (Elias and Gygi 2007)")
    ratio = f", with {options['decoy_ratio']:g} decoys for each target" * (options["decoy_ratio"] != 1)
    limit = f"a peptide-level q-value of at most {options['peptide_fdr']:g}"
    return f"With {limit} from {source}{ratio}, {confident} counted as confident."


def _grouping(result: Analysis) -> str:
    units, is_accepted = f"{unit_of(result.options['level'])}s", result.confidence.accepted[result.groups.group]
    text = f"{units.capitalize()} with the same confident peptides, or with a subset of another's, formed one group."
    if (result.naming.role[is_accepted] == Role.AMBIGUOUS).any():
        text += " Groups that shared a confident peptide were merged if none of them had enough evidence of its own."
    return text


def _model(record: Mapping[str, Any]) -> str:
    options, model = record["options"], record["options"]["model"]
    how = MODELS[model].method.format(budget=percent(options["budget"]), solver=options["solver"])
    option = f" (option --model {model})" * (model != NAMING_MODEL)
    text = f"{unit_of(options['level']).capitalize()}s were scored by finding {MODELS[model].idea}{option}, {how}."
    if record["solver"]["status"] not in ("optimal", "feasible"):
        text += " The solver stopped before it had proved the optimum, so these scores are approximate."
    return text


def _naming(result: Analysis) -> str:
    is_accepted = result.confidence.accepted[result.groups.group]
    if not np.isin(result.naming.role[is_accepted], (Role.SUBSET, Role.SUBSUMED)).any():
        return ""
    return (
        "Each group was reported by its leading members, together with those others that were needed to reach "
        f"{ALL_BUT_CERTAIN:.0%} of its probability of presence or that differed by a single uncertain peptide."
    )


def _list(record: Mapping[str, Any], control: FdrControl) -> str:
    options, counts, basis = record["options"], record["counts"], control.basis
    level = options["fdr"]
    if record["q_value_kind"] == "none":
        evidence = "their number of confident unique peptides"
    elif record["level_score"] == "bayes factor":
        evidence = "a Bayes factor that weighs their unique peptides against those of their decoy counterparts"
    elif options["pooling"]:
        evidence = f"the log odds of their best unique peptide, with a weight of {options['pooling']:g} for the others"
    else:
        evidence = "the log odds of their best unique peptide"
    if not MODELS[options["model"]].ranks_groups:
        text = f"Groups were ranked by {evidence}."
    else:
        text = f"Groups with a score above 0 were ranked by their best member's score, then by {evidence}."
    if options["min_peptides"] > 1:
        text += f" Groups with fewer than {options['min_peptides']} confident unique peptides were removed."
    picked = "Group q-values came from picked target-decoy competition (The et al. 2022)"
    cut = f", and groups up to a q-value of {level:g} were kept" if control.doubts else ""
    rule = {
        Basis.DECOYS: f"{picked}{cut}.",
        Basis.ENGINE: (
            f"The input had no decoys, so groups were kept up to the search engine's own protein q-value of {level:g}; "
            "the false discovery rate is the engine's."
        ),
        Basis.ENGINE_LIST: _held_to(record["engine_list"]) if basis == Basis.ENGINE_LIST else "",
        Basis.ENGINE_PEPTIDES: "Groups with a confident unique peptide were kept.",
        Basis.FEW_GROUPS: "Groups were kept if they scored above every decoy and had strong evidence of their own.",
        Basis.NO_DECOYS: f"The best groups were kept, up to a mean posterior error probability of {level:g}.",
        Basis.NO_Q_VALUES: "Groups with a confident unique peptide were kept.",
    }[basis]
    found = count(counts["accepted_groups"], f"{options['level']} group")
    if contaminants := counts["accepted_contaminant_groups"]:
        found += f" (including {count(contaminants, 'contaminant')})"
    if control.is_controlled:
        return f"{text} {rule} This gave {found} at a group-level false discovery rate of {percent(level)}."
    return f"{text} {rule} This gave {found}. The false discovery rate was not controlled: {control.cause}."


def _held_to(engine_list: Mapping[str, Any]) -> str:
    engine = engine_list["engine"]
    assumed = ", whose default level was assumed" if engine_list["fdr_assumed"] else ""
    return (
        f"Groups were kept if they had a confident unique peptide of a protein that {engine}'s own protein list "
        f"accepted; the false discovery rate is that of {engine}{assumed}."
    )


def _detections(record: Mapping[str, Any]) -> str:
    if not (samples := samples_of(record)):
        return ""
    level, text = record["options"]["fdr"], "An accepted group counted as detected in a sample if a unique peptide"
    text += f" had a confident {record['match_name']} there"
    if record["detections"]["rule"] == Rule.DECOYS:
        text += (
            f", and the group had a q-value of at most {level:g} and a posterior error probability of at most "
            f"{most_error_probability(level):g} in a competition of the accepted groups with their decoys within "
            "that sample"
        )
    elif record["detections"]["rule"] == Rule.ENGINE:
        text += f", and the search engine's protein q-value in that run was at most {level:g}"
    return f"{text}. {caveat(samples)}".strip()
