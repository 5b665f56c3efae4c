"""A search's passes through air: how hot they are, which survive, and whether a tour arrives by one."""

import math
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from aga.estimate.assist import AssistEstimate, AssistEstimator
from aga.survival import heat_shield_fraction
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, norm
from lambert.mission.air import HEAT_LOAD, HEAT_RATE, LOAD_G, VEHICLE, AirArrival, AirPass
from lambert.mission.events import ThroughAir
from lambert.mission.geometry import declination_deg
from lambert.mission.parking import Capture
from lambert.mission.sections import Craft
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from tourdb.results.bulk import Columns
from workers.air import columns, vehicles
from workers.air.inputs.vehicle import HOPELESS_E_STAR

if TYPE_CHECKING:
    from aga.estimate.capture import CaptureEstimator
    from aga.estimate.corridor import CorridorEstimator

_GLIDE_LIMITS = ("heat_rate", "load_g", "heat_load", "e_star")  # the name of each row of a glide's violations
_MARGIN = 1.005  # on a value that is advised, since the optimiser keeps about as far inside a limit


class Air:
    """Is a `lambert.mission.air.Air`."""

    def __init__(self, spec: SearchSpec, by_air: Collection[int] | None = None) -> None:
        """`by_air` holds the positions of the aerocaptures, for a tour that has made its choice already."""
        self._by_air = by_air
        self._spec, self._limits_glides = spec, bool(spec.aga and (spec.aga.is_stated or spec.optimises))
        self._mass = spec.mass_model
        self._capturers: dict[str, CaptureEstimator | CorridorEstimator] = {}
        self._gliders: dict[str, AssistEstimator] = {}

    def shield_fraction(self, heat_load_kj_cm2: Array) -> Array:
        return heat_shield_fraction(heat_load_kj_cm2)

    def glide(self, body: Body, speed_in: Array, speed_out: Array, turn: Array, carried_kj_cm2: Array) -> AirPass:
        if body.name not in self._gliders:
            self._gliders[body.name] = vehicles.assist_estimator(self._spec, body.name)
        return self._judge(self._gliders[body.name].estimate(1e3 * speed_in, 1e3 * speed_out, turn), carried_kj_cm2)

    def _judge(self, found: AssistEstimate, carried_kj_cm2: Array) -> AirPass:
        aga, load = self._spec.aga, found.total_heat_load_kj_cm2
        assert aga
        e_star = np.minimum(found.e_star, 1e9) / min(vehicles.most_e_star(aga), HOPELESS_E_STAR)
        shares = found.lift_share * self._limits_glides, *_shares(aga, found.peak_load_g, carried_kj_cm2 + load), e_star
        return AirPass(load, np.array(shares) - 1, found)

    def arrive(
        self, capture: Capture, speed: Array, declination_deg: Array, carried_kj_cm2: Array, slack: float = 0.0
    ) -> AirArrival:
        limits = capture.aerocapture
        assert limits
        if capture.key not in self._capturers:
            self._capturers[capture.key] = vehicles.capture_estimator(capture)
        found = self._capturers[capture.key].estimate(1e3 * capture.braked(speed), np.radians(declination_deg))
        load, delta_v = carried_kj_cm2 + found.total_heat_load_kj_cm2, found.delta_v_m_s / 1e3
        rate = found.peak_total_heat_rate_w_cm2 / vehicles.most_heat_rate_w_cm2(limits)
        room = found.corridor / math.radians(limits.min_corridor_deg) if limits.min_corridor_deg else 2.0
        violations = np.array([rate, *_shares(limits, found.peak_load_g, load), 2 - room * found.flyable]) - 1
        by_air = violations.max(axis=0) <= slack
        if not limits.required:  # the air must deliver more mass than the burn or, if that is unknown, take less Δv
            left, by_burn = self._mass.delivered_fraction, capture.delta_v_km_s(speed)
            after_air = left(delta_v, heat_shield_fraction(load))
            if self._mass.curve:
                by_air &= after_air > left(by_burn, heat_shield_fraction(carried_kj_cm2))
            else:
                by_air &= (delta_v < by_burn) & (heat_shield_fraction(load) < 1)
        return AirArrival(by_air, delta_v, AirPass(found.total_heat_load_kj_cm2, violations, found))

    def _passes(self, tours: Tour) -> tuple[dict[int, AirPass], dict[int, AirArrival]]:
        """The glides and the aerocaptures that may be made, by position."""
        glides, captures, carried = dict[int, AirPass](), dict[int, AirArrival](), np.zeros(len(tours))
        for k, one in enumerate(tours.visits):
            if one.kind == "aga":
                if one.heating is None:
                    glides[k] = self.glide(one.body, norm(one.vinf_in), norm(one.vinf_out), one.turn, carried)
                else:
                    glides[k] = self._judge(AssistEstimate(*one.heating.T), carried)
                carried = carried + glides[k].heat_load_kj_cm2
            elif (capture := self._spec.capture_at(one.body, one.kind)) and capture.aerocapture:
                found = self.arrive(capture, norm(one.vinf_in), declination_deg(one.body, one.vinf_in), carried)
                if self._by_air is not None:
                    found = found._replace(by_air=np.full(len(tours), k in self._by_air))
                captures[k], carried = found, carried + np.where(found.by_air, found.flown.heat_load_kj_cm2, 0)
        return glides, captures

    def heat_load_kj_cm2(self, tours: Tour) -> Array:
        return columns.of_tours(*self._passes(tours)).get("total_heat_load_kj_cm2", np.zeros(len(tours)))

    def _required(self, tours: Tour) -> dict[int, Capture]:
        captures = (self._spec.capture_at(body, kind) for body, kind in zip(tours.bodies, tours.kinds, strict=True))
        chosen = self._by_air or ()
        return {
            k: one
            for k, one in enumerate(captures)
            if one and one.aerocapture and (one.aerocapture.required or k in chosen)
        }

    def columns(self, tours: Tour) -> tuple[Columns, Columns, ThroughAir]:
        """What `tours` and `encounters` tell of a batch's heat, and what that does to its burns and its mass."""
        glides, captures = self._passes(tours)
        of_tours = columns.of_tours(glides, captures)
        of_encounters = columns.of_encounters(glides, captures, len(tours), len(tours.visits))
        flown = {k: np.ones(len(tours), bool) for k in glides} | {k: one.by_air for k, one in captures.items()}
        after_air = {k: np.where(one.by_air, one.delta_v_km_s, np.nan) for k, one in captures.items()}
        return of_tours, of_encounters, ThroughAir.of(after_air, flown, of_tours.get("heat_shield_fraction", 0.0))

    def screen_glide(self, tours: Tour) -> tuple[Array | None, dict[str, Array]]:
        if not (self._spec.aga and self._limits_glides):
            return None, {}
        flown = self._passes(tours)[0][len(tours.legs) - 1]
        excesses = dict(zip(_GLIDE_LIMITS, flown.violations, strict=True))
        # A vehicle keeps its limit on heat rate by lift, so that violation is one of lift. Users ask for the rate.
        over = flown.estimate.peak_total_heat_rate_w_cm2 / vehicles.most_heat_rate_w_cm2(self._spec.aga) - 1
        excesses["heat_rate"] = np.where(excesses["heat_rate"] > 0, np.maximum(over, 1e-9), excesses["heat_rate"])
        return np.transpose(flown.estimate), excesses

    def screen_arrival(self, tours: Tour) -> dict[str, Array]:
        if not self._required(tours):
            return {}
        return {"aerocapture": self._passes(tours)[1][len(tours.legs)].flown.violations.max(axis=0)}

    def remedies(self, tour: Tour) -> list[str]:
        passes, found = list(self._passes(tour[None])[0].values()), list[str]()
        if passes:
            found += _remedies("aga", passes, passes)
            if any(one.violations[VEHICLE, 0] > 0 for one in passes):
                found.append(f"aga.vehicle.e_star = {_up(max(one.estimate.e_star[0] for one in passes))}")
        return found + self.capture_remedies(tour)

    def capture_remedies(self, tour: Tour) -> list[str]:
        (glides, captures), found = self._passes(tour[None]), list[str]()
        for k, required in self._required(tour).items():
            capture, table = captures[k].flown, f"{required.key}.aerocapture"
            found += _remedies(table, [capture], [*glides.values(), capture])
            if not capture.estimate.flyable[0]:
                found.append(f"a lighter {table}.vehicle, which the air can stop")
            elif capture.violations[VEHICLE, 0] > 0:
                width_deg = math.floor(1e3 * math.degrees(capture.estimate.corridor[0]) / _MARGIN) / 1e3
                found.append(f"{table}.min_corridor_deg = {width_deg:g}")
        return found


def _shares(limits: Craft, load_g: Array, load_kj_cm2: Array) -> tuple[Array, Array]:
    return load_g / (limits.max_load_g or math.inf), load_kj_cm2 / vehicles.most_heat_load_kj_cm2(limits)


def _remedies(table: str, passes: list[AirPass], so_far: list[AirPass]) -> Iterator[str]:
    is_broken = np.max([one.violations[:, 0] for one in passes], axis=0) > 0
    if is_broken[HEAT_RATE]:
        hottest = max(one.estimate.peak_total_heat_rate_w_cm2[0] for one in passes)
        yield f"a shield for {_up(hottest)} W/cm² in {table}"
    if is_broken[LOAD_G]:
        yield f"{table}.max_load_g = {_up(max(one.estimate.peak_load_g[0] for one in passes))}"
    if is_broken[HEAT_LOAD]:
        load = sum(one.heat_load_kj_cm2[0] for one in so_far)
        yield f"a heat load of {_up(load)} kJ/cm² (a shield fraction of {_up(heat_shield_fraction(load))}) in {table}"


def _up(value: float) -> str:
    """To three figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(_MARGIN * value / step) * step:g}"
