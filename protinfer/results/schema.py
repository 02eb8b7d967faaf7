"""The columns of the result's tables, in order and with their types. docs/reference/outputs.md says what they mean.

Tables are written by this schema and read back by it. A released column is never renamed or dropped.
"""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.frozen import frozen

TEXT, COUNT, NUMBER, FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()

FLAGS_FOR_R = ("TRUE", "FALSE")
"""The flags that base R reads as logical values. The tables of the first release keep their lower case."""

FORMULA = r"'*[=+\-@]"
"""The start of text that a spreadsheet would run. Such text is written with one more apostrophe in front."""


def without_formula_guard(cells: pa.Array) -> pa.Array:
    """Text from one of our tables, without the apostrophe that was put before a `FORMULA`."""
    return pc.replace_substring_regex(cells, f"^'({FORMULA})", r"\1")


def plain_type(kind: pa.DataType) -> pa.DataType:
    """What a column is to its users. In memory, large tables have codes and narrow integers."""
    if pa.types.is_dictionary(kind):
        return NUMBER if pa.types.is_floating(kind.value_type) else TEXT
    return COUNT if pa.types.is_unsigned_integer(kind) else kind


@frozen
class TableSchema:
    columns: Mapping[str, pa.DataType]
    optional: frozenset[str] = frozenset()
    """Columns that only some runs have, or that results of earlier releases lack."""
    counted_as: str | None
    """The entry under `counts` in run.json that gives the number of rows. An export of release 0.2 has none."""
    always_written: bool = True
    """The table is written by every release, for every input."""
    true_and_false: tuple[str, str] | None = None
    has_samples: bool = False
    """A column of numbers for each sample follows those of `columns`."""

    def table(self, columns: Mapping[str, Any], samples: Mapping[str, Any] | None = None) -> pa.Table:
        """The columns in this schema's order. A sample that is named like a column gets underscores at its end."""
        assert self.columns.keys() - self.optional <= columns.keys() <= self.columns.keys()
        ordered = {name: columns[name] for name in self.columns if name in columns}
        for sample, values in (samples or {}).items():
            header = sample
            while header in self.columns or header in ordered or (header != sample and header in (samples or ())):
                header += "_"
            ordered[header] = values
        return pa.table(ordered)

    def type_of(self, column: str) -> pa.DataType:
        return self.columns.get(column, NUMBER if self.has_samples else TEXT)


_ANNOTATION = {"gene": TEXT, "description": TEXT, "organism": TEXT, "length": COUNT, "coverage": NUMBER}
_OF_INTENSITIES = {
    **{
        f"log2_{kind}_{quartile}": NUMBER for kind in ("intensity", "normalised") for quartile in ("q1", "median", "q3")
    },
    "missing_share": NUMBER,
    "correlation": NUMBER,
}
_OF_A_SAMPLE = {**_OF_INTENSITIES, "pc1": NUMBER, "pc2": NUMBER, "condition_cv": NUMBER, "outlier": TEXT}
OF_DETECTIONS = {"n_detected_groups": COUNT, "n_only_in_condition": COUNT}
_ABUNDANCES = TableSchema(
    columns={"group": COUNT, "proteins": TEXT}, counted_as="accepted_groups", always_written=False, has_samples=True
)
_OF_A_RATIO = dict.fromkeys(("log2_ratio", "standard_error", "ci_low", "ci_high", "p_value", "q_value"), NUMBER)
_OF_A_CONTRAST = {
    "contrast": TEXT,
    **_OF_A_RATIO,
    "n_numerator": COUNT,
    "n_denominator": COUNT,
    "rests_on_absence": FLAG,
    "df": NUMBER,
    "mean_log2_quantity": NUMBER,
}
_NAME_OF_A_SITE = {
    "site": COUNT,
    "protein": TEXT,
    "position": COUNT,
    "residue": TEXT,
    "modification": TEXT,
    "multiplicity": COUNT,
    "candidates": TEXT,
}
_CONTEXT_OF_A_SITE = {"group": COUNT, "is_unique": FLAG, "is_contaminant": FLAG, "gene": TEXT, "window": TEXT}
OF_A_SITE = (*_NAME_OF_A_SITE, *_CONTEXT_OF_A_SITE)
"""The columns that site_changes.tsv repeats from site_quantities.tsv."""
ADJUSTED = "protein_adjusted_"
_WITH_TOTAL = {"protein_log2_ratio": NUMBER, **{ADJUSTED + name: NUMBER for name in (*_OF_A_RATIO, "df")}}

