"""The mass model: the launcher's curve, less the propellant by the rocket equation, less the heat shield."""

from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.jit import Value, formula
from lambert.mission.launchers import Curve


@formula
def equivalent_delta_v(mass_fraction: Value, exhaust_km_s: float) -> Value:
    """The burn that would leave this fraction of the mass. It lets any loss of mass be weighed against burns."""
    return -exhaust_km_s * np.log(mass_fraction)


class MassModel(NamedTuple):
    curve: Curve | None  # None without a launcher, when only fractions are known
    exhaust_km_s: float

    def launch_mass_kg(self, c3_km2_s2: Array | float, declination_deg: Array | float = 0.0) -> Array:
        assert self.curve
        return self.curve.mass_at(c3_km2_s2, declination_deg)

    def delivered_fraction(self, delta_v_km_s: Array | float, heat_shield_fraction: Array | float = 0.0) -> Array:
        return np.exp(-delta_v_km_s / self.exhaust_km_s) * (1 - heat_shield_fraction)
