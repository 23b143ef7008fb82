"""Opens a report in Chromium. It needs the extra `test`.

python -m benchmarks.report time FILE [RESULT.json]   how long it takes to write and to open
python -m benchmarks.report picture OUTPUT.png        the manual's picture
"""

import argparse
import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

import csched

EXAMPLE = Path(__file__).parent.parent / "examples/soft-drinks.yaml"
BREAKDOWN = {"unit": "bottle-line", "duration": 30, "window": [54, 84]}
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


@contextmanager
def opened(problem: Any, result: Any, height: int) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        path, begun = Path(folder, "report.html"), time.perf_counter()
        csched.write_report(problem, result, path)
        print(f"{len(result.activities)} activities, {path.stat().st_size / 1e6:.1f} MB")
        print(f"written in {time.perf_counter() - begun:.1f} s")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": height})
        begun = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(PAINTED)
        print(f"opened in {time.perf_counter() - begun:.1f} s")
        yield page


def measure(file: Path, saved: Path | None) -> None:
    problem = csched.read(file)
    result = csched.Result.from_dict(json.loads(saved.read_text())) if saved else None
    with opened(problem, result or csched.solve(problem, time_limit=20), 680) as page:
        for name, target in {
            "an order chosen": "#order-table tbody tr",
            "the work lists opened": "[aria-controls=work]",
        }.items():
            if page.is_visible(target):
                begun = time.perf_counter()
                page.click(target)
                page.evaluate(PAINTED)
                print(f"{name} in {time.perf_counter() - begun:.1f} s")


def picture(output: Path) -> None:
    """The soft drinks plant with a line out of order, and its latest order chosen."""
    data = csched.read(EXAMPLE).to_dict()
    data["maintenance"]["breakdown"] = BREAKDOWN
    plant = csched.from_dict(data)
    with opened(plant, csched.solve(plant, time_limit=10), 780) as page:
        page.click("#order-table tbody tr")
        page.evaluate("scrollTo(0, 0)")
        page.mouse.move(0, 0)
        page.screenshot(path=output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("command", choices=["time", "picture"])
    parser.add_argument("file", type=Path)
    parser.add_argument("result", type=Path, nargs="?")
    options = parser.parse_args()
    if options.command == "time":
        measure(options.file, options.result)
    else:
        picture(options.file)
