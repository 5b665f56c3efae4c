"""Checks a search's tours against the keys of its file, with no code of the product's."""

from datetime import datetime
from itertools import pairwise

import numpy as np

from testbed.independent import SUN_MU, check_tours, deep_space_burns, norm, planet_state, propagate
from testbed.whole_missions import check_final_orbit, check_mission, leaving_jd

TRIM_KM_S = 0.005


def julian_date(date):
    return 2_451_544.5 + (datetime.fromisoformat(str(date)) - datetime(2000, 1, 1)).total_seconds() / 86400


def check_optimised(tours, keys, state=planet_state):
    """Every leg arrives within a kilometre, and every flyby relation and limit holds. Returns the worst miss."""
    assert tours
    if state is planet_state:
        check_tours(tours)
    worst_miss = check_limits(tours, keys, state)
    assert worst_miss < 1
    return worst_miss


def check_limits(tours, keys, state=planet_state):
    """Of either kind of search. Returns the worst miss of a leg, in km."""
    misses = []
    for tour in tours:
        _check_ends(tour, keys)
        check_burns(tour, keys)
        check_mission(tour, keys, state)
        for leg, (start, end) in enumerate(pairwise(tour.encounters)):
            miss, revolutions = fly(start, end, deep_space_burns(tour, leg), state)
            misses.append(check_final_orbit(tour, keys, state) if end.body == "Sun" else miss)
            assert (
                end.revolutions
                == (round(revolutions) - 1 if end.resonance else int(revolutions))
                <= keys.get("max_revolutions", 0)
            )
            shortest, longest = keys["leg_days"][leg] if "leg_days" in keys else (keys.get("min_leg_days", 20), np.inf)
            assert shortest <= end.jd - leaving_jd(start) <= longest
        for encounter in (one for one in tour.encounters[1:-1] if one.kind != "stay"):
            assert encounter.kind == "aga" or encounter.altitude_km >= for_body(
                keys, "min_altitude_km", encounter.body, 0
            )
            assert encounter.vinf_in_km_s <= for_body(keys, "max_vinf_km_s", encounter.body, np.inf)
    return max(misses)


def for_body(keys, name, body, default):
    limit = keys.get("flyby", {}).get(name, default)
    return limit.get(body, limit.get("all", default)) if isinstance(limit, dict) else limit


def fly(start, end, burns, state):
    """The miss in km, and the revolutions about the Sun."""
    r, v = state(start.body, leaving_jd(start))
    kicks, revolutions = [start.vinf_out_vector_km_s, *(burn.vector_km_s for burn in burns)], 0.0
    for (since, until), kick in zip(
        pairwise([leaving_jd(start), *(burn.jd for burn in burns), end.jd]), kicks, strict=True
    ):
        assert since < until
        v = v + kick
        path, speeds = propagate(r, v, np.linspace(0, (until - since) * 86400, 60)[1:], SUN_MU)
        before, pole = np.vstack([r, path[:-1]]), np.cross(r, v) / norm(np.cross(r, v))
        revolutions += (np.arctan2(np.cross(before, path) @ pole, (before * path).sum(-1)) % (2 * np.pi)).sum() / (
            2 * np.pi
        )
        r, v = path[-1], speeds[-1]
    return norm(r - state(end.body, end.jd)[0]), revolutions


def _check_ends(tour, keys):
    launch, arrival = keys["launch"], keys.get("arrival", {})
    assert julian_date(launch["start"]) <= tour.launch_jd <= julian_date(launch["end"])
    assert tour.tof_days <= keys["max_tof_days"]
    assert tour.launch_vinf_km_s <= launch.get("max_vinf_km_s", np.inf)
    assert tour.c3_km2_s2 <= launch.get("max_c3_km2_s2", np.inf)
    x, y, z = tour.encounters[0].vinf_out_vector_km_s
    tilt = np.radians(84381.448 / 3600)
    declination = np.degrees(np.arcsin((y * np.sin(tilt) + z * np.cos(tilt)) / norm([x, y, z])))
    assert abs(declination) <= launch.get("max_declination_deg", 90)
    assert tour.arrival_vinf_km_s <= arrival.get("max_vinf_km_s", np.inf) or arrival.get("brake")
    assert tour.entry_speed_km_s <= arrival.get("max_entry_speed_km_s", np.inf) + 1e-12
    assert julian_date(arrival.get("start", "1600-01-01")) <= tour.encounters[-1].jd
    assert tour.encounters[-1].jd <= julian_date(arrival.get("end", "2600-01-01")) + 1


def check_burns(tour, keys):
    powered, deep, allowed = 0.0, [], keys.get("burns", {})
    for leg, (start, end) in enumerate(pairwise(tour.encounters)):
        burns = [burn for burn in tour.manoeuvres if burn.position == leg and burn.kind in ("deep-space", "flyby")]
        sizes = [norm(burn.vector_km_s) for burn in burns]
        assert len(burns) <= allowed.get("max_per_leg", 1) and abs(sum(sizes) - (start.delta_v_km_s or 0)) < 1e-12
        largest = burns[np.argmax(sizes)] if burns else None
        assert (start.burn_jd, start.burn_vector_km_s) == ((largest.jd, largest.vector_km_s) if burns else (None, None))
        if start.kind == "powered":
            powered += sum(sizes)
        else:
            deep += [(size, start.body == end.body) for size in sizes]
            assert all(
                min(burn.jd - leaving_jd(start), end.jd - burn.jd) >= allowed.get("min_coast_days", 0) for burn in burns
            )
    assert powered <= keys.get("powered", {}).get("max_delta_v_km_s", 0)
    if "burns" in keys:
        assert sum(size for size, _ in deep) <= keys["burns"]["max_delta_v_km_s"]
    else:
        assert all(returns and size <= TRIM_KM_S for size, returns in deep)
