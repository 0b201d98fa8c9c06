"""Local search over the saved phases, with probSAT (Balint and Schöning, 2012).

Each step flips a literal of a falsified clause, the likelier the fewer clauses that breaks. Break
counts are kept up to date: a clause knows how many true literals it has and the XOR of their
variables, which names the variable when only one is left.
"""

from libc.math cimport pow
from libc.string cimport memcpy

from dsyrup.engine.arena cimport clause_at, next_ref
from dsyrup.engine.solver cimport BINARY, GARBAGE, REDUNDANT, leave_if_abandoned, may_continue
from dsyrup.support.memory cimport (
    Words, allocate, free_words, give_up, new_words, pop, push, release,
)
from dsyrup.support.native cimport NONE, Lit, i8, u32
from dsyrup.support.random cimport random_below, random_fraction

cdef enum:
    MAX_BREAKS = 63  # more are as bad as this many


cdef struct Support:  # of one clause
    u32 count  # true literals
    u32 parity  # the XOR of their variables or, if there are none, the place in `falsified`


cdef struct Walker:
    Words literals  # the clauses, one after another
    Words starts  # by clause, and one more
    u32* first_occurrence  # by literal, and one more
    u32* occurrences
    Support* support
    u32* breaks  # by variable: the clauses that it alone satisfies
    i8* phases
    Words falsified
    Words flipped  # since the best assignment was saved
    double[MAX_BREAKS + 1] weights


cdef void copy_clause(const Solver* s, Walker* w, const Lit* lits, u32 size) noexcept nogil:
    cdef size_t start = w.literals.size
    for lit in lits[:size]:
        if s.values[lit] > 0:
            w.literals.size = start
            return
        if not s.values[lit]:
            push(&w.literals, lit)
    if w.literals.size >= NONE:
        give_up(s.memory)
    push(&w.starts, w.literals.size)


cdef void copy_formula(Solver* s, Walker* w) noexcept nogil:
    cdef Lit[2] pair
    cdef u32 ref = 0
    cdef Lit lit
    push(&w.starts, 0)
    for lit in range(2 * s.variables):
        for i in range(s.watches[lit].size):
            entry = s.watches[lit].data[i]
            if entry.ref == BINARY and lit < entry.blocker:
                pair[0], pair[1] = lit, entry.blocker
                copy_clause(s, w, pair, 2)
    while ref < s.arena.size:
        c = clause_at(s, ref)
        if not c.flags & (REDUNDANT | GARBAGE):
            copy_clause(s, w, c.lits, c.size)
        ref = next_ref(s, ref)


cdef inline void add_falsified(Walker* w, u32 clause) noexcept nogil:
    w.support[clause].parity = w.falsified.size
    push(&w.falsified, clause)


cdef void index_formula(Solver* s, Walker* w) noexcept nogil:
    cdef u32 clause
    for lit in w.literals.data[:w.literals.size]:
        w.first_occurrence[lit] += 1
    for i in range(2 * s.variables):
        w.first_occurrence[i + 1] += w.first_occurrence[i]
    for clause in range(w.starts.size - 1):
        leave_if_abandoned(s)
        support = &w.support[clause]
        for lit in w.literals.data[w.starts.data[clause]:w.starts.data[clause + 1]]:
            w.first_occurrence[lit] -= 1
            w.occurrences[w.first_occurrence[lit]] = clause
            if (w.phases[lit >> 1] < 0) == (lit & 1):
                support.count += 1
                support.parity ^= lit >> 1
        if support.count == 1:
            w.breaks[support.parity] += 1
        elif not support.count:
            add_falsified(w, clause)
    s.stats.ticks += w.literals.size // 2


cdef void choose_weights(Solver* s, Walker* w) noexcept nogil:
    """The paper's best functions: polynomial for 3-SAT, and exponential for longer clauses."""
    cdef double size = <double>w.literals.size / max(w.starts.size - 1, <size_t>1)
    cdef double base = min(max(2.5 + 0.7 * (size - 3), 2.0), 7.4)
    cdef bint polynomial = size < 3.5 and random_below(&s.random, 2)
    for breaks in range(MAX_BREAKS + 1):
        w.weights[breaks] = pow(0.9 + breaks, -2.06) if polynomial else pow(base, -breaks)


