"""Reading and writing files."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from tests.support import SHARED, needs_shared

PSPLIB = """\
*****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
*****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
-----
  1      1     0       0    0
  2      1     1       2    9
         2     3       2    1
  3      1     4       2    1
  4      1     0       0    0
*****
RESOURCEAVAILABILITIES:
  R 1  N 1
    3    5
*****"""
MMLIB = PSPLIB.replace("DURATIONS:", "DURATIONS").replace(
    "RESOURCEAVAILABILITIES:", " RESOURCE AVAILABILITIES "
)
SUCCESSORS = "0 1 2 1 2 [0] [0]\n1 1 2 2 3 [1] [2]\n2 1 2 1 3 [-4] [3]\n3 1 0\n"
LAGS = f"2 1 0 0\n{SUCCESSORS}0 1 0 0\n1 1 2 2\n2 1 3 2\n3 1 0 0\n3"
STOCKS = f"2\t1\n{SUCCESSORS}0 1 0\n1 1 -2\n2 1 3\n3 1 0\n-2\n1"
JOB_SHOP = "2 2\n0 3 1 2\n1 4 0 0"
FLEXIBLE = "2 2 1.5\n1 2 1 3 2 5\n2 1 1 2 1 2 1"
PUBLIC = [
    ("p.mm", PSPLIB, 7, ["1", "2", "3", "4"]),
    ("p.MM", MMLIB, 7, ["1", "2", "3", "4"]),
    ("p.SCH", LAGS, 5, ["0", "1", "2", "3"]),
    ("p.sch", STOCKS, 4, ["0", "1", "2", "3"]),
    ("p.jsp", JOB_SHOP, 6, ["J1.1", "J1.2", "J2.1", "J2.2"]),
    ("p.txt", JOB_SHOP, 6, ["J1.1", "J1.2", "J2.1", "J2.2"]),
    ("p.fjs", FLEXIBLE, 5, ["J1.1", "J2.1", "J2.2"]),
    ("p.txt", FLEXIBLE, 5, ["J1.1", "J2.1", "J2.2"]),
]


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return csched.read(path)

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(("name", "text", "optimum", "names"), PUBLIC)
def test_public_formats(read, name, text, optimum, names, newline):
    result = csched.solve(read(name, text.replace("\n", newline)))
    assert (result.objective, [entry.name for entry in result.activities]) == (optimum, names)


@pytest.mark.parametrize(("name", "text"), [case[:2] for case in PUBLIC])
def test_a_truncated_public_file_is_refused_with_a_line(read, name, text):
    for size in range(1, len(text.rstrip("*\n"))):
        with pytest.raises(csched.InputError, match=rf"{name}:\d+: "):
            read(name, text[:size])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.yaml", "activities:\n  a:\n    duraton: 1", 'p.yaml:3: activity "a": unknown key'),
        ("p.yaml", "activities:\n  a: {duration: 1}\n  a: {}", 'p.yaml:3: the key "a" is repeated'),
        ("p.yaml", "activities:\n  a: {duration: 1,", "p.yaml:2: not valid YAML"),
        ("p.yaml", "activities:\n\ta: 1", "Indent with spaces"),
        ("p.yaml", "activities: {}\nlags:\n- {}\n", 'p.yaml:3: lag 1: the key "from" is missing'),
        ("p.yaml", "activities: *x", 'the alias "*x"'),
        ("p.yaml", "activities: {}\n---\nactivities: {}", "p.yaml:3: a second document"),
        ("p.yaml", "[" * 100_000, "nesting"),
        ("p.yaml", " \n", "the file is empty"),
        ("p.yaml", b"PK\x03\x04\x00", "not readable text"),
        ("p.json", '{"activities":\n{"a":\n\t{"duration":\n-1}}}', 'p.json:3: activity "a": dura'),
        ("p.json", '{"units": [\n"a",\n"a"], "activities": {}}', "p.json:3: units: the unit"),
        ("p.json", '{"activities": {},\n"activities": {}}', 'p.json:2: the key "activities" is'),
        ("p.json", '{"activities":\n{"a"', "p.json:2: not valid JSON"),
        ("p.json", "[" * 100_000, "nesting"),
        ("p.doc", "x", 'unknown suffix ".doc"'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_carry_the_line(read, name, text, message):
    with pytest.raises(csched.InputError) as caught:
        read(name, text)
    assert message in str(caught.value)


def test_names_stay_as_typed(read):
    text = "units: [no, 010, 1.10]\nactivities:\n  on: {duration: 010, unit: 1.10, family: 1e3}"
    data = read("p.yaml", text).to_dict()
    assert list(data["units"]) == ["no", "010", "1.10"]
    assert data["activities"] == {"on": {"family": "1e3", "unit": "1.10", "duration": 10}}


def test_anchors_and_merges(read):
    text = "activities:\n  a: &base {duration: 2, due: 3}\n  b: {<<: *base, due: 4}\n  c: *base"
    assert [a["due"] for a in read("p.yaml", text).to_dict()["activities"].values()] == [3, 4, 3]


def test_an_alias_bomb_is_refused(read):
    rows = [f"x{k + 1}: &x{k + 1} [{', '.join([f'*x{k}'] * 10)}]" for k in range(12)]
    with pytest.raises(csched.InputError, match="aliases expand"):
        read("p.yaml", "\n".join(["x0: &x0 1", *rows]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    problem = read("p.yaml", "activities:\r\n  Rührer: {duration: 1}\r\n".encode(encoding))
    assert list(problem.activities) == ["Rührer"]


names = st.sampled_from(["null", "~", "<<", "no", "1.10", "010", " a"]) | st.text(
    st.characters(codec="utf-8"), min_size=1
)


@given(names, st.sampled_from([".yaml", ".json"]))
def test_any_name_survives_a_file(tmp_path_factory, name, suffix):
    problem = csched.from_dict(
        {
            "name": name,
            "start": "2027-03-01T06:00",
            "units": {name: {"last_family": name}},
            "materials": {name: {"initial": float("inf"), "min": None}},
            "activities": {name: {"duration": ["123456789012.000000001", None], "unit": name}},
        }
    )
    path = tmp_path_factory.getbasetemp() / f"p{suffix}"
    csched.write(problem, path)
    assert csched.read(path) == problem


@needs_shared
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_shared_files_survive_conversion(tmp_path, suffix):
    folders = [folder for folder in (SHARED / "benchmarks").iterdir() if folder.is_dir()]
    firsts = [min(folder.iterdir()) for folder in folders if "1000" not in folder.name]
    for path in [*firsts, *(SHARED / "cases/papers").iterdir()]:
        problem = csched.read(path)
        csched.write(problem, tmp_path / f"p{suffix}")
        assert csched.read(tmp_path / f"p{suffix}") == problem, path


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "p.json"
    path.write_text("{}")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(csched.InputError, match="No space left"):
        csched.write(csched.from_dict({"activities": {}}), path)
    assert (json.loads(path.read_text()), list(tmp_path.iterdir())) == ({}, [path])


def test_a_header_cannot_ask_for_any_number_of_machines(tmp_path):
    (tmp_path / "p.jsp").write_text("0 73335")
    with pytest.raises(csched.InputError, match="machines must be at most"):
        csched.read(tmp_path / "p.jsp")
