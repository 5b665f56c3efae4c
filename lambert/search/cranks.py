"""Aims resonant returns: their period fixes V∞'s pump, and these kernels choose its crank."""

from math import acos, atan2, cos, isnan, pi, sin, sqrt, tau
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lambert import ephemeris
from lambert.bodies import DAY_S, SUN_MU_KM3_S2, Body
from lambert.compiled import inline, standalone
from lambert.ephemeris import Track, state_at
from lambert.search.arcs import Departures
from lambert.search.roots import Indices
from lambert.vec import Vec, cross, direction, length, read, write
from lambert.vectors import Array


class _Frame(NamedTuple):
    """A body's state, and the axes that pump and crank are measured from."""

    r: Vec
    v: Vec
    along: Vec
    outward: Vec
    normal: Vec


@inline
def _frame(track: Track, day: float) -> _Frame:
    state = state_at(track, day)
    r, v = read(state), read(state, 3)
    along, normal = direction(v), direction(cross(r, v))
    return _Frame(r, v, along, cross(along, normal), normal)


@inline
def _crank(frame: _Frame, vinf: Vec) -> float:
    return atan2(vinf @ frame.normal, vinf @ frame.outward)


@inline
def _resonant_vinf(frame: _Frame, speed: float, period_days: float, crank: float) -> Vec:
    """The V∞ that gives this period; NaN if none does."""
    inverse_axis = (tau / (period_days * DAY_S)) ** (2 / 3) / SUN_MU_KM3_S2 ** (1 / 3)
    needed = SUN_MU_KM3_S2 * (2 / length(frame.r) - inverse_axis)
    forward = (needed - frame.v @ frame.v - speed * speed) / (2 * length(frame.v))
    sideways = frame.outward * cos(crank) + frame.normal * sin(crank)
    return frame.along * forward + sideways * sqrt(speed * speed - forward * forward)


def aim_returns(
    arcs: NDArray[Any], departures: Departures, track: Track, speed: Array, vinf_in: Array
) -> NDArray[np.bool_]:
    """Fills in each arc's V∞, with the crank that arrived or, at launch, none. Says which exist and are prograde."""
    is_flown = np.empty(len(arcs), bool)
    _aim_returns(arcs, departures, track, speed, vinf_in, is_flown)
    return is_flown


@standalone
def _aim_returns(
    arcs: NDArray[Any], departures: Departures, track: Track, speed: Array, vinf_in: Array, is_flown: NDArray[np.bool_]
) -> None:
    for i in range(len(arcs)):
        arc, day = arcs[i], departures[arcs[i].departure].day
        here = _frame(track, day)
        crank = 0.0 if isnan(vinf_in[i, 0]) else _crank(here, read(vinf_in[i]))
        vinf = _resonant_vinf(here, speed[i], (arc.day - day) / (arc.revolutions + 1), crank)
        write(arc.vinf_out, 0, vinf)
        write(arc.vinf_in, 0, here.v + vinf - read(state_at(track, arc.day), 3))
        is_flown[i] = cross(here.r, here.v + vinf).z > 0  # false for NaN too


class Chains(NamedTuple):
    """Some chains of returns to one body, all of one length."""

    stops: NDArray[Any]  # for each, the encounters from its first departure to its last return
    track: Track
    periapsis: float  # the lowest, over μ: times V∞², it is the eccentricity less 1

    @classmethod
    def of(cls, body: Body, stops: NDArray[Any], lowest_km: float) -> Self:
        track = ephemeris.track(body, stops["day"].min(), stops["day"].max())
        return cls(stops.copy(), track, (body.radius_km + lowest_km) / body.mu_km3_s2)

    def aimed_at(self, which: Indices, vinf_out: Array) -> NDArray[Any]:
        """The same encounters, cranked round towards a final V∞."""
        aimed = self.stops.take(which, axis=0)
        aimed["vinf_out"][:, -1] = vinf_out
        _aim_each(self, np.ascontiguousarray(which), aimed)
        return aimed

    def mismatch(self, which: Indices, vinf_out: Array, slack_km_s: Array) -> Array:
        """V∞ out less the V∞ in that a chain would bring, once aimed at it."""
        values, room = np.empty(len(which)), self.stops[0].copy()
        _mismatch(self, np.ascontiguousarray(which), np.ascontiguousarray(vinf_out.T), slack_km_s, room, values)
        return values


@standalone
def _aim_each(chains: Chains, which: Indices, aimed: NDArray[Any]) -> None:
    for i in range(len(which)):
        _aim(chains, chains.stops[which[i]], read(aimed[i, -1].vinf_out), aimed[i])


@standalone
def _mismatch(
    chains: Chains, which: Indices, vinf_out: Array, slack_km_s: Array, aimed: NDArray[Any], values: Array
) -> None:
    for i in range(len(which)):
        k, out = np.uintp(which[i]), Vec(vinf_out[0, i], vinf_out[1, i], vinf_out[2, i])
        values[i] = length(out) - length(read(chains.stops[k, -1].vinf_in))
        if abs(values[i]) < 2 * slack_km_s[k]:  # elsewhere, aiming could not change its sign
            _aim(chains, chains.stops[k], out, aimed)
            exact = length(out) - length(read(aimed[-1].vinf_in))
            values[i] = values[i] if isnan(exact) else exact


@inline
def _aim(chains: Chains, stops: NDArray[Any], final: Vec, aimed: NDArray[Any]) -> None:
    """Each flyby gives its share of the crank from the last return's V∞ to the final one."""
    returns, from_launch = len(stops) - 1, isnan(stops[0].vinf_in[0])  # a launch can point anywhere
    last = _frame(chains.track, stops[-1].day)
    all_spare, crank = _spare_crank(last, read(stops[-1].vinf_in), final, chains.periapsis), 0.0
    for stop in stops[:returns]:
        frame = _frame(chains.track, stop.day)
        all_spare += _spare_crank(frame, read(stop.vinf_in), read(stop.vinf_out), chains.periapsis)
        crank = _crank(frame, read(stop.vinf_out))
    needed = (_crank(last, final) - crank + pi) % tau - pi

    speed, spare = length(read(stops[0].vinf_out if from_launch else stops[0].vinf_in)), 0.0
    for n in range(returns):
        stop, following, frame = stops[n], stops[n + 1], _frame(chains.track, stops[n].day)
        spare += _spare_crank(frame, read(stop.vinf_in), read(stop.vinf_out), chains.periapsis)
        crank = _crank(frame, read(stop.vinf_out)) + needed * (1.0 if from_launch else spare / all_spare)
        vinf_out = _resonant_vinf(frame, speed, (following.day - stop.day) / (following.revolutions + 1), crank)
        vinf_in = frame.v + vinf_out - read(state_at(chains.track, following.day), 3)
        write(aimed[n].vinf_out, 0, vinf_out)
        write(aimed[n + 1].vinf_in, 0, vinf_in)
        speed = length(vinf_in)


@inline
def _spare_crank(frame: _Frame, vinf_in: Vec, vinf_out: Vec, periapsis: float) -> float:
    """The most crank that a flyby can add to its change of pump, by the spherical law of cosines."""
    before, after = direction(vinf_in) @ frame.along, direction(vinf_out) @ frame.along
    turn = 1 - 2 / (1 + periapsis * (vinf_in @ vinf_in)) ** 2  # all three are cosines
    cosine = (turn - before * after) / sqrt((1 - before * before) * (1 - after * after))
    return acos(min(max(cosine, -1.0), 1.0)) + 1e-12
