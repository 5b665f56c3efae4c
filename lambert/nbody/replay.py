"""A tour's state at any time: on its patched conics, or flown again from the stored details of its n-body analysis."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import DAY_S, SUN, Body
from lambert.astro.epochs import J2000_JD
from lambert.astro.forces import ForceModel
from lambert.astro.vectors import Array, dot, norm, unit
from lambert.mission import trajectory
from lambert.mission.moon_pass import descent_of
from lambert.mission.parking import Capture
from lambert.mission.thrust_arc import ThrustArc, Thrusting
from lambert.mission.tour import STAY, Tour
from lambert.nbody.integrator import integrate

Row = Mapping[str, Any]
_Path = Callable[[Array], Array]  # rising days from J2000 → (n, 6), about the Sun

NO_LEG = -1
_STEPS_A_TIME_SCALE = 32  # close to a body; fewer beyond its sphere of influence
_AIR_STEP_S = 2.0


class SmoothArc(NamedTuple):
    """A part of a path in which neither velocity nor thrust jumps.

    It is a coast between burns, a segment of thrust, a flight in air, or a stay.
    """

    leg: int  # from 0; NO_LEG during a stay
    name: str  # as a file's comments give it
    day: float
    days: float
    states: Callable[[Array], Sequence[Array]]  # positions and velocities, so many days after the start
    in_air: bool = False
    forces: ForceModel | None = None
    perturbers: Sequence[int] | Array = ()  # the numbers of its bodies that pull, besides the Sun
    centre: Body = SUN  # of its states
    thrust: Thrusting | None = None
    mass_kg: float | None = None  # of a tour with thrust, where the engine is off

    def mass_and_thrust(self, days: Array) -> Array:
        """(n, 4), in kg and newtons."""
        if self.thrust:
            return np.column_stack([self.thrust.arc.mass_at(self.day + days), self.thrust.thrust_n(days)])
        return np.full((len(days), 4), [self.mass_kg, 0.0, 0.0, 0.0])

    def longest_step_days(self, days: Array, r: Array, v: Array) -> Array:
        """Between two states, for a reader to follow the path past the planets. A conic feels none of them."""
        seconds = np.full(len(days), _AIR_STEP_S if self.in_air else np.inf)
        for number in self.perturbers:
            assert self.forces
            body, there = self.forces.bodies[number], self.forces.states(number, self.day + days)
            km, speed = norm(r - there[:, :3]), norm(v - there[:, 3:])
            scale_s = km / np.sqrt(speed**2 + 2 * body.mu_km3_s2 / km)
            seconds = np.minimum(seconds, scale_s / _STEPS_A_TIME_SCALE * (1 + km / body.sphere_of_influence_km / 4))
        return seconds / DAY_S


def smooth_arcs(tour: Tour, details: Row | None = None) -> list[SmoothArc]:
    """From launch to arrival. Each starts on the very date on which the last one ends."""
    arcs = list(_planned_arcs(tour) if details is None else _flown_arcs(tour, details))
    found = arcs[:1]
    for before, arc in pairwise(arcs):
        if arc.leg > before.leg and tour.kinds[arc.leg] == STAY:
            found.append(_stay(tour.bodies[arc.leg], before.day + before.days, arc.day))
        found.append(arc)
    return found


def _planned_arcs(tour: Tour) -> Iterator[SmoothArc]:
    for arc in trajectory.arcs(tour):
        name = _name(tour, arc.leg)
        if isinstance(arc, Thrusting):
            for one in _segments(arc):
                yield SmoothArc(one.leg, f"{name}, thrusting", one.day, one.days, one.states, thrust=one)
        else:
            yield SmoothArc(arc.leg, name, arc.day, arc.days, arc.states, centre=tour.centre)


def _segments(flown: Thrusting) -> Iterator[Thrusting]:
    """Each as an arc of its own, which has its own thrust at both of its ends."""
    for k, thrust_n in enumerate(flown.arc.thrust_n):
        ends = slice(k, k + 2)
        segment = ThrustArc(flown.arc.days[ends], flown.arc.mass_kg[ends], thrust_n[None])
        yield flown._replace(arc=segment, nodes=flown.nodes[ends])


def arrival_arcs(tour: Tour, capture: Capture) -> list[SmoothArc]:
    """About the planet: from the edge of its sphere of influence to the moon, on to periapsis, and one orbit."""
    assert tour.moon_pass
    (at_moon, fall, orbit), planet, moon = descent_of(tour, capture), capture.body, tour.moon_pass.body.name
    days = days_within(at_moon, planet.sphere_of_influence_km)
    way_in = trajectory.Coast(at_moon.leg, at_moon.day - days, days, *at_moon.states(np.array(-days)), at_moon.mu)
    names = f"Way in to {moon}", f"From {moon} to periapsis", f"First orbit of {planet.name}"
    return [
        SmoothArc(arc.leg, name, float(arc.day), float(arc.days), arc.states, centre=planet)
        for arc, name in zip((way_in, fall, orbit._replace(leg=NO_LEG)), names, strict=True)
    ]


def days_within(inbound: trajectory.Coast, radius_km: float) -> float:
    """For how long before its start a hyperbola has been inside that radius."""
    r, v, mu = inbound.r, inbound.v, inbound.mu
    alpha = kepler.inverse_axis(r, v, mu)
    e = 1 - alpha * kepler.perihelion_km(r, v, mu)
    anomaly = np.arccosh((1 - alpha * radius_km) / e)
    return float(
        (e * np.sinh(anomaly) - anomaly) / np.sqrt(-mu * alpha**3) / DAY_S + kepler.days_from_perihelion(r, v, mu)
    )


def _stay(body: Body, day: float, leave_day: float) -> SmoothArc:
    """The orbit of a stay has no plane and no phase, so the vehicle is placed at the body's centre."""
    name, days = f"Stay at {body.name}", max(leave_day - day, 0.0)
    return SmoothArc(
        NO_LEG, name, day, days, lambda since: trajectory.body_state(body, day + since), centre=body.primary
    )


