"""The explorers in a real JupyterLab, under the real mouse.

Each is compared with a twin in this process. The quick set has only the mouse in one plot.
"""

import base64
import io
import json
import os
import re
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import LONG, ends, wave
from jupyter_lab import Hand, browse, find_chromium, run_cells, run_notebook, serve
from PIL import Image
from playwright.sync_api import expect
from screen import markup, send

import aaviz
from aaviz import paper, view
from aaviz.view.drawing._labels import number

OTHERS = ["uniform", "gridded", "hermite", "local_problem", "two_scales", "basis_partition"]
OTHERS += ["scattered", "sharp_feature", "cubature"]
CASES = [(name, {}) for name in ["theta", *OTHERS]]
CASES += [("theta", {"dim": 2, "degree": 2}), ("gridded", {"dim": 2})]
# Whether each explorer is lower than the notebook's part of the screen, and no part of it wider.
FITS = """[...document.querySelectorAll(".aaviz-explorer, .aaviz-data")].every((explorer) =>
    explorer.offsetHeight <= explorer.closest(".jp-WindowedPanel-outer").clientHeight
    && explorer.scrollWidth <= explorer.clientWidth
    && explorer.querySelector("img").height >= 300)"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    if find_chromium() is None:
        reason = "no Chromium on PATH or in AAVIZ_CHROMIUM"
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)(reason)
    with serve(tmp_path_factory.mktemp("lab")) as server, browse() as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        yield page, server
        assert [
            url for url in requests if not re.match(r"(blob:)?http://127\.0\.0\.1|data:", url)
        ] == []


def opened(lab, name, title, **options):
    """A hand on that explorer in the browser, and its twin."""
    source = f"import aaviz\naaviz.view.explore(aaviz.paper.{name}, **{options})"
    run_cells(*lab, title, source)
    return Hand(lab[0]), view.explore(getattr(paper, name), **options)


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)), float)


def assert_shows(hand, twin):
    """The handles, the call, the readout and the picture become the twin's, and stay so."""
    sliders = [control for control in twin.controls.values() if hasattr(control, "max")]
    numbers = re.findall("<b>(.*?)</b>", markup(twin))

    def differences():
        height, width, _ = (on_screen := pixels(hand.png())).shape
        send(twin, "room", width=width, height=height)
        handles = [hand.slider(slider.description).locator(".noUi-handle") for slider in sliders]
        places = [float(handle.get_attribute("aria-valuetext")) for handle in handles]
        pairs = [
            (hand.root.locator(".aaviz-busy").inner_text(), ""),
            (places, pytest.approx([slider.value for slider in sliders])),
            (hand.call.inner_text(), twin.call),
            (hand.root.locator(".widget-html b").all_inner_texts(), numbers),
            (np.abs(on_screen - pixels(twin.png)).mean(), pytest.approx(0, abs=0.01)),
        ]
        return [(shown, wanted) for shown, wanted in pairs if shown != wanted]

    # The browser lags, and may pass through the same state on its way, so both looks must agree.
    deadline = time.monotonic() + 60
    while True:
        if not (found := differences()):
            hand.page.wait_for_timeout(300)  # an echo would have come back by now
            if not (found := differences()):
                return
        assert time.monotonic() < deadline, found
        hand.page.wait_for_timeout(100)


def test_the_server_is_on_loopback_and_wants_its_token(lab):
    page, server = lab
    assert server["hostname"] == "127.0.0.1"
    stranger = page.context.browser.new_context()
    assert stranger.request.get(f"{server['url']}api/contents").status == 403


@pytest.mark.long
@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_presets_and_reset_are_exact_after_any_drags(name, options, lab, rng):
    hand, twin = opened(lab, name, f"{name}{len(options)}", **options)
    sliders, presets = hand.root.locator(".widget-slider"), list(twin.presets)
    for preset in [*presets, None]:
        for _ in range(3):
            hand.slide(sliders.nth(rng.integers(sliders.count())), rng.random())
        others = [other for other in presets if other != preset]  # a menu reports only a change
        if others and rng.random() < 0.3:
            hand.choose("preset", str(rng.choice(others)))
        if name == "theta" and not options and rng.random() < 0.5:
            hand.press("Advise")
        hand.slide(sliders.first, rng.random())
        if preset is None:
            hand.press("Reset")
            twin.reset()
        else:
            hand.choose("preset", preset)
            twin.preset(preset)
        assert_shows(hand, twin)


