"""Which legs a set of pruning tables must cover, over which dates, and with which steps."""

import math
from typing import NamedTuple

from lambert.astro.bodies import Body
from lambert.astro.epochs import FIRST_JD, J2000_JD, LAST_JD, day_of
from lambert.exact.legs.scanning import is_resolved, step_days
from lambert.exact.pruning.lattice import Range
from lambert.mission.path import name_of
from lambert.mission.scales import time_scale
from lambert.mission.spec import SearchSpec

_SHORTEST_PARTITION_DAYS = 1500  # neighbouring sets of tables overlap by a flight time, so short ones repeat much work
_LONGEST_STEP_DAYS = 120.0  # an outer planet moves slowly, but the arcs to it still change with their flight time
_EXTRA_ROWS, _EXTRA_COLUMNS = 4, 8  # of nodes, for the stencil and for rounding out to whole bins
_MARGIN_STEPS = 5  # by which a lattice may reach beyond the search's dates

Legs = dict[tuple[Body, Body], tuple[Range, Range]]  # the days from launch to leaving, and the days of flight


class Plan(NamedTuple):
    launch_dates: int  # in a partition, with one set of tables. The search fixes it, so shards bear on no result
    step_days: dict[Body, float]
    legs: Legs
    nodes: float  # in each set of tables
    time_scale: float  # of the quickest body that a tour may meet

    def scaled(self, factor: float) -> "Plan":
        steps = {body: factor * step for body, step in self.step_days.items()}
        return self._replace(step_days=steps, nodes=self.nodes / factor**2)


def plan_at_scan_steps(spec: SearchSpec) -> Plan:
    scale = time_scale(*(spec.bodies[name_of(entry)] for entry in (*spec.path, *spec.flybys)))
    partitions = max(math.ceil(spec.launch.span_days / max(spec.max_tof_days, _SHORTEST_PARTITION_DAYS * scale)), 1)
    dates, legs = math.ceil(spec.launch.date_count / partitions), _legs(spec)
    steps = {body: min(step_days(body), _LONGEST_STEP_DAYS * scale) for pair in legs for body in pair}
    launch_days, nodes = (dates - 1) * spec.launch.step_days, 0.0
    for (origin, target), (leaving, flight) in legs.items():
        rows = (launch_days + leaving[1] - leaving[0]) / steps[origin] + _EXTRA_ROWS
        flight_days = min(flight[1] - flight[0], spec.max_tof_days + (launch_days - sum(leaving)) / 2)
        nodes += 2 * (2 * spec.max_revolutions + 1) * rows * (flight_days / steps[target] + _EXTRA_COLUMNS)
    return Plan(dates, steps, legs, nodes, scale)


def _legs(spec: SearchSpec) -> Legs:
    legs: Legs = {}
    origins, soonest, latest = [spec.bodies[spec.path[0]]], 0.0, 0.0
    for position in range(spec.most_flybys + 1):
        (shortest, longest), stops = spec.leg_bounds(position), spec.stops_after(position)
        for origin in origins:
            for stop in (stop for stop in stops if _fits_lattice(spec, origin) and _fits_lattice(spec, stop.body)):
                last = spec.max_tof_days - stop.days_still_needed
                ranges = (soonest, min(latest, last - shortest)), (shortest, min(longest, last - soonest))
                known = legs.get((origin, stop.body), ranges)
                if soonest + shortest < last:
                    legs[origin, stop.body] = _hull(known[0], ranges[0]), _hull(known[1], ranges[1])
        origins, soonest, latest = [stop.body for stop in stops if stop.kinds], soonest + shortest, latest + longest
    return legs


def _hull(a: Range, b: Range) -> Range:
    return min(a[0], b[0]), max(a[1], b[1])


def _fits_lattice(spec: SearchSpec, body: Body) -> bool:
    """Its path must be smooth on that scale, and known a little beyond the search's dates."""
    if body.orbit is not None:
        return is_resolved(body) and (body.name not in spec.targets or spec.targets[body.name].is_smooth)
    margin = _MARGIN_STEPS * min(step_days(body), _LONGEST_STEP_DAYS)
    first, last = day_of(spec.launch.start) - margin, day_of(spec.launch.end) + spec.max_tof_days + margin
    return J2000_JD + first > FIRST_JD and J2000_JD + last < LAST_JD
