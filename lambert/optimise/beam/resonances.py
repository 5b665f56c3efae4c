"""Candidates that return after whole or half orbits of the body, where a Lambert arc says nothing of the direction.

In the body's plane, a DSM can move the return either way, to trade for V∞. Out of it, a candidate spans one cell, or
four after a half orbit, whose time depends on the body's eccentricity.
"""

from math import cos, inf, pi, sin
from typing import Any

import numpy as np

from lambert.astro import kepler
from lambert.astro.ephemeris import Track
from lambert.astro.pump_crank import along_for_speed, frame_of
from lambert.astro.system import System
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import length, read
from lambert.optimise.beam.ballistic import DSM_PER_SPEED, resonant_period
from lambert.optimise.beam.candidates import (
    CELLS_A_CANDIDATE,
    GOAL,
    Candidates,
    fill,
    has_a_place,
    is_nearly_full,
    niche_of,
    wanted_vinf,
)
from lambert.optimise.beam.cost_to_go import CostToGo, cell_of
from lambert.optimise.beam.exits import Exits
from lambert.optimise.beam.nodes import SUMS

_CRANKS = 16  # about one for each cell of heading. The first is in the plane, and so is the one opposite
_SLIGHT = 1e-3  # a guess takes only its direction from the crank
_AROUND = tuple((_SLIGHT * cos(2 * pi * n / _CRANKS), _SLIGHT * sin(2 * pi * n / _CRANKS)) for n in range(_CRANKS))
_MOST_MISS = 0.05  # of V∞, as a DSM: a guess that its band turns further aside belongs to another crank
_LEVERAGING_SHARE = 0.15  # of the body's period, by which a DSM can move a return
_DSM_PER_VINF = 0.1  # at the best leverage


@inline
def _look_up(goal: Any, vinf: float, along: float, shift: int, leg: Any, to_go: CostToGo, scale: float) -> None:
    """A return that is moved by so many candidates may lose as many km/s of V∞, or gain twice as many."""
    goal.niche = int(niche_of(goal.middle / leg.arrival_step, vinf + shift * scale, scale))
    for n in range(SUMS):
        goal.to_go[n] = inf
    for gain in range(-shift, 2 * shift + 1):
        cell = cell_of(to_go, goal.middle, vinf + gain * scale, along)
        for n in range(SUMS):
            onward = to_go.table[cell, n] + leg.by_burn[n] * _DSM_PER_VINF * abs(gain * scale)
            goal.to_go[n] = min(goal.to_go[n], onward)


@kernel
def find_resonances(
    found: Candidates, count: int, exits: Exits, first: int, leg: Any, _target: Track, to_go: CostToGo, system: System
) -> tuple[int, int]:
    """As `find_transfers` does."""
    found, exits, to_go = borrowed((found, exits, to_go))
    goals, width, scale = np.empty(1, GOAL), CELLS_A_CANDIDATE * leg.arrival_step, system.speed_scale
    for number in range(first, len(exits)):
        exit, goal = exits[number], goals[0]
        frame, vinf, glides = frame_of(read(exit.r), read(exit.v)), exit.speed[0], exit.speed[1] != 0
        for halves in range(1, int(2 * (exit.latest - exit.day) / leg.period_days + 0.5) + 1):
            is_odd = halves % 2
            reach = 0 if is_odd else int(_LEVERAGING_SHARE * leg.period_days / width + 0.5)
            for own_orbits in range(1, leg.max_revolutions + 2):
                period = resonant_period(halves, own_orbits, leg.period_days)
                speed = kepler.speed_for_period(frame.radius, period, system.mu)
                dsm = max(speed - exit.fastest, exit.slowest - speed, 0.0) * DSM_PER_SPEED
                along = min(max(along_for_speed(frame.speed, vinf, speed), -vinf), vinf)
                for shift in range(-reach, reach + 1 if speed > 0 and dsm < exit.max_dsm + leg.margin_km_s else -reach):
                    goal.middle = exit.day + 0.5 * halves * leg.period_days + shift * width
                    goal.half_width = 0.5 * width if reach else (0.5 + 1.5 * is_odd) * leg.arrival_step
                    if not glides:  # so V∞ and its pump are the same at every crank
                        _look_up(goal, vinf, along, abs(shift), leg, to_go, scale)
                    # A half orbit must leave straight out of the plane.
                    cranks = _CRANKS if glides or has_a_place(exit, dsm, goal, leg) else 0
                    for crank in range(is_odd * _CRANKS // 4, cranks, _CRANKS // 2 if is_odd or shift else 1):
                        if reach:
                            goal.half_width = 0.5 * (leg.arrival_step if crank % (_CRANKS // 2) else width)
                        wanted, more = wanted_vinf(exit, frame, vinf, speed, *_AROUND[crank])
                        if glides:
                            _look_up(goal, length(wanted), wanted @ frame.along, abs(shift), leg, to_go, scale)
                        is_reached = more < _MOST_MISS * length(wanted)
                        if is_reached and count < len(found) and has_a_place(exit, dsm + more, goal, leg):
                            it, count = found[count], count + 1
                            fill(it, exit, wanted, dsm + more, goal, leg)
                            it.exit, it.period, it.day = number, period, goal.middle
                            it.dsm += 2 * abs(shift) * _DSM_PER_VINF * scale
        if is_nearly_full(count, len(found)):
            return count, number + 1
    return count, len(exits)
