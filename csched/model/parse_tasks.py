"""Validates a plant's recipes: tasks, their shares and their modes."""

from __future__ import annotations

from csched.model.fields import NOTHING, Field, given
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, show
from csched.model.parse_work import Names, merged_amounts, mode_layers, number_range, unit_choices
from csched.model.plant_records import Output, Range, Task, TaskMode

MODE_KEYS = (
    *("unit", "setup", "calendar", "interruptible", "batch", "rate"),
    *("duration", "duration_per_amount", "uses", "uses_per_amount", "cost", "cost_per_amount"),
)
OUTPUT_KEYS = ("share", "after")
TASK_KEYS = ("inputs", "outputs", "family", "modes", *MODE_KEYS)


def _output(field: Field) -> Output:
    after = None
    if field.is_map:
        keys = field.record(OUTPUT_KEYS, required=("share",))
        field, after = keys["share"], keys.get("after", NOTHING)
    least, most = number_range(field)
    if most is None:
        field.fail("the most must be a number")
    return Output(least, most, None if after is None or after.is_null else after.number())


def _outputs(field: Field, names: Names) -> FrozenMap[Output]:
    outputs = {}
    for name, item in field.entries().items():
        Field(name, item.path, item.owner, item.depth).choice(names.materials, "material")
        outputs[name] = _output(item)
    least = sum(output.least for output in outputs.values())
    most = sum(output.most for output in outputs.values())
    if least < most and not least <= 1 <= most:
        reach = f"at least {show(least)}" if least > 1 else f"at most {show(most)}"
        field.fail(f"with a range the shares must sum to 1, but they sum to {reach}")
    return FrozenMap({name: output for name, output in outputs.items() if output.most})


def _positive_range(field: Field) -> Range:
    least, most = number_range(field)
    if most == 0:
        field.fail("must allow more than 0")
    return least, most


def _extent(place: Field, keys: dict[str, Field]) -> tuple[Range, Range | None, Range]:
    """The batch, the rate and the duration."""
    if "rate" not in keys:
        if "batch" not in keys:
            place.fail('the key "batch" is missing. A continuous task has "rate" in its place')
        if "duration" not in keys and "duration_per_amount" not in keys:
            place.fail('the key "duration" is missing')
        if "duration" in keys and keys["duration"].is_list:
            keys["duration"].fail("a range is for continuous tasks. A batch takes one number")
        duration = keys["duration"].number() if "duration" in keys else 0
        return number_range(keys["batch"]), None, (duration, duration)
    for key in ("batch", "duration_per_amount"):
        if key in keys:
            keys[key].fail('this is for batches, and "rate" makes the task continuous')
    if "interruptible" in keys and keys["interruptible"].flag():
        keys["interruptible"].fail("a continuous task cannot be interruptible")
    length = _positive_range(keys["duration"]) if "duration" in keys else (0, None)
    return (0, None), _positive_range(keys["rate"]), length


def _mode(place: Field, layers: list[dict[str, Field]], names: Names) -> TaskMode:
    keys = given({key: field for layer in layers for key, field in layer.items()})
    batch, rate, duration = _extent(place, keys)

    def number(key: str, signed: bool = False) -> Number:
        return keys[key].number(signed=signed) if key in keys else 0

    calendar = keys["calendar"].choice(names.calendars, "calendar") if "calendar" in keys else None
    return TaskMode(
        units=unit_choices(keys, names),
        setup=keys["setup"].number() if "setup" in keys else None,
        calendar=calendar,
        interruptible="interruptible" in keys and keys["interruptible"].flag(),
        batch=batch,
        rate=rate,
        duration=duration,
        duration_per_amount=number("duration_per_amount"),
        uses=merged_amounts("uses", layers, names),
        uses_per_amount=merged_amounts("uses_per_amount", layers, names),
        cost=number("cost", signed=True),
        cost_per_amount=number("cost_per_amount", signed=True),
    )


def parse_task(name: str, field: Field, names: Names) -> Task:
    keys = given(field.record(TASK_KEYS))
    task = Task(
        name=name,
        family=keys["family"].name() if "family" in keys else name,
        inputs=merged_amounts("inputs", [keys], names),
        outputs=_outputs(keys.get("outputs", NOTHING), names),
        modes=tuple(_mode(*layers, names) for layers in mode_layers(field, keys, MODE_KEYS)),
    )
    is_continuous = any(mode.rate is not None for mode in task.modes)
    if is_continuous and any(output.after is not None for output in task.outputs.values()):
        keys["outputs"].fail('a continuous task gives its outputs as it runs, so none has "after"')
    return task
