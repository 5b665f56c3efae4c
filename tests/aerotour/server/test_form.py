"""The form that starts a search."""

import json

import pytest
from playwright.sync_api import expect

import aerotour
from aerotour.server import form
from lambert.astro.bodies import PLANETS
from lambert.mission.launchers import named_curves
from lambert.targets.known import known_names
from testbed.running import sql
from tests.support.browsing import look

SHOWN = """() => [...document.querySelectorAll("#home :is(input, select, textarea)")].map(
    (field) => [field.type === "checkbox" ? field.checked : field.value, field.checkVisibility()])"""


def submitted(page):
    """The search's keys, as they are stored."""
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.locator("#status")).to_have_text("running")
    return json.loads(sql("SELECT CAST(input AS text) FROM searches ORDER BY id DESC")[0][0])


@pytest.mark.parametrize("body", [*PLANETS, "Ceres"])
def test_the_default_orbit_suits_the_body(body):
    keys = form.search_keys(form.filled({"origin": ["Mars"], "destination": [body], "arrival": ["orbit"]}))
    assert aerotour.check(keys)
    assert keys["arrival"]["orbit"]["periapsis_altitude_km"] > getattr(PLANETS.get(body), "entry_altitude_km", 0)


def test_a_small_body_has_a_default_orbit_or_the_advice_to_match_its_velocity():
    for body in known_names():
        try:
            assert aerotour.check(form.search_keys(form.filled({"destination": [body], "arrival": ["orbit"]})))
        except aerotour.InputError as error:
            assert "Match its velocity" in str(error)


def test_the_default_c3_reaches_the_destination():
    """The least C3 of a direct flight, in the usual tables of Hohmann transfers."""
    for body, least in {"Mercury": 57, "Mars": 8.7, "Jupiter": 77, "Neptune": 136}.items():
        assert least < form.filled({"destination": [body]})["max_c3_km2_s2"] <= max(30, 2 * least)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("max_tof_days=soon", "Longest flight (days): should be a number"),
        ("max_tof_days=inf", "should be a number"),
        ("via=Venus&max_flybys=1.5", "should be a whole number"),
        ("launcher=catapult", "not one of the choices"),
        ("origin=", "not one of the choices"),
        ("start=", "launch"),
        ("max_c3_km2_s2=", "give one, or choose a launcher"),
        ("destination=Bennu&arrival=orbit", "Match its velocity"),
        ("arrival=orbit&period_days=", "needs both"),
        ("colour=red", "no field 'colour'"),
    ],
)
def test_a_bad_field_is_named(client, given, cause):
    refused = client.get(f"/page/sketch?{given}")
    assert refused.status_code == 422 and cause in refused.json()["detail"]


def test_defaults_follow_the_body_and_the_launcher_until_they_are_typed_over(client, visit):
    page = visit(client)
    page.get_by_label("On arrival").select_option("orbit")
    for body in ("Venus", "Mercury"):
        page.get_by_label("Destination").select_option(body)
        assert submitted(page)["path"] == ["Earth", body]
        page.go_back()
    declination = page.get_by_label("Highest declination")
    expect(declination).to_have_value("")
    for launcher in ("ariane-64", "atlas-v-551"):
        page.get_by_label("Launcher").select_option(launcher)
        expect(declination).to_have_value(f"{named_curves()[launcher].declination_deg:g}")
    period_days = float(page.get_by_label("Period").input_value())
    keys = submitted(page)
    assert keys["launch"]["max_declination_deg"] == 28.5 and keys["arrival"]["orbit"]["period_days"] == period_days
    page.go_back()
    expect(declination).to_have_value("28.5")  # or emptying it would change nothing
    declination.fill("")
    page.get_by_label("Launcher").select_option("ariane-64")
    page.get_by_label("On arrival").select_option("rendezvous")
    keys = submitted(page)
    assert (keys["launch"]["max_declination_deg"], keys["arrival"]["orbit"]) == (None, None)
    assert keys["arrival"]["rendezvous"]


def test_most_flybys_with_no_planet_ticked_is_not_passed_over(client, visit):
    page = visit(client)
    page.get_by_label("Most flybys").fill("1")
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.locator("#sketch .problem")).to_contain_text("no planet is ticked")
    with page.expect_response("**/page/defaults?via=Earth"):
        page.get_by_role("checkbox", name="Earth").check()
    page.get_by_role("checkbox", name="Earth").uncheck()
    page.get_by_role("checkbox", name="Venus").check()
    assert submitted(page)["via"] == {"bodies": ["Venus"], "max_flybys": 1}
    assert len(aerotour.searches()) == 1


def test_back_reload_and_a_shared_link_restore_every_field(client, visit):
    page = visit(client)
    for label, choice in {"Destination": "Jupiter", "Launcher": "vulcan-vc6", "On arrival": "orbit"}.items():
        page.get_by_label(label).select_option(choice)
    for planet in ("Venus", "Earth", "Mars"):
        page.get_by_role("checkbox", name=planet).check()
    page.get_by_role("checkbox", name="Mars").uncheck()
    expect(page.get_by_label("Most flybys")).to_have_value("2")
    typed = {"Launch until": "2099-01-01", "Launch from": "2098-12-01", "Burns": "0.5", "Periapsis": "4321"}
    for label, text in (typed | {"Name": "A & B #1 = 100% é", "Search file": "# tour-1&x=+\npath = []"}).items():
        page.get_by_label(label).fill(text)
    look(page, "laptop-form")
    shown = page.evaluate(SHOWN)

    def expect_the_same(page):
        page.wait_for_function(f"shown => ({SHOWN})().join() === shown.join()", arg=shown)

    assert submitted(page)["name"] == "A & B #1 = 100% é"
    page.go_back()
    expect_the_same(page)
    page.reload()
    expect_the_same(page)
    expect_the_same(visit(client, at=page.url))


def test_a_files_warning_is_shown_in_any_browser(client, visit):
    page = visit(client)
    page.get_by_label("Search file").fill(
        'path = ["Earth", "Mars"]\nmax_tof_days = 300\n'
        "launch = { start = 2028-11-01, end = 2028-11-02, vinf_km_s = 20 }"
    )
    page.get_by_role("button", name="Run the file").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("cancelled")
    for reader in (page, visit(client, at=page.url)):
        expect(reader.get_by_text("If you meant a C3 of 20")).to_have_count(1)
