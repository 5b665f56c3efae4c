"""The optimising search of one span of launch dates.

The beam search gives first guesses. The best are taken to their local optima, the best of those are restarted, and the
front is traced from them all. It is then advanced by every other guess that could still reach it, by restarts from
along it, by searching on from the flybys of the optima so far, and by recombining them.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from lambert.optimise import restarts, thrust_guesses
from lambert.optimise.beam.chains import Chains, SearchTree
from lambert.optimise.beam.search import regrown, search_trees, widened
from lambert.optimise.budget import MOST_SHARD_DENSITY, shard_density
from lambert.optimise.families import Point, Seen, behind_front, distinct
from lambert.optimise.front import ABOVE_BEST_KM_S, Front
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.routes import ideal_of

MARGIN_KM_S = 0.5  # how far behind the front a tour may be, and still be kept
_GUESSES, _CHAINS_A_GUESS = 120, 20  # that are optimised, in about the beam search's own time; and looked at for each
_THRUST_GUESSES = 40  # first, and as many further ones. Each takes ten times as long, and has a far wider basin
_CHAINS_A_THRUST_GUESS = 75
_LATTICE_A_LEG, _MOST_LATTICE_LEGS = 25, 4  # crude guesses. On longer paths hardly any of them converge
_RESTARTED_WITH_THRUST, _THRUST_MARGIN_KM_S = 3, 2.0  # of the best optima, and how far behind one may be
_ABOVE_GUESS_KM_S = 1.0  # a local optimisation gives up if it will end this far above its guess's cost
_FURTHER_GUESSES, _FURTHER_BROAD_GUESSES = 1200, 40  # at most. The first is about all that seven legs to Mercury give
_GUESSES_A_ROUTE, _MOST_SPARES = 2, 200  # kept for the routes that are far behind
_RESTARTED, _PERTURBED = 8, 3  # of the best optima: those that are given other prefixes, and those perturbed too
_RESTARTED_ON_FRONT = 4  # more cost three times as much for each gain as further guesses do
_PREFIXES, _CHAINS_A_PREFIX = 4, 5  # at each flyby
_REGROWN, _REGROWN_GUESSES = 30, 100  # the optima from whose flybys a small beam search goes on, and its guesses
_REGROWN_KM_S, _REGROWN_TOF_SHARE = 1.5, 0.04  # those start exactly, so they overstate less and are told apart more
_GENERATIONS, _PARENTS, _CHILDREN = 6, 300, 300  # at most. Recombining ends with the first that gains nothing
_BROAD_LEEWAY_KM_S = 0.5  # on its cutoff: one rough guess is enough to have a route searched by name
_NEXT_MONTH_DAYS, _WORTH_A_MONTH_KM_S = (12, 40), 2e-4  # where the next lunar optimum lies, and what it must save


class Outcome(NamedTuple):
    designs: list[Design]  # fit to store: each family's optimum, and its best at round flight times below that
    optima: list[Design]  # all that it came on, to about 1 m/s, however far behind the front
    spares: list[Design]  # with `via`, the best optimum and the best first guesses of each route
    cutoff: float  # the least estimated cost of what a budget left out


def best_designs(problem: Problem, span: tuple[float, float], known: Sequence[Point] = ()) -> Outcome:
    """The `known` tours, from other searches, count towards the front.

    With `via` there are no restarts, since each leading route is then searched by name. Thrust smooths away the small
    basins that most of them seek, and has its own.
    """
    trees, front, is_named = search_trees(problem, span), Front(problem), not problem.spec.via
    restarts_pay = is_named and not problem.engine
    chains, room = Chains(trees), MOST_SHARD_DENSITY / shard_density(problem.spec)
    optima = distinct(_optima(problem, first_guesses(problem, chains)))
    if problem.engine and is_named:
        optima = _beyond_the_chains(problem, span, optima)
    elif problem.engine:  # a guess with thrust is too rough to show where its route stands
        optima = distinct([*optima, *_optima(problem, _of_each_route(problem, chains))])
    best = optima[0].cost if optima else math.inf
    if restarts_pay and room > 1 and max(_cutoff(problem, trees, optima), ideal_of(problem.spec).cost) < best:
        chains = Chains(trees := [widened(trees[0], room)])  # its budget has left out what might have won
        optima = distinct([*optima, *_optima(problem, first_guesses(problem, chains))])
    if problem.spec.max_total_delta_v_km_s and problem.cost.brake < 1:
        optima = distinct([*optima, *_optima(problem, _frugal_guesses(problem, span))])
    optima = _with_plain_flybys(problem, optima)
    front.add(_restarted(problem, trees[-1], optima) if restarts_pay else optima)
    if not problem.cost.days:
        _try_further_guesses(problem, chains, front)
    if restarts_pay and not problem.cost.days:
        _restart_along(problem, trees[-1], front)
        _regrow(problem, trees[-1], front)
        _recombine(problem, front)

    found, seen, kept = sorted(front.found, key=lambda held: held.design.cost), Seen.optima(), list[Design]()
    optima, scale = [design for design, _ in found], problem.system.speed_scale
    leaders: list[Design | Point] = [*front.leaders, *known]
    for design, held in found:
        if (behind_front(design, leaders) < MARGIN_KM_S * scale or not kept) and seen.is_new(design):
            kept += filter(None, [fine_optimum(held, design)])
    spares = [] if is_named else _spares(optima, kept, chains)
    cutoff = _cutoff_with_thrust(problem, trees, chains) if problem.engine else _cutoff(problem, trees, optima)
    cutoff += 0.0 if is_named else _BROAD_LEEWAY_KM_S * scale
    return Outcome(distinct(kept), optima, spares, cutoff)


def _cutoff(problem: Problem, trees: list[SearchTree], optima: list[Design]) -> float:
    """On the scale of the optima's costs, the best of which comes first."""
    return min(tree.cutoff for tree in trees) + (problem.mass.surcharge(optima[0]) if optima else 0.0)


