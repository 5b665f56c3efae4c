"""Is an optimising search ever beaten by a search inside it?  `python -m benchmarks.containment [FIRST..LAST ...]`

A tour of one named route is a tour of the search with `via` that allows that route, and a tour under a tight limit is a
tour under a looser one. So whatever the narrower search gains is a proven miss, and needs no oracle. That holds for a
tour that any version has found, so the narrow searches are kept between runs; `--fresh` does them again.
"""

import argparse
import hashlib
import json
import math
import tempfile
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from itertools import compress, pairwise
from pathlib import Path
from typing import NamedTuple

import platformdirs

import aerotour
from benchmarks import nested, nested_captures, nested_moons, nested_thrust
from benchmarks.harness import Results
from benchmarks.nested import Nested
from lambert.mission.spec import SearchSpec
from lambert.optimise.budget import span_edges
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.verification import as_tour
from lambert.optimise.search import best_designs
from testbed.independent import PLANETS
from testbed.missions import Keys
from testbed.moon_captures import check_captures
from testbed.moon_tours import check_moon_tours
from testbed.optimised import check_optimised
from testbed.running import whole_tours
from testbed.thrust import check_thrust, states_in
from workers.air import air_of
from workers.searches import optimising
from workers.searches.rows import columns_of

_TUNED_ON, _STAND_INS = {2015, 2055, 3109, 3115}, {2075, 2115, 3121, 3127}
SEEDS = sorted(
    {*range(2001, 2061), *range(3101, 3121), *nested_moons.SEEDS[:20], *nested_captures.SEEDS[16:32]} - _TUNED_ON
    | _STAND_INS
    | set(nested_thrust.SEEDS[100:120])  # the search was tuned on the first of them
)
BEST_M_S, FRONT_M_S, THRUST_MASS_SHARE = 10, 50, 0.003
MORE_TIME = 1.05  # for the wider search, along the front, since it stores round flight times
CACHE = Path(platformdirs.user_cache_dir("aerotour-benchmarks"), "containment")
_EXHAUST_KM_S = 320 * 9.80665e-3  # turns a mass into a cost

Tours = list[tuple[float, float, str]]  # flight time, cost in km/s, and path


class Verdict(NamedTuple):
    best_m_s: float
    front_m_s: float
    where: str
    seconds: float  # of CPU, for the widest search
    has_tours: bool
    flies: bool  # by the independent check


def drawn(seed: int) -> Nested:
    kinds = nested_moons, nested_captures, nested_thrust
    return next((kind for kind in kinds if seed in kind.SEEDS), nested).drawn(seed)


def searched(keys: Keys) -> tuple[Tours, bool]:
    """As a user would. Also whether its front passes the independent check, which leaves out small bodies."""
    with tempfile.TemporaryDirectory() as folder:
        search, flies = aerotour.search(keys, jobs=1, db=(db := f"{folder}/wide.db")), True
        front, spec = aerotour.pareto(search.id, db=db), SearchSpec.model_validate(keys)
        try:
            assert search.status == "done", search.failures
            if search.tours and "centre" in keys:
                check_moon_tours(whole_tours(search.id, db), keys)
            elif search.tours and spec.thrust:
                check_thrust(
                    [tour for tour in whole_tours(search.id, db) if tour.id in front["id"]], keys, states_in(spec)
                )
            elif search.tours and {name.partition(":")[0] for name in keys["path"]} <= {*PLANETS, "Sun"}:
                check = check_captures if "moons" in keys.get("arrival", {}) else check_optimised
                check([tour for tour in whole_tours(search.id, db) if tour.id in front["id"]], keys)
        except AssertionError:
            traceback.print_exc()
            flies = False
    return [(float(row["tof_days"]), _cost(row, spec.objective), str(row["path"])) for row in front], flies


def kept(keys: Keys, fresh: bool) -> Tours:
    """The tours of a narrow search, without the second look that says why there are none."""
    file = CACHE / f"{hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()[:20]}.json"
    if fresh or not file.exists():
        spec, tours = SearchSpec.model_validate(keys), []
        for span in pairwise(span_edges(spec)):
            problem = Problem.around(spec, spec.objective, span, air_of(spec))
            tours += [_figures(spec, as_tour(problem, design)) for design in best_designs(problem, span).designs]
        CACHE.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(tours))
    return [tuple(tour) for tour in json.loads(file.read_text())]


