"""How many cores this process can keep busy. A container sees all of its host's, whatever its share of them."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """A quota is rounded up, so that none of it goes unused."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([allowed, *_quotas()]))


def _quotas() -> Iterator[float]:
    """In cores, from the control groups of Linux. Version 2 has one file, and version 1 has two."""
    for folder in _groups():
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota is "max" in version 2, and -1 in version 1
                quota_us, period_us = (int(word) for name in files for word in (folder / name).read_text().split())
                if quota_us > 0 and period_us > 0:
                    yield quota_us / period_us


def _groups() -> Iterator[Path]:
    """This process's own, and all above it. A container may have its own mounted as the top, under a longer name."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            mounts = {"cpu", controllers} if "cpu" in controllers.split(",") else {""} if not controllers else set()
            group = PurePosixPath(name.lstrip("/"))
            yield from (_GROUPS / mount / level for mount in mounts for level in (group, *group.parents))
