"""Traces the front of cost against flight time by the ε-constraint method: optima are held to ever shorter flights.

A family's cost only rises as its flight is shortened. So it waits while it is behind the front, and goes on when the
front has risen to meet it, as it does wherever a leading family ends.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from lambert.optimise.families import Seen, front_of
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum

ABOVE_BEST_KM_S = 0.1  # a local optimisation gives up if it will end this far above what it has to beat
_ROUND_DAYS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 25, 50, 100, 250, 500, 1000)
_WAITING_KM_S = 0.2  # how far behind the front a family is still followed, for its neighbours' sake
_ABOVE_LONGER_KM_S = 5.0  # a step that costs more than this ends the family
_LONGEST_STEP = 0.07  # of the flight time: a longer one may leave the family
_LATER, _SOONER = 1.05, 0.98  # times its own flight time, within which a guess is likely to end
_LATER_AMONG_MOONS = 1.12  # so that no guess is cut short: a few parts in a hundred may be a whole orbit of a moon
_GAIN_KM_S, _GAIN_SHARE = 0.02, 0.01  # of cost and of flight time: less than both is no advance of the front


class Held(NamedTuple):
    design: Design
    problem: Problem  # with the limit on flight time under which it is the optimum


class Front:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._seen = problem, Seen.optima()
        self._scale, self._later = problem.system.speed_scale, _LATER_AMONG_MOONS if problem.spec.planet else _LATER
        self._least_step = next(days for days in _ROUND_DAYS if days >= min(problem.system.time_scale, 1))
        self.leaders: list[Design] = []  # the quickest first
        self.found: list[Held] = []
        self._passed_over: list[Design] = []  # optima that were too far behind to follow
        self._ends: list[tuple[float, Design]] = []  # the shortest so far of each family, after its next flight time
        self._round_days = [] if problem.cost.days else list(self._round_days_below(problem.max_tof_days))

    def cost_at(self, tof_days: float) -> float:
        count = bisect_right(self.leaders, tof_days + 0.01, key=attrgetter("tof_days"))
        return self.leaders[count - 1].cost if count else math.inf

    def all_optima(self) -> list[Design]:
        """The nearest to the front first, and the cheapest of those that are on it."""
        optima = [*(design for design, _ in self.found), *self._passed_over]
        return sorted(optima, key=lambda design: (design.cost - self.cost_at(design.tof_days), design.cost))

    def add(self, optima: Iterable[Design]) -> None:
        """With all the shorter tours of their families that come near the front."""
        for design in optima:
            self._note(Held(design, self._problem))
        for days in self._round_days:
            while True:
                longer = (end for next_days, end in self._ends if next_days >= days)
                end = min(longer, key=attrgetter("cost"), default=None)
                if end is None or end.cost > self.cost_at(days) + _WAITING_KM_S * self._scale:
                    break
                self._shorten(end, days)

    def offer(self, guess: Design) -> bool:
        """Returns whether it advanced the front. It is held near its own flight time, to stay in its family."""
        days = min(next(self._round_days_below(self._later * guess.tof_days), math.inf), self._problem.max_tof_days)
        problem = self._problem.within(days)
        optimum = coarse_optimum(problem, guess, self.cost_at(_SOONER * guess.tof_days) + ABOVE_BEST_KM_S * self._scale)
        if optimum is None:
            return False
        is_advance = optimum.cost < self.cost_at((1 + _GAIN_SHARE) * optimum.tof_days) - _GAIN_KM_S * self._scale
        if optimum.cost > self.cost_at(optimum.tof_days) + ABOVE_BEST_KM_S * self._scale:
            self._passed_over.append(optimum)
        elif self._note(Held(optimum, problem)):  # its family may lead on a longer flight too
            is_held = optimum.tof_days > days - self._least_step
            self.add(filter(None, [coarse_optimum(self._problem, optimum)] if is_held else []))
        return is_advance

    def _shorten(self, design: Design, days: float) -> None:
        self._ends = [end for end in self._ends if end[1] is not design]
        furthest = next(self._round_days_below(design.tof_days))
        for step in self._round_days_below(design.tof_days):
            if step < max(days, (1 - _LONGEST_STEP) * design.tof_days):
                break
            furthest = step
        problem = self._problem.within(furthest)
        if shorter := coarse_optimum(problem, design, design.cost + _ABOVE_LONGER_KM_S * self._scale):
            self._note(Held(shorter, problem))

    def _note(self, held: Held) -> bool:
        """Returns whether it is new."""
        if is_new := self._seen.is_better(design := held.design):
            self.found.append(held)
            self._ends.append((next(self._round_days_below(design.tof_days), 0), design))
            self.leaders = front_of([*self.leaders, design])
        return is_new

    def _round_days_below(self, days: float) -> Iterator[float]:
        """Each two to five parts in a hundred below the last."""
        while True:
            step = _ROUND_DAYS[bisect_right(_ROUND_DAYS, max(days / 20, self._least_step)) - 1]
            if (days := round((math.ceil(days / step - 0.3) - 1) * step, 2)) <= 0:
                return
            yield days
