"""Trial legs, improved a block at a time on vector instructions.

A trial is a leg of the MGA-1DSM model (Vasile and De Pascale, Journal of Spacecraft and Rockets 43, 2006). It leaves by
an exit, coasts to its DSM, and goes on by a Lambert arc of less than one revolution. So it always arrives, and only
its DSM can be too large. Damped Gauss–Newton steps on the direction of V∞ and the arrival date then shrink the DSM,
within the exit's band and the trial's cell of dates.
"""

from math import inf, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro import stm, universal
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.system import System
from lambert.astro.universal import FEWEST_HALVINGS
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, axis, cross, length, read, write
from lambert.optimise.beam.candidates import Candidates
from lambert.optimise.beam.exits import Band, Exits, aim
from lambert.solver.lanes import BLOCK, LANES, Block, set_centre, solve_block

Trials = NDArray[Any]
TRIAL = np.dtype(
    [
        ("exit", np.intp),
        ("max_dsm", float),  # the largest that would be worth having
        ("coast_days", float),  # from leaving to the DSM
        ("day", float),  # of arrival
        ("earliest", float),
        ("latest", float),
        ("vinf_out", float, 3),
        ("vinf_in", float, 3),
        ("dsm", float, 3),
        ("size", float),  # of the DSM
        ("predicted", float),  # the size after one more step
        ("next_day", float),  # where that step leads
        ("next_vinf_out", float, 3),
    ]
)
# A block of trials, with a lane for each. V∞ turns `away` from its band's axis and `around` it. That changes the state
# before the DSM by `dr` and `dv`, and the Jacobian of the DSM has the three columns `by`.
_VECTORS = "r v axis wanted vinf away around coasted target_v dr_away dr_around dv_away dv_around"
_VECTORS += " by_away by_around by_day dsm"
_NUMBERS = "least_mrp most_mrp s0 s1 s2 s3 mrp cotangent chi coast_s days sooner later"
_NUMBERS += " away_step around_step day_step edge_curvature predicted"
_WORK = np.dtype(
    [(name, float, (3, LANES)) for name in _VECTORS.split()] + [(name, float, LANES) for name in _NUMBERS.split()]
)
Work = Any  # one record of _WORK

_DSMS_BEFORE_ARRIVAL = (0.55, 0.88, 0.22)  # in shares of the last revolution: near apoapsis, and to either side
_SIZE_WEIGHT = 0.1  # of a trial's DSM, beside the one that it predicts
_STEPS = 5  # for a trial that may converge
_CHUNK = 2048  # trials that stay in the cache from one step to the next
_CONVERGED_KM_S = 0.01  # far less than the cells cost
_KEPLER_STEPS = 2  # a DSM may as well fall where so many leave it
_LONGEST_STEP_RAD = 0.6  # beyond it, a rotation is not linear
_BOUND_PENALTY, _BOUND_PASSES = 1e4, 4  # as a multiple of the Jacobian's own square; enough for both bounds to settle
_TURN_DAMPING, _DSM_DAMPING, _DAY_DAMPING = 4e-4, 0.05, 1e-7  # on V∞², on DSM² as Levenberg does, and against zero
_BACKTRACK = 0.3  # of a step that went too far
_OPTIMISM = 0.25  # a further share of the predicted reduction that later steps may give


@inline
def _get(column: Any, i: int) -> Vec:
    return Vec(column[0, i], column[1, i], column[2, i])


@inline
def _set(column: Any, i: int, a: Vec) -> None:
    column[0, i], column[1, i], column[2, i] = a


