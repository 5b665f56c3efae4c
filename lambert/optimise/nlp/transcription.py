"""Transcribes a problem, for the route of one design, into an NLP. Each of the mission's limits becomes constraints."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array
from lambert.mission import limits
from lambert.optimise.model.cells import cell_days
from lambert.optimise.model.design import BRAKE, CAPTURE, DAY, ESCAPE, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.heat import SLACK
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import Burn, is_near_resonance
from lambert.optimise.nlp.encounters import ENCOUNTER_ROLES, NOT_FLOWN, TO_BODY, TO_GOAL, encounter_columns
from lambert.optimise.nlp.legs import LEG_ROLES, NEXT_COLUMNS
from lambert.optimise.nlp.linear import SHARE_SCALE, on_burns, on_dates, on_limits
from lambert.optimise.nlp.merit import CONE, INEQUALITY
from lambert.optimise.nlp.parameters import MATCH_SHARES, add_encounters, add_orbits, leg_parameters, match_points
from lambert.optimise.nlp.paths import GOAL, GOAL_ROLES, PATH, SUN_ANGLES, rows_of
from lambert.optimise.nlp.program import ENCOUNTER, LEG, Program, Scratch
from lambert.optimise.nlp.sparse import structure_of

# Limits on any other quantity are checked on the finished tour.
TRANSCRIBED = {
    *(limits.DATE, limits.LEG_DAYS, limits.FLIGHT_DAYS, limits.DEEP_SPACE_DELTA_V, limits.POWERED_DELTA_V),
    *(limits.LAUNCH_VINF, limits.DECLINATION, limits.VINF_IN, limits.ENTRY_SPEED, limits.ALTITUDE),
    *(limits.COAST_DAYS, limits.REVOLUTIONS, limits.SOLAR_DISTANCE, limits.CENTRE_DISTANCE, limits.STAY_DAYS),
}
_AFTER_AIR_MARGIN = 1.02  # on the burn after an aerocapture, which the NLP holds fixed while V∞ moves


def transcribe(problem: Problem, design: Design, burns: list[Burn]) -> Program:
    """The limit on flight time is its last row."""
    resonances = [is_near_resonance(design, k) for k in range(len(burns))]
    key = *design.route, *burns, *resonances, *design.dsm_counts, design.rows.shape, design.is_bent
    key += (problem.moon_coast_days,)
    if key not in problem.transcriptions:
        problem.transcriptions[key] = _transcribe(problem, design, burns)
    program: Program = problem.transcriptions[key]
    parameters, offsets, scales = program.parameters.copy(), program.offsets.copy(), program.scales.copy()
    parameters["seconds"][:-1] = (design.days[1:] - design.days[:-1]) * (DAY_S / 2)
    if problem.spec.max_total_delta_v_km_s and problem.heat.aerocaptures(design):
        for k, km_s in problem.heat.heating(design, slack=SLACK).after_air_km_s.items():
            parameters["after_air"][k] = _AFTER_AIR_MARGIN * km_s[0]
    parameters["match"][:-1] = match_points(design) if problem.spec.ends_at_sun else MATCH_SHARES[0]
    offsets[-3:] = [offset for _, _, offset in on_dates(problem, design)]
    scales[DAY] *= problem.launch_days[0] < problem.launch_days[1]
    scales[design.rows[:-1].size + DAY] *= problem.arrival_day is None
    return program._replace(cost=problem.cost, parameters=parameters, offsets=offsets, scales=scales)


def _transcribe(problem: Problem, design: Design, burns: list[Burn]) -> Program:
    parameters, rows = leg_parameters(problem, design, burns), design.encounters
    its_limits = [limit._replace(position=rows[limit.position]) for limit in problem.limits(design)]
    add_orbits(parameters, problem, design)
    add_encounters(parameters, problem, design, burns, its_limits)
    if problem.moon_coast_days and burns[-1].is_movable and not problem.engine:  # whose last phase holds the coast
        parameters["coast_days"][-2] = problem.moon_coast_days
    scales = _scales(design, burns, parameters, problem.system.speed_scale)
    linear = [*on_burns(problem, design, burns, parameters), *on_limits(problem, design, burns, its_limits, parameters)]
    blocks, roles, columns = [], list[int](), list[tuple[int, ...]]()
    for kind, k, its_roles, its_columns in _blocks(parameters, scales):
        blocks.append((kind, k, len(roles), len(its_roles)))
        roles += its_roles
        columns += its_columns
    structure = structure_of(
        (*roles, *(row[0] for row in linear)), (*columns, *(tuple(row[1]) for row in linear)), len(scales)
    )
    coefficients = np.array([value for row in linear for value in row[1].values()])
    arrays = np.array(blocks), coefficients, np.array([row[2] for row in linear]), scales
    scratch = Scratch.of(design.rows.shape[1], max(design.dsm_counts), problem.system.mu)
    return Program(problem.tracks, parameters, problem.cost, problem.goal, *arrays, structure, scratch)


def _blocks(parameters: NDArray[Any], scales: Array) -> Iterator[tuple[int, int, Sequence[int], list[tuple[int, ...]]]]:
    """The kind of each, its encounter, and the role and columns of each of its rows."""
    width, is_free, paths = int(parameters["width"][0]), (scales > 0).tolist(), []
    of_leg = DAY, *range(VINF_OUT, VINF_OUT + 3), *(j for j in range(ETA, width) if (j - SIZE) % SLOT)
    for k, at in enumerate(parameters):
        yield ENCOUNTER, k, ENCOUNTER_ROLES, [tuple([k * width + j for j in row]) for row in encounter_columns(at)]
        if k == len(parameters) - 1:
            break
        own = tuple(k * width + j for j in (*of_leg, width + DAY) if is_free[k * width + j] and at["leg"] != NOT_FLOWN)
        if at["leg"] == TO_GOAL:
            yield GOAL, k, GOAL_ROLES, [own] * len(GOAL_ROLES)
        else:
            vinf_in = range((k + 1) * width + VINF_IN, (k + 1) * width + NEXT_COLUMNS) if own else ()
            yield LEG, k, LEG_ROLES, [(*own, *vinf_in)] * len(LEG_ROLES)
        needed = {PATH: at["coast_days"] or at["is_bent"], SUN_ANGLES: at["sun_angle"] and at["is_bent"]}
        for kind in filter(needed.get, needed if own else ()):
            paths.append((kind, k, [INEQUALITY] * rows_of(kind, at["dsms"]), [own] * rows_of(kind, at["dsms"])))
    yield from paths


def cone_rows(program: Program) -> Array:
    """The row that heads the cone of each DSM."""
    first = len(program.structure.roles) - len(program.offsets)
    return first + (program.structure.roles[first:] == CONE).nonzero()[0]


def _scales(design: Design, burns: list[Burn], parameters: NDArray[Any], speed: float) -> Array:
    scales = np.zeros_like(design.rows)
    scales[:, DAY] = [cell_days(body) for body in design.bodies]
    scales[1:, VINF_IN : VINF_IN + 3] = speed * (parameters["leg"] == TO_BODY)[:-1, None]
    scales[:-1, VINF_OUT : VINF_OUT + 3] = speed * (parameters["leg"] != NOT_FLOWN)[:-1, None]
    for row, burn, count, circular in zip(scales, burns, design.dsm_counts, parameters["circular"], strict=False):
        of_slot = [SHARE_SCALE * burn.is_movable, *[speed * burn.has_dsm] * 3, speed * (burn is not Burn.NONE)]
        row[ETA : ETA + count * SLOT] = of_slot * count
        row[ESCAPE] = SHARE_SCALE * math.sqrt(circular) * (burn is Burn.PERIAPSIS)
    scales[parameters["may_brake"], BRAKE] = scales[parameters["is_capped"], CAPTURE] = speed
    return scales.ravel()
