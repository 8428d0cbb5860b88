"""The laboratory in JupyterLab and Voilà, in a browser. Screenshots go to build/screenshots."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest

import swimlib as sw

sync_api = pytest.importorskip("playwright.sync_api", reason="install swimlib[browser]")
expect, sync_playwright = sync_api.expect, sync_api.sync_playwright

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
PATIENCE = 180  # seconds: the machine may be busy, and the solver may have to compile
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}
LAB = [
    "jupyterlab",
    "--allow-root",
    "--ip=127.0.0.1",
    "--ServerApp.port_retries=0",
    "--ServerApp.terminals_enabled=False",
    "--LanguageServerManager.autodetect=False",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
DOCUMENTED = re.search(r"^voila \S+ (.*)", (ROOT / "docs/guide.md").read_text("utf-8"), re.M)[1]
VOILA = ["voila", "07_laboratory.ipynb", *DOCUMENTED.split(), "--token", "--Voila.ip=127.0.0.1"]
FRONT_ENDS = {
    "jupyterlab": (LAB, "lab/tree/07_laboratory.ipynb"),
    "voila": (VOILA, ""),
    "voila-preheated": ([*VOILA, "--preheat_kernel=True", "--pool_size=1"], ""),
}


@pytest.fixture
def chromium():
    chosen = os.environ.get("SWIMLIB_BROWSER")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    reason = f"the browser test found no {names[0]}: install Chromium, or set SWIMLIB_BROWSER"
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture
def notebook_url(chromium, front_end, tmp_path):
    shutil.copy(ROOT / "notebooks" / "07_laboratory.ipynb", tmp_path)
    home, token = tmp_path / ".jupyter", secrets.token_hex(16)
    for plugin, values in SETTINGS.items():
        path = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = [f"JUPYTER_{kind}_DIR" for kind in ("CONFIG", "DATA", "RUNTIME")]
    folders += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR"]
    environment = os.environ | {name: str(home / name) for name in folders}
    environment["JUPYTER_TOKEN"] = token
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options, path = FRONT_ENDS[front_end]
    command = [sys.executable, "-m", *options, "--no-browser", f"--port={port}"]
    server = psutil.Popen(command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL)
    try:
        wait_until_up(server, f"http://127.0.0.1:{port}/api")
        yield f"http://127.0.0.1:{port}/{path}?token={token}"
    finally:
        started = [server, *server.children(recursive=True)] if server.poll() is None else []
        server.terminate()
        for survivor in psutil.wait_procs(started, timeout=15)[1]:
            survivor.kill()


def wait_until_up(server, url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return direct.open(url, timeout=PATIENCE).close()
        except urllib.error.HTTPError:  # a refusal is an answer too
            return None
        except OSError:
            time.sleep(0.2)
    pytest.fail("the server did not start")


@pytest.fixture
def page(chromium, notebook_url):
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)
        page = browser.new_page(viewport={"width": 1400, "height": 1600})
        page.set_default_timeout(1000 * PATIENCE)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        page.goto(notebook_url)
        yield page
        screenshot(page, "last")
        browser.close()


def screenshot(page, name):
    page.screenshot(path=ROOT / "build" / "screenshots" / f"laboratory_{name}.png")


@pytest.mark.parametrize("front_end", ["voila", "voila-preheated"])
def test_the_sliders_answer_under_voila(page):
    expect(page.locator(".widget-slider")).to_have_count(6)
    force = page.locator(".widget-slider", has_text="force").locator(".widget-readout")
    force.fill("1")
    force.press("Enter")
    expect(page.locator(".swimlib-lab").get_by_role("alert").last).to_contain_text("touch")
    assert not re.search("bead 0|lbm|Run All|cell again|lesson", page.locator("body").inner_text())


@pytest.mark.parametrize("front_end", ["voila"])
def test_on_a_phone_and_after_the_server_has_gone(page, tmp_path):
    page.set_viewport_size({"width": 375, "height": 1100})
    lab, numbers = page.locator(".swimlib-lab"), page.locator(".swimlib-answers > *").first
    expect(numbers).to_contain_text("steady speed")
    expect(numbers).to_have_css("opacity", "1")
    for button in lab.get_by_role("button").all():
        assert button.evaluate("button => button.scrollWidth <= button.clientWidth")

    lab.get_by_role("button", name="Save the case").dblclick()
    with page.expect_download() as download:
        lab.get_by_text("Download it").click()
    assert download.value.path().read_bytes() == (tmp_path / "case.toml").read_bytes()
    expect(lab).not_to_contain_text("exists")
    screenshot(page, "phone")

    ours = psutil.Process().children(recursive=True)
    (kernel,) = (
        each
        for each in ours
        if "ipykernel_launcher" in each.cmdline() and Path(each.cwd()) == tmp_path
    )
    kernel.suspend()
    force = page.locator(".widget-slider", has_text="force").locator(".widget-readout")
    force.fill("0.1")
    force.press("Enter")
    expect(numbers).to_have_css("opacity", "0.3")
    screenshot(page, "old")
    kernel.resume()
    expect(numbers).to_have_css("opacity", "1")


@pytest.mark.parametrize("front_end", ["jupyterlab"])
def test_a_visit_to_the_laboratory(page, tmp_path):
    expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_visible()
    expect(page.locator("mjx-merror")).to_have_count(0)
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

    lab = page.locator(".swimlib-lab")
    numbers, alert = lab.get_by_text("Bead equations:"), lab.get_by_role("alert").last
    full, full_flow = lab.get_by_text("Full flow:"), lab.locator("img").nth(1)
    plots, flow = lab.locator("img").first, lab.locator("img").last
    force = lab.locator(".widget-slider", has_text="force")

    def click(name):
        lab.get_by_role("button", name=name).click()

    def type_force(text):
        force.locator(".widget-readout").fill(text)
        force.locator(".widget-readout").press("Enter")

    def expect_speed_of(value):
        run = sw.simulate(sw.paper.case(force=value), model="beads", progress=False)
        expect(numbers).to_contain_text(f"speed {sw.measure.velocity(run):.3e}")
        expect(full).to_contain_text(f"speed {sw.steady_speed(run.case).value:.3e}")
        expect(full_flow).to_be_visible()
        expect(full_flow).to_have_js_property("naturalWidth", 800)

    expect_speed_of(0.28)
    lab.scroll_into_view_if_needed()
    bead = lab.locator("svg circle").first
    place = bead.evaluate("bead => bead.cx.animVal.value")
    page.wait_for_function(
        "([b, x]) => b.cx.animVal.value != x", arg=[bead.element_handle(), place]
    )
    screenshot(page, "start")

    # Dragging a slider changes the numbers and the picture.
    picture, track = plots.get_attribute("src"), force.locator(".noUi-base")
    force.get_by_role("slider").drag_to(track)
    expect(force.locator(".widget-readout")).not_to_have_text("0.280")
    expect_speed_of(float(force.locator(".widget-readout").inner_text()))
    expect(plots).not_to_have_attribute("src", picture)

    # An impossible setting says so in place, and the next good one works.
    type_force("1")
    expect(alert).to_contain_text("touch")
    expect(plots).to_be_hidden()
    expect(full).to_contain_text("touch")
    expect(full_flow).to_be_hidden()
    screenshot(page, "impossible")
    type_force("0.4")
    expect_speed_of(0.4)
    expect(plots).to_be_visible()

    click("Save the case")
    expect(lab).to_contain_text("Saved case.toml")
    assert sw.load_case(tmp_path / "case.toml") == sw.paper.case(force=0.4)

    click("Run the solver")
    click("Stop")
    expect(alert).to_contain_text("stopped")
    screenshot(page, "stopped")

    lab.get_by_role("combobox").select_option(index=0)
    click("Run the solver")
    expect(lab).to_contain_text("Lattice Boltzmann: speed -")
    expect(lab.locator(".progress-bar")).to_have_attribute("style", re.compile("width: 100%"))
    expect(flow).to_be_visible()
    expect(flow).to_have_js_property("naturalWidth", 800)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