def _cutoff_with_thrust(problem: Problem, trees: list[SearchTree], chains: Chains) -> float:
    """On a short path it is the guesses that run out, and the lattice makes up for what the beam has left."""
    count = round(_THRUST_GUESSES * shard_density(problem.spec))
    untried = (guess.cost for guess in islice(_far_apart(chains, count), count, count + 1))
    return min([*untried, *(tree.cutoff for tree in trees if len(tree.stages) > _MOST_LATTICE_LEGS)], default=math.inf)


def refined(problem: Problem, start: Design) -> Design | None:
    """The optimum nearest to a tour that keeps the limits already."""
    coarse = coarse_optimum(problem, start)
    optima = (fine_optimum(problem, one) for one in (start, coarse and _in_best_month(problem, coarse)) if one)
    return min(filter(None, optima), key=lambda design: design.cost, default=None)


def first_guesses(problem: Problem, chains: Chains) -> Iterator[Design]:
    """With thrust, those that are far apart come first, and those between them fill any room that is left."""
    if not problem.engine:
        return _first_of_each_family(chains.near_front(), round(_GUESSES * shard_density(problem.spec)))
    count = round(_THRUST_GUESSES * shard_density(problem.spec))
    return _first_of_each_family(chain(islice(_far_apart(chains, count), count), chains.cheapest()), count)


def _far_apart(chains: Chains, count: int) -> Iterator[Design]:
    return filter(Seen.with_thrust().is_new, islice(chains.cheapest(), _CHAINS_A_THRUST_GUESS * count))


def _beyond_the_chains(problem: Problem, span: tuple[float, float], optima: list[Design]) -> list[Design]:
    """Tries crude guesses, and then looks around the best few optima in turn, those that it finds included."""

    def with_those_from(guesses: Iterable[Design], above: float) -> list[Design]:
        found = list(optima)
        for guess in guesses:
            ceiling = min((design.cost for design in found), default=math.inf) + above
            found += filter(None, [coarse_optimum(problem, guess, ceiling)])
        return distinct(found)

    density, visited = shard_density(problem.spec), Seen.with_thrust()
    count = round(_LATTICE_A_LEG * min(len(problem.spec.path) - 1, _MOST_LATTICE_LEGS) * density)
    optima = with_those_from(islice(thrust_guesses.lattice(problem, span), count), _THRUST_MARGIN_KM_S)
    for _ in range(round(_RESTARTED_WITH_THRUST * math.sqrt(density))):
        near = (one for one in optima if one.cost < optima[0].cost + _THRUST_MARGIN_KM_S)
        if design := next(filter(visited.is_new, near), None):
            optima = with_those_from(thrust_guesses.neighbours(problem, design), MARGIN_KM_S)
    return optima


def _of_each_route(problem: Problem, chains: Chains) -> Iterator[Design]:
    return islice(chains.of_each_route(_GUESSES_A_ROUTE), round(2 * _THRUST_GUESSES * shard_density(problem.spec)))


def _frugal_guesses(problem: Problem, span: tuple[float, float]) -> Iterator[Design]:
    """Those with the least Δv. Under an objective that ignores it, every other guess may be far beyond its cap."""
    frugal = Problem(problem.spec, "total_delta_v_km_s", problem.launch_days, problem.heat.air)
    guesses = first_guesses(frugal, Chains(search_trees(frugal, span)))
    return (replace(guess, cost=math.inf) for guess in guesses)


def _first_of_each_family(designs: Iterable[Design], count: int) -> Iterator[Design]:
    return _untried(Seen.guesses(), (), designs, count)


def _untried(tried: Seen, optima: Iterable[Design], guesses: Iterable[Design], count: int) -> Iterator[Design]:
    for design in optima:
        tried.is_new(design)
    return islice(filter(tried.is_new, islice(guesses, _CHAINS_A_GUESS * count)), count)


def _optima(problem: Problem, guesses: Iterable[Design]) -> Iterator[Design]:
    """Until one has kept the limits, none is given up for its cost."""
    above = math.inf
    for guess in guesses:
        if optimum := coarse_optimum(problem, guess, guess.cost + above):
            above = _ABOVE_GUESS_KM_S * problem.system.speed_scale
            yield optimum


