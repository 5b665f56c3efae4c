import itertools

import numpy as np
import pytest

import lambert
from lambert.astro.bodies import AU_KM, PLANETS, SUN_MU_KM3_S2
from lambert.astro.ephemeris import states_of
from lambert.survey.bounds import Reach, least_burns_km_s
from lambert.survey.joining import best_trips, ready_to_leave
from lambert.survey.porkchop import SPEED_STEP_KM_S, End

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("planet", ["Earth", "Mars"])
def test_no_conic_costs_less_than_the_bound(planet):
    rng, count = np.random.default_rng(0), 4000
    ours = np.hstack(states_of(PLANETS[planet], rng.uniform(0, 4000, count)))
    r = rng.normal(size=(count, 3)) * [1, 1, 0.1] * AU_KM
    arc = lambert.solve(ours[:, :3], r, rng.uniform(50, 500, count) * 86400, SUN_MU_KM3_S2)
    vinf = rng.normal(size=(count, 3)) * rng.uniform(0, 8, (count, 1))
    burns = np.linalg.norm(arc.v1 - ours[:, 3:], axis=1) + np.linalg.norm(vinf, axis=1)
    speeds = np.arange(0, 30, SPEED_STEP_KM_S)
    bounds = least_burns_km_s(Reach.of(ours), End(speeds, speeds), np.hstack([r, arc.v2 - vinf]), End(speeds, speeds))
    allowed = burns < speeds[-1]
    assert (bounds <= burns)[allowed].all() and np.median((bounds / burns)[allowed]) > 0.15


@pytest.mark.parametrize("stay", [(0, 0), (1, 3), (2, 9)])
def test_joining_finds_the_best_trip_of_each_duration(stay):
    rng = np.random.default_rng(1)
    out, home = rng.uniform(size=(12, 10)), rng.uniform(size=(22, 10))
    out[out > 0.7] = np.inf
    best = np.full(10, np.inf)
    for i, a, days, b in itertools.product(range(12), range(10), range(stay[0], stay[1] + 1), range(10)):
        if (total := a + days + b) < 10:
            best[total] = min(best[total], out[i, a] + home[i + a + days, b] + 0.01 * total)
    minima, quickest = best_trips(ready_to_leave(out, stay, 9.0), home, 0.01, 9.0)

    def scores(cells):
        i, a, d, b = cells.T
        assert ((d - a >= stay[0]) & (d - a <= stay[1])).all()
        return out[i, a] + home[i + d, b] + 0.01 * (d + b)

    assert scores(quickest) == pytest.approx(best[best < 9]) and scores(minima).min() == pytest.approx(best.min())
