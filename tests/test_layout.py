"""Imports point down the architecture's table."""

import ast
import subprocess
import sys

from tests.support import ROOT

MAY_IMPORT = {
    "model": set(),
    "checking": {"model"},
    "_core": set(),
    "encoding": {"model", "_core"},
    "search": {"model", "_core", "encoding", "checking"},
    "planning": {"model", "checking", "search"},
    "formats": {"model"},
    "report": {"model", "checking"},
    "replanning": {"model", "checking", "encoding", "search", "planning"},
}


def test_imports_point_down():
    for package, allowed in MAY_IMPORT.items():
        for path in (ROOT / "csched" / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
            ours = {module.split(".")[1] for module in modules if module.startswith("csched.")}
            assert ours <= allowed | {package}, path


def test_importing_csched_loads_no_heavy_library():
    heavy = {"highspy", "numpy", "ortools", "plotly", "matplotlib", "openpyxl"}
    code = f"import sys, csched; assert not {heavy} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
