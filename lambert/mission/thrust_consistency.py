"""What [thrust] asks of the rest of a search file. Each check raises `ValueError`, and names a key."""

import math

from lambert.mission.path import name_of
from lambert.mission.search_file import MAX_REVOLUTIONS, SearchFile
from lambert.mission.thrust import Thrust

_MOST_ACCELERATION_M_S2 = 0.02  # 1.7 km/s a day. Beyond it a burn is all but an impulse, and no mesh resolves it


def resolve_thrust(spec: SearchFile, thrust: Thrust) -> None:
    """A spiral may take many revolutions, so unless the file limits them it may take all that there is time for."""
    bodies = [spec.bodies[name_of(entry)] for entry in (*spec.path, *spec.flybys)]
    if spec.ends_at_sun or any(body.centre for body in bodies):
        raise ValueError("thrust: it is modelled only between bodies that orbit the Sun; leave it out, or use [burns]")
    _check_keys(spec)
    thrust.check_power(min(body.semi_major_axis_au * (1 - body.eccentricity) for body in bodies))
    if (acceleration := thrust.available(1.0)[0] / spec.mass_model.most_kg) > _MOST_ACCELERATION_M_S2:
        raise ValueError(
            f"thrust: that is {acceleration:.3g} m/s² on {spec.mass_model.most_kg:,g} kg, and the limit is "
            f"{_MOST_ACCELERATION_M_S2:g}; check that thrust_n is in newtons, or use [burns] for so strong an engine"
        )
    if (coasts := thrust.coast_days * (1 + (not spec.via) * len(spec.flybys))) >= spec.max_tof_days:
        raise ValueError(f"thrust.coast_days: {coasts:g} days of coasting leave no room in max_tof_days; shorten them")
    if "max_revolutions" not in spec.model_fields_set:
        spec.max_revolutions = revolutions_in(spec, spec.max_tof_days)


def revolutions_in(spec: SearchFile, days: float) -> int:
    """At the pace of its quickest body."""
    period_days = min(spec.bodies[name_of(entry)].period_days for entry in (*spec.path, *spec.flybys))
    return min(math.floor(days / period_days) + 1, MAX_REVOLUTIONS)


def _check_keys(spec: SearchFile) -> None:
    if spec.launch.speeds:
        key = spec.launch.speed_key
        raise ValueError(
            f"thrust: it needs an optimising search, but the list in launch.{key} asks for an exact one; "
            f"give launch.max_{key} in its place"
        )
    if spec.mass_model.curve is None:
        raise ValueError("thrust: it needs a mass to push; set spacecraft.mass_kg or launch.launcher")
    if spec.max_total_delta_v_km_s:
        raise ValueError(
            "max_total_delta_v_km_s: with [thrust], cap each engine by itself, with thrust.max_propellant_kg and "
            "burns.max_delta_v_km_s"
        )
