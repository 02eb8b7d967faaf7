"""The search engine's own list of proteins, such as FragPipe's protein.tsv: which file belongs to which PSMs."""

import functools
import os
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from protinfer.core.decoy_tags import detect_tags
from protinfer.errors import InputError
from protinfer.readers.decoding import Decoding
from protinfer.readers.protein_tables import fragpipe_filter, read_protein_list
from protinfer.readers.protein_tables.base import ListedGroup
from protinfer.readers.protein_tables.fragpipe_filter import StatedFdr
from protinfer.readers.protein_tables.layouts import FRAGPIPE, ProteinLayout, layout_for_psms
from protinfer.readers.streams import NO_LINE_END
from protinfer.util.folder import own_files
from protinfer.util.frozen import frozen

_ROLE = "the engine's protein list"
_GROUPS = pa.schema(
    {
        "proteins": pa.list_(pa.string()),
        "q_value": pa.float64(),
        "top_peptide_probability": pa.float64(),
        "is_rejected": pa.bool_(),
    }
)


@frozen
class EngineList:
    """What one file says of the protein groups that its engine accepted."""

    path: str
    engine: str
    search: str
    """What the lists of one protein FDR have in common: the folder of a FragPipe search, or else the file itself."""
    groups: pa.Table
    """The target groups, with the fields of `ListedGroup` that `_GROUPS` names."""
    n_decoys: int = 0
    stated_fdr: StatedFdr | None = None
    """The FDR at which the list was filtered, if a file beside it says."""
    lacks_line_end: bool = False
    error: str = ""
    """Why the file cannot be read, if so. That stops no run, since the PSMs are sound without it."""

    @property
    def has_q_values(self) -> bool:
        return bool(self.groups["q_value"].null_count < len(self.groups))

    def as_record(self) -> dict[str, Any]:
        """The list in the types of JSON, for a collected file."""
        return asdict(replace(self, groups=None)) | {"groups": self.groups.to_pydict()}

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> "EngineList":
        return cls(
            path=record["path"],
            engine=record["engine"],
            search=record["search"],
            groups=pa.table(record["groups"], schema=_GROUPS),
            n_decoys=record["n_decoys"],
            stated_fdr=record["stated_fdr"] and StatedFdr(**record["stated_fdr"]),
            lacks_line_end=record["lacks_line_end"],
            error=record["error"],
        )


class ListFinder:
    """Finds and reads the list for each file of PSMs. Most inputs never need one, so nothing is opened until asked."""

    def __init__(self, *, named: list[Path], psm_files: list[Path], encoding: str | None) -> None:
        self._named = named
        psm_folders = {path.absolute().parent for path in psm_files}
        self._named_elsewhere = [path for path in named if path.absolute().parent not in psm_folders]
        self._decoding = Decoding(encoding=encoding, role=_ROLE)
        self._in_folder: Callable[[Path], list[Path]] = functools.cache(_protein_files_in)
        self._layout = functools.cache(functools.partial(_layout_if_readable, decoding=self._decoding))
        self._read = functools.lru_cache(maxsize=1)(functools.partial(_read, decoding=self._decoding))

    def list_for(self, psms: Path | None, format_name: str) -> EngineList | None:
        """The list that the engine of a file wrote. `psms` is None for PSMs that lie in no folder of the engine's."""
        if layout := layout_for_psms(format_name):
            for path in self._candidates(psms):
                if self._layout(path) is layout:
                    return self._read(path, layout)
        return None

    def _candidates(self, psms: Path | None) -> list[Path]:
        """The files that may be the list, the likeliest first: named ones, those beside the PSMs, FragPipe's above."""
        if psms is None:
            return self._named
        folder, own_path = psms.absolute().parent, str(psms.absolute())

        def unlikeness(path: Path) -> tuple[int, int, Path]:
            """A key that puts a_Proteins.txt before b_Proteins.txt for a_PSMs.txt."""
            return -len(os.path.commonprefix([own_path, str(path.absolute())])), len(path.name), path  # noqa: RUF071

        above = Path(os.path.normpath(psms.parent / os.pardir))
        tiers = (
            [path for path in self._named if path.absolute().parent == folder],
            self._named_elsewhere,
            self._in_folder(psms.parent),
            [path for path in self._in_folder(above) if path.name.startswith("combined_protein")],
        )
        return [path for tier in tiers for path in sorted(tier, key=unlikeness)]


def is_engine_list(path: Path, encoding: str | None) -> bool:
    """Whether a file is a list of proteins that groups can be held to."""
    layout = _layout_if_readable(path, Decoding(encoding=encoding, role=_ROLE))
    return bool(layout and layout.psm_formats)


def _protein_files_in(folder: Path) -> list[Path]:
    """The files that are named like a list of proteins, except lists of decoys and protinfer's own results."""
    found = [path for path in folder.glob("[!.]*") if "protein" in path.name.lower() and path.is_file()]
    ours = own_files(folder) if found else set()
    return [path for path in found if path.name not in ours and not re.search(r"(?i)decoy[._ -]?proteins", path.name)]


def _layout_if_readable(path: Path, decoding: Decoding) -> ProteinLayout | None:
    from protinfer.readers.protein_tables.tables import layout_of_file

    try:
        return layout_of_file(path, decoding)
    except InputError:
        return None


def _read(path: Path, layout: ProteinLayout, decoding: Decoding) -> EngineList:
    folder = path.resolve().parent
    search = fragpipe_filter.search_folder(folder) if layout is FRAGPIPE else path.resolve()
    empty = EngineList(path=str(path), engine=layout.tool, search=str(search), groups=_GROUPS.empty_table())
    try:
        listed = read_protein_list(path, decoding)
    except InputError as error:
        return replace(empty, error=str(error).removeprefix(str(path)).strip(":,. "))
    targets = _targets(listed.groups)
    return replace(
        empty,
        groups=pa.table({name: [getattr(group, name) for group in targets] for name in _GROUPS.names}, schema=_GROUPS),
        n_decoys=len(listed.groups) - len(targets),
        stated_fdr=fragpipe_filter.stated_fdr(folder, len(targets)) if layout is FRAGPIPE else None,
        lacks_line_end=NO_LINE_END in listed.remarks,
    )


def _targets(groups: list[ListedGroup]) -> list[ListedGroup]:
    """The groups that are not flagged as decoys, and whose leading protein has no decoy tag."""
    leaders = pa.array([group.proteins[0] for group in groups], pa.string())
    is_tagged = detect_tags(leaders.unique(), None).match(leaders)
    return [group for group, tagged in zip(groups, is_tagged, strict=True) if not tagged and not group.is_decoy]
