"""What the moons of `arrival.moons` are worth to a search that has yet to settle its arrival date.

A pass serves for only some hours of each of the moon's orbits, but a few days make little difference to the rest of a
tour. So until its last stage the optimiser takes the moon to be wherever it serves best, and `nlp.phasing` then moves
the arrival to where it really is so.
"""

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.epochs import day_of
from lambert.astro.vectors import cross, unit
from lambert.jit.vec import Vec
from lambert.mission.air import Air
from lambert.mission.moon_choice import MoonChoice, Way
from lambert.mission.spec import SearchSpec
from lambert.optimise.model.savings import GAIN, NO_SAVINGS, SINES, SPEEDS_KM_S, Savings

ROOM_FOR_HEAT = 0.004  # the share by which a glide is planned inside its limits, since the estimates rise in steps
_SETTING = {"flyby", "aga", "spacecraft"}  # the tables on which a pass depends, with the orbit and the mass model
_MOST_TABLES = 32  # kept in a process, where every problem of a search shares them
_tables: dict[tuple[object, ...], Savings] = {}


class MoonCost:
    def __init__(self, spec: SearchSpec, objective: str, air: Air | None, weight: float) -> None:
        """`weight` is that of the capture burn in the cost."""
        self.choice, self.weight, self.window = MoonChoice(spec, objective, air), weight, spec.arrival.window
        self._day = day_of(spec.launch.start) + spec.max_tof_days
        self._key = spec.model_dump_json(include=_SETTING), self.choice.weights, str(spec.capture), air is None

    def savings(self, way: Way) -> Savings:
        day = self._day - 2 * way.moon.period_days
        if (key := (*self._key, way, day)) not in _tables:
            if len(_tables) >= _MOST_TABLES:
                _tables.clear()
            _tables[key] = self._tabulated(way, day)
        pole, table = _tables[key]
        return Savings(pole, table * np.array([self.weight, 1.0])[:, None, None])

    def best_savings(self) -> Savings:
        """Of all the ways. One whose moon may not come round within the dates of arrival is not counted on to gain."""
        if not (ways := self.choice.ways):
            return NO_SAVINGS
        each = [self.savings(way) for way in ways]
        leader = max(each, key=lambda savings: savings.table.sum())
        tables = np.array([savings.table for savings in each])
        tables[[way.moon.period_days > self.window[1] - self.window[0] for way in ways], GAIN] = 0.0
        best = tables[:, GAIN].argmax(axis=0) if self.weight and tables[:, GAIN].any() else tables[:, -1].argmax(axis=0)
        return leader._replace(table=np.take_along_axis(tables, best[None, None], axis=0)[0])

    def _tabulated(self, way: Way, day: float) -> Savings:
        """For arrivals from one side of the moon's orbit, which is so nearly round that any side would do."""
        r, v = (state[0] for state in ephemeris.states_of(way.moon, np.array([day])))
        pole = unit(cross(r, v))
        headings = np.outer(np.sqrt(1 - SINES**2), unit(r)) + np.outer(SINES, pole)
        vinf = (np.maximum(SPEEDS_KM_S, SPEEDS_KM_S[1])[:, None, None] * headings).reshape(-1, 3)
        days, no_heat = np.full(len(vinf), day), np.zeros(len(vinf))
        _, gain, saving = self.choice.offers(way, vinf, days, no_heat, is_held=False, room=ROOM_FOR_HEAT)
        table = np.where(gain > 0, [gain, saving], 0.0).reshape(2, len(SPEEDS_KM_S), len(SINES))
        return Savings(Vec(*pole.tolist()), table)
