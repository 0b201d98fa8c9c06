"""The door between Python and the engine. _core.pyi says what each call does."""

import os
import sys

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize

from dsyrup.engine.commons cimport build_commons
from dsyrup.engine.config cimport Config
from dsyrup.engine.decide cimport assume
from dsyrup.engine.solver cimport (
    ABANDON, ELIMINATED, SATISFIABLE, UNKNOWN, Commons, Control, Solver, new_solver,
)
from dsyrup.engine.statistics cimport Statistics
from dsyrup.preprocess cimport preprocess
from dsyrup.search cimport begin_search, search
from dsyrup.sharing.node cimport NodeBuffer
from dsyrup.sharing.quota cimport new_quota
from dsyrup.simplify.numbering cimport load_input, load_simplified, unload_simplified
from dsyrup.simplify.reconstruct cimport extend_model, read_model
from dsyrup.support.journal cimport Journal, flush_journal
from dsyrup.support.memory cimport Memory, Words, allocate, new_words, release_all, run_guarded
from dsyrup.support.native cimport Task, atomic_load, atomic_store, i8, u32, u64

cdef Statistics no_statistics

COUNTERS = tuple(<object>no_statistics)


cdef struct Work:  # what the tasks below read and write
    Memory memory
    Control control
    Config config
    Solver* solver
    int descriptor  # of the journal, or -1
    const void* input
    size_t input_size
    u32 variables
    Commons commons  # built here, or borrowed
    int status
    i8* model
    Words names
    Words kept
    Words clauses


cdef void create_solver(Work* w) noexcept nogil:
    w.solver = new_solver(&w.memory, &w.config, &w.control)
    if w.descriptor >= 0:
        w.solver.journal = <Journal*>allocate(&w.memory, sizeof(Journal))
        w.solver.journal.descriptor = w.descriptor
        w.solver.journal.stop = &w.control.stop


cdef void simplify_task(void* argument) noexcept nogil:
    w = <Work*>argument
    create_solver(w)
    s = w.solver
    w.names = w.kept = w.clauses = new_words(&w.memory)
    load_input(s, <const int*>w.input, w.input_size, &w.names)
    status = preprocess(s)
    w.model = <i8*>allocate(&w.memory, s.variables)
    for var in range(s.variables):
        w.model[var] = s.values[2 * var] > 0
    if status == UNKNOWN:
        unload_simplified(s, &w.kept, &w.clauses)
    w.status = status


cdef void scout_task(void* argument) noexcept nogil:
    w = <Work*>argument
    create_solver(w)
    s = w.solver
    w.names = new_words(&w.memory)
    load_input(s, <const int*>w.input, w.input_size, &w.names)
    begin_search(s)
    w.status = search(s)
    w.model = <i8*>allocate(&w.memory, s.variables)
    if w.status == SATISFIABLE:
        read_model(s, w.model)


cdef void commons_task(void* argument) noexcept nogil:
    w = <Work*>argument
    create_solver(w)
    build_commons(w.solver, &w.commons, <const u32*>w.input, w.input_size, w.variables)


cdef void load_task(void* argument) noexcept nogil:
    w = <Work*>argument
    create_solver(w)
    load_simplified(w.solver, <const u32*>w.input, w.input_size, w.variables,
                    &w.commons if w.commons.starts != NULL else NULL)
    w.model = <i8*>allocate(&w.memory, w.variables)
    begin_search(w.solver)


cdef void search_task(void* argument) noexcept nogil:
    w = <Work*>argument
    assume(w.solver, <const u32*>w.input, w.input_size)
    w.status = search(w.solver)
    if w.status == SATISFIABLE:
        read_model(w.solver, w.model)


cdef bytes bytes_of(const Words* words):
    return PyBytes_FromStringAndSize(<const char*>words.data, words.size * sizeof(u32))


