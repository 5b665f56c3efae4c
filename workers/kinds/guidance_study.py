"""A Monte Carlo study of guidance: how its cases are shared out, flown and summed up."""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from tourdb.records import Tour
from workers.kinds.base import Case, Outcome, Study, Subject
from workers.kinds.guidance_inputs import StudyInputs
from workers.kinds.guidance_summary import FIGURES, summary

if TYPE_CHECKING:
    from aga.guidance.mission import Mission

Inputs = TypeVar("Inputs", bound=StudyInputs)


class GuidanceStudy(Study[Inputs]):
    figures = FIGURES

    @abstractmethod
    def cases_per_part(self, inputs: Inputs) -> dict[str, int]:
        """For each law to be flown, in order: how many cases take a few seconds at one call a second."""

    @abstractmethod
    def missions(self, inputs: Inputs, tour: Tour | None) -> "list[tuple[str, Mission]] | Outcome":
        """The passes that each case flies, with their bodies; or why there is nothing to fly."""

    def _shares(self, inputs: Inputs) -> list[tuple[str, range]]:
        numbers, shares = range(inputs.cases), []
        for law, count in self.cases_per_part(inputs).items():
            size = math.ceil(count * min(inputs.guidance_period_s, 2))
            shares += [(law, numbers[start : start + size]) for start in numbers[::size]]
        return shares

    def parts(self, inputs: Inputs) -> int:
        return len(self._shares(inputs))

    def fly(self, inputs: Inputs, subject: Subject, part: int) -> Sequence[Case] | Outcome:
        missions = _designed(self, inputs.model_dump_json(), subject.tour)
        if isinstance(missions, Outcome):
            return missions
        law, numbers = self._shares(inputs)[part]
        return [_fly_case([mission for _, mission in missions], law, inputs.seed, number) for number in numbers]

    def summarise(self, inputs: Inputs, subject: Subject, cases: Sequence[Case]) -> Outcome:
        from aga.guidance.dispersions import Errors

        missions = _designed(self, inputs.model_dump_json(), subject.tour)
        assert not isinstance(missions, Outcome)
        laws = list(self.cases_per_part(inputs))
        nominal = [mission.fly(laws[0], Errors()) for _, mission in missions]
        passes = [
            {"body": body, "entry_angle_deg": math.degrees(mission.angle), **mission.design()}
            | {"undispersed_delta_v_m_s": sortie.verdict.delta_v}
            for (body, mission), sortie in zip(missions, nominal, strict=True)
        ]
        figures, details = summary(laws, cases)
        return Outcome("ok", None, figures, details | {"passes": passes, "history": nominal[0].history})


@functools.lru_cache(maxsize=8)
def _designed(study: GuidanceStudy[Any], inputs_json: str, tour: Tour | None) -> "list[tuple[str, Mission]] | Outcome":
    """A worker that flies many parts of one study designs it once."""
    return study.missions(study.inputs.model_validate_json(inputs_json), tour)


def _fly_case(missions: Sequence["Mission"], law: str, seed: int, number: int) -> Case:
    """Δv adds up over a tour's passes, and stresses are the greatest. The details are those of the worst pass."""
    flights = [(mission, *mission.fly_case(law, seed, number, k)) for k, mission in enumerate(missions)]
    mission, errors, worst = max(flights, key=lambda f: (f[2].verdict.outcome != "ok", f[2].verdict.delta_v or 0))
    sorties = [sortie for _, _, sortie in flights]
    costs = [sortie.verdict.delta_v for sortie in sorties if sortie.verdict.delta_v is not None]
    histories = [sortie.history for sortie in sorties]
    details = {
        "entry_angle_deg": math.degrees(mission.angle + errors.angle),
        "density_factor": errors.density,
        "lift_factor": errors.lift,
        "drag_factor": errors.drag,
        "min_altitude_km": worst.history["altitude_km"].min(),
        "duration_s": worst.history["time_s"][-1],
        "guidance_calls": sum(sortie.calls for sortie in sorties),
        "predictions": sum(sortie.predictions for sortie in sorties),
    }
    return Case(
        law,
        number,
        worst.verdict.outcome,
        sum(costs) if len(costs) == len(sorties) else None,
        max(history["heat_rate_w_cm2"].max() for history in histories),
        max(np.trapezoid(history["heat_rate_w_cm2"], history["time_s"]) for history in histories) / 1e3,
        max(history["load_g"].max() for history in histories),
        details | worst.verdict.details,
    )
