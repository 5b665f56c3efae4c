"""First guesses for a path of one direct leg, or of two with a stay between them, from a grid of Lambert arcs.

They take the place of the beam search's, at a thousandth of its cost. All that does not depend on the surveyed body is
worked out once.
"""

import math
from collections.abc import Iterator
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro import ephemeris
from lambert.astro.bodies import DAY_S, SUN_MU_KM3_S2, Body
from lambert.astro.epochs import day_of
from lambert.astro.vectors import Array
from lambert.jit.vec import Vec
from lambert.mission.path import is_stay, name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.design import DAY, VINF_IN, VINF_OUT, WIDTH
from lambert.solver.problems import solve
from lambert.survey import porkchop
from lambert.survey.bounds import Reach, least_burns_km_s
from lambert.survey.joining import best_trips, ready_to_leave
from lambert.survey.porkchop import SPEED_STEP_KM_S, End, Porkchop
from lambert.survey.spec import STAR, SurveySpec

# How much a local optimisation may save on a trip of the grid, and so how far beyond a limit such a trip may be.
SAVING_KM_S = 0.8
_STEP_DAYS = 8.0  # as in NHATS
_FEWEST_STEPS, _MOST_STEPS = 50, 400  # in the longest flight; the second bounds the time and the memory
_FASTEST_KM_S = 100.0  # V∞, where nothing else limits it
_CAP_MULTIPLIERS = (0.3, 1.0, 3.0)  # trial weights on the burns, where they are capped but are not the objective
_BEYOND_LIMIT = 1.0  # the cost of each km/s of V∞ beyond its limit


def is_direct(spec: SearchSpec) -> bool:
    """Whether the grid can stand for all its tours. The air, and a return to the same body, need the beam search."""
    names, stops = [*map(name_of, spec.path)], (spec.arrival, *spec.stays.values())
    is_plain = not (spec.via or spec.burns or spec.ends_at_sun or any(stop.aerocapture for stop in stops))
    return is_plain and (len(names) == 2 or (len(names) == 3 and is_stay(spec.path[1]) and names[1] not in names[::2]))


class Trips(NamedTuple):
    """Some of the grid's for one body, the cheapest first."""

    rows: Array  # of the design of each
    cost: Array
    is_allowed: NDArray[np.bool_]  # whether it keeps the limits on speeds and burns


class Guesses(NamedTuple):
    minima: Trips
    quickest: Trips  # the best of each duration


