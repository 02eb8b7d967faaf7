"""Settings of the process that speed up the command. A library must not force them on the program that imports it."""

import ctypes
import importlib.util
import os
import sys

_IDLE_PARTS_OF_NUMPY = ("f2py", "testing", "polynomial", "ctypeslib")


class _NoPandas:
    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def prepare_process() -> None:
    sys.setswitchinterval(0.0002)  # a thread that comes back from numpy or Arrow should not wait long for the lock
    _keep_freed_memory()
    _load_arrow_alone()
    _put_off_idle_parts_of_numpy()


def _keep_freed_memory() -> None:
    """Let all threads, numpy and Arrow share one heap that is never handed back to the system.

    Otherwise each large block is faulted in and zeroed anew, which takes a fifth of a large run.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_max, arena_max = -1, -4, -8
        if mallopt(arena_max, 1) and mallopt(mmap_max, 0) and mallopt(trim_threshold, 1 << 30):
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _load_arrow_alone() -> None:
    """Arrow imports pandas to see whether its first array is a data frame, which adds a fifth to a small run.

    Should Arrow stop asking at this point, the run would only be slower.
    """
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(finder)


def _put_off_idle_parts_of_numpy() -> None:
    """scipy asks numpy for all its names, which would load even its Fortran compiler. These load when first used.

    That saves a tenth of a small run. A part that a later numpy lacks, or has loaded already, is left alone.
    """
    import numpy as np

    for part in _IDLE_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, part, module)