@pytest.mark.long
def test_clicks_and_drags_keep_their_order_while_the_kernel_is_busy(lab, rng):
    source = """
import time, aaviz
explorer = aaviz.view.explore(aaviz.paper.theta)
picture = explorer.children[3].children[0]
picture.observe(lambda _: time.sleep(0.4), "value")
explorer"""
    run_cells(*lab, "busy", source)
    hand, twin = Hand(lab[0]), view.explore(paper.theta)
    for turn in range(6):
        hand.slide(hand.slider("D₀, fit's width²"), 0.4 * rng.random())
        hand.slide(hand.slider("D, width²"), rng.random())
        hand.press("Reset")
        twin.reset()
        if turn % 2:
            hand.slide(hand.slider("seed of nodes"), 1.05)
            twin.set(seed=99)
        assert_shows(hand, twin)


@pytest.mark.long
def test_the_sliders_of_notebook_4(lab):
    run_notebook(*lab, "04-partition-of-unity")
    hand, twin = Hand(lab[0]), view.explore(paper.theta)
    for name, stated in (("D", 2.05), ("D0", 1.55), ("degree", 3), ("sigma_size", 4)):
        hand.slider(twin.controls[name].description).locator(".noUi-handle").press("ArrowRight")
        expect(hand.call).to_contain_text(f"{name}={stated},")
    expect(hand.root).to_contain_text("has reached the saturation term")

    hand.press("Reset")
    expect(hand.call).to_contain_text("D=2.0, D0=1.5,")
    for share in (0.9, 0.1, 0.9):
        hand.slide(hand.slider("D, width²"), share, steps=25)
    expect(hand.call).to_contain_text("D=3.65, D0=2.74,")
    hand.press("Reset")
    twin.set(degree=2, sigma_size=3)
    assert_shows(hand, twin)
    hand.slider("D, width²").locator(".noUi-handle").press("ArrowRight")
    expect(hand.call).to_contain_text("D=2.05,")  # the keyboard is heard again after a reset


def test_nodes_zoom_and_pin(lab):
    hand, twin = opened(lab, "theta", "gestures", degree=2)
    assert_shows(hand, twin)  # which gives the twin the same size
    ax, nodes, mouse = twin.figure.axes[0], twin.result.nodes[:, 0], hand.page.mouse
    mouse.move(*hand.at(ax, 1, 0.5))
    expect(hand.root.locator(".aaviz-tip")).to_contain_text("Θ − 1 = ")

    hand.press("Pin")
    expect(hand.root).to_contain_text("pinned, in grey: D=2.0")
    node = nodes[np.abs(nodes - 2).argmin()]
    hand.drag(hand.at(ax, node, 0.06), hand.at(ax, 2.6, 0.06))
    expect(hand.root).to_contain_text(re.compile(r"break Condition 2.1 at x = 2: .* 0\.(6|59)"))
    mouse.dblclick(*hand.at(ax, 2, 0.06))
    expect(hand.root).not_to_contain_text("Condition 2.1")
    mouse.dblclick(*hand.at(ax, 2, 0.06))
    expect(hand.root).to_contain_text("Condition 2.1")

    hand.drag(hand.at(ax, 1, 0.5), hand.at(ax, 3, 0.6))
    expect(hand.call).to_contain_text("window=")
    assert len(hand.call.inner_text()) < 200
    hand.root.locator("summary").click()
    strip = hand.root.locator(".aaviz-call")
    assert strip.evaluate("strip => strip.scrollHeight <= strip.clientHeight + 1")
    result = eval(hand.root.locator("details p").inner_text(), {"aaviz": aaviz})
    assert result.x[[0, -1]] == pytest.approx([1, 3], abs=0.03)
    assert len(result.nodes) == len(nodes)
    assert node not in result.nodes
    expect(hand.root.locator(".widget-html b").first).to_have_text(number(result.max_error))
    hand.press("Zoom out")
    expect(hand.call).not_to_contain_text("window=")
    hand.press("Unpin")
    hand.press("Reset")
    assert_shows(hand, twin)