@inline
def _load(b: Block, w: Work, i: int, trial: Any, exit: Any, target: Track) -> None:
    _set(w.r, i, read(exit.r))
    _set(w.v, i, read(exit.v))
    _set(w.axis, i, read(exit.axis))
    _set(w.wanted, i, read(trial.next_vinf_out))
    w.least_mrp[i], w.most_mrp[i] = exit.least_mrp, exit.most_mrp
    w.s0[i], w.s1[i], w.s2[i], w.s3[i] = exit.speed[0], exit.speed[1], exit.speed[2], exit.speed[3]
    w.coast_s[i], w.days[i] = trial.coast_days * DAY_S, trial.next_day - exit.day
    w.sooner[i], w.later[i] = trial.earliest - trial.next_day, trial.latest - trial.next_day
    state = state_at(target, trial.next_day)
    b.r2x[i], b.r2y[i], b.r2z[i], w.target_v[0, i], w.target_v[1, i], w.target_v[2, i] = state


@kernel
def _coast_to_dsms(b: Block, w: Work) -> None:
    mu = b.mu[0]
    for i in range(LANES):
        band = Band(_get(w.axis, i), w.least_mrp[i], w.most_mrp[i], (w.s0[i], w.s1[i], w.s2[i], w.s3[i]))
        vinf, away, around, w.mrp[i], w.cotangent[i] = aim(band, _get(w.wanted, i))
        _set(w.vinf, i, vinf)
        _set(w.away, i, away)
        _set(w.around, i, around)
        _set(w.v, i, _get(w.v, i) + vinf)
        w.chi[i] = universal.anomaly_guess(universal.conic_of(mu, _get(w.r, i), _get(w.v, i)), w.coast_s[i])
    for _ in range(_KEPLER_STEPS):
        for i in range(LANES):
            conic = universal.conic_of(mu, _get(w.r, i), _get(w.v, i))
            w.chi[i] += universal.laguerre_step(conic, w.chi[i], w.coast_s[i], FEWEST_HALVINGS)
    for i in range(LANES):
        arc = universal.arc_through(mu, _get(w.r, i), _get(w.v, i), w.chi[i], FEWEST_HALVINGS)
        b.r1x[i], b.r1y[i], b.r1z[i] = arc.r
        b.tof[i], w.coast_s[i] = w.days[i] * DAY_S - arc.seconds, arc.seconds
        _set(w.coasted, i, arc.v)
        dr, dv = stm.by_velocity(arc, _get(w.away, i))
        _set(w.dr_away, i, dr)
        _set(w.dv_away, i, dv)
        dr, dv = stm.by_velocity(arc, _get(w.around, i))
        _set(w.dr_around, i, dr)
        _set(w.dv_around, i, dv)


@inline
def _adjugate(x: Vec, y: Vec, z: Vec) -> tuple[Vec, Vec, Vec]:
    """The rows of the inverse of a matrix with these columns, times its determinant."""
    return cross(y, z), cross(z, x), cross(x, y)


@inline
def _times(rows: tuple[Vec, Vec, Vec], a: Vec) -> Vec:
    return Vec(rows[0] @ a, rows[1] @ a, rows[2] @ a)


@kernel
def _linearise_dsms(b: Block, w: Work) -> None:
    """Each DSM and its Jacobian. The Lambert arc must take up whatever miss a change would cause."""
    mu = b.mu[0]
    for i in range(LANES):
        r, v = Vec(b.r1x[i], b.r1y[i], b.r1z[i]), Vec(b.v1x[i], b.v1y[i], b.v1z[i])
        end_r, end_v = Vec(b.r2x[i], b.r2y[i], b.r2z[i]), Vec(b.v2x[i], b.v2y[i], b.v2z[i])
        chi = universal.anomaly_between(universal.conic_of(mu, r, v), end_r, end_v, b.tof[i])
        arc = universal.arc_through(mu, r, v, chi, FEWEST_HALVINGS)
        x = stm.by_velocity(arc, axis(0))[0]
        inverse = _adjugate(x, stm.by_velocity(arc, axis(1))[0], stm.by_velocity(arc, axis(2))[0])
        scale = -1 / (x @ inverse[0])
        miss = stm.by_position(arc, _get(w.dr_away, i))[0]
        _set(w.by_away, i, _times(inverse, miss) * scale - _get(w.dv_away, i))
        miss = stm.by_position(arc, _get(w.dr_around, i))[0]
        _set(w.by_around, i, _times(inverse, miss) * scale - _get(w.dv_around, i))
        _set(w.by_day, i, _times(inverse, end_v - _get(w.target_v, i)) * (scale * DAY_S))
        _set(w.dsm, i, v - _get(w.coasted, i))


