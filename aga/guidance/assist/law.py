"""Entry, cruise and exit, steered by a predictor-corrector towards the outgoing V∞.

A plan is four numbers: the cruise altitude, the time to leave it, and the two lift coefficients of the climb out,
each as a share of the one that holds the cruise level. The corrector makes the miss least, so a target that is out of
reach is flown as nearly as it can be, and never given up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aga.assist.flyby import bend, speed_at
from aga.atmosphere import density, log_density, scale_height_m
from aga.flight.motion import Planet, State
from aga.flight.propagator import FLYING, World
from aga.formula import formula
from aga.guidance.assist.reference import cruise_density, tracking_control, within_limits
from aga.guidance.craft import Command, advance
from aga.guidance.simulator import Array, Avionics, Day, Flown, View, simulate
from lambert.compiled import inline, kernel, spliced

CRUISE, LEAVE, EARLY, LATE = range(4)  # a plan's numbers
_ENTRY_ENDS = 4.0  # scale heights above the cruise
# In time scales:
_EARLY_LASTS = 2.0
_HOLD = 0.2  # of each command of the tracker, in a prediction
_CORRECT_EVERY = 0.25
_SETTLED = 1.0  # before leaving, the cruise altitude is left alone
_LONGEST = 400.0

_CLOSE_M_S = 0.05
_NUDGE = 1e-3
_MOST_STEPS = 8
_RESERVE = (0.25, 0.75, 0.1)  # the climb's freedom while the cruise can still do the work


class Aim(NamedTuple):
    vinf: float
    turn: float  # still to go at entry: the range angle and the bend of the way out
    time_scale: float  # in which an error in the cruise would grow by e if nothing were done
    cruise_controls: tuple[float, float]  # a range over which drag changes only one way with altitude


class Memory(NamedTuple):
    plan: Array
    corrected: float  # when; negative during entry


@inline
def _miss(planet: Planet, aim: Aim, leaving: State) -> complex:
    """In V∞, to first order: along it, and across it. It carries on smoothly into flights that do not escape."""
    r = planet.radius + leaving.altitude
    along = (leaving.speed**2 - speed_at(planet.mu, r, aim.vinf) ** 2) / (2 * aim.vinf)
    speed = max(leaving.speed, speed_at(planet.mu, r, aim.vinf / 2))
    return complex(along, aim.vinf * (range_angle(leaving) + bend(planet.mu, r, speed, leaving.angle) - aim.turn))


@formula
def range_angle(state: State) -> float:
    """Of a flight that began on the planet's x axis, heading east."""
    return 2 * np.arctan2(state.qz, state.qw)


@inline
def _level_control(world: World, aim: Aim, cruise: float) -> float:
    """At the end of the cruise."""
    speed = speed_at(world.planet.mu, world.planet.radius + cruise, aim.vinf)
    return -cruise_density(world, cruise, speed, -1.0) / density(world.atmosphere, cruise)


@kernel
def _predict(view: View, aim: Aim, plan: Array) -> complex:
    view.predictions[0] += 1
    model, craft = view.model, view.craft
    while craft.end == FLYING and craft.time < plan[LEAVE]:
        control = tracking_control(model.world, craft, plan[CRUISE], aim.time_scale)
        craft = advance(model, craft, Command(0.0, control), min(craft.time + _HOLD * aim.time_scale, plan[LEAVE]))
    level = _level_control(model.world, aim, plan[CRUISE])
    for share, lasts in ((plan[EARLY], _EARLY_LASTS), (plan[LATE], _LONGEST)):
        control = within_limits(model.world, share * level)
        craft = advance(model, craft, Command(0.0, control), plan[LEAVE] + lasts * aim.time_scale)
    return _miss(model.world.planet, aim, craft.state)


@inline
def _cruise_altitude(world: World, near: float, speed: float, control: float) -> float:
    for _ in range(3):
        excess = log_density(world.atmosphere, near) - np.log(cruise_density(world, near, speed, control))
        near += excess * scale_height_m(world.atmosphere, near)
    return near


