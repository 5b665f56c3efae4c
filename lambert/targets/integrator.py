"""Integrates many small bodies side by side, on vector instructions, by `lambert.astro.collocation`.

Time is counted from the bodies' common epoch, and a step is 16 days halved as often as its body needs. Bodies that
take the same step share the planets' positions. A body's steps follow from its own state alone, so its path is the
same whatever is in the other lanes, and however far it is followed.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import DAY_S
from lambert.astro.collocation import ABSCISSAE, DENSE_WEIGHTS, STAGES, STEP_FRACTION, WEIGHTS, squared_time_scale
from lambert.astro.ephemeris import Track
from lambert.astro.forces import attraction, gravity, place_bodies
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.fused import fma
from lambert.jit.vec import Vec, read, write

LONGEST_STEP_DAYS = 16.0  # Mercury's pull on the Sun is felt however far away a body is
_TICKS = 2**24  # in the longest step; the shortest is 0.08 s, and skimming the Moon at 70 km/s needs 10 s
_TICK_DAYS = LONGEST_STEP_DAYS / _TICKS
_NEVER = 2**62  # the next step of a body that has hit something
_ITERATIONS = 6  # each gains over two digits. The planets cost ten times the Sun, and take part in every other one
_LANES = 64
_POWERS = len(DENSE_WEIGHTS)

STEP = np.dtype(
    [
        ("body", np.int32),
        ("is_near", np.int32),  # whether it starts within a mass's `watched_km`
        ("start", float),  # in days from the epoch
        ("days", float),  # negative before the epoch
        ("state", float, 6),
        ("acceleration", float, (STAGES, 3)),
    ]
)
_BLOCK = np.dtype(
    [("state", float, (6, _LANES)), ("r", float, (3, _LANES))]
    + [(name, float, (STAGES, 3, _LANES)) for name in ("acceleration", "perturbation")]
    + [(name, float, _LANES) for name in ("squared_time_scale", "outside_watch", "outside_surface")]
)
Block = Any  # one record of _BLOCK
Indices = NDArray[np.intp]


class Masses(NamedTuple):
    """The Sun, which is first, the planets and the Moon."""

    tracks: Track
    mu: Array
    surface_km: Array  # a body that comes inside goes no further
    watched_km: Array  # a step that starts inside is always recorded


class Run(NamedTuple):
    """From an epoch, forwards or back. Lengths are counted in longest steps."""

    epoch: float
    sense: float  # 1 or −1
    unrecorded: int
    length: int


@inline
def _load(b: Block, states: Array, bodies: Indices, first: int, count: int) -> None:
    for i in range(count):
        for axis in range(6):
            b.state[axis, i] = states[bodies[first + i], axis]


@kernel
def _look_around(b: Block, count: int, masses: Masses, places: Array) -> None:
    for i in range(count):
        b.squared_time_scale[i] = b.outside_watch[i] = b.outside_surface[i] = inf
    for mass in range(len(masses.mu)):
        mu, watched, surface = masses.mu[mass], masses.watched_km[mass] ** 2, masses.surface_km[mass] ** 2
        r, v = read(places[mass]), read(places[mass], 3)
        for i in range(count):
            offset = Vec(b.state[0, i], b.state[1, i], b.state[2, i]) - r
            speed = Vec(b.state[3, i], b.state[4, i], b.state[5, i]) - v
            squared = offset @ offset
            b.squared_time_scale[i] = min(b.squared_time_scale[i], squared_time_scale(mu, squared, speed @ speed))
            b.outside_watch[i] = min(b.outside_watch[i], squared - watched)
            b.outside_surface[i] = min(b.outside_surface[i], squared - surface)


@inline
def _weights(row: int) -> tuple[float, ...]:
    w = WEIGHTS
    return w[row, 0], w[row, 1], w[row, 2], w[row, 3], w[row, 4], w[row, 5], w[row, 6], w[row, 7]


@inline
def _quadrature(b: Block, w: tuple[float, ...], axis: int, i: int) -> float:
    """Written out, since a loop inside a loop would keep the outer one from vectorising."""
    a = b.acceleration
    early = fma(w[0], a[0, axis, i], fma(w[1], a[1, axis, i], fma(w[2], a[2, axis, i], w[3] * a[3, axis, i])))
    return early + fma(w[4], a[4, axis, i], fma(w[5], a[5, axis, i], fma(w[6], a[6, axis, i], w[7] * a[7, axis, i])))


@inline
def _place(b: Block, count: int, h: float, stage: int) -> None:
    w, share = _weights(stage), ABSCISSAE[stage]
    for i in range(count):
        b.r[0, i] = fma(h, fma(h, _quadrature(b, w, 0, i), share * b.state[3, i]), b.state[0, i])
        b.r[1, i] = fma(h, fma(h, _quadrature(b, w, 1, i), share * b.state[4, i]), b.state[1, i])
        b.r[2, i] = fma(h, fma(h, _quadrature(b, w, 2, i), share * b.state[5, i]), b.state[2, i])


@inline
def _perturb(b: Block, count: int, mu: Array, places: Array, stage: int, indirect: Vec) -> None:
    pull = b.perturbation
    for i in range(count):
        pull[stage, 0, i], pull[stage, 1, i], pull[stage, 2, i] = indirect * -1.0
    for mass in range(1, len(mu)):
        there, its_mu = Vec(places[stage, mass, 0], places[stage, mass, 1], places[stage, mass, 2]), mu[mass]
        for i in range(count):
            offset = there - Vec(b.r[0, i], b.r[1, i], b.r[2, i])
            total = Vec(pull[stage, 0, i], pull[stage, 1, i], pull[stage, 2, i])
            total = total + offset * attraction(its_mu, offset @ offset)
            pull[stage, 0, i], pull[stage, 1, i], pull[stage, 2, i] = total


@kernel
def _solve_step(b: Block, count: int, h: float, mu: Array, places: Array, indirect: Array) -> None:
    """Finds the accelerations at the stages, and leaves the position at the end in `r`."""
    a, pull, sun_mu = b.acceleration, b.perturbation, mu[0]
    for stage in range(STAGES):
        for axis in range(3):
            for i in range(count):
                a[stage, axis, i] = pull[stage, axis, i] = 0.0
    for iteration in range(_ITERATIONS):
        for stage in range(STAGES):
            _place(b, count, h, stage)
            if iteration % 2 == 0:
                _perturb(b, count, mu, places, stage, Vec(indirect[stage, 0], indirect[stage, 1], indirect[stage, 2]))
            for i in range(count):
                r = Vec(b.r[0, i], b.r[1, i], b.r[2, i])
                total = Vec(pull[stage, 0, i], pull[stage, 1, i], pull[stage, 2, i]) - r * attraction(sun_mu, r @ r)
                a[stage, 0, i], a[stage, 1, i], a[stage, 2, i] = total
    _place(b, count, h, STAGES)


@inline
def _ticks_allowed(now: int, squared_scale: float) -> int:
    """The longest step that is short enough, and that starts on a multiple of itself."""
    ticks = min(now & -now, _TICKS) if now else _TICKS
    while ticks > 1 and (ticks * (_TICK_DAYS * DAY_S / STEP_FRACTION)) ** 2 > squared_scale:
        ticks >>= 1
    return ticks


@inline
def _record(step: Any, b: Block, i: int) -> None:
    for axis in range(6):
        step.state[axis] = b.state[axis, i]
    for stage in range(STAGES):
        for axis in range(3):
            step.acceleration[stage, axis] = b.acceleration[stage, axis, i]


class Progress(NamedTuple):
    """Of each body in a run."""

    numbers: Indices  # as recorded in the steps
    states: Array
    ticks: Indices  # since the epoch
    sizes: Indices  # of the step that it is about to take, in ticks
    is_near: NDArray[np.bool_]
    has_hit: NDArray[np.bool_]


class _Work(NamedTuple):
    block: Array
    chosen: Indices
    places: Array  # (stage, mass, 6)
    indirect: Array  # (stage, 3)


@inline
def _choose(values: Indices, value: int, chosen: Indices) -> int:
    count = 0
    for n in range(len(values)):
        chosen[count] = n
        count += values[n] == value
    return count


@inline
def _size_steps(masses: Masses, run: Run, progress: Progress, now: int, work: _Work) -> int:
    """For the bodies that are at `now`. Each size is a power of two, so their union is one number."""
    b, due, sizes = work.block[0], _choose(progress.ticks, now, work.chosen), 0
    place_bodies(masses.tracks, 0, run.epoch + run.sense * now * _TICK_DAYS, work.places[0])
    progress.sizes[:] = 0
    for first in range(0, due, _LANES):
        count = min(due - first, _LANES)
        _load(b, progress.states, work.chosen, first, count)
        _look_around(b, count, masses, work.places[0])
        for i in range(count):
            body = work.chosen[first + i]
            progress.sizes[body] = _ticks_allowed(now, b.squared_time_scale[i])
            progress.is_near[body], progress.has_hit[body] = b.outside_watch[i] < 0, b.outside_surface[i] < 0
            sizes |= progress.sizes[body]
    return sizes


@inline
def _step_all(masses: Masses, run: Run, progress: Progress, now: int, size: int, steps: Array, work: _Work) -> int:
    """Moves the bodies that take a step of this size. Returns how many of `steps` it has filled."""
    b, alike, recorded = work.block[0], _choose(progress.sizes, size, work.chosen), 0
    start, days, w = run.sense * now * _TICK_DAYS, run.sense * size * _TICK_DAYS, _weights(STAGES + 1)
    for stage in range(STAGES):
        place_bodies(masses.tracks, 0, run.epoch + (start + ABSCISSAE[stage] * days), work.places[stage])
        write(work.indirect[stage], 0, read(gravity(masses.mu, work.places, stage, 0.0, 0.0, 0.0)))
    for first in range(0, alike, _LANES):
        count = min(alike - first, _LANES)
        _load(b, progress.states, work.chosen, first, count)
        _solve_step(b, count, days * DAY_S, masses.mu, work.places, work.indirect)
        for i in range(count):
            body = work.chosen[first + i]
            if progress.is_near[body] or now >= run.unrecorded * _TICKS:
                step, recorded = steps[recorded], recorded + 1
                step.body, step.is_near = progress.numbers[body], progress.is_near[body]
                step.start, step.days = start, days
                _record(step, b, i)
            for axis in range(3):
                progress.states[body, axis] = b.r[axis, i]
                progress.states[body, axis + 3] += days * DAY_S * _quadrature(b, w, axis, i)
            progress.ticks[body] = _NEVER if progress.has_hit[body] else now + size
    return recorded


@kernel
def _advance(given: tuple[Masses, Run, Progress, Array, _Work], recorded: int) -> tuple[int, bool]:
    """Goes on until the run ends, or the steps are full. Returns how many there are, and whether it has ended."""
    masses, run, progress, steps, work = borrowed(given)
    while True:
        now = progress.ticks.min()
        has_ended = now >= run.length * _TICKS
        if has_ended or recorded + len(progress.ticks) > len(steps):
            return recorded, has_ended
        sizes = _size_steps(masses, run, progress, now, work)
        while sizes:
            size = sizes & -sizes
            recorded += _step_all(masses, run, progress, now, size, steps[recorded:], work)
            sizes -= size


class Steps(NamedTuple):
    """Those of body n are `records[order[firsts[n] : firsts[n + 1]]]`, from the earliest."""

    records: Array
    order: Indices
    firsts: Indices
    ends: Array  # in that order: the later end of each, in days from its body's epoch


def integrate(masses: Masses, runs: list[tuple[Run, Indices]], states: Array) -> Steps:
    """Takes the bodies that are listed with each run from their `states` at its epoch."""
    expected = sum(3 * (run.length - run.unrecorded + 1) * len(bodies) for run, bodies in runs)  # a comet takes more
    records, recorded = np.empty(expected + len(states), STEP), 0
    places, indirect = np.empty((STAGES, len(masses.mu), 6)), np.empty((STAGES, 3))
    work = _Work(np.zeros(1, _BLOCK), np.empty(len(states), np.intp), places, indirect)
    for run, bodies in runs:
        counts, flags = np.zeros((2, len(bodies)), np.intp), np.zeros((2, len(bodies)), bool)
        progress, has_ended = Progress(bodies, states[bodies], *counts, *flags), False
        while not has_ended:
            recorded, has_ended = _advance((masses, run, progress, records, work), recorded)
            if not has_ended:
                records = np.concatenate([records, records])
    firsts = np.concatenate([[0], np.cumsum(np.bincount(records["body"][:recorded], minlength=len(states)))])
    steps = Steps(records[:recorded], np.empty(recorded, np.intp), firsts, np.empty(recorded))
    _sort(steps, firsts.copy())
    return steps


@kernel
def _sort(steps: Steps, places: Indices) -> None:
    """Each body's steps were recorded outwards from its epoch."""
    for signed in range(-len(steps.records), len(steps.records)):
        n = signed if signed >= 0 else -1 - signed
        step = steps.records[n]
        if (step.days < 0) == (signed < 0):
            steps.order[places[step.body]], steps.ends[places[step.body]] = n, step.start + max(step.days, 0.0)
            places[step.body] += 1