@kernel
def _choose_steps(w: Work) -> None:
    """Solves the normal equations within bounds. A bound that one solution crosses is a penalty in the next."""
    for i in range(LANES):
        w.away_step[i] = w.day_step[i] = w.edge_curvature[i] = 0.0
    for _ in range(_BOUND_PASSES):
        for i in range(LANES):
            away, around, day, dsm = _get(w.by_away, i), _get(w.by_around, i), _get(w.by_day, i), _get(w.dsm, i)
            radians = 4 / (1 + w.mrp[i] * w.mrp[i])
            least = (w.least_mrp[i] - w.mrp[i]) * radians if w.least_mrp[i] > 0 else -inf
            bound = min(max(w.away_step[i], least), (w.most_mrp[i] - w.mrp[i]) * radians)
            day_bound = min(max(w.day_step[i], w.sooner[i]), w.later[i])
            penalty = _BOUND_PENALTY * (away @ away) if bound != w.away_step[i] else 0.0
            day_penalty = _BOUND_PENALTY * (day @ day) if day_bound != w.day_step[i] else 0.0
            damping = _TURN_DAMPING * (_get(w.vinf, i) @ _get(w.vinf, i)) + _DSM_DAMPING * (dsm @ dsm)
            first = Vec(away @ away + damping + penalty, away @ around, away @ day)
            second = Vec(first.y, around @ around + damping + w.edge_curvature[i], around @ day)
            inverse = _adjugate(first, second, Vec(first.z, second.z, day @ day + _DAY_DAMPING + day_penalty))
            downhill = Vec(penalty * bound - away @ dsm, -(around @ dsm), day_penalty * day_bound - day @ dsm)
            step = _times(inverse, downhill) * (1 / (first @ inverse[0]))
            w.away_step[i], w.around_step[i], w.day_step[i] = step
            # The band's edge curves, so a step along it gives up some of what presses on it.
            w.edge_curvature[i] = max(penalty * (step.x - bound) * w.cotangent[i], 0.0)
            w.predicted[i] = length(dsm + away * step.x + around * step.y + day * step.z)
    for i in range(LANES):
        share = min(_LONGEST_STEP_RAD / sqrt(w.away_step[i] ** 2 + w.around_step[i] ** 2), 1.0)
        turn = _get(w.away, i) * w.away_step[i] + _get(w.around, i) * w.around_step[i]
        _set(w.wanted, i, _get(w.vinf, i) + turn * share)
        w.day_step[i] = min(max(w.day_step[i] * share, w.sooner[i]), w.later[i])


@inline
def _store(b: Block, w: Work, i: int, trial: Any) -> None:
    size = length(_get(w.dsm, i))
    if size < trial.size:
        trial.size, trial.predicted = size, w.predicted[i]
        trial.day, trial.coast_days = trial.next_day, w.coast_s[i] / DAY_S
        write(trial.dsm, 0, _get(w.dsm, i))
        write(trial.vinf_out, 0, _get(w.vinf, i))
        write(trial.vinf_in, 0, Vec(b.v2x[i], b.v2y[i], b.v2z[i]) - _get(w.target_v, i))
        write(trial.next_vinf_out, 0, _get(w.wanted, i))
        trial.next_day += w.day_step[i]
    else:
        write(trial.next_vinf_out, 0, read(trial.vinf_out) * (1 - _BACKTRACK) + read(trial.next_vinf_out) * _BACKTRACK)
        trial.next_day = (1 - _BACKTRACK) * trial.day + _BACKTRACK * trial.next_day
        trial.predicted = 0.5 * (trial.predicted + trial.size)


