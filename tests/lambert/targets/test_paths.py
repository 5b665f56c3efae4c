"""Small bodies under the pull of the planets."""

import csv
import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice

import aerotour
from lambert.astro import ephemeris
from lambert.mission.spec import SearchSpec
from lambert.targets import integrator
from lambert.targets.catalogue import chunks
from lambert.targets.elements import Elements
from lambert.targets.known import known_target
from lambert.targets.passes import deep_pass_warning
from lambert.targets.paths import Paths
from lambert.targets.target import Target
from testbed.independent import AU, SUN_MU, norm
from testbed.running import search_keys, sql, whole_tours
from tests.support.conics import ANGLES, conic_states, elements
from tests.support.gravity import fly, heliocentric

pytestmark = pytest.mark.slow
FOLDER, J2000 = Path(__file__).parents[2] / "reference" / "targets", 2451545
SPAN = 10957.5, 15400.0  # 2030 to 2042


@pytest.fixture(scope="module")
def chunk():
    return next(chunks(FOLDER / "asteroids.csv"))


@pytest.fixture(scope="module")
def paths(chunk):
    return Paths.of(chunk.elements, *SPAN)


def as_keys(state, day):
    q, e, *angles, anomaly, _, _ = spice.oscelt(state, 0, SUN_MU)
    keys = {"perihelion_au": q / AU, "eccentricity": e, "mean_anomaly_deg": np.degrees(anomaly), "epoch": J2000 + day}
    return keys | dict(zip(ANGLES, np.degrees(angles), strict=True)) | {"propagation": "n-body"}


def as_elements(*tables):
    return Elements(*np.transpose([Target.model_validate(keys)._row() for keys in tables]))


def skimming(mass, km, day, days_before):
    """The keys of a body that is at its periapsis on that day, by an independent integration."""
    seconds, fastest = np.array([day * 86400]), {"Jupiter": 62, "Moon": 6}.get(mass, 15)
    state = heliocentric(mass, seconds) + np.array([km, 0, 0, 0, 0.8 * fastest, 0.6 * fastest])
    return as_keys(fly(state, seconds, seconds - days_before * 86400)[0], day - days_before)


def test_positions_are_those_of_an_independent_integration(chunk, paths):
    """That one is about the barycentre. It lists, to two figures, how far it moves if centred on the Sun as ours is."""
    for row in csv.DictReader((FOLDER / "states.csv").read_text().splitlines()):
        state = paths.states_at(chunk.names.index(row["full_name"]), np.array([float(row["jd_tdb"]) - J2000]))[0]
        miss_km = norm(state[:3] - [float(row[f"{axis}_km"]) for axis in "xyz"])
        assert miss_km < 1.03 * float(row["sun_centred_shift_km"]) + 0.02, row["full_name"]


@pytest.mark.parametrize(
    ("name", "earlier", "later", "most_km"),
    [("Bennu", 2012, 2026, 400), ("Apophis", 2026, 2030, 2e4), ("67P", 2015, 2026, 7e4), ("1P", 1968, 1985, 1000)],
)
def test_jpls_elements_for_one_epoch_lead_to_those_for_the_next(name, earlier, later, most_km):
    start, end = (Target.model_validate(known_target(name, datetime(year, 1, 1))[1]) for year in (earlier, later))
    day = np.array([end.epoch_day])
    ours, conic, jpls = (path(day, 0 * day).T for path in (start.as_body(name).orbit, start.conic(), end.conic()))
    assert norm(ours - jpls) < most_km and norm(conic - jpls) > 6e6


