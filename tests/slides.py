"""Pages from plain nbconvert in Chromium. Their scripts come from npm, and not from the network."""

import re
from urllib.parse import urlsplit

import nbformat
from helpers import ROOT

MODULES = ROOT / "book/node_modules"
# The addresses in nbconvert's template end in these names of files or folders.
LOCAL = {
    r".*/reveal\.js@[^/]+/": "reveal.js/",
    r".*/mathjax/[^/]+/": "mathjax2/",
    r".*/require\.min\.js": "requirejs/require.js",
}
HEIGHT, WIDTH = 700, 960  # of nbconvert's slides, which reveal.js scales to fit the screen


def sources(path):
    """Return the prose and the code of each slide of a notebook."""
    texts = []
    for cell in nbformat.read(path, 4).cells:
        kind = cell.metadata.slideshow.slide_type
        if kind == "slide":
            texts.append("")
        if kind != "skip":
            texts[-1] += cell.source + "\n"
    return texts


def _answer(route):
    path = urlsplit(route.request.url).path
    if path.endswith("/latest.js"):  # It would look for the newest MathJax 2, and then load that.
        script = route.request.url.replace("latest.js", "MathJax.js")
        return route.fulfill(body=f"document.write('<script src=\"{script}\"></script>')")
    for pattern, local in LOCAL.items():
        if found := re.match(pattern, path):
            file = MODULES / (local + path[found.end() :])
            return route.fulfill(path=file, headers={"access-control-allow-origin": "*"})
    return route.abort()


def open_deck(page, path):
    """Open the deck with its formulas set, and with every answer unfolded."""
    page.unroute_all()
    page.route(re.compile("^http"), _answer)
    page.goto(path.as_uri())
    page.wait_for_selector(".reveal.ready")
    page.add_style_tag(content="section { display: block !important; }")
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    page.evaluate("new Promise((done) => MathJax.Hub.Queue(['Typeset', MathJax.Hub], done))")
    page.evaluate("document.fonts.ready")
    assert "$" not in page.inner_text(".slides .jp-MarkdownOutput")


def open_offline(page, path):
    """Open a page with the network cut off, and see that it sets all its formulas by itself."""
    page.unroute_all()
    page.route(re.compile("^(?!file:)"), lambda route: route.abort())
    page.goto(path.as_uri())
    page.evaluate("new Promise((done) => MathJax.Hub.Register.StartupHook('End', done))")
    page.evaluate("new Promise((done) => MathJax.Hub.Queue(done))")
    assert "$" not in "".join(page.locator(".jp-MarkdownOutput").all_text_contents())
    assert page.locator(".mjx-math").count() == page.locator("script[type^='math/tex']").count() > 0
    assert page.locator(".MathJax_Error, .mjx-merror, .mjx-noError").count() == 0
    fonts = page.evaluate("document.fonts.load('1em MJXc-TeX-math-Iw')")
    assert len(fonts) == 1


def slide_sizes(page):
    """Return the first words, the width and the height of each slide."""
    return page.eval_on_selector_all(
        "section section",
        """all => all.map((slide) => [
            slide.innerText.slice(0, 40),
            Math.max(...[slide, ...slide.querySelectorAll(".jp-RenderedHTMLCommon, pre")].map(
                (part) => slide.clientWidth + part.scrollWidth - part.clientWidth)),
            slide.scrollHeight])""",
    )
