"""What is analysed and downloaded is what the page shows."""

from playwright.sync_api import expect

import aerotour
from testbed.running import search_keys
from testbed.serving import run_jobs
from tests.support.browsing import HOME_AGAIN, expect_tour, listed_ids, look


def test_a_tour_that_did_not_load_leaves_no_other_to_be_analysed(client, visit):
    aerotour.search(HOME_AGAIN, jobs=1)
    page, held = visit(client, at="/?search=1#tour-1", refusals=["503"]), []
    page.route("**/page/tours/*", lambda route: held.append(route))
    other = next(tour_id for tour_id in listed_ids(page) if tour_id != 1)
    with page.expect_request("**/page/tours/*"):
        page.locator("#table tbody tr").nth(listed_ids(page).index(other)).click()
    page.get_by_text("Analyse", exact=True).click(force=True)  # while the answer is awaited
    held[0].fulfill(status=503, json={"detail": "The database is away."})
    expect(page.locator("#details")).to_contain_text(f"Tour {other} could not be loaded. The database is away.")
    expect(page.get_by_role("button", name="Analyse")).to_have_count(0)
    page.unroute("**/page/tours/*")
    expect_tour(page, other)
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#details .status")).to_have_text("pending")
    assert [analysis.tour_id for analysis in aerotour.analyses()] == [other]


def test_only_the_kind_and_keys_that_are_shown_are_sent(client, visit):
    aerotour.search(HOME_AGAIN, jobs=1)
    page = visit(client, at="/?search=1")
    kind, keys = page.get_by_label("Kind of analysis"), page.get_by_label("Keys of the analysis")
    page.evaluate("document.querySelectorAll('details').forEach((part) => part.open = true)")
    keys.fill('kind = "free-return"\nmax_c3_km2_s2 = 41')
    expect(kind).to_have_value("free-return")
    kind.select_option("refine")
    expect(keys).to_have_value("")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#details .status")).to_have_count(1)
    page.go_back()
    page.reload()
    expect(keys).to_have_value('kind = "free-return"\nmax_c3_km2_s2 = 41')
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#details .status")).to_have_count(2)
    refine, free_return = aerotour.analyses()
    assert (refine.kind, free_return.kind, free_return.inputs["max_c3_km2_s2"]) == ("refine", "free-return", 41)


def test_an_analysis_with_nothing_to_fly_says_that_nothing_ran(client, visit):
    follow_ups = [{"kind": "aga"}, {"kind": "aga-guidance"}, {"kind": "refine", "where": "tof_days < 9"}]
    keys = search_keys("Earth Mars", "2020-07-30", vinf_km_s=3.9, max_tof_days=250, aga={"e_star": 3})
    aerotour.search(keys | {"via": {"bodies": ["Venus:any"], "max_flybys": 1}, "follow_up": follow_ups}, jobs=1)
    assert set(aerotour.tours(1)["path"]) == {"Earth-Mars"}
    page = visit(client, at="/?search=1")
    expect(page.locator("#details .status")).to_have_text(["nothing ran"] * 2)
    expect(page.locator("#details .status.ok, #details .card + .card dd")).to_have_count(0)
    expect(page.get_by_text("refine selects no tour, so nothing ran")).to_be_visible()


def test_the_conics_and_the_n_body_flight_are_downloaded_each_by_its_name(client, visit):
    aerotour.search(search_keys("Earth Mars", "2020-07-30", vinf_km_s=3.9, max_tof_days=250), jobs=1)
    page = visit(client, at="/?search=1#tour-1")
    page.get_by_label("Kind of analysis").select_option("n-body")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#details .status")).to_have_text("pending")
    expect(page.get_by_role("link", name="CSV")).to_have_count(1)
    run_jobs()
    for path, name, n_body in (("n-body flight", "tour-1-n-body.csv", True), ("patched conics", "tour-1.csv", False)):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"CSV of the {path}").click()
        assert download.value.suggested_filename == name
        assert download.value.path().read_text().split() == aerotour.export(1, format="csv", n_body=n_body).split()
    look(page, "laptop-n-body")
