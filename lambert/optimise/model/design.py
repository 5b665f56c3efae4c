"""One tour as the optimiser holds it: a row of design variables for each encounter.

A stay has two rows, one for arriving and one for leaving. They are joined by a leg that only takes time, so each part
of a round trip is flown as a tour of its own would be.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, norm
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY, Tour
from lambert.optimise.model.history import History

# The columns of a row, each vector taking three. Unfinished searches store rows, so their order must not change.
DAY, VINF_IN, VINF_OUT = 0, 1, 4
ESCAPE = 7  # the speed of escape at the periapsis of a powered flyby, which stands for its altitude
ETA = 8  # the share of the next leg that passes before its DSM
DSM = 9
SIZE = 12  # a bound on that burn. It stands in for the burn in the cost, because it has no corner at zero
WIDTH = 13  # with one DSM a leg, as in every first guess
SLOT = WIDTH - ETA  # each further DSM takes so many more columns, in order of date. They are zeros on a leg without it
# Columns that are otherwise idle at the ends of a tour and at a stay.
BRAKE = VINF_OUT  # on arrival
CAPTURE = ESCAPE  # the burn into or out of an orbit, where a cap on all the burns needs it as a variable


@dataclass(frozen=True)
class Design:
    bodies: tuple[Body, ...]
    kinds: tuple[str, ...]  # of the encounters that are left: launch, gravity, aga, powered, stay, leaving
    e_star: float  # NaN without an aerogravity assist
    rows: Array
    cost: float
    multipliers: Array | None = None  # Lagrange's, as the last local optimisation left them
    is_bent: bool = False  # to the limits on revolutions and solar distance, which an optimum was seen to break
    thrust: tuple[History | None, ...] = ()  # of each leg, once it has been flown with thrust. A stay has none

    @classmethod
    def of(cls, tour: Tour) -> Self:
        places = []
        for at in tour.encounters:
            places.append((at.body, at.kind, at.day, at.vinf_in, at.vinf_out * (at.kind != STAY)))
            places += [(at.body, LEAVING, at.leave_day, np.zeros(3), at.vinf_out)] * (at.kind == STAY)
        bodies, kinds, *figures = zip(*places, strict=True)
        rows = np.zeros((len(places), WIDTH))
        rows[:, : VINF_OUT + 3], rows[:, ETA] = np.nan_to_num(np.column_stack(figures)), 0.5
        design = cls(bodies, kinds[:-1], float(tour.e_star), rows, math.inf)
        for k, leg in zip(design.legs, tour.legs, strict=True):
            days = rows[k + 1, DAY] - rows[k, DAY]
            design = design.with_dsms(
                k, [((day - rows[k, DAY]) / days, *dv, norm(dv)) for _, day, dv in leg.manoeuvres]
            )
        if tour.launch_mass_kg is None and not tour.thrust_arcs:
            return design
        histories = {k: History.of(tour, leg) for leg, k in enumerate(design.legs)}
        return replace(design, thrust=tuple(map(histories.get, range(len(design.kinds)))))

    @property
    def row_kinds(self) -> tuple[str, ...]:
        return *self.kinds, "arrival"

    @property
    def legs(self) -> list[int]:
        """The row that starts each leg of the tour."""
        return [k for k, kind in enumerate(self.kinds) if kind != STAY]

    @property
    def encounters(self) -> list[int]:
        """The first row of each encounter of the tour."""
        return [k for k, kind in enumerate(self.row_kinds) if kind != LEAVING]

    def is_return(self, k: int) -> bool:
        """Whether a leg flies back to the body that it left."""
        return self.bodies[k].name == self.bodies[k + 1].name and self.kinds[k] != STAY

    @property
    def dsm_counts(self) -> list[int]:
        """The slots that each leg uses. It always uses its first, if only for a DSM of zero."""
        if self.rows.shape[1] == WIDTH:
            return [1] * len(self.kinds)
        return [1 + sum(map(bool, etas)) for etas in self.rows[:-1, ETA + SLOT :: SLOT].tolist()]

    def dsms(self, k: int) -> list[list[float]]:
        """Those of one leg: each η, vector and size."""
        return self.rows[k, ETA:].reshape(-1, SLOT)[: self.dsm_counts[k]].tolist()

    def with_dsms(self, k: int, dsms: Iterable[Iterable[Any]]) -> Self:
        """In place of those of one leg. The rows are as wide as the busiest leg then needs."""
        counts, own = self.dsm_counts, np.ravel(sorted(map(tuple, dsms)) or [(0.5, 0, 0, 0, 0)])
        counts[k] = len(own) // SLOT
        rows = np.zeros((len(self.rows), ETA + SLOT * max(counts)))
        rows[:, : self.rows.shape[1]] = self.rows[:, : rows.shape[1]]
        rows[k, ETA:] = 0.0
        rows[k, ETA : ETA + len(own)] = own
        return replace(self, rows=rows)

    @property
    def days(self) -> Array:
        return self.rows[:, DAY]

    @property
    def tof_days(self) -> float:
        return float(self.rows[-1, DAY] - self.rows[0, DAY])

    @property
    def route(self) -> tuple[str, ...]:
        vehicle = [str(self.e_star)] * ("aga" in self.kinds)
        return (*(body.name for body in self.bodies), *self.kinds, *vehicle)

    def vectors(self, column: int) -> Array:
        return self.rows[:, column : column + 3]

    def speeds(self, column: int) -> Array:
        return norm(self.vectors(column))
