"""Flies tours drawn from many searches under n-body gravity: how many end well, at what cost, and how soon.

python -m benchmarks.n_body [--seed N] [--tours N] [--db FILE]

The searches are kept in FILE, if one is given, for the next run. The seed draws the tours, and four of the searches.
"""

import argparse
import random
import statistics
import tempfile
import time
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import aerotour
from aerotour.exports.sampling import tour_and_spec
from benchmarks.harness import Results
from testbed.missions import random_mission
from testbed.running import ROOT
from workers.analyses.base import Subject
from workers.analyses.tours.n_body import KIND, Inputs

_FILES = (
    *(f"tests/reference/{name}" for name in ("evme-2021", "grand-tour-1977", "mercury-multirev-2030", "emve-aga-2016")),
    *(f"tests/reference/burns/{name}" for name in ("cassini", "juno", "messenger", "uranus")),
    *(f"examples/{name}" for name in ("galileo", "europa-clipper", "powered-mars-flyby", "ceres")),
)
_OTHERS = {
    "Powered at periapsis": {
        "path": ["Earth", "Venus:powered", "Earth:powered", "Jupiter"],
        "max_tof_days": 1800,
        "launch": {"start": "2029-10-01", "end": "2030-01-31", "step_days": 10, "vinf_km_s": [4.0, 4.5]},
        "powered": {"max_delta_v_km_s": 1.5},
    },
    "Past Vesta and home": {
        "path": ["Earth", "Vesta", "Earth"],
        "max_tof_days": 1500,
        "max_revolutions": 1,
        "launch": {"start": "2028-01-01", "end": "2030-01-01", "max_vinf_km_s": 7},
        "burns": {"max_delta_v_km_s": 2},
    },
}
_CLEAR_KM = 3000


def searches(seed: int) -> Iterator[dict[str, Any]]:
    yield from (
        tomllib.loads((ROOT / f"{name}.toml").read_text("utf-8")) | {"name": Path(name).name} for name in _FILES
    )
    yield from (keys | {"name": name} for name, keys in _OTHERS.items())
    yield from (random_mission(number) | {"name": f"Mission {number}"} for number in range(4 * seed, 4 * seed + 4))


def draw(db: Path, sources: Iterable[dict[str, Any]], seed: int, count: int) -> list[int]:
    """From each search in turn, until there are enough."""
    stored = {search.name: search for search in aerotour.searches(db=db)} if db.exists() else {}
    rng, piles = random.Random(seed), []
    for keys in sources:
        ids = aerotour.tours(stored.get(keys["name"]) or aerotour.search(keys, jobs=1, db=db), db=db)["id"].tolist()
        piles.append(rng.sample(ids, min(count, len(ids))))
    return [pile[turn] for turn in range(count) for pile in piles if turn < len(pile)][:count]


def is_clear_and_ballistic(subject: Subject) -> bool:
    tour, spec = subject.tour, subject.spec
    return not tour.delta_v_km_s and all(
        encounter.kind == "gravity"
        and encounter.altitude_km >= spec.flyby.lowest_km(spec.bodies[encounter.body]) + _CLEAR_KM
        for encounter in tour.encounters[1:-1]
    )


def is_refuted(subject: Subject) -> bool:
    """Whether a tour that was called infeasible flies within the cap after all, when it is solved under others."""
    others = (KIND.run(Inputs(max_clean_up_m_s=cap), subject) for cap in (0, 5000))
    return any(one.status == "ok" and one.figures["clean_up_m_s"] <= Inputs().max_clean_up_m_s for one in others)


def measure(db: Path, seed: int, count: int) -> None:
    ids = draw(db, searches(seed), seed, count)
    subjects = [Subject(*tour_and_spec(tour_id, db)) for tour_id in ids]
    KIND.run(Inputs(), subjects[0])  # loads the kernels
    ends, seconds, with_air, clean_ups = Counter(), [], [], []
    for subject in subjects:
        start = time.process_time()
        outcome = KIND.run(Inputs(), subject)
        seconds.append(time.process_time() - start)
        with_air += seconds[-1:] * any(encounter.kind == "aga" for encounter in subject.tour.encounters)
        ends["failed" if outcome.status == "infeasible" and is_refuted(subject) else outcome.status] += 1
        ends["unsettled"] += outcome.status == "ok" and "optimisation did not converge" in (outcome.reason or "")
        if outcome.status != "ok":
            print(f"{subject.spec.name}, tour {subject.tour.id}, {outcome.status}: {outcome.reason}", flush=True)
        if is_clear_and_ballistic(subject):
            clean_ups.append(outcome.figures["clean_up_m_s"] if outcome.status == "ok" else float("inf"))

    results = Results()
    results.show("Searches that the tours come from", len({subject.spec.name for subject in subjects}), at_least=8)
    for end in ("ok", "unsettled", "infeasible", "failed"):
        results.show(f"Tours {end}", ends[end])
    results.show("Ok or infeasible, %", 100 * (1 - ends["failed"] / len(subjects)), at_least=95)
    what = f"{len(clean_ups)} ballistic tours {_CLEAR_KM:,} km clear of their limits"
    results.show(f"Median clean-up of {what}, m/s", statistics.median(clean_ups), at_most=1)
    results.show("  the greatest, m/s", max(clean_ups))
    results.show("Median CPU time of a tour, s", statistics.median(seconds), at_most=1)
    results.show("  the 90th percentile, s", statistics.quantiles(seconds, n=10)[-1])
    results.show("  the greatest, s", max(seconds))
    results.show(f"  the median of the {len(with_air)} with an aerogravity assist, s", statistics.median(with_air))
    results.finish()


def run(benchmark: Callable[[Path, int, int], None], description: str, tours: int) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tours", type=int, default=tours)
    parser.add_argument("--db", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark(given.db or Path(folder, "tours.db"), given.seed, given.tours)


if __name__ == "__main__":
    run(measure, __doc__, tours=300)
