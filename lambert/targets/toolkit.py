"""Uses SPICE without a trace. Its state is global, and belongs to the program that called us.

Nothing here loads a kernel: that would reorder the caller's own, unloading it would take away the caller's copy, and
the caller's kernels would have a say in our result. A file is opened as a plain DAF, whose openings SPICE counts.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import spiceypy as spice

from lambert.astro.vectors import Array

_ONE_AT_A_TIME = threading.Lock()
_LONGEST_SETTING = 256  # the error device may be a file's name


class Segment(NamedTuple):
    """Of an SPK kernel. Times are in seconds from J2000."""

    handle: int
    descriptor: Array
    body: int
    centre: int
    frame: int
    start: float
    end: float


@contextmanager
def borrowed_spice() -> Iterator[None]:
    """For one thread at a time. Within it, an error is an exception, whatever the caller has asked of SPICE."""
    with _ONE_AT_A_TIME:
        action, device = spice.erract("GET", _LONGEST_SETTING), spice.errdev("GET", _LONGEST_SETTING, "")
        _handle_errors("RETURN", "NULL")
        try:
            yield
        finally:
            _handle_errors(action, device)


def _handle_errors(action: str, device: str) -> None:
    spice.erract("SET", _LONGEST_SETTING, action)
    spice.errdev("SET", _LONGEST_SETTING, device)


@contextmanager
def opened(path: Path | str) -> Iterator[int]:
    handle = spice.dafopr(str(path))
    try:
        yield handle
    finally:
        spice.dafcls(handle)


def segments_of(handle: int) -> list[Segment]:
    """From the last, which is the first that SPICE would try."""
    found = []
    spice.dafbbs(handle)
    while spice.daffpa():
        descriptor = spice.dafgs()[:5].copy()
        body, centre, frame, _, start, end, *_ = spice.spkuds(descriptor)
        found.append(Segment(handle, descriptor, body, centre, frame, start, end))
    return found


def comments_of(handle: int, most_lines: int = 100) -> str:
    count, lines, is_done = spice.dafec(handle, most_lines, 1001)  # a line has up to 1,000 characters
    while not is_done:  # or the next reading would go on from here
        is_done = spice.dafec(handle, most_lines, 1001)[2]
    return "\n".join(lines[:count])
