"""The shards of an optimising search, which come in rounds.

- `search`: each shard searches a span of launch dates, and stores the tours that launch in it.
- `route`: with `via`, each route that comes near the front is searched again by name, until none is left.
- `strays`: any other tour has waited in its job's tally, since another shard may have found it too. Those that are new
  are now stored, and so is the best tour of each route that has none yet.
- `nearest`: if there is no tour at all, each span is searched under looser limits, to tell the user what to widen.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np
import sqlalchemy as sa

from lambert.astro.epochs import day_of
from lambert.jit import warming
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from lambert.optimise import near_misses, routes, search
from lambert.optimise.beam.search import search_trees
from lambert.optimise.budget import span_edges
from lambert.optimise.families import Point, Seen, front_of
from lambert.optimise.model.design import DAY, VINF_IN, VINF_OUT, WIDTH, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.verification import as_tour
from lambert.optimise.routes import Named
from tourdb import schema
from tourdb.database import Database
from tourdb.queue import jobs
from tourdb.records import CUT_SHORT
from tourdb.results import searches
from workers.air import air_of, meets_air
from workers.searches import tallies
from workers.searches.exact import Found, Work
from workers.searches.tallies import Tally

_BETTER_KM_S, _BETTER_BY_THRUST_KM_S = 1e-3, 1e-2  # by which a stray must beat its duplicate; meshes differ so much
_SPARES_TRIED = 3  # for each route
_ROUTES_A_SHARD = 60  # of the round of strays


def split(spec: SearchSpec, round_: str = "search") -> list[Work]:
    return [{"round": round_, "days": list(span)} for span in pairwise(span_edges(spec))]


def second_round(connection: sa.Connection, search_id: int, spec: SearchSpec) -> list[Work]:
    """The shards to add once all others are done."""
    done = _work_done(connection, search_id)
    if more := _next_round(spec, done, jobs.tallies(connection, search_id)):
        return more
    is_over = any(work["round"] == "nearest" for work in done) or searches.get(connection, search_id).tour_count
    return [] if is_over else split(spec, "nearest")


def all_tours(spec: SearchSpec) -> tuple[list[Tour], bool]:
    """Those of a whole search, with all its rounds run here; and whether a budget cut it short."""
    tours, done, found, works = list[Tour](), list[Work](), list[Tally](), split(spec)
    while works:
        shards = [_run(spec, work, found) for work in works]
        tours += [batch[0] for batches, _, _ in shards for batch in batches]
        done, found = done + works, found + [tally for _, tally, _ in shards]
        works = _next_round(spec, done, found)
    return tours, bool(_left_undone(spec, found, _named(done)))


def _next_round(spec: SearchSpec, done: list[Work], found: list[Tally]) -> list[Work]:
    if {work["round"] for work in done}.isdisjoint({"strays", "nearest"}):
        leads, named, edges = tallies.leads(found), _named(done), span_edges(spec)
        if more := _worth_naming(spec, leads, named)[: routes.most_named(spec) - len(named)]:
            front = front_of(lead.point for lead in leads if lead.is_optimum)
            more.sort(key=lambda one: -len(one.path))  # the slowest first, so that the cores finish together
            shared = {"round": "route", "front": front}
            return [shared | {"path": path, "span": span, "days": edges[span : span + 2]} for path, span in more]
        if any(tally["strays"] or tally.get("spares") for tally in found):
            parts = 1 + len({lead.search.path for lead in leads}) // _ROUTES_A_SHARD
            return [{"round": "strays", "part": [part, parts]} for part in range(parts)]
    return []


def _worth_naming(spec: SearchSpec, leads: list[routes.Lead], named: set[Named]) -> list[Named]:
    return routes.worth_naming(leads, named, routes.most_saved_km_s(spec), routes.ideal_of(spec))


def _work_done(connection: sa.Connection, search_id: int) -> list[Work]:
    shards = jobs.among(connection, schema.jobs.c.search_id == search_id, schema.jobs.c.task == jobs.SHARD)
    return [job.work for job in shards]


def _named(done: list[Work]) -> set[Named]:
    return {Named(tuple(work["path"]), work["span"]) for work in done if work["round"] == "route"}


def run(database: Database, search_id: int, spec: SearchSpec, work: Work) -> Found:
    with database.read() as connection:
        found = jobs.tallies(connection, search_id) if work["round"] == "strays" else []
    tours, tally, rest = _run(spec, work, found)
    return _in_batches(tours) if spec.planet and not (meets_air(spec) or spec.arrival.brake) else tours, tally, rest


def _in_batches(tours: Iterable[Tour]) -> list[Tour]:
    """A shard among moons may keep a thousand, whose rows are slow to make singly. A batch has alike events."""
    alike = defaultdict(list)
    for tour in tours:
        alike[tour.path, *(tuple(burn.kind for burn in leg.manoeuvres) for leg in tour.legs)].append(tour)
    return [*map(Tour.joined, alike.values())]


def _run(spec: SearchSpec, work: Work, found: list[Tally]) -> Found:
    if work["round"] == "strays":
        return [tour[None] for tour in _strays(spec, found, *work.get("part", (0, 1)))], {}, []
    first, last = work["days"]
    if work["round"] == "nearest":
        return [], {"misses": near_misses.near_misses(spec, (first, last), air_of(spec))}, []
    is_again = work["round"] == "route"
    problem = _problem(routes.by_name(spec, work["path"]) if is_again else spec, first, last)
    outcome = search.best_designs(problem, (first, last), [Point(*point) for point in work.get("front", ())])
    ours = [design for design in outcome.designs if first <= design.days[0] <= last and not is_again]
    return [as_tour(problem, design)[None] for design in ours], tallies.of(spec, outcome, ours), []


def _problem(spec: SearchSpec, first: float, last: float) -> Problem:
    assert spec.objective
    return Problem.around(spec, spec.objective, (first, last), air_of(spec))


def _strays(spec: SearchSpec, found: list[Tally], part: int, parts: int) -> Iterator[Tour]:
    """Of one part of the routes."""
    by_route: dict[tuple[str, ...], list[tuple[float, str, Design]]] = defaultdict(list)
    better_km_s = _BETTER_BY_THRUST_KM_S if spec.thrust else _BETTER_KM_S
    for key in ("stored", "strays", "spares"):
        for design in tallies.designs(spec, found, key):
            by_route[design.route].append((design.cost + better_km_s * (key != "stored"), key, design))
    for route in sorted(by_route)[part::parts]:
        entries, seen = sorted(by_route[route], key=lambda entry: (*entry[:2], *entry[2].days)), Seen.optima()
        new = [design for _, key, design in entries if key != "spares" and seen.is_new(design) and key == "strays"]
        least = min((design.cost for _, key, design in entries if key != "spares"), default=math.inf)
        spares = (design for cost, key, design in entries if key == "spares" and cost < least)
        for design in new + _best_of(spec, islice(spares, _SPARES_TRIED), least - better_km_s):
            yield as_tour(_problem(spec, design.days[0], design.days[0]), design)


def _best_of(spec: SearchSpec, guesses: Iterator[Design], to_beat: float) -> list[Design]:
    problems = [(_problem(spec, guess.days[0], guess.days[0]), guess) for guess in guesses]
    optima = [(coarse, problem) for problem, guess in problems if (coarse := coarse_optimum(problem, guess))]
    for coarse, problem in sorted(optima, key=lambda pair: pair[0].cost):
        if (design := fine_optimum(problem, coarse)) and design.cost < to_beat:
            return [design]
    return []


def _left_undone(spec: SearchSpec, found: list[Tally], named: set[Named]) -> list[str]:
    stored = (entry["cost"] for tally in found for key in ("stored", "strays") for entry in tally.get(key, ()))
    best = min(stored, default=math.inf)
    causes = []
    if best > routes.ideal_of(spec).cost and any((tally.get("cutoff") or math.inf) < best for tally in found):
        causes.append("the beam search left out legs that might lead to a " + "better " * (best < math.inf) + "tour")
    if len(named) >= routes.most_named(spec) and _worth_naming(spec, tallies.leads(found), named):
        causes.append("some routes that came near the front were not searched by name")
    return causes


def of_the_budget(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    """What was left undone, beyond the search's resolution."""
    found, named = jobs.tallies(connection, search_id), _named(_work_done(connection, search_id))
    if causes := _left_undone(spec, found, named):
        advice = f"Raise scan_density to {2 * spec.scan_density:g}, or narrow" if spec.scan_density <= 32 else "Narrow"
        yield f"{CUT_SHORT}: {', and '.join(causes)}. {advice} the search."
    paths = {one.path for one in named}
    if paths and any(lead.search.path not in paths for lead in tallies.leads(found)):
        yield f"The {len(paths)} leading routes were searched closely. Another may do better if you name it in path."


