"""Each declared key of a problem is read by the lowering, and by the checker."""

import sys

import pytest

import csched
from csched.checking.judge import judge
from csched.lowering.lower import as_stated
from csched.model import walks
from csched.model.keys import Declaration
from tests.test_kinds import FILES

# These only say how the file is read and shown. Shifts become breaks as they are read.
NO_RULES = {("file", name) for name in ("csched", "name", "time_unit", "start", "timezone")}
NO_RULES |= {("rota", "shifts")}
# These read every key, whatever it means.
READERS_OF_ALL = ("csched.model.keys", "csched.model.walks", "dataclasses")
SHIFTS = {"start": "2027-03-01", "horizon": 48, "calendars": {"c": {"shifts": "Mon 06:00-14:00"}}}
SWAPPING = {
    "units": ["u", "v"],
    "activities": {n: {"duration": 1, "unit": u} for n, u in zip("abcd", "uvvu", strict=True)},
    "lags": [{"from": "a", "to": "b", "max": 0}, {"from": "c", "to": "d", "max": 0}],
}
# For the keys that are read only beside others: the keys of the file, and those of both activities.
MORE_FILES = [
    ({"materials": {"m": {}}, "stores": {"s": {"holds": ["m"], "max": 5}}}, {"produces": {"m": 1}}),
    ({"resources": {"r": {"capacity": [[0, 2], [4, 1]]}}}, {"uses": {"r": 2}}),
    ({"objective": "earliness"}, {"due": 3}),
    (SHIFTS | {"units": {"u": {"calendar": "c"}}}, {"unit": "u"}),
    ({"units": {"u": {"changeovers": {"a": {"b": 1}, "b": {"a": 1}}}}}, {"unit": "u"}),
    (SWAPPING, {}),
]


def declared(value):
    own = {value} if isinstance(value, Declaration) else set()
    return own.union(*map(declared, value.parts))


def problems():
    """Made afresh, since a problem caches what it has read."""
    return [
        csched.from_dict({"activities": {name: {"duration": 1, **own} for name in "ab"}} | keys)
        for keys, own in [*FILES.values(), *MORE_FILES]
    ]


def watching(declaration, unread):
    """A subclass that strikes out each key as it is read, by compiled loops too."""
    cls = declaration.cls

    def watched(key):
        def get(record):
            if sys._getframe(1).f_globals["__name__"] not in READERS_OF_ALL:
                unread.discard((declaration.kind, key.name))
            if "__slots__" in vars(cls):
                return getattr(cls, key.attribute).__get__(record)
            return vars(record)[key.attribute]

        return property(get)

    properties = {key.attribute: watched(key) for key in declaration.keys.values()}
    return type(cls.__name__, (cls,), {"__slots__": (), **properties})


def unread_by(work):
    declarations = declared(csched.Problem.declared)
    unread = {(own.kind, name) for own in declarations for name in own.keys} - NO_RULES
    classes = {own: watching(own, unread) for own in declarations}
    for problem in (fresh := problems()):
        for value, records in walks._columns(problem, None):
            for record in records if value in classes else ():
                object.__setattr__(record, "__class__", classes[value])
    work(fresh)
    return sorted(unread)


def fail_for(keys, cause):
    if keys:
        named = ", ".join(f'the {kind}\'s key "{name}"' for kind, name in keys)
        cure = (
            'See "Adding a rule" in docs/architecture.md. In tests/test_problem_keys.py, a key '
            "that is read only beside others needs a file in MORE_FILES, and one that binds no "
            "schedule goes in NO_RULES."
        )
        pytest.fail(f"{cause.format(named)} {cure}", pytrace=False)


def test_the_lowering_reads_every_key():
    unread = unread_by(lambda fresh: [as_stated(problem) for problem in fresh])
    fail_for(unread, "Nothing lowers {}, so a solve ignores it. Lower it in csched/lowering.")


def test_the_checker_reads_every_key():
    results = [csched.solve(problem, workers=1, work_limit=1) for problem in problems()]

    def check(fresh):
        for problem, result in zip(fresh, results, strict=True):
            judge(problem, result.activities, result.changeovers)

    cause = "Nothing checks {}, so a schedule that breaks it passes. Check it in csched/checking."
    fail_for(unread_by(check), cause)
