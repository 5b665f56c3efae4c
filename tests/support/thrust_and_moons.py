"""Small searches with thrust, with a pass of a moon, and among moons."""

import tomllib

from testbed.running import REFERENCE

_ORBIT = {"periapsis_altitude_km": 714_508, "period_days": 200}
_LOW = {"periapsis_altitude_km": 200, "apoapsis_altitude_km": 200}

SEARCHES = {
    "vesta": tomllib.loads((REFERENCE / "thrust" / "earth-mars-vesta.toml").read_text()),
    "mars and back": {
        "path": ["Earth", "Mars:stay", "Earth"],
        "max_tof_days": 1000,
        "launch": {"start": "2028-11-10", "end": "2028-11-30", "launcher": "falcon-heavy-recoverable"},
        "stays": {
            "Mars": {"days": [300, 400], "orbit": {"periapsis_altitude_km": 300, "period_days": 2}, "drop_kg": 200}
        },
        "thrust": {
            "thruster": "next",
            "count": 2,
            "power_kw": 15,
            "bus_power_kw": 0.8,
            "duty_cycle": 0.9,
            "coast_days": 30,
        },
    },
    "by ganymede": {
        "path": ["Earth", "Jupiter"],
        "max_tof_days": 900,
        "min_leg_days": 860,
        "launch": {"start": "2031-03-01", "end": "2031-03-20", "max_c3_km2_s2": 100},
        "arrival": {"orbit": _ORBIT, "moons": ["Ganymede"]},
    },
    "to europa": {
        "centre": "Jupiter",
        "path": ["Callisto", "Ganymede:stay", "Europa"],
        "max_tof_days": 12,
        "launch": {"start": "2032-01-13", "end": "2032-01-16", "max_vinf_km_s": 2.5},
        "stays": {"Ganymede": {"days": [1, 4], "orbit": _LOW}},
        "burns": {"max_delta_v_km_s": 5},
        "arrival": {"orbit": _LOW},
    },
    "to ariel": {  # in a plane that is retrograde to the ecliptic
        "centre": "Uranus",
        "path": ["Oberon", "Titania", "Ariel"],
        "max_tof_days": 25,
        "max_revolutions": 1,
        "launch": {"start": "2045-01-01", "end": "2045-01-20", "vinf_km_s": [1.2]},
    },
}
