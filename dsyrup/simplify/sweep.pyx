"""SAT sweeping (Biere, Fazekas, Fleury and Froleyks, "Clausal equivalence sweeping", 2024).

A small solver asks whether the clauses around a variable fix it, or make it equal to a neighbour.
Each model that it finds strikes out the neighbours that differ. An equality is substituted at once
and its surroundings are tried next, so that a chain of them is followed through a circuit.
"""

from dsyrup.engine.arena cimport clause_at
from dsyrup.engine.clauses cimport normalize
from dsyrup.engine.exporting cimport export_clause
from dsyrup.engine.solver cimport (
    FROZEN, SATISFIABLE, SWEPT, UNSATISFIABLE, is_active, may_continue,
)
from dsyrup.engine.trail cimport assign_unit, refute
from dsyrup.simplify.neighbourhood cimport (
    Neighbourhood, centre_on, close_neighbourhood, log_lemmas, open_neighbourhood, outer_literal,
    shuffle_phases, solve_nearby,
)
from dsyrup.simplify.occurrences cimport (
    Occurrences, add_irredundant, close_occurrences, live_occurrences, open_occurrences,
    propagate_occurrences, remove_irredundant,
)
from dsyrup.simplify.removal cimport replace_variable
from dsyrup.support.memory cimport Words, free_words, new_words, pop, push
from dsyrup.support.native cimport NONE, Lit, u32

cdef enum:
    CENTRE = 0  # its positive literal in the helper
    MAX_CONFLICTS = 300  # for one question
    MAX_OCCURRENCES = 200


cdef struct Sweeper:
    Occurrences occurrences
    Neighbourhood near
    Words agenda
    Words twins  # the helper's literals that have equalled the centre in every model


cdef void keep_twins(Sweeper* w) noexcept nogil:
    values = w.near.helper.values
    cdef size_t kept = 0
    for lit in w.twins.data[:w.twins.size]:
        if values[lit] == values[CENTRE]:
            w.twins.data[kept] = lit
            kept += 1
    w.twins.size = kept


cdef void rewrite_occurrences(Sweeper* w, Lit lit) noexcept nogil:
    s = w.occurrences.solver
    entries = live_occurrences(&w.occurrences, lit)
    for i in range(entries.size):
        c = clause_at(s, entries.data[i].ref)
        for other in c.lits[:c.size]:
            s.flags[other >> 1] &= ~SWEPT
            push(&w.agenda, other >> 1)
        if normalize(s, c.lits, c.size, &s.learnt):
            if s.learnt.size:
                add_irredundant(&w.occurrences, s.learnt.data, s.learnt.size)
            else:
                refute(s)
        remove_irredundant(&w.occurrences, clause_at(s, entries.data[i].ref))
    entries.size = 0


cdef void merge(Sweeper* w, Lit first, Lit second) noexcept nogil:
    s = w.occurrences.solver
    cdef Lit[2] pair
    if first < second:
        first, second = second, first
    if s.flags[first >> 1] & FROZEN:
        return
    log_lemmas(&w.near, True)
    replace_variable(s, first, second)
    log_lemmas(&w.near, False)
    for sign in range(2):
        pair[0], pair[1] = first ^ sign, second ^ sign ^ 1
        export_clause(s, pair, 2, 1)
        rewrite_occurrences(w, first ^ sign)
    s.stats.swept += 1


cdef bint centre_is_free(Sweeper* w) noexcept nogil:
    """Find a model for each value of the centre, or else fix it.

    The second model keeps what it can of the first, so that few neighbours change with the centre.
    """
    s = w.occurrences.solver
    h = w.near.helper
    cdef Lit lit
    shuffle_phases(&w.near)
    for lit in range(2):
        status = solve_nearby(&w.near, lit, NONE, MAX_CONFLICTS)
        if status == UNSATISFIABLE:
            log_lemmas(&w.near, True)
            assign_unit(s, outer_literal(&w.near, lit ^ 1))
            log_lemmas(&w.near, False)
            s.stats.swept += 1
            if h.refuted:
                refute(s)
        if status != SATISFIABLE:
            return False
        if lit == CENTRE:
            w.twins.size = 0
            for var in reversed(range(1, h.variables)):  # the nearest is tried first
                push(&w.twins, 2 * var + (h.values[2 * var] < 0))
        keep_twins(w)
    return True


cdef int separate(Sweeper* w, Lit centre, Lit twin) noexcept nogil:
    """Look for a model with this value of the centre in which the twin differs, and others too."""
    shuffle_phases(&w.near)
    for lit in w.twins.data[:w.twins.size]:
        w.near.helper.phases.saved[lit >> 1] = 1 if (lit ^ centre) & 1 else -1
    return solve_nearby(&w.near, centre, twin ^ centre ^ 1, MAX_CONFLICTS)


cdef void sweep_variable(Sweeper* w, u32 var, u64 tick_limit) noexcept nogil:
    s = w.occurrences.solver
    cdef u32 growth = min(s.sweep_rounds, 4u)
    cdef int status
    s.stats.sweep_centres += 1
    centre_on(&w.near, var, 2 + min(growth + 1, 3u) // 2, s.config.sweep_clauses << growth)
    if not centre_is_free(w):
        return
    while w.twins.size and may_continue(s, tick_limit):
        twin = pop(&w.twins)
        status = separate(w, CENTRE ^ (w.twins.size & 1), twin)
        if status == UNSATISFIABLE:
            status = separate(w, CENTRE ^ 1 ^ (w.twins.size & 1), twin)
        if status == SATISFIABLE:
            keep_twins(w)
        elif status == UNSATISFIABLE:
            merge(w, 2 * var, outer_literal(&w.near, twin))
            return


cdef inline bint is_candidate(const Occurrences* o, u32 var) noexcept nogil:
    cdef u32 positive = o.counts[2 * var], negative = o.counts[2 * var + 1]
    return (not o.solver.flags[var] & SWEPT and is_active(o.solver, var)
            and positive and negative and positive + negative <= MAX_OCCURRENCES)


cdef void sweep(Solver* s, u64 tick_limit) noexcept nogil:
    cdef Sweeper w
    cdef u64 budget = tick_limit - s.stats.ticks
    cdef u32 var
    open_occurrences(s, &w.occurrences)
    open_neighbourhood(&w.near, &w.occurrences)
    w.agenda = w.twins = new_words(s.memory)
    for i in range(s.variables):  # neighbouring threads start at opposite ends
        var = i if s.config.sweep_backwards else s.variables - 1 - i
        if is_candidate(&w.occurrences, var):
            push(&w.agenda, var)
    tick_limit = s.stats.ticks + budget
    while w.agenda.size and may_continue(s, tick_limit):
        var = pop(&w.agenda)
        if is_candidate(&w.occurrences, var):
            s.flags[var] |= SWEPT
            sweep_variable(&w, var, tick_limit)
            propagate_occurrences(&w.occurrences)
    if not w.agenda.size:  # the next round looks further
        s.sweep_rounds += 1
        for var in range(s.variables):
            s.flags[var] &= ~SWEPT
    free_words(&w.agenda)
    free_words(&w.twins)
    close_neighbourhood(&w.near)
    close_occurrences(&w.occurrences)
