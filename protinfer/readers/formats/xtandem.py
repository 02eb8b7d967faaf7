"""X!Tandem's own XML."""

import re
from collections.abc import Iterator
from typing import Any

from protinfer.core.peptidoforms import proforma
from protinfer.readers.base import NotPsms, Reading
from protinfer.readers.hits import PROTON, Hit, xml_format
from protinfer.readers.protein_lists import first_word
from protinfer.readers.terms import MASS_ERROR, ScoreNames
from protinfer.readers.xml import elements, number


def _hits(reading: Reading) -> Iterator[Hit]:
    terms = ScoreNames(reading.options)
    reading.engine = "X! Tandem"
    group = None
    for group in elements(reading, "group", top_level=True):
        if group.get("type") != "model":
            continue
        # The note that names the spectrum file comes last, but the root's label has it too.
        source = re.search(r"'(.*)'", group.getparent().get("label", ""))
        for protein in group.iterfind("{*}protein"):
            header = protein.findtext("{*}note[@label='description']") or protein.get("label", "")
            reversed_by_tandem = header.rstrip().endswith(":reversed")
            accession = first_word(header).removesuffix(":reversed") + (":reversed" if reversed_by_tandem else "")
            reading.descriptions[accession] = "".join(header.split(maxsplit=1)[1:])
            for domain in protein.iterfind("{*}peptide/{*}domain"):
                scores = {term: value for name, value in domain.items() if (term := terms[name])}
                scores[MASS_ERROR] = domain.get("delta")
                hit = Hit(domain.sourceline, domain.get("seq", ""), [accession], scores)
                hit.run, hit.key = source[1] if source else "", f"{group.get('id')} {group.get('z')}"
                hit.spectrum, hit.charge = group.get("id"), group.get("z")
                hit.retention_time = group.get("rt", "").strip("PTS")  # from mzXML it reads PT12.5S
                if number(hit.charge) > 0:
                    hit.precursor_mz = (number(group.get("mh")) - PROTON) / number(hit.charge) + PROTON
                hit.modified_peptide = _modified(domain)
                yield hit
    if group is None:
        raise NotPsms(reading.path, "holds X!Tandem's settings and no results", "Give its output file.")


def _modified(domain: Any) -> str:
    sequence = domain.get("seq", "")
    places = [(number(aa.get("at")) - number(domain.get("start")) + 1, aa) for aa in domain.iterfind("{*}aa")]
    return proforma(sequence, [(int(at), number(aa.get("modified"))) for at, aa in places if 1 <= at <= len(sequence)])


FORMAT = xml_format("xtandem", "X!Tandem XML", _hits)
