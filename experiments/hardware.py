"""Describe the machine that a result was measured on."""

import os
import platform
import re
from pathlib import Path

import psutil


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def describe_hardware() -> dict[str, str | float]:
    return {
        "host": platform.node(),
        "cpu": _processor_name(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / (1 << 30), 1),
        "system": platform.platform(),
    }


def _processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return found[1] if found else platform.processor() or platform.machine()