@inline
def _polynomial(step: Any, terms: Array) -> None:
    """Its position, as (rising power, axis) of a time that runs from −1 to 1."""
    h = step.days * DAY_S
    for power in range(_POWERS):
        for axis in range(3):
            total = 0.0
            for stage in range(STAGES):
                total = fma(DENSE_WEIGHTS[power, stage], step.acceleration[stage, axis], total)
            terms[power, axis] = h * h * total
    for axis in range(3):
        terms[0, axis] += step.state[axis] + 0.5 * h * step.state[axis + 3]
        terms[1, axis] += 0.5 * h * step.state[axis + 3]


@kernel
def fill_states(steps: Steps, bodies: Indices, days: Array, states: Array) -> None:
    """At days from each one's epoch. Days beyond a body's steps are moved to their nearer end. Quickest in order."""
    records, order, firsts, ends = borrowed(steps)
    terms, held = np.empty((_POWERS, 3)), -1
    for n in range(len(days)):
        first, last, place = firsts[bodies[n]], firsts[bodies[n] + 1] - 1, held
        if last < first:
            continue
        if not (first < place <= last and ends[place - 1] < days[n] <= ends[place]):
            place = first + np.searchsorted(ends[first:last], days[n])
        step = records[order[place]]
        if place != held:
            _polynomial(step, terms)
            held = place
        days[n] = min(max(days[n], ends[place] - abs(step.days)), ends[place])
        u, r, rate = 2 * (days[n] - step.start) / step.days - 1, Vec(0.0, 0.0, 0.0), Vec(0.0, 0.0, 0.0)
        for power in range(_POWERS - 1, -1, -1):
            r, rate = r * u + Vec(terms[power, 0], terms[power, 1], terms[power, 2]), rate * u + r
        write(states[n], 0, r)
        write(states[n], 3, rate * (2 / (step.days * DAY_S)))
