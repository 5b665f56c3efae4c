"""The mass model: the mass at the start, less propellant by the rocket equation, less drops and the heat shield."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.jit import Value, formula
from lambert.mission.launch import Launch
from lambert.mission.launchers import Curve
from lambert.mission.sections import Spacecraft

_ANY_C3_KM2_S2 = np.array([0.0, 1e4])


@formula
def equivalent_delta_v(mass_fraction: Value, exhaust_km_s: float) -> Value:
    """The burn that would leave this fraction of the mass. It lets any loss of mass be weighed against burns."""
    return -exhaust_km_s * np.log(mass_fraction)


class Loss(NamedTuple):
    """What one event takes from the vehicle, in the order of the fields."""

    drop_kg: float = 0.0
    delta_v_km_s: Value = 0.0
    heat_shield_fraction: Value = 0.0
    thrust_propellant_kg: float = 0.0


class Ledger(NamedTuple):
    masses_kg: list[Value]  # at the start, and after each event
    propellant_kg: Value


class MassModel(NamedTuple):
    """Its speeds have the margin on Δv in them, so that they apply to burns as those are stored."""

    curve: Curve | None  # of the mass at the start. Without one, only fractions are known
    exhaust_km_s: float
    navigation_km_s: float = 0.0  # for each flyby
    dry_mass_kg: float | None = None
    tank_fraction: float = 0.0

    @classmethod
    def of(cls, launch: Launch, craft: Spacecraft) -> "MassModel":
        curve, margin = launch.curve, 1 + craft.delta_v_margin
        if curve and (launch.margin or craft.mass_kg):
            curve = curve.limited(1 - launch.margin, craft.mass_kg or np.inf)
        elif craft.mass_kg:
            curve = Curve.of(_ANY_C3_KM2_S2, np.full(2, craft.mass_kg))
        speeds = craft.exhaust_km_s / margin, craft.navigation_km_s / margin
        return cls(curve, *speeds, craft.dry_mass_kg, craft.tank_fraction)

    @property
    def most_kg(self) -> float:
        assert self.curve
        return float(self.curve.mass_kg[0, 0])

    def launch_mass_kg(self, c3_km2_s2: Array | float, declination_deg: Array | float = 0.0) -> Array:
        assert self.curve
        return self.curve.mass_at(c3_km2_s2, declination_deg)

    def delivered_fraction(self, delta_v_km_s: Array | float, heat_shield_fraction: Array | float = 0.0) -> Array:
        return np.exp(-delta_v_km_s / self.exhaust_km_s) * (1 - heat_shield_fraction)

    def ledger(self, start_kg: Value, losses: Sequence[Loss]) -> Ledger:
        """A mass is negative once the vehicle has dropped more than it had."""
        masses, propellant = [start_kg], 0.0
        for drop_kg, delta_v_km_s, heat_shield_fraction, thrust_propellant_kg in losses:
            before = masses[-1] - drop_kg
            after = before * self.delivered_fraction(delta_v_km_s) - thrust_propellant_kg
            masses.append(after * (1 - heat_shield_fraction))
            propellant = propellant + before - after
        return Ledger(masses, propellant)

    def margin_kg(self, ledger: Ledger) -> Value:
        """What is delivered, less the dry mass and the tanks."""
        return ledger.masses_kg[-1] - (self.dry_mass_kg or 0.0) - self.tank_fraction * ledger.propellant_kg
