"""Targets that go round a planet, by their elements or from a kernel laid out as JPL's are."""

import base64
import functools
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice
from scipy.integrate import solve_ivp

import aerotour
from lambert.astro import ephemeris
from lambert.astro.bodies import PLANETS
from lambert.moons.known import MOONS
from lambert.targets import splined
from lambert.targets.table import body_named
from lambert.targets.target import Target
from testbed.independent import TO_ECLIPTIC, norm

JUPITER, SATURN, MU = PLANETS["Jupiter"], PLANETS["Saturn"], 126_686_534
EPOCH = 11_687.5  # 2032-01-01
SPAN, DAYS = (EPOCH + 1, EPOCH + 19), EPOCH + np.random.default_rng(1).uniform(1, 19, 50)
ELEMENTS = {"epoch": "2032-01-01", "semi_major_axis_km": 671_100, "eccentricity": 0.0094, "inclination_deg": 1.8}
ELEMENTS |= {"ascending_node_deg": 333, "argument_of_perihelion_deg": 250, "mean_anomaly_deg": 345}


def settled(name, keys, centre=JUPITER, span=SPAN):
    target = Target.model_validate(Target.completed(name, keys, Path(), None, span))
    target.settle(name, Path(), *span, centre)
    return target


@functools.cache
def flown(radius_km):
    """States in the equator's axes, by integration about an oblate planet, so that the path is no conic."""

    def rates(_, y):
        r = np.linalg.norm(y[:3])
        bulge = 1.5 * JUPITER.j2 * (JUPITER.radius_km / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return np.append(y[3:], -MU / r**3 * y[:3] * (1 + bulge))

    start = [radius_km, 0, 0, 0, np.sqrt(MU / radius_km), 1]
    path = solve_ivp(rates, (0, 20 * 86400), start, "DOP853", rtol=1e-12, atol=1e-9, dense_output=True).sol
    return lambda days: path((days - EPOCH) * 86400).T


def write(moons, has_centre=True):
    """Each moon and the planet's centre, about their barycentre."""
    days = EPOCH + np.linspace(0, 20, 1001)
    swing, seconds = -2e-4 * flown(1e6)(days), days * 86400
    bodies = {body: flown(km)(days) + swing for body, km in moons.items()} | ({599: swing} if has_centre else {})
    handle = spice.spkopn("moons.bsp", "test", 0)
    for body, states in bodies.items():
        spice.spkw13(handle, body, 5, "J2000", *seconds[[0, -1]], "a", 9, len(days), states.copy(), seconds)
    spice.spkcls(handle)


@pytest.mark.parametrize("e", [0, 0.0094, 0.75])
def test_elements_about_a_planet_give_spices_conic(e):
    body = settled("Rock", ELEMENTS | {"eccentricity": e}).as_body("Rock")
    conic = [671_100 * (1 - e), e, *np.radians([1.8, 333, 250, 345]), 0, MU]
    true = np.array([spice.conics(conic, (day - EPOCH) * 86400) for day in DAYS])
    for r, v in (ephemeris.states_of(body, DAYS), ephemeris.states(ephemeris.track(body, *SPAN), DAYS)):
        assert norm(r - true[:, :3]).max() < 1e-3 and norm(v - true[:, 3:]).max() < 1e-6
    assert body.centre == JUPITER and body.period_days == pytest.approx(3.5521, abs=1e-4)


def test_a_built_in_name_keeps_its_constants_unless_they_are_given_and_keeps_them_when_stored():
    target = settled("Titan", ELEMENTS | {"radius_km": 2600}, SATURN)
    for each in (target, settled("Titan", target.model_dump(mode="json"), SATURN)):
        titan = each.as_body("Titan")
        assert (titan.mu_km3_s2, titan.radius_km, titan.glide_altitude_km) == (8978.14, 2600, 350)
        assert titan.period_days == pytest.approx(6.49, abs=0.01)


def test_an_asteroid_may_share_a_moons_name():
    keys = {key: value for key, value in ELEMENTS.items() if not key.endswith("_km")} | {"semi_major_axis_au": 3.1}
    target = settled("Europa", keys, None)
    asteroid = target.as_body("Europa")
    assert (asteroid.centre, asteroid.mu_km3_s2, round(asteroid.period_days)) == (None, 1e-9, 1994)
    assert body_named("europa", {"Europa": target}) == "Europa"
    assert body_named("Europa", {"52 Europa": target}) == "52 Europa"


def test_a_conic_far_from_its_epoch_warns():
    target = settled("Europa", ELEMENTS)
    assert not list(target.warnings("Europa", *SPAN))
    assert "up to 28 orbits from then" in next(target.warnings("Europa", EPOCH, EPOCH + 100))


@pytest.mark.parametrize(
    ("name", "keys", "centre", "message"),
    [
        ("Rock", ELEMENTS, None, "semi_major_axis_km is for an orbit about a planet; set centre"),
        ("Ceres", {}, JUPITER, "its elements are about the Sun, and it must go round Jupiter"),
        ("Titan", ELEMENTS, JUPITER, "Titan is a moon of Saturn, not of Jupiter"),
        ("europa", ELEMENTS, JUPITER, "to replace the built-in Europa, spell its name so"),
        ("Rock", ELEMENTS | {"perihelion_au": 1}, JUPITER, "about a planet, and perihelion_au about the Sun"),
        ("Rock", ELEMENTS | {"eccentricity": 1}, JUPITER, "must be below 1"),
        ("Rock", ELEMENTS | {"eccentricity": None}, JUPITER, "needs eccentricity"),
        ("Rock", ELEMENTS | {"eccentricity": 0.9}, JUPITER, "the periapsis, 67,110 km, is inside Jupiter"),
        ("Rock", ELEMENTS | {"semi_major_axis_km": 6e7}, JUPITER, "beyond the sphere of influence of Jupiter"),
        ("Rock", ELEMENTS | {"propagation": "n-body"}, JUPITER, "are not integrated"),
        ("Rock", ELEMENTS | {"perihelion_time": "2032-01-01"}, JUPITER, "contradicts .* by 0.148 days"),
        ("Rock", ELEMENTS | {"spk": "moons.bsp"}, JUPITER, "spk and epoch are both given"),
    ],
)
def test_bad_elements_are_refused(name, keys, centre, message):
    with pytest.raises(ValueError, match=message):
        settled(name, keys, centre)


@pytest.mark.parametrize(
    ("spelling", "centre", "message"),
    [
        ("titan", JUPITER, "Titan is a moon of Saturn, not of Jupiter; choose from Io, Europa, Ganymede, Callisto"),
        ("Earth", JUPITER, "Earth is not a moon of Jupiter"),
        ("Ceres", SATURN, "Ceres is not a moon of Saturn"),
        ("Ganymed", JUPITER, "did you mean 'Ganymede'"),
        ("Phobos", PLANETS["Mars"], "Mars has no built-in moon"),
        ("Europa", None, 'Europa is a moon of Jupiter; .* centre = "Jupiter"'),
    ],
)
def test_a_name_of_another_centre_is_refused(spelling, centre, message):
    with pytest.raises(ValueError, match=message):
        body_named(spelling, {}, None, centre)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "keys", "km"), [("Io", {}, 4.2e5), ("Himalia", {}, 1e7), ("It", {"naif_id": 503}, 1e6)]
)
def test_a_kernels_moon_is_measured_from_its_planets_centre_and_needs_the_file_only_once(name, keys, km):
    write({501: 4.2e5, 503: 1e6, 506: 1e7})
    stored = settled(name, {"spk": "moons.bsp"} | keys).model_dump(mode="json")
    Path("moons.bsp").unlink()
    body, true = settled(name, stored).as_body(name), flown(km)(DAYS)
    for r, v in (ephemeris.states_of(body, DAYS), ephemeris.states(ephemeris.track(body, *SPAN), DAYS)):
        assert norm(r @ TO_ECLIPTIC - true[:, :3]).max() < 0.01 and norm(v @ TO_ECLIPTIC - true[:, 3:]).max() < 1e-6
    assert body.distance_km[0] < norm(r).min() < norm(r).max() < body.distance_km[1]
    axis_km = 1 / (1 / km - 1 / MU)  # by vis-viva, at the start
    assert body.period_days == pytest.approx(2 * np.pi * np.sqrt(axis_km**3 / MU) / 86400, rel=0.005)
    assert body.mu_km3_s2 == (MOONS["Io"].mu_km3_s2 if name == "Io" else 1e-9)
    assert len(stored["spk_samples"]) < 10_000 and not stored["remarks"]


