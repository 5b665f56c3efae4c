"""A Monte Carlo study of guidance: how its cases are shared out, flown and summed up."""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from itertools import chain
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from aga import survival
from aga.errors import InfeasibleError
from aga.guidance.dispersions import Errors, Spread
from aga.guidance.simulation import Simulation
from tourdb.records import Tour
from workers.analyses.atmospheric import AtmosphericKind, tour_to_fly
from workers.analyses.base import Case, Outcome, Study, Subject, as_reason
from workers.analyses.guidance.inputs import StudyInputs
from workers.analyses.guidance.summary import FIGURES, summary

Inputs = TypeVar("Inputs", bound=StudyInputs)
Simulations = list[tuple[str, Simulation]]  # the passes that each case flies, with their bodies


class Arm(NamedTuple):
    """One law at one dispersion of the entry angle."""

    name: str  # as stored with each case
    law: str
    angle_spread_deg: float


class GuidanceStudy(AtmosphericKind[Inputs], Study[Inputs]):
    figures: ClassVar[tuple[str, ...]] = FIGURES

    @abstractmethod
    def cases_per_part(self, inputs: Inputs) -> dict[str, int]:
        """For each law to be flown, in order: how many cases take a few seconds at one call a second."""

    @abstractmethod
    def simulations(self, inputs: Inputs, tour: Tour | None, spread: Spread) -> Simulations | Outcome:
        """Or the outcome, if there is nothing to fly. Raises `InfeasibleError`."""

    def own_figures(self, cases: Sequence[Case]) -> dict[str, Any]:
        """Those that a kind adds, from the cases of one law."""
        return {}

    def _arms(self, inputs: Inputs) -> list[list[Arm]]:
        """Grouped by dispersion."""
        spreads, laws = inputs.dispersions.entry_angle_deg, self.cases_per_part(inputs)
        scale = inputs.dispersions.scale or 1  # names must differ, even if nothing is dispersed
        suffixes = {deg: f" ±{scale * deg:.12g}°" * (len(spreads) > 1) for deg in spreads}
        return [[Arm(law + suffix, law, deg) for law in laws] for deg, suffix in suffixes.items()]

    def _shares(self, inputs: Inputs) -> list[tuple[Arm, range]]:
        numbers, counts, shares = range(inputs.cases), self.cases_per_part(inputs), []
        for arm in chain(*self._arms(inputs)):
            size = math.ceil(counts[arm.law] * min(inputs.guidance_period_s, 2))
            shares += [(arm, numbers[start : start + size]) for start in numbers[::size]]
        return shares

    def parts(self, inputs: Inputs) -> int:
        return len(self._shares(inputs))

    def fly(self, inputs: Inputs, subject: Subject, part: int) -> Sequence[Case] | Outcome:
        arm, numbers = self._shares(inputs)[part]
        simulations = _designed(self, inputs.model_dump_json(), tour_to_fly(inputs, subject), arm.angle_spread_deg)
        if isinstance(simulations, Outcome):
            return simulations
        return [_fly_case(simulations, arm, inputs.seed, number) for number in numbers]

    def summarise(self, inputs: Inputs, subject: Subject, cases: Sequence[Case]) -> Outcome:
        groups = self._arms(inputs)
        first = groups[0][0]
        simulations = _designed(self, inputs.model_dump_json(), tour_to_fly(inputs, subject), first.angle_spread_deg)
        assert not isinstance(simulations, Outcome)
        passes = [_nominal_pass(inputs, first.law, body, simulation, cases) for body, simulation in simulations]
        baselines = {arm.name: group[0].name for group in groups for arm in group}
        figures, details = summary(baselines, cases, self.own_figures)
        worst_cases = [f"in the worst case, {text}" for text in survival.warnings(figures)]
        reason = as_reason([(one["body"], one["warnings"]) for one in passes], worst_cases)
        return Outcome("ok", reason, figures, details | {"passes": passes})


def _nominal_pass(
    inputs: StudyInputs, law: str, body: str, simulation: Simulation, cases: Sequence[Case]
) -> dict[str, Any]:
    """Its warnings hold for the dispersed flights that succeed, too."""
    flown = simulation.fly(law, Errors())
    others = [case.details["min_altitude_km"] for case in cases if (case.outcome, case.details["body"]) == ("ok", body)]
    of_the_air = inputs.atmosphere.warnings(body, flown.history["altitude_km"].min(), *others)
    return {
        "body": body,
        "entry_angle_deg": math.degrees(simulation.angle),
        **simulation.design(),
        "undispersed_delta_v_m_s": flown.verdict.delta_v,
        "warnings": simulation.warnings(flown) + of_the_air,
        "history": flown.history,
    }


@functools.lru_cache(maxsize=16)
def _designed(study: GuidanceStudy[Any], keys: str, tour: Tour | None, spread_deg: float) -> Simulations | Outcome:
    """A worker that flies many parts of one study designs it once."""
    inputs = study.inputs.model_validate_json(keys)
    try:
        return study.simulations(inputs, tour, inputs.dispersions.build(spread_deg))
    except InfeasibleError as error:
        return Outcome("infeasible", str(error))


def _fly_case(simulations: Simulations, arm: Arm, seed: int, number: int) -> Case:
    """Δv and heat load add up over a tour's passes, and peaks are the greatest. Other details are the worst pass's."""
    flights = [one.fly_case(arm.law, seed, number, k) for k, (_, one) in enumerate(simulations)]
    draws, results = zip(*flights, strict=True)
    severities = [(result.verdict.outcome != "ok", result.verdict.delta_v or 0) for result in results]
    k = severities.index(max(severities))
    (body, simulation), errors, worst = simulations[k], draws[k], results[k]
    costs = [result.verdict.delta_v for result in results if result.verdict.delta_v is not None]
    histories = [result.history for result in results]
    details = {
        "body": body,
        "entry_angle_deg": math.degrees(simulation.angle + errors.angle),
        "density_factor": errors.density,
        "lift_factor": errors.lift,
        "drag_factor": errors.drag,
        "min_altitude_km": worst.history["altitude_km"].min(),
        "duration_s": worst.history["time_s"][-1],
        "guidance_calls": sum(result.calls for result in results),
        "predictions": sum(result.predictions for result in results),
    }
    return Case(
        arm.name,
        number,
        worst.verdict.outcome,
        sum(costs) if len(costs) == len(results) else None,
        max(history["heat_rate_w_cm2"].max() for history in histories),
        sum(float(np.trapezoid(history["heat_rate_w_cm2"], history["time_s"])) for history in histories) / 1e3,
        max(history["load_g"].max() for history in histories),
        details | survival.combined([result.heat for result in results]) | worst.verdict.details,
    )