def test_states_between_the_steps_are_right_forwards_and_back_on_any_conic():
    shapes = [(0.05, 0.96, 12), (0.3, 0.999999, 129), (1.36, 6.14, 175), (0.9, 0.3, 6), (30, 0.1, 5)]
    epochs = 11255.5 + np.array([-4.3, 11.0, 7.7, 0.0, 0.0])  # each passes its perihelion on day 11255.5
    tables = [elements(*shape) | {"epoch": J2000 + epoch} for shape, epoch in zip(shapes, epochs, strict=True)]
    starts = np.array([np.hstack(conic_states(keys, [keys["epoch"]]))[0] for keys in tables])
    bodies, days = np.tile(range(5), 3), np.repeat([11220.123, 11255.6, 11290.77], 5)
    found = Paths.of(as_elements(*tables), 11200, 11300).states_at(bodies, days)
    error = found - fly(starts[bodies], epochs[bodies] * 86400, days * 86400)
    assert norm(error[:, :3]).max() < 0.1 and norm(error[:, 3:]).max() < 1e-5


def test_a_path_depends_neither_on_its_neighbours_nor_on_the_dates(chunk, paths):
    days, rng = np.linspace(13000, 13900, 91), np.random.default_rng(1)
    for bodies in ([3], rng.integers(0, 40, 7), rng.integers(0, 40, 150)):
        assert np.array_equal(
            Paths.of(chunk.elements.take(bodies), 13000, 13900).states(days), paths.states(days)[bodies]
        )


def test_a_surveyed_body_is_the_very_one_that_is_asked_for_by_name(chunk, paths, monkeypatch):
    days = np.linspace(*SPAN, 500)
    for name in ("99942 Apophis (2004 MN4)", "(2024 YR4)", "3200 Phaethon (1983 TB)"):
        keys = search_keys("", "2028-01-01", targets={name: {"file": "asteroids.csv"}}) | {"path": ["Earth", name]}
        stored = SearchSpec.model_validate(keys, context={"folder": FOLDER}).model_dump(mode="json")
        by_name = SearchSpec.model_validate(stored).bodies[name].orbit(days, 0 * days)
        n = chunk.names.index(name)
        with monkeypatch.context() as patch:
            patch.delattr(integrator, "integrate")  # the chunk's steps are enough for its track
            r, v = ephemeris.states_of(body := paths.body(n, name), days)
        assert len(json.dumps(stored["targets"])) < 600
        assert np.array_equal(body.orbit(days, 0 * days), by_name)
        assert norm(r - by_name.T).max() < 0.05 and norm(v - paths.states_at(n, days)[:, 3:]).max() < 1e-5
        assert body.distance_km[0] < norm(r).min() < norm(r).max() < body.distance_km[1]


def test_deep_passes_are_found_and_count_only_on_the_way_from_the_epoch(chunk, paths):
    found = {chunk.names[n]: passes for n, passes in paths.passes.items()}
    (apophis,), epoch = found["99942 Apophis (2004 MN4)"], chunk.elements.epoch_day[3]
    assert (apophis.date, apophis.planet, apophis.distance_km) == ("2029-04-13", "Earth", pytest.approx(38_000, 0.02))
    assert found["(2024 YR4)"][0].date == "2032-12-22" and "433 Eros (A898 PA)" not in found
    assert "37,700 km from Earth on 2029-04-13" in deep_pass_warning("It", [apophis], epoch, *SPAN)
    assert deep_pass_warning("It", [apophis], epoch, 9000, apophis.day - 1) is None


@pytest.mark.parametrize(
    ("mass", "km", "hits", "days_before"),
    [("Earth", 6400, True, -0.3), ("Earth", 6600, False, 0.3), ("Moon", 1700, True, 0.1), ("Jupiter", 8e4, False, -1)],
)
def test_a_graze_is_told_from_an_impact_forwards_and_back(mass, km, hits, days_before):
    found = Paths.of(as_elements(skimming(mass, km, 11000.3, days_before)), 10990, 11010)
    (passing,) = (each for each in found.passes[0] if each.planet == mass)
    assert passing == (pytest.approx(11000.3, abs=1e-4), mass, pytest.approx(km, abs=1), hits)
    assert (found.impact(0) == passing) == hits == ("2030-02-12" in (found.why_lost(0) or ""))
    near, beyond = found.states(11000.3 + np.array([-days_before, days_before]))[0, :, 0]
    assert np.isfinite(near) and np.isnan(beyond) == hits


