"""Round trips and solar probes, from the form or a program to their tables of events."""

import csv
import io
import json
from dataclasses import asdict

import pytest
from playwright.sync_api import expect

import aerotour
from aerotour.server import form
from lambert.mission.spec import SearchSpec
from testbed.running import kill, start
from testbed.servers import until
from testbed.serving import run_jobs, served
from tests.support.browsing import PHONE, expect_tour, look
from tests.support.proposals import ROUND_TRIP

EVENTS = "#details h3:text-is('Events') + .scroller"


def spec_of(**fields):
    keys = form.search_keys(form.filled({name: [text] for name, text in fields.items()}))
    return SearchSpec.model_validate(json.loads(json.dumps(keys)))


def test_each_field_reaches_its_key():
    masses = {"mass_kg": "9000", "dry_mass_kg": "900", "isp_s": "300", "tank_fraction": "0.1"}
    masses |= {"delta_v_margin": "0.05", "navigation_km_s": "0.02"}
    stay = {"stay": "Mars", "stopping": "aerocapture", "stay_drop_kg": "-5", "max_stay_days": "90"}
    home = {"max_entry_speed_km_s": "12", "brake": "yes", "arrival_drop_kg": "7", "min_sun_angle_deg": "4"}
    spec = spec_of(**stay, **home, **masses, budget="given", launcher="atlas-v-551", launch_margin="0.2")
    assert spec.spacecraft.model_dump() == {name: float(text) for name, text in masses.items()}
    mars, arrival = spec.stays["Mars"], spec.arrival
    assert (spec.path, mars.days, mars.drop_kg) == (["Earth", "Mars:stay", "Earth"], (30, 90), -5) and mars.aerocapture
    assert (arrival.brake, arrival.max_entry_speed_km_s, arrival.drop_kg) == (True, 12, 7)
    assert (spec.launch.margin, spec.operations.min_sun_angle_deg) == (0.2, 4)


def test_the_defaults_leave_room_for_missions_that_were_flown():
    bennu = spec_of(stay="Bennu", via="Earth")
    assert bennu.stays["Bennu"].orbit is None and bennu.via.max_flybys == 1
    assert spec_of(stay="Mars").max_tof_days > 950
    ulysses = spec_of(destination="Sun", via="Jupiter", min_inclination_deg="79")
    assert ulysses.max_tof_days > 1620 and ulysses.launch.max_c3_km2_s2 > 115
    assert spec_of(destination="Sun", via="Saturn", distance_au="100").max_tof_days > 29 * 365  # Voyager 1
    assert spec_of(origin="Bennu", destination="Earth", departure="rendezvous").launch.orbit.rendezvous


def test_a_field_that_is_hidden_counts_for_nothing():
    hidden = {"arrival": "orbit", "brake": "yes", "launcher": "atlas-v-551", "mass_kg": "5", "stay_drop_kg": "1"}
    spec = spec_of(destination="Sun", max_perihelion_au="0.3", departure="orbit", **hidden)
    assert not (spec.arrival.orbit or spec.arrival.brake or spec.launch.launcher or spec.spacecraft.mass_kg)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"destination": "Sun"}, "give a perihelion, an inclination or a distance"),
        ({"stay": "Bennu", "stopping": "orbit"}, "To stop there: .*Match its velocity"),
        ({"stay": "Mars", "max_stay_days": ""}, "both the shortest and the longest"),
        ({"stay": "Mars", "stay_period_days": ""}, "To stop there: an orbit needs both"),
        ({"stay": "Mars", "stay_drop_kg": "5"}, "Mass left there .* choose a launcher"),
        ({"origin": "Bennu", "departure": "orbit"}, "A burn from rest"),
        ({"brake": "yes"}, "to brake to"),
    ],
)
def test_a_mission_that_cannot_be_posed_is_refused_in_the_forms_words(fields, cause):
    with pytest.raises(aerotour.InputError, match=cause):
        spec_of(**fields)


