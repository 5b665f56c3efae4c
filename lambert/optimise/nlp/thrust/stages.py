"""How far a thrusting NLP is solved: coarsely, to rank it, or finely, until it flies."""

from collections.abc import Callable, Sequence

import numpy as np

from lambert.astro.vectors import Array
from lambert.optimise.nlp.merit import EQUALITY
from lambert.optimise.nlp.thrust.interior_point import Iterate, Options, minimise
from lambert.optimise.nlp.thrust.shooting import Shooting

COLD, WARM = 1.0, 0.02  # the first barrier: for a guess with no thrust, and for an optimum nearby
CHEAP, DEAR = 40.0, 600.0  # prices of excess thrust. The first converges faster, but the edge of reach needs the second
OUT_OF_REACH_KM_S = 1e6
_COARSE = Options(barrier=1e-4, violation_km_s=2e-3, steps=120)  # to a few metres a second of thrust
_FINE = Options(barrier=2e-6, violation_km_s=1e-4, steps=60)
_EXACT = Options(barrier=_FINE.barrier, violation_km_s=1e-8, steps=25, least_damping=0.01)
_FIRM_DAMPING = 10.0  # for a valley too flat or too rough to follow to its end
_CORRECTIONS, _CORRECTED_KM_S = 12, 3e-7  # the legs then meet their bodies within some kilometres
_LINKED_KM_S = 3e-6  # and the masses add up to a ten-millionth
_LACKING_KM_S = 1e-3


def coarsely(nlp: Shooting, at: Iterate, ceiling: float) -> bool:
    return minimise(nlp, at, _COARSE._replace(ceiling=ceiling))


def lacks_thrust(nlp: Shooting, at: Iterate) -> bool:
    return nlp.lacking_km_s(at) > _LACKING_KM_S


def finely(
    nlp: Shooting, at: Iterate, correct_ends: Callable[[Array], None] = lambda _: None, rough: Sequence[int] = ()
) -> bool:
    """Each round corrects the model by what a closer look finds, until that changes nothing.

    The `rough` columns start vectors on whose length the ends depend unevenly. Those lengths are held towards the end.
    """
    for options in (_COARSE._replace(barrier=at.barrier / 10, violation_km_s=np.inf), _COARSE, _FINE):
        nlp.correct(at.x)
        correct_ends(at.x)
        nlp.hold_lengths(at.x, rough if options is _FINE else ())
        if not _firmly(nlp, at, options):
            return False
    nlp.cross_over(at)
    for count in range(_CORRECTIONS):
        of_legs, of_ends = (_change_km_s(nlp, at, correct) for correct in (nlp.correct, correct_ends))
        if count and of_legs < _CORRECTED_KM_S and of_ends < _LINKED_KM_S:
            return True
        if not _firmly(nlp, at, _EXACT):
            return False
    return False


def _change_km_s(nlp: Shooting, at: Iterate, correct: Callable[[Array], None]) -> float:
    """Makes a correction, and returns how far it moved the equalities."""
    before = nlp.values(at.x)
    correct(at.x)
    return float((np.abs(nlp.values(at.x) - before) * nlp.rows.units)[nlp.rows.roles == EQUALITY].sum())


def _firmly(nlp: Shooting, at: Iterate, options: Options) -> bool:
    if minimise(nlp, at, options):
        return True
    at.damping = _FIRM_DAMPING
    return minimise(nlp, at, options._replace(least_damping=_FIRM_DAMPING))
