"""The launch period of a tour's family: the run of consecutive launch days whose worst day costs least.

The family is followed by natural-parameter continuation. Launch is held to one midnight after another, outwards from
the family's best date, and each day's optimum is the first guess for the next.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial
from itertools import count, groupby
from typing import Any, NamedTuple

from lambert.astro.bodies import DAY_S
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.mission.tour import Tour
from lambert.optimise import near_misses
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.phasing import shared_arrivals
from lambert.optimise.nlp.verification import as_tour, flown_legs

# The Moon swings Earth by 12 m/s either way, so a cost that is rising may fall again within the month. A walk ends only
# when it is further above the best run than such a ripple can be, or has been above it for a whole month.
_RIPPLE_KM_S, _MONTH_DAYS = 0.15, 30
_STRIDES = (1, 2, 4, 8, 15)  # in days. A ripple can also break a limit, for up to half a month
_MOST_TURNS = 1 / 8  # by which a step may change a leg's transfer angle. With more, it has fallen into another family
_ARRIVAL_STEP_DAYS = 8.0  # the first, in the search for one arrival date
_ROUGH_ARRIVAL_DAYS, _FINE_ARRIVAL_DAYS = 1.0, 1 / 32  # and the last: among all runs, and then for one
_ARRIVAL_ROOM = timedelta(seconds=0.1)  # the solver keeps a little inside each limit, so the two may not coincide
_MOST_FINISHED = 6  # arrival dates: the best to a coarse optimum may be a little beyond a limit
_COARSE_KM_S = 1e-3  # a coarse optimum is no more exact


class Run(NamedTuple):
    """Consecutive launch days. The better of two is the lesser."""

    lacking: int  # of the days that were asked for
    worst: float  # of their costs
    total: float
    days: tuple[float, ...]


class Walk:
    """A family's optimum at each midnight, as far either way as a better run could lie."""

    def __init__(self, problem: Problem, start: Design, length: int) -> None:
        self.problem, self.length = problem, length
        self.seed = min(_optima(problem, start), key=_cost, default=start)
        self.optima: dict[float, Design] = {}
        self.best = Run(length, math.inf, math.inf, ())
        self._finished: set[float] = set()
        self._ends = {way: (midnight_before(self.seed.days[0]) + (way < 0), self.seed) for way in (-1, 1)}
        self._explore()

    @property
    def is_finished(self) -> bool:
        return self._finished.issuperset(self.best.days)

    @property
    def tours(self) -> list[Tour]:
        return [as_tour(self.problem, self.optima[day]) for day in self.best.days]

    def finish(self) -> "Walk":
        """Makes each day of the best run exact, and verifies it. A day that fails is dropped, and another run leads."""
        while not self.is_finished:
            for day in (day for day in self.best.days if day not in self._finished):
                problem, beside = self.problem.launching_on(day), map(self.optima.get, (day - 1, day + 1))
                again = (self._moved(design, day) for design in beside if design)
                rough = (design for group in ([self.optima.pop(day)], again) for design in group if design)
                if exact := next(filter(None, (fine_optimum(problem, design) for design in rough)), None):
                    self.optima[day] = exact
                self._finished.add(day)
            self._choose_run()
            self._explore()
        return self

    def nearest(self, day: float) -> Design:
        return min(self.optima.values(), key=lambda design: abs(design.days[0] - day), default=self.seed)

    def allows(self, day: float) -> bool:
        return self.problem.launch_days[0] <= day <= self.problem.launch_days[1]

    def _explore(self) -> None:
        """The cheaper end goes first."""
        while ways := [way for way in self._ends if self._may_gain(way)]:
            self._step(min(ways, key=lambda way: self._ends[way][1].cost))
            self._choose_run()

    def _may_gain(self, way: int) -> bool:
        day, design = self._ends[way]
        if self.best.lacking:
            return True
        month = (self.optima.get(day - way * back) for back in range(_MONTH_DAYS))
        return design.cost < self.best.worst + _RIPPLE_KM_S and any(
            one and one.cost <= self.best.worst for one in month
        )

    def _step(self, way: int) -> None:
        """To the next day that converges, and from there back into any gap. If there is none, this end is closed."""
        day, design = self._ends.pop(way)
        is_promising = self.best.lacking or design.cost <= self.best.worst
        for ahead in filter(self.allows, (day + way * stride for stride in _STRIDES[: None if is_promising else 1])):
            if found := self._moved(design, ahead):
                self._ends[way] = ahead, found
                while found:
                    self.optima[ahead] = found
                    found = self._moved(found, ahead) if (ahead := ahead - way) != day else None
                return

    def _moved(self, design: Design, day: float) -> Design | None:
        def is_akin(moved: Design) -> bool:
            pairs = zip(flown_legs(self.problem, design), flown_legs(self.problem, moved), strict=True)
            return all(abs(before.turns - after.turns) < _MOST_TURNS for before, after in pairs)

        return min(filter(is_akin, _optima(self.problem.launching_on(day), design)), key=_cost, default=None)

    def _choose_run(self) -> None:
        runs = [Run(self.length, math.inf, math.inf, ())]
        for _, group in groupby(enumerate(sorted(self.optima)), lambda pair: pair[1] - pair[0]):
            days = tuple(day for _, day in group)
            costs, size = [self.optima[day].cost for day in days], min(len(days), self.length)
            parts = (slice(first, first + size) for first in range(len(days) - size + 1))
            runs += [Run(self.length - size, max(costs[part]), sum(costs[part]), days[part]) for part in parts]
        self.best = min(runs)


