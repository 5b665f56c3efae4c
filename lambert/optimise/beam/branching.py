"""Turns arrivals into exits: a launch, a gravity assist, a glide, a burn at periapsis, or the end of a stay."""

import math
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, join, norm
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.optimise.beam import selection
from lambert.optimise.beam.exits import Exits, glides, launches, swingbys
from lambert.optimise.beam.itineraries import Step
from lambert.optimise.beam.nodes import COST, FASTEST_LEAVING_KM_S, KINDS, Nodes, Terms
from lambert.optimise.budget import candidates_a_leg
from lambert.optimise.model.cells import HASH_FACTOR, cell_days, unwarped_speed, warped_speed
from lambert.optimise.model.problem import OVERTIME

_FAMILY_CELLS = 3  # chains that leave each body within about so many cells share an optimum
_STAY_CELLS = 2.0  # of V∞, within which arrivals that leave together are alike: it has no bearing on what follows
_EXITS_A_CANDIDATE = 2  # at most, from one body in one way. Few exits get a candidate even then
_VINF_CHANGES_KM_S = np.sinh(np.arange(-12.5, 13) / 6) * 2.4  # by a burn: 0.4 apart, and wider towards ±10


class Branches(NamedTuple):
    """Some ways to leave a body, each beside the start of the node that it would make."""

    body: Body
    exits: Exits
    nodes: Nodes
    may_burn: bool  # on the next leg


