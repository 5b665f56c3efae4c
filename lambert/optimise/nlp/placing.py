"""Where DSMs belong. One is moved, or added, to wherever the primer vector says that it would pay.

See Lion and Handelsman, AIAA Journal 6 (1968).
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import SUN
from lambert.astro.vectors import Array, norm
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.optimise.model.design import SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import NO_BURN_KM_S, Burn, least_eta
from lambert.optimise.nlp.legs import primers
from lambert.optimise.nlp.program import Program, leg_rows
from lambert.optimise.nlp.transcription import cone_rows

_SMALL_BURN_KM_S = 0.05  # as which a leg with no DSM counts, when legs are ranked by what a move would save
_NEAR_SHARE = 0.05  # of a leg: so near to one of its ends or to another DSM, a DSM may be only standing in for that


class Placing(NamedTuple):
    moves: int  # at most
    excess: float  # the share by which the primer must pass a burn's weight, which the multipliers must resolve
    etas: Array  # where it is sampled
    most: int = 1  # DSMs on a leg


def _samples(count: int) -> Array:
    return np.array([0.002, *(np.arange(1, count - 1) + 0.5) / count, 0.998])


MOVING = Placing(moves=5, excess=0.02, etas=_samples(24))
HOLDING = MOVING._replace(moves=0)


def adding(most: int, roughly: bool) -> Placing:
    return Placing(moves=12 * most, excess=0.02 if roughly else 3e-4, etas=_samples(120), most=most)


def with_a_dsm_placed(
    program: Program, design: Design, burns: list[Burn], placing: Placing, tried: set[tuple[int, int]]
) -> Design | None:
    """Where the primer vector is longer than a burn's weight, a burn would pay. Takes the best place not yet tried."""
    if not any(burn.is_movable for burn in burns):
        return None
    etas, vectors = _primer_vectors(program, design, placing.etas)
    lengths, weights, moves = norm(vectors), _burn_weights(program, design, burns), []
    for k, place in enumerate(lengths.argmax(axis=1).tolist()):
        excess = lengths[k, place] - weights[k]
        if burns[k].is_movable and excess > placing.excess * weights[k] and (k, place) not in tried:
            moves.append((excess * (design.rows[k, SIZE::SLOT].sum() + _SMALL_BURN_KM_S), k, place))
    if not moves:
        return None
    _, k, place = max(moves)
    tried.add((k, place))
    dsms = sorted(design.dsms(k), key=lambda dsm: dsm[-1])
    size = dsms.pop(0)[-1] if len(dsms) >= placing.most or dsms[0][-1] < NO_BURN_KM_S else 0.0  # the least is moved
    dsm = vectors[k, place] * (size * weights[k] / lengths[k, place] ** 2)
    moved = design.with_dsms(k, [*dsms, (etas[k, place], *dsm, norm(dsm))])
    return moved if design.cost < math.inf else replace(moved, multipliers=None)


def _primer_vectors(program: Program, design: Design, samples: Array) -> tuple[Array, Array]:
    """By leg: the samples as shares of it, spread over where a DSM may lie, and the vector at each."""
    assert design.multipliers is not None
    coasts = (program.parameters["coast_days"][:-1] / (design.days[1:] - design.days[:-1])).tolist()
    first = np.array([[min(max(least_eta(design, k), coast), 0.5)] for k, coast in enumerate(coasts)])
    etas = first + (1 - 2 * first) * samples
    costates = np.array([design.multipliers[leg_rows(k)] for k in range(len(etas))])
    vectors = np.zeros((*etas.shape, 3))
    primers(program.tracks, program.parameters, design.rows.ravel(), program.scratch.flown, costates, etas, vectors)
    return etas, vectors


def _burn_weights(program: Program, design: Design, burns: list[Burn]) -> list[float]:
    """What a km/s costs on each leg. Under a cap that is more than its weight, as the multipliers of the cones show."""
    assert design.multipliers is not None
    of_cones = iter((-design.multipliers[cone_rows(program)]).tolist())
    counts = (count * burn.has_dsm for burn, count in zip(burns, design.dsm_counts, strict=True))
    return [max([program.cost.burns, *islice(of_cones, count)]) for count in counts]


def folds(problem: Problem, design: Design) -> Iterator[Design]:
    """With one DSM made part of the launch, the arrival, a stay or the next DSM, where it lies close to that."""
    for k in (k for k, kind in enumerate(design.kinds) if kind != "powered" and problem.spec.burns):
        dsms = [np.array(dsm) for dsm in design.dsms(k) if dsm[-1] >= NO_BURN_KM_S]
        if dsms and design.kinds[k] in ("launch", LEAVING):
            yield from _folded_into_end(design.with_dsms(k, dsms[1:]), k, 0, dsms[0])
        if dsms and design.row_kinds[k + 1] in ("arrival", STAY) and design.bodies[k + 1] is not SUN:
            yield from _folded_into_end(design.with_dsms(k, dsms[:-1]), k, 1, dsms[-1])
        for n, (first, second) in enumerate(pairwise(dsms)):
            if second[0] - first[0] < _NEAR_SHARE:
                eta = np.average([first[0], second[0]], weights=[first[-1], second[-1]])
                yield design.with_dsms(k, [*dsms[:n], (eta, *(first + second)[1:]), *dsms[n + 2 :]])


def _folded_into_end(design: Design, k: int, end: int, dsm: Array) -> Iterator[Design]:
    """A DSM is close to the start (0) or end (1) of its leg also if the vehicle only drifts beside the body between."""
    eta, vinf = dsm[0], design.vectors(VINF_IN if end else VINF_OUT)[k + end]
    if abs(end - eta) * norm(vinf) < _NEAR_SHARE * (norm(vinf) + dsm[-1]):
        vinf += -dsm[1:-1] if end else dsm[1:-1]
        design.days[k + end] = design.days[k] + eta * (design.days[k + 1] - design.days[k])
        share = eta if end else 1 - eta  # of the leg, that is left
        others = (dsm for dsm in design.dsms(k) if dsm[-1])
        yield design.with_dsms(k, [((own - eta * (1 - end)) / share, *rest) for own, *rest in others])
