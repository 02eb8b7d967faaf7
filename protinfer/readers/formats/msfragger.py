"""MSFragger's tsv results. The releases of 2017 and 2018 wrote no header."""

from dataclasses import replace

import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_DA, Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns

_NUMBER = r"[-+\d.,eE \xa0]+\t"

_LAYOUT = columns.Layout(
    signatures=(("scannum", "hit_rank"), ("scannum", "expectscore")),
    peptide=columns.Peptide(("peptide",)),
    proteins=columns.Proteins(
        ("proteins", "protein"),
        more=("alternative_proteins",),
        convert=lambda cells: pc.replace_substring(cells, "@@", "\t"),
    ),
    scores=columns.Scores.of(
        columns.Score(("expectscore",), Kind.LOWER),
        columns.Score(("hyperscore",), Kind.HIGHER),
        columns.Auxiliary(("massdiff",), MASS_ERROR_DA),
        columns.Auxiliary(("hyperscore",), "hyperscore - nextscore", minus=("nextscore",)),
        columns.Auxiliary(("num_matched_ions",)),
        columns.Auxiliary(("tot_num_ions",)),
        columns.Auxiliary(("num_tol_term",)),
    ),
    key=columns.Key((("scannum",), ("charge",)), precursor=(("precursor_neutral_mass",),)),
    rank=columns.Rank(("hit_rank",)),
    details=columns.Details(
        spectrum=("scannum",),
        charge=("charge",),
        modifications=("modification_info",),
        retention_time=("retention_time",),
        time_unit=60,
    ),
    annotations=columns.Annotations(
        proteins=("protein",),
        descriptions=("protein",),
        convert={
            "proteins": lambda headers: pc.replace_substring_regex(headers, r"(\s|;|@@).*", ""),
            "description": lambda headers: pc.replace_substring_regex(headers, r"^\S*\s*|@@.*", ""),
        },
    ),
)

FORMAT = Format("msfragger", "MSFragger tsv", _LAYOUT)

HEADERLESS = Format(
    "msfragger-2017",
    "MSFragger tsv without a header",
    replace(_LAYOUT, signatures=()),
    columns=(
        *("scannum", "precursor_neutral_mass", "retention_time", "charge", "hit_rank", "peptide", "peptide_prev_aa"),
        *("peptide_next_aa", "protein", "num_matched_ions", "tot_num_ions", "calc_neutral_pep_mass", "massdiff"),
        *("num_tol_term", "num_missed_cleavages", "modification_info", "hyperscore", "nextscore", "intercept", "slope"),
    ),
    row=rf"({_NUMBER}){{5}}[A-Z]+\t.\t.\t[^\t]+\t({_NUMBER}){{6}}[^\t]*\t({_NUMBER}){{2}}[^\t]*\t.*",
)
