"""Flies stored tours among moons with SciPy, and checks them against the keys of their file.

Of the product it uses only a built-in moon's constants and places, which have checks of their own.
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from lambert.moons.known import MOONS
from testbed.independent import AU, MU_AND_RADIUS, deep_space_burns, norm, planet_state, propagate, turn
from testbed.optimised import check_burns, for_body, julian_date
from testbed.whole_missions import leaving_jd

_ANGLES = ("ascending_node_deg", "inclination_deg", "argument_of_perihelion_deg")
_ARCS_AT_ONCE = 400
_MISS_KM, _RESONANT_MISS = 1.0, 0.02  # the second is a share of the orbit, for a moon whose apsides turn


def made_up_moons(rng, names, epoch, pole_tilt_deg):
    """[targets] tables: conics of the right size, within a degree of a plane that is tilted so far."""
    return {
        name: {
            "epoch": epoch,
            "semi_major_axis_km": round(MOONS[name].semi_major_axis_km),
            "eccentricity": rng.uniform(0, 0.03),
            "inclination_deg": pole_tilt_deg + rng.uniform(-0.5, 0.5),
            "ascending_node_deg": 168 + rng.uniform(-0.5, 0.5),
            "argument_of_perihelion_deg": rng.uniform(0, 360),
            "mean_anomaly_deg": rng.uniform(0, 360),
        }
        for name in names
    }


def moon_state(keys, name, jd):
    mu, jd = MU_AND_RADIUS[keys["centre"]][0], np.asarray(jd, float)
    if not (conic := keys.get("targets", {}).get(name)):
        step, days = MOONS[name].period_days / 500, jd.ravel() - 2_451_545
        r = [MOONS[name].orbit(days, np.full(len(days), n * step)).T.reshape(*jd.shape, 3) for n in range(-3, 4)]
        return r[3], np.tensordot([-1, 9, -45, 0, 45, -9, 1], r, 1) / (60 * step * 86400)
    a, e = conic["semi_major_axis_km"], conic["eccentricity"]
    axes = Rotation.from_euler("ZXZ", [conic[key] for key in _ANGLES], degrees=True).as_matrix().T
    seconds = (jd - julian_date(conic["epoch"])) * 86400 + np.radians(conic["mean_anomaly_deg"]) * np.sqrt(a**3 / mu)
    return propagate(a * (1 - e) * axes[0], np.sqrt(mu / a * (1 + e) / (1 - e)) * axes[1], seconds, mu)


def _integrated(mu, r, v, seconds):
    """Many arcs as one system, in shares of their times. With the angle that each sweeps, and its least distance."""
    size = norm(r).min()
    speed, count = np.sqrt(mu / size), len(r)

    def rates(_, flat):
        r, v = flat[: 3 * count].reshape(3, -1), flat[3 * count : 6 * count].reshape(3, -1)
        squared = (r * r).sum(0)
        return (np.vstack([v, -r * squared**-1.5, momentum / squared]) * (seconds * speed / size)).ravel()

    momentum, start = norm(np.cross(r, v)) / (size * speed), np.vstack([r.T / size, v.T / speed, np.zeros(count)])
    steps = solve_ivp(rates, (0, 1), start.ravel(), "DOP853", rtol=1e-13, atol=1e-13).y.reshape(7, count, -1)
    outward = (steps[:3] * steps[3:6]).sum(0) > 0
    e = norm(np.cross(v, np.cross(r, v)) / mu - r / norm(r)[:, None])
    periapsis = np.where((~outward[:, :-1] & outward[:, 1:]).any(1), size * momentum**2 / (1 + e), np.inf)
    end_r, end_v = steps[:3, :, -1].T * size, steps[3:6, :, -1].T * speed
    return end_r, end_v, steps[6, :, -1], np.min([periapsis, norm(r), norm(end_r)], axis=0)


def _fly(legs, keys):
    """For (tour, number) pairs that join the same two moons: each one's miss in km, and its least distance."""
    starts, ends = ([tour.encounters[k + end] for tour, k in legs] for end in (0, 1))
    burns, jd = [deep_space_burns(*leg) for leg in legs], np.array([leaving_jd(start) for start in starts])
    r, v = moon_state(keys, starts[0].body, jd)
    pole, v = np.cross(r, v), v + [start.vinf_out_vector_km_s for start in starts]
    swept, closest_km = 0.0, np.inf
    for n in range(max(map(len, burns)) + 1):
        until = np.array([own[n].jd if n < len(own) else end.jd for own, end in zip(burns, ends, strict=True)])
        assert (until >= jd).all() and (
            (np.cross(r, v) * pole).sum(-1) > -0.05 * norm(pole) * norm(r) * norm(v)
        ).all()  # prograde
        r, v, angle, km = _integrated(MU_AND_RADIUS[keys["centre"]][0], r, v, (until - jd) * 86400)
        v = v + [own[n].vector_km_s if n < len(own) else (0.0, 0.0, 0.0) for own in burns]
        jd, swept, closest_km = until, swept + angle, np.minimum(closest_km, km)
    moon_r, moon_v = moon_state(keys, ends[0].body, jd)
    assert norm(v - moon_v - [end.vinf_in_vector_km_s for end in ends]).max() < 2e-5
    is_resonant, turns = np.array([bool(end.resonance) for end in ends]), swept / (2 * np.pi)
    is_whole = np.abs(turns - turns.round()) < 1e-6
    stored = np.array([end.revolutions for end in ends])
    assert ((stored == np.where(is_resonant, turns.round() - 1, np.floor(turns))) | is_whole).all()
    assert stored.max() <= keys.get("max_revolutions", 0)
    is_idealised = is_resonant & ("vinf_km_s" in keys["launch"] and "burns" not in keys)
    assert (norm(r - moon_r) < np.where(is_idealised, _RESONANT_MISS * norm(r), _MISS_KM)).all()
    return norm(r - moon_r), closest_km


