"""Proofs that a few orders cannot all be delivered in time, whatever else the plant does.

They rest on one relaxation. Take any plan, and any of the orders that it must fill by some time.

1. Peg each taking to the making that supplies it: by the plan's transfers, or first in, first out.
2. Keep those orders, and each batch that gives early enough for a kept taker (`steps`). So whatever
   is kept is supplied by what is kept, and uses no more of a unit or a resource than before.
3. Count in stock only what is pegged to a kept taker. That is never more than the true stock above
   its min, and all of it is used within its shelf life. Surpluses and by-products vanish.
4. Add up, for each point of a grid, all that has happened by then (`program`). Such sums only grow,
   so a time between two points can be rounded to the side that weakens its row.

If the program has no solution, the plant has no plan. Leaving out orders is thus sound here, though
a plant with fewer orders need not be easier: an order may be all that can empty a tank.
"""
