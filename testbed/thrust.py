"""Flies stored tours with thrust again by SciPy, from their rows and the keys of their file alone."""

import csv
import json
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from lambert.mission.thrust import Thrust
from lambert.mission.trajectory import body_state
from lambert.optimise.nlp.thrust.single_leg import optimal_transfer
from testbed.independent import AU, MU_AND_RADIUS, PLANETS, SUN_MU, norm, planet_state, propagate, turn
from testbed.running import REFERENCE
from testbed.whole_missions import leaving_jd

G0 = 9.80665
_SAMPLES = 9  # of each segment, at which its thrust is set against what there is


def throttle_curve(thruster):
    """The least and most power, and a function that gives the thrust and the flow at a power between them."""
    if isinstance(thruster, dict):
        powers, thrusts, isps = (np.array(thruster[key]) for key in ("power_kw", "thrust_n", "isp_s"))

        def between_points(kw):
            return np.interp(kw, powers, thrusts), np.interp(kw, powers, thrusts) / G0 / np.interp(kw, powers, isps)

        return powers[0], powers[-1], between_points
    rows = csv.DictReader((REFERENCE / "thrust" / "thrusters.csv").read_text().splitlines())
    row = next(row for row in rows if row["thruster"].lower().startswith(thruster))
    fits = [np.array(row[f"{name}_coefficients_ascending"].split(), float)[::-1] for name in ("thrust", "flow")]
    return (
        float(row["min_power_kw"]),
        float(row["max_power_kw"]),
        lambda kw: (np.polyval(fits[0], kw) / 1e3, np.polyval(fits[1], kw) / 1e6),
    )


def most_thrust_and_exhaust(keys, au):
    """In N and m/s, however many thrusters are lit and however far they are throttled."""
    sunlight, duty, count = au**-2 if keys.get("solar", True) else 1, keys.get("duty_cycle", 1), keys.get("count", 1)
    if "thrust_n" in keys:
        return duty * count * keys["thrust_n"] * min(sunlight, 1), keys["isp_s"] * G0
    (least, most, curve), spare = (
        throttle_curve(keys["thruster"]),
        keys["power_kw"] * sunlight - keys.get("bus_power_kw", 0),
    )
    lit = np.arange(1, min(count, int(spare / least)) + 1)
    if not len(lit):
        return 0.0, 0.0
    thrusts, flows = curve(np.linspace(least, min(spare, most), 200))
    return duty * (lit * curve(np.minimum(spare / lit, most))[0]).max(), (thrusts / flows).max()


def rates(_, y, thrust_n, flow):
    r, v = y[:3], y[3:6]
    radial, normal = r / norm(r), np.cross(r, v)
    normal /= norm(normal)
    push = thrust_n @ np.array([radial, np.cross(normal, radial), normal]) / 1000 / y[6]
    return [*v, *(push - SUN_MU * r / norm(r) ** 3), -flow]


def _fly_segment(row, r, v, mass, keys):
    thrust_n, seconds = np.array([row.thrust_radial_n, row.thrust_transverse_n, row.thrust_normal_n]), row.days * 86400
    flow, times = row.propellant_kg / seconds, np.linspace(0, seconds, _SAMPLES)
    options = {"args": (thrust_n, flow), "rtol": 1e-12, "atol": 1e-9, "first_step": seconds / 2}
    path = solve_ivp(rates, (0, seconds), [*r, *v, mass], "DOP853", times, **options).y.T
    most_n, fastest = most_thrust_and_exhaust(keys, norm(path[:, :3]).max() / AU)
    assert norm(thrust_n) <= most_n and norm(thrust_n) / flow <= fastest * 1.001
    assert abs(mass / row.mass_kg - 1) < 1e-6 and abs(norm(row.vector_km_s) - row.delta_v_km_s) < 1e-9
    assert abs(row.delta_v_km_s - norm(thrust_n) / flow / 1000 * np.log(mass / path[-1, 6])) < 1e-6
    return path[-1, :3], path[-1, 3:6], path[-1, 6]


def check_thrust(tours, keys, state=planet_state):
    """Each leg meets its body, with no more thrust than there is, and the masses add up. Returns the worst misses."""
    assert tours
    misses = np.array([miss for tour in tours for miss in _flown(tour, keys, state)])
    assert (misses < (1000, 1)).all()
    return misses.max(axis=0)


