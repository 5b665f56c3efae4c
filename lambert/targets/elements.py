"""Osculating elements of many bodies, as columns: heliocentric, in the ecliptic J2000 frame."""

import math
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, SUN_MU_KM3_S2, SUN_RADIUS_KM, Body
from lambert.astro.kepler import Orbit
from lambert.astro.pieces import Positions
from lambert.astro.vectors import Array

FARTHEST_AU = 1000  # of a perihelion
MOST_ECCENTRIC = 1000
NEAREST_AU = SUN_RADIUS_KM / AU_KM
USUAL_MU_KM3_S2, USUAL_RADIUS_KM = 1e-9, 1.0  # of a body that states none: too little to turn a flyby
_WIDEST_AU = 20_000.0  # an ellipse this wide stands in for an open orbit, wherever steps and bounds are sized


class Elements(NamedTuple):
    """Dates are days from J2000, in TDB."""

    epoch_day: Array
    perihelion_day: Array
    perihelion_au: Array
    eccentricity: Array
    inclination_deg: Array
    ascending_node_deg: Array
    argument_of_perihelion_deg: Array

    @classmethod
    def of_one(cls, row: tuple[float, ...]) -> "Elements":
        return cls(*np.array(row, float)[:, None])

    def take(self, which: Any) -> "Elements":
        return Elements(*(column[which] for column in self))

    def conic(self, n: int) -> Orbit:
        _, day, q, e, *angles = (float(column[n]) for column in self)
        return Orbit.from_elements(day, q * AU_KM, e, *map(math.radians, angles))

    def conic_states(self, days: Array) -> Array:
        """(body, day, 6) on the fixed conics. `days` is one row for all the bodies, or a row for each."""
        conics = [self.conic(n) for n in range(len(self.epoch_day))]
        r, v = np.reshape([(conic.r, conic.v) for conic in conics], (-1, 2, 1, 3)).transpose(1, 0, 2, 3)
        return np.concatenate(kepler.propagate(r, v, days - self.perihelion_day[:, None]), axis=-1)


def days_a_degree(q_au: Any, e: Any, mu: float = SUN_MU_KM3_S2) -> Any:
    """Of mean anomaly."""
    return kepler.period_for_inverse_axis(abs(1 - e) / (q_au * AU_KM), mu) / 360


def perihelion_day(epoch_day: Any, mean_anomaly_deg: Any, q_au: Any, e: Any, mu: float = SUN_MU_KM3_S2) -> Any:
    """On an ellipse, the passage nearest to the epoch."""
    turns = np.where(e > 1, 0.0, np.round(mean_anomaly_deg / 360))
    return epoch_day - (mean_anomaly_deg - 360 * turns) * days_a_degree(q_au, e, mu)


def spanning_shape(r: Array, v: Array) -> tuple[float, float]:
    """The perihelion in au and the eccentricity of an orbit that spans the osculating ones of all these states."""
    perihelia, inverse_axes = kepler.perihelion_km(r, v), kepler.inverse_axis(r, v)
    nearest, farthest = perihelia.min(), (2 / np.maximum(inverse_axes, 1e-30) - perihelia).max()
    return float(nearest / AU_KM), float((farthest - nearest) / (farthest + nearest))


def small_body(name: str, path: Positions, shape: tuple[float, float], mu_km3_s2: float, radius_km: float) -> Body:
    """`shape` is a perihelion in au and an eccentricity."""
    q, e = shape
    a = q / max(1 - e, q / _WIDEST_AU)
    return Body(name, mu_km3_s2, radius_km, a, 1 - q / a, orbit=path)
