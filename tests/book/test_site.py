"""The site of `make book`, in Chromium, from a server on loopback."""

import itertools
import json
import re
from urllib.parse import unquote, urlsplit

import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from website import PHONE, SITE, drag, drawn, explorers, open_site, other_reader, serve, visit

import aaviz
from aaviz.view.drawing._labels import number
from book.api import public_names
from book.outputs import NOTEBOOKS
from book.tries import TRIES, explorer_of

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def site():
    with open_site() as opened:
        yield opened


def pages():
    return [SITE / "README.html", *sorted(SITE.glob("[!_s]*/**/*.html"))]


def test_every_page_is_typeset_and_no_link_is_broken(site):
    page, home = site
    assert len(pages()) > 70
    links, anchors = set(), {}
    for path in pages():
        page.goto(home + path.relative_to(SITE).as_posix())
        formulas = page.locator(".math").count()
        assert formulas > 3 or path.parent.name != "notebooks", path
        expect(page.locator(".math:has(mjx-container)")).to_have_count(formulas)
        assert page.locator("mjx-merror").count() == 0, path
        assert "$" not in "".join(page.locator("article p").all_text_contents()), path
        pictures = page.locator("article img:not([role=img] *)")
        for alt in pictures.evaluate_all("all => all.map(i => i.alt)"):
            assert len(alt.split()) > 4, (path, alt)
        links |= set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))
        anchors[path] = {"", *page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")}
    for link in (urlsplit(link) for link in links if link.startswith(home)):
        target = SITE / unquote(link.path[1:])
        assert target.is_file(), link
        if target not in anchors and link.fragment:
            anchors[target] = set(re.findall(r'id="([^"]+)"', target.read_text("utf-8")))
        assert unquote(link.fragment) in anchors.get(target, {""}) | {""}, link


def test_the_search_finds_a_chapter_and_a_class(site):
    page, home = site
    page.goto(f"{home}search.html?q=collar")
    expect(page.locator("#search-results")).to_contain_text("Two scales")
    expect(page.locator("#search-results")).to_contain_text("MultiscalePartition")


@pytest.mark.parametrize("words", ["saturation", "picture", "fails", "two scales", "theta"])
def test_search_results_show_only_what_a_reader_sees_on_the_page(site, words):
    page = visit(site, f"search.html?q={words}")
    results = page.locator("#search-results")
    expect(results).to_contain_text("Search finished")
    page.wait_for_load_state("networkidle")
    assert results.locator(".context .highlighted").count() > 0
    expect(results).not_to_contain_text("\\(")
    for unseen in ("System Settings", "script for the sliders", "Show code cell"):
        assert unseen not in results.text_content()
    assert re.findall(r"\\\w+", results.text_content()) == []
    assert results.locator("mjx-container").count() > 0
    assert results.locator("mjx-merror").count() == 0


def test_the_search_does_not_find_a_hidden_notice(site):
    results = visit(site, "search.html?q=reload+static+failed").locator("#search-results")
    expect(results).to_contain_text(re.compile("Search finished|did not match"))
    assert results.locator("a[href*='notebooks/']").count() == 0


@pytest.mark.parametrize("folder", ["", f"{SITE.name}/"])
@pytest.mark.parametrize("missing", ["gone.html", "notebooks/gone", "docs/a/b/c/"])
def test_a_missing_page_leads_to_the_front_page_and_the_search(site, folder, missing):
    with serve(SITE.parent if folder else SITE) as host, other_reader(site) as (page, _):
        page.goto(host + folder + missing, wait_until="networkidle")
        expect(page.get_by_role("heading")).to_have_text("Page not found")
        page.get_by_role("link", name="The front page").click()
        expect(page.locator(".aaviz-gallery")).to_be_visible()
        page.go_back(wait_until="networkidle")
        page.get_by_role("searchbox").fill("collar")
        page.get_by_role("button", name="Search").click()
        expect(page.locator("#search-results")).to_contain_text("Two scales")


def test_the_site_is_small(site):
    assert sum(path.stat().st_size for path in SITE.rglob("*")) < 30e6


def test_the_licences_of_the_scripts_ship_with_them(site):
    assert "Apache License" in (SITE / "_static/mathjax-LICENSE.txt").read_text("utf-8")
    assert "MIT License" in (SITE / "_static/uplot-LICENSE.txt").read_text("utf-8")


def drag_to_the_far_end(slider):
    drag(slider, 0 if slider.evaluate("input => input.value > input.max / 2") else 1)


def picture_of(explorer):
    drawn(explorer.page)
    picture = explorer.locator("img, canvas").first
    picture.evaluate("image => image.decode?.()")
    drawn(explorer.page)
    return picture.screenshot()


@pytest.mark.parametrize("chapter", range(1, len(NOTEBOOKS) + 1))
def test_the_mouse_moves_every_explorer(site, chapter):
    found = explorers(site, chapter)
    assert found or chapter == 9  # its panel has no slider, and says that it needs a kernel
    for explorer in found:
        before = picture_of(explorer)
        drag_to_the_far_end(explorer.locator("input").first)
        assert picture_of(explorer) != before
        explorer.get_by_role("button", name="Reset").click()
        assert picture_of(explorer) == before


def test_a_frame_is_what_the_package_computes_and_loads_on_demand(site):
    explorer = explorers(site, 4)[1]
    fetched = (
        "performance.getEntriesByType('resource').filter(r => r.name.endsWith('.webp')).length"
    )
    assert explorer.page.evaluate(fetched) <= 2
    explorer.get_by_role("button", name="Pin", exact=True).click()
    drag_to_the_far_end(explorer.locator("[name=D]"))
    call = explorer.locator(".aaviz-foot code").first.inner_text()
    assert "D=4.0, D0=3.0, degree=2" in call
    result = eval(call, {"aaviz": aaviz})
    expect(explorer.locator(".aaviz-readout")).to_contain_text(number(result.max_error))
    expect(explorer.locator(".aaviz-pinned")).to_contain_text("D=2.0, D0=1.5, degree=2")


def test_a_combination_that_is_not_stored_moves_no_control_and_marks_the_picture(site):
    explorer = explorers(site, 4)[1]
    picture, readout = explorer.locator("img").first, explorer.locator(".aaviz-readout")
    drag(explorer.locator("[name=degree]"), 1)
    last = picture.get_attribute("src")
    explorer.locator("[name=kappa]").press("Home")
    expect(explorer.locator("output")).to_have_text(["2", "1.5", "8", "3", "0", "0"])
    assert picture.get_attribute("src") == last
    expect(explorer.locator(".aaviz-picture")).to_have_css("opacity", "0.25")
    expect(readout).to_contain_text("out of date")
    expect(readout.get_by_role("link")).to_have_attribute("href", re.compile(r"\.ipynb$"))
    expect(explorer.get_by_role("button", name="Pin", exact=True)).to_be_disabled()
    explorer.locator("[name=kappa]").press("End")
    expect(explorer.locator(".aaviz-picture")).to_have_css("opacity", "1")
    expect(readout).to_contain_text("max |ω|")


def test_D0_steps_from_the_value_that_D_gave_it(site):
    explorer = explorers(site, 3)[0]
    explorer.locator("[name=D]").press("ArrowRight")
    steps = [("Right", "1.99"), ("Left", "1.95"), ("Left", "1.59"), ("Left", "1.5")]
    for key, D0 in steps:
        explorer.locator("[name=D0]").press(f"Arrow{key}")
        expect(explorer.locator("output")).to_have_text(["3", "2.6", D0])
        assert ("out of date" in explorer.inner_text()) == (D0 != "1.95")
    explorer.locator("[name=D]").press("ArrowRight")
    expect(explorer.locator("output")).to_have_text(["3", "3.3", "1.5"])


def test_D0_follows_D_alone_whatever_is_stored(site):
    explorer = explorers(site, 3)[0]
    for name in ("beta", "D"):
        explorer.locator(f"[name={name}]").press("ArrowRight")
    expect(explorer.locator("output")).to_have_text(["4", "2.6", "1.95"])
    explorer.locator("[name=beta]").press("ArrowLeft")
    expect(explorer.locator(".aaviz-foot code")).to_contain_text("beta=3, D=2.6, D0=1.95")


def position_of(explorer, name, value):
    """Where the control puts that value into the call."""
    explorer.get_by_role("button", name="Reset").click()
    control = explorer.locator(f"[name={name}]")
    for position in range(int(control.evaluate("c => c.max ?? c.length - 1")) + 1):
        control.evaluate("(c, k) => { c.value = k; c.oninput() }", position)
        drawn(explorer.page)
        call = explorer.locator(".aaviz-foot code").first.inner_text()
        if re.search(rf"\b{name}={re.escape(repr(value))}[,)]", call):
            return position
    pytest.fail(f"no position has {name}={value!r}")


def step_to(control, goal):
    """Press the arrow keys until the control is at that position. Yields after each."""
    is_menu = control.evaluate("c => c.matches('select')")
    back, forth = ("ArrowUp", "ArrowDown") if is_menu else ("ArrowLeft", "ArrowRight")
    distance = goal - int(control.input_value())
    for _ in range(abs(distance)):
        control.press(forth if distance > 0 else back)
        yield


@pytest.mark.parametrize("chapter", sorted({chapter for chapter, _ in TRIES}))
def test_what_the_chapters_ask_to_try_can_be_done_step_by_step_in_any_order(site, chapter):
    found, cells = explorers(site, chapter), nbformat.read(NOTEBOOKS[chapter - 1], 4).cells
    for (its_chapter, title), visited in TRIES.items():
        if its_chapter != chapter:
            continue
        explorer = found[explorer_of(title, cells)]
        goals = {name: [position_of(explorer, name, v) for v in visited[name]] for name in visited}
        for names in itertools.permutations(visited):
            explorer.get_by_role("button", name="Reset").click()
            for name in names:
                for goal in goals[name]:
                    for _ in step_to(explorer.locator(f"[name={name}]"), goal):
                        assert "out of date" not in explorer.inner_text(), (title, names)
            drawn(explorer.page)
            call = explorer.locator(".aaviz-foot code").first.inner_text()
            assert all(f"{name}={visited[name][-1]!r}" in call for name in names), title


def test_the_old_picture_is_dimmed_and_cannot_be_pinned_while_a_frame_loads(site):
    with other_reader(site) as reader:
        explorer, held = explorers(reader, 5)[0], []
        picture = explorer.locator(".aaviz-picture")
        pin = explorer.get_by_role("button", name="Pin", exact=True)
        explorer.page.route("**/*.webp", lambda route: held.append(route))
        for is_left in (False, True):  # for settings that have no frame, before this one arrives
            explorer.locator("[name=degree]").press("ArrowRight")
            expect(picture).to_have_css("opacity", "0.25")
            expect(pin).to_be_disabled()
            if is_left:
                explorer.locator("[name=ratio]").press("End")
            held.pop().continue_()
            picture_of(explorer)
            expect(picture).to_have_css("opacity", "0.25" if is_left else "1")
            expect(pin).to_be_enabled(enabled=not is_left)


def test_each_chapter_offers_its_notebook_and_has_a_card(site):
    for path in NOTEBOOKS:
        page = visit(site, "README.html")
        heading = page.locator(f".aaviz-gallery a[href*='{path.stem}'] strong")
        card = heading.inner_text()
        heading.click()
        link = page.get_by_role("link", name="Download this notebook")
        assert page.request.get(link.evaluate("a => a.href")).body() == path.read_bytes()
        title = nbformat.read(path, 4).cells[0].source.splitlines()[0].removeprefix("# ")
        assert card == title


def test_the_api_leads_from_a_task_to_a_name_and_its_source(site):
    page = visit(site, "book/api.html")
    linked = page.eval_on_selector_all("article a.reference", "all => all.map(a => a.title)")
    assert set(public_names()) <= set(linked)
    page = visit(site, "docs/paper-map.html")
    assert page.locator("article a.download").count() == 0
    table = page.locator("article table")
    assert table.evaluate("table => table.offsetWidth <= table.parentElement.clientWidth")
    page.locator("article").get_by_role("link", name="refinement_mask").click()
    page.get_by_role("link", name="[source]").click()
    expect(page.locator(":target")).to_contain_text("def refinement_mask(")


def test_a_phone_opens_both_menus_and_no_page_scrolls_sideways(site):
    page = site[0]
    desktop = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    try:
        for path in pages():
            visit(site, path.relative_to(SITE).as_posix())
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        for toggle, entry in (("primary", "5. Two scales"), ("secondary", "The formula")):
            visit(site, "notebooks/04-partition-of-unity.html")
            page.locator(f".{toggle}-toggle:visible").click()
            expect(page.locator("dialog[open]").get_by_text(entry)).to_be_in_viewport()
    finally:
        page.set_viewport_size(desktop)
    assert visit(site, "README.html").locator(".search-button__button:visible").count() == 1


def test_on_a_phone_a_tap_in_the_contents_closes_them(site):
    with other_reader(site, **PHONE) as phone:
        page = visit(phone, "notebooks/04-partition-of-unity.html")
        page.locator(".secondary-toggle:visible").tap()
        page.locator("dialog[open]").get_by_role("link", name="The formula").tap()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#the-formula h2")).to_be_in_viewport()


def test_on_a_phone_a_static_picture_stays_large_and_says_that_it_scrolls(site):
    with other_reader(site, **PHONE) as phone:
        pictures = explorers(phone, 4)[0].page.locator(".cell:not(.tag_explorer) img").all()
        assert pictures
        for picture in pictures:
            assert picture.bounding_box()["width"] > 700
            box = picture.locator("..")
            assert box.evaluate("box => (box.scrollLeft = 99, box.scrollLeft)")
            assert "Swipe" in box.evaluate("box => getComputedStyle(box, '::before').content")


@pytest.mark.parametrize("chapter", [3, 4, 5, 6, 7, 8, 12, 13, 14, 15])
def test_on_a_phone_a_stored_picture_stacks_its_panels_at_a_readable_size(site, chapter):
    with other_reader(site, **PHONE) as phone:
        explorer = explorers(phone, chapter)[-1]
        explorer.get_by_role("button", name="Pin", exact=True).tap()
        width, height = explorer.locator("img").first.evaluate("i => [i.width, i.height]")
        stacks = explorer.locator(".aaviz-stack").all()
        assert len(stacks) == 2
        for stack in stacks:
            bottom = area = 0
            for panel in stack.locator("div").all():
                box = panel.bounding_box()
                scale = panel.locator("img").bounding_box()["width"] / width
                assert scale > 0.55
                assert box["x"] >= 0 and box["x"] + box["width"] <= 390
                assert not bottom or box["y"] == pytest.approx(bottom, abs=1)
                bottom = box["y"] + box["height"]
                area += box["width"] * box["height"] / scale**2
            assert area == pytest.approx(width * height, rel=0.01)


def test_no_cut_between_panels_and_no_edge_runs_through_a_label(site):
    for index in SITE.glob("_static/frames/*/index.js"):
        stored = json.loads(index.read_text().partition(" = ")[2].rstrip(";\n"))
        for k, frame in enumerate(stored.get("frames", ())):
            for left, top, width, height in frame["panels"]:
                grey = np.asarray(Image.open(index.with_name(f"{k}.webp")).convert("L"))
                assert grey[top : top + height, [left, left + width - 1]].min() > 128, (index, k)


def touch_drag(slider, start, end):
    """Drag a finger between those shares of the slider's length. Yields while it is down."""
    box, session = slider.bounding_box(), slider.page.context.new_cdp_session(slider.page)
    for k, share in enumerate(np.linspace(start, end, 6)):
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
        kind = "touchMove" if k else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        yield
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def scroll_up_to(target, below_top):
    """Come from further down, which brings up "Back to top"."""
    for offset in (200, 0):
        target.evaluate(
            "(t, y) => scrollBy({top: t.getBoundingClientRect().top + y, behavior: 'instant'})",
            offset - below_top,
        )
        drawn(target.page)


def test_on_a_phone_a_finger_on_D0_changes_what_is_on_the_screen(site):
    with other_reader(site, **PHONE) as phone:
        explorer = explorers(phone, 3)[0]
        scroll_up_to(explorer.locator(".aaviz-sliders"), 80)
        stack = explorer.locator(".aaviz-stack")
        expect(stack).to_be_in_viewport(ratio=0.8)
        before = stack.screenshot()
        list(touch_drag(explorer.locator("[name=D0]"), 0.75, 0))
        expect(explorer.locator(".aaviz-foot code")).to_contain_text("D0=0.01")
        expect(explorer.locator(".aaviz-picture")).not_to_have_class(re.compile("stale"))
        assert stack.screenshot() != before


@pytest.mark.parametrize("chapter", [2, 3])  # a live explorer, and a stored one
def test_back_to_top_stays_off_an_explorer_under_a_finger(site, chapter):
    with other_reader(site, **PHONE) as phone:
        explorer = explorers(phone, chapter)[0]
        button, slider = explorer.page.locator("#pst-back-to-top"), explorer.locator("[name=D]")
        scroll_up_to(slider, 500)
        before = slider.input_value()
        for _ in touch_drag(slider, 0.4, 0.9):
            assert button.is_hidden()
        assert slider.input_value() != before
        scroll_up_to(explorer.page.locator("article h2").first, 0)
        expect(button).to_be_visible()
