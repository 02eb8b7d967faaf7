"""The section MTD."""

from collections.abc import Iterator

from protinfer._version import __version__
from protinfer.core.levels import unit_of
from protinfer.readers.protocol import Statement, Topic
from protinfer.results.analysis import Analysis
from protinfer.writers.exports import provenance
from protinfer.writers.exports.mztab import quantities
from protinfer.writers.exports.mztab.cells import one_line, parameter
from protinfer.writers.exports.protocol import Protocol
from protinfer.writers.exports.scores import PsmScore

SOFTWARE = parameter("MS:1000799", "custom unreleased software tool", f"protinfer {__version__}")
_NONE_SEARCHED = {"fixed": "MS:1002453", "variable": "MS:1002454"}

Lines = Iterator[tuple[str, str]]


def metadata(analysis: Analysis, scores: list[PsmScore], protocol: Protocol, *, is_whole: bool) -> Lines:
    """The keys and values. Only if the list of modifications `is_whole` can it say that none of a kind was searched."""
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Summary"
    yield "mzTab-type", "Quantification" if analysis.quantities else "Identification"
    yield "description", f"Groups of {unit_of(analysis.options['level'])}s inferred by protinfer"
    for number, enzyme in enumerate(protocol[Topic.ENZYME], 1):
        yield f"sample_processing[{number}]", parameter(enzyme.accession, enzyme.name)
    for number, own in enumerate(protocol[Topic.INSTRUMENT], 1):
        term = (own.accession, own.name) if own.accession else ("MS:1000031", "instrument model", own.name)
        yield f"instrument[{number}]-name", parameter(*term)
    yield "software[1]", SOFTWARE
    for number, (name, value) in enumerate([*provenance.settings(analysis).items(), *_tolerances(protocol)], 1):
        yield f"software[1]-setting[{number}]", one_line(f"{name} = {value}")
    yield "protein_search_engine_score[1]", parameter("MS:1002373", "protein group-level q-value")
    yield "protein_search_engine_score[2]", parameter("", "protinfer:group score")
    for number, score in enumerate(scores, 1):
        yield f"psm_search_engine_score[{number}]", parameter(score.accession, score.name)
    if analysis.confidence.control.is_controlled:
        level = str(analysis.confidence.level)
        yield "false_discovery_rate", parameter("MS:1002369", "protein group-level global FDR", level)
    for kind in _NONE_SEARCHED:
        yield from _modifications(kind, protocol[Topic.MODIFICATION], is_whole=is_whole)

    # A table of quantities may have runs without any PSM. They come last, as the PSMs refer to the others by number.
    files = provenance.spectrum_files(analysis)
    files |= {run: "" for sample in analysis.samples for run in sample.psm_runs if run not in files}
    for number, location in enumerate(files.values(), 1):
        yield f"ms_run[{number}]-location", location or "null"
    if analysis.quantities:
        run_number = {run: number for number, run in enumerate(files, 1)}
        yield from quantities.metadata(analysis.samples, run_number, has_reporters=analysis.run_evidence.has_reporters)


def _tolerances(protocol: Protocol) -> Lines:
    """mzTab has no field for them, and its specification shows them as settings."""
    for own in (*protocol[Topic.PRECURSOR_TOLERANCE], *protocol[Topic.FRAGMENT_TOLERANCE]):
        width = own.above if own.below == own.above else f"-{own.below} to +{own.above}"
        yield f"{own.topic} of the search", f"{width} {own.name}"


def _modifications(kind: str, stated: list[Statement], *, is_whole: bool) -> Lines:
    """The fixed or the variable ones, each once for every residue."""
    of_kind = [own for own in stated if own.kind == kind]
    if not of_kind:
        none = (_NONE_SEARCHED[kind], f"No {kind} modifications searched")
        yield (
            f"{kind}_mod[1]",
            parameter(*(none if is_whole else ("MS:1001460", "unknown modification"))),
        )
    entries = dict.fromkeys((_term(own), site, own.position) for own in of_kind for site in _sites(own))
    for number, (term, site, position) in enumerate(entries, 1):
        yield f"{kind}_mod[{number}]", term
        yield from (
            (f"{kind}_mod[{number}]-{key}", own) for key, own in (("site", site), ("position", position)) if own
        )


def _sites(stated: Statement) -> list[str]:
    """A modification's residues or, if it names none, its terminus, such as `N-term` for `Protein N-term`."""
    return list(stated.residues) or [stated.position.rpartition(" ")[2]]


def _term(stated: Statement) -> str:
    if stated.accession or not stated.mass:
        return parameter(stated.accession, stated.name)
    return parameter(f"CHEMMOD:{stated.mass}", stated.name)
