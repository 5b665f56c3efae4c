"""New first guesses near an optimum, as in basin hopping but with no chance in it. Better optima often lie close by."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lambert.astro import ephemeris, kepler
from lambert.astro.system import System
from lambert.astro.vectors import Array, dot, norm, unit
from lambert.mission.events import LEAVING
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.model.cells import cell_days, joint_cost
from lambert.optimise.model.cost import at_bodies
from lambert.optimise.model.design import DAY, DSM, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import OVERTIME, Problem

_CRANKS_RAD = np.radians([50, -50, 110, -110, 180])  # about one for each basin
_RESONANT_SHARE = 0.05  # of the body's period: a return that is further off has been leveraged, and keeps its plane
_CELLS_A_HOP = 2.5  # wider than the ridge of a half turn
_LARGE_KM_S, _IDLE_KM_S, _IDLE_ETAS = 0.05, 0.01, (0.25, 0.5, 0.75)  # of DSMs, and where idle ones are tried
_BEHIND_KM_S = 0.4  # the front, by its estimate, for a recombination to be worth trying
_SHORT_GLIDE_KM_S = 0.3  # of V∞ that is shed


def perturbed(design: Design, system: System) -> Iterator[Design]:
    with_other_dsms = *_with_dsms_shared(design, system.speed_scale), *_with_dsms_lapped(design, system)
    for rows in (*_cranked(design), *_hopped(design), *with_other_dsms):
        yield replace(design, rows=rows, multipliers=None)


def _cranked(design: Design) -> Iterator[Array]:
    """A return after whole or half orbits keeps its period however its V∞ is turned about the body's velocity.

    One that a DSM has made a little early has a mirror image that is as much late.
    """
    for k, (body, days) in enumerate(zip(design.bodies, np.diff(design.days), strict=False)):
        halves = round(2 * days / body.period_days) * design.is_return(k)
        late = days - halves * body.period_days / 2
        if halves == 0:
            continue
        axes = unit(ephemeris.states_of(body, design.days[k : k + 2])[1])
        is_free = halves % 2 == 0 and abs(late) < _RESONANT_SHARE * body.period_days
        for crank in _CRANKS_RAD if is_free else _CRANKS_RAD[-1:]:
            rows = design.rows.copy()
            ends = rows[k, VINF_OUT : VINF_OUT + 3], rows[k + 1, VINF_IN : VINF_IN + 3]
            for vinf, axis in zip(ends, axes, strict=True):
                along = dot(vinf, axis) * axis
                vinf[:] = along + (vinf - along) * np.cos(crank) + np.cross(axis, vinf) * np.sin(crank)
            rows[k : k + 2, DAY] += np.array([late, -late]) * (crank == _CRANKS_RAD[-1])
            yield rows


def _hopped(design: Design) -> Iterator[Array]:
    """Each date alone, a little sooner and later: across the ridge of a half turn, if one is near."""
    for k, body in enumerate(design.bodies):
        for way in (-1, 1):
            rows = design.rows.copy()
            rows[k : k + 1 + (design.row_kinds[k] == STAY), DAY] += way * _CELLS_A_HOP * cell_days(body)
            if (np.diff(rows[:, DAY]) >= 0.5 * np.diff(design.days)).all():
                yield rows


def _with_dsms_shared(design: Design, scale: float) -> Iterator[Array]:
    """Without its largest DSM, which the other legs may then share."""
    if design.rows[k := int(design.rows[:, SIZE].argmax()), SIZE] > _LARGE_KM_S * scale:
        for eta in _IDLE_ETAS:
            rows = design.rows.copy()
            rows[k, DSM : DSM + 3], rows[k, SIZE] = 0.0, 0.0
            rows[rows[:, SIZE] < _IDLE_KM_S * scale, ETA] = eta
            yield rows


def _with_dsms_lapped(design: Design, system: System) -> Iterator[Array]:
    """A DSM does much the same a revolution sooner or later, but cannot slide there."""
    mu = system.mu
    for k in np.flatnonzero(design.rows[:-1, SIZE] > _IDLE_KM_S * system.speed_scale):
        r, v = (each[0] for each in ephemeris.states_of(design.bodies[k], design.days[k : k + 1]))
        inverse_axis = 2 / norm(r) - norm(v + design.vectors(VINF_OUT)[k]) ** 2 / mu
        if inverse_axis > 0:
            lap = kepler.period_for_inverse_axis(inverse_axis, mu) / (design.days[k + 1] - design.days[k])
            for eta in np.arange(design.rows[k, ETA] % lap, 1, lap):
                if abs(eta - design.rows[k, ETA]) > lap / 2:
                    rows = design.rows.copy()
                    rows[k, ETA] = eta
                    yield rows


def out_of_the_air(spec: SearchSpec, design: Design) -> Iterator[Design]:
    """Each short glide as a gravity assist, where the search allows one. That may do as well, with no shield."""
    shed = design.speeds(VINF_IN) - design.speeds(VINF_OUT)
    for position, k in enumerate(design.encounters[:-1]):
        is_short = design.kinds[k] == "aga" and shed[k] < _SHORT_GLIDE_KM_S * spec.speed_scale
        stops = spec.stops_after(0 if spec.via else position - 1) if is_short else ()
        if any(stop.body == design.bodies[k] and "gravity" in stop.kinds for stop in stops):
            kinds = (*design.kinds[:k], "gravity", *design.kinds[k + 1 :])
            yield replace(design, kinds=kinds, e_star=design.e_star if "aga" in kinds else np.nan, multipliers=None)


def crossed_over(prefix: Design, design: Design, k: int) -> Design:
    """A design from its encounter `k` on, after another way of getting there."""
    joint = design.rows[k].copy()
    joint[VINF_IN : VINF_IN + 3] = prefix.rows[-1, VINF_IN : VINF_IN + 3]
    joint[DAY] = (joint[DAY] + prefix.rows[-1, DAY]) / 2
    kinds, earlier = prefix.kinds + design.kinds[k:], prefix.rows[:-1]
    rows = np.zeros((len(kinds) + 1, max(len(joint), earlier.shape[1])))  # either may have more DSMs on a leg
    rows[: len(earlier), : earlier.shape[1]], rows[len(earlier) :, : len(joint)] = (
        earlier,
        [joint, *design.rows[k + 1 :]],
    )
    e_star = prefix.e_star if "aga" in prefix.kinds else design.e_star if "aga" in kinds else np.nan
    return Design(prefix.bodies[:-1] + design.bodies[k:], kinds, e_star, rows, prefix.cost)


def recombined(problem: Problem, optima: Sequence[Design], front: Sequence[Design]) -> Iterator[Design]:
    """The start of one optimum with the end of another on the same path, those furthest ahead of a front first.

    An end that stays with one body can be flown again after each of that body's orbits.
    """
    bodies, cost, scale, found = optima[0].bodies, problem.cost, problem.system.speed_scale, []
    days, speeds = np.array([one.days for one in optima]), np.array([one.speeds(VINF_IN) for one in optima])
    burns = np.array([one.rows[:, SIZE::SLOT].sum(axis=1) for one in optima]).cumsum(axis=1)
    so_far = cost.burns * burns[:, :-1] + np.cumsum([at_bodies(problem.spec, cost, one) for one in optima], axis=1)
    to_go = np.array([[one.cost] for one in optima]) - so_far
    front_days, front_costs = [one.tof_days for one in front], np.array([np.inf, *(one.cost for one in front)])
    for k, body in enumerate(bodies[1:-1], 1):
        late, gap = days[:, k, None] - days[:, k], np.abs(speeds[:, k, None] - speeds[:, k])  # by start, and end
        gap *= optima[0].kinds[k] != LEAVING
        shift = np.round(late / body.period_days) * body.period_days * all(body == later for later in bodies[k:])
        cells = np.abs(late - shift) / cell_days(body)
        estimate = so_far[:, k - 1, None] + to_go[:, k - 1] + joint_cost(gap, cells, scale)
        tof_days = days[:, -1] + shift - days[:, :1]
        to_beat = front_costs[np.searchsorted(front_days, tof_days, side="right")]
        for start, end in np.argwhere(
            (estimate < to_beat + _BEHIND_KM_S * scale) & (tof_days < OVERTIME * problem.max_tof_days)
        ):
            pair = start, end
            found.append((estimate[pair] - to_beat[pair], estimate[pair], k, *pair, shift[pair]))
    for _, estimate, k, start, end, shift in sorted(found):
        one, rows = optima[start], optima[end].rows.copy()
        rows[:, DAY] += shift
        prefix = Design(bodies[: k + 1], one.kinds[:k], one.e_star, one.rows[: k + 1], estimate)
        yield crossed_over(prefix, replace(optima[end], rows=rows), k)
