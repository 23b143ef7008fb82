"""The examples in the docs run, the output that they show is real, and what they name exists."""

import json
import re
import shlex

import pytest

import csched
from csched.cli import main
from tests.support import ROOT, python
from tests.test_layout import declared_keys

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

FOLDERS = ".ci", "benchmarks", "csched", "docs", "examples", "tests"
# A name in backticks with a slash or a source file's suffix. Placeholders are in capitals.
QUOTED_PATH = r"`((?!\.\.)[a-z_.][\w.-]*(?:/[\w./-]*|\.(?:py|pyx|pxd|pyi|sh|toml)))`"
PATH_IN_COMMAND = rf"(?<![\w/])((?:{'|'.join(FOLDERS)})/[\w./-]*\w)"
INSTANCE_NAMES = {"lags-ubo1000/psp17"}


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for text in TEXTS.values() for block in pattern.findall(text)]


def links(page):
    """Each relative link's file and anchor."""
    found = re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", TEXTS[page])
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@pytest.fixture(scope="module")
def path_endings():
    """A page may name a path from the root, from `csched/` or from the package it speaks of."""
    files = [*ROOT.glob("*.*"), *(file for name in FOLDERS for file in (ROOT / name).rglob("*"))]
    # A moved package leaves its folder behind, with nothing but built files in it.
    sources = [f for f in files if f.is_file() and f.suffix not in (".pyc", ".so", ".pyd")]
    paths = {file.relative_to(ROOT).parts for file in sources}
    return {"/".join(p[i:j]) for p in paths for j in range(len(p) + 1) for i in range(j)}


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: str(len(code)))
def test_python_examples(code, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert" in code
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("session", blocks("console"), ids=lambda session: session.split("\n")[0])
def test_shown_output(session, capsys, monkeypatch):
    command, *shown = session.splitlines()
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)[2:]) == 0
    printed = capsys.readouterr().out.splitlines()
    # The time varies, and so may the choice among optimal schedules.
    assert (printed[:3], printed[5], len(printed)) == (shown[:3], shown[5], len(shown))


@pytest.mark.parametrize("text", [text for text in blocks("yaml") if "# optimum: " in text])
def test_each_recipe_has_the_optimum_that_it_says(text, tmp_path):
    (tmp_path / "recipe.yaml").write_text(text)
    result = csched.solve(csched.read(tmp_path / "recipe.yaml"))
    expected = json.loads(text.partition("# optimum: ")[2])
    assert (result.status, result.notes) == ("optimal", ())
    assert (list(result.objectives) or result.objective) == expected


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXTS[target], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@each_page
def test_named_paths_exist(page, path_endings):
    text = TEXTS[page]
    named = re.findall(QUOTED_PATH, text) + re.findall(PATH_IN_COMMAND, text)
    modules = re.findall(r"python -m ([\w.]+)", text)
    named += [f"{module.replace('.', '/')}.py" for module in modules]
    assert {path.rstrip("/") for path in named} - INSTANCE_NAMES - path_endings == set()


def test_the_reference_names_every_key():
    keys = {*declared_keys(csched.Problem.declared), *declared_keys(csched.Plant.declared)}
    text = "".join(TEXTS[ROOT / f"docs/reference/{name}.md"] for name in ("format", "plants"))
    code = " ".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))
    assert keys - set(re.findall(r"\w+", code)) == set()


def test_the_index_lists_every_page():
    index = ROOT / "docs/index.md"
    assert set(PAGES[1:]) - {target for target, _ in links(index)} == {index}


@pytest.mark.parametrize(
    ("words", "status"), [("order_books examples books", 0), ("plants absent", 2)]
)
def test_a_benchmark_without_its_instances_says_where_to_get_them(words, status):
    run = python("-m", *f"benchmarks.{words}".split(), cwd=ROOT)
    assert run.returncode == status
    assert "docs/internals/benchmarks.md" in run.stdout + run.stderr
