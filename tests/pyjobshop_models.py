"""Small random PyJobShop models, over all of its fields."""

from itertools import pairwise, permutations
from random import Random

import pyjobshop

TIMINGS = [
    f"{a}_{r}_{b}" for a in ("start", "end") for r in ("before", "at") for b in ("start", "end")
]
TERMS = (
    "makespan tardy_jobs total_flow_time total_tardiness total_earliness max_tardiness "
    "total_setup_time"
)


class _Draws:
    def __init__(self, seed):
        self.rng, self.model = Random(seed), pyjobshop.Model()
        self.number = self.rng.randint
        # Each model has much of a few features, so that most have a schedule.
        self.features = {name for name in range(14) if self.chance(0.27)}

    def chance(self, share, feature=None):
        return self.rng.random() < share and (feature is None or feature in self.features)

    def some(self, feature, **options):
        return {key: value for key, value in options.items() if self.chance(0.3, feature)}

    def breaks(self):
        edges = sorted(self.rng.sample(range(14), 4)) if self.chance(0.7, 0) else []
        return list(zip(edges[::2], edges[1::2], strict=True))

    def name(self):
        return self.rng.choice(["", "", "", "a", "a 1", "*", "task 1", "time 0", "b#1", " "])

    def resources(self):
        model = self.model
        self.machines = []
        for _ in range(self.number(1, 3)):
            breaks = self.breaks()
            no_idle = not breaks and self.chance(0.7, 1) and not self.features & {3, 4, 12}
            self.machines.append(model.add_machine(breaks, no_idle, name=self.name()))
        self.others = [
            add(capacity, self.breaks(), name=self.name())
            for add, capacity in ((model.add_renewable, 3), (model.add_consumable, 6))
            if self.chance(0.5)
        ]

    def task(self, job):
        start, end = self.number(0, 6), self.number(0, 9)
        dates = self.some(2, earliest_start=start, latest_start=start + self.number(0, 9))
        dates |= self.some(2, earliest_end=end, latest_end=end + self.number(4, 20))
        task = self.model.add_task(
            job, allow_idle=self.chance(0.4, 3), allow_breaks=self.chance(0.6, 0),
            optional=self.chance(0.5, 4), name=self.name(), **dates,
        )  # fmt: skip
        for _ in range(self.number(1, 3) if self.chance(0.7, 5) else 1):
            count = self.number(0, len(self.machines)) if self.chance(0.5, 6) else 1
            machines = self.rng.sample(self.machines, count)
            others = [other for other in self.others if self.chance(0.5)]
            demands = [0] * count + [self.number(0, 2) for _ in others]
            duration = 0 if self.chance(0.25, 7) else self.number(1, 5)
            self.model.add_mode(task, machines + others, duration, demands)
        return task

    def job(self):
        options = self.some(8, release_date=self.number(1, 5), deadline=self.number(12, 25))
        weight = self.number(0, 3) if self.chance(0.6) else 1
        job = self.model.add_job(weight, due_date=self.number(-1, 16), name=self.name(), **options)
        tasks = [self.task(job) for _ in range(self.number(1, 3))]
        for first, second in pairwise(tasks):
            if self.chance(0.6):
                self.model.add_end_before_start(first, second, self.rng.choice([0, 0, 2, -1]))

    def constraints(self):
        model, rng = self.model, self.rng
        for _ in range(self.number(1, 2)):
            pair = rng.sample(model.tasks, 2)
            if self.chance(0.9, 9):
                kind = rng.choice(TIMINGS)
                getattr(model, f"add_{kind}")(*rng.sample(model.tasks, 2), self.number(-3, 6))
            if self.chance(0.6, 10):
                rng.choice([model.add_identical_resources, model.add_different_resources])(*pair)
            if self.chance(0.5, 11):
                model.add_consecutive(*pair)
            if self.chance(0.8, 4):
                kind = rng.choice(["all_or_none", "at_least_one", "exactly_one"])
                tasks = rng.sample(model.tasks, self.number(1, min(3, len(model.tasks))))
                condition = rng.choice(model.tasks) if self.chance(0.4) else None
                getattr(model, f"add_select_{kind}")(tasks, condition)
            first = rng.choice(model.modes)
            others = [mode for mode in model.modes if mode.task != first.task]
            if self.chance(0.5, 5):
                model.add_mode_dependency(first, rng.sample(others, min(2, len(others))))
        for machine in self.machines:
            for pair in permutations(model.tasks, 2) if self.chance(0.8, 12) else ():
                model.add_setup_time(machine, *pair, self.number(0, 4))

    def data(self):
        self.resources()
        for _ in range(self.number(2, 3)):
            self.job()
        if self.chance(0.5, 13):
            self.task(None)
        self.constraints()
        terms = TERMS.split()[: None if self.model.constraints.setup_times else -1]
        chosen = self.rng.sample(terms, self.rng.choice([0, *[1] * 6, *[2] * 8, 3]))
        if "max_tardiness" in chosen:
            weight = self.number(1, 3)
            for job in self.model.jobs:
                job.weight = job.weight and weight
        self.model.set_objective(**{f"weight_{term}": self.number(1, 3) for term in chosen})
        return self.model.data()


def random_model(seed):
    return _Draws(seed).data()
