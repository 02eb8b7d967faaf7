"""The protein FDR at which FragPipe filtered a list, from the files that it leaves beside it.

protein.tsv does not say, and the workflows for HLA peptides switch the filter off with `--prot 1`.
"""

import re
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.streams import preview
from protinfer.util.frozen import frozen

DEFAULT_FDR = 0.01
"""The default of `philosopher filter --prot`, and the value in most of FragPipe's workflows."""
WORKFLOW = "fragpipe.workflow"
_LOG = "filter.log"
_MOST_BYTES = 1 << 22
_CONVERGED = re.compile(r"Converged to (\d+\.?\d*) % FDR with (\d+) Proteins")


@frozen
class StatedFdr:
    level: float
    file: str
    """The name of the file that states it."""


def search_folder(list_folder: Path) -> Path:
    """The folder of a whole search. It has the workflow and, if there are several experiments, a folder for each."""
    is_top = any((list_folder / name).exists() for name in (WORKFLOW, "combined.prot.xml"))
    return list_folder if is_top or any(list_folder.glob("combined_protein*")) else list_folder.parent


def stated_fdr(list_folder: Path, n_targets: int) -> StatedFdr | None:
    """The FDR of a list with so many target proteins: what the filter reached, or else what it was asked for."""
    return _from_log(_text(list_folder / _LOG), n_targets) or _from_workflow(
        _text(search_folder(list_folder) / WORKFLOW)
    )


def _from_log(text: str, n_targets: int) -> StatedFdr | None:
    """The FDR that the last filter reached. A log that counts fewer proteins than the list has is of another filter."""
    percent, n_passed = (_CONVERGED.findall(text) or [("", "-1")])[-1]
    return StatedFdr(level=float(percent) / 100, file=_LOG) if int(n_passed) >= n_targets else None


def _from_workflow(text: str) -> StatedFdr | None:
    if not (arguments := re.search(r"(?m)^phi-report\.filter *=(.*)", text)):
        return None
    asked = re.search(r"--prot(?:\s+|\\?=)(\d*\.?\d+(?:[eE]-\d+)?)", arguments[1])
    level = float(asked[1]) if asked else DEFAULT_FDR
    # Newer releases put the default in its place if IonQuant runs. The higher of the two holds for all releases.
    if re.search(r"(?m)^quantitation\.run-label-free-quant *= *true", text):
        level = max(level, DEFAULT_FDR)
    return StatedFdr(level=level, file=WORKFLOW)


def _text(path: Path) -> str:
    try:
        return preview(path, _MOST_BYTES) if path.is_file() else ""
    except InputError:
        return ""