def check_moon_tours(tours, keys):
    """Every leg meets its moon, and every flyby, burn and limit holds. Returns the worst miss, in km."""
    assert tours
    by_ends, closest_km, worst_km = {}, dict.fromkeys((tour.id for tour in tours), np.inf), 0.0
    for tour in tours:
        _check_limits(tour, keys)
        check_burns(tour, keys)
        for k, (start, end) in enumerate(pairwise(tour.encounters)):
            by_ends.setdefault((start.body, end.body), []).append((tour, k))
            _check_flyby(start, tour.e_star, keys) if k else None
        _check_orbits(tour, keys)
    for legs in by_ends.values():
        for some in (legs[first : first + _ARCS_AT_ONCE] for first in range(0, len(legs), _ARCS_AT_ONCE)):
            for (tour, _), miss_km, km in zip(some, *_fly(some, keys), strict=True):
                worst_km, closest_km[tour.id] = max(worst_km, miss_km), min(closest_km[tour.id], km)
    stored_km = np.array([tour.min_centre_distance_km for tour in tours])
    assert np.abs(stored_km - [*closest_km.values()]).max() < _MISS_KM + worst_km
    assert stored_km.min() >= keys.get("min_centre_distance_km", MU_AND_RADIUS[keys["centre"]][1]) - 1e-3
    _check_the_sun(tours[:: len(tours) // 10 + 1], keys)
    return worst_km


def _check_limits(tour, keys):
    launch, first = keys["launch"], tour.encounters[0]
    assert julian_date(launch["start"]) <= tour.launch_jd <= julian_date(launch["end"]) + 1e-9
    assert abs(tour.encounters[-1].jd - first.jd - tour.tof_days) < 1e-7 and tour.tof_days <= keys["max_tof_days"]
    assert abs(norm(first.vinf_out_vector_km_s) - tour.launch_vinf_km_s) < 1e-6
    assert tour.launch_vinf_km_s <= launch.get("max_vinf_km_s", np.inf)
    assert tour.arrival_vinf_km_s <= keys.get("arrival", {}).get("max_vinf_km_s", np.inf)
    for k, (start, end) in enumerate(pairwise(tour.encounters)):
        shortest, longest = keys["leg_days"][k] if "leg_days" in keys else (keys.get("min_leg_days", 0), np.inf)
        assert shortest <= end.jd - leaving_jd(start) <= longest
        if start.kind == "stay":
            assert np.min(days := keys["stays"][start.body]["days"]) - 1e-8 <= start.leave_jd - start.jd
            assert start.leave_jd - start.jd <= np.max(days) + 1e-8


def _check_flyby(at, e_star, keys):
    if at.kind == "stay":
        return
    speeds = norm([at.vinf_in_vector_km_s, at.vinf_out_vector_km_s])
    circular = MOONS[at.body].mu_km3_s2 / (MOONS[at.body].radius_km + at.altitude_km)
    by_gravity = np.arcsin(1 / (1 + speeds**2 / circular)).sum()
    on_lift = turn(np.array(at.vinf_in_vector_km_s), np.array(at.vinf_out_vector_km_s)) - by_gravity
    assert speeds[0] <= for_body(keys, "max_vinf_km_s", at.body, np.inf)
    if at.kind == "aga":
        after = np.sqrt((speeds[0] ** 2 + circular) * np.exp(-2 * on_lift / e_star) - circular)
        assert on_lift > 0 and abs(after - speeds[1]) < 1e-6
        return
    assert abs(on_lift * speeds[0]) < 1e-6 and at.altitude_km >= for_body(keys, "min_altitude_km", at.body, 200) - 1e-6
    kick = abs(np.diff(np.sqrt(speeds**2 + 2 * circular))[0])
    assert abs(kick - (at.delta_v_km_s if at.burn_jd == at.jd else 0)) < 1e-6


def _check_orbits(tour, keys):
    """By vis-viva."""
    for burn in (burn for burn in tour.manoeuvres if burn.kind in ("departure", "capture", "leaving")):
        at = tour.encounters[burn.position]
        table = keys["stays"][at.body] if at.kind == "stay" else keys[at.kind]
        expected, moon = at.vinf_in_km_s if burn.kind == "capture" else at.vinf_out_km_s, MOONS[at.body]
        if "periapsis_altitude_km" in (orbit := table.get("orbit", {})):
            low, high = (moon.radius_km + orbit[f"{end}apsis_altitude_km"] for end in ("peri", "apo"))
            escape = 2 * moon.mu_km3_s2 / low
            expected = np.sqrt(expected**2 + escape) - np.sqrt(escape * high / (low + high))
        assert abs(burn.delta_v_km_s - expected) < 1e-9
    assert abs(sum(burn.delta_v_km_s for burn in tour.manoeuvres) - tour.total_delta_v_km_s) < 1e-9


def _check_the_sun(tours, keys):
    """Its distance and its angle are taken at the encounters. A burn between them may lower the angle."""
    for tour in tours:
        jds = np.array([at.jd for at in tour.encounters])
        places = planet_state(keys["centre"], jds)[0] + [moon_state(keys, at.body, at.jd)[0] for at in tour.encounters]
        assert abs(norm(places).min() / AU - tour.min_solar_distance_au) < 1e-7
        earth = planet_state("Earth", jds)[0]
        least = np.degrees(turn(-earth, places - earth)).min()
        assert keys.get("operations", {}).get("min_sun_angle_deg", 0) <= tour.min_sun_angle_deg < least + 1e-4
        assert tour.manoeuvres or tour.min_sun_angle_deg > least - 1e-4
