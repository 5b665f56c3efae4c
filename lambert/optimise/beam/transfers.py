"""Candidates near a Lambert arc. The arcs of a departure date serve every exit of that date."""

from math import floor, inf
from typing import Any

import numpy as np

from lambert.astro.ephemeris import Track
from lambert.astro.pump_crank import frame_of
from lambert.astro.system import System
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import read
from lambert.optimise.beam.ballistic import ARC, DSM_PER_SPEED, fill_arcs
from lambert.optimise.beam.candidates import (
    CELLS_A_CANDIDATE,
    GOAL,
    NICHES,
    Candidates,
    fill,
    has_a_place,
    is_nearly_full,
    niche_of,
    wanted_vinf,
)
from lambert.optimise.beam.cost_to_go import DISCOUNT, CostToGo, look_up_arc
from lambert.optimise.beam.exits import Exits, band_of, speed_in
from lambert.optimise.beam.nodes import DELTA_V, SUMS

_OFF_CENTRE_KM_S = 0.02  # makes the middle of a candidate's cells win a tie
_GROUP = np.dtype([*GOAL.descr, ("branch", np.intp), ("start", np.intp)])  # of the arcs that one candidate spans
# The rows of a table with a column for each group, which an exit is tested against on vector lanes. The last rows are
# the room that each sum has under the cutoff of its niche.
_SLOWEST, _FASTEST, _LEAST_VINF, _MOST_VINF, _DSM_PER_VINF, _DELTA_V_TO_GO, _ROOM = range(7)


@inline
def _open_groups(
    groups: Any, arcs: Any, first_cell: int, step: float, to_go: CostToGo, most_delta_v: float, scale: float
) -> int:
    """Fills in those from whose arrival a tour can go on, each with the best cost-to-go of its arcs."""
    count = 0
    for branch in range(len(arcs)):
        for start in range(0, arcs.shape[1], CELLS_A_CANDIDATE):
            group = groups[count]
            for n in range(SUMS):
                group.to_go[n] = inf
            for k in range(start, start + CELLS_A_CANDIDATE):
                arc = arcs[branch, k]
                look_up_arc(to_go, (first_cell + k + 0.5) * step, arc)
                if arc.to_go[DELTA_V] < group.to_go[DELTA_V]:
                    group.niche = int(niche_of(first_cell + start, arc.flat_in, scale))
                for n in range(SUMS):
                    group.to_go[n] = min(group.to_go[n], arc.to_go[n])
            group.branch, group.start, group.half_width = branch, start, 0.5 * CELLS_A_CANDIDATE * step
            group.middle = (first_cell + start) * step + group.half_width
            count += DISCOUNT * group.to_go[DELTA_V] < most_delta_v
    return count


@inline
def _fill_bounds(table: Array, groups: Any, arcs: Any) -> None:
    for n in range(table.shape[1]):
        group, slowest, fastest, least_vinf, most_vinf, dsm_per_vinf = groups[n], inf, 0.0, inf, 0.0, inf
        for k in range(group.start, group.start + CELLS_A_CANDIDATE):
            arc = arcs[group.branch, k]
            if arc.speed > 0:
                slowest, fastest = min(slowest, arc.speed), max(fastest, arc.speed)
                least_vinf, most_vinf = min(least_vinf, arc.flat_out), max(most_vinf, arc.vinf_out)
                dsm_per_vinf = min(dsm_per_vinf, arc.dsm_per_vinf)
        table[_SLOWEST, n], table[_FASTEST, n], table[_DSM_PER_VINF, n] = slowest, fastest, dsm_per_vinf
        table[_LEAST_VINF, n], table[_MOST_VINF, n] = least_vinf, most_vinf
        table[_DELTA_V_TO_GO, n] = group.to_go[DELTA_V]


@inline
def _fill_room(table: Array, groups: Any, niche: int, leg: Any) -> None:
    for n in range(table.shape[1]):
        for k in range(1, SUMS):
            table[_ROOM + k - 1, n] = leg.cutoffs[(niche + groups[n].niche) & (NICHES - 1), k] - groups[n].to_go[k]


