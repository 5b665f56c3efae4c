"""By keyboard and on a phone. The page and the report share these scripts, so each test takes one of the two."""

from itertools import combinations

from playwright.sync_api import expect

import aerotour
from testbed.running import THREE_ROUTES, sql
from tests.support.browsing import PHONE, dot_of, expect_tour, listed_ids, look
from tests.support.burning import store_reference


def test_the_keyboard_sorts_turns_pages_picks_a_tour_and_moves_on(client, visit):
    aerotour.search(THREE_ROUTES, jobs=1)
    page = visit(client, at="/?search=1")
    heading, rows = page.locator("#table th:has-text('Arrival V∞')"), page.locator("#table tbody tr")
    heading.focus()
    for direction in ("ascending", "descending"):
        page.keyboard.press("Enter")
        expect(heading).to_have_attribute("aria-sort", direction)
    page.get_by_label("Next page").focus()
    page.keyboard.press("Enter")
    assert listed_ids(page) == aerotour.tours(1, sort="-arrival_vinf_km_s")["id"][12:24].tolist()

    rows.first.focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Shift+Tab", "Space"):
        page.keyboard.press(key)
    expect_tour(page, listed_ids(page)[2])
    expect(rows.nth(2)).to_be_focused()
    for _ in range(10):
        page.keyboard.press("Tab")
    expect(page.locator("summary", has_text="The search")).to_be_focused()


def swipe_up(page, x, y):
    finger = page.context.new_cdp_session(page)
    for kind, rise in (("touchStart", 0), *(("touchMove", 20 * step) for step in range(1, 8))):
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + rise / 5, "y": y - rise}]})
    page.wait_for_timeout(150)  # or the page would coast on
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_on_a_phone_a_swipe_scrolls_past_a_plot_and_a_tap_picks_a_tour(client, visit):
    aerotour.search(THREE_ROUTES, jobs=1)
    page = visit(client, at="/?search=1", **PHONE)
    look(page, "phone-routes")
    for plot in (page.locator("#details .js-plotly-plot").first, page.locator("#scatter")):
        plot.evaluate("plot => plot.scrollIntoView({ block: 'center' })")
        box, top = plot.bounding_box(), page.evaluate("scrollY")
        assert plot.locator(".nsewdrag").bounding_box()["width"] > box["width"] / 2
        ranges = plot.evaluate(read_ranges := "({ layout }) => [layout.xaxis.range, layout.yaxis.range]")
        swipe_up(page, box["x"] + box["width"] / 2, box["y"] + 0.7 * box["height"])
        page.wait_for_function("top => scrollY > top + 50", arg=top)
        assert plot.evaluate(read_ranges) == ranges
    tour = aerotour.tour(aerotour.tours(1, sort="tof_days")[0])
    page.touchscreen.tap(*dot_of(page, str(tour.launch_date), tour.tof_days))
    expect(page.locator("#details h2").first).to_be_in_viewport()
    assert aerotour.tour(int(page.url.rpartition("#tour-")[2])).tof_days < tour.tof_days + 10  # it, or one beneath it


def test_captions_fit_on_a_phone_whichever_way_it_is_held(client, visit):
    store_reference("messenger")
    sql("UPDATE tours SET path = 'Earth-Earth:aga-Venus:powered-Venus:powered-Mercury'")  # for a long legend
    page = visit(client, at=aerotour.report(1).as_uri(), **PHONE | {"width": 844, "height": 390})
    plot = page.locator("#details .js-plotly-plot").first
    for width, height in ((844, 390), (390, 844), (320, 568)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            "plot => plot.querySelector('svg').clientWidth === plot.clientWidth", arg=plot.element_handle()
        )
        boxes = plot.locator(".annotation-text").evaluate_all("all => all.map((one) => one.getBoundingClientRect())")
        assert len(boxes) >= 8 and all(0 < box["left"] < box["right"] < width for box in boxes)
        for a, b in combinations(boxes, 2):
            assert (
                a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
            )
        expect(plot.locator("..")).to_contain_text(str(aerotour.tour(1).launch_date))
        look(page, f"phone-captions-{width}")
    page.reload()
    names = page.locator("#scatter .legendtext")
    expect(names.first).to_contain_text("Mercury")
    assert all(name.bounding_box()["x"] + name.bounding_box()["width"] < width - 20 for name in names.all())