cdef class Engine:
    cdef Work work
    cdef Statistics stats

    def __cinit__(self, dict config, int journal, size_t memory_limit=0):
        self.work.config = config
        self.work.descriptor = journal
        self.work.memory.limit = memory_limit

    def __dealloc__(self):
        release_all(&self.work.memory)

    cdef bint perform(self, Task task) except -1:
        """False if the task was abandoned."""
        cdef Work* w = &self.work
        cdef bint finished
        with nogil:
            finished = run_guarded(&w.memory, task, w)
            if w.solver != NULL and w.solver.journal != NULL:
                flush_journal(w.solver.journal)
        if w.solver != NULL:
            self.stats = w.solver.stats
            if w.solver.journal != NULL and w.solver.journal.error:
                raise OSError(w.solver.journal.error, os.strerror(w.solver.journal.error))
        if not finished and atomic_load(&w.control.stop) != ABANDON:
            raise MemoryError
        return finished

    cdef void take_literals(self, const int[::1] literals):
        self.work.input = &literals[0] if len(literals) else NULL
        self.work.input_size = len(literals)

    cdef void take_clauses(self, const unsigned char[::1] clauses, u32 variables):
        self.work.input = &clauses[0] if len(clauses) else NULL
        self.work.input_size = len(clauses) // sizeof(u32)
        self.work.variables = variables

    def stop(self):
        atomic_store(&self.work.control.stop, ABANDON)

    def economize(self):
        atomic_store(&self.work.control.frugal, 1)

    def close(self):
        with nogil:
            release_all(&self.work.memory)
        self.work.solver = NULL

    def progress(self):
        control = &self.work.control
        return {
            "conflicts": atomic_load(&control.conflicts),
            "variables": atomic_load(&control.variables),
            "exported": atomic_load(&control.exported),
            "imported": atomic_load(&control.imported),
            "promoted": atomic_load(&control.promoted),
        }

    def statistics(self):
        return self.stats


cdef class Simplifier(Engine):
    def run(self, const int[::1] literals):
        w = &self.work
        self.take_literals(literals)
        if not self.perform(simplify_task):
            return None
        return (w.status, bytes_of(&w.clauses), bytes_of(&w.kept), bytes_of(&w.names),
                bytes_of(&w.solver.extension), (<char*>w.model)[:w.solver.variables])


cdef class Scout(Engine):
    def run(self, const int[::1] literals):
        w = &self.work
        self.take_literals(literals)
        if not self.perform(scout_task) or w.status == UNKNOWN:
            return None
        return w.status, b"", b"", bytes_of(&w.names), b"", (<char*>w.model)[:w.solver.variables]


cdef class CommonClauses(Engine):
    def build(self, const unsigned char[::1] clauses, u32 variables):
        self.take_clauses(clauses, variables)
        return self.perform(commons_task)


cdef class Worker(Engine):
    cdef NodeBuffer node
    cdef CommonClauses lender

    def load(self, const unsigned char[::1] clauses, u32 variables, CommonClauses lender=None):
        self.take_clauses(clauses, variables)
        self.lender = lender
        if lender is not None:
            self.work.commons = lender.work.commons
        return self.perform(load_task)

    def join(self, NodeBuffer node not None, u32 index, double export_rate, u64 lease):
        self.node = node
        port = &self.work.solver.port
        port.buffer = &node.buffer
        port.index = index
        port.lease = lease
        port.quota = new_quota(export_rate)

    def run(self, assumptions=()):
        cdef bytes lits = b"".join(lit.to_bytes(4, sys.byteorder) for lit in assumptions)
        for lit in assumptions:
            if lit >> 1 >= self.work.variables or self.work.solver.flags[lit >> 1] & ELIMINATED:
                raise ValueError(f"literal {lit} cannot be assumed")
        self.work.input = PyBytes_AS_STRING(lits)
        self.work.input_size = len(assumptions)
        return self.work.status if self.perform(search_task) else UNKNOWN

    def core(self):
        return memoryview(bytes_of(&self.work.solver.core)).cast("I").tolist()

    def model(self):
        return (<char*>self.work.model)[:self.work.variables]


def true_variables(bytes model, bytes kept, bytes names, bytes extension, bytes fixed):
    cdef bytearray values = bytearray(fixed)
    cdef i8* value = <i8*><char*>values
    cdef const u32* kept_variables = <const u32*>PyBytes_AS_STRING(kept)
    cdef const u32* user_variables = <const u32*>PyBytes_AS_STRING(names)
    cdef bytearray chosen = bytearray(len(names))
    cdef u32* result = <u32*><char*>chosen
    cdef size_t count = 0, i
    if len(model) * sizeof(u32) != <size_t>len(kept):
        raise ValueError("the model is for another formula")
    for i in range(<size_t>len(model)):
        value[kept_variables[i]] = PyBytes_AS_STRING(model)[i]
    extend_model(<const u32*>PyBytes_AS_STRING(extension), len(extension) // sizeof(u32), value)
    for i in range(len(names) // sizeof(u32)):
        if value[i]:
            result[count] = user_variables[i]
            count += 1
    return memoryview(chosen).cast("i")[:count]