def _flown(tour, keys, state):
    craft, engine, mass = keys.get("spacecraft", {}), keys["thrust"], tour.launch_mass_kg
    exhaust, margin = craft.get("isp_s", 320) * G0 / 1000, 1 + craft.get("delta_v_margin", 0)
    last_pass = max((at.position for at in tour.encounters if at.peak_load_g is not None), default=None)
    moons = {entry.partition(":")[0] for entry in keys.get("arrival", {}).get("moons", ())}
    for at, end in pairwise([*tour.encounters, None]):
        rows = [row for row in tour.manoeuvres if row.position == at.position]
        drop = keys["stays"][at.body] if at.kind == "stay" else keys.get("arrival" if end is None else "flyby", {})
        drop = drop.get("drop_kg", 0) * (at.kind != "launch")
        mass -= drop * (at.kind != "stay")
        if at.kind not in ("launch", "stay", "arrival"):
            mass *= np.exp(-craft.get("navigation_km_s", 0) / exhaust)
            _check_turn(at)
        mass *= np.exp(-sum(row.delta_v_km_s for row in rows if row.kind in ("brake", "capture")) * margin / exhaust)
        mass = mass * (1 - tour.heat_shield_fraction * (at.position == last_pass)) - drop * (at.kind == "stay")
        if end is None:
            break
        if at.body in moons:
            continue
        stop, end = end, tour.encounters[-1] if end.body in moons else end  # the leg is flown on to the moon's planet
        jd, (r, v) = leaving_jd(at), state(at.body, leaving_jd(at))
        v = v + at.vinf_out_vector_km_s
        for row in (row for row in rows if row.kind not in ("brake", "capture")):
            assert row.jd > jd - 1e-7
            (r, v), jd = propagate(r, v, max(row.jd - jd, 0) * 86400, SUN_MU), row.jd + (row.days or 0)
            if row.kind == "thrust":
                r, v, mass = _fly_segment(row, r, v, mass, engine)
                coast = engine.get("coast_days", 0) - 1e-6
                assert row.jd - tour.launch_jd >= coast and (stop.kind in ("stay", "arrival") or stop.jd - jd >= coast)
            else:
                v, mass = (
                    v + np.multiply(row.vector_km_s, row.kind == "deep-space"),
                    mass * np.exp(-row.delta_v_km_s * margin / exhaust),
                )
        (r, v), (there, its_velocity) = propagate(r, v, max(end.jd - jd, 0) * 86400, SUN_MU), state(end.body, end.jd)
        yield norm(r - there), 1000 * norm(v - its_velocity - end.vinf_in_vector_km_s)
    burnt = sum(row.propellant_kg for row in tour.manoeuvres if row.kind == "thrust")
    assert abs(burnt - tour.thrust_propellant_kg) < 1e-6 and burnt <= engine.get("max_propellant_kg", np.inf)
    assert abs(mass - tour.delivered_mass_kg) < 1e-5 and tour.tof_days <= keys["max_tof_days"]
    assert abs(sum(row.delta_v_km_s for row in tour.manoeuvres) - tour.total_delta_v_km_s) < 1e-9


def _check_turn(at):
    if at.kind == "gravity":
        assert abs(at.vinf_in_km_s - at.vinf_out_km_s) < 1e-6
    if at.kind == "gravity" and at.body in MU_AND_RADIUS:
        mu, radius = MU_AND_RADIUS[at.body]
        allowed = 2 * np.arcsin(1 / (1 + (radius + at.altitude_km) * at.vinf_in_km_s**2 / mu))
        assert abs(turn(np.array(at.vinf_in_vector_km_s), np.array(at.vinf_out_vector_km_s)) - allowed) < 1e-6


def states_in(spec):
    """A small body's path has checks of its own, so it is taken from the search."""

    def state(name, jd):
        return planet_state(name, jd) if name in PLANETS else body_state(spec.bodies[name], jd - 2_451_545.0)

    return state


def published_problems():
    return {one["name"]: one for one in json.loads((REFERENCE / "thrust/published.json").read_text())["problems"]}


def transfer_of(problem, revolutions=None):
    thrust = Thrust(thrust_n=problem["thrust_n"], isp_s=problem["isp_s"], solar=False)
    start, end = np.array(problem["start_state"]), np.array(problem["end_state"])
    return optimal_transfer(start, end, problem["flight_days"], problem["mass_kg"], thrust, revolutions)
