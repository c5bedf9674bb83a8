"""The site of `make book`, in Chromium, from a server on loopback."""

import functools
import http.server
import os
import threading
from urllib.parse import unquote, urlsplit

import pytest
from helpers import ROOT
from jupyter_lab import browse
from playwright.sync_api import expect

import aaviz
from aaviz.view.drawing._canvas import number

SITE = ROOT / "build/site"
pytestmark = pytest.mark.long


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    if not SITE.is_dir():
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)("run `make book`")
    handler = functools.partial(Quiet, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browse() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, faults = f"http://127.0.0.1:{server.server_port}/", []
        page.on("request", lambda r: r.url.startswith((home, "data:")) or faults.append(r.url))
        page.on("response", lambda r: r.status < 400 or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page, home
        server.shutdown()
        assert faults == []


def test_every_page_is_typeset_and_no_link_is_broken(site):
    page, home = site
    pages = [SITE / "README.html", *sorted(SITE.glob("[!_]*/*.html"))]
    assert len(pages) > 20
    links, anchors = set(), {}
    for path in pages:
        page.goto(home + path.relative_to(SITE).as_posix())
        formulas = page.locator(".math").count()
        assert formulas > 3 or path.parent.name != "notebooks", path
        expect(page.locator(".math:has(mjx-container)")).to_have_count(formulas)
        assert page.locator("mjx-merror").count() == 0, path
        assert "$" not in "".join(page.locator("article p").all_text_contents()), path
        links |= set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))
        anchors[path] = {"", *page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")}
    for link in (urlsplit(link) for link in links if link.startswith(home)):
        target = SITE / unquote(link.path[1:])
        assert target.is_file(), link
        assert unquote(link.fragment) in anchors.get(target, {""}), link


def test_the_search_finds_a_chapter_and_a_class(site):
    page, home = site
    page.goto(f"{home}search.html?q=collar")
    expect(page.locator("#search-results")).to_contain_text("Two scales")
    expect(page.locator("#search-results")).to_contain_text("API")


def test_each_slider_moves_to_what_the_package_computes(site):
    page, home = site
    page.goto(f"{home}notebooks/04-partition-of-unity.html")
    page.wait_for_function("MathJax.startup.promise.then(() => true)")
    picture, readout = page.locator(".tag_sliders img"), page.locator(".aaviz-readout")
    stated = ("D=3.0, D0=2.25", "D0=2.7,", "degree=5", "sigma_size=5")
    for slider, change in zip(page.locator(".aaviz-sliders input").all(), stated, strict=True):
        before = picture.screenshot()
        slider.hover()
        box = slider.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=5)
        page.mouse.up()
        expect(readout).to_contain_text(change)
        picture.evaluate("image => image.decode()")
        assert picture.screenshot() != before
    result = eval(readout.inner_text().splitlines()[-1], {"aaviz": aaviz})
    expect(readout).to_contain_text(f"saturation level = {number(result.saturation_level)}")
