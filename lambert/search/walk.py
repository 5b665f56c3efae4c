"""Grows tours from their launch dates, one leg at a time.

The walk is depth-first over batches, so memory stays bounded however many candidates a path breeds.
"""

from collections.abc import Iterator

import numpy as np

from lambert import ephemeris, flyby
from lambert.bodies import Body
from lambert.search import matching
from lambert.search.arcs import DEPARTURE
from lambert.search.effort import step_days
from lambert.search.funnel import Funnel
from lambert.search.leg import Leg
from lambert.search.spec import SearchSpec, Stop
from lambert.search.tours import Tours
from lambert.vectors import Array, norm

_BATCH_SAMPLES = 60_000  # enough to hide Python's overhead, and few enough to stay in cache


class Walk:
    """The search from some launch dates. Iterate for its tours; `funnel` then tells where the rest fell."""

    def __init__(self, spec: SearchSpec, launch_days: Array) -> None:
        self.spec, self.funnel = spec, Funnel()
        self._launch_days = launch_days
        self._stops = [spec.stop(text) for text in spec.path]
        self._tracks: dict[Body, ephemeris.Track] = {}

    def __iter__(self) -> Iterator[Tours]:
        return self._onward(Tours.waiting_at(self._stops[0].body, self._launch_days), ("launch",))

    def _onward(self, tours: Tours, kinds: tuple[str, ...]) -> Iterator[Tours]:
        number = len(tours.bodies)
        stop, is_last = self._stops[number], number == len(self._stops) - 1
        for batch in self._batches(tours, stop.body):
            for kind in kinds:
                longer = self._fly(batch, kind, stop, is_last)
                if is_last and len(longer):
                    yield longer
                elif len(longer):
                    yield from self._onward(longer, stop.kinds)

    def _batches(self, tours: Tours, target: Body) -> Iterator[Tours]:
        earliest, latest = self._window(tours)
        samples = (np.maximum(latest - earliest, 0).mean() / step_days(target) + 20) * self.spec.scan_density
        batches = min(int(len(tours) * samples / _BATCH_SAMPLES) + 1, len(tours))
        size = -(-len(tours) // batches)
        return (tours[start : start + size] for start in range(0, len(tours), size))

    def _window(self, tours: Tours) -> tuple[Array, Array]:
        """The earliest and latest end of the next leg."""
        leg = len(tours.bodies) - 1
        shortest, longest = self.spec.leg_bounds(leg)
        reserved = sum(self.spec.leg_bounds(later)[0] for later in range(leg + 1, len(self._stops) - 1))
        deadline = tours.encounters["day"][:, 0] + self.spec.max_tof_days - reserved
        return tours.here["day"] + shortest, np.minimum(tours.here["day"] + longest, deadline)

    def _fly(self, tours: Tours, kind: str, stop: Stop, is_last: bool) -> Tours:
        if kind == "aga":
            tours = matching.with_every_e_star(tours, self.spec)
        departures = np.empty(len(tours), DEPARTURE)
        departures["day"] = tours.here["day"]
        departures["r"], departures["v"] = ephemeris.states(self._track(tours.bodies[-1]), departures["day"])
        leg = Leg(departures, stop.body, self._track(stop.body), self.spec.max_revolutions, self.spec.scan_density)
        sieve = self.funnel.sieve(len(tours.bodies), tours.bodies[-1].name, stop.body.name)
        longer = matching.BY_KIND[kind](tours, leg, self._window(tours), self.spec, sieve)

        speed = norm(longer.here["vinf_in"])
        if not is_last:
            return sieve(longer, speed <= self.spec.flyby.fastest_km_s(stop.body), "flyby_vinf")
        limits = self.spec.arrival
        longer = sieve(longer, speed <= (limits.max_vinf_km_s or np.inf), "arrival_vinf")
        entry = flyby.entry_speed_km_s(stop.body, norm(longer.here["vinf_in"]))
        return sieve(longer, entry <= (limits.max_entry_speed_km_s or np.inf), "entry_speed")

    def _track(self, body: Body) -> ephemeris.Track:
        if body not in self._tracks:
            first, last = self._launch_days.min(), self._launch_days.max() + self.spec.max_tof_days
            self._tracks[body] = ephemeris.track(body, first, last)
        return self._tracks[body]
