"""The experiments that the browser computes: their numbers, their controls and their address."""

import itertools
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from website import LAPTOP, SITE, ZOOMED, drag, drawn, open_site, other_reader, visit

import aaviz
from aaviz import paper, view
from aaviz.partitions._local_problem import DEFAULT_RIDGE
from aaviz.view.drawing._captions import CAPTIONS
from aaviz.view.drawing._labels import number
from aaviz.view.experiments import EXPERIMENTS
from aaviz.view.experiments._gridded import steps_table
from book.outputs import NOTEBOOKS

pytestmark = pytest.mark.long
CHAPTERS = {"uniform": 1, "gridded": 2, "theta": 4}
SCRIPT = SITE / "_static/live.js"
SMOOTH_SCROLL = 600  # ms, within which Chromium has scrolled to the focus


@pytest.fixture(scope="module")
def site():
    with open_site() as opened:
        yield opened


def described(name):
    chapter, k = (2, 1) if name == "table1" else (CHAPTERS[name], 0)
    index = SITE / f"_static/frames/{NOTEBOOKS[chapter - 1].stem}-{k}/index.js"
    return json.loads(index.read_text().partition(" = ")[2].rstrip(";\n"))


def in_the_browser(page, description, script):
    """A function from the positions of the controls to the script's result."""
    page.goto("about:blank")
    page.add_script_tag(content=f"{script}; const description = {json.dumps(description)}")
    code = """(positions) => {
        const { panels, ...result } = aavizLive.compute(description, positions);
        return JSON.stringify({ ...result, second: panels[1]?.curves[0].y });
    }"""
    return lambda positions: json.loads(page.evaluate(code, positions))


def random_and_corner_positions(description, rng):
    controls = {control["name"]: control["values"] for control in description["controls"]}
    corners = itertools.product((0, 1), repeat=len(controls))
    for shares in [*rng.random((200, len(controls))), *corners]:
        positions = {}
        for (name, values), share in zip(controls.items(), shares, strict=True):
            if name == "D0":
                values = [D0 for D0 in values if controls["D"][positions["D"]] > D0]
            positions[name] = min(int(share * len(values)), len(values) - 1)
        yield positions


def settings_at(description, positions):
    return {c["name"]: c["values"][positions[c["name"]]] for c in description["controls"]}


def limit_for(result, settings):
    limit = max(1e-10, getattr(result, "round_off", 0))
    if "D0" in settings and settings["D0"] < 0.4 * settings["D"]:
        # Here Θ is not determined to 1e-10: the last digit of D₀ changes the package's own by more.
        # Round-off moves a ridged solution by up to eps/ridge of what it leaves unfitted.
        limit += np.finfo(float).eps / DEFAULT_RIDGE * result.max_remainder
    return limit


@pytest.mark.parametrize("name", [*CHAPTERS, "table1"])
def test_the_browser_agrees_with_the_package(site, name, rng):
    description = described(name)
    compute = in_the_browser(site[0], description, SCRIPT.read_text("utf-8"))
    same_notes = []
    for positions in random_and_corner_positions(description, rng):
        settings = settings_at(description, positions)
        ours, package = compute(positions), EXPERIMENTS[name].function(**settings)
        limit = limit_for(package, settings)
        # For chapter 1, the package adds probes wherever a user's function might have a kink.
        common, i, k = np.intersect1d(ours["x"], package.x, return_indices=True)
        assert len(common) >= (len(ours["x"]) - 601 if name == "uniform" else len(package.x))
        assert np.abs(np.take(ours["error"], i) - package.error[k]).max() <= limit, settings
        # The readout shows three digits.
        assert ours["readout"] == pytest.approx(package.readout(), rel=1e-3, abs=limit), settings
        if name == "uniform":
            assert ours["second"] == pytest.approx(package.errors[::-1], abs=limit), settings
        same_notes.append(tuple(ours["notes"]) == package.notes)
    assert np.mean(same_notes) > 0.9  # Round-off decides some of the notes about round-off.


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("uniform", "1.5 - z * z", "1.5 + z * z"),
        ("gridded", "h * (j + kappa * jitter(j))", "h * (j - kappa * jitter(j))"),
        ("table1", "slopeX * (i - own[0])", "slopeX * (own[0] - i)"),
        ("theta", "(1 - D / D0)", "(1 + D / D0)"),
        ("theta", "centre + (D / D0 - 1)", "centre - (D / D0 - 1)"),
    ],
)
def test_a_wrong_sign_in_the_script_breaks_that_agreement(site, name, right, wrong):
    description, script = described(name), SCRIPT.read_text("utf-8")
    assert script.count(right) == 1
    positions = list(description["presets"].values())[-1]
    settings = settings_at(description, positions)
    ours = in_the_browser(site[0], description, script.replace(right, wrong))(positions)
    package = EXPERIMENTS[name].function(**settings)
    _, i, k = np.intersect1d(ours["x"], package.x, return_indices=True)
    assert np.abs(np.take(ours["error"], i) - package.error[k]).max() > limit_for(package, settings)


