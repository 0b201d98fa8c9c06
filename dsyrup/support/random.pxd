# SplitMix64 (Steele, Lea and Flood, 2014), as a generator and as a hash of one integer.

from dsyrup.support.native cimport u32, u64


cdef inline u64 scramble(u64 x) noexcept nogil:
    x = (x + 0x9E3779B97F4A7C15ULL)
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline u64 random_bits(u64* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline u32 random_below(u64* state, u32 bound) noexcept nogil:
    return ((random_bits(state) >> 32) * bound) >> 32


cdef inline double random_fraction(u64* state) noexcept nogil:
    return (random_bits(state) >> 11) * (1.0 / 9007199254740992.0)


cdef inline u64 hash_set(const u32* items, size_t count) noexcept nogil:
    """A hash that does not depend on the order of the items."""
    cdef u64 total = 0
    for item in items[:count]:
        total += scramble(item)
    return total
