"""Reads a file of elements as a stream, whatever its format and size: every body in chunks, or one by its name."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lambert.inputs import text
from lambert.targets.chunks import Chunk
from lambert.targets.formats import delimited, horizons, jpl_tables, json_records, mpc, oef
from lambert.targets.formats.rows import Row, Wanted, unreadable
from lambert.targets.known import check_stands_for, full_designation
from lambert.targets.names import identity, matching

MAX_CATALOGUE_BYTES = 3_000_000_000  # of text: 14 million lines of MPCORB.DAT, or 4 million bodies of the MPC's JSON
CHUNK_BODIES = 512  # enough to fill the integrator's lanes, while their paths over 12 years take about 70 MB
_HEAD = 100_000  # characters, by which a format is recognised
_MOST_NAMED = 4
_MOST_CANDIDATES = 1000  # of one name; more can only be refused
_NO_ELEMENTS = (
    "holds no elements that can be read; it should come from JPL Horizons, JPL's Small-Body Database or its tables, "
    "the Minor Planet Center or ESA's NEOCC, or be CSV with a header (a kernel goes in `spk`)"
)


@dataclass
class Skipped:
    """Counts the lines that cannot be read, and keeps the first few."""

    count: int = 0
    first: list[Row] = field(default_factory=list)

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self.count += 1
            self.first += [row] * (len(self.first) < _MOST_NAMED)

    def __str__(self) -> str:
        listed = "; ".join(_fault(row._replace(problem=str(row.problem).partition(";")[0])) for row in self.first)
        lines = "1 line" if self.count == 1 else f"{self.count:,} lines"
        return f"{lines} cannot be read: {listed}{'; and more' * (self.count > len(self.first))}"


def chunks(path: Path, bodies: int = CHUNK_BODIES) -> Iterator[Chunk]:
    """The whole file in its order, so many rows at a time. It raises only for the file as a whole, and names it."""
    try:
        rows = _rows(path, None)
        while some := list(itertools.islice(rows, bodies)):
            yield Chunk(some)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def find(path: Path, name: str, designation: object = None) -> Chunk:
    """The body that `designation` or else `name` picks, at each epoch that the file gives for it."""
    wanted, skipped = str(name if designation is None else designation), Skipped()
    try:
        row = _sought(path, wanted, skipped) or _only_body(path, wanted, designation is None, skipped)
        chunk = Chunk(row.table or [row])
        if chunk.unreadable:
            raise ValueError(_fault(chunk.unreadable[0]))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if skipped.count:
        logging.getLogger("aerotour").warning("%s: %s. %s is read from %s.", path, skipped, wanted, row.place)
    return chunk


def _sought(path: Path, wanted: str, skipped: Skipped) -> Row | None:
    """Failing a sound row, it is an unreadable one that mentions the body."""
    could_be, suspect = _sieve(wanted), None
    candidates: list[Row] = []
    for row in _rows(path, could_be):
        if row.problem:
            skipped.add([row])
            suspect = suspect or (row if could_be(row.name) else None)
        elif could_be(_full_name(row)) and len(candidates) < _MOST_CANDIDATES and _fitting(wanted, [row]):
            candidates += [row] * all(row[1:] != other[1:] for other in candidates)  # a repeated line does no harm
    if len(fitting := _fitting(wanted, candidates)) > 1:
        listed = "; ".join(f"{row.name} in {row.place}" for row in fitting[:_MOST_NAMED])
        raise ValueError(
            f"has {len(fitting):,} entries for {wanted!r:.70}: {listed}; set designation to one that it has once"
        )
    return fitting[0] if fitting else suspect


def _only_body(path: Path, wanted: str, may_be_label: bool, skipped: Skipped) -> Row:
    """For a name that the file does not have."""
    first = list(itertools.islice(_rows(path, None), _MOST_NAMED))
    if len(first) == 1 and (may_be_label or first[0].problem):
        if first[0].name and not first[0].problem:
            check_stands_for(_full_name(first[0]), wanted, path, "designation")
        return first[0]
    examples = "; ".join(row.name or "a body without a name" for row in first if not row.problem)
    advice = f"; set designation to one that it has, such as: {examples}" * bool(examples)
    raise ValueError(f"has no entry for {wanted!r:.70}{advice}" + f". {skipped}" * bool(skipped.count))


def _fault(row: Row) -> str:
    return f"{row.place} ({row.name:.40}): {row.problem}" if row.name else f"{row.place}: {row.problem}"


def _rows(path: Path, wanted: Wanted | None) -> Iterator[Row]:
    """At least one, unless none is `wanted`. A file that breaks off ends in a row that says so."""
    row = None
    try:
        for row in _rows_of(text.blocks(path, MAX_CATALOGUE_BYTES), wanted):
            yield row
    except text.CutShortError as error:
        if row is None:
            raise
        yield unreadable("the rest of the file", "", str(error))
    if row is None and wanted is None:
        raise ValueError(_NO_ELEMENTS)


def _rows_of(blocks: Iterator[str], wanted: Wanted | None) -> Iterable[Row]:
    start = next(blocks, "")
    head, blocks = start[:_HEAD], itertools.chain([start], blocks)
    if json_records.recognises(head):
        return json_records.rows(head, blocks)
    if oef.recognises(head):
        return oef.rows(head, text.lines(blocks))
    if horizons.recognises(head):
        whole = "".join(itertools.islice(blocks, horizons.MOST_CHARACTERS // len(start) + 1))
        if next(blocks, None):
            raise ValueError(f"a file from Horizons may hold {horizons.MOST_CHARACTERS:,} characters at most")
        return horizons.rows(whole)
    if header := delimited.header_of(head):
        return delimited.rows(header, text.lines(blocks))
    if mpc.recognises(head):
        return mpc.rows(head, text.lines(blocks), wanted)
    if jpl_tables.recognises(head):
        return jpl_tables.rows(text.lines(blocks))
    raise ValueError(_NO_ELEMENTS)


def _sieve(wanted: str) -> Wanted:
    """Lets through every name that may agree with this one, and few others, in a tenth of the time to compare them."""
    patterns = [r"[^\x00-\x7f]"]
    for number, provisional, proper in {identity(wanted), identity(full_designation(wanted))}:
        patterns += [rf"(?<![\d.])0*{digits[0]}(?![\d.])"] if (digits := re.match(r"\d+", number)) else []
        patterns += [r"[\W_]*".join(map(re.escape, re.sub(r"\W", "", part))) for part in (provisional, proper) if part]
    search = re.compile("|".join(dict.fromkeys(patterns))).search
    return lambda name: search(name.lower())


def _full_name(row: Row) -> str:
    """With a designation that stands in a field of its own."""
    designation = str(row.fields.get("pdes") or "").strip()
    return row.name if designation in row.name else f"{row.name} ({designation})"


def _fitting(wanted: str, rows: list[Row]) -> list[Row]:
    """A catalogue may know only the number of a well-known body, or only its name."""
    names = [_full_name(row) for row in rows]
    found = matching(wanted, names) or matching(full_designation(wanted), names)
    return [row for row, name in zip(rows, names, strict=True) if name in found]
