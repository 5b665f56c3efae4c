"""Small searches for whole missions, each run once for all the tests of what follows a search."""

import functools
import tempfile
from pathlib import Path

from testbed.running import find_tours

LOW_ORBIT = {"periapsis_altitude_km": 400, "apoapsis_altitude_km": 400}
ONE_SOL = {"periapsis_altitude_km": 250, "period_days": 1.0275}
TWO_DAYS = {"periapsis_altitude_km": 400, "period_days": 2}
IN_2033 = {"start": "2033-04-01", "end": "2033-05-01", "orbit": LOW_ORBIT}
TO_JUPITER = {"start": "2031-02-10", "end": "2031-03-10", "max_c3_km2_s2": 160}
BY_JUPITER = {"path": ["Earth", "Jupiter", "Sun"], "launch": TO_JUPITER, "flyby": {"min_altitude_km": 357_460}}
SEARCHES = {
    "round trip": {
        "path": ["Earth", "Mars:stay", "Venus", "Earth"],
        "max_tof_days": 650,
        "launch": IN_2033,
        "stays": {"Mars": {"days": [30, 90], "orbit": ONE_SOL, "drop_kg": 1200}},
        "spacecraft": {"mass_kg": 100_000, "dry_mass_kg": 1000, "tank_fraction": 0.02, "delta_v_margin": 0.05},
        "arrival": {"max_entry_speed_km_s": 11.5, "brake": True},
    },
    "by air": {
        "path": ["Earth", "Mars:stay", "Earth"],
        "max_tof_days": 1000,
        "launch": IN_2033,
        "stays": {"Mars": {"days": 500, "orbit": ONE_SOL, "aerocapture": {"required": True}}},
        "arrival": {"orbit": TWO_DAYS, "aerocapture": {"required": True}, "max_vinf_km_s": 2, "brake": True},
    },
    "two stays": {
        "path": ["Earth", "Venus:stay", "Mars:stay", "Earth"],
        "max_tof_days": 1300,
        "launch": {"start": "2031-05-01", "end": "2031-06-01", "max_c3_km2_s2": 20},
        "stays": {"Venus": {"days": 0, "orbit": TWO_DAYS}, "Mars": {"days": [30, 600], "orbit": TWO_DAYS}},
    },
    "small bodies": {
        "path": ["Bennu", "Apophis:stay", "Earth"],
        "max_tof_days": 800,
        "launch": {"start": "2030-01-01", "end": "2030-03-01", "orbit": {"rendezvous": True}},
        "stays": {"Apophis": {"days": [60, 120]}},
        "burns": {"max_delta_v_km_s": 2},
    },
    "perihelion": BY_JUPITER | {"max_tof_days": 1300, "arrival": {"max_perihelion_au": 0.05}},
    "inclination": BY_JUPITER | {"max_tof_days": 1700, "arrival": {"min_inclination_deg": 79}},
    "distance": BY_JUPITER | {"max_tof_days": 4000, "objective": "tof_days", "arrival": {"distance_au": 20}},
    "least perihelion": {
        "path": ["Earth", "Sun"],
        "max_tof_days": 700,
        "objective": "final_perihelion_au",
        "launch": {"start": "2030-01-01", "end": "2030-01-10", "max_c3_km2_s2": 30},
        "burns": {"max_delta_v_km_s": 5},
    },
}


@functools.cache
def _folder():
    return tempfile.TemporaryDirectory()


@functools.cache
def best(name):
    """The best tour of one search, and its database."""
    db = Path(_folder().name, f"{name}.db")
    tours = find_tours(SEARCHES[name], db)
    usual = "total_delta_v_km_s" if tours[0].total_delta_v_km_s else "c3_km2_s2"
    return min(tours, key=lambda tour: getattr(tour, SEARCHES[name].get("objective", usual))), db
