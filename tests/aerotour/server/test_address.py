"""The address holds what is on the screen, in the page and in the report."""

import re

import pytest
from playwright.sync_api import expect

import aerotour
from testbed.running import search_keys
from testbed.serving import run_jobs
from tests.support.browsing import (
    BY_AIR,
    HOME_AGAIN,
    TOKEN,
    add_filter,
    expect_count,
    expect_tour,
    listed_ids,
    look,
    zoom,
)
from workers.searches import exact

SCREEN = """() => JSON.stringify([
    ...["#filters nav", "#table", "#table .chosen", "#table [aria-sort]", "#count", "#details h2"].map(
        (part) => document.querySelector(part)?.textContent),
    ...[...document.querySelectorAll("#scatter :is(.xtitle, .ytitle, .cbtitle, .xtick, .ytick)")].map(
        (part) => part.textContent),
    ...["x", "y", "color"].map((id) => document.getElementById(id).value),
    document.getElementById("front-only").checked,
])"""


@pytest.fixture(params=["page", "report"])
def search_address(request):
    """Gives the address of search 1, once it has run: on the server, or in its report."""
    return lambda: aerotour.report(1).as_uri() if request.param == "report" else "/?search=1"


def expect_screen(page, screen):
    page.wait_for_function(f"screen => ({SCREEN})() === screen", arg=screen)


def test_reload_back_and_a_shared_link_give_what_was_on_the_screen(client, visit, search_address):
    aerotour.search(BY_AIR, jobs=1)
    page = visit(client, height=1000, at=search_address())
    screens = [page.evaluate(SCREEN)]

    def pick():
        tour_id = listed_ids(page)[3]
        page.locator("#table tbody tr").nth(3).click()
        expect_tour(page, tour_id)

    def limit():
        add_filter(page, "Flight time (days)", "≤", 580)
        expect_count(page, len(aerotour.tours(1, where="tof_days < 580.05")))

    for step in (
        *[limit] * page.locator("#filters").count(),
        lambda: page.select_option("#y", "arrival_vinf_km_s"),
        lambda: page.select_option("#color", "tof_days"),
        lambda: zoom(page, ("2021-11-05", 3.2), ("2021-12-05", 8)),
        lambda: page.click("#table th:has-text('C3')"),
        lambda: page.click("#table th:has-text('C3')"),
        lambda: page.get_by_label("Next page").click(),
        pick,
        lambda: page.check("#front-only"),
    ):
        step()
        page.wait_for_function(f"screen => ({SCREEN})() !== screen", arg=screens[-1])
        screens.append(page.evaluate(SCREEN))
    look(page, "laptop-chosen")

    expect_screen(visit(client, height=1000, at=page.url), screens.pop())
    page.go_back()
    page.reload()
    while screens:
        expect_screen(page, screens.pop())
        if screens:
            page.go_back()


def test_the_tour_follows_the_address_and_a_foreign_one_gets_a_message(client, visit, search_address):
    aerotour.search(HOME_AGAIN, jobs=1)
    foreign = aerotour.tours(aerotour.search(HOME_AGAIN, jobs=1))["id"][0]
    page = visit(client, at=f"{search_address()}#tour-2")
    expect_tour(page, 2)
    page.evaluate("location.hash = '#tour-3'")
    expect_tour(page, 3)
    page.go_back()
    expect_tour(page, 2)
    for stranger in (foreign, "<b>x"):
        page.evaluate("id => location.hash = `#tour-${id}`", str(stranger))
        expect(page.locator("#details")).to_contain_text(re.compile(f"Tour {stranger} is not|no tour {stranger}"))
        expect(page.locator("#details h2, #analyse, #table .chosen")).to_have_count(0)
    page.get_by_role("button", name="Show the best tour").click()
    expect(page.locator("#table .chosen.front")).to_have_count(1)


def test_an_address_that_makes_no_sense_still_shows_the_search(client, visit):
    search = aerotour.search(HOME_AGAIN, jobs=1)
    page = visit(client, at="/?search=1&x=path&y=no&sort=-&page=99&xrange=1e30..1e31&yrange=b..&filter=nothing<=1")
    expect(page.locator("#filters .problem")).to_contain_text("unknown column")
    page.get_by_role("button", name="✕").click()
    expect_count(page, search.tours)
    assert [page.input_value(f"#{role}") for role in "xy"] == ["launch_jd", "tof_days"]
    page.goto(f"{client.base_url}/?search=one")
    expect(page.locator("#trouble")).to_have_text("There is no search one.")


def test_a_link_to_an_unknown_tour_gets_a_message_and_updates_go_on(client, visit):
    client.post("/searches", json=HOME_AGAIN)
    page = visit(client, at="/?search=1#tour-99999", refusals=["404"])
    expect(page.locator("#details")).to_contain_text("There is no tour 99999.")
    run_jobs()
    expect(page.locator("#status")).to_have_text("done")
    expect_count(page, aerotour.status(1).tours)
    expect(page.locator("#details")).to_contain_text("There is no tour 99999.")


def test_a_running_search_shows_its_best_tour_until_the_user_picks_one(client, visit, monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 100)
    ever_cheaper = search_keys("Earth Mars", "2032-12-01", "2033-04-15", [3.2, 3.5, 4, 5, 6], 300, 15)
    client.post("/searches", json=ever_cheaper)
    page = visit(client, at="/?search=1")

    def best_after(before):
        while not len(front := aerotour.pareto(1)) or front["id"][0] == before:
            assert aerotour.status(1).status == "running"
            run_jobs(1)
        return front["id"][0]

    expect_tour(page, first := best_after(None))
    expect_tour(page, second := best_after(first))
    page.locator("#table .chosen").click()
    best_after(second)
    run_jobs()
    expect_count(page, aerotour.status(1).tours)
    expect(page.locator("#table .chosen td").first).to_have_text(str(second))
    expect_tour(page, second)


@pytest.mark.parametrize("client", [TOKEN], indirect=True)
def test_a_token_that_was_typed_into_the_address_leaves_it(client, visit):
    aerotour.search(HOME_AGAIN, jobs=1)
    page = visit(client, at=f"http://me:{TOKEN}@{client.base_url.netloc.decode()}/?search=1#tour-2")
    expect_tour(page, 2)
    page.select_option("#y", "c3_km2_s2")
    assert page.evaluate("document.URL") == page.url == f"{client.base_url}/?search=1&y=c3_km2_s2#tour-2"
