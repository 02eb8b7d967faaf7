"""mzTab 1.0: the PSM section, read as a table once the metadata has said what its columns mean."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind, NotPsms, PsmBatch, Reading, normal_name
from protinfer.readers.format import Format
from protinfer.readers.streams import line_chunks, lines
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.batches import read_table
from protinfer.readers.tabular.delimited import DelimitedTable, split_line
from protinfer.readers.tabular.table import Header
from protinfer.readers.terms import Term, find_term
from protinfer.util.strings import map_distinct, matching, rewrite

_IS_DECOY = ("opt_global_cv_MS:1002217_decoy_peptide", "opt_cv_MS:1002217_decoy_peptide", "opt_global_is_decoy")
_ABUNDANCES = (
    "The abundances in an mzTab file are not read, only its PSMs. For quantities, give the engine's own results or its "
    "table for MSstats."
)


def _read(reading: Reading) -> Iterator[PsmBatch]:
    metadata: dict[str, str] = {}
    for number, line in lines(reading.path, reading.decoding):
        if start := re.match(r'(?i)[ "]*(MTD|PSH)[ "]*([\t,;])', line):
            cells = split_line(line.rstrip("\n"), start[2])
            if start[1].upper() == "PSH":
                names, layout = _layout(cells, metadata)
                header = Header(names)
                if lacking := layout.lacks(header, reading.options):
                    raise reading.error(f"line {number}", f"the PSH line lacks '{lacking[0]}'. Export the file again.")
                reading.engine = metadata.get("psmsearchenginescore[1]", "")
                if metadata.get("mztabtype", "").lower() == "quantification":
                    reading.assume("abundances-not-read", _ABUNDANCES)
                chunks = partial(line_chunks, reading.path, reading.decoding)
                batches = read_table(DelimitedTable(reading, header, start[2], chunks, number + 1), layout)
                reading.names_are_whole = is_ours = "protinfer" in metadata.get("software[1]", "")
                return map(_unescaped, batches) if is_ours else batches
            if len(cells) > 2:
                metadata[normal_name(cells[1])] = cells[2].strip()
    raise NotPsms(reading.path, "is an mzTab file without a PSM section", "Export it with its PSMs.", suspect=True)


def _unescaped(batch: PsmBatch) -> PsmBatch:
    """The batch with our own export's escapes undone: `%2C` for a comma, and an apostrophe before a formula."""

    def original(names: pa.Array) -> pa.Array:
        return rewrite(names, matching(names, "^'|%"), lambda name: unquote(re.sub(r"^'(?='*[=+\-@])", "", name)))

    return replace(batch, proteins=map_distinct(batch.proteins, original), run=map_distinct(batch.run, original))


def _layout(cells: list[str], metadata: dict[str, str]) -> tuple[list[str], columns.Layout]:
    """The names and layout of the PSH line. Scores are named after their terms, for --score and the messages."""
    names, ranks = [cell.strip() for cell in cells], []
    terms: dict[str, Term] = {}
    for index, name in enumerate(names):
        accession, label = "", ""
        if parameter := re.match(
            r'\[[^,]*,\s*([^,]*?)\s*,\s*"?(.*?)"?\s*,[^,]*\]', metadata.get("psm" + normal_name(name), "")
        ):
            accession, label = parameter.groups()
            names[index] = label or name
        elif optional := re.fullmatch(r"(?i)opt_(?:global_)?(?:cv_([A-Z]+:\d+)_)?(.*?)(?:_score)?", name):
            accession, label = optional[1] or "", optional[2]
        if re.search(r"(?i)(^|[ _:])rank$", label) and not re.search(r"(?i)sp.?rank", label):
            ranks.append(names[index])
        elif term := find_term(accession, label):
            terms[names[index]] = term
        elif parameter:
            terms[names[index]] = Term(label, Kind.FEATURE, 1000 + index)

    def runs(references: pa.Array) -> pa.Array:
        numbered = pc.replace_substring_regex(references, r":.*", "")
        return map_distinct(
            numbered, lambda refs: pa.array(map(location, refs.to_pylist()), pa.string())
        ).dictionary_decode()

    def location(reference: str) -> str:
        found = metadata.get(normal_name(reference) + "location", "null")
        return found if found.lower() != "null" else reference if reference.lower().startswith("ms_run") else ""

    ordered = sorted(terms.items(), key=lambda item: item[1].priority)
    return names, columns.Layout(
        skip=(("PSH",), r"(?i)^\s*(COM|MTD|PR[HT]|PE[HP]|SM[HL])\s*$"),
        peptide=columns.Peptide(("sequence",)),
        proteins=columns.Proteins(("accession",), strip=r"\(\d+\)"),
        scores=columns.Scores.of(
            *(columns.Score((name,), term.kind, term.convert) for name, term in ordered), optional=True
        ),
        decoys=columns.Decoys(is_decoy=_IS_DECOY),
        runs=(columns.Run(("opt_global_run",)), columns.Run(("spectra_ref",), runs)),
        key=columns.Key((("PSM_ID",), ("spectra_ref",))),
        rank=columns.Rank(tuple(ranks)),
        details=columns.Details(
            spectrum=("spectra_ref",),
            charge=("charge",),
            modifications=("modifications",),
            retention_time=("retention_time",),
            precursor_mz=("exp_mass_to_charge",),
        ),
    )


FORMAT = Format("mztab", "mzTab", read=_read, separators=",")
