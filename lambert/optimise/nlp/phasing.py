"""Moves a design's arrival to a date on which a moon is where the optimiser has so far only taken it to be.

That date hardly depends on the rest of the tour. So it is held while all else is optimised, and found again for the V∞
that results, until the pass is as good as was planned. The moon's orbits before and after are both tried, and so is
arriving with no pass.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lambert.mission.moon_choice import Way
from lambert.optimise.model.design import VINF_IN, Design
from lambert.optimise.model.moons import ROOM_FOR_HEAT
from lambert.optimise.model.problem import Problem
from lambert.optimise.model.savings import GAIN, NO_SAVINGS
from lambert.optimise.nlp.verification import as_tour_with_gain

Optimiser = Callable[[Problem, Design], Design | None]

# The best date is within seconds of the last that allows any pass. That of a slightly shallower pass is clear of it.
_SHALLOWER = 1 - 1e-3
_ROUNDS = 4
_AS_PLANNED_KM_S = 5e-4
_ESTIMATE_ERROR_KM_S = 0.02  # by which another way to arrive may beat its estimate
_FREE_KM_S = 5e-4  # a move of the arrival that costs less is not worth trying the other way
_INSIDE_CAP_KM_S = 1e-4  # of the burn that is counted on being saved
_INSIDE_DAYS = 1e-6  # of the dates of arrival
_TIE_BREAK = 1e-3  # the weight of a pass's gain under an objective that ignores the capture


class _Plan(NamedTuple):
    day: float  # of arrival
    gain_km_s: float
    saving_km_s: float


class _Phased(NamedTuple):
    design: Design  # with its true cost
    gain_km_s: float

    @property
    def rank(self) -> float:
        return self.design.cost - _TIE_BREAK * self.gain_km_s


def phased_optimum(problem: Problem, start: Design, coarse: Optimiser, fine: Optimiser) -> Design | None:
    plain_cost, found = start.cost + _counted_gain(problem, start), list[_Phased]()

    def may_win(gain_km_s: float) -> bool:
        assert problem.moons
        if not found or math.isinf(plain_cost):
            return True
        estimate = plain_cost - (problem.moons.weight + _TIE_BREAK) * gain_km_s
        return estimate < min(one.rank for one in found) + _ESTIMATE_ERROR_KM_S * problem.moons.weight

    for way, plan in _plans(problem, start):
        if may_win(plan.gain_km_s):
            found += filter(None, [_by_way_of(problem, way, plan, start, coarse, fine)])
    if may_win(0.0):
        plain = problem.arriving(NO_SAVINGS)
        rough = start if math.isinf(start.cost) else coarse(plain, start) or start
        found += [_as_flown(plain, design) for design in [fine(plain, rough)] if design]
    return min(found, key=lambda one: one.rank).design if found else None


def shared_arrivals(problem: Problem, designs: Sequence[Design]) -> list[float]:
    """For designs that are alike and must arrive together: the dates on either side of theirs, the nearer first.

    Each is the soonest of their own best dates, since a pass fades over the hours before that and ends just after it.
    """
    days = []
    for way, nearest in _plans(problem, designs[0])[:1]:
        for day in (nearest.day, _beyond(way, nearest, designs[0])):
            plans = [plan.day for design in designs if (plan := _planned(problem, way, design, day))]
            days += [min(plans)] if plans else []
    return days


def _plans(problem: Problem, design: Design) -> list[tuple[Way, _Plan]]:
    """The nearest in each way, and the best first."""
    assert problem.moons
    ways = problem.moons.choice.ways_after(design.e_star if "aga" in design.kinds else math.nan)
    plans = [(way, plan) for way in ways if (plan := _planned(problem, way, design, design.days[-1]))]
    return sorted(plans, key=lambda pair: -pair[1].gain_km_s)


def _beyond(way: Way, nearest: _Plan, design: Design) -> float:
    """An orbit of the moon from the nearest date, on the other side of the design's own."""
    return nearest.day + math.copysign(way.moon.period_days, design.days[-1] - nearest.day)


