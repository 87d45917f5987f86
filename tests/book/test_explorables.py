"""The live figures: their numbers against rsgdlib's, and their use in a real browser."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy import stats

import rsgdlib as rs
from tests.book.conftest import Book
from tools import ROOT
from tools.pages import pages

NAMES = sorted(path.stem for path in (ROOT / "book/_static/explorables/figures").glob("*.js"))
COUNTS = {"window K", "batch size B"}  # whole numbers, which need not have 100 positions
QUADRATIC = rs.problems.quadratic()
LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 844}


def one_page_book(folder):
    book = Book(folder)
    for table in (folder / "book/addresses").iterdir():
        table.write_bytes(b"")
    shutil.copy(Path(__file__).with_name("explorables.md"), folder / "book/index.md")
    (folder / "_toc.yml").write_text("format: jb-book\nroot: book/index\n", encoding="utf-8")
    return book


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """In place of the usual small book, a page with every live figure."""
    book = one_page_book(tmp_path_factory.mktemp("live") / "book")
    run = book.build()
    assert run.returncode == 0, run.stdout
    return book


class Figure:
    """One live figure in a tab."""

    def __init__(self, tab, name):
        self.tab, self.place = tab, tab.locator(f".live-figure[data-figure={name}]")
        self.root = self.place.locator(".explorable")
        self.sliders = self.root.get_by_role("slider")

    def show(self):
        self.root.evaluate("root => root.scrollIntoView({block: 'center', behavior: 'instant'})")
        return self

    def result(self):
        """The sentence under the picture, once the figure has finished computing."""
        root = self.root.element_handle()
        self.tab.wait_for_function("root => !root.hasAttribute('data-busy')", arg=root)
        return " ".join(self.root.locator(".explorable-result").text_content().split())

    def drawing(self):
        self.result()
        return self.root.get_by_role("img").inner_html()

    def numbers(self):
        """Those of the result that have a decimal point."""
        return [float(x) for x in re.findall(r"-?\d+\.\d+", self.result().replace("−", "-"))]

    def settings(self):
        return self.sliders.evaluate_all("all => all.map(input => input.ariaValueText)")

    def slider(self, label):
        return self.root.get_by_role("slider", name=label, exact=True)

    def press(self, label):
        self.root.get_by_role("button", name=label).click()

    def drags(self):
        """The two ends of a drag along each slider and handle."""
        for slider in self.sliders.all():
            box = slider.bounding_box()
            x, y = box["x"], box["y"] + box["height"] / 2
            along = slider.evaluate("input => input.value / input.max")
            thumb = x + 8 + along * (box["width"] - 16)
            yield (thumb, y), (x + box["width"] * (0.3 if along > 0.5 else 0.8), y)
        for handle in self.root.locator(".explorable-handle").all():
            box = handle.bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            yield (
                (x, y),
                ((x - 40, y) if "along-x" in handle.get_attribute("class") else (x, y + 30)),
            )


@pytest.fixture
def open_figure(browser, root):
    """Open a figure's page from disk, as the README says to. Script errors fail the test."""
    contexts, faults = [], []

    def opened(name, **options):
        (page,) = [page for page in pages(root) if f"live-{name}]" in page.text()]
        contexts.append(browser.new_context(**{"viewport": LAPTOP} | options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(120_000)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        tab.goto((root / "_build/html" / f"{page.name}.html").as_uri())
        figure = Figure(tab, name)
        if not options.get("java_script_enabled", True):
            return figure
        tab.evaluate("window.MathJax?.startup?.promise.then(() => 0)")
        return figure.show()

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


# The numbers


@pytest.fixture(scope="module")
def tab(browser, sample):
    with browser.new_context(viewport=LAPTOP, reduced_motion="reduce") as context:
        tab = context.new_page()
        tab.set_default_timeout(120_000)
        tab.goto((sample.html / "book/index.html").as_uri())
        yield tab


@pytest.fixture(scope="module")
def js(tab):
    """Call a function of explorables/maths, named as in ``"race.runBoth"``."""
    code = """async ([module, name, args]) => JSON.parse(JSON.stringify(
      (await import(`explorables/maths/${module}.js`))[name](...args),
      (_, value) => (ArrayBuffer.isView(value) ? [...value] : value)))"""

    def call(name, *args):
        lists = [arg.tolist() if isinstance(arg, np.ndarray) else arg for arg in args]
        return tab.evaluate(code, [*name.split("."), lists])

    return call


class Replay(np.random.Generator):
    """Gives rsgdlib these normal numbers: a row for each run, read from left to right."""

    def __init__(self, z):
        super().__init__(np.random.PCG64(0))
        self.left = np.atleast_2d(z)

    def standard_normal(self, shape):
        count = np.prod(shape) // len(self.left)
        taken, self.left = self.left[:, :count], self.left[:, count:]
        return taken.reshape(shape)


def normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def rsgd(z, start, boundary=5, **settings):
    problem, runs = rs.problems.quadratic(bounds=(-5, boundary)), len(np.atleast_2d(z))
    return rs.rsgd(problem, [start], runs=runs, rng=Replay(z), record=True, **settings)


def drawn(z, theta):
    runs = len(z) if np.ndim(z) == 2 else None
    return rs.simulate(QUADRATIC, [theta], batch=np.shape(z)[-1], runs=runs, rng=Replay(z))


def errors_after_an_update(update_batch, reused_batch, step):
    iterate = QUADRATIC.project(
        -2 - step * rs.estimate(QUADRATIC, drawn(update_batch, -2), warn=False).gradient
    )
    return rs.estimate(
        QUADRATIC, drawn(reused_batch, -2), iterate, warn=False
    ).value - QUADRATIC.objective(iterate)


def test_random_numbers_are_normal_and_streams_are_unrelated(js):
    first, second, third = (js("random.normals", 5001, key) for key in ([1], [2], [1, 0]))
    assert stats.kstest(first + second + third, "norm").pvalue > 0.001
    correlations = np.corrcoef([first[:-1], first[1:], second[:-1], third[:-1]])
    assert np.abs(correlations - np.eye(4)).max() < 4 / np.sqrt(5000)
    sums = [np.square(js("random.normals", 200, [sample])).sum() for sample in range(1, 61)]
    assert stats.kstest(sums, stats.chi2(200).cdf).pvalue > 0.001


@pytest.mark.parametrize(("step", "window"), [(0.1, 50), (0.002, 200), (0.3, 200), (0.3, 2)])
def test_race_agrees_with_rsgd(js, step, window):
    z, settings = normal(600), dict(start=-2, step=step, batch=3, window=window, iterations=200)
    pair, runs = js("race.runBoth", z, settings), rsgd(z, **settings)
    assert_allclose(pair["rsgd"], runs.path[0, :, 0], atol=1e-6)
    assert_allclose(pair["vsgd"], rsgd(z, **settings | {"window": 1}).path[0, :, 0], atol=1e-6)
    dots, past = js("race.replications", z, pair["rsgd"], 120, settings), runs.replications[0, :360]
    last = rs.estimate(QUADRATIC, past[-3 * window :], runs.path[0, 119], warn=False)
    assert_allclose(dots["inputs"], past.inputs[:, 0], atol=1e-6)
    assert_allclose(dots["weights"], np.exp(last.log_weights), rtol=1e-5)


@pytest.mark.parametrize("baseline", [None, "mean"])
@pytest.mark.parametrize("theta", [-2, 0.3])
def test_score_agrees_with_estimate_and_its_band_with_experiment(js, theta, baseline):
    def gradient(past):
        return rs.estimate(QUADRATIC, past, baseline=baseline, warn=False).gradient[..., 0]

    z, on = normal(40), baseline is not None
    expected = [gradient(drawn(z[:n], theta)) for n in range(2, 41)]
    assert_allclose(js("score.runningEstimates", z, theta, on), expected)
    assert_allclose(
        -np.mean(js("score.contributions", z, theta, on)["contributions"]), expected[-1]
    )
    squares = (gradient(drawn(normal(200_000, 3), theta)) - 2 * theta) ** 2
    exact = js("score.standardError", 3, theta, on) ** 2
    assert abs(squares.mean() - exact) < 4 * stats.sem(squares)


@pytest.mark.parametrize("theta", [-4, 0, 1.5])
def test_reuse_agrees_with_estimate(js, theta):
    z = normal(30, 200)
    expected = rs.estimate(QUADRATIC, drawn(z, 0), [theta], warn=False)
    found, weights = js("reuse.reweight", z[0], theta), np.exp(expected.log_weights[0])
    assert_allclose(found["weights"], weights)
    assert_allclose(found["estimate"], expected.value[0])
    assert_allclose(found["share"], np.sort(weights)[-3:].sum() / weights.sum())
    band = js("reuse.centralBand", [js("reuse.curve", row, [theta]) for row in z])
    assert_allclose(band["low"] + band["high"], np.quantile(expected.value, [0.1, 0.9]))


@pytest.mark.parametrize("step", [0.1, 2])  # the larger one reaches the boundary
def test_bias_agrees_with_estimate(js, step):
    reused_batch, other = normal(2, 5)
    for update_batch in (reused_batch, other):
        found = js("bias.errorAfterUpdate", update_batch, reused_batch, -2, step)["error"]
        assert_allclose(found, errors_after_an_update(update_batch, reused_batch, step))


@pytest.mark.parametrize(
    ("step", "window", "start", "boundary"),
    [(0.1, 30, -2, 1.5), (0.001, 100, -2.5, -0.7), (0.02, 2, 1.5, 1.5)],
)
def test_ode_agrees_with_rsgd_and_limit_ode(js, step, window, start, boundary):
    n = round(3 / step)
    settings = dict(start=start, boundary=boundary, step=step, batch=3, window=window, iterations=n)
    z = normal(2, 3 * n)
    found, paths = js("ode.compareWithOde", z, settings), rsgd(z, **settings).path[..., 0]
    problem = rs.problems.quadratic(bounds=(-5, boundary))
    solution = rs.theory.limit_ode(problem, [start], step * np.arange(n + 1)).path[..., 0]
    assert_allclose(found["paths"], paths, atol=1e-6)
    assert_allclose(found["distance"], np.abs(paths - solution).mean(), atol=1e-3)


@pytest.mark.parametrize(("step", "window"), [(0.002, 1), (0.002, 100), (0.1, 30)])
def test_variance_agrees_with_branch(js, step, window):
    settings = dict(start=0, step=step, batch=3, window=window, iterations=120)
    z, fresh = normal(360), normal(50, 3)
    found = js("variance.branches", z, js("rsgd.rsgd", z, settings), 100, fresh, settings)
    expected = rs.theory.branch(
        QUADRATIC, rsgd(z, **settings), 100, branches=50, rng=Replay(fresh.ravel())
    )
    assert_allclose(found, expected[0, :, 0], atol=1e-8)


def test_the_sentences_state_what_rsgdlib_finds(tab, js):
    def rows(runs, count, *stream):
        code = """async ([runs, count, stream]) => {
          const { normals } = await import("explorables/maths/random.js");
          return JSON.stringify([...Array(runs).keys()].map(
            i => [...normals(count, [1, i, ...stream])]));
        }"""
        return np.array(json.loads(tab.evaluate(code, [runs, count, list(stream)])))

    def check(name, expected, digits=2):
        assert_allclose(Figure(tab, name).numbers(), expected, atol=0.51 / 10**digits, err_msg=name)

    z = rows(400, 1500)
    race = dict(step=0.1, batch=3, iterations=200)
    check("race", [np.abs(rsgd(z, -2, window=K, **race).x).mean() for K in (1, 50)])

    solution = -2 * np.exp(-0.2 * np.arange(31))
    ode = [rsgd(z[:5], -2, step=0.1, batch=3, window=K, iterations=30).path for K in (1, 30)]
    check("ode", [np.abs(path[..., 0] - solution).mean() for path in ode], digits=3)

    iterates = rsgd(z, 0, step=0.002, batch=3, iterations=500).x[:, 0]
    updates = (
        0.002 * rs.estimate(QUADRATIC, drawn(rows(400, 3, 1), iterates[0]), warn=False).gradient
    )
    assert_allclose(Figure(tab, "variance").numbers(), [updates.std(), iterates.std()], rtol=0.015)

    one = np.array(js("random.normals", 200, [1]))
    gradient = rs.estimate(QUADRATIC, drawn(one[:20], 1), warn=False).gradient[0]
    check("score", [-gradient, gradient, np.sqrt(30 / 20), 2])

    Figure(tab, "reuse").slider("target θ").fill("750")
    assert_allclose(
        Figure(tab, "reuse").numbers()[:3],
        [2, rs.estimate(QUADRATIC, drawn(one, 0), [2], warn=False).value, 5],
        atol=0.0051,
    )

    bias, reused_batch = Figure(tab, "bias"), rows(2000, 5, 0)
    bias.press("Play")
    for choice, update_batch, conclusion in [
        ("the same batch", reused_batch, "below zero"),
        ("an independent batch", rows(2000, 5, 1), "consistent with zero"),
    ]:
        bias.root.get_by_role("radio", name=choice).check()
        errors = errors_after_an_update(update_batch, reused_batch, 0.1)
        check("bias", [errors.mean(), 2 * stats.sem(errors)])
        assert conclusion in bias.result()


# Their use


@pytest.mark.parametrize("name", NAMES)
def test_keys_reach_every_position_and_the_result_is_spoken(open_figure, name):
    figure = open_figure(name)
    address, opening = figure.tab.url, figure.drawing()
    figure.root.get_by_role("button", name="New sample").press("Enter")
    assert figure.drawing() != opening
    for slider in figure.sliders.all():
        slider.press("Home")
        lowest, before = slider.get_attribute("aria-valuetext"), figure.result()
        slider.press("ArrowRight")
        assert slider.get_attribute("aria-valuetext") != lowest
        slider.press("ArrowLeft")
        assert slider.get_attribute("aria-valuetext") == lowest
        positions = slider.evaluate("""input => new Set(Array.from({ length: 1000 }, () => {
          input.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
          return input.ariaValueText;
        })).size + 1""")
        assert positions >= 100 or slider.get_attribute("aria-label") in COUNTS
        assert figure.result() != before
    for radio in figure.root.get_by_role("radio", checked=True).all():
        before = figure.result()
        radio.press("ArrowRight")
        assert figure.result() != before
    assert figure.tab.url == address  # elsewhere, an arrow key turns the page
    expect(figure.root.get_by_role("status")).to_have_text(figure.result(), timeout=60_000)


@pytest.mark.parametrize("name", NAMES)
def test_the_picture_follows_the_mouse_before_it_lets_go(open_figure, name):
    figure = open_figure(name)
    mouse = figure.tab.mouse
    for start, end in figure.drags():
        settings, drawing = figure.settings(), figure.drawing()
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=3)
        assert figure.drawing() != drawing
        assert figure.settings() != settings
        mouse.up()


@pytest.mark.parametrize("name", NAMES)
def test_a_finger_drags_on_a_phone_without_scrolling_it(open_figure, name):
    figure = open_figure(name, viewport=PHONE, has_touch=True, is_mobile=True)
    tab = figure.tab
    screen, scroll = tab.context.new_cdp_session(tab), tab.evaluate("scrollY")
    for start, end in figure.drags():
        settings = figure.settings()
        for i, (x, y) in enumerate(np.linspace(start, end, 4).tolist()):
            touch = {"type": "touchMove" if i else "touchStart", "touchPoints": [{"x": x, "y": y}]}
            screen.send("Input.dispatchTouchEvent", touch)
            tab.evaluate("new Promise(requestAnimationFrame)")
        tab.wait_for_timeout(150)  # lifting at speed starts a fling, which cancels the next tap
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        figure.result()
        assert figure.settings() != settings
    assert tab.evaluate("scrollY") == scroll
    before = figure.drawing()
    figure.root.get_by_role("button", name="New sample").tap()
    for _ in range(100):  # a tap becomes a click a little later
        if figure.drawing() != before:
            break
        tab.wait_for_timeout(100)
    assert figure.drawing() != before


# Whatever lies outside the figure or overflows its own box.
OVERFLOWING = """root => {
  const outer = root.getBoundingClientRect();
  const parts = root.querySelectorAll("text, input, button, .explorable-handle, p[aria-hidden]");
  return [...parts].filter(part => {
    const { left, right, top, bottom } = part.getBoundingClientRect();
    const beyond = [outer.left - left, right - outer.right, outer.top - top, bottom - outer.bottom];
    return Math.max(...beyond, part.matches("p") ? part.scrollHeight - part.clientHeight : 0) > 2;
  }).map(part => part.outerHTML);
}"""


# For each row of settings, move the controls there and list the labels that overlap.
OVERLAPPING = """async (root, settings) => {
  const inputs = [...root.querySelectorAll("[type=range]")];
  const radios = root.querySelectorAll("[type=radio]");
  const found = new Set();
  for (const [row, positions] of settings.entries()) {
    inputs.forEach((input, i) => {
      input.value = positions[i] * input.max;
      input.dispatchEvent(new Event("input"));
    });
    radios[row % 2]?.click();
    while (root.hasAttribute("data-busy")) await new Promise(requestAnimationFrame);
    const labels = [...root.querySelectorAll("text, .explorable-handle")].map(label => {
      const { left, right, top, bottom } = label.getBoundingClientRect();
      const leading = label.matches("text") ? 2 : 0;
      return { text: label.textContent, left, right, top: top + leading, bottom: bottom - leading };
    });
    labels.forEach((a, i) => labels.slice(0, i).forEach(b => {
      if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) {
        found.add(`${a.text} / ${b.text} at ${inputs.map(input => input.ariaValueText)}`);
      }
    }));
  }
  return [...found];
}"""


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_no_label_or_handle_covers_another(open_figure, name, screen):
    figure = open_figure(name, viewport=screen)
    settings = (
        np.random.default_rng(0).uniform(-0.25, 1.25, size=(30, 4)).clip(0, 1)
    )  # often an end
    assert figure.root.evaluate(OVERLAPPING, settings.tolist()) == []


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_each_uphill_arrow_can_be_seen(open_figure, js, screen):
    figure = open_figure("score", viewport=screen)
    z = np.array(js("random.normals", 20, [1]))
    for theta in 1, 0.5:
        figure.slider("parameter θ").fill(str(round(250 * (theta + 2))))
        figure.result()
        boxes = "paths => paths.map(path => path.getBBox()).map(box => [box.y, box.width])"
        heights, shafts = np.transpose(figure.root.locator(".stroke.uphill").evaluate_all(boxes))
        assert len(shafts) == np.sum(z < 0)  # the contribution is −ξ²z, and θ is positive
        assert shafts.min() > 3.9
        assert np.diff(np.sort(heights)).min() > 7


def test_the_conditional_standard_deviation_is_one_kth_of_vsgds(open_figure):
    figure = open_figure("variance")
    figure.slider("window K").fill("500")
    for step, frozen in ("0", "988"), ("1000", "988"), ("1000", "300"):
        figure.slider("step size α").fill(step)
        figure.slider("freeze at iteration").fill(frozen)
        assert re.match(r"With K = 10, the conditional [^%]* \(10% of VSGD", figure.result())


def luminance(colour):
    """As the Web Content Accessibility Guidelines define it."""
    rgb = np.array(re.findall(r"\d+", colour)[:3], dtype=float) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("theme", "screen"), [("light", LAPTOP), ("dark", PHONE)], ids=["light laptop", "dark phone"]
)
def test_it_fits_the_screen_and_is_legible_at_every_extreme(open_figure, name, theme, screen):
    figure = open_figure(name, viewport=screen, color_scheme=theme)
    tab = figure.tab
    expect(tab.locator("html")).to_have_attribute("data-theme", theme)
    box = figure.root.bounding_box()
    assert box["height"] <= screen["height"] - 100  # the site's header needs some
    assert tab.evaluate("document.documentElement.scrollWidth") <= screen["width"]
    for key in (None, "Home", "End"):
        for slider in figure.sliders.all() if key else []:
            slider.press(key)
        figure.result()
        assert not re.search("NaN|Infinity|undefined", figure.root.inner_html()), key
        assert figure.root.evaluate(OVERFLOWING) == [], key

    background = luminance(tab.evaluate("getComputedStyle(document.body).backgroundColor"))
    colours = figure.root.locator("text").evaluate_all(
        "all => all.map(t => getComputedStyle(t).fill)"
    )
    for colour in set(colours):
        dark, light = sorted([luminance(colour), background])
        assert (light + 0.05) / (dark + 0.05) >= 4.5, colour
    results = Axe().run(tab, context=f"[data-figure={name}]", options={"preload": False})
    assert results.response["violations"] == []


