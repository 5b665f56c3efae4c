import numpy as np
import pytest

from lambert.mission.launchers import Curve
from lambert.mission.mass import MassModel, equivalent_delta_v


def test_the_mass_delivered_is_the_curve_less_the_propellant_and_the_shield():
    model = MassModel(Curve.of(np.array([0.0, 100.0]), np.array([5000.0, 1000.0])), exhaust_km_s=3.0)
    assert model.launch_mass_kg(25.0) * model.delivered_fraction(3.0 * np.log(2), 0.1) == pytest.approx(4000 / 2 * 0.9)
    assert np.isnan(model.launch_mass_kg(101.0))
    assert model.delivered_fraction(equivalent_delta_v(0.9, 3.0)) == pytest.approx(0.9)
