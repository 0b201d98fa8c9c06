"""Private: memory, vectors, sorting and the proof journal for native code; and timed waits."""
