"""First guesses for tours with thrust, beyond the beam search's chains.

Their basins are so wide that dates and revolutions all but decide them. So a crude guess can reach what the beam search
misjudges: a leg to a flyby that thrust has bent far from any Lambert arc.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, cross, unit
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.mission.trajectory import body_state
from lambert.optimise.beam.itineraries import Itinerary, itineraries
from lambert.optimise.model.design import DAY, ETA, VINF_IN, VINF_OUT, WIDTH, Design
from lambert.optimise.model.problem import Problem

_SHORTEST_FLIGHT = 0.8  # of the limit. An optimum is seldom quicker, and the solver finds its way down to one that is
_EVEN_SHARE = 0.25  # added to each leg's exponential share of the time, so that few are very short
_SLOWEST_KM_S, _FASTEST_KM_S, _ARRIVAL_KM_S = 2.0, 8.0, 1.0  # V∞: the range of a flyby's, and the last
_MOST_TILT = 0.2  # of V∞, from its body's plane. Exactly in that, a return would start on a saddle of the cost
_FIGURES_A_ROW = 6
_HOPS = (0.2, 0.45)  # of a body's period, by which its date is moved: about a basin's width, and across the Sun
_SHORTEST_LEG = 0.3  # of what it was before a hop

Choice = TypeVar("Choice")


def lattice(problem: Problem, span: tuple[float, float]) -> Iterator[Design]:
    """Along a named path, spread evenly over its dates, revolutions and V∞. There is no end to them."""
    spec, (steps,) = problem.spec, itineraries(problem.spec)
    bodies = spec.origin, *(step.stops[0].body for step in steps)
    for point in _kronecker_sequence(_FIGURES_A_ROW * len(bodies)):
        times, paces, speeds, headings, tilts, choices = point.reshape(_FIGURES_A_ROW, -1)
        launch, rows = span[0] + times[0] * (span[1] - span[0]), np.zeros((len(bodies), WIDTH))
        days = min(spec.max_tof_days, spec.arrival.window[1] - launch) * (1 - (1 - _SHORTEST_FLIGHT) * paces[-1])
        rows[:, DAY], rows[:, ETA] = launch + np.append(0, _leg_days(steps, days, times[1:]).cumsum()), paces

        speeds = _SLOWEST_KM_S + (_FASTEST_KM_S - _SLOWEST_KM_S) * speeds
        speeds[0], speeds[-1] = min(speeds[0], spec.launch.speed_range[1]), _ARRIVAL_KM_S
        own = np.transpose([np.cos(math.tau * headings), np.sin(math.tau * headings), _MOST_TILT * (2 * tilts - 1)])
        vinfs = speeds[:, None] * np.einsum("ki,kij->kj", unit(own), [*map(_axes, bodies, rows[:, DAY])])
        rows[1:, VINF_IN : VINF_IN + 3], rows[:-1, VINF_OUT : VINF_OUT + 3] = vinfs[1:], vinfs[:-1]

        kinds = "launch", *map(_chosen, (step.stops[0].kinds for step in steps[:-1]), choices[1:])
        for k in np.flatnonzero(np.array(kinds) == STAY):
            rows[k, VINF_OUT : VINF_OUT + 3] = rows[k + 1, VINF_IN : VINF_IN + 3] = 0.0
        e_star = _chosen(spec.aga.e_star, choices[0]) if spec.aga and "aga" in kinds else math.nan
        yield Design(bodies, kinds, e_star, rows, math.inf)


def _kronecker_sequence(size: int) -> Iterator[Array]:
    """Points of the unit cube, in steps of the powers of the generalised golden ratio: the root of xⁿ⁺¹ = x + 1."""
    ratio = np.roots([1, *[0] * (size - 1), -1, -1]).real.max()
    return ((0.5 + n * ratio ** -np.arange(1.0, size + 1)) % 1 for n in count(1))


def _leg_days(steps: Itinerary, days: float, figures: Array) -> Array:
    """Each has its least, and a share of the rest. A stay takes less, since the engine is idle in it."""
    shortest, longest = np.transpose([(step.shortest, step.longest) for step in steps])
    is_stay = np.array([LEAVING in step.stops[0].kinds for step in steps])
    shares = np.where(is_stay, _EVEN_SHARE * figures, _EVEN_SHARE - np.log(figures))
    return np.minimum(shortest + max(days - shortest.sum(), 0) * shares / shares.sum(), longest)


def _chosen(among: Sequence[Choice], figure: float) -> Choice:
    return among[int(figure * len(among))]


def _axes(body: Body, day: float) -> Array:
    """Along its velocity, across that in its plane, and normal to both."""
    r, v = body_state(body, day)
    return unit(np.array([v, cross(cross(r, v), v), cross(r, v)]))


def neighbours(problem: Problem, optimum: Design) -> Iterator[Design]:
    yield from _lapped(problem, optimum)
    for k in optimum.encounters:
        yield from _hopped(problem, optimum, k)


def _lapped(problem: Problem, design: Design) -> Iterator[Design]:
    """With one revolution less or more on each leg in turn, which no local optimisation can make."""
    for k, history in enumerate(design.thrust):
        for way in (-1, 1):
            if history and 0 < history.turns + way < problem.spec.max_revolutions + 1:
                legs = enumerate(zip(design.thrust, np.diff(design.days), strict=True))
                guessed = (one and one.guessed_again(days, way * (n == k)) for n, (one, days) in legs)
                yield replace(design, thrust=tuple(guessed))


def _hopped(problem: Problem, design: Design, k: int) -> Iterator[Design]:
    """With one encounter moved along its body's orbit. Its V∞ turn with the body."""
    body, day, own = design.bodies[k], design.days[k], slice(k, k + 1 + (design.row_kinds[k] == STAY))
    period, tried = min(body.period_days or math.inf, design.tof_days), [day]
    first, last = problem.launch_days if k == 0 else (-math.inf, design.days[0] + problem.max_tof_days)
    for moved in (min(max(day + way * share * period, first), last) for share in _HOPS for way in (-1, 1)):
        rows = design.rows.copy()
        rows[own, DAY], rows[:, ETA] = rows[own, DAY] + moved - day, 0.5
        is_new = min(abs(moved - other) for other in tried) > _HOPS[0] * period / 2
        if is_new and (np.diff(rows[:, DAY]) >= _SHORTEST_LEG * np.diff(design.days)).all():
            tried.append(moved)
            for column in (VINF_IN, VINF_OUT):
                rows[own, column : column + 3] = design.vectors(column)[own] @ _axes(body, day).T @ _axes(body, moved)
            yield replace(design, rows=rows, thrust=())
