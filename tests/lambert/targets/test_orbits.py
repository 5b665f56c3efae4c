"""Targets on any conic, by name, and from a kernel."""

import shutil
from ctypes import byref, c_double, c_int
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice
from spiceypy.utils.libspicehelper import libspice

import aerotour
from lambert.astro import ephemeris
from lambert.exact.depth_first import DepthFirstSearch
from lambert.mission.spec import SearchSpec
from lambert.targets import spk
from lambert.targets.known import known_names
from lambert.targets.target import Target
from testbed.independent import SUN_MU, TO_ECLIPTIC, _spk, check_tours, norm, planet_state, propagate
from testbed.running import find_tours, search_keys, whole_tours
from tests.support.conics import beside_the_planets, conic_states, elements

J2000 = 2451545.0
ORBITS = {
    "hyperbolic": elements(1.36, 6.14, 175),
    "parabolic": elements(0.8, 1.0),
    "near-parabolic": elements(0.3, 0.999999, 129),
    "sun-grazing": elements(0.0055, 0.99993, 144),
    "short and sun-grazing": elements(0.05, 0.96, 12),
}


def to_comet(target, path="Earth Comet", **keys):
    keys = {"targets": {"Comet": target}, "min_solar_distance_au": 0.00465, "max_revolutions": 1} | keys
    return search_keys(path, "2029-06-01", "2030-09-01", [5, 9, 14, 27], 900, 35, **keys)


def miss_km(tours, states):
    start, end = zip(*(tour.encounters for tour in tours), strict=True)
    left, arrived = (np.array([stop.jd for stop in stops]) for stops in (start, end))
    r, v = planet_state("Earth", left)
    reached = propagate(r, v + [stop.vinf_out_vector_km_s for stop in start], (arrived - left) * 86400, SUN_MU)[0]
    return norm(reached - states(arrived)[0]).max()


@pytest.mark.parametrize("name", ORBITS)
@pytest.mark.slow
def test_positions_and_arrivals_agree_with_spice(name):
    keys = ORBITS[name]
    offsets = np.geomspace(1e-4, 3000, 400)
    jds = keys["perihelion_time"] + np.concatenate([-offsets, offsets])
    r, v = ephemeris.states_of(Target.model_validate(keys).as_body(name), jds - J2000)
    true_r, true_v = conic_states(keys, jds)
    assert norm(r - true_r).max() < 0.05 and norm(v - true_v).max() < 1e-5
    tours = find_tours(to_comet(keys))
    assert len(tours) > 10 and miss_km(tours, partial(conic_states, keys)) < 1


@pytest.mark.parametrize("path", ["Earth Comet", "Earth Venus Comet"])
@pytest.mark.parametrize("name", [*ORBITS, "from a kernel"])
@pytest.mark.slow
def test_a_scan_16_times_finer_finds_the_same_tours(name, path, kernel):
    def arrivals(density):
        keys = to_comet(ORBITS.get(name, {"spk": kernel, "naif_id": 1001}), path, scan_density=density)
        spec = SearchSpec.model_validate(keys, context={"folder": Path()})
        return sorted(day for tours in DepthFirstSearch(spec, spec.launch.days(0, 14)) for day in tours.arrival.day)

    usual = arrivals(1)
    assert usual and usual == pytest.approx(arrivals(16), abs=1e-3)


def test_an_optimising_search_meets_a_hyperbola_and_it_can_be_drawn():
    keys = to_comet(ORBITS["hyperbolic"])
    best_exact = min(tour.c3_km2_s2 for tour in find_tours(keys))
    keys["launch"] = {"start": "2029-06-01", "end": "2030-09-01", "max_c3_km2_s2": 100}
    tours = find_tours(keys)
    assert min(tour.c3_km2_s2 for tour in tours) < best_exact
    assert miss_km(tours, partial(conic_states, ORBITS["hyperbolic"])) < 1
    orbits = aerotour.plot("tour", tours[0], figure=True).axes[0]
    assert 1 < orbits.get_xlim()[1] < 10 and aerotour.plot("tisserand", tours[0]).exists()


