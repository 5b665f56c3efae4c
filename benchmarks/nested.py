"""Seeded searches, each with some searches inside it. An odd seed asks for most mass, and an even one least Δv."""

import random
from datetime import date, timedelta
from itertools import product
from typing import NamedTuple

from testbed.missions import Keys

_LAUNCHERS = ["falcon-heavy-expendable", "vulcan-vc6"]
_LADDER_EVERY = 5


class Nested(NamedTuple):
    name: str
    narrow: list[Keys]  # inside all the wide ones
    wide: list[Keys]  # each inside the next


def _orbit(altitude_km: float, days: float) -> Keys:
    return {"orbit": {"periapsis_altitude_km": altitude_km, "period_days": days}}


_MEET = {"rendezvous": True}
_GOALS = {  # how to arrive, the bodies on the way, the most flybys, a range of days, and the cap on burns
    "Jupiter": (_orbit(300_000, 200), "Venus Earth Mars", 3, (1700, 2600), 1.5),
    "Saturn": (_orbit(20_000, 120), "Venus Earth Jupiter", 3, (2400, 3600), 2.0),
    "Uranus": (_orbit(5000, 120), "Venus Earth Jupiter", 3, (4400, 5600), 2.5),
    "Mercury": (_orbit(200, 0.5), "Venus Mercury", 4, (1200, 2200), 2.0),
    "Ceres": (_MEET, "Venus Earth Mars", 3, (1600, 2800), 3.0),
    "Eros": (_MEET, "Venus Earth Mars", 2, (900, 1700), 2.0),
    "Encke": (_MEET, "Venus Earth", 3, (2200, 3400), 4.0),
    "Vesta": (_MEET, "Earth Mars", 2, (1300, 2200), 2.5),
    "Mars": (_orbit(400, 1.5), "Venus Earth", 2, (700, 1300), 1.0),
}
_LONG_ROUTES = [  # a path, how to arrive, a launch date or None for any, and the tightest days, C3 and burns
    (
        "Earth Earth Earth Donaldjohanson Eurybates Polymele Leucus Orus Earth Patroclus",
        {},
        "2021-10-10",
        4150,
        28,
        1.8,
    ),
    ("Earth Earth Venus Venus Mercury Mercury Mercury Mercury", _orbit(200, 0.5), None, 2200, 14, 1.8),
    ("Earth Earth Mars Earth Earth Churyumov-Gerasimenko", _MEET, None, 3500, 14, 2.0),
    ("Earth Venus Venus Mercury Mercury Mercury", _orbit(200, 0.5), None, 1700, 16, 2.0),
    ("Earth Earth Mars Vesta Ceres", _MEET, None, 3000, 20, 3.5),
    ("Earth Venus Earth Eros Earth Jupiter", _orbit(300_000, 200), None, 2500, 15, 2.0),
]


_STAYS = [  # where, how, the bodies on the way, ranges of the shortest stay and of the flight, and the cap on burns
    ("Mars", _orbit(250, 1), "Venus", (20, 60), (550, 800), 0.0),
    ("Bennu", {}, "Earth", (60, 400), (1500, 2300), 1.5),
    ("Venus", _orbit(400, 2), "Mars", (20, 400), (600, 1000), 0.5),
    ("Mars", _orbit(400, 2), "Earth Venus", (300, 500), (1000, 1500), 0.5),
    ("Eros", {}, "Earth", (60, 300), (1400, 2000), 1.5),
]
_SOLAR_ORBITS = [  # a key of [arrival] and its range, the bodies on the way, and a range of days
    ("max_perihelion_au", (0.05, 0.3), "Venus Earth Jupiter", (1200, 2600)),
    ("min_inclination_deg", (15, 80), "Venus Earth Jupiter", (1500, 3000)),
    ("distance_au", (20, 80), "Earth Jupiter Saturn", (4000, 9000)),
]
_LOW_ORBIT = {"periapsis_altitude_km": 400, "apoapsis_altitude_km": 400}
_FIRST_MISSION_SEED = 3000  # from here on, each is a round trip or an orbit about the Sun


