"""Hands out the cases, and keeps each result as it comes back."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast

from csched.batch.sources import Cases, Changes, Maker, makers
from csched.formats.output import write
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, with_dates
from csched.runtime.observer import log
from csched.runtime.settings import Options, SearchOptions, Signal, cores, validated, whole
from csched.solving import solve_either

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from csched.batch.folder import ResultFolder

_MOST_PROCESSES = 1024


@dataclass(frozen=True, slots=True)
class CaseResult:
    """One row of the table. It has a result, or else an error."""

    name: str
    result: Result | None
    error: str | None = None
    file: Path | None = None  # where the result is kept

    def to_dict(self) -> dict[str, Any]:
        keys = ("status", "objective", "bound", "gap", "seconds")
        facts = {key: getattr(self.result, key, None) for key in keys}
        facts["status"] = facts["status"] or "error"
        return {
            "case": self.name,
            **facts,
            "error": self.error,
            "file": self.file and str(self.file),
        }


def _solve_case(problem: Problem | Plant, options: Options, stop: Signal | None = None) -> Result:
    settings = validated(**(options | {"stop": stop}))
    result = solve_either(problem, settings)
    result = replace(result, reasons=tuple(result.reasons))
    if settings.halt.was_interrupted:
        raise RuntimeError("it was interrupted")  # or it would be kept as finished
    return result


def _failed(name: str, error: BaseException) -> CaseResult:
    is_clear = isinstance(error, InputError | RuntimeError)
    return CaseResult(name, None, str(error) if is_clear else repr(error))


class _Run:
    """The cases of one call that are under way."""

    def __init__(self, executor: Executor, folder: ResultFolder | None, options: Options) -> None:
        from queue import SimpleQueue

        self._executor, self._folder, self._options = executor, folder, options
        self._open: dict[Future[Result], tuple[str, Path | None]] = {}
        self._finished: SimpleQueue[Future[Result]] = SimpleQueue()

    def _start(self, name: str, make: Maker) -> Iterator[CaseResult]:
        from csched.batch.folder import stored

        try:
            problem = make()
            file = self._folder.file_for(name, problem) if self._folder else None
            if file and (result := stored(file)):
                yield CaseResult(name, with_dates(result, problem._clock), file=file)
                return
            future = self._executor.submit(_solve_case, problem, self._options)
        except Exception as error:
            yield _failed(name, error)
        else:
            self._open[future] = name, file
            future.add_done_callback(self._finished.put)

    def _collect(self) -> CaseResult:
        future = self._finished.get()
        name, file = self._open.pop(future)
        try:
            result = future.result()
        except Exception as error:
            return _failed(name, error)
        if file:
            write(result, file)
        return CaseResult(name, result, file=file)

    def results(self, cases: Mapping[str, Maker]) -> Generator[CaseResult, None, None]:
        try:
            for name, make in cases.items():
                yield from self._start(name, make)
                while not self._finished.empty():
                    yield self._collect()
            while self._open:
                yield self._collect()
        finally:
            for future in self._open:
                future.cancel()


def solve_many(
    cases: Cases,
    *,
    changes: Changes | None = None,
    results: str | os.PathLike[str] | None = None,
    executor: Executor | str | None = None,
    processes: int | None = None,
    on_case: Callable[[CaseResult], object] | None = None,
    **options: Unpack[SearchOptions],
) -> list[CaseResult]:
    """Solves files or problems side by side, and gives a row for each, in their order.

    With `changes`, one file is solved once for each row of that table, or for each entry of
    `{case: {"resources.crew": 3}}`. A case that fails gets an `error`, and the rest go on.
    `results` is a folder that keeps each result, so that the same call resumes from it.
    `executor` is any `concurrent.futures` executor, or the address of a Dask scheduler. Without it
    the cases run in so many local `processes`: by default enough to fill the cores. Within a
    worker of a `multiprocessing.Pool`, which may have no children, they are threads.
    `on_case` gets each row as it is finished. The options of `solve` hold for each case, and
    `workers` is 1 by default.
    """
    from csched.batch.executors import opened
    from csched.batch.folder import ResultFolder

    if unknown := options.keys() - SearchOptions.__optional_keys__:
        raise TypeError(f"solve_many() got an unexpected keyword argument {min(unknown)!r}")
    own = cast(Options, dict(options))
    own["workers"] = 1 if own.get("workers") is None else own["workers"]
    settings, named = validated(**own), makers(cases, changes)
    if processes is None:
        processes = max(1, cores() // settings.workers)
    processes = whole("processes", processes, 1, _MOST_PROCESSES)
    folder = None if results is None else ResultFolder(Path(results), settings.choices())
    rows = {}
    with (
        opened(executor, processes) as running,
        contextlib.closing(_Run(running, folder, own).results(named)) as finished,
    ):
        for row in finished:
            log("case %r: %s", row.name, row.error or row.result)
            rows[row.name] = row
            if on_case is not None:
                on_case(row)
    return [rows[name] for name in named]
