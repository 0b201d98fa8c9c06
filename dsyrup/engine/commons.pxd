from dsyrup.engine.solver cimport SPELLED, Clause, Commons, Solver
from dsyrup.support.native cimport Lit, u32


cdef void build_commons(Solver* builder, Commons* commons, const u32* words, size_t count,
                        u32 variables) noexcept nogil
cdef void borrow_commons(Solver* s, const Commons* commons) noexcept nogil
cdef Clause* visit_commons(Solver* s, Lit falsified, u32 level) noexcept nogil


cdef inline bint is_common(u32 size) noexcept nogil:
    return size == 2 or size == 3


cdef inline u32 spell_reason(Solver* s, Lit implied, Lit second, Lit third) noexcept nogil:
    """Write a common ternary clause out in its implied variable's slot, as that one's reason."""
    slot = &s.spelled[implied >> 1]
    slot.clause.size = 3
    slot.clause.lits[0], slot.clause.lits[1], slot.third = implied, second, third
    return SPELLED
