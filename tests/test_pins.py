"""Pins and frozen hours in a problem's rescheduling."""

import json

import pytest

import csched

JOBS = {name: {"duration": 2, "unit": "u"} for name in "abc"}
SHOP = {"objective": "completion", "units": ["u", "v"], "activities": JOBS}


def schedule(pinned="", **starts):
    rows = ({"name": n, "unit": "u", "start": s, "end": s + 2} for n, s in starts.items())
    return {"activities": [row | {"pinned": row["name"] in pinned} for row in rows]}


def again(data, old, now, **options):
    problem = csched.from_dict(data)
    new = csched.reschedule(problem, old, now=now, workers=1, time_limit=60, **options)
    assert csched.check(problem, new) == []
    return new, {entry.name: entry.start for entry in new.activities}


def with_rush(**keys):
    return SHOP | {"activities": JOBS | {"rush": {"duration": 1, "unit": "u", **keys}}}


def test_a_pinned_activity_keeps_its_place_and_its_pin():
    new, starts = again(SHOP, schedule("b", a=0, b=5, c=9), 1)
    assert starts == {"a": 0, "c": 2, "b": 5}
    assert [entry.name for entry in new.activities if entry.pinned] == ["b"]
    assert (new.status, new.bound, new.notes) == ("feasible", None, ())


def test_a_pin_keeps_the_mode_and_the_unit():
    modes = [{"duration": 1, "unit": "v"}, {"duration": 2, "unit": ["v", "u"]}]
    data = SHOP | {"activities": JOBS | {"b": {"modes": modes, "skip_cost": 0}}}
    old = schedule("b", a=0, b=2, c=4)
    old["activities"][1]["mode"] = 1
    new, _ = again(data, old, 1)
    assert [(e.mode, e.unit, e.start) for e in new.activities if e.name == "b"] == [(1, "u", 2)]


def test_a_pin_between_two_ticks_goes_to_the_nearest():
    new, starts = again(SHOP, schedule("b", a=0, b=5.25, c=9), 1)
    assert starts["b"] == 5 and [entry.name for entry in new.activities if entry.pinned] == ["b"]
    assert new.notes == ('"b" is pinned at 5, since starts lie on steps of 1 h',)


def test_pins_at_thirds_hold_where_time_is_real():
    jobs = {name: JOBS[name] | {"due": due} for name, due in zip("abc", (5, 7, 10), strict=True)}
    old = schedule("abc", a=10 / 3, b=16 / 3, c=22 / 3)
    new, starts = again(SHOP | {"objective": "squared_lateness", "activities": jobs}, old, 1)
    assert starts == pytest.approx({"a": 10 / 3, "b": 16 / 3, "c": 22 / 3}) and not new.notes


def test_a_pin_keeps_its_alternative():
    jobs = JOBS | {"quick": {"duration": 1, "unit": "v"}}
    data = SHOP | {"activities": jobs, "alternatives": {"way": [["quick"], ["b"]]}}
    assert "quick" in again(data, schedule(a=0, b=2, c=4), 1)[1]
    assert again(data, schedule("b", a=0, b=2, c=4), 1)[1] == {"a": 0, "b": 2, "c": 4}


def test_new_work_waits_for_the_end_of_the_freeze():
    old = schedule(a=0, b=3, c=5)
    assert again(with_rush(), old, 1)[1]["rush"] == 2
    assert again(with_rush(), old, 1, freeze=3)[1] == {"a": 0, "b": 3, "rush": 5, "c": 6}


def test_what_cannot_hold_is_named_and_the_rest_holds():
    new, starts = again(with_rush(release=2, deadline=3), schedule("bc", a=0, b=2, c=7), 1)
    assert starts == {"a": 0, "rush": 2, "b": 3, "c": 7}
    assert new.notes == ('the pin on "b" could not be held: b starts 1 h later, at 3',)
    new, _ = again(with_rush(deadline=3), schedule(a=0, b=3, c=5), 1, freeze=3)
    assert new.notes == ("the freeze until 4 could not be held: rush is new: 2 to 3 on u",)


def test_an_infeasible_file_is_not_blamed_on_its_pins():
    problem = csched.from_dict(with_rush(deadline=1))
    new = csched.reschedule(problem, schedule("b", a=0, b=2, c=4), now=1, workers=1)
    assert new.status == "infeasible" and any("rush" in reason for reason in new.reasons)


@pytest.mark.parametrize("freeze", [-1, "soon"])
def test_a_freeze_is_a_duration(freeze):
    with pytest.raises(csched.InputError, match="freeze"):
        csched.reschedule(csched.from_dict(SHOP), schedule(a=0, b=2, c=4), now=1, freeze=freeze)


def test_the_command_takes_a_freeze(run, tmp_path):
    csched.write(csched.from_dict(SHOP), "p.yaml")
    (tmp_path / "r.json").write_text(json.dumps(schedule(a=0, b=3, c=6)))
    status, out, _ = run("reschedule", "p.yaml", "r.json", "--now", 1, "--freeze", "150 min")
    assert status == 0 and "1 moved, 2 unchanged" in out and "c starts 1 h earlier" in out


@pytest.mark.parametrize("start", [5.0004, 5.12345, 5 + 1 / 11, 5 + 1 / 7])
@pytest.mark.parametrize("is_crowded", [False, True])
def test_a_pin_in_real_time_keeps_its_start(start, is_crowded):
    jobs = {name: job | {"due": 0} for name, job in JOBS.items()}
    jobs["rush"] = {"duration": 1, "unit": "u", "release": 9 if is_crowded else 2}
    jobs["rush"]["deadline"] = jobs["rush"]["release"] + 1
    data = SHOP | {"objective": "squared_lateness", "activities": jobs}
    new, starts = again(data, schedule("bc", a=0, b=start, c=9), 1)
    assert starts["b"] == pytest.approx(start, abs=1e-8)
    assert [e.name for e in new.activities if e.pinned] == (["b"] if is_crowded else ["b", "c"])
