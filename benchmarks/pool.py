"""One process on each core, for benchmarks that run many cases."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator

from damageslab.runtime.process import tune_process
from damageslab.runtime.threads import cores


def in_parallel(function: Callable, items: Iterable) -> Iterator:
    os.environ |= {"DAMAGESLAB_THREADS": "1", "PJRT_NPROC": "1"}
    tune_process()
    with multiprocessing.get_context("spawn").Pool(cores(), tune_process) as pool:
        yield from pool.imap_unordered(function, items)