@pytest.mark.parametrize(("e", "mean_anomaly_deg"), [(0.5, 300.0), (1.5, -400.0)])
def test_both_kinds_of_elements_give_one_orbit(e, mean_anomaly_deg):
    a = 1 / (1 - e)
    epoch = 2462800.5 + mean_anomaly_deg / 0.9856076686 * abs(a) ** 1.5  # Gauss's constant, in degrees a day
    by_axis = {"semi_major_axis_au": a, "mean_anomaly_deg": mean_anomaly_deg, "epoch": epoch}
    for change in (by_axis, by_axis | {"perihelion_au": None, "perihelion_time": None}):
        body = Target.model_validate(elements(1, e) | change).as_body("it")
        r = ephemeris.states_of(body, np.array([epoch - J2000]))[0]
        assert norm(r - conic_states(elements(1, e), [epoch])[0]) < 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"semi_major_axis_au": 3}, "perihelion_au .* contradicts semi_major_axis_au and eccentricity"),
        ({"semi_major_axis_au": 2, "eccentricity": 1.5}, "contradicts eccentricity .* needs a negative one"),
        (
            {"mean_anomaly_deg": 90, "epoch": 2462800.5},
            "perihelion_time contradicts mean_anomaly_deg and epoch, by 258",
        ),
        ({"eccentricity": 1, "mean_anomaly_deg": 0, "epoch": 2462800.5}, "a parabola"),
        ({"perihelion_au": 0.004}, "inside the Sun"),
        ({"perihelion_au": None, "semi_major_axis_au": 1e9}, "beyond the limit of 1,000 au"),
        ({"eccentricity": None, "inclination_deg": None}, "needs inclination_deg, eccentricity"),
        ({"spk": "a.bsp"}, "spk and perihelion_au are both given"),
    ],
)
def test_elements_that_contradict_each_other_are_refused(change, message):
    with pytest.raises(aerotour.InputError, match=f"^targets.Comet: .*{message}"):
        aerotour.search(to_comet(elements(1, 0.5) | change))
    assert not aerotour.searches()


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["ceres", "(1) Ceres", "1 Ceres", "A801 AA"], "Ceres"),
        (["67P", "67P/Churyumov–Gerasimenko", "Churyumov-Gerasimenko"], "67P/Churyumov-Gerasimenko"),
        (["1I", "Oumuamua", "1I/ʻOumuamua", "1I/2017 U1"], "1I/'Oumuamua"),
    ],
)
def test_well_known_targets_go_by_any_of_their_names(spellings, name):
    for spelling in spellings:
        spec = SearchSpec.model_validate(search_keys("", "2030-01-01") | {"path": ["Earth", spelling]})
        assert spec.path[1] == name and list(spec.targets) == [name]
    with pytest.raises(ValueError, match="unknown body"):
        SearchSpec.model_validate(search_keys("", "2030-01-01") | {"path": ["Earth", "(2) Ceres"]})


def test_every_well_known_target_is_stored_with_its_search():
    for name in known_names():
        spec = SearchSpec.model_validate(search_keys("", "2030-01-01") | {"path": ["Earth", name]})
        stored = spec.model_dump(mode="json")
        assert stored["targets"][name]["epoch"] and SearchSpec.model_validate(stored).bodies == spec.bodies


@pytest.mark.parametrize("table", [{}, {"mu_km3_s2": 4e-9}])
def test_apophis_has_another_conic_once_it_has_passed_earth_and_integration_joins_them(table):
    def positions(launch, propagation="conic"):
        targets = {"Apophis": table | {"propagation": propagation}}
        spec = SearchSpec.model_validate(search_keys("Earth Apophis", launch, targets=targets))
        return ephemeris.states_of(spec.bodies["Apophis"], flyby_jd + np.array([0, 365]) - J2000)[0]

    flyby_jd = 2462240.407
    before, after = positions("2028-06-01"), positions("2029-06-01")
    assert norm(np.array([before[0], after[0]]) - planet_state("Earth", flyby_jd)[0]).max() < 1e6
    assert norm(before[1] - after[1]) > 1e8
    assert norm(positions("2028-06-01", None)[1] - positions("2029-06-01", None)[1]) < 1e6


@pytest.mark.slow
def test_a_search_warns_of_a_conic_or_a_comet_far_from_its_epoch():
    def message(name, year, **table):
        keys = search_keys(f"Earth {name}", f"{year}-01-01", f"{year + 1}-06-01", 10, 400, 20, targets={name: table})
        search = aerotour.search(keys, jobs=1)
        assert search.tours
        return search.message

    assert message("Vesta", 2025, propagation="conic") is None and message("Vesta", 2040) is None
    assert "The elements of Vesta are for 2026-06-09" in message("Vesta", 2040, propagation="Conic")
    assert "The push of a comet's jets is left out" in message("Encke", 2029)