@pytest.mark.parametrize("name", ["race", "score", "bias"])
def test_play_moves_until_paused_and_jumps_for_reduced_motion(open_figure, name):
    figure = open_figure(name)
    opening = figure.result()
    figure.tab.clock.install()
    figure.tab.clock.pause_at(figure.tab.evaluate("Date.now() / 1000") + 60)
    button, result = figure.root.locator(".explorable-play"), figure.root.locator("p").first
    button.dispatch_event("click")
    seen = set()
    for _ in range(3):
        figure.tab.clock.fast_forward(1000)
        seen.add(result.text_content())
    assert len(seen) == 3
    assert button.text_content() == "Pause"
    button.dispatch_event("click")
    figure.tab.clock.resume()
    assert figure.result() != opening

    figure.tab.emulate_media(reduced_motion="reduce")
    assert button.evaluate("button => (button.click(), button.textContent)") == "Play"
    assert {"race": "After 600 ", "score": " 1000 ", "bias": " 2000 "}[name] in figure.result()


@pytest.mark.parametrize("name", NAMES)
def test_without_javascript_the_still_shows(open_figure, name):
    figure = open_figure(name, java_script_enabled=False)
    still = figure.place.locator("img")
    expect(still).to_be_visible()
    assert still.evaluate("image => image.naturalWidth") > 0
    assert len(still.get_attribute("alt").split()) > 3
    assert figure.root.count() == 0


