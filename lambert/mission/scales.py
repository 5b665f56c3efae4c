"""How a search among moons is scaled. The inner of its two ends takes the place that Earth has about the Sun.

Only the ends count, so a search with `via` and the search of any one of its routes weigh their tours alike.
"""

import math

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.bodies import AU_KM, SUN_MU_KM3_S2, Body
from lambert.astro.system import SOLAR, System
from lambert.astro.vectors import cross, unit
from lambert.jit.vec import Vec

_YEAR_DAYS, _EARTH_KM_S = 365.25, math.sqrt(SUN_MU_KM3_S2 / AU_KM)
# A light moon turns only a slow V∞, so it needs finer cells than its orbit suggests. They must still span the V∞ that
# the search may have. Each of these stands for a scale of 1.
_ESCAPE_KM_S = 5.0  # from Mars
_HOHMANN_KM_S = 10.0  # the V∞ that leaves Earth for Saturn
_LAUNCH_KM_S = 14.0
_LEAST_SHARE = 0.1  # of the scale that the orbit suggests, for a moon that is given no mass


def time_scale(*bodies: Body) -> float:
    """1 about the Sun. For moons, the shortest of their periods in years."""
    return min(body.period_days for body in bodies) / _YEAR_DAYS if bodies[0].centre else 1.0


def speed_scale(origin: Body, destination: Body, launch_km_s: float) -> float:
    """1 about the Sun. `launch_km_s` is the fastest launch, if the search file states one."""
    if not origin.centre:
        return 1.0
    inner_km, outer_km = sorted(body.usual_distance_km for body in (origin, destination))
    orbit_km_s = math.sqrt(origin.centre.mu_km3_s2 / inner_km)
    hohmann_km_s = orbit_km_s * (math.sqrt(2 * outer_km / (inner_km + outer_km)) - 1)
    escape_km_s = max(math.sqrt(2 * body.circular_km2_s2(0.0)) for body in (origin, destination))
    needed = max(escape_km_s / _ESCAPE_KM_S, hohmann_km_s / _HOHMANN_KM_S, launch_km_s / _LAUNCH_KM_S)
    most = orbit_km_s / _EARTH_KM_S
    return min(max(needed, _LEAST_SHARE * most), most)


def system_of(origin: Body, destination: Body, launch_km_s: float, day: float) -> System:
    """Its pole is that of the inner moon's orbit on this day, which holds for Triton and for any made-up moon too."""
    if not origin.centre:
        return SOLAR
    r, v = ephemeris.states_of(min(origin, destination, key=lambda moon: moon.period_days), np.array([day]))
    scales = time_scale(origin, destination), speed_scale(origin, destination, launch_km_s)
    return System(float(origin.centre.mu_km3_s2), Vec(*unit(cross(r, v))[0].tolist()), *scales)


def scaled_default(days: float, scale: float) -> float:
    """To one figure, as a designer would type it."""
    return days if scale == 1 else float(f"{days * scale:.1g}")
