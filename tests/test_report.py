"""The report in a browser without a network, the notebook's view and the plot."""

import shutil
from html import escape

import pytest
import yaml
from hypothesis import given, settings

import csched
from csched.checking.judge import departures
from csched.report.chain import critical_chain
from csched.report.loads import loads
from csched.report.occupancy import Occupancy
from csched.report.page import page as report_page
from csched.report.tables import tables
from csched.report.terminal import summary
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

# The clocks go forward in the first night. The kettle cooks for the shop first, so the inn is late.
JAM = csched.from_dict(
    yaml.safe_load("""
    start: 2027-03-27T00:00
    timezone: Europe/Berlin
    objective: tardiness
    calendars: {days: {shifts: ["Mon-Sun 08:00-16:00"]}}
    units:
      kettle: {calendar: days, changeovers: {plum: {lime: 1}}}
      the long filling line in the old hall by the river, which is due for renewal in spring: {}
    materials: {plum: {}, lime: {}, plum-jars: {}, lime-jars: {}}
    tasks:
      cook-plum: {family: plum, unit: kettle, batch: 10, duration: 6, outputs: {plum: 1}}
      cook-lime: {family: lime, unit: kettle, batch: 10, duration: 2, outputs: {lime: 1}}
      fill-plum: &fill
        unit: the long filling line in the old hall by the river, which is due for renewal in spring
        batch: 10
        duration: 1
        inputs: {plum: 1}
        outputs: {plum-jars: 1}
      fill-lime: {<<: *fill, inputs: {lime: 1}, outputs: {lime-jars: 1}}
    orders:
      shop: {material: plum-jars, amount: 10, due: 16}
      inn: {material: lime-jars, amount: 9, due: 20}
    """)
)
_, LINE = JAM.units


def jam_plan(plum, lime):
    """Each flavour is cooked from that time on, and then filled and delivered at once."""
    batches, deliveries = [], []
    for flavour, order, start, end in (
        ("plum", "shop", plum, plum + 6),
        ("lime", "inn", lime, lime + 2),
    ):
        for step, unit, span in ("cook", "kettle", (start, end)), ("fill", LINE, (end, end + 1)):
            task = f"{step}-{flavour}"
            batch = {"name": f"{task}#1", "task": task, "unit": unit, "amount": 10}
            batches.append(batch | dict(zip(("start", "end"), span, strict=True)))
        deliveries.append({"order": order, "time": end + 1, "amount": JAM.orders[order].amount})
    plan = {"objective": 0, "activities": batches, "deliveries": deliveries}
    return csched.Result.from_dict(plan)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    context, troubles = browser.new_context(offline=True, timezone_id="Asia/Tokyo"), []

    def show(problem, result, earlier=None):
        csched.write_report(problem, result, tmp_path / "report.html", earlier=earlier)
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
        page.on("request", lambda sent: sent.url.startswith("file:") or troubles.append(sent.url))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: troubles.append(dialog))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("path.work")
        return page

    yield show
    context.close()
    assert troubles == []


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def boxes(page, selector):
    script = "all => all.map(element => element.getBoundingClientRect().toJSON())"
    return page.locator(selector).evaluate_all(script)


def lit(page):
    paths = page.locator("path.lit.work").all()
    return [path.get_attribute("data-name") for path in paths]


@unsanitized_only
def test_a_planner_finds_an_order_follows_it_and_opens_a_work_list(show):
    page, names = show(JAM, jam_plan(8, 31)), "#order-table td:first-child"
    cards = ["1 on time", "1 late", "Bottleneck: kettle", "Main cause: unit kettle"]
    assert texts(page, "#cards b") == cards and texts(page, names) == ["inn", "shop"]
    for expected in ["inn", "shop"], ["shop", "inn"]:  # as numbers, 9 comes before 10
        page.click("#order-table th:text('Amount')")
        assert texts(page, names) == expected
    page.fill("#order-table input", "LIME")
    assert texts(page, names) == ["inn"]
    page.click(names)
    assert lit(page) == ["cook-lime#1", "fill-lime#1"]
    assert page.inner_text(".verdict").startswith("14 h late: held up longest by the unit kettle")
    assert "cook-lime#1 waits for 1 d 7 h" in page.inner_text(".chain")
    box, axis = boxes(page, "path.lit.work")[0], boxes(page, ".axis text:text-is('08:00')")[-1]
    assert axis["x"] == pytest.approx(box["x"], abs=6)  # in summer time, 31 h after the start
    is_whole = "name => name.scrollWidth <= name.clientWidth && name.clientHeight > 20"
    assert page.locator(".name", has_text=LINE).evaluate(is_whole)
    assert boxes(page, ".legend")[0]["y"] < box["y"]
    page.emulate_media(media="print")
    assert boxes(page, "#chosen")[0]["y"] < boxes(page, "#order-table")[0]["y"]
    page.emulate_media(media="screen")
    page.keyboard.press("Escape")
    assert lit(page) == []

    page.click("#tabs :text('Work lists')")
    page.select_option("#work-unit", label="kettle")
    page.select_option("#work-day", label="Sun 2027-03-28")
    assert texts(page, ".sheet h2") == ["kettle, Sun 2027-03-28"]
    assert texts(page, ".sheet td") == [
        *("07:00", "08:00", "changeover from plum to lime", ""),
        *("08:00", "10:00", "cook-lime#1", "10", "10 lime", "inn", ""),
    ]
    page.emulate_media(media="print")
    assert page.is_visible(".sheet") and not any(map(page.is_visible, ("#cards", "#work-day")))


