"""The bodies of a catalogue that a tour passes nearest, by branch and bound on the date.

Between two samples, a body's position from the vehicle stays near the chord that joins them. That bounds the distance
from below. An interval is halved until it cannot hold a nearer pass than one that is known, so no pass is too quick.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array, norm
from lambert.mission import trajectory
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.tour import Tour
from lambert.mission.trajectory import Coast, body_state
from lambert.targets.batch import Batch
from lambert.targets.paths import Paths

_STEP_DAYS = 8.0  # between the first samples: much less than any body's period
# A path strays from its chord by at most ∫|a| dt × T / 4, in a time T. That integral is the change in velocity if the
# pull keeps its direction, and this allows for twice as much. A steady pull strays a quarter as far.
_STRAYING = 0.5
_EXACT_KM, _SHORTEST_DAYS = 0.01, 1e-6  # the second ends the halving of an interval in which a body hits a planet
_BODY_DAYS = 2e6  # that are integrated at once: about 60 MB
_SAME_KM, _SAME_KM_S = 1e6, 0.1  # by which two sets of elements may part one body from itself
_MOST_NAMED = 100


class Approach(NamedTuple):
    distance_km: float
    day: float
    leg: int
    speed_km_s: float  # relative to the vehicle
    body: Batch  # of one


@dataclass
class Findings:
    """Each body counts once, at its nearest."""

    approaches: list[Approach] = field(default_factory=list)  # the nearest first
    visited: list[str] = field(default_factory=list)  # the bodies that the tour meets already, which are left out
    lost_count: int = 0  # of those with no path over some or all of the tour
    lost: list[tuple[str, str]] = field(default_factory=list)  # the first of them, with the cause


class _Samples(NamedTuple):
    body: Array
    arc: Array
    day: Array
    r: Array  # of the body from the vehicle; NaN where the body has no path
    v: Array
    vehicle_v: Array

    def take(self, which: Any) -> "_Samples":
        return _Samples(*(column[which] for column in self))

    def joined(self, other: "_Samples") -> "_Samples":
        return _Samples(*map(np.concatenate, zip(self, other, strict=True)))


def close_approaches(tour: Tour, batches: Iterable[Batch], count: int) -> Findings:
    """The nearest so many. Memory does not grow with the catalogue."""
    found, arcs = Findings(), list(trajectory.arcs(tour))
    for batch in _in_parts(batches, max(int(_BODY_DAYS / tour.tof_days), 1)):
        paths = Paths.of(batch.elements, tour.launch.day, tour.arrival.day)
        lost = [(name, why) for n, name in enumerate(batch.names) if (why := paths.why_lost(n))]
        found.lost, found.lost_count = (found.lost + lost)[:_MOST_NAMED], found.lost_count + len(lost)
        is_visited = _is_visited(tour, paths)
        found.visited += batch.take(is_visited).names[: _MOST_NAMED - len(found.visited)]
        known_km = [approach.distance_km for approach in found.approaches]
        nearest = _nearest(arcs, paths, np.flatnonzero(~is_visited), known_km, count)
        found.approaches += [
            Approach(float(norm(r)), float(day), arcs[arc].leg, float(norm(v)), batch.take([body]))
            for body, arc, day, r, v, _ in zip(*nearest, strict=True)
        ]
        found.approaches = sorted(found.approaches, key=lambda approach: approach.distance_km)[:count]
    return found


def _in_parts(batches: Iterable[Batch], size: int) -> Iterator[Batch]:
    for batch in batches:
        yield from (batch.take(slice(first, first + size)) for first in range(0, len(batch.names), size))


def _is_visited(tour: Tour, paths: Paths) -> Array:
    """By their states, since a search may call a body by any name."""
    met = [at for at in tour.encounters if at.body != tour.centre]
    apart = paths.states(np.array([at.day for at in met])) - [np.hstack(body_state(at.body, at.day)) for at in met]
    return np.asarray(((norm(apart[..., :3]) < _SAME_KM) & (norm(apart[..., 3:]) < _SAME_KM_S)).any(axis=1))


def _nearest(arcs: list[Coast | Thrusting], paths: Paths, bodies: Array, known_km: list[float], count: int) -> _Samples:
    """For each of these bodies that is among the nearest so many, when counted with those that are known."""

    def sampled(body: Array, arc: Array, day: Array) -> _Samples:
        """`body` broadcasts against the others, so that a grid of dates needs the vehicle's states only once."""
        r, v = np.empty((2, len(day), 3))
        for number in np.unique(arc):
            on_it = arc == number
            r[on_it], v[on_it] = arcs[number].states(day[on_it] - arcs[number].day)
        states = paths.states_at(body, day)
        numbers = (column.ravel() for column in np.broadcast_arrays(body, arc, day))
        vectors = np.broadcast_arrays(states[..., :3] - r, states[..., 3:] - v, v)
        return _Samples(*numbers, *(column.reshape(-1, 3) for column in vectors))

    grids = [_first_days(arc) for arc in arcs]
    arc = np.repeat(np.arange(len(arcs)), list(map(len, grids)))
    grid = sampled(bodies[:, None], arc, np.concatenate(grids))
    firsts = np.flatnonzero(np.tile(np.diff(arc, append=-1) == 0, len(bodies)))
    starts, ends, new, best = grid.take(firsts), grid.take(firsts + 1), grid, grid.take(slice(0))
    least_km = np.full(len(paths.elements.epoch_day), np.inf)
    while True:
        best, new_km = best.joined(new), norm(new.r)
        np.fmin.at(least_km, new.body, new_km)
        last_km = np.sort([*known_km, *least_km, *[np.inf] * count])[count - 1]
        best = best.take(norm(best.r) <= np.minimum(least_km[best.body], last_km))
        is_open = _lower_bound_km(starts, ends) < np.minimum(least_km[starts.body], last_km) - _EXACT_KM
        if not (is_open := is_open & (ends.day - starts.day > _SHORTEST_DAYS)).any():
            return best.take(np.unique(best.body, return_index=True)[1])
        starts, ends = starts.take(is_open), ends.take(is_open)
        new = sampled(starts.body, starts.arc, (starts.day + ends.day) / 2)
        starts, ends = starts.joined(new), new.joined(ends)


def _first_days(arc: Coast | Thrusting) -> Array:
    """No interval spans a jump in thrust, after which the pull might point elsewhere."""
    days = np.linspace(arc.day, arc.day + arc.days, 2 + int(arc.days / _STEP_DAYS))
    return np.union1d(days, arc.arc.days) if isinstance(arc, Thrusting) else days


def _lower_bound_km(starts: _Samples, ends: _Samples) -> Array:
    """On the distance between each two samples. It is NaN if the body has no path at either, and 0 if only at one."""
    chord, by_vehicle = ends.r - starts.r, ends.vehicle_v - starts.vehicle_v
    share = np.clip(-(starts.r * chord).sum(axis=1) / np.maximum(norm(chord), _EXACT_KM) ** 2, 0, 1)
    turned_km_s = norm(by_vehicle) + norm(ends.v - starts.v + by_vehicle)
    bound_km = norm(starts.r + share[:, None] * chord) - _STRAYING * turned_km_s * (ends.day - starts.day) * DAY_S
    return np.where(np.isnan(starts.r[:, 0]) != np.isnan(ends.r[:, 0]), 0.0, bound_km)
