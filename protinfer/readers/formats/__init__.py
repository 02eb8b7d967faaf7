"""The table of formats. A format's module is imported only for a file that may be of that format."""

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import NamedTuple

from protinfer.readers.format import Format


class Entry(NamedTuple):
    """Where a format is declared, and what is known of its files before its module is imported."""

    home: str
    marks: tuple[str, ...] = ()
    """For a table with a header: columns of which each signature of its layout has at least one."""
    xml_root: str = ""
    start: str = ""
    """For other text: a regular expression that is found in the first lines."""
    has_header: bool = True


_OF_PEAKS = ("-10lgP", "X.10lgP", "Avg. Area")
_OF_SKYLINE = ("Replicate Name", "Protein Name", "Total Area", "Area", "Fragment Ion", "Peptide Retention Time")
_OF_SPECTRONAUT = (
    *("R.FileName", "PEP.StrippedSequence", "EG.StrippedSequence", "FG.LabeledSequence", "EG.ModifiedSequence"),
    *("EG.ModifiedPeptide", "EG.PrecursorId"),
)

ENTRIES = {
    "mokapot": Entry("mokapot:FORMAT", ("mokapot score", "mokapot PEP", "mokapot q-value")),
    "percolator": Entry("percolator:FORMAT", ("PSMId", "proteinIds")),
    "percolator-xml": Entry("percolator_xml:FORMAT", xml_root="percolator_output"),
    "sage": Entry("sage:FORMAT", ("sage_discriminant_score", "posterior_error")),
    "sage-lfq": Entry("sage:LFQ", ("spectral_angle",)),
    "sage-lfq-long": Entry("sage:LONG_LFQ", ("stripped_peptide",)),
    "sage-tmt": Entry("sage:TMT", ("ion_injection_time",)),
    "fragpipe": Entry("fragpipe:FORMAT", ("Mapped Proteins", "Spectrum File", "Hyperscore")),
    "fragpipe-msstats": Entry("fragpipe:FOR_MSSTATS", ("Mapped Proteins",)),
    "fragpipe-ions": Entry("fragpipe:IONS", ("Mapped Proteins",)),
    "fragpipe-labelled-ions": Entry("fragpipe:LABELLED_IONS", ("Light Modified Peptide",)),
    "maxquant-evidence": Entry("maxquant:EVIDENCE", ("Raw file",)),
    "maxquant-msms": Entry("maxquant:MSMS", ("Raw file",)),
    "diann": Entry("diann:FORMAT", ("Stripped.Sequence", "Precursor.Id")),
    "metamorpheus": Entry("metamorpheus:FORMAT", ("Base Sequence",)),
    "flashlfq": Entry("flashlfq:FORMAT", ("Base Sequence",)),
    "masic": Entry("masic:FORMAT", ("ReporterIonIntensityMax",)),
    "crux": Entry("crux:FORMAT", ("protein id", "flanking aa", "spectrum precursor m/z")),
    "comet": Entry("comet:FORMAT", ("plain_peptide", "exp_neutral_mass")),
    "msgf": Entry("msgf:TSV", ("SpecFile", "SpecEValue")),
    "msgf-synopsis": Entry("msgf:SYNOPSIS", ("MSGFDB_SpecEValue", "MSGFDB_SpecProb", "ResultID")),
    "msfragger": Entry("msfragger:FORMAT", ("scannum",)),
    "msfragger-2017": Entry("msfragger:HEADERLESS", has_header=False),
    "pepxml": Entry("pepxml:FORMAT", xml_root="msms_pipeline_analysis"),
    "mzidentml": Entry("mzidentml:FORMAT", xml_root="MzIdentML"),
    "idxml": Entry("idxml:FORMAT", xml_root="IdXML"),
    "mztab": Entry("mztab:FORMAT", start=r'(?im)^[ "]*MTD[ "]*[\t,;][ "]*mzTab-version'),
    "xtandem": Entry("xtandem:FORMAT", xml_root="bioml"),
    "pin": Entry("pin:FORMAT", ("ScanNr", "SpecId")),
    "fido": Entry("fido:FORMAT", start=r"(?m)^[ \t]*+e[ \t]++\S++\s++(c[ \t]++\d++\s++)?r[ \t]++\S"),
    "psm-utils": Entry("psm_utils:FORMAT", ("peptidoform",)),
    "spectromine": Entry("spectromine:FORMAT", ("R.FileName",)),
    "spectronaut": Entry("spectronaut:FORMAT", _OF_SPECTRONAUT),
    "proteome-discoverer": Entry("proteome_discoverer:FORMAT", ("Annotated Sequence", "First Scan")),
    "msamanda": Entry("msamanda:FORMAT", ("Amanda Score", "Weighted Probability")),
    "alphadia": Entry("alphadia:FORMAT", ("mod_sites", "precursor.sequence")),
    "alphapept": Entry("alphapept:FORMAT", ("sequence_naked", "naked_sequence", "shortname")),
    "openswath": Entry("openswath:FORMAT", ("transition_group_id", "m_score")),
    "peaks-areas": Entry("peaks:AREAS", _OF_PEAKS),
    "peaks": Entry("peaks:FORMAT", _OF_PEAKS),
    "quantms-io-features": Entry("quantms_io:FEATURES", ("peptidoform",)),
    "quantms-io": Entry("quantms_io:PSMS", ("peptidoform",)),
    "msstats": Entry("msstats:FORMAT", ("PeptideSequence", "PeptideModifiedSequence")),
    "skyline": Entry("skyline:FORMAT", _OF_SKYLINE),
    "table": Entry("plain:FORMAT", ("peptide", "proteins", "protein")),
    "headerless": Entry("plain:HEADERLESS", has_header=False),
}
"""The formats by name. A file is tried against them in this order, so the plain table comes last."""

