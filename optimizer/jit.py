"""How kernels are compiled and cached.

numba checks only the caller's own file, so a cached kernel stays stale when a callee in another file changes.
The cache folder is therefore named after a hash of every source file in the kernel's folder, and a kernel may call
only kernels of its own folder.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, codegen

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It is cached on disk, and releases the GIL."""
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call. It cannot allocate, and so pays for no reference counting."""
    return cast(Function, _once_per_type(numba.njit(**_INNER)(function)))


def inline(function: Function) -> Function:
    """A `routine` that is small and hot enough to be copied into its callers."""
    return cast(Function, _once_per_type(numba.njit(forceinline=True, **_INNER)(function)))


_INNER = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _once_per_type(dispatcher: Any) -> Any:
    """numba compiles a callee again for each constant and each width of integer, which multiplies the time it takes."""

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.int64 if kind == numba.uint32 else kind

    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(widened, args)), kws)
    return dispatcher


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether a kernel can be had without compiling it."""
    dispatcher: Any = function
    source = Path(dispatcher.py_func.__code__.co_filename)
    pattern = f"{source.stem}.{dispatcher.py_func.__qualname__}-*.nbi"
    return bool(dispatcher.signatures) or any(_cache_folder(source.parent).glob(pattern))


@functools.cache
def _cache_folder(sources: Path) -> Path:
    config = numba.config
    processor = (config.CPU_NAME or binding.get_host_cpu_name(), config.CPU_FEATURES)
    if config.CPU_FEATURES is None:
        processor = (processor[0], codegen.get_host_cpu_features())
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]} {config.BOUNDSCHECK} {processor}".encode())
    for path in [Path(__file__), *sorted(sources.glob("*.py"))]:
        digest.update(path.read_bytes())
    name = f"{sources.name}-{digest.hexdigest()[:16]}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        # A filled folder serves even where it is read-only, as in a container image.
        if os.access(root / name, os.W_OK) or any((root / name).iterdir()):
            return root / name
    return Path(_scratch_folder().name, name)


def _cache_roots() -> list[Path]:
    chosen, xdg = os.environ.get("DUELINE_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME")
    home = Path(xdg or os.path.expanduser("~/.cache"))  # noqa: PTH111 - Path's form raises for a user without a home
    return [*([Path(chosen)] if chosen else []), *([home / "dueline"] if home.is_absolute() else [])]


@functools.cache
def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    # Private and short-lived, because loading a cache that others can write would run their code.
    return tempfile.TemporaryDirectory(prefix="dueline-kernels-")


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(_cache_folder(Path(py_file).parent))

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func, py_file)
