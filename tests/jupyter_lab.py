"""A real JupyterLab on loopback, started by `aaviz lab`, and a Chromium page on it."""

import base64
import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time

import nbformat
from playwright.sync_api import expect, sync_playwright

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


def find_chromium():
    names = (os.environ.get("AAVIZ_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def _written(runtime):
    text = "".join(path.read_text() for path in runtime.glob("jpserver-*.json"))
    return text if text.rstrip().endswith("}") else ""


@contextlib.contextmanager
def serve(home, theme="JupyterLab Light"):
    """Yields the server's own record of itself: its url, token and hostname."""
    for plugin, values in (
        SETTINGS | {"@jupyterlab/apputils-extension:themes": {"theme": theme}}
    ).items():
        path = home / "settings" / f"{plugin.replace(':', '/')}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    (home / "config").mkdir(exist_ok=True)
    mark = f"open({str(home / 'work' / 'hook ran')!r}, 'w').close()"
    hook = f"c.ContentsManager.pre_save_hook = lambda **_: {mark}"
    (home / "config" / "jupyter_server_config.py").write_text(hook)
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTER_CONFIG_DIR": "config",
    }
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    flags = [
        "--no-browser",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "aaviz", "lab", str(home / "work"), *flags]
    with (home / "server.log").open("w") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 90
        # The server announces itself before it has written its address.
        while not (found := _written(home / "runtime")):
            assert server.poll() is None and time.monotonic() < deadline, (
                home / "server.log"
            ).read_text()
            time.sleep(0.2)
        yield json.loads(found)
    finally:
        server.terminate()
        server.wait(60)


@contextlib.contextmanager
def browse(height=1000, ratio=1):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET.split())
        page = browser.new_page(
            viewport={"width": 1366, "height": height}, device_scale_factor=ratio
        )
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        yield page
        browser.close()


def run_notebook(page, server, name):
    """Open a notebook in a workspace of its own, run all its cells, and wait for the last."""
    page.goto(f"{server['url']}lab/workspaces/{name}/tree/{name}.ipynb?token={server['token']}")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(re.compile(r"\[\d+\]"))
    errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts()
    assert not errors, errors


def run_cells(page, server, name, *sources):
    """Write a notebook of those cells into the server's folder, and run it."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, f"{server['root_dir']}/{name}.ipynb")
    run_notebook(page, server, name)


class Hand:
    """The real mouse on one explorer."""

    def __init__(self, page, index=0):
        self.page, self.root = page, page.locator(".aaviz-explorer").nth(index)
        self.picture, self.call = self.root.locator("img"), self.root.locator("code")
        self.root.evaluate("root => root.scrollIntoView()")

    def slider(self, label):
        return self.root.locator(".widget-slider", has=self.page.get_by_text(label, exact=True))

    def slide(self, slider, share, steps=6):
        """Drag the handle to that share of its track."""
        handle = slider.locator(".noUi-handle").bounding_box()
        track = slider.locator(".noUi-base").bounding_box()
        y = handle["y"] + handle["height"] / 2
        self.drag(
            (handle["x"] + handle["width"] / 2, y), (track["x"] + share * track["width"], y), steps
        )

    def drag(self, start, end, steps=6):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def at(self, ax, x, share):
        """The place on the page of the abscissa x, at a share of the height of a twin's axes."""
        pixel = ax.get_xaxis_transform().transform((x, share))
        left, up = ax.figure.transFigure.inverted().transform(pixel)
        box = self.picture.bounding_box()
        return box["x"] + left * box["width"], box["y"] + (1 - up) * box["height"]

    def press(self, label):
        self.root.get_by_role("button", name=label, exact=True).click()

    def choose(self, label, option):
        menu = self.root.locator(".widget-dropdown", has=self.page.get_by_text(label, exact=True))
        menu.locator("select").select_option(label=option.replace(" ", "\xa0"))

    def png(self):
        script = """async (image) => {
            const bytes = new Uint8Array(await (await fetch(image.src)).arrayBuffer());
            return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
        }"""
        return base64.b64decode(self.picture.evaluate(script))
