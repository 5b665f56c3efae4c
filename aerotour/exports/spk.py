"""Writes a path as a SPICE kernel. It is about the path's own centre, so SPICE needs no other kernel to read it."""

import struct
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import spiceypy as spice
from jplephem.daf import DAF

from aerotour.exports import chebyshev
from aerotour.exports.interpolation import HERMITE
from aerotour.exports.sampling import in_icrf, segments
from aerotour.exports.text import in_ascii
from lambert.astro.bodies import DAY_S, PLANETS
from lambert.nbody.replay import SmoothArc
from lambert.targets.toolkit import borrowed_spice

_CENTRE_IDS = {"Sun": 10, **{name: 100 * n + 99 for n, name in enumerate(PLANETS, 1)}}  # not the barycentres
_RECORD_BYTES = 1024
_NAME_LETTERS = 40  # of a segment
_OVERRUN_S = 2e-3  # so that SPICE answers for the dates of launch and arrival, however they were rounded
_Segment = tuple[Callable[..., None], tuple[Any, ...]]  # SPICE's writer, and its arguments after the frame


def kernel(arcs: Sequence[SmoothArc], spk_type: int, step_days: float, naif_id: int, comments: Iterable[str]) -> bytes:
    """Raises `OSError` if SPICE cannot write its scratch file."""
    lines = [line for comment in comments for line in textwrap.wrap(in_ascii(comment), 79)]
    parts = list(_of_states(arcs, step_days) if spk_type == 13 else _of_series(arcs, spk_type))
    # SPICE would neither replace a file nor take a long name.
    with borrowed_spice(), tempfile.TemporaryDirectory() as folder:
        path, failure = Path(folder, "tour.bsp"), OSError(f"SPICE found no room for it in {Path(folder).parent}")
        try:
            handle = spice.spkopn(str(path), "AEROTOUR", 0)
            try:
                spice.dafac(handle, lines)
                for write, arguments in parts:
                    write(handle, naif_id, _CENTRE_IDS[arcs[0].centre.name], "J2000", *arguments)
            finally:
                spice.dafcls(handle)
        except spice.SpiceyError as error:
            raise failure from error
        if not _is_whole(path, len(parts)):
            raise failure
        content = path.read_bytes()
    # After every 25th segment SPICE leaves the last record short, and jplephem then cannot map the file.
    return content + b" " * (-len(content) % _RECORD_BYTES)


def _of_states(arcs: Sequence[SmoothArc], step_days: float) -> Iterator[_Segment]:
    for arc, seconds, states, _ in segments(arcs, min(step_days, 1), HERMITE, _OVERRUN_S):
        degree = 2 * min(HERMITE.states, len(seconds)) - 1
        yield spice.spkw13, (seconds[0], seconds[-1], _name(arc), degree, len(seconds), in_icrf(states), seconds)


def _of_series(arcs: Sequence[SmoothArc], spk_type: int) -> Iterator[_Segment]:
    write, components = (spice.spkw02, 3) if spk_type == 2 else (spice.spkw03, 6)
    ends = [arcs[0].day * DAY_S - _OVERRUN_S, *((arc.day + arc.days) * DAY_S for arc in arcs)]
    ends[-1] += _OVERRUN_S
    for arc, *span in zip(arcs, ends, ends[1:], strict=False):
        for first, last, start, length, series in chebyshev.fitted(arc, *span):
            data = series[:, :components].ravel()
            yield write, (first, last, _name(arc), length, len(series), chebyshev.DEGREE, data, start)


def _name(arc: SmoothArc) -> str:
    return in_ascii(arc.name)[:_NAME_LETTERS]


def _is_whole(path: Path, segment_count: int) -> bool:
    """SPICE does not notice every write that fails."""
    with path.open("rb") as file:
        try:
            contents = DAF(file)
            ends = [summary[-1] for _, summary in contents.summaries()]  # in words of 8 bytes
        except (ValueError, struct.error):
            return False
    return len(ends) == segment_count and 8 * max(ends) <= path.stat().st_size
