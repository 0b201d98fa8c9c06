from dsyrup.support.memory cimport Keys
from dsyrup.support.native cimport u32


cdef void sort_keys(Keys* keys) noexcept nogil
cdef void sort_few(u32* items, size_t count) noexcept nogil
