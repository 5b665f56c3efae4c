"""Writes states as a SPICE kernel."""

import tempfile
import textwrap
from collections.abc import Iterable
from pathlib import Path

import spiceypy as spice

from aerotour.exports.sampling import Segment
from lambert.targets.toolkit import borrowed_spice

_SUN = 10
_DEGREE = 7  # Hermite, through four states


def kernel(parts: Iterable[Segment], naif_id: int, comments: Iterable[str]) -> bytes:
    """A segment of type 13 for each part. They are about the Sun, so no other kernel is needed to read them."""
    lines = [line for comment in comments for line in textwrap.wrap(comment.encode("ascii", "replace").decode(), 79)]
    # SPICE would neither replace a file nor take a long name.
    with borrowed_spice(), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tour.bsp")
        handle = spice.spkopn(str(path), "AEROTOUR", 0)
        try:
            spice.dafac(handle, lines)
            for part in parts:
                seconds, name = part.seconds, f"Leg {part.leg}" + ", in air" * part.in_air
                degree, span = min(_DEGREE, 2 * len(seconds) - 1), seconds[[0, -1]]
                spice.spkw13(handle, naif_id, _SUN, "J2000", *span, name, degree, len(seconds), part.in_icrf, seconds)
        finally:
            spice.dafcls(handle)
        return path.read_bytes()
