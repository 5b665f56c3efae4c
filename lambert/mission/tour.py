"""A tour: encounters with bodies, joined by legs on which the vehicle may manoeuvre.

Both searches give tours in this form, and storage, n-body flight, pictures and exports read it. A `Tour` is one tour,
or a batch of tours that share their bodies and their kinds of encounter and manoeuvre. In a batch each figure has one
more axis in front, so the same NumPy code serves both. Dates are days from J2000, and velocities are in km/s.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lambert.astro.bodies import SUN, Body
from lambert.astro.vectors import Array, angle, norm
from lambert.mission.thrust_arc import ThrustArc

Figure = Any  # a float, or in a batch an array of them; NaN where it does not apply

DEEP_SPACE = "deep-space"  # a deep-space manoeuvre (DSM): an impulse on the way
FLYBY = "flyby"  # an impulse at periapsis, which the V∞ that leaves the flyby includes already
THRUST = "thrust"  # a thrust arc, or as a stored row one of its segments
STAY = "stay"  # the kind of an encounter at which the vehicle stops for a time


class Encounter(NamedTuple):
    body: Body
    kind: str  # launch, gravity, aga, powered, stay or arrival; empty while the tour has yet to go on from it
    day: Figure  # on which the vehicle arrives
    leave_day: Figure  # the same, except after a stay
    vinf_in: Array
    vinf_out: Array
    altitude_km: Figure
    heating: Array | None = None  # the estimate of a pass through air, if a search has made it already

    @property
    def turn(self) -> Figure:
        return angle(self.vinf_in, self.vinf_out) * (np.nan if self.kind == STAY else 1.0)


class Manoeuvre(NamedTuple):
    kind: str
    day: Figure
    delta_v: Array


class Leg(NamedTuple):
    revolutions: Figure  # whole ones, about the centre
    body_orbits: Figure  # the m of an m:k resonant return
    manoeuvres: tuple[Manoeuvre, ...] = ()  # in order of date
    thrust: tuple[ThrustArc, ...] = ()  # the same. They have no axis for a batch, so such a tour is alone in its own

    @property
    def delta_v_km_s(self) -> Figure:
        return sum((norm(burn.delta_v) for burn in self.manoeuvres), np.zeros_like(self.revolutions, float))


@dataclass(frozen=True)
class Tour:
    encounters: tuple[Encounter, ...]
    legs: tuple[Leg, ...]  # leg k leaves encounter k
    launch_vinf_km_s: Figure  # free of rounding, where the search file lists it or caps it
    e_star: Figure  # of the vehicle, if it glides
    centre: Body = SUN  # about which the legs are flown
    launch_mass_kg: Figure = None  # if it leaves some of the launcher's lift unused, to thrust the harder
    moon_pass: Encounter | None = None  # on the way in to the last planet. The last leg still ends at that planet

    @classmethod
    def joined(cls, batches: Sequence["Tour"]) -> "Tour":
        """One batch from several that are alike."""
        return batches[0] if len(batches) == 1 else _mapped(np.concatenate, batches)

    def __len__(self) -> int:
        return np.size(self.launch_vinf_km_s)

    def __getitem__(self, which: Any) -> "Tour":
        """Part of a batch, or one of its tours. As in NumPy, `tour[None]` makes a batch of one tour."""
        return _mapped(lambda figures: np.asarray(figures[0])[which], [self])

    @property
    def launch(self) -> Encounter:
        return self.encounters[0]

    @property
    def arrival(self) -> Encounter:
        return self.encounters[-1]

    @property
    def visits(self) -> tuple[Encounter, ...]:
        """The encounters with the pass of a moon among them, as they are stored and as events number them."""
        return (*self.encounters[:-1], self.moon_pass, self.arrival) if self.moon_pass else self.encounters

    def visit_number(self, k: int) -> int:
        """Of encounter `k`."""
        return len(self.visits) - 1 if k == len(self.legs) else k

    @property
    def bodies(self) -> tuple[Body, ...]:
        return tuple(encounter.body for encounter in self.encounters)

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(encounter.kind for encounter in self.encounters)

    @property
    def path(self) -> str:
        plain = ("launch", "gravity", "arrival", "")
        return "-".join(e.body.name if e.kind in plain else f"{e.body.name}:{e.kind}" for e in self.visits)

    @property
    def tof_days(self) -> Figure:
        return self.arrival.day - self.launch.leave_day

    @property
    def delta_v_km_s(self) -> Figure:
        """Of all the legs' manoeuvres. The burns into and out of orbits are not among them, but in `events`."""
        return sum(leg.delta_v_km_s for leg in self.legs)

    @property
    def thrust_arcs(self) -> list[ThrustArc]:
        return [arc for leg in self.legs for arc in leg.thrust]

    @property
    def ends_about_centre(self) -> bool:
        """Whether it ends in an orbit, and at no body. Its last V∞ is then its velocity about the centre."""
        return self.arrival.body == self.centre

    def leg_days(self, k: int) -> Figure:
        return self.encounters[k + 1].day - self.encounters[k].leave_day


def _mapped(combine: Callable[[Sequence[Any]], Any], parts: Sequence[Any]) -> Any:
    """Combines the figures that stand at the same place in each part. What a batch shares is taken from the first."""
    first = parts[0]
    if isinstance(first, Body | ThrustArc | str | None):
        return first
    if isinstance(first, Tour):
        return Tour(*_mapped(combine, [tuple(vars(part).values()) for part in parts]))
    if not isinstance(first, tuple):
        return combine(parts)
    items = [_mapped(combine, places) for places in zip(*parts, strict=True)]
    return tuple(items) if type(first) is tuple else type(first)(*items)
