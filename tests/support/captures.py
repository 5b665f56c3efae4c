"""The aerocaptures of the papers, as the keys of analysis files, and ways to pose and run them."""

import tomllib

import numpy as np
from scipy.integrate import solve_ivp

from aga.flight.frames import to_cartesian
from testbed.running import EXAMPLES
from workers.analyses.base import Subject
from workers.analyses.capture.kind import KIND


def _example(name):
    keys = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
    del keys["kind"]
    return keys


EDELMAN = _example("uranus-min-heat-load")
GEISER = _example("mars-alpha-control")
ANTONY = _example("earth-max-time")
SONANDRES = _example("uranus-bank-and-alpha")
ZUCCHELLI = {
    "body": "Earth",
    "vehicle": "apollo",
    "rotation": False,
    "j2": False,
    "atmosphere": {"interpolation": "log-linear"},
    "entry": {"speed_km_s": 12},
    "target": {"periapsis_altitude_km": 200, "apoapsis_altitude_km": 200},
}


def inputs(keys, **changes):
    """Tables are merged: `inputs(GEISER, entry={"angle_deg": -10})`."""
    merged = {name: keys[name] | new for name, new in changes.items() if isinstance(keys.get(name), dict)}
    return KIND.inputs.model_validate(keys | changes | merged)


def problem(keys, **changes):
    return inputs(keys, **changes).posed(Subject())


def run(keys, **changes):
    checked = inputs(keys, **changes)
    KIND.check(checked, "alone", None)
    return KIND.run(checked, Subject())


def under_j2(planet):
    """The rates of an inertial state, from the gradient of the potential."""

    def flow(_, y):
        r = y[:3] + 1e-3j * np.eye(3)
        distance = np.sqrt((r * r).sum(axis=1))
        legendre = (3 * (r[:, 2] / distance) ** 2 - 1) / 2
        potential = -planet.mu / distance * (1 - planet.j2 * (planet.radius / distance) ** 2 * legendre)
        return np.r_[y[3:], -potential.imag / 1e-3]

    return flow


def vinf_before(state, planet):
    """In the planet's axes, by integrating back until J2 is no longer felt."""
    start = np.concatenate(to_cartesian(state, planet))
    r, v = np.split(solve_ivp(under_j2(planet), (0, -3e6), start, "DOP853", rtol=1e-11).y[:, -1], 2)
    h, speed = np.cross(r, v), np.sqrt(v @ v - 2 * planet.mu / np.linalg.norm(r))
    e = np.cross(v, h) / planet.mu - r / np.linalg.norm(r)
    return speed * (e + speed / planet.mu * np.cross(h, e)) / (e @ e)
