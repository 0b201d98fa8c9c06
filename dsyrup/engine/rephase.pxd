from dsyrup.engine.solver cimport Solver


cdef void rephase(Solver* s) noexcept nogil
