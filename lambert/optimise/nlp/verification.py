"""Flies a design forwards from each encounter, as whoever reads the stored tour will, and writes it as a tour."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.vectors import Array, norm
from lambert.mission.events import ledger_of
from lambert.mission.tour import DEEP_SPACE, FLYBY, STAY, Encounter, Figure, Leg, Manoeuvre, Tour
from lambert.mission.trajectory import final_state
from lambert.optimise.model.design import DAY, ESCAPE, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import Burn, burns_of
from lambert.optimise.nlp.legs import blank_table
from lambert.optimise.nlp.parameters import leg_parameters
from lambert.optimise.nlp.paths import RESONANT_TURNS, fly_legs
from lambert.optimise.nlp.transcription import TRANSCRIBED

_MISS_KM = 0.3  # by which a leg may miss its body
_ON_LIMIT_KM_S = 1e-7  # a launch speed this near to its limit is stored as the limit
_NO_TRIM_KM_S = 1e-12  # moves the end of no leg by a metre
_ROUNDING = 1e-6
_FULL_LOAD = 1 - 1e-7  # of what the launcher lifts
_OF_A_STAY = 0.0, 0.0, math.inf, True, 1.0  # the figures of a leg that is not flown


class FlownLeg(NamedTuple):
    miss_km: float
    turns: float  # about the centre
    closest_km: float
    is_proper: bool  # prograde; or, into an orbit about the Sun, ending at the first chance
    sun_margin: float  # negative if the Sun hides one of its events
    is_resonant: bool

    @property
    def revolutions(self) -> int:
        return round(self.turns) - 1 if self.is_resonant else math.floor(self.turns)

    def keeps_limits(self, problem: Problem) -> bool:
        spec = problem.spec
        is_clear = self.closest_km >= spec.closest_km and self.sun_margin > -_ROUNDING
        return is_clear and self.revolutions <= spec.max_revolutions


def flown_legs(problem: Problem, design: Design) -> list[FlownLeg]:
    """Of a design with thrust, this gives only the turns. `thrust.verification` flies that."""
    if design.thrust:
        return [FlownLeg(0.0, leg.turns if leg else 0.0, math.inf, True, 1.0, False) for leg in design.thrust]
    parameters = leg_parameters(problem, design, burns_of(problem, design))
    table = blank_table(max(design.dsm_counts), problem.system.mu)
    figures, legs = np.array([_OF_A_STAY] * len(design.kinds)), []
    fly_legs(problem.tracks, parameters, problem.goal, design.rows.ravel(), table, figures)
    for k, (miss_km, turns, closest_km, is_proper, sun_margin) in enumerate(figures.tolist()):
        is_resonant = design.is_return(k) and turns > 0.5 and abs(turns - round(turns)) < RESONANT_TURNS
        legs.append(FlownLeg(miss_km, turns, closest_km, bool(is_proper), sun_margin, is_resonant))
    return legs


def flies(problem: Problem, design: Design) -> bool:
    """Whether it meets each body, survives the air, and keeps the limits that may not have been transcribed."""
    legs = flown_legs(problem, design)
    if not all(leg.is_proper and leg.miss_km < _MISS_KM and leg.keeps_limits(problem) for leg in legs):
        return False
    others = (limit for limit in problem.limits(design) if limit.quantity not in TRANSCRIBED)
    is_within = all(limit.excess(as_tour(problem, design)) <= 0 for limit in others)
    return is_within and problem.heat.survives(design) and problem.mass.closes(design)


def as_tour(problem: Problem, design: Design) -> Tour:
    return as_tour_with_gain(problem, design)[0]


def as_tour_with_gain(problem: Problem, design: Design) -> tuple[Tour, float]:
    """It makes the best pass of a moon that its date allows, if any, and gains so much by it."""
    tour = _between_planets(problem, design)
    if not problem.moons:
        return tour, 0.0
    ((tours, gains_km_s),) = problem.moons.choice.passing(tour[None])
    return tours[0], float(gains_km_s[0])


def _between_planets(problem: Problem, design: Design) -> Tour:
    spec, days, encounters, legs = problem.spec, design.days, list[Encounter](), []
    vinf_in, vinf_out = design.vectors(VINF_IN).copy(), design.vectors(VINF_OUT).copy()
    vinf_in[0] = vinf_out[-1] = np.nan
    its_legs, burns = flown_legs(problem, design), burns_of(problem, design)
    for first, k in zip(design.encounters, design.legs, strict=False):  # the two differ at a stay
        body, row, leg_days, flown, burn = (
            design.bodies[k],
            design.rows[k],
            days[k + 1] - days[k],
            its_legs[k],
            burns[k],
        )
        encounter = Encounter(body, design.kinds[first], days[first], days[k], vinf_in[first], vinf_out[k], math.nan)
        encounters.append(encounter._replace(altitude_km=_altitude_km(problem, encounter, burn, row)))
        manoeuvres = [_periapsis_burn(encounters[-1])] if burn is Burn.PERIAPSIS else []
        delay_days = spec.powered.delay_days if spec.powered and burn is Burn.DELAYED else 0.0
        for eta, *delta_v, _ in design.dsms(k):
            if math.hypot(*delta_v) > _NO_TRIM_KM_S:
                manoeuvres.append(Manoeuvre(DEEP_SPACE, row[DAY] + eta * leg_days + delay_days, np.array(delta_v)))
        body_orbits = round(leg_days / body.period_days) if flown.is_resonant else math.nan
        arcs = history.thrust_arcs(*days[k : k + 2]) if design.thrust and (history := design.thrust[k]) else ()
        legs.append(Leg(float(flown.revolutions), float(body_orbits), tuple(manoeuvres), arcs))
    encounters.append(Encounter(design.bodies[-1], "arrival", days[-1], days[-1], vinf_in[-1], vinf_out[-1], math.nan))
    speed = float(norm(vinf_out[0]))
    speed = next((limit for limit in spec.launch.speed_range if abs(limit - speed) < _ON_LIMIT_KM_S), speed)
    tour = Tour(tuple(encounters), tuple(legs), speed, design.e_star, design.bodies[0].primary)
    if design.thrust and (leg := design.thrust[0]) and spec.launch.launcher:
        lifted_kg = ledger_of(tour, spec, []).masses_kg[0]
        tour = replace(tour, launch_mass_kg=leg.mass_kg[0]) if leg.mass_kg[0] < _FULL_LOAD * lifted_kg else tour
    if tour.ends_about_centre:
        r, v = final_state(tour)
        end = tour.arrival._replace(vinf_in=v, altitude_km=norm(r) - tour.centre.radius_km)
        return replace(tour, encounters=(*encounters[:-1], end))
    return tour


def _altitude_km(problem: Problem, at: Encounter, burn: Burn, row: Array) -> Figure:
    if at.kind == STAY and (capture := problem.spec.capture_at(at.body, STAY)):
        return capture.altitude_km
    if burn is Burn.PERIAPSIS:
        return 2 * at.body.mu_km3_s2 / row[ESCAPE] ** 2 - at.body.radius_km
    if problem.spec.aga and at.kind == "aga":
        return problem.spec.aga.glide_altitude_km[at.body.name]
    # By the chord, which resolves the tiny turn at an asteroid as far as floats allow. At launch it is NaN.
    turn = 2 * np.arcsin(norm(at.vinf_out - at.vinf_in) / (2 * norm(at.vinf_in)))
    return np.maximum(
        flyby.periapsis_altitude_km(at.body, norm(at.vinf_in), turn), problem.spec.flyby.lowest_km(at.body)
    )


def _periapsis_burn(at: Encounter) -> Manoeuvre:
    size = flyby.periapsis_burn_km_s(at.body, norm(at.vinf_in), norm(at.vinf_out), at.altitude_km)
    return Manoeuvre(FLYBY, at.day, flyby.periapsis_heading(at.body, at.vinf_in, at.vinf_out, at.altitude_km) * size)
