"""The page as a team runs it: on PostgreSQL with Celery workers, and behind nginx with the manual's settings."""

import ssl
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

import aerotour
from testbed.running import ROOT, kill, start
from testbed.servers import Nginx
from testbed.serving import client_of, run_jobs, serve_command
from tests.support.browsing import HOME_AGAIN, TOKEN, add_filter, expect_count, expect_to_draw, expect_tour
from tests.support.manual import blocks

(SETTINGS,) = blocks(ROOT / "docs/reference/deployment.md", "nginx")
BEARER = {"Authorization": f"Bearer {TOKEN}"}
IN_A_BROWSER = {"http_credentials": {"username": "anyone", "password": TOKEN}, "ignore_https_errors": True}
FILE = """path = ["Earth", "Mars", "Earth"]
max_tof_days = 530
launch = { start = 2017-12-15, end = 2018-02-15, vinf_km_s = [6.3, 6.6] }
"""


@contextmanager
def behind_nginx(server, settings=SETTINGS):
    """Gives a client that knows the token."""
    nginx = Nginx(settings, server.base_url.port, Path.cwd())
    try:
        with client_of(
            nginx.url, headers=BEARER, verify=ssl.create_default_context(cafile=nginx.certificate)
        ) as client:
            yield client
    finally:
        nginx.stop()


def run_the_file(page):
    page.get_by_label("Search file").fill(FILE)
    page.get_by_role("button", name="Run the file").click()
    expect(page.locator("#status")).to_have_text("running")


def test_on_postgresql_with_celery_workers_behind_nginx(postgres, redis, visit, monkeypatch):
    alone = aerotour.tours(aerotour.search(HOME_AGAIN, jobs=1))
    monkeypatch.setenv("AEROTOUR_DB", postgres.new_database())
    monkeypatch.setenv("AEROTOUR_TOKEN", TOKEN)
    with ExitStack() as stack:
        _, url = stack.enter_context(serve_command())
        client = stack.enter_context(behind_nginx(stack.enter_context(client_of(url))))
        page = visit(client, **IN_A_BROWSER)
        run_the_file(page)
        expect(page.locator("#notices")).to_contain_text("No worker is listening")
        stack.callback(kill, start("worker", "--concurrency", 1, log="worker.log"))
        expect(page.locator("#status")).to_have_text("done")
        expect(page.locator("#health")).to_contain_text("1 core")
        expect_count(page, len(alone))

        add_filter(page, "Flight time (days)", "≤", 505)
        quick = aerotour.pareto(1, where="tof_days < 505.05")
        expect_count(page, (alone["tof_days"] < 505.05).sum())
        expect_to_draw(page, quick["tof_days"])
        expect_tour(page, best := int(quick["id"][0]))
        page.get_by_label("Kind of analysis").select_option("free-return")
        page.get_by_role("button", name="Analyse").click()
        expect(page.locator("#details .status")).to_have_text("ok")
        with page.expect_download() as download:
            page.get_by_role("link", name="OEM").click()
        assert download.value.path().read_text() == aerotour.export(best)

        colleague = visit(client, at=page.url, **IN_A_BROWSER)
        expect(colleague.locator("#details h2").last).to_contain_text(f"of tour {best}: free-return")
        assert TOKEN not in page.url + Path("access.log").read_text()
        colleague.close()
        page.close()
    assert aerotour.status(1).queued and redis.client.info("commandstats")["cmdstat_lpush"]["calls"]


@pytest.mark.parametrize("client", [TOKEN], indirect=True)
def test_the_page_works_under_a_path_and_with_a_host_that_has_lost_its_port(client, visit):
    settings = SETTINGS.replace("$http_host", "$host").replace("location /", "location /tours/")
    with behind_nginx(client, settings) as proxy:
        page = visit(proxy, at="/tours/", **IN_A_BROWSER)
        run_the_file(page)
        run_jobs()
        expect_tour(page, aerotour.pareto(1)["id"][0])
        page.close()


@pytest.mark.slow
@pytest.mark.parametrize("host", ["$http_host", "$host"])
@pytest.mark.parametrize("client", [TOKEN], indirect=True)
def test_behind_nginx_another_site_or_port_is_still_refused(client, host):
    with behind_nginx(client, SETTINGS.replace("$http_host", host)) as proxy:
        ours, next_door = str(proxy.base_url), f"https://127.0.0.1:{proxy.base_url.port + 1}"

        def status(**headers):
            headers = {name.replace("_", "-"): value for name, value in headers.items()}
            return proxy.post("/searches", json=HOME_AGAIN, headers=headers).status_code

        assert status(authorization="Bearer wrong") == 401
        assert status(origin=next_door) == status(origin=next_door, sec_fetch_site="same-site") == 403
        assert status(origin="null") == status(origin="https://example.org", sec_fetch_site="same-origin") == 403
        assert aerotour.searches() == []
        assert status() == status(origin=ours, sec_fetch_site="same-origin") == 201
        assert status(origin=ours) == (201 if host == "$http_host" else 403)
