"""Kind `refine`: optimise a stored tour locally, to improve one column."""

import math
from typing import Any, Self, get_args

from pydantic import field_validator, model_validator

from lambert.astro.epochs import day_of
from lambert.inputs.model import Model, Positive, choose
from lambert.mission.objectives import MASSES, MAXIMISED, Objective
from lambert.mission.spec import SearchSpec
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import Problem, most_drift_days
from lambert.optimise.nlp.verification import as_tour
from lambert.optimise.search import refined
from workers.air import air_of
from workers.analyses.base import Kind, Outcome, Scope, Subject
from workers.searches import stored
from workers.searches.rows import columns_of

_LEAST_GAIN_KM_S = 1e-3  # a search tells its own tours apart no more finely
_LEAST_GAINS = {"tof_days": 0.1, "final_perihelion_au": 2e-5, "final_inclination_deg": 0.005}  # about as much
_LIMITS_ON_ARRIVAL = {"final_perihelion_au": "max_perihelion_au", "final_inclination_deg": "min_inclination_deg"}
_BISECTED = "the optimisation did not converge, so a limit on {} was tightened in steps; a better tour may be near"


class Inputs(Model):
    minimize: Objective | None = None
    maximize: Objective | None = None
    objective: Objective | None = None  # either of those, as a search file names it
    max_shift_days: Positive | None = None

    @field_validator("minimize", "maximize", "objective", mode="before")
    @classmethod
    def _settle_column(cls, given: Any) -> str | None:
        return None if given is None else choose(given, get_args(Objective), "column")

    @model_validator(mode="after")
    def _keep_one(self) -> Self:
        given = list(filter(None, (self.minimize, self.maximize, self.objective)))
        if len(given) > 1:
            raise ValueError("give only one of minimize, maximize and objective")
        column = given[0] if given else "tof_days"
        if self.minimize if column in MAXIMISED else self.maximize:
            way = "maximize" if column in MAXIMISED else "minimize"
            raise ValueError(f'{column} can only be improved the other way; write {way} = "{column}"')
        self.minimize, self.maximize, self.objective = (
            (None, column, None) if column in MAXIMISED else (column, None, None)
        )
        return self

    @property
    def column(self) -> str:
        return self.minimize or self.maximize or ""


class Refine(Kind[Inputs]):
    inputs = Inputs
    figures = ("child_id", "parent_value", "child_value", "launch_shift_days", "launch_vinf_shift_km_s")

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is None:
            raise ValueError("refine starts from stored tours; give --tour or --search")
        spec.check_objective(inputs.column)

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        assert subject.tour and subject.spec
        tour, spec, column = subject.tour, subject.spec, inputs.column
        start, before = Design.of(stored.as_tour(tour, spec)), getattr(tour, column)
        problem = Problem(spec, column, _launch_days(spec, start.days[0], inputs.max_shift_days), air_of(spec))
        best, remarks = refined(problem, start), []
        if best is None and column in _LEAST_GAINS:
            best, is_at_bound = _by_bisection(problem, start, column, before)
            remarks += [_BISECTED.format(column)] * (not is_at_bound)
        if best is None:
            return Outcome("failed", "the local optimisation did not converge from this tour", {"parent_value": before})
        child = as_tour(problem, best)
        after = float(columns_of(child[None], spec).tours[column][0])
        if (after - before) * (1 if inputs.maximize else -1) <= _least_gain(spec, column, before):
            reason = "; ".join(remarks) or "there is nothing to gain: no nearby tour is better"
            return Outcome("ok", reason, {"parent_value": before})
        figures = {"parent_value": before, "child_value": after, "launch_shift_days": best.days[0] - start.days[0]}
        figures["launch_vinf_shift_km_s"] = child.launch_vinf_km_s - tour.launch_vinf_km_s
        trim_m_s = 0 if spec.burns or "powered" in best.kinds else 1000 * child.delta_v_km_s
        body = "moon" if spec.planet else "planet"
        trimmed = f"the new tour burns {trim_m_s:.2g} m/s, so that its resonant return meets the {body} exactly"
        return Outcome("ok", "; ".join(remarks + [trimmed] * bool(trim_m_s)) or None, figures, child=child)


def _by_bisection(problem: Problem, start: Design, column: str, value: float) -> tuple[Design | None, bool]:
    """Makes a limit of the column, and tightens it while a tour can keep it. Says whether that reached its bound.

    The column alone may draw a tour to where nothing converges: into the Sun, or to burns that leave it no mass.
    """
    spec, gain = problem.spec, _least_gain(problem.spec, column, value)
    bound = {"tof_days": 0.0, "final_perihelion_au": spec.min_solar_distance_au, "final_inclination_deg": 180.0}[column]
    if best := refined(_limited(problem, column, bound + math.copysign(gain / 2, value - bound)), start):
        return best, True
    while abs(value - bound) > 2 * gain:
        limit = (value + bound) / 2
        if found := refined(_limited(problem, column, limit), best or start):
            best, value = found, limit
        else:
            bound = limit
    return best, False


def _limited(problem: Problem, column: str, limit: float) -> Problem:
    """The cheapest tour that keeps one more limit."""
    spec = problem.spec
    by_cost = "total_delta_v_km_s" if spec.burns or spec.captures else "c3_km2_s2"
    by_cost = "delivered_mass_kg" if spec.thrust else by_cost
    objective = spec.objective if spec.objective and spec.objective not in _LEAST_GAINS else by_cost
    if key := _LIMITS_ON_ARRIVAL.get(column):
        spec = spec.model_copy(update={"arrival": spec.arrival.model_copy(update={key: limit})})
    limited = Problem(spec, objective, problem.launch_days, air_of(spec))
    return limited if key else limited.within(limit)


def _least_gain(spec: SearchSpec, column: str, value: float) -> float:
    """In the column's own unit. With less, the new tour would be a twin of the old."""
    if column in MASSES:
        mass_kg = value + (spec.spacecraft.dry_mass_kg or 0) * (column == "mass_margin_kg")
        return abs(mass_kg) * _LEAST_GAIN_KM_S / spec.spacecraft.exhaust_km_s
    if column == "c3_km2_s2":
        return 2 * math.sqrt(value) * _LEAST_GAIN_KM_S
    return _LEAST_GAINS.get(column, _LEAST_GAIN_KM_S) * (spec.time_scale if column == "tof_days" else 1)


def _launch_days(spec: SearchSpec, day: float, max_shift_days: float | None) -> tuple[float, float]:
    """The search's launch range. An exact search of a single date stands for a step each side of it."""
    launch, shift = spec.launch, min(max_shift_days or math.inf, most_drift_days(spec))
    first, last = day_of(launch.start), day_of(launch.end)
    if first == last and not spec.optimises:
        first, last = first - launch.step_days, last + launch.step_days
    day = min(max(day, first), last)
    return max(first, day - shift), min(last, day + shift)


KIND = Refine()
