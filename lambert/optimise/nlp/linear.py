"""The rows of the NLP that are linear in the design variables: on dates, on burns and on their sums."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.mission import limits
from lambert.mission.limits import Limit
from lambert.optimise.model.design import BRAKE, CAPTURE, DAY, DSM, ESCAPE, ETA, SIZE, SLOT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import LEAST_ETA, TRIM_KM_S, Burn, least_eta
from lambert.optimise.nlp.merit import CONE, COST, IN_CONE, INEQUALITY
from lambert.optimise.nlp.parameters import INSIDE

SHARE_SCALE = 0.2  # of η, and of the speed of escape: a step that changes the defects about as 1 km/s does
_INSIDE_CAP_KM_S = 1e-7  # on a sum of burns, each of which has its own rounding
_KM_S_A_DAY = 0.1  # what a day weighs in a constraint
_LEAST_ESCAPE_SHARE = 0.03  # of that at the lowest periapsis: a powered flyby is within a thousand radii

Row = tuple[int, dict[int, float], float]  # a linear one: its role, its coefficients by column, and its offset


def on_limits(
    problem: Problem, design: Design, burns: list[Burn], its_limits: list[Limit], parameters: NDArray[Any]
) -> Iterator[Row]:
    """Those that are linear in the design variables."""
    width, slots, of_dates = design.rows.shape[1], _slots(design), _terms_of_dates(problem)

    def sizes(*paid_for: Burn) -> dict[int, float]:
        return {slot + SIZE: 1.0 for burn, own in zip(burns, slots, strict=True) if burn in paid_for for slot in own}

    yield COST, {DAY: -problem.cost.days, len(burns) * width + DAY: problem.cost.days}, 0.0
    brake = {len(burns) * width + BRAKE: 1.0} if problem.spec.arrival.brake else {}
    if brake:
        yield COST, dict.fromkeys(brake, problem.cost.brake), 0.0
        yield INEQUALITY, brake, 0.0
    if cap := problem.spec.max_total_delta_v_km_s:
        captures = {k * width + CAPTURE: 1.0 for k in np.flatnonzero(parameters["is_capped"]).tolist()}
        every = brake | captures | sizes(*set(Burn) - {Burn.NONE})
        yield from _between(every, -math.inf, cap - _INSIDE_CAP_KM_S, 1.0) if every else ()
    for limit in its_limits:
        quantity, day = limit.quantity, limit.position * width + DAY
        if quantity is limits.DATE and limit.position:
            yield from _keeping(limit, {day: 1.0}, *of_dates)
        elif quantity is limits.LEG_DAYS:
            yield from _keeping(limit, {day - width: -1.0, day: 1.0}, *of_dates)
        elif quantity is limits.STAY_DAYS:
            yield from _keeping(limit, {day: -1.0, day + width: 1.0}, *of_dates)
        elif quantity is limits.DEEP_SPACE_DELTA_V:
            yield from _keeping(limit, sizes(Burn.DEEP_SPACE), 1.0)
        elif quantity is limits.POWERED_DELTA_V:
            yield from _keeping(limit, sizes(Burn.PERIAPSIS, Burn.DELAYED), 1.0)
    yield from on_dates(problem, design)


def on_dates(problem: Problem, design: Design) -> Iterator[Row]:
    """The three rows in which a problem may be narrower than its search file, and than others that share its NLP."""
    flight_days, of_dates = {DAY: -1.0, design.rows[:-1].size + DAY: 1.0}, _terms_of_dates(problem)
    yield from _between({DAY: 1.0}, *problem.launch_days, *of_dates)
    yield from _between(flight_days, -math.inf, problem.max_tof_days, *of_dates)


def on_burns(problem: Problem, design: Design, burns: list[Burn], parameters: NDArray[Any]) -> Iterator[Row]:
    slots = _slots(design)
    for burn, own in zip(burns, slots, strict=True):
        for slot in own if burn.has_dsm else ():  # SIZE ≥ |DSM|
            yield CONE, {slot + SIZE: 1.0}, 0.0
            yield from ((IN_CONE, {slot + DSM + n: 1.0}, 0.0) for n in range(3))
    for k, (burn, own) in enumerate(zip(burns, slots, strict=True)):
        yield from ((COST, {slot + SIZE: problem.cost.burns}, 0.0) for slot in own if burn is not Burn.NONE)
        if burn.is_movable:
            least = least_eta(design, k)
            for slot in own:
                yield from _between({slot + ETA: 1.0}, least, 1 - least, 1 / SHARE_SCALE)
            for slot, following in pairwise(own):
                yield from _between({slot + ETA: -1.0, following + ETA: 1.0}, LEAST_ETA, math.inf, 1 / SHARE_SCALE)
        if burn is Burn.TRIM:
            yield from _between({own[0] + SIZE: 1.0}, -math.inf, TRIM_KM_S, 1.0)
        if burn is Burn.PERIAPSIS:
            most = math.sqrt(2 * parameters["circular"][k])
            yield from _between({own[0] + ESCAPE: 1.0}, _LEAST_ESCAPE_SHARE * most, most, 1 / SHARE_SCALE / most)


def _terms_of_dates(problem: Problem) -> tuple[float, float]:
    """The weight of a day, and the margin inside a limit. As a time, that margin is the same about any centre."""
    return _KM_S_A_DAY * problem.system.rate_scale, INSIDE * problem.system.rate_scale


def _slots(design: Design) -> list[range]:
    """For each DSM of each leg, what to add to ETA, DSM or SIZE to find its column of the NLP."""
    width = design.rows.shape[1]
    return [range(k * width, k * width + count * SLOT, SLOT) for k, count in enumerate(design.dsm_counts)]


def _keeping(limit: Limit, coefficients: dict[int, float], weight: float, inside: float = INSIDE) -> Iterator[Row]:
    return _between(coefficients, limit.low, limit.high, weight, inside) if coefficients else iter(())


def _between(
    coefficients: dict[int, float], low: float, high: float, weight: float, inside: float = INSIDE
) -> Iterator[Row]:
    inside = min(inside, weight * (high - low) / 2)
    for sign, bound in ((weight, low), (-weight, high)):
        if math.isfinite(bound):
            yield INEQUALITY, {column: sign * value for column, value in coefficients.items()}, -sign * bound - inside
