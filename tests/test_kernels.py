"""Each kernel against a plain Python version."""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csched._core.calendar import Calendar
from csched._core.inventory import first_violation
from csched._core.profile import first_overload
from csched._core.steps import Steps
from csched._core.temporal import Network
from csched._core.tension import cheapest_times
from csched.ir.records import NEVER

NODES, LIMIT = 5, 40
nodes, weights, times = st.integers(0, NODES - 1), st.integers(-6, 5), st.integers(0, 12)
works = st.tuples(st.integers(0, 5), st.sampled_from([0, 1, 3, None]), st.booleans()).map(
    lambda w: (w[0], NEVER if w[1] is None else w[0] + w[1], w[2])
)


@st.composite
def step_functions(draw, highest):
    starts = sorted({0, *draw(st.lists(st.integers(1, 9), max_size=4))})
    levels = [draw(st.integers(0, highest)) for _ in starts]
    repeat_from = draw(st.sampled_from(starts))
    period = draw(st.sampled_from([0, 1, 3])) and starts[-1] - repeat_from + draw(st.integers(1, 4))
    return starts, levels, period, repeat_from


def level_at(steps, time):
    starts, levels, period, repeat_from = steps
    while period and time >= repeat_from + period:
        time -= period
    return [level for start, level in zip(starts, levels, strict=True) if start <= time][-1]


def placements(steps, work, last):
    least, most, interruptible = work
    is_open = [level_at(steps, time) for time in range(last + 1)]
    return [
        (start, end)
        for start in range(last + 1)
        for end in range(start, last + 1)
        if is_open[start]
        and least <= sum(is_open[start:end]) <= most
        and (interruptible or all(is_open[start:end]))
    ]


def earliest_times(rules):
    labels = [0] * NODES
    while max(labels) <= LIMIT:
        before = list(labels)
        for kind, *rule in rules:
            if kind == "calendar":
                start, end, allowed = rule
                later = [p for p in allowed if p[0] >= labels[start] and p[1] >= labels[end]]
                if not later:
                    return None
                labels[start], labels[end] = min(later)
            else:
                target, sources = rule
                labels[target] = max(labels[target], min(labels[s] + w for s, w in sources))
        if labels == before:
            return labels
    return None


moves = st.one_of(
    st.tuples(st.just("arc"), nodes, st.tuples(nodes, weights).map(lambda source: [source])),
    st.tuples(st.just("any"), nodes, st.lists(st.tuples(nodes, weights), min_size=2, max_size=3)),
    st.tuples(st.just("calendar"), step_functions(1), works),
    st.just(("undo",)),
)


@given(st.lists(moves, max_size=14))
def test_longest_paths_follow_additions_and_undoing(steps):
    network, rules, marks = Network(NODES, LIMIT), [], []
    for kind, *rest in steps:
        if kind == "undo":
            if marks:
                network.undo(marks.pop())
                rules.pop()
        else:
            marks.append(network.mark())
            if kind == "calendar":
                rules.append((kind, 0, 1, placements(*rest, LIMIT)))
                held = network.add_calendar(0, 1, Calendar(*rest[0]), *rest[1])
            else:
                rules.append((kind, *rest))
                sources, lengths = zip(*rest[1], strict=True)
                held = network.add_disjunction(sources, rest[0], lengths)
            assert held == (earliest_times(rules) is not None)
            if not held:
                network.undo(marks.pop())
                rules.pop()
        assert network.times() == earliest_times(rules)


@given(st.lists(st.tuples(nodes, nodes, weights), max_size=10))
def test_a_positive_cycle_is_returned(arcs):
    network = Network(NODES)
    held = network.add_arcs(arcs)
    assert held == (earliest_times([("arc", b, [(a, w)]) for a, b, w in arcs]) is not None)
    if held:
        assert network.cycle is None
    else:
        around = pairwise([*network.cycle, network.cycle[0]])
        assert sum(max(w for a, b, w in arcs if (a, b) == step) for step in around) > 0


