from dsyrup.engine.solver cimport Solver
from dsyrup.support.native cimport u32


cdef u32 next_variable(Solver* s) noexcept nogil
cdef int decide(Solver* s) noexcept nogil