def why_empty(connection: sa.Connection, search_id: int, spec: SearchSpec) -> str:
    found = jobs.tallies(connection, search_id)
    best: dict[str, str] = {}
    for limit, _, advice in sorted(tuple(miss) for tally in found for miss in tally.get("misses", [])):
        best.setdefault(limit, advice)
    if len(best) > 1:
        best.pop(near_misses.ALL, None)
    if not best and spec.thrust:
        return (
            "No tours were found, nor any with 16 times the thrust, or with a far faster launch and 2.5 times as long. "
            "Widen the launch dates, raise max_tof_days or scan_density, or take another path."
        )
    if not best:
        return (
            f"No tours were found, nor any with a far faster launch, {2 * spec.speed_scale:.2g} km/s more of burns and "
            "a third more time. "
            "Widen the launch dates, raise max_tof_days, max_revolutions or scan_density, or take another path."
        )
    heading = "No tours. The nearest needs:" if len(best) == 1 else "No tours. Any one of these would let one through:"
    return "\n  ".join([heading, *dict.fromkeys(best.values())])


def warm_up(processes: int = 1) -> None:
    """The two halves of the optimiser share no large kernel, so each can compile on a core of its own."""
    warming.warm_up([_tiny_beam_search, tiny_local_optimisation], processes)


def _tiny_problem() -> Problem:
    launch = {"start": "2020-07-20", "end": "2020-07-20", "max_vinf_km_s": 4}
    keys = {"path": ["Earth", "Mars"], "min_leg_days": 195, "max_tof_days": 200, "launch": launch}
    spec = SearchSpec.model_validate(keys)
    return Problem(spec, "total_delta_v_km_s", (day_of(spec.launch.start),) * 2)


def _tiny_beam_search() -> None:
    problem = _tiny_problem()
    search_trees(problem, problem.launch_days)


def tiny_local_optimisation() -> None:
    problem, rows = _tiny_problem(), np.zeros((2, WIDTH))
    rows[:, DAY] = problem.launch_days[0] + np.array([0, 198])
    rows[0, VINF_OUT : VINF_OUT + 3], rows[1, VINF_IN : VINF_IN + 3] = (3.2, 1.3, 1.0), (2.2, 1.2, -0.9)  # roughly
    fine_optimum(problem, Design(tuple(problem.bodies), ("launch",), math.nan, rows, math.inf))