def live(site, chapter, query=""):
    page = visit(site, f"notebooks/{NOTEBOOKS[chapter - 1].stem}.html{query}#live")
    expect(page.locator(".aaviz-live canvas").first).to_be_visible()
    return page.locator("#live")


def call_of(explorer):
    drawn(explorer.page)
    return explorer.locator("code").inner_text()


def press(explorer, name):
    explorer.get_by_role("button", name=name, exact=True).click()


def canvas_of(explorer):
    drawn(explorer.page)
    return explorer.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


@pytest.mark.parametrize(("name", "chapter"), CHAPTERS.items())
def test_the_presets_and_reset_are_the_notebooks(site, name, chapter):
    explorer = live(site, chapter)
    start = call_of(explorer)
    twin = view.explore(getattr(paper, name))
    for preset in twin.presets:
        explorer.get_by_label("preset").select_option(preset)
        twin.preset(preset)
        assert call_of(explorer) == twin.call
    press(explorer, "Reset")
    assert call_of(explorer) == start
    twin.close()


@pytest.mark.parametrize("chapter", [1, 2, 4, 10, 11])
def test_the_mouse_moves_all_sliders_together_and_the_call_gives_the_readout(site, chapter):
    explorer = live(site, chapter)
    positions = []
    for slider in explorer.locator("input").all():
        drag(slider, 0.7 if slider.get_attribute("name") == "D0" else 0.3)
        positions.append(slider.input_value())
    assert [slider.input_value() for slider in explorer.locator("input").all()] == positions
    result = eval(call_of(explorer), {"aaviz": aaviz})
    for label, value in result.readout().items():
        expect(explorer.locator(".aaviz-readout")).to_contain_text(f"{label} {number(value)}")


def test_the_keyboard_takes_single_steps_and_D0_follows_D(site):
    explorer = live(site, 4)
    explorer.locator("[name=D]").press("ArrowRight")
    assert "D=2.05, D0=1.54," in call_of(explorer)
    for key in ("Home", "End", "Tab", "End"):
        explorer.page.keyboard.press(key)
    assert "D=4.0, D0=3.99," in call_of(explorer)
    explorer.locator("[name=D]").press("Home")
    assert "D=0.5, D0=0.49," in call_of(explorer)


def test_the_table_the_pointer_and_the_star_of_chapter_2(site):
    explorer = live(site, 2)
    errors = steps_table(1)({"order": 2}).iloc[:, 1]
    expect(explorer.locator("tr").nth(1).locator("td")).to_have_text(list(map(number, errors)))
    main, star = explorer.locator(".u-over").first, explorer.locator("canvas").last
    before = star.evaluate("canvas => canvas.toDataURL()")
    main.hover(position={"x": 40, "y": 40})
    tip = explorer.locator(".aaviz-tip").first.inner_text()
    x = float(re.search(r"x = (\S+)", tip)[1].replace("−", "-"))
    result = paper.gridded()
    assert f"error = {number(result.error[np.abs(result.x - x).argmin()], digits=4)}" in tip
    main.click(position={"x": 40, "y": 40})
    drawn(explorer.page)
    assert star.evaluate("canvas => canvas.toDataURL()") != before


def test_the_address_brings_back_the_picture_with_its_pin(site):
    explorer = live(site, 4)
    press(explorer, "Pin")
    explorer.locator("[name=degree]").press("ArrowRight")
    explorer.page.wait_for_url(re.compile(r"&degree=3.*pinned\.degree=2.*#live"))
    call, picture = call_of(explorer), canvas_of(explorer)
    explorer.page.reload()
    expect(explorer).to_contain_text("pinned, in grey: D=2.0, D0=1.5, degree=2")
    assert (call_of(explorer), canvas_of(explorer)) == (call, picture)
    expect(explorer.locator("canvas").first).to_be_in_viewport()
    press(explorer, "Unpin")
    assert canvas_of(explorer) != picture


