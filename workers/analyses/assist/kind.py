"""Kind `aga`: can a real vehicle fly this aerogravity assist, and how hot does it get?"""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from aga import survival
from aga.assist.description import describe, interface_states
from aga.assist.problem import AssistTrajectory, Objective
from lambert.astro.bodies import DAY_S
from workers.air.inputs.assist import AssistInputs, PosedAssist
from workers.analyses.atmospheric import AtmosphericKind
from workers.analyses.base import Outcome, Subject, as_reason

_SUMS = ("heat_load_kj_cm2", "radiative_heat_load_kj_cm2")
_PEAKS = ("peak_heat_rate_w_cm2", "peak_radiative_heat_rate_w_cm2", "peak_load_g")
_GOALS = {"min_e_star": "e_star", "min_heat_load": "heat_load_kj_cm2", "max_exit_speed": "vinf_out_km_s"}


class AgaInputs(AssistInputs):
    objective: Objective = "min_e_star"
    method: Literal["direct", "indirect"] = "direct"

    @model_validator(mode="after")
    def _check_objective(self) -> Self:
        if self.atmosphere.interpolation != "spline":
            raise ValueError('atmosphere.interpolation: the optimiser needs a smooth density; use "spline"')
        if self.objective == "max_exit_speed" and self.vinf_out_km_s:
            raise ValueError("vinf_out_km_s: max_exit_speed finds this; leave it out")
        return self

    @property
    def required(self) -> tuple[str, ...]:
        return tuple(key for key in super().required if (key, self.objective) != ("vinf_out_km_s", "max_exit_speed"))


class OptimalAssist(AtmosphericKind[AgaInputs]):
    inputs = AgaInputs
    figures = (
        "e_star",
        "heat_load_kj_cm2",
        "peak_heat_rate_w_cm2",
        "radiative_heat_load_kj_cm2",
        "peak_radiative_heat_rate_w_cm2",
        "peak_load_g",
        "entry_angle_deg",
        "min_altitude_km",
        "duration_s",
        "vinf_out_km_s",
        "vinf_miss_m_s",
        *survival.FIGURES,
    )
    tours_per_job = 5

    def run(self, inputs: AgaInputs, subject: Subject) -> Outcome:
        posed = inputs.flybys(subject.tour)
        if not posed:
            return Outcome("ok", inputs.no_assist, _worst_loads([]), {"limiting_flyby": None, "flybys": []})
        flybys = [_fly(inputs, one) for one in posed]
        limiting, _ = max(zip(flybys, posed, strict=True), key=lambda pair: _severity(inputs.objective, *pair))
        figures = {name: limiting.get(name) for name in self.figures}
        details = {"limiting_flyby": flybys.index(limiting), "flybys": flybys}
        if limiting["status"] != "ok":
            where = f"at {limiting['body']} (encounter {limiting['position']}): " if subject.tour else ""
            return Outcome(limiting["status"], where + limiting["reason"], figures, details)
        figures |= _worst_loads(flybys) | {"vinf_miss_m_s": max(flyby["vinf_miss_m_s"] for flyby in flybys)}
        reason = as_reason([(flyby["body"], flyby["warnings"]) for flyby in flybys], survival.warnings(figures))
        return Outcome("ok", reason, figures, details)


def _worst_loads(flybys: list[dict[str, Any]]) -> dict[str, Any]:
    """A tour has the worst peaks of its flybys, and the sum of their loads. What one of them lacks is unknown."""
    known = {name: [flyby[name] for flyby in flybys] for name in _SUMS + _PEAKS if all(name in one for one in flybys)}
    figures = {name: (sum if name in _SUMS else max)([0.0, *values]) for name, values in known.items()}
    return dict.fromkeys(_SUMS + _PEAKS) | figures | survival.combined(flybys)


def _severity(objective: str, report: dict[str, Any], posed: PosedAssist) -> tuple[int, float]:
    """One flyby that cannot be flown settles the tour, whatever became of the others."""
    if report["status"] != "ok":
        return 2 if report["status"] == "infeasible" else 1, report["least_e_star"] or math.inf
    value = report[_GOALS[objective]]
    return 0, posed.flyby.vinf_out / 1e3 - value if objective == "max_exit_speed" else value


def _fly(inputs: AgaInputs, posed: PosedAssist) -> dict[str, Any]:
    from aga.assist.optimum import optimise  # loads CasADi

    body, encounter, flyby = posed
    result = optimise(flyby, inputs.objective, inputs.method)
    report: dict[str, Any] = {"body": body, "position": encounter and encounter.position}
    report |= {"status": result.status, "reason": result.reason, "least_e_star": result.least_e_star}
    if result.flight is None:
        return report | {"reason": inputs.atmosphere.qualified(result.reason, body)}
    figures, history, warnings = describe(flyby, result.flight)
    report |= figures | {"vinf_miss_m_s": result.miss_m_s}
    report["warnings"] = warnings + inputs.atmosphere.warnings(body, figures["min_altitude_km"])
    if encounter and result.flight.vinf_out < flyby.vinf_out - 1:
        report["warnings"].append(f"the tour needs to leave at {encounter.vinf_out_km_s:.3f} km/s")
    if result.residuals and result.direct_flight:
        goal = _GOALS[inputs.objective]
        direct = describe(flyby, result.direct_flight)[0][goal]
        report["indirect"] = {f"direct_{goal}": direct, "gap_percent": 100 * abs(figures[goal] / direct - 1)}
        report["indirect"] |= result.residuals.named()
    return report | _interface_states(posed, result.flight) | {"history": history}


def _interface_states(posed: PosedAssist, flight: AssistTrajectory) -> dict[str, Any]:
    """Centred on the planet, in a tour's ecliptic axes. A stated flyby arrives along x, and turns towards y."""
    arriving, leaving = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    if posed.encounter:
        assert posed.encounter.vinf_in_vector_km_s and posed.encounter.vinf_out_vector_km_s
        arriving, leaving = posed.encounter.vinf_in_vector_km_s, posed.encounter.vinf_out_vector_km_s
    states = interface_states(posed.flyby, flight, np.array(arriving), np.array(leaving))
    days = (flight.time - flight.time[-1] / 2) / DAY_S  # the encounter's date is taken as the middle of the flight
    return {
        name: {
            "jd": posed.encounter and posed.encounter.jd + days[k],
            "position_km": position / 1e3,
            "velocity_km_s": velocity / 1e3,
        }
        for name, k, (position, velocity) in zip(("entry", "exit"), (0, -1), states, strict=True)
    }


KIND = OptimalAssist()
