"""The built-in model of a moon: its longitude, latitude and distance, each as a sum of sinusoids.

The angles are measured from its mean plane, and the longitude is added to a steady motion. The ellipse, its precession
and the pull of the Sun and the other moons are all just terms. A moon that librates, as Mimas does by 44°, runs ahead
of its steady motion and then behind, and carries those terms with it. So they are taken at a date that is shifted by
this lead, which spares each of them a train of side bands.
"""

import csv
import functools
import math
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array

TABLE = "series.csv"
_BLOCK = 4096  # dates at a time, whose phases then stay in the processor's cache


class Sinusoids(NamedTuple):
    """Σ amplitude · cos(frequency · day + phase), with days from J2000. A constant has no frequency."""

    rad_a_day: Array
    amplitude: Array
    phase: Array

    def at(self, days: Array) -> Array:
        # Summed row by row, since a matrix product may round a date differently in another batch.
        return np.asarray((self.amplitude * np.cos(days[:, None] * self.rad_a_day + self.phase)).sum(axis=1))


class Series(NamedTuple):
    """Angles are in radians."""

    node: float  # of the mean plane on the ecliptic of J2000. Longitudes count from here
    inclination: float
    mean_motion: float  # in radians a day
    lead_days: Sinusoids
    longitude: Sinusoids
    latitude: Sinusoids
    distance_km: Sinusoids

    def positions(self, day: Array, fraction: Array) -> Array:
        """(3, n) km."""
        shifted = day + (fraction + self.lead_days.at(day + fraction))
        # Whole turns are taken off, since their rounding would roughen the path.
        steady = self.mean_motion * (np.fmod(day, math.tau / self.mean_motion) + fraction)
        longitude, latitude = steady + self.longitude.at(shifted), self.latitude.at(shifted)
        direction = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
        axes = plane_axes(self.node, self.inclination)
        return np.asarray(self.distance_km.at(shifted) * (axes[..., None] * np.array(direction)[:, None]).sum(axis=0))


def plane_axes(node: float, inclination: float) -> Array:
    """Unit vectors in rows: towards the ascending node, a quarter of a turn on, and the pole."""
    cos, sin, cos_i, sin_i = math.cos(node), math.sin(node), math.cos(inclination), math.sin(inclination)
    return np.array([[cos, sin, 0.0], [-sin * cos_i, cos * cos_i, sin_i], [sin * sin_i, -cos * sin_i, cos_i]])


@dataclass(frozen=True)
class BuiltInPath:
    """Calling it gives positions from the planet's centre, in ecliptic J2000 axes."""

    moon: str

    def __call__(self, day: Array, fraction: Array) -> Array:
        series, (day, fraction) = series_of(self.moon), np.broadcast_arrays(day, fraction)
        starts = range(0, max(len(day), 1), _BLOCK)
        return np.hstack([series.positions(day[n : n + _BLOCK], fraction[n : n + _BLOCK]) for n in starts])


@functools.cache
def series_of(moon: str) -> Series:
    lines = files(__package__).joinpath(TABLE).read_text("utf-8").splitlines()
    terms: dict[str, list[list[float]]] = {part: [] for part in Series._fields}
    for _, part, *numbers in csv.reader(line for line in lines if line.startswith(f"{moon},")):
        terms[part].append([*map(float, numbers)])
    node, inclination, mean_motion = (terms[part][0][1] for part in Series._fields[:3])
    sums = (Sinusoids(*np.reshape(terms[part], (-1, 3)).T.copy()) for part in Series._fields[3:])
    return Series(node, inclination, mean_motion, *sums)
