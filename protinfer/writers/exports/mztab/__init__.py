"""mzTab 1.0, Summary: the accepted groups with any quantities, and every PSM with a row for each of its proteins."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from protinfer.core.peptidoforms import Modifications, as_list
from protinfer.peptides.table import QKind
from protinfer.psms.peptidoforms import Catalogue
from protinfer.readers.protocol import Topic
from protinfer.results.analysis import Analysis
from protinfer.util.strings import flat, join_rows, matching, to_numpy
from protinfer.writers.exports import ExportJob, provenance
from protinfer.writers.exports.mztab.cells import RESERVED, accessions, free_text
from protinfer.writers.exports.mztab.metadata import SOFTWARE, metadata
from protinfer.writers.exports.mztab.quantities import abundances
from protinfer.writers.exports.places import Places
from protinfer.writers.exports.protocol import has_every_modification, protocol_of, say_what_to_supply
from protinfer.writers.exports.scores import PsmScore, psm_scores
from protinfer.writers.exports.spectrum_ids import NATIVE, psms_by_spectrum
from protinfer.writers.exports.text import column, filled, portions, put, text, where

_NO_SCORE = PsmScore("MS:1001143", "PSM-level search engine specific statistic", lambda rows: pa.nulls(len(rows)))
_NOTE = (
    "mzTab demands the modifications that were searched, which we do not know: both lists say 'unknown modification'."
)


def write(path: Path, job: ExportJob) -> None:
    analysis = job.analysis
    scores = psm_scores(analysis, job.notes) or [_NO_SCORE]
    names = accessions(analysis.proteins.name)
    protocol = protocol_of(analysis)
    lines = metadata(analysis, scores, protocol, is_whole=has_every_modification(analysis, protocol, job.notes))
    comments = ["Proteins are the accepted groups. PSMs are not filtered, and include decoys."]
    if not protocol[Topic.MODIFICATION]:
        job.notes.assume("mztab-modifications", _NOTE)
        comments.insert(0, _NOTE)
    comments += filter(None, [say_what_to_supply(analysis, path.name, protocol, (), job.notes)])
    with path.open("wb") as file:
        put(file, "".join(f"MTD\t{key}\t{value}\n" for key, value in lines))
        put(file, "".join(f"COM\t{comment}\n" for comment in comments))
        if not analysis.confidence.control.is_controlled:
            put(file, "COM\tThe false discovery rate is not controlled.\n")
        if analysis.confidence.accepted.any():
            _put_section(file, "PRH", "PRT", [_proteins(job, names)])
        _put_section(file, "PSH", "PSM", _psms(analysis, names, scores))


def _put_section(file: IO[bytes], head: str, prefix: str, parts: Iterable[Mapping[str, Any]]) -> None:
    """Write a header and its rows. A column is one string for all rows, or an array with null for no value."""
    for number, columns in enumerate(parts):
        if not number:
            put(file, "\t".join(["\n" + head, *columns]) + "\n")
        cells = [cell if isinstance(cell, str) else _cells(cell) for cell in columns.values()]
        put(file, text(text(prefix, *cells, between="\t"), "\n"))


def _cells(values: Any) -> pa.Array:
    is_flag = isinstance(values, np.ndarray) and values.dtype == bool
    return column(values.astype(np.int8) if is_flag else values).fill_null("null")


def _proteins(job: ExportJob, names: pa.Array) -> dict[str, Any]:
    analysis, groups, naming = job.analysis, job.analysis.groups, job.analysis.naming
    listed = analysis.accepted_groups
    table = job.tables["protein_groups"].take(analysis.group_number[listed] - 1)
    others = naming.is_named.copy()
    others[naming.representative] = False

    def annotation(name: str) -> Any:
        if name not in table.column_names:
            return "null"
        return table[name] if name == "coverage" else free_text(table[name])

    return {
        "accession": names.take(naming.representative[listed]),
        "description": annotation("description"),
        "taxid": "null",
        "species": annotation("organism"),
        **_database(analysis),
        "search_engine": SOFTWARE,
        "best_search_engine_score[1]": table["q_value"],
        "best_search_engine_score[2]": table["score"],
        "ambiguity_members": filled(join_rows(groups.members(others)[listed], names, ",")),
        "modifications": "null",
        "protein_coverage": annotation("coverage"),
        **(abundances(analysis.quantities.groups) if analysis.quantities else {}),
        "opt_global_group": table["group"],
        "opt_global_gene": annotation("gene"),
        "opt_global_subset_proteins": filled(join_rows(groups.members(~naming.is_named)[listed], names, ",")),
        "opt_global_is_contaminant": naming.is_contaminant[listed],
    }


def _psms(analysis: Analysis, names: pa.Array, scores: list[PsmScore]) -> Iterator[dict[str, Any]]:
    graph, peptides = analysis.graph, analysis.peptides
    catalogue, sizes, first_id = Catalogue(analysis.psms), np.diff(graph.edges.indptr), 1
    group_number = pa.array(analysis.group_number[analysis.groups.group])
    places = Places(analysis)
    listings: list[str | None] = []
    for number, (run, of_run) in enumerate(psms_by_spectrum(analysis), 1):
        changes = catalogue.number(of_run)
        listings += map(_listing, catalogue.sets[len(listings) :])
        modifications = pa.array(listings, pa.string()).take(changes)
        for part in portions(np.maximum(sizes[to_numpy(of_run["peptide"])], 1)):
            psms = of_run[part]
            peptide = to_numpy(psms["peptide"])
            spectra = flat(psms["spectrum_id"])
            native = where(matching(spectra.fill_null(""), NATIVE), spectra, None)
            own = {
                "sequence": peptides.sequence.take(peptide),
                "PSM_ID": np.arange(first_id, first_id + len(peptide)),
                "accession": "",
                "unique": pa.array(sizes[peptide] == 1, mask=sizes[peptide] == 0).cast(pa.int8()),
                **_database(analysis),
                "search_engine": "null",
                **{f"search_engine_score[{n}]": score.values(psms) for n, score in enumerate(scores, 1)},
                "modifications": modifications[part],
                "retention_time": psms["retention_time"],
                "charge": psms["charge"],
                "exp_mass_to_charge": psms["precursor_mz"],
                "calc_mass_to_charge": "null",
                "spectra_ref": text(f"ms_run[{number}]:", free_text(native, guard=False)),
                **dict.fromkeys(("pre", "post", "start", "end"), "null"),
                "opt_global_cv_MS:1002217_decoy_peptide": peptides.is_decoy[peptide],
                "opt_global_run": accessions(pa.array([run]), RESERVED.replace(r"\s", ""))[0].as_py(),
                "opt_global_input_spectrum": free_text(psms["spectrum"]),
                "opt_global_modified_sequence": free_text(psms["modified_peptide"]),
                "opt_global_peptide_pep": "null" if peptides.q_kind == QKind.NONE else peptides.pep[peptide],
                "opt_global_peptide_q_value": peptides.q_value[peptide],
                "opt_global_confident": peptides.confident[peptide],
                "opt_global_is_confident_psm": to_numpy(psms["is_confident_psm"]),
            }
            first_id += len(peptide)
            # A PSM without a protein still takes a row.
            row = np.repeat(np.arange(len(peptide)), np.maximum(sizes[peptide], 1))
            protein = np.full(len(row), -1)
            protein[sizes[peptide][row] > 0] = graph.edges[peptide].indices
            chosen = pa.array(protein, mask=protein < 0)
            rows = {name: cell if isinstance(cell, str) else _cells(cell).take(row) for name, cell in own.items()}
            place = places.of(peptide[row], protein)
            rows |= {name: place[name] for name in place.column_names}
            yield rows | {"accession": names.take(chosen), "opt_global_group": group_number.take(chosen)}


def _database(analysis: Analysis) -> dict[str, str]:
    name = free_text(pa.array([provenance.database(analysis)]))[0].as_py()
    return {"database": name or "null", "database_version": "null"}


def _listing(changes: Modifications) -> str | None:
    """The cell `modifications`; None if one is known by a name alone, which mzTab has no way to write."""
    return None if any(change.name for change in changes) else as_list(changes) or None
