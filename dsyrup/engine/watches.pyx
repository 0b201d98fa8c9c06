"""Room for the watch lists.

Lists are cut from a few large chunks, so they lie close together, and one list can grow without
moving the list that propagation is walking.
"""

from libc.string cimport memcpy, memset

from dsyrup.engine.solver cimport WatchPool
from dsyrup.support.memory cimport allocate, give_up, release
from dsyrup.support.native cimport leading_zeros, require


cdef void add_chunk(Solver* s, size_t count) noexcept nogil:
    pool = &s.pool
    chunk = <void**>allocate(s.memory, (count + 1) * sizeof(Watch))
    chunk[0] = pool.chunks
    pool.chunks = chunk
    pool.next = <Watch*>chunk + 1
    pool.left = count
    pool.total += count


cdef inline Watch* cut(Solver* s, size_t count) noexcept nogil:
    if s.pool.left < count:
        add_chunk(s, max(count, s.pool.total // 4, min(2 * s.pool.total + 1024, <size_t>260000)))
    s.pool.left -= count
    s.pool.next += count
    return s.pool.next - count


cdef inline int floor_log2(size_t number) noexcept nogil:
    return 63 - leading_zeros(number)


cdef void grow_list(Solver* s, WatchList* watches) noexcept nogil:
    cdef void** spare = s.pool.spare
    cdef int size_class = floor_log2(<size_t>watches.capacity + watches.capacity // 4 + 2) + 1
    if size_class > 31:
        give_up(s.memory)
    data = <Watch*>spare[size_class]
    if data != NULL:
        spare[size_class] = (<void**>data)[0]
    else:
        data = cut(s, <size_t>1 << size_class)
    if watches.capacity:
        memcpy(data, watches.data, watches.size * sizeof(Watch))
        (<void**>watches.data)[0] = spare[floor_log2(watches.capacity)]
        spare[floor_log2(watches.capacity)] = watches.data
    watches.data = data
    watches.capacity = 1u << size_class


cdef void clear_lists(Solver* s) noexcept nogil:
    """Empty every list and give the chunks back."""
    while s.pool.chunks != NULL:
        chunk = s.pool.chunks
        s.pool.chunks = (<void**>chunk)[0]
        release(s.memory, chunk)
    memset(&s.pool, 0, sizeof(WatchPool))
    memset(s.watches, 0, 2 * <size_t>s.variables * sizeof(WatchList))


cdef void lay_out_lists(Solver* s) noexcept nogil:
    """Place cleared lists side by side, once the caller has counted into their capacities."""
    cdef size_t total = 0
    cdef size_t lit
    for lit in range(2 * s.variables):
        if s.watches[lit].capacity:
            s.watches[lit].capacity += 1 + s.watches[lit].capacity // 8
            total += s.watches[lit].capacity
    add_chunk(s, total + min(4 * total, <size_t>260000))
    for lit in range(2 * s.variables):
        s.watches[lit].data = cut(s, s.watches[lit].capacity)


cdef void unwatch(Solver* s, Lit lit, u32 ref) noexcept nogil:
    cdef WatchList* watches = &s.watches[lit]
    cdef u32 i = 0
    while watches.data[i].ref != ref:
        i += 1
        require(i < watches.size, "a clause is in the list of its watched literal")
    s.stats.ticks += 1 + i // 16
    watches.size -= 1
    watches.data[i] = watches.data[watches.size]
