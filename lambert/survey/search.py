"""The tours of one body, from the grid's first guesses: its front, and its best in each launch season."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.mission.events import LEAVING
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY, Tour
from lambert.optimise.model.design import DAY, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.verification import as_tour
from lambert.survey.grid import SAVING_KM_S, Guesses, Trips

SEASON_DAYS = 120  # a tour is the best of its season if no better one launches so near to it
_ALIKE_STEPS = 2.5  # two guesses that are so near on every date lead to the same optimum
_FAILURES_A_SEASON = 3  # after which its dearer guesses are given up. Those beyond the limits are counted apart
_ABOVE_GUESS_KM_S = 1.0  # a local optimisation gives up if it will end this far above its guess's cost
_ROUND_DAYS, _FRONT_POINTS = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 5000), 10  # of the front, at most
_LEAST_STEP = 0.1  # of those, by which the first is quicker than the best tour
_SAME_KM_S, _SAME_DAYS, _SAME_DATES_DAYS = 1e-3, 0.01, 5  # a coarse optimum's cost, flight time and dates are no surer


class _Optimum(NamedTuple):
    design: Design
    problem: Problem  # with the limit on flight time under which it is the optimum
    guess: Design

    @property
    def plain_cost(self) -> float:
        """On the scale of the grid's."""
        return self.design.cost - self.problem.mass.surcharge(self.design)

    def finished(self) -> Design | None:
        return fine_optimum(self.problem, self.design) or fine_optimum(self.problem, self.guess)


def best_tours(spec: SearchSpec, guesses: Guesses, step_days: float) -> list[Tour]:
    """The best first."""
    assert spec.objective
    launches = np.concatenate([trips.rows[:, 0, DAY] for trips in guesses])
    problem = Problem.around(spec, spec.objective, (launches.min(), launches.max()))
    optima, designs = _optima(problem, guesses.minima, _ALIKE_STEPS * step_days), list[Design]()
    if optima and not problem.cost.days:
        _add_quicker(problem, guesses.quickest, optima)
    for optimum in sorted(optima, key=lambda one: one.design.cost):
        if _adds_to(designs, optimum.design) and (design := optimum.finished()):
            designs.append(design)
    return [as_tour(problem, design) for design in sorted(designs, key=lambda design: design.cost)]


def is_worth_keeping(launch_day: float, tof_days: float, better: Sequence[tuple[float, float]]) -> bool:
    """Whether a tour is on its body's front, or is the best of its season, beside the same figures of the better."""
    return all(tof_days < other - _SAME_DAYS for _, other in better) or all(
        abs(launch_day - other) > SEASON_DAYS for other, _ in better
    )


def _adds_to(better: list[Design], design: Design) -> bool:
    as_good = (one for one in better if design.cost - one.cost < _SAME_KM_S)
    if any(abs(one.days - design.days).max() < _SAME_DATES_DAYS for one in as_good):
        return False
    return is_worth_keeping(design.days[0], design.tof_days, [(one.days[0], one.tof_days) for one in better])


def _optimum(problem: Problem, trips: Trips, n: int, insists: bool = False) -> _Optimum | None:
    """The light penalty of a coarse optimisation can let a guess drift out of a narrow valley; a fine one holds it."""
    first, *stay, last = (problem.spec.bodies[name_of(entry)] for entry in problem.spec.path)
    kinds = "launch", *(STAY, LEAVING) * len(stay)
    guess = Design((first, *stay, *stay, last), kinds, math.nan, trips.rows[n], trips.cost[n])
    design = coarse_optimum(problem, guess, guess.cost + problem.mass.surcharge(guess) + _ABOVE_GUESS_KM_S)
    design = design or (fine_optimum(problem, guess) if insists else None)
    return _Optimum(design, problem, guess) if design else None


def _optima(problem: Problem, trips: Trips, alike_days: float) -> list[_Optimum]:
    """From each guess that may lead to the best tour of all, and from the best of each season."""
    optima, best, days = list[_Optimum](), math.inf, trips.rows[..., DAY]
    is_new, is_settled, has_failed = np.ones(len(days), bool), np.zeros(len(days), bool), np.zeros(len(days), bool)

    def is_apart(dates: Array) -> Array:
        return np.asarray(abs(days - dates).max(axis=1) > alike_days)

    for n, (cost, is_allowed) in enumerate(zip(trips.cost, trips.is_allowed, strict=True)):
        if not is_new[n] or (is_settled[n] and cost > best + SAVING_KM_S):
            continue
        like_failures = has_failed & (trips.is_allowed == is_allowed) & (abs(days[:, 0] - days[n, 0]) < SEASON_DAYS)
        if np.count_nonzero(like_failures) >= _FAILURES_A_SEASON:
            continue
        if optimum := _optimum(problem, trips, n, insists=cost < best):
            optima.append(optimum)
            best = min(best, optimum.plain_cost)
            is_new &= is_apart(days[n]) & is_apart(optimum.design.days)
            is_settled |= abs(days[:, 0] - optimum.design.days[0]) < SEASON_DAYS
        else:
            has_failed[n] = True
            is_new &= is_apart(days[n]) | (trips.is_allowed & ~is_allowed)
    return optima


def _add_quicker(problem: Problem, trips: Trips, optima: list[_Optimum]) -> None:
    """The front, by the ε-constraint method at round flight times."""
    step = next(days for days in _ROUND_DAYS if days * _FRONT_POINTS >= problem.max_tof_days)
    tof_days = trips.rows[:, -1, DAY] - trips.rows[:, 0, DAY]
    longest = min((one.design for one in optima), key=lambda design: design.cost).tof_days
    for days in range(step * math.ceil(longest / step - 1 - _LEAST_STEP), 0, -step):
        within, held = np.flatnonzero(tof_days <= days), problem.within(days)
        known = min((one.plain_cost for one in optima if one.design.tof_days <= days + _SAME_DAYS), default=math.inf)
        starts = dict.fromkeys([*within[:1], *within[trips.is_allowed[within]][:1]])
        found = (_optimum(held, trips, n) for n in starts if trips.cost[n] < known)
        optima += islice(filter(None, found), 1)
