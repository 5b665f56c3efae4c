"""Moves a design's arrival to a date on which a moon is where the optimiser has so far only taken it to be.

That date hardly depends on the rest of the tour. So it is held while all else is optimised, and found again for the V∞
that results, until the pass is as good as was planned. The moon's orbits before and after are both tried, and so is
arriving with no pass.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.mission.moon_choice import Way
from lambert.optimise.model.design import VINF_IN, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.model.savings import GAIN, NO_SAVINGS
from lambert.optimise.nlp.burns import NO_BURN_KM_S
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
    """Each way to arrive is tried, the likeliest first, while it may yet win."""
    found = list[_Phased]()
    for way, gain_km_s in (*_ways(problem, start), (None, 0.0)):
        if all(_least_rank(problem, start, gain_km_s) < one.rank for one in found):
            found += _by_way_of(problem, way, start, coarse, fine) if way else _by_burn(problem, start, coarse, fine)
    return min(found, key=lambda one: one.rank).design if found else None


def shared_arrivals(problem: Problem, designs: Sequence[Design]) -> Iterator[float]:
    """For designs that are alike and must arrive together: the dates on either side of theirs, the nearer first.

    Each is the soonest of their own best dates, since a pass fades over the hours before that and ends just after it.
    """
    for way, _ in _ways(problem, designs[0])[:1]:
        for near in _plans_about(problem, way, designs[0]):
            yield min((_planned(problem, way, design, near.day) or near).day for design in designs)


def _ways(problem: Problem, design: Design) -> list[tuple[Way, float]]:
    """With what each may gain, and the best first. One that has no pass here may have some just beside."""
    assert problem.moons
    gains = {}
    for way in problem.moons.choice.ways_after(design.e_star if "aga" in design.kinds else math.nan):
        plan = _planned(problem, way, design, design.days[-1])
        gains[way] = plan.gain_km_s if plan else float(problem.moons.savings(way).of(GAIN, _vinf(design)[None])[0])
    return sorted(((way, gain) for way, gain in gains.items() if gain > 0), key=lambda pair: -pair[1])


def _least_rank(problem: Problem, start: Design, gain_km_s: float) -> float:
    """That may be hoped for from a way to arrive that gains so much at the start.

    With a glide or a thruster, its optimum may lie far from there, though it is hardly better than the start. With both
    it may well be, since to arrive slowly by thrust and to arrive fast by air are separate basins.
    """
    assert problem.moons
    glides, weight = any(way.e_star for way in problem.moons.choice.ways), problem.cost.capture
    if math.isinf(start.cost) or (glides and problem.engine):
        return -math.inf
    estimate = _plain_cost(problem, start) - weight * (gain_km_s + _ESTIMATE_ERROR_KM_S) - _TIE_BREAK * gain_km_s
    may_lie_far = weight and (glides or problem.engine)
    return min(estimate, start.cost + weight * _ESTIMATE_ERROR_KM_S) if may_lie_far else estimate


def _by_burn(problem: Problem, start: Design, coarse: Optimiser, fine: Optimiser) -> Iterator[_Phased]:
    plain = problem.arriving(NO_SAVINGS)
    if design := fine(plain, start if math.isinf(start.cost) else coarse(plain, start) or start):
        yield _as_flown(plain, design)


def _by_way_of(problem: Problem, way: Way, start: Design, coarse: Optimiser, fine: Optimiser) -> Iterator[_Phased]:
    assert problem.moons
    savings = problem.moons.savings_about(way, _vinf(start), start.days[-1], _carried_kj_cm2(problem, start))
    plain_cost, moved = _plain_cost(problem, start), list[Design]()
    if savings.fineness > 1 or problem.spec.max_total_delta_v_km_s or problem.engine:  # its optimum may be far off
        closer = problem.arriving(savings)
        start = coarse(closer, start) or start
        plain_cost = _plain_cost(closer, start)

    def holding(plan: _Plan, design: Design) -> Problem:
        values = plan.gain_km_s, _SHALLOWER * plan.saving_km_s - _INSIDE_CAP_KM_S
        return problem.arriving(savings.through(_vinf(design), values), plan.day, _coast_days(problem, way, design))

    for near in _plans_about(problem, way, start):
        if near.day < problem.launch_days[1] + problem.max_tof_days:
            moved += filter(None, [coarse(held := holding(near, start), start)])
            if moved and _plain_cost(held, moved[0]) < plain_cost + _FREE_KM_S < math.inf:
                break
    design = min(moved, key=lambda one: one.cost, default=None)
    plan = design and _planned(problem, way, design, design.days[-1])
    for _ in range(_ROUNDS):
        if not (design and plan and (design := fine(held := holding(plan, design), design))):
            return
        yield (flown := _as_flown(held, design))
        plan = _planned(problem, way, design, design.days[-1])
        if plan and flown.gain_km_s > plan.gain_km_s - _AS_PLANNED_KM_S:
            return


def _coast_days(problem: Problem, way: Way, design: Design) -> float:
    """Before the arrival, or 0 where no engine is likely to run so late."""
    assert problem.moons
    days, leg_days = problem.moons.choice.coast_days(way), design.days[-1] - design.days[-2]
    left = ((1 - eta) * leg_days for eta, *_, size in design.dsms(len(design.kinds) - 1) if size > NO_BURN_KM_S)
    return days if problem.engine or min(left, default=math.inf) < days + way.moon.period_days else 0.0


def _plans_about(problem: Problem, way: Way, design: Design) -> Iterator[_Plan]:
    """The nearest to its arrival, and then that on the other side."""
    day = design.days[-1]
    others = [day - way.moon.period_days, day + way.moon.period_days]  # the dates allowed may cut the nearest off
    if nearest := _planned(problem, way, design, day):
        yield nearest
        others = [nearest.day + math.copysign(way.moon.period_days, day - nearest.day)]
    for other in others:
        yield from filter(None, [_planned(problem, way, design, other)])


def _planned(problem: Problem, way: Way, design: Design, day: float) -> _Plan | None:
    """The best arrival within half the moon's orbit of this day, or the nearest to it that is allowed."""
    assert problem.moons
    moons, vinf, carried = problem.moons, _vinf(design)[None], _carried_kj_cm2(problem, design)
    aimed, gain, saving = moons.best_offers(way, vinf, day, carried)
    if not gain[0] > 0:
        return None
    orbits = np.round((day - aimed["arrival_day"]) / way.moon.period_days)  # since the fall takes some time
    days = aimed["day"] + orbits * way.moon.period_days
    shallower = moons.choice.aimed(way, vinf, days, False, _SHALLOWER * aimed["depth"])
    inside = min(_INSIDE_DAYS, (moons.window[1] - moons.window[0]) / 2)
    days = np.clip(shallower["arrival_day"], moons.window[0] + inside, moons.window[1] - inside)
    if np.isnan(shallower["burn"][0]):
        return None
    if days[0] != shallower["arrival_day"][0]:
        _, gain, saving = moons.choice.offers(way, vinf, days, np.array([carried]), is_held=True)
    return _Plan(float(days[0]), float(gain[0]), float(saving[0])) if gain[0] > 0 else None


def _as_flown(problem: Problem, design: Design) -> _Phased:
    """With the pass that it will be stored with, in place of the one that its problem counts on."""
    gain_km_s = as_tour_with_gain(problem, design)[1]
    return _Phased(replace(design, cost=_plain_cost(problem, design) - problem.cost.capture * gain_km_s), gain_km_s)


def _plain_cost(problem: Problem, design: Design) -> float:
    """Without the gain that its problem counts on."""
    return design.cost + problem.cost.capture * float(problem.cost.savings.of(GAIN, _vinf(design)[None])[0])


def _vinf(design: Design) -> Array:
    return design.vectors(VINF_IN)[-1]


def _carried_kj_cm2(problem: Problem, design: Design) -> float:
    return float(problem.heat.heating(design).heat_load_kj_cm2[0]) if problem.heat.bears_on(design) else 0.0
