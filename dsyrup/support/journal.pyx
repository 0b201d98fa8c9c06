"""One thread's private record of the clauses it adds, deletes and shares.

Threads never wait for one another to log: the journals are merged into a DRAT proof afterwards.
A record is its kind, then base-128 numbers: the time, or each literal plus one and a final zero.
"""

from libc.errno cimport EINTR, errno
from posix.unistd cimport write

from dsyrup.support.native cimport atomic_store, rarely

cdef enum:
    HEADROOM = 32  # enough for a clock record, a kind, a literal and the final zero


cdef void flush_journal(Journal* journal) noexcept nogil:
    cdef size_t done = 0
    while done < journal.used and not journal.error:
        written = write(journal.descriptor, journal.bytes + done, journal.used - done)
        if written >= 0:
            done += written
        elif errno != EINTR:
            journal.error = errno
            atomic_store(journal.stop, 1)
    journal.used = 0


cdef inline u8* put_number(u8* out, u64 number) noexcept nogil:
    while number >= 128:
        out[0] = (number & 127) | 128
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


cdef inline u8* make_room(Journal* journal, u8* out) noexcept nogil:
    if rarely(out > journal.bytes + (JOURNAL_BYTES - HEADROOM)):
        journal.used = out - journal.bytes
        flush_journal(journal)
        return journal.bytes
    return out


cdef void write_record(Journal* journal, int kind, u64 clock, const Lit* lits,
                       size_t size) noexcept nogil:
    cdef u8* out = make_room(journal, journal.bytes + journal.used)
    if clock != journal.clock:
        journal.clock = clock
        out = put_number(put_number(out, CLOCK), clock)
    out = put_number(out, kind)
    for lit in lits[:size]:
        out = put_number(make_room(journal, out), lit + 1)
    journal.used = put_number(out, 0) - journal.bytes