def test_a_body_that_hits_can_be_met_only_before():
    keys = search_keys("Earth It", "2029-06-01", "2029-09-01", [6, 10], 300, 10)
    keys["targets"] = {"It": skimming("Earth", 4000, 11000.3, 0.3)}
    with pytest.raises(aerotour.InputError, match=r"^targets.It: hits Earth on 2030-02-12, but the search may meet it"):
        aerotour.check(keys)
    search = aerotour.search(keys | {"arrival": {"end": "2030-02-01"}}, jobs=1)
    assert search.tours and "It hits Earth on 2030-02-12." in search.message


def test_a_sungrazer_that_the_planets_steer_into_the_sun():
    """The barycentre lies beside the Sun, so the same fall from far out ends nearer or farther on either side."""
    shape = {"epoch": 2459000.5}
    tables = [elements(0.00466, 0.9999, 20, 80, argument) | shape for argument in range(0, 360, 60)]
    found = Paths.of(as_elements(*tables), 11200, 11300)
    reasons = [found.why_lost(n) for n in range(len(tables))]
    assert None in reasons and any(why.startswith("hits the Sun on 2030-1") for why in reasons if why)


def test_an_epoch_outside_the_ephemeris_needs_a_conic():
    old = elements(1.2, 0.3, jd=2200000.5)
    assert np.isnan(Paths.of(as_elements(old, elements(1, 0.5)), *SPAN).states(np.array(SPAN))[:, 0, 0]).tolist() == [
        True,
        False,
    ]
    with pytest.raises(aerotour.InputError, match=r'has its epoch outside .*propagation = "conic"'):
        aerotour.check(search_keys("Earth It", "2030-01-01", targets={"It": old | {"propagation": "n-body"}}))


def test_typed_elements_are_a_conic_and_the_rest_are_integrated():
    targets = {"Typed": elements(1, 0.5), "Eros": {"radius_km": 9}, "Bennu": {"file": "asteroids.csv"}}
    keys = search_keys("Earth Vesta", "2030-01-01", targets=targets)
    spec = SearchSpec.model_validate(keys, context={"folder": FOLDER})
    assert [target.propagation for target in spec.targets.values()] == ["conic", "n-body", "n-body", "n-body"]
    with pytest.raises(aerotour.InputError, match="did you mean 'n-body'"):
        aerotour.check(keys | {"targets": {"Vesta": {"propagation": "nbody"}}})


def test_tours_meet_the_integrated_body_and_say_when_a_deep_pass_came_first():
    def search(year):
        keys = search_keys("Earth Apophis", f"{year}-01-01", f"{year}-03-01", [4, 7, 12], 300, 30)
        return aerotour.search(keys | {"targets": {"Apophis": {"file": FOLDER / "asteroids.csv"}}}, jobs=1)

    assert "Apophis passes 37,700 km from Earth on 2029-04-13" in search(2030).message
    early = search(2026)
    assert early.message is None
    (stored,) = sql(f"SELECT input FROM searches WHERE id = {early.id}")[0]
    keys, last = json.loads(stored)["targets"]["Apophis"], aerotour.states(whole_tours(early.id)[-1])[-1]
    shape = [keys["semi_major_axis_au"] * (1 - keys["eccentricity"]) * AU, keys["eccentricity"]]
    start = spice.conics([*shape, *np.radians([keys[key] for key in (*ANGLES, "mean_anomaly_deg")]), 0, SUN_MU], 0)
    true = fly(start[None], *(np.array([[2461000.5], [last["jd"]]]) - J2000) * 86400)[0]
    assert norm(true[:3] - [last["x_km"], last["y_km"], last["z_km"]]) < 2