@pytest.mark.long
def test_a_typed_formula(lab):
    hand, twin = opened(lab, "gridded", "formula")
    box = hand.root.get_by_placeholder("such as abs(x)")
    box.click()
    box.press_sequentially("<b>$x$</b>\n")
    expect(hand.root).to_contain_text("function='<b>$x$</b>': it cannot be read")
    expect(box).to_have_value("<b>$x$</b>")
    expect(hand.root.locator(".aaviz-stale img")).to_be_visible()
    assert hand.root.locator("option", has_text="$x$").count() == 0
    box.fill("abs(x - 0.3)")
    box.press("Enter")
    twin.set(function="abs(x - 0.3)")
    assert_shows(hand, twin)
    box.fill("x^3")
    box.press("Enter")
    expect(hand.call).to_contain_text("function='x^3'")
    hand.page.wait_for_timeout(500)  # An echo would have come back by now.
    expect(box).to_have_value("x^3")

    type_into(hand, "h, step", "0\n")
    expect(hand.root).to_contain_text("h must be positive")
    for share in (0.5, 1.05):
        hand.slide(hand.slider("h, step"), share)
        hand.page.wait_for_timeout(1000)
    twin.set(function="x^3", h=ends(twin.controls["h"])[1])
    assert_shows(hand, twin)


@pytest.mark.long
def test_the_time_slider_and_the_domain_of_chapter_8(lab):
    page, _ = lab
    run_notebook(*lab, "08-potentials")
    block, general = (page.locator(".aaviz-explorer").nth(k) for k in range(2))
    block.scroll_into_view_if_needed()
    before = block.locator("img").get_attribute("src")
    block.locator(".noUi-base").click(position={"x": 2, "y": 2})
    expect(block.locator("img")).not_to_have_attribute("src", before)

    before = general.locator("img").get_attribute("src")
    general.get_by_label("domain").select_option(label="ball")
    expect(general.locator("img")).not_to_have_attribute("src", before)


@pytest.mark.long
def test_an_upload_of_15_megabytes(lab, tmp_path, rng):
    page, _ = lab
    run_notebook(*lab, "09-your-own-data")
    panel, upload = page.locator(".widget-vbox").first, tmp_path / "<i>$x$.csv"
    assert [menu.input_value() for menu in panel.locator("select").all()].count("") == 0
    before, points = panel.locator("img").get_attribute("src"), rng.random((20_000, 2))
    table = np.c_[points, wave(points)]
    padded = "%.18e;%.18e;%.18e;" + "remark" * 115
    np.savetxt(upload, table, padded, header="<b>a</b>;b;c;note", comments="")
    assert upload.stat().st_size > 15_000_000
    with page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload").click()
    chooser.value.set_files(upload)
    expect(panel).to_contain_text("<i>$x$.csv: the names do not show which columns are coordinates")
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(panel).to_contain_text("Fitted <i>$x$.csv")
    expect(panel).to_contain_text("20,000 distinct nodes")
    expect(panel.locator("select").nth(1)).to_contain_text("<b>a</b>")
    expect(panel.locator("img")).not_to_have_attribute("src", before)


@pytest.mark.long
def test_the_panels_buttons_read_what_was_entered_while_the_kernel_was_busy(lab, rng):
    page, server = lab
    folder = Path(server["root_dir"])
    points = rng.random((400, 2))
    np.savetxt(folder / "slow.xyz", np.c_[points, wave(points) + rng.normal(0, 0.01, 400)])
    # Each box keeps the kernel busy from its first letter on, so that the rest is held back.
    source = """import time
from aaviz import view
panel = view.DataExplorer("slow.xyz")
for box in (panel._path, panel._max_error, panel._target):
    box.observe(lambda _: time.sleep(2), "value")
panel"""
    run_cells(*lab, "slow", source)
    panel = page.locator(".aaviz-data")
    expect(panel).to_contain_text("Fitted slow.xyz")

    def enter(box, letters, button):
        box.click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type(letters)
        panel.get_by_role("button", name=button, exact=True).click()

    (folder / "slow.xyz").rename(folder / "other.xyz")
    enter(panel.get_by_placeholder("or the path of a file"), "other.xyz", "Load")
    expect(panel).to_contain_text("Fitted other.xyz")

    # The first letter alone is a limit that masks nothing, and the whole one masks everything.
    enter(panel.get_by_label("max standard error"), "1e-30", "Fit")
    enter(panel.get_by_role("textbox").last, "masked.npz", "Save grid")
    expect(panel).to_contain_text("every cell of the grid is masked")
    enter(panel.get_by_label("max standard error"), "1e30", "Fit")
    enter(panel.get_by_role("textbox").last, "whole.npz", "Save grid")
    expect(panel).to_contain_text(re.compile("Saved .*whole.npz"))
    assert [path.name for path in folder.glob("*.npz")] == ["whole.npz"]


