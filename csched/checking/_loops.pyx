# cython: binding=False
"""The checker's loops over all entries, lags and loads. They find faults, and Python words them.

Each serves one rule, and none vouches for a schedule as a whole. Numbers stay Python's own
unless they are small and whole, so nothing is rounded and nothing overflows.
"""

cimport cython
from cpython.long cimport PyLong_AsLongAndOverflow
from cpython.object cimport PyObject
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from fractions import Fraction
from math import isfinite
from operator import index
from types import MemberDescriptorType

from csched.model.numbers import exact
from csched.model.records import Activity, Lag, Mode
from csched.model.result import ScheduledActivity

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        Py_ssize_t offset
    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member


@cython.final
cdef class _Slot:
    """Reads one field of a record by its offset, as the interpreter does. By name is far slower."""

    cdef object owner, name
    cdef Py_ssize_t offset

    def __init__(self, owner, name):
        self.name, member = name, getattr(owner, name)
        if type(member) is MemberDescriptorType:
            self.owner, self.offset = owner, (<PyMemberDescrObject*>member).d_member.offset

    cdef inline of(self, record):
        cdef PyObject* value = NULL
        if type(record) is self.owner:
            value = (<PyObject**>(<char*><PyObject*>record + self.offset))[0]
        return <object>value if value else getattr(record, self.name)


cdef _Slot NAME, MODE, UNIT, START, END, SCRAPPED, LEAVES, MODES, RELEASE, DEADLINE
cdef _Slot UNITS, LEAST, MOST, USES, TYPE, MIN, MAX, PIPED, SAME_UNIT
NAME, MODE, UNIT, START, END, SCRAPPED = [
    _Slot(ScheduledActivity, key) for key in ("name", "mode", "unit", "start", "end", "scrapped")
]
LEAVES = _Slot(ScheduledActivity, "leaves")
MODES, RELEASE, DEADLINE = [_Slot(Activity, key) for key in ("modes", "release", "deadline")]
UNITS, LEAST, MOST, USES = [_Slot(Mode, key) for key in ("units", "least", "most", "uses")]
TYPE, MIN, MAX, PIPED, SAME_UNIT = [
    _Slot(Lag, key) for key in ("type", "min", "max", "piped", "same_unit")
]

cdef object FRACTION = Fraction


@cython.final
@cython.no_gc
@cython.dataclasses.dataclass
cdef class Placed:
    """A scheduled activity with exact times, and the records that it refers to.

    It is `held` in its unit for so long after its end. `changeover` is the span of the one that
    the result lists before it.
    """

    name: object
    activity: object
    mode: object
    unit: object
    start: object
    end: object
    held: object = 0
    changeover: object = None

    @property
    def leaves(self):
        return self.end + self.held if self.held else self.end


cdef inline dict _as_dict(mapping):
    """Cython is quick only with a plain dict, and a frozen one is laid out alike."""
    return <dict>mapping if isinstance(mapping, dict) else dict(mapping)


cdef inline bint _less(a, b) except -1:
    if type(a) is int and type(b) is int:
        return True if a < b else False  # as a condition, it makes no object
    return _less_as_ratios(a, b)


cdef bint _less_as_ratios(a, b) except -1:
    """A fraction's own comparison is several times slower."""
    if (type(a) is int or type(a) is FRACTION) and (type(b) is int or type(b) is FRACTION):
        return a.numerator * b.denominator < b.numerator * a.denominator
    return a < b


cdef inline long _small(number) except -2:
    """The number if it is whole and from 0 to 2**30, and else -1."""
    cdef int overflow
    cdef long value = PyLong_AsLongAndOverflow(number, &overflow) if type(number) is int else -1
    return value if 0 <= value <= 1 << 30 else -1


cpdef bint below(value, least, tolerance) except -1:
    """Whether it falls short by more than the tolerance. None is no limit."""
    # It is compared first, since adding fractions is slow.
    return least is not None and _less(value, least) and _less(value + tolerance, least)


cpdef bint above(value, most, tolerance) except -1:
    """Whether it goes over by more than the tolerance. None is no limit."""
    return most is not None and _less(most, value) and _less(most, value - tolerance)


def outside(value, allowed, tolerance):
    least, most = allowed
    return below(value, least, tolerance) or above(value, most, tolerance)


cdef inline long _mode_number(entry) except -2:
    number = MODE.of(entry)
    return _small(number if type(number) is int else int(index(number)))


cpdef misfit(entry, tuple modes):
    """Which of its "mode" and "unit" the entry cannot have, if any."""
    cdef Py_ssize_t number = _mode_number(entry)
    if not 0 <= number < len(modes):
        return "mode"
    cdef tuple units = UNITS.of(modes[number])
    unit = UNIT.of(entry)
    return None if (unit in units if units else unit is None) else "unit"


cdef _place(name, entry, activity):
    """The entry as placed, or the word for its fault."""
    if activity is None:
        return "unknown"
    if SCRAPPED.of(entry):
        return "scrapped"
    cdef tuple modes = MODES.of(activity)
    if misfit(entry, modes) is not None:
        return "misfit"
    start, end = START.of(entry), END.of(entry)
    if type(start) is not int or type(end) is not int:
        if not (isfinite(start) and isfinite(end)):
            return "infinite"
        start, end = exact(float(start)), exact(float(end))
    held = 0
    if (leaves := LEAVES.of(entry)) is not None:
        if not isfinite(leaves):
            return "infinite"
        held = (leaves if type(leaves) is int else exact(float(leaves))) - end
    cdef Placed item = Placed.__new__(Placed)
    item.name, item.activity, item.mode = name, activity, modes[_mode_number(entry)]
    item.unit, item.start, item.end, item.held = UNIT.of(entry), start, end, held
    return item


