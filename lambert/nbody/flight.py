"""Finds the trajectory that flies a tour, or the limit that rules it out.

`transcription` turns the tour into variables, `shooting` gives the defects of its legs, and `correction` removes them.
`sqp` then brings the trajectory within its limits and lowers its burns, as `objective` weighs them.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import PLANETS
from lambert.astro.vectors import Array, norm
from lambert.nbody.continuation import close_approaches, continue_in_mass
from lambert.nbody.control_points import CHANGE, SPEED, EntryAndExit
from lambert.nbody.correction import TOLERANCE_KM, Iterate, correct, damped_newton
from lambert.nbody.merit import Merit
from lambert.nbody.objective import merit_of
from lambert.nbody.problem import FlightProblem
from lambert.nbody.shooting import IntegratedCoast, shoot
from lambert.nbody.sqp import Minimum, minimise
from lambert.nbody.transcription import Transcription, transcribe

# A clean-up burn's scale beside a planned one's: reluctantly, then freely, and then with continuation too.
_FIRST_ATTEMPTS = ((0.02, False), (0.3, False), (0.3, True))
_BLAME = 0.05  # a limit is named if a scaled unit of relief from it would save this much of the clean-up
_AIR_ROUNDS, _SAME_VINF_KM_S = 6, 2e-5  # the legs hardly feel the air's details, so a few rounds agree

# Flies an aerogravity assist, given its encounter's position, V∞ in and out, and the turn.
FlyAssist = Callable[[int, float, float, float], EntryAndExit]


class InfeasibleError(Exception):
    """Says which limit cannot be kept."""

    def __init__(self, reason: str, clean_up_km_s: float | None = None) -> None:
        super().__init__(reason)
        self.clean_up_km_s = clean_up_km_s


class UnsolvedError(Exception):
    """No trajectory was found, though there may be one."""


class FlownTour(NamedTuple):
    nlp: Transcription
    x: Array
    coasts: list[IntegratedCoast]
    defect_km: float  # the largest in position
    converged: bool  # or else it flies, but its burns may not be the least
    strayed: bool  # far from the tour, to keep the clean-up within its cap


def fly(problem: FlightProblem, fly_assist: FlyAssist) -> FlownTour:
    """Raises `InfeasibleError` or `UnsolvedError`."""
    nlp = transcribe(problem)
    merit = merit_of(problem, nlp)
    minimum = minimise(partial(shoot, nlp), merit, _first_trajectory(nlp, merit))
    if strayed := not _is_allowed(problem, merit, minimum.iterate.x):
        merit = merit_of(problem, nlp, frugal=True)
        minimum = minimise(partial(shoot, nlp), merit, minimum.iterate)
        if not _is_allowed(problem, merit, minimum.iterate.x):
            raise _verdict(problem, merit, minimum)
    x, defects, _, coasts = _corrected(nlp, merit, _through_air(nlp, merit, minimum.iterate.x, fly_assist))
    if not _is_allowed(problem, merit, x):
        raise UnsolvedError("the trajectory left its limits as it was closed for the last time")
    _require_clear(problem, nlp, coasts)
    return FlownTour(nlp, x, coasts, norm(defects.reshape(-1, 6)[:, :3]).max(), minimum.converged, strayed)


def _first_trajectory(nlp: Transcription, merit: Merit) -> Iterate:
    shooting = partial(shoot, nlp)
    for clean_up_scale, by_continuation in _FIRST_ATTEMPTS:
        scales = nlp.scales.copy()
        for dsm in nlp.dsms:
            scales[dsm.delta_v] *= 1.0 if dsm.is_planned else clean_up_scale
            scales[dsm.column] = 0.0
        rough = continue_in_mass(nlp, scales) if by_continuation else damped_newton(shooting, nlp.guess, scales)
        if rough and (iterate := correct(shooting, merit, rough.x, constrained=False)):
            return iterate
    causes = "".join(f"; {approach}" for approach in close_approaches(nlp))
    raise UnsolvedError(f"the legs could not be made to meet, starting from these patched conics{causes}")


def _corrected(nlp: Transcription, merit: Merit, x: Array) -> Iterate:
    if iterate := correct(partial(shoot, nlp), merit, x, verified=True):
        return iterate
    raise UnsolvedError(f"the legs could not be closed to within {1e3 * TOLERANCE_KM:g} m")


def _is_allowed(problem: FlightProblem, merit: Merit, x: Array) -> bool:
    return not merit.violated(x) and merit.delta_v_km_s(x) <= problem.tour.delta_v_km_s + problem.max_clean_up_km_s


def _verdict(problem: FlightProblem, merit: Merit, minimum: Minimum) -> Exception:
    """On a tour whose best trajectory is not allowed."""
    (x, *_), converged, multipliers = minimum
    violated = [constraint.name or "" for constraint in merit.violated(x)]
    if not converged or not all(violated):
        return UnsolvedError("the legs meet, but the search for the least burns that keep the limits did not converge")
    if violated:
        return InfeasibleError(f"no trajectory near this tour keeps {_listed(violated)}")
    needed_km_s, cap_m_s = merit.delta_v_km_s(x) - problem.tour.delta_v_km_s, 1e3 * problem.max_clean_up_km_s
    binding = [merit.constraints[k] for k in np.argsort(-multipliers) if multipliers[k] > _BLAME * 1e3 * needed_km_s]
    names = [one.name for one in binding if one.name] + ["the launch as it is"] * problem.hold_launch
    aim = f"keeping {_listed(names)}" if names else "making the legs meet"
    reason = f"{aim} takes {1e3 * needed_km_s:.4g} m/s of clean-up, and max_clean_up_m_s is {cap_m_s:g}"
    return InfeasibleError(reason, needed_km_s)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _through_air(nlp: Transcription, merit: Merit, x: Array, fly_assist: FlyAssist) -> Array:
    """Flies each aerogravity assist for its present V∞, and joins the legs to it, until V∞ stays the same."""
    flown = {k: np.full(3, np.inf) for k, point in enumerate(nlp.points) if point.glide}
    for _ in range(_AIR_ROUNDS):
        moved = False
        for k, before in flown.items():
            point, row = nlp.points[k], nlp.by_point(x)[k]
            wanted = np.array([row[SPEED], row[CHANGE], point.glide_turn(row).item()])
            if np.abs((wanted - before) * [1, 1, row[CHANGE]]).max() > _SAME_VINF_KM_S:
                point.air, flown[k], moved = fly_assist(point.position, *wanted), wanted, True
        if not moved:
            return x
        x = _corrected(nlp, merit, x).x
    raise UnsolvedError("the aerogravity assists and the legs did not settle on the same V∞")


def _require_clear(problem: FlightProblem, nlp: Transcription, coasts: list[IntegratedCoast]) -> None:
    """Of every body that it was not meant to meet. A point mass would let it fly through one."""
    for coast in coasts:
        for number, body in enumerate(nlp.forces.bodies):
            is_planet, altitude_km = body.name in PLANETS, coast.nearest_km[number] - body.radius_km
            is_unplanned = body.orbit is None and (number != coast.centre or number == 0)
            if is_unplanned and altitude_km < (problem.spec.flyby.lowest_km(body) if is_planet else 0):
                meets = f"meets {'the ' * (not is_planet)}{body.name}, at an altitude of {altitude_km:,.0f} km"
                raise UnsolvedError(f"on leg {coast.leg + 1} the trajectory {meets}")
