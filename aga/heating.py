"""Heating at the stagnation point, and g-load. Inputs are SI, and speed is relative to the air."""

import math
from typing import NamedTuple

import numpy as np

from aga.formula import Value, formula

STANDARD_GRAVITY_M_S2 = 9.80665
# Sutton and Graves's k, in SI. Those for Uranus and Neptune are estimated from the mixture of gases.
SUTTON_GRAVES_K = {"Venus": 1.896e-4, "Earth": 1.7415e-4, "Mars": 1.9027e-4, "Titan": 1.7407e-4}
SUTTON_GRAVES_K |= {"Jupiter": 0.6556e-4, "Saturn": 0.6356e-4, "Uranus": 0.69e-4, "Neptune": 0.71e-4}
NO_RADIATION, EARTH, MARS, URANUS = range(4)

# Tauber and Sutton's f(V), with V in km/s.
# fmt: off
_EARTH_SPEEDS = (9.0, 9.25, 9.5, 9.75, 10.0, 10.25, 10.5, 10.75, 11.0, 11.5, 12.0, 12.5, 13.0, 13.5, 14.0, 14.5, 15.0,
                 15.5, 16.0)
_EARTH_F = (1.5, 4.3, 9.7, 19.5, 35.0, 55.0, 81.0, 115.0, 151.0, 238.0, 359.0, 495.0, 660.0, 850.0, 1065.0, 1313.0,
            1550.0, 1780.0, 2040.0)
_MARS_SPEEDS = (6.0, 6.15, 6.3, 6.5, 6.7, 6.9, 7.0, 7.2, 7.4, 7.6, 7.8, 8.0, 8.2, 8.4, 8.6, 8.8, 9.0)
_MARS_F = (0.2, 1.0, 1.95, 3.42, 5.1, 7.1, 8.1, 10.2, 12.5, 14.8, 17.1, 19.2, 21.4, 24.1, 26.0, 28.9, 32.8)
# fmt: on
_VALID = {  # speed, density and nose radius
    EARTH: ((10.0, 16.0), (6.66e-5, 6.31e-4), (0.3, 3.0)),
    MARS: ((6.5, 9.0), (1e-4, 1e-3), (1.0, 23.0)),
}


class Heating(NamedTuple):
    """Convection is k·ρᵃ·Vᵇ/√rn, in W/cm². `radiation` says which correlation gives the rest."""

    nose_radius_m: float
    k: float
    density_power: float
    speed_power: float
    radiation: int
    rounding: float = 0.0  # of the corners in Tauber and Sutton's f(V), in km/s

    def smoothed(self) -> "Heating":
        """For an optimiser, which would stick at the corners."""
        return self._replace(rounding=0.02)


def sutton_graves(body: str, nose_radius_m: float, k: float | None = None) -> Heating:
    """With Tauber and Sutton's radiation at Earth and Mars, and none elsewhere."""
    radiation = {"Earth": EARTH, "Mars": MARS}.get(body, NO_RADIATION)
    return Heating(float(nose_radius_m), 1e-4 * (k or SUTTON_GRAVES_K[body]), 0.5, 3.0, radiation)


def edelman_uranus(nose_radius_m: float) -> Heating:
    """Edelman's eqs. 5.2 and 5.3."""
    return Heating(float(nose_radius_m), 2.24008e-7 * math.sqrt(0.291), 0.452130, 2.6918, URANUS)


@formula
def convective_w_cm2(heating: Heating, density: Value, speed: Value) -> Value:
    return heating.k / np.sqrt(heating.nose_radius_m) * density**heating.density_power * speed**heating.speed_power


@formula
def radiative_w_cm2(heating: Heating, density: Value, speed: Value) -> Value:
    nose, rounding = heating.nose_radius_m, heating.rounding
    if heating.radiation == EARTH:
        cap = 1.0 if nose < 1 else 0.6 if nose <= 2 else 0.5
        power = cap - _ramp(cap - 1.072e6 * speed**-1.88 * density**-0.325, rounding / 4)
        return 4.736e4 * nose**power * density**1.22 * _broken_line(_EARTH_SPEEDS, _EARTH_F, speed / 1e3, rounding)
    if heating.radiation == MARS:
        return 2.35e4 * nose**0.526 * density**1.19 * _broken_line(_MARS_SPEEDS, _MARS_F, speed / 1e3, rounding)
    if heating.radiation == URANUS:
        return 2.8699e-63 * np.sqrt(nose / 0.291) * density**0.498140 * speed**15.113
    return 0.0 * speed


@formula
def _broken_line(xs: tuple[float, ...], ys: tuple[float, ...], x: Value, rounding: float) -> Value:
    """Zero before the first point, and straight on after the last."""
    y, slope = ys[0] * ((1 + np.tanh((x - xs[0]) / rounding)) / 2 if rounding else 1.0 * (x >= xs[0])), 0.0
    for k in range(len(xs) - 1):
        next_slope = (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k])
        y = y + (next_slope - slope) * _ramp(x - xs[k], rounding)
        slope = next_slope
    return y


@formula
def _ramp(x: Value, rounding: float) -> Value:
    return (x + np.sqrt(x**2 + rounding**2)) / 2 if rounding else np.fmax(x, 0.0)


@formula
def load_g(lift_m_s2: Value, drag_m_s2: Value) -> Value:
    return np.sqrt(lift_m_s2**2 + drag_m_s2**2) / STANDARD_GRAVITY_M_S2


def range_warnings(heating: Heating, density: Value, speed: Value) -> list[str]:
    """Says so if a flight's peak of radiation lies where its correlation was not fitted."""
    radiation = radiative_w_cm2(heating, density, speed)
    if heating.radiation not in _VALID or not radiation.any():
        return []
    peak = radiation.argmax()
    values = speed[peak] / 1e3, density[peak], heating.nose_radius_m
    names = ("speed", "km/s"), ("density", "kg/m³"), ("nose radius", "m")
    return [
        f"Tauber-Sutton radiation is used outside its range: at the peak, {name} is {value:.3g} {unit}, "
        f"and it holds from {low:g} to {high:g}"
        for (name, unit), value, (low, high) in zip(names, values, _VALID[heating.radiation], strict=True)
        if not low <= value <= high
    ]
