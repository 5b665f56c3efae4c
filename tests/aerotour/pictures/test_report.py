"""The report, as a user sees it: in Chromium, from a file, with no network."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import aerotour
from aerotour.pictures.html import page as page_module
from aerotour.pictures.html import thinning
from testbed.running import THREE_ROUTES, cli, search_keys
from tests.support.browsing import BY_AIR, dot_of, listed_ids, zoom
from tests.support.burning import store_reference

expect.set_options(timeout=30_000)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if it asks for anything from outside, or if its script fails."""
    context = browser.new_context(offline=True, viewport={"width": 1500, "height": 1000}, timezone_id="Asia/Tokyo")
    page, troubles = context.new_page(), []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))

    def open_report(path, fragment=""):
        page.goto(Path(path).as_uri() + fragment)
        page.wait_for_selector("body.ready")
        return page

    yield open_report
    context.close()
    assert troubles == []


def traces(page, selector):
    return page.eval_on_selector(selector, "plot => plot.data")


def test_changing_an_axis_and_clicking_a_tour_shows_its_details(visit):
    aerotour.search(BY_AIR | {"follow_up": [{"kind": "free-return", "select": "all"}]}, jobs=1)
    page = visit(cli("report", 1).stdout.strip())
    expect(page.locator("#scatter .xtitle")).to_have_text("Launch date (TDB)")
    expect(page.locator("#scatter .ytitle")).to_have_text("Flight time (days)")
    expect(page.locator("#scatter .cbtitle")).to_have_text("Launch V∞ (km/s)")
    expect(page.locator("#scatter .xtick").first).to_have_text(re.compile(r"2021-1\d-\d\d"))

    page.select_option("#x", "arrival_vinf_km_s")
    expect(page.locator("#scatter .xtitle")).to_have_text("Arrival V∞ (km/s)")
    tour = aerotour.tour(aerotour.tours(1, sort="tof_days")["id"][2])
    page.mouse.click(*dot_of(page, tour.arrival_vinf_km_s, tour.tof_days), delay=100)

    details = page.locator("#details")
    expect(details.locator("h2").first).to_contain_text(f"Tour {tour.id}: {tour.path}")
    expect(details.locator(".annotation", has_text="0 Earth")).to_contain_text(str(tour.launch_date))
    expect(details.locator(".ytitle").nth(1)).to_have_text("Distance from the Sun (au)")
    expect(details.locator("tr", has_text="gravity")).to_contain_text(f"{tour.encounters[1].vinf_in_km_s:.3f}")
    expect(details.locator("h2").nth(1)).to_contain_text(f"of tour {tour.id}: free-return")


def test_a_tours_analyses_are_drawn_and_their_figures_can_be_axes(visit):
    kinds = [{"kind": "aga"}, {"kind": "aerocapture"}, {"kind": "aga-guidance", "cases": 10}]
    one_date = search_keys("Earth Venus Mars:aga Earth", "2021-11-22", aga={"e_star": 3})
    aerotour.search(one_date | {"follow_up": [kind | {"select": 1} for kind in kinds]}, jobs=1)
    page = visit(aerotour.report(1), f"#tour-{aerotour.analysis(1).tour_id}")
    _, flyby, capture, study = (
        set(card.locator(".xtitle, .ytitle").all_text_contents()) for card in page.locator("#details .card").all()
    )
    assert {"Time (s)", "Altitude (km)", "Speed (km/s)", "L/D", "Total heat rate (W/cm²)"} <= flyby & capture
    assert "Entry angle (deg)" in capture
    assert {"Δv (m/s)", "Cases"} <= study
    page.select_option("#y", "aga.heat_load_kj_cm2")
    heat_load = aerotour.analyses(kind="aga")[0].results["heat_load_kj_cm2"]
    assert traces(page, "#scatter")[-1]["y"] == [pytest.approx(heat_load, rel=1e-5)]


def test_n_body_flight_is_drawn_beside_the_conics_with_its_b_planes(visit):
    aerotour.search(search_keys("Earth Venus Mars Earth", "2021-11-22", follow_up=[{"kind": "n-body"}]), jobs=1)
    card = visit(aerotour.report(1)).locator("#details .card").nth(1)
    expect(card.locator(".xtitle", has_text="B·T (1,000 km)")).to_have_count(2)
    assert {"n-body flight", "Patched conics", "Impact"} <= set(card.locator(".legendtext").all_text_contents())
    altitude_km = aerotour.analysis(1).details["encounters"][1]["altitude_km"]
    expect(card.locator("tr", has_text="Venus")).to_contain_text(f"{int(altitude_km):,}"[:-1])


def test_a_click_on_a_route_shows_its_best_tour_however_much_is_thinned(visit, monkeypatch):
    aerotour.search(THREE_ROUTES, jobs=1)
    monkeypatch.setattr(thinning, "MAX_OTHER_TOURS", 0)
    page, routes = visit(aerotour.report(1)), aerotour.routes(1)
    assert routes["id"][-1] not in aerotour.pareto(1)["id"]
    expect(page.locator("#routes td:first-child")).to_have_text(routes["path"].tolist())
    page.locator("#routes tbody tr").last.click()
    expect(page.locator("#details h2").first).to_have_text(f"Tour {routes['id'][-1]}: {routes['path'][-1]}")
    expect(page.locator("#routes tbody tr").last).to_have_class("chosen")


