"""The site of `make book` on loopback, and a Chromium page on it."""

import contextlib
import functools
import http.server
import os
import threading

import pytest
from helpers import ROOT
from jupyter_lab import browse

SITE = ROOT / "build/site"
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
ZOOMED = {"viewport": {"width": 640, "height": 360}, "device_scale_factor": 2}  # that, at 200 %
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def open_site():
    """Yields the page and the site's address. A script's error or a foreign request fails."""
    if not SITE.is_dir():
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)("run `make book`")
    handler = functools.partial(Quiet, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browse() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, faults = f"http://127.0.0.1:{server.server_port}/", []
        own = (home, SITE.as_uri(), "data:")
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        page.on("response", lambda r: r.status < 400 or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page, home
        server.shutdown()
        assert faults == []


def visit(site, path):
    page, home = site
    page.goto("about:blank")  # or an address that differs only in its # would not load
    page.goto(home + path)
    page.wait_for_function("window.MathJax?.startup?.promise.then(() => true) ?? true")
    return page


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
