"""Transcribes a problem, for the route of one design, into an NLP. Each of the mission's limits becomes constraints."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro import flyby, kepler
from lambert.astro.bodies import AU_KM, DAY_S, PLANETS
from lambert.astro.vectors import Array, norm
from lambert.mission import limits
from lambert.mission.events import LEAVING
from lambert.mission.limits import LEAST_ESCAPE_KM_S, Limit
from lambert.mission.tour import STAY
from lambert.mission.trajectory import body_state
from lambert.optimise.model.cells import cell_days
from lambert.optimise.model.design import BRAKE, CAPTURE, DAY, DSM, ESCAPE, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.heat import SLACK
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp import encounters
from lambert.optimise.nlp.encounters import ENCOUNTER_ROLES, NOT_FLOWN, PARAMETERS, TO_BODY, TO_GOAL, encounter_columns
from lambert.optimise.nlp.legs import LEG_ROLES, NEXT_COLUMNS
from lambert.optimise.nlp.merit import CONE, COST, IN_CONE, INEQUALITY
from lambert.optimise.nlp.paths import GOAL, GOAL_ROLES, PATH, RESONANT_TURNS, SUN_ANGLES, rows_of
from lambert.optimise.nlp.program import ENCOUNTER, LEG, Program, Scratch
from lambert.optimise.nlp.sparse import structure_of

# Limits on any other quantity are checked on the finished tour.
TRANSCRIBED = {
    *(limits.DATE, limits.LEG_DAYS, limits.FLIGHT_DAYS, limits.DEEP_SPACE_DELTA_V, limits.POWERED_DELTA_V),
    *(limits.LAUNCH_VINF, limits.DECLINATION, limits.VINF_IN, limits.ENTRY_SPEED, limits.ALTITUDE),
    *(limits.COAST_DAYS, limits.REVOLUTIONS, limits.SOLAR_DISTANCE, limits.STAY_DAYS),
}
TRIM_KM_S = 0.005  # a planet's orbit is not quite a conic, but this much makes up for it
NO_BURN_KM_S, NO_COARSE_BURN_KM_S = 1e-5, 5e-4  # what a fine optimum, and a coarse one, cannot tell from none
_INSIDE = 2e-9  # every limit is drawn in by about this much, so that rounding cannot break it
_INSIDE_CAP_KM_S = 1e-7  # on a sum of burns, each of which has its own rounding
_AFTER_AIR_MARGIN = 1.02  # on the burn after an aerocapture, which the NLP holds fixed while V∞ moves
_MATCH_SHARES, _LEAST_MATCH_AU = np.array([0.5, 0.45, 0.55, 0.4, 0.6]), 0.3  # the first that is so far out is taken
_KM_S_A_DAY = 0.1  # what a day weighs in a constraint
_SHARE_SCALE = 0.2  # of η, and of the speed of escape: a step that changes the defects about as 1 km/s does
_LEAST_ETA = 1e-4  # parts a DSM from the ends of its leg, and from the next one
_LEAST_RESONANT_ETA = 0.02  # nearer than this to either end of a resonant leg, a DSM cannot steer it
_NEAR_RESONANCE = 0.02  # of an orbit of the body
_LEAST_ESCAPE_SHARE = 0.03  # of that at the lowest periapsis: a powered flyby is within a thousand radii
_NO_LIMIT_KM_S = 1e3
_LEAST_LAUNCH_KM_S = 1e-3  # a V∞ of zero has no direction
_NO_ROOM, _LITTLE_ROOM = 0.999, 1.01  # a leg's time over that of its two coasts, with a margin for a coarse optimum

Row = tuple[int, dict[int, float], float]  # a linear one: its role, its coefficients by column, and its offset


class Burn(Enum):
    """What a leg may have."""

    NONE = auto()
    DEEP_SPACE = auto()
    TRIM = auto()  # in a search without burns, the little that a resonant return needs to meet its planet
    PERIAPSIS = auto()
    DELAYED = auto()  # a set time after a powered flyby

    @property
    def is_movable(self) -> bool:
        return self in (Burn.DEEP_SPACE, Burn.TRIM)

    @property
    def has_dsm(self) -> bool:
        return self not in (Burn.NONE, Burn.PERIAPSIS)


def burns_of(problem: Problem, design: Design) -> list[Burn]:
    spec, burns = problem.spec, []
    for k, kind in enumerate(design.kinds):
        if kind == STAY:
            burns.append(Burn.NONE)
        elif kind == "powered":
            burns.append(Burn.DELAYED if spec.powered and spec.powered.delay_days else Burn.PERIAPSIS)
        elif spec.burns:
            burns.append(
                Burn.DEEP_SPACE if spec.burns.max_delta_v_km_s and _has_room(problem, design, k) else Burn.NONE
            )
        else:
            burns.append(Burn.TRIM if _is_near_resonance(design, k) else Burn.NONE)
    return burns


def _has_room(problem: Problem, design: Design, k: int) -> bool:
    """For a DSM between two coasts. An idle one must not keep its leg from growing shorter than they are."""
    if not (coast_days := problem.spec.min_coast_days):
        return True
    least = _LITTLE_ROOM if design.rows[k, SIZE::SLOT].sum() < NO_COARSE_BURN_KM_S else _NO_ROOM
    return bool(design.days[k + 1] - design.days[k] > 2 * coast_days * least)


def transcribe(problem: Problem, design: Design, burns: list[Burn]) -> Program:
    """The limit on flight time is its last row."""
    resonances = [_is_near_resonance(design, k) for k in range(len(burns))]
    key = *design.route, *burns, *resonances, *design.dsm_counts, design.rows.shape, design.is_bent
    if key not in problem.transcriptions:
        problem.transcriptions[key] = _transcribe(problem, design, burns)
    program: Program = problem.transcriptions[key]
    parameters, offsets, scales = program.parameters.copy(), program.offsets.copy(), program.scales.copy()
    parameters["seconds"][:-1] = (design.days[1:] - design.days[:-1]) * (DAY_S / 2)
    if problem.spec.max_total_delta_v_km_s and problem.heat.aerocaptures(design):
        for k, km_s in problem.heat.heating(design, slack=SLACK).after_air_km_s.items():
            parameters["after_air"][k] = _AFTER_AIR_MARGIN * km_s[0]
    parameters["match"][:-1] = _match_points(design) if problem.spec.ends_at_sun else _MATCH_SHARES[0]
    offsets[-3:] = [offset for _, _, offset in _on_dates(problem, design)]
    scales[DAY] *= problem.launch_days[0] < problem.launch_days[1]
    return program._replace(parameters=parameters, offsets=offsets, scales=scales)


def _match_points(design: Design) -> Array:
    """The middle of a return is often its perihelion. Close to the Sun, a defect there is far from linear."""
    r, v = np.transpose([body_state(*place) for place in zip(design.bodies[:-1], design.days, strict=False)], (1, 0, 2))
    days = np.outer(_MATCH_SHARES, np.diff(design.days))
    is_clear = norm(kepler.propagate(r, v + design.vectors(VINF_OUT)[:-1], days)[0]) > _LEAST_MATCH_AU * AU_KM
    return _MATCH_SHARES[is_clear.argmax(axis=0)]


def _transcribe(problem: Problem, design: Design, burns: list[Burn]) -> Program:
    parameters, rows = leg_parameters(problem, design, burns), design.encounters
    its_limits = [limit._replace(position=rows[limit.position]) for limit in problem.limits(design)]
    _add_orbits(parameters, problem, design)
    _add_encounters(parameters, problem, design, burns, its_limits)
    scales = _scales(design, burns, parameters)
    linear = [
        *_on_burns(problem, design, burns, parameters),
        *_on_limits(problem, design, burns, its_limits, parameters),
    ]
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
    scratch = Scratch.of(design.rows.shape[1], max(design.dsm_counts))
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


def leg_parameters(problem: Problem, design: Design, burns: list[Burn]) -> NDArray[Any]:
    """All that it takes to propagate the legs."""
    parameters, powered = np.zeros(len(design.bodies), PARAMETERS), problem.spec.powered
    parameters["track"] = [problem.bodies.index(body) for body in design.bodies]
    parameters["width"], parameters["dsms"][:-1] = design.rows.shape[1], design.dsm_counts
    parameters["leg"][:-1] = [NOT_FLOWN if kind == STAY else TO_BODY for kind in design.kinds]
    if problem.spec.ends_at_sun:
        parameters["leg"][-2] = TO_GOAL
    if degrees := problem.spec.operations.min_sun_angle_deg:
        parameters["sun_angle"], parameters["earth"] = math.radians(degrees), problem.bodies.index(PLANETS["Earth"])
        parameters["has_dsm"][:-1] = [burn.has_dsm for burn in burns]
    if powered and powered.delay_days:
        parameters["delay_days"][:-1] = [powered.delay_days * (burn is Burn.DELAYED) for burn in burns]
    return parameters


def _add_orbits(parameters: NDArray[Any], problem: Problem, design: Design) -> None:
    """What it costs to leave the first body, to reach the last, and to stay at any between."""
    spec, cost = problem.spec, problem.cost
    parameters["lift"][0], parameters["may_brake"][-1] = 1.0, spec.arrival.brake
    for at, body, kind in zip(parameters, design.bodies, design.row_kinds, strict=True):
        capture = spec.capture_at(body, STAY if kind == LEAVING else kind)
        if kind in ("launch", "arrival"):
            at["weight"], at["escape"] = cost.departure if kind == "launch" else cost.arrival
        elif capture:
            at["weight"], at["escape"] = cost.of_stay(capture)
        if capture and spec.max_total_delta_v_km_s:
            at["is_capped"], at["orbit_escape"], at["orbit_speed"] = True, capture.escape_km_s, capture.orbit_km_s


def _add_encounters(
    parameters: NDArray[Any], problem: Problem, design: Design, burns: list[Burn], its_limits: list[Limit]
) -> None:
    """With the limits that are not linear in the design variables."""
    kinds, slowest, fastest, circular = (parameters[name] for name in ("kind", "slowest", "fastest", "circular"))
    kinds[:-1] = [encounters.PERIAPSIS_BURN if burn is Burn.PERIAPSIS else encounters.GRAVITY for burn in burns]
    slowest[:], fastest[:], parameters["e_star"] = LEAST_ESCAPE_KM_S, _NO_LIMIT_KM_S - _INSIDE, design.e_star
    parameters["is_bent"], fastest[-1] = design.is_bent, min(fastest[-1], problem.spec.braked_vinf_km_s - _INSIDE)
    for k, (body, kind) in enumerate(zip(design.bodies, design.row_kinds, strict=True)):
        if kind in ("launch", LEAVING):
            kinds[k], slowest[k] = encounters.LAUNCH, _LEAST_LAUNCH_KM_S
            parameters["pole"][k], parameters["sin_declination"][k] = body.pole, 2.0  # which no direction has
        elif kind in ("arrival", STAY):
            kinds[k], slowest[k] = encounters.ARRIVAL, -1.0
        elif (aga := problem.spec.aga) and kind == "aga":
            kinds[k], circular[k] = encounters.GLIDE, body.circular_km2_s2(aga.glide_altitude_km[body.name])
    for _, _, quantity, k, low, high, _ in its_limits:
        if quantity is limits.LAUNCH_VINF:
            slowest[k], fastest[k] = low or min(_LEAST_LAUNCH_KM_S, high), high
        elif quantity is limits.DECLINATION:
            parameters["sin_declination"][k] = math.sin(math.radians(high)) - _INSIDE
        elif quantity is limits.VINF_IN:
            fastest[k] = min(fastest[k], high - _INSIDE)
        elif quantity is limits.ENTRY_SPEED:
            fastest[k] = min(fastest[k], flyby.vinf_for_entry_km_s(design.bodies[k], high) - _INSIDE)
        elif quantity is limits.ALTITUDE:
            circular[k] = design.bodies[k].circular_km2_s2(low) * (1 - 10 * _INSIDE)
        elif quantity is limits.COAST_DAYS:
            parameters["coast_days"][k - 1] = low * burns[k - 1].is_movable
        elif quantity is limits.REVOLUTIONS:
            parameters["most_turns"][k - 1] = high + 1 + RESONANT_TURNS * design.is_return(k - 1)
        elif quantity is limits.SOLAR_DISTANCE:
            parameters["closest_km"] = low * AU_KM


def _on_limits(
    problem: Problem, design: Design, burns: list[Burn], its_limits: list[Limit], parameters: NDArray[Any]
) -> Iterator[Row]:
    """Those that are linear in the design variables."""
    width, slots = design.rows.shape[1], _slots(design)

    def sizes(*paid_for: Burn) -> dict[int, float]:
        return {slot + SIZE: 1.0 for burn, own in zip(burns, slots, strict=True) if burn in paid_for for slot in own}

    yield COST, {DAY: -problem.cost.days, len(burns) * width + DAY: problem.cost.days}, 0.0
    brake = {len(burns) * width + BRAKE: 1.0} if problem.spec.arrival.brake else {}
    if brake:
        yield COST, dict.fromkeys(brake, problem.cost.brake), 0.0
        yield INEQUALITY, brake, 0.0
    if cap := problem.spec.max_total_delta_v_km_s:
        captures = {k * width + CAPTURE: 1.0 for k in np.flatnonzero(parameters["is_capped"]).tolist()}
        every = brake | captures | sizes(*set(Burn) - {Burn.NONE})
        yield from _between(every, -math.inf, cap - _INSIDE_CAP_KM_S, 1.0) if every else ()
    for limit in its_limits:
        quantity, day = limit.quantity, limit.position * width + DAY
        if quantity is limits.DATE and limit.position:
            yield from _keeping(limit, {day: 1.0}, _KM_S_A_DAY)
        elif quantity is limits.LEG_DAYS:
            yield from _keeping(limit, {day - width: -1.0, day: 1.0}, _KM_S_A_DAY)
        elif quantity is limits.STAY_DAYS:
            yield from _keeping(limit, {day: -1.0, day + width: 1.0}, _KM_S_A_DAY)
        elif quantity is limits.DEEP_SPACE_DELTA_V:
            yield from _keeping(limit, sizes(Burn.DEEP_SPACE), 1.0)
        elif quantity is limits.POWERED_DELTA_V:
            yield from _keeping(limit, sizes(Burn.PERIAPSIS, Burn.DELAYED), 1.0)
    yield from _on_dates(problem, design)


def _on_dates(problem: Problem, design: Design) -> Iterator[Row]:
    """The three rows in which a problem may be narrower than its search file, and than others that share its NLP."""
    flight_days = {DAY: -1.0, design.rows[:-1].size + DAY: 1.0}
    yield from _between({DAY: 1.0}, *problem.launch_days, _KM_S_A_DAY)
    yield from _between(flight_days, -math.inf, problem.max_tof_days, _KM_S_A_DAY)


def _on_burns(problem: Problem, design: Design, burns: list[Burn], parameters: NDArray[Any]) -> Iterator[Row]:
    slots = _slots(design)
    for burn, own in zip(burns, slots, strict=True):
        for slot in own if burn.has_dsm else ():  # SIZE ≥ |DSM|
            yield CONE, {slot + SIZE: 1.0}, 0.0
            yield from ((IN_CONE, {slot + DSM + n: 1.0}, 0.0) for n in range(3))
    for k, (burn, own) in enumerate(zip(burns, slots, strict=True)):
        yield from ((COST, {slot + SIZE: problem.cost.burns}, 0.0) for slot in own if burn is not Burn.NONE)
        if burn.is_movable:
            least = least_eta(design, k)
            for slot in own:
                yield from _between({slot + ETA: 1.0}, least, 1 - least, 1 / _SHARE_SCALE)
            for slot, following in pairwise(own):
                yield from _between({slot + ETA: -1.0, following + ETA: 1.0}, _LEAST_ETA, math.inf, 1 / _SHARE_SCALE)
        if burn is Burn.TRIM:
            yield from _between({own[0] + SIZE: 1.0}, -math.inf, TRIM_KM_S, 1.0)
        if burn is Burn.PERIAPSIS:
            most = math.sqrt(2 * parameters["circular"][k])
            yield from _between({own[0] + ESCAPE: 1.0}, _LEAST_ESCAPE_SHARE * most, most, 1 / _SHARE_SCALE / most)


def least_eta(design: Design, k: int) -> float:
    return _LEAST_RESONANT_ETA if _is_near_resonance(design, k) else _LEAST_ETA


def _slots(design: Design) -> list[range]:
    """For each DSM of each leg, what to add to ETA, DSM or SIZE to find its column of the NLP."""
    width = design.rows.shape[1]
    return [range(k * width, k * width + count * SLOT, SLOT) for k, count in enumerate(design.dsm_counts)]


def _scales(design: Design, burns: list[Burn], parameters: NDArray[Any]) -> Array:
    scales = np.zeros_like(design.rows)
    scales[:, DAY] = [cell_days(body) for body in design.bodies]
    scales[1:, VINF_IN : VINF_IN + 3] = (parameters["leg"] == TO_BODY)[:-1, None]
    scales[:-1, VINF_OUT : VINF_OUT + 3] = (parameters["leg"] != NOT_FLOWN)[:-1, None]
    for row, burn, count, circular in zip(scales, burns, design.dsm_counts, parameters["circular"], strict=False):
        of_slot = [_SHARE_SCALE * burn.is_movable, *[burn.has_dsm] * 3, burn is not Burn.NONE]
        row[ETA : ETA + count * SLOT] = of_slot * count
        row[ESCAPE] = _SHARE_SCALE * math.sqrt(circular) * (burn is Burn.PERIAPSIS)
    scales[parameters["may_brake"], BRAKE] = scales[parameters["is_capped"], CAPTURE] = 1.0
    return scales.ravel()


def _is_near_resonance(design: Design, k: int) -> bool:
    if not design.is_return(k):
        return False
    orbits = float(design.rows[k + 1, DAY] - design.rows[k, DAY]) / design.bodies[k].period_days
    return orbits > 0.5 and abs(orbits - round(orbits)) < _NEAR_RESONANCE


def _keeping(limit: Limit, coefficients: dict[int, float], weight: float) -> Iterator[Row]:
    return _between(coefficients, limit.low, limit.high, weight) if coefficients else iter(())


def _between(coefficients: dict[int, float], low: float, high: float, weight: float) -> Iterator[Row]:
    inside = min(_INSIDE, weight * (high - low) / 2)
    for sign, bound in ((weight, low), (-weight, high)):
        if math.isfinite(bound):
            yield INEQUALITY, {column: sign * value for column, value in coefficients.items()}, -sign * bound - inside
