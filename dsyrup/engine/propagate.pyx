"""Unit propagation with two watched literals: the loop where most of the time goes.

Blocking literals (Chu, Harwood and Stuckey, 2009) spare most visits to a clause, binary clauses
need none, and the search for a new watch resumes where it last ended (Gent, 2013).
"""

from dsyrup.engine.solver cimport (
    BINARY, GARBAGE, IGNORED, STANDBY, Watch, WatchList, level_of,
)
from dsyrup.engine.standby cimport find_standby_watch, promote
from dsyrup.engine.trail cimport assign, record_units, refute
from dsyrup.engine.watches cimport watch
from dsyrup.support.native cimport NONE, Lit, i8, prefetch, rarely, u32, u64


cdef u32 highest_level(const Solver* s, const Lit* lits, u32 size) noexcept nogil:
    cdef u32 level = 0
    for lit in lits[:size]:
        level = max(level, level_of(s, lit))
    return level


cdef inline void imply(Solver* s, Lit lit, u32 level, u32 reason) noexcept nogil:
    prefetch(s.watches[lit ^ 1].data)
    assign(s, lit, level, reason)


cdef inline Clause* visit_watches(Solver* s, Lit falsified, bint in_order) noexcept nogil:
    cdef const i8* values = s.values
    cdef u32* arena = s.arena.data
    cdef WatchList* watches = &s.watches[falsified]
    cdef Watch* read = watches.data
    cdef Watch* write = read
    cdef Watch* end = read + watches.size
    cdef u32 level = s.level if in_order else level_of(s, falsified)
    cdef u64 ticks = 1 + watches.size // 16
    cdef Clause* conflict = NULL
    cdef Clause* c
    cdef Watch current
    cdef Lit* lits
    cdef Lit other, candidate
    cdef u32 size, start, i
    cdef i8 value

    while read != end:
        current = read[0]
        write[0] = current
        read += 1
        write += 1
        value = values[current.blocker]
        if value > 0:
            continue

        if current.ref == BINARY:
            if value < 0:
                conflict = &s.binary
                conflict.lits[0] = falsified
                conflict.lits[1] = current.blocker
                break
            imply(s, current.blocker, level, BINARY | falsified)
            ticks += 1
            continue

        c = <Clause*>(arena + current.ref)
        lits = c.lits
        ticks += 1
        if rarely(c.flags & (GARBAGE | STANDBY | IGNORED)):
            if c.flags & GARBAGE:
                write -= 1
            elif c.flags & STANDBY:
                candidate = find_standby_watch(s, c)
                if candidate == NONE:
                    promote(s, c)
                    conflict = c
                    break
                if values[candidate]:
                    (write - 1).blocker = candidate
                else:
                    watch(s, candidate, falsified, current.ref)
                    write -= 1
                    ticks += 1
            continue

        other = lits[0] ^ lits[1] ^ falsified
        value = values[other]
        if value > 0:
            (write - 1).blocker = other
            continue

        size = c.size
        start = c.searched
        i = start
        while i < size and values[lits[i]] < 0:
            i += 1
        if i == size:
            i = 2
            while i < start and values[lits[i]] < 0:
                i += 1
            if i == start:
                if value < 0:
                    conflict = c
                    break
                lits[0] = other
                lits[1] = falsified
                imply(s, other, level if in_order else highest_level(s, lits + 1, size - 1),
                      current.ref)
                ticks += 1
                continue

        candidate = lits[i]
        c.searched = i
        if values[candidate] > 0:
            (write - 1).blocker = candidate
            continue
        lits[0] = other
        lits[1] = candidate
        lits[i] = falsified
        watch(s, candidate, other, current.ref)
        write -= 1
        ticks += 1

    while read != end:
        write[0] = read[0]
        read += 1
        write += 1
    watches.size = write - watches.data
    s.stats.ticks += ticks
    return conflict


cdef Clause* propagate(Solver* s) noexcept nogil:
    """Propagate the trail to its end, and return the first falsified clause or NULL."""
    cdef Clause* conflict = NULL
    cdef u32 start = s.propagated
    cdef u32 position = start
    cdef bint in_order = not s.out_of_order
    while conflict == NULL and position < s.trail_size:
        conflict = visit_watches(s, s.trail[position] ^ 1, in_order)
        position += 1
    s.stats.propagations += position - start
    # A conflict leaves its literal's list half visited, and that literal may outlive the backtrack.
    s.propagated = position - (conflict != NULL)
    if not s.level:
        record_units(s)
    return conflict


cdef bint propagate_root(Solver* s) noexcept nogil:
    """Propagate at the root level. False if the formula is refuted."""
    if not s.refuted and propagate(s) != NULL:
        refute(s)
    return not s.refuted
