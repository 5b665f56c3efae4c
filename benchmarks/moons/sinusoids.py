"""Frequency analysis of values on scattered days."""

import numpy as np
import scipy.fft

from lambert.astro.vectors import Array
from lambert.moons.series import Sinusoids

_RIDGE = 1e-9  # keeps two terms of nearly one frequency from growing huge and cancelling, which extrapolates badly
_SLOWEST_TURNS = 0.15  # of a term over the whole span


def sinusoids(
    days: Array, values: Array, least: float, most_terms: int, grid_days: float, has_slope: bool = False
) -> tuple[float, Sinusoids]:
    """A slope, and terms with a constant first. Each round adds the highest peak, and then refines all frequencies.

    It stops at a peak below `least`. No period under twice `grid_days` is seen.
    """
    middle, half = (days[0] + days[-1]) / 2, (days[-1] - days[0]) / 2
    fit = _Fit((days - middle) / half, values, np.empty(0), has_slope)
    cells = np.rint((days - days[0]) / grid_days).astype(int)
    size = scipy.fft.next_fast_len(2 * cells[-1], real=True)
    while len(fit.rates) < most_terms:
        gridded = np.bincount(cells, fit.residuals, size).astype(np.float32)
        spectrum = 2 / len(days) * np.abs(scipy.fft.rfft(gridded))
        if spectrum.max() < least:
            break
        rate = 2 * np.pi * max(spectrum.argmax(), 1) / (size * grid_days) * half
        fit = _Fit(fit.u, values, np.append(fit.rates, rate), has_slope).refined(3)
    fit = fit.refined(12)
    (constant, slope), (cos, sin) = fit.coefficients[:2], fit.coefficients[2:].reshape(2, -1)
    frequencies, order = fit.rates / half, np.argsort(-np.hypot(cos, sin))
    terms = np.array([frequencies, np.hypot(cos, sin), np.mod(-np.arctan2(sin, cos) - frequencies * middle, 2 * np.pi)])
    first = [[0.0], [constant - slope * middle / half], [0.0]]
    return float(slope / half), Sinusoids(*np.hstack([first, terms[:, order]]))


class _Fit:
    """Least squares at given rates, in radians for each unit of a time `u` that runs from −1 to 1."""

    def __init__(self, u: Array, values: Array, rates: Array, has_slope: bool) -> None:
        self.u, self.values, self.rates, self.has_slope = u, values, rates, has_slope
        self.cos, self.sin = np.cos(np.outer(rates, u)), np.sin(np.outer(rates, u))
        self.basis = np.vstack([np.ones_like(u), u * has_slope, self.cos, self.sin])
        self.ridge = _RIDGE * len(u) * (np.arange(len(self.basis)) > has_slope)
        self.coefficients = np.linalg.solve(self.basis @ self.basis.T + np.diag(self.ridge), self.basis @ values)
        self.residuals = values - self.coefficients @ self.basis
        self.cost = self.residuals @ self.residuals + self.ridge @ self.coefficients**2

    def refined(self, steps: int) -> "_Fit":
        """By Levenberg and Marquardt."""
        fit, count, damping = self, len(self.rates), 1e-6
        for _ in range(steps if count else 0):
            cos, sin = fit.coefficients[2:].reshape(2, -1, 1)
            jacobian = np.vstack([fit.basis, fit.u * (sin * fit.cos - cos * fit.sin)])
            normal, gradient = jacobian @ jacobian.T, jacobian @ fit.residuals
            gradient[:-count] -= fit.ridge * fit.coefficients
            for _ in range(6):
                added = np.diag(np.append(fit.ridge, damping * normal.diagonal()[-count:]))
                change = np.linalg.solve(normal + added, gradient)[-count:]
                trial = _Fit(fit.u, fit.values, np.maximum(fit.rates + change, np.pi * _SLOWEST_TURNS), fit.has_slope)
                damping *= 0.1 if trial.cost < fit.cost else 30
                if trial.cost < fit.cost:
                    break
            if trial.cost > 0.999 * fit.cost:
                return min(fit, trial, key=lambda each: each.cost)
            fit = trial
        return fit
