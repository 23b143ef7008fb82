"""The one place where files are opened: decoding on the way in, atomic writes on the way out."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
from pathlib import Path

from csched.model.errors import InputError

LARGEST_FILE = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# An accented letter of UTF-8, or more high bytes in a row than a Western word has.
_NOT_WESTERN = re.compile(rb"(?P<utf8>\xc3[\x80-\xbf])|[\x80-\xff]{5}|(?:[\x81-\x8f].){2}")


class LineError(InputError):
    """An error at a line of a text. The caller adds the file's name."""

    def __init__(self, message: str, line: int = 1) -> None:
        super().__init__(message)
        self.line = line


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # Without a mark, UTF-16 shows in the zero bytes of Latin letters.
    for half, encoding in ((raw[1:200:2], "utf-16-le"), (raw[0:200:2], "utf-16-be")):
        if (
            len(half) > 3
            and 0.7 * len(half) < half.count(0)
            and raw[:200].count(0) == half.count(0)
        ):
            return raw.decode(encoding)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError as error:
        if other := _NOT_WESTERN.search(raw):
            place = error.start if other["utf8"] else other.start()
            cause = "this is neither UTF-8 nor Windows-1252. Save the file as UTF-8"
            raise LineError(cause, raw.count(b"\n", 0, place) + 1) from None
        return raw.decode("cp1252")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path}: the file is past the limit of {LARGEST_FILE // 2**20} MB")
    return raw


def read_text(path: Path, may_be_empty: bool = False) -> str:
    try:
        text = _decode(read_bytes(path))
    except UnicodeDecodeError:
        text = "\0"
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not readable text. Save it as UTF-8")
    if not (may_be_empty or text.strip()):
        raise InputError(f"{path}: the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/stdout, which must be written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:64]}.{os.urandom(6).hex()}.tmp")


def _cannot_write(path: Path, cause: str | None) -> InputError:
    return InputError(f"{path}: cannot write the file: {cause}")


def ensure_writable(path: Path) -> None:
    """Refuses a path now, so that no search is spent on a result that cannot be kept."""
    try:
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise _cannot_write(path, "it is read-only")
        if not _is_stream(path):
            scratch = _scratch_beside(path.resolve())
            scratch.touch(exist_ok=False)
            scratch.unlink()
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make the folder: {error.strerror}") from None


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, encoded(text))


def write_bytes(path: Path, content: bytes) -> None:
    """Leaves the old file or the new one, whole, whatever happens meanwhile."""
    ensure_writable(path)
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        if _is_stream(path):
            path.write_bytes(content)
            return
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
