"""A whole thrusting NLP, by direct multiple shooting: its ends, and the segments of all its phases.

Its variables are those of the ends, and then a table with a row for each node. The first and last rows of a phase
repeat variables of the ends, and every step moves both alike.
"""

from collections.abc import Sequence

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.equinoctial import LONGITUDE, SPEED_KM_S
from lambert.astro.vectors import Array, norm, unit
from lambert.optimise.model.engine import Engine
from lambert.optimise.nlp.merit import COST, EQUALITY, INEQUALITY
from lambert.optimise.nlp.program import Program
from lambert.optimise.nlp.thrust import cones, riccati, segments
from lambert.optimise.nlp.thrust.cones import Rows
from lambert.optimise.nlp.thrust.ends import Ends
from lambert.optimise.nlp.thrust.interior_point import Iterate, Step
from lambert.optimise.nlp.thrust.mesh import LEAST_THRUST, Mesh, times_of
from lambert.optimise.nlp.thrust.riccati import END, PHASE_COLUMNS, SWEPT
from lambert.optimise.nlp.thrust.segments import (
    AVAILABLE,
    BOUND,
    CLEARANCE,
    ELASTIC,
    EXCESS,
    INPUTS,
    MASS,
    PUSH,
    ROLES,
    ROWS,
    STATES,
    THROTTLE,
    VARIABLES,
)

_LONGEST_STEPS = np.array([0.25, 0.3, 0.3, 0.2, 0.2, 1.5, 0.3])  # of each state, in one iteration
# With only its controls damped, a step would mend its defects by sliding the whole path, which is far from linear.
_STATE_DAMPINGS = 15.0 * np.array([1, 1, 1, 1, 1, 0.25, 0])
_WIDEST_RAD = 0.8
_CLEARANCE_KM_S = 1e-3  # the weight of its barrier, which should not push a path that is far from the limit
_DISTANCE_MARGIN = 3e-5  # for what a path may still move after its last correction
_HELD = 1e6  # km/s of cost, for a speed that moves by 1 km/s in one step
_OFF = 2e-3  # a throttle that only the barrier holds up
_TRIMMING_SEGMENTS = 3
_ACTIVE_KM_S, _ACTIVE_MULTIPLIER = 3e-4, 1e-3


