"""Seeded random searches of both kinds, as the keys of their files."""

import random
from datetime import date, timedelta
from typing import Any

import numpy as np

from lambert.inputs.dates import as_moment
from lambert.targets.known import known_target

Keys = dict[str, Any]

_ORBITS = {  # periapsis altitude and period
    "Mercury": (200, 0.5),
    "Venus": (300, 1),
    "Mars": (400, 1.5),
    "Jupiter": (300_000, 150),
    "Saturn": (20_000, 120),
    "Uranus": (4000, 120),
    "Neptune": (4000, 150),
}
_ROUTES = {  # the longest flight, and the flybys of some paths; None asks the search for one
    "Mercury": (1700, ["V", "V V", "E V V", "V V Me", "V Me Me", None]),
    "Venus": (900, ["", "E", "V", None]),
    "Mars": (1200, ["", "V", "E", "Ma", None]),
    "Jupiter": (2500, ["E", "V E", "V E E", "Ma E", "V V E", "E Ma", "E V E", None, None]),
    "Saturn": (3600, ["E", "V E E", "V V E", "E Ma", "V E Ma E", None, None]),
    "Uranus": (5500, ["E", "V E E", "J", "E J", None]),
    "Neptune": (6500, ["J", "E J", "V E E", None]),
}
_NAMES = {"Me": "Mercury", "V": "Venus", "E": "Earth", "Ma": "Mars", "J": "Jupiter"}
# The destination of an exact search, and ranges of the time allowed and of the limit on arrival V∞.
_GOALS = [
    ("Jupiter", (1900, 2400), (6.5, 12)),
    ("Saturn", (2600, 3400), (7, 12)),
    ("Uranus", (3600, 4400), (9, 14)),
    ("Mercury", (800, 1200), (6.5, 9)),
    ("Mars", (900, 1300), (2.8, 4)),
    ("Venus", (800, 1200), (3, 4.5)),
    ("Earth", (800, 1200), (3, 4.5)),
]


def random_mission(seed: int, launch_days: int = 360) -> Keys:
    """An optimising search, to an orbit about a planet."""
    rng = random.Random(seed)
    target = rng.choices(list(_ROUTES), [3, 1, 2, 6, 4, 2, 1])[0]
    days, routes = _ROUTES[target]
    route, start = rng.choice(routes), date(2026, 1, 1) + timedelta(days=rng.randrange(8000))
    keys: Keys = {
        "path": ["Earth", *(_NAMES[name] for name in (route or "").split()), target],
        "max_tof_days": round(days * rng.uniform(0.8, 1.2)),
        "max_revolutions": rng.choice([1, 1, 2]),
        "launch": {"start": str(start), "end": str(start + timedelta(days=launch_days))},
        "flyby": {"min_altitude_km": {"all": rng.choice([200, 300, 500]), "Jupiter": 200_000}},
        "burns": {"max_delta_v_km_s": round(rng.uniform(0.8, 2.5), 1)},
        "arrival": {"orbit": dict(zip(("periapsis_altitude_km", "period_days"), _ORBITS[target], strict=True))},
    }
    if route is None:
        outer = ["Jupiter"] * (days > 3000)
        keys["via"] = {"bodies": ["Venus", "Earth", "Mars", *outer], "max_flybys": rng.choice([2, 3, 3 + len(outer)])}
    if rng.random() < 0.3:
        keys["launch"]["launcher"] = rng.choice(["falcon-heavy-expendable", "vulcan-vc6"])
    else:
        keys["launch"]["max_vinf_km_s"] = round(rng.uniform(3.6, 5.8) + 5.5 * (route == "J"), 2)
    if rng.random() < 0.2:
        keys["launch"]["max_declination_deg"] = 28.5
    if (way := rng.choice(["", "", "", "", "", ":any", ":powered"])) and route != "":
        bodies = keys["via"]["bodies"] if route is None else keys["path"]
        place = rng.randrange(len(bodies)) if route is None else rng.randrange(1, len(bodies) - 1)
        bodies[place] += way
        keys |= {"aga": {"e_star": [rng.choice([3, 5])]}} if way == ":any" else {"powered": {"max_delta_v_km_s": 1}}
    return keys