@unsanitized_only
def test_a_replanning_shows_before_and_after(show):
    page = show(JAM, jam_plan(8, 31), earlier=jam_plan(10, 8))
    page.click("#tabs :text('Before and after')")
    headlines = ["orders: 1 now late, 1 now on time", "batches: 4 moved, 0 unchanged"]
    assert texts(page, ".headline") == headlines
    page.click("#changes td:text-is('cook-lime#1')")
    before, after = boxes(page, "#changes path.lit")
    assert after["y"] > before["y"]
    assert (after["x"] - before["x"]) / after["width"] == pytest.approx(23 / 2, rel=0.05)


@unsanitized_only
def test_bars_hover_zoom_and_markup_as_text(show):
    result = solve(SHIFT)
    page = show(csched.from_dict(SHIFT), result, earlier={"activities": []})
    first, second = boxes(page, "path.work")
    assert second["width"] / first["width"] == pytest.approx(2.5, rel=0.02)
    assert page.title() == page.inner_text("h1") == MARKUP and MARKUP in texts(page, ".name")
    x, y = first["x"] + first["width"] / 2, first["y"] + first["height"] / 2
    page.mouse.move(x, y)
    hover = page.inner_text("#tooltip")
    assert hover.startswith(MARKUP) and "Mon 2027-03-01 07:00 to 09:00 (2 h)" in hover
    page.mouse.click(x, y)
    assert lit(page) == [MARKUP, "fill"]
    page.mouse.down()
    page.mouse.move(x + 300, y)
    page.mouse.up()
    assert boxes(page, "path.work")[0]["width"] > 1.5 * first["width"]
    for view in ("changes", "work", "loads"):
        page.click(f"[aria-controls={view}]")
        assert MARKUP in page.inner_text(f"#{view}")
    assert not page.query_selector("img")


@unsanitized_only
@pytest.mark.parametrize("name", ["sauce-plant", "syrup", "batch-plant"])
def test_examples_show_every_activity(show, name):
    problem = csched.read(ROOT / f"examples/{name}.yaml")
    result = csched.solve(problem, time_limit=3)
    paths = show(problem, result).locator("path.work").all()
    assert sum(path.get_attribute("d").count("M") for path in paths) == len(result.activities) > 0


def test_a_load_is_a_share_of_the_open_hours():
    kettle, line = loads(Occupancy(View(JAM, jam_plan(8, 31))))
    # It is open for 8 h and 3 h, and its changeover lies in the night.
    assert (kettle.open, kettle.share, line.open, line.share) == (11, 8 / 11, 34, 2 / 34)


def test_the_terminal_shows_dates_and_causes():
    lines = [" ".join(line.split()) for line in summary(JAM, jam_plan(8, 31), True).splitlines()]
    assert {
        "orders 1 on time, 1 late",
        "late inn, by 14 h: held up longest by the unit kettle (8 h), besides 23 h of breaks",
        "cook-lime#1 kettle 10 Sun 2027-03-28 08:00 10:00",
        "inn 9 Sun 2027-03-28 11:00 Sat 2027-03-27 20:00 14 h",
    } <= set(lines)


def test_a_terminal_leaves_out_a_long_past():
    problem = csched.from_dict({"activities": {"a": {"duration": 1, "count": 40}}})
    rows = [{"name": f"a#{k + 1}", "start": k, "end": k + 1} for k in range(40)]
    result = csched.Result.from_dict({"activities": rows, "now": 37.5})
    short, whole = (summary(problem, result, shorten) for shorten in (True, False))
    assert (short.count("a#"), whole.count("a#")) == (3, 40) and "from 37.5 on" in short


def test_the_view_and_the_tables():
    view = View(csched.from_dict(SHIFT), solve(SHIFT))
    assert [(bar.kind, bar.start, bar.end) for bar in view.blocks] == [
        ("break", 3, 4),
        ("changeover or setup", 0, 1),
    ]
    (load,) = (curve for curve in view.curves if curve.is_load)
    assert load.points == [(0, 0), (1, 0), (1, 1), (3, 1), (3, 0), (8, 0)]
    units, resources, _ = tables(view, loads(Occupancy(view)))
    assert units.rows[0] == (MARKUP, "43%", "1", "7", "2", "1")
    assert resources.rows == [(MARKUP, "14%", "1", "7")]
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


@unsanitized_only
def test_a_curve_s_scale_leaves_out_the_noise_of_sums(show):
    activities = {"a": {"duration": 2, "consumes": {"milk": 39000.0001}}}
    materials = {"milk": {"initial": 39000, "min": -0.0001}}
    problem = csched.from_dict({"materials": materials, "activities": activities})
    page = show(problem, csched.solve(problem))
    assert page.locator("text.scale").all_text_contents() == ["0 to 39000"]
