"""Where kernels' machine code is kept.

Numba keeps its cache beside the source, and notices a change only in a kernel's own file. Ours lives
in the user's cache folder, under a hash of that file and of every file of ours that it imports.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from lambert.jit import trust

_ROOT = str(Path(__file__).parents[2])
_COMPILER = str(Path(__file__).with_name("compiler.py"))
_NO_BEARING_ON_CODE = {
    str(Path(__file__).with_name(f"{name}.py")) for name in ("__init__", "cache", "folders", "trust", "warming")
}
_OUR_IMPORTS = re.compile(rb"\nfrom ((?:lambert|aga)[\w.]*) import (\([^)]*\)|.*)")

imported_at = float("inf")  # when this process began to import kernels
_doubted: set[Path] = set()


def to_write(source: str) -> Path | None:
    """The folder for the kernels of a source file, if there is one that we can write and nobody else can."""
    try:
        return next(filter(_is_usable, (root / fingerprint(source) for root in _roots())), None)
    except OSError:  # the source is gone, or has changed
        return None


@functools.cache
def fingerprint(source: str) -> str:
    """A hash of every file that the machine code of this file's kernels depends on."""
    sources, digest = [source, _COMPILER], hashlib.sha256()
    for path in sources:
        own_hash, imports = _study(path)
        digest.update(own_hash)
        sources += [imported for imported in imports if imported not in sources and imported not in _NO_BEARING_ON_CODE]
    return digest.hexdigest()[:16]


@functools.cache
def _study(source: str) -> tuple[bytes, list[str]]:
    """A file's hash, and the files of ours that it imports."""
    text, modules = Path(source).read_bytes(), []
    if imported_at < Path(source).stat().st_mtime <= time.time():  # old code would be kept under the new text's hash
        raise OSError(f"{source} has changed since it was imported")
    for package, names in _OUR_IMPORTS.findall(b"\n" + text):
        folder = package.decode().replace(".", os.sep)
        modules += [folder, *(f"{folder}{os.sep}{name}" for name in ("__init__", *re.findall(r"\w+", names.decode())))]
    paths = (f"{_ROOT}{os.sep}{module}.py" for module in dict.fromkeys(modules))
    return hashlib.sha256(text).digest(), [*filter(os.path.isfile, paths)]


@functools.cache
def _is_usable(folder: Path) -> bool:
    try:
        for level in (folder.parent, folder):
            trust.make_private(level)
            if doubt := trust.doubt_about(level, with_files=level == folder):
                _warn_once(folder.parent, doubt)
                return False
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _warn_once(root: Path, doubt: str) -> None:
    if root not in _doubted:
        _doubted.add(root)
        advice = "Set AEROTOUR_CACHE to a folder that is yours alone."
        logging.getLogger("aerotour").warning("Compiled code in %s is ignored, because %s. %s", root, doubt, advice)


def _roots() -> Iterator[Path]:
    chosen = os.environ.get("AEROTOUR_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    yield Path(chosen or platformdirs.user_cache_dir("aerotour"))
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    if not hasattr(os, "geteuid"):
        return None
    folder = Path(tempfile.gettempdir()) / f"aerotour-{os.geteuid()}"
    return None if folder.is_symlink() else folder  # whoever made a link there could turn it elsewhere
