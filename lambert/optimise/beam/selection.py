"""Chooses what goes on: the best by each objective, but with a share for every niche.

As in diverse beam search (Vijayakumar and others, 2016), a candidate is charged for those like it that are better. The
charge is the logarithm of its rank in its niche, so a niche's share falls off exponentially with its estimate.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lambert.astro.vectors import Array, norm
from lambert.optimise.beam.candidates import NICHES, niche_of
from lambert.optimise.beam.nodes import COST, DEFECT_WEIGHT, DELTA_V, SUMS, Nodes, Terms
from lambert.optimise.model.cells import Cell, cell_keys, cell_winners

_SHARES = (0.0, 0.6, 0.25, 0.25)  # of the places, by sum. Many a candidate takes one of each
_CROWDING_KM_S = 0.3  # for each e-fold of rank: about the error of an estimate
_ENOUGH_PLACES = 10
_BINS, _BIN_KM_S = 160, 0.05  # of the histogram that stands in for a sort
_WIDER, _LEVELS = 1.5, 5  # of ever wider cells
_DIVERSITY_KM_S = 0.2  # what it is worth to be the best at one level more
_COST_WEIGHT = 0.1  # breaks ties among those that have spent least Δv


def cutoffs(estimates: Array, niches: NDArray[np.integer], places: float, speed_scale: float = 1.0) -> Array:
    """By niche and sum, the estimate below which there is a place. Further candidates can only lower it."""
    bin_km_s, crowding_km_s = _BIN_KM_S * speed_scale, _CROWDING_KM_S * speed_scale
    found, edges = np.full((NICHES, SUMS), np.inf, np.float32), np.arange(_BINS) * bin_km_s
    for n in range(1, SUMS if len(niches) > places else 0):
        least = estimates[:, n].min()
        bins = np.minimum((estimates[:, n] - least) * (1 / bin_km_s), _BINS - 1).astype(np.intp)
        counts = np.bincount(niches * _BINS + bins, minlength=NICHES * _BINS)
        ranks, filled = counts.reshape(NICHES, _BINS).cumsum(axis=1), np.flatnonzero(counts)
        charged = edges[filled % _BINS] + crowding_km_s * np.log(ranks.ravel()[filled])
        order = np.argsort(charged)
        limit = charged[order[np.searchsorted(counts[filled[order]].cumsum(), _SHARES[n] * places)]]
        kept = (np.maximum(ranks, 1) < np.exp((limit - edges) / crowding_km_s)).sum(axis=1)
        found[:, n] = np.where(kept < _BINS, least + kept * bin_km_s, np.inf)
    return found


def level(cutoffs: Array, speed_scale: float = 1.0) -> float:
    """The estimate of cost above which a niche had too few places to be called searched."""
    return float(cutoffs[:, COST].max()) - _CROWDING_KM_S * speed_scale * math.log(_ENOUGH_PLACES)


def passing(estimates: Array, niches: NDArray[np.integer], cutoffs: Array) -> NDArray[np.bool_]:
    return np.logical_or.reduce([estimates[:, n] < cutoffs[:, n].take(niches) for n in range(1, SUMS)])


def winners(terms: Terms, nodes: Nodes, cell: Cell, apart: str = "") -> NDArray[np.bool_]:
    """A cell keeps its best on each: cost; cost with the time left; and, where cost hides it, the Δv spent.

    Nodes that differ in the field `apart` never share a cell.
    """
    keys = cell_keys(nodes["day"].copy(), nodes["vinf_in"].copy(), nodes["e_star"].copy(), cell)
    keys += nodes[apart] if apart else 0
    scores = [nodes["cost"].copy(), nodes["cost"] - terms.km_s_a_day_saved * nodes["launch_day"]]
    if terms.cost.exhaust_km_s or terms.cost.launch >= 1 or terms.cost.departure.weight:
        scores.append(nodes["delta_v"] + DEFECT_WEIGHT * nodes["defects"] + _COST_WEIGHT * nodes["cost"])
    return np.logical_or.reduce([cell_winners(keys, score) for score in scores])


def beam(
    terms: Terms, nodes: Nodes, cell: Cell, width: float, lags: Callable[[Terms, Nodes], Array] | None = None
) -> Nodes:
    """The arrivals at one body that go on. Each has credit for how far off its nearest better is, on any route.

    It loses as much as it lags, by any measure that the cost-to-go is too coarse to show.
    """
    nodes = nodes.compress(winners(terms, nodes, cell, apart="route"))
    if len(nodes) == 0:
        return nodes
    usual, leaders = terms.cell(terms.bodies[nodes["body"][0]]).widened(terms.fineness), np.arange(len(nodes))
    nodes["credit"] = 0.0
    for n in range(-round(math.log(usual.days / cell.days, _WIDER)), _LEVELS + 1):
        leaders = leaders[winners(terms, nodes.take(leaders), usual.widened(_WIDER**n))]
        nodes["credit"][leaders] += _DIVERSITY_KM_S * terms.speed_scale
    nodes["credit"] -= nodes["credit"].max() + (lags(terms, nodes) if lags else 0.0)
    estimates = terms.so_far(nodes) + nodes["to_go"]
    estimates += (np.maximum(estimates[:, DELTA_V] - terms.cap_km_s, 0) - nodes["credit"])[:, None]
    niches = niche_of(nodes["day"] / usual.days, norm(nodes["vinf_in"]), terms.speed_scale).astype(np.intp)
    niches = (niches + nodes["route"]) % NICHES
    return nodes.compress(passing(estimates, niches, cutoffs(estimates, niches, width, terms.speed_scale)))
