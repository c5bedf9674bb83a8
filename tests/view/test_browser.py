import os
import re

import numpy as np
import pytest
from helpers import wave
from jupyter_lab import browse, find_chromium, run_notebook, serve
from playwright.sync_api import expect


def test_sliders_and_upload_in_jupyterlab(tmp_path, rng):
    if find_chromium() is None:
        reason = "no Chromium on PATH or in AAVIZ_CHROMIUM"
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)(reason)
    with serve(tmp_path) as server, browse() as page:
        assert server["hostname"] == "127.0.0.1"
        assert page.request.get(f"{server['url']}api/contents").status == 403

        run_notebook(page, server, "04-partition-of-unity")
        explorer = page.locator(".widget-vbox").first
        picture, readout = explorer.locator("img"), explorer.locator(".widget-html").first
        for label, stated in (
            ("D", "D=2.05"),
            ("D₀", "D0=1.55"),
            ("L", "degree=3"),
            ("|Σ|", "sigma_size=4"),
        ):
            pixels, numbers = picture.screenshot(), readout.inner_text()
            slider = explorer.locator(".widget-slider", has=page.get_by_text(label, exact=True))
            slider.locator(".noUi-handle").press("ArrowRight")
            expect(explorer.locator("code")).to_contain_text(stated)
            expect(readout).not_to_have_text(numbers, use_inner_text=True)
            assert changed(page, picture, pixels)
        expect(explorer).to_contain_text("has reached the saturation term")

        run_notebook(page, server, "09-your-own-data")
        panel, points = page.locator(".widget-vbox").first, rng.random((777, 2))
        pixels, upload = panel.locator("img").screenshot(), tmp_path / "<i>$x$.csv"
        np.savetxt(
            upload, np.c_[points, wave(points)], delimiter=";", header="<b>a</b>;b;c", comments=""
        )
        with page.expect_file_chooser() as chooser:
            panel.get_by_role("button", name=re.compile("Upload")).click()
        chooser.value.set_files(upload)
        expect(panel).to_contain_text("777 distinct nodes")
        expect(panel).to_contain_text("Fitted <i>$x$.csv")
        expect(panel.locator("select").nth(1)).to_contain_text("<b>a</b>")
        assert changed(page, panel.locator("img"), pixels)


def changed(page, picture, before):
    for _ in range(100):
        if picture.screenshot() != before:
            return picture.evaluate("image => image.naturalWidth") > 800
        page.wait_for_timeout(100)
    return False
