"""What lots compete for: units, resources, reservoirs and vessels, and the options to use them."""

cimport cython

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

    def add_changeovers(self, times):
        """A square of times, row after row. Several units may share it."""
        cdef size_t first = self.changeovers.size()
        for time in times:
            self.changeovers.push_back(time)
        return first

    def add_unit(self, Int ready, int last_family, int families, size_t changeovers):
        """Families are numbered as its changeovers are."""
        _index(changeovers + families * families, self.changeovers.size() + 1)
        _index(self.units.size() + self.vessels.size(), self.places)
        self.units.push_back(Unit(ready, _index(last_family, families, -1), families, changeovers))
        return self.units.size() - 1

    def add_resource(self, Steps capacity not None):
        self.kept.append(capacity)
        self.capacities.push_back(<PyObject*>capacity)
        return self.capacities.size() - 1

    def add_reservoir(self, double initial, double ceiling):
        self.initials.push_back(initial)
        self.ceilings.push_back(ceiling)
        return self.ceilings.size() - 1

    def add_vessel(self, double initial, double capacity, double cost):
        _index(self.units.size() + self.vessels.size(), self.places)
        self.vessels.push_back(Vessel(capacity, cost, self.add_reservoir(initial, capacity)))
        return self.vessels.size() - 1

    def add_table(self, banned):
        """Pairs of places that do not suit each other. -1 is no place."""
        self.tables.resize(self.tables.size() + 1)
        self.tables.back().resize((self.places + 1) * (self.places + 1))
        for source, target in banned:
            source, target = _index(source, self.places, -1), _index(target, self.places, -1)
            self.tables.back()[(source + 1) * (self.places + 1) + target + 1] = True
        return self.tables.size() - 1

    def set_pipes(self, int table):
        self.pipes = _index(table, self.tables.size())

    def add_material(self, reservoirs, vessels=(), Int quarantine=0, shelf_life=None,
                     bint may_mix=True, bint may_split=True, bint is_traced=False, int routes=-1):
        self.reservoirs_of.resize(self.materials.size() + 1)
        self.vessels_of.resize(self.materials.size() + 1)
        read_indices(self.reservoirs_of.back(),
                     [_index(index, self.ceilings.size()) for index in reservoirs])
        read_indices(self.vessels_of.back(),
                     [_index(index, self.vessels.size()) for index in vessels])
        self.materials.push_back(Material(
            quarantine, -1 if shelf_life is None else shelf_life, may_mix, may_split, is_traced,
            _index(routes, self.tables.size(), -1)))
        return self.materials.size() - 1

    def add_option(self, int unit, int family, Int setup, Int release, Calendar calendar,
                   bint is_interruptible, Int length, Int flex, double cost, uses):
        """`uses` has (resource, amount, more for each amount of a batch)."""
        cdef Option option
        option.unit = _index(unit, self.units.size(), -1)
        option.family = _index(family, self.units[unit].families, -1) if unit >= 0 else -1
        option.setup, option.release, option.cost = setup, release, cost
        option.length, option.flex, option.is_interruptible = length, flex, is_interruptible
        option.shortest = option.longest = 0
        option.per_amount = option.slowest = option.cost_per_amount = 0
        option.least = option.most = 0
        option.is_run = False
        option.calendar = NULL
        if calendar is not None:
            self.kept.append(calendar)
            option.calendar = <PyObject*>calendar
        option.uses = self.uses.size()
        for resource, fixed, per_amount in uses:
            self.uses.push_back(Use(_index(resource, self.capacities.size()), fixed, per_amount))
        option.uses_end = self.uses.size()
        self.options.push_back(option)
        return self.options.size() - 1

    def size_option(self, int index, double least, double most, double per_amount,
                    double cost_per_amount):
        """Makes it a batch of a chosen amount."""
        cdef Option* option = &self.options.at(index)
        option.least, option.most = least, most
        option.per_amount, option.cost_per_amount = per_amount, cost_per_amount

    def make_run(self, int index, Int shortest, Int longest, double slowest):
        cdef Option* option = &self.options.at(index)
        option.is_run, option.slowest = True, slowest
        option.shortest, option.longest = shortest, longest
