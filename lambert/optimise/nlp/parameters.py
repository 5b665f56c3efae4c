"""The parameters of each encounter and leg: the limits and weights that are not linear in the design variables."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro import flyby, kepler
from lambert.astro.bodies import AU_KM, PLANETS
from lambert.astro.vectors import Array, norm
from lambert.mission import limits
from lambert.mission.events import LEAVING
from lambert.mission.limits import LEAST_ESCAPE_KM_S, Limit
from lambert.mission.tour import STAY
from lambert.mission.trajectory import body_state
from lambert.optimise.model.design import VINF_OUT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp import encounters
from lambert.optimise.nlp.burns import Burn
from lambert.optimise.nlp.encounters import NOT_FLOWN, PARAMETERS, TO_BODY, TO_GOAL
from lambert.optimise.nlp.paths import RESONANT_TURNS

INSIDE = 2e-9  # every limit is drawn in by about this much, so that rounding cannot break it
MATCH_SHARES, _LEAST_MATCH_AU = np.array([0.5, 0.45, 0.55, 0.4, 0.6]), 0.3  # the first that is so far out is taken
_NO_LIMIT_KM_S = 1e3
_LEAST_LAUNCH_KM_S = 1e-3  # a V∞ of zero has no direction


def leg_parameters(problem: Problem, design: Design, burns: list[Burn]) -> NDArray[Any]:
    """All that it takes to propagate the legs."""
    parameters, powered = np.zeros(len(design.bodies), PARAMETERS), problem.spec.powered
    parameters["track"] = [problem.bodies.index(body) for body in design.bodies]
    parameters["width"], parameters["dsms"][:-1] = design.rows.shape[1], design.dsm_counts
    parameters["leg"][:-1] = [NOT_FLOWN if kind == STAY else TO_BODY for kind in design.kinds]
    parameters["north"] = problem.system.pole
    if problem.spec.ends_at_sun:
        parameters["leg"][-2] = TO_GOAL
    if degrees := problem.spec.operations.min_sun_angle_deg:
        parameters["sun_angle"], parameters["earth"] = math.radians(degrees), problem.bodies.index(PLANETS["Earth"])
        parameters["centre"] = problem.bodies.index(problem.spec.planet) if problem.spec.planet else -1
        parameters["has_dsm"][:-1] = [burn.has_dsm for burn in burns]
    if powered and powered.delay_days:
        parameters["delay_days"][:-1] = [powered.delay_days * (burn is Burn.DELAYED) for burn in burns]
    return parameters


def match_points(design: Design) -> Array:
    """The middle of a return is often its perihelion. Close to the Sun, a defect there is far from linear."""
    r, v = np.transpose([body_state(*place) for place in zip(design.bodies[:-1], design.days, strict=False)], (1, 0, 2))
    days = np.outer(MATCH_SHARES, np.diff(design.days))
    is_clear = norm(kepler.propagate(r, v + design.vectors(VINF_OUT)[:-1], days)[0]) > _LEAST_MATCH_AU * AU_KM
    return MATCH_SHARES[is_clear.argmax(axis=0)]


def add_orbits(parameters: NDArray[Any], problem: Problem, design: Design) -> None:
    """What it costs to leave the first body, to reach the last, and to stay at any between."""
    spec, cost = problem.spec, problem.cost
    parameters["lift"][0], parameters["may_brake"][-1] = 1.0, spec.arrival.brake
    for at, body, kind in zip(parameters, design.bodies, design.row_kinds, strict=True):
        capture = spec.capture_at(body, STAY if kind == LEAVING else kind)
        if kind in ("launch", "arrival"):
            at["weight"], at["escape"] = cost.departure if kind == "launch" else cost.arrival
        elif capture:
            at["weight"], at["escape"] = cost.of_stay(capture)
        if capture and spec.max_total_delta_v_km_s:
            at["is_capped"], at["orbit_escape"], at["orbit_speed"] = True, capture.escape_km_s, capture.orbit_km_s


def add_encounters(
    parameters: NDArray[Any], problem: Problem, design: Design, burns: list[Burn], its_limits: list[Limit]
) -> None:
    """With the limits that are not linear in the design variables."""
    kinds, slowest, fastest, circular = (parameters[name] for name in ("kind", "slowest", "fastest", "circular"))
    kinds[:-1] = [encounters.PERIAPSIS_BURN if burn is Burn.PERIAPSIS else encounters.GRAVITY for burn in burns]
    slowest[:] = LEAST_ESCAPE_KM_S * problem.system.speed_scale
    fastest[:], parameters["e_star"] = _NO_LIMIT_KM_S - INSIDE, design.e_star
    parameters["is_bent"], fastest[-1] = design.is_bent, min(fastest[-1], problem.spec.braked_vinf_km_s - INSIDE)
    for k, (body, kind) in enumerate(zip(design.bodies, design.row_kinds, strict=True)):
        if kind in ("launch", LEAVING):
            kinds[k], slowest[k] = encounters.LAUNCH, _LEAST_LAUNCH_KM_S
            parameters["pole"][k], parameters["sin_declination"][k] = body.pole, 2.0  # which no direction has
        elif kind in ("arrival", STAY):
            kinds[k], slowest[k] = encounters.ARRIVAL, -1.0
        elif (aga := problem.spec.aga) and kind == "aga":
            kinds[k], circular[k] = encounters.GLIDE, body.circular_km2_s2(aga.glide_altitude_km[body.name])
    for _, _, quantity, k, low, high, _ in its_limits:
        if quantity is limits.LAUNCH_VINF:
            slowest[k], fastest[k] = low or min(_LEAST_LAUNCH_KM_S, high), high
        elif quantity is limits.DECLINATION:
            parameters["sin_declination"][k] = math.sin(math.radians(high)) - INSIDE
        elif quantity is limits.VINF_IN:
            fastest[k] = min(fastest[k], high - INSIDE)
        elif quantity is limits.ENTRY_SPEED:
            fastest[k] = min(fastest[k], flyby.vinf_for_entry_km_s(design.bodies[k], high) - INSIDE)
        elif quantity is limits.ALTITUDE:
            circular[k] = design.bodies[k].circular_km2_s2(low) * (1 - 10 * INSIDE)
        elif quantity is limits.COAST_DAYS:
            parameters["coast_days"][k - 1] = low * burns[k - 1].is_movable
        elif quantity is limits.REVOLUTIONS:
            parameters["most_turns"][k - 1] = high + 1 + RESONANT_TURNS * design.is_return(k - 1)
        elif quantity in (limits.SOLAR_DISTANCE, limits.CENTRE_DISTANCE):
            parameters["closest_km"] = problem.spec.closest_km
