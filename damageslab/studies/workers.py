"""Where the runs of a study are done: here, on spawned local workers, or on an existing Dask cluster."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any

import jax

from damageslab.runtime.children import in_a_child, outcomes_in_children
from damageslab.runtime.device import DEVICES, check_device_name, find_device
from damageslab.runtime.errors import InputError, option
from damageslab.runtime.process import tune_process
from damageslab.runtime.threads import cores, share_of_cores

_LOCAL_CLUSTER = {
    "distributed.worker.multiprocessing-method": "spawn",  # a forked child would inherit JAX's threads, broken
    # Dask's own measurements would take a tenth of a core from the runs.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def _count_gpus() -> int:
    find_device("gpu")
    return len(jax.devices("gpu"))


@cache
def _gpu_count() -> int:
    """Count the cards, or raise `InputError`. A child asks JAX, which takes some of each card's memory as it starts."""
    return int(in_a_child(_count_gpus, {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}))


def local_gpus(device: str) -> list[str]:
    """Return the names of the cards that a device stands for. Raise `InputError` if it is unknown or absent."""
    check_device_name(device)
    if DEVICES[device].platform != "gpu":
        return []
    count = _gpu_count()
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    return visible.split(",")[:count] if visible else [str(number) for number in range(count)]


def worker_settings(workers: int | None, device: str, jobs: int) -> list[dict[str, str]]:
    """Return the environment variables of each local worker: its share of the cores, and a GPU of its own."""
    gpus = local_gpus(device)
    most = len(gpus) or cores()
    if workers is not None and workers < 1:
        raise InputError(f"{option('workers')}: {workers} is too few. Use 1 to {most}.")
    count = min(workers or most, most, jobs)
    shared = share_of_cores(count)
    if gpus:
        return [shared | {"CUDA_VISIBLE_DEVICES": gpu} for gpu in gpus[:count]]
    return [shared | {"JAX_PLATFORMS": "cpu"}] * count


@contextmanager
def _client(scheduler: str | None, settings: list[dict[str, str]]) -> Iterator[Any]:
    """Connect to the Dask `scheduler`, or else start a local cluster with a worker for each set of `settings`."""
    import dask
    from distributed import Client, Nanny, Scheduler, SpecCluster

    with ExitStack() as stack:
        if scheduler:
            try:
                client = stack.enter_context(Client(scheduler, timeout=15))
            except (OSError, ValueError):
                fault = f"nothing answers at {scheduler}"
                raise InputError(f"{option('scheduler')}: {fault}. Check it, as tcp://host:8786.") from None
        else:
            stack.enter_context(dask.config.set(_LOCAL_CLUSTER))
            local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
            options = local | {"nthreads": 1, "memory_limit": 0, "silence_logs": logging.CRITICAL}
            workers = {str(n): {"cls": Nanny, "options": options | {"env": env}} for n, env in enumerate(settings)}
            head = {"cls": Scheduler, "options": local | {"port": 0}}
            cluster = stack.enter_context(SpecCluster(workers, head, silence_logs=logging.CRITICAL))
            client = stack.enter_context(Client(cluster))
        yield client


def _on_worker(task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Set a worker's process up and run a task there. It gets one core, unless the cluster's owner gave it more."""
    os.environ.setdefault("PJRT_NPROC", os.environ.setdefault("DAMAGESLAB_THREADS", "1"))
    tune_process()
    # JAX read the environment when it was imported, which may be before Dask had set it.
    if platforms := os.environ.get("JAX_PLATFORMS"):
        jax.config.update("jax_platforms", platforms)
    return task(*arguments)


def _lost(error: BaseException) -> str:
    return f"The worker failed: {type(error).__name__}: {error}"


def outcomes(
    task: Callable[..., Any],
    jobs: Mapping[str, tuple[Any, ...]],
    workers: int | None,
    scheduler: str | None,
    device: str,
) -> Iterator[tuple[str, Any]]:
    """Call `task` with each job's arguments. As each ends, yield its name and its result, or the fault of its worker.

    A single worker is this process itself, unless it needs a card. The job of a lost worker goes to another.
    """
    if not jobs:
        return
    settings = [] if scheduler else worker_settings(workers, device, len(jobs))
    if len(settings) == 1 and "CUDA_VISIBLE_DEVICES" in settings[0]:
        tasks = [partial(task, *arguments) for arguments in jobs.values()]
        for number, outcome in outcomes_in_children(tasks, 1, settings[0]):
            yield list(jobs)[number], _lost(outcome) if isinstance(outcome, BaseException) else outcome
        return
    if len(settings) == 1:
        yield from ((name, task(*arguments)) for name, arguments in jobs.items())
        return
    from distributed import as_completed

    with _client(scheduler, settings) as client:
        try:
            names = {client.submit(_on_worker, task, arguments, pure=False): name for name, arguments in jobs.items()}
            for future in as_completed(list(names)):
                error = future.exception()
                yield names[future], _lost(error) if error else future.result()
        except (CancelledError, OSError, RuntimeError) as error:
            raise InputError(
                f"{option('scheduler')}: it was lost, or refused the runs ({type(error).__name__}). It needs "
                "damageslab installed too. The finished steps are kept: run the same command again."
            ) from None
