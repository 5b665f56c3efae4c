"""The axes and the unit of length in which a path about the Sun, or about a planet, is drawn."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aerotour.pictures.model import INK, PALETTE, Conic, Mark, Series
from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, DAY_S, SUN, Body
from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import Array, unit
from lambert.mission.rings import ALL_RINGS_KM
from lambert.mission.trajectory import body_state
from lambert.moons.known import CENTRES, moons_of

_BODY_COLOURS = {
    "Mercury": "#8a817c",
    "Venus": "#e69f00",
    "Earth": "#0072b2",
    "Mars": "#d1492e",
    "Jupiter": "#7f4f24",
    "Saturn": "#9a9b2f",
    "Uranus": "#2fb3c0",
    "Neptune": "#5b5fd6",
    "Sun": INK,  # as the end of a path, which is the vehicle's place and not the Sun's
}
_MOON_COLOURS = [PALETTE[n] for n in (4, 0, 6, 3, 5, 1, 7)]  # from the innermost
_BODY_COLOURS |= {
    name: colour for planet in CENTRES.values() for name, colour in zip(moons_of(planet), _MOON_COLOURS, strict=False)
}
_SUN_COLOUR, _RING_COLOUR = "#f2c200", "#dcd3bd"


def body_colour(name: str) -> str:
    return _BODY_COLOURS.get(name, PALETTE[2])


class Frame(NamedTuple):
    centre: Body
    axes: Array  # as rows in the ecliptic frame: to the right, up the page, and towards the reader
    directions: tuple[str, str]  # the first two, in words

    @classmethod
    def of_moon(cls, moon: Body, day: float) -> "Frame":
        """The plane of its orbit on that day, with the Sun to the right."""
        pole = unit(np.cross(*body_state(moon, day)))
        across = unit(np.cross(pole, -body_state(moon.primary, day)[0]))
        directions = "Towards the Sun", f"In the plane of {moon.name}"
        return cls(moon.primary, np.array([np.cross(across, pole), across, pole]), directions)

    @property
    def labels(self) -> list[str]:
        return [f"{direction} ({unit_of(self.centre)[1]})" for direction in self.directions]

    def place(self, r: Array) -> Array:
        return r @ self.axes.T / unit_of(self.centre)[0]

    def conic(self, day: float, r: Array, v: Array, days: tuple[float, float], colour: str, width: float) -> Conic:
        mu = self.centre.mu_km3_s2 * DAY_S**2 / unit_of(self.centre)[0] ** 3
        span = float(days[0]), float(days[1])
        return Conic("above", J2000_JD + float(day), self.place(r), self.place(v) * DAY_S, mu, span, colour, width)

    def centre_marks(self) -> list[Mark]:
        """The Sun as a dot, or a planet and its rings to scale."""
        if (planet := self.centre) == SUN:
            return [Series("markers", [0], [0], _SUN_COLOUR)]
        marks: list[Mark] = []
        if rings_km := ALL_RINGS_KM.get(planet.name):
            equator = np.array(planet.pole)
            marks += [
                self._disc(rings_km[1], equator, _RING_COLOUR, "Rings"),
                self._disc(rings_km[0], equator, "white"),
            ]
        return [*marks, self._disc(planet.radius_km, self.axes[2], body_colour(planet.name), planet.name)]

    def _disc(self, radius_km: float, pole: Array, colour: str, name: str = "") -> Conic:
        """As a circular orbit, which takes far less room in a report than its points would."""
        outward, mu = unit(np.cross(self.axes[1], pole)), self.centre.mu_km3_s2
        r, v = radius_km * outward, math.sqrt(mu / radius_km) * np.cross(pole, outward)
        circle = self.conic(0, r, v, (0, float(kepler.period_days(r, v, mu))), colour, 0)
        return replace(circle, view="filled", name=name)


ECLIPTIC = Frame(SUN, np.eye(3), ("Ecliptic x", "Ecliptic y"))


def unit_of(centre: Body) -> tuple[float, str]:
    """Of distance from it: its length in km, and its name."""
    return (AU_KM, "au") if centre == SUN else (centre.radius_km, f"{centre.name} radii")
