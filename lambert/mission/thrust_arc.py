"""A thrust arc: a time for which an electric engine runs without a break, and the path that it makes.

It is a row of segments. In each, the flow of propellant is constant, and so is the thrust in the RTN frame: radial
(away from the Sun), transverse, and normal (along the orbit's angular momentum).
"""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array, cross, dot, norm, unit
from lambert.jit import inline, kernel, vec
from lambert.jit.vec import Vec, direction, length, read, write

_STEP_RAD = 0.003  # of the classical Runge–Kutta method, which then errs by tens of metres a revolution
_MOST_STEPS = 100_000  # of a segment, so that a path into the Sun still ends


@dataclass(frozen=True, eq=False)
class ThrustArc:
    days: Array  # on which each segment starts, and the last one ends
    mass_kg: Array  # on those days
    thrust_n: Array  # by segment, in the RTN frame

    @property
    def day(self) -> float:
        return float(self.days[0])

    @property
    def propellant_kg(self) -> float:
        return float(self.mass_kg[0] - self.mass_kg[-1])

    @property
    def delta_v_km_s(self) -> Array:
        """Of each segment, by the rocket equation."""
        burnt_kg, impulse = -np.diff(self.mass_kg), norm(self.thrust_n) * np.diff(self.days) * DAY_S / 1000
        return impulse / burnt_kg * np.log1p(burnt_kg / self.mass_kg[1:])

    def segment_at(self, day: Array) -> Array:
        return np.clip(np.searchsorted(self.days, day, side="right") - 1, 0, len(self.thrust_n) - 1)

    def mass_at(self, day: Array) -> Array:
        return np.interp(day, self.days, self.mass_kg)


class Thrusting(NamedTuple):
    """A thrust arc as it is flown. It answers as a `Coast` does, but always for one tour."""

    leg: int
    arc: ThrustArc
    nodes: Array  # the position and velocity on each of its days
    mu: float

    @classmethod
    def flown(cls, leg: int, arc: ThrustArc, r: Array, v: Array, mu: float) -> "Thrusting":
        nodes = np.zeros((len(arc.days), 6))
        nodes[0] = np.append(r, v)
        _fly(mu, arc.days, arc.mass_kg, arc.thrust_n, nodes, np.arange(len(arc.thrust_n)), arc.days[1:], nodes[1:])
        return cls(leg, arc, nodes, mu)

    @property
    def day(self) -> float:
        return self.arc.day

    @property
    def days(self) -> float:
        return float(self.arc.days[-1] - self.day)

    @property
    def r(self) -> Array:
        return self.nodes[0, :3]

    @property
    def v(self) -> Array:
        return self.nodes[0, 3:]

    def states(self, days: Array | float) -> tuple[Array, Array]:
        """Positions and velocities, so many days after the start."""
        arc, dates, found = self.arc, self.day + np.ravel(days), np.empty((*np.shape(days), 6))
        _fly(
            self.mu, arc.days, arc.mass_kg, arc.thrust_n, self.nodes, arc.segment_at(dates), dates, found.reshape(-1, 6)
        )
        return found[..., :3], found[..., 3:]

    def thrust_n(self, days: Array) -> Array:
        """In the ecliptic frame."""
        (r, v), own = self.states(days), self.arc.thrust_n[self.arc.segment_at(self.day + days)]
        radial, normal = unit(r), unit(cross(r, v))
        return own[..., :1] * radial + own[..., 1:2] * cross(normal, radial) + own[..., 2:] * normal

    def nearest_km(self) -> float:
        """To the centre. Where the radial speed changes sign within a segment, it is taken to do so evenly."""
        rate = dot(self.nodes[:, :3], self.nodes[:, 3:])
        at = np.flatnonzero((rate[:-1] < 0) & (rate[1:] > 0))
        days = self.arc.days[at] + np.diff(self.arc.days)[at] * rate[at] / (rate[at] - rate[at + 1])
        return float(min(norm(self.nodes[:, :3]).min(), norm(self.states(days - self.day)[0]).min(initial=np.inf)))


@inline
def _acceleration(mu: float, r: Vec, v: Vec, push: Vec) -> Vec:
    radial, normal = direction(r), direction(vec.cross(r, v))
    return radial * (push.x - mu / (r @ r)) + vec.cross(normal, radial) * push.y + normal * push.z


@kernel
def _fly(
    mu: float, days: Array, mass_kg: Array, thrust_n: Array, nodes: Array, segments: Array, dates: Array, found: Array
) -> None:
    """To each date in turn, from the node that starts its segment."""
    for i, k in enumerate(segments):
        r, v, seconds = read(nodes[k]), read(nodes[k], 3), (dates[i] - days[k]) * DAY_S
        angle = abs(seconds) * max(length(v), sqrt(mu / length(r))) / length(r)
        steps = 1 + ceil(angle / _STEP_RAD) if angle < _STEP_RAD * _MOST_STEPS else _MOST_STEPS
        h, kilonewtons = seconds / steps, read(thrust_n[k]) * 1e-3
        kg_a_step = h * (mass_kg[k] - mass_kg[k + 1]) / ((days[k + 1] - days[k]) * DAY_S)
        for step in range(steps):
            before, midway = mass_kg[k] - step * kg_a_step, kilonewtons * (1 / (mass_kg[k] - (step + 0.5) * kg_a_step))
            a1 = _acceleration(mu, r, v, kilonewtons * (1 / before))
            v2 = v + a1 * (h / 2)
            a2 = _acceleration(mu, r + v * (h / 2), v2, midway)
            v3 = v + a2 * (h / 2)
            a3 = _acceleration(mu, r + v2 * (h / 2), v3, midway)
            v4 = v + a3 * h
            a4 = _acceleration(mu, r + v3 * h, v4, kilonewtons * (1 / (before - kg_a_step)))
            r, v = r + (v + (v2 + v3) * 2.0 + v4) * (h / 6), v + (a1 + (a2 + a3) * 2.0 + a4) * (h / 6)
        write(found[i], 0, r)
        write(found[i], 3, v)
