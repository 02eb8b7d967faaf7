"""Percolator's XML results."""

from collections.abc import Iterator
from typing import Any

from protinfer.readers.base import PsmBatch, Reading
from protinfer.readers.format import Format
from protinfer.readers.hits import Hit, batches
from protinfer.readers.identifiers import runs_in_identifiers, spectra_in_identifiers
from protinfer.readers.terms import ScoreNames
from protinfer.readers.xml import elements, local_name

_CUT = (
    "Percolator takes two characters off each end of a peptide as its flanks, so its XML is wrong where the input had "
    "none, as from Sage. Give Percolator's tab-separated files (--results-psms, --decoy-results-psms)."
)


def _hits(reading: Reading) -> Iterator[Hit]:
    terms = ScoreNames(reading.options)
    has_matches = False
    n_flanked = n_cut = 0
    for element in elements(reading, "psm", "peptide"):
        # The section of peptides repeats that of the PSMs, and serves only where that is absent.
        is_match = local_name(element) == "psm"
        has_matches |= is_match
        if has_matches and not is_match:
            continue
        attributes = {name.rpartition("}")[2]: value for name, value in element.items()}
        hit = Hit(element.sourceline, attributes.get("peptide_id", ""), [], {})
        for child in element:
            name = local_name(child)
            if name == "peptide_seq":
                hit.peptide = child.get("seq", "")
                n_flanked, n_cut = n_flanked + 1, n_cut + _looks_cut(child)
            elif name == "protein_id":
                hit.proteins.append((child.text or "").strip())
            elif term := terms[name]:
                hit.scores[term] = child.text
        hit.decoy = {"true": 1, "false": 0}.get(attributes.get("decoy", ""), -1)
        hit.run = hit.spectrum = attributes.get("psm_id", "")
        hit.key, hit.modified_peptide = hit.spectrum, hit.peptide
        yield hit
    if 2 * n_cut > n_flanked:
        raise reading.error("", f"residues of its peptides were cut off as flanks. {_CUT}")


def _looks_cut(peptide: Any) -> bool:
    """Whether the flank seems cut from the peptide: it is a bracket, or the K or R that a tryptic peptide lacks."""
    sequence, after = peptide.get("seq", ""), peptide.get("c", "")
    is_tryptic_end = sequence.endswith(("K", "R"))
    return after in ("]", ")") or (after in ("K", "R") and not is_tryptic_end and not sequence.startswith(("K", "R")))


def _read(reading: Reading) -> Iterator[PsmBatch]:
    return batches(reading, _hits(reading), runs=runs_in_identifiers, spectra=spectra_in_identifiers, advice=_CUT)


FORMAT = Format("percolator-xml", "Percolator XML", read=_read, may_be_mix_max=True)