def _figures(spec: SearchSpec, tour) -> tuple[float, float, str]:
    columns = columns_of(tour[None], spec).tours
    return float(tour.tof_days), _cost({name: values[0] for name, values in columns.items()}, spec.objective), tour.path


def _cost(row, objective: str) -> float:
    return float(-_EXHAUST_KM_S * math.log(row[objective]) if objective == "delivered_mass_kg" else row[objective])


def misses(wide: Tours, narrow: Tours) -> tuple[float, float, str]:
    """In m/s: at the best tour, and the worst along the front, with the tour that shows it."""

    def least(tours: Tours, days: float = math.inf) -> float:
        return min((cost for tof_days, cost, _ in tours if tof_days <= days + 1e-3), default=math.inf)

    gaps = [(least(wide, MORE_TIME * days) - cost, f"{path} in {days:.0f} days") for days, cost, path in narrow]
    worst, where = max(gaps, default=(0.0, ""))
    return 1000 * (least(wide) - least(narrow)) if narrow else 0.0, 1000 * worst, where


def judged(problem: Nested, fresh: bool) -> Verdict:
    """Each of its wide searches is set against all that come before it."""
    inside, found, checks = [tour for keys in problem.narrow for tour in kept(keys, fresh)], [], []
    for keys in problem.wide:
        began, (tours, flies) = time.process_time(), searched(keys)
        checks.append(flies)
        found.append(misses(tours, inside))
        inside += tours
    front_m_s, where = max(miss[1:] for miss in found)
    return Verdict(
        max(miss[0] for miss in found), front_m_s, where, time.process_time() - began, bool(inside), all(checks)
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.containment", description=__doc__)
    parser.add_argument("seeds", nargs="*", metavar="FIRST..LAST")
    parser.add_argument("--fresh", action="store_true", help="search the narrow problems again")
    parser.add_argument("--processes", type=int, default=2)
    given, results, verdicts = parser.parse_args(), Results(), list[Verdict]()
    ranges = [text.split("..") for text in given.seeds]
    problems = [drawn(seed) for seed in [n for ends in ranges for n in range(int(ends[0]), int(ends[-1]) + 1)] or SEEDS]
    optimising.warm_up(given.processes)
    with ProcessPoolExecutor(given.processes) as pool:
        for problem, it in zip(problems, pool.map(judged, problems, [given.fresh] * len(problems)), strict=True):
            gaps = f"best {it.best_m_s:.0f} m/s, front {it.front_m_s:.0f} m/s" if it.has_tours else "no tours"
            print(
                f"{problem.name}: {it.seconds:.0f} s, {gaps}" + f" ({it.where})" * (it.front_m_s > FRONT_M_S),
                flush=True,
            )
            verdicts.append(it)
    is_thrusting = ["thrust" in problem.wide[0] for problem in problems]
    if by_burns := [it for it, thrusts in zip(verdicts, is_thrusting, strict=True) if not thrusts]:
        show_burns(results, by_burns)
    if by_thrust := list(compress(verdicts, is_thrusting)):
        results.show(
            f"of {len(by_thrust)} problems with thrust, those with tours", sum(it.has_tours for it in by_thrust)
        )
        beaten = sum(it.best_m_s > 1000 * _EXHAUST_KM_S * math.log1p(THRUST_MASS_SHARE) for it in by_thrust)
        results.show(
            f"  the best is beaten by over {THRUST_MASS_SHARE:.1%} of mass", beaten, at_most=len(by_thrust) / 20
        )
    results.show('"No tours" is false', sum(it.best_m_s == math.inf for it in verdicts), at_most=0)
    results.show("a tour fails the independent check", sum(not it.flies for it in verdicts), at_most=0)
    results.finish()


def show_burns(results: Results, verdicts: list[Verdict]) -> None:
    count, sixtieth = len(verdicts), len(verdicts) / 60
    results.show(f"of {count} problems, those with tours", sum(it.has_tours for it in verdicts))
    beaten = sum(it.best_m_s > BEST_M_S for it in verdicts)
    results.show(f"  the best tour is beaten by over {BEST_M_S} m/s", beaten, at_most=sixtieth)
    beaten = sum(it.front_m_s > FRONT_M_S for it in verdicts)
    results.show(f"  the front is beaten by over {FRONT_M_S} m/s", beaten, at_most=3 * sixtieth)


if __name__ == "__main__":
    main()
