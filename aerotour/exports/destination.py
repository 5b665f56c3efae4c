"""The file that a command writes. It appears whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from tourdb.errors import InputError

Output = str | os.PathLike[str] | None


def checked_path(output: str | os.PathLike[str], formats: Sequence[str] = ()) -> Path:
    """Refuses a name that will not do, before any work is spent. Its ending must be one of `formats`, if any."""
    path = Path(output).expanduser()
    with failure_explained(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give the name of a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
    if formats and format_of(path) not in formats:
        raise InputError(f"{path}: the name should end in {' or '.join(f'.{ending}' for ending in formats)}")
    return path


def format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


@contextmanager
def failure_explained(place: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # a reader that has seen enough, such as `head`
        raise
    except OSError as error:
        raise InputError(f"{place}: cannot write it: {error.strerror or error}") from None


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Gives a draft, which becomes the file only if the block ends well. A pipe or a device is written to as it is."""
    with failure_explained(path), path.open("ab") if _is_stream(path) else _draft_of(path.resolve()) as file:
        yield file


def _is_stream(path: Path) -> bool:
    """/dev/stdout is one even where the shell has sent it to a file, since the shell holds that very file open."""
    try:
        path.stat()  # which refuses a circle of links
    except FileNotFoundError:
        return False
    while path.parent.resolve() != Path("/dev/fd").resolve():
        if not path.is_symlink():
            return not path.is_file()
        path = path.parent / path.readlink()
    return True


@contextmanager
def _draft_of(target: Path) -> Iterator[BinaryIO]:
    if exists := target.exists():
        os.close(os.open(target, os.O_WRONLY))  # a rename would replace even a file that is protected
    folder = target.parent if not exists or os.access(target.parent, os.W_OK) else Path(tempfile.gettempdir())
    draft = folder / f".aerotour-{secrets.token_hex(8)}.part"
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if exists else 0o666)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # some file systems tell of a full disk only now
        if not exists:
            draft.replace(target)
        elif not _renamed_over(draft, target):
            _copy_into(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _renamed_over(draft: Path, target: Path) -> bool:
    """Not if the file would lose its owner or its other names, or if it is mounted, or its folder is closed to us."""
    old = target.stat()
    if old.st_nlink > 1:
        return False
    try:
        if hasattr(os, "chown"):
            os.chown(draft, old.st_uid, old.st_gid)
        shutil.copystat(target, draft)  # its mode and its access list, but also its dates
        os.utime(draft)
        draft.replace(target)
    except OSError:
        return False
    return True


def _copy_into(draft: Path, target: Path) -> None:
    """The part beyond the old end goes first, so that a full disk is met before any old byte is touched."""
    old_size, size = target.stat().st_size, draft.stat().st_size
    with draft.open("rb") as source:
        try:
            with target.open("ab") as file:
                source.seek(old_size)
                shutil.copyfileobj(source, file)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            os.truncate(target, old_size)
            raise
        with target.open("r+b") as file:
            source.seek(0)
            shutil.copyfileobj(source, file)
            file.truncate(size)
