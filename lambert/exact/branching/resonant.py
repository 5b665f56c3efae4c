"""Resonant returns: the vehicle makes k whole orbits while the body makes m, and they meet again.

Lambert's problem is degenerate there. The period fixes V∞'s angle to the body's velocity (its pump), and
leaves free its angle around that velocity (its crank). A return first takes the crank that needs the least
turn. When the tour at last leaves for elsewhere, the crank that it needs is shared among the flybys of the
whole chain of returns, in proportion to what each can give above its altitude limit.
"""

from math import gcd

import numpy as np

from lambert.astro import ephemeris, flyby, kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.vectors import Array, norm
from lambert.exact.branching.expansion import Expansion
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.arcs import ARC, Arcs
from lambert.exact.legs.cranks import aim_return
from lambert.exact.legs.reach import Window
from lambert.exact.legs.spans import Endpoints
from lambert.exact.numerics.roots import Indices
from lambert.jit import inline, kernel
from lambert.jit.vec import Vec, read

_EARLY_ORBITS = 0.02  # how much sooner than its mean period a body may be back
_SAME_PLACE = 3e-4  # of the distance from the centre: as near as a planet comes back to where it was
_DRIFTS = 4.0  # a change of crank moves V∞ by twice the drift in the body's velocity at most, and its pump by as much
_LEAST_MARGIN_KM_S = 1e-4  # so that a chain is aimed even on a fixed conic, which has no drift
_NEWTON_STEPS = 4  # to the closest return, from a guess that is within days of it


def returns(expansion: Expansion, kind: str) -> PartialTours:
    """Tours that go on by a resonant return, after a launch or a gravity assist."""
    tours, leg, window, spec, sieve, *_ = expansion
    period_days, vinf_in = leg.target.period_days, tours.here["vinf_in"].copy()
    speeds = np.tile(spec.launch.speeds, (len(tours), 1)) if kind == "launch" else norm(vinf_in)[:, None]
    most_orbits = np.maximum((window[1] - tours.here["day"]) / period_days + _EARLY_ORBITS, 0).astype(np.intp)
    arcs = np.empty(most_orbits.sum() * (spec.max_revolutions + 1) * speeds.shape[1], ARC)
    orbits = period_days, most_orbits, spec.max_revolutions
    arcs = arcs[: _find_returns(leg.ends, window, orbits, speeds, vinf_in, arcs)]
    sieve.count("launch" if kind == "launch" else "vinf_match", 0, len(arcs))

    altitude = np.full(len(arcs), np.nan)
    if kind == "gravity":
        altitude = flyby.altitude_between_km(leg.target, vinf_in[arcs["departure"]], arcs["vinf_out"])
        clear = sieve(np.arange(len(arcs)), spec.flyby.lowest_km(leg.target) - altitude, "altitude")
        arcs, altitude = arcs.take(clear), altitude[clear]
    longer, before = tours.extended(kind, arcs, leg.target), tours.totals.take(arcs["departure"])
    longer.encounters["altitude_km"][:, -2] = altitude
    longer.here["body_orbits"] = np.rint((arcs["day"] - longer.encounters["day"][:, -2]) / period_days)
    longer.totals["returns"], drift = before["returns"] + 1, norm(arcs["vinf_in"] - arcs["vinf_out"])
    longer.totals["margin_km_s"] = before["margin_km_s"] + _DRIFTS * drift + _LEAST_MARGIN_KM_S
    if kind == "launch":
        longer.totals["launch_vinf_km_s"] = speeds[arcs["departure"], arcs["level"]]
    return longer


@kernel
def _find_returns(
    ends: Endpoints, window: Window, orbits: tuple[float, Indices, int], speeds: Array, vinf_in: Array, arcs: Arcs
) -> int:
    """`speeds` has a row for each departure, and an arc's level is its column there."""
    (period_days, most_orbits, most_revolutions), count = orbits, 0
    for which, departure in enumerate(ends.departures):
        for body_orbits in range(1, most_orbits[which] + 1):
            day = _closest_return(ends.target, read(departure.r), departure.day + body_orbits * period_days)
            for revolutions in range(most_revolutions + 1 if window[0][which] <= day <= window[1][which] else 0):
                for level in range(speeds.shape[1] if gcd(body_orbits, revolutions + 1) == 1 else 0):
                    arc = arcs[count]
                    arc.departure, arc.level, arc.day, arc.revolutions = which, level, day, revolutions
                    speed, arriving = speeds[which, level], read(vinf_in[which])
                    count += aim_return(arc, ends.target, ends.system, departure.day, speed, arriving)
    return count


@inline
def _closest_return(track: Track, home: Vec, day: float) -> float:
    """Perturbations keep a body from coming back exactly."""
    for _ in range(_NEWTON_STEPS):
        state = state_at(track, day)
        v = read(state, 3)
        day -= (read(state) - home) @ v / (v @ v) / DAY_S
    return day


def without_twins(tours: PartialTours, track: Track) -> PartialTours:
    """Drops the tours whose last leg is a resonant return over again, which the planet's drift lets the solver find.

    For an arrival, or a gravity assist. A glide or a burn cannot choose the crank, so before one a twin is a new tour.
    """
    if tours.bodies[-2] != tours.body or tours.kinds[-1] not in ("launch", "gravity"):
        return tours
    start, end = tours.encounters["day"][:, -2:].T
    r, v = ephemeris.states(track, start)
    same_place = norm(ephemeris.states(track, end)[0] - r) < _SAME_PLACE * norm(r)
    is_twin = same_place & np.isnan(tours.here["body_orbits"])
    if not is_twin.any():
        return tours
    days, leaving = (end - start)[is_twin], (v + tours.encounters["vinf_out"][:, -2])[is_twin]
    own_orbits = np.rint(days / kepler.period_days(r[is_twin], leaving, tours.body.primary.mu_km3_s2)).astype(int)
    is_twin[is_twin] = (own_orbits > 0) & (np.gcd(own_orbits, np.rint(days / tours.body.period_days).astype(int)) == 1)
    return tours[~is_twin]
