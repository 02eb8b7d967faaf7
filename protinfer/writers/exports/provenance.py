"""A result's provenance for the standard formats: its settings, database and spectrum files, and stand-ins."""

import re
from collections import Counter
from pathlib import Path, PurePath
from urllib.parse import quote, unquote

import numpy as np
import pyarrow as pa

from protinfer.inputs.run_names import SPECTRUM_ENDINGS, is_named, run_key
from protinfer.models import MODELS
from protinfer.peptides.table import QKind
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Floats, Ints
from protinfer.util.grouping import values_by
from protinfer.util.notes import Notes
from protinfer.util.strings import to_numpy

_SETTINGS = ("level", "model", "fdr", "peptide_fdr", "min_peptides", "pooling")
_CHANGE_SCORES = ("budget",)
"""The models' own settings that change their scores. --solver does not, as any solver finds the same optimum."""
NO_TIME = "1970-01-01T00:00:00"
"""The time given where a format demands one. The real one would make two runs on the same input differ."""


def settings(analysis: Analysis) -> dict[str, str]:
    names = [*_SETTINGS, *(name for name in MODELS[analysis.model].settings if name in _CHANGE_SCORES)]
    return {name: str(analysis.options[name]) for name in names} | {
        "decoy_tags": " ".join(analysis.graph.decoy_tags) or "none",
        "q_value_kind": str(analysis.peptides.q_kind),
        "fdr_controlled": str(analysis.confidence.control.is_controlled).lower(),
    }


def database(analysis: Analysis) -> str:
    """The names of the FASTA files; empty without any."""
    return (
        " + ".join(sorted(PurePath(path).name for path in analysis.options["fasta"])).encode(errors="replace").decode()
    )


def spectrum_files(analysis: Analysis) -> dict[str, str]:
    """By run, the URI of its spectra: the input's file, or else the sheet's. It is empty if both give just a name."""
    labels: dict[str, set[str]] = {run: set() for run in analysis.psms.runs}
    for search in analysis.psms.searches:
        labels[search.run] |= {
            label for source, label in search.parts if is_named(label) and not source.format.verbatim_runs
        } - {search.run}
    in_sheet = values_by(
        analysis.sheet.rows if analysis.sheet else (), lambda row: run_key(row.run), lambda row: row.run
    )
    n_alike = Counter(map(run_key, labels))
    for run, own in labels.items():
        named = set(filter(names_a_file, in_sheet.get(run_key(run), ())))
        if len(named) == n_alike[run_key(run)] == 1 and not any(map(names_a_file, own)):
            labels[run] = named
    return {run: uri(min(own)) if own else "" for run, own in labels.items()}


def names_a_file(path: str) -> bool:
    """Whether a path has the ending of a spectrum file."""
    return bool(SPECTRUM_ENDINGS.search(path.rstrip("/\\")))


def uri(path: str) -> str:
    path = path.replace("\\", "/")
    if parts := re.fullmatch(r"(?is)((?:file|https?|ftp)://[a-z0-9.-]+(?::\d{1,5})?)(/.*)", path):
        return parts[1] + quote(unquote(parts[2]), safe="/:")
    if path.lower().startswith("file:"):
        path = unquote(path[5:]).removeprefix("./")
    start = "file:///" if re.match(r"/|[A-Za-z]:/", path) else "file:./"
    return start + quote(path.lstrip("/"), safe="/:")


def run_files(analysis: Analysis) -> list[str]:
    """Each run's spectrum file, or else its name, as a URI where a space or comma in it would split a list."""
    files = spectrum_files(analysis)
    return [location or (run if re.fullmatch(r"[\w./-]+", run) else uri(run)) for run, location in files.items()]


def has_error_rates(analysis: Analysis) -> bool:
    """Whether the groups have q-values and error probabilities. From a bare list of peptides they get none."""
    return analysis.peptides.q_kind != QKind.NONE


def percent_coverage(annotations: pa.Table, protein: Ints) -> Floats:
    return np.round(100 * to_numpy(annotations["coverage"].take(protein)), 2)


def note_stand_ins(standard: str, path: Path, stand_ins: list[str], notes: Notes) -> str:
    """Tell the user which values are stand-ins, and return the same words for the file."""
    note = f"{standard} demands values that we do not have, so {path.name} has stand-ins: {'; '.join(stand_ins)}."
    notes.assume("export-stand-ins", note)
    return note