class Grid:
    def __init__(self, spec: SurveySpec) -> None:
        assert spec.objective
        self._spec, self._cost = spec, CostFunction.of(spec, spec.objective)
        self._names = [*map(name_of, spec.path)]
        self.step_days = step = _step_days(spec)
        self._launches, self._steps = round(spec.launch.span_days / step) + 1, round(spec.max_tof_days / step)
        self.days = day_of(spec.launch.start) + step * np.arange(self._launches + self._steps + 1)
        self._ceiling_km_s = (spec.max_total_delta_v_km_s or math.inf) + SAVING_KM_S
        self._leg_steps = [self._in_steps(*spec.leg_bounds(leg), 1) for leg in range(len(spec.path) - 1)]
        self._stay = self._in_steps(*spec.stays[self._names[1]].days, 0) if spec.stays else (0, 0)
        first, last = spec.arrival.window
        self._may_end = (self.days > first - step) & (self.days < last + step)
        self._ends = _ends(spec, self._cost)
        self._states = {
            name: np.hstack(ephemeris.states_of(spec.bodies[name], self.days)) for name in self._names if name != STAR
        }
        self._reach = {name: Reach.of(states) for name, states in self._states.items()}

    @property
    def arc_count(self) -> int:
        """For one body, before any bound."""
        steps = sum(most - fewest + 1 for fewest, most in self._leg_steps)
        return self._launches * steps * (2 * self._spec.max_revolutions + 1)

    def _in_steps(self, shortest: float, longest: float, fewest: int) -> tuple[int, int]:
        low = max(round(shortest / self.step_days), fewest)
        return low, max(min(round(longest / self.step_days), self._steps), low)

    def least_burns_km_s(self, states: Array) -> list[Array]:
        """For each leg, by the date on which it meets the body. It is zero on a leg that does not."""
        bounds = []
        for leg, (leaving, arriving) in enumerate(self._ends):
            origin, target = self._names[leg : leg + 2]
            if STAR in (origin, target):
                planet, ends = (origin, (leaving, arriving)) if target == STAR else (target, (arriving, leaving))
                bounds.append(least_burns_km_s(self._reach[planet], ends[0], states, ends[1]))
            else:
                bounds.append(np.zeros(len(states)))
        return bounds

    def rules_out(self, bounds: list[Array]) -> bool:
        return not sum(bound.min() for bound in bounds) < self._ceiling_km_s

    def guesses(self, states: Array, bounds: list[Array]) -> Guesses | None:
        """For a body with these states on `days`. None if no trip comes near the limits."""
        along = [self._states.get(name, states) for name in self._names]
        legs = self._porkchops(along, bounds)
        if legs is None:
            return None
        ways = self._ways_to_score(legs)
        if not len((first := self._joined(*next(ways)))[0]):
            return None
        minima, quickest = map(np.concatenate, zip(first, *starmap(self._joined, ways), strict=True))
        return Guesses(self._trips(minima, legs, along), self._trips(quickest, legs, along))

    def _ways_to_score(self, legs: list[Porkchop]) -> Iterator[tuple[list[Array], float, float]]:
        """Each is a score for the arcs of both legs, that of a step of time, and a ceiling. The first rules out least.

        A minimum beyond a limit may lead nowhere, and hide the best trip within it. So each is also held to the limits.
        """
        cap, a_step = self._spec.max_total_delta_v_km_s, self._cost.days * self.step_days

        def both(scores: list[Array], *others: float) -> Iterator[Any]:
            yield scores, *others
            yield [np.where(leg.is_allowed, score, np.inf) for leg, score in zip(legs, scores, strict=True)], *others

        if cap:
            yield from both([leg.burn_km_s for leg in legs], 0.0, self._ceiling_km_s)
        if not (cap and self._spec.objective == "total_delta_v_km_s"):
            yield from both([leg.cost for leg in legs], a_step, math.inf)
            for weight in _CAP_MULTIPLIERS if cap else ():
                yield from both([leg.cost + weight * leg.burn_km_s for leg in legs], a_step, math.inf)

    def _porkchops(self, along: list[Array], bounds: list[Array]) -> list[Porkchop] | None:
        """Of the way out and the way home, on the dates that the bounds leave."""
        is_one_way, dates = len(bounds) == 1, len(self.days)
        out, home = Porkchop.blank(self._launches, self._steps), Porkchop.blank(dates, self._steps * (not is_one_way))
        later_km_s = 0.0 if is_one_way else bounds[1].min()
        may_arrive = (bounds[0] + later_km_s < self._ceiling_km_s) & (self._may_end | (not is_one_way))
        longest = self._steps - (0 if is_one_way else self._stay[0] + self._leg_steps[1][0])
        self._fill(out, 0, along, np.full(self._launches, max(longest, 1)), may_arrive)
        if is_one_way:
            home.cost[:] = home.burn_km_s[:] = 0.0
            return [out, home]
        ready = ready_to_leave(out.burn_km_s, self._stay, self._ceiling_km_s - later_km_s)
        at_leaving, at_end = (bounds[1], 0.0) if self._names[1] == STAR else (0.0, bounds[1])
        may_leave = ready.least[:dates] + at_leaving < self._ceiling_km_s
        if not may_leave.any():
            return None
        longest_home = np.where(may_leave, self._steps - ready.soonest[:dates], 0)
        self._fill(home, 1, along, longest_home, self._may_end & (at_end < self._ceiling_km_s))
        return [out, home]

    def _fill(self, arcs: Porkchop, leg: int, along: list[Array], longest: NDArray[Any], may_arrive: Array) -> None:
        (fewest, most), states = self._leg_steps[leg], (along[leg], along[leg + 1])
        steps, step_s = (fewest, np.minimum(longest, most)), self.step_days * DAY_S
        porkchop.fill(arcs, states, self._ends[leg], steps, may_arrive, step_s, self._spec.max_revolutions)

    def _joined(self, scores: list[Array], a_step: float, ceiling: float) -> tuple[NDArray[Any], NDArray[Any]]:
        return best_trips(ready_to_leave(scores[0], self._stay, ceiling), scores[1], a_step, ceiling)

    def _trips(self, cells: NDArray[Any], legs: list[Porkchop], along: list[Array]) -> Trips:
        (i, a, d, b), (out, home) = np.unique(cells, axis=0).T, legs
        cost = out.cost[i, a] + home.cost[i + d, b] + self._cost.days * self.step_days * (d + b)
        burns, order = out.burn_km_s[i, a] + home.burn_km_s[i + d, b], np.argsort(cost, kind="stable")
        order = order[burns[order] < self._ceiling_km_s]
        is_allowed = out.is_allowed[i, a] & home.is_allowed[i + d, b] & (burns < self._ceiling_km_s - SAVING_KM_S)
        dates = np.column_stack([i, i + a, i + d, i + d + b])[order, : 2 * len(self._ends)]
        rows = np.zeros((*dates.shape, WIDTH))
        rows[..., DAY] = self.days[dates]
        for leg in range(len(self._ends)):
            start, end = dates[:, 2 * leg], dates[:, 2 * leg + 1]
            branch, origin, target = legs[leg].branch[start, end - start], along[leg][start], along[leg + 1][end]
            seconds, revolutions = (end - start) * self.step_days * DAY_S, (branch + 1) // 2
            arc = solve(
                origin[:, :3], target[:, :3], seconds, SUN_MU_KM3_S2, revolutions=revolutions, long_period=branch % 2
            )
            rows[:, 2 * leg, VINF_OUT : VINF_OUT + 3] = arc.v1 - origin[:, 3:]
            rows[:, 2 * leg + 1, VINF_IN : VINF_IN + 3] = arc.v2 - target[:, 3:]
        return Trips(rows, cost[order], is_allowed[order])


