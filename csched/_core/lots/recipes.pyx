"""A plant's tasks, commodities and demands, as lot sizing reads them."""

from libc.math cimport INFINITY

from csched._core.lots.decoding cimport crumb
from csched._core.lots.equipment cimport Equipment, Mode
from csched._core.lots.lot cimport BOLD, DELIVERY, DOWNTIME, INFLOW, WORK
from csched._core.lots.retiming cimport Consignment
from csched._core.vectors cimport read_indices


cdef class Recipes(Decoder):
    """Its demands are portions of orders, batches for stock, downtime and inflows."""

    def __init__(self, Equipment equipment not None, Int span, double time_per_cost,
                 Int makespan=0):
        Decoder.__init__(self, equipment, span, time_per_cost, makespan)
        self.sizes_lots = True
        self.stocks.resize(equipment.commodities.size())
        self.makers.resize(equipment.commodities.size())
        self.inflows.resize(equipment.commodities.size())
        self.takers.resize(equipment.commodities.size())

    def add_task(self, int modes, int modes_end, inputs, outputs, least, most):
        """Inputs are (commodity, share), and outputs (commodity, least, most, after or -1)."""
        cdef Task task
        if not 0 <= modes < modes_end <= <int>self.equipment.modes.size():
            raise IndexError("a task needs modes of the equipment")
        task.modes, task.modes_end, task.least, task.most = modes, modes_end, least, most
        task.inputs = self.flows.size()
        for commodity, share in inputs:
            self.flows.push_back(Flow(self._commodity(commodity), share, share, -1))
        task.outputs = self.flows.size()
        task.overhang, task.earned = 0, 0
        shortest = min([self.equipment.modes[k].length for k in range(modes, modes_end)])
        for commodity, low, high, after in outputs:
            task.overhang = max(task.overhang, after - shortest)
            self.flows.push_back(Flow(self._commodity(commodity), low, high, after))
        task.outputs_end = self.flows.size()
        self.tasks.push_back(task)
        return self.tasks.size() - 1

    def set_prices(self, prices):
        """A task earns as if all its machines ran full batches of it side by side."""
        cdef Task* task
        cdef Mode* mode
        cdef double price, rate, most
        cdef size_t number
        cdef int index
        Decoder.set_prices(self, prices)
        for number in range(self.tasks.size()):
            task, price, rate = &self.tasks[number], 0, 0
            for index in range(task.modes, task.modes_end):
                mode = &self.equipment.modes[index]
                most = min(mode.most, task.most[<int>BOLD])
                price += self.prices[mode.machine] if mode.machine >= 0 else 0
                rate += most / max(1.0, mode.setup + mode.length + mode.per_amount * most)
            task.earned = price / rate if rate else 0

    def describe(self, int commodity, makers, takers, int depth, double price, double required,
                 double lack, double lot, double keep, room, bint is_shunned, bint is_recycled):
        cdef Stock* stock = &self.stocks[self._commodity(commodity)]
        stock.depth, stock.price, stock.required, stock.lack = depth, price, required, lack
        stock.keep, stock.room, stock.is_shunned = keep, room, is_shunned
        stock.lot, stock.is_recycled = lot, is_recycled
        for task in makers:
            if self._flow(self.tasks.at(task).outputs, self.tasks[task].outputs_end,
                          commodity) == NULL:
                raise ValueError(f"task {task} does not make commodity {commodity}")
        for task in takers:
            if self._flow(self.tasks.at(task).inputs, self.tasks[task].outputs, commodity) == NULL:
                raise ValueError(f"task {task} does not take commodity {commodity}")
        read_indices(self.makers[commodity], makers)
        read_indices(self.takers[commodity], takers)

    def add_portion(self, int order, int commodity, double amount, double most,
                    double cost_per_amount, dates, weights, int kin, int family, bint is_extra,
                    absence_cost, Int most_lead):
        """Of an order. Dates are (release, due, deadline); weights (tardiness, earliness, tardy).

        An extra is more than was ordered. `absence_cost` is None unless the order may be dropped.
        """
        cdef Terms terms = Terms(
            dates[0], dates[1], dates[2], 0, weights[0], weights[1], weights[2])
        if order >= <int>self.orders.size():
            self.orders.resize(order + 1)
        self.orders.at(order)
        self.orders[order] = Consignment(order, self._commodity(commodity), -NEVER, 0, terms)
        self.requests.push_back(
            Request(DELIVERY, order, commodity, amount, most, cost_per_amount, terms, 0))
        return self._add(Demand(-1 if is_extra else commodity, -1 if is_extra else kin, family,
                                is_extra or absence_cost is not None, absence_cost or 0,
                                min(dates[1], dates[2]), most_lead))

    def add_batch_for_stock(self, int task, int family):
        self.tasks.at(task)
        self.requests.push_back(Request(WORK, task, -1, 0, 0, 0, self._no_terms(), 0))
        return self._add(Demand(-1, -1, family, True, 0, NEVER, 0))

    def add_downtime(self, int number, int place, Int length, Int release, Int deadline):
        if not 0 <= place < <int>(self.equipment.machines.size() + self.equipment.buffers.size()):
            raise IndexError(f"there is no place {place}")
        self.requests.push_back(Request(DOWNTIME, number, place, length, 0, 0,
                                        Terms(release, NEVER, deadline, 0, 0, 0, 0), 0))
        lead = min(deadline, release + self.span) - release - length
        return self._add(Demand(-1, -1, -1, False, 0, release, max(0, lead)))

    def add_inflow(self, int number, int commodity, double amount, Int time):
        """In order of time. The first lot that needs it places it, or else its own entry does."""
        self.inflows[self._commodity(commodity)].push_back(self.demands.size())
        self.requests.push_back(Request(INFLOW, number, commodity, amount, amount, 0,
                                        Terms(time, NEVER, time, 0, 0, 0, 0), 0))
        return self._add(Demand(-1, -1, -1, False, 0, time, 0))

    cdef int _add(self, Demand demand) except -1:
        self.demands.push_back(demand)
        return self.demands.size() - 1

    cdef int _commodity(self, int commodity) except -1:
        self.stocks.at(commodity)
        return commodity

    cdef double _round_up(self, int task, double amount) noexcept nogil:
        """To a size that some mode takes, or else down to the largest."""
        cdef double least = INFINITY, largest = 0
        cdef Mode* mode
        cdef int index
        for index in range(self.tasks[task].modes, self.tasks[task].modes_end):
            mode = &self.equipment.modes[index]
            largest = max(largest, mode.most)
            if amount <= mode.most + crumb(amount):
                least = min(least, max(amount, mode.least))
        return least if least < INFINITY else largest

    cdef double _round_down(self, int task, double amount) noexcept nogil:
        cdef double most = 0
        cdef int index
        for index in range(self.tasks[task].modes, self.tasks[task].modes_end):
            if self.equipment.modes[index].least <= amount + crumb(amount):
                most = max(most, min(amount, self.equipment.modes[index].most))
        return most

    cdef Share _shares(self, Task* task, Flow* flow) noexcept nogil:
        """The least and the most of a batch that can be this output."""
        cdef double least = 1, most = 1
        cdef int index
        if flow.least == flow.most:
            return Share(flow.least, flow.most)
        for index in range(task.outputs, task.outputs_end):
            if &self.flows[index] != flow:
                least, most = least - self.flows[index].most, most - self.flows[index].least
        return Share(max(least, flow.least), min(most, flow.most))
