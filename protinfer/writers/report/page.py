"""Fill a template into one page that needs no other file. Every value is escaped unless it is marked as HTML."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from protinfer._version import __version__
from protinfer.explain.figures import percent
from protinfer.util.notes import count, flag, shorten

if TYPE_CHECKING:
    import jinja2


def write_page(path: Path, template: str, record: Mapping[str, Any], **values: Any) -> None:
    """Fill a template and write it. `record` must have been through `without_folders`."""
    page = _environment().get_template(template).render(record=record, settings=_settings(record["options"]), **values)
    path.write_bytes(page.encode(errors="replace"))


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    # Compiling the templates takes a twentieth of a small run, so the code is kept where Python keeps its own.
    folder = Path(__file__).with_name("__pycache__")
    kept = jinja2.FileSystemBytecodeCache(str(folder), f"%s.{__version__}.jinja")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        bytecode_cache=kept if os.access(folder, os.W_OK) else None,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # A page is filled once, and optimising its template takes longer than that.
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": "{:,}".format, "counted": count, "percent": percent, "shorten": shorten}
    environment.globals["asset"] = _asset
    return environment


def _asset(name: str) -> str:
    """A script or style sheet, without its indents and lines of comment. None has a string of several lines."""
    lines = map(str.strip, Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines())
    return "\n".join(line for line in lines if line and not line.startswith("//"))


def _settings(options: Mapping[str, Any]) -> dict[str, str]:
    """The options that have a value, by their flag. Threads change no result."""
    settings = {}
    for name, value in options.items():
        if value is None or value is False or value == [] or name == "threads":
            continue
        items = map(str, value if isinstance(value, list) else ["on" if value is True else value])
        settings[flag(name)] = ", ".join(items)
    return settings
