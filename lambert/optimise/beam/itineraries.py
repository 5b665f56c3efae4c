"""The legs that one tree of the beam search grows. A stay counts as a leg, from arriving to leaving."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from lambert.mission.events import LEAVING
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY


class Step(NamedTuple):
    stops: tuple[Stop, ...]  # at which the leg may end
    shortest: float
    longest: float
    soonest: float  # days from launch to its end


Itinerary = tuple[Step, ...]


def itineraries(spec: SearchSpec) -> list[Itinerary]:
    """With `via`, one for each number of flybys in each part of the path. The longest comes last."""
    counts = range(spec.via.max_flybys + 1 if spec.via else 1)
    found = [tuple(_steps(spec, flybys)) for flybys in product(counts, repeat=len(spec.path) - 1)]
    return [part for steps in found for part in _by_last_flyby(steps)] if spec.ends_at_sun else found


def _by_last_flyby(steps: Itinerary) -> list[Itinerary]:
    """It is to an orbit about the Sun what a destination is: the cost-to-go leans much lower by some than by others."""
    if len(steps) == 1:
        return [steps]
    return [(*steps[:-2], steps[-2]._replace(stops=(stop,)), steps[-1]) for stop in steps[-2].stops]


def _steps(spec: SearchSpec, flybys: tuple[int, ...]) -> Iterator[Step]:
    """A flyby of `via` is taken to need no time, so that itineraries that end alike can share their cost-to-go."""
    soonest = 0.0
    for leg, count in enumerate(flybys):
        own, *others = spec.stops_after(0, stays=leg) if spec.via else spec.stops_after(leg)
        shortest, longest = spec.leg_bounds(leg)
        soonest += shortest
        yield from [Step(tuple(others), shortest, longest, soonest)] * count
        yield Step((own,), shortest, longest, soonest)
        if STAY in own.kinds:
            shortest, longest = spec.stays[own.body.name].days
            soonest += shortest
            yield Step((Stop(own.body, (LEAVING,), own.days_still_needed - shortest),), shortest, longest, soonest)