@kernel
def improve(trials: Trials, exits: Exits, target: Track, system: System, steps: int) -> None:
    """Take up to so many steps from each trial's `next_day` and `next_vinf_out`."""
    trials, exits, target = borrowed((trials, exits, target))
    blocks, works, busy = np.zeros(1, BLOCK), np.zeros(1, _WORK), np.empty(_CHUNK, np.intp)
    set_centre(blocks[0], system.mu, system.pole)
    for i in range(LANES):
        blocks[0].side[i] = -1.0
    for first in range(0, len(trials), _CHUNK):
        b, w = blocks[0], works[0]  # taken in the loop, which keeps their arrays alive
        count = min(_CHUNK, len(trials) - first)
        for k in range(count):
            busy[k] = first + k
            trials[first + k].size = trials[first + k].predicted = inf
        for _ in range(steps):
            still = 0
            for start in range(0, count, LANES):
                for i in range(LANES):
                    trial = trials[busy[min(start + i, count - 1)]]
                    _load(b, w, i, trial, exits[trial.exit], target)
                _coast_to_dsms(b, w)
                solve_block(b)
                _linearise_dsms(b, w)
                _choose_steps(w)
                for i in range(min(LANES, count - start)):
                    trial = trials[busy[start + i]]
                    _store(b, w, i, trial)
                    if _may_converge(trial) and trial.size - trial.predicted > _CONVERGED_KM_S * system.speed_scale:
                        busy[still], still = busy[start + i], still + 1
            count = still


@inline
def _may_converge(trial: Any) -> bool:
    return trial.predicted < trial.max_dsm + _OPTIMISM * (trial.size - trial.predicted)


def flown(candidates: Candidates, max_dsms: Array, exits: Exits, target: Track, system: System, step: float) -> Trials:
    """Each candidate takes one step for each place of its DSM. The best goes on, once for each cell of its dates."""
    trials = _trials_of(candidates, max_dsms, exits)
    improve(trials, exits, target, system, 1)
    trials = _split(trials, step)
    improve(trials, exits, target, system, _STEPS)
    return trials


@kernel
def _trials_of(candidates: Candidates, max_dsms: Array, exits: Exits) -> Trials:
    trials, places = np.empty(len(candidates) * len(_DSMS_BEFORE_ARRIVAL), TRIAL), len(_DSMS_BEFORE_ARRIVAL)
    for k in range(len(trials)):
        trial, it = trials[k], candidates[k // places]
        trial.exit, trial.max_dsm, exit = it.exit, max_dsms[k // places], exits[it.exit]
        trial.earliest = max(it.middle - it.half_width, exit.earliest)
        trial.latest = min(it.middle + it.half_width, exit.latest)
        trial.next_day = min(max(it.day, trial.earliest), trial.latest)
        days = trial.next_day - exit.day
        trial.coast_days = days - _DSMS_BEFORE_ARRIVAL[k % places] * min(days, it.period)
        for n in range(3):
            trial.next_vinf_out[n] = it.wanted[n]
    return trials


@kernel
def _split(trials: Trials, step: float) -> Trials:
    places, widest = len(_DSMS_BEFORE_ARRIVAL), 0.0
    for trial in trials:
        widest = max(widest, trial.latest - trial.earliest)
    parts, count = np.empty(len(trials) // places * int(widest / step + 2), TRIAL), 0
    for first in range(0, len(trials), places):
        whole = trials[first]
        for k in range(first + 1, first + places):
            if trials[k].predicted + _SIZE_WEIGHT * trials[k].size < whole.predicted + _SIZE_WEIGHT * whole.size:
                whole = trials[k]
        if _may_converge(whole):
            cells = max(round((whole.latest - whole.earliest) / step), 1)
            width = (whole.latest - whole.earliest) / cells
            for cell in range(cells):
                parts[count] = whole
                part, count = parts[count], count + 1
                part.earliest, part.latest = whole.earliest + cell * width, whole.earliest + (cell + 1) * width
                part.next_day = min(max(whole.next_day, part.earliest), part.latest)
    return parts[:count]
