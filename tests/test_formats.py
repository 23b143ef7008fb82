"""Reading and writing files."""

import itertools
import json
import math
import random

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
MODES = """\
2 1 1 0
0 1 2 1 2 [0 0] [0 0]
1 2 2 2 3 [4 0 1 9] [2 3]
2 2 2 1 3 [-9 -9 -1 -9] [1 5]
3 1 0
0 1 0 0 0
1 1 2 1 1
  2 3 1 3
2 1 1 1 2
  2 5 0 0
3 1 0 0 0
1 4"""
PATTERSON = "4 1\n\n3\n0 0 2 2\n 3 1 2 1 4\n4 2 1 4\n0 0 0"
RULE = " +++++++++++++++++++++++++++++\n"
OR_LIBRARY = f"{RULE}\n instance two\n\n{RULE} Two jobs, 2x2 (Table 1, instance 5)\n {JOB_SHOP}"
ROUTES = "2 2\n0 3 -1 -1\n1 4 0 1 1 2 -1 -1"
FLOW_SHOP = " 3 2\n 5 2 4\n 3 6 1"
TAILLARD_FLOW = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    "  3  2  873654221  12  12\nprocessing times :\n 5 2 4\n 3 6 1"
)
TAILLARD_JOBS = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    "  2  2  840612802  398197754  6  6\nTimes\n 3 2\n 4 1\nMachines\n 1 2\n 2 1"
)
TWO_BY_TWO = ["J1.1", "J1.2", "J2.1", "J2.2"]
THREE_BY_TWO = [*TWO_BY_TWO, "J3.1", "J3.2"]
PUBLIC = [
    ("p.sch", MODES, 5, ["0", "1", "2", "3", "lag 3", "lag 5 back"]),
    ("p.rcp", PATTERSON, 5, ["1", "2", "3", "4"]),
    ("p.jss", OR_LIBRARY, 6, TWO_BY_TWO),
    ("p.data", ROUTES, 7, ["J1.1", "J2.1", "J2.2", "J2.3"]),
    ("p.txt", FLOW_SHOP, 12, THREE_BY_TWO),
    ("p.txt", TAILLARD_FLOW, 12, THREE_BY_TWO),
    ("p.txt", TAILLARD_JOBS, 6, TWO_BY_TWO),
    ("p.mm", PSPLIB, 7, ["1", "2", "3", "4"]),
    ("p.MM", MMLIB, 7, ["1", "2", "3", "4"]),
    ("p.SCH", LAGS, 5, ["0", "1", "2", "3"]),
    ("p.sch", STOCKS, 4, ["0", "1", "2", "3"]),
    ("p.jsp", JOB_SHOP, 6, TWO_BY_TWO),
    ("p.txt", JOB_SHOP, 6, TWO_BY_TWO),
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
    for size in range(2, len(text.rstrip("*\n"))):
        with pytest.raises(csched.InputError, match=rf"{name}:\d+: "):
            read(name, text[:size])


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (f"{OR_LIBRARY}\n{RULE} +++ EOF +++\n", JOB_SHOP),
        ("2 2\n0 3\n1 4 0 1 1 2", ROUTES),
        ("2 2\n0 3 1 2\n1 4\n", "2 2\n0 3 1 2 -1 -1\n1 4 -1 -1"),
        ("2 2\n3 2\n4 1\n1 2\n2 1", TAILLARD_JOBS),
        ("2 2\n0 1\n1 0\n3 2\n4 0", JOB_SHOP),
        ("3 2 873654221 12 12\n5 2 4\n3 6 1", FLOW_SHOP),
        ("3 2\n1 2 4\n1 6 1", "3 2\nprocessing times\n1 2 4\n1 6 1"),
        ("2 2\n5 2\n3 6", "2 2\nprocessing times\n5 2\n3 6"),
    ],
)
def test_layouts_of_one_shop(read, text, same):
    assert read("a.txt", text) == read("b.txt", same)


@pytest.mark.parametrize("text", [OR_LIBRARY, TAILLARD_FLOW, TAILLARD_JOBS])
def test_of_several_instances_the_first_is_read_with_a_warning(read, text):
    with pytest.warns(csched.InputWarning, match="first of the file's 3 instances"):
        problem = read("all.txt", "\n".join([text, *[text.replace("3", "9")] * 2]))
    assert problem == read("one.txt", text)


def test_lags_that_depend_on_modes(read):
    def least_makespan(durations, lags):
        for makespan in range(13):
            for modes in itertools.product(range(2), repeat=3):
                spans = (range(makespan + 1 - durations[k][modes[k]]) for k in range(3))
                for starts in itertools.product(*spans):
                    gaps = ((starts[j] - starts[i], 2 * modes[i] + modes[j]) for i, j in lags)
                    if all(
                        gap >= row[k] for (gap, k), row in zip(gaps, lags.values(), strict=True)
                    ):
                        return makespan
        return None

    rng, found = random.Random(1), set()
    for _ in range(40):
        durations = [[rng.randint(0, 2) for _ in range(2)] for _ in range(3)]
        pairs = rng.sample(list(itertools.permutations(range(3), 2)), 4)
        lags = {pair: [rng.randint(-4, 5) for _ in range(4)] for pair in pairs}
        lines = ["3 0 0 0", "0 1 0"]
        for k in range(3):
            own = {j + 1: f"[{' '.join(map(str, row))}]" for (i, j), row in lags.items() if i == k}
            lines.append(" ".join(map(str, [k + 1, 2, len(own), *own, *own.values()])))
        lines += ["4 1 0", "0 1 0", *(f"{k} 1 {a}\n2 {b}" for k, (a, b) in enumerate(durations, 1))]
        result = csched.solve(read("p.sch", "\n".join([*lines, "4 1 0"])), workers=1)
        assert result.status in ("optimal", "infeasible")
        assert result.objective == least_makespan(durations, lags)
        found.add(result.objective)
    assert None in found and len(found) > 5


@needs_shared
def test_published_files_open():
    sizes = {".rcp": lambda _: 302, ".txt": lambda stem: math.prod(map(int, stem[6:].split("x")))}
    files = [file for file in (SHARED / "cases/public-formats").iterdir() if file.suffix in sizes]
    assert files
    for file in files:
        assert len(csched.read(file).activities) == sizes[file.suffix](file.stem), file


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.txt", "2 2\n0 3\n1 4\n", "p.txt:1: this may be a job shop or a flow shop"),
        ("p.txt", "4 2\n0 3 1 2\n1 4 0 5\n", "p.txt:3: the line of job 3 is missing"),
        (
            "p.txt",
            "4 2\n0 3 1 2\n1 4 0 5\n0 1 2 1\n0 1 1 1",
            "p.txt:4: a machine must be at most 1",
        ),
        ("p.txt", TAILLARD_JOBS.replace("Times", "processing times :"), "this is an open shop"),
        ("p.rcp", f"{PATTERSON} 7", 'p.rcp:7: unexpected "7"'),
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