@pytest.mark.long
def test_a_saved_explorer_is_the_picture_on_screen_and_asks_to_be_run(lab):
    page, server = lab
    hand, twin = opened(lab, "hermite", "saved")
    hand.slide(hand.slider("β, power"), 1.05)
    twin.set(beta=8)
    assert_shows(hand, twin)
    on_screen = hand.png()
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    saved = json.loads(Path(server["root_dir"], "saved.ipynb").read_text("utf-8"))
    assert set(saved["cells"][0]["outputs"][0]["data"]) == {"image/png", "text/plain"}
    assert Path(server["root_dir"], "hook ran").exists()  # the user's own, see `serve`

    page.reload()
    expect(page.get_by_text("Run ▸ Run All Cells")).to_be_visible()
    source = page.locator(".jp-RenderedImage img").get_attribute("src")
    assert base64.b64decode(source.partition(",")[2]) == on_screen


@pytest.mark.long
def test_after_a_restart_the_explorer_asks_to_be_run(lab):
    hand, _ = opened(lab, "hermite", "restarted")
    hand.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    hand.page.wait_for_function(
        "getComputedStyle(document.querySelector('.aaviz-picture'), '::after')"
        ".content.includes('Run All Cells')"
    )


@pytest.mark.long
@pytest.mark.parametrize("size", [(1366, 768), (1280, 720)], ids=str)
def test_every_explorer_fits_a_laptops_screen_and_grows_with_the_window(size, lab):
    page, _ = lab
    sources = [f"view.explore(paper.{name}, **{options})" for name, options in CASES]
    sources += ["view.DataExplorer()"] * LONG
    try:
        page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        run_cells(*lab, f"small{size[0]}", "from aaviz import paper, view", *sources)
        expect(page.locator(".aaviz-picture img")).to_have_count(len(sources))
        page.wait_for_function(FITS)
    finally:
        page.set_viewport_size({"width": 1366, "height": 1000})
    page.wait_for_function("document.querySelector('.aaviz-picture img').height > 520")


@pytest.mark.long
def test_a_readers_own_experiment_under_the_mouse(lab):
    source = """from aaviz import view
def power(x, k=2):
    return {"power": x**k}
view.explore(power, sliders={"k": (1, 9)}, window=(0, 2))"""
    run_cells(*lab, "own", source)
    hand = Hand(lab[0])
    hand.press("Pin")
    hand.slide(hand.slider("k"), 1.05)
    expect(hand.root).to_contain_text("on [0, 2]: max |power| 512")
    box = hand.picture.bounding_box()
    hand.drag(*((box["x"] + share * box["width"], box["y"] + 100) for share in (0.3, 0.5)))
    expect(hand.root).to_contain_text(re.compile(r"on \[0\.\d+, 0\.\d+\]"))
    hand.press("Reset")
    expect(hand.root).to_contain_text("on [0, 2]: max |power| 4")


def type_into(hand, label, letters):
    hand.slider(label).locator(".widget-readout").click()
    hand.page.keyboard.press("ControlOrMeta+a")
    hand.page.keyboard.type(letters)


@pytest.mark.long
def test_values_are_exact_in_any_units(lab):
    source = """import numpy as np
from aaviz import view
def well(x, m=9.109e-31, a=2.3, N=6.022e23, eps=1e-6, h=1 / 8, f=np.sin, cap=None):
    return {"E": f(x * 1e9) / m}
sliders = {"m": (1e-31, 2e-30), "a": (0, 5, 0.5), "N": (1e23, 1e24), "eps": (1e-12, 1e-2, "log")}
sliders |= {"h": [1 / 8, 1 / 32], "f": [np.sin, np.cos], "cap": [1, None, (2, 3)]}
view.explore(well, sliders=sliders, window=(0, 1e-8))"""
    run_cells(*lab, "units", source)
    hand = Hand(lab[0])
    readouts, first = hand.root.locator(".widget-readout"), ["9.109e-31", "2.30", "6.0220e+23"]
    start = "m=9.109e-31, a=2.3, N=6.022e+23, eps=1e-06, h=0.125, f=np.sin, cap=None)"
    for _ in range(2):
        hand.page.wait_for_timeout(1000)  # An echo would have come back by now.
        expect(hand.call).to_contain_text(start)
        expect(readouts).to_have_text([*first, "1.00e-6", "1/8"])
        assert readouts.evaluate_all("all => all.every((r) => r.scrollWidth <= r.clientWidth)")
        hand.slide(hand.slider("a"), 0.52)
        hand.slide(hand.slider("m"), 1.05)
        hand.slide(hand.slider("eps"), -0.05)
        type_into(hand, "h", "1/32\n")
        type_into(hand, "N", "1.2345e23\n")
        hand.choose("f", "cos")
        hand.choose("cap", "(2, 3)")
        moved = "m=2e-30, a=2.5, N=1.2345e+23, eps=1e-12, h=0.03125, f=np.cos, cap=(2, 3))"
        expect(hand.call).to_contain_text(moved)
        type_into(hand, "h", "nonsense\n")
        expect(hand.root).to_contain_text("Not taken: h must be a number")
        expect(readouts).to_have_text(["2.000e-30", "2.50", "1.2345e+23", "1.00e-12", "1/32"])
        hand.slider("m").locator(".noUi-handle").press("ArrowLeft")
        expect(hand.call).to_contain_text("m=1.981e-30,")
        hand.choose("cap", "None")
        expect(hand.call).to_contain_text("cap=None)")
        expect(hand.root.get_by_label("cap")).to_have_value("None")
        hand.press("Reset")