def place_entries(entries, activities, begun):
    """Those that can be placed by name, and (entry, fault) for the others."""
    cdef dict by_name = {}, known = _as_dict(activities)
    cdef set taken = set(begun)
    cdef list faults = []
    for entry in entries:
        name = NAME.of(entry)
        if name in by_name or (taken and name in taken):
            item = "twice"
        else:
            item = _place(name, entry, known.get(name))
        if type(item) is Placed:
            by_name[name] = item
        else:
            faults.append((entry, item))
            taken.add(name)
    return by_name, faults


def missed_dates(list placed, horizon, ticks, slack):
    """(item, rule) for each date that an item misses. Starts lie on `ticks`, unless that is 0."""
    cdef Placed item
    cdef list faults = []
    for item in placed:
        if below(item.start, RELEASE.of(item.activity), slack) or below(item.start, 0, slack):
            faults.append((item, "release"))
        if above(item.end, DEADLINE.of(item.activity), slack):
            faults.append((item, "deadline"))
        if above(item.end, horizon, slack):
            faults.append((item, "horizon"))
        if type(item.start) is not int and ticks % item.start.denominator:
            faults.append((item, "tick"))
    return faults


def with_more_times(list placed):
    """Those that leave at another time than their end, or have a changeover listed."""
    cdef Placed item
    return [item for item in placed if item.changeover is not None or item.held]


def stay(Placed item):
    """From when to when it takes its unit."""
    return item.start, item.end + item.held if item.held else item.end


def has_ties(list items):
    """Whether two neighbours, in the order of their stays, take no time at one instant."""
    cdef Placed item, before = None
    for item in items:
        if before is not None and not item.held and before.start == item.end:
            return True
        before = item
    return False


def wrong_durations(list placed, dict paused, slack):
    """(item, time worked) where the mode does not allow it. `paused` has time off, by name."""
    cdef Placed item
    cdef list faults = []
    for item in placed:
        worked = item.end - item.start
        if paused:
            worked -= paused.get(item.name, 0)
        if below(worked, LEAST.of(item.mode), slack) or above(worked, MOST.of(item.mode), slack):
            faults.append((item, worked))
    return faults


cpdef time_between(lag, Placed source, Placed target):
    """From the lag's event of the source to its event of the target."""
    cdef str kind = TYPE.of(lag)
    if kind == "end-start":
        return target.start - source.end
    if kind == "start-start":
        return target.start - source.start
    if kind == "end-end":
        return target.end - source.end
    if kind == "start-end":
        return target.end - source.start
    if kind == "leave-start":
        return target.start - source.end - source.held
    raise NotImplementedError(f"the checker knows no lag of the type {kind}")


def mistimed_lags(list lags, dict by_name, slack):
    """Those of the (from, to, lag) whose time is out of range. One with an end missing lapses."""
    cdef list faults = []
    for single in lags:
        first, second, lag = <tuple?>single
        source, target = by_name.get(first), by_name.get(second)
        if source is not None and target is not None:
            time = time_between(lag, source, target)
            if below(time, MIN.of(lag), slack) or above(time, MAX.of(lag), slack):
                faults.append(single)
    return faults


def routed_lags(list lags):
    """Those of the (from, to, lag) that say something of units."""
    return [one for one in lags if PIPED.of(one[2]) or SAME_UNIT.of(one[2]) is not None]


def tight_lags(list lags):
    """Those of the (from, to, lag) whose max is 0."""
    return [one for one in lags if (most := MAX.of(one[2])) is not None and not most]


cdef bint _is_low_throughout(list placed, dict marks) except -1:
    """Adds up the loads in an array over time. It says no unless the numbers are small."""
    cdef Placed item
    cdef Py_ssize_t start, end, row, time, width = 1
    cdef int64_t use, level, mark
    for item in placed:
        if _small(item.start) < 0 or (end := _small(item.end)) < 0:
            return False
        width = max(width, end + 1)
    if width > 256 * len(placed) // max(1, len(marks)):
        return False
    cdef dict rows = {name: row for row, name in enumerate(marks)}
    cdef vector[int64_t] changes = vector[int64_t](width * len(rows))  # by resource and time
    for item in placed:
        start, end = _small(item.start), _small(item.end)
        if start < end:
            for name, amount in _as_dict(USES.of(item.mode)).items():
                row, use = _small(rows.get(name)), _small(amount)
                if row < 0 or use < 0:
                    return False
                changes[row * width + start] += use
                changes[row * width + end] -= use
    for row, value in enumerate(marks.values()):
        level, mark = 0, _small(value)
        for time in range(width):
            level += changes[row * width + time]
            if level > mark:
                return False
    return True


def high_loads(list placed, dict marks):
    """(resource, from, to, load) for each step of a resource's load that lies above its mark."""
    if _is_low_throughout(placed, marks):
        return []
    cdef Placed item
    cdef dict steps, changes = {name: {} for name in marks}
    cdef list times, found = []
    for item in placed:
        if _less(item.start, item.end):
            for name, amount in _as_dict(USES.of(item.mode)).items():
                if (steps := changes.get(name)) is not None:
                    steps[item.start] = steps.get(item.start, 0) + amount
                    steps[item.end] = steps.get(item.end, 0) - amount
    for name, steps in changes.items():
        times, mark, load = sorted(steps), marks[name], 0
        for place in range(len(times) - 1):
            load += steps[times[place]]
            if _less(mark, load):
                found.append((name, times[place], times[place + 1], load))
    return found


def latest_end(placed):
    cdef Placed item
    latest = None
    for item in placed:
        if latest is None or _less(latest, item.end):
            latest = item.end
    return latest or 0
