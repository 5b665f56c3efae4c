import numpy as np
import pytest

from lambert.astro import ephemeris, kepler
from lambert.astro.bodies import PLANETS
from lambert.astro.epochs import FIRST_JD, J2000_JD, LAST_JD
from testbed.independent import AU, SUN_MU, norm, planet_state, propagate


@pytest.mark.parametrize("name", PLANETS)
def test_interpolation_error(name):
    for start in (FIRST_JD, 2_459_000.5, LAST_JD - 3000):
        jd = start + np.append(np.random.default_rng(0).uniform(0, 3000, 3000), [0, 3000])
        r, v = ephemeris.states_of(PLANETS[name], jd - J2000_JD)
        true_r, true_v = planet_state(name, jd)
        assert norm(r - true_r).max() < 2e-3 and norm(v - true_v).max() < 1e-7


@pytest.mark.parametrize("name", PLANETS)
def test_distance_bounds_hold_over_the_whole_ephemeris(name):
    distance = norm(planet_state(name, np.linspace(FIRST_JD, LAST_JD, 4001))[0])
    nearest, farthest = PLANETS[name].distance_km
    assert nearest < distance.min() and distance.max() < farthest


def test_only_the_span_is_loaded():
    assert ephemeris.track(PLANETS["Mars"], 8000, 8500).coefficients.nbytes < 100_000


def test_conics_agree_with_keplers_equation():
    rng = np.random.default_rng(2)
    r, v, days = rng.normal(size=(500, 3)) * AU, rng.normal(size=(500, 3)) * 18, rng.uniform(1, 3000, 500)
    for ours, theirs in zip(kepler.propagate(r, v, days), propagate(r, v, days * 86400, SUN_MU), strict=True):
        assert (norm(ours - theirs) / norm(theirs)).max() < 1e-9
    sampled = norm(kepler.propagate(r, v, days * np.linspace(0, 1, 2001)[:, None] / 20)[0]).min(axis=0)
    ends = norm(r), norm(kepler.propagate(r, v, days / 20)[0])
    closest = np.min([*ends, kepler.perihelion_passed_km(r, v, days / 20)], axis=0)
    assert (closest <= sampled * (1 + 1e-12)).all() and (sampled / closest)[closest > 0.3 * AU].max() < 1.0001