@pytest.mark.parametrize("step", [1, -1])
def test_a_long_chain_settles_at_once(step):
    """Correcting labels from the queue alone would take many minutes."""
    count = 30_000
    arcs = [arc for j in range(0, 2 * count, 2) for arc in ((j, j + 1, 3), (j + 1, j, -3))]
    chain = range(0, 2 * count, 2)[::step]
    arcs += [(a + 1, b, 0) for a, b in pairwise(chain)]
    assert (network := Network(2 * count)).add_arcs(arcs)
    assert network.times()[::2][::step] == list(range(0, 3 * count, 3))
    assert not Network(2 * count, 3 * count - 1).add_arcs(arcs)


def test_unknown_nodes_are_refused():
    with pytest.raises(IndexError):
        Network(2).add_arcs([(0, 2, 1)])


@given(step_functions(1), works, times, times)
def test_calendar_finds_the_nearest_placements(steps, work, start, end):
    calendar, allowed = Calendar(*steps), placements(steps, work, 100)
    later = [p for p in allowed if p[0] >= start and p[1] >= end]
    assert calendar.earliest(start, end, *work) == min(later, default=None)
    earlier = [p for p in allowed if p[0] <= 2 * start and p[1] <= 2 * end]
    assert calendar.latest(2 * start, 2 * end, *work) == max(earlier, default=None)


@given(st.lists(st.tuples(times, times, st.integers(0, 3)), max_size=7), step_functions(5))
def test_first_overload(tasks, capacity):
    expected = None
    for time in reversed(range(13)):
        active = [
            k for k, (start, end, demand) in enumerate(tasks) if start <= time < end and demand
        ]
        if sum(tasks[k][2] for k in active) > level_at(capacity, time):
            expected = time, active
    columns = np.array(tasks, dtype=np.int64).reshape(-1, 3).T
    assert first_overload(*columns, Steps(*capacity)) == expected


def stock_at(changes, time, just_before):
    def portion(start, length):
        if length:
            return min(1, max(0, Fraction(time - start, length)))
        return start < time or (start == time and not just_before)

    return sum(amount * portion(start, length) for start, length, amount in changes)


@pytest.mark.parametrize("lengths", [[0], [0, 1, 3, 7, 10**15 + 37]])
@given(data=st.data(), initial=weights, low=weights, room=st.integers(0, 12))
def test_first_stock_violation(lengths, data, initial, low, room):
    changes = data.draw(st.lists(st.tuples(times, st.sampled_from(lengths), weights), max_size=8))
    expected = None
    for time in sorted({0, *(start + k * length for start, length, _ in changes for k in (0, 1))}):
        before, after = (initial + stock_at(changes, time, side) for side in (True, False))
        if time and (before < low <= after or before > low + room >= after):
            expected = expected or (time, True, before < low)
        if not low <= after <= low + room:
            expected = expected or (time, False, after < low)
    starts, spans, amounts = np.array(changes, dtype=np.int64).reshape(-1, 3).T
    assert first_violation(starts, starts + spans, amounts, initial, low, low + room) == expected


few = st.integers(0, 3)


@given(
    st.lists(st.tuples(weights, few, st.integers(2, 6)), min_size=4, max_size=4),
    st.lists(st.tuples(few, few, st.integers(-4, 2)), max_size=6),
)
def test_cheapest_times(events, arcs):
    feasible = [
        (sum(event[0] * time for event, time in zip(events, point, strict=True)), list(point))
        for point in product(*(range(low, high + 1) for _, low, high in events))
        if all(point[b] >= point[a] + weight for a, b, weight in arcs)
    ]
    columns = (*zip(*events, strict=True), *np.array(arcs, dtype=np.int64).reshape(-1, 3).T)
    assert cheapest_times(*columns) == (min(feasible)[1] if feasible else None)
