"""A Tisserand graph: the orbits that meet each body at a given V∞, were all orbits in one plane and the bodies' round.

A gravity assist moves a spacecraft along a contour. An aerogravity assist also drops it to a slower one.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from aerotour.pictures.labels import round_levels
from aerotour.pictures.model import GREY, HIGHLIGHT, INK, Axis, Mark, Note, Panel, Picture, Series
from aerotour.pictures.searches import launch_cap_km_s
from aerotour.pictures.tours import body_colour, headline
from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, SUN, SUN_MU_KM3_S2, Body
from lambert.astro.vectors import Array
from lambert.mission import tour as mission
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.trajectory import Coast, body_state, coasts
from tourdb.records import Tour
from workers.searches.stored import as_tour

_LABEL_ROOM = np.array([0.035, 0.04])  # as fractions of the panel
_USUAL_DEPARTURE_KM_S = 5.0  # where there is no cap: enough for Venus or Mars in any window


def tisserand(spec: SearchSpec, tour: Tour | None) -> Picture:
    names = [one.body for one in tour.encounters] if tour else map(name_of, [*spec.path, *spec.flybys])
    bodies = sorted({spec.bodies[name] for name in names} - {SUN}, key=lambda body: body.usual_distance_au)
    flown = list(coasts(as_tour(tour, spec))) if tour else []
    r, v = (np.reshape([getattr(coast, name) for coast in flown], (-1, 3)) for name in "rv")
    speeds = round_levels(0, max(_fastest_km_s(spec, tour), 4), 7)[1:]

    # A hyperbola has only an energy, and tours beyond Jupiter mostly fly them.
    by_period = bool(np.isfinite(kepler.period_days(r, v)).all()) if tour else bodies[-1].usual_distance_au < 6
    legs = _coordinates(r, v, by_period)
    circling = [body for body in bodies if body.eccentricity < 0.5]  # the graph takes orbits to be circles
    contours = [
        (body, speed, _coordinates(*_orbits_at(body, speed), by_period)) for body in circling for speed in speeds
    ]
    goal_au = spec.arrival.max_perihelion_au
    x, y = _axes(bodies, legs, by_period, goal_au)
    marks: list[Mark] = [
        Series("line", points[:, 0], points[:, 1], body_colour(body.name), body.name) for body, _, points in contours
    ]
    captions = [(f" {speed:g}", body_colour(body.name), points) for body, speed, points in contours]
    title = "Contours of V∞ (km/s)"
    if goal_au and y.limits:
        marks.append(Series("dashes", [goal_au] * 2, y.limits, GREY, "Perihelion sought"))
    if tour:
        burns_next = np.array([a.leg == b.leg for a, b in pairwise(flown)] + [False])
        marks += _route(as_tour(tour, spec), flown, legs, by_period)
        if burns_next.any():
            marks.append(Series("diamonds", legs[burns_next, 0], legs[burns_next, 1], HIGHLIGHT, "Before a burn"))
        marks.append(Series("numbers", legs[~burns_next, 0], legs[~burns_next, 1], INK, "Legs"))
        title += ". An inclined leg has a higher V∞ than the contour under it."
    panel = Panel(x, y, [*marks, *_captions(captions, legs, x, y)], title)
    return Picture(headline(tour) if tour else spec.name, [panel])


def _fastest_km_s(spec: SearchSpec, tour: Tour | None) -> float:
    """The V∞ to which the contours should reach."""
    if tour is None:
        return 2 * (launch_cap_km_s(spec) or _USUAL_DEPARTURE_KM_S)
    at_bodies = (one for one in tour.encounters if one.body != SUN.name)
    return max(speed or 0 for one in at_bodies for speed in (one.vinf_in_km_s, one.vinf_out_km_s))


def _route(tour: mission.Tour, flown: Sequence[Coast], legs: Array, by_period: bool) -> list[Mark]:
    """From each orbit to the next. A stay puts the vehicle in its body's own."""
    stays = [(k, one) for k, one in enumerate(tour.encounters) if one.kind == mission.STAY]
    marks: list[Mark] = []
    for k, stay in reversed(stays):
        own = _coordinates(*body_state(stay.body, np.array([stay.day])), by_period)
        legs = np.insert(legs, sum(coast.leg < k for coast in flown), own, axis=0)
        name = stay.body.name
        marks.insert(0, Series("markers", own[:, 0], own[:, 1], body_colour(name), f"Stay at {name}"))
    return [Series("dashes", legs[:, 0], legs[:, 1], INK), *marks]


def _orbits_at(body: Body, vinf_km_s: float) -> tuple[Array, Array]:
    """Prograde states at the body, as V∞ turns from straight ahead to straight behind."""
    distance_km, pump = body.usual_distance_au * AU_KM, np.linspace(0, np.pi, 400)
    along = np.sqrt(SUN_MU_KM3_S2 / distance_km) + vinf_km_s * np.cos(pump)
    v = np.column_stack([vinf_km_s * np.sin(pump), along, np.zeros_like(pump)])[along > 0]
    return np.tile([distance_km, 0.0, 0.0], (len(v), 1)), v


def _coordinates(r: Array, v: Array, by_period: bool) -> Array:
    height = kepler.period_days(r, v) if by_period else -SUN_MU_KM3_S2 / 2 * kepler.inverse_axis(r, v)
    return np.column_stack([kepler.perihelion_km(r, v) / AU_KM, height])


def _axes(bodies: Sequence[Body], legs: Array, by_period: bool, goal_au: float | None) -> tuple[Axis, Axis]:
    """Wide enough for every leg, the bodies' own orbits and the perihelion that is sought."""
    own = [_coordinates(*_orbits_at(body, 0.0), by_period)[:1] for body in bodies]
    (left, bottom), (right, top) = (extreme(np.vstack([legs, *own]), axis=0) for extreme in (np.min, np.max))
    left = min(left, goal_au or left)
    wide = right > 4 * left
    x = Axis("Perihelion (au)", "log" if wide else "linear", (0.55 * left, (1.3 if wide else 1.08) * right))
    if by_period:
        return x, Axis("Period (days)", "log", (0.6 * bottom, 2.2 * top))
    return x, Axis("Orbital energy (km²/s²)", limits=(1.3 * bottom, top - 0.2 * bottom))


def _captions(captions: Sequence[tuple[str, str, Array]], legs: Array, x: Axis, y: Axis) -> Iterator[Note]:
    """Each text goes by the first of its points that is in view, and clear of the legs and of the texts before it."""

    def on_panel(points: Array) -> Array:
        return np.column_stack([_fraction(points[:, 0], x), _fraction(points[:, 1], y)])

    taken = on_panel(legs)
    for text, colour, points in captions:
        spots = on_panel(points)
        crowded = np.any(np.all(np.abs(spots[:, None] - taken) < _LABEL_ROOM, axis=2), axis=1)
        free = np.flatnonzero((np.abs(spots - 0.5) < 0.475).all(axis=1) & ~crowded)
        if len(free):
            taken = np.vstack([taken, spots[free[0]]])
            yield Note(text, tuple(points[free[0]]), colour=colour)


def _fraction(values: Array, axis: Axis) -> Array:
    assert axis.limits
    warp = np.log if axis.scale == "log" else np.asarray
    low, high = warp(axis.limits)
    return (warp(values) - low) / (high - low)
