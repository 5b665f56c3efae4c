"""Data goes to stdout as a table, Markdown, CSV or JSON. Progress and messages go to stderr."""

import json
import logging
import os
import re
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from aerotour.exports.tables import Row, cells_of, write_csv
from tourdb.plain import plain

if TYPE_CHECKING:
    from rich.console import Console


_DECIMALS = {"jd": 4, "days": 2, "_deg": 2, "_km": 1, "_km2_s2": 2, "_km_s": 3, "_m_s": 2, "_au": 4, "_kg": 1}
# What Markdown could take for markup. An underscore inside a word is none, and nor is a hyphen inside a line.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", re.IGNORECASE)
_LIST_OR_RULE = re.compile(r"^(\d*)([-+.)])(?![^ -])")


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    MARKDOWN = "markdown"

    @property
    def is_for_people(self) -> bool:
        """It then rounds its numbers, leaves out unused columns, and may hold sentences."""
        return self in (Format.TABLE, Format.MARKDOWN)


@cache
def _stderr() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str) -> None:
    try:
        if sys.stderr.isatty():  # where it must make way for a progress bar
            _stderr().print(message)
        else:
            print(message, file=sys.stderr, flush=True)
    except OSError:  # that nobody reads the messages is no reason to stop the work
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send the rest of a stream nowhere, with what its buffer holds, which Python would try again to write at exit."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def print_json(value: Any) -> None:
    json.dump(plain(value), sys.stdout, indent=2)
    print()


def print_rows(columns: Sequence[str], rows: Iterable[Row], form: Format) -> None:
    """CSV and JSON keep every digit, and are written as the rows come."""
    cells = cells_of(columns, rows)
    if form is Format.CSV:
        write_csv(columns, rows, sys.stdout)
    elif form is Format.JSON:
        print("[", end="")
        for number, row in enumerate(cells):
            print("," * (number > 0), "\n  ", json.dumps(dict(zip(columns, row, strict=True))), sep="", end="")
        print("\n]")
    else:
        _print_table(columns, list(cells), form)


def print_record(fields: Mapping[str, Any], form: Format) -> None:
    if form is Format.JSON:
        print_json(fields)
    elif form is Format.CSV:
        print_rows(list(fields), [fields], form)
    else:
        print_pairs(fields, form)


def print_pairs(fields: Mapping[str, Any], form: Format) -> None:
    pairs = [[name, as_text(name, value)] for name, value in fields.items() if value is not None]
    if form is Format.TABLE:
        for name, text in pairs:
            print(f"{name:<{max(len(other) for other, _ in pairs)}}  {text}")
    elif pairs:
        _print_table(("name", "value"), pairs, form)


def print_text(text: str, form: Format) -> None:
    """Sentences have no place in CSV or JSON, so there they are a message."""
    if form is Format.MARKDOWN:
        for line in filter(None, map(str.strip, text.splitlines())):
            print(_LIST_OR_RULE.sub(r"\1\\\2", _escaped(line)), end="\n\n")
    else:
        (print if form is Format.TABLE else say)(text)


def print_gap(form: Format) -> None:
    """In Markdown, each table and paragraph ends in its own."""
    if form is Format.TABLE:
        print()


def _print_table(columns: Sequence[str], rows: list[list[Any]], form: Format) -> None:
    """Plain padded text: no cell is ever cut short to fit, and a million rows print in seconds."""
    lines = [list(columns), *([as_text(*pair) for pair in zip(columns, row, strict=True)] for row in rows)]
    if form is Format.MARKDOWN:
        lines = [[*map(_escaped, line)] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [str.ljust if any(isinstance(row[n], str) for row in rows) else str.rjust for n in range(len(columns))]
    for number, line in enumerate(lines):
        cells = [pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)]
        print("  ".join(cells).rstrip() if form is Format.TABLE else f"| {' | '.join(cells)} |")
        if form is Format.MARKDOWN and number == 0:
            rules = (pad(":", width + 2, "-") for pad, width in zip(pads, widths, strict=True))
            print(f"|{'|'.join(rules)}|")
    if form is Format.MARKDOWN:
        print()


def _escaped(text: str) -> str:
    """On one line, as Markdown that shows just this text."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.splitlines()))


def as_text(name: str, value: Any) -> str:
    if value is None:
        return "-"
    if not isinstance(value, float):
        return str(value)
    decimals = next((count for unit, count in _DECIMALS.items() if name.endswith(unit)), None)
    return f"{value:.5g}" if decimals is None else f"{value:.{decimals}f}"


class Meter:
    """A progress bar on a terminal; elsewhere, a line every few seconds."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._next_line = time.monotonic() + 2

    def show(self, label: str, done: int, total: int, note: str = "") -> None:
        if not (sys.stderr.isatty() and _stderr().is_terminal):
            if time.monotonic() >= self._next_line:
                self._next_line = time.monotonic() + 5
                say(f"{label} {done:,}/{total:,} {note}".rstrip())
            return
        if self._bar is None:
            from rich.progress import BarColumn, MofNCompleteColumn, Progress

            layout = "{task.description}", BarColumn(), MofNCompleteColumn(), "{task.fields[note]}"
            # Without a refresh thread, which a fork would catch in mid-write.
            self._bar = Progress(*layout, console=_stderr(), auto_refresh=False, transient=True)
            self._bar.add_task(label, note="")
            self._bar.start()
        self._bar.update(0, description=label, completed=done, total=total, note=note, refresh=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