def perturbed_states(jds):
    """An ellipse with a wobble that no conic has."""
    r, v = conic_states(elements(0.9, 0.3, 6), jds)
    phase = (np.asarray(jds)[:, None] - J2000) / 9 + [0, 1, 2]
    return r + 2e4 * np.sin(phase), v + 2e4 * np.cos(phase) / (9 * 86400)


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """As Horizons makes them: about the barycentre, in the equatorial frame. Body 1002 is of its type 21."""
    path = tmp_path_factory.mktemp("spk") / "two.bsp"
    jds = np.arange(2462200.5, 2463800.5, 2)
    sun_r, sun_v = _spk()[0, 10].compute_and_differentiate(jds)
    r, v = perturbed_states(jds)
    states, seconds = np.hstack([r @ TO_ECLIPTIC + sun_r.T, v @ TO_ECLIPTIC + sun_v.T / 86400]), (jds - J2000) * 86400
    handle = spice.spkopn(str(path), "test", 0)
    spice.spkw13(handle, 1001, 0, "J2000", seconds[0], seconds[-1], "a", 9, len(jds), states, seconds)
    # One record of differences, for a steady acceleration from the last state.
    record = np.zeros(4 * 15 + 11)
    record[0], record[1:16], record[16:22] = seconds[-1], 1e8, [2e8, 1.0, 5e7, 2.0, 1e7, 0.1]
    record[22], record[-4:] = 1e-8, [2, 1, 1, 1]
    numbers = [(c_double * len(values))(*values) for values in (seconds[:1], seconds[-1:], record)]
    own, body, sun, count, size = (byref(c_int(value)) for value in (handle, 1002, 10, 1, len(record)))
    libspice.spkw21_(own, body, sun, b"J2000", *numbers[:2], b"b", count, size, numbers[2], numbers[1], 5, 1)
    spice.spkcls(handle)
    return path


def test_a_target_from_a_kernel_needs_the_file_only_once(kernel):
    shutil.copy(kernel, "it.bsp")
    search = aerotour.search(to_comet({"spk": "it.bsp", "naif_id": 1001}), jobs=1)
    Path("it.bsp").unlink()
    tours = whole_tours(search.id)
    assert len(tours) > 10 and miss_km(tours, perturbed_states) < 1
    check_tours(tours, state=beside_the_planets(perturbed_states))
    last = aerotour.states(tours[0])[-1]
    assert norm([last["x_km"], last["y_km"], last["z_km"]] - perturbed_states([last["jd"]])[0][0]) < 1


@pytest.mark.parametrize(
    ("keys", "size", "message"),
    [
        ({"naif_id": 7}, None, "has no body 7; set naif_id to one that it has: 1001, 1002"),
        ({}, None, "holds 2 bodies; set naif_id"),
        ({"naif_id": 1001}, 20_000, "is truncated, at 20,000 of"),
        ({"naif_id": 1001}, 500, "is truncated"),
        ({"naif_id": 1001}, 0, "is not a binary SPK kernel"),
        ({"spk": "other.bsp"}, None, "cannot read it"),
    ],
)
def test_a_bad_kernel_is_refused(kernel, keys, size, message):
    Path("it.bsp").write_bytes(kernel.read_bytes()[:size])
    with pytest.raises(aerotour.InputError, match=f"^targets.Comet: .*bsp: {message}"):
        aerotour.search(to_comet({"spk": "it.bsp"} | keys))
    assert not aerotour.searches()


def test_a_kernel_must_cover_the_dates_and_not_be_too_large(kernel, monkeypatch):
    keys = to_comet({"spk": kernel, "naif_id": 1001})
    with pytest.raises(aerotour.InputError, match=r"covers body 1001 from 2029-03-05 to 2033-07-20, but .* to 2036"):
        aerotour.check(keys | {"max_tof_days": 2000})
    monkeypatch.setattr(spk, "MAX_KERNEL_BYTES", 10_000)
    with pytest.raises(aerotour.InputError, match="may be 10,000 bytes at most"):
        aerotour.check(keys)


def test_a_kernel_of_type_21(kernel):
    spec = SearchSpec.model_validate(to_comet({"spk": kernel, "naif_id": 1002}), context={"folder": Path()})
    jds = np.linspace(2462400, 2463400, 50)
    seconds = (jds - 2463798.5) * 86400
    true = np.array([2e8 + seconds + 0.5e-8 * seconds**2, 5e7 + 2 * seconds, 1e7 + 0.1 * seconds]).T @ TO_ECLIPTIC.T
    assert norm(ephemeris.states_of(spec.bodies["Comet"], jds - J2000)[0] - true).max() < 0.01
