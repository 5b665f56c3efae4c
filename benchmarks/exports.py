"""Exports tours drawn from many searches, and finds how far from the path other people's readers end up.

python -m benchmarks.exports [--seed N] [--tours N] [--db FILE]

Each tour is exported as patched conics and, if it flies, under n-body gravity, with a seeded `step_days`. The searches
are kept in FILE, if one is given, for the next run.
"""

import logging
import random
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import aerotour
from benchmarks.harness import Results
from benchmarks.n_body import draw, run, searches
from lambert.astro.bodies import PLANETS
from testbed.exported import misses_km, small_body_flyby

_SMALL_BODY_SEARCHES = 8
_PROBE_DAYS = 0.23  # so that every step of an export holds several probes, and none at its ends
_STEPS_DAYS = (1, 1, 1, 5, 30, 1000)


def measure(db: Path, seed: int, count: int) -> None:
    logging.getLogger("aerotour").setLevel(logging.ERROR)
    numbers = range(_SMALL_BODY_SEARCHES * seed, _SMALL_BODY_SEARCHES * (seed + 1))
    flybys = [small_body_flyby(number) | {"name": f"Small body {number}"} for number in numbers]
    rng, sorts, misses = random.Random(seed), Counter(), defaultdict(list)
    for tour_id in draw(db, [*flybys, *searches(seed)], seed, count):
        tour = aerotour.tour(tour_id, db=db)
        flies = aerotour.analyze({"kind": "n-body"}, tour=tour, jobs=1, db=db)[0].status == "ok"
        small = any(one.body not in PLANETS for one in tour.encounters[1:-1])
        sorts.update(
            {
                "Tours": 1,
                "  under n-body gravity too": flies,
                "  with burns": tour.delta_v_km_s > 0,
                "  with an aerogravity assist": ":aga" in tour.path,
                "  with a flyby of a small body, under n-body gravity": small and flies,
            }
        )
        for n_body in (False, True)[: 1 + flies]:
            with tempfile.TemporaryDirectory() as folder:
                found = misses_km(tour, Path(folder), _PROBE_DAYS, rng.choice(_STEPS_DAYS), n_body=n_body, db=db)
            for key, km in found.items():
                misses[key].append(km)

    results = Results()
    for sort, tours in sorts.items():
        results.show(sort, tours, at_least=count // 20)
    for (form, reader), kms in misses.items():
        results.show(f"Greatest miss of {form}, read by {reader}, km", np.max(kms), at_most=1)
    results.finish()


if __name__ == "__main__":
    run(measure, __doc__, tours=100)
