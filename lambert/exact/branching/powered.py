"""Powered flybys: each local minimum of Δv over the next leg's flight time, under a cap.

Minima of zero are gravity assists, and are found as such. For the rest, a cheap lower bound on Δv is matched
against the cap, which gives the dates where a minimum could lie, and the true Δv is minimised there.
"""

from typing import NamedTuple

import numpy as np

from lambert.astro import ephemeris, flyby, kepler
from lambert.astro.bodies import DAY_S, Body
from lambert.astro.vectors import Array, angle, norm
from lambert.exact.branching.expansion import Expansion
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.arcs import Arcs
from lambert.exact.legs.reach import reach
from lambert.exact.legs.scanning import scan
from lambert.exact.legs.spans import Endpoints
from lambert.exact.numerics.minima import find_minima
from lambert.exact.numerics.roots import Indices
from lambert.mission.limits import LEAST_ESCAPE_KM_S
from lambert.solver.problems import solve_about

_NO_BURN_KM_S = 1e-4  # a smaller minimum is a gravity assist
_LAST_COAST_DAYS = 0.1  # at the least, from a burn to the end of its leg
_PENALTY_KM_S_RAD = 300.0  # an exact penalty on turning too far: steep enough to put minima on the altitude limit
_PENALTY_KM, _ROUNDING_KM = 0.01, 1e-6  # above that limit, so that a minimum, or a turn held to it, still keeps it
_DELAY_SHARE = 0.7  # a bound on a DSM, as a share of a burn at once: waiting nearly always costs more, but not always


class _Solution(NamedTuple):
    cost_km_s: Array
    burn: Array
    altitude_km: Array
    arcs: Arcs  # with the V∞ that is flown at each end


def powered_flyby(expansion: Expansion) -> PartialTours:
    tours, leg, window, spec, sieve, *_ = expansion
    assert spec.powered is not None
    vinf_in, lowest_km, delay = tours.here["vinf_in"].copy(), spec.flyby.lowest_km(tours.body), spec.powered.delay_days
    model = _Dsm(tours.body, lowest_km, leg.ends, delay) if delay else _PeriapsisBurn(tours.body, lowest_km)
    *_, time_scale, speed_scale = leg.ends.system
    window = np.maximum(window[0], tours.here["day"] + delay + _LAST_COAST_DAYS * time_scale), window[1]
    cap = spec.powered.max_delta_v_km_s - tours.as_tour().delta_v_km_s

    # Closer samples at the end of a branch would only move the minima about.
    steps = leg.resolution._replace(cusp_days=np.inf)
    spans, samples = scan(leg.ends, reach(leg, window, model.fastest_exit(norm(vinf_in), cap)), steps)

    def over_cap(curve: Indices, day: Array) -> Array:
        arcs = leg.arcs_at(spans, curve, day)
        return model.lower_bound(vinf_in.take(arcs["departure"], axis=0), arcs["vinf_out"]) - cap[arcs["departure"]]

    def fly(curve: Indices, day: Array) -> _Solution:
        arcs = leg.arcs_at(spans, curve, day)
        return model.fly(vinf_in.take(arcs["departure"], axis=0), arcs, spans["branch"][curve])

    _, burn, altitude_km, arcs = fly(*find_minima(lambda curve, day: fly(curve, day).cost_km_s, over_cap, samples))
    longer = tours.extended("powered", arcs, leg.target)
    left = longer.encounters[:, -2]
    left["altitude_km"], left["burn"], left["burn_day"] = altitude_km, burn, left["day"] + delay
    worthwhile = (norm(burn) > _NO_BURN_KM_S) & (norm(burn) <= cap[arcs["departure"]])
    escapes = norm(arcs["vinf_out"]) >= LEAST_ESCAPE_KM_S * speed_scale
    longer = longer[worthwhile & (altitude_km >= lowest_km) & escapes]
    sieve.count("burn", len(tours), len(longer))
    return longer


class _PeriapsisBurn(NamedTuple):
    """Along the velocity, at the periapsis that two hyperbolas share."""

    body: Body
    lowest_km: float

    def _penalty(self, speed_in: Array, speed_out: Array, turn: Array) -> Array:
        excess_turn = flyby.glide_angle(self.body, speed_in, speed_out, turn, self.lowest_km + _PENALTY_KM)
        return _PENALTY_KM_S_RAD * np.maximum(excess_turn, 0)

    def lower_bound(self, vinf_in: Array, vinf_out: Array) -> Array:
        speeds, turn = (norm(vinf_in), norm(vinf_out)), angle(vinf_in, vinf_out)
        return np.abs(flyby.periapsis_burn_km_s(self.body, *speeds, self.lowest_km)) + self._penalty(*speeds, turn)

    def fastest_exit(self, speed: Array, cap: Array) -> Array:
        return np.sqrt(speed**2 + cap * (cap + 2 * flyby.periapsis_speed_km_s(self.body, speed, self.lowest_km)))

    def fly(self, vinf_in: Array, arcs: Arcs, branch: Indices) -> _Solution:
        speeds, turn = (norm(vinf_in), norm(arcs["vinf_out"])), angle(vinf_in, arcs["vinf_out"])
        altitude = flyby.shared_periapsis_km(self.body, *speeds, turn)
        burn = flyby.periapsis_burn_km_s(self.body, *speeds, np.maximum(altitude, self.lowest_km))
        heading = flyby.periapsis_heading(self.body, vinf_in, arcs["vinf_out"], altitude)
        return _Solution(np.abs(burn) + self._penalty(*speeds, turn), burn[:, None] * heading, altitude, arcs)


class _Dsm(NamedTuple):
    """Gravity turns V∞ as far towards the next leg as it may, and a deep-space manoeuvre does the rest."""

    body: Body
    lowest_km: float
    ends: Endpoints
    delay_days: float

    def _unpowered_exit(self, vinf_in: Array, wanted: Array) -> tuple[Array, Array]:
        most = 2 * flyby.half_turn(self.body, norm(vinf_in), self.lowest_km + _ROUNDING_KM)
        turn = np.minimum(angle(vinf_in, wanted), most)
        return flyby.turned(vinf_in, wanted, turn), turn

    def lower_bound(self, vinf_in: Array, vinf_out: Array) -> Array:
        return _DELAY_SHARE * norm(vinf_out - self._unpowered_exit(vinf_in, vinf_out)[0])

    def fastest_exit(self, speed: Array, cap: Array) -> Array:
        return speed + cap / _DELAY_SHARE

    def fly(self, vinf_in: Array, arcs: Arcs, branch: Indices) -> _Solution:
        vinf_out, turn = self._unpowered_exit(vinf_in, arcs["vinf_out"])
        start, (mu, pole, *_) = self.ends.departures[arcs["departure"]], self.ends.system
        r, v = kepler.propagate(start["r"], start["v"] + vinf_out, self.delay_days, mu)
        target_r, target_v = ephemeris.states(self.ends.target, arcs["day"])
        seconds = (arcs["day"] - start["day"] - self.delay_days) * DAY_S
        arc = solve_about(pole, r, target_r, seconds, mu, revolutions=arcs["revolutions"], long_period=branch % 2 == 0)
        arcs["vinf_out"], arcs["vinf_in"] = vinf_out, arc.v2 - target_v
        altitude = flyby.periapsis_altitude_km(self.body, norm(vinf_out), turn)
        return _Solution(norm(arc.v1 - v), arc.v1 - v, altitude, arcs)
