"""Flies a stored tour's pass of a moon again with SciPy. Only the moon's place comes from the product."""

from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from lambert.astro.ephemeris import states_of
from lambert.moons.known import MOONS
from testbed.independent import MU_AND_RADIUS, norm, turn
from testbed.optimised import check_limits, check_optimised
from testbed.thrust import check_thrust
from testbed.whole_missions import check_masses, orbit_burn

MOON_MU_AND_RADIUS = {
    "Io": (5959.92, 1821.5),
    "Europa": (3202.71, 1560.8),
    "Ganymede": (9887.83, 2631.2),
    "Callisto": (7179.28, 2410.3),
    "Rhea": (153.9418, 763.5),
    "Titan": (8978.14, 2575.0),
    "Ariel": (83.5, 578.9),
    "Titania": (226.9, 788.9),
    "Oberon": (205.3, 761.4),
    "Triton": (1428.495, 1352.6),
}
_FOR_EVER_S = 1e13  # after which what is left of a planet's pull is under 0.01 mm/s


def built_in_state(name, jd):
    return [each[0] for each in states_of(MOONS[name], np.array([jd - 2_451_545.0]))]


def passes_a_moon(tour):
    return tour.encounters[-2].body in MOON_MU_AND_RADIUS


def check_captures(tours, keys, moon_state=built_in_state):
    """Each pass, and then each tour's way from launch to the planet. Returns how many pass a moon."""
    for tour in filter(passes_a_moon, tours):
        check_pass(tour, keys, moon_state)
        if tour.launch_mass_kg is not None and "thrust" not in keys:
            check_masses(tour, keys)
    if "thrust" in keys:
        check_thrust(tours, keys)
        return sum(map(passes_a_moon, tours))
    plain = [_without_pass(tour, keys) if passes_a_moon(tour) else tour for tour in tours]
    is_exact = not {"vinf_km_s", "c3_km2_s2"}.isdisjoint(keys["launch"])
    (check_limits if is_exact else check_optimised)(plain, keys | {"max_total_delta_v_km_s": np.inf})
    return sum(map(passes_a_moon, tours))


def check_pass(tour, keys, moon_state=built_in_state):
    """The hyperbola meets the moon, the turn is allowed, and the burn gives the orbit."""
    *_, at, arrival = tour.encounters
    (mu, radius), orbit = MU_AND_RADIUS[arrival.body], keys["arrival"]["orbit"]
    r, moon_velocity = moon_state(at.body, at.jd)
    assert tour.path.endswith(f"{at.body}{':aga' * (at.kind == 'aga')}-{arrival.body}")

    far = _fly(mu, r, moon_velocity + at.vinf_in_vector_km_s, -_FOR_EVER_S).y[3:, -1]
    assert norm(far - arrival.vinf_in_vector_km_s) < 1e-5 and abs(norm(far) - tour.arrival_vinf_km_s) < 1e-5

    _check_turn(at, tour.e_star, keys)

    fall = _fly(mu, r, moon_velocity + at.vinf_out_vector_km_s, 1e8, until_apsis=1)
    periapsis, v = np.split(fall.y[:, -1], 2)
    assert abs(norm(periapsis) - radius - orbit["periapsis_altitude_km"]) < 0.05
    assert abs(fall.t[-1] - (arrival.jd - at.jd) * 86400) < 0.05
    assert np.cross(periapsis, v) @ np.cross(r, moon_velocity) > 0

    (burn,) = (one for one in tour.manoeuvres if one.position == arrival.position)
    assert (burn.kind, burn.jd, burn.delta_v_km_s) == ("capture", arrival.jd, tour.capture_delta_v_km_s)
    assert abs(norm(burn.vector_km_s) - burn.delta_v_km_s) < 1e-12
    assert burn.delta_v_km_s < orbit_burn(arrival.body, keys["arrival"], tour.arrival_vinf_km_s)
    assert abs(sum(one.delta_v_km_s for one in tour.manoeuvres) - tour.total_delta_v_km_s) < 1e-9
    assert tour.total_delta_v_km_s <= keys.get("max_total_delta_v_km_s", np.inf)
    rise = _fly(mu, periapsis, v + burn.vector_km_s, 1e9, until_apsis=-1)
    if "period_days" in orbit:
        assert abs(2 * rise.t[-1] / 86400 / orbit["period_days"] - 1) < 3e-4
    else:
        assert abs(norm(rise.y[:3, -1]) / (radius + orbit["apoapsis_altitude_km"]) - 1) < 3e-4


def _check_turn(at, e_star, keys):
    """Each arm of the hyperbola is flown out from its periapsis. A level glide between them loses speed as it turns."""
    mu, radius = MOON_MU_AND_RADIUS[at.body]
    low, arms, speeds = radius + at.altitude_km, 0.0, []
    for vinf in (at.vinf_in_vector_km_s, at.vinf_out_vector_km_s):
        speeds.append(np.sqrt(norm(vinf) ** 2 + 2 * mu / low))
        arms += turn(_fly(mu, [low, 0, 0], [0, speeds[-1], 0], _FOR_EVER_S).y[3:, -1], np.array([0, 1, 0]))
    on_lift = turn(np.array(at.vinf_in_vector_km_s), np.array(at.vinf_out_vector_km_s)) - arms
    if at.kind == "aga":
        glide = solve_ivp(lambda _, v: -(v - mu / (low * v)) / e_star, (0, on_lift), speeds[:1], rtol=1e-10, atol=1e-12)
        assert on_lift > 0 and abs(glide.y[0, -1] - speeds[1]) < 1e-6
        return
    assert abs(on_lift) < 1e-7 and abs(speeds[0] - speeds[1]) < 1e-9
    lowest, usual = keys.get("flyby", {}).get("min_altitude_km", {}), 1000 if at.body == "Titan" else 200
    assert at.altitude_km >= (lowest.get(at.body, lowest.get("all", usual)) if isinstance(lowest, dict) else lowest)


def _fly(mu, r, v, seconds, until_apsis=0):
    """1 stops it at periapsis, and -1 at apoapsis."""

    def rates(_, state):
        return np.concatenate([state[3:], -mu * state[:3] / norm(state[:3]) ** 3])

    def apsis(_, state):
        return state[:3] @ state[3:]

    apsis.terminal, apsis.direction = True, until_apsis
    events = [apsis] if until_apsis else None
    flight = solve_ivp(rates, (0, seconds), np.concatenate([r, v]), "DOP853", events=events, rtol=1e-11, atol=1e-12)
    assert flight.status == abs(until_apsis)
    return flight


def _without_pass(tour, keys):
    """As if it burned alone, and with no masses."""
    *before, at, arrival = tour.encounters
    *burns, burn = tour.manoeuvres
    alone = orbit_burn(arrival.body, keys["arrival"], tour.arrival_vinf_km_s)
    return replace(
        tour,
        path=f"{tour.path} without its pass",
        encounters=(*before, replace(arrival, position=at.position)),
        manoeuvres=(*burns, replace(burn, position=at.position, delta_v_km_s=alone, vector_km_s=(alone, 0, 0))),
        capture_delta_v_km_s=alone,
        total_delta_v_km_s=tour.total_delta_v_km_s - burn.delta_v_km_s + alone,
        launch_mass_kg=None,
    )
