"""Changeovers, cleanings, waits, loads, receipts and pauses in the report and the terminal."""

import yaml

import csched
from csched.report.chain import critical_chain
from csched.report.loads import loads
from csched.report.occupancy import Occupancy
from csched.report.page import page
from csched.report.pegging import Pegging
from csched.report.tables import tables
from csched.report.terminal import summary
from csched.report.view import View
from csched.report.work_lists import work_lists

BAKERY = csched.from_dict(
    yaml.safe_load("""
    calendars: {day: {breaks: [[5, 7]]}}
    resources: {fitter: 1}
    units:
      <b>mixer:
        setup: 0.5
        changeovers: {rye: {bun: 1}}
        changeover_uses: {fitter: 1}
        changeover_calendar: day
        cleaning: {duration: 2, every_batches: 2}
      oven: {load: 3, ready: 2, setup: 0.5}
    activities:
      rye: {unit: <b>mixer, duration: 1, hold: .inf}
      "<b>bun\\e": {family: bun, unit: <b>mixer, duration: 1}
      roll: {family: bun, unit: <b>mixer, duration: 1}
      loaf: {count: 2, unit: oven, duration: 2}
    lags: [{from: rye, to: loaf, type: leave-start, max: 0}]
    """)
)
MIXER, BUN = "<b>mixer", "<b>bun\x1b"
BAKED = csched.Result.from_dict(
    {
        "activities": [
            {"name": "rye", "unit": MIXER, "start": 0.5, "end": 1.5, "leaves": 2.5},
            *({"name": f"loaf#{k}", "unit": "oven", "start": 2.5, "end": 4.5} for k in (1, 2)),
            {"name": BUN, "unit": MIXER, "start": 4, "end": 5},
            {"name": "roll", "unit": MIXER, "start": 9.5, "end": 10.5},
        ],
        "changeovers": [
            {"unit": MIXER, "before": BUN, "start": 2.5, "end": 3.5},
            {"unit": MIXER, "before": "roll", "start": 7, "end": 9},
        ],
    }
)
JAM = csched.from_dict(
    yaml.safe_load("""
    calendars: {lunch: {breaks: [[4, 6]]}}
    units: {kettle: {}, line: {calendar: lunch}}
    vessels: {tank: {capacity: 10, holds: [jam]}}
    materials: {fruit: {}, jam: {}, jars: {}}
    receipts:
      van: {material: fruit, amount: 25, time: 1}
      next: {material: fruit, amount: 9, time: 99}
    tasks:
      cook: {unit: kettle, batch: 10, duration: 1, hold: 9, inputs: {fruit: 1}, outputs: {jam: 1}}
      fill: {unit: line, rate: 5, interruptible: true, inputs: {jam: 1}, outputs: {jars: 1}}
    """)
)
COOK = {"task": "cook", "unit": "kettle", "amount": 10}
FILLED = csched.Result.from_dict(
    {
        "activities": [
            COOK | {"name": "cook#1", "start": 1, "end": 2, "leaves": 2},
            COOK | {"name": "cook#2", "start": 2, "end": 3, "leaves": 5},
            {"name": "fill#1", "task": "fill", "unit": "line", "amount": 20, "start": 2, "end": 8},
        ],
        "transfers": [
            {"material": "jam", "from": lot, "to": "fill#1", "amount": 10, "vessel": "tank"}
            for lot in ("cook#1", "cook#2")
        ],
    }
)


def spans(view, kind):
    return [(bar.start, bar.end) for bar in view.blocks if bar.kind == kind]


def curve(view, name):
    return next(list(dict.fromkeys(own.points)) for own in view.curves if own.name == name)


def test_the_chart_has_changeovers_cleanings_waits_and_loads():
    assert csched.check(BAKERY, BAKED) == []
    view = View(BAKERY, BAKED)
    setups = [(0, 0.5), (3.5, 4), (9, 9.5), (2, 2.5)]
    assert spans(view, "changeover or setup") == [*setups, (2.5, 3.5)]
    assert (spans(view, "cleaning"), spans(view, "wait in the unit")) == ([(7, 9)], [(1.5, 2.5)])
    (load,) = (bar for bar in view.bars if bar.lane == 1)
    assert load.label.startswith("2 ") and load.details == ("size 2 of 3", "loaf#1", "loaf#2")
    assert [time for time, level in curve(view, "fitter") if level] == [2.5, 3.5, 7, 9]
    assert "<b>mixer" not in page(BAKERY, BAKED)
    assert csched.plot(BAKERY, BAKED).axes[0].get_legend()


def test_the_tables_and_the_terminal_list_them():
    view = View(BAKERY, BAKED)
    units, _, _, changeovers, waits, shared = tables(view, loads(Occupancy(view)))
    assert units.rows[0] == (MIXER, "81%", "3", "10.5", "3", "2.5", "2", "1")
    assert units.rows[1] == ("oven", "29%", "2", "8.5", "2", "0.5", "0", "0")
    assert changeovers.rows[1] == (MIXER, "cleaning", "roll", "7", "9")
    assert waits.rows == [("rye", MIXER, "1.5", "2.5", "1 h")]
    assert shared.rows == [("oven", "2.5", "4.5", "2 of 3", "loaf#1, loaf#2")]
    text = summary(BAKERY, BAKED, shorten=True)
    assert "leaves (h)" in text and "\x1b" not in text
    assert text.splitlines()[-1].split() == ["cleaning", MIXER, "roll", "7", "9"]


def test_a_notebook_shows_them():
    html = BAKED._repr_html_()
    titles = "rye waits: 1.5 to 2.5", "changeover before roll: 7 to 9", "loaf#1, loaf#2: 2.5 to 4.5"
    assert all(f'title="{title}"' in html for title in titles) and "<b>mixer" not in html


def test_the_chain_runs_through_them():
    chain = [(item.name, reason) for item, reason in critical_chain(View(BAKERY, BAKED))]
    assert chain == [
        ("loaf#1", ""),
        (f"changeover before {BUN}", f"the unit {MIXER}, where rye waits"),
        (BUN, f"the unit {MIXER}"),
        ("cleaning before roll", "the break day"),
        ("roll", f"the unit {MIXER}"),
    ]


def test_stocks_and_tanks_follow_receipts_holds_and_pauses():
    assert csched.check(JAM, FILLED) == []
    view = View(JAM, FILLED)
    assert curve(view, "fruit") == [(0, 0), (1, 0), (1, 15), (2, 15), (2, 5), (8, 5)]
    assert curve(view, "jam") == [(0, 0), (2, 0), (2, 10), (4, 0), (5, 0), (5, 10), (6, 10), (8, 0)]
    assert spans(view, "stay in a vessel") == [(2, 4), (5, 8)]
    assert view.bars[-1].details == ("amount 20", "takes 20 jam", "gives 20 jars")
    assert [bar.label for bar in view.receipts] == ["receipt van"]
    assert critical_chain(view)[0][1] == "the receipt van"


def test_a_work_list_says_which_tank_to_use():
    view = View(JAM, FILLED)
    kettle, line = (unit["rows"] for unit in work_lists(Occupancy(view), Pegging(view))["units"])
    assert [row[3] for row in kettle] == ["cook#1", "cook#2", "cook#2 stays in the unit"]
    assert kettle[0][6:8] == [("10 fruit",), ("10 jam into tank",)]
    assert line[0][4:8] == [("pauses in breaks",), "20", ("20 jam from tank",), ("20 jars",)]
