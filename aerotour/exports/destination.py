"""The file that a command writes."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tourdb.errors import InputError

Output = str | os.PathLike[str] | None


def checked_path(output: str | os.PathLike[str], formats: Sequence[str] = ()) -> Path:
    """Refuses a name that will not do, before any work is spent. Its ending must be one of `formats`, if any."""
    path = Path(output).expanduser()
    with writing(path):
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
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
