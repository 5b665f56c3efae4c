"""Aims an arrival at a moon, so that the pass leaves it falling to the periapsis of its final orbit.

The V∞ at the planet and the moon's place fix the way in, and so the V∞ at the moon. A pass then has a depth, which sets
how far that V∞ turns and how much of it is lost, and a roll, which sets the direction of the turn. Three searches are
nested: for the rolls that give the periapsis, for the date with the least burn, and for the depth that leaves none.
The vehicle must leave the moon inbound, and going round the planet the way that the moon goes.
"""

from math import cos, exp, inf, isnan, nan, pi, sin, sqrt, tau
from typing import NamedTuple

import numpy as np

from lambert.astro import hyperbola
from lambert.astro.approach import fall_seconds, velocity_on_approach
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, cross, direction, length, read, write
from lambert.solver import brent

AIMED = np.dtype(
    [
        ("burn", float),  # at periapsis. It is negative where the pass has taken too much, and NaN if there is no pass
        ("depth", float),
        ("day", float),
        ("arrival_day", float),  # of the periapsis
        ("vinf_in", float, 3),
        ("vinf_out", float, 3),
    ]
)
_MISSED_KM_S = 1e3  # stands for the burn where no roll gives the periapsis. What it misses by is added, as a guide
_ROLLS, _DATES, _DEPTHS = 12, 32, 8  # samples: in a whole turn, in an orbit of the moon, and to the greatest depth
_ROLL_RAD, _MISS_KM_S, _ORBIT_SHARE = 1e-5, 1e-11, 2e-6  # tolerances
_DEPTH, _NO_BURN_KM_S = (1e-5, 1e-9), (1e-3, 1e-6)  # the same while a date is sought, and once it is held
_ON_TIME_DAYS, _TIMING_STEPS = 1e-10, 12
_LEAST_PROGRADE = 0.05  # the cosine of the inclination for which a date is chosen, which leaves room once it is held
_RETIMING_SHARE = 0.5  # of the moon's speed: more than moving the meeting to suit a held date can change a velocity
_SLOWEST_KM_S = 0.1  # with less V∞ after its glide, the vehicle would stay with the moon


class Setting(NamedTuple):
    """A planet, the orbit that is wanted about it, and a way to pass one of its moons."""

    mu: float
    periapsis_km: float
    orbit_km_s: float  # the orbit's speed there
    closest_km: float  # to the planet's centre, on a way in that passes its own periapsis first
    moon: Track
    period_days: float
    circular: float  # μ/r of the moon, at the lowest pass or at the glide
    e_star: float  # of the glide, or 0 for gravity alone


class _Approach(NamedTuple):
    setting: Setting
    vinf: Vec
    way: float  # round the planet
    day: float  # of periapsis, if that is held; otherwise the middle of the moon's orbit that is searched
    is_held: bool
    depth: float  # from 0 to 1: the share of the greatest turn or, since heat follows that, of the most energy to shed
    may_overshoot: bool  # whether a negative burn counts as less than none

    def at(self, _: int, day: float) -> float:
        return _best_roll(self, day)[1]


class _Meeting(NamedTuple):
    """With the moon, on some day. The V∞ that leaves is `ahead`, plus `level` and `upward` as the roll shares them."""

    day: float
    radius_km: float
    outward: Vec
    forward: Vec  # level, and the way that the moon goes
    moon_velocity: Vec
    vinf_in: Vec
    ahead: Vec
    level: Vec
    upward: Vec
    is_possible: bool


class _Exit(NamedTuple):
    vinf: Vec
    periapsis_km_s: float  # the speed that its energy gives at the orbit's periapsis
    miss_km_s: float  # its radial speed, less that which would take it there
    is_proper: bool  # inbound and prograde


class _Rolls(NamedTuple):
    approach: _Approach
    meeting: _Meeting
    sign: float

    def at(self, _: int, roll: float) -> float:
        return self.sign * _flown(self.approach, self.meeting, roll)[1].miss_km_s


class _Depths(NamedTuple):
    approach: _Approach

    def at(self, _: int, depth: float) -> float:
        return _best_day(_varied(self.approach, depth, self.approach.may_overshoot))[1] ** 2


@inline
def _varied(approach: _Approach, depth: float, may_overshoot: bool) -> _Approach:
    setting, vinf, way, day, is_held, _, _ = approach
    return _Approach(setting, vinf, way, day, is_held, depth, may_overshoot)


@inline
def _most_shed(approach: _Approach) -> float:
    """Of V∞² at the moon: all that a radial way in has, or what a glide half way round can take."""
    setting = approach.setting
    moon_km2_s2 = (tau * setting.mu / (setting.period_days * DAY_S)) ** (2 / 3)
    return (approach.vinf @ approach.vinf + 3 * moon_km2_s2) * (1 - exp(-tau / setting.e_star))


