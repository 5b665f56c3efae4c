"""An encounter as seven variables, and the states in which the spacecraft reaches it and leaves it.

The variables are those of the hyperbola that osculates at periapsis. They keep the legs on both sides nearly linear, as
a position and a velocity there would not, and they make every limit a linear constraint. A stay is two control points:
an arrival, and a launch. A tour that meets no body at its end has the variables of its orbit about the Sun there.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lambert.astro import flyby, hyperbola
from lambert.astro.bodies import DAY_S, Body
from lambert.astro.vectors import Array, norm

# SPEED and the two angles give V∞: outgoing at launch, and otherwise incoming. CLOCK turns the plane about it.
# CHANGE is the burn at a powered periapsis, or the outgoing V∞ of an aerogravity assist.
DAY, SPEED, LONGITUDE, LATITUDE, CLOCK, LOG_RADIUS, CHANGE = range(7)
WIDTH = 7
# In an orbit about the Sun the two angles give its pole, and CLOCK the place along it. Two columns change meaning.
ENERGY, PATH_ANGLE = SPEED, CHANGE  # v² − 2μ/r, in which a leg is far more linear than in the speed at perihelion
SOLAR_ORBIT = "solar orbit"
_AIR_KM = 80.0  # from a glide up to the top of the air, until its flight is known
_DIFFERENCE = 1e-5  # near the cube root of rounding, which is best for central differences
_STENCIL = _DIFFERENCE * np.vstack([np.zeros(WIDTH), np.eye(WIDTH), -np.eye(WIDTH)])


class EntryAndExit(NamedTuple):
    """The two ends of a flight through the air, with their flight-path angles."""

    radius_km: float
    entry_angle: float
    exit_angle: float
    seconds: float


@dataclass
class ControlPoint:
    body: Body
    position: int  # of its encounter
    kind: str  # launch, gravity, powered (at periapsis), aga, arrival or solar orbit
    axes: Array  # rows, that longitude and latitude are measured from
    glide: tuple[float, float] | None = None  # the altitude and E* that tie an assist's turn to its loss of speed
    air: EntryAndExit | None = None

    @property
    def is_at_centre(self) -> bool:
        """A tour starts, stays or ends at a small body itself, which then has no mass."""
        return self.body.orbit is not None and self.kind in ("launch", "arrival")

    @property
    def half_days(self) -> float:
        """From the encounter's date to either of its states."""
        return self.air.seconds / 2 / DAY_S if self.air else 0.0

    def glide_turn(self, x: Array) -> Array:
        assert self.glide
        return flyby.glide_turn(self.body, x[..., SPEED], x[..., CHANGE], *self.glide)

    def level_glide(self, x: Array) -> EntryAndExit:
        """A first guess at the flight in air: down a hyperbola to the glide, along it, and up another."""
        assert self.glide
        body, vinf, km, low = self.body, x[[SPEED, CHANGE]], self.glide[0], self.body.radius_km + self.glide[0]
        speeds, top_speeds = (flyby.periapsis_speed_km_s(body, vinf, km + above) for above in (0, _AIR_KM))
        gammas = np.arccos(low * speeds / ((low + _AIR_KM) * top_speeds))
        glide_km = low * flyby.glide_angle(body, vinf[0], vinf[1], self.glide_turn(x), km).item()
        seconds = (glide_km + 2 * _AIR_KM * (1 / gammas).sum()) / speeds.mean()
        return EntryAndExit(low + _AIR_KM, -gammas[0], gammas[1], seconds)

    def states(self, x: Array) -> tuple[Array, Array]:
        """On arriving and on leaving, relative to the body. Each is (n, 6), for `x` of (n, WIDTH)."""
        plane, speed = self._plane(x), x[:, SPEED]
        if self.kind == SOLAR_ORBIT:
            return (self._in_orbit(plane, x),) * 2
        if self.is_at_centre:
            state = np.hstack([0 * plane[0], speed[:, None] * plane[0]])
            return state, state
        if self.air:
            radius, entry_angle, exit_angle, _ = self.air
            entry = self._on_arm(plane, 0.0, 1, speed, radius, entry_angle)
            return entry, self._on_arm(plane, self.glide_turn(x), -1, x[:, CHANGE], radius, exit_angle)
        before = self._on_arm(plane, 0.0, -1 if self.kind == "launch" else 1, speed, np.exp(x[:, LOG_RADIUS]), 0.0)
        after = before.copy()
        after[:, 3:] *= (1 + x[:, CHANGE] / norm(before[:, 3:]))[:, None]
        return before, after

    def linearised(self, x: Array) -> list[Array]:
        """Those two states for one `x`, each as (6, 1 + WIDTH): itself, and then its Jacobian."""
        return [
            np.vstack([rows[0], (rows[1 : 1 + WIDTH] - rows[1 + WIDTH :]) / (2 * _DIFFERENCE)]).T
            for rows in self.states(x + _STENCIL)
        ]

    def _plane(self, x: Array) -> tuple[Array, Array]:
        """The direction of V∞, and the one towards which gravity turns it."""
        (cos_lon, cos_lat, cos_clock), (sin_lon, sin_lat, sin_clock) = np.cos(x.T[2:5]), np.sin(x.T[2:5])
        east = np.array([-sin_lon, cos_lon, 0 * cos_lon])
        north = np.array([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat])
        ahead = np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])
        return ahead.T @ self.axes, (cos_clock * east + sin_clock * north).T @ self.axes

    def _in_orbit(self, plane: tuple[Array, Array], x: Array) -> Array:
        (pole, up), r, gamma = plane, np.exp(x[:, [LOG_RADIUS]]), x[:, [PATH_ANGLE]]
        speed = np.sqrt(x[:, [ENERGY]] + 2 * self.body.mu_km3_s2 / r)
        return np.hstack([r * up, speed * (np.sin(gamma) * up + np.cos(gamma) * np.cross(pole, up))])

    def _on_arm(
        self, plane: tuple[Array, Array], heading: Array | float, side: int, vinf: Array, r: Array | float, gamma: float
    ) -> Array:
        """The state at this radius and flight-path angle, on the incoming (1) or outgoing (−1) arm of a hyperbola."""
        ahead, inward = plane
        speed = hyperbola.periapsis_speed(vinf, self.body.mu_km3_s2 / r)  # vis-viva, which holds at any radius
        k = r * speed**2 / self.body.mu_km3_s2 * math.cos(gamma)
        e_cos, e_sin = k * math.cos(gamma) - 1, k * math.sin(gamma)
        horizon = (heading + side * np.arcsin(1 / np.hypot(e_cos, e_sin)) + np.arctan2(e_sin, e_cos))[:, None]
        up = np.sin(horizon) * ahead - np.cos(horizon) * inward
        along = np.cos(horizon - gamma) * ahead + np.sin(horizon - gamma) * inward
        return np.hstack([np.reshape(r, (-1, 1)) * up, speed[:, None] * along])
