"""The orbit about the Sun that a tour must end in, and how far a state falls short of it.

Each margin is about the burn, in km/s, that the state has to spare. It is negative by the burn that it lacks.
"""

import math
from math import atan2, atanh, inf, sqrt
from typing import NamedTuple, Self

from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, DAY_S
from lambert.astro.bodies import SUN_MU_KM3_S2 as MU
from lambert.jit import inline
from lambert.jit.vec import Vec, cross, direction, length
from lambert.mission.spec import SearchSpec

# These put the two objectives on the scale of the burns that would gain as much at 1 au.
_KM_S_A_ROOT_AU, _KM_S_A_RADIAN = 30.0, 12.0
_NO_LIMIT_KM_S = 1.0  # the margin on what is not asked for
_INSIDE_KM_S = 1e-6  # so that rounding cannot break a limit
_LEAST_INVERSE_AXIS = 1e-14  # per km: an open orbit comes back as late as one of a million au


class SolarGoal(NamedTuple):
    """Each is zero if it is not asked for."""

    perihelion_km: float
    inclination_rad: float
    distance_km: float  # without it, the tour ends at perihelion
    closest_km: float
    perihelion_weight: float
    inclination_weight: float

    @classmethod
    def of(cls, spec: SearchSpec, objective: str) -> Self:
        arrival = spec.arrival
        return cls(
            AU_KM * (arrival.max_perihelion_au or 0),
            math.radians(arrival.min_inclination_deg or 0),
            AU_KM * (arrival.distance_au or 0),
            AU_KM * spec.min_solar_distance_au,
            _KM_S_A_ROOT_AU * (objective == "final_perihelion_au"),
            _KM_S_A_RADIAN * (objective == "final_inclination_deg"),
        )


@inline
def _inverse_axis(r: Vec, v: Vec) -> float:
    return 2 / length(r) - (v @ v) / MU


@inline
def eccentricity(r: Vec, v: Vec) -> float:
    return length(cross(v, cross(r, v)) * (1 / MU) - direction(r))


@inline
def _inclination(pole: Vec) -> float:
    return atan2(sqrt(pole.x**2 + pole.y**2), pole.z)


@inline
def goal_cost(goal: SolarGoal, r: Vec, v: Vec) -> float:
    pole = cross(r, v)
    cost = goal.perihelion_weight * sqrt(kepler.periapsis_radius((pole @ pole) / MU, _inverse_axis(r, v)) / AU_KM)
    return cost + goal.inclination_weight * (math.pi - _inclination(pole)) if goal.inclination_weight else cost


@inline
def reach_margin(r: Vec, v: Vec, distance_km: float) -> float:
    """Inwards it is the angular momentum that stops a vehicle, and outwards the energy."""
    if not distance_km:
        return _NO_LIMIT_KM_S
    momentum, speed_squared = length(cross(r, v)), MU * (2 / distance_km - _inverse_axis(r, v))
    if distance_km < length(r):
        return (distance_km * sqrt(speed_squared) - momentum) / length(r) - _INSIDE_KM_S
    return (speed_squared - (momentum / distance_km) ** 2) / (2 * length(v))


@inline
def perihelion_margin(goal: SolarGoal, r: Vec, v: Vec) -> float:
    return reach_margin(r, v, goal.perihelion_km) if goal.perihelion_km < length(r) else _NO_LIMIT_KM_S


@inline
def clearance_margin(goal: SolarGoal, r: Vec, v: Vec) -> float:
    """From the least distance allowed, if the orbit goes by its perihelion before it ends."""
    passes = not goal.distance_km or (r @ v < 0 and goal.distance_km > length(r))
    return -reach_margin(r, v, goal.closest_km) - 2 * _INSIDE_KM_S if passes else _NO_LIMIT_KM_S


@inline
def inclination_margin(goal: SolarGoal, r: Vec, v: Vec) -> float:
    if not goal.inclination_rad:
        return _NO_LIMIT_KM_S
    pole = cross(r, v)
    return (_inclination(pole) - goal.inclination_rad) * length(pole) / length(r) - _INSIDE_KM_S


@inline
def _days_from_perihelion(alpha: float, radius: float, radius_times_rate: float) -> float:
    root = sqrt(abs(alpha))
    e_sin, e_cos = radius_times_rate * root / sqrt(MU), 1 - radius * alpha
    mean_anomaly = atan2(e_sin, e_cos) - e_sin if alpha > 0 else e_sin - atanh(e_sin / e_cos)
    return mean_anomaly / (sqrt(MU) * root**3 * DAY_S)


@inline
def days_to_end(goal: SolarGoal, r: Vec, v: Vec) -> float:
    """Until the next perihelion, or the goal's distance. If that is out of reach, until the apsis nearest to it."""
    alpha, pole, km = _inverse_axis(r, v), cross(r, v), goal.distance_km
    days = -_days_from_perihelion(alpha, length(r), r @ v)
    if km:
        rate = sqrt(max(MU * km * (2 - alpha * km) - pole @ pole, 0.0))
        days += _days_from_perihelion(alpha, km, rate if km > length(r) else -rate)
    return days if days > 0 else days + kepler.period_for_inverse_axis(max(alpha, _LEAST_INVERSE_AXIS), MU)


@inline
def days_past_perihelion(r: Vec, v: Vec, days: float) -> float:
    """After a coast of so many days, from the nearest passage. Unlike the days to the next, it is smooth about zero."""
    alpha = _inverse_axis(r, v)
    since = days + _days_from_perihelion(alpha, length(r), r @ v)
    period = kepler.period_for_inverse_axis(max(alpha, _LEAST_INVERSE_AXIS), MU)
    return since - period * math.floor(since / period + 0.5)


@inline
def aphelion_ahead(r: Vec, v: Vec) -> tuple[float, float]:
    """The days until it, and its distance. On the way in, or on an open orbit, it is never reached."""
    alpha, pole = _inverse_axis(r, v), cross(r, v)
    if alpha <= 0 or r @ v <= 0:
        return inf, length(r)
    days = kepler.period_for_inverse_axis(alpha, MU) / 2 - _days_from_perihelion(alpha, length(r), r @ v)
    return days, 2 / alpha - kepler.periapsis_radius((pole @ pole) / MU, alpha)
