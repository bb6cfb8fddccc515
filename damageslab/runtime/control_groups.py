"""The memory limit that Linux's control groups set, as in a container or a batch job."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

SYSTEM_ROOT = Path("/")


class Mount(NamedTuple):
    version: int
    group: str  # the one that the folder shows
    folder: str


USUAL_MOUNTS = (Mount(2, "/", "/sys/fs/cgroup"), Mount(1, "/", "/sys/fs/cgroup/memory"))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _own_groups() -> dict[int, str]:
    """The group of this process, by the version of its hierarchy."""
    groups = {}
    for line in _lines(SYSTEM_ROOT / "proc/self/cgroup"):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            groups[2] = group
        elif "memory" in controllers.split(","):
            groups[1] = group
    return groups


def _mounts() -> Iterator[Mount]:
    for line in _lines(SYSTEM_ROOT / "proc/self/mountinfo"):
        place, _, system = (part.split() for part in line.partition(" - "))
        if len(place) < 5 or not system:
            continue
        if system[0] == "cgroup2":
            yield Mount(2, place[3], place[4])
        elif system[0] == "cgroup" and "memory" in system[-1].split(","):
            yield Mount(1, place[3], place[4])


def _folders(mount: Mount, group: str) -> list[Path]:
    """Of the group and of those above it, since each of them limits all that it holds."""
    top = SYSTEM_ROOT / mount.folder.lstrip("/")
    if not PurePosixPath(group).is_relative_to(mount.group):
        return [top]
    below = PurePosixPath(group).relative_to(mount.group)
    return [top / part for part in (below, *below.parents)]


def _limits(folder: Path, version: int) -> Iterator[int]:
    if version == 2:
        texts = _lines(folder / "memory.max")
    else:
        # The statistics also know the limits of groups that a container cannot see.
        statistics = (line.partition(" ") for line in _lines(folder / "memory.stat"))
        texts = [value for name, _, value in statistics if name == "hierarchical_memory_limit"]
        texts += _lines(folder / "memory.limit_in_bytes")
    for text in texts:
        with suppress(ValueError):  # "max" stands for no limit
            yield int(text)


def memory_limit() -> float:
    """The tightest in bytes, or infinity."""
    groups = _own_groups()
    limits: list[int] = []
    for mount in list(_mounts()) or USUAL_MOUNTS:
        for folder in _folders(mount, groups.get(mount.version, "/")):
            limits += _limits(folder, mount.version)
    return min((limit for limit in limits if limit > 0), default=math.inf)