def test_served_pages_are_live_too_and_print_their_stills(visit, root):
    for page in pages(root):
        if names := re.findall(r"live-(\w+)\]", page.text()):
            visit.go(f"{page.name}.html")
        for figure in (Figure(visit.tab, name) for name in names):
            still = figure.place.locator("img")
            assert figure.numbers()
            assert not still.is_visible()
            expect(figure.root.get_by_role("img")).to_have_accessible_name(
                still.get_attribute("alt")
            )
            visit.tab.emulate_media(media="print")
            assert still.is_visible() and not figure.root.is_visible()
            visit.tab.emulate_media(media="screen")


# The build


def test_only_the_untagged_slider_stores_frames(tab):
    assert tab.locator(".rsgd-slider").count() == 1
    assert tab.locator("#fig-stored .rsgd-slider input").count() == 1


@pytest.fixture
def copy(sample, tmp_path):
    """The page again, with its cells already in the cache."""
    book, cache = one_page_book(tmp_path / "book"), Path("_build", ".jupyter_cache")
    shutil.copytree(sample.root / cache, book.root / cache)
    return book


def test_latex_gets_the_stills(copy):
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--builder", "latex"]
    subprocess.run(command, cwd=copy.root, check=True, capture_output=True)
    tex = (copy.root / "_build/latex/reusing-replications.tex").read_text(encoding="utf-8")
    assert tex.count(r"\sphinxincludegraphics") == tex.count("Slider set to") == len(NAMES) + 1


def test_an_unknown_name_fails_the_build_and_lists_the_known(copy):
    copy.edit("book/index.md", "live-race", "live-rice")
    run = copy.build()
    assert run.returncode != 0
    assert f"There is no live figure 'rice'. After live-, put one of {NAMES}" in run.stdout
