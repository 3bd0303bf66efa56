"""Compiles kernels with numba, and caches them on disk.

numba checks only the caller's own file, so a cached kernel stays stale when a callee in another file changes.
Each *kernel package* (a folder directly under `optimizer/`, with all its sub-folders) therefore has its own cache,
named after a hash of its source files and those of `primitives/`. A kernel may call compiled code of these two only.

Processes may fill one folder at the same time: numba renames whole files into place, and since each kernel is called
with one set of types only, they all write the same code under the same name.
"""

import functools
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, codegen

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIMIZER_FOLDER = Path(__file__).parent
_PRIMITIVES_FOLDER = _OPTIMIZER_FOLDER / "primitives"


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It is cached on disk, and releases the GIL."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = _Cache(function)  # as `cache=True` does with numba's own class
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call. It cannot allocate, and so pays for no reference counting."""
    return cast(Function, _once_per_type(numba.njit(**_INNER)(function)))


def inline(function: Function) -> Function:
    """Compiles a `routine` that is small and hot enough to be copied into its callers."""
    return cast(Function, _once_per_type(numba.njit(forceinline=True, **_INNER)(function)))


_INNER = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _once_per_type(dispatcher: Any) -> Any:
    """Stops numba from compiling a callee again for each constant and each width of integer, which is slow."""

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.int64 if kind == numba.uint32 else kind

    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(widened, args)), kws)
    return dispatcher


def is_cached(function: Callable[..., Any]) -> bool:
    """Tells whether a kernel can be loaded without compiling it."""
    dispatcher: Any = function
    source = Path(dispatcher.py_func.__code__.co_filename)
    pattern = f"{source.stem}.{dispatcher.py_func.__qualname__}-*.nbi"
    return bool(dispatcher.signatures) or any(_cache_folder(source.parent).glob(pattern))


def _cache_folder(source_folder: Path) -> Path:
    """Gives a source folder's place in its package's cache. numba names files by the module's last name alone."""
    package = source_folder
    while _OPTIMIZER_FOLDER not in (package, package.parent) and (package.parent / "__init__.py").exists():
        package = package.parent
    return _package_cache(package) / source_folder.relative_to(package)


@functools.cache
def _package_cache(package: Path) -> Path:
    config = numba.config
    processor = (config.CPU_NAME or binding.get_host_cpu_name(), config.CPU_FEATURES)
    if config.CPU_FEATURES is None:
        processor = (processor[0], codegen.get_host_cpu_features())
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]} {config.BOUNDSCHECK} {processor}".encode())
    for path in [Path(__file__), *sorted(_PRIMITIVES_FOLDER.rglob("*.py")), *sorted(package.rglob("*.py"))]:
        digest.update(path.read_bytes())
    name = f"{package.name}-{digest.hexdigest()[:16]}"
    for root in _cache_roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            # A filled folder serves even where it is read-only, as in a container image.
            if any((root / name).iterdir()) or os.access(root / name, os.W_OK):
                return root / name
    return Path(_scratch_folder().name, name)


def _cache_roots() -> list[Path]:
    chosen = os.environ.get("DUELINE_CACHE_DIR")
    xdg = os.environ.get("XDG_CACHE_HOME")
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


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)

    def __init__(self, py_func: Callable[..., Any]) -> None:
        super().__init__(py_func)
        # NUMBA_CACHE_LOCATOR_CLASSES outranks the list above, and would bring back the stale kernels.
        self._locator = _Locator(py_func, py_func.__code__.co_filename)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that compiles again when a file is damaged or cannot be written, where numba's own fails the call."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:  # a power cut can leave anything in a file, and unpickling it can raise anything
            logger.warning("Compiled code in %s cannot be read (%r), so it is compiled again.", self.cache_path, error)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # saving reads the index too
            logger.warning("Compiled code cannot be kept in %s (%r).", self.cache_path, error)
