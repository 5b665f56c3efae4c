"""Which kind of burn each leg of a design may have, and where on the leg."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from lambert.astro import flyby
from lambert.astro.vectors import angle, norm
from lambert.mission.tour import STAY
from lambert.optimise.model.design import BRAKE, DAY, DSM, ESCAPE, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import Problem

TRIM_KM_S = 0.005  # a planet's orbit is not quite a conic, but this much makes up for it
NO_BURN_KM_S, NO_COARSE_BURN_KM_S = 1e-5, 5e-4  # what a fine optimum, and a coarse one, cannot tell from none
LEAST_ETA = 1e-4  # parts a DSM from the ends of its leg, and from the next one
_LEAST_RESONANT_ETA = 0.02  # nearer than this to either end of a resonant leg, a DSM cannot steer it
_NEAR_RESONANCE = 0.02  # of an orbit of the body
_NO_ROOM, _LITTLE_ROOM = 0.999, 1.01  # a leg's time over that of its two coasts, with a margin for a coarse optimum


class Burn(Enum):
    """What a leg may have."""

    NONE = auto()
    DEEP_SPACE = auto()
    TRIM = auto()  # in a search without burns, the little that a resonant return needs to meet its planet
    PERIAPSIS = auto()
    DELAYED = auto()  # a set time after a powered flyby

    @property
    def is_movable(self) -> bool:
        return self in (Burn.DEEP_SPACE, Burn.TRIM)

    @property
    def has_dsm(self) -> bool:
        return self not in (Burn.NONE, Burn.PERIAPSIS)


def burns_of(problem: Problem, design: Design) -> list[Burn]:
    spec, burns = problem.spec, []
    for k, kind in enumerate(design.kinds):
        if kind == STAY:
            burns.append(Burn.NONE)
        elif kind == "powered":
            burns.append(Burn.DELAYED if spec.powered and spec.powered.delay_days else Burn.PERIAPSIS)
        elif spec.thrust:  # which has a DSM only where one has been put
            burns.append(Burn.DEEP_SPACE if spec.burns and design.rows[k, SIZE] else Burn.NONE)
        elif spec.burns:
            burns.append(
                Burn.DEEP_SPACE if spec.burns.max_delta_v_km_s and _has_room(problem, design, k) else Burn.NONE
            )
        else:
            burns.append(Burn.TRIM if is_near_resonance(design, k) else Burn.NONE)
    return burns


def _has_room(problem: Problem, design: Design, k: int) -> bool:
    """For a DSM between two coasts. An idle one must not keep its leg from growing shorter than they are."""
    if not (coast_days := problem.spec.min_coast_days):
        return True
    least = _LITTLE_ROOM if design.rows[k, SIZE::SLOT].sum() < NO_COARSE_BURN_KM_S else _NO_ROOM
    return bool(design.days[k + 1] - design.days[k] > 2 * coast_days * least)


def least_eta(design: Design, k: int) -> float:
    return _LEAST_RESONANT_ETA if is_near_resonance(design, k) else LEAST_ETA


def is_near_resonance(design: Design, k: int) -> bool:
    if not design.is_return(k):
        return False
    orbits = float(design.rows[k + 1, DAY] - design.rows[k, DAY]) / design.bodies[k].period_days
    return orbits > 0.5 and abs(orbits - round(orbits)) < _NEAR_RESONANCE


def start_for(problem: Problem, design: Design, burns: list[Burn]) -> Design:
    """The same design, with what these burns hold fixed set to its value."""
    rows = np.array(design.rows)
    if problem.launch_days[0] == problem.launch_days[1]:
        rows[0, DAY] = problem.launch_days[0]
    if problem.arrival_day is not None:
        rows[-1, DAY] = problem.arrival_day
    rows[-1, BRAKE] = max(design.speeds(VINF_IN)[-1] - problem.spec.braked_vinf_km_s, 0)
    for row, body, burn in zip(rows, design.bodies, burns, strict=False):
        if not burn.has_dsm:
            row[DSM:], row[SIZE], row[ETA] = 0.0, row[SIZE] * (burn is Burn.PERIAPSIS), 0.5
        if burn is Burn.DELAYED:
            row[ETA] = 0.0
        if burn is Burn.PERIAPSIS and not row[ESCAPE]:
            vinf_in, vinf_out = row[VINF_IN : VINF_IN + 3], row[VINF_OUT : VINF_OUT + 3]
            altitude_km = flyby.shared_periapsis_km(body, norm(vinf_in), norm(vinf_out), angle(vinf_in, vinf_out))
            row[ESCAPE] = flyby.periapsis_speed_km_s(body, 0.0, altitude_km)
            row[SIZE] = abs(flyby.periapsis_burn_km_s(body, norm(vinf_in), norm(vinf_out), altitude_km))
    return replace(design, rows=rows)
