"""The force model: the Sun, the planets, the Moon and any small bodies, as point masses on their ephemerides."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.bodies import PLANETS, SUN, Body
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel

# DE440 places a planet with moons at its system's barycentre, so the mass there is the whole system's.
_SYSTEM_MU_KM3_S2 = {
    "Mars": 42_828.375816,
    "Jupiter": 126_712_764.1,
    "Saturn": 37_940_584.8418,
    "Uranus": 5_794_556.4,
    "Neptune": 6_836_527.10058,
    "Pluto": 975.5,
}
MOON = Body("Moon", 4902.800118, 1737.4, 1.0, 0.0167)


def as_point_mass(body: Body) -> Body:
    return body if body.orbit else replace(body, mu_km3_s2=_SYSTEM_MU_KM3_S2.get(body.name, body.mu_km3_s2))


class ForceModel:
    """The Sun, which is body 0, the planets, the Moon, and any small bodies among `visited`, over a span of dates."""

    def __init__(self, visited: Sequence[Body], first_day: float, last_day: float) -> None:
        small = dict.fromkeys(body for body in visited if body.orbit)
        self.bodies = [SUN, *map(as_point_mass, PLANETS.values()), MOON, *small]
        self.numbers = {body.name: number for number, body in enumerate(self.bodies)}
        tracks = [ephemeris.track(body, first_day, last_day) for body in self.bodies[1:]]
        stacked = np.zeros((len(self.bodies), *max(track.coefficients.shape for track in tracks)))
        for rows, track in zip(stacked[1:], tracks, strict=True):  # the rest are never touched, and take no memory
            rows[: len(track.coefficients)] = track.coefficients
        self.tracks = tracks[0]._replace(coefficients=stacked)  # with a first axis for the body

    def masses(self, small_bodies: Sequence[str] = ()) -> Array:
        """μ of each body. A small body has none, unless it is named."""
        return np.array([body.mu_km3_s2 * (body.orbit is None or body.name in small_bodies) for body in self.bodies])

    def states(self, body: int, days: Array) -> Array:
        """(n, 6), about the Sun."""
        return np.hstack(ephemeris.states(self.tracks._replace(coefficients=self.tracks.coefficients[body]), days))

    def rates(self, mu: Array, centre: int, day: float, state: Array) -> Array:
        """The velocity and acceleration of a state about body number `centre`."""
        bodies = np.empty((len(mu), 6))
        place_bodies(self.tracks, centre, float(day), bodies)
        offsets = bodies[:, :3] - np.array([state[:3], (0, 0, 0)])[:, None]
        cubes = (offsets * offsets).sum(axis=2) ** 1.5
        direct, indirect = ((mu / np.where(cubes > 0, cubes, np.inf))[..., None] * offsets).sum(axis=1)
        return np.concatenate([state[3:], direct - indirect])


@kernel
def place_bodies(tracks: Track, centre: int, day: float, bodies: Array) -> None:
    """Fills `bodies` with each one's position and velocity, relative to the centre."""
    for body in range(len(bodies)):
        state = state_at(Track(tracks.first_segment, tracks.segments, tracks.coefficients[body]), day)
        for axis in range(6):
            bodies[body, axis] = state[axis]
    for axis in range(6):
        origin = bodies[centre, axis]
        for body in range(len(bodies)):
            bodies[body, axis] -= origin


@inline
def attraction(mu: float, squared_distance: float) -> float:
    """Times the offset to a point mass, it is the acceleration towards it."""
    return mu / (squared_distance * sqrt(squared_distance)) if squared_distance > 0 else 0.0


@inline
def gravity(mu: Array, bodies: Array, epoch: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The acceleration at a point. A body at that very point is left out, so the origin gives the indirect term."""
    ax = ay = az = 0.0
    for body in range(len(mu)):
        dx, dy, dz = bodies[epoch, body, 0] - x, bodies[epoch, body, 1] - y, bodies[epoch, body, 2] - z
        strength = attraction(mu[body], dx * dx + dy * dy + dz * dz)
        ax, ay, az = ax + strength * dx, ay + strength * dy, az + strength * dz
    return ax, ay, az
