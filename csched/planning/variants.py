"""Which variant of the batching program to try next, by what has served so far."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import fields, replace
from random import Random

from csched.planning.batching import Caution, Variant
from csched.planning.draft import Draft
from csched.planning.pegging import Shape
from csched.planning.site import Site

_FIRST = (  # (caution, reserve)
    (Caution.WITH_PARTNER, 1),
    (Caution.WITH_PARTNER, 2),
    (Caution.ALONE, 3),
    (Caution.HALF, 4),
    (Caution.NONE, 0),
)
_REMEMBERED = 6
_MORE_BATCHES = 100  # allowed with each variant, where batches earn


class Variants:
    def __init__(self, site: Site, dice: Random) -> None:
        self._site, self._dice = site, dice
        self._served: list[tuple[float, Variant]] = []  # the best, with the values they led to
        self._tried = 0

    @property
    def is_opening(self) -> bool:
        return not self._served and self._tried <= len(_FIRST)

    def note(self, variant: Variant, value: float) -> None:
        self._served = sorted([(value, variant), *self._served], key=lambda pair: pair[0])
        del self._served[_REMEMBERED:]

    def forget_values(self) -> None:
        """For a like plant, whose values do not compare."""
        self._served = [(math.inf, variant) for _, variant in self._served]

    def next(self, best: Draft | None) -> Variant:
        """Ever more careful ones at first. Later mostly one that has served, a little changed."""
        self._tried += 1
        if self.is_opening:
            caution, reserve = _FIRST[self._tried - 1]
            variant = Variant(dict.fromkeys(self._site.plant.materials, caution), reserve=reserve)
        else:
            variant = self._random(best)
            if self._served and self._dice.random() < 0.75:
                variant = self._crossed(variant)
        return replace(variant, most_batches=_MORE_BATCHES * (2 + self._tried))

    def _crossed(self, other: Variant) -> Variant:
        dice = self._dice
        _, known = self._served[int(len(self._served) * dice.random() ** 2)]
        taken = {f.name: getattr(other, f.name) for f in fields(other) if dice.random() < 0.3}
        taken["caution"] = {
            name: (other if dice.random() < 0.15 else known).caution[name] for name in known.caution
        }
        return replace(known, **taken)

    def _random(self, best: Draft | None) -> Variant:
        site, dice = self._site, self._dice
        ways, usual = [way.key for way in site.ways], dice.choice([Caution.WITH_PARTNER, *Caution])
        counts = Counter(batch.way.key for batch in (best.batches if best else ()))
        more = dice.choices(ways, k=dice.choice((0, 0, 1, 2))) if ways else []
        cautions = [*Caution, *[usual] * 16]
        return Variant(
            caution={name: dice.choice(cautions) for name in site.plant.materials},
            weights={way: dice.uniform(0.5, 1.5) for way in ways},
            slack=dice.choice((0, 0, 0.03, 0.1)),
            usable=dice.uniform(0.6, 1) if site.cost and dice.random() < 0.5 else 1,
            shape=dice.choice(list(Shape)),
            fresh=dice.random() < 0.3,
            at_least={way: counts[way] + 1 for way in more},
            reserve=dice.choice((0, 0.5, 1, 1, 1, 2, 3)),
        )
