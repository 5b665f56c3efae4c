"""Redoes a stored tour's burns at bodies, its masses and its angles from the Sun, with no code of the product's."""

import numpy as np

from testbed.independent import AU, MU_AND_RADIUS, SUN_MU, deep_space_burns, norm, propagate, turn

_ENTRY_KM = {"Venus": 150, "Earth": 100, "Mars": 125}
_AT_BODIES = ("departure", "capture", "leaving", "brake")


def leaving_jd(encounter):
    return encounter.leave_jd or encounter.jd


def check_mission(tour, keys, state):
    _check_burns_at_bodies(tour, keys)
    _check_stays(tour, keys)
    _check_sun_angle(tour, keys, state)
    if tour.launch_mass_kg is not None:
        check_masses(tour, keys)


def orbit_burn(body, table, vinf):
    """By vis-viva. A table with no orbit is a rendezvous."""
    orbit = table.get("orbit", {"rendezvous": True})
    if orbit.get("rendezvous"):
        return vinf
    mu, radius = MU_AND_RADIUS[body]
    periapsis = radius + orbit["periapsis_altitude_km"]
    if "period_days" in orbit:
        axis = np.cbrt(mu * (orbit["period_days"] * 43200 / np.pi) ** 2)
    else:
        axis = (periapsis + radius + orbit["apoapsis_altitude_km"]) / 2
    return np.sqrt(vinf**2 + 2 * mu / periapsis) - np.sqrt(mu * (2 / periapsis - 1 / axis))


def _brake(tour, arrival):
    allowed, body = arrival.get("max_vinf_km_s", np.inf), tour.encounters[-1].body
    if entry := arrival.get("max_entry_speed_km_s"):
        mu, radius = MU_AND_RADIUS[body]
        allowed = min(allowed, np.sqrt(entry**2 - 2 * mu / (radius + _ENTRY_KM[body])))
    return max(tour.arrival_vinf_km_s - allowed, 0)


def _check_burns_at_bodies(tour, keys):
    first, *between, last = tour.encounters
    arrival, expected = keys.get("arrival", {}), {}
    if "orbit" in keys["launch"]:
        expected[0, "departure"] = orbit_burn(first.body, keys["launch"], first.vinf_out_km_s)
    for at in (at for at in between if at.kind == "stay"):
        for kind, vinf in (("capture", at.vinf_in_km_s), ("leaving", at.vinf_out_km_s)):
            expected[at.position, kind] = orbit_burn(at.body, keys["stays"][at.body], vinf)
    if brake := arrival.get("brake", 0) and _brake(tour, arrival):
        expected[last.position, "brake"] = brake
    if "orbit" in arrival or arrival.get("rendezvous"):
        expected[last.position, "capture"] = orbit_burn(last.body, arrival, last.vinf_in_km_s - brake)
    stored = {(burn.position, burn.kind): burn for burn in tour.manoeuvres if burn.kind in _AT_BODIES}
    assert list(stored) == list(expected)
    for (position, kind), burn in stored.items():
        at = tour.encounters[position]
        is_by_air = kind == "capture" and at.peak_load_g is not None  # which only a flight through the air could check
        assert is_by_air or abs(burn.delta_v_km_s - expected[position, kind]) < 1e-9
        assert abs(norm(burn.vector_km_s) - burn.delta_v_km_s) < 1e-12
        assert burn.jd == (at.leave_jd if kind == "leaving" else at.jd)
    sizes = {(burn.position, burn.number): burn.delta_v_km_s for burn in tour.manoeuvres}
    assert abs(sum(sizes.values()) - tour.total_delta_v_km_s) < 1e-9
    assert tour.total_delta_v_km_s <= keys.get("max_total_delta_v_km_s", np.inf)
    ends = (burn.delta_v_km_s for burn in tour.manoeuvres if burn.kind == "departure" or burn.position == last.position)
    assert abs(tour.total_delta_v_km_s - sum(ends) - tour.delta_v_km_s) < 1e-9
    for column, key in (("departure", (0, "departure")), ("capture", (last.position, "capture"))):
        assert getattr(tour, f"{column}_delta_v_km_s") == (stored[key].delta_v_km_s if key in stored else None)


def _check_stays(tour, keys):
    stays = [(at.leave_jd - at.jd, keys["stays"][at.body]["days"]) for at in tour.encounters if at.kind == "stay"]
    assert all(np.min(bounds) - 1e-8 <= days <= np.max(bounds) + 1e-8 for days, bounds in stays)
    assert abs(sum(days for days, _ in stays) - (tour.stay_days or 0)) < 1e-7


