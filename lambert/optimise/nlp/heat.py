"""Heat in the local optimisation, by successive linearisation.

The kernels know no atmospheres. They are given each pass's cost and two tightest limits as planes over its V∞ in and
out, and the optimisation goes again from its result until those planes fit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lambert.astro.vectors import Array
from lambert.mission.air import HEAT_LOAD
from lambert.optimise.model.design import Design
from lambert.optimise.model.heat import SLACK, VIOLATION_KM_S, HeatCost, speeds_of
from lambert.optimise.nlp.encounters import IDLE

_INSIDE = 0.004  # each limit is drawn in by this share, since the estimates rise in small steps
_DIFFERENCE_KM_S = 0.1  # wide enough to span those steps
_LEAST_LOSS_KM_S = 0.01  # of a glide, which has no estimate without one
_ROUNDS = 6
_FINE_FIT_KM_S, _COARSE_FIT_KM_S = 0.005, 0.03  # of the planes to the true cost
_ACTIVE = 1e-3  # a constraint this near to zero holds the design back

Optimiser = Callable[[Design, Array], Design | None]  # from a start, given the planes


def optimum_with_heat(heat: HeatCost, start: Design, optimise: Optimiser, is_fine: bool) -> Design | None:
    if not heat.bears_on(start):
        return optimise(start, np.zeros((len(start.bodies), 3, 3)))
    offers = heat.aerocaptures(start)
    by_air = heat.heating(start, slack=0.0 if is_fine else SLACK).by_air if offers else ()
    found = [_converged(heat, start, optimise, by_air, is_fine)]
    for k in (k for k in by_air if not (is_fine or offers[k].is_required)):
        if found[0] is None or heat.heating(found[0]).violations[k].max() > -3 * _INSIDE:
            others = tuple(row for row in by_air if row != k)  # the burn may be worth it, to arrive faster
            found.append(_converged(heat, start, optimise, others, is_fine))
    return min(filter(None, found), key=lambda design: design.cost, default=None)


def _converged(
    heat: HeatCost, design: Design, optimise: Optimiser, by_air: tuple[int, ...], is_fine: bool
) -> Design | None:
    best, fit_km_s = None, _FINE_FIT_KM_S if is_fine else _COARSE_FIT_KM_S
    for _ in range(_ROUNDS):
        planes = _linearised(heat, design, by_air)
        if (found := optimise(design, planes)) is None:
            break
        design, heating = found, heat.heating(found, by_air=by_air)
        violations = heating.violations.max(axis=1)[:, 0]
        if violations.max() > 0:
            continue
        costs, *constraints = np.einsum("krc,ck->rk", planes, [np.ones(len(planes)), *speeds_of(design)[..., 0]])
        heating = heat.heating(design) if heat.aerocaptures(design) else heating
        design = replace(design, cost=design.cost - costs.sum() + heating.cost[0])
        best, by_air = design if best is None or design.cost < best.cost else best, heating.by_air
        is_held_back = (np.min(constraints, axis=0) + IDLE < _ACTIVE) & (violations < -_INSIDE - fit_km_s)
        if abs(costs.sum() - heating.cost[0]) < fit_km_s and not is_held_back.any():
            break
    return best


def _linearised(heat: HeatCost, design: Design, by_air: tuple[int, ...]) -> Array:
    """By encounter: what its pass adds to the cost and to two idle constraints, by 1, V∞ in and V∞ out."""
    count, centre = len(design.bodies), speeds_of(design)
    passes = [k for k, kind in enumerate(design.kinds) if kind == "aga"] + [*by_air]
    centre[1] = np.minimum(centre[1], centre[0] - _LEAST_LOSS_KM_S)
    out_steps = np.clip((centre[0] - centre[1])[:, 0] / 2, _LEAST_LOSS_KM_S / 2, _DIFFERENCE_KM_S)

    # Trial 0 is the design itself. Each pass has four more, for central differences that never gain speed in a glide:
    # both speeds up and down together, and then V∞ out alone.
    trials = {k: range(1 + 4 * n, 5 + 4 * n) for n, k in enumerate(passes)}
    speeds = centre.repeat(1 + 4 * len(passes), axis=2)
    for k, (both_up, both_down, out_up, out_down) in trials.items():
        speeds[:, k, both_up] += _DIFFERENCE_KM_S
        speeds[:, k, both_down] -= _DIFFERENCE_KM_S
        speeds[1, k, out_up] += out_steps[k]
        speeds[1, k, out_down] -= out_steps[k]
    heating, planes = heat.heating(design, speeds, by_air), np.zeros((count, 3, 3))

    total_load = heating.violations[:, HEAT_LOAD].max(axis=0) + _INSIDE
    for k, (both_up, both_down, out_up, out_down) in trials.items():
        violations = heating.violations[k] + _INSIDE
        violations[HEAT_LOAD] = total_load
        tightest = np.argsort(-violations[:, 0], kind="stable")[:2]
        # The passes share one limit on the sum of their loads, so each is given its part of the room that is left.
        violations[HEAT_LOAD] -= total_load[0] * (1 - 1 / len(passes))
        cost = heating.cost - heating.cost[0] * (k != passes[0])  # the design's own counts once
        values = np.array([cost, *(-VIOLATION_KM_S * violations[tightest] - IDLE)])
        by_out = (values[:, out_up] - values[:, out_down]) / (2 * out_steps[k])
        by_in = (values[:, both_up] - values[:, both_down]) / (2 * _DIFFERENCE_KM_S) - by_out
        planes[k] = np.transpose([values[:, 0] - by_in * centre[0, k] - by_out * centre[1, k], by_in, by_out])
    return planes