cdef inline double weight_of(const Walker* w, Lit lit) noexcept nogil:
    return w.weights[min(w.breaks[lit >> 1], <u32>MAX_BREAKS)]


cdef inline Lit pick_literal(Solver* s, Walker* w) noexcept nogil:
    cdef u32 clause = w.falsified.data[random_below(&s.random, w.falsified.size)]
    cdef Lit* lits = w.literals.data + w.starts.data[clause]
    cdef u32 size = w.starts.data[clause + 1] - w.starts.data[clause]
    cdef double total = 0
    for lit in lits[:size]:
        total += weight_of(w, lit)
    total *= random_fraction(&s.random)
    s.stats.ticks += 2 + size // 2
    for lit in lits[:size - 1]:
        total -= weight_of(w, lit)
        if total < 0:
            return lit
    return lits[size - 1]


cdef inline void make_true(Solver* s, Walker* w, Lit lit) noexcept nogil:
    cdef u32 var = lit >> 1
    cdef u32* first = w.first_occurrence
    cdef u32 last
    w.phases[var] = -w.phases[var]
    for clause in w.occurrences[first[lit]:first[lit + 1]]:
        support = &w.support[clause]
        if not support.count:
            last = pop(&w.falsified)
            w.falsified.data[support.parity] = last
            w.support[last].parity = support.parity
            support.parity = 0
            w.breaks[var] += 1
        elif support.count == 1:
            w.breaks[support.parity] -= 1
        support.count += 1
        support.parity ^= var
    for clause in w.occurrences[first[lit ^ 1]:first[(lit ^ 1) + 1]]:
        support = &w.support[clause]
        support.count -= 1
        support.parity ^= var
        if not support.count:
            w.breaks[var] -= 1
            add_falsified(w, clause)
        elif support.count == 1:
            w.breaks[support.parity] += 1
    s.stats.ticks += 2 + (first[2 * var + 2] - first[2 * var]) // 2
    s.stats.flips += 1


cdef void save_best(Solver* s, Walker* w) noexcept nogil:
    if w.flipped.size < s.variables:
        for var in w.flipped.data[:w.flipped.size]:
            s.phases.saved[var] = w.phases[var]
    else:
        memcpy(s.phases.saved, w.phases, s.variables)
    w.flipped.size = 0


cdef void walk(Solver* s, u64 tick_limit) noexcept nogil:
    """At the root level. Leave in the saved phases the best assignment met."""
    cdef Walker w
    w.literals = w.starts = w.falsified = w.flipped = new_words(s.memory)
    copy_formula(s, &w)
    w.first_occurrence = <u32*>allocate(s.memory, (2 * <size_t>s.variables + 1) * sizeof(u32))
    w.occurrences = <u32*>allocate(s.memory, w.literals.size * sizeof(u32))
    w.support = <Support*>allocate(s.memory, w.starts.size * sizeof(Support))
    w.breaks = <u32*>allocate(s.memory, s.variables * sizeof(u32))
    w.phases = <i8*>allocate(s.memory, s.variables)
    memcpy(w.phases, s.phases.saved, s.variables)
    index_formula(s, &w)
    choose_weights(s, &w)

    cdef size_t fewest = w.falsified.size
    while fewest and may_continue(s, tick_limit):
        lit = pick_literal(s, &w)
        make_true(s, &w, lit)
        if w.flipped.size < s.variables:
            push(&w.flipped, lit >> 1)
        if w.falsified.size < fewest:
            fewest = w.falsified.size
            save_best(s, &w)

    free_words(&w.literals)
    free_words(&w.starts)
    free_words(&w.falsified)
    free_words(&w.flipped)
    release(s.memory, w.first_occurrence)
    release(s.memory, w.occurrences)
    release(s.memory, w.support)
    release(s.memory, w.breaks)
    release(s.memory, w.phases)
