"""A filter on the page holds for the figure that the page shows."""

import numpy as np
from playwright.sync_api import expect

import aerotour
from testbed.running import sql
from tests.support.browsing import BY_AIR, HOME_AGAIN, add_filter, expect_count, listed_ids


def test_a_filter_means_the_column_that_it_names_though_an_analysis_has_that_figure_too(client, visit):
    aerotour.search(BY_AIR | {"follow_up": [{"kind": "aga", "select": 1}]}, jobs=1)
    page, gentle = visit(client, at="/?search=1"), (aerotour.tours(1)["peak_load_g"] < 2.0005).sum()
    add_filter(page, "Peak load (g)", "≤", 2)
    assert 1 < gentle < aerotour.status(1).tours
    expect_count(page, gentle)
    assert f"Only the {gentle} tours" in client.get(page.get_attribute("#report", "href")).text
    add_filter(page, "Peak load (g, aga)", "≥", 99)
    page.reload()
    expect(page.locator("#nothing")).to_have_text("No tour passes these filters.")
    expect(page.locator("#filters nav button")).to_have_text(["Peak load (g) ≤ 2 ✕", "Peak load (g, aga) ≥ 99 ✕"])


def test_a_filter_keeps_the_tours_whose_shown_figure_passes(client, visit):
    aerotour.search(HOME_AGAIN, jobs=1)
    days = [289.94, 289.95, 289.99999998, 290.00000002, 290.049, 290.05]  # shown as 289.9, four times 290.0, and 290.1
    for tour_id, value in enumerate(days, 1):
        sql(f"UPDATE tours SET tof_days = {value}, launch_declination_deg = {280 - value:.8f} WHERE id = {tour_id}")
    sql(f"UPDATE tours SET launch_declination_deg = 50.5 WHERE id > {len(days)}")
    page, dates = visit(client, at="/?search=1"), aerotour.tours(1, sort="id")["launch_date"]
    for label, limit, kept in (
        ("Flight time (days)", 290, [2, 3, 4, 5]),
        ("Flight time (days)", 290.05, [5, 6]),  # more decimals than were shown, which the table then takes on
        ("Launch declination (deg)", -10, [3, 4]),
        ("Launch date (TDB)", dates[9], list(np.flatnonzero(dates == dates[9]) + 1)),
    ):
        for sign in "≥≤":
            add_filter(page, label, sign, limit)
            expect(page.locator("#filters nav")).to_contain_text(sign)
        expect(page.locator("#count")).to_have_text(f"1–{len(kept)} of {len(kept)}")
        assert sorted(listed_ids(page)) == kept
        place = page.locator("#table th").all_inner_texts().index(label)
        shown = set(page.locator(f"#table td:nth-child({place + 1})").all_inner_texts())
        assert len(shown) == 1 and shown.pop().replace("−", "-").startswith(str(limit))
        for left in (1, 0):
            page.get_by_role("button", name="✕").first.click()
            expect(page.locator("#filters nav button")).to_have_count(left)
        expect_count(page, len(dates))
