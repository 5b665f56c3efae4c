"""The tree that a beam search leaves behind, from which chains of legs are read back as first guesses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lambert.astro import flyby
from lambert.astro.vectors import Array, angle, join, norm
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.optimise.beam.cost_to_go import Stage
from lambert.optimise.beam.nodes import KINDS, NODE, Nodes, Terms
from lambert.optimise.model.cells import JOINT_CELLS, cell_days, cell_winners, joint_cost
from lambert.optimise.model.cost import at_bodies
from lambert.optimise.model.design import DAY, DSM, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, WIDTH, Design

# How far behind the front a chain may be, and still lead once optimised. It overstates most where V∞ leveraging pays.
_COST_ERROR_KM_S = 5.0
_THRUST_ERROR_KM_S = 25.0  # the same with thrust, for a leg that is judged to be far beyond its engine
_AHEAD_KM_S = 0.5  # of the front: a chain that claims more is no likelier to stay ahead
_CHEAPEST_WEIGHT, _CHEAPEST_KM_S = 0.3, 2.0  # the best tour matters most, so chains within this of it go first
_CROWDING_KM_S = 0.25  # charged for each e-fold of a chain's rank in its route
_TOF_SHARE = 0.125  # chains of one family whose flight times are nearer mostly share an optimum


@dataclass(frozen=True)
class SearchTree:
    terms: Terms
    stages: list[Stage]
    layers: list[Nodes]  # the launch dates, the arrivals at each flyby in turn, and those at the destination
    cutoff: float  # the least estimate of cost at which its budget left a whole niche out

    @cached_property
    def end_costs(self) -> Array:
        """Of each whole chain, with what it would take to bring it within the limits."""
        ends, terms = self.layers[-1], self.terms
        speed, tof_days = norm(ends["vinf_in"]), ends["day"] - ends["launch_day"]
        cost = ends["cost"] + terms.heat.of_arrivals(speed, tof_days, ends["vinf_in"], ends["heat_load"])
        cost += np.maximum(ends["delta_v"] - terms.cap_km_s, 0)
        return cost + np.maximum(speed - terms.spec.fastest_arrival_km_s, 0)

    def chain(self, end: int) -> Design:
        """The beam search itself weighs all burns alike, whatever is dropped between them."""
        design = self._design(len(self.layers) - 2, self.layers[-1][end], self.end_costs[end])
        return replace(design, cost=design.cost + self.terms.mass.surcharge(design))

    def prefixes(self, design: Design, k: int) -> Iterator[Design]:
        """Other ways along a design's path to its row `k` that could nearly go on as it does, the best first."""
        spec, body, nodes = self.terms.spec, design.bodies[k], self.layers[k]
        cells = np.abs(nodes["day"] - design.days[k]) / cell_days(body)
        near = (nodes["body"] == self.terms.bodies.index(body)) & (cells < JOINT_CELLS)
        if "aga" in design.kinds[k:]:
            near &= (nodes["e_star"] == 0) | (nodes["e_star"] == design.e_star)
        nodes = nodes.compress(near)
        overtime = np.maximum(design.days[-1] - nodes["launch_day"] - spec.max_tof_days, 0)
        score = nodes["cost"] + self._joining(design, k, nodes, cells[near]) + self.terms.km_s_a_day_saved * overtime
        leads = np.flatnonzero(cell_winners(nodes["family"].copy(), score))
        return (self._design(k - 1, nodes[n], score[n]) for n in sorted(leads, key=score.take))

    def _joining(self, design: Design, k: int, nodes: Nodes, cells: Array) -> Array:
        """What it would cost to go on from each node as the design does. At a stay their V∞ need not match."""
        body, speed = design.bodies[k], norm(nodes["vinf_in"])
        if design.kinds[k] in (STAY, LEAVING):
            capture = self.terms.heat.of_stays(self.terms.stay_at(body), speed)[0] * (design.kinds[k] == STAY)
            return capture + joint_cost(0 * cells, cells, self.terms.speed_scale)
        vinf_in, vinf_out = design.vectors(VINF_IN)[k], design.vectors(VINF_OUT)[k]
        most = 2 * flyby.half_turn(body, norm(vinf_in), self.terms.spec.flyby.lowest_km(body))
        short = np.maximum(angle(nodes["vinf_in"], vinf_out) - max(most, angle(vinf_in, vinf_out)), 0)
        return joint_cost(np.hypot(speed - norm(vinf_in), speed * short), cells, self.terms.speed_scale)

    def _design(self, parents_layer: int, end: Any, cost: float) -> Design:
        chain = [end]
        for layer in self.layers[parents_layer::-1]:
            chain.insert(0, layer[chain[0]["parent"]])
        nodes, rows = np.array(chain, end.dtype), np.zeros((len(chain), WIDTH))
        rows[:, DAY], rows[:, VINF_IN : VINF_IN + 3] = nodes["day"], nodes["vinf_in"]
        legs = nodes[1:]
        rows[:-1, VINF_OUT : VINF_OUT + 3], rows[:-1, DSM : DSM + 3] = legs["vinf_out"], legs["dsm"]
        rows[:-1, ETA], rows[:-1, SIZE] = legs["coast_days"] / np.diff(nodes["day"]).clip(min=1e-9), norm(legs["dsm"])
        bodies, kinds = tuple(self.terms.bodies[n] for n in nodes["body"]), tuple(KINDS[n] for n in legs["kind"])
        return Design(bodies, kinds, float(end["e_star"]) or math.nan, rows, cost)


