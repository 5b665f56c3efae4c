"""Every ballistic tour among moons, by an even scan of each leg's flight time and bisection.

It shares only the Lambert solver with the product, and calls that in axes whose z is the pole of the moons.
"""

from itertools import product
from math import gcd
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import lambert
from lambert.moons.known import MOONS
from testbed.independent import MU_AND_RADIUS, norm, turn
from testbed.moon_tours import moon_state
from testbed.optimised import julian_date

_GLIDE_KM = 350


class Partial(NamedTuple):
    path: tuple[str, ...]
    days: tuple[float, ...]  # from launch.start
    vinf: np.ndarray  # on arriving; at launch only its length counts
    is_free: bool  # after a resonant launch, V∞ may have any crank


class BruteForce:
    def __init__(self, keys, samples_an_orbit):
        self.keys, self.samples, self.mu = keys, samples_an_orbit, MU_AND_RADIUS[keys["centre"]][0]
        self.start = julian_date(keys["launch"]["start"])
        self.span = julian_date(keys["launch"]["end"]) - self.start
        pole = np.cross(*moon_state(keys, keys["path"][0], self.start))
        axes, self.paths = Rotation.align_vectors([0, 0, 1], pole)[0], {}
        for name in {entry.partition(":")[0] for entry in keys["path"] + keys.get("via", {}).get("bodies", [])}:
            days = np.arange(-1, self.span + keys["max_tof_days"] + 1, MOONS[name].period_days / 1000)
            days = days + self.start - self.start  # as a Julian date rounds them
            states = [axes.apply(vectors) for vectors in moon_state(keys, name, self.start + days)]
            self.paths[name] = [CubicSpline(days, vectors) for vectors in states]

    def tours(self):
        keys, launch = self.keys, self.keys["launch"]
        via = keys.get("via", {"bodies": [], "max_flybys": 0})
        middles = [one for count in range(via["max_flybys"] + 1) for one in product(via["bodies"], repeat=count)]
        for first, *rest in ([keys["path"][0], *middle, *keys["path"][1:]] for middle in middles):
            starts = product(np.arange(0, self.span + 1e-9, launch["step_days"]), launch["vinf_km_s"])
            tours = [Partial((first,), (day,), np.array([speed, 0, 0]), False) for day, speed in starts]
            for entry in rest:
                tours = [longer for tour in tours for longer in self._legs(tour, entry)]
            yield from tours

    def _legs(self, tour, entry):
        (origin, _, kind), target, day = tour.path[-1].partition(":"), entry.partition(":")[0], tour.days[-1]
        r, v = (path(day) for path in self.paths[origin])
        moon, speed, is_launch = MOONS[origin], norm(tour.vinf), len(tour.path) == 1
        lowest_km = _GLIDE_KM if kind == "aga" else self.keys["flyby"]["min_altitude_km"]
        circular = moon.mu_km3_s2 / (moon.radius_km + lowest_km)
        first, last = day + self.keys["min_leg_days"], tour.days[0] + self.keys["max_tof_days"]

        def arcs(days, branch):
            family = {"revolutions": (branch + 1) // 2, "long_period": branch % 2 == 0}
            return lambert.solve(r, self.paths[target][0](days), (days - day) * 86400, self.mu, **family)

        def on_lift(out):
            by_gravity = np.arcsin(1 / (1 + speed**2 / circular)) + np.arcsin(1 / (1 + norm(out) ** 2 / circular))
            return (np.abs(turn(v, out) - turn(v, tour.vinf)) if tour.is_free else turn(tour.vinf, out)) - by_gravity

        def residual(days, branch):
            out = arcs(days, branch).v1 - v
            if kind != "aga":
                return norm(out) - speed
            return self.keys["aga"]["e_star"] * np.log(
                (speed**2 + circular) / (norm(out) ** 2 + circular)
            ) - 2 * on_lift(out)

        days = np.linspace(first, last, max(int((last - first) / MOONS[target].period_days * self.samples), 0))
        values = residual(days, np.arange(2 * self.keys["max_revolutions"] + 1)[:, None])
        branch, n = np.nonzero(values[:, :-1] * values[:, 1:] < 0)
        low, high, sign = days[n], days[n + 1], np.sign(values[branch, n])
        for _ in range(30 if len(n) else 0):
            is_before = np.sign(residual(middle := (low + high) / 2, branch)) == sign
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        arc = arcs(low, branch)
        is_flown = on_lift(arc.v1 - v) > 0 if kind == "aga" else is_launch | (on_lift(arc.v1 - v) <= 0)
        momentum, energy = norm(np.cross(r, arc.v1)), norm(arc.v1) ** 2 / 2 - self.mu / norm(r)
        periapsis_km = momentum**2 / self.mu / (1 + np.sqrt(1 + 2 * energy * (momentum / self.mu) ** 2))
        is_flown &= (np.abs(residual(low, branch)) < 1e-5) & (periapsis_km > self.keys["min_centre_distance_km"])
        for end, vinf in zip(low[is_flown], (arc.v2 - self.paths[target][1](low))[is_flown], strict=True):
            yield Partial((*tour.path, entry), (*tour.days, end), vinf, False)
        if is_launch and target == origin and origin in self.keys.get("targets", ()) and ":" not in entry:
            yield from self._resonant_launches(tour, r, v, first, last)

    def _resonant_launches(self, tour, r, v, first, last):
        """On a conic, where the moon comes back exactly."""
        axis_km, speed = 1 / (2 / norm(r) - v @ v / self.mu), norm(tour.vinf)
        days, revolutions = np.pi * np.sqrt(axis_km**3 / self.mu) / 43200, self.keys["max_revolutions"]
        for orbits, own in product(range(1, int((last - tour.days[0]) / days) + 1), range(1, revolutions + 2)):
            own_axis_km = axis_km * (orbits / own) ** (2 / 3)
            along = (self.mu * (2 / norm(r) - 1 / own_axis_km) - v @ v - speed**2) / (2 * norm(v))
            if gcd(orbits, own) == 1 and abs(along) < speed and tour.days[0] + orbits * days >= first:
                vinf = v / norm(v) * along + np.array([0, 0, np.sqrt(speed**2 - along**2)])
                yield Partial(tour.path * 2, (*tour.days, tour.days[0] + orbits * days), vinf, True)


def missed(stored, keys, samples_an_orbit):
    """How many tours the scan finds, and those of them that have no stored tour within two minutes on every date."""
    brute_force, dates = BruteForce(keys, samples_an_orbit), {}
    for tour in stored:
        dates.setdefault(tour.path, []).append([at.jd - brute_force.start for at in tour.encounters])
    dates, tours = {path: np.array(rows) for path, rows in dates.items()}, list(brute_force.tours())
    gaps = (np.abs(dates.get("-".join(tour.path), np.array([[np.inf]])) - tour.days).max(1).min() for tour in tours)
    return len(tours), [tour for tour, gap in zip(tours, gaps, strict=True) if gap > 0.0014]
