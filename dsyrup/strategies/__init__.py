"""Private: what the threads do with the engine."""
