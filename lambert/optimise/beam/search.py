"""A beam search (Lowerre, The Harpy Speech Recognition System, 1976) for chains of legs from launch to arrival.

Each leg has a budget of candidates, which goes to those whose whole tour is estimated to be best. So the work grows
with the number of flybys, and not with the number of routes.
"""

import math
from collections.abc import Sequence

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.bodies import SUN, Body
from lambert.astro.ephemeris import Track
from lambert.astro.vectors import Array, dot, join, norm, unit
from lambert.mission.events import LEAVING
from lambert.mission.path import Stop
from lambert.mission.tour import STAY
from lambert.optimise.beam import cost_to_go, selection
from lambert.optimise.beam.branching import Branches, branches, stays
from lambert.optimise.beam.candidates import CANDIDATE, LEG, MARGIN_KM_S, Candidates, is_nearly_full
from lambert.optimise.beam.chains import SearchTree, nodes_of
from lambert.optimise.beam.cost_to_go import DISCOUNT, CostToGo, Stage, cells_of
from lambert.optimise.beam.gauss_newton import TRIAL, Trials, flown
from lambert.optimise.beam.itineraries import Step, itineraries
from lambert.optimise.beam.nodes import DEFECT_WEIGHT, DELTA_V, KINDS, NODE, Nodes, Terms
from lambert.optimise.beam.resonances import find_resonances
from lambert.optimise.beam.solar import GoalTerms, endings, lags
from lambert.optimise.beam.thrusting import is_within_reach, spiral_trials, spreading_cost
from lambert.optimise.beam.transfers import find_transfers
from lambert.optimise.budget import candidates_a_leg
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import OVERTIME, Problem

_BEAM_SHARE = 0.2  # nodes for each candidate of the budget
_STAY_SHARE = 0.015  # the same after a stay, where each node leaves at some sixty speeds
_REGROWTH_SHARE = 0.1  # of the budget: a few dozen nodes have few good ways to go on
_ROOM = 3  # times the budget, in which candidates gather before the worst are dropped
_AT_ONCE = 8000  # candidates, whose trials stay in the cache
_EXITS_AT_ONCE = 2000  # and the rest of their cell of dates: a cancel must wait for the kernel that screens them
_FEWEST_CELLS, _SHORTEST_CELL_DAYS = 30, 1.0  # of arrival dates, so that a short leg is resolved too
_MOST_REFINEMENT = 3.0  # of the cells of a leg that has few candidates
_PUMPING_FLYBYS = 4  # of one planet, on the way to the Sun. With fewer, a slow launch and leveraging may do better
_MOST_SPIRAL_DATES = 120  # of arriving. A spiral's cost changes slowly with them
_TABLE_ERROR_KM_S = 0.1
_DSM_ERROR_KM_S = 0.6  # by which a leg's DSM may pass what would have lost it its place


def search_trees(problem: Problem, span: tuple[float, float]) -> list[SearchTree]:
    """One for each number of flybys. Apart, since the cost-to-go leans lower with each flyby to come."""
    spec, terms = problem.spec, Terms(problem, span)
    deadline = min(span[1] + spec.max_tof_days * OVERTIME, spec.arrival.window[1])
    tabulated = cost_to_go.tabulate(terms, itineraries(spec), deadline)
    return [_BeamSearch(terms, candidates_a_leg(spec)).run(stages) for stages in tabulated]


def widened(tree: SearchTree, factor: float) -> SearchTree:
    """The same search with so many times the budget."""
    return _BeamSearch(tree.terms, round(factor * candidates_a_leg(tree.terms.spec))).run(tree.stages)


def regrown(tree: SearchTree, optima: Sequence[Design]) -> SearchTree:
    """A small search that goes on from each flyby of some optima of one path, whose dates and costs are exact."""
    search = _BeamSearch(tree.terms, round(_REGROWTH_SHARE * candidates_a_leg(tree.terms.spec)))
    return search.run(tree.stages, [nodes_of(tree.terms, optima, k) for k in range(len(tree.stages))])


