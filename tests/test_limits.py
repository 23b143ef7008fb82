"""Hostile sizes, exhausted memory and disks, and a process that is killed."""

import json
import os
import shutil
import subprocess
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csched
from csched.testing.problem_data import problems
from tests.support import ROOT, optimum, plain_linux_only, python

PAINT = ROOT / "examples/paint.yaml"
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
HOSTILE = {
    "count.yaml": ("activities: {a: {duration: 1, count: 1000000000}}", "past the limit"),
    "lags.yaml": (
        "activities: {a: {duration: 1, count: 9999}}\nlags: [{from: a, to: a}]",
        "more lags",
    ),
    "aliases.yaml": (ALIASES, "aliases expand past"),
    "nested.yaml": ("activities: " + "[" * 100_000, "nesting"),
    "nested.json": ('{"activities": ' + "[" * 100_000, "nesting"),
    "nan.yaml": ("activities: {a: {duration: .nan}}", "expected a number"),
    "huge.yaml": ("activities: {a: {duration: 1e300}}", "too large"),
    "bomb.xlsx": (None, "unpacked, it is past the limit"),
}


def limited(limit, size, *arguments):
    code = f"import resource as r, sys, csched.cli; r.setrlimit(r.{limit}, ({size}, {size}))"
    return python("-B", "-c", f"{code}; sys.exit(csched.cli.main())", *arguments)


def write_zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(200):
            member.write(bytes(2**20))


@plain_linux_only
@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_file_is_refused_within_2_gb(tmp_path, name):
    (text, cause), path = HOSTILE[name], tmp_path / name
    path.write_text(text) if text else write_zip_bomb(path)
    finished = limited("RLIMIT_AS", 2**31, "solve", path)
    assert finished.returncode == 2 and cause in finished.stderr


@plain_linux_only
def test_a_disk_that_fills_leaves_the_old_file(tmp_path):
    (output := tmp_path / "r.json").write_text("old")
    finished = limited("RLIMIT_FSIZE", 100, "solve", PAINT, "-o", output)
    assert finished.returncode == 2 and "cannot write the file: File too large" in finished.stderr
    assert list(tmp_path.iterdir()) == [output] and output.read_text() == "old"
    assert "fill-dark#2" in finished.stdout
    finished = python("-m", "csched", "solve", PAINT, "-o", "/dev/full")
    assert finished.returncode == 2 and "No space left" in finished.stderr


DIES_AT_CALL = """
import os, sys, csched.cli
calls = int(sys.argv.pop())
def count(frame, event, _):
    global calls
    if frame.f_code.co_name == "write_bytes" or frame.f_back.f_code.co_name == "write_bytes":
        calls -= 1
        if not calls:
            os.kill(os.getpid(), 9)
sys.setprofile(lambda frame, event, _: frame.f_back and count(frame, event, _))
csched.cli.main()
"""


@plain_linux_only
def test_a_kill_during_the_write_leaves_the_old_file_or_the_new(tmp_path):
    output, found = tmp_path / "r.json", set()
    for calls in range(1, 1000, 5):
        output.write_text('{"objective": "old"}')
        finished = python("-c", DIES_AT_CALL, "solve", PAINT, "-o", output, calls)
        if finished.returncode == 0:
            break
        found.add(json.loads(output.read_text())["objective"])
    assert found == {"old", 14.5}


@plain_linux_only
@pytest.mark.skipif(not shutil.which("c++"), reason="needs a compiler")
def test_every_failed_allocation_in_a_kernel_is_a_memory_error(tmp_path):
    library = tmp_path / "failing_new.so"
    source = ROOT / "tests/data/failing_new.cpp"
    subprocess.run(["c++", "-shared", "-fPIC", "-O1", source, "-o", library, "-ldl"], check=True)
    environment = os.environ | {"LD_PRELOAD": str(library)}
    finished = python("-m", "tests.starved", cwd=ROOT, env=environment)
    places, mishandled = map(int, finished.stdout.split()[-2:])
    assert places > 200 and not mishandled, finished.stdout


POWERS = st.sampled_from([1, 10**3, 10**6, 10**9, 10**12, 10**14])
AMOUNTS = ("uses", "consumes", "produces", "initial")


def scaled(node, factor):
    if isinstance(node, dict):
        return {key: scaled(value, factor) for key, value in node.items()}
    if isinstance(node, list):
        return [scaled(item, factor) for item in node]
    return node and node * factor


@settings(max_examples=100)
@given(problems(), POWERS, POWERS, POWERS, st.sampled_from(["auto", "learn", "branch"]))
def test_large_numbers_are_refused_or_give_the_same_answer(data, time, amount, weight, method):
    data |= {
        "objective": {"completion": 1},
        "calendars": {},
        "stores": {},
        "units": list(data["units"]),
    }
    data["resources"] = dict.fromkeys(data["resources"], 3)
    if method == "branch":  # it refuses them by name
        data.pop("alternatives", None)
    modes = [mode for activity in data["activities"].values() for mode in activity["modes"]]
    for mode in modes:
        mode.pop("calendar", None)
    expected = optimum(data)
    data |= {key: scaled(data[key], amount) for key in ("resources", "materials")}
    data |= {"horizon": data["horizon"] * time, "objective": {"completion": weight}}
    times = ("duration", "setup", "release", "deadline", "due", "min", "max")
    for record in (*modes, *data["activities"].values(), *data["lags"]):
        record |= {key: scaled(record[key], time) for key in times if key in record}
        record |= {key: scaled(record[key], amount) for key in AMOUNTS if key in record}
    try:
        result = csched.solve(csched.from_dict(data), method=method, time_limit=1, workers=1)
    except csched.InputError as error:
        assert "limit" in str(error) or "large" in str(error)
        return
    if result.status in ("optimal", "infeasible"):
        assert result.objective == (None if expected == "infeasible" else expected * time * weight)