def test_a_far_larger_pinned_curve_is_cut_off(site):
    explorer = live(site, 4)
    press(explorer, "Pin")
    expect(explorer).not_to_contain_text("cut off")
    for _ in range(2):
        explorer.locator("[name=degree]").press("ArrowRight")
    legend = explorer.locator(".aaviz-legend").first
    expect(legend).to_contain_text("pinned, cut off")
    expect(legend).to_contain_text("in units of 10⁻⁹")  # the size of the saturation term
    assert ("Θ − 1", "top") in cut_off(explorer)


# The sides of a panel at which a curve is drawn in the outermost row of pixels.
TOUCHED_SIDES = """(panel) => {
    const [canvas, area] = ["canvas", ".u-over"].map((part) => panel.querySelector(part));
    const { offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height } = area;
    const isInk = (value, k) => k % 4 === 3 && value > 200;
    const row = (y) => canvas.getContext("2d").getImageData(left, y, width, 1).data;
    const sides = { top, bottom: top + height - 1 };
    return Object.keys(sides).filter((side) => row(sides[side]).some(isInk));
}"""
MAY_TOUCH = {
    ("One star", "top"),  # Beyond its star, the polynomial leaves u.
    ("One star", "bottom"),
    ("max error on [−1, 1], against h", "bottom"),  # the line that shows the slope N
    ("|Θ − 1 − saturation|", "bottom"),  # the dips at the remainder's zeros
    ("The terms of Mu", "bottom"),  # Here and below, the bumps stand on the axis.
    ("Without polynomials", "bottom"),
    ("With polynomials", "bottom"),
}


def cut_off(explorer):
    drawn(explorer.page)
    touched = {
        (panel.locator("strong").inner_text().partition(", in units")[0], side)
        for panel in explorer.locator(".aaviz-panel").all()
        for side in panel.evaluate(TOUCHED_SIDES)
    }
    return touched - MAY_TOUCH


@pytest.mark.parametrize("chapter", CHAPTERS.values())
def test_no_preset_cuts_off_a_curve(site, chapter):
    explorer = live(site, chapter)
    presets = explorer.get_by_label("preset")
    for k in range(presets.locator("option").count()):
        presets.select_option(index=k)
        assert cut_off(explorer) == set(), call_of(explorer)


def test_an_address_is_checked_against_the_controls_and_stays_text(site):
    explorer = live(site, 4, "?D=1&D0=1.5&degree=2.5&sigma_size=<b>7</b>&kappa=&seed=7")
    assert "(D=1.0, D0=0.75, degree=2, sigma_size=3, kappa=0.5, seed=7)" in call_of(explorer)
    alarm = explorer.locator(".aaviz-alarm")
    expect(alarm).to_contain_text("D0=1.5 or degree=2.5 or sigma_size=<b>7</b> or kappa=,")
    assert alarm.locator("*").count() == 0
    assert "h=0.015625, order=2, function='1'" in call_of(live(site, 1, "?h=1/64&function=1"))


@pytest.mark.parametrize("entry", ["degre=4", "L=4", "pinned.L=4", "<b>L</b>=4"])
def test_a_mistyped_name_is_named_and_the_rest_is_used(site, entry):
    explorer = live(site, 4, f"?{entry}&seed=7")
    assert "degree=2, sigma_size=3, kappa=0.5, seed=7" in call_of(explorer)
    expect(explorer.locator(".aaviz-alarm")).to_have_text(
        f"No control offers {entry}, so that part of the address is not used."
    )
    expect(explorer).not_to_contain_text("pinned, in grey")


def contents_entry(page):
    return page.locator(".bd-sidebar-secondary").get_by_role("link", name="The formula")


def test_the_explorer_follows_back_and_forward_after_a_click_in_the_contents(site):
    explorer = live(site, 4)
    page, first = explorer.page, (call_of(explorer), canvas_of(explorer))
    contents_entry(page).click()
    press(explorer, "Pin")
    explorer.locator("[name=degree]").press("ArrowRight")
    page.wait_for_url(re.compile(r"&degree=3.*pinned\.degree=2"))
    second = call_of(explorer), canvas_of(explorer)
    page.go_back()
    expect(explorer.locator("[name=degree]")).to_have_attribute("aria-valuetext", "2")
    assert (call_of(explorer), canvas_of(explorer)) == first
    assert "?" not in page.url
    for step in (page.go_forward, page.reload):
        step()
        expect(explorer).to_contain_text("pinned, in grey")
        assert (call_of(explorer), canvas_of(explorer)) == second