class Shooting:
    def __init__(
        self,
        engine: Engine,
        ends: Ends,
        program: Program | None,
        phases: Sequence[Mesh],
        closest_au: float,
        price: float,
    ) -> None:
        """The price is in km/s of cost, for each km/s of thrust that is not there."""
        self.engine, self.ends, self.program, self.offsets = engine, ends, program, ends.offsets.copy()
        self.segments, self._table = (
            np.concatenate([one.segments for one in phases]),
            np.vstack([one.table for one in phases]),
        )
        self._stops, self._closest_au = np.cumsum([len(one.table) for one in phases]), closest_au
        self._size, self._count, count = len(ends.scales), len(ends.offsets), len(self._table)

        is_on, is_flown = self.segments["is_on"], self.segments["is_flown"]
        distance = np.abs(equinoctial.distance(self._table))
        self._usual = np.maximum(engine.roughly(np.sqrt(distance * np.roll(distance, -1))), LEAST_THRUST)
        times = np.concatenate([*map(times_of, phases)])
        self._km_s = self.segments["acceleration"] * times * SPEED_KM_S / self._table[:, MASS]  # for a unit of thrust
        self.segments["price"], self.segments["closest"] = price * self._km_s, closest_au
        self._price, self.trims = price, False

        roles, units, weights = np.tile(ROLES, (count, 1)), np.full((count, ROWS), SPEED_KM_S), np.zeros((count, ROWS))
        roles[~is_flown], roles[~is_on, THROTTLE:CLEARANCE] = COST, COST
        units[:, THROTTLE:CLEARANCE], units[:, ELASTIC] = self._km_s[:, None], self.segments["price"]
        weights[:, [THROTTLE, AVAILABLE, ELASTIC]] = (self._km_s * self._usual * is_on)[:, None]
        weights[:, CLEARANCE] = _CLEARANCE_KM_S * is_flown
        self.rows = Rows(*(np.append(own, more) for own, more in zip(ends.rows, (roles, units, weights), strict=True)))

        self._jacobians, self._hessians = np.zeros((count, STATES + 2, INPUTS)), np.zeros((count, INPUTS, INPUTS))
        self._swept, self._forms = np.zeros(count, SWEPT), np.zeros((len(phases), PHASE_COLUMNS, PHASE_COLUMNS + 1))
        self._places, self._dampings = ends.places[ends.phase_columns], self._km_s / self._usual
        self._is_damped = (ends.free < (len(program.scales) if program else 0)) * 1.0  # the rest follow from those
        self._stiffness = np.zeros((len(ends.free), len(ends.free)))

    def table(self, x: Array) -> Array:
        return x[self._size :].reshape(-1, VARIABLES)

    def _by_segment(self, rows: Array) -> Array:
        return rows[self._count :].reshape(-1, ROWS, *rows.shape[1:])

    def phases(self, x: Array) -> list[Mesh]:
        return [*map(Mesh, np.split(self.segments, self._stops[:-1]), np.split(self.table(x), self._stops[:-1]))]

    def first_point(self, ends: Array) -> Array:
        """From the variables of the ends, with those of the phases filled in."""
        x = np.append(ends, self._table)
        x[self.ends.phase_columns[:, :END]] = self._table[np.append(0, self._stops[:-1]), :END]
        x[self.ends.phase_columns[:, END:]] = self._table[self._stops - 1, :STATES]
        return x

    def centred(self, x: Array, barrier: float) -> Iterate:
        """With each throttle drawn inside its bounds, by as much as the barrier would keep it."""
        table, is_on = self.table(x), self.segments["is_on"]
        available = self._by_segment(self.values(x))[:, AVAILABLE] + table[:, BOUND] - table[:, EXCESS]
        room, size = min(barrier, 0.4) * self._usual, norm(table[:, PUSH:EXCESS])
        kept = np.minimum(size, np.maximum(available - 2 * room, 0))
        table[:, PUSH:EXCESS] *= (kept / size.clip(1e-12))[:, None]
        table[:, BOUND] = (kept + room) * is_on
        table[:, EXCESS] = (barrier * self._usual / self._price + np.maximum(kept + 2 * room - available, 0)) * is_on
        return Iterate.centred(self, x, barrier)

    def values(self, x: Array) -> Array:
        values = np.empty(len(self.rows.roles))
        values[: self._count] = self.ends.values(self.program, x[: self._size]) + self.offsets
        segments.fill_values(self.engine, self.segments, self.table(x), self._by_segment(values))
        return values

    def linearise(self, x: Array, multipliers: Array) -> None:
        self._jacobian, self._hessian = self.ends.derivatives(self.program, x[: self._size], multipliers)
        self._hessian += self._stiffness
        own = self._by_segment(multipliers)
        segments.differentiate(self.engine, self.segments, self.table(x), own, self._jacobians, self._hessians)

    def newton_step(self, values: Array, forces: Array, rates: Array, damping: float) -> Step | None:
        roles, free = self.rows.roles[: self._count], np.empty(len(self._is_damped))
        own_values, own_forces, own_rates = map(self._by_segment, (values, forces, rates))
        of_segments = self.segments, self._jacobians, self._hessians, own_values, own_forces, own_rates
        dampings = damping * self._dampings, damping * _STATE_DAMPINGS
        if not riccati.sweep_back(*of_segments, *dampings, self._swept, self._forms):
            return None
        of_ends = roles, self._jacobian, self._hessian, forces, rates
        if not riccati.solve_ends(*of_ends, self._forms, self._places, damping * self._is_damped, free):
            return None
        x, change, multipliers = np.zeros(self._size + self._table.size), np.zeros(len(values)), np.empty(len(values))
        x[self.ends.free], change[: self._count] = free * self.ends.scales[self.ends.free], self._jacobian @ free
        table, costates = self.table(x), np.zeros((len(self.segments), STATES))
        ends = x[self.ends.phase_columns]
        riccati.sweep_forward(
            self.segments, self._jacobians, self._swept, ends, table, self._by_segment(change), costates
        )
        cones.updated(self.rows.roles, forces, rates, change, multipliers)
        self._by_segment(multipliers)[:, :STATES] = costates
        return Step(x, change, multipliers, 1 / (np.abs(table[:, :STATES] / _LONGEST_STEPS).max() + 1e-9))

    def lacking_km_s(self, at: Iterate) -> float:
        """The Δv that it takes from thrust which is not there."""
        spare = self._by_segment(self.values(at.x))[:, AVAILABLE] - self.table(at.x)[:, EXCESS]
        return float(self._km_s @ np.maximum(-spare, 0))

    def is_outgrown(self, x: Array) -> bool:
        """Whether some segment has come to span too great an angle for its step to be trusted."""
        return bool((np.diff(self.table(x)[:, LONGITUDE]) * self.segments["is_flown"][:-1]).max() > _WIDEST_RAD)

    def thrust_prices(self, at: Iterate) -> list[Array]:
        """By phase and segment, what one more km/s of thrust would save: the primer vector's length less 1."""
        prices = -self._by_segment(at.multipliers)[:, AVAILABLE] * self.segments["is_on"] / self._km_s.clip(1e-12)
        return np.split(prices, self._stops[:-1])

    def correct(self, x: Array) -> None:
        """Deferred correction: the error of each step, as it stands, is added back to its defects."""
        segments.correct(self.engine, self.segments, self.table(x), self._closest_au, _DISTANCE_MARGIN)

    def hold_lengths(self, x: Array, firsts: Sequence[int]) -> None:
        """Of the vectors that start at these columns, by a proximal term."""
        for first in firsts:
            own, pull = slice(first, first + 3), np.zeros(self._size)
            pull[own] = unit(x[own]) * self.ends.scales[own]
            self._stiffness += _HELD * np.outer(pull[self.ends.free], pull[self.ends.free])

    def cross_over(self, at: Iterate) -> None:
        """From near the bounds to exactly on them: an idle engine is off, and an active limit is an equality.

        A resonant return cannot meet its planet without a trace of thrust, so with `trims` each phase keeps a little.
        """
        table, roles = self.table(at.x), self.rows.roles
        is_off = self.segments["is_on"] & (table[:, BOUND] < _OFF * self._usual)
        for phase in np.split(np.arange(len(table)), self._stops[:-1]) if self.trims else ():
            is_off[phase[np.argsort(table[phase, BOUND] / self._usual[phase])[-_TRIMMING_SEGMENTS:]]] = False
        self.segments["is_on"][is_off], table[is_off, BOUND:] = False, 0.0
        self._by_segment(roles)[is_off, THROTTLE:CLEARANCE] = COST
        is_tight = at.slacks * self.rows.units < _ACTIVE_KM_S
        is_active = is_tight & (at.multipliers < -_ACTIVE_MULTIPLIER * self.rows.units) & (roles == INEQUALITY)
        active = np.flatnonzero(is_active[: self._count])
        roles[active[_is_independent(self._jacobian[active])]] = EQUALITY
        at.slacks[roles <= EQUALITY], at.multipliers[roles == COST] = 0.0, 1.0


def _is_independent(gradients: Array) -> Array:
    """For each row, of the others. The limits on two legs and on their sum cannot all be met exactly."""
    return np.diag(gradients @ np.linalg.pinv(gradients, 1e-9)) > 1 - 1e-6