@kernel
def _freedom(view: View, aim: Aim, plan: Array) -> Array:
    """For each number of the plan: its bounds, and how far it is natural to move it. What is past cannot move."""
    world, now, scale = view.model.world, view.craft.time, aim.time_scale
    if now >= plan[LEAVE]:
        level = _level_control(world, aim, plan[CRUISE])
        least, most = world.vehicle.control_max / level, world.vehicle.control_min / level
        early = 0.5 if now < plan[LEAVE] + _EARLY_LASTS * scale else 0.0
        return np.array([(-np.inf, np.inf, 0.0), (-np.inf, np.inf, 0.0), (least, most, early), (least, most, 1.0)])
    speed = (view.craft.state.speed + speed_at(world.planet.mu, world.planet.radius + plan[CRUISE], aim.vinf)) / 2
    high = _cruise_altitude(world, plan[CRUISE], speed, aim.cruise_controls[0])
    low = _cruise_altitude(world, plan[CRUISE], speed, aim.cruise_controls[1])
    height = scale_height_m(world.atmosphere, plan[CRUISE])
    cruise = max(low, world.floor + height / 2), max(high, world.floor + height / 2), height
    if plan[LEAVE] - now < _SETTLED * scale and view.craft.state.altitude < plan[CRUISE] + height:
        cruise = -np.inf, np.inf, 0.0  # too late for a change of altitude to pay
    return np.array([cruise, (now, now + _LONGEST * scale, scale), _RESERVE, _RESERVE])


@kernel
def _stepped(plan: Array, freedom: Array, slopes: NDArray[np.complex128], missed: complex, damping: float) -> Array:
    """A Levenberg–Marquardt step of least size. A number that pushes against its bound is held there."""
    moved, free = plan.copy(), np.ones(len(plan))
    for _ in range(len(plan)):
        # With slopes as complex numbers, (J·Jᵀ + λ)·y is a·y + b·ȳ.
        a, b = damping, 0j
        for k in range(len(plan)):
            a, b = a + free[k] * abs(slopes[k]) ** 2 / 2, b + free[k] * slopes[k] ** 2 / 2
        y = (b * missed.conjugate() - a * missed) / (a * a - abs(b) ** 2)
        for k in range(len(plan)):
            low, high, unit = freedom[k, 0], freedom[k, 1], freedom[k, 2]
            moved[k] = min(max(plan[k] + free[k] * unit * (slopes[k].conjugate() * y).real, low), high)
            free[k] *= moved[k] != plan[k]
    return moved


@spliced
def _correct(view: View, aim: Aim, plan: Array) -> Array:
    freedom = _freedom(view, aim, plan)
    for k in range(len(plan)):
        plan[k] = min(max(plan[k], freedom[k, 0]), freedom[k, 1])
    missed, slopes = _predict(view, aim, plan), np.zeros(len(plan), np.complex128)
    for _ in range(_MOST_STEPS):
        if abs(missed) < _CLOSE_M_S:
            break
        for k in range(len(plan)):
            if freedom[k, 2]:
                nudged = plan.copy()
                nudged[k] += _NUDGE * freedom[k, 2]
                slopes[k] = (_predict(view, aim, nudged) - missed) / _NUDGE
        before = abs(missed)
        for reach in (4.0, 1.0, 1 / 4, 1 / 16):  # this damping keeps a step within so many natural moves
            trial = _stepped(plan, freedom, slopes, missed, (before / (2 * reach)) ** 2)
            tried = _predict(view, aim, trial)
            if abs(tried) < before:
                plan, missed = trial, tried
                break
        if abs(missed) > 0.95 * before or abs(missed) < 1.0:
            break
    return plan


@inline
def _is_time_to_correct(view: View, aim: Aim, memory: Memory) -> bool:
    """Never during entry, seldom in a long cruise, and at every call of the exit."""
    (plan, corrected), now = memory, view.craft.time
    above = (view.craft.state.altitude - plan[CRUISE]) / scale_height_m(view.model.world.atmosphere, plan[CRUISE])
    if corrected < 0:
        return above < _ENTRY_ENDS or view.craft.state.angle > 0
    to_go = plan[LEAVE] - now
    wait = max(_CORRECT_EVERY * aim.time_scale, to_go / 8 if abs(above) < 0.5 else 0.0)
    return to_go < aim.time_scale / 2 or now >= corrected + wait


@spliced
def command(view: View, aim: Aim, memory: Memory) -> tuple[Command, Memory]:
    (plan, corrected), world, now = memory, view.model.world, view.craft.time
    if _is_time_to_correct(view, aim, memory):
        plan, corrected = _correct(view, aim, plan), now
    midway = now + view.period / 2
    if midway < plan[LEAVE]:
        control = tracking_control(world, view.craft, plan[CRUISE], aim.time_scale)
    else:
        share = plan[EARLY if midway < plan[LEAVE] + _EARLY_LASTS * aim.time_scale else LATE]
        control = within_limits(world, share * _level_control(world, aim, plan[CRUISE]))
    return Command(0.0, control), Memory(plan, corrected)


@kernel
def fly(avionics: Avionics, day: Day, aim: Aim, plan: Array) -> Flown:
    return simulate(command, aim, Memory(plan.copy(), -1.0), Command(0.0, 0.0), avionics, day)
