"""A whole tour as one NLP: its values, their Jacobian, and the Hessian of its Lagrangian."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.ephemeris import Tracks
from lambert.astro.vectors import Array
from lambert.jit import kernel, spliced
from lambert.jit.borrowing import borrowed
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.solar_goal import SolarGoal
from lambert.optimise.nlp import augmented_lagrangian, sparse
from lambert.optimise.nlp.augmented_lagrangian import Options
from lambert.optimise.nlp.encounters import ENCOUNTER_ROLES, TO_BODY, encounter
from lambert.optimise.nlp.legs import AFRESH, LEG_ROLES, NEXT_COLUMNS, blank_table, leg
from lambert.optimise.nlp.merit import COST
from lambert.optimise.nlp.paths import path
from lambert.optimise.nlp.sparse import Structure

ENCOUNTER, LEG = range(2)  # the kinds of block, with those of `paths`
_AT_ENCOUNTER, _ON_LEG = len(ENCOUNTER_ROLES), len(LEG_ROLES)
STRIDE = _AT_ENCOUNTER + _ON_LEG
_DIFFERENCE_STEPS = 1e-6, 1e-4  # in scales: the Jacobian has about twelve digits, and a path's has nine


class Scratch(NamedTuple):
    """For one block at a time, whose columns start at the row of the design that it belongs to."""

    flown: Array
    unit: Array  # the weights that give a leg's Jacobian
    values: Array
    jacobian: Array
    gradients: Array  # of its weighted values: as it stands, and after a small step

    @classmethod
    def of(cls, width: int, dsms: int, mu: float) -> "Scratch":
        rows, columns = _AT_ENCOUNTER, width + NEXT_COLUMNS  # no block has more
        return cls(
            blank_table(dsms, mu), np.eye(_ON_LEG), np.zeros(rows), np.zeros((rows, columns)), np.zeros((2, columns))
        )


class Program(NamedTuple):
    """Its rows are those of each encounter and its leg in turn, those of any paths, and last the linear ones."""

    tracks: Tracks
    parameters: NDArray[Any]
    cost: CostFunction
    goal: SolarGoal
    blocks: Array  # the kind of each, its encounter, its first row and its number of rows
    linear: Array  # the coefficients of the linear rows, which are the last entries of the Jacobian
    offsets: Array
    scales: Array
    structure: Structure
    scratch: Scratch


@kernel
def solve(p: Program, x: Array, multipliers: Array, options: Options) -> tuple[bool, float]:
    p, x, multipliers = borrowed((p, x, multipliers))
    return augmented_lagrangian.minimise(evaluate, hessian_of, p, p.structure, p.scales, x, multipliers, options)


def leg_rows(k: int) -> slice:
    return slice(k * STRIDE + _AT_ENCOUNTER, (k + 1) * STRIDE)


def weighted(p: Program, factors: Array) -> Program:
    """With these factors on the launcher's cost, and on the cost of the burns of each row of the design."""
    parameters, (rows, columns) = p.parameters.copy(), p.structure.entries[-len(p.linear) :].T
    parameters["lift"] *= factors[0]
    parameters["weight"] *= factors[1:]
    of_entries = np.where(p.structure.roles[rows] == COST, factors[1 + columns // parameters["width"][0]], 1.0)
    return p._replace(parameters=parameters, linear=p.linear * of_entries)


def without_cost(p: Program) -> Program:
    goal = p.goal._replace(perihelion_weight=0.0, inclination_weight=0.0)
    return weighted(p, np.zeros(1 + len(p.parameters)))._replace(goal=goal, cost=p.cost._replace(burns=0.0))


def cost_of(p: Program, x: Array) -> float:
    """As the merit with no multipliers and next to no penalty, which saves compiling `evaluate` for Python too."""
    no_steps = Options(penalty=1e-50, violation=0.0, reduction=0.0, steps=0)
    return solve(p, x, np.zeros(len(p.structure.roles)), no_steps)[1]


@spliced
def _evaluate_block(p: Program, kind: int, k: int, x: Array, is_near: bool, weights: Array) -> None:
    own, column = p.scratch, k * p.parameters[k].width
    sparse.clear(own.values)
    sparse.clear(own.jacobian.ravel()[: (len(weights) if kind == LEG else _AT_ENCOUNTER) * own.jacobian.shape[1]])
    if kind == ENCOUNTER:
        encounter(p.parameters[k], p.cost, x[column:], own.values, own.jacobian)
    elif kind == LEG:
        if p.parameters[k].leg == TO_BODY:
            leg(p.tracks, p.parameters, k, x[column:], is_near, own.flown, weights, own.values, own.jacobian)
    else:
        scales = p.scales[column:]
        path(kind, p.tracks, p.parameters, p.goal, k, x[column:], scales, own.flown, own.values, own.jacobian)


@kernel
def evaluate(p: Program, x: Array, values: Array, jacobian: Array) -> None:
    """The Jacobian is by scaled variables."""
    p, x, values, jacobian = borrowed((p, x, values, jacobian))
    starts, entries = p.structure.starts, p.structure.entries
    for block in range(len(p.blocks)):
        kind, k, row, rows = p.blocks[block, 0], p.blocks[block, 1], p.blocks[block, 2], p.blocks[block, 3]
        _evaluate_block(p, kind, k, x, AFRESH, p.scratch.unit)
        for i in range(rows):
            values[row + i] = p.scratch.values[i]
        column = k * p.parameters[k].width
        for e in range(starts[row], starts[row + rows]):
            i, j = entries[e, 0], entries[e, 1]
            jacobian[e] = p.scratch.jacobian[np.uintp(i - row), np.uintp(j - column)] * p.scales[j]
    sparse.copy(p.offsets, values[len(values) - len(p.offsets) :])
    for n in range(len(p.linear)):
        entry = np.uintp(len(jacobian) - len(p.linear) + n)
        values[entries[entry, 0]] += p.linear[n] * x[entries[entry, 1]]
        jacobian[entry] = p.linear[n] * p.scales[entries[entry, 1]]


@kernel
def hessian_of(p: Program, x: Array, weights: Array, hessian: Array) -> None:
    """Of weights · values, by forward differences of the gradient of one block at a time."""
    p, x, weights, hessian = borrowed((p, x, weights, hessian))
    own, places = p.scratch, p.structure.places
    sparse.clear(hessian)
    for block in range(len(p.blocks)):
        kind, k, row, rows = p.blocks[block, 0], p.blocks[block, 1], p.blocks[block, 2], p.blocks[block, 3]
        column, its_weights, step = (
            k * p.parameters[k].width,
            weights[row : row + rows],
            _DIFFERENCE_STEPS[int(kind > LEG)],
        )
        if not sparse.dot(its_weights, its_weights):
            continue
        as_row = its_weights.reshape(1, rows)
        for j in range(-1, min(own.gradients.shape[1], len(x) - column)):  # first as it stands
            if j >= 0 and not own.gradients[0, j] * p.scales[column + j]:
                continue
            moved, gradient = column + max(j, 0), own.gradients[min(j + 1, 1)]
            before = x[moved]
            x[moved] += step * p.scales[moved] * (j >= 0)
            _evaluate_block(p, kind, k, x, j >= 0, as_row)
            x[moved] = before
            sparse.clear(gradient)
            for i in range(1 if kind == LEG else rows):  # a leg has weighed its rows already
                if weight := 1.0 if kind == LEG else its_weights[i]:
                    sparse.add(gradient, own.jacobian[i], weight)
            for other in range(j + 1):
                change = (gradient[other] - own.gradients[0, other]) * p.scales[column + other]
                hessian[places[moved, column + other]] += change * (1 / step)
