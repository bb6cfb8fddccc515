"""Many tasks in step: each runs until it needs the device, and one call under `vmap` then serves them all.

A task is ordinary code, which knows nothing of the others. It has a thread only to keep its place: the tasks take
turns, and no two run at once.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from damageslab.runtime.compilation import compiled_for_one_mesh
from damageslab.runtime.errors import is_out_of_memory
from damageslab.runtime.parcels import Sending, sending_a_parcel

_of_thread = threading.local()


class Call(NamedTuple):
    """What a task asks of the device."""

    function: Sending
    arguments: tuple[Any, ...]
    platform: str

    def signature(self) -> tuple[Any, ...]:
        """Return what two calls must share to be served together."""
        leaves, tree = jax.tree.flatten(self.arguments)
        return self.function, self.platform, tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves)


class Lane:
    """One task, which waits with a `call` between its turns. Once it has ended, `outcome` is its result or error."""

    def __init__(self, number: int, task: Callable[[], Any]) -> None:
        self.number = number
        self.call: Call | None = None
        self.answer: Any = None  # to its call. An exception is raised in the task
        self.outcome: Any = None
        self.has_ended = False
        self._its_turn, self._turn_over = threading.Event(), threading.Event()
        self._turn_over.set()
        threading.Thread(target=copy_context().run, args=(self._work, task), daemon=True).start()

    def _work(self, task: Callable[[], Any]) -> None:
        _of_thread.lane = self
        try:
            self._await_turn()
            self.outcome = task()
        except BaseException as error:
            self.outcome = error
        self.has_ended = True
        self._turn_over.set()

    def _await_turn(self) -> Any:
        self._its_turn.wait()
        self._its_turn.clear()
        answer, self.answer, self.call = self.answer, None, None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def ask(self, call: Call) -> tuple[Any, Any]:
        """End the task's turn with a call, and return the answer at the start of its next turn."""
        self.call = call
        self._turn_over.set()
        kept, sent = self._await_turn()
        return kept, sent

    def take_turn(self) -> None:
        """Let the task run up to its next call, or to its end."""
        self._turn_over.clear()
        self._its_turn.set()
        self._turn_over.wait()

    def interrupt(self) -> None:
        """End the task as Ctrl-C would, once any turn that it is taking is over."""
        self._turn_over.wait()
        while not self.has_ended:
            self.answer = KeyboardInterrupt()
            self.take_turn()


def current_lane() -> Lane | None:
    """Return the lane of the calling task, or None outside a batch."""
    return getattr(_of_thread, "lane", None)


@cache
def _for_many(function: Sending) -> Callable[..., Any]:
    """Return the function for a list of cases' arguments. It returns a list of what each keeps, and one parcel."""

    def for_many(cases: list[tuple[Any, ...]]) -> Any:
        stacked = jax.tree.map(lambda *leaves: jnp.stack(leaves), *cases)
        kept, parcel = jax.vmap(sending_a_parcel(function))(*stacked)
        return [jax.tree.map(lambda leaf, row=row: leaf[row], kept) for row in range(len(cases))], parcel

    return for_many


def _answers(calls: Sequence[Call], width: int) -> list[tuple[Any, Any]]:
    """Serve like calls at once. The first fills any spare lanes, so that one compilation serves every round."""
    function, filling, platform = calls[0]
    cases = [call.arguments for call in calls] + [filling] * (width - len(calls))
    kept, parcel = compiled_for_one_mesh(_for_many(function), platform)(cases)
    rows = parcel.received()
    return [(kept[row], parcel.unpacked(rows[row])) for row in range(len(calls))]


class Lockstep:
    """Runs tasks `width` at a time. That number is halved whenever the device runs out of memory."""

    def __init__(self, width: int) -> None:
        self.width = width

    def _serve(self, lanes: list[Lane]) -> None:
        """Answer the like calls of these lanes."""
        while lanes:
            served = lanes[: self.width]
            answers: list[Any]
            try:
                answers = _answers([lane.call for lane in served if lane.call], self.width)
            except Exception as error:
                if is_out_of_memory(error) and self.width > 1:
                    self.width //= 2
                    continue
                answers = [error] * len(served)
            for lane, answer in zip(served, answers, strict=True):
                lane.answer = answer
            lanes = lanes[len(served) :]

    def outcomes(self, tasks: Sequence[Callable[[], Any]]) -> Generator[tuple[int, Any], None, None]:
        """Yield each task's number as it ends, with its result or its exception. A waiting task then takes its lane."""
        waiting = deque(enumerate(tasks))
        lanes: list[Lane] = []
        try:
            while waiting or lanes:
                by_signature: dict[Any, list[Lane]] = {}
                turns = deque(lanes)
                while turns or (waiting and len(lanes) < self.width):
                    if not turns:
                        lanes.append(Lane(*waiting.popleft()))
                    lane = turns.popleft() if turns else lanes[-1]
                    lane.take_turn()
                    if lane.call:
                        by_signature.setdefault(lane.call.signature(), []).append(lane)
                    else:
                        lanes.remove(lane)
                        yield lane.number, lane.outcome
                for alike in by_signature.values():
                    self._serve(alike)
        finally:
            for lane in lanes:
                with suppress(KeyboardInterrupt):  # a second Ctrl-C leaves this lane as a kill would
                    lane.interrupt()
