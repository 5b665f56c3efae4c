"""Tours among moons, by an even scan of each leg's flight time and bisection.

It shares only the Lambert solver with the product, and calls that in axes whose z is the pole of the moons. It finds no
leg on a narrow ridge, no resonant return to a built-in moon, and no powered flyby at its altitude limit, so its list is
a floor.
"""

from itertools import product
from math import gcd
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import lambert
from lambert.moons.known import MOONS
from testbed.independent import MU_AND_RADIUS, norm
from testbed.moon_tours import moon_state
from testbed.optimised import julian_date

_GLIDE_KM = 350
_SAME_DAYS = 0.002
_CRANKS = np.radians(np.arange(0, 360, 0.5))[:, None]


class Partial(NamedTuple):
    path: tuple[str, ...]
    days: tuple[float, ...]  # from launch.start
    vinfs: np.ndarray  # on arriving: one, or one for each crank that a resonant return may have


class Leg:
    """The arcs from the end of a partial tour to one moon, by date of arrival and branch."""

    def __init__(self, keys, paths, tour, target):
        origin, _, self.kind = tour.path[-1].partition(":")
        self.keys, self.tour, self.target, self.mu = keys, tour, paths[target], MU_AND_RADIUS[keys["centre"]][0]
        self.r, self.v = (path(tour.days[-1]) for path in paths[origin])
        lowest_km = _GLIDE_KM if self.kind == "aga" else keys["flyby"]["min_altitude_km"]
        self.circular = MOONS[origin].mu_km3_s2 / (MOONS[origin].radius_km + lowest_km)
        self.speed, self.is_launch = norm(tour.vinfs[0]), len(tour.path) == 1

    def arcs(self, days, branch):
        family = {"revolutions": (branch + 1) // 2, "long_period": branch % 2 == 0}
        return lambert.solve(self.r, self.target[0](days), (days - self.tour.days[-1]) * 86400, self.mu, **family)

    def turn_beyond_gravity(self, out, circular):
        needed = np.arccos(np.clip((out @ self.tour.vinfs.T).max(-1) / (self.speed * norm(out)), -1, 1))
        return needed - sum(np.arcsin(1 / (1 + speed**2 / circular)) for speed in (self.speed, norm(out)))

    def burn(self, days, branch):
        """At the periapsis that gives the turn. NaN where that is too low."""
        out = self.arcs(days, branch).v1 - self.v
        circular = bisected(lambda share: self.turn_beyond_gravity(out, share), 0 * norm(out) + 1e-12, self.circular)
        burn = np.abs(np.sqrt(norm(out) ** 2 + 2 * circular) - np.sqrt(self.speed**2 + 2 * circular))
        return np.where(self.turn_beyond_gravity(out, self.circular) < 0, burn, np.nan)

    def residual(self, days, branch):
        if self.kind == "powered":
            return self.burn(days + 1e-5, branch) - self.burn(days - 1e-5, branch)
        out = self.arcs(days, branch).v1 - self.v
        if self.kind == "aga":
            loss = np.log((self.speed**2 + self.circular) / (norm(out) ** 2 + self.circular))
            return self.keys["aga"]["e_star"] * loss - 2 * self.turn_beyond_gravity(out, self.circular)
        return norm(out) - self.speed

    def ends(self, days):
        """The date and V∞ of each arc that can be flown."""
        values = self.residual(days, np.arange(2 * self.keys["max_revolutions"] + 1)[:, None])
        branch, n = np.nonzero((values[:, :-1] * values[:, 1:] < 0) & ((values[:, 1:] > 0) | (self.kind != "powered")))
        days = bisected(lambda days: self.residual(days, branch), days[n], days[n + 1]) if len(n) else days[n]
        arc = self.arcs(days, branch)
        on_lift = self.turn_beyond_gravity(arc.v1 - self.v, self.circular) > 0
        is_flown = (on_lift == (self.kind == "aga")) | self.is_launch
        if self.kind == "powered":
            burn = self.burn(days, branch)
            is_flown &= (burn > 1e-3) & (burn < self.keys["powered"]["max_delta_v_km_s"])
        is_flown &= (np.abs(self.residual(days, branch)) < 1e-5) & self.is_clear(arc.v1)
        return zip(days[is_flown], (arc.v2 - self.target[1](days))[is_flown, None], strict=True)

    def resonant_ends(self, first, last):
        """On a conic, where the moon comes back exactly."""
        r, v, day = norm(self.r), norm(self.v), self.tour.days[-1]
        axis_km = 1 / (2 / r - v**2 / self.mu)
        period, normal = np.pi * np.sqrt(axis_km**3 / self.mu) / 43200, np.cross(self.r, self.v)
        across = (np.cos(_CRANKS) * np.cross(self.v / v, normal) + np.sin(_CRANKS) * normal) / norm(normal)
        for orbits, own in product(range(1, int((last - day) / period) + 1), range(self.keys["max_revolutions"] + 1)):
            squared = self.mu * (2 / r - ((own + 1) / orbits) ** (2 / 3) / axis_km)
            along = (squared - v**2 - self.speed**2) / (2 * v)
            if gcd(orbits, own + 1) == 1 and abs(along) < self.speed and day + orbits * period >= first:
                out = self.v / v * along + across * np.sqrt(self.speed**2 - along**2)
                is_flown = (self.turn_beyond_gravity(out, self.circular) < 0) | self.is_launch
                if (is_flown := is_flown & self.is_clear(self.v + out)).any():
                    yield day + orbits * period, out[is_flown]

    def is_clear(self, v):
        """Of the planet, wherever on its orbit the leg may be."""
        momentum, energy = norm(np.cross(self.r, v)), norm(v) ** 2 / 2 - self.mu / norm(self.r)
        periapsis_km = momentum**2 / self.mu / (1 + np.sqrt(1 + 2 * energy * (momentum / self.mu) ** 2))
        return (periapsis_km > self.keys["min_centre_distance_km"]) & (np.cross(self.r, v)[..., 2] > 0)


def bisected(function, low, high):
    sign = np.sign(function(low))
    for _ in range(30):
        is_before = np.sign(function(middle := (low + high) / 2)) == sign
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return low


def scanned_tours(keys, samples_an_orbit):
    launch, via = keys["launch"], keys.get("via", {"bodies": [], "max_flybys": 0})
    start, paths = julian_date(launch["start"]), {}
    span = julian_date(launch["end"]) - start
    axes = Rotation.align_vectors([0, 0, 1], np.cross(*moon_state(keys, keys["path"][0], start)))[0]
    for name in {entry.partition(":")[0] for entry in keys["path"] + via["bodies"]}:
        jds = start + np.arange(-1, span + keys["max_tof_days"] + 1, MOONS[name].period_days / 400)
        paths[name] = [CubicSpline(jds - start, axes.apply(vectors)) for vectors in moon_state(keys, name, jds)]

    def longer(tour, entry):
        leg = Leg(keys, paths, tour, name := entry.partition(":")[0])
        first, last = tour.days[-1] + keys["min_leg_days"], tour.days[0] + keys["max_tof_days"]
        count = max(int((last - first) / MOONS[name].period_days * samples_an_orbit), 0)
        ends = [*leg.ends(np.linspace(first, last, count))]
        if tour.path[-1] == entry and entry in keys.get("targets", ()):
            ends += leg.resonant_ends(first, last)
        return (Partial((*tour.path, entry), (*tour.days, day), vinfs) for day, vinfs in ends)

    for middle in (one for count in range(via["max_flybys"] + 1) for one in product(via["bodies"], repeat=count)):
        starts = product(np.arange(0, span + 1e-9, launch["step_days"]), launch["vinf_km_s"])
        tours = [Partial((keys["path"][0],), (day,), np.array([[speed, 0, 0]])) for day, speed in starts]
        for entry in (*middle, *keys["path"][1:]):
            tours = [new for tour in tours for new in longer(tour, entry)]
        yield from tours


def missed(stored, keys, samples_an_orbit):
    """How many tours the scan finds, and those of them that were not stored."""
    start, dates, tours = julian_date(keys["launch"]["start"]), {}, list(scanned_tours(keys, samples_an_orbit))
    for tour in stored:
        dates.setdefault(tour.path, []).append([at.jd - start for at in tour.encounters])
    dates = {path: np.array(rows) for path, rows in dates.items()}
    gaps = (np.abs(dates.get("-".join(tour.path), np.array([[np.inf]])) - tour.days).max(1).min() for tour in tours)
    return len(tours), [tour for tour, gap in zip(tours, gaps, strict=True) if gap > _SAME_DAYS]
