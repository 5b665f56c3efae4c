"""Some bodies of a catalogue, with all that a process needs to follow them when it has no file."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array
from lambert.targets.chunks import Chunk
from lambert.targets.elements import USUAL_MU_KM3_S2, USUAL_RADIUS_KM, Elements, days_a_degree
from lambert.targets.target import Propagation, Target

_MICROSECONDS = 86_400e6  # in a day. A target's dates are whole ones, and must give the very same path
_MOST_LETTERS = 200  # of a name


class Batch(NamedTuple):
    """A column is NaN where the catalogue has no value."""

    names: list[str]  # as the catalogue has them, but for control characters
    elements: Elements
    h: Array  # the absolute magnitude
    diameter_km: Array
    mu_km3_s2: Array

    @classmethod
    def of(cls, chunk: Chunk) -> "Batch":
        names = [re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", name[:_MOST_LETTERS]) for name in chunk.names]
        passage = np.round(chunk.elements.perihelion_day * _MICROSECONDS) / _MICROSECONDS
        sizes = (np.where(size > 0, size, np.nan) for size in map(chunk.numbers, ("diameter", "gm")))
        return cls(names, chunk.elements._replace(perihelion_day=passage), chunk.numbers("h"), *sizes)

    @classmethod
    def from_columns(cls, columns: Mapping[str, Sequence[Any]]) -> "Batch":
        elements, others = (
            [np.array(columns[name], float) for name in names] for names in (Elements._fields, cls._fields[2:])
        )
        return cls(list(columns["name"]), Elements(*elements), *others)

    def columns(self) -> dict[str, list[Any]]:
        """Plain lists, with None for NaN, which JSON or a table holds without loss."""
        numbers = self.elements._asdict() | dict(zip(self._fields[2:], self[2:], strict=True))
        plain = {name: [None if math.isnan(x) else x for x in column.tolist()] for name, column in numbers.items()}
        return {"name": self.names} | plain

    def take(self, which: Any) -> "Batch":
        names = np.array(self.names, object)[which].tolist()
        return Batch(names, self.elements.take(which), self.h[which], self.diameter_km[which], self.mu_km3_s2[which])

    def target(self, n: int, propagation: Propagation) -> Target:
        """One that has body n's very path."""
        epoch, passage, q, *others = (float(column[n]) for column in self.elements)
        keys: dict[str, Any] = dict(zip(Elements._fields[2:], (q, *others), strict=True))
        with suppress(OverflowError):
            keys["perihelion_time"] = moment_of(J2000_JD) + timedelta(days=passage)
        if "perihelion_time" not in keys:  # it is beyond the calendar
            keys["mean_anomaly_deg"] = float((epoch - passage) / days_a_degree(q, keys["eccentricity"]))
        keys["mu_km3_s2"] = float(np.nan_to_num(self.mu_km3_s2[n], nan=USUAL_MU_KM3_S2))
        keys["radius_km"] = float(np.nan_to_num(self.diameter_km[n] / 2, nan=USUAL_RADIUS_KM))
        return Target(epoch=moment_of(J2000_JD) + timedelta(days=epoch), propagation=propagation, **keys)
