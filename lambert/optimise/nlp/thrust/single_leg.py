"""One thrusting leg between two fixed states, as the literature's standard problems pose it. It needs no guess."""

import math
from typing import NamedTuple

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.bodies import PLANETS
from lambert.astro.ephemeris import tracks_of
from lambert.astro.equinoctial import LONGITUDE
from lambert.astro.vectors import Array
from lambert.mission.thrust import Thrust
from lambert.mission.thrust_arc import ThrustArc
from lambert.optimise.model.engine import Engine
from lambert.optimise.model.history import History, closing_longitude
from lambert.optimise.nlp.merit import COST
from lambert.optimise.nlp.thrust import mesh, stages
from lambert.optimise.nlp.thrust.ends import Draft, Ends
from lambert.optimise.nlp.thrust.mesh import Phase, Resolution
from lambert.optimise.nlp.thrust.riccati import PHASE_COLUMNS
from lambert.optimise.nlp.thrust.shooting import Shooting

_CLOSEST_AU, _WHOLE = 0.01, Phase(0.0, 1.0)


class Transfer(NamedTuple):
    final_mass_kg: float
    revolutions: int
    arcs: tuple[ThrustArc, ...]  # whose days count from the start


def optimal_transfer(
    start: Array, end: Array, days: float, mass_kg: float, thrust: Thrust, revolutions: int | None = None
) -> Transfer | None:
    """The one that leaves most mass, between two states about the Sun in km and km/s. None if the end is out of reach.

    Unless the revolutions are given, it starts from those that the two orbits suggest, and goes either way for as long
    as that gains.
    """
    engine, draft = Engine.of(thrust.available), Draft([])
    final_mass = draft.add_phase() + PHASE_COLUMNS - 1
    draft.scales[:final_mass] = [0.0] * final_mass
    draft.add_row(COST, {draft.add_logarithm({final_mass: 1.0}): -thrust.exhaust_km_s})
    ends = Ends(draft, None, tracks_of([PLANETS["Earth"]], 0, 0))  # no joint reads them
    first, last = (equinoctial.elements_of(*np.reshape(state, (2, 3))) for state in (start, end))
    least = first[LONGITUDE] + (last - first)[LONGITUDE] % math.tau

    def solved(
        history: History, resolution: Resolution, barrier: float, ceiling: float = math.inf
    ) -> tuple[float, History]:
        phase = mesh.meshed(engine, history, days, _WHOLE, resolution, mass_kg)
        phase.table[[0, -1], : LONGITUDE + 1] = history.elements[[0, -1]]
        mesh.weigh(phase, 1.0, thrust.exhaust_km_s)
        nlp = Shooting(
            engine, ends, None, [phase], _CLOSEST_AU, stages.DEAR if resolution is mesh.FINE else stages.CHEAP
        )
        at = nlp.centred(nlp.first_point(np.zeros(PHASE_COLUMNS)), barrier)
        is_solved = stages.finely(nlp, at) if resolution is mesh.FINE else stages.coarsely(nlp, at, ceiling)
        if not is_solved:
            return math.inf, history
        found = mesh.history_of(engine, [(_WHOLE, nlp.phases(at.x)[0])], mass_kg)
        return at.cost + stages.OUT_OF_REACH_KM_S * stages.lacks_thrust(nlp, at), found

    def with_turns(turns: int, ceiling: float) -> tuple[float, History]:
        guess = History.guessed(first, np.append(last[:LONGITUDE], least + math.tau * turns), days)
        return solved(guess, mesh.COARSE, stages.COLD, ceiling)

    likeliest = round((closing_longitude(first, last, days) - least) / math.tau) if revolutions is None else revolutions
    cost, best = with_turns(likeliest, math.inf)
    for way in (-1, 1) if revolutions is None else ():
        turns = likeliest + way
        while turns >= 0 and (rival := with_turns(turns, cost))[0] < cost:
            (cost, best), turns = rival, turns + way
    cost, best = solved(best, mesh.FINE, stages.WARM) if cost < stages.OUT_OF_REACH_KM_S else (math.inf, best)
    if cost >= stages.OUT_OF_REACH_KM_S:
        return None
    return Transfer(float(best.mass_kg[-1]), math.floor(best.turns), best.thrust_arcs(0.0, days))
