"""The threads of one analysis. They only ever share out independent pieces, so their number changes no result."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from damageslab.runtime.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
CONTROL_GROUP = Path("/sys/fs/cgroup")
MOST_THREADS = 4  # beyond this they mostly wait for Python's lock


@cache
def cpu_quota(folder: Path) -> float:
    """Return a container's CPU quota in cores, from either version of the control groups, or infinity."""
    for names in (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
            if quota > 0:
                return quota / period
    return float("inf")


def cores() -> int:
    """Return how many cores this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(int(min(count, cpu_quota(CONTROL_GROUP) + 0.5)), 1)  # a quota is rounded to whole cores


def share_of_cores(processes: int) -> dict[str, str]:
    """Return the environment variables that give each of so many processes its share of the cores."""
    threads = str(max(cores() // processes, 1))
    return {"JAX_ENABLE_X64": "1", "DAMAGESLAB_THREADS": threads, "PJRT_NPROC": threads, "OPENBLAS_NUM_THREADS": "1"}


def thread_count() -> int:
    """Return how many threads an analysis uses: `DAMAGESLAB_THREADS`, or else the cores up to `MOST_THREADS`."""
    asked = os.environ.get("DAMAGESLAB_THREADS") or str(min(cores(), MOST_THREADS))
    if not asked.isdecimal() or not 1 <= int(asked) <= 256:
        raise InputError(f'DAMAGESLAB_THREADS: "{asked}" is not a number of threads. Set it to 1 or more, or unset it.')
    return int(asked)


@cache
def _pool(size: int, process: int) -> ThreadPoolExecutor:
    """Return the pool of helper threads. Each process has its own, since a forked child inherits no threads."""
    return ThreadPoolExecutor(size, thread_name_prefix=f"damageslab-{process}")


def each(function: Callable[[Item], Outcome], items: Sequence[Item], shared: bool = True) -> list[Outcome]:
    """Apply `function` to every item on several threads, and return the results in order.

    The calling thread works too. With `shared` off, it does all the work alone.
    """
    count = thread_count() if shared else 1
    outcomes: dict[int, Outcome] = {}
    waiting = iter(list(enumerate(items)))  # every thread draws its next item from this one iterator

    def work() -> None:
        for index, item in waiting:
            outcomes[index] = function(item)

    helpers = [_pool(count - 1, os.getpid()).submit(work) for _ in range(min(count, len(items)) - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():  # one that has not woken yet is no longer needed
            helper.result()
    return [outcomes[index] for index in range(len(items))]
