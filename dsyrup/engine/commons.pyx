"""The binary and ternary clauses of a large formula, held once for the threads that borrow them.

Watches move, so they cannot be shared. These clauses are listed under every one of their literals
instead, and never change. A borrower owns only the longer clauses and what it learns, and so must
leave alone every technique that needs the whole formula.
"""

from dsyrup.engine.solver cimport BINARY, Ternary, keep_variables, leave_if_abandoned, level_of
from dsyrup.engine.trail cimport assign
from dsyrup.support.memory cimport allocate, give_up
from dsyrup.support.native cimport NONE, i8, u64


cdef void build_commons(Solver* builder, Commons* commons, const u32* words, size_t count,
                        u32 variables) noexcept nogil:
    """`words` has each clause as a size and literals. The builder only lends its memory."""
    cdef size_t lists = 4 * <size_t>variables
    cdef size_t start = 0
    cdef u64 total = 0
    cdef u32 size
    starts = commons.starts = <u32*>allocate(builder.memory, (lists + 1) * sizeof(u32))
    while start < count:
        leave_if_abandoned(builder)
        size = words[start]
        for lit in words[start + 1:start + 1 + (size if is_common(size) else 0)]:
            starts[2 * lit + size - 2] += size - 1
            total += size - 1
        start += 1 + size
    if total >= NONE:
        give_up(builder.memory)
    for i in range(lists):
        starts[i + 1] += starts[i]
    commons.others = <Lit*>allocate(builder.memory, total * sizeof(Lit))
    start = 0
    while start < count:
        leave_if_abandoned(builder)
        size = words[start]
        for lit in words[start + 1:start + 1 + (size if is_common(size) else 0)]:
            for other in words[start + 1:start + 1 + size]:
                if other != lit:
                    starts[2 * lit + size - 2] -= 1
                    commons.others[starts[2 * lit + size - 2]] = other
        start += 1 + size


cdef void borrow_commons(Solver* s, const Commons* commons) noexcept nogil:
    s.commons = commons
    s.spelled = <Ternary*>allocate(s.memory, s.variables * sizeof(Ternary))
    s.config.walk = 0
    keep_variables(s)


cdef Clause* visit_commons(Solver* s, Lit falsified, u32 level) noexcept nogil:
    """`level` is that of an implication, or NONE if the trail is out of order."""
    cdef const u32* starts = s.commons.starts + 2 * <size_t>falsified
    cdef const Lit* others = s.commons.others
    cdef const i8* values = s.values
    cdef Lit first, second
    cdef u32 i
    if level == NONE:
        level = level_of(s, falsified)
    s.stats.ticks += 2 + (starts[2] - starts[0]) // 8
    for first in others[starts[0]:starts[1]]:
        if not values[first]:
            assign(s, first, level, BINARY | falsified)
        elif values[first] < 0:
            s.binary.lits[0], s.binary.lits[1] = falsified, first
            return &s.binary
    for i in range(starts[1], starts[2], 2):
        first, second = others[i], others[i + 1]
        if values[first] + values[second] >= 0:
            continue
        if not values[second]:
            first, second = second, first
        if values[first]:
            s.ternary.clause.lits[0], s.ternary.clause.lits[1] = falsified, first
            s.ternary.third = second
            return &s.ternary.clause
        assign(s, first, max(level, level_of(s, second)), spell_reason(s, first, second, falsified))
        s.stats.common_implications += 1
    return NULL
