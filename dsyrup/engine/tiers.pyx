"""Judging learnt clauses by their glue and their use.

Glue (Audemard and Simon, 2009) is measured again at each use. The three tiers (Oh, 2015) have
borders that follow the formula: the core tier takes the glues that account for half of all uses,
and the middle tier those for nine tenths.
"""

from dsyrup.engine.exporting cimport export_if_seen_twice
from dsyrup.engine.solver cimport EXPORTED, JUST_USED, MAX_GLUE, NEW_IMPORT, level_of
from dsyrup.support.native cimport rarely, u32, u64


cdef inline void measure_glue(Solver* s, Clause* c) noexcept nogil:
    cdef u32 levels = 0
    s.level_stamp += 1
    if rarely(not s.level_stamp):
        for level in range(s.variables + 1):
            s.frames[level].stamp = 0
        s.level_stamp = 1
    for lit in c.lits[:c.size]:
        frame = &s.frames[level_of(s, lit)]
        if frame.stamp != s.level_stamp:
            frame.stamp = s.level_stamp
            levels += 1
            if levels > c.glue:
                return
    c.glue = max(levels - 1, 1u)


cdef void note_use(Solver* s, Clause* c) noexcept nogil:
    """Conflict analysis has met this redundant clause, all of whose literals are assigned."""
    c.used = JUST_USED
    if c.glue > 1:
        measure_glue(s, c)
    s.tiers[s.stable].uses[c.glue] += 1
    if c.flags & NEW_IMPORT:
        c.flags &= ~NEW_IMPORT
        s.stats.useful += 1
    elif not c.flags & EXPORTED and s.port.buffer != NULL:
        export_if_seen_twice(s, c)


cdef u32 glue_covering(const u64* uses, double wanted) noexcept nogil:
    cdef u64 covered = 0
    cdef u32 glue
    for glue in range(MAX_GLUE):
        covered += uses[glue]
        if covered >= wanted:
            return glue
    return MAX_GLUE


cdef void update_tiers(Solver* s) noexcept nogil:
    cdef u64 total = 0
    tiers = &s.tiers[s.stable]
    for count in tiers.uses[:MAX_GLUE + 1]:
        total += count
    if total and s.config.dynamic_tiers:
        tiers.core = glue_covering(tiers.uses, 0.5 * total)
        tiers.middle = glue_covering(tiers.uses, 0.9 * total)
