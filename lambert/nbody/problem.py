"""The question that is put to n-body flight: a tour, the limits of its search, and where its legs start and end."""

import math
from collections.abc import Collection
from typing import NamedTuple

from lambert.mission.limits import COAST_DAYS, Limit, Quantity, limits_on
from lambert.mission.sections import clear_of_air_km
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour


class FlightProblem(NamedTuple):
    tour: Tour
    spec: SearchSpec
    launch_altitude_km: float | None = None
    arrival_altitude_km: float | None = None
    hold_launch: bool = False
    max_clean_up_km_s: float = 0.1
    by_air: Collection[int] = ()  # the positions of its aerocaptures

    @property
    def counts_every_burn(self) -> bool:
        """Whether the burns at bodies count in the clean-up. They do unless the only one is a capture on arrival."""
        return bool(self.spec.stays or self.spec.launch.orbit or self.spec.arrival.brake)

    @property
    def limits(self) -> list[Limit]:
        return limits_on(self.spec, self.tour.bodies, self.tour.kinds)

    def bounds(self, quantity: Quantity, position: int = -1) -> tuple[float, float]:
        """That the search's limits put on a quantity at an encounter. Those on the whole tour stand at its arrival."""
        position %= len(self.tour.encounters)
        spans = [(one.low, one.high) for one in self.limits if one.quantity is quantity and one.position == position]
        lows, highs = zip((-math.inf, math.inf), *spans, strict=True)
        return max(lows), min(highs)

    def coast_days(self, leg: int) -> float:
        """That must part a leg's burns from its ends, clean-up burns included."""
        return max(self.bounds(COAST_DAYS, leg + 1)[0], 0.0)

    def end_altitude_km(self, k: int, kind: str) -> float:
        """Of the periapsis from which a leg is launched, or at which it arrives."""
        body, capture = self.tour.bodies[k], self.spec.capture_at(self.tour.bodies[k], self.tour.kinds[k])
        given = {0: self.launch_altitude_km, len(self.tour.legs): self.arrival_altitude_km}.get(k)
        if given is not None:
            return given
        if kind == "arrival" and k in self.by_air:
            return body.entry_altitude_km
        if capture and not capture.orbit.rendezvous:
            return capture.altitude_km
        return clear_of_air_km(body) if kind == "launch" else self.spec.flyby.lowest_km(body)
