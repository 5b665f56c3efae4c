import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("testbed", "tests.support")

from testbed import servers  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Imports and compilation make many lasting objects, which the default has Python search for cycles again and again.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tier needs no server and no browser."""
    for item in items:
        if {"postgres", "redis", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _private_defaults(tmp_path, monkeypatch):
    """Each test has its own folder and default database, and cannot reach anyone's real broker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AEROTOUR_DB", str(tmp_path / "aerotour.db"))
    monkeypatch.setenv("AEROTOUR_BROKER", f"redis://127.0.0.1:{servers.free_port()}/0")


@pytest.fixture(scope="session")
def postgres():
    server = servers.Postgres()
    yield server
    server.remove()


@pytest.fixture
def redis(request, monkeypatch):
    assert request.node.get_closest_marker("slow"), "a test that asks for Redis as it runs must be marked slow"
    server = servers.Redis()
    monkeypatch.setenv("AEROTOUR_BROKER", server.url)
    yield server
    server.stop()


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def db(request, monkeypatch):
    """Runs a test once with each kind of database as the default."""
    if request.param == "postgresql":
        monkeypatch.setenv("AEROTOUR_DB", request.getfixturevalue("postgres").new_database())
    return os.environ["AEROTOUR_DB"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = servers.require("chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    # An address bar costs over a second in each new context. This list replaces Playwright's, so it names those of its
    # features that would call out, too.
    unwanted = "WebUIOmniboxPopup WebUIOmniboxAimPopup AimEnabled HttpsUpgrades LensOverlay MediaRouter PaintHolding"
    unwanted += " NetworkTimeServiceQuerying OptimizationHints PreconnectToSearch"
    quiet.append(f"--disable-features={unwanted.replace(' ', ',')}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)
