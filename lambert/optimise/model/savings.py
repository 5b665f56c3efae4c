"""What a moon takes off the capture, as a smooth function of the V∞ at the planet that kernels can evaluate.

The table holds the coefficients of a bicubic B-spline, over V∞ and the sine of its angle from the moon's orbit.
"""

from collections.abc import Iterable
from math import copysign, log1p
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array, norm, unit
from lambert.jit import inline, kernel
from lambert.jit.vec import Vec, direction, length, read

GAIN, BURN = range(2)  # the layers: what it takes off the cost, and off the burn alone
_KNEE_KM_S, _NODES_AN_E_FOLD, _NODES_A_SINE = 6.0, 40, 10  # nodes are 0.3 km/s apart at a usual V∞
_SPEEDS = 60  # which reach 20 km/s. Beyond that the table is level


class Savings(NamedTuple):
    pole: Vec  # of the moon's orbit
    table: Array  # by layer, speed and sine. It is empty if no moon is passed
    fineness: int = 1

    @classmethod
    def blank(cls, pole: Vec, fineness: int = 1) -> "Savings":
        return cls(pole, np.zeros((2, fineness * _SPEEDS, fineness * _NODES_A_SINE + 1)), fineness)

    @property
    def nodes(self) -> Array:
        """The place of each: its number among the speeds, and among the sines."""
        return np.indices(self.table.shape[1:]).reshape(2, -1)

    @property
    def speeds_km_s(self) -> Array:
        return self._speed_km_s(np.arange(self.table.shape[1]))

    def _speed_km_s(self, place: Array) -> Array:
        return _KNEE_KM_S * np.expm1(np.maximum(place, 0.1) / (self.fineness * _NODES_AN_E_FOLD))

    def place_of(self, vinf: Array) -> Array:
        sine = abs(unit(vinf) @ self.pole)
        return self.fineness * np.array([_NODES_AN_E_FOLD * log1p(norm(vinf) / _KNEE_KM_S), _NODES_A_SINE * sine])

    def vinf_at(self, places: Array, like: Array) -> Array:
        """From the same side of the moon's orbit as another vector."""
        pole, sines = np.array(self.pole), np.clip(places[1] / (self.fineness * _NODES_A_SINE), -1, 1)
        level, upward = unit(like - (like @ pole) * pole), pole * copysign(1.0, like @ pole)
        return self._speed_km_s(places[0])[:, None] * (np.outer(np.sqrt(1 - sines**2), level) + np.outer(sines, upward))

    def of(self, layer: int, vinf: Array) -> Array:
        """For an array of V∞."""
        return _savings_at(self, layer, np.array(vinf, order="C")) if self.table.size else np.zeros(len(vinf))

    def at_best(self, speed: Array) -> Array | float:
        """The gain in the best direction."""
        return np.interp(speed, self.speeds_km_s, self.table[GAIN].max(axis=1)) if self.table.size else 0.0

    def through(self, vinf: Array, values: Iterable[float]) -> "Savings":
        """Shifted, so that its layers have these values at one V∞."""
        shifts = [value - self.of(layer, vinf[None]) for layer, value in enumerate(values)]
        return self._replace(table=self.table + np.array(shifts)[..., None])

    def finer(self, fineness: int) -> "Savings":
        """Much the same function, on more nodes."""
        finer = Savings.blank(self.pole, fineness)
        vinf = finer.vinf_at(finer.nodes, np.eye(3)[np.abs(self.pole).argmin()])
        return finer._replace(table=np.reshape([self.of(GAIN, vinf), self.of(BURN, vinf)], finer.table.shape))


NO_SAVINGS = Savings(Vec(0.0, 0.0, 1.0), np.zeros((2, 0, 0)))


@inline
def _basis(offset: float) -> tuple[float, float]:
    """The cubic B-spline and its derivative, so far from its node."""
    far, near = max(2 - abs(offset), 0.0), max(1 - abs(offset), 0.0)
    return (far * far * far - 4 * near * near * near) / 6, copysign(1.0, offset) * (4 * near * near - far * far) / 2


@kernel
def saving_at(savings: Savings, layer: int, vinf: Vec) -> tuple[float, Vec]:
    """With its gradient."""
    speed, along, (_, speeds, sines) = max(length(vinf), 1e-9), direction(vinf), savings.table.shape
    sine, an_e_fold, a_sine = (
        along @ savings.pole,
        savings.fineness * _NODES_AN_E_FOLD,
        savings.fineness * _NODES_A_SINE,
    )
    x, y = an_e_fold * log1p(speed / _KNEE_KM_S), a_sine * abs(sine)
    value = by_x = by_y = 0.0
    for i in range(int(x) - 1, int(x) + 3) if x + y < 1e6 else range(0):  # an iterate may have run wild
        across, across_by_x = _basis(x - i)
        for j in range(int(y) - 1, int(y) + 3):
            down, down_by_y = _basis(y - j)
            node = savings.table[layer, min(max(i, 0), speeds - 1), min(abs(j), sines - 1)]
            value += node * across * down
            by_x, by_y = by_x + node * across_by_x * down, by_y + node * across * down_by_y
    by_speed, by_sine = by_x * an_e_fold / (_KNEE_KM_S + speed), by_y * copysign(a_sine, sine)
    return value, along * by_speed + (savings.pole - along * sine) * (by_sine / speed)


@kernel
def _savings_at(savings: Savings, layer: int, vinf: Array) -> Array:
    values = np.empty(len(vinf))
    for n in range(len(vinf)):
        values[n] = saving_at(savings, layer, read(vinf[n]))[0]
    return values
