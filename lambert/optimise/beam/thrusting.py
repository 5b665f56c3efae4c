"""Thrust in the beam search. A leg's burns stand in for it, at a cost that rises as they near what the engine can do.

A leg that ends at rest beside its body may also be a spiral, for which each way of leaving tries a grid of directions.
"""

from math import floor, inf, log, tau
from typing import Any

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.bodies import AU_KM, Body
from lambert.astro.ephemeris import Track
from lambert.astro.equinoctial import SPEED_KM_S, TIME_DAYS
from lambert.astro.vectors import Array, norm
from lambert.jit import kernel
from lambert.jit.vec import read, write
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.optimise.beam import spirals
from lambert.optimise.beam.branching import Branches
from lambert.optimise.beam.exits import Exits, vinf_at
from lambert.optimise.beam.gauss_newton import TRIAL, Trials
from lambert.optimise.beam.nodes import KINDS, Nodes, Terms
from lambert.optimise.beam.spirals import Thruster, spread_cost

_TURNS, _CRANKS = 4, 10  # of the directions in which an exit is tried
_TIMES = 16  # equal parts of its dates of arriving, in each of which an exit keeps its best spiral
_AT_REST_KM_S = 1e-6  # a cell needs a direction
_LEAST_MASS = 0.05  # of the most
# Δv over a leg's capacity. Other dates and a smoother path can make up so much, and a lighter load far more.
_MOST_LOAD, _MOST_LAUNCHER_LOAD = 2.2, 20.0


def mass_shares(terms: Terms, nodes: Nodes) -> Array:
    """Of the most at launch. Where the cost is not of mass, only what the legs have taken is known."""
    assert terms.thruster
    lost_km_s = nodes["cost"] if terms.cost.weighs_mass else nodes["delta_v"]
    share = 1.0 if terms.cost.weighs_mass else terms.lightest_launch
    return np.maximum(share * np.exp(-lost_km_s / terms.thruster.exhaust_km_s), _LEAST_MASS)


def is_within_reach(terms: Terms, spreading_km_s: Array) -> Array:
    assert terms.thruster
    most_load = _MOST_LAUNCHER_LOAD if terms.spec.launch.launcher else _MOST_LOAD
    return spreading_km_s < terms.burn_weight * terms.thruster.exhaust_km_s * log(most_load)


def spreading_cost(terms: Terms, leaving: Branches, nodes: Nodes, trials: Trials, body: Body, kind: str) -> Array:
    """What it adds to make the burns of these legs by thrust, with those of a rendezvous at either end."""
    assert terms.thruster
    engine, exhaust_km_s, acceleration, _ = terms.thruster
    exits, left, delta_v = leaving.exits.take(trials["exit"]), KINDS[leaving.nodes["kind"][0]], trials["size"].copy()
    for at, its_kind, vinf in ((leaving.body, STAY if left == LEAVING else left, "vinf_out"), (body, kind, "vinf_in")):
        if (capture := terms.spec.capture_at(at, its_kind)) and capture.orbit.rendezvous:
            delta_v += norm(trials[vinf])
    ends_au = norm(np.array([exits["r"], ephemeris.states_of(body, trials["day"])[0]])) / AU_KM
    usual = (engine.roughly(ends_au).sum(axis=0) + 4 * engine.roughly(ends_au.mean(axis=0))) / 6  # by Simpson's rule
    capacity = (
        acceleration / mass_shares(terms, nodes) * usual * (trials["day"] - exits["day"]) / TIME_DAYS * SPEED_KM_S
    )
    capacity += terms.spec.burns.max_delta_v_km_s if terms.spec.burns else 0.0
    return terms.burn_weight * (spread_cost(delta_v, capacity, exhaust_km_s) - delta_v)


def spiral_trials(terms: Terms, leaving: Branches, target: Track, arrivals: Array) -> tuple[Trials, Array]:
    """With what it adds to spread each one's Δv, which stands as the size of its DSM."""
    assert terms.thruster
    trials, costs = np.zeros((len(leaving.exits), _TIMES), TRIAL), np.full((len(leaving.exits), _TIMES), inf)
    step, masses = terms.cell(leaving.body).days, mass_shares(terms, leaving.nodes)
    _fill_trials(terms.thruster, leaving.exits, masses, step, target, arrivals, trials, costs)
    added = terms.burn_weight * (costs - trials["size"])
    is_good = is_within_reach(terms, added) & (trials["size"] < leaving.exits["delta_v_left"][:, None])
    return trials[is_good], added[is_good]


@kernel
def _fill_trials(
    thruster: Thruster,
    exits: Exits,
    masses: Array,
    step: float,
    target: Track,
    arrivals: Array,
    trials: Any,
    costs: Array,
) -> None:
    """The exits are in order of their cell of dates, and the first of each cell gives the spirals of all."""
    starts, energies, vinfs = (
        np.empty((6, _TURNS * _CRANKS)),
        np.empty(_TURNS * _CRANKS),
        np.empty((_TURNS * _CRANKS, 3)),
    )
    day = exits[0].day
    found, phase = spirals.spirals_from(thruster, day, read(exits[0].r), read(exits[0].v), target, arrivals)
    for number in range(len(exits)):
        exit = exits[number]
        if floor(exit.day / step) != floor(day / step):
            day = exit.day
            found, phase = spirals.spirals_from(thruster, day, read(exit.r), read(exit.v), target, arrivals)
        for n in range(len(vinfs)):
            turn = n // _CRANKS
            mrp = np.tan(
                np.arctan(exit.most_mrp) - (np.arctan(exit.most_mrp) - np.arctan(exit.least_mrp)) * turn / _TURNS
            )
            vinf = vinf_at(exit, mrp, (n + 0.5 * turn) * tau / _CRANKS)
            write(vinfs[n], 0, vinf)
            spirals.set_start(starts, n, read(exit.r), read(exit.v) + vinf, exit.day - day, phase)
        for spiral in found:
            if exit.earliest < spiral.day < exit.latest:
                spirals.fill_energies(spiral, starts, energies)
                best, least = 0, inf
                for n in range(len(energies)):
                    if energies[n] < least:
                        best, least = n, energies[n]
                size, capacity = (
                    spirals.delta_v_km_s(spiral, least),
                    spiral.capacity * thruster.acceleration / masses[number],
                )
                cost = spread_cost(size, capacity, thruster.exhaust_km_s)
                time = int(_TIMES * (spiral.day - exit.earliest) / (exit.latest - exit.earliest))
                if cost < costs[number, time]:
                    it, costs[number, time] = trials[number, time], cost
                    it.exit, it.day, it.size, it.vinf_in[0] = number, spiral.day, size, _AT_REST_KM_S
                    it.coast_days = (spiral.day - exit.day) * spirals.first_share(
                        spiral, starts, best, spiral.day - day
                    )
                    write(it.vinf_out, 0, read(vinfs[best]))
