"""What a plant is committed to: each order is delivered, and each maintenance done, once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

from csched.checking._loops import above, below
from csched.checking.placed import Placed, Span, Violation, limits, outside
from csched.model.numbers import Number, show
from csched.model.plan import RECEIPT_PREFIX
from csched.model.plant import Plant
from csched.model.plant_records import Receipt


def receipts_of(plant: Plant) -> dict[str, Receipt]:
    """By their names in transfers. One that comes after the horizon lies outside the plan."""
    receipts = plant.receipts.items()
    return {RECEIPT_PREFIX + n: own for n, own in receipts if not above(own.time, plant.horizon, 0)}


def check_listed_once(
    kind: str, listed: Iterable[str], known: Collection[str], optional: Collection[str] = ()
) -> Iterator[Violation]:
    counts = Counter(listed)
    for name in dict.fromkeys([*counts, *known]):
        if name not in known:
            yield Violation(kind, f'the plant has no {kind} "{name}"')
        elif counts[name] > 1 or not (counts[name] or name in optional):
            fault = "is listed twice" if counts[name] else "is not in the plan"
            yield Violation(kind, f'the {kind} "{name}" {fault}')


def earliest(*dates: Number | None) -> Number | None:
    return min((date for date in dates if date is not None), default=None)


def check_deliveries(
    plant: Plant, delivered: Mapping[str, tuple[Number, Number]], slack: Number, leeway: Number
) -> Iterator[Violation]:
    for name, (time, amount) in delivered.items():
        order = plant.orders[name]
        if outside(amount, sizes := (order.amount, order.max_amount), leeway):
            text = f'the order "{name}" gets {show(amount)}, but asks for {limits(*sizes)}'
            yield Violation("order", text)
        dates = (max(0, order.release), earliest(order.deadline, plant.horizon))
        if outside(time, dates, slack):
            text = (
                f'the order "{name}" is delivered at {plant._clock.moment(time)}, but its time is'
            )
            yield Violation("order", f"{text} {limits(*dates, plant._clock.moment)}")


def check_maintenance(
    plant: Plant, stops: Mapping[str, Span], units: Mapping[str, list[Placed]], slack: Number
) -> Iterator[Violation]:
    before: dict[str, tuple[str, Number]] = {}  # by unit, the stop that ends last so far
    clock = plant._clock
    for name, (start, end) in sorted(stops.items(), key=lambda stop: stop[1]):
        job, subject = plant.maintenance[name], f'the maintenance "{name}"'
        if outside(end - start, (job.duration, job.duration), slack):
            text = f"{subject} lasts {clock.length(end - start)}, but must last"
            yield Violation("maintenance", f"{text} {clock.length(job.duration)}")
        window = (job.window[0], earliest(job.window[1], plant.horizon))
        if outside(start, window, slack) or outside(end, window, slack):
            text = f"{subject} runs {clock.span(start, end)}, but its times are"
            yield Violation("maintenance", f"{text} {limits(*window, clock.moment)}")
        if not slack and plant._ticks_per_unit % start.denominator:
            yield Violation("tick", f"{subject} starts at {clock.moment(start)}, between two ticks")
        if not job.duration:
            continue
        other, free = before.get(job.unit, (name, start))
        if below(start, free, slack):
            yield Violation("maintenance", f'{subject} overlaps "{other}" on "{job.unit}"')
        before[job.unit] = (name, end) if end >= free else (other, free)
        for item in units.get(job.unit, ()):
            if below(item.start, end, slack) and below(start, item.leaves, slack):
                text = f'{subject} overlaps "{item.name}" on "{job.unit}"'
                yield Violation("maintenance", text, (item.name,))
