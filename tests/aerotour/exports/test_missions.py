"""Exports of tours that stay at a body, or that end in an orbit about the Sun."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice

import aerotour
from testbed import exported
from testbed.independent import AU, norm
from testbed.running import cli
from tests.support import gravity
from tests.support.missions import best

pytestmark = pytest.mark.slow
both_models = pytest.mark.parametrize("n_body", [False, True])


@pytest.mark.parametrize(("name", "n_body"), [("small bodies", False), ("by air", True), ("perihelion", False)])
def test_every_reader_follows_the_path(name, n_body):
    tour, db = best(name)
    misses = exported.misses_km(tour, Path(), 1.73, 10, n_body=n_body, db=db)
    assert all(km < 0.2 for km in misses.values()), misses


@both_models
def test_a_kernel_has_no_gap_at_a_stay_however_short(n_body):
    tour, db = best("two stays")
    for spk_type in (2, 13):
        aerotour.export(tour, "tour.bsp", spk_type=spk_type, naif_id=exported.NAIF_ID, n_body=n_body, db=db)
        assert spice.wncard(spice.spkcov("tour.bsp", exported.NAIF_ID)) == 1


@both_models
def test_during_a_stay_the_vehicle_is_with_the_body_and_the_files_say_so(n_body):
    (tour, db), options = best("round trip"), {"n_body": n_body}
    table = np.asarray(aerotour.states(tour, db=db, **options))
    seconds, states = gravity.seconds_and_states(table[table["leg"] == 0])
    assert list(dict.fromkeys(table["leg"])) == [1, 0, 2, 3] and 0 <= np.diff(table["jd"]).min() <= 1
    assert norm((states - gravity.heliocentric("Mars", seconds))[:, :3]).max() < 0.01
    written = json.loads(aerotour.export(tour, format="json", db=db, **options))
    ((body, *dates),) = (stay.values() for stay in written["stays"])
    off = np.array(dates, "M8[ms]") - table["date_tdb"][table["leg"] == 0][[0, -1]]
    assert body == "Mars" and (abs(off) <= np.timedelta64(1, "s")).all()
    assert [burn["kind"] for burn in written.get("burns_at_bodies", [])][:2] == ["departure", "capture"] * n_body
    message = aerotour.export(tour, db=db, **options)
    assert f"Stay at Mars from {dates[0]} to {dates[1]} TDB: the states are those of the body's centre" in message
    aerotour.export(tour, "tour.bsp", db=db, **options)
    assert b"Stay at Mars from" in Path("tour.bsp").read_bytes()


@both_models
def test_a_solar_probe_ends_at_its_perihelion(n_body):
    tour, db = best("perihelion")
    _, states = gravity.seconds_and_states(aerotour.states(tour, n_body=n_body, db=db))
    assert 0.0499 < norm(states[-1, :3]) / AU == norm(states[:, :3]).min() / AU <= 0.05


@pytest.mark.parametrize(("name", "column"), [("round trip", "stay_days"), ("perihelion", "final_perihelion_au")])
def test_rows_as_csv_and_json_have_the_columns_of_whole_missions(name, column):
    tour, db = best(name)
    as_csv, as_json = (cli("tours", tour.search_id, "--format", form, "--db", db).stdout for form in ("csv", "json"))
    for rows in (csv.DictReader(as_csv.splitlines()), json.loads(as_json)):
        (row,) = (row for row in rows if int(row["id"]) == tour.id)
        assert float(row[column]) == getattr(tour, column)
        assert {"departure_delta_v_km_s", "mass_margin_kg", "min_sun_angle_deg", "final_inclination_deg"} < set(row)
