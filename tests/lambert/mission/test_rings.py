import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import aerotour
from lambert.astro.bodies import PLANETS
from lambert.mission.parking import Capture, ParkingOrbit
from lambert.mission.rings import RINGS_KM, clears_rings
from testbed.running import search_keys


def share_of_clear_planes(body, periapsis_km, apoapsis_km, vinf):
    """By the vectors of each plane's periapsis and nodes."""
    pole, ahead, (inner, outer) = np.array(body.pole), vinf / np.linalg.norm(vinf), RINGS_KM[body.name]
    side = np.cross(ahead, pole) / np.linalg.norm(np.cross(ahead, pole))
    normals = Rotation.from_rotvec(np.linspace(0, 2 * np.pi, 1440)[:, None] * ahead).apply(side)
    e = 1 + periapsis_km * (vinf @ vinf) / body.mu_km3_s2
    periapses = ahead / e + np.sqrt(1 - 1 / e**2) * np.cross(ahead, normals)
    nodes = np.cross(pole, normals) / np.linalg.norm(np.cross(pole, normals), axis=1)[:, None]
    nodes *= -np.sign((np.cross(periapses, nodes) * normals).sum(axis=1))[:, None]  # the one before periapsis
    cos, closed = (nodes * periapses).sum(axis=1), (apoapsis_km - periapsis_km) / (apoapsis_km + periapsis_km)
    radii = np.array([periapsis_km * (1 + k) / (1 + k * c) for k, c in ((e, cos), (closed, cos), (closed, -cos))])
    return 1 - ((inner < radii) & (radii < outer)).any(axis=0).mean()


@pytest.mark.parametrize("planet", ["Saturn", "Uranus"])
def test_the_rings_are_cleared_if_any_plane_clears_them(planet):
    body, rng, verdicts = PLANETS[planet], np.random.default_rng(1), []
    for _ in range(60):
        low = rng.uniform(1000, 1.2 * body.radius_km)
        high, vinf = low * rng.choice([1, 2, 100]), rng.normal(0, 4, 3)
        capture = Capture.of("arrival", body, ParkingOrbit(periapsis_altitude_km=low, apoapsis_altitude_km=high))
        share = share_of_clear_planes(body, body.radius_km + low, body.radius_km + high, vinf)
        verdicts.append(clears_rings(capture, vinf[None])[0])
        assert verdicts[-1] == (share > 0) or share < 0.01
    assert 0 < sum(verdicts) < len(verdicts)


@pytest.mark.parametrize(
    ("apoapsis_km", "clears", "words"), [(40_000, 0, "no plane of approach clears"), (9e6, 1, "some plane of approach")]
)
def test_a_capture_at_saturn_says_whether_it_clears_the_rings(apoapsis_km, clears, words):
    orbit = {"periapsis_altitude_km": 40_000, "apoapsis_altitude_km": apoapsis_km}
    keys = search_keys("Earth Saturn", "2031-07-01", "2031-07-20", 14, 1500, 5, arrival={"orbit": orbit})
    search = aerotour.search(keys, jobs=1)
    assert words in search.message and set(aerotour.tours(search.id)["capture_clears_rings"]) == {clears}