def _burn_states(tour, leg, state):
    """The date, position and velocity after leaving, and after each deep-space burn."""
    start = tour.encounters[leg]
    jd, (r, v) = leaving_jd(start), state(start.body, leaving_jd(start))
    found = [(jd, r, v + start.vinf_out_vector_km_s)]
    for burn in deep_space_burns(tour, leg):
        r, v = propagate(*found[-1][1:], (burn.jd - found[-1][0]) * 86400, SUN_MU)
        found.append((burn.jd, r, v + burn.vector_km_s))
    return found


def _check_sun_angle(tour, keys, state):
    places = [one[:2] for leg in range(len(tour.encounters) - 1) for one in _burn_states(tour, leg, state)]
    places += [(at.jd, state(at.body, at.jd)[0]) for at in tour.encounters if at.body != "Sun"]
    seen = [(-state("Earth", jd)[0], r - state("Earth", jd)[0]) for jd, r in places]
    least = min((np.degrees(turn(sun, it)) for sun, it in seen if norm(it) > norm(sun)), default=180)
    assert abs(least - tour.min_sun_angle_deg) < 1e-3
    assert tour.min_sun_angle_deg >= keys.get("operations", {}).get("min_sun_angle_deg", 0)


def check_masses(tour, keys):
    """By the rocket equation, from burn to burn."""
    craft, mass, burnt = keys.get("spacecraft", {}), tour.launch_mass_kg, 0.0
    exhaust, flyby_drops = craft.get("isp_s", 320) * 9.80665e-3, keys.get("flyby", {}).get("drop_kg", {})
    last_pass = max((at.position for at in tour.encounters if at.peak_load_g is not None), default=None)
    assert mass <= craft.get("mass_kg", np.inf)

    def burn(km_s):
        nonlocal mass, burnt
        burnt, mass = burnt + mass * (1 - np.exp(-km_s / exhaust)), mass * np.exp(-km_s / exhaust)

    for at in tour.encounters:
        own = [one for one in tour.manoeuvres if one.position == at.position]
        before = [one for one in own if one.kind in ("brake", "capture")]
        if at.kind == "arrival":
            mass -= keys.get("arrival", {}).get("drop_kg", 0)
        elif at.kind not in ("launch", "stay"):
            mass -= flyby_drops.get(at.body, 0) if isinstance(flyby_drops, dict) else flyby_drops
            burn(craft.get("navigation_km_s", 0))
        burn(sum(one.delta_v_km_s for one in before) * (1 + craft.get("delta_v_margin", 0)))
        mass *= 1 - tour.heat_shield_fraction * (at.position == last_pass)
        mass -= keys["stays"][at.body].get("drop_kg", 0) if at.kind == "stay" else 0
        assert mass >= 0
        burn(sum(one.delta_v_km_s for one in own[len(before) :]) * (1 + craft.get("delta_v_margin", 0)))
    assert abs(mass - tour.delivered_mass_kg) < 1e-6
    if dry := craft.get("dry_mass_kg"):
        assert abs(mass - dry - craft.get("tank_fraction", 0) * burnt - tour.mass_margin_kg) < 1e-6


def check_final_orbit(tour, keys, state):
    """Of a tour that ends about the Sun. Returns its miss in km.

    A second off perihelion counts as ten or, where the orbit is too round for that, 1 mm/s of radial speed as one.
    """
    arrival, end_jd = keys.get("arrival", {}), tour.encounters[-1].jd
    starts, radii = _burn_states(tour, len(tour.encounters) - 2, state), []
    for (jd, r, v), until in zip(starts, [*(jd for jd, *_ in starts[1:]), end_jd], strict=True):
        path, speeds = propagate(r, v, np.linspace(0, (until - jd) * 86400, 200)[1:], SUN_MU)
        radii += [norm(r)] * (not radii) + [*norm(path)]
    r, v, pole = path[-1], speeds[-1], np.cross(path[-1], speeds[-1])
    perihelion = pole @ pole / SUN_MU / (1 + norm(np.cross(v, pole) / SUN_MU - r / norm(r))) / AU
    assert abs(perihelion - tour.final_perihelion_au) < 1e-7 and perihelion <= arrival.get("max_perihelion_au", np.inf)
    inclination = np.degrees(np.arccos(pole[2] / norm(pole)))
    assert abs(inclination - tour.final_inclination_deg) < 1e-5 and inclination >= arrival.get("min_inclination_deg", 0)
    if distance := arrival.get("distance_au"):
        assert len(set(np.sign(np.array(radii[:-4]) - distance * AU))) == 1  # it has not been there before
        return abs(norm(r) - distance * AU)
    falls = np.diff(radii) < 0
    assert not (falls[:-2] & ~falls[1:-1]).any()  # it has passed no perihelion before
    return min(10 * abs(r @ v) / (v @ v - SUN_MU / norm(r)), 1e6 * abs(r @ v) / norm(r))
