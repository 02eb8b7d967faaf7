"""The columns of each tool's protein table. The first layout that fits a header is taken."""

from dataclasses import replace

from protinfer.util.frozen import frozen


@frozen
class ProteinLayout:
    """The names of one tool's columns. Where a field has several, the first that the table has counts."""

    tool: str
    proteins: tuple[str, ...]
    signature: tuple[str, ...] = ()
    """Columns that identify the tool. The table has at least one of them."""
    more_proteins: tuple[str, ...] = ()
    genes: tuple[str, ...] = ()
    separators: str = ","
    """The marks between the proteins of a cell, besides semicolons."""
    group_id: tuple[str, ...] = ()
    """The column whose value is the same in all rows of one group."""
    q_value: tuple[str, ...] = ()
    top_peptide_probability: tuple[str, ...] = ()
    decoy: tuple[str, ...] = ()
    decoy_letters: tuple[str, ...] = ()
    """A column that has D for a decoy, beside T for a target and C for a contaminant."""
    only_by_site: tuple[str, ...] = ()
    accepted: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
    """A column that is false for the members which their group does not claim. Their rows are skipped."""
    is_taken_whole: bool = False
    """Whether the table alone says what is accepted. Ours do: in a short list, groups pass above the limit."""
    spill: tuple[str, ...] = ()
    """A last column that may run on into further cells."""
    has_precursor_rows: bool = False
    psm_formats: tuple[str, ...] = ()
    """The formats of the same tool's PSMs, if the table has a protein FDR from decoys that groups can be held to."""


FRAGPIPE = ProteinLayout(
    tool="FragPipe",
    proteins=("Protein",),
    signature=("Indistinguishable Proteins", "Protein Probability"),
    more_proteins=("Indistinguishable Proteins",),
    genes=("Gene", "Gene Names"),
    q_value=("Protein Qvalue", "Qvalue"),
    top_peptide_probability=("Top Peptide Probability",),
    decoy=("Is Decoy",),
    psm_formats=("fragpipe", "fragpipe-ions"),
)
_PD_Q_VALUE = (
    *("Exp. q-value: Combined", "Exp q-value Combined", "Exp. q-value"),
    *("Exp. Protein q-value: Combined", "Exp Protein q-value Combined", "Exp. Protein q-value"),
)

_OUR_GROUPS = ProteinLayout(  # protein_list.tsv and protein_groups.tsv
    tool="protinfer",
    proteins=("proteins",),
    signature=("fdr_controlled", "subset_proteins"),
    separators="",
    q_value=("q_value",),
    decoy=("is_decoy",),
    accepted=("accepted",),
    is_taken_whole=True,
)
_OUR_PROTEINS = replace(  # proteins.tsv
    _OUR_GROUPS, proteins=("protein",), signature=("is_named",), group_id=("group",), named=("is_named",)
)

LAYOUTS = (
    _OUR_GROUPS,
    _OUR_PROTEINS,
    FRAGPIPE,
    ProteinLayout(
        tool="MaxQuant",
        proteins=("Protein IDs", "Majority protein IDs"),
        signature=("Majority protein IDs", "Peptide counts (all)", "Only identified by site"),
        genes=("Gene names",),
        separators="",
        q_value=("Q-value",),
        decoy=("Reverse", "Decoy"),
        only_by_site=("Only identified by site",),
        psm_formats=("maxquant-evidence", "maxquant-msms"),
    ),
    ProteinLayout(
        tool="Proteome Discoverer",
        proteins=("Accession",),
        signature=_PD_Q_VALUE,
        genes=("Gene Symbol",),
        q_value=_PD_Q_VALUE,
        psm_formats=("proteome-discoverer",),
    ),
    ProteinLayout(
        tool="MetaMorpheus",
        proteins=("Protein Accession",),
        signature=("Protein QValue",),
        separators="|",
        q_value=("Protein QValue",),
        decoy_letters=("Protein Decoy/Contaminant/Target",),
        psm_formats=("metamorpheus",),
    ),
    ProteinLayout(
        tool="DIA-NN",
        proteins=("Protein.Group",),
        genes=("Genes",),
        separators="",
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
        psm_formats=("percolator", "crux"),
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


def layout_for_psms(format_name: str) -> ProteinLayout | None:
    """The layout of the protein list that the engine of a format writes."""
    return next((layout for layout in LAYOUTS if format_name in layout.psm_formats), None)
