import io
import json
import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spiceypy as spice
from astropy.time import TimeDelta
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from jplephem.spk import SPK
from oem import OrbitEphemerisMessage

import aerotour
from aerotour.cli import writing
from testbed.independent import SUN_MU, TO_ECLIPTIC, norm, planet_state, propagate
from testbed.running import cli, find_tours, search_keys
from tests.support.two_burns import ARRIVAL_JD, store_two_burn_tour

AGA = search_keys("Earth Venus Mars:aga Earth", "2021-11-22 04:00", aga={"e_star": 3})
HYPERBOLIC = search_keys("Earth Jupiter Saturn", "1977-09-04", vinf_km_s=10.4, max_tof_days=2000)
BURNING = search_keys(
    "Earth Mars:powered Earth", "2018-01-14", vinf_km_s=6, powered={"max_delta_v_km_s": 1, "delay_days": 3}
)
POSITION, VELOCITY = ["x_km", "y_km", "z_km"], ["vx_km_s", "vy_km_s", "vz_km_s"]


@pytest.fixture
def tour():
    return find_tours(AGA)[0]


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """A database with one search, for the tests that only read it."""
    path = tmp_path_factory.mktemp("searched") / "tours.db"
    aerotour.search(AGA, jobs=1, db=path)
    return path


def read_oem(tour, **options):
    aerotour.export(tour.id, "tour.oem", **options)
    return OrbitEphemerisMessage.open("tour.oem")


