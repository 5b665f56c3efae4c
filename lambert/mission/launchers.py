"""How much mass a launcher sends to each C3 and declination."""

import csv
import functools
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array

# NASA's curves are polynomials in C3, which their points are enough to recover. The others are known only as tables.
FROM_NASA = frozenset({"falcon-heavy-expendable", "falcon-heavy-recoverable", "atlas-v-551"})
_NASA_DEGREE, _NASA_STEP_KM2_S2 = 5, 1.0  # a chord this short is within 1 kg of the polynomial
_CAPE_LATITUDE_DEG = 28.5  # a steeper launch from Cape Canaveral costs mass that no curve shows
_LEAST_LIFT_DEG = 0.5  # short of the declination at which a launcher lifts nothing
_C3_ROUNDING_KM2_S2 = 1e-6


class Curve(NamedTuple):
    c3_km2_s2: Array  # rising
    declinations_deg: Array  # rising from 0, north or south. With several, the launcher lifts nothing at the last
    mass_kg: Array  # by declination and C3
    declination_deg: float = 90.0  # up to which it holds

    @classmethod
    def of(cls, c3_km2_s2: Array, mass_kg: Array, declination_deg: float = 90.0) -> "Curve":
        """For a launcher that lifts the same in every direction."""
        return cls(np.array(c3_km2_s2, float), np.zeros(1), np.array([mass_kg], float), declination_deg)

    def mass_at(self, c3: float | Array, declination_deg: float | Array = 0.0) -> Array:
        """Linear between the points, level below the first, and NaN above the last."""
        steepness = np.abs(declination_deg)
        shares = (np.interp(steepness, self.declinations_deg, row) for row in np.eye(len(self.mass_kg)))
        rows = (np.interp(c3, self.c3_km2_s2, row) for row in self.mass_kg)
        return np.where(self.reaches(c3), sum(map(np.multiply, shares, rows)), np.nan)

    def limited(self, share: float, ceiling_kg: float) -> "Curve":
        """So much of it, and never more than the ceiling."""
        mass_kg = share * self.mass_kg
        corners = [np.interp(-ceiling_kg, -row, self.c3_km2_s2) for row in mass_kg if row[0] > ceiling_kg]
        c3 = np.union1d(self.c3_km2_s2, corners)
        rows = [np.interp(c3, self.c3_km2_s2, row) for row in mass_kg]
        return self._replace(c3_km2_s2=c3, mass_kg=np.minimum(rows, ceiling_kg))

    def reaches(self, c3: float | Array) -> Array:
        return c3 <= self.c3_km2_s2[-1] + _C3_ROUNDING_KM2_S2

    @property
    def steepest_deg(self) -> float:
        """The declination to which it still lifts something."""
        return float(self.declinations_deg[-1]) - _LEAST_LIFT_DEG if len(self.mass_kg) > 1 else 90.0


@functools.cache
def named_curves() -> dict[str, Curve]:
    points = defaultdict(list)
    for name, *point in [*csv.reader(Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines())][1:]:
        points[name].append(point)
    return {name: _curve(name, *np.array(rows, float).T) for name, rows in points.items()}


def _curve(name: str, declination_deg: Array, c3: Array, mass_kg: Array) -> Curve:
    if name in FROM_NASA:
        dense = np.arange(c3[0], c3[-1] + _NASA_STEP_KM2_S2, _NASA_STEP_KM2_S2)
        return Curve.of(dense, np.polyval(np.polyfit(c3, mass_kg, _NASA_DEGREE), dense), _CAPE_LATITUDE_DEG)
    if len(declinations := np.unique(declination_deg)) == 1:
        return Curve.of(c3, mass_kg, _CAPE_LATITUDE_DEG)
    return Curve(np.unique(c3), declinations, mass_kg.reshape(len(declinations), -1), float(declinations[-2]))
