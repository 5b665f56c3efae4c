"""Aims resonant returns: their period fixes V∞'s pump, and these kernels choose its crank."""

from math import acos, atan2, cos, isnan, pi, sin, sqrt, tau
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lambert.astro.ephemeris import Track, state_at
from lambert.astro.hyperbola import eccentricity
from lambert.astro.kepler import speed_for_period
from lambert.astro.pump_crank import Frame, along_for_speed, frame_of
from lambert.astro.system import System
from lambert.exact.candidates.partial_tours import ENCOUNTER, TOTALS, PartialTours
from lambert.exact.numerics.roots import Indices
from lambert.jit import inline, kernel
from lambert.jit.vec import Vec, cross, direction, length, read, write

_LEAST_CRANK_RAD = 1e-12  # so that a chain with none to give still has shares


@inline
def _frame(track: Track, day: float) -> Frame:
    state = state_at(track, day)
    return frame_of(read(state), read(state, 3))


@inline
def _crank(frame: Frame, vinf: Vec) -> float:
    return atan2(vinf @ frame.normal, vinf @ frame.outward)


@inline
def _resonant_vinf(mu: float, frame: Frame, speed: float, period_days: float, crank: float) -> Vec:
    """The V∞ that gives this period; NaN if none does."""
    needed = speed_for_period(frame.radius, period_days, mu)
    forward = along_for_speed(frame.speed, speed, needed)
    sideways = frame.outward * cos(crank) + frame.normal * sin(crank)
    return frame.along * forward + sideways * sqrt(speed * speed - forward * forward)


@inline
def aim_return(arc: Any, track: Track, system: System, day: float, speed: float, vinf_in: Vec) -> bool:
    """Fills in its V∞, with the crank that arrived or, at launch, none. Says whether it exists and is prograde."""
    here = _frame(track, day)
    crank = 0.0 if isnan(vinf_in.x) else _crank(here, vinf_in)
    vinf = _resonant_vinf(system.mu, here, speed, (arc.day - day) / (arc.revolutions + 1), crank)
    write(arc.vinf_out, 0, vinf)
    write(arc.vinf_in, 0, here.v + vinf - read(state_at(track, arc.day), 3))
    return cross(here.r, here.v + vinf) @ system.pole > 0  # false for NaN too


class Chains(NamedTuple):
    """Some tours at a gravity assist, each at the end of a chain of returns to that body. Most chains hold none."""

    encounters: NDArray[Any]
    totals: NDArray[Any]
    track: Track
    mu: float  # of the centre
    circular: float  # μ/r at the lowest periapsis
    scratch: NDArray[Any]  # for one tour's encounters

    @classmethod
    def of(cls, tours: PartialTours, track: Track, mu: float, circular: float) -> Self:
        return cls(tours.encounters, tours.totals, track, mu, circular, np.empty(len(tours.bodies), ENCOUNTER))

    def at(self, which: int, vinf_out: Vec) -> float:
        """V∞ out less the V∞ in that a chain would bring, once aimed at it."""
        usual = length(vinf_out) - length(read(self.encounters[which, -1].vinf_in))
        if not abs(usual) < 2 * self.totals[which].margin_km_s:  # aiming could not change its sign
            return usual
        _aim(self, which, vinf_out, self.scratch)
        exact = length(vinf_out) - length(read(self.scratch[-1].vinf_in))
        return usual if isnan(exact) else exact


NO_CHAINS = Chains(
    np.empty((0, 0), ENCOUNTER), np.empty(0, TOTALS), Track(0, 0, np.empty((0, 0, 0))), 0.0, 0.0, np.empty(0, ENCOUNTER)
)


@kernel
def aim_chains(chains: Chains, which: Indices, longer: NDArray[Any]) -> None:
    """Cranks the chains in the encounters of tours that have flown on, round towards the V∞ that they left with."""
    for i in range(len(which)):
        if chains.totals[which[i]].returns:
            _aim(chains, which[i], read(longer[i, -2].vinf_out), longer[i])


@kernel
def _aim(chains: Chains, which: int, final: Vec, aimed: NDArray[Any]) -> None:
    """Each flyby gives its share of the crank from the last return's V∞ to the final one."""
    flybys = chains.encounters[which]
    start = len(flybys) - 1 - int(chains.totals[which].returns)
    last, from_launch = _frame(chains.track, flybys[-1].day), start == 0  # a launch can point anywhere
    available, crank = _most_crank(last, read(flybys[-1].vinf_in), final, chains.circular), 0.0
    for n in range(start, len(flybys) - 1):
        here, frame = flybys[n], _frame(chains.track, flybys[n].day)
        available += _most_crank(frame, read(here.vinf_in), read(here.vinf_out), chains.circular)
        crank = _crank(frame, read(here.vinf_out))
    needed = (_crank(last, final) - crank + pi) % tau - pi

    speed, so_far = length(read(flybys[0].vinf_out if from_launch else flybys[start].vinf_in)), 0.0
    for n in range(start, len(flybys) - 1):
        here, following, frame = flybys[n], flybys[n + 1], _frame(chains.track, flybys[n].day)
        so_far += _most_crank(frame, read(here.vinf_in), read(here.vinf_out), chains.circular)
        crank = _crank(frame, read(here.vinf_out)) + needed * (1.0 if from_launch else so_far / available)
        period_days = (following.day - here.day) / (following.revolutions + 1)
        vinf_out = _resonant_vinf(chains.mu, frame, speed, period_days, crank)
        vinf_in = frame.v + vinf_out - read(state_at(chains.track, following.day), 3)
        write(aimed[n].vinf_out, 0, vinf_out)
        write(aimed[n + 1].vinf_in, 0, vinf_in)
        speed = length(vinf_in)


@inline
def _most_crank(frame: Frame, vinf_in: Vec, vinf_out: Vec, circular: float) -> float:
    """That a flyby can add to its change of pump, by the spherical law of cosines."""
    before, after = direction(vinf_in) @ frame.along, direction(vinf_out) @ frame.along
    turn = 1 - 2 / eccentricity(length(vinf_in), circular) ** 2  # all three are cosines
    cosine = (turn - before * after) / sqrt((1 - before * before) * (1 - after * after))
    return acos(min(max(cosine, -1.0), 1.0)) + _LEAST_CRANK_RAD
