"""CSV with a header, such as a query of JPL's Small-Body Database gives."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from lambert.targets.formats.rows import Row, field_of, named, unreadable

_MOST_TITLE_LINES = 100
_LONGEST_LINE = 100_000  # below the csv module's own limit


class Header(NamedTuple):
    fields: list[str]
    separator: str
    line_number: int


def header_of(head: str) -> Header | None:
    for line_number, line in enumerate(head.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES], 1):
        for separator in ",;\t|":
            if {"e", "i"} <= set(fields := _fields(_cells(line[:5000], separator))):
                return Header(fields, separator, line_number)
    return None


def _cells(line: str, separator: str) -> list[str]:
    """Each line is read alone, so that a stray quote cannot swallow the next."""
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True))


def _fields(cells: list[str]) -> list[str]:
    """Only letter case tells q from the aphelion, Q. Where it is lost, one alone is q, and of two neither is read."""
    is_recased = "E" in map(str.strip, cells)
    fields = [field_of(cell.lower() if is_recased else cell) for cell in cells]
    return [field if field != "q" or fields.count("q") == 1 else "ad" for field in fields]


def rows(header: Header, lines: Iterator[str]) -> Iterator[Row]:
    fields, separator, start = header
    width = max(column for column, field in enumerate(fields, 1) if field)
    for line_number, line in enumerate(itertools.islice(lines, start, None), start + 1):
        if not re.search(r"\w", line) or line.lstrip().startswith(("#", "```")):
            continue
        place, cells = f"line {line_number}", _cells(line, separator)
        if len(cells) > 1 and "." not in cells[1] and _fields(cells[:2]) == fields[:2]:  # the header again
            continue
        if len(cells) >= width and not any(map(str.strip, cells[len(fields) :])):
            yield named(place, dict(zip(fields, cells, strict=False)))
        elif len(cells) > 1 or re.search(r"\d", line):
            cause = "is truncated, with" if len(cells) < width else "has"
            yield unreadable(place, line, f"{cause} {len(cells)} cells where the header has {len(fields)}")
