"""Resetting the saved phases now and then (Biere and Fleury, "Chasing target phases", 2020).

The best trail, local search, and the initial phase or its opposite take turns, so that search
alternates between closing in on a model and looking elsewhere.
"""

from libc.string cimport memcpy, memset

from dsyrup.engine.decide cimport next_variable
from dsyrup.engine.effort cimport run_on_share
from dsyrup.engine.propagate cimport propagate
from dsyrup.engine.solver cimport all_assigned
from dsyrup.engine.trail cimport assign_decision, backtrack
from dsyrup.engine.walk cimport walk
from dsyrup.support.native cimport i8, u64


cdef void adopt(Solver* s, const i8* phases) noexcept nogil:
    for var in range(s.variables):
        if phases[var]:
            s.phases.saved[var] = phases[var]


cdef void warm_up(Solver* s) noexcept nogil:
    """Propagate the saved phases through any conflict (Cai and Zhang, 2021).

    Local search is slow to follow the chains of implications that this settles at once.
    """
    while not all_assigned(s):
        var = next_variable(s)
        assign_decision(s, 2 * var + (s.phases.saved[var] < 0))
        while propagate(s) != NULL:
            s.propagated += 1
    backtrack(s, 0)


cdef void warm_up_and_walk(Solver* s, u64 tick_limit) noexcept nogil:
    if s.config.warm_up:
        warm_up(s)
    walk(s, tick_limit)


cdef void rephase(Solver* s) noexcept nogil:
    """At the root level."""
    turn = s.stats.rephases % 6
    s.stats.rephases += 1
    if turn % 3 == 0:
        adopt(s, s.phases.best)
        s.phases.best_size = 0
    elif turn % 3 == 1:
        adopt(s, s.phases.target)
        run_on_share(s, warm_up_and_walk, s.config.walk, 3, &s.spent.walk)
    else:
        memset(s.phases.saved, 1 if (turn == 5) == (s.config.phase != 0) else -1, s.variables)
    memcpy(s.phases.target, s.phases.saved, s.variables)
    s.phases.target_size = 0
