"""The least launch V∞ that each first leg needs, for a search that found no arc at its own speeds."""

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.vectors import norm
from lambert.exact.candidates.funnel import Funnel
from lambert.exact.legs.matching import LegProblem
from lambert.exact.legs.reach import reach
from lambert.exact.legs.scanning import scan
from lambert.exact.legs.spans import Endpoints, departures_from
from lambert.mission.spec import SearchSpec

_MOST_DATES, _DATES_AT_ONCE = 2000, 100  # these bound the time and the memory
_DENSITY = 8.0  # the least sample stands for the minimum, so they must be close
_ANY_SPEED_KM_S = 1000.0


def least_launch_vinf(spec: SearchSpec, targets: list[str]) -> Funnel:
    """Holds only the excess of each over the fastest launch searched."""
    funnel, origin, count = Funnel(), spec.bodies[spec.path[0]], spec.launch.date_count
    days = spec.launch.days(0, count)[:: -(-count // _MOST_DATES)]
    departures = departures_from(ephemeris.track(origin, days[0], days[-1]), days)
    for stop in (stop for stop in spec.stops_after(0) if stop.body.name in targets and stop.body != origin):
        shortest, longest = spec.leg_bounds(0)
        longest, least = min(longest, spec.max_tof_days - stop.days_still_needed), np.inf
        track = ephemeris.track(stop.body, days[0], days[-1] + longest)
        for part in np.split(departures, range(_DATES_AT_ONCE, len(days), _DATES_AT_ONCE)):
            leg = LegProblem(Endpoints(part, track, spec.system), stop.body, spec.max_revolutions, _DENSITY)
            window = part["day"] + shortest, part["day"] + longest
            spans, samples = scan(leg.ends, reach(leg, window, _ANY_SPEED_KM_S), leg.resolution)
            least = np.fmin.reduce(norm(leg.arcs_at(spans, *samples)["vinf_out"]), initial=least)
        if 0 < (excess := float(least - spec.launch.speed_range[1])) < np.inf:
            funnel.sieve(1, origin.name, stop.body.name).count("launch", 0, 0, excess)
    return funnel
