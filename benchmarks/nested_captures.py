"""Seeded searches that may pass a moon on arriving, each with some searches inside it."""

import random
from datetime import date, timedelta

from benchmarks.nested import Nested
from testbed.missions import Keys

SEEDS = range(5000, 6000)

_JUPITER_MOONS = [  # with a range of periapsis altitudes that lies below them
    (["Ganymede", "Callisto"], (500_000, 900_000)),
    (["Io", "Europa", "Ganymede"], (100_000, 330_000)),
]
_OUTER = [  # a planet, its moons, ranges of the periapsis altitude and of the flight, and a cap on C3
    ("Saturn", ["Titan", "Rhea"], (100_000, 400_000), (1900, 2600), 140),
    ("Uranus", ["Titania", "Oberon"], (30_000, 200_000), (4500, 6000), 170),
    ("Neptune", ["Triton"], (30_000, 200_000), (7000, 9000), 180),
]
_AIR_LIMITS = {"max_load_g": (1.5, 3.0), "max_total_heat_load_kj_cm2": (20, 40)}  # ranges in which each binds
_WINDOWS = 8  # of arrival, from a day to a few weeks long


def drawn(seed: int) -> Nested:
    """An odd seed asks for most mass, and an even one least Δv."""
    rng = random.Random(seed)
    start = date(2028, 1, 1) + timedelta(rng.randrange(4400))
    keys, moons = (_by_any_route, _to_jupiter, _by_titans_air, _further_out)[seed // 2 % 4](rng, start)
    keys |= {"spacecraft": {"mass_kg": 1000}} if seed % 2 else {}
    fewer = [_arriving(keys, moons=some) for some in ([], *([moon] for moon in moons if len(moons) > 1))]
    keys = _arriving(keys, moons=moons)
    name = f"seed {seed}, to {keys['path'][-1]} by {' or '.join(moons)}"
    if "via" in keys:
        routes = [[], *([one, two] for one in keys["via"]["bodies"] for two in keys["via"]["bodies"]), ["Earth"]]
        named = [keys | {"via": None, "path": ["Earth", *route, "Jupiter"]} for route in routes]
        return Nested(name, [*named, fewer[0]], [keys])
    return Nested(name, [*fewer, *(_in_a_window(keys, rng, start) for _ in range(_WINDOWS))], [keys])


def _arriving(keys: Keys, **arrival: object) -> Keys:
    return keys | {"arrival": keys["arrival"] | arrival}


def _in_a_window(keys: Keys, rng: random.Random, start: date) -> Keys:
    first = start + timedelta(200 + round(rng.uniform(0.45, 0.9) * keys["max_tof_days"]))
    return _arriving(keys, start=str(first), end=str(first + timedelta(rng.choice([0, 3, 10, 30]))))


def _direct(rng: random.Random, start: date, planet: str, altitudes_km: tuple[int, int], days: int, c3: int) -> Keys:
    """The launch dates span a little over a year, so that they hold a chance to leave."""
    orbit = {"periapsis_altitude_km": rng.randrange(*altitudes_km), "period_days": rng.choice([60, 120, 200])}
    launch = {"start": str(start), "end": str(start + timedelta(400)), "max_c3_km2_s2": c3}
    return {"path": ["Earth", planet], "max_tof_days": days, "launch": launch, "arrival": {"orbit": orbit}}


def _to_jupiter(rng: random.Random, start: date) -> tuple[Keys, list[str]]:
    moons, altitudes_km = rng.choice(_JUPITER_MOONS)
    return _direct(rng, start, "Jupiter", altitudes_km, rng.randrange(900, 1400), rng.randrange(88, 110)), moons


def _by_any_route(rng: random.Random, start: date) -> tuple[Keys, list[str]]:
    moons, altitudes_km = rng.choice(_JUPITER_MOONS)
    keys = _direct(rng, start, "Jupiter", altitudes_km, rng.randrange(1700, 2200), 30)
    keys |= {"max_revolutions": 1, "burns": {"max_delta_v_km_s": 1.5}}
    return keys | {"via": {"bodies": ["Venus", "Earth"], "max_flybys": 2}}, moons


def _by_titans_air(rng: random.Random, start: date) -> tuple[Keys, list[str]]:
    keys, limit = (
        _direct(rng, start, "Saturn", (100_000, 400_000), rng.randrange(1600, 2400), 140),
        rng.choice([*_AIR_LIMITS]),
    )
    aga = {"e_star": [rng.choice([0.5, 1, 2])], limit: round(rng.uniform(*_AIR_LIMITS[limit]), 1)}
    return keys | {"aga": aga}, ["Titan", "Titan:aga"]


def _further_out(rng: random.Random, start: date) -> tuple[Keys, list[str]]:
    planet, moons, altitudes_km, days, c3 = rng.choice(_OUTER)
    return _direct(rng, start, planet, altitudes_km, rng.randrange(*days), c3), moons