def branches(terms: Terms, body: Body, kinds: tuple[str, ...], layer: Nodes) -> Iterator[Branches]:
    """From the layer's arrivals at one body, in order of their cell of dates and then of their route."""
    spec, parents = terms.spec, np.flatnonzero(layer["body"] == terms.bodies.index(body))
    parents = parents[np.lexsort((layer["route"][parents], layer["day"][parents] // terms.cell(body).days))]
    arrivals = layer.take(parents)
    arrivals["parent"] = parents
    for kind in kinds if len(arrivals) else ():
        exits, nodes = _LEAVE[kind](terms, body, arrivals)
        _mark(nodes, body, kind)
        if kind == "powered":
            may_burn = bool(spec.thrust or (spec.powered and spec.powered.delay_days))
        else:
            may_burn = bool(spec.thrust or (spec.burns and spec.burns.max_delta_v_km_s))
        exits["delta_v_left"] = left = terms.delta_v_left(nodes)
        most_defect = np.minimum(terms.most_defect_km_s, terms.overspend_km_s - nodes["defects"])
        exits["max_dsm"], exits["niche"] = left if may_burn else most_defect, nodes["route"]
        exits["so_far"] = terms.so_far(nodes)
        exits["so_far"][:, COST:] -= nodes["credit"][:, None]
        yield Branches(body, exits, nodes, may_burn)


def _mark(nodes: Nodes, body: Body, kind: str) -> None:
    nodes["kind"], mark = KINDS.index(kind), zlib.crc32(f"{body.name}:{kind}".encode())
    nodes["route"] = nodes["route"] * HASH_FACTOR + mark
    dates = np.floor(nodes["day"] / (_FAMILY_CELLS * cell_days(body))).astype(np.int64)
    nodes["family"] = (nodes["family"] * HASH_FACTOR + mark) * HASH_FACTOR + dates


def stays(terms: Terms, layer: Nodes, step: Step, last_day: float) -> Nodes:
    """Each arrival, once for each date on which it could leave again. It keeps its V∞, by which it is told apart."""
    ((body, _, days_still_needed),), arrivals = step.stops, layer.copy()
    arrivals["parent"], arrivals["vinf_out"], arrivals["coast_days"], arrivals["dsm"] = np.arange(len(layer)), 0, 0, 0
    cost, load = terms.heat.of_stays(terms.stay_at(body), norm(layer["vinf_in"]), layer["vinf_in"], layer["heat_load"])
    arrivals["cost"] += cost
    arrivals["heat_load"] += load
    _mark(arrivals, body, STAY)
    deadline = arrivals["launch_day"] + OVERTIME * terms.spec.max_tof_days - days_still_needed
    first, last = arrivals["day"] + step.shortest, np.minimum(arrivals["day"] + step.longest, deadline)
    found, cell = [arrivals[:0]], terms.cell(body)
    for n in range(math.floor(first.min(initial=last_day) / cell.days), math.ceil(last_day / cell.days)):
        is_open = (first < (n + 1) * cell.days) & (np.maximum(first, n * cell.days) <= last)
        nodes = arrivals.compress(is_open)
        nodes["day"] = np.clip((n + 0.5) * cell.days, first[is_open], last[is_open])
        found.append(nodes.compress(selection.winners(terms, nodes, cell.widened(_STAY_CELLS), "route")))
    return join(found)


def _speeds(terms: Terms, body: Body, slowest: float, fastest: float) -> Array:
    """Those between the limits are fixed, so that a looser limit tries all that a tighter one did."""
    step, scale = terms.cell(body).speed_km_s, terms.speed_scale
    low, high = warped_speed(slowest or min(terms.slowest_flyby_km_s, fastest), scale), warped_speed(fastest, scale)
    between = np.arange(math.ceil(low / step + 0.25), math.floor(high / step - 0.25) + 1) * step
    return unwarped_speed(np.unique([low, *between, high]), scale)


def _launch(terms: Terms, body: Body, nodes: Nodes) -> tuple[Exits, Nodes]:
    launch = terms.spec.launch
    speeds = _speeds(terms, body, *launch.speed_range)
    speeds, nodes = np.tile(speeds, len(nodes)), nodes.repeat(len(speeds))
    nodes["cost"] = terms.cost.of_launch(speeds)
    steepest_deg = min(launch.max_declination_deg or 90, launch.curve.steepest_deg if launch.curve else 90)
    return launches(body, nodes["day"], speeds, steepest_deg), nodes


def _leaving(terms: Terms, body: Body, nodes: Nodes) -> tuple[Exits, Nodes]:
    speeds = _speeds(terms, body, 0.0, FASTEST_LEAVING_KM_S * terms.speed_scale)
    speeds, nodes = np.tile(speeds, len(nodes)), nodes.repeat(len(speeds))
    nodes["cost"] += terms.cost.of_stay(terms.stay_at(body)).of(speeds)
    return launches(body, nodes["day"], speeds, 90), nodes


def _gravity_assist(terms: Terms, body: Body, nodes: Nodes) -> tuple[Exits, Nodes]:
    vinf = nodes["vinf_in"]
    return swingbys(body, nodes["day"], vinf, norm(vinf), terms.spec.flyby.lowest_km(body)), nodes.copy()


def _aerogravity_assist(terms: Terms, body: Body, nodes: Nodes) -> tuple[Exits, Nodes]:
    """A tour keeps one vehicle, so E* is chosen at its first glide."""
    assert terms.spec.aga
    choices = np.array(terms.spec.aga.e_star)
    which, choice = np.nonzero((nodes["e_star"][:, None] == choices) | (nodes["e_star"][:, None] == 0))
    kept = _affordable(terms, nodes, which, 0.0)
    nodes, choice = nodes.take(which[kept]), choice[kept]
    nodes["e_star"], altitude_km = choices[choice], terms.spec.aga.glide_altitude_km[body.name]
    return glides(body, nodes["day"], nodes["vinf_in"], nodes["e_star"], altitude_km, terms.speed_scale), nodes


def _powered_flyby(terms: Terms, body: Body, nodes: Nodes) -> tuple[Exits, Nodes]:
    """A burn at periapsis is tried in steps of V∞. A later one is a DSM like any other."""
    powered, lowest_km = terms.spec.powered, terms.spec.flyby.lowest_km(body)
    assert powered
    if powered.delay_days:
        return _gravity_assist(terms, body, nodes)
    speed_in = norm(nodes["vinf_in"])[:, None]
    speed_out = speed_in + _VINF_CHANGES_KM_S * terms.speed_scale
    burns = np.abs(flyby.periapsis_burn_km_s(body, speed_in, speed_out, lowest_km))
    left = np.minimum(terms.cap_km_s - nodes["delta_v"], powered.max_delta_v_km_s)[:, None] + terms.most_defect_km_s / 2
    is_open = (burns <= left) & (speed_out > terms.slowest_flyby_km_s)
    which, burns, speed_out = np.nonzero(is_open)[0], burns[is_open], speed_out[is_open]
    kept = _affordable(terms, nodes, which, terms.burn_weight * burns)
    nodes = nodes.take(which[kept])
    nodes["delta_v"] += burns[kept]
    nodes["cost"] += terms.cost.burns * burns[kept]
    return swingbys(body, nodes["day"], nodes["vinf_in"], speed_out[kept], lowest_km), nodes


def _affordable(terms: Terms, nodes: Nodes, which: Array, extra_cost: Array | float) -> Array:
    """Of many ways to leave each of these nodes, the most promising that fit in memory, in their own order."""
    estimates = (nodes["cost"] + nodes["to_go"][:, COST] - nodes["credit"]).take(which) + extra_cost
    return np.sort(np.argsort(estimates, kind="stable")[: _EXITS_A_CANDIDATE * candidates_a_leg(terms.spec)])


_LEAVE = {
    "launch": _launch,
    "gravity": _gravity_assist,
    "aga": _aerogravity_assist,
    "powered": _powered_flyby,
    LEAVING: _leaving,
}