@pytest.mark.long
def test_a_readouts_own_text_and_a_logarithmic_slider_of_integers(lab):
    source = """from aaviz import view
def series(x, q=1.9953e-19, terms=1):
    return {"u": q * terms * x}
view.explore(series, sliders={"q": (1e-20, 1e-15, "log"), "terms": (1, 1000, "log")})"""
    run_cells(*lab, "rounded", source)
    hand = Hand(lab[0])
    expect(hand.slider("q").locator(".widget-readout")).to_have_text("2.00e-19")
    type_into(hand, "q", "2.00e-19\n")
    expect(hand.call).to_contain_text("q=2e-19,")
    for _ in range(2):  # The first notch after 1 is still nearest to 1.
        hand.slider("terms").locator(".noUi-handle").press("ArrowRight")
        hand.page.wait_for_timeout(500)
    expect(hand.call).to_contain_text("terms=2)")
    hand.slide(hand.slider("terms"), 11 / 30)
    expect(hand.call).to_contain_text("terms=13)")
    type_into(hand, "terms", "50,000\n")
    expect(hand.call).to_contain_text("terms=50000)")
    expect(hand.slider("terms").locator(".widget-readout")).to_have_text("50,000")


@pytest.mark.long
def test_two_explorers_in_a_tab_are_saved_as_they_are_on_screen(lab):
    page, _ = lab
    source = """import ipywidgets
from aaviz import paper, view
both = [view.explore(paper.hermite), view.explore(paper.uniform)]
ipywidgets.Tab(both, titles=["one", "two"])"""
    run_cells(*lab, "tabs", source)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    expect(page.locator(".jp-InputPrompt").first).to_have_text("[2]:")
    hand = Hand(page)
    hand.slide(hand.slider("β, power"), 1.05)
    twin = view.explore(paper.hermite, beta=8)
    assert_shows(hand, twin)
    on_screen = pixels(hand.png())[..., :3]
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    page.reload()
    expect(page.get_by_text("Run ▸ Run All Cells")).to_be_visible()
    expect(page.get_by_text("aaviz.paper.hermite(beta=8,")).to_be_visible()
    source = page.locator(".jp-RenderedImage img").get_attribute("src")
    saved, (height, width, _) = pixels(base64.b64decode(source.partition(",")[2])), on_screen.shape
    assert np.array_equal(saved[:height, :width], on_screen)
    assert len(saved) > height + 300


@pytest.mark.long
def test_interrupt_ends_a_frame_and_not_the_kernel(lab):
    source = """import time
from aaviz import view
def slow(x, k=0):
    time.sleep(600 * (k == 9))
    return {"u": k + x}
view.explore(slow, sliders={"k": (0, 9)})"""
    run_cells(*lab, "interrupted", source)
    hand = Hand(lab[0])
    hand.slide(hand.slider("k"), 1.05, steps=1)
    expect(hand.root.locator(".aaviz-busy")).to_have_text("computing…")
    hand.page.wait_for_timeout(1000)
    for _ in range(3):  # The later ones find nothing to end.
        hand.page.locator("[data-command='notebook:interrupt-kernel']").click()
        expect(hand.root).to_contain_text("Interrupted")
    hand.slide(hand.slider("k"), 1 / 3, steps=1)
    expect(hand.root).to_contain_text("max |u| 4")
