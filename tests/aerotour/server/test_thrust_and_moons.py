"""Thrust, a pass of a moon and tours among moons, from the form to their pictures and downloads."""

import csv
import io

import pytest
from playwright.sync_api import expect

import aerotour
from aerotour.server import form
from lambert.mission.thrusters import THRUSTERS
from lambert.moons.known import CENTRES, moons_of
from testbed.serving import served
from tests.aerotour.server.test_whole_missions import events_in, run_and_read_events, spec_of
from tests.support.browsing import PHONE, expect_tour, look

DRAWN = """name => [...document.querySelectorAll("#details .js-plotly-plot")].flatMap((plot) => plot.data)
    .findLast((trace) => trace.name === name)?.y"""


def drawn(page, name):
    return page.wait_for_function(DRAWN, arg=name).json_value()


def test_each_field_of_thrust_reaches_its_key():
    shared = {"duty_cycle": 0.8, "max_propellant_kg": 300, "coast_days": 20}
    texts = {name: str(value) for name, value in shared.items()}
    named = spec_of(engine="next", thruster_count="2", power_kw="12", bus_power_kw="0.5", thrust_n="9", **texts).thrust
    own = {"thruster": "next", "count": 2, "power_kw": 12, "bus_power_kw": 0.5}
    assert named.model_dump(exclude_defaults=True) == shared | own
    plain = spec_of(engine="plain", thrust_n="0.4", thrust_isp_s="2500", supply="steady", power_kw="9").thrust
    assert plain.model_dump(exclude_defaults=True) == {"thrust_n": 0.4, "isp_s": 2500, "solar": False}


@pytest.mark.parametrize("engine", [*THRUSTERS, "plain"])
def test_an_engine_needs_no_other_field(engine):
    assert spec_of(engine=engine).spacecraft.mass_kg
    assert spec_of(engine=engine, launcher="atlas-v-551").spacecraft.mass_kg is None


@pytest.mark.parametrize("planet", CENTRES)
def test_any_moon_can_be_a_destination_or_a_pass_with_the_defaults(planet):
    for moon in moons_of(CENTRES[planet]):
        spec = spec_of(centre=planet, destination=moon, arrival="orbit")
        assert (spec.centre, spec.path[-1]) == (planet, moon)
        assert spec_of(destination=planet, arrival="orbit", moons=moon).arrival.moons == [moon]


def test_titans_air_is_tried_once_it_has_an_e_star():
    spec = spec_of(destination="Saturn", arrival="orbit", moons="Titan", titan_e_star="1.5")
    assert spec.arrival.moons == ["Titan:any"] and spec.aga.e_star == [1.5]


def test_a_choice_of_another_centre_lapses():
    spec = spec_of(
        centre="Saturn", origin="Earth", destination="Europa", via="Venus", engine="next", launcher="ariane-64"
    )
    assert spec.path == ["Titan", "Rhea"] and not (spec.via or spec.thrust or spec.launch.launcher)
    assert form.filled({"destination": ["Saturn"], "arrival": ["orbit"], "moons": ["Io", "Titan"]})["moons"] == [
        "Titan"
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"engine": "next", "mass_kg": ""}, "Electric propulsion: choose a launcher"),
        ({"destination": "Saturn", "arrival": "orbit", "titan_e_star": "1"}, "Titan is not ticked"),
        ({"destination": "Jupiter", "arrival": "orbit", "moons": "Io", "brake": "yes"}, "Keep one of them"),
        ({"centre": "Jupiter", "window_days": "1e12"}, "how many days"),
        ({"centre": "Jupiter", "max_flybys": "1"}, "no moon is ticked"),
    ],
)
def test_what_cannot_be_posed_is_refused_in_the_forms_words(fields, cause):
    with pytest.raises(aerotour.InputError, match=cause):
        spec_of(**fields)


def test_a_tour_among_moons_is_posed_on_a_phone(client, visit):
    page = visit(client, at="?start=2032-01-01&via=Venus", **PHONE)
    page.get_by_label("Centre").select_option("Jupiter")
    expect(page.get_by_label("Destination").locator("option")).to_have_text(["Io", "Europa", "Ganymede", "Callisto"])
    expect(page.get_by_label("Destination")).to_have_value("Ganymede")
    expect(page.get_by_label("Launcher")).to_be_hidden()
    page.get_by_label("And for").fill("2")
    look(page, "phone-moon-form")
    tour, events = run_and_read_events(page)
    assert events["Body"] == ["Callisto", "Ganymede"] and "Centre distance (km)" in events
    expect(page.locator("#facts")).to_contain_text("About Jupiter")
    assert drawn(page, "Spacecraft")[-1] == pytest.approx(1_070_400 / 71_492, rel=0.003)
    assert "CENTER_NAME = JUPITER" in client.get(f"/tours/{tour.id}/export").text
    look(page, "phone-moon-tour")


def test_the_page_and_the_report_draw_thrust(best_of, visit):
    tour = best_of("vesta")
    with served() as client:
        page = visit(client, at="?search=1")
        expect_tour(page, tour.id)
        assert max(filter(None, drawn(page, "Thrusting"))) == pytest.approx(2.54, abs=0.02)
        events = events_in(page)
        expect(page.locator("#facts")).to_contain_text("Thrust of 0.4 N at 1 au")
        look(page, "laptop-thrust")
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV of the path with its thrust").click()
        *_, last = csv.DictReader(io.StringIO(download.value.path().read_text()))
        assert float(last["mass_kg"]) == pytest.approx(tour.delivered_mass_kg)
        expect(page.locator("#details option")).to_have_text(["refine", "launch-period"])
        flight = client.get(f"/tours/{tour.id}/export?n_body=true")
        for refused in (flight, client.post(f"/analyses?tour={tour.id}", content='kind = "n-body"')):
            assert refused.status_code == 422 and "cannot take a search with thrust" in refused.json()["detail"]
        report = visit(client, at=f"{aerotour.report(1).as_uri()}#tour-{tour.id}")
        expect_tour(report, tour.id)
        assert events_in(report) == events and "thrust" in events["Kind"]


def test_the_page_draws_an_arrival_and_offers_its_states(best_of, visit):
    tour = best_of("by ganymede")
    with served() as client:
        page = visit(client, at="?search=1")
        expect_tour(page, tour.id)
        assert drawn(page, "Way in")[-1] == pytest.approx(drawn(page, "After the pass")[0], abs=1e-3)
        look(page, "laptop-arrival")
        with page.expect_download() as download:
            page.get_by_role("link", name="OEM of the arrival at Jupiter").click()
        assert download.value.path().read_text() == aerotour.export(tour, arrival=True)
