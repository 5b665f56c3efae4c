"""Kind `n-body`: the trajectory that flies a stored tour under the gravity of the whole solar system."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_serializer, model_validator

from lambert.astro.bodies import AU_KM
from lambert.astro.epochs import J2000_JD
from lambert.inputs.model import Model, NonNegative
from lambert.mission import limits
from lambert.mission.events import BRAKE
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import DEEP_SPACE, FLYBY, Encounter, Manoeuvre, Tour
from lambert.nbody import details
from lambert.nbody.control_points import EntryAndExit
from lambert.nbody.flight import FlownTour, InfeasibleError, UnsolvedError, fly
from lambert.nbody.objective import TRANSCRIBED
from lambert.nbody.problem import FlightProblem
from tourdb import records
from workers.air import air_of, vehicles
from workers.analyses.assist.kind import AgaInputs
from workers.analyses.base import Kind, Outcome, Scope, Subject
from workers.searches.rows import columns_of
from workers.searches.stored import as_tour, is_aerocapture

_Altitude = Annotated[NonNegative, Field(le=1e7)]
_COSTS = ("delta_v_km_s", "total_delta_v_km_s", "delivered_mass_kg")
_COLUMNS = (*_COSTS, "c3_km2_s2", "tof_days", "arrival_vinf_km_s", "entry_speed_km_s")
_COLUMNS_OF_MISSIONS = ("departure_delta_v_km_s", "capture_delta_v_km_s", "stay_days", "mass_margin_kg")
_OF_THE_PATH = ("min_sun_angle_deg", "final_perihelion_au", "final_inclination_deg")
_BURNS = (limits.DEEP_SPACE_DELTA_V, limits.POWERED_DELTA_V)
_WORDED = (limits.DATE, *_BURNS, limits.SOLAR_DISTANCE, limits.SUN_ANGLE)  # these have warnings of their own
_OF_THE_SEARCH = (limits.LEG_DAYS, limits.REVOLUTIONS)  # they say where to look for tours, and bind no flight
_LEAST_BRAKE_M_S = 1.0  # a smaller one is within the errors of the force model
_CHARON_KM = 20_000.0  # about the radius of its orbit
_HISTORY = ("time_s", "altitude_km", "speed_km_s", "flight_path_angle_deg", "range_angle_deg")


class Inputs(Model):
    max_clean_up_m_s: Annotated[NonNegative, Field(le=5000)] = 100.0
    hold_launch: bool = False  # its date and its C3
    launch_altitude_km: _Altitude | None = None
    arrival_altitude_km: _Altitude | None = None
    aga: AgaInputs | None = None

    @model_validator(mode="after")
    def _check_assists(self) -> Self:
        if self.aga and self.aga.objective == "max_exit_speed":
            raise ValueError("aga.objective: the trajectory sets the exit speed; use min_e_star or min_heat_load")
        if self.aga and self.aga.planet.model_dump(exclude_none=True):
            raise ValueError("aga.planet: n-body flight takes the planets' own constants; leave this table out")
        return self

    @field_serializer("aga")
    def _stated_tables(self, aga: AgaInputs | None) -> dict[str, Any] | None:
        """The search's own vehicle and limits stand in for those that are left out."""
        return aga.model_dump(mode="json", exclude={"vehicle", "limits"} - aga.model_fields_set) if aga else None


