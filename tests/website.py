"""The site of `make book` on loopback, and a Chromium page on it."""

import contextlib
import functools
import http.server
import os
import threading

import nbformat
import pytest
from helpers import ROOT
from jupyter_lab import browse
from playwright.sync_api import expect

from book.cells import shows_explorer
from book.outputs import NOTEBOOKS

SITE = ROOT / "build/site"
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
ZOOMED = {"viewport": {"width": 640, "height": 360}, "device_scale_factor": 2}  # that, at 200 %
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


class Host(http.server.SimpleHTTPRequestHandler):
    """Answers as hosts of static sites do: with 404.html for whatever is missing."""

    def send_error(self, code, *_):
        self.send_response(code)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write((SITE / "404.html").read_bytes())

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serve(folder):
    """Yields the address at which the folder is served."""
    handler = functools.partial(Host, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextlib.contextmanager
def open_site():
    """Yields the page and the site's address. A script's error or a foreign request fails."""
    if not SITE.is_dir():
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)("run `make book`")
    with serve(SITE) as home, browse() as page:
        own, faults = (home, SITE.as_uri(), "data:"), []
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        page.on("response", lambda r: r.status < 400 or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page, home
        assert faults == []


def visit(site, path):
    page, home = site
    page.goto("about:blank")  # or an address that differs only in its # would not load
    page.goto(home + path)
    page.wait_for_function("window.MathJax?.startup?.promise.then(() => true) ?? true")
    return page


def explorers(site, chapter):
    path = NOTEBOOKS[chapter - 1]
    page = visit(site, f"notebooks/{path.stem}.html")
    count = sum(map(shows_explorer, nbformat.read(path, 4).cells))
    expect(page.locator(".aaviz-sliders")).to_have_count(count)
    return page.locator(".tag_explorer").all()


def drag(slider, share, steps=5):
    """Drag a slider with the mouse, to that share of its length."""
    slider.hover()
    box, mouse = slider.bounding_box(), slider.page.mouse
    mouse.down()
    mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=steps)
    mouse.up()


def drawn(page):
    """Wait until the page has drawn what it was asked for."""
    page.evaluate("new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))")


@contextlib.contextmanager
def other_reader(site, **options):
    """The site in a browser context of its own, in which a script may fail."""
    page, home = site
    with page.context.browser.new_context(**options) as context:
        yield context.new_page(), home
