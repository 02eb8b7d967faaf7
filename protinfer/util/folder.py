"""Replace a result folder, or one file, so that a failed or killed run leaves either the old result or the new.

Files are written into a hidden folder first. Where the system can exchange two folders in one step, that ends the run.
Elsewhere the hidden folder is marked as complete and its files are moved one by one; should that be interrupted, the
next command that opens the folder moves the rest.
"""

import ctypes
import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from protinfer.errors import InputError

RECORDS = ("run.json", "comparison.json")
"""The files in which the commands list, under `files`, what they wrote."""

_PARTIAL, _COMPLETE, _OUTDATED = ".protinfer-partial-", ".protinfer-complete", ".outdated"
_PAUSES_SECONDS = (0.01, 0.1, 0.4, 1.5)
"""The waits between tries at a file that another program holds."""


def own_files(folder: Path, records: Iterable[str] = RECORDS) -> set[str]:
    """The names of the files that protinfer wrote into this folder."""
    names: set[str] = set()
    for record in records:
        with suppress(OSError, ValueError, KeyError, TypeError):
            about = json.loads((folder / record).read_bytes())
            if about["software"] == "protinfer":
                names |= {record, *(Path(name).name for name in about["files"])}
    return names


def check_writable(folder: Path, replaced: Iterable[str] = ()) -> None:
    """Refuse an output folder that cannot be written, or its files that cannot be replaced, before a long run."""
    with _reported(folder):
        existing = next((path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)), None)
        if existing is None:
            raise InputError(f"{folder}: cannot be written, as its drive is not connected. Choose another -o.")
        if not existing.is_dir():
            what = "it" if existing == folder else existing
            raise InputError(f"{folder}: cannot be the output folder, as {what} is not a folder. Choose another -o.")
        missing = [name for name in folder.absolute().parts[len(existing.absolute().parts) :] if name != os.pardir]
        probe = existing / f"{_PARTIAL}{secrets.token_hex(4)}"
        try:
            probe.joinpath(*missing).mkdir(parents=True)  # the system may forbid one of these names
        finally:
            shutil.rmtree(probe, ignore_errors=True)
        _refuse_held(folder, replaced)


@contextmanager
def new_result(folder: Path, record: str, inputs: Iterable[Path]) -> Iterator[Path]:
    """Yield an empty folder, whose files then replace those that `record` lists in `folder`. Other files stay."""
    with _reported(folder), ExitStack() as stack:
        real = folder.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        finish_interrupted(real)
        beside = not real.exists() or _may_exchange(real)
        staged = stack.enter_context(_hidden(real.parent, real.name) if beside else _hidden(real, ""))
        yield staged
        new = {path.name for path in staged.iterdir()}
        protected = {path.resolve() for path in inputs}
        for name in sorted(new):
            _refuse_overwriting(folder / name, protected)
            _flush(staged / name)
        outdated = {name for name in own_files(real, [record]) - new if real / name not in protected}
        _refuse_held(folder, new | outdated)
        if not real.exists():
            _patiently(staged.rename, real)
        elif not (beside and _swap_in(staged, real, new | outdated)):
            for carried in {path.name for path in staged.iterdir()} - new:
                (staged / carried).unlink()
            (staged / _OUTDATED).write_text(json.dumps(sorted(outdated)))
            _patiently(staged.rename, real / _COMPLETE)
            finish_interrupted(real)