class NBody(Kind[Inputs]):
    inputs = Inputs
    figures = (
        "clean_up_m_s",
        "max_shift_days",
        "min_altitude_margin_km",
        *_COLUMNS,
        *_COLUMNS_OF_MISSIONS,
        *_OF_THE_PATH,
    )
    tours_per_job = 5
    cannot_take: ClassVar = {
        "thrust": "it corrects a path by impulses alone, and would not steer the thruster; "
        "export the tour, whose CSV gives its thrust and mass to a tool that can",
        "centre": "its forces are those of the Sun and the planets, without their moons or their bulges; "
        "export the tour to a tool that has those",
        "arrival.moons": "its forces leave out the moons, so it cannot fly their passes; "
        "search again without that key to fly the way to the planet",
    }

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is None:
            raise ValueError("n-body flight starts from stored tours; give --tour or --search")
        if inputs.arrival_altitude_km is not None and spec.arrival.orbit and not spec.arrival.aerocapture:
            raise ValueError("arrival_altitude_km: the search's arrival.orbit sets this; leave it out")
        if inputs.arrival_altitude_km is not None and spec.ends_at_sun:
            raise ValueError("arrival_altitude_km: these tours end in an orbit about the Sun, at no body; leave it out")
        if inputs.launch_altitude_km is not None and spec.launch.orbit and not spec.launch.orbit.rendezvous:
            raise ValueError("launch_altitude_km: the search's launch.orbit sets this; leave it out")
        if inputs.aga:
            try:
                inputs.aga.check_source(spec)
            except ValueError as error:
                raise ValueError(f"aga: {error}") from None

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        assert subject.tour and subject.spec
        record, spec, tour = subject.tour, subject.spec, as_tour(subject.tour, subject.spec)
        by_air = [one.position for one in record.encounters if is_aerocapture(one)]
        altitudes_km, cap_km_s = (inputs.launch_altitude_km, inputs.arrival_altitude_km), inputs.max_clean_up_m_s / 1e3
        problem = FlightProblem(tour, spec, *altitudes_km, inputs.hold_launch, cap_km_s, by_air)
        assists = _Assists(inputs.model_dump(mode="json")["aga"] or {}, record, spec)
        try:
            flown = fly(problem, assists.fly)
        except InfeasibleError as error:
            needed_km_s = error.clean_up_km_s
            return Outcome("infeasible", str(error), {"clean_up_m_s": needed_km_s and 1e3 * needed_km_s})
        except UnsolvedError as error:
            return Outcome("failed", str(error))
        encounters, burns = details.encounters(problem, flown), details.burns(flown)
        for position, report in assists.reports.items():
            encounters[position] |= {"altitude_km": report["min_altitude_km"], "aga": report}
        as_flown = _as_flown(tour, encounters, burns)
        columns, _, events, _ = columns_of(as_flown[None], spec, by_air)
        figures = {name: columns[name][0] for name in (*_COLUMNS, *_COLUMNS_OF_MISSIONS) if name in columns}
        figures |= details.path_figures(flown, as_flown)
        counted = "total_delta_v_km_s" if problem.counts_every_burn else "delta_v_km_s"
        figures["clean_up_m_s"] = 1e3 * max(figures[counted] - getattr(record, counted), 0)
        shifts = (row.get(name, 0.0) for row in encounters for name in ("shift_days", "leave_shift_days"))
        figures["max_shift_days"] = max(map(abs, shifts))
        margins = [row["altitude_margin_km"] for row in encounters if "altitude_margin_km" in row]
        figures["min_altitude_margin_km"] = min(margins, default=None)
        at_bodies = details.burns_at_bodies(events)
        stored = {
            "encounters": encounters,
            "burns": burns,
            "burns_at_bodies": at_bodies,
            "gap_m": 1e3 * flown.defect_km,
        }
        warnings = *_warnings(problem, flown, as_flown), *_mission_warnings(problem, as_flown, figures, at_bodies)
        reason = "; ".join([*warnings, *assists.warnings()])
        return Outcome("ok", reason or None, figures, stored | {"trajectory": {"coasts": details.coasts(flown)}})


class _Assists:
    """Flies a tour's aerogravity assists as the kind `aga` does, and keeps the last flight of each."""

    def __init__(self, keys: dict[str, Any], tour: records.Tour, spec: SearchSpec) -> None:
        self.keys, self.tour, self.spec = keys, tour, spec
        self.reports: dict[int, dict[str, Any]] = {}

    def fly(self, position: int, vinf_in: float, vinf_out: float, turn: float) -> EntryAndExit:
        from aga.assist.description import describe  # these load SciPy and CasADi
        from aga.assist.optimum import optimise

        encounter = self.tour.encounters[position]
        encounter = replace(encounter, vinf_in_km_s=vinf_in, vinf_out_km_s=vinf_out, turn_deg=math.degrees(turn))
        stated = self.keys if self.keys.get("body") in (None, encounter.body) else {}
        inputs = AgaInputs.model_validate(vehicles.assist_keys(self.spec) | stated)
        ((_, _, flyby),) = inputs.flybys(replace(self.tour, encounters=(encounter,)))
        result = optimise(flyby, inputs.objective, inputs.method)
        if result.flight is None:
            error = InfeasibleError if result.status == "infeasible" else UnsolvedError
            reason = inputs.atmosphere.qualified(result.reason, encounter.body)
            raise error(f"in the air at {encounter.body} (encounter {position}): {reason}")
        figures, history, warnings = describe(flyby, result.flight)
        warnings += inputs.atmosphere.warnings(encounter.body, figures["min_altitude_km"])
        self.reports[position] = figures | {"warnings": warnings, "history": {key: history[key] for key in _HISTORY}}
        gamma, radius_km = result.flight.gamma, (flyby.radius_m + flyby.interface_m) / 1e3
        return EntryAndExit(radius_km, gamma[0], gamma[-1], result.flight.time[-1])

    def warnings(self) -> Iterator[str]:
        for position, report in self.reports.items():
            where, assumed = f"at {self.tour.encounters[position].body}", self.tour.e_star or math.inf
            if self.spec.aga and report["e_star"] > (most := vehicles.most_e_star(self.spec.aga)):
                yield f"{where}, the assist needs an E* of {report['e_star']:.4g}, above the vehicle's {most:g}"
            elif report["e_star"] > 1.05 * assumed:
                yield f"{where}, the assist is flown with an E* of {report['e_star']:.3g}, not the search's {assumed:g}"
            yield from (f"{where}, {warning}" for warning in report["warnings"])