def drawn(seed: int) -> Nested:
    rng = random.Random(seed)
    start = date(2028, 1, 1) + timedelta(rng.randrange(4400))
    if seed >= _FIRST_MISSION_SEED:
        return (_solar_orbit if seed // 2 % 3 == 0 else _round_trip)(seed, rng, start)
    return _ladder(seed, rng, start) if seed % _LADDER_EVERY == 0 else _routes(seed, rng, start)


def _launch(start: date, days: int, **energy: object) -> Keys:
    return {"start": str(start), "end": str(start + timedelta(days)), **energy}


def _routes(seed: int, rng: random.Random, start: date) -> Nested:
    """A search with `via`, and each of its routes by name. None comes back from Jupiter."""
    target = list(_GOALS)[seed % len(_GOALS)]
    arrival, bodies, flybys, days, burns = _GOALS[target]
    energy = {"launcher": rng.choice(_LAUNCHERS)} if seed % 2 else {"max_c3_km2_s2": rng.choice([12, 16, 20, 30])}
    keys = {
        "max_tof_days": rng.randrange(*days),
        "max_revolutions": 2 if target in ("Mercury", "Encke") else 1,
        "launch": _launch(start, rng.choice([180, 360]), **energy),
        "burns": {"max_delta_v_km_s": burns},
        "arrival": arrival,
    }
    middles = _middles(bodies, flybys)
    named = [keys | {"path": ["Earth", *middle, target]} for middle in middles if "Jupiter" not in middle[:-1]]
    wide = keys | {"path": ["Earth", target], "via": {"bodies": bodies.split(), "max_flybys": flybys}}
    return Nested(f"seed {seed}, any route to {target}", named, [wide])


def _middles(bodies: str, flybys: int) -> list[tuple[str, ...]]:
    return [middle for count in range(flybys + 1) for middle in product(bodies.split(), repeat=count)]


def _round_trip(seed: int, rng: random.Random, start: date) -> Nested:
    """With up to one flyby each way. Each route is also searched by name, and the direct one with a tighter stay."""
    body, stopping, bodies, stay_days, days, burns = rng.choice(_STAYS)
    shortest, energy = rng.randrange(*stay_days), {"launcher": _LAUNCHERS[0]} if seed % 2 else {"orbit": _LOW_ORBIT}
    stay = stopping | {"days": [shortest, shortest + 200], "drop_kg": 200 * (seed % 2)}
    keys = {"max_tof_days": rng.randrange(*days), "max_revolutions": 1, "launch": _launch(start, 180, **energy)}
    keys |= {"stays": {body: stay}, "arrival": {"max_entry_speed_km_s": 13, "brake": True}}
    keys |= {"burns": {"max_delta_v_km_s": burns}, "path": ["Earth", f"{body}:stay", "Earth"]}
    ways = product(_middles(bodies, 1), repeat=2)
    named = [keys | {"path": ["Earth", *out, f"{body}:stay", *home, "Earth"]} for out, home in ways]
    tighter = keys | {"stays": {body: stay | {"days": [shortest + 50, shortest + 80]}}}
    wide = keys | {"via": {"bodies": bodies.split(), "max_flybys": 1}}
    return Nested(f"seed {seed}, to {body} and back", [*named, tighter], [wide])


def _solar_orbit(seed: int, rng: random.Random, start: date) -> Nested:
    key, values, bodies, days = rng.choice(_SOLAR_ORBITS)
    energy = {"launcher": _LAUNCHERS[0]} if seed % 2 else {"orbit": _LOW_ORBIT}
    keys = {"max_tof_days": rng.randrange(*days), "max_revolutions": 1, "launch": _launch(start, 180, **energy)}
    keys |= {"arrival": {key: round(rng.uniform(*values), 2)}, "burns": {"max_delta_v_km_s": 1.5}}
    named = [keys | {"path": ["Earth", *middle, "Sun"]} for middle in _middles(bodies, 2)]
    wide = keys | {"path": ["Earth", "Sun"], "via": {"bodies": bodies.split(), "max_flybys": 2}}
    return Nested(f"seed {seed}, to the Sun with {key}", named, [wide])


def _ladder(seed: int, rng: random.Random, start: date) -> Nested:
    """A long fixed route, under limits that are loosened one at a time. A launcher's C3 stays as it is."""
    path, arrival, fixed_start, days, c3, burns = _LONG_ROUTES[seed // (2 * _LADDER_EVERY) % len(_LONG_ROUTES)]
    start = date.fromisoformat(fixed_start) + timedelta(rng.randrange(10)) if fixed_start else start
    limits, rungs = {"dates": 20 if fixed_start else 120, "days": days, "c3": c3, "burns": burns}, []
    loosened = [name for name in limits if name != "c3" or seed % 2 == 0]
    for name in [None, *rng.sample(loosened, len(loosened))]:
        if name:
            limits[name] *= {"dates": 1.5, "days": 1.1, "c3": 1.4, "burns": 1.3}[name] * rng.uniform(0.97, 1.02)
        energy = {"launcher": _LAUNCHERS[0]} if seed % 2 else {"max_c3_km2_s2": round(limits["c3"], 1)}
        keys = {"path": path.split(), "max_tof_days": round(limits["days"]), "arrival": arrival}
        keys |= {
            "launch": _launch(start, round(limits["dates"]), **energy),
            "max_revolutions": 5 if "Mercury" in path else 1,
        }
        rungs.append(keys | {"burns": {"max_delta_v_km_s": round(limits["burns"], 2)}})
    return Nested(f"seed {seed}, {'-'.join(path.split())}", [], rungs)
