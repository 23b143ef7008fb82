"""Random plants that are small enough for the brute force, with all the rules on lots together."""

import math
import random

from hypothesis import strategies as st

OBJECTIVES = [
    *[{"makespan": 1}] * 4,
    *[{"tardiness": 1}, {"cost": 1}, {"makespan": 2, "cost": 1}, {"tardiness": 2, "earliness": 1}],
    *["profit"] * 2,
    *[{"tardy_count": 2, "changeover_time": 1}, {"max_tardiness": 1, "cost": 1}],
]


class _Draws:
    def __init__(self, seed, is_blocked):
        self.rng = random.Random(seed)
        self.number, self.choice = self.rng.randint, self.rng.choice
        # Pipes seldom matter by chance, so a third of the plants are built around them.
        self.is_blocked = is_blocked or self.chance(0.1)
        self.is_piped = self.is_blocked or self.chance(0.25)
        self.size = self.number(1, 2)

    def chance(self, share):
        return self.rng.random() < share

    def some(self, **options):
        """Each key gives (its chance, its value)."""
        return {key: value for key, (share, value) in options.items() if self.chance(share)}

    def material(self, is_between):
        least = self.number(1, 2)
        material = self.some(
            initial=(0.25, self.number(1, 2)), max=(0.15, self.number(0, 3)),
            mixing=(0.2, False), splitting=(0.15, False), quarantine=(0.2, self.number(1, 3)),
            shelf_life=(0.15, self.number(3, 4) if self.chance(0.5) else self.number(0, 2)),
            price=(0.4, self.number(-1, 3)),
        )  # fmt: skip
        if self.chance(0.2):
            material |= {"initial": least + self.number(0, 1), "min": least}
            material |= self.some(quarantine=(0.6, self.number(2, 4)))
        if is_between and self.is_piped:
            material = {
                **(material if self.chance(0.3) else {}),
                "mixing": False,
                "splitting": False,
            }
        if material.get("max", 9) < material.get("initial", 0):
            material["max"] = material["initial"]
        if material.get("shelf_life", 9) < material.get("quarantine", 0):
            material["shelf_life"] = material["quarantine"] + 1
        return material

    def mode(self, unit):
        size = self.size if self.chance(0.85) else self.number(1, 2)
        return {
            "unit": unit,
            "duration": self.choice([1, 1, 1, 2, 2, 3]),
            "batch": self.choice([[size, size], [size, size], [1, size + 1], [0, size]]),
            **self.some(
                uses=(0.2, {"crew": 1}), cost=(0.5, self.number(1, 3)), cost_per_amount=(0.15, 1)
            ),
        }

    def task(self, units, inputs, output):
        modes = [self.mode(units[0]), *([self.mode(units[1])] if self.chance(0.15) else [])]
        made = {"share": 1, "after": 1} if self.chance(0.1) else 1
        return {"modes": modes, "inputs": dict.fromkeys(inputs, 1), "outputs": {output: made}}

    def unit(self, tasks):
        entries = [0, 1, 2, 0, 1, 2, {"time": 0, "cost": 2}, {"time": 1, "cost": 1}, math.inf]
        named = tasks if self.chance(0.7) else ["*", tasks[0]]
        table = {a: {b: self.choice(entries) for b in named} for a in named}
        return self.some(
            changeovers=(0.3, table), last_family=(0.25, self.choice(tasks)),
            setup=(0.08, 1), ready=(0.1, self.number(1, 2)), calendar=(0.12, "shifts"),
        )  # fmt: skip

    def order(self, material):
        amount = self.size * self.choice([1, 1, 1, 2]) if self.chance(0.8) else self.number(1, 3)
        return {"material": material, "amount": amount} | self.some(
            max_amount=(0.2, amount + 1), release=(0.3, self.number(1, 5)),
            due=(0.7, self.number(1, 6)), deadline=(0.2, self.number(5, 8)),
            weight=(0.3, 2), price=(0.6, self.number(1, 4)), skip_cost=(0.2, self.number(0, 8)),
        )  # fmt: skip

    def stop(self, place):
        start, duration = self.number(0, 3), self.number(1, 3)
        window = [start, min(6, start + duration + self.choice([0, 0, 1, 3]))]
        return {"unit": place, "duration": duration, "window": window}

    def block(self, data, vessel):
        """Keeps the one vessel on the pipe busy for the first hours."""
        until, has_oil = self.number(3, 4), self.chance(0.5)
        data |= {"objective": {"makespan": 1}, "horizon": 8}
        data["units"]["mixer"]["connects_to"] = [vessel]
        data["vessels"][vessel].pop("connects_to", None)
        data["orders"] = {"shop": {"material": "tubes", "amount": self.size}}
        data["materials"]["tubes"].pop("initial", None)
        data["materials"]["tubes"].pop("min", None)
        for name, other in data["vessels"].items():
            other["holds"] = ["paste", *["oil"] * (has_oil and name == vessel)]
        if has_oil:
            data["materials"]["oil"] = {"initial": 2}
            data["orders"]["depot"] = {"material": "oil", "amount": 2, "release": until}
        else:
            stop = {"unit": vessel, "duration": until, "window": [0, until]}
            data["maintenance"]["reline"] = stop

    def plant(self):
        tasks = {
            "mix": self.task(["mixer", "filler"], ["oil"] * self.chance(0.15), "paste"),
            "fill": self.task(["filler", "mixer"], ["paste"], "tubes"),
        }
        if self.chance(0.25):
            units = self.rng.sample(["mixer", "filler"], 2)
            tasks["press"] = self.task(units, ["paste"] * self.chance(0.3), "oil")
        elif self.chance(0.15):
            tasks["fill"]["outputs"]["oil"] = 1
        materials = {name: self.material(name == "paste") for name in ("paste", "tubes", "oil")}
        if "press" not in tasks and self.chance(0.8):
            materials["oil"] = {"initial": self.number(1, 4)}
        orders = {"shop": self.order(self.choice(["tubes"] * 5 + ["paste"]))}
        if self.chance(0.35):
            stocked = ["oil"] * 2 * ("press" in tasks or "initial" in materials["oil"])
            orders["depot"] = self.order(self.choice(["tubes", "paste", *stocked]))
        units = {name: self.unit(list(tasks)) for name in ("mixer", "filler")}
        vessels = {
            name: {
                "capacity": self.number(2, 4),
                "holds": ["paste", *self.choice([[], ["oil"], ["oil"], ["tubes"]])],
                **self.some(cost=(0.3, 1), connects_to=(0.15, [self.choice(list(units))])),
            }
            for name in ["tank", "vat"][: self.choice([1, 1, 2] if self.is_piped else [0, 1, 1, 2])]
        }  # fmt: skip
        if self.is_piped:
            units["mixer"]["connects_to"] = self.rng.sample(
                list(vessels), self.number(1, len(vessels))
            )
        for name, material in materials.items():
            # Opening stock that never leaves a shared vessel would leave most plants no plan.
            is_in_the_way = any(v["holds"][1:] == [name] for v in vessels.values())
            if is_in_the_way and material.get("initial", 0) > 0 and self.chance(0.9):
                material.pop("min", None)
                material["initial"] = min(material["initial"], 2)
                leaves = {"amount": material["initial"], "release": self.number(0, 5)}
                orders["depot"] = {"material": name, **leaves}
        places = [*units, *vessels, *vessels]
        pause = self.number(1, 4)
        calendar = {"breaks": [[pause, pause + self.number(1, 2)]]}
        calendar |= self.some(holidays=(0.2, [[pause - 2, pause - 1]]))
        crew = {"capacity": 1, **self.some(calendar=(0.3, "shifts"))}
        data = {
            "objective": self.choice(OBJECTIVES), "horizon": self.number(6, 8),
            "calendars": {"shifts": calendar}, "resources": {"crew": crew},
            "units": units, "materials": materials, "vessels": vessels,
            "tasks": tasks, "orders": orders,
            "maintenance": {
                name: self.stop(self.choice(places))
                for name in ["reline", "inspect"][: self.choice([0, 0, 1, 1, 1, 2])]
            },
            **self.some(stores=(0.1, {"shed": {"holds": ["paste", "tubes"], "max": 4}})),
        }  # fmt: skip
        if self.is_blocked:
            self.block(data, units["mixer"]["connects_to"][0])
        for material in materials.values() if self.chance(0.3) else ():
            safety = {"level": self.number(1, 3), "cost": self.number(1, 3)}
            material |= self.some(holding_cost=(0.5, 1), safety_stock=(0.35, safety))
        if data["objective"] == {"makespan": 1} and self.chance(0.4):
            del data["horizon"]
        return data


