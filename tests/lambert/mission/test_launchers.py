import numpy as np
import pytest

import aerotour


def to_mars(launcher, **launch):
    dates = {"start": "2028-11-20", "end": "2028-11-20"}
    return {"path": ["Earth", "Mars"], "max_tof_days": 330, "launch": dates | {"launcher": launcher} | launch}


@pytest.mark.parametrize(
    ("launcher", "c3", "mass_kg"), [("falcon-heavy-expendable", 15, 11_179), ("falcon-heavy-recoverable", 45, 1388)]
)
def test_nasas_launchers_lift_what_their_polynomials_say(launcher, c3, mass_kg):
    tours = aerotour.tours(aerotour.search(to_mars(launcher, c3_km2_s2=[c3]), jobs=1).id)
    assert tours["launch_mass_kg"] == pytest.approx(mass_kg, abs=1)


def test_a_launch_from_kourou_loses_mass_with_its_declination():
    search = aerotour.search(to_mars("ariane-64", c3_km2_s2=[12.25], end="2029-01-10", step_days=3), jobs=1)
    tours = aerotour.tours(search.id)
    table = np.interp(abs(tours["launch_declination_deg"]), [0, 5, 10, 20, 28.5], [6150, 6100, 5950, 5650, 0])
    assert np.ptp(table) > 3000 and tours["launch_mass_kg"] == pytest.approx(table)
    assert "beyond 20°, where what ariane-64 lifts falls to nothing by 28.5°" in search.message


@pytest.mark.slow
def test_the_optimiser_weighs_the_declination_of_a_launch_from_kourou():
    search = aerotour.search(to_mars("ariane-64", start="2028-11-15", end="2028-12-15", max_declination_deg=28.5))
    best = aerotour.tour(int(aerotour.tours(search.id, sort="-delivered_mass_kg")["id"][0]))
    assert best.delivered_mass_kg == pytest.approx(6909, abs=2)
    assert str(best.launch_date) == "2028-12-11" and best.launch_declination_deg == pytest.approx(-2.4, abs=0.3)
