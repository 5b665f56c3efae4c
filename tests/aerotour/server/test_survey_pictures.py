"""A survey's picture: one point a body, in a plot, in the report and on the page."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import aerotour
from aerotour.pictures.html import page as report
from testbed.running import EXAMPLES
from tests.support.browsing import dot_of, expect_count, expect_tour, look

pytestmark = pytest.mark.slow

KEYS = {
    "path": ["Earth", "*"],
    "max_tof_days": 400,
    "launch": {"start": "2030-01-01", "end": "2031-12-31", "max_c3_km2_s2": 30},
    "arrival": {"rendezvous": True},
    "survey": {"file": "bodies.csv", "where": "h < 20"},
}


@pytest.fixture
def bodies():
    Path("bodies.csv").write_text((EXAMPLES / "asteroids.csv").read_text().replace("3200 Phaethon", "<i>$1$ %{x}"))
    return aerotour.targets(aerotour.search(KEYS, jobs=1), where="id is not null")


def test_a_plot_has_each_bodys_best_or_one_bodys_seasons(bodies):
    def dots(**options):
        return aerotour.plot("search", 1, figure=True, **options).axes[0].collections[0].get_offsets()

    assert sorted(map(tuple, dots())) == sorted(bodies[["tof_days", "total_delta_v_km_s"]].tolist())
    one = f"target = '{bodies['target'][0]}'"
    assert sorted(dots(where=one)[:, 1]) == sorted(aerotour.tours(1, where=one)["total_delta_v_km_s"])
    assert len(dots(color="target")) < len(bodies)  # the first of several colours
    with pytest.raises(aerotour.InputError, match="this picture is of one body"):
        aerotour.plot("porkchop", 1)


@pytest.mark.parametrize("where", ["report", "page"])
def test_a_click_gives_the_bodys_launch_opportunities(where, bodies, client, visit, monkeypatch):
    monkeypatch.setattr(report, "_SURVEYED_ORBITS", 2)  # of which this body is not one
    page = visit(client, height=1000, at=aerotour.report(1).as_uri() if where == "report" else "/?search=1")
    expect_count(page, len(bodies))
    (body,) = (row for row in bodies if row["target"].startswith("<i>"))
    expect(page.locator("#scatter .xtitle")).to_have_text("Flight time (days)")
    page.mouse.click(*dot_of(page, body["tof_days"], body["total_delta_v_km_s"]), delay=100)
    expect_tour(page, int(body["id"]))
    card = page.locator("#details .card", has_text=f"Launch opportunities to {body['target']}")
    its_tours = aerotour.tours(1, where=f"target = '{body['target']}'")["id"]
    expect(card.locator("td:first-child")).to_have_text([*map(str, its_tours)])
    look(page, f"survey-{where}")
