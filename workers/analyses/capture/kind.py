"""Kind `aerocapture`: can the air capture this arrival, and what is the best pass?"""

import dataclasses
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from aga import survival
from aga.capture import corridor, optimum
from aga.capture.problem import CaptureProblem, Method, Objective
from aga.errors import InfeasibleError, UnsolvedError
from lambert.inputs.model import Whole
from workers.air.inputs.capture import CaptureInputs, Control
from workers.analyses.atmospheric import AtmosphericKind, tour_to_fly
from workers.analyses.base import Outcome, Subject, as_reason
from workers.analyses.capture import results


class AerocaptureInputs(CaptureInputs):
    objective: Objective = "min_delta_v"
    burns: Annotated[Whole, Field(ge=1, le=2)] = 1
    control: Control = "bank"
    profile: optimum.Profile = "bang-bang"
    method: Method = "direct"
    side_force: bool = False

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        if self.method != "direct":
            if "profile" in self.model_fields_set and self.profile != "free":
                raise ValueError(f"profile: the indirect method finds a free profile, not a {self.profile} one")
            self.profile = "free"
        if self.profile == "free" and self.control == "bank" and self.min_bank_deg == self.max_bank_deg:
            raise ValueError("profile: with the bank held at one value there is nothing free; take 'constant'")
        aims_at_orbit = not (self.target.period_days or self.target.exit_speed_km_s)
        if self.burns == 2 and not (self.objective == "min_delta_v" and aims_at_orbit):
            needs = "min_delta_v and an orbit as the target"
            raise ValueError(f"burns: a second burn corrects apoapsis, so it needs {needs}")
        if self.control != "bank":
            self.alpha_range_deg("control")
            if self.alpha_deg is not None:
                raise ValueError("alpha_deg: is held only under control = 'bank'; leave it out")
        if self.control == "alpha" and (self.min_bank_deg, self.max_bank_deg) != (0, 180):
            raise ValueError("control: 'alpha' holds the bank at zero; leave out its limits, or take 'both'")
        return self

    def posed(self, subject: Subject) -> CaptureProblem:
        problem = self.problem(tour_to_fly(self, subject), self.control)
        return dataclasses.replace(problem, objective=self.objective, burns=self.burns, side_force=self.side_force)


class OptimalCapture(AtmosphericKind[AerocaptureInputs]):
    inputs = AerocaptureInputs
    figures = (
        "delta_v_m_s",
        "propulsive_delta_v_m_s",
        "entry_angle_deg",
        "corridor_steep_deg",
        "corridor_shallow_deg",
        "corridor_width_deg",
        "heat_load_kj_cm2",
        "peak_heat_rate_w_cm2",
        "peak_convective_heat_rate_w_cm2",
        "radiative_heat_load_kj_cm2",
        "peak_radiative_heat_rate_w_cm2",
        "peak_load_g",
        "min_altitude_km",
        "duration_s",
        *survival.FIGURES,
    )
    tours_per_job = 8

    def run(self, inputs: AerocaptureInputs, subject: Subject) -> Outcome:
        body = inputs.body_of(tour_to_fly(inputs, subject))
        figures: dict[str, Any] = {}
        details: dict[str, Any] = {"body": body}
        try:
            problem = inputs.posed(subject)
            figures |= results.engine_figures(problem)
            widest = corridor.by_lift(problem)
            found = corridor.narrow(problem, widest)
            figures |= results.corridor_figures(found)
            details |= results.corridor_details(problem, found, widest)
            flown, miss_m_s = optimum.solve(problem, found, inputs.profile, inputs.method)
        except (InfeasibleError, UnsolvedError) as error:
            reason = inputs.atmosphere.qualified(str(error), body, *_lowest_km(details))
            return Outcome("infeasible" if isinstance(error, InfeasibleError) else "failed", reason, figures, details)
        figures |= results.pass_figures(problem, flown)
        warnings = results.warnings(problem, flown, inputs.profile) + survival.warnings(figures)
        warnings += inputs.atmosphere.warnings(body, figures["min_altitude_km"], *_lowest_km(details))
        details |= results.pass_details(problem, flown, miss_m_s) | {"warnings": warnings}
        return Outcome("ok", as_reason([(body, warnings)]), figures, details)


def _lowest_km(details: dict[str, Any]) -> list[float]:
    """Of the pass along each edge of the corridor."""
    return [edge["altitude_km"].min() for edge in details.get("edges", [])]


KIND = OptimalCapture()
