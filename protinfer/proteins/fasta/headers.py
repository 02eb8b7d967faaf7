"""Gene, description and organism from the headers of UniProt, RefSeq, Ensembl, GENCODE, TAIR and PEFF."""

import pyarrow as pa
import pyarrow.compute as pc

_UNIPROT_END = r"(?:\s+[A-Z]{2}=|$)"
_PEFF_END = r"\s*(?:\s\\\w+=|$)"
_TAIR_SYMBOLS = r"^\S+\s+\|\s*Symbols:\s*"
_PATTERNS = {
    "gene": (
        r"\s\\G[Nn]ame=\((?P<x>[^()|]+)",  # the first of a list
        rf"\s\\G[Nn]ame=(?P<x>.*?){_PEFF_END}",
        r"^(?P<x>AT[1-5CM]G\d+)\.\d+\s+\|\s*Symbols:\s*(?:no symbol available\s*)?\|",  # the locus
        rf"{_TAIR_SYMBOLS}(?P<x>[^|,]*?)\s*(?:[|,]|$)",
        rf"\sGN=(?P<x>.+?){_UNIPROT_END}",
        r"\sgene_symbol:(?P<x>\S+)",
        r"\sgene:(?P<x>\S+)",
        r"^\S*ENS\w+[.\d]*\|ENS[^|]+\|ENS[^|]+\|[^|]*\|[^|]*\|[^|]*\|(?P<x>[^|\s]+)\|",
        r"\[gene=(?P<x>[^\]]+)\]",
        r"\s(?:Gene_Symbol|GName)=(?P<x>[^\s-]\S*)",
    ),
    "description": (
        r"\s\\P[Nn]ame=\((?P<x>[^()|]+)[|)](?:[(|]|\s*$|\s+\\)",
        rf"\s\\P[Nn]ame=(?P<x>.*?){_PEFF_END}",
        r"^\w+:\S+\s+\\\w+=(?P<x>)",
        rf"{_TAIR_SYMBOLS}[^|]*\|\s*(?P<x>[^|]*?)\s*(?:\||$)",
        r"\sdescription:(?P<x>.*?)(?:\s*\[Source:.*)?$",
        r"^\S+\s+pep(?::\w+)?\s.*gene:(?P<x>)",
        r"\[protein=(?P<x>[^\]]+)\]",
        r"^\S+\s+(?P<x>.*?)\s*\b(?:OS|OX|GN|PE|SV)=",
        r"^\S*[A-Z]P_\d\S*\s+(?P<x>.*?)(?:\s*\[\w+=[^\]]*\])*(?:\s*\[[^\[\]]*\])?$",
        r"^\S+\s+(?P<x>.*)",
    ),
    "organism": (
        rf"\s\\TaxName=(?P<x>.*?){_PEFF_END}",
        rf"\sOS=(?P<x>.+?){_UNIPROT_END}",
        r"\[organism=(?P<x>[^\]]+)\]",
        r"^\S*[A-Z]P_\d\S*\s.*\[(?P<x>[^\[\]=]+)\]$",
    ),
}
"""The patterns of each field, of which the first that fits counts."""


def parse_headers(headers: pa.Array) -> dict[str, pa.Array]:
    """The `gene`, `description` and `organism` of each header; empty where it lacks one."""
    headers = pc.replace_substring_regex(headers, r"\x01.*", "")  # NCBI joins the headers of equal sequences
    return {field: _first_fit(headers, patterns) for field, patterns in _PATTERNS.items()}


def _first_fit(headers: pa.Array, patterns: tuple[str, ...]) -> pa.Array:
    found = pa.nulls(len(headers), pa.string())
    for pattern in patterns:
        # Testing is far cheaper than extracting.
        fits = pc.and_(found.is_null(), pc.match_substring_regex(headers, pattern).fill_null(False))
        found = pc.replace_with_mask(found, fits, pc.struct_field(pc.extract_regex(headers.filter(fits), pattern), 0))
    return found.fill_null("")
