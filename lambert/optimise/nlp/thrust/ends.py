"""The small dense part of a thrusting NLP: its variables and rows outside the segments.

Each row is a weighted sum of terms. A term is a row of the ordinary transcription, an output of a joint, or a variable.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lambert.astro.ephemeris import Tracks
from lambert.astro.vectors import Array
from lambert.optimise.nlp import program as ordinary
from lambert.optimise.nlp.merit import CONE, INEQUALITY
from lambert.optimise.nlp.program import Program
from lambert.optimise.nlp.thrust import joints
from lambert.optimise.nlp.thrust.cones import Rows
from lambert.optimise.nlp.thrust.joints import JOINT, MOST_INPUTS, OUTPUTS
from lambert.optimise.nlp.thrust.riccati import PHASE_COLUMNS

ROW, OUTPUT, VARIABLE = range(3)  # the kinds of term
Term = tuple[int, int]  # its kind and its number
_BARRIER_KM_S = 0.3  # the weight of each inequality: about that of one coarse segment


class Draft:
    """The variables and rows so far. The design's variables come first."""

    def __init__(self, scales: Sequence[float]) -> None:
        self.scales, self.phases, self.joints = list(scales), list[int](), list[tuple[Any, ...]]()
        self.rows: list[tuple[int, float, float, Mapping[Term, float]]] = []

    def add_variable(self, is_free: bool = True) -> int:
        self.scales.append(float(is_free))
        return len(self.scales) - 1

    def add_phase(self) -> int:
        """Returns the first of its columns: those of its start, its duration and its end."""
        self.phases.append(len(self.scales))
        self.scales += [1.0] * PHASE_COLUMNS
        return self.phases[-1]

    def add_joint(
        self, kind: int, columns: Sequence[int], track: int = 0, factors: Sequence[float] = (0, 0, 0)
    ) -> list[Term]:
        self.joints.append((kind, track, len(columns), np.resize(columns, MOST_INPUTS), factors))
        return [(OUTPUT, (len(self.joints) - 1) * OUTPUTS + i) for i in range(OUTPUTS)]

    def add_logarithm(self, factors: Mapping[int, float], constant: float = 0.0) -> Term:
        """Of a sum of one or two variables."""
        first, second = [*factors.values(), 0.0][:2]
        return self.add_joint(joints.LOGARITHM, [*factors][:1] + [*factors][-1:], 0, (first, second, constant))[0]

    def add_row(self, role: int, terms: Mapping[Term, float], offset: float = 0.0, unit_km_s: float = 1.0) -> int:
        self.rows.append((role, offset, unit_km_s, terms))
        return len(self.rows) - 1


class Ends:
    """A finished draft, which serves every design of one route."""

    def __init__(self, draft: Draft, program: Program | None, tracks: Tracks) -> None:
        self.scales, self.joints, self._tracks = np.array(draft.scales), np.array(draft.joints, JOINT), tracks
        self.free = np.flatnonzero(self.scales)
        self.places = np.where(self.scales > 0, np.cumsum(self.scales > 0) - 1, -1)
        self.phase_columns = np.add.outer(draft.phases, np.arange(PHASE_COLUMNS))
        roles, self.offsets, units = (np.array([row[n] for row in draft.rows]) for n in range(3))
        self.rows = Rows(roles, units, _BARRIER_KM_S * np.isin(roles, (INEQUALITY, CONE)))

        self._design_size = len(program.scales) if program else 0
        entries = program.structure.entries.tolist() if program else []
        counts = len(program.structure.roles) if program else 0, len(self.joints) * OUTPUTS
        self._firsts = first = (0, *np.cumsum(counts).tolist())
        sums = [
            (i, first[kind] + n, factor) for i, row in enumerate(draft.rows) for (kind, n), factor in row[3].items()
        ]
        self._sums = [np.array(column) for column in zip(*sums, strict=True)]

        # Every term's derivatives stand in one list, from which the Jacobian is gathered.
        entries += [
            (first[OUTPUT] + n * OUTPUTS + i, column if j < count else None)
            for n, (_, _, count, columns, _) in enumerate(draft.joints)
            for i in range(OUTPUTS)
            for j, column in enumerate(columns)
        ]
        entries += [(first[VARIABLE] + j, j) for j in range(len(self.scales))]
        slopes: dict[int, list[tuple[int, int]]] = {}
        for source, (term, column) in enumerate(entries):
            if column is not None and self.scales[column]:
                slopes.setdefault(term, []).append((self.places[column], source))
        size = len(self.free)
        gathered = ((i * size + j, source, factor) for i, term, factor in sums for j, source in slopes.get(term, ()))
        self._gathered = [np.array(column) for column in zip(*gathered, strict=True)]
        own = self.free[self.free < self._design_size]
        self._hessian_places = program.structure.places[np.ix_(own, own)] if program else np.zeros((0, 0), int)

    def _of_design(self, program: Program | None, x: Array) -> tuple[Array, Array]:
        values, jacobian = np.zeros(self._firsts[OUTPUT]), np.zeros(len(program.structure.entries) if program else 0)
        if program:
            ordinary.evaluate(program, x[: self._design_size], values, jacobian)
        return values, jacobian

    def values(self, program: Program | None, x: Array) -> Array:
        """Without their offsets."""
        outputs, (rows, terms, factors) = np.zeros((len(self.joints), OUTPUTS)), self._sums
        joints.fill_values(self._tracks, self.joints, x, outputs)
        every = np.concatenate([self._of_design(program, x)[0], outputs.ravel(), x])
        return np.bincount(rows, factors * every[terms], len(self.offsets))

    def derivatives(self, program: Program | None, x: Array, multipliers: Array) -> tuple[Array, Array]:
        """The Jacobian and the Hessian of the Lagrangian, by the free variables in units of their scales."""
        (rows, terms, factors), (_, first, stop), size = self._sums, self._firsts, len(self.free)
        weights, hessian = np.bincount(terms, factors * multipliers[rows], stop), np.zeros((size, size))
        if program:
            packed, own = np.zeros(program.structure.hessian_size), len(self._hessian_places)
            ordinary.hessian_of(program, x[: self._design_size], weights[:first], packed)
            packed[-1] = 0.0
            hessian[:own, :own] = packed[self._hessian_places]
        of_joints, by_joint = (
            np.zeros((len(self.joints), OUTPUTS, MOST_INPUTS)),
            weights[first:stop].reshape(-1, OUTPUTS),
        )
        joints.differentiate(self._tracks, self.joints, x, self.scales, self.places, by_joint, of_joints, hessian)
        slopes = np.concatenate([self._of_design(program, x)[1], of_joints.ravel(), self.scales])
        cells, sources, factors = self._gathered
        return np.bincount(cells, factors * slopes[sources], len(self.offsets) * size).reshape(-1, size), hessian
