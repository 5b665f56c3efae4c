"""A centre with the bodies that go round it, as the kernels of a search need it.

Two-body motion has no scale of its own, so a planet's moons are a small, quick solar system. Each step, cell and margin
of a search is stated as it suits the planets, and is multiplied by one of the two scales here.
"""

from typing import NamedTuple

from lambert.astro.bodies import SUN_MU_KM3_S2
from lambert.jit.vec import Vec


class System(NamedTuple):
    mu: float
    pole: Vec  # prograde is anticlockwise about it
    time_scale: float
    speed_scale: float

    @property
    def rate_scale(self) -> float:
        """For a figure in km/s a day."""
        return self.speed_scale / self.time_scale


SOLAR = System(SUN_MU_KM3_S2, Vec(0.0, 0.0, 1.0), 1.0, 1.0)
