"""How much memory this process may still take."""

import sys
from contextlib import suppress
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def available_bytes() -> int:
    """The least of what the machine, a container and `ulimit` leave."""
    import psutil

    limits = [psutil.virtual_memory().available]
    with suppress(OSError, RuntimeError):  # On Windows its performance counters may be off.
        limits[0] += psutil.swap_memory().free
    for folder in _own_groups():
        limits += cgroup_numbers("memory.max", folder)
        limits += cgroup_numbers("memory.limit_in_bytes", folder)
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (soft := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                limits.append(soft - taken)
    return int(max(min(limits), 0))


def cgroup_numbers(name: str, folder: Path | None = None) -> list[int]:
    try:
        words = ((folder or _CGROUP) / name).read_text().split()
    except OSError:
        return []
    return [int(word) for word in words if word.isdigit()]


def _own_groups() -> list[Path]:
    """A container sees its own group as the root; a service's lies further down."""
    groups = [_CGROUP, _CGROUP / "memory"]
    try:
        listed = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return groups
    for line in listed:
        _, controllers, path = line.split(":", 2)
        if controllers in ("", "memory"):
            own = Path(path.lstrip("/"))
            groups += [_CGROUP / controllers / part for part in (own, *own.parents)]
    return groups