def midnight_before(day: float) -> float:
    """Or at it. J2000 is a noon."""
    return math.floor(day - 0.5) + 0.5


def _cost(design: Design) -> float:
    return design.cost


def _optima(problem: Problem, start: Design) -> Iterator[Design]:
    """A flyby that may be powered, and is not, can need its burn on another day."""
    spec, kinds = problem.spec, list(start.kinds)
    for position, k in enumerate(start.encounters[:-1]):
        entries = spec.flybys if spec.via else [spec.path[position]]
        if kinds[k] == "gravity" and f"{start.bodies[k].name}:powered" in entries:
            kinds[k] = "powered"
    starts = [start, *[replace(start, kinds=tuple(kinds), multipliers=None)] * (tuple(kinds) != start.kinds)]
    return filter(None, (coarse_optimum(problem, one) for one in starts))


def launch_period(problem: Problem, start: Design, length: int, is_arrival_fixed: bool) -> Walk:
    """Its best run is of this many days, or else the longest that keeps the limits."""
    return _with_fixed_arrival(problem, start, length) if is_arrival_fixed else Walk(problem, start, length).finish()


def _with_fixed_arrival(problem: Problem, start: Design, length: int) -> Walk:
    """The arrival date and the run are chosen together."""
    free, walks = Walk(problem, start, length), dict[float, Walk]()
    soonest, latest = problem.spec.arrival.window
    arriving, latest = cache(partial(_arriving_on, problem)), max(latest - 1 / DAY_S, soonest)  # it is set to a second

    def run_at(arrival: float) -> Run:
        if arrival not in walks:
            others = (walk.seed for walk in (free, *walks.values()))
            guess = min([*others, *free.optima.values()], key=lambda design: abs(design.days[-1] - arrival))
            walks[arrival] = Walk(arriving(arrival), guess, length)
        return walks[arrival].best

    @cache
    def worst_of(walk: Walk, days: frozenset[float], arrival: float) -> float:
        optima = (coarse_optimum(arriving(arrival).launching_on(day), walk.nearest(day)) for day in days)
        return max(design.cost if design else math.inf for design in optima)

    days = free.best.days or (free.seed.days[0],)
    arrivals = [min(max(free.nearest(days[n]).days[-1], soonest), latest) for n in (0, len(days) // 2, -1)]
    arrival = _compass_search(run_at, min(arrivals, key=run_at), _ROUGH_ARRIVAL_DAYS, soonest, latest)

    # As the best run moves from day to day, its cost has a local minimum in the arrival date for each. So each
    # neighbouring run is given its own best date, judged by its ends and its worst day, for as long as that gains.
    walk = walks[arrival]
    for way in (-1, 1) if walk.best.days else ():
        days, to_beat, own = walk.best.days, math.inf, arrival
        hardest = max(days, key=lambda day: walk.optima[day].cost)
        for shift in count(0, way):
            first, last = days[0] + shift, days[0] + shift + min(len(days), length - 1)
            if not (walk.allows(first) and walk.allows(last)):
                break
            worst_at = partial(worst_of, walk, frozenset((first, last, min(max(hardest, first), last))))
            own = _compass_search(worst_at, own, _FINE_ARRIVAL_DAYS, soonest, latest)
            if shift and not worst_at(own) < to_beat:
                break
            to_beat = worst_at(own)
            run_at(own)

    def rank(walk: Walk) -> tuple[int, float]:
        return walk.best.lacking, walk.best.worst - _COARSE_KM_S * walk.is_finished

    phased = list(_meeting_a_moon(problem, min(walks.values(), key=rank))) if problem.moons else []
    finished = [min(walks.values(), key=rank).finish() for _ in range(1 if phased else _MOST_FINISHED)]
    return min(finished + phased, key=rank)


def _meeting_a_moon(problem: Problem, unphased: Walk) -> Iterator[Walk]:
    """With its one arrival date moved, either way, to where every launch of the run can pass a moon."""

    def arrivals(walk: Walk) -> list[float]:
        return [*shared_arrivals(problem, [walk.optima[day] for day in walk.best.days])] if walk.best.days else []

    for day in arrivals(unphased):
        walk = Walk(_arriving_on(problem, day), unphased.seed, unphased.length)
        for again in arrivals(walk)[:1]:  # the move has turned each V∞ a little
            yield Walk(_arriving_on(problem, again), walk.seed, unphased.length).finish()


def _arriving_on(problem: Problem, day: float) -> Problem:
    spec, moment = problem.spec, moment_of(J2000_JD + day)
    window = {"start": moment, "end": moment + _ARRIVAL_ROOM}
    held = spec.model_copy(update={"arrival": spec.arrival.model_copy(update=window)})
    assert spec.objective
    return Problem(held, spec.objective, problem.launch_days, problem.heat.air).arriving(problem.cost.savings)


def _compass_search(score: Callable[[float], Any], x: float, least: float, low: float, high: float) -> float:
    """Steps either way while that lowers the score, and halves the step when it does not. It needs no derivative."""
    step = _ARRIVAL_STEP_DAYS
    while step >= least:
        better = (near for near in (max(x - step, low), min(x + step, high)) if score(near) < score(x))
        if (moved := next(better, None)) is None:
            step /= 2
        else:
            x = moved
    return x


def remedies(problem: Problem, short: Walk, is_arrival_fixed: bool) -> Iterator[tuple[str, float]]:
    """For a run that is too short: each change to the limits that would allow a whole one, and the day it would open.

    A limit that is relaxed is also made the objective, so that it gives no further than it must.
    """
    spec, air, is_found = problem.spec, problem.heat.air, False
    days = short.best.days or (midnight_before(short.seed.days[0]),)
    beyond = {day: short.nearest(day) for day in (days[0] - 1, days[-1] + 1) if short.allows(day)}
    for limit, relaxed, objective, its_air in near_misses.relaxations(spec, air):
        if limit == near_misses.ALL and is_found:
            return
        looser = Problem(relaxed.model_copy(update={"objective": objective}), objective, problem.launch_days, its_air)
        steps = (
            coarse_optimum(looser.launching_on(day), replace(one, multipliers=None)) for day, one in beyond.items()
        )
        if start := next(filter(None, steps), None):
            walk = launch_period(looser, start, short.length, is_arrival_fixed)
            if not walk.best.lacking and (needed := _needed(problem, walk)):
                is_found = True
                yield " and ".join(needed), walk.best.days[0]


def _needed(problem: Problem, looser: Walk) -> list[str]:
    heat, tours = problem.heat, looser.tours
    needed = near_misses.remedies(problem.spec, tours)
    if heat.air:
        violations = [heat.heating(looser.optima[day]).violations.max() for day in looser.best.days]
        needed += heat.air.remedies(tours[violations.index(max(violations))])
    return needed
