"""Seeded tours among moons, each with some searches inside it. An odd seed asks for most mass, an even one least Δv."""

import random
from datetime import datetime, timedelta
from itertools import product

from benchmarks.nested import Nested
from lambert.moons.known import MOONS
from testbed.missions import Keys

SEEDS = range(4000, 5000)
_LADDER_EVERY = 3
_FLYBY_EVERY = 5  # such a tour ends with no capture, so that many routes cost nothing
_ROUTES = [  # the two ends, the moons on the way, and ranges of the first V∞ and of days
    ("Callisto", "Europa", "Ganymede Europa", (2.0, 3.5), (25, 45)),
    ("Oberon", "Ariel", "Titania Umbriel", (0.8, 1.3), (20, 35)),
    ("Titan", "Dione", "Titan Rhea", (2.0, 3.0), (30, 55)),
    ("Europa", "Callisto", "Europa Ganymede", (2.0, 4.0), (25, 45)),
    ("Rhea", "Enceladus", "Dione Tethys", (1.0, 1.6), (10, 16)),
    ("Ganymede", "Io", "Ganymede Europa", (2.5, 4.0), (15, 28)),
    ("Ariel", "Titania", "Umbriel Titania", (0.8, 1.3), (20, 35)),
]
_LONG_ROUTES = [  # a path, its first V∞, and the tightest days, revolutions and burns
    ("Ganymede Ganymede Ganymede Europa Europa", 3.0, 55, 3, 0.15),
    ("Titan Titan Titan Rhea Rhea", 2.8, 90, 2, 0.2),
    ("Triton Triton Triton Triton", 2.0, 45, 1, 0.2),
    ("Callisto Callisto Ganymede Callisto Ganymede", 4.0, 90, 2, 0.1),
    ("Titania Titania Umbriel Umbriel Ariel", 1.0, 40, 3, 0.15),
]


def drawn(seed: int) -> Nested:
    rng = random.Random(seed)
    start = datetime(2030, 1, 1) + timedelta(rng.randrange(9000))
    keys = {"flyby": {"min_altitude_km": {"Titan": 1000, "all": 100}}}
    if seed % _FLYBY_EVERY != _FLYBY_EVERY - 1:
        keys |= {"arrival": {"orbit": {"periapsis_altitude_km": 100, "apoapsis_altitude_km": 100}}}
    keys |= {"spacecraft": {"mass_kg": 2000}} if seed % 2 else {}
    return (_ladder if seed % _LADDER_EVERY == 0 else _routes)(seed, rng, start, keys)


def _start(moon: str, start: datetime, orbits: float, vinf_km_s: float) -> Keys:
    """A first flyby at about this V∞, within so many of the moon's orbits."""
    end = start + timedelta(hours=round(24 * orbits * MOONS[moon].period_days))
    launch = {"start": str(start), "end": str(end), "vinf_km_s": [round(vinf_km_s, 2), round(1.1 * vinf_km_s, 2)]}
    return {"centre": MOONS[moon].primary.name, "launch": launch}


def _routes(seed: int, rng: random.Random, start: datetime, keys: Keys) -> Nested:
    """A search with `via`, and each of its routes by name."""
    first, last, bodies, speeds, days = _ROUTES[seed % len(_ROUTES)]
    keys |= _start(first, start, 0.45, rng.uniform(*speeds)) | {"max_tof_days": rng.randrange(*days)}
    keys |= {"max_revolutions": 2, "burns": {"max_delta_v_km_s": rng.choice([0.1, 0.3])}}
    middles = [middle for count in range(3) for middle in product(bodies.split(), repeat=count)]
    wide = keys | {"path": [first, last], "via": {"bodies": bodies.split(), "max_flybys": 2}}
    named = [keys | {"path": [first, *middle, last]} for middle in middles]
    return Nested(f"seed {seed}, any route from {first} to {last}", named, [wide])


def _ladder(seed: int, rng: random.Random, start: datetime, keys: Keys) -> Nested:
    """A fixed route, under limits that are loosened one at a time."""
    path, vinf_km_s, days, revolutions, burns = _LONG_ROUTES[seed // _LADDER_EVERY % len(_LONG_ROUTES)]
    limits, rungs = {"dates": 0.25, "days": days, "burns": burns}, []
    for name in [None, *rng.sample(list(limits), len(limits))]:
        if name:
            limits[name] *= {"dates": 1.8, "days": 1.2, "burns": 1.5}[name] * rng.uniform(0.97, 1.02)
        rung = keys | _start(path.split()[0], start, limits["dates"], vinf_km_s)
        rung |= {"path": path.split(), "max_tof_days": round(limits["days"]), "max_revolutions": revolutions}
        rungs.append(rung | {"burns": {"max_delta_v_km_s": round(limits["burns"], 2)}})
    return Nested(f"seed {seed}, {'-'.join(path.split())}", [], rungs)
