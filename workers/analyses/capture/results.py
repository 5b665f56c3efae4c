"""An aerocapture's figures and details, in the units that people read."""

import math
from typing import Any

import numpy as np

from aga.atmosphere import density
from aga.capture.corridor import Corridor, bang_bang
from aga.capture.problem import CaptureProblem, CaptureTrajectory
from aga.flight import frames, orbits
from aga.flight.motion import Planet, State
from aga.flight.propagator import Trace
from aga.heating import range_warnings
from aga.vehicle import POLAR
from lambert.astro.bodies import DAY_S

_HISTORY_POINTS = 300
_EDGE_POINTS = 100
_TOUCHING = 0.995  # of a limit
_FELT = 0.01  # of the peak g-load; in thinner air the control hardly matters, and the optimiser lets it wander
_SOONEST_SWITCH_S = 0.1  # any sooner, and it only takes up the rounding of an entry on the corridor's edge


def engine_figures(problem: CaptureProblem) -> dict[str, float]:
    """Known without a pass, if the target is an orbit."""
    periapsis, apoapsis, *_ = problem.target
    if apoapsis is None or (problem.angle is None and problem.entry.frame == "relative"):
        return {}
    return _engine(problem, problem.angle or 0.0, orbits.Orbit(periapsis, apoapsis))


def _engine(problem: CaptureProblem, angle: float, orbit: orbits.Orbit) -> dict[str, float]:
    planet = problem.world.planet
    c3 = 2 * orbits.energy(problem.entry_state(angle), planet)
    return {"propulsive_delta_v_m_s": orbits.insertion_delta_v(planet.mu, c3, orbit)}


def corridor_figures(corridor: Corridor) -> dict[str, float]:
    steep, shallow = (math.degrees(edge.angle) for edge in corridor)
    return {"corridor_steep_deg": steep, "corridor_shallow_deg": shallow, "corridor_width_deg": shallow - steep}


def corridor_details(problem: CaptureProblem, corridor: Corridor, widest: Corridor) -> dict[str, Any]:
    edges = [
        {"edge": name, "entry_angle_deg": math.degrees(edge.angle), **_thinned(_track(flown.path), _EDGE_POINTS)}
        for name, edge in corridor._asdict().items()
        if (flown := bang_bang(problem, corridor, edge.angle))
    ]
    summary = {
        "steep_deg": math.degrees(corridor.steep.angle),
        "shallow_deg": math.degrees(corridor.shallow.angle),
        "steep_set_by": corridor.steep.set_by,
        "unlimited_steep_deg": math.degrees(widest.steep.angle),
    }
    return {"corridor": summary, "edges": edges}


def pass_figures(problem: CaptureProblem, flown: CaptureTrajectory) -> dict[str, float]:
    path, leaving = flown.path, flown.path.state(-1)
    loads = problem.loads(path.states, path.knots.control)
    heat = loads.figures(path.integral)
    return _engine(problem, flown.angle, problem.final_orbit(leaving)) | {
        **heat,
        "delta_v_m_s": problem.delta_v(leaving),
        "entry_angle_deg": math.degrees(flown.angle),
        "heat_load_kj_cm2": heat["total_heat_load_kj_cm2"],
        "peak_heat_rate_w_cm2": heat["peak_total_heat_rate_w_cm2"],
        "peak_convective_heat_rate_w_cm2": loads.convective.max(),
        "min_altitude_km": path.states.altitude.min() / 1e3,
        "duration_s": path.knots.time[-1],
    }