def test_the_table_sorts_and_follows_the_zoom(visit):
    aerotour.search(BY_AIR, jobs=1)
    page = visit(aerotour.report(1))
    for order in ("arrival_vinf_km_s", "-arrival_vinf_km_s"):
        page.click("#table th:has-text('Arrival')")
        assert listed_ids(page) == aerotour.tours(1, sort=order, limit=12)["id"].tolist()
    page.check("#front-only")
    assert listed_ids(page) == aerotour.pareto(1, sort="-arrival_vinf_km_s", limit=12)["id"].tolist()

    page.uncheck("#front-only")
    zoom(page, ("2021-11-10 12:00", 465), ("2021-11-28 12:00", 400))
    inside = aerotour.tours(1, where="launch_date > 2021-11-10 and tof_days > 400 and tof_days < 465")["id"]
    expect(page.locator("#count")).to_have_text(f"1–{len(inside)} of {len(inside)}")
    assert set(listed_ids(page)) == set(inside)


@pytest.mark.parametrize("keys", [BY_AIR, search_keys("Earth Jupiter Saturn", "1977-09-04", None, 10.4, 2000)])
def test_the_arcs_that_the_page_samples_end_at_the_encounters(visit, keys):
    aerotour.search(keys, jobs=1)
    tour = aerotour.tour(aerotour.tours(1)["id"][-1])
    page = visit(aerotour.report(1), f"#tour-{tour.id}")
    arcs = [trace for trace in traces(page, "#details .js-plotly-plot") if trace.get("line", {}).get("width", 0) > 2]
    states = aerotour.states(tour.id)
    assert len(arcs) == len(tour.encounters) - 1
    for leg, arc in enumerate(arcs, 1):
        ends = states[states["leg"] == leg][[0, -1]]
        for axis in "xy":
            assert np.take(arc[axis], [0, -1]) == pytest.approx(ends[f"{axis}_km"] / 149_597_870.7, abs=2e-3)


@pytest.mark.parametrize(
    "name", ["</title></script><script>alert(1)</script><img src=x onerror=alert(2)>", "=1+1 $data"]
)
def test_a_name_stays_text(visit, name):
    aerotour.search(BY_AIR | {"name": name}, jobs=1)
    page = visit(aerotour.report(1))
    assert page.inner_text("h1") == name
    assert page.title().startswith(name)
    assert name in page.text_content("pre")


def test_a_thinned_report_keeps_the_front_and_says_what_it_left_out(visit, monkeypatch):
    search = aerotour.search(search_keys("Earth Mars", "2033-02-01", "2033-07-01", [3, 4, 5, 6], 400), jobs=1)
    front = aerotour.pareto(1, sort="tof_days")["id"]
    monkeypatch.setattr(thinning, "MAX_OTHER_TOURS", 300)
    limit = aerotour.report(1).stat().st_size - 30_000
    monkeypatch.setattr(page_module, "MAX_BYTES", limit)
    path = aerotour.report(1)
    assert path.stat().st_size <= limit

    page = visit(path, f"#tour-{front[-1]}")
    thinned, shortened = page.locator(".notice").all_inner_texts()
    assert f"Thinned to {len(front) + 300} of {search.tours:,} tours. All {len(front)} on the front" in thinned
    assert "The others have only their figures" in shortened
    assert len(traces(page, "#scatter")[-2]["x"]) == len(front)
    expect(page.locator("#details .annotation")).to_have_count(2)
    page.evaluate("document.getElementById('scatter').emit('plotly_click', { points: [{ customdata: 300 }] })")
    expect(page.locator("#details")).to_contain_text("no room for this tour's details")


def test_thinning_keeps_a_lone_tour_and_those_with_analyses():
    tours = np.zeros(200_000, [("id", int), ("launch_jd", float), ("tof_days", float)])
    tours["id"] = np.arange(len(tours))
    tours["launch_jd"], tours["tof_days"] = np.random.default_rng(1).uniform(100, 200, (2, len(tours)))
    tours["tof_days"][777] = 900
    kept = thinning.kept_ids(tours, np.array([5, 6]), [5, 99], [6, 1234])
    assert kept[:4] == [6, 5, 99, 1234]
    assert 777 in kept
    assert len(set(kept)) == len(kept) == 3 + thinning.MAX_OTHER_TOURS


def test_a_search_without_tours_says_why(visit):
    search = aerotour.search(BY_AIR | {"max_tof_days": 100}, jobs=1)
    assert visit(aerotour.report(1)).inner_text(".notice") == search.message


def test_a_filtered_report_is_the_same_every_time(db):
    aerotour.search(BY_AIR, jobs=1)
    first, second = (aerotour.report(1, name, where="tof_days<500").read_text() for name in ("a.html", "b.html"))
    assert first == second
    assert f"Only the {len(aerotour.tours(1, where='tof_days<500'))} tours with tof_days&lt;500 count" in first


def test_an_optimising_search_opens_on_its_trade_with_its_burns_and_warnings(visit):
    store_reference("juno", launcher="vulcan-vc6")
    page = visit(aerotour.report(1))
    assert [page.input_value(f"#{role}") for role in ("x", "y", "color")] == ["tof_days", "delivered_mass_kg", "path"]
    expect(page.locator("#scatter")).to_contain_text("Front on delivered mass and flight time")
    expect(page.locator("#details")).to_contain_text("640 m/s2012-08-13")
    expect(page.locator("header")).to_contain_text("Into orbit: periapsis 4,308 km, period 53.5 days")
    expect(page.locator(".notice").last).to_contain_text("primary source")
