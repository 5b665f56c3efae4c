"""Kind `aga-guidance`: does an aerogravity assist survive dispersions, and what does the clean-up cost?"""

import math
from typing import Annotated

from pydantic import Field

from aga.assist.problem import AssistProblem
from aga.errors import InfeasibleError
from aga.guidance.assist import edelman
from aga.guidance.assist.design import design
from aga.guidance.assist.simulation import load_relief_of, world_of
from aga.guidance.closed_loop import Avionics
from aga.guidance.dispersions import Errors, Spread, density_factor
from aga.guidance.plant import FIXED, Actuator, Plant
from aga.guidance.simulation import Simulation
from lambert.inputs.model import Model, NonNegative, Number, Positive
from tourdb.records import Tour
from workers.air.inputs.assist import AssistInputs
from workers.analyses.base import Outcome
from workers.analyses.guidance import inputs as shared
from workers.analyses.guidance.study import GuidanceStudy, Simulations
from workers.analyses.guidance.summary import NOTHING_TO_FLY

_UPWARD_LIFT_RATIO = 0.057 / 0.08  # CL/CL* of Edelman's waverider at its least angle of attack, flown inverted
_LAWS = ("predictor-corrector", "edelman")


class AssistDispersionsTable(shared.DispersionsTable):
    """Edelman's Table 4.2."""

    entry_distribution: shared.Distribution = "uniform"
    entry_angle_deg: shared.AngleErrors = Field(default=[0.45])
    entry_speed_m_s: shared.SpeedError = 6.0
    entry_altitude_m: shared.AltitudeError = 800.0
    density_percent: shared.Percent = 50.0
    density_variation_percent: shared.Percent = 0.0
    lift_percent: shared.Percent = 0.0
    drag_percent: shared.Percent = 0.0


class AssistSensorsTable(shared.SensorsTable):
    senses: shared.Senses = "density"
    noise_percent: shared.Percent = 15.0
    filter_memory: shared.FilterMemory = 0.95


class EdelmanTable(Model):
    """The gains are those of his Table 4.2."""

    natural_frequency_rad_s: Annotated[Number, Field(ge=0.001, le=1)] = 0.1
    damping: Annotated[Number, Field(ge=0.1, le=10)] = 2.0
    cycle_s: Annotated[Number, Field(ge=0.1, le=1000)] = 5.0


class AgaGuidanceInputs(AssistInputs, shared.StudyInputs):
    laws: Annotated[list[str], shared.named_from(_LAWS), Field(min_length=1)] = Field(default=[_LAWS[0]])
    edelman: EdelmanTable = Field(default_factory=EdelmanTable)
    entry_angle_deg: Annotated[Number, Field(ge=-80, lt=0)] | None = None
    max_upward_lift_coefficient: NonNegative | None = None
    lift_coefficient_rate_per_s: shared.Rate = 0.45
    lift_coefficient_acceleration_per_s2: shared.Rate = 0.15
    delta_v_budget_m_s: Positive = 100.0
    dispersions: AssistDispersionsTable = Field(default_factory=AssistDispersionsTable)
    sensors: AssistSensorsTable = Field(default_factory=AssistSensorsTable)

    @property
    def keys_of_one_body(self) -> list[str]:
        return super().keys_of_one_body + ["entry_angle_deg"] * (self.entry_angle_deg is not None)


class AgaGuidance(GuidanceStudy[AgaGuidanceInputs]):
    inputs = AgaGuidanceInputs

    def cases_per_part(self, inputs: AgaGuidanceInputs) -> dict[str, int]:
        return dict.fromkeys(inputs.laws, 200)

    def simulations(self, inputs: AgaGuidanceInputs, tour: Tour | None, spread: Spread) -> Simulations | Outcome:
        simulations: Simulations = []
        for body, encounter, flyby in inputs.flybys(tour):
            try:
                simulations.append((body, _simulation(inputs, body, _inverted(inputs, flyby), spread)))
            except InfeasibleError as error:
                where = f"at {body} (encounter {encounter.position}): " if encounter else ""
                raise InfeasibleError(inputs.atmosphere.qualified(f"{where}{error}", body)) from None
        return simulations or Outcome("ok", inputs.no_assist, NOTHING_TO_FLY)


def _inverted(inputs: AgaGuidanceInputs, flyby: AssistProblem) -> AssistProblem:
    """A guided vehicle does not roll, so it has less lift upward than downward."""
    vehicle, upward = flyby.vehicle, inputs.max_upward_lift_coefficient
    control = _UPWARD_LIFT_RATIO if upward is None else upward / flyby.cl_star
    return flyby._replace(vehicle=vehicle._replace(control_max=min(control, vehicle.control_max)))


def _simulation(inputs: AgaGuidanceInputs, body: str, flyby: AssistProblem, spread: Spread) -> Simulation:
    """Raises `InfeasibleError` if not even the open-loop optimum can fly it."""
    from aga.assist.optimum import optimise  # loads CasADi

    if (least := optimise(flyby, "min_e_star")).status == "infeasible":
        raise InfeasibleError(least.reason)
    if least.flight and least.flight.e_star > flyby.e_star:
        needs = f"this flyby needs an E* of at least {least.flight.e_star:.3f}"
        raise InfeasibleError(f"{needs}, and vehicle.e_star is {flyby.e_star:g}")
    reference = None
    if "edelman" in inputs.laws:
        thinnest, thickest, gains = density_factor(spread, -1), density_factor(spread, 1), inputs.edelman
        thin = flyby._replace(atmosphere=flyby.atmosphere.scaled(thinnest))
        if (coolest := optimise(thin, "min_heat_load")).flight is None:
            raise InfeasibleError(f"Edelman's law has no reference flight through the thinnest air: {coolest.reason}")
        settings = gains.natural_frequency_rad_s, gains.damping, gains.cycle_s
        reference = edelman.reference(thin, coolest.flight, thickest / thinnest, *settings)
    guided = flyby._replace(atmosphere=inputs.atmosphere.build(body))  # guidance needs no smoothing
    angle = math.radians(inputs.entry_angle_deg) if inputs.entry_angle_deg else reference.angle if reference else None
    simulation = design(guided, _avionics(inputs, guided), spread, inputs.delta_v_budget_m_s, angle)
    simulation.edelman_reference = reference
    # With too much E*, a vehicle may be unable to shed speed within the limits, however it is flown.
    fails = simulation.fly("", Errors()).verdict.outcome != "ok"
    if fails and (coolest := optimise(flyby, "min_heat_load")).status == "infeasible":
        raise InfeasibleError(coolest.reason)
    return simulation


def _avionics(inputs: AgaGuidanceInputs, flyby: AssistProblem) -> Avionics:
    rate, acceleration = inputs.lift_coefficient_rate_per_s, inputs.lift_coefficient_acceleration_per_s2
    model = Plant(world_of(flyby), FIXED, Actuator(rate / flyby.cl_star, acceleration / flyby.cl_star))
    relief = load_relief_of(flyby, inputs.limit_margin_percent / 100)
    return Avionics(model, inputs.sensors.build(inputs.dispersions.scale), inputs.guidance_period_s, 0.0, relief)


KIND = AgaGuidance()
