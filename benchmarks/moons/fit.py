"""Fits the built-in model of the moons to JPL's positions, and rewrites lambert/moons/series.csv.

python -m benchmarks.moons.fit [MOON ...]

It needs Debian's packages swetest and swe-sat-data. Afterwards run benchmarks.moons.errors.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.moons import jpl
from benchmarks.moons.sinusoids import sinusoids
from lambert.astro.vectors import Array, cross, norm, unit
from lambert.moons.accuracy import FITTED_YEARS, day_of_year
from lambert.moons.known import MOONS
from lambert.moons.series import TABLE, Series, Sinusoids, plane_axes
from testbed.running import ROOT

_DATES = 6000
_LEAST_KM = 1.5  # of a term. The source's own compression leaves a few km
_MOST_TERMS = 45  # in each coordinate
_GRID = 24  # cells to an orbit, in the search for peaks
_LIBRATION_RAD, _LIBRATION_ORBITS = 1e-3, 50  # a term of the longitude that is larger and slower makes a lead
_WIDE_CONE_RAD = math.radians(3)
_HEADING = """\
# The series of lambert/moons/series.py, written by `python -m benchmarks.moons.fit`. They are fitted to the satellite
# ephemerides of JPL Horizons of September 2020, as Astrodienst AG compressed them for the Swiss Ephemeris (Debian's
# swe-sat-data, CC0 1.0).
moon,part,rad_a_day,amplitude,phase
"""


def mean_plane(moon: str, years: tuple[int, int]) -> tuple[float, float]:
    """Its node and inclination. A pole that sweeps a wide cone is replaced by the cone's axis."""
    first, last = map(day_of_year, years)
    now, later = (jpl.evenly(moon, first + n * MOONS[moon].period_days / 4, (last - first) / 500, 500) for n in (0, 1))
    poles = unit(cross(now, later))
    pole = unit(poles.mean(axis=0))
    if norm(poles - pole).max() > _WIDE_CONE_RAD:
        axis = np.linalg.svd(poles - poles.mean(axis=0), full_matrices=False)[2][-1]
        pole = axis * np.sign(axis @ pole)
    return round(math.atan2(pole[0], -pole[1]), 9), round(math.acos(pole[2]), 9)


def fitted(moon: str, years: tuple[int, int]) -> Series:
    days, r = jpl.scattered(moon, years, _DATES, seed=1)
    plane, period = mean_plane(moon, years), MOONS[moon].period_days
    x, y, z = plane_axes(*plane) @ r.T
    least_rad, grid, motion = _LEAST_KM / norm(r).mean(), period / _GRID, math.tau / period
    ahead = np.unwrap(np.arctan2(y, x) - motion * days)
    ahead -= math.tau * np.round(ahead.mean() / math.tau)  # a large constant would cost digits

    drift, terms = sinusoids(days, ahead, _LIBRATION_RAD / 3, 12, grid, has_slope=True)
    is_slow = (terms.rad_a_day > 0) & (terms.rad_a_day < motion / _LIBRATION_ORBITS)
    frequency, amplitude, phase = (each[is_slow & (terms.amplitude > _LIBRATION_RAD)] for each in terms)
    lead = Sinusoids(frequency, amplitude / motion, phase)
    shifted = days + lead.at(days)

    def of(values: Array, least: float, has_slope: bool = False) -> tuple[float, Sinusoids]:
        order = np.argsort(shifted)
        return sinusoids(shifted[order], values[order], least, _MOST_TERMS, grid, has_slope)

    rest, longitude = of(ahead - drift * days, least_rad, has_slope=True)
    latitude, distance = of(np.arcsin(z / norm(r)), least_rad)[1], of(norm(r), _LEAST_KM)[1]
    return Series(*plane, motion + drift + rest, lead, longitude, latitude, distance)


def lines_of(moon: str, series: Series) -> Iterator[str]:
    for part, value in series._asdict().items():
        if isinstance(value, Sinusoids):
            for frequency, amplitude, phase in zip(*value, strict=True):
                yield f"{moon},{part},{frequency:.13g},{amplitude:.10g},{phase:.9g}\n"
        else:
            yield f"{moon},{part},0,{value:.15g},0\n"


if __name__ == "__main__":
    table = ROOT / "lambert" / "moons" / TABLE
    old = table.read_text("utf-8").splitlines(keepends=True) if sys.argv[1:] else []
    lines = [_HEADING]
    for name in MOONS:
        if old and name not in sys.argv[1:]:
            lines += [line for line in old if line.startswith(f"{name},")]
        else:
            lines += lines_of(name, fitted(name, FITTED_YEARS[name]))
    table.write_text("".join(lines), "utf-8")
