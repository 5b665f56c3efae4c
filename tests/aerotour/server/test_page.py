"""The page, as a designer meets it: in Chromium, with nothing to reach but the server."""

import pytest
from playwright.sync_api import expect

import aerotour
from testbed.running import THREE_ROUTES
from testbed.serving import run_jobs
from tests.support.browsing import TOKEN, add_filter, expect_to_draw, look
from workers.searches import exact

MARKUP = "<img src=x onerror=alert(1)> & <b>bold</b>"
FILE = f"""name = "{MARKUP}"
path = ["Earth", "Mars", "Earth"]
max_tof_days = 530
launch = {{ start = 2017-12-15, end = 2018-02-15, vinf_km_s = [6.3, 6.6] }}
"""


def test_from_the_empty_page_to_a_downloaded_tour(client, visit):
    page = visit(client, 1366, 768)
    expect(page.get_by_text("None yet.")).to_be_visible()
    page.get_by_label("Destination").select_option("Mars")
    page.get_by_label("Launch from").fill("2028-09-01")
    page.get_by_label("Launch until").fill("2031-03-01")
    page.get_by_label("Launcher").select_option("falcon-heavy-expendable")
    page.get_by_label("Longest flight").fill("400")
    page.get_by_label("On arrival").select_option("orbit")
    look(page, "laptop-home")
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.locator("#status")).to_have_text("running")
    expect(page.locator("#notices")).to_contain_text("No worker is listening")

    run_jobs(2)
    early = aerotour.pareto(1)["delivered_mass_kg"]
    expect_to_draw(page, early)
    look(page, "laptop-running")
    run_jobs()
    expect(page.locator("#status")).to_have_text("done")
    front = aerotour.pareto(1)
    assert front["delivered_mass_kg"].tolist() != early.tolist()
    expect_to_draw(page, front["delivered_mass_kg"])

    add_filter(page, "Flight time (days)", "≤", 260)
    quick = aerotour.pareto(1, where="tof_days < 260.05", sort="tof_days")
    assert 0 < len(quick) < len(front)
    expect_to_draw(page, quick["delivered_mass_kg"])
    tour = aerotour.tour(quick[0])
    page.locator("#table tbody tr").filter(has=page.get_by_text(str(tour.id), exact=True)).first.click()
    expect(page.locator("#details h2").first).to_have_text(f"Tour {tour.id}: Earth-Mars")

    page.get_by_label("Kind of analysis").select_option("aerocapture")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#details .status")).to_have_text("pending")
    run_jobs()
    expect(page.locator("#details .status")).to_have_text("ok")
    assert [one.kind for one in aerotour.analyses(tour=tour)] == ["aerocapture"]
    look(page, "laptop-analysis")

    with page.expect_download() as download:
        page.get_by_role("link", name="OEM").click()
    assert download.value.suggested_filename == f"tour-{tour.id}.oem"
    assert download.value.path().read_text() == aerotour.export(tour)
    look(page, "laptop-tour")


def test_a_click_on_a_route_shows_its_best_tour(client, visit, monkeypatch):
    monkeypatch.setattr("aerotour.server.views.MOST_OTHERS", 0)
    search = aerotour.search(THREE_ROUTES, jobs=1)
    page, routes = visit(client, 1366, 768), aerotour.routes(search)
    page.get_by_role("link", name=search.name).click()
    expect(page.locator("#routes td:first-child")).to_have_text(routes["path"].tolist())
    page.locator("#routes tbody tr").last.click()
    expect(page.locator("#details h2").first).to_have_text(f"Tour {routes['id'][-1]}: {routes['path'][-1]}")
    look(page, "laptop-routes")


@pytest.mark.parametrize("client", [TOKEN], indirect=True)
def test_a_pasted_file_on_a_phone_behind_a_token(client, visit, monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 3000)
    page = visit(client, 390, 844, http_credentials={"username": "", "password": TOKEN})
    page.get_by_label("Search file").fill(FILE.replace("max_tof_days", "max_tof"))
    page.get_by_role("button", name="Run the file").click()
    expect(page.locator("#paste .problem")).to_contain_text("did you mean 'max_tof_days'?")
    look(page, "phone-home")
    page.get_by_label("Search file").fill(FILE)
    page.get_by_role("button", name="Run the file").click()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#status")).to_have_text("running")
    run_jobs()
    expect_to_draw(page, aerotour.pareto(1)["tof_days"])
    expect(page.locator("#details h2").first).to_contain_text(f"Tour {aerotour.pareto(1)['id'][0]}:")
    expect(page.locator("#title")).to_have_text(MARKUP)
    expect(page.locator("#routes")).to_be_hidden()
    look(page, "phone-search")

    page.get_by_role("link", name="All searches").click()
    page.get_by_role("link", name=MARKUP).click()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("None yet.")).to_be_visible()
    assert aerotour.searches() == []
