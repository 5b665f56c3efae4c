"""Where kernels' machine code is kept.

Numba keeps its cache beside the source, and notices a change only in a kernel's own file. Ours lives
in the user's cache folder, under a hash of that file and of every file of ours that it imports.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import platformdirs

_ROOT = Path(__file__).parents[2]
_COMPILER = [Path(__file__).with_name(name) for name in ("dispatchers.py", "building.py")]
_OUR_IMPORTS = re.compile(r"^from ((?:lambert|aga)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def of(function: Callable[..., Any]) -> Path | None:
    """The first folder that can be written."""
    return next(filter(_is_writable, (root / fingerprint(function) for root in _roots())), None)


def fingerprint(function: Callable[..., Any]) -> str:
    return _fingerprint(Path(function.__code__.co_filename))


@functools.cache
def _fingerprint(source: Path) -> str:
    """A hash of everything that the machine code of this file's kernels depends on."""
    sources = [source, *_COMPILER]
    for path in sources:
        sources += [imported for imported in _imported_by(path) if imported not in (*sources, Path(__file__))]
    digest = hashlib.sha256()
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
def _is_writable(folder: Path) -> bool:
    """With its subfolders, which another user may have made."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for each in (folder, *filter(Path.is_dir, folder.iterdir())):
            tempfile.TemporaryFile(dir=each).close()
    except OSError:
        return False
    return True


def _roots() -> Iterator[Path]:
    chosen = os.environ.get("AEROTOUR_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    yield Path(chosen or platformdirs.user_cache_dir("aerotour"))
    if private := _private_temporary_folder():
        yield private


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
