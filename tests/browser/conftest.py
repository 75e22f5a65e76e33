import pytest
from playwright.sync_api import expect

from scripts.browser import chromium, serve

expect.set_options(timeout=45_000)


@pytest.fixture(scope="session")
def server():
    with serve() as running:
        yield running.url


# Playwright keeps an event loop running while it lives, which other tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def open_page(browser):
    """Make pages, each in a browser of its own. A script error or an outside request fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:")):
            faults.append(f"request to {request.url}")

    def make(width=1366, height=768, **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        context.set_default_timeout(45_000)
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", note_request)
        return page

    yield make
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(open_page):
    return open_page()
