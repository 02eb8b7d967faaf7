"""Small studies of modified peptides, whose sites can be worked out by hand."""

import re

import pandas as pd

from tests.support import infer

#            1        10        20        30
PROTEIN = "MKGAESDTEELRAYSPSPEKWWSDEKQQTACK"


def psm(written, marked="", run="x", intensity=100, **more):
    """A row of a plain table. `written` has a `*` after each phosphate, and `marked` is as MaxQuant writes it."""
    row = {"peptide": re.sub(r"\[.*?\]|[*-]", "", written), "modified_peptide": written.replace("*", "[Phospho]")}
    return row | {"run": run, "pep": 1e-4, "charge": 2, "intensity": intensity, "Phospho Probabilities": marked} | more


def study(rows, folder, fasta=f">A\n{PROTEIN}\n", **options):
    """The result of some rows, or of a path. The quantities are plain sums."""
    (folder / "db.fasta").write_text(fasta)
    if isinstance(rows, list):
        rows = pd.DataFrame(rows)
        rows = rows.assign(spectrum=rows.index + 1) if "peptide" in rows else rows
    return infer(rows, fasta=folder / "db.fasta", **{"export": "sites", "quant": "sum", "normalise": "none"} | options)


def label(sites):
    return (sites.residue + sites.position.astype("Int64").astype(str)).where(sites.candidates == "", sites.candidates)


def quantities(result, modification="Phospho"):
    """By a site's label, with `x2` for its multiplicity: its quantities, with 0 for none."""
    sites = result.site_quantities[result.site_quantities.modification == modification]
    names = label(sites) + sites.multiplicity.map(lambda n: f" x{n}" * (n > 1))
    assert names.is_unique
    return dict(zip(names, sites[list(result.samples["sample"])].fillna(0).to_numpy().tolist(), strict=True))