def pass_details(problem: CaptureProblem, flown: CaptureTrajectory, check_miss_m_s: float) -> dict[str, Any]:
    path, planet, leaving = flown.path, problem.world.planet, flown.path.state(-1)
    orbit, (first_burn, second_burn) = orbits.orbit_of(leaving, planet), problem.burn_sizes(leaving)
    history = _history(problem, path) | {f"{name}_switching": values for name, values in flown.switching.items()}
    return {
        "entry": _point(path.state(0), planet),
        "exit": _point(leaving, planet),
        "orbit": {
            "periapsis_altitude_km": (orbit.periapsis - planet.radius) / 1e3,
            "apoapsis_altitude_km": (orbit.apoapsis - planet.radius) / 1e3,
            "period_days": orbits.period(leaving, planet) / DAY_S,
            "inclination_deg": math.degrees(orbits.inclination(leaving, planet)),
            "apoapsis_burn_m_s": first_burn,
            "periapsis_burn_m_s": second_burn,
        },
        "switch_times_s": _switch_times(problem, flown),
        "check_miss_m_s": check_miss_m_s,
        "history": _thinned(history, _HISTORY_POINTS),
    } | ({"optimality": flown.optimality} if flown.optimality else {})


def warnings(problem: CaptureProblem, flown: CaptureTrajectory, profile: str) -> list[str]:
    states, planet = flown.path.states, problem.world.planet
    found = range_warnings(problem.heating, density(problem.world.atmosphere, states.altitude), states.speed)
    found += orbits.coast_warnings(planet, orbits.orbit_of(flown.path.state(-1), planet))
    if profile != "free" and problem.is_limited:  # a shaped profile can only touch a limit that a free one could ride
        found += [
            f"the {profile} profile binds this result: it only touches the limit on {name},"
            " where profile = 'free' can ride it and may do much better"
            for name, share in problem.shares_of_limits(flown.path).items()
            if share > _TOUCHING
        ]
    return found


def _switch_times(problem: CaptureProblem, flown: CaptureTrajectory) -> list[float]:
    """Of a free profile: where a control crosses the middle of its range, in air thick enough for that to matter."""
    knots, states = flown.path
    if flown.schedule:
        return sorted({knot.time for knot in flown.schedule if _SOONEST_SWITCH_S < knot.time < knots.time[-1]})
    load, times = problem.loads(states, knots.control).g, []
    for values, bounds in (knots.up, np.cos(problem.bank)), (knots.control, problem.control):
        offset = values - np.mean(bounds)
        rows = np.flatnonzero((offset[:-1] * offset[1:] < 0) & (load[1:] > _FELT * load.max()))
        times += list(knots.time[rows] - offset[rows] * np.diff(knots.time)[rows] / np.diff(offset)[rows])
    return sorted(times)


def _point(state: State, planet: Planet) -> dict[str, float]:
    inertial = frames.to_inertial(state, planet)
    latitude, longitude, heading = map(math.degrees, frames.latitude_longitude_heading(inertial))
    return {
        "altitude_km": state.altitude / 1e3,
        "speed_km_s": inertial.speed / 1e3,
        "angle_deg": math.degrees(inertial.gamma),
        "latitude_deg": latitude,
        "longitude_deg": longitude,
        "heading_deg": heading,
        "relative_speed_km_s": state.speed / 1e3,
        "relative_angle_deg": math.degrees(state.gamma),
    }


def _track(path: Trace) -> dict[str, Any]:
    return {"time_s": path.knots.time, "altitude_km": path.states.altitude / 1e3, "speed_km_s": path.states.speed / 1e3}


def _history(problem: CaptureProblem, path: Trace) -> dict[str, Any]:
    (knots, states), vehicle = path, problem.world.vehicle
    steering = {"bank_deg": np.degrees(np.copysign(np.arccos(np.clip(knots.up, -1, 1)), knots.side))}
    if vehicle.aerodynamics.model != POLAR and (vehicle.control_min or vehicle.control_max):
        steering["alpha_deg"] = np.degrees(knots.control)
    loads = problem.loads(states, knots.control)
    return loads.history(knots.time, states.altitude, states.gamma, steering, knots.up, counts_radiation=True)


def _thinned(columns: dict[str, Any], points: int) -> dict[str, Any]:
    """About so many rows, with both sides of each jump."""
    times = columns["time_s"]
    jumps = np.flatnonzero(np.diff(times) == 0)
    rows = np.unique(np.concatenate([np.linspace(0, len(times) - 1, points).round().astype(int), jumps, jumps + 1]))
    return {name: np.asarray(values)[rows] for name, values in columns.items()}