class _RuleDraws(_Draws):
    """With one or two of the rules of real plants, and with less else in their way."""

    def crews(self, data):
        self.simplify(data)
        data["calendars"]["late"] = {"breaks": [[0, self.number(1, 2)]], "period": 4}
        for unit in data["units"].values():
            unit |= {"last_family": "flush", "changeovers": {"*": {"*": self.number(1, 2)}}}
            unit |= self.some(changeover_calendar=(0.4, "late"))
            if "changeover_calendar" not in unit or self.chance(0.5):
                unit["changeover_uses"] = {"crew": 1}

    def cleaning(self, data):
        due = self.choice([{"every_batches": 1}, {"every_time": self.number(2, 3)}])
        unit = self.choice(list(data["units"].values()))
        unit["cleaning"] = {"duration": self.number(1, 2), **due}
        unit |= self.some(changeover_uses=(0.3, {"crew": 1}))
        data["orders"]["shop"] |= {"amount": 2 * self.size, "max_amount": 2 * self.size}
        self.simplify(data)

    def holds(self, data):
        self.simplify(data)
        for name, task in data["tasks"].items():
            hold = self.choice([1, 2, math.inf, math.inf])
            task["modes"][0] |= self.some(hold=(1 if name == "mix" else 0.2, hold))
        data["materials"]["paste"] = {"max": 0} if self.chance(0.6) else {"shelf_life": 0}
        data["units"]["filler"]["ready"] = 3
        data["units"]["mixer"]["calendar"] = "early"
        data["calendars"]["early"] = {"breaks": [[2, self.number(4, 5)]]}

    def swaps(self, data):
        """Paste goes one way and oil the other."""
        data |= {"swaps": False, "vessels": {}, "maintenance": {}}
        data["units"] = {name: {} for name in data["units"]}
        data["tasks"]["press"] = self.task(["filler", "mixer"], [], "oil")
        data["tasks"]["pack"] = self.task(["mixer", "filler"], ["oil"], "tubes")
        data["materials"] |= {"paste": {"max": 0}, "oil": {"max": 0}}
        data["tasks"]["mix"]["inputs"], data["tasks"]["fill"]["outputs"] = {}, {"tubes": 1}
        data["orders"] = {"shop": {"material": "tubes", "amount": 2 * self.size, "due": 2}}
        self.simplify(data)

    def prices(self, data):
        steps = [[0, self.number(0, 3)], [self.number(1, 3), self.number(0, 3)]]
        data["resources"]["crew"]["price"] = {"steps": steps, **self.some(period=(0.5, 4))}
        for mode in self.modes(data):
            mode |= self.some(uses=(0.6, {"crew": 1}))
        if data["objective"] != "profit":
            data |= {"objective": data["objective"] | {"cost": 1}, "horizon": 8}

    def receipts(self, data):
        data["receipts"] = {
            name: {
                "material": self.choice(["paste", "paste", "tubes", "oil"]),
                "amount": self.size if self.chance(0.7) else self.number(1, 3),
                "time": self.number(0, 8 if self.chance(0.3) else 3),
            }
            for name in ["lorry", "ship"][: self.number(1, 2)]
        }

    def simplify(self, data):
        """Most tasks get one short mode of one size."""
        for task in (task for task in data["tasks"].values() if self.chance(0.9)):
            mode = {"unit": task["modes"][0]["unit"], "duration": 1 + self.chance(0.1)}
            task["modes"] = [mode | {"batch": [self.size, self.size]}]

    def modes(self, data):
        return [mode for task in data["tasks"].values() for mode in task["modes"]]

    def plant(self):
        data = super().plant()
        if self.chance(0.7):
            data |= {"maintenance": {}, "orders": {"shop": data["orders"]["shop"]}}
            data["orders"]["shop"].pop("deadline", None)
            data["materials"] = {"paste": {}, "tubes": {}, "oil": {"initial": 4}}
            data["materials"][self.choice(["paste", "tubes"])] = self.material(False)
            data |= {"horizon": 8} if "horizon" in data else {}
            for vessel in data["vessels"].values():
                vessel["holds"] = ["paste"]
        if self.chance(0.5):
            data["objective"] = {"makespan": 1, **self.some(changeover_time=(0.3, 1))}
        rules = [self.swaps, self.crews, self.cleaning, self.holds, self.prices, self.receipts]
        chosen = self.rng.sample(rules, self.number(1, 2))
        for add in filter(chosen.__contains__, rules):
            add(data)
        return data


def tiny_plant(seed, is_blocked=False):
    return _Draws(seed, is_blocked).plant()


def ruled_plant(seed):
    return _RuleDraws(seed, False).plant()


def ruled_tiny_plants():
    return st.integers(0, 2**48).map(ruled_plant)


def tiny_plants(is_blocked=False):
    """If `is_blocked`, a vessel on the pipe is busy at first, and that decides the makespan."""
    return st.integers(0, 2**48).map(lambda seed: tiny_plant(seed, is_blocked))