@pytest.mark.parametrize("keys", [AGA, HYPERBOLIC])
def test_the_oem_package_reads_a_segment_a_leg_from_planet_to_planet(keys):
    tour = find_tours(keys)[0]
    for segment, (start, end) in zip(read_oem(tour), pairwise(tour.encounters), strict=True):
        assert [segment.metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")] == ["SUN", "ICRF", "TDB"]
        first, *_, last = segment.states
        for state, stop, vinf in ((first, start, start.vinf_out_vector_km_s), (last, end, end.vinf_in_vector_km_s)):
            r, v = planet_state(stop.body, state.epoch.jd)
            assert state.epoch.jd == pytest.approx(stop.jd, abs=1e-8)
            assert norm(TO_ECLIPTIC @ state.position - r) < 0.1
            assert norm(TO_ECLIPTIC @ state.velocity - v - vinf) < 1e-6


def test_a_reader_that_interpolates_the_oem_stays_on_the_conic(tour):
    for segment in read_oem(tour):
        first = next(iter(segment.states))
        between = segment(first.epoch + TimeDelta(50.5, format="jd"))
        assert norm(between.position - propagate(first.position, first.velocity, 50.5 * 86400, SUN_MU)[0]) < 0.01


def test_a_burn_in_deep_space_starts_a_new_segment():
    tour = max(find_tours(BURNING), key=lambda tour: tour.delta_v_km_s)
    _, before, after = (list(segment.states) for segment in read_oem(tour))
    assert norm(after[0].position - before[-1].position) < 0.001
    assert norm(after[0].velocity - before[-1].velocity) == pytest.approx(tour.delta_v_km_s) != 0
    assert norm(TO_ECLIPTIC @ after[-1].position - planet_state("Earth", tour.encounters[-1].jd)[0]) < 1


def test_each_of_two_burns_on_a_leg_starts_a_new_segment():
    tour_id, burns = store_two_burn_tour()
    segments = [list(segment.states) for segment in read_oem(aerotour.tour(tour_id))]
    for (before, after), burn in zip(pairwise(segments), burns, strict=True):
        assert norm(after[0].position - before[-1].position) < 0.001
        assert TO_ECLIPTIC @ (after[0].velocity - before[-1].velocity) == pytest.approx(burn.delta_v, abs=1e-9)
    assert norm(TO_ECLIPTIC @ segments[-1][-1].position - planet_state("Mars", ARRIVAL_JD)[0]) < 1


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(step_days=st.floats(0.2, 1000))
@pytest.mark.slow
def test_states_lie_on_each_leg_and_no_further_apart_than_asked(tour, step_days):
    legs = pd.DataFrame(aerotour.states(tour.id, step_days=step_days)).groupby("leg")
    for (_, leg), (start, end) in zip(legs, pairwise(tour.encounters), strict=True):
        seconds = (leg["date_tdb"] - leg["date_tdb"].iloc[0]).dt.total_seconds().to_numpy()
        r, v = leg[POSITION].to_numpy(), leg[VELOCITY].to_numpy()
        assert leg["jd"].iloc[[0, -1]].tolist() == pytest.approx([start.jd, end.jd], abs=1e-8)
        assert 0 < np.diff(seconds).min() <= np.diff(seconds).max() < step_days * 86400 + 0.01
        assert norm(r - propagate(r[0], v[0], seconds, SUN_MU)[0]).max() < 0.001
        assert norm(r[-1] - planet_state(end.body, end.jd)[0]) < 0.1


@pytest.mark.parametrize("keys", [AGA, HYPERBOLIC, BURNING])
def test_spice_reads_the_conics_from_a_kernel(keys):
    tour, path = find_tours(keys | {"name": "Vénus " * 40})[-1], Path(f"Vénus {'long ' * 40}.SPK")
    path.write_text("replaced")
    aerotour.export(tour, path, naif_id=-77, step_days=50)
    table, handle = aerotour.states(tour, step_days=0.37), spice.spklef(str(path.rename("tour.bsp")))
    seconds = (table["date_tdb"] - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "s")
    try:
        read = [spice.spkgps(-77, second, "ECLIPJ2000", 10)[0] for second in seconds]
        assert "The spacecraft is body -77." in spice.dafec(handle, 20)[1]
    finally:
        spice.spkuef(handle)
    assert norm(read - pd.DataFrame(table)[POSITION].to_numpy()).max() < 0.05


@pytest.mark.slow
def test_csv_and_json_hold_every_digit_of_the_arrays(tour):
    expected = pd.DataFrame(aerotour.states(tour.id))
    from_csv = pd.read_csv(io.StringIO(cli("export", tour.id, "--format", "CSV").stdout))
    assert cli("export", tour.id, "-o", "tour.json").stdout == "tour.json\n"
    for table in (from_csv, pd.DataFrame(json.loads(Path("tour.json").read_text())["states"])):
        pd.testing.assert_frame_equal(table.astype({"date_tdb": "datetime64[ms]"}), expected, rtol=1e-14)


def test_a_name_like_a_formula_stays_text():
    name = "=1+1 Vénus " + "long " * 60
    tour = find_tours(AGA | {"name": name})[0]
    assert cli("status", "--format", "csv").stdout.splitlines()[1].startswith("1,'=1+1")
    assert "=" not in aerotour.export(tour.id, format="csv")
    assert json.loads(aerotour.export(tour.id, format="json"))["search_name"] == name
    assert all(line.isascii() and len(line) <= 254 for line in aerotour.export(tour.id).splitlines())


def to_a_target(name):
    orbit = {"perihelion_time": "2030-01-01", "perihelion_au": 1.3, "eccentricity": 0.1, "inclination_deg": 3}
    target = orbit | {"ascending_node_deg": 80, "argument_of_perihelion_deg": 0}
    return search_keys("Earth X", "2029-08-01", vinf_km_s=6) | {"path": ["Earth", name], "targets": {name: target}}


@pytest.mark.parametrize(
    ("name", "reason"),
    [("-2+3", "starts with '-'"), ("2+3-", "ends in '-'"), ("a=b", "holds '='"), ("x" * 61, "has 61 characters")],
)
def test_a_name_is_refused_by_the_rule_that_it_breaks(name, reason):
    with pytest.raises(aerotour.InputError, match=reason):
        aerotour.check(to_a_target(name))


@pytest.mark.parametrize(
    ("name", "plain"), [("Šteins", "Steins"), ("S\u030cteins", "Steins"), ("Ørsted’s Straße", "Orsted's Strasse")]
)
def test_a_name_keeps_its_letters_in_ascii(name, plain):
    tour = find_tours(to_a_target(name))[0]
    assert f"COMMENT Leg 1: Earth to {plain}\n" in aerotour.export(tour)
    with SPK.open(aerotour.export(tour, "tour.bsp")) as kernel:
        assert f"Earth-{plain}" in kernel.comments()


@pytest.mark.parametrize("form", ["json", "csv"])
@pytest.mark.slow
def test_the_command_never_holds_the_text(searched, form):
    def peak_bytes(step_days):
        tracemalloc.start()
        try:
            writing.export(1, Path("states"), form, step_days, db=str(searched))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(1)  # which loads the modules
    fewer, more = ((peak_bytes(step_days), Path("states").stat().st_size) for step_days in (0.05, 0.025))
    assert more[0] - fewer[0] < more[1] - fewer[1]


def test_json_is_laid_out_as_the_standard_library_would(searched):
    text = aerotour.export(1, format="json", step_days=0.05, db=searched)
    assert text == json.dumps(json.loads(text), indent=2) + "\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step_days": 0}, "step_days: should be at least"),
        ({"step_days": 1e-4}, "the limit is 1,000,000 states"),
        ({"step_days": float("nan")}, "step_days"),
        ({"format": "jsn"}, "did you mean 'json'"),
        ({"output": "aerotour.db"}, "should end in .oem or .csv or .json"),
        ({"output": "nowhere/tour.oem"}, "there is no folder nowhere"),
        ({"output": "."}, "is a folder"),
        ({"format": "spk"}, "binary, so it needs a file"),
        ({"naif_id": -5}, "only an SPK kernel has one"),
        ({"output": "tour.bsp", "naif_id": 399}, "from -1 to"),
        ({"spk_type": 3}, "spk_type: only an SPK kernel has one"),
        ({"output": "tour.bsp", "spk_type": 9}, "should be 13, or for Skyfield and jplephem 2 or 3, not 9"),
        ({"tour_id": 999}, "there is no tour 999"),
    ],
)
def test_bad_requests_are_explained(searched, options, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.export(**{"tour_id": 1, "db": searched} | options)
