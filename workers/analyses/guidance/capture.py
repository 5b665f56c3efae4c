"""Kind `aerocapture-guidance`: how often does each law capture, and for how much Δv?"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from aga.capture import corridor
from aga.errors import InfeasibleError
from aga.guidance.capture import simulation
from aga.guidance.capture.corrector import Aim
from aga.guidance.closed_loop import Avionics
from aga.guidance.dispersions import Spread
from aga.guidance.lateral import Lateral
from aga.guidance.plant import Actuator, Plant
from aga.guidance.simulation import Simulation
from aga.vehicle import coefficients
from lambert.astro.bodies import DAY_S
from lambert.inputs.model import Number, Positive
from tourdb.records import Tour
from workers.air.inputs.capture import CaptureInputs, TargetTable
from workers.air.inputs.planet import sphere_of_influence_km
from workers.analyses.base import Case
from workers.analyses.guidance.inputs import Rate, StudyInputs, named_from
from workers.analyses.guidance.laws import LAWS, LawTables
from workers.analyses.guidance.study import GuidanceStudy, Simulations

_USUAL_START_LOAD_G = 0.1  # in thinner air there is too little to sense or to steer with
_LATERAL_BANKS_DEG = (15.0, 165.0)  # at 0° or 180° there is no side force to steer with
_LATERAL_FIGURES = ("p99_inclination_error_deg", "mean_plane_change_m_s", "mean_bank_reversals")


class PlaneTarget(TargetTable):
    inclination_deg: Annotated[Number, Field(ge=0, le=180)] | None = None


class AerocaptureGuidanceInputs(CaptureInputs, StudyInputs, LawTables):
    target: PlaneTarget = Field(default_factory=PlaneTarget)
    lateral: bool = False
    inclination_tolerance_deg: Annotated[Number, Field(ge=0.01, le=90)] = 0.5
    laws: Annotated[list[str], named_from(LAWS), Field(min_length=1)] = Field(default=["fnpag"])
    start_load_g: Annotated[Number, Field(ge=0, le=10)] | None = None
    bank_rate_deg_s: Rate = 15.0
    bank_acceleration_deg_s2: Rate = 5.0
    alpha_rate_deg_s: Rate = 5.0
    alpha_acceleration_deg_s2: Rate = 2.0
    orbit_tolerance_m_s: Positive = 100.0
    min_period_days: Positive | None = None
    max_period_days: Positive | None = None

    @model_validator(mode="after")
    def _check_guidance(self) -> Self:
        if self.target.inclination_deg is not None:
            if "lateral" in self.model_fields_set and not self.lateral:
                raise ValueError("lateral: target.inclination_deg is met by lateral guidance; leave one of them out")
            self.lateral = True
        if self.lateral and self.model_fields_set.isdisjoint({"min_bank_deg", "max_bank_deg"}):
            self.min_bank_deg, self.max_bank_deg = _LATERAL_BANKS_DEG
        if self.steers_alpha:
            self.alpha_range_deg("laws")
        if self.min_bank_deg == self.max_bank_deg:
            raise ValueError("max_bank_deg: should be above min_bank_deg, or the laws have nothing to steer with")
        if (self.min_period_days or 0) >= (self.max_period_days or math.inf):
            raise ValueError("max_period_days: should be above min_period_days")
        for key in ("fnpag", "abamguid"):
            bank = getattr(self, key).planned_bank_deg
            if bank is not None and not self.min_bank_deg < bank <= self.max_bank_deg:
                span = f"above {self.min_bank_deg:g} and at most {self.max_bank_deg:g}"
                raise ValueError(f"{key}.planned_bank_deg: should be {span}, not {bank:g}")
        return self

    @property
    def approach_inclination_deg(self) -> float | None:
        return self.target.inclination_deg if self.entry.inclination_deg is None else self.entry.inclination_deg

    @property
    def steers_alpha(self) -> bool:
        return any(LAWS[name].steers_alpha for name in self.laws)


class AerocaptureGuidance(GuidanceStudy[AerocaptureGuidanceInputs]):
    inputs = AerocaptureGuidanceInputs
    figures = (*GuidanceStudy.figures, "capture_rate", *_LATERAL_FIGURES)

    def cases_per_part(self, inputs: AerocaptureGuidanceInputs) -> dict[str, int]:
        return {name: LAWS[name].cases_per_part for name in inputs.laws}

    def own_figures(self, cases: Sequence[Case]) -> dict[str, Any]:
        captured = [case.details for case in cases if case.delta_v_m_s is not None]
        figures = {"capture_rate": len(captured) / len(cases), **dict.fromkeys(_LATERAL_FIGURES)}
        if captured and "bank_reversals" in captured[0]:
            names = "inclination_error_deg", "plane_change_m_s", "bank_reversals"
            errors, burns, reversals = (np.array([case[name] for case in captured]) for name in names)
            values = np.quantile(abs(errors), 0.99), burns.mean(), reversals.mean()
            figures |= zip(_LATERAL_FIGURES, values, strict=True)
        return figures

    def simulations(self, inputs: AerocaptureGuidanceInputs, tour: Tour | None, spread: Spread) -> Simulations:
        body = inputs.body_of(tour)
        try:
            return [(body, _simulation(inputs, tour, spread))]
        except InfeasibleError as error:
            raise InfeasibleError(inputs.atmosphere.qualified(str(error), body)) from None


def _simulation(inputs: AerocaptureGuidanceInputs, tour: Tour | None, spread: Spread) -> Simulation:
    banking = inputs.problem(tour)
    problem = inputs.problem(tour, "both") if inputs.steers_alpha else banking
    for control in problem.control:
        if coefficients(problem.world.vehicle.aerodynamics, control)[0] < 0:
            keys = "vehicle.min_alpha_deg and max_alpha_deg" if inputs.steers_alpha else "alpha_deg"
            why = "the laws turn lift down by banking, so it must not be negative"
            raise InfeasibleError(f"{why}, as it is at {math.degrees(control):g}°; change {keys}")
    edges = corridor.find(problem)
    angle = problem.angle or edges.middle
    if not edges.holds(angle):
        raise InfeasibleError(f"the entry angle, {math.degrees(angle):g}°, is outside the corridor of {edges}")
    problem = dataclasses.replace(problem, angle=angle)
    roll = Actuator(math.radians(inputs.bank_rate_deg_s), math.radians(inputs.bank_acceleration_deg_s2))
    pitch = Actuator(math.radians(inputs.alpha_rate_deg_s), math.radians(inputs.alpha_acceleration_deg_s2))
    model = Plant(simulation.world_of(problem), roll, pitch)
    nominal = simulation.nominal_pass(problem, edges, inputs.limit_margin_percent / 100)
    start_load_g = inputs.start_load_g
    if start_load_g is None:  # a grazing or shallow pass must roll over before the usual load
        start_load_g = min(_USUAL_START_LOAD_G, nominal.early_load_g / 10)
    sensor = inputs.sensors.build(inputs.dispersions.scale)
    wanted = inputs.target.inclination_deg
    inclination = nominal.inclination if wanted is None else math.radians(wanted)
    tolerance = math.radians(inputs.inclination_tolerance_deg) * inputs.lateral
    lateral = Lateral(inclination, tolerance, nominal.orbit.apoapsis)
    return simulation.CaptureSimulation(
        Avionics(model, sensor, inputs.guidance_period_s, start_load_g, nominal.relief, lateral),
        problem.heating,
        spread,
        angle,
        problem,
        edges,
        Aim(nominal.orbit, *problem.bank, banking.control[0]),
        {name: LAWS[name].build(inputs, problem, nominal.time_scale) for name in inputs.laws},
        simulation.Success(
            inputs.orbit_tolerance_m_s,
            inputs.min_period_days and DAY_S * inputs.min_period_days,
            inputs.max_period_days and DAY_S * inputs.max_period_days,
            inputs.delta_v_budget_m_s or math.inf,
            max(1e3 * sphere_of_influence_km(inputs.body_of(tour)), 2 * nominal.orbit.apoapsis),
        ),
    )


KIND = AerocaptureGuidance()
