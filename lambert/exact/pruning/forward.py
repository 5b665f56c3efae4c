"""The forward pass: the speeds at which a vehicle could leave each body, by date."""

from collections.abc import Mapping
from math import inf

import numpy as np

from lambert.astro.bodies import Body
from lambert.exact.pruning import bins
from lambert.exact.pruning.arc_bounds import ArcBounds, speeds_in
from lambert.exact.pruning.bins import SpeedSets, speed_set
from lambert.exact.pruning.lattice import Lattice, Range, bin_of
from lambert.jit import kernel
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec

_RESONANCE_MARGIN_KM_S = 1.0  # by which V∞ may yet change when a tour leaves a chain of returns
_speeds_between = speed_set.py_func  # type: ignore[attr-defined]


def reachable_speeds(
    spec: SearchSpec, nodes: Mapping[Body, Lattice], arcs: Mapping[tuple[Body, Body], ArcBounds], launch_days: Range
) -> dict[tuple[int, Body], SpeedSets]:
    """By the number of the encounter, and its body."""
    home, reachable = spec.bodies[spec.path[0]], {}
    if home in nodes:
        first, last = bin_of(nodes[home], np.array(launch_days))
        reachable[0, home] = np.zeros(len(nodes[home]), np.int64)
        reachable[0, home][first : last + 1] = _speeds_between(spec.launch.speed_range)
    origins = [Stop(home, ("launch",), 0.0)]
    for position in range(spec.most_flybys):
        flybys = [stop for stop in spec.stops_after(position) if stop.kinds]
        is_known = all(origin.body in nodes and "powered" not in origin.kinds for origin in origins)
        for stop in (stop for stop in flybys if stop.body in nodes):
            sets = np.full(len(nodes[stop.body]), 0 if is_known else _speeds_between((0, inf)), np.int64)
            for origin in origins:
                if leg := arcs.get((origin.body, stop.body)):
                    _add_arrivals(leg, reachable[position, origin.body], sets)
            sets &= _speeds_between((0, spec.flyby.fastest_km_s(stop.body) + _RESONANCE_MARGIN_KM_S))
            if "aga" in stop.kinds:  # a glide may leave at any slower speed
                sets = bins.speed_sets(sets[:, None] >> np.arange(bins.SPEEDS + 1) > 0)
            reachable[position + 1, stop.body] = sets
        origins = flybys
    return reachable


@kernel
def _add_arrivals(arcs: ArcBounds, leaving: SpeedSets, arriving: SpeedSets) -> None:
    for row in range(len(leaving)):
        if leaving[row] >> bins.SPEEDS:
            for n, speed in enumerate(arcs.slowest_in[row]):
                if speed < inf:
                    arriving[arcs.columns[row, 0] + n] |= speed_set((float(speed), inf))
        if not leaving[row]:
            continue
        for branch in range(len(arcs.starts)):
            for index in range(arcs.starts[branch, row], arcs.starts[branch, row + 1]):
                cell = arcs.cells[np.uintp(index)]
                column, speeds = np.uintp(cell.column), bins.speeds_out(cell)
                if not speed_set(bins.as_range(cell.speed_in)) & ~arriving[column]:
                    continue
                slices = bins.slice_count(speeds)
                for n in range(slices):
                    part = bins.slice_of(speeds, n, slices)
                    if leaving[row] & speed_set(part):
                        arriving[column] |= speed_set(speeds_in(cell, part))
