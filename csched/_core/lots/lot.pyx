"""One lot: its operations, and the pegs and lags between them."""

cimport cython


@cython.final
cdef class Lot:
    """The operations that are placed together, with their pegs and lags."""

    cdef void clear(self) noexcept nogil:
        self.operations.clear()
        self.pegs.clear()
        self.lags.clear()
        self.routes.clear()
        self.routed_lags.clear()
        self.handovers.clear()
        self.sequence.clear()
        self.works = 0

    cdef int add(self, Kind kind, int subject, double amount, Terms terms) except -1 nogil:
        cdef Operation operation
        operation.kind, operation.subject, operation.amount = kind, subject, amount
        operation.modes = operation.modes_end = 0
        operation.cost = 0
        operation.pegs = operation.last_peg = operation.lags = operation.position = -1
        operation.cleared, operation.entry, operation.rank = -1, 0, 0
        operation.gene, operation.terms, operation.target = self.works % MODE_GENES, terms, 0
        operation.given = Limits(terms.release, 0, 0, 0)
        self.works += kind == WORK
        self.operations.push_back(operation)
        return self.operations.size() - 1

    cdef int add_peg(self, Peg peg) except -1 nogil:
        cdef int index = self.pegs.size()
        cdef Operation* taker
        peg.next = -1
        self.pegs.push_back(peg)
        if peg.taker >= 0:
            taker = &self.operations[peg.taker]
            if taker.pegs < 0:
                taker.pegs = index
            else:
                self.pegs[taker.last_peg].next = index
            taker.last_peg = index
        return index

    cdef int add_lag(self, int source, Event first, int target, Event then,
                     Int least) except -1 nogil:
        cdef Operation* operation = &self.operations[source]
        self.lags.push_back(Lag(least, target, operation.lags, False, first, then))
        operation.lags = self.lags.size() - 1
        operation = &self.operations[target]
        self.lags.push_back(Lag(least, source, operation.lags, True, then, first))
        operation.lags = self.lags.size() - 1
        return 0

    cdef bint draws_on(self, int taker, int maker) noexcept nogil:
        """Whether anything that the maker gives reaches the taker, however indirectly.

        Within one `inquiry` the maker stays the same, and only it may get more pegs.
        """
        cdef int index = self.operations[taker].pegs
        if taker != maker and self.operations[taker].cleared == self.inquiry:
            return False
        while index >= 0 and taker != maker:
            if self.pegs[index].maker >= 0 and self.draws_on(self.pegs[index].maker, maker):
                return True
            index = self.pegs[index].next
        self.operations[taker].cleared = self.inquiry
        return taker == maker

    cdef int sequence_by_pegs(self) except -1 nogil:
        """Depth first, so that what is made is soon taken."""
        cdef size_t index
        for index in range(self.operations.size()):
            self._enqueue(index)
        return 0

    cdef int _enqueue(self, int index) except -1 nogil:
        cdef int peg = self.operations[index].pegs
        if self.operations[index].position >= 0:
            return 0
        while peg >= 0:
            if self.pegs[peg].maker >= 0:
                self._enqueue(self.pegs[peg].maker)
            peg = self.pegs[peg].next
        self.operations[index].position = self.sequence.size()
        self.sequence.push_back(index)
        return 0
