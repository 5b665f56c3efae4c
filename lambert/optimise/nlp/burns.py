"""Which kind of burn each leg of a design may have, and where on the leg."""

from enum import Enum, auto

from lambert.mission.tour import STAY
from lambert.optimise.model.design import DAY, SIZE, SLOT, Design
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
