"""The search's working set: partial tours packed as records, which kernels read and batches copy quickly."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, join
from lambert.mission.tour import DEEP_SPACE, FLYBY, Encounter, Leg, Manoeuvre, Tour

# NaN marks what an encounter does not have, such as V∞ in at launch.
ENCOUNTER = np.dtype(
    [
        ("day", float),
        ("vinf_in", float, 3),
        ("vinf_out", float, 3),
        ("altitude_km", float),
        ("revolutions", float),  # of the leg that ends here
        ("body_orbits", float),  # the m of an m:k resonant return that ends here
        ("burn_day", float),  # of a powered flyby
        ("burn", float, 3),
    ]
)
TOTALS = np.dtype(
    [
        ("launch_vinf_km_s", float),
        ("e_star", float),
        ("returns", float),  # how many resonant returns in a row have just ended
        ("margin_km_s", float),  # how far the latest V∞ in may yet move, when the tour leaves that chain of returns
    ]
)


def _blank(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    rows = np.empty(shape, dtype)
    rows.view(float).fill(np.nan)
    return rows


def _take(rows: NDArray[Any], which: NDArray[Any] | slice) -> NDArray[Any]:
    if isinstance(which, slice):
        return rows[which]
    # Several times faster on records than indexing is.
    return rows.compress(which, axis=0) if which.dtype == bool else rows.take(which, axis=0)


@dataclass(frozen=True)
class PartialTours:
    """Candidates that share their bodies and their kinds of encounter."""

    bodies: tuple[Body, ...]
    kinds: tuple[str, ...]  # of the encounters that have been left: launch, gravity, aga, powered
    totals: NDArray[Any]  # (n,) of TOTALS
    encounters: NDArray[Any]  # (n, bodies) of ENCOUNTER
    heating: tuple[Array, ...] = ()  # of each glide so far, if the search has limits on it

    @classmethod
    def waiting_at(cls, body: Body, days: Array) -> "PartialTours":
        totals, encounters = _blank((len(days),), TOTALS), _blank((len(days), 1), ENCOUNTER)
        totals["returns"], totals["margin_km_s"], encounters["day"][:, 0] = 0, 0, days
        return cls((body,), (), totals, encounters)

    @classmethod
    def joined(cls, parts: Sequence["PartialTours"]) -> "PartialTours":
        """The parts must share their path."""
        if len(parts := [part for part in parts if part] or parts[:1]) == 1:
            return parts[0]
        heating = tuple(map(np.concatenate, zip(*(t.heating for t in parts), strict=True)))
        totals, encounters = join([t.totals for t in parts]), join([t.encounters for t in parts])
        return cls(parts[0].bodies, parts[0].kinds, totals, encounters, heating)

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, which: NDArray[Any] | slice) -> "PartialTours":
        totals, encounters, *heating = (_take(rows, which) for rows in (self.totals, self.encounters, *self.heating))
        return PartialTours(self.bodies, self.kinds, totals, encounters, tuple(heating))

    @property
    def position(self) -> int:
        """Of the latest encounter; 0 at launch."""
        return len(self.kinds)

    @property
    def body(self) -> Body:
        return self.bodies[-1]

    @property
    def here(self) -> NDArray[Any]:
        return self.encounters[:, -1]

    def as_tour(self, last_kind: str = "") -> Tour:
        """A batch that shares these arrays. Its last encounter is of this kind."""
        heating, encounters, legs = iter(self.heating), [], []
        for body, kind, row in zip(self.bodies, (*self.kinds, last_kind), self.encounters.T, strict=True):
            figures = row["day"], row["day"], row["vinf_in"], row["vinf_out"], row["altitude_km"]
            encounters.append(Encounter(body, kind, *figures, next(heating, None) if kind == "aga" else None))
        for kind, start, end in zip(self.kinds, self.encounters.T, self.encounters.T[1:], strict=False):
            burns = []
            if kind == "powered":
                is_late = (start["burn_day"] > start["day"]).any()
                burns = [Manoeuvre(DEEP_SPACE if is_late else FLYBY, start["burn_day"], start["burn"])]
            legs.append(Leg(end["revolutions"], end["body_orbits"], tuple(burns)))
        speed, e_star = self.totals["launch_vinf_km_s"], self.totals["e_star"]
        return Tour(tuple(encounters), tuple(legs), speed, e_star, self.body.primary)

    def extended(self, kind: str, arcs: NDArray[Any], target: Body) -> "PartialTours":
        """One longer tour for each arc, which leaves here by an encounter of this kind."""
        encounters = _blank((len(arcs), len(self.bodies) + 1), ENCOUNTER)
        earlier = _take(self.encounters, arcs["departure"]).view(float)  # far quicker to copy than records
        encounters.view(float)[:, : earlier.shape[1]] = earlier
        encounters["vinf_out"][:, -2] = arcs["vinf_out"]
        for name in ("day", "vinf_in", "revolutions"):
            encounters[name][:, -1] = arcs[name]
        totals, *heating = (_take(rows, arcs["departure"]) for rows in (self.totals, *self.heating))
        totals["returns"] = totals["margin_km_s"] = 0
        return PartialTours((*self.bodies, target), (*self.kinds, kind), totals, encounters, tuple(heating))
