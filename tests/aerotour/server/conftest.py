import pytest
from playwright.sync_api import expect

from testbed.serving import served
from tests.support.browsing import PATIENCE_MS


@pytest.fixture
def client(request):
    with served(getattr(request, "param", None)) as client:
        yield client


@pytest.fixture
def visit(browser):
    """Opens an address in a new browser. The test fails if it asks for anything from elsewhere, or a script fails."""
    contexts, troubles = [], []
    expect.set_options(timeout=PATIENCE_MS)

    def open_page(client, width=1366, height=768, at="", refusals=("422",), **options):
        """`refusals` are the failed requests that the test means to cause."""

        def is_trouble(line):
            return line.type == "error" and not any(refusal in line.text for refusal in refusals)

        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page, ours = contexts[-1].new_page(), (client.base_url.netloc.decode(), "data:", "blob:", "file:")
        page.on("request", lambda request: any(map(request.url.__contains__, ours)) or troubles.append(request.url))
        page.on("console", lambda line: is_trouble(line) and troubles.append(line.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda box: (box.type == "confirm" or troubles.append(box.message), box.accept()))
        page.set_default_timeout(PATIENCE_MS)
        page.goto(at if "://" in at else f"{client.base_url}{at}")
        page.wait_for_selector("body.ready")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []
