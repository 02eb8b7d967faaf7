"""The small parts of the document: software, protocols and inputs."""

from collections.abc import Mapping

from protinfer._version import __version__
from protinfer.results.analysis import Analysis
from protinfer.writers.exports import provenance
from protinfer.writers.exports.mzid import terms
from protinfer.writers.exports.mzid.params import cv, user
from protinfer.writers.exports.text import xml

TAIL = "</AnalysisData>\n</DataCollection>\n</MzIdentML>\n"

_VOCABULARIES = {
    "PSI-MS": ("PSI-MS", "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"),
    "UNIMOD": ("Unimod", "http://www.unimod.org/obo/unimod.obo"),
    "PSI-MOD": ("PSI-MOD", "http://purl.obolibrary.org/obo/mod.obo"),
    "UO": ("Unit Ontology", "http://purl.obolibrary.org/obo/uo.obo"),
}


def head(analysis: Analysis, note: str) -> str:
    term = terms.engine(analysis)
    engine = term and f'<AnalysisSoftware id="engine"><SoftwareName>{term}</SoftwareName></AnalysisSoftware>\n'
    vocabularies = "".join(
        f'<cv id="{key}" fullName="{name}" uri="{uri}"/>\n' for key, (name, uri) in _VOCABULARIES.items()
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="protinfer_result" version="1.2.0">
<cvList>
{vocabularies}</cvList>
<AnalysisSoftwareList>
{engine}<AnalysisSoftware id="protinfer" name="protinfer" version="{__version__}">
<SoftwareName>{terms.OUR_SOFTWARE}</SoftwareName>
<Customizations>{xml(note)}</Customizations>
</AnalysisSoftware>
</AnalysisSoftwareList>
"""


def middle(analysis: Analysis, id_formats: Mapping[str, str], search_settings: str) -> str:
    files = provenance.spectrum_files(analysis)
    searched_by = "engine" if terms.engine(analysis) else "protinfer"
    inputs = "".join(f'<InputSpectra spectraData_ref="run{number}"/>\n' for number in range(1, len(files) + 1))
    runs = "".join(
        f'<SpectraData id="run{number}" name="{xml(run)}" location="{location or provenance.uri(run)}">'
        f"<FileFormat>{terms.spectrum_format(location)}</FileFormat>"
        f"<SpectrumIDFormat>{id_formats[run]}</SpectrumIDFormat></SpectraData>\n"
        for number, (run, location) in enumerate(files.items(), 1)
    )
    settings = "".join(
        user(f"protinfer:{name}", xml(value)) + "\n" for name, value in provenance.settings(analysis).items()
    )
    return f"""<AnalysisCollection>
<SpectrumIdentification id="search" spectrumIdentificationProtocol_ref="search_protocol" \
spectrumIdentificationList_ref="matches">
{inputs}<SearchDatabaseRef searchDatabase_ref="database"/>
</SpectrumIdentification>
<ProteinDetection id="inference" proteinDetectionProtocol_ref="inference_protocol" proteinDetectionList_ref="groups">
<InputSpectrumIdentifications spectrumIdentificationList_ref="matches"/>
</ProteinDetection>
</AnalysisCollection>
<AnalysisProtocolCollection>
<SpectrumIdentificationProtocol id="search_protocol" analysisSoftware_ref="{searched_by}">
<SearchType>{cv("MS:1001083", "ms-ms search")}</SearchType>
{search_settings}<Threshold>{terms.peptide_threshold(analysis)}</Threshold>
</SpectrumIdentificationProtocol>
<ProteinDetectionProtocol id="inference_protocol" analysisSoftware_ref="protinfer">
<AnalysisParams>
{settings}</AnalysisParams>
<Threshold>{terms.group_threshold(analysis)}</Threshold>
</ProteinDetectionProtocol>
</AnalysisProtocolCollection>
<DataCollection>
<Inputs>
{_database(analysis)}
{runs}</Inputs>
<AnalysisData>
"""


def _database(analysis: Analysis) -> str:
    name = provenance.database(analysis)
    location = provenance.uri(name) if len(analysis.options["fasta"]) == 1 else "unknown"
    return (
        f'<SearchDatabase id="database" location="{location}"><FileFormat>{terms.FASTA}</FileFormat>'
        f"<DatabaseName>{user(name or 'unknown')}</DatabaseName></SearchDatabase>"
    )
