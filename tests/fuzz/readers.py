"""Fuzzes one reader with atheris. Anything but a problem or an InputError is a fault.

Usage: python -m tests.fuzz.readers READER [-max_total_time=SECONDS and other flags of libFuzzer]
"""

import io
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["csched"]):
    import csched
    import csched.formats.tables.results.files
    import csched.formats.tables.workbook
    import csched.formats.yaml_format
    from csched.formats.results import read_result
    from csched.formats.tables.changes import read_changes

from tests.support import ROOT, SHARED
from tests.test_formats import PUBLIC

SUFFIXES = {
    "yaml": [".yaml"],
    "json": [".json"],
    "psplib": [".sm"],
    "progen": [".sch"],
    "patterson": [".rcp"],
    "shops": [".jsp", ".fjs", ".txt"],
    "csv": ["/"],
    "workbook": [".xlsx"],
    "results": ["/"],
}
BOUNDARY = b"\n@@"  # between the files of a folder, or the members of a workbook


def joined(members):
    return BOUNDARY.join(name.encode() + b"\n" + content for name, content in members)


def parts(raw):
    pieces = (piece.partition(b"\n") for piece in raw.split(BOUNDARY)[:30])
    return {name.decode("ascii", "ignore")[:60].replace("\0", ""): text for name, _, text in pieces}


def seeds(reader, folder):
    if reader in ("psplib", "progen", "patterson", "shops"):
        wanted = [*SUFFIXES[reader], *[".mm"] * (reader == "psplib")]
        for directory in SHARED.glob("benchmarks/*/"):
            files = [file for file in directory.iterdir() if file.suffix in wanted]
            if files and (file := min(files, key=lambda f: f.stat().st_size)).stat().st_size < 9000:
                yield file.read_bytes()
        yield from (text.encode() for _, text, *_ in PUBLIC)
        return
    for file in (ROOT / "tests/data/format-1").glob("*.yaml"):
        problem, target = csched.read(file), f"{folder}/{file.stem}{SUFFIXES[reader][0]}"
        if reader == "results":
            result = read_result(file.with_suffix(".result.json"))
            csched.write(result, target, problem)
            csched.write(result, alone := Path(folder, "schedule.csv"), problem)
            for tables in (Path(target).iterdir(), [alone]):
                yield joined((table.name, table.read_bytes()) for table in tables)
            continue
        csched.write(problem, target)
        if reader == "csv":
            yield joined((table.name, table.read_bytes()) for table in Path(target).iterdir())
            yield b"activities.csv\ncase;horizon;name\nlow;[1, 2];90 min\nhigh;1,5;13.3.2027\n"
        elif reader == "workbook":
            with zipfile.ZipFile(target) as book:
                names = (name for name in book.namelist() if "theme" not in name)
                yield joined((name, book.read(name)) for name in names)
        else:
            yield Path(target).read_bytes()
            csched.write(read_result(file.with_suffix(".result.json")), target)
            yield Path(target).read_bytes()


def saved(raw, folder, suffix):
    """Containers are packed here, since the fuzzer would never get past a checksum."""
    if suffix == "/":
        for old in folder.iterdir():
            old.unlink()
        for name, content in parts(raw).items():
            if name.removesuffix(".csv").isalpha():
                (folder / name).write_bytes(content)
        return folder
    if suffix == ".xlsx":
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as book:
            for name, content in parts(raw).items():
                book.writestr(name or "-", content)
        raw = packed.getvalue()
    (path := folder / f"input{suffix}").write_bytes(raw)
    return path


def attempt(read, path):
    try:
        return read(path)
    except csched.InputError:
        return None


def main(reader, flags, scratch):
    corpus, work = (Path(tempfile.mkdtemp(dir=scratch)) for _ in range(2))
    for number, seed in enumerate(seeds(reader, scratch)):
        (corpus / str(number)).write_bytes(seed)

    stored = [csched.read(file) for file in (ROOT / "tests/data/format-1").glob("*.yaml")]

    def one(raw):
        for suffix in SUFFIXES[reader]:
            path = saved(raw, work, suffix)
            if reader == "results":
                for problem in (None, *stored):
                    attempt(partial(read_result, problem=problem), path)
            elif problem := attempt(csched.read, path):
                assert csched.from_dict(problem.to_dict()) == problem
            elif reader in ("yaml", "json"):
                attempt(read_result, path)
            elif reader == "csv":
                attempt(read_changes, path / "activities.csv")

    atheris.Setup([sys.argv[0], "-timeout=20", *flags, str(corpus)], one)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2:], scratch)