@contextmanager
def new_file(path: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """Yield a path to write to, which then replaces `path`."""
    with _reported(path):
        _refuse_overwriting(path, {source.resolve() for source in inputs})
        real = path.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        with _hidden(real.parent, real.name) as staged:
            yield staged / real.name
            _flush(staged / real.name)
            _refuse_held(path.parent, [path.name])
            _patiently((staged / real.name).replace, real)


def finish_interrupted(folder: Path) -> None:
    """Move the files of a complete result into place, the record last."""
    complete = folder / _COMPLETE
    if not complete.is_dir():
        return
    with _reported(folder):
        _refuse_held(folder, (path.name for path in complete.iterdir()))
        if (listing := complete / _OUTDATED).exists():
            for name in json.loads(listing.read_text()):
                (folder / Path(name).name).unlink(missing_ok=True)
            listing.unlink()
        for path in sorted(complete.iterdir(), key=lambda path: path.name in RECORDS):
            _patiently(path.replace, folder / path.name)
        complete.rmdir()


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror or error}. Check the permissions and the free space, or "
            "choose another -o."
        ) from None


def _refuse_overwriting(path: Path, protected: set[Path]) -> None:
    if path.resolve() in protected:
        raise InputError(f"{path}: is an input, and the result would overwrite it. Choose another -o.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder, where the result needs a file of that name. Choose another -o.")


def _refuse_held(folder: Path, names: Iterable[str]) -> None:
    """Refuse files that cannot be replaced. Met in the midst of moving, one would leave old and new tables mixed."""
    for path in (folder / name for name in sorted(names)):
        try:
            if path.is_file():
                _patiently(_claim, path)
        except PermissionError:
            raise InputError(
                f"{path}: cannot be replaced, as it is open in another program, such as Excel, or is read-only. "
                "Close it, or choose another -o."
            ) from None


def _claim(path: Path) -> None:
    """Open a file for ourselves alone, and close it. Windows replaces only a file that allows this."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        write_and_delete, share_nothing, open_existing = 0x40010000, 0, 3
        handle = kernel.CreateFileW(str(path), write_and_delete, share_nothing, None, open_existing, 0, None)
        if handle == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        kernel.CloseHandle(handle)


def _patiently(action: Callable[[Path], object], path: Path) -> object:
    """Act, with a few tries. On Windows, a virus scanner or the search index holds a new file for a moment."""
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            return action(path)
        time.sleep(pause)
    return action(path)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _hidden(parent: Path, name: str) -> Iterator[Path]:
    """A temporary folder. It is locked while in use, so that one left by a killed run can be told and removed."""
    prefix = f"{_PARTIAL}{name[:50]}-"
    with suppress(OSError):
        for stale in [path for path in parent.iterdir() if path.name[:-8] == prefix]:
            with _lock(stale) as abandoned:
                if abandoned:
                    shutil.rmtree(stale, ignore_errors=True)
    path = parent / (prefix + secrets.token_hex(4))
    path.mkdir()
    try:
        with _lock(path):
            yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Hold a folder's lock, and yield whether it was to be had. The system releases it when the process dies."""
    locked = False
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "win32":
                # A folder with an open file in it could not be renamed, so the lock lies beside it.
                stack.callback(os.close, os.open(f"{folder}.lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
            else:
                import fcntl

                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked = True
        yield locked


def _may_exchange(folder: Path) -> bool:
    """Whether the folder can be rebuilt beside itself and swapped in: it must be the user's, and hold only files."""
    if sys.platform != "linux" or folder.is_mount() or folder == Path.cwd() or not os.access(folder.parent, os.W_OK):
        return False
    return folder.stat().st_uid == os.geteuid() and not any(path.is_dir() for path in folder.iterdir())


def _swap_in(staged: Path, folder: Path, replaced: set[str]) -> bool:
    try:
        for path in folder.iterdir():
            if path.name not in replaced:
                os.link(path, staged / path.name, follow_symlinks=False)
        os.chown(staged, -1, folder.stat().st_gid)
        shutil.copystat(folder, staged)
        os.utime(staged)
        here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
        if ctypes.CDLL(None).renameat2(here, bytes(staged), here, bytes(folder), exchange):
            return False
    except (OSError, AttributeError):
        return False
    for path in staged.iterdir():  # what another program put there just now
        if path.name not in replaced and not os.path.lexists(folder / path.name):
            path.rename(folder / path.name)
    return True
