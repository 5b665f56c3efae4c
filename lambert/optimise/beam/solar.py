"""The last leg of a tour that ends in an orbit about the Sun. It has no body to aim at, so it needs no Lambert arc.

Each way of leaving tries a grid of directions, and improves the best by a compass search (Kolda, Lewis and Torczon,
SIAM Review 45, 2003). What its orbit still lacks counts as a DSM, for the local optimisation to place or remove.
"""

from math import inf, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.vec import Vec, length, read, write
from lambert.optimise.beam.exits import Exits, vinf_at
from lambert.optimise.beam.nodes import COST, SUMS, Nodes, Terms
from lambert.optimise.model.solar_goal import (
    SolarGoal,
    aphelion_ahead,
    clearance_margin,
    days_to_end,
    goal_cost,
    inclination_margin,
    perihelion_margin,
    reach_margin,
)

ENDING = np.dtype(
    [("exit", np.intp), ("day", float), ("coast_days", float), ("vinf_out", float, 3), ("size", float), ("cost", float)]
)
_AIMS = COST, SUMS - 1  # the sums for which each exit is aimed: the cheap end of the front, and the fast one
_TURNS, _CRANKS, _LEAST_SHARE, _MOST_POLLS = 4, 10, 0.01, 20  # to half a degree, which costs a few m/s
_KM_S_A_LEG = 5.0  # the DSM that is taken to make up for a leg that is far too long or too short
_KM_S_A_DAY = 1e-5  # of two orbits that both serve, the quicker is taken
_OVERSPENT_WEIGHT = 1e3  # no saving of time makes up for a DSM that comes near to what is allowed
_LAG_WEIGHT = 3.0  # puts a lag of one flyby well beyond the spread that is charged for crowding
_SOON = 0.2  # of the leg: where a DSM is first tried, if the leg passes no aphelion


class GoalTerms(NamedTuple):
    goal: SolarGoal
    may_burn: bool
    by_cost: tuple[float, ...]  # each is of the sums
    by_burn: tuple[float, ...]
    by_day: tuple[float, ...]

    @classmethod
    def of(cls, terms: Terms, may_burn: bool) -> "GoalTerms":
        sums = terms.sums(1.0, 0.0, 0.0), terms.by_burn, terms.sums(terms.cost.days, 0.0, 1.0)
        return cls(terms.goal, may_burn, *map(tuple, sums))


@kernel
def judged(terms: GoalTerms, r: Vec, v: Vec, shortest: float, longest: float) -> tuple[float, float, float]:
    """The cost of a state's orbit, the DSM that it lacks, and its days to the end, brought within the bounds."""
    goal, days = terms.goal, days_to_end(terms.goal, r, v)
    lacking = sqrt(min(perihelion_margin(goal, r, v), 0.0) ** 2 + min(inclination_margin(goal, r, v), 0.0) ** 2)
    lacking -= min(clearance_margin(goal, r, v), 0.0)
    if terms.may_burn and lacking and not goal.distance_km:  # the further out, the more a burn can turn the orbit
        lacking *= length(r) / aphelion_ahead(r, v)[1]
    allowed = min(max(days, shortest), longest)
    lacking += _KM_S_A_LEG * abs(days - allowed) / max(days, allowed) - min(reach_margin(r, v, goal.distance_km), 0.0)
    return goal_cost(goal, r, v), lacking, allowed


class _Trial(NamedTuple):
    score: float
    mrp: float
    crank: float


@kernel
def _better(terms: GoalTerms, exit: Any, n: int, best: _Trial, mrp: float, crank: float) -> _Trial:
    """Of the best so far and one more direction, by sum `n`."""
    mrp = min(max(mrp, exit.least_mrp), exit.most_mrp)
    v = read(exit.v) + vinf_at(exit, mrp, crank)
    cost, dsm, days = judged(terms, read(exit.r), v, exit.earliest - exit.day, exit.latest - exit.day)
    score = terms.by_cost[n] * cost + terms.by_burn[n] * dsm + (terms.by_day[n] + _KM_S_A_DAY) * days
    score += _OVERSPENT_WEIGHT * max(dsm - 0.5 * exit.max_dsm, 0.0)
    return _Trial(score, mrp, crank) if score < best.score else best


@inline
def _best_vinf(terms: GoalTerms, exit: Any, n: int) -> Vec:
    by_mrp, by_crank, best = (exit.most_mrp - exit.least_mrp) / _TURNS, 2 * pi / _CRANKS, _Trial(inf, 0.0, 0.0)
    for turn in range(_TURNS):
        for crank in range(_CRANKS):
            best = _better(terms, exit, n, best, exit.most_mrp - turn * by_mrp, (crank + 0.5 * turn) * by_crank)
    share = 0.5
    for _ in range(_MOST_POLLS):
        before = best.score
        for away, around in ((share, 0.0), (-share, 0.0), (0.0, share), (0.0, -share)):
            best = _better(terms, exit, n, best, best.mrp + away * by_mrp, best.crank + around * by_crank)
        share *= 1.0 if best.score < before else 0.5
        if share < _LEAST_SHARE:
            break
    return vinf_at(exit, best.mrp, best.crank)


@kernel
def endings(terms: GoalTerms, exits: Exits) -> Array:
    found = np.zeros(len(exits) * len(_AIMS), ENDING)
    for k in range(len(found)):
        it, exit = found[k], exits[k // len(_AIMS)]
        vinf = _best_vinf(terms, exit, _AIMS[k % len(_AIMS)])
        r, v = read(exit.r), read(exit.v) + vinf
        it.cost, it.size, days = judged(terms, r, v, exit.earliest - exit.day, exit.latest - exit.day)
        aphelion_days = aphelion_ahead(r, v)[0]
        it.exit, it.day = k // len(_AIMS), exit.day + days
        it.coast_days = aphelion_days if aphelion_days < (1 - _SOON) * days else _SOON * days
        write(it.vinf_out, 0, vinf)
    return found


def lags(terms: Terms, nodes: Nodes) -> Array:
    """How far each arrival's own orbit is behind the best, in km/s.

    A fast flyby turns V∞ by less than a cell of the cost-to-go, which therefore cannot tell whether a chain of returns
    to one body is making headway.
    """
    r, v = ephemeris.states_of(terms.bodies[nodes["body"][0]], nodes["day"])
    found = _lacking(GoalTerms.of(terms, may_burn=False), r, v + nodes["vinf_in"])
    return found - found.min()


@kernel
def _lacking(terms: GoalTerms, r: Array, v: Array) -> Array:
    found = np.empty(len(r))
    for k in range(len(r)):
        cost, dsm, _ = judged(terms, read(r[k]), read(v[k]), 0.0, inf)
        found[k] = _LAG_WEIGHT * (cost + dsm)
    return found
