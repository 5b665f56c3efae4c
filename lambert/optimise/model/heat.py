"""What flight through air adds to a tour's cost, and by how much it violates the limits on heat."""

from typing import Any, NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, angle, norm
from lambert.mission.air import Air, AirArrival, overlong_glide
from lambert.mission.geometry import declination_deg
from lambert.mission.mass import equivalent_delta_v
from lambert.mission.parking import Capture
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.design import VINF_IN, VINF_OUT, Design

SLACK = 0.2  # the violation that a first guess may have, since a local optimisation can remove so much
VIOLATION_KM_S = 5.0  # what a limit weighs when it is broken by its own size
# And what its square weighs in a whole first guess, whose optimisation gives up if it ends far above that guess's cost.
_SQUARED_VIOLATION_KM_S = 200.0
_MOST_VIOLATION = 5.0  # beyond this, arrivals are all as hopeless
_LEAST_LEFT = 0.01  # of the mass: a shield that leaves less costs no more
_VIOLATION_A_RADIAN = 10.0  # of a glide that is too long


class Heating(NamedTuple):
    """Of one design. The last axis is for trial speeds."""

    cost: Array  # beyond that of the same design with no air
    violations: Array  # by encounter and limit: those of `AirPass`, and then the length of the glide
    after_air_km_s: dict[int, Array]  # the burn that is left at each row that is captured by the air
    heat_load_kj_cm2: Array

    @property
    def by_air(self) -> tuple[int, ...]:
        return tuple(self.after_air_km_s)


class Offer(NamedTuple):
    """An aerocapture that a design may make."""

    capture: Capture
    weight: float  # of its burn in the cost

    @property
    def is_required(self) -> bool:
        return bool(self.capture.aerocapture and self.capture.aerocapture.required)