def _as_flown(tour: Tour, encounters: list[dict[str, Any]], burns: list[dict[str, Any]]) -> Tour:
    """With its flown dates, V∞ and burns, so that capture and mass are worked out as for any tour."""
    moved, legs = [], [leg._replace(manoeuvres=()) for leg in tour.legs]
    for (body, kind, *_), row in zip(tour.encounters, encounters, strict=True):
        vinf_in, vinf_out = (row.get(f"vinf_{way}_vector_km_s", np.full(3, np.nan)) for way in ("in", "out"))
        day, leave_day = row["jd"] - J2000_JD, row.get("leave_jd", row["jd"]) - J2000_JD
        moved.append(Encounter(body, kind, day, leave_day, vinf_in, vinf_out, row.get("altitude_km", math.nan)))
    for row in burns:
        k, kind = row["leg"] - 1, FLYBY if row["kind"] == "periapsis" else DEEP_SPACE
        burn = Manoeuvre(kind, row["jd"] - J2000_JD, row["vector_km_s"])
        legs[k] = legs[k]._replace(manoeuvres=(*legs[k].manoeuvres, burn))
    return replace(tour, encounters=tuple(moved), legs=tuple(legs), launch_vinf_km_s=encounters[0]["vinf_out_km_s"])


def _warnings(problem: FlightProblem, flown: FlownTour, tour: Tour) -> Iterator[str]:
    """Chiefly the search's limits that the trajectory was free to leave, and did."""
    for name, k in (("launch", 0), ("arrival", -1)):
        day, (first, last) = tour.encounters[k].day, problem.bounds(limits.DATE, k)
        if first < last and (outside := max(first - day, day - last)) > 0.5:
            yield f"{name} is {outside:.1f} days {'before' if day < first else 'after'} the search's dates"
    cap = sum(problem.bounds(burns)[1] for burns in _BURNS)
    if tour.delta_v_km_s > cap > 0:
        yield f"the burns come to {tour.delta_v_km_s:.4g} km/s, above the search's {cap:g}"
    nearest_au = min(coast.nearest_km[0] for coast in flown.coasts) / AU_KM
    if nearest_au < (allowed_au := problem.bounds(limits.SOLAR_DISTANCE)[0]):
        yield f"it comes within {nearest_au:.4g} au of the Sun, inside the search's {allowed_au:g}"
    for limit in problem.limits:
        is_settled = (
            limit.quantity in (*TRANSCRIBED, *_WORDED, *_OF_THE_SEARCH) or limit.key == "max_total_delta_v_km_s"
        )
        if not is_settled and limit.excess(tour) > 0:
            yield f"as flown, it needs {limit.remedy(tour)}"
    if any(one.body.name == "Pluto" and one.altitude_km < _CHARON_KM for one in tour.encounters):
        yield "Pluto and Charon are one mass here, and the altitude is from their barycentre, 2,100 km from Pluto"
    if flown.strayed:
        yield "it strays further from the tour than it otherwise would, to keep within max_clean_up_m_s"
    if not flown.converged:
        yield "the trajectory flies, but its optimisation did not converge, so smaller burns may do"


def _mission_warnings(
    problem: FlightProblem, tour: Tour, figures: dict[str, float], at_bodies: list[dict[str, Any]]
) -> Iterator[str]:
    spec = problem.spec
    if (total := figures["total_delta_v_km_s"]) > (cap := spec.max_total_delta_v_km_s or math.inf):
        yield f"all its burns come to {1e3 * (total - cap):.3g} m/s more than max_total_delta_v_km_s ({cap:g})"
    if (degrees := figures["min_sun_angle_deg"]) < (least := spec.operations.min_sun_angle_deg):
        yield f"its least angle from the Sun is {least - degrees:.2g}° below operations.min_sun_angle_deg ({least:g})"
    if figures.get("mass_margin_kg", 0) < 0:
        yield f"it delivers {-figures['mass_margin_kg']:,.1f} kg less than spacecraft.dry_mass_kg and its tanks"
    if problem.by_air and (air := air_of(spec, problem.by_air)):
        yield from (f"as flown, its aerocapture needs {remedy}" for remedy in air.capture_remedies(tour))
    for burn in at_bodies:
        if burn["kind"] == BRAKE and burn["delta_v_m_s"] >= _LEAST_BRAKE_M_S:
            yield f"the brake of {burn['delta_v_m_s']:,.0f} m/s is counted but not flown, so the path ends unbraked"


KIND = NBody()
