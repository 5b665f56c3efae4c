"""The decorators for Numba kernels, and their cache on disk.

Numba keeps its cache beside the source, and notices a change only in a kernel's own file. Ours lives
in the user's cache folder, under a hash of that file and of every file of ours that it imports.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import caching, event
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_OUR_IMPORTS = re.compile(r"^from ((?:lambert|aga)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# No fastmath, not even "contract". Numba optimises a kernel again inside each caller, and which copy runs depends on
# what was compiled and what was loaded. Only strict IEEE arithmetic makes every copy round alike.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(caching.FunctionCache):
    """Loads machine code without first importing all that Numba could compile, which takes longer than a search."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code between runs."""
    dispatcher, root = numba.njit(nogil=True, **_OPTIONS)(function), _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _fingerprint(Path(function.__code__.co_filename)))
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_choice
    return dispatcher


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it, where it cannot stop a loop from vectorising."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def spliced(function: Function) -> Function:
    """Copy a function into the kernels that call it, and never compile it on its own.

    For thin functions above a large one, which Numba would otherwise optimise again for each of them.
    """
    return numba.njit(inline="always")(function)


@functools.cache
def _fingerprint(source: Path) -> str:
    """A hash of everything that the machine code of this file's kernels depends on."""
    sources = [source]
    for path in sources:
        sources += [imported for imported in _imported_by(path) if imported not in sources]
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sources:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _imported_by(source: Path) -> list[Path]:
    modules = []
    for package, names in _OUR_IMPORTS.findall(source.read_text(encoding="utf-8")):
        folder = _ROOT.joinpath(*package.split("."))
        modules += [folder, folder / "__init__", *(folder / name for name in re.findall(r"\w+", names))]
    return [path for module in dict.fromkeys(modules) if (path := module.with_suffix(".py")).is_file()]


@functools.cache
def _cache_root() -> Path | None:
    """The first folder that we can write to. None means compiling on every run."""
    chosen = os.environ.get("AEROTOUR_CACHE") or numba.config.CACHE_DIR
    for folder in (Path(chosen or platformdirs.user_cache_dir("aerotour")), _private_temporary_folder()):
        if folder is None:
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _private_temporary_folder() -> Path | None:
    # The cache holds code that we will run, so a folder that someone else made is no good.
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"aerotour-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return None
    return folder if folder.lstat().st_uid == os.getuid() else None


class _CompileNotice(event.Listener):
    """Explains the pause of a first run, once."""

    given = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.given and module.startswith(("lambert.", "aga.")):
            self.given = True
            logging.getLogger("aerotour").info("Compiling kernels for this machine; later runs skip this.")

    def on_end(self, compilation: Any) -> None:
        """Numba requires this method; there is nothing to say at the end."""


event.register("numba:compile", _CompileNotice())
