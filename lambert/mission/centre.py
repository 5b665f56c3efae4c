"""The keys of a search file that depend on its centre. Each check raises `ValueError`, and names a key."""

import math

from lambert.astro.bodies import SUN, Body
from lambert.astro.epochs import check_in_ephemeris, day_of
from lambert.mission.path import name_of
from lambert.mission.rings import ALL_RINGS_KM
from lambert.mission.scales import scaled_default, time_scale
from lambert.mission.search_file import USUAL_SOLAR_DISTANCE_AU, SearchFile
from lambert.mission.sections import clear_of_air_km

MAX_MOON_TOUR_DAYS = 3650  # of flight. Each process holds the moons' paths, at a few MB a year
MAX_MOON_LAUNCH_DAYS = 36_525
_LEAST_SOLAR_LEG_DAYS = 0.1


def check_keys(spec: SearchFile) -> None:
    """Those that can be judged before the bodies are known."""
    if spec.planet:
        _check_about_a_planet(spec)
    elif spec.min_centre_distance_km:
        raise ValueError(
            "min_centre_distance_km: is for a tour among a planet's moons; set centre, or about the Sun give "
            "min_solar_distance_au"
        )
    else:
        least = {"min_leg_days": spec.min_leg_days, "leg_days": min((lo for lo, _ in spec.leg_days or ()), default=0)}
        for key, days in least.items():
            if days and days < _LEAST_SOLAR_LEG_DAYS:
                raise ValueError(
                    f"{key}: should be at least {_LEAST_SOLAR_LEG_DAYS} about the {SUN.name}, not {days:g}"
                )


def _check_about_a_planet(spec: SearchFile) -> None:
    this = f"this tour is about {spec.centre}"
    if spec.launch.launcher:
        raise ValueError(
            f"launch.launcher: {this}, and starts with a flyby of {spec.path[0]}; give that flyby's V∞ as vinf_km_s "
            "or max_vinf_km_s, and the mass there as spacecraft.mass_kg"
        )
    if spec.min_solar_distance_au != USUAL_SOLAR_DISTANCE_AU:
        raise ValueError(f"min_solar_distance_au: {this}; give min_centre_distance_km in its place")
    for key in ("max_perihelion_au", "min_inclination_deg", "distance_au"):
        if getattr(spec.arrival, key):
            raise ValueError(f"arrival.{key}: asks for an orbit about the Sun, and {this}; leave it out")
    if spec.max_tof_days > MAX_MOON_TOUR_DAYS:
        raise ValueError(
            f"max_tof_days: a tour among moons may take {MAX_MOON_TOUR_DAYS:,} days at most, not {spec.max_tof_days:g}"
        )
    if spec.launch.span_days > MAX_MOON_LAUNCH_DAYS:
        raise ValueError(f"launch: among moons, start and end may be {MAX_MOON_LAUNCH_DAYS:,} days apart at most")
    span = day_of(spec.launch.start), day_of(spec.launch.end) + spec.max_tof_days
    check_in_ephemeris(*span, "launch: from start to end plus max_tof_days")


def resolve_defaults(spec: SearchFile, planet: Body) -> None:
    """Of a tour among moons, once their orbits are known."""
    if "step_days" not in spec.launch.model_fields_set:
        spec.launch.step_days = scaled_default(spec.launch.step_days, time_scale(spec.origin))
    clear_km = max(planet.radius_km + clear_of_air_km(planet), ALL_RINGS_KM[planet.name][1])
    spec.min_centre_distance_km = closest_km = spec.min_centre_distance_km or clear_km
    if closest_km < planet.radius_km:
        raise ValueError(
            f"min_centre_distance_km: {closest_km:,g} km is inside {planet.name}; it is measured from the centre, so "
            f"give at least {planet.radius_km:,g}"
        )
    for moon in (spec.bodies[name_of(entry)] for entry in spec.path):
        if closest_km >= (apoapsis_km := moon.semi_major_axis_km * (1 + moon.eccentricity)):
            raise ValueError(
                f"min_centre_distance_km: {closest_km:,.0f} km is beyond the orbit of {moon.name}; "
                f"give less than {math.floor(apoapsis_km):,}"
            )
