"""The columns of `tours` that a search can optimise."""

from typing import Literal

Objective = Literal[
    "delivered_mass_kg",
    "launch_mass_kg",
    "total_delta_v_km_s",
    "delta_v_km_s",
    "capture_delta_v_km_s",
    "c3_km2_s2",
    "launch_vinf_km_s",
    "arrival_vinf_km_s",
    "entry_speed_km_s",
    "tof_days",
    "mass_margin_kg",
    "final_perihelion_au",
    "final_inclination_deg",
]
MASSES = frozenset({"delivered_mass_kg", "launch_mass_kg", "mass_margin_kg"})
MAXIMISED = MASSES | {"final_inclination_deg"}  # the rest are minimised
NOT_WITH_THRUST = frozenset({"launch_mass_kg", "total_delta_v_km_s", "delta_v_km_s", "capture_delta_v_km_s"})
