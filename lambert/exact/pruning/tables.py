"""The pruning tables of one search, for one partition of its launch dates."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro import flyby, hyperbola
from lambert.astro.bodies import Body
from lambert.astro.ephemeris import Track
from lambert.astro.vectors import Array
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.reach import Exits, Window
from lambert.exact.legs.spans import Departures, Spans
from lambert.exact.pruning import backward
from lambert.exact.pruning.arc_bounds import TOP_KM_S, ArcBounds, bound_arcs
from lambert.exact.pruning.backward import Earliest, Stage, ViableCells
from lambert.exact.pruning.bins import EDGES_KM_S
from lambert.exact.pruning.forward import reachable_speeds
from lambert.exact.pruning.lattice import bin_of, lattice
from lambert.exact.pruning.narrowing import viable_spans
from lambert.exact.pruning.plan import Plan
from lambert.exact.pruning.states import BinnedTours, are_viable, states_on_leaving
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec

_UPPER_EDGES_KM_S = np.append(EDGES_KM_S[1:], 1e6)  # the last stands for infinity, which would give NaN


class PruningTables:
    def __init__(self, spec: SearchSpec, plan: Plan, first_launch: float, last_launch: float, threads: int = 1) -> None:
        self._spec, end = spec, last_launch + spec.max_tof_days
        system = spec.system._replace(time_scale=plan.time_scale)
        self._nodes = {body: lattice(body, first_launch, end, step) for body, step in plan.step_days.items()}
        self._arriving: dict[tuple[int, Stop], Earliest] = {}  # by the position of the encounter
        self._legs: dict[tuple[int, Body, Stop], tuple[Stage, ViableCells]] = {}  # by that of the one that is left

        def bound(pair: tuple[Body, Body]) -> ArcBounds:
            (origin, target), (leaving, flight) = pair, plan.legs[pair]
            days = first_launch + leaving[0], last_launch + leaving[1]
            ends, branches = (self._nodes[origin], self._nodes[target]), 2 * spec.max_revolutions + 1
            return bound_arcs(*ends, days, flight, branches, system)

        with ThreadPoolExecutor(threads) as pool:
            each: Callable[..., Iterator[Any]] = pool.map if threads > 1 else map
            largest_first = sorted(plan.legs, key=lambda pair: plan.step_days[pair[0]] * plan.step_days[pair[1]])
            self._arcs = dict(zip(largest_first, each(bound, largest_first), strict=True))
            self._reachable = reachable_speeds(spec, self._nodes, self._arcs, (first_launch, last_launch))
            for position in range(spec.most_flybys + 1, 0, -1):
                stops = [(position, stop) for stop in spec.stops_after(position - 1) if stop.body in self._nodes]
                stops.sort(key=lambda at: plan.step_days[at[1].body])  # the largest first again
                self._arriving.update([*zip(stops, each(lambda at: self._on_arriving(*at), stops), strict=True)])
        self._on_leaving(0, spec.bodies[spec.path[0]])

    def viable(self, tours: PartialTours, stop: Stop, track: Track) -> PartialTours:
        """Of the tours that have just reached a flyby, those that could still get to the destination in time."""
        table = self._arriving.get((tours.position, stop))
        return tours if table is None else tours[are_viable(self._binned(tours), track, table)]

    def covers(self, tours: PartialTours, stop: Stop, exits: Exits) -> NDArray[np.bool_]:
        return (exits.fastest < TOP_KM_S) & ((tours.position, tours.body, stop) in self._legs)

    def spans(self, tours: PartialTours, stop: Stop, departures: Departures, window: Window, exits: Exits) -> Spans:
        """For the tours that it covers."""
        states = states_on_leaving(self._binned(tours), departures, window, exits)
        return viable_spans(states, exits.circular, *self._legs[tours.position, tours.body, stop])

    def _binned(self, tours: PartialTours) -> BinnedTours:
        rows = bin_of(self._nodes[tours.body], tours.here["day"])
        return BinnedTours(tours.encounters, tours.totals, rows, float(self._spec.max_tof_days))

    def _on_arriving(self, position: int, stop: Stop) -> Earliest:
        nodes, spec = self._nodes[stop.body], self._spec
        if not stop.kinds:
            table, (first, last) = backward.at_once(nodes), spec.arrival.window
            table[(nodes["day"] > last) | (np.roll(nodes["day"], -1) < first)] = np.inf
            table[:, spec.fastest_arrival_km_s < EDGES_KM_S] = np.inf
            return table
        leaving = self._on_leaving(position, stop.body)
        if leaving is None or "powered" in stop.kinds:
            table = backward.at_once(nodes)
        else:
            table = backward.across_flyby(leaving, self._most_turn(stop))
        table[:, spec.flyby.fastest_km_s(stop.body) < EDGES_KM_S] = np.inf
        return table

    def _on_leaving(self, position: int, body: Body) -> Earliest | None:
        """None if a body that may come next has no lattice. Also keeps the viable cells of each leg from here."""
        if body not in self._nodes:
            return None
        table, stops = backward.never(self._nodes[body]), self._spec.stops_after(position)
        shortest_days, reachable = self._spec.leg_bounds(position)[0], self._reachable[position, body]
        for stop in stops:
            if arcs := self._arcs.get((body, stop.body)):
                ends, ahead = (self._nodes[body], self._nodes[stop.body]), self._arriving[position + 1, stop]
                stage = Stage(arcs, *ends, float(shortest_days), reachable, ahead)
                self._legs[position, body, stop] = stage, backward.across_leg(stage, table)
        return table if all(stop.body in self._nodes for stop in stops) else None

    def _most_turn(self, stop: Stop) -> Array:
        """By bin of speed in and out; negative where no flyby joins them."""
        body, aga, slow, fast = stop.body, self._spec.aga, EDGES_KM_S, _UPPER_EDGES_KM_S
        most = np.full((len(slow), len(slow)), -1.0)
        if "aga" in stop.kinds and aga:
            circular = body.circular_km2_s2(aga.glide_altitude_km[body.name])
            wide, narrow = hyperbola.half_turn(slow, circular), hyperbola.half_turn(fast, circular)
            turn = wide[:, None] + wide + max(aga.e_star) * hyperbola.glide_loss(fast[:, None], slow, circular)
            least = narrow[:, None] + narrow + min(aga.e_star) * hyperbola.glide_loss(slow[:, None], fast, circular)
            most = np.where((slow[:, None] >= slow) & (least <= np.pi), turn, most)
        if "gravity" in stop.kinds:
            turn = 2 * flyby.half_turn(body, slow, self._spec.flyby.lowest_km(body))
            np.fill_diagonal(most, np.maximum(most.diagonal(), turn))
        return most
