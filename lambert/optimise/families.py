"""Tells tours apart. Two are of one family if they take the same route on about the same dates."""

import math
from bisect import bisect_left, insort
from collections.abc import Hashable, Iterable
from operator import le, sub
from typing import NamedTuple, TypeVar

from lambert.optimise.model.cells import cell_days
from lambert.optimise.model.design import Design

_BETTER_KM_S = 1e-3  # a coarse optimum is no more exact
_PERIOD_SHARE = 0.25  # of the destination's: arrivals further apart are of two families, however long the flight
Costed = TypeVar("Costed", Design, "Point")


class Seen:
    """The designs so far. Duplicates are within so many cells on every date, and a share of the flight time."""

    def __init__(self, cells: float, tof_share: float) -> None:
        self._cells, self._tof_share = cells, tof_share
        self._seen: dict[Hashable, tuple[list[float], float, list[list[float]]]] = {}

    @classmethod
    def optima(cls) -> "Seen":
        """They are alike only if they are the same optimum."""
        return cls(cells=1.5, tof_share=0.009)

    @classmethod
    def guesses(cls, tof_share: float = 0.1) -> "Seen":
        """They are alike if they would lead to the same optimum."""
        return cls(cells=3, tof_share=tof_share)

    @classmethod
    def with_thrust(cls) -> "Seen":
        """The same for guesses with thrust, whose basins are far wider."""
        return cls(cells=12, tof_share=0.15)

    def is_new(self, design: Design) -> bool:
        """A new one is noted."""
        return self.is_better(design, by_km_s=math.inf)

    def is_better(self, design: Design, by_km_s: float = _BETTER_KM_S) -> bool:
        """Than each of its duplicates. If so, it is noted."""
        if (route := design.route) not in self._seen:
            rooms = [self._cells * cell_days(body) for body in design.bodies[:-1]]
            self._seen[route] = rooms, _PERIOD_SHARE * design.bodies[-1].period_days or math.inf, []
        rooms, most_tof_room, seen = self._seen[route]
        row = [design.tof_days, *design.days[:-1].tolist(), design.cost]
        tof_room = min(self._tof_share * row[0], most_tof_room)
        for other in seen[bisect_left(seen, [row[0] - tof_room]) : bisect_left(seen, [row[0] + tof_room])]:
            gaps = map(abs, map(sub, other[1:], row[1:]))
            if not other[-1] - row[-1] > by_km_s and all(map(le, gaps, rooms)):
                return False
        insort(seen, row)
        return True


def distinct(optima: Iterable[Design]) -> list[Design]:
    """The best of each set of duplicates, and the cheapest first."""
    return list(filter(Seen.optima().is_new, sorted(optima, key=lambda design: design.cost)))


class Point(NamedTuple):
    """Where a tour stands, beside the front."""

    tof_days: float
    cost: float


def behind_front(tour: Design | Point, others: Iterable[Design | Point]) -> float:
    """How much more it costs than the cheapest of those that take no longer. Far ahead, if there is none."""
    return tour.cost - min((other.cost for other in others if other.tof_days <= tour.tof_days + 0.01), default=math.inf)


def front_of(tours: Iterable[Costed]) -> list[Costed]:
    """Those that no quicker one beats, the quickest first."""
    front: list[Costed] = []
    for tour in sorted(tours, key=lambda tour: (tour.tof_days, tour.cost)):
        if not front or tour.cost < front[-1].cost:
            front.append(tour)
    return front
