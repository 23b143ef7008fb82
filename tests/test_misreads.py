"""Each slip that a valid file can hold, beside what planners rightly write."""

import warnings
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import csched
from csched.model.spelling import Spellings


def read(path):
    """The problem, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = csched.read(path)
    return problem, "\n".join(str(item.message) for item in caught)


def tables(folder, **texts):
    for title, text in texts.items():
        (folder / f"{title}.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return read(folder)


def assert_says(said, words):
    assert words in said and "\n" not in said if words else not said


NEAR = (
    "vanila vanilla,vannila vanilla,drak dark,gray grey,Dark dark,crème creme,10 010,F1 F-01,"
    "RAL5O10 RAL5010,off_white offwhite,light-blu light-blue,coco cocoa,1.1 1.10,7 7.0"
)
APART = (
    "F1 F2,RAL5010 RAL5001,grade-A grade-B,malt salt,hdpe ldpe,white white-B,1-11 11-1,red rod,"
    "sweet unsweet,A B,AB BA,salt slot,A+ A-,white wheat,mix mix2,PE PET"
)


@pytest.mark.parametrize("pair", [*NEAR.split(","), *APART.split(",")])
def test_a_slip_is_told_from_another_name(pair):
    one, other = pair.split()
    is_near = pair in NEAR.split(",")
    assert Spellings([one]).near(other) == [one] * is_near
    assert Spellings([other]).near(one) == [other] * is_near


def mixer(changeovers, unit="", work=""):
    return (
        f"units: {{m: {{changeovers: {changeovers}, {unit}}}}}\n"
        "activities: {B1: {family: dark, unit: m, duration: 1},"
        f" B2: {{family: light, unit: m, duration: 1}}, {work}}}"
    )


def one(keys="", top=""):
    return f"activities: {{a: {{duration: 1, {keys}}}}}\n{top}"


def dated(keys, top=""):
    return one(keys, f"start: 2027-03-01 06:00\nobjective: makespan\n{top}")


def breaks(pairs, period="null"):
    return dated("calendar: c", f"calendars: {{c: {{breaks: {pairs}, period: {period}}}}}")


def plant(task="outputs: {jam: 1}", top=""):
    return (
        "materials: {jam: {}, fruit: {}, sugar: {}}\n" * ("materials" not in top)
        + f"tasks: {{cook: {{batch: 1, duration: 1, {task}}}}}\n{top}"
    )


WEEKEND = "[2027-03-06 00:00, 2027-03-08 00:00]"
YAML = [
    (mixer("{dark: {ligth: 5}}"), 'Did you mean "light"?'),
    (mixer("{Dark: {light: 5}}"), 'Did you mean "dark"?'),
    (mixer("{dark: {light: 5, pink: 2}, pink: {light: 1}}"), ""),
    (mixer("{dark: {light: 5, dart: 1}, dart: {light: 2, dark: 1}}"), ""),
    (mixer("{red: {blue: 5}}"), ""),
    (mixer("{dark: {lt: 5}, light: {dark: 1, red: 1}, red: {light: 1}}"), 'mean "light"?'),
    (mixer("{dark: {lilac: 5}, light: {dark: 1, red: 1}, red: {light: 1}}"), ""),
    (mixer("{dark: {light: 5}}", work="B3: {family: drak, unit: m, duration: 1}"), '"B3": family'),
    (mixer("{dark: {light: 5}}", work="B3: {unit: m, duration: 1}"), '"B3": it has no "family"'),
    (mixer("{dark: {light: 5}}", work="B3: {family: rinse, unit: m, duration: 1}"), ""),
    (mixer("{dark: {light: 5}}", "last_family: Dark"), "last_family"),
    (mixer("{dark: {light: 5}}", "last_family: pink"), ""),
    (mixer("{B1: {light: 5}}"), 'that of "B1" is "dark"'),
    (mixer("{'*': {light: 5}}"), ""),
    (mixer("{'dark, light': {light: 5}}"), "each family its own"),
    (
        mixer("{dark: {light: 5}}").replace("family: dark,", "").replace("family: light,", ""),
        "no family",
    ),
    (one("due: 3"), '"due" has no effect'),
    (one("cost: 3"), '"cost" has no effect'),
    (one("weight: 3"), '"weight" has no effect'),
    (one("due: 3, cost: 2", "objective: makespan"), ""),
    (one("deadline: 3", "objective: tardiness"), 'gives no "due"'),
    (one("", "objective: {makespan: 0}"), "every weight is 0"),
    (one("", "objective: {makespan: 1, tardiness: 5}"), ""),
    (one("skip_cost: 9", "objective: makespan"), "left out for nothing"),
    (one("skip_cost: 9", "objective: cost"), ""),
    (one("setup: 2"), 'no effect without "unit"'),
    (one("modes: [{duration: 2}, {duration: 3}]"), "each mode replaces it"),
    (one("modes: [{duration: 2}, {}]"), ""),
    (one("", "units: [u]"), "no activity runs on one"),
    (one("unit: u", "units: [u, idle]"), ""),
    (one("unit: oven", "units: [oven, Oven]"), "count as two"),
    (one("unit: a", "units: [a, A]"), ""),
    (one("unit: u", "units: {u: {connects_to: []}}"), "piped: true"),
    (one("", "resources: {crew: 2}"), 'no activity uses "crew"'),
    (one("uses: {crew: 1}", "resources: {crew: 2, steam: 1}"), ""),
    (one("uses: {crew: 1}", "resources: {crew: 1,5}"), "a comma has split"),
    (one("", "lags: [{from: a, to: a, min: }]"), "limits nothing"),
    (one("", "calendars: {c: {breaks: [[1, 2]], period: 9}}"), "stop nothing"),
    (one("calendar: d", "calendars: {c: {breaks: [[1, 2]], period: 9}, d: {}}"), ""),
    (one("calendar: d", "calendars: {c: {breaks: [[1, 2]]}, d: {}}"), "stop nothing"),
    (breaks("[[120, 168], [400, 424]]", 168), "from 400 to 424 recurs every 7 days"),
    (breaks("[[0, 6], [22, 30], [24, 30]]", 24), ""),
    (breaks(f"[{WEEKEND}]", "7 d"), ""),
    (breaks(f"[{WEEKEND}, [2027-03-26 06:00, 2027-03-26 14:00]]", 168), "03-26 14:00 recurs"),
    (breaks(f"[{WEEKEND}, [2027-03-03, 2027-03-04]]", 168), "03-04 recurs"),
    (breaks("[[2027-03-03, 2027-03-03]]"), "ends when it starts"),
    (breaks("[[2027-03-06, 2027-03-07]]"), "leaves its last day open"),
    (breaks("[[2027-03-03, 2027-03-04], [2027-03-06, 2027-03-08]]"), ""),
    (dated("deadline: 3 March 2027"), "no time of day"),
    (dated("", "horizon: 03.03.2027"), "no time of day"),
    (dated("release: 2027-03-02, due: 2027-03-03 00:00, deadline: 3 March 2027 8 PM"), ""),
    (dated("deadline: 9999-12-31"), ""),
    (dated("due: 2026-03-05 12:00"), "Is the year right?"),
    (dated("due: 2027-02-20 12:00"), ""),
    (dated("due: 03.13.2027 12:00"), "is read as 2027-03-13"),
    (dated("due: 20270305"), "looks like the date 2027-03-05"),
    (dated("due: 46450", "time_unit: min"), "looks like the date 2027-03-04"),
    (dated("due: 46450 min", "time_unit: min"), ""),
    (dated("due: 50400", "time_unit: min\nhorizon: 46450"), ""),
    (one("release: 20270305"), 'give "start"'),
    (plant(""), "no inputs and no outputs"),
    (plant("inputs: {fruit: 60, sugar: 40}, outputs: {jam: 1}"), "percent"),
    (plant("inputs: {fruit: 2, sugar: 1}, outputs: {jam: 1}"), ""),
    (plant(top="materials: {jam: {shelf_life: 6 m}}"), "not months"),
    (plant(top="materials: {jam: {price: 2}}"), '"price" has no effect'),
    (plant(top="objective: profit\nhorizon: 9"), 'gives no "price"'),
    (plant(top="vessels: {v: {holds: [jam], connects_to: []}}"), "splitting: false"),
    (plant(top="calendars: {spare: {breaks: [[0, 6]], period: 24}}"), ""),
]


@pytest.mark.parametrize(("text", "words"), YAML)
def test_a_slip_gives_one_warning_and_sound_input_none(tmp_path, text, words):
    (tmp_path / "p.yaml").write_text(text)
    assert_says(read(tmp_path / "p.yaml")[1], words)


def test_letter_case_and_spaces_are_settled_in_every_table(tmp_path):
    texts = {
        "activities": "name,count,family,unit,duration,calendar,uses: {crew},produces: {paint}"
        ' | mix,2,{dark},"{line 1}, oven",1,{days},1,5 | dry,,light,oven,2,,1,',
        "units": "name,last_family,connects_to,calendar | line 1,{light},{oven},{days} | oven,,,",
        "changeovers": "unit,from,to,time | {line 1},dark,{light},3 | oven,light,{dark},1",
        "lags": "from,to,piped | {mix}#2,{dry},x",
        "resources": "name,from,capacity | crew,0,1 | {crew},5,2",
        "calendars": "name,from,to | days,1,2 | {days},5,6",
        "materials": "name | paint",
        "stores": "name,holds,max | shed,{paint},20",
    }

    def spelt(change):
        class Names(dict):
            def __missing__(self, name):
                return change(name)

        return tables(
            tmp_path, **{title: text.format_map(Names()) for title, text in texts.items()}
        )

    clean, said = spelt(str)
    for change in (str.upper, lambda name: name.replace(" ", "\u00a0 ") + "\u200b"):
        problem, more = spelt(change)
        assert not said and not more
        assert problem.units["line 1"].last_family == problem.activities["dry"].family == "light"
        dark = problem.activities["mix"].family
        units = problem.to_dict()["units"]
        assert units["line 1"]["changeovers"] == {dark: {"light": 3}}
        assert units["oven"]["changeovers"] == {"light": {dark: 1}}
        (mode,) = problem.activities["mix"].modes
        assert (replace(mode, calendar="days"),) == clean.activities["mix"].modes
        assert (problem.lags, problem.stores) == (clean.lags, clean.stores)
        assert list(problem.calendars.values()) == list(clean.calendars.values())
        assert list(problem.resources.values()) == list(clean.resources.values())


def test_a_family_keeps_the_spelling_that_both_tables_have(tmp_path):
    work = "name,family,unit,duration | a,DARK,mixer,1 | b,dark,mixer,1 | c,light,mixer,1"
    problem, _ = tables(tmp_path, activities=work, changeovers=PAIRS)
    assert [item.family for item in problem.activities.values()] == ["dark", "dark", "light"]


def test_a_plants_tables_are_settled_too(tmp_path):
    problem, said = tables(
        tmp_path,
        tasks="name,unit,batch,duration | cook,kettle,5,1",
        recipes="task,material,output | Cook,JAM,1",
        materials="name | jam",
        vessels="name,holds | tank,Jam",
        orders="name,material,amount | shop,Jam,5",
        maintenance="name,unit,duration | wash,Tank,1 | oil,Kettle,1",
    )
    assert not said and csched.solve(problem).objective == 1


WORK = "name,family,unit,duration | B1,dark,mixer,4 | B2,light,mixer,3"
PAIRS = "unit,from,to,time | mixer,dark,light,5 | mixer,light,dark,2"
START = "setting,value | start,2027-02-28 00:00"


def pairs(old="", new="", more="", work=WORK):
    return {"changeovers": PAIRS.replace(old, new) + more, "activities": work}


def rows(more):
    return {"activities": f"{WORK} | {more}"}


def released(first, second=0, heading="release", settings=START):
    work = f"name,duration,{heading} | a,1,{first} | b,1,{second}"
    return {"settings": settings, "activities": work}


def calendar(more):
    pauses = f"name,from,to,period | c,20,22,24 | {more}"
    return {"units": "name,calendar | mixer,c", "calendars": pauses}


def holiday(days):
    return calendar("") | {"settings": START, "calendars": f"name,holiday,holiday_end | c,{days}"}


MINUTES = f"{START} | time_unit,min"
SYMBOLS = "name,family,unit,duration | x,a,mixer,1 | y,A,mixer,1"
TABLES = [
    (pairs("mixer", "Mixer"), 9, ""),
    (pairs("mixer", "mixr"), 7, 'cell A2: "mixr" is read as a unit'),
    (pairs("light,dark", "light,drak"), 7, "cell C3: no activity"),
    (pairs(work=f"{WORK} | B3,DARK,mixer,1"), 10, ""),
    (pairs(work="name,unit,duration | Dark,mixer,4 | Light,mixer,3"), 9, ""),
    (pairs(more=" | mixer,light,Dark,1"), 9, 'cell C4: no activity has the family "Dark"'),
    (pairs(more=" | mixer,a,A,1 | mixer,A,a,2", work=SYMBOLS), 3, ""),
    (rows("B3,dark,mixr,1"), 7, 'Did you mean "mixer"?'),
    ({"activities": "name,unit,duration | a,filler,1 | b,filter,1"}, 1, ""),
    (pairs("mixer", "blender"), 7, "no changeover applies"),
    (pairs(more=" | blender,dark,light,1"), 9, ""),
    (pairs(more=" | Mixer,light,dark,1"), 9, '"Mixer" and "mixer" count as two'),
    ({"changeovers": ""}, 7, "the table is empty"),
    ({"activities": "name,duration"}, 0, "no rows"),
    (released(46447.013888889), 76 / 3, "is read as the date 2027-03-01 00:20"),
    (rows("B3,dark,mixer 2,1"), 7, ""),
    (rows("B1,dark,mixer,1"), 4, "rows 2 and 4"),
    (rows("B1,dark,oven,5"), 5, ""),
    (rows("B1,,,5"), 5, "on no unit"),
    ({"activities": "name,duration | plum,1 | Plum,2"}, 2, "count as two"),
    ({"activities": "name,max_duration | a,3"}, 0, "may take no time"),
    ({"activities": f"B0,dark,mixer,1 | {WORK}"}, 7, "cell A1: this row is left out"),
    ({"activities": f"Week,9 | {WORK}"}, 7, ""),
    (rows("Total,,,7"), 7, ""),
    (rows("Total,,,9"), 9, '"Total" is read as an entry'),
    ({"activities": "name,unit,duration,cost | a,u,1,0 | b,u,2,0 | Sum,,9,0"}, 3, "is left out"),
    (rows("Total,all,all,7"), 7, '"Total" is left out'),
    (rows("Total,dark,mixer,7"), 14, '"Total" is read as an entry'),
    (rows("Total care,dark,mixer,1"), 8, ""),
    (rows("Subtotal,,,7 | B3,dark,oven,1"), 7, "is read as an entry"),
    ({"activities": "name,duration | a,1:30 | b,2:00 | Total,3:30"}, 2, ""),
    (released(46447.25, 2), 31, "2027-03-01 06:00"),
    (released(202703010600), 31, "2027-03-01 06:00"),
    (released("2027-02-28 08:00", settings="setting,value | start,46446.25"), 3, ""),
    (released(46447, heading="release (h)"), 46448, ""),
    (released(46447, 30000), 46448, ""),
    (released(46447, settings=MINUTES), 46448, "looks like the date"),
    (released(46447, 60, settings=MINUTES), 46448, ""),
    (calendar("c,22,24,24 | c,9,10,"), 7, "cell A4: calendar"),
    (calendar("c,22,24,"), 7, ""),
    ({"alternatives": "name,activities | route,B1 | Route,B2"}, 3, ""),
    ({"alternatives": "name,activities | route,B1"}, 7, "it has one list"),
    (holiday("2027-03-02,"), 7, ""),
    (holiday("2027-03-02,2027-03-03"), 7, "leaves its last day open"),
    (pairs(more=" | mixer,*,*,5") | {"units": "name,last_family | mixer,*"}, 9, "no wildcard"),
]


@pytest.mark.parametrize(("texts", "makespan", "words"), TABLES)
def test_slips_in_tables(tmp_path, texts, makespan, words):
    problem, said = tables(tmp_path, **{"activities": WORK} | texts)
    assert_says(said, words)
    assert csched.solve(problem).objective == makespan


def test_a_share_in_two_rows_is_not_added_up_in_silence(tmp_path):
    recipes = "task,material,output | cook,jam,0.5 | cook,jam,0.5"
    texts = {"tasks": "name,batch,duration | cook,5,1", "materials": "name | jam"}
    assert_says(tables(tmp_path, recipes=recipes, **texts)[1], "rows 2 and 3")


def test_tables_that_are_not_read_are_named(tmp_path):
    (tmp_path / "Changeovers.xlsx").write_text("")
    assert_says(tables(tmp_path, activities=WORK)[1], "Changeovers.xlsx: this is not read")
    (tmp_path / "activities.csv").rename(tmp_path / "week 9.csv")
    (tmp_path / "settings.csv").write_text(START)
    assert_says(read(tmp_path / "week 9.csv")[1], 'without "settings.csv"')


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("form", ["h:mm", "hh:mm:ss", "[h]:mm", "dd/mm/yyyy hh:mm"])
def test_a_workbooks_spans_are_spans_however_long(tmp_path, epoch, form):
    hours = [6, 24, 30, 100.5, 2000]
    book = openpyxl.Workbook()
    book.epoch, book.active.title = epoch, "activities"
    book.active.append(["name", "duration", "release"])
    for number, span in enumerate(hours, start=2):
        book.active.append([f"a{number}", span / 24, datetime(2027, 3, 1) + timedelta(hours=span)])
        book.active[f"B{number}"].number_format = book.active[f"C{number}"].number_format = form
        if "[" in form:
            book.active[f"C{number}"] = span / 24
    book.create_sheet("settings").append(["setting", "value"])
    book["settings"].append(["start", datetime(2027, 3, 1)])
    book.save(tmp_path / "p.xlsx")
    problem, said = read(tmp_path / "p.xlsx")
    assert not said
    assert [(a.modes[0].least, a.release) for a in problem.activities.values()] == [
        (span, span) for span in hours
    ]


def test_an_accent_is_joined_to_its_letter(tmp_path):
    text = "name,family,duration | cre\u0300me,cre\u0300me,1 | b,cr\u00e8me,1"
    problem, said = tables(tmp_path, activities=text)
    families = {name: activity.family for name, activity in problem.activities.items()}
    assert (families, said) == ({"cr\u00e8me": "cr\u00e8me", "b": "cr\u00e8me"}, "")


def test_an_export_without_orders_is_no_quiet_week(tmp_path):
    jam = {"unit": "pan", "batch": [0, 10], "duration": 3, "outputs": {"jam": 1}}
    data = {"units": ["pan"], "materials": {"jam": {}}, "tasks": {"boil": jam}}
    csched.write(csched.from_dict(data | {"objective": "profit", "horizon": 9}), f"{tmp_path}/")
    assert "no rows" not in read(tmp_path)[1]
    csched.write(csched.from_dict(data), tmp_path / "plant.xlsx")
    said = read(tmp_path / "plant.xlsx")[1]
    assert '"orders": the table has no rows, so nothing is ordered' in said
