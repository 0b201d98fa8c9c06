"""Private: memory, vectors, sorting and the proof journal, for all native code."""
