from dsyrup.engine.config cimport Config
from dsyrup.engine.solver cimport Commons, Control, Solver
from dsyrup.engine.statistics cimport Statistics
from dsyrup.sharing.node cimport NodeBuffer
from dsyrup.support.memory cimport Memory, Words
from dsyrup.support.native cimport Task, i8, u32, u64


cdef struct Work:  # what a task reads and writes
    Memory memory
    Control control
    Config config
    Solver* solver
    int descriptor  # of the journal, or -1
    const void* input
    size_t input_size
    const int* frozen  # DIMACS literals whose variables the simplifier must keep
    size_t frozen_count
    u32 variables
    Commons commons  # built here, or borrowed
    int status
    i8* model
    Words names
    Words kept
    Words output
    void* attachment  # the state of whichever binding drives this worker


cdef class Engine:
    cdef Work work
    cdef Statistics stats
    cdef bint spent  # closed, or left half-way through a task
    cdef object callback
    cdef object failure  # of the callback, until the task has returned

    cdef bint perform(self, Task task) except -1
    cdef void take_literals(self, const int[::1] literals)
    cdef int take_words(self, object words) except -1


cdef class CommonClauses(Engine):
    cdef object formula  # kept alive while the commons point into it


cdef class Worker(Engine):
    cdef NodeBuffer node
    cdef CommonClauses lender
    cdef u64 period

    cdef Solver* loaded(self) except NULL
    cdef object take_assumptions(self, object lits)


cdef bytes bytes_of(const Words* words)
