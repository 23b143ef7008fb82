"""The formats of public benchmarks, by their suffixes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from csched.formats import patterson, progen, psplib, shops

PARSERS: dict[str, Callable[[str], dict[str, Any]]] = {
    ".sm": psplib.parse,
    ".mm": psplib.parse,
    ".sch": progen.parse,
    ".rcp": patterson.parse,
    ".jsp": shops.parse_job_shop,
    ".jss": shops.parse_job_shop,
    ".data": shops.parse_job_shop,
    ".fjs": shops.parse_flexible_shop,
    ".txt": shops.parse_any,
}
