"""The example files that come with csched."""

from __future__ import annotations

from pathlib import Path

from csched.model.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parent.parent


def examples() -> dict[str, Path]:
    """The build copies them into the package; in a clone they lie beside it."""
    folder = (
        _PACKAGE / "_examples"
        if (_PACKAGE / "_examples").is_dir()
        else _PACKAGE.parent / "examples"
    )
    return {file.stem: file for file in sorted(folder.glob("*.yaml"))}


def find_example(name: str) -> Path:
    known = examples()
    if name.removesuffix(".yaml") not in known:
        raise InputError(f'unknown example "{name}".{suggestion(name, known)}')
    return known[name.removesuffix(".yaml")]


def purpose(file: Path) -> str:
    """The first line of its opening comment."""
    return file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