@pytest.mark.slow
def test_a_kernel_without_the_planets_centre_says_so():
    write({503: 1e6}, has_centre=False)
    (remark,) = settled("Ganymede", {"spk": "moons.bsp"}).remarks
    assert "Jupiter (599), which it does not place" in remark and "230 km" in remark


@pytest.mark.slow
def test_a_kernel_that_cannot_serve_is_refused(monkeypatch):
    write({501: 4.2e5, 503: 1e6})
    kernel = {"spk": "moons.bsp"}
    stored = settled("Io", kernel).model_dump(mode="json")
    cut = base64.b64encode(base64.b64decode(stored["spk_samples"])[:-8]).decode()
    numbers = np.frombuffer(base64.b64decode(stored["spk_samples"]))
    escaping = base64.b64encode(np.append(numbers[:2], 2 * numbers[2:])).decode()
    for arguments, message in [
        (("Io", kernel, JUPITER, (EPOCH, EPOCH + 40)), "covers body 501 from 2032-01-01 to 2032-01-21, but the search"),
        (("Europa", kernel), r"has no body 502; .* Io \(501\), Ganymede \(503\)"),
        (("Io", kernel | {"naif_id": 503}), r"naif_id is that of Ganymede \(503\); Io's is 501"),
        (("It", kernel | {"naif_id": 501}, SATURN), r"Io \(501\) does not go round Saturn"),
        (("It", kernel | {"naif_id": 599}), r"Jupiter \(599\) does not go round Jupiter"),
        (("Io", stored, None), "taken about another centre"),
        (("Io", stored, JUPITER, (EPOCH, EPOCH + 40)), "taken for other dates"),
        (("Io", stored | {"spk_samples": cut}), "damaged"),
        (("Io", stored | {"spk_samples": escaping}), "is not bound to Jupiter"),
    ]:
        with pytest.raises(ValueError, match=message):
            settled(*arguments)
    monkeypatch.setattr(splined, "MAX_MOON_SAMPLES", 100)
    with pytest.raises(ValueError, match="needs over 100 samples"):
        settled("Io", kernel)


