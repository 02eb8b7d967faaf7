"""The folder of one of FragPipe's DIA workflows, which has two searches.

MSFragger's search, with psm.tsv and the pepXML files, only builds the library. Its runs may be others than the samples,
or have other names. DIA-NN then identifies and quantifies the library's peptides in the samples, in a folder within.
"""

from pathlib import Path

from protinfer.inputs.source import Source
from protinfer.readers.protein_tables.fragpipe_filter import WORKFLOW

REPORT_FOLDERS = ("dia-quant-output", "diann-output")
"""The folder of DIA-NN's report, in newer and in older releases of FragPipe."""


def find_library_searches(sources: list[Source]) -> dict[Source, str]:
    """The files that DIA-NN's report stands for, each with the reason to skip it. Files given by name stay."""
    on_disk = [source for source in sources if source.folder and not source.origin.collected_in]
    reasons = {}
    for folder, reports in _reports_of_fragpipe(on_disk).items():
        # FragPipe converts report.parquet to text, and adds columns to the text alone.
        report = min(reports, key=lambda source: (source.origin.container == "parquet", len(source.path), source.path))
        for source in on_disk:
            if not source.origin.in_folder or not Path(source.folder).is_relative_to(folder.parent):
                continue
            if source.format.name != "diann":
                is_derived = Path(source.folder).is_relative_to(folder)
                role = "was made from" if is_derived else "is of the search that built the library for"
                reasons[source] = f"{role} {report.path}"
            elif source is not report and source.origin.container == "parquet" and source.rows == report.rows:
                reasons[source] = f"repeats the PSMs of {Path(report.path).name}"
    return reasons


def _reports_of_fragpipe(sources: list[Source]) -> dict[Path, list[Source]]:
    """DIA-NN's reports by folder, where FragPipe's own files lie in the folder above."""
    with_psms = {Path(source.folder) for source in sources if source.format.name == "fragpipe"}
    reports: dict[Path, list[Source]] = {}
    for source in sources:
        folder = Path(source.folder)
        is_report = source.format.name == "diann" and folder.name in REPORT_FOLDERS
        if is_report and (folder.parent in with_psms or (folder.parent / WORKFLOW).exists()):
            reports.setdefault(folder, []).append(source)
    return reports
