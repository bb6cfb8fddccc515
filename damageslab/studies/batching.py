"""How the members of a batch share a machine: side by side on a device, or in a process for each core."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from threadpoolctl import threadpool_limits

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.read import case_data, make_case
from damageslab.case.schema import Case
from damageslab.case.tables.laws import register_law, registered
from damageslab.fem.model import build_model
from damageslab.mesh.build import device_memory, run_memory
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.children import outcomes_in_children
from damageslab.runtime.device import ResidentDevice, find_device
from damageslab.runtime.errors import InputError, InUse, Unreachable, is_out_of_memory
from damageslab.runtime.lockstep import Lockstep
from damageslab.runtime.resources import LIBRARIES, memory_available
from damageslab.runtime.threads import cores, share_of_cores
from damageslab.store.result import Result
from damageslab.store.resuming import sound_result
from damageslab.store.writing import code_of

MOST_LANES = 64  # cases side by side on a device. With more, the host's work for each step would only grow
USABLE_MEMORY = 0.8
PATIENCE = 720  # tries, five seconds apart

Outcomes = Generator[tuple[int, Result | Exception], None, None]


class Member(NamedTuple):
    """A case of a batch and its folder. It goes on from any steps stored there."""

    case: Case
    folder: Path
    waits: bool = False  # for another process that has the folder locked, such as a worker that is being retired
    needs_same_code: bool = False  # whether stored steps are refused if other code has solved them

    def _refuse_other_code(self) -> None:
        """Raise `InputError` if the folder holds a run of another version, or of a concrete law that has changed."""
        stored = sound_result(self.folder)
        if stored and stored.case.concrete.law == self.case.concrete.law and stored.code != code_of(self.case):
            raise InputError(
                f"out: {self.folder} was solved by another version of the program or of its concrete law. "
                "Add overwrite=True to solve it again, or resume=True to keep it."
            )

    def run(self, device: str) -> Result:
        """Analyse or resume the case. The last try lets the error of a locked folder through."""
        if self.needs_same_code:
            self._refuse_other_code()
        for _ in range(PATIENCE if self.waits else 0):
            try:
                return uninterrupted(analyse(self.case, self.folder, resume=True, device=device))
            except Unreachable:  # a kind of `InUse` for which waiting does not help
                raise
            except InUse:
                time.sleep(5)
        return uninterrupted(analyse(self.case, self.folder, resume=True, device=device))


def fault_of(error: BaseException) -> str:
    """Return what to tell the user of the error that ended a member."""
    if is_out_of_memory(error):
        cause = str(error) if isinstance(error, MemoryError) else ""
        return f"{cause} The memory ran out, even with the case on its own. Use a larger mesh.size.".strip()
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _in_turn(tasks: Sequence[Callable[[], Result]]) -> Outcomes:
    """Run the tasks one after another in this process."""
    for number, task in enumerate(tasks):
        outcome: Result | Exception
        try:
            outcome = task()
        except Exception as error:
            outcome = error
        yield number, outcome


def _with_fewer_at_once(run: Callable[[list[int], int], Outcomes], numbers: list[int], at_once: int) -> Outcomes:
    """Run the members of these numbers, and again with half as many at once for any that ran out of memory."""
    while numbers:
        again = []
        with closing(run(numbers, min(max(at_once, 1), len(numbers)))) as outcomes:
            for position, outcome in outcomes:
                if isinstance(outcome, Exception) and is_out_of_memory(outcome) and at_once > 1:
                    again.append(numbers[position])
                else:
                    yield numbers[position], outcome
        numbers, at_once = sorted(again), at_once // 2


class _Size(NamedTuple):
    """What cases must share to run side by side, and the bytes that one of them needs."""

    shapes: Any = None
    on_device: float = 0.0
    on_host: float = 0.0


def _size(case: Case) -> _Size:
    """Build a case's model to measure it. One that is refused has no size, and meets its error again when it runs."""
    try:
        model = build_model(case)
    except Exception:
        return _Size()
    # The number of entries in a sparse matrix may differ, since a device fills their rows up.
    leaves, tree = jax.tree.flatten(model.structure, is_leaf=lambda leaf: isinstance(leaf, Sparse))
    mesh = model.layout.mesh
    on_host = run_memory(case, mesh.mirrored, len(mesh.plan.cells))
    return _Size((tree, tuple(np.shape(leaf) for leaf in leaves)), device_memory(case, mesh), on_host)


def _lanes_that_fit(device: ResidentDevice, size: _Size) -> int:
    """Return how many cases of this size the device and the host have room for at once."""
    on_host = max(size.on_host - LIBRARIES, 1.0) + (size.on_device if device.platform == "cpu" else 0.0)
    by_device = device.memory() / max(size.on_device, 1.0)
    return int(USABLE_MEMORY * min(by_device, (memory_available() - LIBRARIES) / on_host))


def _side_by_side(members: Sequence[Member], device: str, resident: ResidentDevice, at_once: int) -> Outcomes:
    """Group the members by the shapes of their arrays, and take each group's steps together."""
    sizes = [_size(member.case) for member in members]
    groups: dict[Any, list[int]] = {}
    for number, size in enumerate(sizes):
        groups.setdefault(size.shapes, []).append(number)

    def run(numbers: list[int], width: int) -> Outcomes:
        tasks = [partial(members[number].run, device) for number in numbers]
        return Lockstep(width).outcomes(tasks) if width > 1 else _in_turn(tasks)

    # Each run restores the number of BLAS threads that it found, which is wrong once runs overlap.
    with threadpool_limits(limits=1, user_api="blas"):
        for numbers in groups.values():
            fitting = min(_lanes_that_fit(resident, sizes[number]) for number in numbers)
            yield from _with_fewer_at_once(run, numbers, min(at_once, fitting, len(numbers)))


def with_laws(data: dict[str, Any], laws: dict[str, type] | None) -> Case:
    """Rebuild a case in another process, which does not know the concrete `laws` that its parent has registered."""
    for name, law in (laws or {}).items():
        register_law(name, law)
    return make_case(data)


def _run_in_a_child(data: dict[str, Any], laws: dict[str, type] | None, *others: Any) -> Result:
    return Member(with_laws(data, laws), *others).run("cpu")


def _in_processes(members: Sequence[Member], at_once: int) -> Outcomes:
    """Share the members out over as many processes as the cores and the memory allow."""
    if at_once == 1 or len(members) <= 1:
        return _in_turn([partial(member.run, "cpu") for member in members])

    def run(numbers: list[int], count: int) -> Outcomes:
        chosen = (members[number] for number in numbers)
        tasks = [
            partial(_run_in_a_child, case_data(case), registered(case.concrete.law), *rest) for case, *rest in chosen
        ]
        return outcomes_in_children(tasks, count, share_of_cores(count) | {"JAX_PLATFORMS": "cpu"})

    # Meshing every case here would leave the cores idle. A larger one that finds too little room is tried again.
    needed = max(_size(members[0].case).on_host, _size(members[-1].case).on_host, LIBRARIES)
    return _with_fewer_at_once(run, list(range(len(members))), min(at_once, int(memory_available() / needed)))


def run_members(members: Sequence[Member], device: str, at_once: int | None = None) -> Outcomes:
    """Yield each member's number as it ends, with its result or with the error that ended it."""
    chosen = find_device(device)
    if isinstance(chosen, ResidentDevice):
        return _side_by_side(members, device, chosen, at_once or MOST_LANES)
    return _in_processes(members, min(at_once or cores(), cores()))
