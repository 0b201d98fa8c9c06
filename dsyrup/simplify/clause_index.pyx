"""A hash table of the short irredundant clauses, for recognising the constraints they encode.

The solver must be detached, so that binary clauses are in the arena.
"""

from dsyrup.engine.arena cimport clause_at, next_ref
from dsyrup.engine.solver cimport REDUNDANT
from dsyrup.support.memory cimport allocate, release
from dsyrup.support.native cimport count_bits
from dsyrup.support.random cimport hash_set
from dsyrup.support.sort cimport sort_few


cdef void open_index(Solver* s, ClauseIndex* index) noexcept nogil:
    cdef u32 ref = 0
    index.solver = s
    index.mask = 15
    while index.mask < 2 * (s.irredundant + 1):
        index.mask = 2 * index.mask + 1
    index.slots = <Slot*>allocate(s.memory, (index.mask + 1) * sizeof(Slot))
    cdef size_t room = index.mask - index.mask // 4
    while ref < s.arena.size and room:
        c = clause_at(s, ref)
        if c.size <= MAX_INDEXED_SIZE and not c.flags & REDUNDANT:
            digest = hash_set(c.lits, c.size)
            place = digest & index.mask
            while index.slots[place].ref:
                place = (place + 1) & index.mask
            index.slots[place] = Slot(digest >> 32, ref + 1)
            room -= 1
            s.stats.ticks += 1
        ref = next_ref(s, ref)


cdef void close_index(ClauseIndex* index) noexcept nogil:
    release(index.solver.memory, index.slots)


cdef inline bint same_literals(const Clause* c, const Lit* lits, u32 size) noexcept nogil:
    cdef u32 common = 0
    for lit in c.lits[:c.size]:
        for other in lits[:size]:
            common += lit == other
    return c.size == size and common == size


cdef bint has_clause(ClauseIndex* index, const Lit* lits, u32 size) noexcept nogil:
    digest = hash_set(lits, size)
    place = digest & index.mask
    index.solver.stats.ticks += 1
    while index.slots[place].ref:
        if index.slots[place].digest == digest >> 32 and same_literals(
            clause_at(index.solver, index.slots[place].ref - 1), lits, size
        ):
            return True
        place = (place + 1) & index.mask
    return False


cdef bint leads_parity(ClauseIndex* index, const Clause* c) noexcept nogil:
    """Whether the formula says that an odd number of this clause's literals is true.

    Of the clauses that say so together, one leads: it negates no variable but perhaps the smallest.
    """
    cdef Lit[MAX_INDEXED_SIZE] lits
    cdef Lit[MAX_INDEXED_SIZE] sibling
    cdef u32 size = c.size
    cdef u32 i, signs
    if size > MAX_INDEXED_SIZE:
        return False
    for i in range(size):
        lits[i] = (<const Lit*>c.lits)[i]
    sort_few(lits, size)
    for lit in lits[1:size]:
        if lit & 1:
            return False
    for signs in range(1, 1u << size):
        if count_bits(signs) & 1:
            continue
        for i in range(size):
            sibling[i] = lits[i] ^ ((signs >> i) & 1)
        if not has_clause(index, sibling, size):
            return False
    return True
