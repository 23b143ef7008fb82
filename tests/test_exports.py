"""Tables as other programs export them, and orders from a file of their own."""

import json
import warnings
from datetime import datetime, time

import pytest

import csched
from tests.test_tables import workbook

START = "setting,value | start,2027-03-01 00:00 | objective,tardiness"
PLANT = {
    "start": "2027-03-01T00:00",
    "objective": "tardiness",
    "units": ["kettle"],
    "materials": {"jam": {}, "gel": {}},
    "tasks": {
        name: {"unit": "kettle", "batch": [1, 100], "duration": 2, "outputs": {name: 1}}
        for name in ("jam", "gel")
    },
}


def read(source, **options):
    """The data, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = csched.read(source, **options)
    return problem.to_dict(), "\n".join(str(item.message) for item in caught)


def save(folder, **texts):
    for title, text in texts.items():
        (folder / f"{title}.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return folder


def orders(folder, text, plant=PLANT, **options):
    data, said = read(plant, orders=save(folder, export=text) / "export.csv", **options)
    return data["orders"], said


DUE = "2027-03-02 06:00"
ORDERS = [
    (f"Sales Order,Item No.,Order Qty,Req. Delivery Date | A,jam,250,{DUE}", '"Item No." as mat'),
    (f"ORDER_NO,PRODUCT_CODE,QUANTITY,DUE_DT | A,JAM,250,{DUE}", '"DUE_DT" as due'),
    (f"orderNumber,sku,qty,dueDate | A,jam,250,{DUE}", '"sku" as material'),
    ("Auftrag;Artikel;Menge;Liefertermin | A;jam;250,0;02.03.2027 06:00", '"Menge" as amount'),
    (f"Beleg-X,Ware,Qty,Due | A,jam,250,{DUE}", '"Ware" as material'),
    (
        f"Order,Item,Item description,Qty,Due | A,4711,jam,250,{DUE}",
        '"Item description" as material',
    ),
    (f"Order,Material,Ordered qty,Open qty,Due | A,jam,900,250,{DUE}", '"Ordered qty" is not read'),
    (f"Order,Item,Qty,Amount (EUR),Due | A,jam,250,99,{DUE}", '"Amount (EUR)" is not read'),
    (f"Order,Item,Qty,Unit price,Amount,Due | A,jam,250,2,500,{DUE}", '"Amount" is not read'),
    (f"Order,Item,Qty,Due,Ready,Ship | A,jam,250,{DUE},yes,DHL", '"Ready" is not read'),
    (f"Order,Item,Qty,Weight (kg),Due | A,jam,250,99,{DUE}", '"Weight (kg)" is not read'),
    (f"Order,Item,Qty,Order date,Due date | A,jam,250,2027-01-01,{DUE}", '"Order date"'),
    ("Order,Item,Qty,Due date,Due time | A,jam,250,2027-03-02,06:00", "time of day of due"),
    ("Order,Item,Qty,Due (mm/dd/yyyy) | A,jam,250,03/02/2027 06:00", "as due"),
    ("Order,Item,Qty,Due | A,jam,250,02-Mar-27 06:00", "is read as 2027-03-02"),
    (f"Order,Item,Qty,UoM,Due | A,jam,250,KG,{DUE}", 'must be in "kg" too'),
    (f"Order,Item,Qty,Due | A,jam,250 kg,{DUE}", 'must be in "kg" too'),
    (f"Order,Item,Qty,Due | ,,kg, | A,jam,250,{DUE}", 'must be in "kg" too'),
    (f"Order,Item,Qty,Due,Status | A,jam,250,{DUE},Cancelled", '"Cancelled" are planned too'),
    (
        f"Open orders | Site:,North | Order,Item,Qty,Due | A,jam,250,{DUE} | 1 row selected",
        "footer",
    ),
    (f"Customer,Order,Item,Qty,Due | X,A,jam,250,{DUE} | Total,,,250,", "as a total"),
    (f",name,material,amount,due | 0,A,jam,250,{DUE}", "no heading"),
    (f"name,material,amount,due,Hard deadline | A,jam,250,{DUE},9", 'Did you mean "deadline"'),
]


@pytest.mark.parametrize(("text", "words"), ORDERS)
def test_an_order_export_is_read_and_each_guess_is_said(tmp_path, text, words):
    found, said = orders(tmp_path, text)
    assert found == {"A": {"material": "jam", "amount": 250, "due": 30}}
    assert words in said or words in said.replace(" is read", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Order,Item,Qty,Dedline | A,jam,1,5", 'D1: unknown heading "Dedline". Did you mean "dead'),
        ("Order,Item,Qty,Due dat | A,jam,1,5", 'Did you mean "due"'),
        ("Order,Item,Qty,Requested,Promised | A,jam,1,5,6", 'both "Requested" and "Promised"'),
        ("Order,Item,Wieviel | A,jam,1", '"amount" is missing.*--heading'),
        ("Order,Item,Amount ($) | A,jam,1", 'cannot be given in "\\$"'),
        ("Order,Item,Qty,Due | A,jam,1,3/2/2027 8:00", "D2.*ambiguous"),
        ("Order,Item,Qty (1000 kg) | A,jam,1", "does not convert"),
        ("Order,Item,Qty,Due (shifts) | A,jam,1,2", 'cannot be given in "shifts"'),
        (
            "Order,Item,Qty,UoM | A,jam,1,t | B,jam,9,kg",
            'C3: "jam" is given in "t" and here in "kg"',
        ),
        ("Order,Item,Qty,Due | A,jam,1,3/4/2027 8:00", "D2.*ambiguous"),
        (
            "Order,Item,Qty,Due | A,jam,1,3/4/2027 | B,jam,1,3/13/2027 | C,jam,1,13/3/2027",
            "D2.*amb",
        ),
        ("Order,Item,Qty | A,jam,1,5", "D2: this column has no heading"),
        ("name,material,amount | A,jam,1 | A,gel,1", '"A" is repeated'),
    ],
)
def test_what_stays_in_doubt_is_one_error(tmp_path, text, message):
    with pytest.raises(csched.InputError, match=message) as caught:
        orders(tmp_path, text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Order,Line,Item,Qty | A,10,jam,1 | A,20,jam,2 | B,10,gel,3", ["A/10", "A/20", "B"]),
        ("Order,Item,Material,Qty | A,10,jam,1 | A,20,gel,2", ["A/10", "A/20"]),
        ("Name,Order,Item,Qty | Smith,A,jam,1 | Smith,A,gel,2", ["A/jam", "A/gel"]),
        ("Order No,Item,Qty | A,jam,1 | A,gel,2", ["A/jam", "A/gel"]),
    ],
)
def test_each_line_of_an_order_is_an_order(tmp_path, text, names):
    found, said = orders(tmp_path, text)
    assert list(found) == names and f'is called "{names[0]}"' in said


def test_a_mark_for_thousands_is_never_taken_for_decimals_in_silence(tmp_path):
    found, said = orders(tmp_path, 'Order,Item,Qty | A,jam,"1,234" | B,jam,800')
    assert found["A"]["amount"] == 1234 and '"1,234" is read as 1234' in said
    found, said = orders(tmp_path, "Order,Item,Qty | A,jam,4.000 | Total,,4.000")
    assert found == {"A": {"material": "jam", "amount": 4}} and "read as a decimal mark" in said
    rows = [["name", "material", "amount"], ["A", "jam", "23.000"], ["B", "jam", 600]]
    book = workbook(tmp_path / "o.xlsx", orders=rows)
    assert read(PLANT, orders=book)[0]["orders"]["A"]["amount"] == 23000
    with pytest.raises(csched.InputError, match=r'"23\.000" is ambiguous'):
        read(PLANT, orders=workbook(book, orders=rows[:2]))


def test_the_size_of_a_batch_shows_a_mark_for_thousands(tmp_path):
    rows = [["name", "material", "amount", "skip_cost"], ["A", "jam", "4,000", "1,500"]]
    book = workbook(tmp_path / "o.xlsx", orders=rows)
    large = PLANT | {"tasks": {"jam": PLANT["tasks"]["jam"] | {"batch": [1, 2000]}}}
    data, said = read(large, orders=book)
    assert data["orders"]["A"] == {"material": "jam", "amount": 4000, "skip_cost": 1500}
    assert '"4,000" is read as 4000' in said
    with pytest.raises(csched.InputError, match="ambiguous"):
        read(PLANT, orders=book)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name,material,amount,due | A,Jam.,250,{DUE}", 'B2: "Jam." is read as "jam"'),
        (f"name,material,amount ($),due | A,jam,250,{DUE}", "quantity of goods"),
        (f"name,material,amount,due | A,jam,$250,{DUE}", "quantity of goods"),
    ],
)
def test_what_has_one_sensible_reading_is_read_and_said(tmp_path, text, words):
    found, said = orders(tmp_path, text)
    assert found == {"A": {"material": "jam", "amount": 250, "due": 30}} and words in said


@pytest.mark.parametrize("date", ["01/03/2027 06:00", "3/1/2027 06:00"])
def test_the_start_settles_a_date_that_would_else_lie_long_before_it(tmp_path, date):
    found, said = orders(tmp_path, f"name,material,amount,due | A,jam,1,{date}")
    assert found["A"]["due"] == 6 and "long before the start" in said


def test_a_map_of_headings_prevails_and_leaves_no_warning(tmp_path):
    text = "Name,Nr,Sorte,Wieviel (kg),Weight,Wann (d) | Smith,A,jam,250,99,2"
    headings = {"name": None, "Nr": "name", "Sorte": "material", "Wieviel": "amount"}
    headings |= {"Weight": "-", "Wann (d)": "due"}
    expected = {"A": {"material": "jam", "amount": 250, "due": 48}}
    assert orders(tmp_path, text, headings=headings) == (expected, "")
    assert '"Wo" was found' in orders(tmp_path, text, headings=headings | {"Wo": "release"})[1]
    with pytest.raises(csched.InputError, match='Did you mean "amount"'):
        orders(tmp_path, text, headings=headings | {"Wieviel": "amont"})
    # The same as a table of the plant, whose own "name" and "weight" stay as they are.
    csched.write(csched.from_dict(PLANT), f"{tmp_path}/plant/")
    rows = " | ".join(f"{heading},{key or ''}" for heading, key in headings.items())
    plant = save(tmp_path / "plant", headings=f"heading,key | {rows}")
    assert orders(plant, text, plant) == (expected, "")


@pytest.mark.parametrize("plant", ["p.yaml", "p.xlsx", "p/"])
def test_orders_in_any_form_replace_those_of_a_plant_in_any_form(tmp_path, plant):
    own = {"old": {"material": "gel", "amount": 1}}
    csched.write(csched.from_dict(PLANT | {"orders": own}), f"{tmp_path}/{plant}")
    new = {"A": {"material": "jam", "amount": 250, "due": 30}}
    rows = [
        ["Order No", "Item", "Qty", "Date due", "Time"],
        ["A", "jam", 250, datetime(2027, 3, 2), time(6)],
    ]
    workbook(tmp_path / "o.xlsx", Cover=[["Open orders"]], Export=rows)
    (tmp_path / "o.json").write_text(json.dumps(new))
    (tmp_path / "o.yaml").write_text(json.dumps({"orders": new}))
    for source in (tmp_path / "o.xlsx", tmp_path / "o.json", tmp_path / "o.yaml", new):
        data, said = read(tmp_path / plant, orders=source)
        assert data == csched.from_dict(PLANT | {"orders": new}).to_dict()
        assert "these orders are not read" in said


def test_orders_need_a_plant(tmp_path):
    with pytest.raises(csched.InputError, match="orders need a plant"):
        orders(tmp_path, "name,material,amount", {"activities": {}})


@pytest.mark.parametrize(
    ("heading", "value", "hours"),
    [
        ("Duration [min]", 90, 1.5),
        ("Duration in minutes", 20, 1 / 3),
        ("duration_min", 90, 1.5),
        ("Run time, hrs", 2, 2),
        ("Processing Time (s)", 5400, 1.5),
        ("Minutes", 90, 1.5),
        ("Std Hours,Weight (kg)", "2,500", 2),
        ("Duration (weeks)", 1, 168),
        ("Duration (hh:mm)", "1:30", 1.5),
        ("Run time,Time unit", "90,MIN", 1.5),
        ("Run time,Unit", "90,MIN", 1.5),
        ("Duration (min),Duration (max)", "1,2", [1, 2]),
    ],
)
def test_a_time_takes_the_unit_of_its_heading(tmp_path, heading, value, hours):
    heading = heading.replace("Run time, hrs", '"Run time, hrs"')
    data, _ = read(save(tmp_path, activities=f"Job,Machine,{heading} | a,m,{value}"))
    expected = {"units": ["m"], "activities": {"a": {"unit": "m", "duration": hours}}}
    assert data == csched.from_dict(expected).to_dict()


def test_amounts_and_rates_are_converted_to_the_units_of_the_tasks(tmp_path):
    texts = {
        "tasks": "name,Batch (min),Max batch (kg),Duration per amount (min/t),Rate (t/min)"
        " | cook,1,500,600, | fill,,,,0.002",
        "recipes": "task,material,Output (%) | cook,jam,90 | fill,jam,100",
        "materials": "name,Stock (t),Price (€/t) | jam,0.5,2000",
        "orders": "name,material,Amount (t) | A,jam,1.2",
        "settings": "setting,value | objective,makespan",
    }
    data, said = read(save(tmp_path, **texts))
    cook, fill = data["tasks"].values()
    assert (cook["batch"], cook["duration_per_amount"], fill["rate"]) == ([1, 500], 0.01, 120)
    assert (cook["outputs"], data["orders"]["A"]["amount"]) == ({"jam": 0.9}, 1200)
    assert data["materials"]["jam"] == {"initial": 500, "price": 2}
    assert '"Amount (t)" is converted from "t" to "kg"' in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,duration,Cost (€/h) | a,1,5", 'cannot be given in "€/h"'),
        ("name,duration,use: crew | a,1,5", 'Did you mean "uses: crew"'),
        ("name,duration,Uses crew | a,1,5", 'Did you mean "uses: crew"'),
        ("name,Duraton | a,1", 'Did you mean "duration"'),
        ("Nmae,duration | a,1", 'Did you mean "name"'),
        ("name,duration,Predecessors | a,1, | b,1,a", 'takes a table "lags"'),
        ("Order,Op,Machine,Hours | A,10,m,1 | A,20,n,1", "only one runs"),
    ],
)
def test_a_column_that_would_change_the_schedule_is_not_dropped(tmp_path, text, message):
    with pytest.raises(csched.InputError, match=message) as caught:
        read(save(tmp_path, activities=text))
    assert "\n" not in str(caught.value)


def test_dates_for_information_need_no_start(tmp_path):
    text = "name,duration,Delivery date | a,1,2027-03-02"
    data, said = read(save(tmp_path, activities=text))
    assert data["activities"] == {"a": {"duration": 1}} and 'need the setting "start"' in said


@pytest.mark.parametrize(
    ("release", "due", "times"),
    [
        ("4/3/2027 6:00", "13/3/2027 6:00", (78, 294)),
        ("03-04-2027 6:00", "03-13-2027 6:00 AM", (78, 294)),
        ("3/4/27 6:00", "3/13/27 6:00", (78, 294)),
        ("03.04.2027 6:00", "03.13.2027 6:00", (78, 294)),
        ("04.03.27 6:00", "05.03.27 6:00", (78, 102)),
    ],
)
def test_a_column_settles_the_order_of_day_and_month(tmp_path, release, due, times):
    text = f"name,duration,due | a,1,{release} | b,1,{due}"
    data, said = read(save(tmp_path, activities=text, settings=START))
    assert tuple(entry["due"] for entry in data["activities"].values()) == times
    assert "is read as 2027-03-04" in said


def test_dates_that_a_spreadsheet_has_half_converted_are_doubted(tmp_path):
    rows = [["name", "duration", "release"], ["a", 1, datetime(2027, 4, 3)], ["b", 1, "3/13/2027"]]
    start = [["setting", "value"], ["start", datetime(2027, 3, 1)]]
    assert "swapped day" in read(workbook(tmp_path / "p.xlsx", activities=rows, settings=start))[1]


WORK = "Job,Product,Machine,Hours | a,red,mixer,1 | b,blue,mixer,1 | c,red,mill,1 | d,x,oven,1"
PAIR = {"red": {"blue": 1}, "blue": {"red": 2}}
BOTH = {"mixer": PAIR, "mill": PAIR}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("From \\ To,red,blue | red,,1 | blue,2,-", BOTH),
        ("To \\ From,red,blue | red,x,2 | blue,1,x", BOTH),
        ("From → / To ↓,red,blue | red,,2 | blue,1,", BOTH),
        (",,From | ,,red,blue | To,red,,2 | ,blue,1,", BOTH),
        ("Changeovers in minutes | ,Red,Blue | Red,,60 | Blue,120,", BOTH),
        ("Mixer (min),blue,red | red,60, | blue,,120", {"mixer": PAIR}),
        ("unit,from,red,blue | mill,red,,1 | ,blue,2,", {"mill": PAIR}),
        (
            "mixer | ,red,blue | red,,1 | blue,2, |  | mill | ,red,blue | red,,5 | blue,,",
            {"mixer": PAIR, "mill": {"red": {"blue": 5}}},
        ),
        ("From product,To product,Minutes | red,blue,60 | blue,red,120", BOTH),
    ],
)
def test_changeovers_as_a_grid_or_without_a_unit(tmp_path, text, expected):
    data, said = read(save(tmp_path, activities=WORK, changeovers=text))
    units = {name: unit for name, unit in data["units"].items() if unit}
    assert json.loads(json.dumps(units).lower()) == {
        name: {"changeovers": table} for name, table in expected.items()
    }
    assert '"Product" as family' in said


def test_a_grid_for_each_unit_on_a_sheet_of_its_own(tmp_path):
    grids = {
        "Changeovers mixer": ",red,blue | red,,1 | blue,2,",
        "Setup mill": ",red,blue | red,,5 | blue,,",
    }
    units = read(save(tmp_path, activities=WORK, **grids))[0]["units"]
    assert units["mixer"]["changeovers"] == PAIR
    assert units["mill"]["changeovers"] == {"red": {"blue": 5}}


def test_sheets_go_by_their_names_and_then_by_their_headings(tmp_path):
    work = [["Batch", "Machine", "Hours"], ["a", "m", 2]]
    expected = {"units": ["m"], "activities": {"a": {"unit": "m", "duration": 2}}}
    expected = csched.from_dict(expected).to_dict()
    for sheets in (
        {"Week 9": work, "Pivot": [["Row Labels", "Sum of Hours"], ["m", 2]]},
        {"Jobs": work, "Machines": [["Machine"], ["m"]], "Old": work},
        {"Tasks": work},
        {"Orders": work},
        {"activities": work, "Orders": [["Order", "Qty"], ["A", 5]]},
    ):
        data, said = read(workbook(tmp_path / "p.xlsx", **sheets))
        assert data == expected and all(f'sheet "{name}"' in said for name in sheets)
    two = workbook(tmp_path / "p.xlsx", **{"Week 9": work, "Week 10": work[:1]})
    with pytest.raises(csched.InputError, match='each of "Week 9", "Week 10" may be'):
        read(two)
    assert read(two, headings={"Week 9": "activities"})[0] == expected
    with pytest.raises(csched.InputError, match='Did you mean "calendars"'):
        read(workbook(tmp_path / "p.xlsx", activities=work, calenders=[["name"], ["c"]]))


def test_every_command_takes_orders_and_headings(run, tmp_path):
    csched.write(csched.from_dict(PLANT), "p.yaml")
    save(tmp_path, o="Nr,material,Wieviel,due | A,jam,50,9")
    flags = ("--orders", "o.csv", "--heading", "Nr=name", "--heading", "Wieviel=amount", "--strict")
    for command in (
        ("solve", "p.yaml", "-o", "r.json"),
        ("check", "p.yaml", "r.json"),
        ("reschedule", "p.yaml", "r.json", "--now", 1),
        ("report", "p.yaml", "r.json"),
        ("convert", "p.yaml", "all.json"),
        ("batch", "p.yaml", "--processes", 1, "-o", "cases.csv"),
    ):
        assert run(*command, *flags)[::2] == (0, ""), command
    assert list(csched.read("all.json").orders) == ["A"]
    (stored,) = (tmp_path / "cases-results").glob("*.json")
    assert json.loads(stored.read_text())["deliveries"][0]["order"] == "A"
    for output in (("solve", "p.yaml", "-o", "o.csv"), ("convert", "p.yaml", "./")):
        assert run(*output, *flags)[0] == 2
    assert (tmp_path / "o.csv").read_text().startswith("Nr,")
