"""A partial schedule, and the earliest place in it for one more interval."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.construct.flat cimport Amount, Interval
from csched._core.loads cimport add_between, step_at
from csched._core.steps cimport Piece, Steps
from csched._core.vectors cimport fill

cdef enum:
    GAPS_TRIED = 32     # on a machine, before only its last few are; all would be quadratic
    MOST_WORK = 1_000_000   # for one interval, under patterns that take very long to repeat
    USUAL_WORK = 200    # for one interval; past that, it may fit into no period of its patterns


cdef inline int slots_done_by(vector[Slot]& slots, Int time) noexcept nogil:
    cdef int low = 0, high = slots.size(), middle
    while low < high:
        middle = (low + high) >> 1
        if slots[middle].end <= time:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void join_pattern(Steps pattern, Int* settled, Int* period) noexcept nogil:
    """Extends the time from which patterns repeat together, and their period, to one more."""
    cdef Int divisor = period[0], rest = pattern.period
    settled[0] = max(settled[0], pattern.repeat_from if rest else pattern.times.back())
    if rest:
        while rest:
            divisor, rest = rest, divisor % rest
        rest = pattern.period // divisor
        period[0] = period[0] * rest if rest < NEVER // period[0] else NEVER


cdef Int period_for(PartialSchedule partial, Mode* mode, Int* settled) noexcept nogil:
    """With which all that a mode meets repeats, from `settled` on. Nothing is booked by then."""
    cdef Int period = 1
    cdef int index, key
    settled[0] = 0
    if mode.machine >= 0 and partial.slots[mode.machine].size():
        settled[0] = partial.slots[mode.machine].back().end
    if mode.calendar != NULL:
        join_pattern(<Steps>mode.calendar, settled, &period)
    for index in range(mode.pulses, mode.changes):
        key = partial.flat.amounts[index].key
        settled[0] = max(settled[0], partial.loads[key][partial.loads[key].size() - 2].time)
        join_pattern(<Steps>partial.flat.capacities[key], settled, &period)
    return period


@cython.final
cdef class PartialSchedule:
    """The intervals placed so far, with their loads."""

    def __init__(self, FlatInstance flat not None):
        self.flat = flat
        self.loads.resize(flat.capacities.size())
        self.reservoirs.resize(flat.floors.size())
        self.slots.resize(flat.machines.size())
        self.clear()

    cdef int clear(self) except -1 nogil:
        cdef size_t index
        fill(self.placements, self.flat.intervals.size(), Placement(0, 0, -1))
        for index in range(self.loads.size()):
            fill(self.loads[index], 1, Step(-NEVER, 0))
            self.loads[index].push_back(Step(NEVER, 0))
        for index in range(self.reservoirs.size()):
            fill(self.reservoirs[index], 1, Step(-NEVER, 0))
            self.reservoirs[index].push_back(Step(NEVER, 0))
        for index in range(self.slots.size()):
            self.slots[index].clear()
        self.transition_costs = 0
        return 0

    cdef bint fit(self, Placement* placement, Int limit) noexcept nogil:
        """Delays it until calendar, machine and cumulatives allow it. False past `limit`."""
        cdef Mode* mode = &self.flat.modes[placement.mode]
        cdef Int start = max(placement.start, mode.release), end = placement.end
        cdef Int began = self.work, hopeless = NEVER, settled = 0, period = 0, first
        while self.work < began + MOST_WORK and start <= hopeless:
            self.work += 10
            if mode.calendar != NULL:
                if not (<Calendar>mode.calendar).delay(mode.work, &start, &end):
                    return False
            else:
                start = max(start, end - mode.work.most)
                end = max(end, start + mode.work.least)
            if end > limit:
                return False
            if mode.machine >= 0 and not self.fit_machine(mode, &start, end):
                continue
            first = start
            if mode.pulses == mode.changes or self.fit_cumulatives(mode, &start, end):
                placement.start, placement.end = start, end
                return True
            if hopeless == NEVER and self.work > began + USUAL_WORK:
                period = period or period_for(self, mode, &settled)
                if first >= settled and period < NEVER:
                    hopeless = max(start, end) + period
        return False

    cdef inline bint fit_machine(self, Mode* mode, Int* start, Int end) noexcept nogil:
        """True if the times fit. Otherwise moves the start on to the next gap that might do."""
        cdef vector[Slot]* slots = &self.slots[mode.machine]
        cdef int place = slots_done_by(slots[0], start[0]), machine = mode.machine
        cdef int family = self.flat.intervals[mode.interval].family
        cdef int last_try = place + GAPS_TRIED
        cdef Int time
        while True:
            if place:
                time = slots[0][place - 1].end + self.flat.transition(
                    machine, slots[0][place - 1].family, family)
            else:
                time = self.flat.machines[machine].ready + self.flat.transition(
                    machine, self.flat.machines[machine].initial_family, family)
            time = max(start[0], time + mode.setup)
            self.work += 4
            if place == <int>slots.size() or (
                    max(end, time + mode.work.least) + slots[0][place].setup
                    + self.flat.transition(machine, family, slots[0][place].family)
                    <= slots[0][place].start):
                break
            place += 1
            if place == last_try:
                place = max(place, <int>slots.size() - GAPS_TRIED // 4)
        if time == start[0]:
            return True
        start[0] = time
        return False

    cdef inline bint fit_cumulatives(self, Mode* mode, Int* start, Int end) noexcept nogil:
        cdef Amount use
        cdef const Step* step
        cdef Piece piece
        cdef Int time, room, first = start[0], length = end - start[0]
        cdef int index
        cdef bint rigid = mode.calendar == NULL and mode.work.least == length
        for index in range(mode.pulses, mode.changes):
            use = self.flat.amounts[index]
            step = &self.loads[use.key][step_at(self.loads[use.key], start[0])]
            room = (<Steps>self.flat.capacities[use.key]).lowest - use.amount
            time = start[0]
            while time < end:
                self.work += 2
                piece = Piece(0, step[1].time, room)
                if step.level > room and room + use.amount < (
                        <Steps>self.flat.capacities[use.key]).highest:
                    piece = (<Steps>self.flat.capacities[use.key]).piece_at(time)
                    piece.end, piece.level = min(piece.end, step[1].time), piece.level - use.amount
                time = piece.end
                if step.level > piece.level:
                    start[0], end = time, time + length
                    if not rigid or time < step[1].time or time > self.flat.horizon:
                        return False
                step += time == step[1].time
        return start[0] == first

    cdef bint await_supply(self, Placement* placement) noexcept nogil:
        """Delays a start until its inputs are there for good. False if they never are."""
        cdef Mode* mode = &self.flat.modes[placement.mode]
        cdef Amount change
        cdef int index, step
        for index in range(mode.changes, mode.changes_end):
            change = self.flat.amounts[index]
            if change.amount > 0 or self.flat.floors[change.key] == -NEVER:
                continue
            step = self.reservoirs[change.key].size() - 2
            while step >= 0 and self.reservoirs[change.key][step + 1].time > placement.start:
                self.work += 1
                if self.reservoirs[change.key][step].level + change.amount < (
                        self.flat.floors[change.key]):
                    placement.start = self.reservoirs[change.key][step + 1].time
                    break
                step = step - 1 if self.flat.replenished[change.key] else -1
        return placement.start < NEVER

    cdef inline Int added_cost(self, int machine, int place, int family) noexcept nogil:
        """Of transitions, by an interval of this family, put before the slot at `place`."""
        cdef vector[Slot]* slots = &self.slots[machine]
        cdef int before = (slots[0][place - 1].family if place
                           else self.flat.machines[machine].initial_family)
        cdef int after = slots[0][place].family if place < <int>slots.size() else -1
        return (self.flat.transition_cost(machine, before, family)
                + self.flat.transition_cost(machine, family, after)
                - self.flat.transition_cost(machine, before, after))

    cdef inline int book(self, Placement placement, int sign) except -1 nogil:
        cdef Mode* mode = &self.flat.modes[placement.mode]
        cdef Amount item
        cdef int index
        for index in range(mode.pulses, mode.changes_end):
            item = self.flat.amounts[index]
            self.work += 12
            if index >= mode.changes:
                add_between(self.reservoirs[item.key],
                            placement.end if item.at_end else placement.start, NEVER,
                            sign * item.amount)
            elif placement.start < placement.end:
                add_between(self.loads[item.key], placement.start, placement.end,
                            sign * item.amount)
        return 0

    cdef int place(self, int interval, Placement placement) except -1 nogil:
        """The placement must come from `fit`."""
        cdef Mode* mode = &self.flat.modes[placement.mode]
        cdef int place, family = self.flat.intervals[interval].family
        self.placements[interval] = placement
        if mode.machine >= 0:
            place = slots_done_by(self.slots[mode.machine], placement.start)
            self.transition_costs += self.added_cost(mode.machine, place, family)
            self.slots[mode.machine].insert(
                self.slots[mode.machine].begin() + place,
                Slot(placement.start, placement.end, mode.setup, family, interval))
        return self.book(placement, 1)

    cdef bint remove(self, int interval) except -1 nogil:
        """False if its neighbours are then too close for their own transition."""
        cdef Placement placement = self.placements[interval]
        cdef int machine = self.flat.modes[placement.mode].machine, place
        self.book(placement, -1)
        self.placements[interval].mode = -1
        if machine < 0:
            return True
        cdef vector[Slot]* slots = &self.slots[machine]
        place = slots_done_by(slots[0], placement.end) - 1
        while slots[0][place].interval != interval:
            place -= 1
        slots.erase(slots.begin() + place)
        self.transition_costs -= self.added_cost(
            machine, place, self.flat.intervals[interval].family)
        if place == <int>slots.size():
            return True
        cdef Slot before = slots[0][place - 1] if place else Slot(
            0, self.flat.machines[machine].ready, 0, self.flat.machines[machine].initial_family, -1)
        return (before.end + self.flat.transition(machine, before.family, slots[0][place].family)
                + slots[0][place].setup <= slots[0][place].start)

    cdef Int own_cost(self, int interval, Placement placement) noexcept nogil:
        cdef Interval* item = &self.flat.intervals[interval]
        if placement.mode < 0:
            return item.absence_cost
        cdef Int cost = self.flat.modes[placement.mode].cost + item.completion * placement.end
        if placement.end > item.due:
            return cost + item.tardy + item.tardiness * (placement.end - item.due)
        return cost + (item.earliness * (item.due - placement.end) if item.earliness else 0)

    cdef Int value(self) noexcept nogil:
        """Every term but the waiting."""
        cdef Int total = self.transition_costs, latest = 0, most_late = 0
        cdef size_t interval
        for interval in range(self.placements.size()):
            total += self.own_cost(interval, self.placements[interval])
            if self.placements[interval].mode >= 0:
                latest = max(latest, self.placements[interval].end)
                most_late = max(most_late, self.placements[interval].end
                                - self.flat.intervals[interval].due)
        self.work += 3 * self.placements.size()
        return total + self.flat.makespan * latest + self.flat.max_tardiness * most_late

    cdef Int first_outside(self, int reservoir, int* sign) noexcept nogil:
        """When it first leaves its limits, or NEVER; and the sign of what would mend it."""
        cdef vector[Step]* steps = &self.reservoirs[reservoir]
        cdef int step
        if not self.flat.replenished[reservoir] and self.flat.ceilings[reservoir] >= 0 and (
                steps[0][steps.size() - 2].level >= self.flat.floors[reservoir]):
            return NEVER
        self.work += steps.size()
        for step in range(step_at(steps[0], 0), <int>steps.size() - 1):
            if not (self.flat.floors[reservoir] <= steps[0][step].level
                    <= self.flat.ceilings[reservoir]):
                sign[0] = 1 if steps[0][step].level < self.flat.floors[reservoir] else -1
                return max(0, steps[0][step].time)
        return NEVER
