"""Private: launch, broadcast, exchange and shutdown. Only this package imports mpi4py."""
