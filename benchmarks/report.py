"""The report of a search with over a million tours: its size, its front, and how quickly it answers in Chromium."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import aerotour
from benchmarks.harness import Results, best_seconds, run_aerotour

SEARCH = {
    "path": ["Earth", "Mars"],
    "max_tof_days": 500,
    "launch": {"start": "2030-01-01", "end": "2049-12-31", "vinf_km_s": {"min": 3, "max": 8, "step": 0.025}},
}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def open_report(page: Page, report: Path) -> None:
    page.goto(report.as_uri())
    page.wait_for_selector("body.ready")


def change_axis(page: Page) -> None:
    page.select_option("#y", "tof_days" if page.input_value("#y") != "tof_days" else "arrival_vinf_km_s")
    page.evaluate(PAINTED)


def sort_table(page: Page) -> None:
    page.click("#table th:has-text('Entry')")
    page.evaluate(PAINTED)


def click_tour(page: Page) -> None:
    cell = page.locator("#table tbody tr:not(.chosen) td").first
    tour_id = cell.inner_text()
    cell.click()
    page.wait_for_selector(f"#details section:has(h2:has-text('Tour {tour_id}:')) .legend")


def main() -> None:
    results, chromium = Results(), shutil.which("chromium")
    if chromium is None:
        raise SystemExit("this benchmark needs chromium on the PATH")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        db, report = Path(folder, "tours.db"), Path(folder, "report.html")
        search = aerotour.search(SEARCH, db=db)
        front = aerotour.pareto(search.id, db=db)
        results.show("million tours", search.tours / 1e6, at_least=1)
        results.show("tours on the front", len(front))
        seconds, megabytes = run_aerotour("report", search.id, "--output", report, "--db", db)
        results.show("aerotour report: seconds", seconds)
        results.show("aerotour report: MB of memory", megabytes)
        results.show("the file: MB", report.stat().st_size / 1e6, at_most=20)

        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page(offline=True)
        results.show("seconds to open", best_seconds(lambda: open_report(page, report), 1), at_most=5)
        ringed = page.evaluate("document.getElementById('scatter').data.at(-2).x.length")
        results.show("share of the front that is drawn", ringed / len(front), at_least=1)
        results.show("notices of thinning", page.locator(".notice", has_text="Thinned to").count(), at_least=1)
        for what, action in (("change an axis", change_axis), ("sort", sort_table), ("show a tour", click_tour)):
            results.show(f"seconds to {what}", best_seconds(partial(action, page), 3), at_most=1)
    results.finish()


if __name__ == "__main__":
    main()
