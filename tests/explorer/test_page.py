"""The explorer as a user meets it. `.ci/run` installs the browser."""

import io
import os
import re
import signal

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel
from PIL import Image

from tests.explorer.browser import CHROMIUM, Tab, chromium, served
from tests.studies import ROOT, Folder

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        reason = "needs Debian's chromium"
        (pytest.fail if os.environ.get("HTA_REQUIRE_SYSTEM_TESTS") else pytest.skip)(reason)
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("explorer"))
    with served(study) as (process, address):
        yield address
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == -signal.SIGINT
        assert study.output(process) == f"Open {address}\nCtrl-C ends it.\n"


@pytest.fixture
def tab(browser, url):
    tab = Tab(browser, url)
    tab.finish()
    yield tab
    assert not tab.errors
    assert all(one.startswith((url, "data:", "blob:")) for one in tab.requests)
    tab.page.context.close()


def run_the_copy(tab, path, variable):
    tab.press("Copy config")
    study = Folder(path / "copy", tab.page.evaluate("navigator.clipboard.readText()"))
    study.hta("run")
    assert (study.results / "figures/view.png").exists()
    return study.dataset("view")[variable]


def shorten(tab, length="200"):
    with tab.redrawn():
        tab.type("length", length)


def test_zoom_slide_click_and_copy(tab, tmp_path):
    # The picture is on the screen, and not only in the page's data.
    x, y = tab.point("field", 0.1, 0.9)
    assert len(tab.page.screenshot(clip={"x": x, "y": y, "width": 400, "height": 400})) > 50_000
    tab.click("field", 0.5, 0.51)
    tab.settle()
    assert tab.get("verdict", "text") == "Regular, with period 2"
    assert max(abs(np.array(tab.get("orbit.0", "data.y.join()").split(","), float) - 0.5)) < 0.1
    peak = tab.get("peaks", "data.y")[tab.get("peaks", "data.text").index("1/2")]
    tab.click("spectrum", 0.4, peak)  # beside it
    tab.type("transient", "-1")
    tab.page.get_by_text("must not be negative").wait_for()
    assert tab.get("frequency", "value") == "1/3"
    with tab.redrawn():
        tab.click("spectrum", 0.499, peak)
    assert tab.get("frequency", "value") == "1/2"
    tab.hover(0.502, 0.502, re.compile(r"^0\.49\d+$"))
    with tab.redrawn():
        tab.page.mouse.wheel(0, -200)
    with tab.redrawn():
        tab.slide("slider.eps", 0.5)
    h = run_the_copy(tab, tmp_path, "h")
    assert h.eps == pytest.approx(0.15, abs=0.005) and 0.1 < h.x[0] < h.x[-1] < 0.9
    np.testing.assert_array_equal(h.values.ravel().astype("float32"), tab.cells())


def test_the_picture_fills_any_window(tab):
    shorten(tab)
    for width, height in ((700, 800), (700, 500), (1100, 700), (2200, 1250)):
        tab.page.set_viewport_size({"width": width, "height": height})
        share = "m.inner_width * m.inner_height / innerWidth / innerHeight"
        tab.wait("field", f"m.inner_width < innerWidth && 0.25 < {share} && {share} < 0.7")
        assert tab.page.evaluate("document.body.scrollWidth") <= width
    tab.wait("status", "m.text == '1000 × 1000 starts, T = 200'")


def test_the_colour_scale_has_a_title_and_can_be_set(tab):
    assert tab.get("bar.title", "text.text") == "h"
    assert tab.get("bar.log", "color_mapper.high") >= np.float32(max(tab.cells())) * (1 - 1e-7)
    with tab.redrawn():
        tab.type("low", "1e-3")
    assert tab.get("bar.log", "color_mapper.low") == 1e-3
    with tab.redrawn():
        tab.choose("scale", "linear")
    assert tab.get("bar.linear", "visible") and "limits: [0.001, " in tab.get("config", "value")
    tab.type("high", "0")
    tab.page.get_by_text("would run from 0.001 to 0").wait_for()


def test_bad_text_is_shown_as_text_and_keeps_the_picture(tab):
    before = tab.cells()
    tab.type("observable", "<b>x</b> $$x$$")
    tab.page.get_by_text("<b>x</b> $$x$$").first.wait_for()
    assert tab.cells() == before and tab.get("field", "tags") == ["stale"]
    tab.page.wait_for_function("getComputedStyle(document.getElementById('field')).opacity < 0.5")
    tab.paste("x' = <img src=x onerror=alert(1)>")
    tab.wait("answer", "m.text.includes('<img')")
    assert not tab.page.locator("img").count()
    with tab.redrawn():
        tab.type("observable", "cos(2pi y)")
    assert tab.get("message", "text") == "" and not tab.get("field", "tags")