SCHEMAS = {
    "protein_list": TableSchema(
        columns={
            "group": COUNT,
            "representative": TEXT,
            "proteins": TEXT,
            **_ANNOTATION,
            "q_value": NUMBER,
            "q_value_kind": TEXT,
            "engine_q_value": NUMBER,
            "error_probability": NUMBER,
            "score": NUMBER,
            "n_proteins": COUNT,
            "n_confident_peptides": COUNT,
            "n_confident_unique_peptides": COUNT,
            "n_confident_psms": COUNT,
            "best_peptide": TEXT,
            "is_contaminant": FLAG,
            "fdr_controlled": FLAG,
        },
        optional=frozenset({*_ANNOTATION, "engine_q_value"}),
        counted_as="accepted_groups",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "protein_groups": TableSchema(
        columns={
            "group": COUNT,
            "proteins": TEXT,
            "subset_proteins": TEXT,
            "representative": TEXT,
            **_ANNOTATION,
            "score": NUMBER,
            "error_probability": NUMBER,
            "q_value": NUMBER,
            "accepted": FLAG,
            "is_decoy": FLAG,
            "is_contaminant": FLAG,
            "best_peptide": TEXT,
            "best_pep": NUMBER,
            "n_peptides": COUNT,
            "n_unique_peptides": COUNT,
            "n_confident_unique_peptides": COUNT,
            "n_psms": COUNT,
            "status": TEXT,
            "twin": TEXT,
            "q_value_kind": TEXT,
            "engine_q_value": NUMBER,
        },
        optional=frozenset({*_ANNOTATION, "engine_q_value"}),
        counted_as="groups",
    ),
    "proteins": TableSchema(
        columns={
            "protein": TEXT,
            **_ANNOTATION,
            "score": NUMBER,
            "group": COUNT,
            "role": TEXT,
            "explained_by": TEXT,
            "is_decoy": FLAG,
            "is_contaminant": FLAG,
            "q_value": NUMBER,
            "accepted": FLAG,
            "n_peptides": COUNT,
            "n_confident_peptides": COUNT,
            "q_value_kind": TEXT,
            "is_named": FLAG,
            "n_explainers_left_out": COUNT,
        },
        optional=frozenset({*_ANNOTATION, "is_named", "n_explainers_left_out"}),
        counted_as="proteins",
    ),
    "peptides": TableSchema(
        columns={
            "peptide": TEXT,
            "proteins": TEXT,
            "groups": TEXT,
            "pep": NUMBER,
            "q_value": NUMBER,
            "is_decoy": FLAG,
            "n_psms": COUNT,
            "n_confident_psms": COUNT,
            "confident": FLAG,
            "is_unique": FLAG,
            "contribution": NUMBER,
            "q_value_kind": TEXT,
        },
        counted_as="peptides",
    ),
    "spectral_counts": _ABUNDANCES,
    "intensities": _ABUNDANCES,
    "quantities": TableSchema(
        columns={
            "group": COUNT,
            "proteins": TEXT,
            "representative": TEXT,
            "gene": TEXT,
            "description": TEXT,
            "is_contaminant": FLAG,
            "n_precursors": COUNT,
        },
        counted_as="accepted_groups",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
        has_samples=True,
    ),
    "quantity_details": TableSchema(
        columns={
            "group": COUNT,
            "sample": TEXT,
            "quantity": NUMBER,
            "standard_error": NUMBER,
            "n_precursors": COUNT,
            "is_connected": FLAG,
            "reference_error": NUMBER,
        },
        optional=frozenset({"reference_error"}),
        counted_as="measured_groups_by_sample",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "detections": TableSchema(
        columns={
            "group": COUNT,
            "sample": TEXT,
            "proteins": TEXT,
            "q_value": NUMBER,
            "detected": FLAG,
            "status": TEXT,
            "error_probability": NUMBER,
            "n_confident_peptides": COUNT,
            "n_confident_unique_peptides": COUNT,
            "n_confident_psms": COUNT,
            "only_in_condition": TEXT,
            "fdr_controlled": FLAG,
        },
        counted_as="groups_with_evidence_by_sample",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "changes": TableSchema(
        columns={
            "group": COUNT,
            "proteins": TEXT,
            "representative": TEXT,
            "gene": TEXT,
            **_OF_A_CONTRAST,
            "is_contaminant": FLAG,
        },
        counted_as="groups_by_contrast",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "sites": TableSchema(
        columns={
            "protein": TEXT,
            "position": COUNT,
            "residue": TEXT,
            "modification": TEXT,
            "window": TEXT,
            "group": COUNT,
            "is_representative": FLAG,
            "is_contaminant": FLAG,
            "is_unique": FLAG,
            "has_one_place": FLAG,
            "n_psms": COUNT,
            "best_pep": NUMBER,
            "localization_probability": NUMBER,
        },
        counted_as=None,
        always_written=False,
        has_samples=True,
    ),
    "site_quantities": TableSchema(
        columns={
            **_NAME_OF_A_SITE,
            "localization_probability": NUMBER,
            "q_value": NUMBER,
            "n_psms": COUNT,
            "other_places": TEXT,
            **_CONTEXT_OF_A_SITE,
        },
        counted_as="sites",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
        has_samples=True,
    ),
    "site_changes": TableSchema(
        columns={**_NAME_OF_A_SITE, **_OF_A_CONTRAST, **_WITH_TOTAL, "site_q_value": NUMBER, **_CONTEXT_OF_A_SITE},
        optional=frozenset(_WITH_TOTAL),
        counted_as="sites_by_contrast",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "precursors": TableSchema(
        columns={
            "peptide": TEXT,
            "modified_peptide": TEXT,
            "modifications": TEXT,
            "charge": COUNT,
            "groups": TEXT,
            "proteins": TEXT,
            "is_unique": FLAG,
        },
        counted_as=None,
        always_written=False,
        has_samples=True,
    ),
    "samples": TableSchema(
        columns={
            "sample": TEXT,
            "condition": TEXT,
            "replicate": TEXT,
            "runs": TEXT,
            "plex": TEXT,
            "channel": TEXT,
            "is_reference": FLAG,
            "shift": NUMBER,
            "n_quantified_groups": COUNT,
            **_OF_A_SAMPLE,
            **OF_DETECTIONS,
        },
        optional=frozenset({"n_quantified_groups", *_OF_A_SAMPLE, *OF_DETECTIONS}),
        counted_as="samples",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
    "runs": TableSchema(
        columns={
            "run": TEXT,
            "sample": TEXT,
            "condition": TEXT,
            "n_psms": COUNT,
            "n_confident_psms": COUNT,
            "n_confident_peptides": COUNT,
            "n_groups": COUNT,
            "decoy_share": NUMBER,
            "contaminant_share": NUMBER,
            "missed_cleavage_share": NUMBER,
            **{f"charge_{charge}_share": NUMBER for charge in (1, 2, 3, 4)},
            **_OF_INTENSITIES,
            "is_fraction": FLAG,
            "outlier": TEXT,
            **OF_DETECTIONS,
        },
        optional=frozenset({*_OF_INTENSITIES, *OF_DETECTIONS}),
        counted_as="runs",
        always_written=False,
        true_and_false=FLAGS_FOR_R,
    ),
}
"""The schemas, by the stem of their file."""