def test_a_move_just_before_a_click_in_the_contents_is_kept(site):
    explorer = live(site, 4)
    contents_entry(explorer.page).evaluate("""(link) => {
        const degree = document.querySelector("#live [name=degree]");
        degree.stepUp();
        degree.oninput();
        link.click();
    }""")
    explorer.page.wait_for_url(re.compile("&degree=3.*#the-formula"))
    assert "degree=3" in call_of(explorer)


def test_at_double_zoom_the_main_panel_never_covers_the_focus(site):
    with other_reader(site, **ZOOMED) as zoomed:
        explorer = live(zoomed, 4)
        explorer.get_by_role("link").focus()
        for _ in explorer.locator("input, select, button").all():
            explorer.page.keyboard.press("Shift+Tab")
            explorer.page.wait_for_timeout(SMOOTH_SCROLL)
            focus = explorer.locator(":focus")
            panel = explorer.locator(".aaviz-panel").first.bounding_box()
            assert focus.bounding_box()["y"] >= panel["y"] + panel["height"]
            expect(focus).to_be_in_viewport()


def test_a_language_that_intl_refuses_does_no_harm(site):
    with other_reader(site) as (page, home):
        page.add_init_script("Object.defineProperty(navigator, 'language', {value: 'en-US@posix'})")
        live((page, home), 4)
        expect(page.locator(".aaviz-static:visible")).to_have_count(0)


def expect_the_static_picture(cell):
    expect(cell.get_by_role("alert")).to_contain_text("static picture")
    expect(cell.locator("img")).to_have_attribute("src", re.compile(r"\.png$"))
    expect(cell.locator("img")).to_be_visible()
    expect(cell.locator("input")).to_have_count(0)


@pytest.mark.parametrize("script", ["live.js", "index.js"])
@pytest.mark.parametrize("answer", [{"status": 404}, {"body": "throw new Error()"}])
def test_a_script_that_fails_at_load_leaves_the_static_picture_and_says_so(site, script, answer):
    with other_reader(site) as (page, home):
        page.route(f"**/{script}*", lambda route: route.fulfill(**answer))
        visit((page, home), f"notebooks/{NOTEBOOKS[3].stem}.html")
        for k in (0, 1):  # a live explorer, and a stored one
            expect_the_static_picture(page.locator(".tag_explorer").nth(k))


def test_a_later_failure_brings_back_the_static_picture_of_that_explorer(site):
    with other_reader(site) as reader:
        page = live(reader, 4).page
        computed, stored = page.locator(".tag_explorer").all()[:2]
        page.evaluate("() => { HTMLCanvasElement.prototype.getContext = null }")
        computed.locator("[name=degree]").press("ArrowRight")
        expect_the_static_picture(computed)
        expect(stored.get_by_role("alert")).to_be_hidden()
        page.route("**/*.webp", lambda route: route.abort())
        stored.locator("[name=degree]").press("ArrowRight")
        expect_the_static_picture(stored)


def test_moves_within_one_frame_draw_only_the_last(site):
    explorer = live(site, 4, "?degree=8&sigma_size=9")
    drawn(explorer.page)
    calls = explorer.evaluate("""async (root) => {
        const calls = [];
        const note = (changes) => changes.forEach(() => calls.push(root.innerText));
        new MutationObserver(note).observe(root.querySelector(".aaviz-foot"), { childList: true });
        const seed = root.querySelector("[name=seed]");
        for (let k = 1; k <= 30; k++) { seed.value = k; seed.dispatchEvent(new Event("input")) }
        await new Promise((resolve) => setTimeout(resolve, 2000));
        return calls;
    }""")
    assert len(calls) == 1
    assert "seed=30" in calls[0]


@pytest.mark.parametrize("chapter", CHAPTERS.values())
def test_on_a_phone_the_main_panel_stays_in_view_of_every_control(site, chapter):
    page, desktop = site[0], site[0].viewport_size
    page.set_viewport_size({"width": 390, "height": 600})
    try:
        explorer = live(site, chapter)
        canvases = explorer.locator("canvas")
        assert all(canvas.bounding_box()["width"] > 340 for canvas in canvases.all())
        for control in explorer.locator("input, select").all():
            control.evaluate("c => c.scrollIntoView({block: 'end', behavior: 'instant'})")
            expect(canvases.first).to_be_in_viewport(ratio=0.99)
    finally:
        page.set_viewport_size(desktop)


