"""Resonant returns: the vehicle makes k whole orbits while the body makes m, and they meet again.

Lambert's problem is degenerate there. The period fixes V∞'s angle to the body's velocity (its pump), and
leaves free its angle around that velocity (its crank). A return first takes the crank that needs the least
turn. When the tour at last leaves for elsewhere, the crank that it needs is shared among the flybys of the
whole chain of returns, in proportion to what each can give above its altitude limit.
"""

import numpy as np
from numpy.typing import NDArray

from lambert import ephemeris, flyby, kepler
from lambert.bodies import DAY_S
from lambert.search import cranks
from lambert.search.leg import ARC
from lambert.search.matching import Step
from lambert.search.reach import Exits
from lambert.search.roots import Indices
from lambert.search.tours import Tours
from lambert.vectors import Array, angle, dot, norm

_PERIOD_SLACK = 0.02  # how much sooner than its mean period a body may be back
_SAME_PLACE = 3e-4  # of the distance from the Sun: as near as a planet comes back to where it was
_SLACK = 4.0  # a change of crank moves V∞ by twice the drift in the body's velocity at most, and its pump by as much


def returns(step: Step, kind: str) -> Tours:
    """Tours that go on by a resonant return, after a launch or a gravity assist."""
    tours, leg, _, spec, sieve, *_ = step
    which, body_orbits, day = _homecomings(step, kind)
    is_coprime = np.gcd(body_orbits[:, None], np.arange(spec.max_revolutions + 1) + 1) == 1
    levels = len(spec.launch.speeds) if kind == "launch" else 1
    homecoming, revolutions, level = np.nonzero(is_coprime[..., None].repeat(levels, axis=2))
    arcs = np.zeros(len(homecoming), ARC)
    arcs["departure"], arcs["day"], arcs["revolutions"] = which[homecoming], day[homecoming], revolutions
    vinf_in = tours.here["vinf_in"][arcs["departure"]]
    speed = np.take(spec.launch.speeds, level) if kind == "launch" else norm(vinf_in)
    flown = cranks.aim_returns(arcs, leg.departures, leg.track, speed, vinf_in)
    arcs, speed, body_orbits = arcs.compress(flown), speed[flown], body_orbits[homecoming[flown]]
    sieve.count("launch" if kind == "launch" else "vinf_match", 0, len(arcs))
    if kind == "launch":
        longer = tours.extended(kind, arcs, leg.target)
        longer.here["body_orbits"], longer.totals["launch_vinf_km_s"] = body_orbits, speed
        return longer
    altitude = flyby.periapsis_altitude_km(leg.target, speed, angle(vinf_in[flown], arcs["vinf_out"]))
    clear = sieve(np.arange(len(arcs)), spec.flyby.lowest_km(leg.target) - altitude, "altitude")
    longer = tours.extended(kind, arcs.take(clear), leg.target)
    longer.here["body_orbits"], longer.encounters["altitude_km"][:, -2] = body_orbits[clear], altitude[clear]
    return longer


def _homecomings(step: Step, kind: str) -> tuple[Indices, Indices, Array]:
    """Whenever the body is back in good time: for which tour, after how many of its orbits, and on what day."""
    tours, leg, (earliest, latest), *_ = step
    period_days = leg.target.period_days
    most = np.floor((latest - tours.here["day"]) / period_days + _PERIOD_SLACK)
    which, orbits = np.nonzero(most[:, None] > np.arange(most.max()))
    departures = leg.departures.take(which)
    day = departures["day"] + (orbits + 1) * period_days
    for _ in range(4):  # perturbations keep it from coming back exactly, so this is when it comes closest
        r, v = ephemeris.states(leg.track, day)
        day -= dot(r - departures["r"], v) / dot(v, v) / DAY_S
    is_wanted = (earliest[which] <= day) & (day <= latest[which])
    if step.atlas and kind == "gravity":
        # The slack that the return would add, and as much again for the V∞ that it brings.
        slack = slack_km_s(tours)[which] + 2 * _SLACK * norm(v - departures["v"])
        is_wanted &= step.atlas.may_return(tours, which, step.stop, day, slack)
    return which[is_wanted], orbits[is_wanted] + 1, day[is_wanted]


def without_twins(tours: Tours, track: ephemeris.Track) -> Tours:
    """Drops the tours whose last leg is a resonant return over again, which the planet's drift lets the solver find.

    For an arrival, or a gravity assist. A glide or a burn cannot choose the crank, so before one a twin is a new tour.
    """
    body = tours.bodies[-1]
    if tours.bodies[-2] != body or tours.kinds[-1] not in ("launch", "gravity"):
        return tours
    start, end = tours.encounters["day"][:, -2:].T
    r, v = ephemeris.states(track, start)
    same_place = norm(ephemeris.states(track, end)[0] - r) < _SAME_PLACE * norm(r)
    own_orbits = np.rint((end - start) / kepler.period_days(r, v + tours.encounters["vinf_out"][:, -2])).astype(int)
    is_resonant = (own_orbits > 0) & (np.gcd(own_orbits, np.rint((end - start) / body.period_days).astype(int)) == 1)
    return tours[~(same_place & is_resonant & np.isnan(tours.here["body_orbits"]))]


def chain_lengths(tours: Tours) -> NDArray[np.intp]:
    """How many resonant returns in a row have just ended, with nothing but gravity assists between them."""
    length, unbroken = np.zeros(len(tours), np.intp), np.ones(len(tours), bool)
    for position in range(len(tours.bodies) - 1, 0, -1):
        unbroken &= ~np.isnan(tours.encounters["body_orbits"][:, position])
        length += unbroken
    return length


def slack_km_s(tours: Tours) -> Array:
    """How far the latest V∞ in may yet move, when the tour leaves its chain of returns."""
    slack, lengths, stops = np.zeros(len(tours)), chain_lengths(tours), tours.encounters
    for back in range(1, lengths.max(initial=0) + 1):
        drift = norm(stops["vinf_in"][:, -back] - stops["vinf_out"][:, -back - 1])
        slack += np.where(lengths >= back, _SLACK * drift + 1e-4, 0)
    return slack


def leave_chain(step: Step, length: int) -> Tours:
    """A gravity assist that ends a chain of so many returns."""
    tours, leg, _, spec, sieve, *_ = step
    body, usual_speed, slack = tours.bodies[-1], norm(tours.here["vinf_in"]), slack_km_s(tours)
    lowest_km = spec.flyby.lowest_km(body)
    spans = step.spans(Exits(usual_speed - slack, usual_speed + slack, lowest_km, slack_km_s=slack))
    chains = cranks.Chains.of(body, tours.encounters[:, -1 - length :], lowest_km)
    arcs = leg.match(spans, lambda which, vinf: chains.mismatch(which, vinf, slack))
    sieve.count("vinf_match", len(tours), len(arcs))

    stops = chains.aimed_at(arcs["departure"], arcs["vinf_out"])
    flybys = stops[:, 1:] if length == len(tours.bodies) - 1 else stops  # a launch is none
    speeds, turns = norm(flybys["vinf_in"]), angle(flybys["vinf_in"], flybys["vinf_out"])
    flybys["altitude_km"] = flyby.periapsis_altitude_km(body, speeds, turns)
    flown = np.flatnonzero(speeds[:, -length:].max(axis=1) <= spec.flyby.fastest_km_s(body))
    flown = sieve(flown, lowest_km - flybys["altitude_km"].min(axis=1)[flown], "altitude")
    longer = tours.extended("gravity", arcs.take(flown), leg.target)
    longer.encounters[:, -2 - length : -1] = stops.take(flown, axis=0)
    return longer
