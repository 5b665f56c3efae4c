"""A tour's manoeuvres are stored, read back and removed with it."""

import json

import numpy as np
import pytest

import aerotour
from testbed.running import cli, search_keys, sql, whole_tours
from testbed.serving import served
from tourdb.results import tours
from workers.database import open_database

POWERED = search_keys("Earth Mars:powered Earth", "2017-12-28", "2018-01-05", 6, 530, powered={"max_delta_v_km_s": 1})


def assert_a_manoeuvre_for_each_burn():
    burns = sql("SELECT tour_id, position, burn_jd FROM encounters WHERE burn_jd IS NOT NULL ORDER BY 1, 2")
    assert burns and sql("SELECT tour_id, position, jd FROM manoeuvres ORDER BY 1, 2") == burns


def test_manoeuvres_go_with_their_tours(db):
    whole, cut = (aerotour.search(POWERED | {"max_tours": most}, jobs=1) for most in (100, 3))
    assert (whole.status, cut.status) == ("done", "truncated")
    assert_a_manoeuvre_for_each_burn()
    ids = aerotour.tours(whole)["id"].tolist()
    with open_database().write() as connection:
        tours.delete(connection, ids[::2])
    assert [tour.id for tour in whole_tours(whole.id)] == ids[1::2]
    assert_a_manoeuvre_for_each_burn()
    aerotour.delete(whole)
    assert_a_manoeuvre_for_each_burn()
    assert sql("SELECT count(DISTINCT tour_id) FROM manoeuvres") == [(3,)]


def test_several_on_a_leg_are_read_in_order(db):
    tour_id = aerotour.tours(aerotour.search(POWERED, jobs=1))["id"][0]
    for number in (2, 1):
        sql(
            "INSERT INTO manoeuvres (tour_id, position, number, kind, jd, delta_v_km_s, x_km_s, y_km_s, z_km_s)"
            f" VALUES ({tour_id}, 1, {number}, 'deep-space', {number}, 0.5, 0, 0.3, -0.4)"
        )
    at_periapsis, *later = aerotour.tour(tour_id).manoeuvres
    assert (at_periapsis.position, at_periapsis.number, at_periapsis.kind) == (1, 0, "flyby")
    assert at_periapsis.delta_v_km_s == pytest.approx(np.linalg.norm(at_periapsis.vector_km_s))
    assert later == [aerotour.Manoeuvre(1, number, "deep-space", number, 0.5, (0, 0.3, -0.4)) for number in (1, 2)]


@pytest.mark.slow
def test_the_command_line_the_server_and_a_notebook_show_them():
    tour = aerotour.tour(aerotour.tours(aerotour.search(POWERED, jobs=1))[0])
    expected = json.loads(json.dumps([vars(burn) for burn in tour.manoeuvres]))
    assert expected and json.loads(cli("show", tour.id, "--format", "json").stdout)["manoeuvres"] == expected
    with served() as client:
        assert client.get(f"/tours/{tour.id}").json()["manoeuvres"] == expected
    assert tour._repr_html_().count("<table>") == 3