def _step_days(spec: SearchSpec) -> float:
    """The last launch is a date of the grid too, unless the range is too short for that."""
    step = min(_STEP_DAYS, spec.max_tof_days / _FEWEST_STEPS) / math.sqrt(spec.scan_density)
    step, span = max(step, spec.max_tof_days / _MOST_STEPS), spec.launch.span_days
    return span / math.ceil(span / step) if span > step / 2 else step


def _ends(spec: SearchSpec, cost: CostFunction) -> list[tuple[End, End]]:
    """Those of each leg."""

    def end(body: Body, kind: str, fastest: float) -> End:
        speeds = np.arange(0, min(fastest + SAVING_KM_S, _FASTEST_KM_S), SPEED_STEP_KM_S)
        allowed, capture = np.minimum(speeds, fastest), spec.capture_at(body, kind)
        burns = capture.delta_v_km_s(speeds) if capture else np.zeros_like(speeds)
        if kind == "launch":
            costs = cost.of_launch(allowed)
        elif kind == STAY and capture:
            costs = cost.of_stay(capture).of(allowed)
        else:
            costs = cost.of_arrival(allowed, np.zeros(1))
            burns += np.maximum(speeds - spec.braked_vinf_km_s, 0)
        count = max(np.count_nonzero(burns < (spec.max_total_delta_v_km_s or math.inf) + SAVING_KM_S), 2)
        return End((costs + _BEYOND_LIMIT * (speeds - allowed))[:count], burns[:count], float(fastest))

    launch, curve = end(spec.origin, "launch", spec.launch.speed_range[1]), spec.launch.curve
    steepest_deg = min(spec.launch.max_declination_deg or 90, curve.steepest_deg if curve else 90)
    launch = launch._replace(pole=Vec(*spec.origin.pole), sin_declination=math.sin(math.radians(steepest_deg)))
    stays = [end(spec.bodies[name], STAY, math.inf) for name in spec.stays]
    arrival = end(spec.destination, "arrival", spec.fastest_arrival_km_s)
    return list(zip([launch, *stays], [*stays, arrival], strict=True))
