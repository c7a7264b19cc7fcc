"""A browser, and the built site served on loopback."""

import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tools.environment import BUILD
from tools.slides.browser import chromium, launch


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def site():
    assert (BUILD / "html" / "index.html").exists(), "Run `make book` first."
    handler = functools.partial(QuietHandler, directory=BUILD / "html")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    assert chromium(), "Install Chromium, or set CHROMIUM to its path."
    with launch() as browser:
        yield browser


def open_tab(browser):
    """Open a tab that blocks other hosts, and lists what goes wrong in `problems`."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(90_000)
    problems = page.problems = []

    def block(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    def note_status(response):
        if response.status >= 400 and not response.url.endswith("favicon.ico"):
            problems.append(f"{response.status} for {response.url}")

    page.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), block)
    page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
    page.on("response", note_status)
    return page


@pytest.fixture
def page(browser):
    with open_tab(browser) as page:
        yield page


@pytest.fixture(scope="module")
def shared_page(browser):
    """One tab for many tests, where what it holds is slow to start."""
    with open_tab(browser) as page:
        yield page
