"""Seeded searches with thrust, each with some searches inside it. One in three is a ladder, and the rest have `via`."""

import random
from datetime import date, timedelta
from itertools import product

from benchmarks.nested import Nested
from testbed.missions import Keys

SEEDS = range(6000, 7000)

_MEET = {"rendezvous": True}
_GOALS = {  # how to arrive, the bodies on the way, a range of days, and a route for a ladder
    "Ceres": (_MEET, "Earth Mars", (1500, 2400), "Mars"),
    "Mercury": (_MEET, "Earth Venus", (900, 1500), "Venus Venus"),
    "Eros": (_MEET, "Earth Mars", (700, 1300), "Earth"),
    "Jupiter": (
        {"orbit": {"periapsis_altitude_km": 300_000, "period_days": 200}},
        "Venus Earth",
        (1600, 2400),
        "Earth",
    ),
    "Psyche": (_MEET, "Earth Mars", (1700, 2500), "Earth Mars"),
    "Churyumov-Gerasimenko": (_MEET, "Earth Mars", (2000, 3000), "Earth"),
    "Mars": ({"orbit": {"periapsis_altitude_km": 400, "period_days": 2}}, "Venus Earth", (500, 1100), "Earth"),
}
_ENGINES = [  # with a mass that suits each
    ({"thruster": "next", "count": 2, "power_kw": 16, "bus_power_kw": 0.6}, 1800),
    ({"thruster": "bpt-4000", "count": 2, "power_kw": 14, "bus_power_kw": 0.5}, 2200),
    ({"thrust_n": 0.35, "isp_s": 3500}, 1300),
    ({"thrust_n": 0.2, "isp_s": 3000, "solar": False}, 1500),
    ({"thruster": "nstar", "count": 2, "power_kw": 10, "bus_power_kw": 0.3}, 900),
]


def drawn(seed: int) -> Nested:
    rng, target = random.Random(seed), list(_GOALS)[seed % len(_GOALS)]
    (arrival, bodies, days, middle), (engine, mass_kg) = _GOALS[target], rng.choice(_ENGINES)
    start, energy = date(2028, 1, 1) + timedelta(rng.randrange(4400)), {"max_c3_km2_s2": rng.choice([4, 9, 16, 25])}
    if rng.random() < 0.3:
        energy, mass_kg = {"launcher": "falcon-heavy-recoverable"}, 3 * mass_kg
    keys = {"max_tof_days": rng.randrange(*days), "spacecraft": {"mass_kg": mass_kg}, "arrival": arrival}
    keys["launch"] = {"start": str(start), "end": str(start + timedelta(180)), **energy}
    keys["thrust"] = engine | {"duty_cycle": 0.9, "coast_days": rng.choice([0, 30])}
    if seed % 3 == 0:
        return _ladder(seed, rng, keys | {"path": ["Earth", *middle.split(), target]})
    middles = (one for count in range(3) for one in product(bodies.split(), repeat=count))
    named = [keys | {"path": ["Earth", *one, target]} for one in middles]
    wide = keys | {"path": ["Earth", target], "via": {"bodies": bodies.split(), "max_flybys": 2}}
    return Nested(f"seed {seed}, any route to {target} by thrust", named, [wide])


def _ladder(seed: int, rng: random.Random, keys: Keys) -> Nested:
    """One route, under limits that are loosened one at a time."""
    later = str(date.fromisoformat(keys["launch"]["end"]) + timedelta(150))
    looser = [
        {"max_tof_days": round(1.2 * keys["max_tof_days"])},
        {"launch": keys["launch"] | {"end": later}},
        {"thrust": keys["thrust"] | {"duty_cycle": 0.95, "coast_days": 0}},
    ]
    rungs = [keys]
    for change in rng.sample(looser, len(looser)):
        rungs.append(rungs[-1] | change)
    return Nested(f"seed {seed}, {'-'.join(keys['path'])} by thrust", [], rungs)
