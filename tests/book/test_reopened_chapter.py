"""A reader saves a chapter, comes back to it on a new kernel, and does what the page advises."""

import os
import re

import pytest
from jupyter_lab import Hand, browse, find_chromium, run_notebook, serve
from playwright.sync_api import expect

SESSION = "window.jupyterapp?.shell.currentWidget?.sessionContext"


@pytest.mark.long
def test_the_advice_under_a_saved_explorer_brings_its_controls_back(tmp_path):
    if find_chromium() is None:
        reason = "no Chromium on PATH or in AAVIZ_CHROMIUM"
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)(reason)
    with serve(tmp_path) as server, browse() as page:
        run_notebook(page, server, "01-start")
        expect(page.locator(".aaviz-explorer img")).to_be_visible()
        page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
        old_kernel = page.evaluate(f"{SESSION}.session.kernel.id")
        page.evaluate(f"{SESSION}.shutdown()")

        page.reload()
        page.wait_for_function(f"{SESSION}?.session?.kernel?.status === 'idle'")
        assert page.evaluate(f"{SESSION}.session.kernel.id") != old_kernel
        note = page.get_by_text("A still picture.")
        note.click()
        menu, entry = re.search(r"choose (.+) ▸ (.+)\.", note.inner_text()).groups()
        page.locator(".lm-MenuBar").get_by_text(menu, exact=True).click()
        page.locator(".lm-Menu").get_by_text(entry, exact=True).click()

        expect(page.locator(".aaviz-explorer img")).to_be_visible()
        expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(re.compile(r"\d"))
        expect(note).to_have_count(0)
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        hand = Hand(page)
        before = hand.picture.get_attribute("src")
        hand.slide(hand.slider("D, width²"), 0.9)
        expect(hand.picture).not_to_have_attribute("src", before)
