"""The protocol that hexahedra, links and springs meet, and that any other element must meet to join them.

Displacements and forces are flat vectors over all nodes: the entry of a node's axis is `3 * node + axis`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from damageslab.fem.memory import IndirectActions
from damageslab.runtime.arrays import Ints, Vector

Actions = IndirectActions | None


class Coupling(NamedTuple):
    """Where an array of stiffness terms goes in the structure's matrix. The two broadcast to its shape."""

    rows: Ints
    columns: Ints


class ElementResponse(NamedTuple):
    """What a family of elements gives at one displacement."""

    force: Vector  # internal, at the nodes
    energy: Vector = 0.0  # whose derivative that force is
    memory: Any = None  # for the next step, if this displacement is committed
    fields: Any = None  # what a committed step reports of these elements
    lifted: Vector = 0  # the number of elements out of contact. A change calls for a new factorisation
    guess: Any = None  # from which the family's next response is found most quickly
    stored: Vector = None  # the energy that unloading would give back, where that is not `energy`


class ElementFamily(ABC):
    """Arrays of like elements. No method changes anything: what the elements remember is handed in and handed back."""

    is_support = False  # whether they tie the slab to the ground, so that their forces count as reactions

    def start(self) -> Any:
        """Return the elements' memory before any load, as any tree of arrays. By default they remember nothing."""
        return None

    def first_guess(self, memory: Any) -> Any:
        """Return the `guess` for a step's first trial. On a device, all later ones must have the same shapes."""
        return None

    @abstractmethod
    def respond(self, memory: Any, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        """Return the force and the energy at a trial displacement."""

    def commit(self, memory: Any, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force, the next memory and the fields at a converged displacement."""
        return self.respond(memory, actions, u, None)

    def increment(self, memory: Any, u: Vector) -> ElementResponse:
        """Return the force and the next memory after an increment of the explicit solver, which needs no fields."""
        return self.commit(memory, None, u)

    @abstractmethod
    def couplings(self) -> list[Coupling]:
        """Return the places of each array of terms that `add_stiffness` appends."""

    @abstractmethod
    def add_stiffness(self, terms: list[Vector], memory: Any, actions: Actions, u: Vector, exact: bool) -> None:
        """Append an array to `terms` for each coupling. Unless it is `exact`, the stiffness must not be negative."""

    def first_calls(self) -> list[Callable[[], Any]]:
        """Return a call of each of the family's compiled kernels, so that all can be compiled side by side."""
        return []