class _BeamSearch:
    def __init__(self, terms: Terms, budget: int) -> None:
        self._spec, self._terms, self._budget = terms.spec, terms, budget
        self._origin = terms.spec.origin
        self._stages, self._layers, self._lowest_cutoff = list[Stage](), list[Nodes](), math.inf

    def run(self, stages: list[Stage], starts: Sequence[Nodes] = ()) -> SearchTree:
        """From all the launch dates, or else from some nodes of each layer, whose parents head the layer before."""
        self._stages, self._layers = stages, [*starts[:2]] or [self._launch_dates(*self._terms.span)]
        for k in range(len(self._layers) - 1, len(stages)):
            ways = {stop.body: stop.kinds for stop in stages[k - 1].stops} if k else {self._origin: ("launch",)}
            step, stops = stages[k]
            if LEAVING in step.stops[0].kinds:
                arrivals = [self._after_stay(step, *stops.values())]
            else:
                leaving = [one for body in ways for one in branches(self._terms, body, ways[body], self._layers[k])]
                arrivals = [self._arrivals_at(step, stop, to_go, leaving) for stop, to_go in stops.items()]
            self._layers.append(join([*starts[k + 1 : k + 2], *arrivals]))
        return SearchTree(self._terms, stages, self._layers, self._lowest_cutoff)

    def _launch_dates(self, first: float, last: float) -> Nodes:
        nodes = np.zeros(max(math.ceil((last - first) / self._terms.cell(self._origin).days), 1), NODE)
        nodes["day"] = nodes["launch_day"] = first + (np.arange(len(nodes)) + 0.5) * (last - first) / len(nodes)
        nodes["body"] = self._terms.bodies.index(self._origin)
        return nodes

    def _after_stay(self, step: Step, to_go: CostToGo) -> Nodes:
        terms, body = self._terms, step.stops[0].body
        nodes = stays(terms, self._layers[-1], step, to_go.last_day)
        if len(nodes):
            nodes = self._with_cost_to_go(nodes, to_go, ephemeris.track(body, nodes["day"].min(), nodes["day"].max()))
        return selection.beam(terms, nodes, terms.cell(body), _STAY_SHARE * self._budget)

    def _arrivals_at(self, step: Step, stop: Stop, to_go: CostToGo, leaving: list[Branches]) -> Nodes:
        leaving = [one for one in (self._in_time(one, step, stop, to_go.last_day) for one in leaving) if len(one.exits)]
        if not leaving:
            return np.empty(0, NODE)
        return join([*map(self._endings, leaving)]) if stop.body is SUN else self._transfers(stop, to_go, leaving)

    def _endings(self, leaving: Branches) -> Nodes:
        """In an orbit about the Sun."""
        found = endings(GoalTerms.of(self._terms, leaving.may_burn), leaving.exits)
        found = found.compress(found["size"] <= leaving.exits["max_dsm"].take(found["exit"]))
        trials = np.zeros(len(found), TRIAL)
        for name in ("exit", "day", "coast_days", "vinf_out", "size"):
            trials[name] = found[name]
        nodes = leaving.nodes.take(found["exit"])
        nodes["cost"] += found["cost"]
        return self._flown_to(SUN, leaving, nodes, trials)

    def _transfers(self, stop: Stop, to_go: CostToGo, leaving: list[Branches]) -> Nodes:
        earliest, latest = (np.concatenate([one.exits[end] for one in leaving]) for end in ("earliest", "latest"))
        cell, window_days = self._terms.cell(stop.body), float((latest - earliest).max())
        step = min(cell.days, max(window_days / _FEWEST_CELLS, _SHORTEST_CELL_DAYS * self._terms.system.time_scale))
        track = ephemeris.track(stop.body, earliest.min() - 4 * step, latest.max() + 4 * step)
        shortlists, cutoffs = self._shortlists(leaving, stop, track, step, to_go)
        self._lowest_cutoff = min(self._lowest_cutoff, selection.level(cutoffs, self._terms.speed_scale))

        spare = self._budget / (1 + sum(map(len, shortlists)))
        refinement = min(max(math.sqrt(spare), 1.0), _MOST_REFINEMENT) if stop.kinds else 1.0
        cell, apart, parts = cell.widened(1 / refinement), "route" if stop.kinds else "family", [np.empty(0, NODE)]
        for one, shortlist in zip(leaving, shortlists, strict=True):
            for first in range(0, len(shortlist), _AT_ONCE):
                candidates = shortlist[first : first + _AT_ONCE]
                max_dsms = self._max_dsms(candidates, one, cutoffs)
                trials = flown(candidates, max_dsms, one.exits, track, self._terms.system, step / refinement)
                nodes = self._with_cost_to_go(self._arrivals(one, trials, stop), to_go, track)
                parts.append(nodes.compress(selection.winners(self._terms, nodes, cell, apart)))
        for one in leaving if self._terms.ends_slowly(stop) else ():
            nodes = self._with_cost_to_go(self._spirals(one, stop, track, step), to_go, track)
            parts.append(nodes.compress(selection.winners(self._terms, nodes, cell, apart)))
        if not stop.kinds:
            return join(parts)
        bodies = [{one.body for one in stage.stops} for stage in self._stages]
        later = set().union(*bodies[len(self._layers) :])
        is_pumping = later == {stop.body, SUN} and bodies.count({stop.body}) >= _PUMPING_FLYBYS
        return selection.beam(self._terms, join(parts), cell, _BEAM_SHARE * self._budget, lags if is_pumping else None)

    def _spirals(self, leaving: Branches, stop: Stop, track: Track, step: float) -> Nodes:
        first, last = leaving.exits["earliest"].min(), leaving.exits["latest"].max()
        arrivals = np.linspace(first, last, min(math.ceil((last - first) / step), _MOST_SPIRAL_DATES) + 2)[1:-1]
        trials, costs = spiral_trials(self._terms, leaving, track, arrivals)
        nodes = leaving.nodes.take(trials["exit"])
        nodes["cost"] += costs
        return self._flown_to(stop.body, leaving, nodes, trials)

    def _in_time(self, leaving: Branches, step: Step, stop: Stop, last_day: float) -> Branches:
        spec, exits, nodes = self._spec, leaving.exits, leaving.nodes
        _, shortest, longest, _ = step
        deadline = np.minimum(nodes["launch_day"] + spec.max_tof_days * OVERTIME, spec.arrival.window[1])
        exits["earliest"] = np.maximum(exits["day"] + shortest, -np.inf if stop.kinds else spec.arrival.window[0])
        exits["latest"] = np.minimum(exits["day"] + longest, deadline - stop.days_still_needed).clip(max=last_day)
        usable = (exits["earliest"] < exits["latest"]) & (exits["max_dsm"] > 0)
        return leaving if usable.all() else leaving._replace(exits=exits.compress(usable), nodes=nodes.compress(usable))

    def _shortlists(
        self, leaving: list[Branches], stop: Stop, track: Track, step: float, to_go: CostToGo
    ) -> tuple[list[Candidates], Array]:
        """The candidates that the budget has room for, beside each way of leaving; and the cutoffs that chose them."""
        terms, revolutions = self._terms, self._spec.max_revolutions
        margin_km_s = MARGIN_KM_S * terms.speed_scale
        leg = np.array([(0, step, revolutions, 0, terms.cap_km_s, margin_km_s, terms.by_burn, np.inf)], LEG)[0]
        cutoffs = leg["cutoffs"]
        found, ends = np.empty(_ROOM * self._budget, CANDIDATE), list[int]()

        def cull(count: int) -> int:
            estimates, niches = found["estimate"][:count], found["niche"][:count]
            np.minimum(cutoffs, selection.cutoffs(estimates, niches, self._budget, terms.speed_scale), out=cutoffs)
            kept = np.flatnonzero(selection.passing(estimates, niches, cutoffs))
            found[: len(kept)], ends[:] = found.take(kept), np.searchsorted(kept, ends)
            return len(kept)

        count = 0
        for one in leaving:
            leg["departure_step"], leg["period_days"] = terms.cell(one.body).days, one.body.period_days
            cells = np.floor(one.exits["day"] / leg["departure_step"])
            for find in (find_transfers, find_resonances) if one.body == stop.body else (find_transfers,):
                first = 0
                while first < len(one.exits):
                    stop_at = np.searchsorted(cells, cells[min(first + _EXITS_AT_ONCE, len(cells) - 1)], side="right")
                    count, first = find(found, count, one.exits[:stop_at], first, leg, track, to_go, terms.system)
                    is_due = first == len(one.exits) or is_nearly_full(count, len(found))
                    count = cull(count) if is_due and 2 * count > len(found) else count
            ends.append(count)
        cull(count)
        return np.split(found, ends)[:-1], cutoffs

    def _max_dsms(self, candidates: Candidates, leaving: Branches, cutoffs: Array) -> Array:
        room = (cutoffs[candidates["niche"], 1:] - candidates["estimate"][:, 1:]) / self._terms.by_burn[1:]
        worthwhile = candidates["dsm"] + np.maximum.reduce([*room.T]) + _DSM_ERROR_KM_S * self._terms.speed_scale
        return np.minimum(leaving.exits["max_dsm"].take(candidates["exit"]), worthwhile)

    def _arrivals(self, leaving: Branches, trials: Trials, stop: Stop) -> Nodes:
        """The trials that came good."""
        good = trials["size"] <= leaving.exits["max_dsm"].take(trials["exit"])
        if stop.kinds and STAY not in stop.kinds:
            speed, fastest = norm(trials["vinf_in"]), self._spec.flyby.fastest_km_s(stop.body)
            good &= (speed >= self._terms.slowest_flyby_km_s) & (speed <= fastest + self._terms.most_defect_km_s)
        trials = trials.compress(good)
        nodes = leaving.nodes.take(trials["exit"])
        if self._terms.thruster and len(nodes):
            added = spreading_cost(self._terms, leaving, nodes, trials, stop.body, (*stop.kinds, "arrival")[0])
            nodes["cost"] += added
            nodes, trials = (each.compress(is_within_reach(self._terms, added)) for each in (nodes, trials))
        return self._flown_to(stop.body, leaving, nodes, trials)

    def _flown_to(self, body: Body, leaving: Branches, nodes: Nodes, trials: Trials) -> Nodes:
        """Completes the node that each trial's exit began."""
        if KINDS[leaving.nodes["kind"][0]] == "aga":
            glides = leaving.body, nodes["vinf_in"], trials["vinf_out"], nodes["heat_load"]
            load, cost, survives = self._terms.heat.of_glides(*glides)
            nodes["heat_load"], nodes["cost"] = nodes["heat_load"] + load, nodes["cost"] + cost
            nodes, trials = nodes.compress(survives), trials.compress(survives)
        for name in ("day", "vinf_in", "vinf_out", "coast_days", "dsm"):
            nodes[name] = trials[name]
        nodes["body"] = self._terms.bodies.index(body)
        nodes["delta_v" if leaving.may_burn else "defects"] += trials["size"]
        nodes["cost"] += (self._terms.burn_weight if leaving.may_burn else DEFECT_WEIGHT) * trials["size"]
        return nodes

    def _with_cost_to_go(self, nodes: Nodes, to_go: CostToGo, track: Track) -> Nodes:
        """Those from which a tour can go on."""
        day, vinf = nodes["day"].copy(), nodes["vinf_in"]
        cells = cells_of(to_go, day, norm(vinf), dot(vinf, unit(ephemeris.states(track, day)[1])))
        nodes["to_go"] = to_go.table.take(cells, axis=0)
        left = self._terms.delta_v_left(nodes)
        return nodes.compress(
            DISCOUNT * nodes["to_go"][:, DELTA_V] <= left + _TABLE_ERROR_KM_S * self._terms.speed_scale
        )
