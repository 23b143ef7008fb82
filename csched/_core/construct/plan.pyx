"""A partial schedule, and the earliest place in it for one more job."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.construct.shop cimport Amount, Job
from csched._core.loads cimport add_between, step_at
from csched._core.steps cimport Piece, Steps
from csched._core.vectors cimport fill

cdef enum:
    GAPS_TRIED = 32     # on a unit, before only its last few are; all would be quadratic
    MOST_WORK = 1_000_000   # for one job, which may fit into no period of a pattern


cdef inline int slots_done_by(vector[Slot]& slots, Int time) noexcept nogil:
    cdef int low = 0, high = slots.size(), middle
    while low < high:
        middle = (low + high) >> 1
        if slots[middle].end <= time:
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
cdef class Plan:
    def __init__(self, Shop shop not None):
        self.shop = shop
        self.loads.resize(shop.capacities.size())
        self.stocks.resize(shop.floors.size())
        self.slots.resize(shop.lines.size())
        self.clear()

    cdef int clear(self) except -1 nogil:
        cdef size_t index
        fill(self.placements, self.shop.jobs.size(), Placement(0, 0, -1))
        for index in range(self.loads.size()):
            fill(self.loads[index], 1, Step(-NEVER, 0))
            self.loads[index].push_back(Step(NEVER, 0))
        for index in range(self.stocks.size()):
            fill(self.stocks[index], 1, Step(-NEVER, 0))
            self.stocks[index].push_back(Step(NEVER, 0))
        for index in range(self.slots.size()):
            self.slots[index].clear()
        self.changeovers = 0
        return 0

    cdef bint fit(self, Placement* placement, Int limit) noexcept nogil:
        """Delays a placement until calendar, unit and resources allow it. False past `limit`."""
        cdef Option* option = &self.shop.options[placement.option]
        cdef Int start = max(placement.start, option.release), end = placement.end
        cdef Int patience = self.work + MOST_WORK
        while self.work < patience:
            self.work += 10
            if option.calendar != NULL:
                if not (<Calendar>option.calendar).delay(option.work, &start, &end):
                    return False
            else:
                start = max(start, end - option.work.most)
                end = max(end, start + option.work.least)
            if end > limit:
                return False
            if (option.unit < 0 or self.fit_unit(option, &start, end)) and (
                    option.uses == option.changes or self.fit_resources(option, &start, end)):
                placement.start, placement.end = start, end
                return True
        return False

    cdef inline bint fit_unit(self, Option* option, Int* start, Int end) noexcept nogil:
        """True if the times fit. Otherwise moves the start on to the next gap that might do."""
        cdef vector[Slot]* slots = &self.slots[option.unit]
        cdef int place = slots_done_by(slots[0], start[0]), unit = option.unit
        cdef int family = self.shop.jobs[option.job].family
        cdef int last_try = place + GAPS_TRIED
        cdef Int time
        while True:
            if place:
                time = slots[0][place - 1].end + self.shop.changeover(
                    unit, slots[0][place - 1].family, family)
            else:
                time = self.shop.lines[unit].ready + self.shop.changeover(
                    unit, self.shop.lines[unit].last_family, family)
            time = max(start[0], time + option.setup)
            self.work += 4
            if place == <int>slots.size() or (
                    max(end, time + option.work.least) + slots[0][place].setup
                    + self.shop.changeover(unit, family, slots[0][place].family)
                    <= slots[0][place].start):
                break
            place += 1
            if place == last_try:
                place = max(place, <int>slots.size() - GAPS_TRIED // 4)
        if time == start[0]:
            return True
        start[0] = time
        return False

    cdef inline bint fit_resources(self, Option* option, Int* start, Int end) noexcept nogil:
        cdef Amount use
        cdef const Step* step
        cdef Piece piece
        cdef Int time, room, first = start[0], length = end - start[0]
        cdef int index
        cdef bint rigid = option.calendar == NULL and option.work.least == length
        for index in range(option.uses, option.changes):
            use = self.shop.amounts[index]
            step = &self.loads[use.key][step_at(self.loads[use.key], start[0])]
            room = (<Steps>self.shop.capacities[use.key]).lowest - use.amount
            time = start[0]
            while time < end:
                self.work += 2
                piece = Piece(0, step[1].time, room)
                if step.level > room and room + use.amount < (
                        <Steps>self.shop.capacities[use.key]).highest:
                    piece = (<Steps>self.shop.capacities[use.key]).piece_at(time)
                    piece.end, piece.level = min(piece.end, step[1].time), piece.level - use.amount
                time = piece.end
                if step.level > piece.level:
                    start[0], end = time, time + length
                    if not rigid or time < step[1].time or time > self.shop.horizon:
                        return False
                step += time == step[1].time
        return start[0] == first

    cdef bint await_material(self, Placement* placement) noexcept nogil:
        """Delays a start until its inputs are there for good. False if they never are."""
        cdef Option* option = &self.shop.options[placement.option]
        cdef Amount change
        cdef int index, step
        for index in range(option.changes, option.changes_end):
            change = self.shop.amounts[index]
            if change.amount > 0 or self.shop.floors[change.key] == -NEVER:
                continue
            step = self.stocks[change.key].size() - 2
            while step >= 0 and self.stocks[change.key][step + 1].time > placement.start:
                self.work += 1
                if self.stocks[change.key][step].level + change.amount < (
                        self.shop.floors[change.key]):
                    placement.start = self.stocks[change.key][step + 1].time
                    break
                step = step - 1 if self.shop.replenished[change.key] else -1
        return placement.start < NEVER

    cdef inline Int added_changeover(self, int unit, int place, int family) noexcept nogil:
        """By a job of this family, put before the slot at `place`."""
        cdef vector[Slot]* slots = &self.slots[unit]
        cdef int before = slots[0][place - 1].family if place else self.shop.lines[unit].last_family
        cdef int after = slots[0][place].family if place < <int>slots.size() else -1
        return (self.shop.changeover(unit, before, family)
                + self.shop.changeover(unit, family, after)
                - self.shop.changeover(unit, before, after))

    cdef inline int book(self, Placement placement, int sign) except -1 nogil:
        cdef Option* option = &self.shop.options[placement.option]
        cdef Amount item
        cdef int index
        for index in range(option.uses, option.changes_end):
            item = self.shop.amounts[index]
            self.work += 12
            if index >= option.changes:
                add_between(self.stocks[item.key],
                            placement.end if item.at_end else placement.start, NEVER,
                            sign * item.amount)
            elif placement.start < placement.end:
                add_between(self.loads[item.key], placement.start, placement.end,
                            sign * item.amount)
        return 0

    cdef int place(self, int job, Placement placement) except -1 nogil:
        """The placement must come from `fit`."""
        cdef Option* option = &self.shop.options[placement.option]
        cdef int place, family = self.shop.jobs[job].family
        self.placements[job] = placement
        if option.unit >= 0:
            place = slots_done_by(self.slots[option.unit], placement.start)
            self.changeovers += self.added_changeover(option.unit, place, family)
            self.slots[option.unit].insert(
                self.slots[option.unit].begin() + place,
                Slot(placement.start, placement.end, option.setup, family, job))
        return self.book(placement, 1)

    cdef bint remove(self, int job) except -1 nogil:
        """False if its neighbours are then too close for their own changeover."""
        cdef Placement placement = self.placements[job]
        cdef int unit = self.shop.options[placement.option].unit, place
        self.book(placement, -1)
        self.placements[job].option = -1
        if unit < 0:
            return True
        cdef vector[Slot]* slots = &self.slots[unit]
        place = slots_done_by(slots[0], placement.end) - 1
        while slots[0][place].job != job:
            place -= 1
        slots.erase(slots.begin() + place)
        self.changeovers -= self.added_changeover(unit, place, self.shop.jobs[job].family)
        if place == <int>slots.size():
            return True
        cdef Slot before = slots[0][place - 1] if place else Slot(
            0, self.shop.lines[unit].ready, 0, self.shop.lines[unit].last_family, -1)
        return (before.end + self.shop.changeover(unit, before.family, slots[0][place].family)
                + slots[0][place].setup <= slots[0][place].start)

    cdef Int own_cost(self, int job, Placement placement) noexcept nogil:
        cdef Job* item = &self.shop.jobs[job]
        if placement.option < 0:
            return item.skip_cost
        cdef Int cost = self.shop.options[placement.option].cost + item.completion * placement.end
        if placement.end > item.due:
            return cost + item.tardiness * (placement.end - item.due)
        return cost + (item.earliness * (item.due - placement.end) if item.earliness else 0)

    cdef Int value(self) noexcept nogil:
        """Every term but the waiting."""
        cdef Int total = self.shop.changeover_time * self.changeovers, latest = 0, most_late = 0
        cdef size_t job
        for job in range(self.placements.size()):
            total += self.own_cost(job, self.placements[job])
            if self.placements[job].option >= 0:
                latest = max(latest, self.placements[job].end)
                most_late = max(most_late, self.placements[job].end - self.shop.jobs[job].due)
        self.work += 3 * self.placements.size()
        return total + self.shop.makespan * latest + self.shop.max_tardiness * most_late

    cdef Int first_outside(self, int stock, int* sign) noexcept nogil:
        """When the stock first leaves its limits, or NEVER; and the sign of what would mend it."""
        cdef vector[Step]* steps = &self.stocks[stock]
        cdef int step
        if not self.shop.replenished[stock] and self.shop.ceilings[stock] >= 0 and (
                steps[0][steps.size() - 2].level >= self.shop.floors[stock]):
            return NEVER
        self.work += steps.size()
        for step in range(step_at(steps[0], 0), <int>steps.size() - 1):
            if not self.shop.floors[stock] <= steps[0][step].level <= self.shop.ceilings[stock]:
                sign[0] = 1 if steps[0][step].level < self.shop.floors[stock] else -1
                return max(0, steps[0][step].time)
        return NEVER