def _by_way_of(
    problem: Problem, way: Way, nearest: _Plan, start: Design, coarse: Optimiser, fine: Optimiser
) -> _Phased | None:
    moved, plain_cost = list[Design](), start.cost + _counted_gain(problem, start)
    for plan in (nearest, _planned(problem, way, start, _beyond(way, nearest, start))):
        if plan and plan.day < problem.launch_days[1] + problem.max_tof_days:
            held = _holding(problem, way, plan, start)
            moved += filter(None, [coarse(held, start)])
            if moved and moved[0].cost + _counted_gain(held, start) < plain_cost + _FREE_KM_S < math.inf:
                break
    design, found = min(moved, key=lambda one: one.cost, default=None), list[_Phased]()
    for _ in range(_ROUNDS):
        if not (design and (plan := _planned(problem, way, design, design.days[-1]))):
            break
        held = _holding(problem, way, plan, design)
        if design := fine(held, design):
            found.append(_as_flown(held, design))
            if found[-1].gain_km_s > _planned_gain(problem, way, design) - _AS_PLANNED_KM_S:
                break
    return min(found, key=lambda one: one.rank, default=None)


def _planned(problem: Problem, way: Way, design: Design, day: float) -> _Plan | None:
    """The best arrival within half the moon's orbit of this day, or the nearest to it that is allowed."""
    assert problem.moons
    choice, vinf, (first, last) = problem.moons.choice, design.vectors(VINF_IN)[-1:], problem.moons.window
    carried = problem.heat.heating(design).heat_load_kj_cm2 if problem.heat.bears_on(design) else np.zeros(1)
    offer = choice.offers(way, vinf, np.array([day]), carried, is_held=False, room=ROOM_FOR_HEAT)
    if not offer.gain_km_s[0] > 0:
        return None
    orbits = np.round((day - offer.aimed["arrival_day"]) / way.moon.period_days)  # since the fall takes some time
    days = offer.aimed["day"] + orbits * way.moon.period_days
    shallower = choice.aimed(way, vinf, days, False, _SHALLOWER * offer.aimed["depth"])
    if np.isnan(shallower["burn"][0]):
        return None
    inside = min(_INSIDE_DAYS, (last - first) / 2)
    days = np.clip(shallower["arrival_day"], first + inside, last - inside)
    if days[0] != shallower["arrival_day"][0]:
        offer = choice.offers(way, vinf, days, carried, is_held=True)
    return (
        _Plan(float(days[0]), float(offer.gain_km_s[0]), float(offer.saving_km_s[0]))
        if offer.gain_km_s[0] > 0
        else None
    )


def _planned_gain(problem: Problem, way: Way, design: Design) -> float:
    plan = _planned(problem, way, design, design.days[-1])
    return plan.gain_km_s if plan else math.inf


def _holding(problem: Problem, way: Way, plan: _Plan, design: Design) -> Problem:
    assert problem.moons
    values = problem.moons.weight * plan.gain_km_s, _SHALLOWER * plan.saving_km_s - _INSIDE_CAP_KM_S
    return problem.arriving(problem.moons.savings(way).through(design.vectors(VINF_IN)[-1], values), plan.day)


def _counted_gain(problem: Problem, design: Design) -> float:
    return float(problem.cost.savings.of(GAIN, design.vectors(VINF_IN)[-1:])[0])


def _as_flown(problem: Problem, design: Design) -> _Phased:
    """With the pass that it will be stored with, in place of the one that its problem counts on."""
    assert problem.moons
    gain_km_s = as_tour_with_gain(problem, design)[1]
    cost = design.cost + _counted_gain(problem, design) - problem.moons.weight * gain_km_s
    return _Phased(replace(design, cost=cost), gain_km_s)