@kernel
def _meeting(approach: _Approach, day: float) -> _Meeting:
    setting, state = approach.setting, state_at(approach.setting.moon, day)
    r, moon_velocity = Vec(state[0], state[1], state[2]), Vec(state[3], state[4], state[5])
    velocity = velocity_on_approach(setting.mu, approach.vinf, r, approach.way)
    vinf_in = velocity - moon_velocity
    speed_in = speed_out = length(vinf_in)
    turn = 2 * approach.depth * hyperbola.half_turn(speed_in, setting.circular)
    if setting.e_star:
        speed_out = sqrt(max(speed_in * speed_in - approach.depth * _most_shed(approach), 0.0))
        turn = hyperbola.glide_turn(speed_in, speed_out, setting.circular, setting.e_star)
    is_possible = turn < pi and speed_out > _SLOWEST_KM_S
    if velocity @ r > 0:
        spin, far = length(cross(r, velocity)), approach.vinf @ approach.vinf
        is_possible &= spin > setting.closest_km * sqrt(far + 2 * setting.mu / setting.closest_km)
    along, outward, north = direction(vinf_in), direction(r), direction(cross(r, moon_velocity))
    ahead, level = along * (speed_out * cos(turn)), direction(cross(north, along)) * (speed_out * sin(turn))
    forward, upward = cross(north, outward), cross(along, level)
    return _Meeting(day, length(r), outward, forward, moon_velocity, vinf_in, ahead, level, upward, is_possible)


@inline
def _exit(approach: _Approach, meeting: _Meeting, roll: float) -> _Exit:
    setting = approach.setting
    vinf = meeting.ahead + meeting.level * cos(roll) + meeting.upward * sin(roll)
    velocity, ratio = meeting.moon_velocity + vinf, setting.periapsis_km / meeting.radius_km
    at_periapsis = max(velocity @ velocity + 2 * setting.mu / setting.periapsis_km * (1 - ratio), 0.0)
    radial = velocity @ velocity - ratio * ratio * at_periapsis  # both are squares
    miss = velocity @ meeting.outward + sqrt(max(radial, 0.0))
    least_forward = 0.0 if approach.is_held else _LEAST_PROGRADE * ratio * sqrt(at_periapsis)
    return _Exit(vinf, sqrt(at_periapsis), miss, radial > 0 and velocity @ meeting.forward > least_forward)


@inline
def _fall_days(setting: Setting, meeting: _Meeting, periapsis_km_s: float) -> float:
    return fall_seconds(setting.mu, meeting.radius_km, setting.periapsis_km, periapsis_km_s) / DAY_S


@kernel
def _flown(approach: _Approach, meeting: _Meeting, roll: float) -> tuple[_Meeting, _Exit]:
    """Where the date of periapsis is held, the secant method moves the meeting to suit the time of the fall."""
    setting = approach.setting
    leaving, step, late_before = _exit(approach, meeting, roll), 0.0, 0.0
    if not approach.is_held:
        return meeting, leaving
    for _ in range(_TIMING_STEPS):
        late = meeting.day + _fall_days(setting, meeting, leaving.periapsis_km_s) - approach.day
        if not abs(late) > _ON_TIME_DAYS:
            return meeting, leaving
        step = late * step / (late_before - late) if step and late != late_before else -late
        step = min(max(step, -setting.period_days / 4), setting.period_days / 4)
        meeting, late_before = _meeting(approach, meeting.day + step), late
        leaving = _exit(approach, meeting, roll)
    return meeting, _Exit(leaving.vinf, leaving.periapsis_km_s, leaving.miss_km_s, False)


@kernel
def _burn_between(rolls: _Rolls, a: float, at_a: float, b: float, at_b: float) -> tuple[float, float]:
    """The roll between two others that gives the periapsis, and its burn."""
    roll = brent.root(rolls, a, at_a, b, at_b, _MISS_KM_S)
    meeting, leaving = _flown(rolls.approach, rolls.meeting, roll)
    is_good = meeting.is_possible and leaving.is_proper and abs(leaving.miss_km_s) <= _MISS_KM_S
    return roll, leaving.periapsis_km_s - rolls.approach.setting.orbit_km_s if is_good else _MISSED_KM_S


