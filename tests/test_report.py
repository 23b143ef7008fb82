"""The report in a browser without a network, the notebook's view and the plot."""

import shutil
from html import escape

import pytest
from hypothesis import given, settings

import csched
from csched.checking.judge import departures
from csched.report.chain import critical_chain
from csched.report.page import page as report_page
from csched.report.tables import tables
from csched.report.view import View
from csched.testing import plants, problems
from tests.support import ROOT, solve, unsanitized_only

MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;%{x}"
SHIFT = {
    "name": MARKUP,
    "start": "2027-03-01T06:00",
    "calendars": {"lunch": {"breaks": [[3, 4]]}},
    "units": {MARKUP: {"calendar": "lunch", "setup": 1}, "line": {}},
    "resources": {MARKUP: 2},
    "materials": {"paint": {"max": 20}},
    "activities": {
        MARKUP: {"duration": 2, "unit": MARKUP, "uses": {MARKUP: 1}, "produces": {"paint": 10}},
        "fill": {"duration": 5, "unit": "line", "consumes": {"paint": 10}, "due": 6},
    },
}


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    context, troubles = browser.new_context(offline=True), []

    def show(problem, result):
        csched.write_report(problem, result, tmp_path / "report.html")
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
        page.on("request", lambda sent: sent.url.startswith("file:") or troubles.append(sent.url))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: troubles.append(dialog))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector(".barlayer .point")
        return page

    yield show
    context.close()
    assert troubles == []


def work_bars(page):
    return page.evaluate(
        """[...document.querySelectorAll(".barlayer .trace")]
            .filter(trace => trace.__data__[0].trace.meta == "work")
            .flatMap(trace => [...trace.querySelectorAll(".point path")])
            .map(bar => bar.getBoundingClientRect().toJSON())"""
    )


@unsanitized_only
def test_bars_hover_zoom_and_markup_as_text(show):
    page = show(csched.from_dict(SHIFT), solve(SHIFT))
    first, second = work_bars(page)
    assert second["width"] / first["width"] == pytest.approx(2.5, rel=0.02)
    assert page.title() == page.inner_text("h1") == MARKUP and not page.query_selector("img")
    assert page.text_content(".ytick").startswith(MARKUP[:20])
    x, y = first["x"] + first["width"] / 2, first["y"] + first["height"] / 2
    page.mouse.move(x, y)
    hover = page.wait_for_selector(".hovertext").text_content()
    assert hover.startswith(MARKUP) and "2027-03-01 07:00 to Mon 2027-03-01 09:00" in hover
    page.mouse.down()
    page.mouse.move(x + 300, y, steps=5)
    page.mouse.up()
    page.wait_for_function("() => chart.layout.xaxis.range[0] > '2027-03-01 07'")
    assert work_bars(page)[1]["x"] < second["x"]


@unsanitized_only
@pytest.mark.parametrize("name", ["sauce-plant", "syrup", "batch-plant"])
def test_examples_show_every_activity(show, name):
    problem = csched.read(ROOT / f"examples/{name}.yaml")
    result = csched.solve(problem, time_limit=3)
    assert len(work_bars(show(problem, result))) == len(result.activities) > 0


def test_the_view_and_the_tables():
    view = View(csched.from_dict(SHIFT), solve(SHIFT))
    assert [(bar.kind, bar.start, bar.end) for bar in view.blocks] == [
        ("break", 3, 4),
        ("changeover or setup", 0, 1),
    ]
    (load,) = (curve for curve in view.curves if curve.is_load)
    assert load.points == [(0, 0), (1, 0), (1, 1), (3, 1), (3, 0), (8, 0)]
    late, loads, _ = tables(view)
    assert late.rows == [("fill", "Mon 2027-03-01 12:00", "Mon 2027-03-01 14:00", "2")]
    assert loads.rows[0] == (MARKUP, "1", "2", "1", "38%")
    chain = [(item.name, reason) for item, reason in critical_chain(view)]
    assert chain == [(MARKUP, ""), ("fill", "the material paint")]


@settings(max_examples=40)
@given(problems() | problems(flows=True) | plants())
def test_any_result_has_a_page(problem):
    result = csched.solve(problem, time_limit=0.2, workers=1)
    assert result.status in report_page(problem, result)


def test_the_commands_write_reports(run, tmp_path):
    paint = ROOT / "examples/paint.yaml"
    assert run("solve", paint, "-o", "r.json", "--report", "a.html")[0] == 0
    assert run("report", paint, "r.json")[0] == 0
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "r.html").read_bytes()
    assert run("report", ROOT / "examples/syrup.yaml", "r.json")[0] == 0
    assert "The schedule breaks rules" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_result_shows_itself_and_plots():
    result = solve(SHIFT)
    html = result._repr_html_()
    assert "&lt;/script&gt;" in html and "<img" not in html and "optimal" in html
    gantt, _ = csched.plot(csched.from_dict(SHIFT), result).axes
    assert sorted(bar.get_width() for bar in gantt.patches) == [1, 1, 2, 5]


@pytest.mark.parametrize("is_noted", [False, True])
def test_the_report_lists_each_departure_of_the_past_once(tmp_path, is_noted):
    problem = csched.from_dict({"activities": {"a": {"duration": 2}}})
    old = {"activities": [{"name": "a", "start": 0, "end": 1, "scrapped": True}]}
    result = csched.reschedule(problem, old, now=2).to_dict()
    (line,) = departures(problem, result)
    csched.write_report(problem, result | {"notes": [line] * is_noted}, tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count(f"<li>{escape(line)}<") == 1