def test_number_boxes_take_formulas(tab):
    with tab.redrawn(final=False):
        tab.type("parameters.eps", "1/8")
    tab.type("length", "1e3")
    tab.wait("config", "/eps: 0.125}/.test(m.value) && /iterations: 1000\\n/.test(m.value)")
    assert tab.get("slider.eps", "value") == 0.125
    assert tab.get("parameters.eps", "value") == "1/8"

    tab.type("parameters.eps", "<b>1</b>")
    tab.page.get_by_text("in '<b>1</b>'").wait_for()
    for text, cause in [("1", "at least 2"), ("", "type a number"), ("5/2", "not a whole number")]:
        tab.type("length", text)
        tab.page.get_by_text(cause).wait_for()
    tab.finish()
    assert "T = 1,000" in tab.get("status", "text")
    assert tab.get("slider.eps", "value") == 0.125

    with tab.redrawn(final=False):
        tab.slide("slider.eps", 0.8)
    assert float(tab.get("parameters.eps", "value")) == pytest.approx(
        tab.get("slider.eps", "value")
    )
    assert not tab.get("complaint.parameters.eps", "visible")


def test_every_layer_and_the_end_of_float64(tab):
    shorten(tab, "100")
    for _, title in tab.get("layer", "options")[1:]:
        with tab.redrawn(final=False):
            tab.choose("layer", title)
        assert tab.get("meaning", "text").startswith(title) and tab.get("bar.title", "text.text")
    with tab.redrawn():
        tab.choose("layer", "Rotation")
    with tab.redrawn():
        tab.choose("part", "y")
    assert "angle: y" in tab.get("config", "value")
    with tab.redrawn():
        tab.choose("layer", "Regime")
    assert tab.get("message", "text").startswith("over only 100")
    tab.hover(0.01, 0.01, "chaotic")
    assert [name for name, _ in tab.get("hover", "tooltips")] == ["regime", "x", "y"]
    tab.point("field", 0.3, 0.3)
    for _ in range(100):
        tab.page.mouse.wheel(0, -300)
    tab.wait("message", "m.text.includes('float64')")
    tab.type("frequency", "1/5")
    tab.wait("config", "m.value.includes('1/5')")


def test_work_shows_its_progress_and_can_be_stopped(tab):
    tab.type("length", "1e6")
    tab.wait("status", "/% done/.test(m.text)")
    tab.press("Stop")
    tab.wait("status", "m.text.startsWith('Stopped')")
    before = tab.get("status", "text"), tab.cells()
    tab.page.wait_for_timeout(1500)
    assert (tab.get("status", "text"), tab.cells()) == before
    tab.click("field", 0.5, 0.3)  # New work can be stopped too.
    tab.wait("stop", "m.label == 'Stop'")
    tab.press("Stop")
    tab.press("Go on")
    tab.wait("status", "/refining/.test(m.text)")
    assert tab.get("verdict", "text") != "Stopped"


def test_orbits_are_kept_typed_and_cleared_and_never_stale(tab):
    shorten(tab)
    chart = tab.page.locator("#details canvas").first
    assert not chart.is_visible()
    tab.click("field", 0.5, 0.1)
    tab.wait("starts", "m.data.x.length == 1")
    tab.type("start.0", "1/2")
    tab.type("start.1", "0.36")
    tab.press("Follow")
    tab.wait("verdict", "m.text == 'Regular, with period 3'")
    tab.settle()
    assert tab.get("orbit.0", "data.x.length") == tab.get("orbit.1", "data.x.length") == 2000
    assert tab.get("series.points", "data.y[0]") == 0.5
    assert chart.is_visible() and not tab.get("sketch", "data.x.length")
    tab.page.reload()
    tab.wait_until_loaded()
    tab.settle()
    assert chart.is_visible() and tab.get("chip.1", "label") == "0.5, 0.36"
    # Each keeps its colour, though their order has changed.
    tab.press(tab.get("chip.0", "label"))
    tab.wait("chip.0", "m.css_classes.length")
    with tab.redrawn():
        tab.choose("up", "x")
    tab.wait("chip.1", "m.label == '0.36, 0.5'")
    with tab.redrawn():
        tab.press("Undo")
    tab.press("0.5, 0.36")
    tab.wait("verdict", "m.text == 'Regular, with period 3'")
    tab.settle()
    # Every state that the page goes through is on record.
    tab.page.evaluate("""() => {
        const model = name => Bokeh.documents[0].get_model_by_name(name)
        window.states = []
        model("status").properties.text.change.connect(() => states.push(
            [model("verdict").text, model("orbit.0").data.x.length, model("field").tags]))
    }""")
    with tab.redrawn():
        tab.type("parameters.eps", "0.5")
    assert tab.page.evaluate("states[0]") == ["Following the orbit…", 0, ["stale"]]
    tab.wait("verdict", "m.text == 'Chaotic'")
    tab.press("Clear")
    tab.wait("orbit.0", "!m.data.x.length")
    chart.wait_for(state="hidden")


