from dsyrup.engine.solver cimport Solver
from dsyrup.support.native cimport Lit


cdef bint assume_at_once(Solver* s, const Lit* lits, size_t count) noexcept nogil
cdef void withdraw(Solver* s) noexcept nogil
