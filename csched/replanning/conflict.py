"""Finds a minimal set of rules that cannot hold together, by lifting rules and solving again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from csched.ir.records import Origin
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.replanning.conflict_parts import Parts
from csched.replanning.rules import Rule, RuleBook, members
from csched.replanning.runner import Runner
from csched.replanning.sentences import Words, sentence
from csched.replanning.thinning import thinned, within

R = TypeVar("R", bound=Result)

NOT_MINIMAL = "time ran out, so some of these rules may not be needed"
_FIRST_SECONDS = 0.1
_LONGEST_SOLVE = 600
_PATIENCE = 4, 12  # seconds, and so many times what the proof took
_MOST_UNSURE = 20  # rules that are listed once time has run out


class Culprits:
    """The search for the rules that clash. `rules` is always a set that is proved infeasible."""

    def __init__(self, problem: Problem | Plant, runner: Runner, seconds: float) -> None:
        self._problem, self._runner = problem, runner
        self._seconds = max(_FIRST_SECONDS, 2 * seconds)  # for one solve
        self._undecided = False
        self._feasible: set[frozenset[Rule]] = set()
        self.book = RuleBook(problem)
        self.rules = self.book.rules

    def _is_infeasible(self, rules: Sequence[Rule]) -> bool:
        if frozenset(rules) in self._feasible:
            return False
        try:
            status = self._runner.first(self.book.only(rules), self._seconds).status
        except InputError:
            status = "unknown"  # without its horizon it can be past the range of numbers
        self._undecided |= status == "unknown"
        if status in ("feasible", "optimal"):
            self._feasible.add(frozenset(rules))
        return status == "infeasible"

    def _narrow(self, problem: Problem, place: int) -> None:
        """The rule of a unit, a resource or a calendar names only the activities that matter."""
        rule, rules = self.rules[place], self.rules

        def among(names: list[str]) -> list[Rule]:
            return [*rules[:place], rule._replace(members=frozenset(names)), *rules[place + 1 :]]

        # An activity in between can shorten a changeover, so leaving one out relaxes nothing.
        is_shared = len(rule.origin) == 2 and rule.origin[0] in ("units", "resources", "calendars")
        if is_shared and Rule((*rule.origin, "changeovers")) not in rules:
            names = thinned(
                members(problem, rule), lambda rest: self._is_infeasible(among(rest)), self._runner
            )
            self.rules = among(names)

    def minimise(self) -> bool:
        """Whether it got to the end. Lifting breaks can tighten a problem, so it goes round."""
        while not self._runner.is_over:
            before, self._undecided = self.rules, False
            self.rules = thinned(self.rules, self._is_infeasible, self._runner)
            for place in range(len(self.rules)) if isinstance(self._problem, Problem) else ():
                assert isinstance(self._problem, Problem)
                self._narrow(self._problem, place)
            if self._undecided:
                if self._seconds > _LONGEST_SOLVE:
                    break
                self._seconds *= 4
            elif self.rules == before:
                return not self._runner.is_over
        return False


def _rank(origin: Origin) -> int:
    """What is asked for comes first, and the dates that it misses come last."""
    match origin:
        case ("lags", _, "min" | "max") | ("orders", _):
            return 0
        case (_, _, "deadline"):
            return 2
    return 3 if origin == ("horizon",) else 1


def _renumbered(words: Words, lags: list[int]) -> Words:
    """For a part that has these of the lags."""
    places: dict[str | int, int] = {number: place for place, number in enumerate(lags)}
    return {
        ("lags", places[origin[1]], *origin[2:]) if origin[0] == "lags" else origin: text
        for origin, text in words.items()
        if origin[0] != "lags" or origin[1] in places
    }


def _clashing_rules(
    problem: Problem | Plant, runner: Runner, spent: float, words: Words
) -> tuple[list[str], bool]:
    runner = within(runner, _PATIENCE[0] + _PATIENCE[1] * spent)
    if isinstance(problem, Problem):
        parts = Parts(problem)
        names = set(parts.fewest(within(runner, runner.seconds_left / 2), spent))
        if len(names) < len(problem.activities):
            spent *= len(names) / len(problem.activities)
            problem, words = parts.only(names), _renumbered(words, parts.lag_numbers(names))
    conflict = Culprits(problem, runner, spent)
    is_minimal = conflict.minimise()
    rules = sorted(conflict.rules, key=lambda rule: _rank(rule.origin))
    if not is_minimal and (more := len(rules) - _MOST_UNSURE) > 1:
        lines = [words.get(r.origin) or sentence(problem, r) for r in rules[-_MOST_UNSURE:]]
        return [*lines, f"and {more} more rules"], False
    return [words.get(rule.origin) or sentence(problem, rule) for rule in rules], is_minimal


def reasons(
    problem: Problem | Plant, runner: Runner, spent: float, words: Words | None = None
) -> list[str]:
    """For a problem that took `spent` seconds to prove infeasible."""
    found = None
    if isinstance(problem, Plant):
        from csched.replanning.plant_conflict import clashing_orders

        found = clashing_orders(problem, runner, spent, words or {})
    lines, is_minimal = found or _clashing_rules(problem, runner, spent, words or {})
    if words:  # several of csched's own rules stand for one fact, and stocks are the present's
        lines = [line.replace(" starts at ", " is now at ", 1) for line in dict.fromkeys(lines)]
    if not lines:
        lines = ["the recipes and the opening stocks allow no plan"]
    return lines if is_minimal else [*lines, NOT_MINIMAL]


def undecided(result: R, rest: Problem | Plant, words: Words, runner: Runner) -> R:
    """For an infeasible `rest` that is a little stricter than the truth, and so proves nothing."""
    lines = result.reasons or reasons(rest, runner, result.seconds, words)
    notes = ("no way on from the past was found, since these do not fit together:", *lines)
    return replace(result, status="unknown", reasons=(), notes=notes)
