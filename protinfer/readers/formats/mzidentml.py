"""mzIdentML 1.1 to 1.3. The sequences come first in the file, and are all that is held in memory."""

from collections.abc import Iterator
from typing import Any

from protinfer.core.peptidoforms import proforma
from protinfer.readers.base import LeftOut, Reading
from protinfer.readers.formats.metamorpheus import PARSIMONY
from protinfer.readers.hits import Hit, xml_format
from protinfer.readers.protein_lists import first_word
from protinfer.readers.terms import MASS_ERROR, ScoreNames
from protinfer.readers.xml import elements, local_name, namespace, number
from protinfer.readers.xml_protocols import of_mzidentml
from protinfer.util.notes import shorten

_WANTED = (
    "AnalysisSoftware",
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectraData",
    "SpectrumIdentificationProtocol",
    "SpectrumIdentificationResult",
)
_FLAGS = {"true": 1, "1": 1, "false": 0, "0": 0}
_DECOY_PEPTIDE = "MS:1002217"
_DESCRIPTION = "MS:1001088"
_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")


class _Document:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.terms = ScoreNames(reading.options)
        self.ns = ""
        self.proteins: dict[str, str] = {}
        self.peptides: dict[str, str] = {}
        self.modified: dict[str, str] = {}
        self.evidence: dict[str, tuple[str, int, str]] = {}
        self.runs: dict[str, str] = {}

    def hits(self) -> Iterator[Hit]:
        names: dict[str, str] = {}
        for element in elements(self.reading, *_WANTED):
            name = names.get(tag := element.tag)
            if name is None:
                name = names[tag] = local_name(element)
                self.ns = namespace(element)
            get = element.get
            if name == "PeptideEvidence":
                protein = get(b"dBSequence_ref") or get(b"DBSequence_Ref", "")
                flag = _FLAGS.get(get(b"isDecoy", "").lower(), -1)
                self.evidence[get(b"id")] = (protein, flag, get(b"peptide_ref", ""))
            elif name == "Peptide":
                self._peptide(element)
            elif name == "DBSequence":
                self.proteins[get(b"id")] = accession = first_word(get(b"accession", ""))
                for term in element:
                    if term.get("accession") == _DESCRIPTION:
                        self.reading.descriptions[accession] = term.get("value", "").removeprefix(f"{accession} ")
            elif name == "SpectraData":
                self.runs[get(b"id")] = get(b"location") or get(b"name", "")
            elif name == "SpectrumIdentificationProtocol":
                self.reading.protocol |= of_mzidentml(element)
            elif name == "AnalysisSoftware":
                if "metamorpheus" in get(b"name", "").lower():
                    self.reading.remarks.add(PARSIMONY)
            else:
                yield from self._result(element)

    def _peptide(self, element: Any) -> None:
        sequence = ""
        for child in element[:]:
            if child.tag == self.ns + "PeptideSequence":
                sequence = (child.text or "").strip()
                break
        self.peptides[element.get(b"id")] = sequence
        shifts = [
            (int(number(change.get("location"))), _shift(change))
            for change in element.iterfind(self.ns + "Modification")
            if 0 <= number(change.get("location")) <= len(sequence) + 1
        ]
        self.modified[element.get("id")] = proforma(sequence, shifts)

    def _result(self, result: Any) -> list[Hit]:
        by_rank: dict[str | None, list[Any]] = {}
        for child in result[:]:
            by_rank.setdefault(child.get(b"rank"), []).append(child)
        # Comet 2020 counts ranks from 0. A result with neither 0 nor 1 has lost its best hit.
        items = by_rank.get("0") or by_rank.get("1") or self._unranked(result)
        if others := [item for rank in by_rank if rank is not None for item in by_rank[rank] if item not in items]:
            chimeric = _of_other_precursors(items, others)
            self.reading.leave_out(LeftOut.LOWER_RANK, len(others) - len(chimeric))
            items = items + chimeric
        hits = []
        for item in items:
            hit, spectrum, charge = self._item(item), result.get(b"spectrumID", ""), item.get(b"chargeState")
            hit.run, hit.key = self.runs.get(result.get(b"spectraData_ref"), ""), f"{spectrum} {charge}"
            hit.spectrum, hit.charge = spectrum, charge
            hit.precursor_mz, hit.retention_time = item.get("experimentalMassToCharge"), _seconds(result)
            mz_error = number(hit.precursor_mz) - number(item.get(b"calculatedMassToCharge"))
            hit.scores[MASS_ERROR] = str(mz_error * number(charge))
            hits.append(hit)
        return hits

    def _unranked(self, result: Any) -> list[Any]:
        items = result.iterchildren(self.ns + "SpectrumIdentificationItem")
        return [item for item in items if number(item.get("rank", "1")) == 1]

    def _item(self, item: Any) -> Hit:
        hit, terms = Hit(item.sourceline, "", [], {}), self.terms
        peptide, flags = item.get(b"peptide_ref"), []
        try:
            for child in item[:]:
                if accession := child.get(b"accession"):
                    if term := terms[accession] or (terms[child.get(b"name")] if self.reading.options.score else None):
                        hit.scores[term] = child.get(b"value")
                    elif accession == _DECOY_PEPTIDE:
                        hit.decoy = _FLAGS.get(child.get("value", "").lower(), -1)
                elif (reference := child.get(b"peptideEvidence_ref")) is not None:
                    protein, flag, owner = self.evidence[reference]
                    hit.proteins.append(self.proteins[protein])
                    flags.append(flag)
                    peptide = peptide or owner
                elif term := terms[child.get(b"name")]:
                    hit.scores[term] = child.get(b"value")
            hit.peptide, hit.modified_peptide = self.peptides[peptide], self.modified.get(peptide)
        except KeyError as missing:
            raise self.reading.error(
                f"line {item.sourceline}",
                f"refers to '{shorten(str(missing.args[0]))}', which the file does not define. Export it again.",
            ) from None
        if 1 in flags:
            # Flags are given protein by protein, so a decoy that shares the peptide of a target is left out here.
            targets = [protein for protein, flag in zip(hit.proteins, flags, strict=True) if flag != 1]
            hit.decoy, hit.proteins = int(not targets), targets or hit.proteins
        elif 0 in flags:
            hit.decoy = 0
        return hit


def _of_other_precursors(best: list[Any], others: list[Any]) -> list[Any]:
    """The best of the lower ranks for each precursor that is not that of the first rank."""

    def precursor(item: Any) -> tuple[str, str]:
        return item.get(b"chargeState"), item.get(b"experimentalMassToCharge")

    ranks = dict.fromkeys(map(precursor, best), -1.0)
    for item in others:
        own = precursor(item)
        ranks[own] = min(number(item.get(b"rank")), ranks.get(own, float("inf")))
    return [item for item in others if best and number(item.get(b"rank")) == ranks[precursor(item)]]


def _seconds(result: Any) -> float | None:
    for parameter in result.iterchildren("{*}cvParam"):
        if parameter.get("accession") in _TIMES:
            minutes = parameter.get("unitAccession") == "UO:0000031" or parameter.get("unitName") == "minute"
            return number(parameter.get("value")) * (60 if minutes else 1)
    return None


def _shift(modification: Any) -> float | str:
    """The mass, or failing that the term, of a modification."""
    if mass := modification.get("monoisotopicMassDelta"):
        return number(mass)
    return next((term.get("accession", "") for term in modification.iterfind("{*}cvParam")), "")


FORMAT = xml_format("mzidentml", "mzIdentML", lambda reading: _Document(reading).hits())
