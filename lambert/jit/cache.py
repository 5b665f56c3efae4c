"""Has Numba keep kernels in our folders. Whatever is wrong with the cache costs a compilation, and nothing more."""

import functools
import hashlib
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import event

from lambert.jit import folders, trust, warming

_log = logging.getLogger("aerotour")
_changing_numbas_config = threading.Lock()
_kernels: set[Any] = set()


def keep(dispatcher: Any, variant: str) -> None:
    """Cache one variant of a kernel. With no folder to write to, it is compiled on every run."""
    _kernels.add(dispatcher)
    with _changing_numbas_config:
        Locator.variant = variant
        users_choice = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{Locator.__name__}"
        try:
            with suppress(RuntimeError):  # no folder
                dispatcher.enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_choice
    # Numba has no public way to survive a damaged file. If this name changes, its own cache serves as it is.
    with suppress(AttributeError):
        dispatcher._cache = _GuardedCache(dispatcher._cache)


class Locator:
    """Tells Numba where a kernel is kept. Neither the source's path nor its age comes into it."""

    variant = ""  # of the kernel that is being set up; Numba hands a locator only the function

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder, self._variant = function, folder, self.variant

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "Locator | None":
        folder = folders.to_write(source)
        return cls(function, folder) if folder else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        trust.make_private(self._folder)

    def get_source_stamp(self) -> str:
        return self._function.__module__  # the source's hash is in the folder's name

    def get_disambiguator(self) -> str:
        return f"{self._function.__code__.co_firstlineno}-{self._variant}-{_platform()}"


@functools.cache
def _platform() -> str:
    """Processors and releases of Numba that share a folder must not write to the same files."""
    config = numba.config
    settings = config.CPU_NAME, config.CPU_FEATURES, config.ENABLE_AVX, config.BOUNDSCHECK
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features().flatten()
    platform = numba.__version__, llvm.get_host_cpu_name(), features, settings
    return hashlib.sha256(repr(platform).encode()).hexdigest()[:8]


class _GuardedCache:
    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = self._cache.load_overload(signature, context)
            # Two processes that save two signatures of a kernel at once may both choose the same file.
            if compiled is not None and compiled.signature.args == tuple(signature):
                return compiled
        except Exception:  # an emptied or garbled file can raise anything
            _log.debug("A cached kernel could not be read", exc_info=True)
            with suppress(OSError):
                self._cache.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._cache.save_overload(signature, compiled)
        except Exception:  # a full disk, say
            _log.debug("A kernel could not be cached", exc_info=True)


class BeforeCompiling(event.Listener):
    """From now on, calls a function with each dispatcher that is about to compile."""

    def __init__(self, callback: Callable[[Any], None]) -> None:
        self._callback = callback
        event.register("numba:compile", self)

    def on_start(self, compilation: Any) -> None:
        self._callback(compilation.data["dispatcher"])

    def on_end(self, compilation: Any) -> None:
        pass


@BeforeCompiling
def _report(dispatcher: Any) -> None:
    if dispatcher in _kernels:
        warming.progress.before_compiling(is_for_cache=dispatcher.stats.cache_path is not None)
