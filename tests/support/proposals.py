"""Small searches for whole missions, which have every kind of event between them."""

ROUND_TRIP = {
    "path": ["Earth", "Mars:stay", "Venus", "Earth"],
    "max_tof_days": 600,
    "leg_days": [[170, 210], [190, 240], [140, 190]],
    "launch": {
        "start": "2033-04-10",
        "end": "2033-04-20",
        "orbit": {"periapsis_altitude_km": 400, "apoapsis_altitude_km": 400},
    },
    "stays": {
        "Mars": {
            "days": 30,
            "orbit": {"periapsis_altitude_km": 250, "period_days": 1},
            "aerocapture": {"required": True},
            "drop_kg": 1200,
        }
    },
    "arrival": {"max_vinf_km_s": 3, "brake": True},
    "spacecraft": {
        "mass_kg": 50_000,
        "dry_mass_kg": 3000,
        "isp_s": 450,
        "delta_v_margin": 0.05,
        "navigation_km_s": 0.02,
    },
    "operations": {"min_sun_angle_deg": 5},
}
SOLAR_PROBE = {
    "path": ["Earth", "Jupiter", "Sun"],
    "max_tof_days": 1400,
    "launch": {"start": "2031-02-15", "end": "2031-03-01", "max_c3_km2_s2": 120},
    "arrival": {"max_perihelion_au": 0.05},
}
