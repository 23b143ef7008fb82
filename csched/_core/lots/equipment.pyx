"""What lots compete for: machines, cumulatives, reservoirs and buffers, and the modes of use."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.steps cimport Steps
from csched._core.vectors cimport read_indices


cdef int _index(int index, size_t count, int lowest=0) except -2:
    if not lowest <= index < <int>count:
        raise IndexError(f"{index} is not among the {count} that there are")
    return index


@cython.final
cdef class Equipment:
    """Each `add_` method returns the number of what it adds. Whatever it names must be there."""

    def __init__(self, int places, Int horizon):
        self.places, self.horizon, self.pipes, self.kept = places, horizon, -1, []

    def add_transitions(self, times, costs):
        """A square of times, row after row, and one of costs or none. Machines may share them."""
        cdef size_t first = self.transitions.size()
        for time in times:
            self.transitions.push_back(time if time <= self.horizon else NEVER)
            self.has_bans |= self.transitions.back() >= NEVER
        if costs or self.transition_costs.size():
            self.transition_costs.resize(self.transitions.size())
            for place, cost in enumerate(costs, first):
                self.transition_costs[_index(place, self.transitions.size())] = cost
        return first

    def add_machine(self, Int ready, int initial_family, int families, size_t transitions):
        """Families are numbered as its transitions are."""
        _index(transitions + families * families, self.transitions.size() + 1)
        _index(self.machines.size() + self.buffers.size(), self.places)
        self.machines.push_back(Machine(ready, _index(initial_family, families, -1), families,
                                        transitions, False, -1, 0,
                                        Reset(0, NEVER, NEVER, 0, 0, NEVER)))
        return self.machines.size() - 1

    cdef int _give_rules(self, int machine) except -1:
        cdef size_t index
        for index in range(0 if self.machines.at(machine).has_rules else self.modes.size()):
            self.modes[index].is_plain &= self.modes[index].machine != machine
        self.machines[machine].has_rules = True
        return 0

    def place_transitions(self, int machine, int mode, reset=None):
        """As work in a mode that has no machine. `reset` is as in the core."""
        _index(self.modes.at(mode).machine, 0, -1)
        self._give_rules(machine)
        self.machines[machine].transition_mode = mode
        if reset is not None:
            length, most_count, most_time, rate, count, since = reset
            self.machines[machine].reset = Reset(length, most_count, most_time, rate, count, since)
            self.has_resets = True

    def run_loads(self, int machine, Int capacity):
        self._give_rules(machine)
        self.machines[machine].load_capacity, self.has_loads = capacity, True

    def add_cumulative(self, Steps capacity not None):
        self.kept.append(capacity)
        self.capacities.push_back(<PyObject*>capacity)
        return self.capacities.size() - 1

    def add_reservoir(self, double initial, double ceiling, double holding=0, double safety=0,
                      double shortage=0):
        """`holding` is charged on its level, and `shortage` on what that lacks of `safety`."""
        self.rates.push_back(Rates(holding, safety, shortage))
        self.minds_holding |= holding != 0
        self.initials.push_back(initial)
        self.ceilings.push_back(ceiling)
        return self.ceilings.size() - 1

    def add_buffer(self, double initial, double capacity, double cost):
        _index(self.machines.size() + self.buffers.size(), self.places)
        self.buffers.push_back(Buffer(capacity, cost, self.add_reservoir(initial, capacity)))
        return self.buffers.size() - 1

    def add_table(self, banned):
        """Pairs of places that do not suit each other. -1 is no place."""
        self.tables.resize(self.tables.size() + 1)
        self.tables.back().resize((self.places + 1) * (self.places + 1))
        for source, target in banned:
            source, target = _index(source, self.places, -1), _index(target, self.places, -1)
            self.tables.back()[(source + 1) * (self.places + 1) + target + 1] = True
        return self.tables.size() - 1

    def add_delays(self, delays):
        """(pair of places, time), for those that have one."""
        self.delays.resize(self.delays.size() + 1)
        self.delays.back().resize((self.places + 1) * (self.places + 1))
        for (source, target), time in delays:
            source, target = _index(source, self.places, -1), _index(target, self.places, -1)
            self.delays.back()[(source + 1) * (self.places + 1) + target + 1] = time
        return self.delays.size() - 1

    def set_pipes(self, int table):
        self.pipes = _index(table, self.tables.size())

    def add_commodity(self, reservoirs, buffers=(), Int least_age=0, most_age=None,
                      bint may_mix=True, bint may_split=True, bint is_traced=False, int routes=-1,
                      bint in_turn=False, bint is_handed_over=False):
        self.reservoirs_of.resize(self.commodities.size() + 1)
        self.buffers_of.resize(self.commodities.size() + 1)
        read_indices(self.reservoirs_of.back(),
                     [_index(index, self.ceilings.size()) for index in reservoirs])
        read_indices(self.buffers_of.back(),
                     [_index(index, self.buffers.size()) for index in buffers])
        self.commodities.push_back(Commodity(
            least_age, -1 if most_age is None else most_age, may_mix, may_split, is_traced,
            in_turn, is_handed_over, _index(routes, self.tables.size(), -1)))
        return self.commodities.size() - 1

    def add_mode(self, int machine, int family, Int setup, Int release, Calendar calendar,
                 bint is_preemptive, Int length, Int flex, double cost, pulses):
        """`pulses` has (cumulative, amount, more for each amount of a batch)."""
        cdef Mode mode
        mode.machine = _index(machine, self.machines.size(), -1)
        mode.family = _index(family, self.machines[machine].families, -1) if machine >= 0 else -1
        mode.setup, mode.release, mode.cost = setup, release, cost
        mode.length, mode.flex, mode.is_preemptive = length, flex, is_preemptive
        mode.shortest = mode.longest = 0
        mode.per_amount = mode.slowest = mode.cost_per_amount = 0
        mode.least = mode.most = 0
        mode.is_run = False
        mode.is_plain = machine < 0 or not self.machines[machine].has_rules
        mode.meters = mode.meters_end = 0
        mode.load_family, mode.load_size, mode.hold = -1, 0, 0
        mode.calendar = NULL
        if calendar is not None:
            self.kept.append(calendar)
            mode.calendar = <PyObject*>calendar
        mode.pulses = self.pulses.size()
        for cumulative, fixed, per_amount in pulses:
            self.pulses.push_back(Pulse(_index(cumulative, self.capacities.size()), fixed,
                                        per_amount))
        mode.pulses_end = self.pulses.size()
        self.modes.push_back(mode)
        return self.modes.size() - 1

    def hold_mode(self, int index, Int hold):
        self.modes.at(index).hold, self.has_holds = hold, True
        if self.modes[index].machine >= 0:
            self._give_rules(self.modes[index].machine)

    def load_mode(self, int index, int family, Int size):
        self.modes.at(index).load_family, self.modes.at(index).load_size = family, size

    def meter_mode(self, int index, meters):
        """(tariff, amount, more for each amount of a batch, whether it pauses with the work)."""
        cdef Mode* mode = &self.modes.at(index)
        cdef Steps tariff
        mode.meters = self.meters.size()
        for tariff, fixed, per_amount, pauses in meters:
            if tariff is None:
                raise TypeError("a meter needs a tariff")
            self.kept.append(tariff)
            self.meters.push_back(Meter(<PyObject*>tariff, fixed, per_amount,
                                        pauses and mode.calendar != NULL))
            mode.is_plain = False
            if tariff.lowest < tariff.highest:
                self.price_cycle = max(self.price_cycle, tariff.period or tariff.times.back())
        mode.meters_end = self.meters.size()

    def size_mode(self, int index, double least, double most, double per_amount,
                  double cost_per_amount):
        """Makes it a batch of a chosen amount."""
        cdef Mode* mode = &self.modes.at(index)
        mode.least, mode.most = least, most
        mode.per_amount, mode.cost_per_amount = per_amount, cost_per_amount

    def make_run(self, int index, Int shortest, Int longest, double slowest):
        cdef Mode* mode = &self.modes.at(index)
        mode.is_run, mode.slowest = True, slowest
        mode.shortest, mode.longest = shortest, longest