class HeatCost:
    def __init__(self, spec: SearchSpec, cost: CostFunction, air: Air | None) -> None:
        self._spec, self._cost, self.air = spec, cost, air
        self._exhaust_km_s = cost.exhaust_km_s * cost.weighs_mass  # only delivered mass counts a shield
        weights = {"arrival": cost.capture}
        offered = (Offer(one, weights.get(one.key, cost.burns)) for one in spec.captures if one.aerocapture)
        self._aerocaptures = {one.capture.key: one for one in offered if air and (one.weight or one.is_required)}

    def aerocaptures(self, design: Design) -> dict[int, Offer]:
        """By row."""
        if not self._aerocaptures:
            return {}
        places = zip(design.bodies, design.row_kinds, strict=True)
        keys = (f"stays.{body.name}" if kind == STAY else kind for body, kind in places)
        return {k: self._aerocaptures[key] for k, key in enumerate(keys) if key in self._aerocaptures}

    def of_glides(self, body: Body, vinf_in: Array, vinf_out: Array, carried: Array) -> tuple[Array, Array, Array]:
        """For first guesses that have taken so much heat: the load of a glide, its cost, and whether they survive."""
        if not self.air:
            return np.zeros(len(carried)), np.zeros(len(carried)), np.ones(len(carried), bool)
        load, violations, _ = self.air.glide(body, norm(vinf_in), norm(vinf_out), angle(vinf_in, vinf_out), carried)
        worst = violations.max(axis=0)
        cost = self._of_shield(carried + load) - self._of_shield(carried) + np.clip(worst, 0, 1) * VIOLATION_KM_S
        return load, cost, worst <= SLACK

    def of_arrivals(self, speed: Array, tof_days: Array, vinf: Array | None = None, carried: Any = 0.0) -> Array:
        """The whole cost of arriving, by a moon or the air where that is better. Without `vinf`, over the equator."""
        return self._cost.of_arrival(speed, tof_days, vinf) + self._by_air("arrival", speed, vinf, carried)[0]

    def of_stays(
        self, capture: Capture, speed: Array, vinf: Array | None = None, carried: Any = 0.0
    ) -> tuple[Array, Array]:
        """The same for the capture that starts a stay, with the heat load that it adds."""
        extra, load = self._by_air(capture.key, speed, vinf, carried)
        return self._cost.of_stay(capture).of(speed) + extra, load

    def _by_air(self, key: str, speed: Array, vinf: Array | None, carried: Any) -> tuple[Array, Array]:
        if not (offer := self._aerocaptures.get(key)):
            return np.zeros(len(speed)), np.zeros(len(speed))
        declination = np.zeros(len(speed)) if vinf is None else declination_deg(offer.capture.body, vinf)
        extra, (by_air, _, flown) = self._aerocapture(offer, speed, declination, carried + np.zeros(len(speed)), SLACK)
        worst = np.clip(flown.violations.max(axis=0), 0, _MOST_VIOLATION)
        extra = extra + worst * (VIOLATION_KM_S + _SQUARED_VIOLATION_KM_S * worst * (vinf is not None))
        is_taken = (by_air & (extra < 0)) | offer.is_required
        return np.where(is_taken, extra, 0), np.where(is_taken, flown.heat_load_kj_cm2, 0)

    def bears_on(self, design: Design) -> bool:
        return bool(self._aerocaptures) or (self.air is not None and "aga" in design.kinds)

    def of_design(self, design: Design) -> float:
        return float(self.heating(design).cost[0]) if self.bears_on(design) else 0.0

    def survives(self, design: Design) -> bool:
        return not self.bears_on(design) or bool(self.heating(design).violations.max() <= 0)

    def heating(
        self, design: Design, speeds: Array | None = None, by_air: tuple[int, ...] | None = None, slack: float = 0.0
    ) -> Heating:
        """At its own speeds, or at trial ones. Unless `by_air` lists its aerocaptures, they are chosen as usual."""
        speeds = speeds_of(design) if speeds is None else speeds
        load, violations = np.zeros(speeds.shape[2]), np.full((len(design.bodies), 5, speeds.shape[2]), -1.0)
        offers, cost, after_air = self.aerocaptures(design), np.zeros(speeds.shape[2]), {}
        for k, kind in enumerate(design.row_kinds):
            added = np.zeros_like(load)
            if kind == "aga":
                added, violations[k] = self._glide(design, k, speeds[0, k], speeds[1, k], load)
                cost = cost + self._of_shield(load + added) - self._of_shield(load)
            elif k in offers and (by_air is None or k in by_air):
                declination = declination_deg(design.bodies[k], design.vectors(VINF_IN)[k : k + 1])
                extra, (is_better, delta_v, flown) = self._aerocapture(
                    offers[k], speeds[0, k], declination, load, slack
                )
                if by_air or offers[k].is_required or is_better[0]:
                    added, violations[k, :4], after_air[k] = flown.heat_load_kj_cm2, flown.violations, delta_v
                    cost = cost + extra
            load = load + added
        return Heating(cost, violations, after_air, load)

    def _glide(self, design: Design, k: int, into: Array, out: Array, carried: Array) -> tuple[Array, Array]:
        assert self.air and self._spec.aga
        body = design.bodies[k]
        altitude_km = self._spec.aga.glide_altitude_km[body.name]
        turn = flyby.glide_turn(body, into, out, altitude_km, design.e_star)
        load, violations, estimate = self.air.glide(body, into, out, turn, carried)
        too_long = overlong_glide(body, into, out, turn, altitude_km, estimate.angle)
        return load, np.vstack([violations, _VIOLATION_A_RADIAN * too_long])

    def _aerocapture(
        self, offer: Offer, speed: Array, declination: Array, carried: Array, slack: float
    ) -> tuple[Array, AirArrival]:
        """With what it costs more than the burn."""
        assert self.air
        arrival = self.air.arrive(offer.capture, speed, declination, carried, slack)
        shield = self._of_shield(carried + arrival.flown.heat_load_kj_cm2) - self._of_shield(carried)
        return shield + offer.weight * (arrival.delta_v_km_s - offer.capture.delta_v_km_s(speed)), arrival

    def _of_shield(self, load_kj_cm2: Array) -> Array:
        assert self.air
        left = np.maximum(1 - self.air.shield_fraction(load_kj_cm2), _LEAST_LEFT)
        return equivalent_delta_v(left, self._exhaust_km_s)


def speeds_of(design: Design) -> Array:
    """V∞ in and out, by encounter, with an axis for trials."""
    return np.array([design.speeds(VINF_IN), design.speeds(VINF_OUT)])[..., None]
