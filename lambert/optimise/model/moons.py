"""What the moons of `arrival.moons` are worth to a search that has yet to settle its arrival date.

A pass serves for only some hours of each of the moon's orbits, but a few days make little difference to the rest of a
tour. So until its last stage the optimiser takes the moon to be wherever it serves best, and `nlp.phasing` then moves
the arrival to where it really is so.
"""

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.epochs import day_of
from lambert.astro.vectors import Array, cross, unit
from lambert.jit.vec import Vec
from lambert.mission.air import Air
from lambert.mission.moon_choice import MoonChoice, Offers, Way
from lambert.mission.spec import SearchSpec
from lambert.optimise.model.savings import BURN, GAIN, NO_SAVINGS, Savings

_ROOM_FOR_HEAT = 0.004  # the share by which a glide is planned inside its limits, since the estimates rise in steps
# Under a cap on Δv the table must not rule out a tour that could keep it. So it hopes for a little more than it found,
# and for a glide that does as well as at a V∞ two nodes slower: a limit on heat binds sooner on one side of the orbit.
_HOPE_KM_S, _HOPEFUL_NODES = 0.01, 2
_PROBES = np.array([[0, -2, 2, 0, 0], [0, 0, 0, -1, 1]])  # in nodes of speed and of sine, about a V∞
_SMOOTH_KM_S = 0.01  # by which the table's error may vary among them
_FINENESS, _PATCH = 4, np.mgrid[-10:11, -2:3].reshape(2, -1)  # of a table about one V∞, and its nodes that are new
_SETTING = {"flyby", "aga"}  # the tables on which a pass depends, besides the orbit and the weights
_MOST_TABLES = 32  # kept in a process, where every problem of a search shares them
_tables: dict[tuple[object, ...], Savings] = {}


class MoonCost:
    def __init__(self, spec: SearchSpec, objective: str, air: Air | None) -> None:
        assert spec.capture
        self.choice, self.window, self._capture = MoonChoice(spec, objective, air), spec.arrival.window, spec.capture
        self._day = day_of(spec.launch.start) + spec.max_tof_days
        self._key = spec.model_dump_json(include=_SETTING), self.choice.weights, str(spec.capture), air is None

    def best_offers(self, way: Way, vinf: Array, day: float, carried_kj_cm2: float) -> Offers:
        """For an array of V∞, each on its best date within half an orbit of this day."""
        days, carried = np.full(len(vinf), day), np.full(len(vinf), carried_kj_cm2)
        return self.choice.offers(way, vinf, days, carried, is_held=False, room=_ROOM_FOR_HEAT)

    def savings(self, way: Way) -> Savings:
        """For arrivals from one side of the moon's orbit, which is so nearly round that any side would do."""
        if (key := (*self._key, way, self._day)) not in _tables:
            if len(_tables) >= _MOST_TABLES:
                _tables.clear()
            r, v = (state[0] for state in ephemeris.states_of(way.moon, np.array([self._day])))
            blank = Savings.blank(Vec(*unit(cross(r, v)).tolist()))
            values = self._values(way, blank.vinf_at(blank.nodes, r), self._day, 0.0)
            _tables[key] = blank._replace(table=values.reshape(blank.table.shape))
        return _tables[key]

    def hopeful_savings(self) -> Savings:
        """The best of all the ways. One whose moon may not come round within the dates of arrival gains nothing."""
        if not (ways := self.choice.ways):
            return NO_SAVINGS
        each = [self.savings(way) for way in ways]
        leader, tables = max(each, key=lambda savings: savings.table.sum()), np.array([one.table for one in each])
        more_burn = np.diff(self._capture.delta_v_km_s(leader.speeds_km_s))[:, None]
        for way, (gain, burn) in zip(ways, tables, strict=True):
            gain *= way.moon.period_days < self.window[1] - self.window[0]
            for _ in range(_HOPEFUL_NODES if way.e_star else 0):
                burn[1:] = np.maximum(burn[1:], (burn[:-1] + more_burn) * (burn[:-1] > 0))
            burn += _HOPE_KM_S
        return leader._replace(table=tables.max(axis=0))

    def savings_about(self, way: Way, vinf: Array, day: float, carried_kj_cm2: float) -> Savings:
        """The way's own, shifted to be true of one arrival; and tabulated afresh about it, if there is a corner near.

        There is one where a limit on heat starts to cut a glide short, or where the moon passes out of reach.
        """
        savings = self.savings(way)
        probes = savings.vinf_at(savings.place_of(vinf)[:, None] + _PROBES, vinf)
        values = self._values(way, probes, day, carried_kj_cm2)
        if np.ptp(values - [savings.of(layer, probes) for layer in (GAIN, BURN)], axis=1).max() < _SMOOTH_KM_S:
            return savings.through(vinf, values[:, 0])
        finer = savings.finer(_FINENESS)
        nodes = np.round(finer.place_of(vinf)).astype(int)[:, None] + _PATCH
        nodes = np.clip(nodes, 0, np.array(finer.table.shape[1:])[:, None] - 1)
        finer.table[:, nodes[0], nodes[1]] = self._values(way, finer.vinf_at(nodes, vinf), day, carried_kj_cm2)
        return finer

    def _values(self, way: Way, vinf: Array, day: float, carried_kj_cm2: float) -> Array:
        """By layer."""
        _, gain, saving = self.best_offers(way, vinf, day, carried_kj_cm2)
        return np.where(gain > 0, [gain, saving], 0.0)