def _flown_arcs(tour: Tour, details: Row) -> Iterator[SmoothArc]:
    encounters, coasts = details["encounters"], details["trajectory"]["coasts"]
    forces = ForceModel(tour.bodies, coasts[0]["day"] - 1, encounters[-1]["jd"] - J2000_JD + 1)
    starts = list(_starts(forces, encounters, coasts))
    for (jd, leg, in_air, masses, path), next_jd in zip(starts, [*(s[0] for s in starts[1:]), np.inf], strict=True):
        day, end = jd - J2000_JD, min(next_jd, encounters[leg + 1]["jd"]) - J2000_JD
        name, states = _name(tour, leg) + ", in air" * in_air, partial(_states, path, day)
        yield SmoothArc(leg, name, day, end - day, states, in_air, forces, np.flatnonzero(masses)[1:])


def _name(tour: Tour, leg: int) -> str:
    return f"Leg {leg + 1}: {tour.bodies[leg].name} to {tour.bodies[leg + 1].name}"


def _starts(forces: ForceModel, encounters: Sequence[Row], coasts: Sequence[Row]) -> Iterator[tuple[Any, ...]]:
    """Each arc's Julian date, its leg, whether it is in air, the masses that act on it, and its path."""
    breaks = [k for k, coast in enumerate(coasts) if coast["breaks"]]
    for first, last in pairwise([*breaks, len(coasts)]):
        k, masses = coasts[first]["leg"], forces.masses(coasts[first]["small_masses"])  # the leg ends at encounter k
        coasting = partial(_coasting, forces, masses, coasts[first:last])
        yield J2000_JD + coasts[first]["day"], k - 1, False, masses, coasting
        if "entry" in encounters[k] and coasts[last]["leg"] > k:
            entry_day = coasts[last - 1]["day"] + coasts[last - 1]["days"]
            gliding = _gliding(forces, encounters[k], entry_day)
            yield J2000_JD + entry_day, k - 1, True, masses, gliding
            yield encounters[k]["jd"], k, True, masses, gliding


def _states(path: _Path, first_day: float, days: Array) -> list[Array]:
    return np.hsplit(path(first_day + days), 2)


def _state(row: Row) -> Array:
    return np.array([*row["position_km"], *row["velocity_km_s"]])


def _coasting(forces: ForceModel, masses: Array, coasts: Sequence[Row], days: Array) -> Array:
    found = []
    for coast, its in zip(coasts, np.split(days, np.searchsorted(days, [c["day"] for c in coasts[1:]])), strict=True):
        centre, day = forces.numbers[coast["centre"]], coast["day"]
        about_centre = integrate(forces.tracks, masses, centre, day, _state(coast)[:, None], its - day)[1]
        found.append(about_centre + forces.states(centre, its))
    return np.vstack(found)


def _gliding(forces: ForceModel, encounter: Row, entry_day: float) -> _Path:
    """The assist's history, laid in the plane of its entry."""
    from scipy.interpolate import CubicHermiteSpline

    history, number, entry = encounter["aga"]["history"], forces.numbers[encounter["body"]], _state(encounter["entry"])
    seconds, kept = np.unique(history["time_s"], return_index=True)
    column = {name: np.array(values)[kept, None] for name, values in history.items()}
    up = unit(entry[:3])
    ahead = unit(entry[3:] - dot(entry[3:], up) * up)
    theta, gamma = np.radians(column["range_angle_deg"]), np.radians(column["flight_path_angle_deg"])
    r = (forces.bodies[number].radius_km + column["altitude_km"]) * (np.cos(theta) * up + np.sin(theta) * ahead)
    v = column["speed_km_s"] * (np.sin(gamma - theta) * up + np.cos(gamma - theta) * ahead)
    # It was flown for a V∞ that has since moved by a centimetre a second. The metres that this makes are spread out.
    misses = np.array([entry, _state(encounter["exit"])]) - np.hstack([r, v])[[0, -1]]
    spread = CubicHermiteSpline(seconds[[0, -1]], misses[:, :3], misses[:, 3:])
    spline = CubicHermiteSpline(seconds, r + spread(seconds), v + spread(seconds, 1))

    def path(days: Array) -> Array:
        flown_s = (days - entry_day) * DAY_S
        return np.hstack([spline(flown_s), spline(flown_s, 1)]) + forces.states(number, days)

    return path
