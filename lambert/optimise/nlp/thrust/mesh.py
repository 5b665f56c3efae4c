"""Cuts a thrusting leg into phases and segments, fills them from its history, and reads a new history back.

A phase runs from one encounter or burn to the next.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.equinoctial import LONGITUDE, SPEED_KM_S, TIME_DAYS
from lambert.astro.vectors import Array, norm
from lambert.optimise.model.engine import Engine
from lambert.optimise.model.history import History
from lambert.optimise.nlp.thrust.segments import BOUND, DURATION, EXCESS, MASS, PUSH, SEGMENT, VARIABLES

LEAST_THRUST = 0.003  # in units. A segment with less available is scaled as if it had this
_BESIDE = 1e-9  # of a leg: on the right side of a burn
_RUNNING, _NEIGHBOURS = 0.01, 1  # the throttle at which a segment is refined, with so many on either side
_FURTHEST = 1.007  # what a fine segment's greatest distance may be over its middle's, so a coarse mesh promises no more
_FAINT = 0.2  # of a leg's most thrust: smaller ones matter less, and are resolved no finer
_FEWEST_A_PHASE, _MOST_A_PHASE = 2, 1500
_MOST_BURNT = 0.8  # of its mass, by a leg of a first guess


class Resolution(NamedTuple):
    """The most that one segment may span."""

    angle_rad: float
    log_distance: float
    share: float  # of its leg
    log_thrust: float  # available. The thrust is held to the least in its segment, so it loses half of this
    push: float  # the Δv of its full thrust, over the circular speed. It matters only far out, where that is slow


COARSE = Resolution(0.5, 0.2, 1 / 12, math.inf, 0.2)  # has the mass to about 0.1%
FINE = Resolution(0.2, 0.1, 1 / 60, 0.025, 0.1)


class Phase(NamedTuple):
    first_share: float  # of its leg
    last_share: float
    first_coast_days: float = 0.0
    last_coast_days: float = 0.0


class Mesh(NamedTuple):
    segments: Any
    table: Array  # of their variables


def _segments_so_far(engine: Engine, history: History, resolution: Resolution, reach: float) -> Array:
    """At each node of a history. Only where the engine runs are they finer than coarse.

    The reach is the canonical Δv of a unit of thrust over the whole leg.
    """
    distance = np.abs(equinoctial.distance(history.elements))
    available = engine.roughly(distance)
    changes = np.abs(np.diff([history.elements[:, LONGITUDE], np.log(distance), history.shares, available]))
    changes[-1] /= np.maximum(available[1:], max(_FAINT * available.max(), LEAST_THRUST))
    changes = np.vstack([changes, reach * np.diff(history.shares) * (available * np.sqrt(distance))[1:]])
    runs = norm(history.thrust_n) > _RUNNING * engine.unit_n * np.maximum(available[1:], LEAST_THRUST)
    is_near = np.convolve(runs, np.ones(2 * _NEIGHBOURS + 1))[_NEIGHBOURS:-_NEIGHBOURS] > 0
    spans = np.where(is_near, np.array(resolution)[:, None], np.array(COARSE)[:, None])
    return np.append(0, (changes / spans).max(axis=0).cumsum())


def meshed(engine: Engine, history: History, days: float, phase: Phase, resolution: Resolution, unit_kg: float) -> Mesh:
    """Its masses are left for `weigh`."""
    first, last, first_coast, last_coast = phase
    phase_days, coasts = (last - first) * days, first_coast + last_coast
    squeeze = min(0.9 * phase_days / coasts, 1.0) if coasts else 1.0  # a guess may be shorter than its coasts
    corners = np.array([first, first + squeeze * first_coast / days, last - squeeze * last_coast / days, last])
    so_far = _segments_so_far(engine, history, resolution, engine.acceleration(unit_kg) * days / TIME_DAYS)
    counts, parts, edges = np.interp(corners, history.shares, so_far), [], [corners[:1]]
    for n, coast_days in enumerate((first_coast, math.nan, last_coast)):
        if coast_days:
            count = min(max(math.ceil(counts[n + 1] - counts[n]), _FEWEST_A_PHASE), _MOST_A_PHASE)
            edges.append(np.interp(np.linspace(counts[n], counts[n + 1], count + 1)[1:], so_far, history.shares))
            own, part = np.diff(edges[-1], prepend=corners[n]).clip(_BESIDE), np.zeros(count, SEGMENT)
            own /= own.sum()
            part["is_flown"], part["is_on"], part["share"] = True, n == 1, own * (n == 1)
            part["fixed"] = own * (-coasts if n == 1 else coast_days) / TIME_DAYS
            parts.append(part)
    segments, shares = np.concatenate([*parts, np.zeros(1, SEGMENT)]), np.concatenate(edges)
    segments["acceleration"] = engine.acceleration(unit_kg)
    segments["furthest"] = _FURTHEST

    table, inside = np.zeros((len(segments), VARIABLES)), shares.clip(first + _BESIDE, last - _BESIDE)
    table[:, :MASS] = np.transpose([np.interp(inside, history.shares, each) for each in history.elements.T])
    table[:, DURATION] = phase_days / squeeze / TIME_DAYS
    impulses = np.vstack([np.zeros(3), (history.thrust_n * np.diff(history.shares)[:, None]).cumsum(axis=0)])
    means = np.diff([np.interp(shares, history.shares, each) for each in impulses.T]) / np.diff(shares).clip(_BESIDE)
    table[:-1, PUSH:EXCESS] = means.T / engine.unit_n * segments["is_on"][:-1, None]
    table[:, BOUND] = norm(table[:, PUSH:EXCESS])
    return Mesh(segments, table)


def times_of(mesh: Mesh) -> Array:
    return mesh.segments["share"] * mesh.table[:, DURATION] + mesh.segments["fixed"]


def weigh(mesh: Mesh, mass: float, exhaust_km_s: float) -> float:
    """Fills in one phase's masses, roughly, from that at its start. Returns that at its end."""
    burnt = mesh.table[:, BOUND] * mesh.segments["acceleration"] * times_of(mesh) * SPEED_KM_S / exhaust_km_s
    burnt *= _MOST_BURNT * mass / max(burnt.sum(), _MOST_BURNT * mass)
    mesh.table[:, MASS] = mass - burnt.cumsum() + burnt
    return float(mesh.table[-1, MASS])


def history_of(engine: Engine, phases: Sequence[tuple[Phase, Mesh]], unit_kg: float) -> History:
    table, shares = np.vstack([mesh.table for _, mesh in phases]), []
    for phase, mesh in phases:
        times = np.append(0, times_of(mesh)[:-1].cumsum())
        shares.append(np.interp(times, times[[0, -1]], [phase.first_share, phase.last_share]))
    thrust_n = table[:-1, PUSH:EXCESS] * engine.unit_n
    return History(np.concatenate(shares), table[:, :MASS], table[:, MASS] * unit_kg, thrust_n)