@kernel
def _screen(passes: Array, table: Array, exit: Any, leg: Any) -> None:
    """`has_a_place` for all the groups at once, with a lower bound on the DSM of each."""
    passes, table, band, single = borrowed(passes), borrowed(table), band_of(exit), np.float32
    most_vinf, least_vinf = single(speed_in(band, band.least_mrp)), single(speed_in(band, band.most_mrp))
    slowest, fastest, zero = single(exit.slowest), single(exit.fastest), single(0)
    left, beyond_cap = single(exit.delta_v_left + leg.margin_km_s), single(exit.so_far[DELTA_V] - leg.cap_km_s)
    so_far = single(exit.so_far[1]), single(exit.so_far[2]), single(exit.so_far[3])
    by_burn = single(leg.by_burn[1]), single(leg.by_burn[2]), single(leg.by_burn[3])
    for n in range(table.shape[1]):
        dsm = max(table[_SLOWEST, n] - fastest, slowest - table[_FASTEST, n], zero) * single(DSM_PER_SPEED)
        dsm += max(table[_LEAST_VINF, n] - most_vinf, least_vinf - table[_MOST_VINF, n], zero) * table[_DSM_PER_VINF, n]
        beyond, has_room = max(beyond_cap + dsm + table[_DELTA_V_TO_GO, n], zero), False
        for k in range(SUMS - 1):
            has_room |= so_far[k] + by_burn[k] * dsm + beyond < table[_ROOM + k, n]
        passes[n] = has_room & (dsm + single(DISCOUNT) * table[_DELTA_V_TO_GO, n] < left)


@inline
def _nearest_arc(exit: Any, arcs: Any, group: Any, leg: Any, scale: float) -> tuple[int, float]:
    """With a low estimate of the DSM that it takes."""
    band, best, least = band_of(exit), -1, exit.max_dsm + leg.margin_km_s
    fastest, slowest = speed_in(band, band.least_mrp), speed_in(band, band.most_mrp)
    for k in range(group.start, group.start + CELLS_A_CANDIDATE):
        arc = arcs[group.branch, k]
        dsm = max(arc.speed - exit.fastest, exit.slowest - arc.speed, 0.0) * DSM_PER_SPEED
        dsm += _OFF_CENTRE_KM_S * scale * (k != group.start + 1)
        dsm += max(arc.flat_out - fastest, slowest - arc.vinf_out, 0.0) * arc.dsm_per_vinf
        if dsm < least and dsm + DISCOUNT * arc.to_go[DELTA_V] < exit.delta_v_left + leg.margin_km_s:
            best, least = k, dsm
    return best, least


@kernel
def find_transfers(
    found: Candidates, count: int, exits: Exits, first: int, leg: Any, target: Track, to_go: CostToGo, system: System
) -> tuple[int, int]:
    """Add to the first `count` those of the exits from `first` on, until `found` is full.

    The exits are in order of their cell of dates, and then of their route. Returns the new count, and the exit to go on
    from.
    """
    found, exits, target, to_go = borrowed((found, exits, target, to_go))
    step, width, scale = leg.arrival_step, CELLS_A_CANDIDATE * leg.arrival_step, system.speed_scale
    while first < len(exits):
        cell, stop, middle = floor(exits[first].day / leg.departure_step), first, exits[first]
        earliest, latest, left, middle_day = inf, -inf, 0.0, (cell + 0.5) * leg.departure_step
        while stop < len(exits) and floor(exits[stop].day / leg.departure_step) == cell:
            exit, stop = exits[stop], stop + 1
            earliest, latest, left = (
                min(earliest, exit.earliest),
                max(latest, exit.latest),
                max(left, exit.delta_v_left),
            )
            middle = exit if abs(exit.day - middle_day) < abs(middle.day - middle_day) else middle
        first_cell, stop_cell = (
            floor(earliest / width) * CELLS_A_CANDIDATE,
            (floor(latest / width) + 1) * CELLS_A_CANDIDATE,
        )
        arcs = np.empty((2 * leg.max_revolutions + 1, stop_cell - first_cell), ARC)
        fill_arcs(arcs, system, middle.day, read(middle.r), read(middle.v), target, first_cell, step)
        groups = np.empty(arcs.size, _GROUP)
        size = _open_groups(groups, arcs, first_cell, step, to_go, left + leg.margin_km_s, scale)
        table, passes = np.empty((_ROOM + SUMS - 1, size), np.float32), np.empty(size, np.bool_)
        _fill_bounds(table, groups, arcs)
        for number in range(first, stop):
            exit = exits[number]
            if number == first or exit.niche != exits[number - 1].niche:
                _fill_room(table, groups, exit.niche, leg)
            _screen(passes, table, exit, leg)
            frame = frame_of(read(exit.r), read(exit.v))
            for n in range(size):
                group = groups[n]
                best, dsm = _nearest_arc(exit, borrowed(arcs), group, leg, scale) if passes[n] else (-1, inf)
                if best < 0 or not has_a_place(exit, dsm, group, leg):
                    continue
                arc = arcs[group.branch, best]
                wanted, more = wanted_vinf(exit, frame, arc.flat_out, arc.speed, arc.outward, arc.normal)
                if count < len(found) and has_a_place(exit, dsm + more, group, leg):
                    it, count = found[count], count + 1
                    fill(it, exit, wanted, dsm + more, group, leg)
                    it.exit, it.period, it.day = number, arc.period, (first_cell + best + 0.5) * step
            if is_nearly_full(count, len(found)):
                return count, number + 1
        first = stop
    return count, first
