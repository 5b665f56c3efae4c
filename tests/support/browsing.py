"""What a reader does and sees, in the server's page or in a report."""

import os
from pathlib import Path

from playwright.sync_api import expect

from testbed.running import search_keys

TOKEN = "a-token-of-decent-length"
PATIENCE_MS = 60_000
PHONE = {"width": 390, "height": 844, "has_touch": True, "is_mobile": True}
BY_AIR = search_keys("Earth Venus Mars:aga Earth", "2021-11-01", "2021-12-15", [4, 4.5, 5], aga={"e_star": 3})
HOME_AGAIN = search_keys("Earth Mars Earth", "2017-12-15", "2018-02-15", [6.3, 6.6], 530)


def look(page, name):
    """Nothing may stick out sideways. AEROTOUR_SCREENSHOTS names a folder for pictures."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    if folder := os.environ.get("AEROTOUR_SCREENSHOTS"):
        page.wait_for_timeout(1500)
        size = page.viewport_size
        page.set_viewport_size(size | {"height": page.evaluate("document.body.scrollHeight")})
        page.screenshot(path=Path(folder, f"{name}.png"))  # with full_page, a phone would stop being one
        page.set_viewport_size(size)


def expect_to_draw(page, front):
    rings = "document.getElementById('scatter').data?.find(({ name }) => name.startsWith('Front'))"
    page.wait_for_function(
        f"ys => {rings}?.y.toSorted((a, b) => a - b).join() === ys.join()", arg=sorted(front.tolist())
    )


def expect_tour(page, tour_id):
    expect(page.locator("#details h2").first).to_contain_text(f"Tour {tour_id}:")


def expect_count(page, tours):
    expect(page.locator("#count")).to_contain_text(f" of {tours}")


def add_filter(page, label, sign, limit):
    page.get_by_label("Filter on").select_option(label=label)
    page.get_by_label("Comparison").select_option(label=sign)
    page.get_by_label("Limit", exact=True).fill(str(limit))
    page.get_by_role("button", name="Add").click()


def listed_ids(page):
    return [int(text) for text in page.locator("#table td:first-child").all_inner_texts()]


def dot_of(page, x, y):
    """Where the scatter has drawn these values, in the window."""
    return page.eval_on_selector(
        "#scatter",
        """(plot, [x, y]) => {
            const [{ xaxis, yaxis }, box] = [plot._fullLayout, plot.getBoundingClientRect()];
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


def zoom(page, corner, opposite):
    page.mouse.move(*dot_of(page, *corner))
    page.mouse.down()
    page.mouse.move(*dot_of(page, *opposite), steps=3)
    page.mouse.up()