def test_pasted_equations_are_drawn_with_sliders(tab):
    with tab.redrawn():
        tab.paste(r"x_{n+1} = 1 - a x_n^2 + y_n, \quad y_{n+1} = b x_n" "\na = 1.4, b = 0.3")
    assert tab.get("slider.a", "value") == 1.4 and tab.get("slider.b", "value") == 0.3
    assert np.nanmedian(np.array(tab.cells(), float)) == pytest.approx(0.42, abs=0.01)
    assert tab.page.locator("mjx-container").count() == 2
    with tab.redrawn(final=False):
        tab.paste(r"\ddot{x} + k x = 0")
    with tab.redrawn(final=False):
        tab.type("parameters.k", "(2 pi/5)^2")
    tab.click("field", 1, 0)
    tab.settle(pictures_too=False)
    assert tab.get("verdict", "text") == "Regular"
    tab.wait("peaks", "Math.abs(m.data.x[0] - 0.2) < 1e-5")
    assert tab.get("spectrum", "inner_height") < 200
    assert float(tab.get("peaks", "data.text[0]")) == pytest.approx(0.2, abs=1e-4)
    with tab.redrawn(final=False):
        tab.choose("sampling", "periods")
    assert "every: 2*pi" in tab.get("config", "value")


def test_the_gallerys_tongues_can_be_zoomed(tab):
    with tab.redrawn(final=False):
        tab.choose("gallery", "tongues")
    assert (tab.get("across", "value"), tab.get("up", "value")) == ("Omega", "K")
    shorten(tab, "1600")
    tab.point("field", 0.5, 0.9)
    with tab.redrawn():
        tab.page.mouse.wheel(0, -300)
    assert tab.get("field", "x_range.start") > 0.2 and tab.cells()[300 * 500 + 250] == 2


def test_undo_reload_and_a_lost_connection_keep_the_view(tab):
    shorten(tab)
    tab.point("field", 0.3, 0.3)
    with tab.redrawn():
        tab.page.mouse.wheel(0, -200)
    zoomed, left = tab.get("config", "value"), tab.get("field", "x_range.start")
    with tab.redrawn():
        tab.choose("up", "ε")
    with tab.redrawn():
        tab.press("Undo")
    assert tab.get("config", "value") == zoomed and tab.get("up", "value") == "y"
    for leave in ("location.reload()", "sockets[0].close()"):
        with tab.page.expect_navigation():
            tab.page.evaluate(leave)
        tab.wait_until_loaded()
        tab.finish()
        assert (tab.get("config", "value"), tab.get("field", "x_range.start")) == (zoomed, left)
    with tab.redrawn():
        tab.press("Undo")
    assert tab.get("field", "x_range.start") == 0


def test_a_saved_picture_has_its_axes(tab):
    with tab.page.expect_download() as download:
        tab.press("Save PNG")
    saved = np.array(Image.open(io.BytesIO(download.value.path().read_bytes())).convert("RGB"))
    assert saved.shape[1] > tab.get("field", "inner_width") + 100
    margin, middle = saved[:, :45], saved[200:400, 200:400].astype(int)
    assert np.median(margin) == 255 and (margin < 100).any()  # labels on white
    assert np.median(middle[..., 1] - middle[..., 0]) > 50  # the green of the picture


@pytest.mark.parametrize(("example", "across"), [("abc", "z"), ("ring", "x_1")])
def test_flows_and_networks_of_a_config(browser, tmp_path, example, across):
    with served(Folder(tmp_path), ROOT / f"workflow/examples/{example}.yaml") as (_, url):
        tab = Tab(browser, url)
        tab.type("length", "20")
        tab.wait("config", "/(duration: 20.|iterations: 20\\n)/.test(m.value)")
        with tab.redrawn(final=False):
            tab.choose("across", across.replace("_1", "₁"))
        tab.click("field", 0.4, 0.4)
        tab.wait("numbers", "m.text.includes('Lyapunov')")
        assert tab.get("peaks", "data.x.length") and not tab.errors
        assert across in tab.get("config", "value").partition("grid")[2]
        tab.page.context.close()


def test_in_a_notebooks_kernel(browser, tmp_path):
    manager, client = start_new_kernel(cwd=tmp_path)
    try:
        shown = []
        client.execute_interactive(
            "import hta\n"
            "hta.explore(system='standard', parameters={'eps': 0.2}, points={'random': 1},"
            " iterations=300, analyses='lyapunov')",
            output_hook=lambda message: shown.append(message["content"].get("data", {})),
            timeout=120,
        )
        frame = next(one["text/html"] for one in shown if "text/html" in one)
        notebook = tmp_path / "notebook.html"
        notebook.write_text(frame)
        page = browser.new_page()
        page.goto(notebook.as_uri())
        page.frame_locator("iframe").get_by_text("500 × 500 starts, T = 300").wait_for(
            timeout=120_000
        )
        page.close()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