def nodes_of(terms: Terms, designs: Sequence[Design], k: int) -> Nodes:
    """At their encounter `k`, each with the parent of its own number. What heat has cost them is left out."""
    nodes = np.zeros(len(designs), NODE)
    for n, (node, design) in enumerate(zip(nodes, designs, strict=True)):
        row, before, burns = design.rows[k], design.rows[max(k - 1, 0)], design.rows[:k, SIZE::SLOT].sum()
        node["parent"], node["family"], node["body"] = n, n, terms.bodies.index(design.bodies[k])
        node["day"], node["launch_day"], node["kind"] = (
            row[DAY],
            design.days[0],
            KINDS.index(design.kinds[max(k - 1, 0)]),
        )
        node["vinf_in"], node["vinf_out"] = row[VINF_IN : VINF_IN + 3], before[VINF_OUT : VINF_OUT + 3]
        node["coast_days"], node["dsm"] = before[ETA] * (row[DAY] - before[DAY]), before[DSM : DSM + 3]
        node["delta_v"], node["e_star"] = burns, design.e_star if "aga" in design.kinds[:k] else 0.0
        node["cost"] = at_bodies(terms.spec, terms.cost, design)[: max(k, 1)].sum() + terms.burn_weight * burns
        if design.kinds[k] == LEAVING:
            node["vinf_in"] = before[VINF_IN : VINF_IN + 3]
    return nodes


class Chains:
    """The whole ones of some trees. A family offers one for each share of flight time."""

    def __init__(self, trees: Sequence[SearchTree], tof_share: float = _TOF_SHARE) -> None:
        ends, self._trees = join([tree.layers[-1] for tree in trees]), trees
        self._scale = trees[0].terms.speed_scale
        self._starts = np.cumsum([0, *(len(tree.layers[-1]) for tree in trees)])
        self._cost, self._tof_days = (
            np.concatenate([tree.end_costs for tree in trees]),
            ends["day"] - ends["launch_day"],
        )
        self._route, self._family = ends["route"].copy(), ends["family"].copy()
        period_days = trees[0].terms.spec.destination.period_days or math.inf
        self._times = (np.log(self._tof_days) // tof_share + 2 * self._tof_days // period_days).astype(np.int64)
        self._overspent = np.maximum(ends["delta_v"] + ends["defects"] - trees[0].terms.cap_km_s, 0)

    def near_front(self) -> Iterator[Design]:
        """The cheapest come first, and those that are the cheapest for their flight time, but the routes take turns."""
        cost, by_time, behind = self._cost, np.argsort(self._tof_days, kind="stable"), np.empty(len(self._cost))
        behind[by_time] = cost[by_time] - np.minimum.accumulate(cost[by_time])
        score = behind + _CHEAPEST_WEIGHT * np.minimum(cost - cost.min(initial=np.inf), _CHEAPEST_KM_S * self._scale)
        return self._in_turn(behind < _COST_ERROR_KM_S * self._scale, score)

    def cheapest(self) -> Iterator[Design]:
        """Whatever their flight time, for a search with thrust."""
        return self._in_turn(self._cost < self._cost.min(initial=np.inf) + _THRUST_ERROR_KM_S, self._cost)

    def near(self, front: Sequence[Design], margin_km_s: float = _COST_ERROR_KM_S) -> Iterator[Design]:
        """The nearest first, to a front that is known and whose quickest tour comes first."""
        mass, days = self._trees[0].terms.mass, [one.tof_days for one in front]
        costs = np.array([np.inf, *(one.cost - mass.surcharge(one) for one in front)])
        behind = self._cost - costs[np.searchsorted(days, self._tof_days)]
        score = np.maximum(behind, -_AHEAD_KM_S * self._scale) + self._overspent
        return self._in_turn(behind < margin_km_s * self._scale, score)

    def _in_turn(self, is_near: Array, score: Array) -> Iterator[Design]:
        chosen, rank = self._ranked(cell_winners(self._family + self._times, np.where(is_near, score, np.inf)), score)
        crowding = _CROWDING_KM_S * self._scale * np.log1p(rank)
        return map(self._chain, chosen[np.argsort(score[chosen] + crowding, kind="stable")])

    def of_each_route(self, count: int) -> Iterator[Design]:
        """So many families of each, the cheapest first."""
        chosen, rank = self._ranked(cell_winners(self._family, self._cost), self._cost)
        return map(self._chain, sorted(chosen[rank < count], key=self._cost.take))

    def _ranked(self, is_chosen: Array, score: Array) -> tuple[Array, Array]:
        """Their numbers, and the rank of each in its route."""
        chosen = np.flatnonzero(is_chosen)
        chosen = chosen[np.lexsort((score[chosen], self._route[chosen]))]
        return chosen, np.arange(len(chosen)) - np.searchsorted(self._route[chosen], self._route[chosen])

    def _chain(self, number: int) -> Design:
        tree = int(np.searchsorted(self._starts, number, side="right")) - 1
        return self._trees[tree].chain(number - self._starts[tree])
