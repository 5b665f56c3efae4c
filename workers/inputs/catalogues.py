"""The bodies of a catalogue that pass a filter. The file is read once, where it was named, and never by a worker."""

import difflib
import logging
import pickle
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lambert.astro.vectors import Array
from lambert.targets import catalogue
from lambert.targets.batch import Batch
from lambert.targets.chunks import Chunk
from lambert.targets.formats.rows import field_of
from tourdb.errors import InputError
from tourdb.results import filters
from tourdb.results.filters import Comparison, Filters

_NAME = "target"  # the column of the names that results give, whichever fields a catalogue makes them of
_SPELLINGS = {"diameter_km": "diameter"}  # as results have it

_log = logging.getLogger("aerotour")


class Selection:
    """Iterating gives the bodies in batches, in the file's order. They wait on disk, so memory stays flat.

    A `folder` of None, as for a server's client, forbids any file. Each error starts with the key at fault, `file` or
    `where`. Lines that cannot be read are among the `remarks`, which are logged as warnings.
    """

    def __init__(self, file: str, folder: Path | None, where: Filters = None) -> None:
        if folder is None:
            raise InputError("file: no file can be read here; use the command line or Python")
        self.count, self._batches = 0, 0
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        try:
            self._read(folder / Path(file).expanduser(), where)
        except InputError as error:
            raise InputError(f"where: {error}") from None
        except _FileError as error:
            raise InputError(f"file: {error}") from None

    def __iter__(self) -> Iterator[Batch]:
        self._spool.seek(0)
        return (pickle.load(self._spool) for _ in range(self._batches))

    def _read(self, path: Path, where: Filters) -> None:
        tests, skipped, total, rounded = filters.comparisons(where), catalogue.Skipped(), 0, 0
        columns, worded = {_NAME: None}, {_NAME}
        for chunk in _chunks(path):
            skipped.add(chunk.unreadable)
            total, passes = total + len(chunk), np.ones(len(chunk), bool)
            columns |= dict.fromkeys(chunk.columns if tests else ())
            for test in tests:
                passes &= _passing(chunk, test, worded)
            if passes.any():
                pickle.dump(Batch.of(chunk).take(passes), self._spool)
                self.count, self._batches = self.count + int(passes.sum()), self._batches + 1
                rounded += int(chunk.is_rounded[passes].sum())
        if not total:
            raise _FileError(f"{path}: holds no body that can be read. {skipped}")
        for test in tests:
            _check(test, list(columns), worded, path)
        if not self.count:
            asked = " and ".join(filters.as_list(where))
            raise InputError(f"none of the {total:,} bodies in {path.name} has {asked}; loosen the filter")
        self.unreadable_lines, self.remarks = skipped.count, [f"{path.name}: {skipped}"] * bool(skipped.count)
        if rounded:
            self.remarks.append(
                f"{path.name}: the elements of {rounded:,} of the bodies have four figures at most, which can misplace "
                "them by a million km within a few years. If they are rounded, export them again at full precision"
            )
        for remark in self.remarks:
            _log.warning("%s.", remark)


class _FileError(Exception):
    pass


def _chunks(path: Path) -> Iterator[Chunk]:
    try:
        yield from catalogue.chunks(path)
    except ValueError as error:
        raise _FileError(str(error)) from None


def _field(test: Comparison) -> str:
    name = test.column.lower()
    return _SPELLINGS.get(name) or field_of(name)


def _passing(chunk: Chunk, test: Comparison, worded: set[str]) -> Array:
    """As in SQL, a body without a value passes no comparison. `worded` gathers the columns that hold any text."""
    field = _field(test)
    texts = np.array(chunk.names, str) if field == _NAME else chunk.text(field)
    numbers = chunk.numbers(field)
    has_number, has_text = ~np.isnan(numbers), texts != ""
    if (has_text & ~has_number).any():
        worded.add(field)
    if test.compare is None:
        return (has_number | has_text) == test.is_negated
    if test.is_number and field != _NAME:
        return has_number & test.compare(numbers, float(test.text))
    return has_text & test.compare(texts, test.text)


def _check(test: Comparison, columns: list[str], worded: set[str], path: Path) -> None:
    """Only the whole file shows which columns it has, since JSON leaves out what a body lacks."""
    if (field := _field(test)) not in columns:
        close = difflib.get_close_matches(field[:100], columns, n=1, cutoff=0.7)
        hint = f"did you mean '{close[0]}'?" if close else f"{path.name} has {', '.join(columns)}"
        raise InputError(f"unknown column {test.column[:100]!r}; {hint}")
    if test.compare and field not in worded and not test.is_number:
        raise test.needs("a number")
