"""The parts of a protein's name, by which a table, a FASTA and a user can mean the same protein."""

import pyarrow as pa
import pyarrow.compute as pc

ACCESSION_STEPS = (
    (r"^gi\|\d+\|(\w+\|.)", r"\1"),
    (r"^([\w-]*[_-])?(?:sp|tr|ref|gb|emb|dbj|lcl)\|([^|]+).*", r"\1\2"),
    (r"^(ENS[A-Z]*\d+)(?:\.\d+)?(?:\|.*)?$", r"\1"),
    (r"^([A-Z]P_\d+)\.\d+$", r"\1"),
)
"""Patterns and replacements that cut a name to its accession. The report runs them too, in JavaScript."""


def bare_accessions(names: pa.Array) -> pa.Array:
    """The accessions: `P02768` of `sp|P02768|ALBU_HUMAN`, and `NP_000468` of `NP_000468.1`. A tag in front stays."""
    for pattern, replacement in ACCESSION_STEPS:
        names = pc.replace_substring_regex(names, pattern, replacement, max_replacements=1)
    return names


def entry_names(names: pa.Array) -> pa.Array:
    """UniProt's entry names: `ALBU_HUMAN` of `sp|P02768|ALBU_HUMAN`. A name of another shape stays whole."""
    return pc.replace_substring_regex(names, r"^(?:sp|tr)\|[^|]+\|", "")


def header_names(headers: pa.Array) -> pa.Array:
    """The name that starts each FASTA header."""
    return pc.replace_substring_regex(headers, r"[\s\x01].*", "")
