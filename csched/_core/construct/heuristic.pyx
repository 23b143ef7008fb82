"""What every heuristic provides: search in slices with the GIL released, and its best schedule."""

from csched._core.base cimport NEVER
from csched._core.vectors cimport copy


cdef class Heuristic:
    def __init__(self, Shop shop not None, unsigned int seed):
        self.shop = shop
        self.plan = Plan(shop)
        self.random.seed(seed)
        self.best_value = NEVER

    cdef int advance(self) except -1 nogil:
        """One small step, which adds to `plan.work`."""
        raise NotImplementedError

    cdef int restart(self) except -1 nogil:
        """Goes on from `best`."""
        return 0

    cdef int keep(self, vector[Placement]& placements, Int value) except -1 nogil:
        if value < self.best_value:
            copy(self.best, placements)
            self.best_value, self.improved = value, True
        return 0

    @property
    def work(self):
        return self.plan.work

    def search(self, Int work, bint until_better=False):
        """Goes on for about so many steps. Returns whether it found a better schedule."""
        cdef Int limit = self.plan.work + work
        self.improved = False
        with nogil:
            while self.plan.work < limit and not (until_better and self.improved):
                self.plan.work += 10
                self.advance()
        return self.improved

    def schedule(self):
        """(each job's option or -1, each event's time) of the best schedule."""
        choices, times = [], []
        for job in range(self.best.size()):
            option = self.best[job].option
            choices.append(option - self.shop.jobs[job].options if option >= 0 else -1)
            times += (self.best[job].start, self.best[job].end)
        return choices, times

    def start_from(self, choices, times, Int value):
        """Takes over a valid schedule in which every job runs."""
        cdef size_t job
        if len(choices) != <int>self.shop.jobs.size() or len(times) != 2 * len(choices):
            raise IndexError("each job needs a choice and two times")
        self.best.clear()
        for job in range(self.shop.jobs.size()):
            if not 0 <= choices[job] < (
                    self.shop.jobs[job].options_end - self.shop.jobs[job].options):
                raise IndexError(f"job {job} has no such option")
            self.best.push_back(Placement(times[2 * job], times[2 * job + 1],
                                          self.shop.jobs[job].options + choices[job]))
        self.best_value = value
        self.restart()
