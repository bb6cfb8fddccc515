"""Tasks in child processes. A child does not import the caller's script, so that needs no `__main__` guard."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from damageslab.runtime.process import tune_process

WATCH_INTERVAL = 0.1  # s between two looks at whether the parent still lives


class ChildLost(MemoryError):
    """A child process was killed or crashed. The usual cause is a lack of memory."""


def _start(parent: int) -> None:
    """Set a child up. It ends with its parent, or it would keep the locks that a second try needs."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_INTERVAL)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its children
    threading.Thread(target=watch, daemon=True).start()
    tune_process()


def outcomes_in_children(
    tasks: Sequence[Callable[[], Any]], count: int, environment: Mapping[str, str]
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number as it ends, with its result or its exception. `count` children share the tasks.

    Each child is a pool of its own, so that its death ends only its own task, and another child takes its place.
    """
    from loky import BrokenProcessPool, ProcessPoolExecutor

    waiting = deque(enumerate(tasks))
    idle: list[Any] = []
    running: dict[Future, tuple[int, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                settings = {"initializer": _start, "initargs": (os.getpid(),), "env": dict(environment)}
                child = idle.pop() if idle else ProcessPoolExecutor(1, **settings)
                number, task = waiting.popleft()
                running[child.submit(task)] = number, child
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, child = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    child.shutdown(kill_workers=True)
                    error = ChildLost("Its process was killed or crashed.")
                else:
                    idle.append(child)
                yield number, error or future.result()
    finally:
        for child in (*idle, *(child for _, child in running.values())):
            child.shutdown(kill_workers=True)


def in_a_child(task: Callable[[], Any], environment: Mapping[str, str]) -> Any:
    """Return the result of a task that a child process carries out, or raise its exception."""
    ((_, outcome),) = outcomes_in_children([task], 1, environment)
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome
