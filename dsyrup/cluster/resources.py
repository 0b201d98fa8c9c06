"""The cores and memory that a process may use, and its share of them among a node's ranks."""

from __future__ import annotations

import math
import os
import resource
import sys

CGROUPS = "/sys/fs/cgroup"
OWN_CGROUPS = "/proc/self/cgroup"
MB = 1 << 20


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""


def _cgroup_folders(controller: str) -> list[str]:
    """This process's cgroup and those above it, in version 1 and in version 2."""
    folders = []
    for line in _read(OWN_CGROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            parts = [part for part in path.split("/") if part]
            folders += [
                os.path.join(CGROUPS, controllers, *parts[:n]) for n in range(len(parts) + 1)
            ]
    return folders


def _cpu_quota() -> tuple[float, str]:
    """In cores, with the cgroup that sets it."""
    quotas = [(math.inf, "")]
    for folder in _cgroup_folders("cpu"):
        words = (
            _read(f"{folder}/cpu.max")
            or _read(f"{folder}/cpu.cfs_quota_us") + _read(f"{folder}/cpu.cfs_period_us")
        ).split()
        if len(words) == 2 and words[0].isdecimal():
            quotas.append((int(words[0]) / int(words[1]), folder))
    return min(quotas)


def _memory_quota() -> tuple[int, str]:
    quotas = [(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "")]
    for folder in _cgroup_folders("memory"):
        text = (_read(f"{folder}/memory.max") or _read(f"{folder}/memory.limit_in_bytes")).strip()
        if text.isdecimal():
            quotas.append((int(text), folder))
    return min(quotas)


def _cores_of(process: int) -> frozenset[int]:
    try:
        return frozenset(os.sched_getaffinity(process))
    except (AttributeError, OSError):
        return frozenset(range(os.cpu_count() or 1))


class Resources:
    def __init__(self) -> None:
        self.host = os.uname().nodename
        self.cores = _cores_of(0)
        self.launcher_cores = _cores_of(os.getppid())
        self.cpu_quota, self.cpu_group = _cpu_quota()
        self.memory, self.memory_group = _memory_quota()
        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        self.address_space = math.inf if address_space == resource.RLIM_INFINITY else address_space


def share_cores(ranks: list[Resources], rank: int) -> int:
    """Each core goes to whichever of the ranks that may use it has the fewest so far."""
    me = ranks[rank]
    counts = {index: 0 for index, other in enumerate(ranks) if other.host == me.host}
    claims: dict[int, list[int]] = {}
    for index in counts:
        for core in ranks[index].cores:
            claims.setdefault(core, []).append(index)
    for claimants in sorted(claims.values(), key=len):
        counts[min(claimants, key=counts.__getitem__)] += 1
    cores = counts[rank]
    if me.cpu_quota < math.inf:
        group = [index for index in counts if ranks[index].cpu_group == me.cpu_group]
        each, extra = divmod(round(me.cpu_quota), len(group))
        cores = min(cores, each + (group.index(rank) < extra))
    return max(cores, 1)


def share_memory(ranks: list[Resources], rank: int) -> int:
    me = ranks[rank]
    sharers = sum((other.host, other.memory_group) == (me.host, me.memory_group) for other in ranks)
    return int(min(me.memory // sharers, me.address_space))


def idle_cores(ranks: list[Resources]) -> dict[str, int]:
    """By host: the cores that the launcher may use and has bound no rank to."""
    offered: dict[str, set[int]] = {}
    for rank in ranks:
        offered.setdefault(rank.host, set()).update(rank.launcher_cores)
    for rank in ranks:
        offered[rank.host] -= rank.cores
    return {host: len(cores) for host, cores in offered.items() if cores}


def peak_memory() -> int:
    for line in _read("/proc/self/status").splitlines():
        if line.startswith("VmHWM:"):  # unlike getrusage, it does not inherit the parent's peak
            return int(line.split()[1]) * 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def used_memory() -> int:
    fields = _read("/proc/self/statm").split()
    return int(fields[1]) * resource.getpagesize() if fields else peak_memory()
