"""Which of `arrival.moons` a tour passes before its capture burn, if any, and how."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro import ephemeris, flyby
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, angle, norm
from lambert.mission.air import VEHICLE, Air, overlong_glide
from lambert.mission.mass import equivalent_delta_v
from lambert.mission.moon_aiming import AIMED, Setting, aim
from lambert.mission.path import kinds_at, name_of
from lambert.mission.sections import clear_of_air_km
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Encounter, Tour

_HALVINGS = 18  # of the depth of a glide that its limits cut short. They leave its burn good to about 0.1 m/s
_SHIELD_TIE_BREAK = 1e-3  # its weight where mass does not count, so that no glide is hotter for nothing
_LEAST_SAVING_KM_S = 1e-5
_LONGEST_FALL_ORBITS = 0.15  # of the moon, from a pass to periapsis. A parabola takes 0.106 at most
_FALL_ORBITS = 2  # of the moon, before and after a date, within which any pass that is tried must lie


class Way(NamedTuple):
    """To pass a moon."""

    moon: Body
    e_star: float  # of its glide, or 0 for gravity alone


class Offers(NamedTuple):
    """Passes in one way, for an array of arrivals."""

    aimed: NDArray[Any]
    gain_km_s: Array  # the burn that each saves, less what its shield and its navigation cost; -inf for no pass
    saving_km_s: Array  # the first of those alone


class MoonChoice:
    def __init__(self, spec: SearchSpec, objective: str | None, air: Air | None) -> None:
        """Passes are weighed by the mass that they deliver, unless that is unknown or the objective is a Δv."""
        assert spec.capture
        self._spec, self._capture, self._air, model = spec, spec.capture, air, spec.mass_model
        by_mass = model.curve is not None and not (objective or "").endswith("delta_v_km_s")
        self._exhaust_km_s = model.exhaust_km_s * (1.0 if by_mass else _SHIELD_TIE_BREAK)
        self._navigation_km_s = model.navigation_km_s * by_mass
        self.weights = self._exhaust_km_s, self._navigation_km_s
        self._thrust_coast_days = spec.thrust.coast_days if spec.thrust else 0.0
        self.ways = [way for way in _ways(spec) if is_within_reach(spec, way.moon)]

    def offers(
        self, way: Way, vinf: Array, days: Array, carried_kj_cm2: Array, is_held: bool, room: float = 0.0
    ) -> Offers:
        """With periapsis on these days, or else on the best of the moon's orbit about each.

        A glide keeps inside its limits on heat by the share `room`.
        """
        offers, is_too_deep = self._at_depths(way, vinf, days, carried_kj_cm2, is_held, room, np.nan)
        if len(cut := np.flatnonzero(is_too_deep)):
            low, high = np.zeros(len(cut)), offers.aimed["depth"][cut]
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                tried, is_over = self._at_depths(way, vinf[cut], days[cut], carried_kj_cm2[cut], is_held, room, middle)
                is_better = tried.gain_km_s > offers.gain_km_s[cut]
                for ours, its in zip(offers, tried, strict=True):
                    ours[cut[is_better]] = its[is_better]
                low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        return offers

    def aimed(self, way: Way, vinf: Array, days: Array, is_held: bool, depths: Array | float) -> NDArray[Any]:
        """As `moon_aiming.aim` gives them, whatever their heat."""
        planet, moon, reach_days = self._capture.body, way.moon, _FALL_ORBITS * way.moon.period_days
        setting = Setting(
            float(planet.mu_km3_s2),
            planet.radius_km + self._capture.altitude_km,
            self._capture.orbit_km_s,
            planet.radius_km + min(clear_of_air_km(planet), self._capture.altitude_km),
            ephemeris.track(moon, days.min() - reach_days, days.max() + reach_days),
            moon.period_days,
            float(moon.circular_km2_s2(self._lowest_km(way))),
            way.e_star,
        )
        found = np.zeros(len(days), AIMED)
        aim(setting, np.array(vinf, order="C"), np.array(days), is_held, depths + np.zeros(len(days)), found)
        return found

    def _lowest_km(self, way: Way) -> float:
        aga = self._spec.aga
        return aga.glide_altitude_km[way.moon.name] if aga and way.e_star else self._spec.flyby.lowest_km(way.moon)

    def _at_depths(
        self, way: Way, vinf: Array, days: Array, carried: Array, is_held: bool, room: float, depths: Array | float
    ) -> tuple[Offers, Array]:
        """Also which of them break a limit that a shallower glide may keep."""
        aimed = self.aimed(way, vinf, days, is_held, depths)
        speed_in, speed_out = norm(aimed["vinf_in"]), norm(aimed["vinf_out"])
        saving = self._capture.delta_v_km_s(norm(vinf)) - np.abs(aimed["burn"])
        gain, is_too_deep = saving - self._navigation_km_s, np.zeros(len(days), bool)
        if self._air and way.e_star and len(met := np.flatnonzero(~np.isnan(saving))):
            glides = way.moon, speed_in[met], speed_out[met], angle(aimed["vinf_in"], aimed["vinf_out"])[met]
            load, violations, estimate = self._air.glide(*glides, carried[met])
            before, after = (1 - self._air.shield_fraction(each) for each in (carried[met], carried[met] + load))
            is_too_deep[met] = (violations[:VEHICLE].max(axis=0) > -room) | (after <= 0)
            is_unfit = (violations[VEHICLE] > 0) | (overlong_glide(*glides, self._lowest_km(way), estimate.angle) > 0)
            with np.errstate(invalid="ignore", divide="ignore"):
                shield = equivalent_delta_v(after / before, self._exhaust_km_s)
            gain[met] -= np.where(is_too_deep[met] | is_unfit, np.nan, shield)
        is_allowed = ~np.isnan(gain) & (speed_in <= self._spec.flyby.fastest_km_s(way.moon))
        return Offers(aimed, np.where(is_allowed, gain, -np.inf), saving), is_too_deep

    def coast_days(self, way: Way) -> float:
        """Before the arrival: an engine that stops so soon leaves room for the pass, and for any coast before that."""
        return max(self._thrust_coast_days, self._spec.min_coast_days) + _LONGEST_FALL_ORBITS * way.moon.period_days

    def ways_after(self, e_star: float) -> list[Way]:
        """For a vehicle that has glided with this E* already, or NaN."""
        return [way for way in self.ways if way.e_star in (0, e_star) or np.isnan(e_star)]

    def passing(self, tours: Tour) -> Iterator[tuple[Tour, Array]]:
        """A batch, split by the pass that gains most on each tour's own date, if any does. With what each gains."""
        count, arrival, e_star = len(tours), tours.arrival, tours.e_star if "aga" in tours.kinds else np.nan
        carried = self._air.heat_load_kj_cm2(tours) if self._air else np.zeros(count)
        offers = [self.offers(way, arrival.vinf_in, arrival.day, carried, is_held=True) for way in self.ways]
        gains = np.full((1 + len(offers), count), _LEAST_SAVING_KM_S)
        for row, way, (aimed, gain, _) in zip(gains[1:], self.ways, offers, strict=True):
            is_same_vehicle = np.isnan(e_star) | (way.e_star == e_star) | (way.e_star == 0)
            row[:] = np.where(is_same_vehicle & (aimed["day"] > self._soonest_day(tours)), gain, -np.inf)
        tours, choices = replace(tours, e_star=e_star + np.zeros(count)), gains.argmax(axis=0)
        for choice in np.unique(choices):
            chosen = np.flatnonzero(choices == choice)
            if choice:
                passed = self._with_pass(tours[chosen], self.ways[choice - 1], offers[choice - 1].aimed[chosen])
            yield (passed, gains[choice, chosen]) if choice else (tours[chosen], np.zeros(len(chosen)))

    def _soonest_day(self, tours: Tour) -> Array:
        """For a pass: once the last leg has started, and has coasted as long as it must after its burns and thrust."""
        start, leg = tours.encounters[-2], tours.legs[-1]
        days = [burn.day + self._spec.min_coast_days * (start.kind != "powered") for burn in leg.manoeuvres]
        days += [np.full(len(tours), arc.days[-1] + self._thrust_coast_days) for arc in leg.thrust]
        return np.max([start.leave_day, *days], axis=0)

    def _with_pass(self, tours: Tour, way: Way, aimed: NDArray[Any]) -> Tour:
        day, vinf_in, vinf_out = (aimed[name].copy() for name in ("day", "vinf_in", "vinf_out"))
        altitude_km = np.full(len(tours), self._lowest_km(way))
        if way.e_star:
            tours = replace(tours, e_star=np.full(len(tours), way.e_star))
        else:  # it is higher only where all its turn would be too much
            higher_km = np.maximum(flyby.altitude_between_km(way.moon, vinf_in, vinf_out), altitude_km)
            altitude_km = np.where(aimed["depth"] < 1, higher_km, altitude_km)
        kind = "aga" if way.e_star else "gravity"
        return replace(tours, moon_pass=Encounter(way.moon, kind, day, day, vinf_in, vinf_out, altitude_km))


def is_within_reach(spec: SearchSpec, moon: Body) -> bool:
    """A vehicle that falls to a periapsis meets only the moons above it."""
    assert spec.capture
    return spec.destination.radius_km + spec.capture.altitude_km < moon.semi_major_axis_km * (1 + moon.eccentricity)


def _ways(spec: SearchSpec) -> Iterator[Way]:
    kinds = dict.fromkeys((name_of(entry), kind) for entry in spec.arrival.moons for kind in kinds_at(entry))
    for name, kind in kinds:
        e_stars = spec.aga.e_star if spec.aga and kind == "aga" else [0.0]
        yield from (Way(spec.bodies[name], float(e_star)) for e_star in e_stars)
