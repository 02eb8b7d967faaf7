"""Write config.schema.yaml from protinfer's own tables: python workflows/schemas/generate.py

Snakemake may run where protinfer cannot be imported, so all that the rules know of its options stands in the schema.
"""

import math
from pathlib import Path
from typing import Any

import yaml

from protinfer.options import FIELDS, RUN_ONLY
from protinfer.writers.exports import EXPORTS

_TEXT = {"type": "string", "minLength": 1}
_FURTHER_TABLES = ("quantities", "quantity_details", "samples", "changes", "site_quantities", "site_changes")
"""The tables that other rules may ask for, though only some inputs give them."""
_TYPES = {float: "number", int: "integer", bool: "boolean"}


def one_value(name: str) -> dict[str, Any]:
    rules = FIELDS[name].metadata
    if "choices" in rules:
        return {"enum": list(rules["choices"])}
    if rules["kind"] not in _TYPES:
        return dict(_TEXT)
    entry: dict[str, Any] = {"type": _TYPES[rules["kind"]]}
    if "within" in rules:
        low, high = rules["within"]
        entry["exclusiveMinimum" if rules.get("positive") else "minimum"] = low
        entry |= {"maximum": high} if high < math.inf else {}
    return entry


def option(name: str) -> dict[str, Any]:
    if name == "column":
        return {"type": "object", "additionalProperties": dict(_TEXT)}
    if FIELDS[name].metadata.get("many"):
        return {"anyOf": [one_value(name), {"type": "array", "items": one_value(name)}]}
    return one_value(name)


def schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "description": (
            "The analysis. Paths start at the working directory. What depends on the machine belongs in a profile."
        ),
        "type": "object",
        "additionalProperties": False,
        "required": ["samples"],
        "properties": {
            "samples": _TEXT | {"description": "The sample sheet."},
            "options": {
                "description": "Options of protinfer run, with its defaults. See protinfer run --help.",
                "type": "object",
                "default": {},
                "additionalProperties": False,
                "properties": {name: option(name) for name in FIELDS if name != "threads"},
            },
            "compare": {
                "description": "Whether to run protinfer compare on all files together, or its own options.",
                "type": ["boolean", "object"],
                "default": False,
                "additionalProperties": False,
                "properties": {
                    "model": {"type": "array", "minItems": 1, "items": one_value("model")},
                    "solver": option("solver"),
                    "truth": option("fasta"),
                    "against": option("fasta"),
                    "entrapment_tag": dict(_TEXT),
                    "entrapment_ratio": {"type": "number", "exclusiveMinimum": 0},
                },
            },
        },
        "x-protinfer": {
            "export_files": {name: export.file for name, export in EXPORTS.items()},
            "further_tables": list(_FURTHER_TABLES),
            "run_only": list(RUN_ONLY),
            "file_options": [
                *(name for name, entry in FIELDS.items() if entry.metadata["kind"] is Path),
                "truth",
                "against",
            ],
        },
    }


def text() -> str:
    body = yaml.safe_dump(schema(), sort_keys=False, default_flow_style=None, width=120)
    return f"# Made by generate.py from protinfer's options. Run that again in place of editing this.\n{body}"


if __name__ == "__main__":
    Path(__file__).with_name("config.schema.yaml").write_text(text())
