"""A Tisserand graph: the orbits that meet each body at a given V∞, were all orbits in one plane and the bodies' round.

A gravity assist moves a spacecraft along a contour. An aerogravity assist also drops it to a slower one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aerotour.pictures.frames import body_colour, unit_of
from aerotour.pictures.labels import round_levels
from aerotour.pictures.model import GREY, HIGHLIGHT, INK, Axis, Mark, Note, Panel, Picture, Series, Style
from aerotour.pictures.searches import launch_cap_km_s
from aerotour.pictures.thrust import THRUST_COLOUR, Sampled, broken_line
from aerotour.pictures.tours import headline
from lambert.astro import kepler
from lambert.astro.bodies import SUN, Body
from lambert.astro.vectors import Array, norm
from lambert.mission import tour as mission
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.trajectory import Coast, arcs, body_state
from tourdb.records import Tour
from workers.searches.stored import as_tour

_LABEL_ROOM = np.array([0.035, 0.04])  # as fractions of the panel
_RESONANCES = (1, 2), (2, 3), (1, 1), (3, 2), (2, 1), (3, 1), (4, 1)  # more would crowd the contours
_LEAST_REACH_KM_S = 4.0  # of the contours. Among moons, this and the next are scaled down
_USUAL_DEPARTURE_KM_S = 5.0  # where there is no cap: enough for Venus or Mars in any window


class _Graph(NamedTuple):
    centre: Body
    by_period: bool  # or else by energy

    def points(self, r: Array, v: Array) -> Array:
        mu = self.centre.mu_km3_s2
        height = kepler.period_days(r, v, mu) if self.by_period else -mu / 2 * kepler.inverse_axis(r, v, mu)
        return np.column_stack([kepler.perihelion_km(r, v, mu) / unit_of(self.centre)[0], height])

    def contour(self, body: Body, vinf_km_s: float) -> Array:
        """Of the prograde orbits that meet the body, as V∞ turns from straight ahead to straight behind."""
        distance_km, pump = body.usual_distance_km, np.linspace(0, np.pi, 400)
        along = np.sqrt(self.centre.mu_km3_s2 / distance_km) + vinf_km_s * np.cos(pump)
        v = np.column_stack([vinf_km_s * np.sin(pump), along, np.zeros_like(pump)])[along > 0]
        return self.points(np.tile([distance_km, 0.0, 0.0], (len(v), 1)), v)

    def resonances(self, body: Body, vinf_km_s: float) -> Iterator[tuple[str, Array]]:
        """Level lines, from this contour to the body's orbit, on which m of its periods make k of the vehicle's."""
        periapsis, period = self.contour(body, vinf_km_s)[::-1].T
        (own_periapsis, own_period), is_bound = self.contour(body, 0.0)[0], np.isfinite(period)
        for m, k in _RESONANCES:
            if period[0] < (days := own_period * m / k) < period[is_bound][-1]:
                tangent = own_periapsis * min(1, 2 * (m / k) ** (2 / 3) - 1)  # of the orbit that only touches it
                ends = np.interp(days, period[is_bound], periapsis[is_bound]), tangent
                yield f"{m}:{k}", np.column_stack([ends, [days] * 2])


def tisserand(spec: SearchSpec, record: Tour | None) -> Picture:
    tour, centre = as_tour(record, spec) if record else None, spec.planet or SUN
    met = tour.bodies if tour else (spec.bodies[name_of(entry)] for entry in (*spec.path, *spec.flybys))
    bodies = sorted(set(met) - {SUN}, key=lambda body: body.usual_distance_au)
    flown = list(arcs(tour)) if tour else []
    states = [_states(arc) for arc in flown]
    speeds = round_levels(0, max(_fastest_km_s(spec, tour), _LEAST_REACH_KM_S * spec.speed_scale), 7)[1:]

    # A hyperbola has only an energy, and tours beyond Jupiter mostly fly them.
    is_bound = all(np.isfinite(kepler.period_days(r, v, centre.mu_km3_s2)).all() for r, v in states)
    graph = _Graph(centre, is_bound if tour else bodies[-1].usual_distance_au < 6)
    paths = [graph.points(r, v) for r, v in states]
    legs = np.vstack([np.empty((0, 2)), *paths])
    circling = [body for body in bodies if body.eccentricity < 0.5]  # the graph takes orbits to be circles
    contours = [(body, speed, graph.contour(body, speed)) for body in circling for speed in speeds]
    x, y = _axes(graph, bodies, legs, spec.arrival.max_perihelion_au)
    marks: list[Mark] = [_series("line", points, body_colour(body.name), body.name) for body, _, points in contours]
    captions = [(f" {speed:g}", body_colour(body.name), points) for body, speed, points in contours]
    if spec.planet and graph.by_period:
        resonances = [(body, *one) for body in circling for one in graph.resonances(body, speeds[-1])]
        marks += [_series("thin", line, body_colour(body.name)) for body, _, line in resonances]
        captions += [(f" {ratio}", body_colour(body.name), line) for body, ratio, line in resonances]
    title = "Contours of V∞ (km/s)"
    for periapsis, name in _bounds(spec):
        if x.limits and y.limits and periapsis > x.limits[0]:
            marks.append(Series("dashes", [periapsis] * 2, y.limits, GREY, name))
    if tour:
        marks += _route(graph, tour, flown, paths)
        title += ". An inclined leg has a higher V∞ than the contour under it."
    panel = Panel(x, y, [*marks, *_captions(captions, legs, x, y)], title)
    return Picture(headline(record) if record else spec.name, [panel])


def _states(arc: Coast | Thrusting) -> tuple[Array, Array]:
    """A coast is one point of the graph, and a thrust arc is a curve."""
    if isinstance(arc, Coast):
        return arc.r[None], arc.v[None]
    sampled = Sampled.along(arc)
    return sampled.r, sampled.v


def _bounds(spec: SearchSpec) -> Iterator[tuple[float, str]]:
    if spec.arrival.max_perihelion_au:
        yield spec.arrival.max_perihelion_au, "Perihelion sought"
    if spec.planet:
        yield spec.closest_km / unit_of(spec.planet)[0], "Nearest allowed"


def _fastest_km_s(spec: SearchSpec, tour: mission.Tour | None) -> float:
    """The V∞ to which the contours should reach."""
    if tour is None:
        return 2 * (launch_cap_km_s(spec) or _USUAL_DEPARTURE_KM_S * spec.speed_scale)
    return float(
        np.nanmax([norm(vinf) for at in tour.encounters if at.body != SUN for vinf in (at.vinf_in, at.vinf_out)])
    )


def _route(graph: _Graph, tour: mission.Tour, flown: Sequence[Coast | Thrusting], paths: list[Array]) -> list[Mark]:
    """From each orbit to the next. A stay puts the vehicle in its body's own."""
    joined, marks, burning, last = list[Array](), list[Mark](), list[Array](), list[Array]()
    for k, (start, leg) in enumerate(zip(tour.encounters, tour.legs, strict=False)):
        if start.kind == mission.STAY:
            joined.append(own := graph.points(*body_state(start.body, np.array([start.day]))))
            marks.append(_series("markers", own, body_colour(start.body.name), f"Stay at {start.body.name}"))
        its = [(arc, points) for arc, points in zip(flown, paths, strict=True) if arc.leg == k]
        joined += [points for _, points in its]
        last.append(joined[-1][-1])
        for burn in (burn for burn in leg.manoeuvres if burn.kind == mission.DEEP_SPACE):
            burning.append(min(its, key=lambda one: abs(one[0].day + one[0].days - burn.day))[1][-1])
    if thrusting := [points for arc, points in zip(flown, paths, strict=True) if isinstance(arc, Thrusting)]:
        marks.insert(0, _series("thick", broken_line(thrusting).T, THRUST_COLOUR, "Thrusting"))
    if burning:
        marks.append(_series("diamonds", np.array(burning), HIGHLIGHT, "Before a burn"))
    return [_series("dashes", np.vstack(joined), INK), *marks, _series("numbers", np.array(last), INK, "Legs")]


def _series(style: Style, points: Array, colour: str, name: str = "") -> Series:
    return Series(style, points[:, 0], points[:, 1], colour, name)


def _axes(graph: _Graph, bodies: Sequence[Body], legs: Array, goal_au: float | None) -> tuple[Axis, Axis]:
    """Wide enough for every leg, the bodies' own orbits and the perihelion that is sought."""
    own = [graph.contour(body, 0.0)[:1] for body in bodies]
    (left, bottom), (right, top) = (extreme(np.vstack([legs, *own]), axis=0) for extreme in (np.min, np.max))
    left = min(left, goal_au or left)
    wide = right > 4 * left
    label = f"{'Perihelion' if graph.centre == SUN else 'Periapsis'} ({unit_of(graph.centre)[1]})"
    x = Axis(label, "log" if wide else "linear", (0.55 * left, (1.3 if wide else 1.08) * right))
    if graph.by_period:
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
