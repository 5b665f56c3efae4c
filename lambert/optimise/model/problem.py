"""The question that is put to the optimiser: a search file, with an objective and a part of its dates."""

from collections.abc import Hashable
from copy import copy
from typing import Any, Self

from lambert.astro.bodies import PLANETS
from lambert.astro.ephemeris import tracks_of
from lambert.astro.epochs import day_of
from lambert.mission.air import Air
from lambert.mission.limits import Limit, limits_on
from lambert.mission.path import name_of
from lambert.mission.scales import time_scale
from lambert.mission.spec import SearchSpec
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.design import Design
from lambert.optimise.model.engine import Engine
from lambert.optimise.model.heat import HeatCost
from lambert.optimise.model.mass import MassCost
from lambert.optimise.model.moons import MoonCost
from lambert.optimise.model.savings import Savings
from lambert.optimise.model.solar_goal import SolarGoal

MOST_DRIFT_DAYS = 400.0  # by which a local optimisation may move a launch; further, it is another opportunity
OVERTIME = 1.01  # times the limit, that a guess may take: a local optimisation can save that much
_MARGIN_DAYS, _MARGIN_SHARE = 50, 0.1  # of ephemeris beyond the limits, which iterates break on their way


def most_drift_days(spec: SearchSpec) -> float:
    return MOST_DRIFT_DAYS * time_scale(spec.origin)


class Problem:
    def __init__(
        self, spec: SearchSpec, objective: str, launch_days: tuple[float, float], air: Air | None = None
    ) -> None:
        self.spec, self.launch_days, self.max_tof_days = spec, launch_days, spec.max_tof_days
        self.system, cost = spec.system, CostFunction.of(spec, objective)
        self.cost = cost._replace(days=cost.days * self.system.rate_scale)
        self.moons = MoonCost(spec, objective, air) if spec.arrival.moons else None
        if self.moons:
            self.cost = self.cost._replace(savings=self.moons.hopeful_savings())
        self.arrival_day: float | None = None  # if it is held
        self.moon_coast_days = 0.0  # before the arrival, for the sake of a pass
        self.heat, self.goal = HeatCost(spec, self.cost, air), SolarGoal.of(spec, objective)
        self.mass = MassCost(spec, objective, self.cost, self.heat)
        self.engine = Engine.of(spec.thrust.available) if spec.thrust else None
        met = [spec.bodies[name_of(entry)] for entry in (*spec.path, *spec.flybys)]
        for_sun_angle = filter(None, [PLANETS["Earth"], spec.planet] if spec.operations.min_sun_angle_deg else [])
        self.bodies, margin = list(dict.fromkeys([*met, *for_sun_angle])), _MARGIN_DAYS * time_scale(spec.origin)
        last_day = launch_days[1] + (1 + _MARGIN_SHARE) * spec.max_tof_days + margin
        self.tracks = tracks_of(self.bodies, launch_days[0] - margin, last_day)
        self.transcriptions: dict[Hashable, Any] = {}  # hundreds of designs share each
        self._limits: dict[Hashable, list[Limit]] = {}

    @classmethod
    def around(cls, spec: SearchSpec, objective: str, span: tuple[float, float], air: Air | None = None) -> Self:
        """For tours whose first guesses launch in this span of dates."""
        first, last, drift = day_of(spec.launch.start), day_of(spec.launch.end), most_drift_days(spec)
        return cls(spec, objective, (max(first, span[0] - drift), min(last, span[1] + drift)), air)

    def launching_between(self, first: float, last: float) -> Self | None:
        """For those launch dates that are also in this span. None if there are none."""
        narrower = copy(self)
        narrower.launch_days = max(first, self.launch_days[0]), min(last, self.launch_days[1])
        return narrower if narrower.launch_days[0] < narrower.launch_days[1] else None

    def launching_on(self, day: float) -> Self:
        narrower = copy(self)
        narrower.launch_days = day, day
        return narrower

    def arriving(self, savings: Savings, day: float | None = None, coast_days: float = 0.0) -> Self:
        """With these savings by a moon, on this day if one is given, and with a coast of so many days before it."""
        other = copy(self)
        other.cost, other.mass, other.arrival_day = self.cost._replace(savings=savings), copy(self.mass), day
        other.mass.savings, other.moon_coast_days = savings, coast_days
        return other

    def within(self, max_tof_days: float) -> Self:
        shorter = copy(self)
        shorter.max_tof_days = max_tof_days
        return shorter

    def weighing_mass(self) -> Self:
        """With the cost function of the delivered mass, whatever its own."""
        weighed = copy(self)
        if not self.cost.weighs_mass:
            weighed.cost = CostFunction.of(self.spec, "delivered_mass_kg")._replace(savings=self.cost.savings)
        return weighed

    def limits(self, design: Design) -> list[Limit]:
        """The search file's. This problem's launch dates and flight time may be narrower."""
        if design.route not in self._limits:
            places = ((design.bodies[k], design.row_kinds[k]) for k in design.encounters)
            self._limits[design.route] = limits_on(self.spec, *zip(*places, strict=True))
        return self._limits[design.route]
