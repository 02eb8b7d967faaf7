"""`protinfer workflow`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from protinfer.errors import InputError


def workflow(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Copy the workflow into this new folder.")
    ] = None,
) -> None:
    """Print the path of the Snakemake workflow's Snakefile, or copy the workflow."""
    folder = _workflow_folder()
    if output is not None:
        _copy(folder, output)
    typer.echo((output or folder) / "Snakefile")


def _workflow_folder() -> Path:
    """The workflow's folder, which a wheel has inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "workflows", package.parent / "workflows"):
        if (folder / "Snakefile").is_file():
            return folder
    raise InputError(f"{package}: this installation lacks the workflow. Install protinfer again.")


def _copy(source: Path, target: Path) -> None:
    """Copy the workflow for editing. No file is overwritten, and all are writable even if the installation is not."""
    files = [path for path in source.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target}: exists, and is not an empty folder. Choose another -o.")
        for path in files:
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
            if copy.suffix == ".sh":
                copy.chmod(0o755)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another -o.") from None