def test_the_picture_follows_the_theme(site):
    explorer = live(site, 1)
    light = canvas_of(explorer)
    explorer.page.emulate_media(color_scheme="dark")
    try:
        expect(explorer.page.locator("html")).to_have_attribute("data-theme", "dark")
        assert canvas_of(explorer) != light
    finally:
        explorer.page.emulate_media(color_scheme="light")


def test_it_works_from_a_disk_and_without_scripts_the_picture_stays(site):
    address = (SITE / f"notebooks/{NOTEBOOKS[3].stem}.html").as_uri()
    page = site[0]
    page.goto(f"{address}?degree=4")
    page.locator(".aaviz-live [name=seed]").press("ArrowRight")
    page.wait_for_url(re.compile("degree=4.*seed=1"))
    with page.context.browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        plain.goto(address)
        expect_the_static_picture(plain.locator(".tag_explorer").first)


def test_each_figure_has_its_caption_and_leads_to_its_settings(site):
    page = visit(site, "README.html")
    page.locator("article").get_by_role("link", name="figures and its table").click()
    expect(page.locator("article table")).to_contain_text("published")
    alts = page.eval_on_selector_all("article img", "all => all.map(i => i.alt)")
    assert alts == [CAPTIONS[k] for k in range(1, 10)]
    links = {
        k: page.eval_on_selector_all(f"#figure-{k} p a", "all => all.map(a => a.href)")
        for k in (1, 2, 4, 5, 6, 7, 8, 9)
    }
    for k, addresses in links.items():
        settings = view.FIGURES[k]
        name, listed = ("degree", "degrees") if k > 3 else ("function", "functions")
        for address, value in zip(addresses, settings[listed], strict=True):
            page.goto(address)
            explorer = page.locator("#live")
            shown = eval(f"dict({call_of(explorer).partition('(')[2]}")
            assert shown[name] == value
            assert all(shown[key] == settings[key] for key in shown.keys() & settings.keys())
            if k < 3:
                assert shown["h"] == 1 / 64
                expect(explorer).to_contain_text(re.compile("pinned, in grey: .* h=0.03125"))
                assert cut_off(explorer) == set()
                expect(explorer).not_to_contain_text("cut off")


def test_the_link_of_figure_3_lands_on_figure_3(site):
    page = visit(site, "book/figures.html")
    expect(page.locator("#figure-3")).to_contain_text("needs a kernel")
    page.locator("#figure-3").get_by_role("link", name="Chapter 2").click()
    expect(page.get_by_alt_text(re.compile("^Figure 3"))).to_be_in_viewport()


@pytest.mark.parametrize("start", ["book/figures.html", "figures/table1.html"])
def test_table_1_leads_to_its_sliders_which_share_a_laptops_screen_with_it(site, start):
    with other_reader(site, **LAPTOP) as laptop:
        page = visit(laptop, start)
        page.get_by_role("link", name="the sliders of Table 1").click()
        explorer = page.locator("#live-table1")
        for part in ("input >> nth=0", "table", "canvas"):
            expect(explorer.locator(part)).to_be_in_viewport(ratio=0.99)
        for slider in explorer.locator("input").all():
            drag(slider, 0.3)
        table = eval(call_of(explorer).replace(")", ", draws=1)"), {"aaviz": aaviz})
        cells = explorer.locator("tr").nth(1).locator("td")
        expect(cells).to_have_text(list(map(number, table["ours"])))


def test_the_table_of_chapter_2_shares_a_laptops_screen_with_its_sliders(site):
    with other_reader(site, **LAPTOP) as laptop:
        explorer = live(laptop, 2)
        for part in ("input >> nth=0", "table"):
            expect(explorer.locator(part)).to_be_in_viewport(ratio=0.99)


def test_two_explorers_keep_their_own_settings_in_one_address(site):
    first = live(site, 2, "?D=3&table1.D=4")
    page, second = first.page, first.page.locator("#live-table1")
    second.locator("[name=seed]").press("ArrowRight")
    page.wait_for_url(re.compile(r"\?D=3&table1\.D=4.*table1\.seed=1#live-table1"))
    page.reload()
    assert "D=3.0," in call_of(first) and "seed=0" in call_of(first)
    assert call_of(second) == "aaviz.paper.table1(D=4.0, kappa=0.5, seed=1)"
    expect(page.locator(".aaviz-alarm:not(:empty)")).to_have_count(0)


def test_a_laptop_shows_every_column_of_table_1(site):
    with other_reader(site, **LAPTOP) as laptop:
        table = visit(laptop, "book/figures.html").locator("article table")
        assert table.evaluate("table => table.offsetWidth <= table.parentElement.clientWidth")