def random_grid(seed: int, large: bool = False) -> Keys:
    """An exact search. A large one always has `via`. Of the rest, a third have a fixed path."""
    rng = np.random.default_rng(seed)
    goal, days, arrival = _GOALS[rng.integers(len(_GOALS))]
    glides = rng.random() < 0.4
    flybys = [name + ":any" * (glides and rng.random() < 0.7) for name in ("Venus", "Earth", "Mars")]
    flybys += ["Jupiter"] * (goal in ("Saturn", "Uranus")) + ["Mercury"] * (goal == "Mercury")
    start = date(1990, 1, 1) + timedelta(days=int(rng.integers(30_000)))
    slowest = rng.uniform(3, 5) + 3 * (days[0] > 1500)
    dates = int(rng.integers(10, 30) if large else rng.integers(2, 4)) * (1 if days[0] > 1500 else 8)
    step = int(rng.integers(2, 12))
    keys: Keys = {
        "path": ["Earth", goal],
        "max_tof_days": round(rng.uniform(*days)),
        "max_revolutions": int(rng.choice([0, 1, 1, 1, 2])),
        "launch": {
            "start": start,
            "end": start + timedelta(days=step * (dates // (1 + glides) - 1)),
            "step_days": step,
            "vinf_km_s": [round(slowest + 0.5 * n, 2) for n in range(rng.integers(3, 6))],
        },
        "arrival": {"max_vinf_km_s": round(rng.uniform(*arrival) * (1 if large else 1.6), 1)},
    }
    if large or rng.random() < 2 / 3:
        keys["via"] = {"bodies": flybys, "max_flybys": 3 if large else int(rng.integers(2, 4))}
    else:
        keys["path"][1:1] = map(str, rng.choice(flybys, rng.integers(2, 4)))
        keys["launch"]["end"] = start + timedelta(days=step * dates * 8)
    return keys | ({"aga": {"e_star": [int(rng.integers(2, 7))]}} if glides else {})


def varied_search(seed: int) -> Keys:
    """An exact search for an even seed and an optimising one for an odd, with each further feature in turn."""
    keys = random_mission(seed, launch_days=180) if seed % 2 else random_grid(seed)
    if seed % 2 and "via" in keys:
        keys["via"]["max_flybys"] = 2
    _FEATURES[seed // 2 % len(_FEATURES)](keys, random.Random(seed))
    return keys


def _flybys_as(keys: Keys, way: str) -> None:
    goal = keys["path"][-1]
    keys.pop("aga", None)
    keys.pop("powered", None)
    keys["path"] = ["Earth", goal]
    keys["via"] = {"bodies": [f"Venus:{way}", f"{'Mars' if goal == 'Earth' else 'Earth'}:{way}"], "max_flybys": 2}


def _powered_flybys(keys: Keys, rng: random.Random) -> None:
    _flybys_as(keys, "powered")
    keys["powered"] = {"max_delta_v_km_s": round(rng.uniform(0.5, 1.5), 1), "delay_days": rng.choice([0, 3])}
    if step := keys["launch"].get("step_days"):  # each date of an exact search then takes seconds
        keys["launch"]["end"] = keys["launch"]["start"] + timedelta(days=2 * step)


def _glides_under_heat_limits(keys: Keys, rng: random.Random) -> None:
    _flybys_as(keys, "any")
    keys["aga"] = {"e_star": [rng.choice([3, 5])], "heat_shield": rng.choice(["pica", "heeet"]), "max_load_g": 15}


def _launcher_and_capture(keys: Keys, rng: random.Random) -> None:
    altitude, period = _ORBITS.get(keys["path"][-1], (500, 2))
    keys["launch"]["launcher"] = "falcon-heavy-expendable"
    keys["arrival"]["orbit"] = {"periapsis_altitude_km": altitude, "period_days": period}
    keys["arrival"]["aerocapture"] = keys["path"][-1] != "Mercury" and rng.random() < 0.5
    keys["spacecraft"] = {"isp_s": rng.choice([230, 320, 450])}


def _small_body(keys: Keys, rng: random.Random) -> None:
    keys["path"], keys["max_tof_days"] = ["Earth", rng.choice(["Vesta", "Eros", "Bennu"])], 1300
    known = known_target(keys["path"][-1], as_moment(keys["launch"]["start"]))
    assert known
    typed = {key: value for key, value in known[1].items() if key != "propagation"}  # a conic in every release
    keys["targets"] = {known[0]: typed}
    keys["via"] = {"bodies": ["Earth", "Mars"], "max_flybys": 2}
    keys["arrival"] = {"rendezvous": True}
    keys.pop("aga", None)
    keys.pop("powered", None)


def _limits(keys: Keys, rng: random.Random) -> None:
    keys["launch"]["max_declination_deg"] = rng.choice([20, 28.5, 40])
    keys["flyby"] = {"min_altitude_km": {"all": 600, "Jupiter": 300_000}, "max_vinf_km_s": rng.choice([12, 15])}
    keys["min_solar_distance_au"] = 0.28 if keys["path"][-1] == "Mercury" else 0.6
    keys["min_leg_days"] = rng.choice([40, 80])


def _resonant_returns(keys: Keys, rng: random.Random) -> None:
    twice = rng.choice(["Earth", "Venus"])
    keys["path"], keys["max_tof_days"] = ["Earth", "Venus", twice, "Earth", "Mars"], 1700
    for key in ("via", "aga", "powered", "burns"):
        keys.pop(key, None)
    keys["arrival"] = {"max_vinf_km_s": 9}
    keys["launch"]["end"] = date.fromisoformat(str(keys["launch"]["start"])) + timedelta(days=580)  # a synodic period


_FEATURES = (
    lambda keys, rng: None,
    _powered_flybys,
    _glides_under_heat_limits,
    _launcher_and_capture,
    _small_body,
    _limits,
    _resonant_returns,
)
