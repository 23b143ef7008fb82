"""The architecture's rules, read from the source."""

import ast
import graphlib
import re
import subprocess
import sys
from functools import cache

import pytest

import csched
from csched.model.calendars import Shifts
from csched.model.keys import Declaration
from tests.support import ROOT

# From the bottom up. A package imports only from those on earlier lines.
LAYERS = """
_version _core model
ir checking testing
presolve runtime report formats
solvers lowering showing
scheduling
planning
dispatch
replanning
solving
batch
cases
__init__ cli
__main__
""".strip().splitlines()
LAYER_OF = {package: level for level, line in enumerate(LAYERS) for package in line.split()}
CORE = ("_core", "ir", "presolve", "runtime", "solvers")
# Keys that are the field's own words too, or plain English.
SHARED_WORDS = """
after amount batch break breaks calendar calendars capacity cost cost_per_amount count csched
deadline due family fill fills from hold holds horizon initial input inputs lag lags max min mode
modes name objective order orders output outputs period price rate ready release setup share start
task tasks time to type use waiting weight window completion earliness makespan tardiness
max_tardiness level shift shifts alternative alternatives size load step steps swap swaps
"""
# Where such a word means something else: a unit of measure, or a paper's title.
OTHER_MEANINGS = r"(whole|file's|own|one|work)[ _]units?|units? of|continuous material flows"

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for pattern in ("*.pxd", "*.py", "*.pyx")
    for path in (ROOT / "csched").rglob(pattern)
}


def package_of(module):
    return module.split(".")[1] if "." in module else "__init__"


def _named_in(path):
    """Imports inside functions, those for type checkers and Cython's count too."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        yield from re.findall(r"^ *(?:from|c?import) ([\w.]+)", text, re.MULTILINE)
        return
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, path
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in SOURCES else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@cache
def imports(module):
    paths = {SOURCES[module], SOURCES[module].with_suffix(".pxd")}
    return {name for path in paths if path.is_file() for name in _named_in(path)} - {module}


def ours(module):
    return {name for name in imports(module) if name.split(".")[0] == "csched"}


def test_imports_point_down():
    for module in SOURCES:
        for package in set(map(package_of, ours(module))) - {package_of(module)}:
            assert LAYER_OF[package] < LAYER_OF[package_of(module)], (module, package)


def test_no_module_is_in_an_import_circle():
    graph = {module: ours(module) for module in SOURCES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(SOURCES)


def test_the_checker_shares_no_code_with_the_solvers():
    own = [module for module in SOURCES if package_of(module) == "checking"]
    assert {package_of(name) for module in own for name in ours(module)} == {"checking", "model"}


def test_one_module_calls_highs():
    assert [m for m in SOURCES if "highspy" in imports(m)] == ["csched.runtime.highs"]


def declared_keys(value):
    if isinstance(value, Shifts):
        return  # a rota's keys stand in no file
    yield from value.keys if isinstance(value, Declaration) else getattr(value, "terms", ())
    for part in value.parts:
        yield from declared_keys(part)


def test_below_the_lowering_nothing_knows_the_users_file():
    keys = {*declared_keys(csched.Problem.declared), *declared_keys(csched.Plant.declared)}
    words = (keys | {key.removesuffix("s") for key in keys} | {"activity"}) - {
        *SHARED_WORDS.split()
    }
    assert {"changeover", "skip_cost", "shelf_life", "unit", "squared_lateness"} <= words
    pattern = re.compile(rf"(?<![a-z])({'|'.join(words)})(?![a-z])")
    plain = {f"csched.model.{name}" for name in ("errors", "frozen", "numbers", "result")}
    for module in (module for module in SOURCES if package_of(module) in CORE):
        assert {name for name in ours(module) if package_of(name) == "model"} <= plain, module
    found = []
    for package in CORE:
        for path in sorted((ROOT / "csched" / package).rglob("*.p[xy]*")):
            if path.suffix != ".pyc":
                text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.read_text(encoding="utf-8"))
                text = re.sub(OTHER_MEANINGS, "", text.lower())
                for match in pattern.finditer(text):
                    line = text.count("\n", 0, match.start()) + 1
                    found.append(f'{path.relative_to(ROOT)}:{line}: "{match[0]}"')
    if found:
        cure = (
            "These are keys of the user's file, which nothing below the lowering may name, even "
            "in a comment. Use the core's word (docs/glossary.md), or give the core's field a name "
            "that is no key. If it is the field's own word too, or plain English, add it to "
            "SHARED_WORDS in tests/test_layout.py."
        )
        pytest.fail("\n".join([*found, cure]), pytrace=False)


def test_each_module_and_each_shared_class_says_what_it_is():
    trees = {p: ast.parse(p.read_text(encoding="utf-8")) for p in (ROOT / "csched").rglob("*.py")}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    shared = {alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names}
    classes = [node for node in nodes if isinstance(node, ast.ClassDef) and node.name in shared]
    assert [node.name for node in classes if not ast.get_docstring(node)] == []
    assert [path for path, tree in trees.items() if not ast.get_docstring(tree)] == []


def test_each_kernel_has_a_stub():
    kernels = list((ROOT / "csched").rglob("*.pyx"))
    assert kernels and all(path.with_suffix(".pyi").is_file() for path in kernels)


def test_importing_csched_loads_no_heavy_library():
    heavy = {"highspy", "numpy", "ortools", "plotly", "matplotlib", "openpyxl"}
    heavy |= {"distributed", "hypothesis", "loky", "psutil", "yaml"}
    code = f"import sys, csched; assert not {heavy} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_plain_solve_does_not_pass_through_replanning():
    code = "import sys, csched; csched.solve(csched.read('examples/paint.yaml'))"
    code += "; assert 'csched.replanning' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