def _with_plain_flybys(problem: Problem, optima: list[Design]) -> list[Design]:
    """The beam search may find a route only by a short glide, whose extra turn makes up for its own coarseness."""
    seen = Seen.optima()
    for design in optima:  # which grows
        guesses = filter(seen.is_new, restarts.out_of_the_air(problem.spec, design))
        optima += filter(None, (coarse_optimum(problem, guess, design.cost) for guess in guesses))
    return distinct(optima)


def _restarted(problem: Problem, tree: SearchTree, optima: list[Design]) -> list[Design]:
    """Looks around the best few optima in turn, those that it finds on the way included."""
    visited, tried = Seen.optima(), Seen.guesses()
    margin, above = (km_s * problem.system.speed_scale for km_s in (MARGIN_KM_S, ABOVE_BEST_KM_S))
    for count in range(round(_RESTARTED * math.sqrt(shard_density(problem.spec)))):
        optima = distinct(optima)
        design = next(filter(visited.is_new, (one for one in optima if one.cost < optima[0].cost + margin)), None)
        if design is None:
            break
        guesses = list(restarts.perturbed(design, problem.system)) if count < _PERTURBED or design is optima[0] else []
        guesses += _with_other_prefixes(tree, design, tried)
        optima += filter(None, (coarse_optimum(problem, guess, optima[0].cost + above) for guess in guesses))
        optima.append(_in_best_month(problem, design))
    return distinct(optima)


def _with_other_prefixes(tree: SearchTree, design: Design, tried: Seen) -> Iterator[Design]:
    for k in range(1, len(design.kinds)):
        prefixes = islice(tree.prefixes(design, k), _CHAINS_A_PREFIX * _PREFIXES)
        yield from islice(filter(tried.is_new, (restarts.crossed_over(one, design, k) for one in prefixes)), _PREFIXES)


def _in_best_month(problem: Problem, design: Design) -> Design:
    """The Moon swings Earth by 12 m/s, which leaves a shallow optimum in each month. Tries those on either side."""
    for way in () if problem.spec.planet else (-1, 1):
        while held := problem.launching_between(*sorted(design.days[0] + way * days for days in _NEXT_MONTH_DAYS)):
            moved = coarse_optimum(held, design, design.cost)
            rival = moved and coarse_optimum(problem, moved, design.cost)
            if not rival or rival.cost > design.cost - _WORTH_A_MONTH_KM_S:
                break
            design = rival
    return design


def _try_further_guesses(problem: Problem, chains: Chains, front: Front) -> None:
    count = round((_FURTHER_BROAD_GUESSES if problem.spec.via else _FURTHER_GUESSES) * shard_density(problem.spec))
    count = round(_THRUST_GUESSES * shard_density(problem.spec)) if problem.engine else count
    for guess in _first_of_each_family(chains.near(front.leaders), count):
        front.offer(guess)


def _restart_along(problem: Problem, tree: SearchTree, front: Front) -> None:
    """The front's quickest tour comes first, and then those that the next quicker one falls furthest short of."""
    leaders, tried = front.leaders, Seen.guesses()
    costs = [math.inf, *(design.cost for design in leaders)]
    by_step = (leaders[k] for k in sorted(range(len(leaders) - 1), key=lambda k: costs[k + 1] - costs[k]))
    for design in _first_of_each_family(by_step, round(_RESTARTED_ON_FRONT * math.sqrt(shard_density(problem.spec)))):
        for guess in (*restarts.perturbed(design, problem.system), *_with_other_prefixes(tree, design, tried)):
            front.offer(guess)


def _regrow(problem: Problem, tree: SearchTree, front: Front) -> None:
    """The beam may have had only one rough node for a good start, and so few ways to go on from it."""
    optima, tried = front.all_optima(), Seen.guesses(_REGROWN_TOF_SHARE)
    if not optima or len(tree.stages) == 1:
        return
    chains = Chains([regrown(tree, list(_first_of_each_family(optima, _REGROWN)))], _REGROWN_TOF_SHARE)
    for guess in _untried(tried, optima, chains.near(front.leaders, _REGROWN_KM_S), _REGROWN_GUESSES):
        front.offer(guess)


def _recombine(problem: Problem, front: Front) -> None:
    tried, count = Seen.optima(), round(_CHILDREN * shard_density(problem.spec))
    for _ in range(_GENERATIONS if front.found else 0):
        optima = front.all_optima()
        children = restarts.recombined(problem, list(_first_of_each_family(optima, _PARENTS)), front.leaders)
        if not sum(map(front.offer, _untried(tried, optima, children, count))):
            break


def _spares(optima: list[Design], kept: list[Design], chains: Chains) -> list[Design]:
    best = {design.route: design for design in reversed(optima)}
    guesses = (one for one in chains.of_each_route(_GUESSES_A_ROUTE) if one.cost < best.get(one.route, one).cost + 1e-9)
    stored = {design.route for design in kept}
    return [*(design for route, design in best.items() if route not in stored), *islice(guesses, _MOST_SPARES)]
