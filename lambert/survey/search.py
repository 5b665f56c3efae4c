"""The tours of one body, from the grid's first guesses: its front, and its best in each launch season."""

import math
from collections.abc import Sequence

import numpy as np

from lambert.astro.vectors import Array
from lambert.mission.events import LEAVING
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY, Tour
from lambert.optimise.front import Held
from lambert.optimise.model.design import DAY, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.verification import as_tour
from lambert.survey.grid import SAVING_KM_S, Guesses, Trips

SEASON_DAYS = 120  # a tour is the best of its season if no better one launches so near to it
_ALIKE_STEPS = 2.5  # two guesses that are so near on every date lead to the same optimum
_FAILURES_A_SEASON = 3  # after which its dearer guesses are given up
_ABOVE_GUESS_KM_S = 1.0  # a local optimisation gives up if it will end this far above its guess's cost
_ROUND_DAYS, _FRONT_POINTS = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 5000), 10  # of the front, at most
_SAME_KM_S = 1e-3  # a coarse optimum is no more exact


def best_tours(spec: SearchSpec, guesses: Guesses, step_days: float) -> list[Tour]:
    """The best first."""
    assert spec.objective
    launches = np.concatenate([trips.rows[:, 0, DAY] for trips in guesses])
    problem = Problem.around(spec, spec.objective, (launches.min(), launches.max()))
    found = [Held(design, problem) for design in _optima(problem, guesses.minima, _ALIKE_STEPS * step_days)]
    if not problem.cost.days:
        found += _quicker(problem, guesses.quickest, [design for design, _ in found])
    found.sort(key=lambda held: held.design.cost)
    designs: list[Design] = []
    for coarse, held in found:
        if _adds_to(designs, coarse) and (fine := fine_optimum(held, coarse)):
            designs.append(fine)
    return [as_tour(problem, design) for design in sorted(designs, key=lambda design: design.cost)]


def is_worth_keeping(launch_day: float, tof_days: float, better: Sequence[tuple[float, float]]) -> bool:
    """Whether a tour is on its body's front, or is the best of its season, beside the same figures of the better."""
    return all(tof_days < other - 0.01 for _, other in better) or all(
        abs(launch_day - other) > SEASON_DAYS for other, _ in better
    )


def _adds_to(better: list[Design], design: Design) -> bool:
    if any(design.cost - one.cost < _SAME_KM_S and np.allclose(one.days, design.days, 0, 5) for one in better):
        return False
    return is_worth_keeping(design.days[0], design.tof_days, [(one.days[0], one.tof_days) for one in better])


def _design(problem: Problem, rows: Array, cost: float) -> Design:
    first, *stay, last = (problem.spec.bodies[name_of(entry)] for entry in problem.spec.path)
    return Design((first, *stay, *stay, last), ("launch", *(STAY, LEAVING) * len(stay)), math.nan, rows, cost)


def _optimum(problem: Problem, rows: Array, cost: float) -> Design | None:
    guess = _design(problem, rows, cost)
    return coarse_optimum(problem, guess, cost + problem.mass.surcharge(guess) + _ABOVE_GUESS_KM_S)


def _plain_cost(problem: Problem, design: Design) -> float:
    """On the scale of the grid's."""
    return design.cost - problem.mass.surcharge(design)


def _optima(problem: Problem, trips: Trips, alike_days: float) -> list[Design]:
    """From each guess that may lead to the best tour of all, and from the best of each season."""
    optima, failures, best = list[Design](), list[float](), math.inf
    days = trips.rows[..., DAY]
    is_new, is_settled = np.ones(len(days), bool), np.zeros(len(days), bool)
    for n, cost in enumerate(trips.cost.tolist()):
        if not is_new[n] or (is_settled[n] and cost > best + SAVING_KM_S):
            continue
        if sum(abs(day - days[n, 0]) < SEASON_DAYS for day in failures) >= _FAILURES_A_SEASON:
            continue
        is_new &= (abs(days - days[n]) > alike_days).any(axis=1)
        if optimum := _optimum(problem, trips.rows[n], cost):
            optima.append(optimum)
            best = min(best, _plain_cost(problem, optimum))
            is_new &= (abs(days - optimum.days) > alike_days).any(axis=1)
            is_settled |= abs(days[:, 0] - optimum.days[0]) < SEASON_DAYS
        else:
            failures.append(days[n, 0])
    return optima


def _quicker(problem: Problem, trips: Trips, optima: list[Design]) -> list[Held]:
    """The front, by the ε-constraint method at round flight times."""
    if not optima:
        return []
    step = next(days for days in _ROUND_DAYS if days * _FRONT_POINTS >= problem.max_tof_days)
    tof_days, found = trips.rows[:, -1, DAY] - trips.rows[:, 0, DAY], list[Held]()
    longest = min(optima, key=lambda design: design.cost).tof_days
    for days in range(step * math.ceil(longest / step - 1.1), 0, -step):
        if not len(within := np.flatnonzero(tof_days <= days)):
            break
        known = (one for one in (*optima, *(design for design, _ in found)) if one.tof_days <= days + 0.01)
        if trips.cost[within[0]] < min((_plain_cost(problem, one) for one in known), default=math.inf):
            held = problem.within(days)
            if (optimum := _optimum(held, trips.rows[within[0]], trips.cost[within[0]])) is None:
                break
            found.append(Held(optimum, held))
    return found
