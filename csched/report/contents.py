"""All that the page shows of a schedule: its headline figures, and the data for its script."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from csched.model.plant import Plant
from csched.model.result import Result
from csched.report.causes import cause, legs
from csched.report.changes import LATER, NOW_LATE, NOW_SHORT, UNFILLED, compare
from csched.report.charts import change_chart, schedule_chart
from csched.report.delays import WAITS, Delay, Delays
from csched.report.hindrances import NOTHING, UNIT
from csched.report.loads import loads
from csched.report.orders import LATE, NOT_FILLED, ON_TIME, SHORT, Standing, standings
from csched.report.tables import change_tables, order_table, tables
from csched.report.view import View
from csched.report.wording import amount, counted
from csched.report.work_lists import work_lists

GOOD, BAD, PLAIN = "good", "bad", "plain"
_EFFORT = 400_000  # in explaining, which is about ten seconds
_MOST_MARKS = 30  # in the chart, for each unit that a step waited for


class Card(NamedTuple):
    """A headline figure with a line on it. `mood` is GOOD, BAD or PLAIN."""

    figure: str
    text: str
    mood: str = PLAIN


class Contents:
    """Works it out for one schedule, and for what has changed since an earlier one."""

    def __init__(self, view: View, earlier: Result | None) -> None:
        self._view, self._words, self._earlier = view, view.words, earlier
        self._is_plant = isinstance(view.problem, Plant)
        self._orders, self._finder = standings(view.file, view.result), Delays(view)
        self._delays = self._finder.of_all((o for o in self._orders if o.lateness), _EFFORT)
        self._culprits = Counter(delay.culprit for delay in self._delays.values()).most_common()
        self._loads = loads(self._finder.occupancy)
        self._changes = compare(view.file, earlier, view.result) if earlier else None

    def _order_cards(self) -> Iterator[Card]:
        states, words = Counter(order.state for order in self._orders), self._words
        noun = ("order", "") if self._is_plant else ("due date", "")
        yield Card(f"{states[ON_TIME]} on time", f"of {counted(len(self._orders), *noun)}", GOOD)
        if states[LATE]:
            worst = self._orders[0]
            text = f"worst: {worst.name}, by {words.length(worst.lateness)}"
            yield Card(f"{states[LATE]} late", text, BAD)
        else:
            yield Card("0 late", "nothing misses its due date")
        if states[SHORT]:
            yield Card(f"{states[SHORT]} short", "delivered without all of the goods", BAD)
        if states[NOT_FILLED]:
            yield Card(f"{states[NOT_FILLED]} unfilled", "left out of the plan", BAD)

    def cards(self) -> Iterator[Card]:
        view, words = self._view, self._words
        yield from self._order_cards() if self._orders else ()
        if (top := max(self._loads, key=lambda load: load.share, default=None)) and top.share:
            part = "its open hours" if top.is_unit else "its capacity in open hours"
            yield Card(f"Bottleneck: {top.name}", f"taken for {top.share:.0%} of {part}")
        late = sum(bool(order.lateness) for order in self._orders)
        for culprit, count in (item for item in self._culprits[:1] if item[0].kind != NOTHING):
            text = f"for {f'{count} of the' if count < late else 'all'} {late} late ones"
            yield Card(f"Main cause: {culprit.label}", text if late > 1 else "")
        if self._changes is not None:
            counts, changed = self._changes.counts(), len(self._changes.batches)
            slips = sum(counts[kind] for kind in (NOW_LATE, NOW_SHORT, LATER, UNFILLED))
            work = ("batch", "batches") if self._is_plant else ("activity", "activities")
            text = f"{counted(slips, 'order slips', 'orders slip')}" if self._orders else ""
            yield Card(f"{counted(changed, *work)} changed", text, BAD if slips else PLAIN)
        if not self._orders and view.placed:
            end = max(item.end for item in view.placed)
            text = f"with {counted(len(view.placed), 'activity', 'activities')}"
            yield Card(f"Ends at {words.moment(end)}", text)

    def _verdict(self, order: Standing) -> str:
        words, delay = self._words, self._delays.get(order.name)
        if order.done is None:
            problem = self._view.problem
            cost = problem.orders[order.name].skip_cost if isinstance(problem, Plant) else None
            return "Left out of the plan" + (f", at a cost of {amount(cost)}." if cost else ".")
        if order.lateness:
            return order.outcome(words) + (f": {cause(delay, words)}." if delay else ".")
        if order.lack:
            return f"{order.outcome(words)}: it counts as delivered, without all of its goods."
        date = order.deadline if order.due is None else order.due
        ready = self._ready(order)
        if date is None or date - ready < 1e-6:
            return "On time."
        return f"On time, and ready {words.length(date - ready)} before its date."

    def _ready(self, order: Standing) -> float:
        """When its last lot could have left."""
        links = self._finder.pegging.into[order.target] if self._is_plant else ()
        return (order.done or 0) - min((link.slack for link in links), default=0)

    def _chain(self, delay: Delay) -> Iterator[dict[str, Any]]:
        lanes = {name: lane for lane, name in enumerate(self._view.problem.units)}
        for leg, title, lines in legs(self._view, delay, self._words):
            marks = [
                (lanes[culprit.name], *span)
                for culprit, share in leg.shares.items()
                for spans in (share.steps.values() if culprit.kind == UNIT else ())
                for span in spans[:_MOST_MARKS]
            ]
            yield {
                "when": self._words.moment(leg.start),
                "span": (leg.start, leg.end),
                "isWait": leg.kind == WAITS,
                "source": leg.source,
                "title": title,
                "lines": lines,
                "marks": marks,
            }

    def _order(self, order: Standing) -> dict[str, Any]:
        delay, links = self._delays.get(order.name), self._finder.pegging.into[order.target]
        outside = (k for k in links if self._is_plant and not self._finder.pegging.is_stage(k))
        notes = [f"{amount(link.amount)} come from {link.source}." for link in outside]
        if delay and delay.last_chance is not None:
            start = self._words.moment(delay.last_chance)
            notes.append(
                f"Its units and crews had room for {delay.legs[0].subject} at {start}, in time. "
                "Another rule may stand in the way there, or a longer search may find that place."
            )
        return {
            "name": order.name,
            "target": order.target,
            "state": order.state,
            "due": order.deadline if order.due is None else order.due,
            "done": order.done,
            "verdict": self._verdict(order),
            "notes": notes,
            "chain": list(self._chain(delay)) if delay else [],
        }

    def data(self) -> dict[str, Any]:
        view, pegging = self._view, self._finder.pegging
        names = dict.fromkeys([*view.by_name, *(order.target for order in self._orders)])
        data = {
            "orders": list(map(self._order, self._orders)),
            "orderTable": order_table(view, self._orders, self._delays).to_dict(),
            "causes": [(culprit.label, count) for culprit, count in self._culprits],
            "stages": [(name, own) for name in names if (own := pegging.stages(name))],
            "goods": [(name, list(view.changes[name])) for name in names],
            "chart": schedule_chart(view, self._orders),
            "tables": [table.to_dict() for table in tables(view, self._loads)],
            "workLists": work_lists(self._finder.occupancy, pegging),
            "changes": None,
        }
        if self._changes is not None and self._earlier is not None:
            orders, batches = change_tables(self._changes, self._words)
            data["changes"] = {
                "headlines": self._changes.headlines(),
                "orders": orders.to_dict(),
                "batches": batches.to_dict(),
                "chart": change_chart(view, self._changes, self._earlier),
            }
        return data