@inline
def _better(approach: _Approach, one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    return other if (other[1] < one[1] if approach.may_overshoot else abs(other[1]) < abs(one[1])) else one


@kernel
def _best_roll(approach: _Approach, day: float) -> tuple[float, float]:
    """With its burn."""
    meeting, step = _meeting(approach, day), tau / _ROLLS
    middle = meeting.moon_velocity + meeting.ahead
    astray = max(middle @ meeting.outward, -(middle @ meeting.forward)) - length(meeting.level)
    if astray > _RETIMING_SHARE * length(meeting.moon_velocity) * approach.is_held:
        return nan, 2 * _MISSED_KM_S + astray
    rolls, best = _Rolls(approach, meeting, 1.0), (nan, inf)
    before = rolls.at(0, 0.0)
    nearest, least, most, sign = 0.0, abs(before), abs(before), 1.0 if before > 0 else -1.0
    for k in range(1, _ROLLS + 1):
        miss = rolls.at(0, k * step)
        if miss * before <= 0:
            best = _better(approach, best, _burn_between(rolls, (k - 1) * step, before, k * step, miss))
        if abs(miss) < least:
            nearest, least = k * step, abs(miss)
        before, most = miss, max(most, abs(miss))
    if best[1] < inf:
        return best

    # The best date is near the last on which any roll serves, and there the two that do are close together.
    rolls = _Rolls(approach, meeting, sign)
    if least < (most - least) / 4:
        nearest, least = brent.minimum(rolls, nearest - step, nearest + step, nearest, least, _ROLL_RAD)
    for side in (-step, step):
        if least <= 0:
            end = nearest + side
            best = _better(approach, best, _burn_between(rolls, end, rolls.at(0, end), nearest, least))
    return best if least <= 0 else (nan, _MISSED_KM_S + least)


@kernel
def _best_day(approach: _Approach) -> tuple[float, float]:
    """Of the meeting, with its burn. Where the date of periapsis is held, it is only a first guess."""
    setting = approach.setting
    if approach.is_held:
        day = approach.day - _fall_days(setting, _meeting(approach, approach.day), setting.orbit_km_s)
        return day, approach.at(0, day)
    step, best = setting.period_days / _DATES, (nan, 3 * _MISSED_KM_S)
    before = here = -inf
    for k in range(-_DATES // 2 - 1, _DATES // 2 + 1):
        day = approach.day + k * step
        after = approach.at(0, day + step)
        if before > here <= after and here < 2 * _MISSED_KM_S:
            found = brent.minimum(approach, day - step, day + step, day, here, _ORBIT_SHARE * setting.period_days)
            best = found if found[1] < best[1] else best
        before, here = here, after
    return best


@inline
def _is_none(approach: _Approach, burn: float) -> bool:
    return abs(burn) < _NO_BURN_KM_S[int(approach.is_held)]


@kernel
def _best_depth(approach: _Approach) -> float:
    """The shallowest that leaves no burn, or else that which leaves the least."""
    depths, step, best = _Depths(approach), 1 / _DEPTHS, (0.0, inf)
    before, here = inf, depths.at(0, 0.0)
    for k in range(_DEPTHS + 1):
        after = depths.at(0, (k + 1) * step) if k < _DEPTHS else inf
        if before > here <= after and (approach.is_held or here < _MISSED_KM_S**2):  # on one date, few depths may serve
            low, high = max(k - 1, 0) * step, min(k + 1, _DEPTHS) * step
            found = brent.minimum(depths, low, high, k * step, here, _DEPTH[int(approach.is_held)])
            best = found if found[1] < best[1] else best
        if _is_none(approach, sqrt(best[1])):
            break
        before, here = here, after
    return best[0]


@kernel
def _settled(approach: _Approach, is_depth_free: bool) -> tuple[_Approach, float, float]:
    """With its depth chosen, if that is free; and the day and burn of its pass. Gravity mostly needs all its turn."""
    day, burn = (nan, -inf) if is_depth_free and approach.setting.e_star else _best_day(approach)
    for may_overshoot in (True, False):  # the second may find no burn, by the roll that takes less
        if burn < 0 and not _is_none(approach, burn) and (is_depth_free if may_overshoot else approach.is_held):
            approach = _varied(approach, approach.depth, may_overshoot)
            approach = _varied(approach, _best_depth(approach), may_overshoot) if is_depth_free else approach
            day, burn = _best_day(approach)
    return approach, day, burn


@kernel
def aim(setting: Setting, vinf: Array, days: Array, is_held: bool, depths: Array, found: Array) -> None:
    """Fills in a row of `AIMED` for each V∞ at the planet, at its depth or, where that is NaN, at the best.

    `days` are those of periapsis if they are held. Otherwise each pass is the best within half an orbit of its day.
    """
    setting, vinf, days, depths, found = borrowed((setting, vinf, days, depths, found))
    for n in range(len(days)):
        row, is_free = found[n], isnan(depths[n])
        row.burn = nan
        for way in (1.0, -1.0):
            start = _Approach(setting, read(vinf[n]), way, days[n], is_held, 1.0 if is_free else depths[n], True)
            approach, day, burn = _settled(start, is_free)
            if burn < _MISSED_KM_S and not abs(burn) >= abs(row.burn):
                meeting, leaving = _flown(approach, _meeting(approach, day), _best_roll(approach, day)[0])
                row.burn, row.depth, row.day = burn, approach.depth, meeting.day
                row.arrival_day = meeting.day + _fall_days(setting, meeting, leaving.periapsis_km_s)
                write(row.vinf_in, 0, meeting.vinf_in)
                write(row.vinf_out, 0, leaving.vinf)
            if _is_none(approach, burn):
                break