def run_and_read_events(page):
    """By column, once the page shows the best tour."""
    page.get_by_label("Name").press("Enter")
    expect(page.locator("#status")).to_have_text("running")
    run_jobs()
    best = aerotour.tour(aerotour.routes(aerotour.searches()[-1].id)[0])
    expect(page.locator("#status")).to_have_text("done")
    expect_tour(page, best.id)
    return best, events_in(page)


def events_in(page):
    rows = [row.split("\t") for row in page.locator(f"{EVENTS} tr").all_inner_texts()]
    return {label: cells for label, *cells in zip(*rows, strict=True)}


def test_a_round_trip_by_keyboard_and_a_solar_probe_by_phone(client, visit):
    page = visit(client, at="?start=2033-04-10&end=2033-04-20")
    for label, letters in {"Stay on the way": "Mars", "Leave by": "A burn from o", "Mass and margins": "As"}.items():
        page.get_by_label(label).press_sequentially(letters)
    expect(page.get_by_label("Destination")).to_have_value("Earth")
    page.get_by_label("Shortest stay").focus()
    for text in ("540", "560", "", "1200"):
        page.keyboard.press("Control+A")
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.get_by_label("Mass at the start").fill("50000")
    page.reload()
    expect(page.get_by_label("Mass left there")).to_have_value("1200")
    look(page, "laptop-mission-form")
    tour, events = run_and_read_events(page)
    assert events["Kind"] == ["departure", "capture", "drop", "leaving", "arrival"] and 540 <= tour.stay_days <= 560
    assert float(events["Mass after (kg)"][-1].replace(",", "")) == pytest.approx(tour.delivered_mass_kg, abs=1)
    expect(page.locator("#facts")).to_contain_text("540 to 560 days at Mars")
    look(page, "laptop-round-trip")
    with page.expect_download() as download:
        page.get_by_role("link", name="Table of events").click()
    assert [row["kind"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == events["Kind"]

    page = visit(client, at="?start=2031-02-15&end=2031-03-01&arrival=orbit&max_flybys=1", **PHONE)
    page.get_by_label("Destination").select_option("Sun")
    page.get_by_role("checkbox", name="Jupiter").tap()
    page.get_by_label("Highest perihelion").fill("0.05")
    expect(page.get_by_label("Periapsis altitude")).to_be_hidden()
    look(page, "phone-mission-form")
    tour, events = run_and_read_events(page)
    assert events["Body"] == ["Earth", "Jupiter", "Sun"] and float(events["Sun distance (au)"][-1]) == 0.05
    expect(page.locator("#watch")).to_contain_text("Final perihelion")
    expect(page.locator("#watch")).not_to_contain_text("Arrival V∞")
    look(page, "phone-solar-probe")

    report = visit(client, at=f"{aerotour.report([1, 2]).as_uri()}#tour-{tour.id}")
    expect_tour(report, tour.id)
    assert events_in(report) == events
    expect(report.locator("#details")).not_to_contain_text("Arrival V∞")
    look(report, "report-missions")


def test_a_round_trip_goes_through_the_queue_and_the_http_api(redis):
    worker = start("worker", "--concurrency", 1, log="worker.log")
    try:
        with served(broker=redis.url) as client:
            search = client.post("/searches", content=json.dumps(ROUND_TRIP)).json()
            assert search["queued"]
            until(lambda: client.get(f"/searches/{search['id']}").json()["status"] != "running", 600, 0.5)
            (best,) = client.get(f"/searches/{search['id']}/routes").json()["items"]
            events, as_csv = (client.get(f"/tours/{best['id']}/events?format={name}") for name in ("json", "csv"))
            assert client.get("/tours/999/events").status_code == 404
    finally:
        kill(worker)
    assert events.json() == [asdict(event) for event in aerotour.events(best["id"])]
    assert events.json()[-1]["mass_after_kg"] == pytest.approx(best["delivered_mass_kg"])
    assert [row["kind"] for row in csv.DictReader(io.StringIO(as_csv.text))] == [one["kind"] for one in events.json()]
    assert best["stay_days"] == pytest.approx(30)
