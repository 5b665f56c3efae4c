"""A small body's deep passes of the planets, and its impact."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, SUN, Body
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.forces import MOON, ForceModel
from lambert.astro.vectors import Array, norm
from lambert.targets.integrator import Steps

_SKIMMING_RADII = 2  # some step of a body that hits starts this close, where its conic about the mass is true
_MOST_NAMED = 3


class Pass(NamedTuple):
    day: float  # of the periapsis, from J2000
    planet: str  # in an impact, it may be the Sun or the Moon
    distance_km: float  # from its centre
    is_impact: bool

    @property
    def date(self) -> str:
        return str(moment_of(J2000_JD + self.day).date())

    @property
    def place(self) -> str:
        return f"the {self.planet}" if self.planet in (SUN.name, MOON.name) else self.planet


def surface_km(mass: Body) -> float:
    """Whatever enters the air is taken to hit."""
    return mass.radius_km + mass.entry_altitude_km


def watched_km(mass: Body) -> float:
    """A pass is deep within a planet's Hill sphere. Of the Sun and the Moon, only an impact counts."""
    if mass in (SUN, MOON):
        return _SKIMMING_RADII * mass.radius_km
    return mass.semi_major_axis_au * AU_KM * (mass.mu_km3_s2 / (3 * SUN.mu_km3_s2)) ** (1 / 3)


def passes_in(steps: Steps, epochs: Array, model: ForceModel) -> dict[int, list[Pass]]:
    """For each body that has any, from the earliest. None lies beyond an impact."""
    places = np.flatnonzero(steps.records["is_near"][steps.order])
    near = steps.records[steps.order[places]]
    days = epochs[near["body"]] + near["start"]
    follows = (np.diff(places) == 1) & (np.diff(near["body"]) == 0)
    is_new = np.r_[True, ~follows | (np.diff(days) != 0)][: len(near)]  # a step each way starts at the epoch
    near, days, follows = near[is_new], days[is_new], follows[is_new[1:]]
    found: dict[int, list[Pass]] = {}
    for number, mass in enumerate(model.bodies if len(near) else ()):
        r, v = np.hsplit(near["state"] - model.states(number, days), 2)
        distance = norm(r)
        before, after = np.where(follows, distance[:-1], np.inf), np.where(follows, distance[1:], np.inf)
        is_least = (distance <= np.r_[np.inf, before]) & (distance < np.r_[after, np.inf])
        for n in np.flatnonzero(is_least & (distance < watched_km(mass))):
            passing = _on_its_conic(mass, days[n], abs(near["days"][n]), r[n], v[n])
            if passing.is_impact or mass not in (SUN, MOON):
                found.setdefault(int(near["body"][n]), []).append(passing)
    return {body: _up_to_impacts(sorted(passes), epochs[body]) for body, passes in found.items()}


def _on_its_conic(mass: Body, day: float, step_days: float, r: Array, v: Array) -> Pass:
    """From the nearest start of a step. Far out the Sun bends the conic, so it is trusted only for two steps."""
    to_go, distance = -float(kepler.days_from_perihelion(r, v, mass.mu_km3_s2)), float(norm(r))
    periapsis, is_skimming = (
        float(kepler.perihelion_km(r, v, mass.mu_km3_s2)),
        distance < _SKIMMING_RADII * mass.radius_km,
    )
    if not (is_skimming or abs(to_go) < 2 * step_days):
        to_go, periapsis = 0.0, distance
    return Pass(float(day + to_go), mass.name, periapsis, is_skimming and periapsis < surface_km(mass))


def _up_to_impacts(passes: list[Pass], epoch: float) -> list[Pass]:
    impacts = [each.day for each in passes if each.is_impact]
    first = max((day for day in impacts if day < epoch), default=-np.inf)
    last = min((day for day in impacts if day >= epoch), default=np.inf)
    return [each for each in passes if first <= each.day <= last]


def on_the_way(passes: Iterable[Pass], epoch_day: float, first_day: float, last_day: float) -> list[Pass]:
    """Those that lie between the epoch and any of these days."""
    return [each for each in passes if min(epoch_day, first_day) <= each.day <= max(epoch_day, last_day)]


def impact_text(impact: Pass, epoch_day: float) -> str:
    """Without its subject."""
    if impact.day >= epoch_day:
        return f"hits {impact.place} on {impact.date}"
    return f"comes out of {impact.place} on {impact.date}, when its orbit is followed back from its epoch"


def deep_pass_warning(
    name: str, passes: Iterable[Pass], epoch_day: float, first_day: float, last_day: float
) -> str | None:
    """For tours that meet the body from `first_day` to `last_day`."""
    deep = [each for each in on_the_way(passes, epoch_day, first_day, last_day) if not each.is_impact]
    if not deep:
        return None
    deepest = sorted(sorted(deep, key=lambda each: each.distance_km)[:_MOST_NAMED])
    listed = " and ".join(f"{float(f'{p.distance_km:.3g}'):,.0f} km from {p.place} on {p.date}" for p in deepest)
    return (
        f"{name} passes {listed}{f', among {len(deep)} deep passes' * (len(deep) > _MOST_NAMED)}, between the epoch of "
        "its elements and the tours that meet it. A deep pass magnifies every error in an orbit, so those tours are "
        "uncertain; check them with other elements, or with an SPK kernel."
    )