@pytest.mark.slow
def test_a_rough_kernel_is_followed_as_closely_as_it_allows():
    def rough(day, fraction):
        angle = 2 * np.pi * (day + fraction)
        return 1e5 * np.array([np.cos(angle), np.sin(angle), 2e-6 * np.sign(np.sin(7.3 * angle))])

    text, error_km = splined.splined(rough, (0, 30), (2, 28), 1)
    assert 0.1 < error_km < 1 and len(text) < 50_000


@pytest.mark.slow
def test_a_search_meets_its_kernels_moon_and_names_only_the_built_in_one():
    write({503: 1e6})
    keys = {"centre": "Jupiter", "path": ["Europa", "Ganymede"], "max_tof_days": 6}
    keys["launch"] = {"start": "2032-01-02", "end": "2032-01-12", "step_days": 0.25, "vinf_km_s": [7]}
    keys["targets"] = {"Ganymede": {"spk": "moons.bsp"}}
    with pytest.raises(aerotour.InputError, match=r"targets.Ganymede: .*covers body 503 from 2032-01-01 to 2032-01-21"):
        aerotour.check(keys | {"max_tof_days": 60})
    search = aerotour.search(keys, jobs=1)
    Path("moons.bsp").unlink()
    assert "rests on the built-in model of Europa (good to about 300 km), which" in search.message
    launch, arrival = aerotour.tour(int(aerotour.tours(search)["id"][0])).encounters
    (r,), (v,) = ephemeris.states_of(MOONS["Europa"], np.array([launch.jd - 2451545]))
    end = spice.prop2b(MU, np.append(r, v + launch.vinf_out_vector_km_s), (arrival.jd - launch.jd) * 86400)
    assert norm(end[:3] @ TO_ECLIPTIC - flown(1e6)(np.array([arrival.jd - 2451545]))[0, :3]) < 0.02
