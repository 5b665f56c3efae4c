"""How finely a search samples, and a rough forecast of its work. Loads no compiler."""

import math
from itertools import pairwise

from lambert.bodies import Body
from lambert.search.spec import SearchSpec

_STEP_RAD = math.radians(15)  # of the target's motion at perihelion
_SAMPLES_PER_TOUR = 150  # storing a tour takes as long as this many arcs
_SURVIVORS = 1.5  # of one candidate on one branch, typically


def step_days(target: Body) -> float:
    """The longest step between arrival dates."""
    e = target.eccentricity
    return _STEP_RAD / math.tau * target.period_days * math.sqrt((1 - e) ** 3 / (1 + e))


def arcs_per_launch_date(spec: SearchSpec) -> float:
    """Good to a factor of ten or so, which is enough to size a job."""
    stops = [spec.stop(text) for text in spec.path]
    candidates, arcs = 1.0, 0.0
    for leg, (origin, target) in enumerate(pairwise(stops)):
        shortest, longest = spec.leg_bounds(leg)
        days = max(min(longest, spec.max_tof_days / (1 + leg / 2)) - shortest, 0)
        period = min(origin.body.period_days, target.body.period_days)
        branches = 1 + min(spec.max_revolutions, days / period)
        candidates *= len(origin.kinds) * (len(spec.aga.e_star) if spec.aga and "aga" in origin.kinds else 1)
        arcs += candidates * branches * (days / step_days(target.body) + 20) * spec.scan_density
        candidates *= branches * (len(spec.launch.vinf_km_s) if leg == 0 else _SURVIVORS)
    return arcs + candidates * _SAMPLES_PER_TOUR / len(stops)
