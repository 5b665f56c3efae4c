"""Grows tours from their launch dates, one leg at a time: a depth-first search of the tree of partial tours.

A node is a batch of them, so memory stays bounded however many candidates a path breeds. In path discovery, sequences
that start alike share those legs. The search can stop between any two batches, and leave checkpoints. Those are stored,
and name candidates by their index, so a change to the order or the size of batches would strand unfinished searches.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.vectors import Array
from lambert.exact.branching import ballistic, powered, resonant
from lambert.exact.branching.expansion import Expansion
from lambert.exact.candidates import screening
from lambert.exact.candidates.funnel import Funnel, Sieve
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.coplanar import lifted
from lambert.exact.legs.matching import LegProblem
from lambert.exact.legs.reach import Window
from lambert.exact.legs.scanning import step_days
from lambert.exact.legs.spans import Endpoints, departures_from
from lambert.exact.pruning.tables import PruningTables
from lambert.exact.workload import CROWDED_ARCS, PRUNING_SPEEDUP
from lambert.mission.air import Air
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour

_BATCH_SAMPLES = 200_000  # enough to hide Python's overhead, and few enough to stay in cache
_FULL_BATCH = 5000  # tours, after which the search goes deeper
_FIRST_SPEEDUP = 2  # assumed at first, since pruning rules out little where tours have time in hand
_TRACK_SHARE = 1.05  # of max_tof_days: a resonant return is sought beyond the deadline, before it is known to miss it
_ALL = slice(None)
LAUNCH: tuple[str, ...] = ("launch",)
_LEAVE = {
    "launch": ballistic.launch,
    "gravity": ballistic.gravity_assist,
    "aga": ballistic.aerogravity_assist,
    "powered": powered.powered_flyby,
}


class Move(NamedTuple):
    """An edge of the tree: how to leave a body, and for where."""

    kind: str
    stop: Stop


class Checkpoint(NamedTuple):
    """A batch of candidates, and how far they have been taken on."""

    route: Sequence[Sequence[int]] = ()  # for each leg: its move, its first candidate, and how many tours came of it
    move: int = 0
    first: int = 0


class DepthFirstSearch:
    """The search from some launch dates. Iterate for batches of its tours; `funnel` then tells where the rest fell.

    `first_stops` picks among the ends of the first leg.
    """

    def __init__(
        self,
        spec: SearchSpec,
        launch_days: Array,
        air: Air | None = None,
        tables: PruningTables | None = None,
        first_stops: slice = _ALL,
    ) -> None:
        self.spec, self.funnel, self.unfinished = spec, Funnel(), list[Checkpoint]()
        self.start = PartialTours.waiting_at(spec.bodies[spec.path[0]], launch_days)
        self._air, self._tables, self._first_stops = air, tables, spec.stops_after(0)[first_stops]
        self._system = spec.system
        days = launch_days.min(), launch_days.max() + spec.max_tof_days * _TRACK_SHARE
        self._track = functools.cache(lambda body: ephemeris.track(body, *days))
        self._checks = functools.cache(functools.partial(screening.checks_at, spec))

    def __iter__(self) -> Iterator[Tour]:
        return self.resume(Checkpoint(), lambda: False)

    def resume(self, checkpoint: Checkpoint, should_stop: Callable[[], bool]) -> Iterator[Tour]:
        """The tours that come of one batch, found again by its route. If stopped, it leaves the rest `unfinished`."""
        tours, kinds = self.start, LAUNCH
        for number, first, count in checkpoint.route:
            move = self.moves(tours, kinds)[number]
            (tours, _), kinds = self.expand(self.prepared(tours, move.kind), first, move, Funnel()), move.stop.kinds
            if len(tours) != count:
                raise RuntimeError("this shard was planned by another version of aerotour; run the search afresh")
        return self._descend(tours, kinds, checkpoint, should_stop)

    def moves(self, tours: PartialTours, kinds: tuple[str, ...]) -> list[Move]:
        stops = self.spec.stops_after(tours.position) if tours.position else self._first_stops
        return [Move(kind, stop) for stop in stops for kind in kinds]

    def prepared(self, tours: PartialTours, kind: str) -> PartialTours:
        """The candidates for a move of this kind."""
        if kind == "aga":
            return ballistic.with_every_e_star(tours, self.spec)
        return resonant.without_twins(tours, self._track(tours.body)) if kind == "gravity" else tours

    def expand(self, tours: PartialTours, first: int, move: Move, funnel: Funnel) -> tuple[PartialTours, int]:
        """Fly one more leg with the tours from `first` on, until they fill a batch. Also says where it got to."""
        stop, sizes, parts = move.stop, self._sizes(tours, move), list[PartialTours]()
        sieve = funnel.sieve(tours.position + 1, tours.body.name, stop.body.name)
        checks = self._checks((*tours.bodies, stop.body), (*tours.kinds, move.kind), stop)
        while first < len(tours) and sum(map(len, parts)) < _FULL_BATCH:
            size = next(sizes)
            flown = PartialTours.joined([*self._fly(tours[first : first + size], move, sieve)])
            parts.append(self._admitted(flown, checks, stop, sieve) if flown else flown)
            first += size
        longer = PartialTours.joined(parts)
        if longer and self._air:
            longer = screening.surviving_the_air(longer, self._air, stop, sieve)
        for limit in checks.centre:
            longer = screening.clear_of_the_centre(longer, limit, self._track, sieve) if longer else longer
        return longer, first

    def _descend(
        self, tours: PartialTours, kinds: tuple[str, ...], checkpoint: Checkpoint, should_stop: Callable[[], bool]
    ) -> Iterator[Tour]:
        by_kind = {kind: self.prepared(tours, kind) for kind in kinds}
        for number, move in list(enumerate(self.moves(tours, kinds)))[checkpoint.move :]:
            candidates, first = by_kind[move.kind], checkpoint.first if number == checkpoint.move else 0
            while first < len(candidates):
                if should_stop():
                    self.unfinished.append(Checkpoint(checkpoint.route, number, first))
                    return
                longer, rest = self.expand(candidates, first, move, self.funnel)
                if longer and move.stop.kinds:
                    deeper = Checkpoint([*checkpoint.route, (number, first, len(longer))])
                    yield from self._descend(longer, move.stop.kinds, deeper, should_stop)
                elif longer:
                    yield longer.as_tour("arrival")
                first = rest

    def _sizes(self, tours: PartialTours, move: Move) -> Iterator[int]:
        """How many of these tours to fly at once, time after time."""
        (earliest, latest), spec = self._window(tours, move.stop), self.spec
        steps = np.maximum(latest - earliest, 0).mean() / step_days(move.stop.body) + CROWDED_ARCS
        parts = len(tours) * (steps * spec.scan_density) * (1 + spec.max_revolutions) / _BATCH_SAMPLES
        is_pruned = self._tables and move.kind != "powered"
        speedups = chain([_FIRST_SPEEDUP], repeat(PRUNING_SPEEDUP)) if is_pruned else repeat(1)
        return (-(-len(tours) // (int(parts / speedup) + 1)) for speedup in speedups)

    def _window(self, tours: PartialTours, stop: Stop) -> Window:
        shortest, longest = self.spec.leg_bounds(tours.position)
        deadline = tours.encounters["day"][:, 0] + self.spec.max_tof_days - stop.days_still_needed
        return tours.here["day"] + shortest, np.minimum(tours.here["day"] + longest, deadline)

    def _fly(self, tours: PartialTours, move: Move, sieve: Sieve) -> Iterator[PartialTours]:
        (kind, stop), origin, spec = move, self._track(tours.body), self.spec
        departures = lifted(departures_from(origin, tours.here["day"]), tours.body, stop.body)
        ends = Endpoints(departures, self._track(stop.body), self._system)
        leg = LegProblem(ends, stop.body, spec.max_revolutions, spec.scan_density)
        expansion = Expansion(tours, leg, self._window(tours, stop), spec, sieve, stop, self._tables, origin)
        if stop.body == tours.body and kind in ("launch", "gravity"):
            yield resonant.returns(expansion, kind)
        yield _LEAVE[kind](expansion)

    def _admitted(self, tours: PartialTours, checks: screening.Checks, stop: Stop, sieve: Sieve) -> PartialTours:
        tours, track = screening.within_limits(tours, checks.before, stop, sieve), self._track(stop.body)
        if not stop.kinds:
            return screening.within_limits(resonant.without_twins(tours, track), checks.here, stop, sieve)
        tours = screening.within_limits(tours, checks.here, stop, sieve)
        return self._tables.viable(tours, stop, track) if self._tables else tours
