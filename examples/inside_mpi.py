"""Solve from within an MPI program: `mpiexec -n 4 python examples/inside_mpi.py`.

The ranks split into two teams, and each team solves a formula of its own.
"""

from enumerate_models import queens
from mpi4py import MPI

import dsyrup

if __name__ == "__main__":
    world = MPI.COMM_WORLD
    team = world.Split(world.rank % 2)
    size = (3, 20)[world.rank % 2]
    result = dsyrup.solve(queens(size) if team.rank == 0 else None, comm=team, threads=1)
    outcomes = world.gather((size, result.status.name))  # every rank of a team has its result
    for size, status in sorted(set(outcomes or ())):
        print(f"{size} queens: {status}")
    team.Free()