FIDO_LIST_START = r"\A\s*\{ [^{}\n]*?( , | \})"
"""How the list of targets and decoys starts that lies beside a graph of Fido's."""


class _Formats(Mapping[str, Format]):
    def __getitem__(self, name: str) -> Format:
        return resolve_name(f"{__name__}.{ENTRIES[name].home}")

    def __iter__(self) -> Iterator[str]:
        return iter(ENTRIES)

    def __len__(self) -> int:
        return len(ENTRIES)


FORMATS: Mapping[str, Format] = _Formats()

OTHER_TABLES: dict[tuple[str, ...], str] = {
    ("Raw file", "Identified"): "MaxQuant's table of all scans",
    ("Raw file", "Number of data points", "MSMS Scan Numbers", "Resolution", "Min scan number"): "a MaxQuant peak list",
    ("Sequence", "Unique (Groups)"): "a MaxQuant summary of peptides",
    ("Positions within proteins", "Localization prob"): "a MaxQuant table of modified sites",
    ("Precursor.Id", "Site", "Residue"): "DIA-NN's table of modified sites",
    ("Index", "Peptide", "MaxPepProb"): "FragPipe's table of quantities",
    ("Annotated Sequence", "# PSMs"): "Proteome Discoverer's table of peptide groups",
    ("Annotated Sequence", "Number of PSMs"): "Proteome Discoverer's table of peptide groups",
    ("Peptide", "ALC (%)", "local confidence (%)"): "PEAKS' table of de novo sequences",
    ("Accession", "Coverage (%)", "#Peptides"): "a table of proteins",
    ("Accession", "Coverage [%]", "# Peptides"): "a table of proteins",
    ("Accession", "Sum PEP Score"): "a table of proteins",
    ("Majority protein IDs",): "a table of proteins",
    ("Protein Probability", "Protein"): "a table of proteins",
    ("ProteinId", "ProteinGroupId"): "a table of proteins",
    ("Protein Accession", "Protein QValue"): "a table of proteins",
    ("mokapot protein group",): "a table of proteins",
}
"""The tables that lie beside search results and may look like them, by the columns that identify them."""
