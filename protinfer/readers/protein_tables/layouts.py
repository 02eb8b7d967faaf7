"""The columns of each tool's protein table. The first layout that fits a header is taken."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ProteinLayout:
    """The names of one tool's columns. Where a field has several, the first that the table has counts."""

    tool: str
    proteins: tuple[str, ...]
    signature: tuple[str, ...] = ()
    """Columns that identify the tool. The table has at least one of them."""
    more_proteins: tuple[str, ...] = ()
    genes: tuple[str, ...] = ()
    commas: bool = True
    """Commas part the proteins of a cell, as semicolons always do."""
    group_id: tuple[str, ...] = ()
    """The column whose value is the same in all rows of one group."""
    q_value: tuple[str, ...] = ()
    decoy: tuple[str, ...] = ()
    rejected: tuple[str, ...] = ()
    accepted: tuple[str, ...] = ()
    spill: tuple[str, ...] = ()
    """A last column that may run on into further cells."""
    has_precursor_rows: bool = False


LAYOUTS = (
    ProteinLayout(
        tool="FragPipe",
        proteins=("Protein",),
        signature=("Indistinguishable Proteins", "Protein Probability"),
        more_proteins=("Indistinguishable Proteins",),
        genes=("Gene", "Gene Names"),
    ),
    ProteinLayout(
        tool="MaxQuant",
        proteins=("Protein IDs", "Majority protein IDs"),
        signature=("Majority protein IDs", "Peptide counts (all)", "Only identified by site"),
        genes=("Gene names",),
        commas=False,
        q_value=("Q-value",),
        decoy=("Reverse", "Decoy"),
        rejected=("Only identified by site",),
    ),
    ProteinLayout(
        tool="DIA-NN",
        proteins=("Protein.Group",),
        genes=("Genes",),
        commas=False,
        q_value=("Global.PG.Q.Value", "PG.Q.Value"),
        decoy=("Decoy",),
        has_precursor_rows=True,
    ),
    ProteinLayout(
        tool="Percolator",
        proteins=("ProteinId",),
        signature=("ProteinGroupId",),
        group_id=("ProteinGroupId",),
        q_value=("q-value",),
        spill=("peptideIds",),
    ),
    ProteinLayout(
        tool="PIA", proteins=("accessions",), signature=("#PSMs", "#spectra"), q_value=("q-value",), decoy=("isDecoy",)
    ),
    ProteinLayout(
        tool="plain table",
        proteins=("accession", "accessions", "proteins", "protein", "protein id", "protein ids", "gene", "genes"),
        q_value=("q-value",),
        decoy=("is_decoy", "decoy", "reverse"),
        accepted=("accepted",),
    ),
)

PEPTIDE_COLUMNS = ("peptide", "peptide sequence", "modified sequence", "PSMId", "SpecId", "spectrum", "scan", "charge")
"""Columns that mark a table of PSMs or peptides, which names proteins but has not inferred them."""
