"""The whole structure on its device: its balance, its stiffness, and its update at the end of a step.

Each is a pure function of a `Memory` and a displacement. Displacements and forces are flat vectors on the device.
"""

from operator import call
from typing import Any, NamedTuple

import jax
import numpy as np

from constitutive.law import History
from constitutive.stiffening import CLOSED
from damageslab.fem.elements.kernels import PointFields
from damageslab.fem.families.bricks import BrickElements
from damageslab.fem.families.concrete import ConcreteElements, ConcreteMemory
from damageslab.fem.memory import IndirectActions, Memory
from damageslab.fem.model import Structure
from damageslab.fem.residual import element_families, residual
from damageslab.fem.supports.restraints import admissible
from damageslab.runtime.arrays import Floats, Vector
from damageslab.runtime.device import HOST, JAX_CPU, Device, traceable
from damageslab.runtime.threads import each


class Balance(NamedTuple):
    """A trial displacement, with its energy and its force. Both include the applied forces."""

    u: Vector
    energy: Vector
    force: Vector  # out of balance, less what the restraints take
    lifted: Vector  # the number of bearings out of contact
    guesses: dict[str, Any]  # from which each family's inner iteration is best started next


class Fields(NamedTuple):
    """The results of a converged step, on the host and with elements along the last axis."""

    points: PointFields
    history: History
    plastic_strain: Floats
    bar_stress: Floats
    yielding: Floats  # each link's stress over its yield stress
    force: Floats  # internal, bearings left out: at a support, less the load there, it is the reaction
    bearing_force: Floats  # of each spring; a vertical one is positive where it holds the slab up
    other_elements: dict[str, Any]  # the fields of any other family, by its name
    support_force: Floats  # of the bearings and any added supports, as a flat vector like the internal force
    stored_energy: Vector  # in all elements

    @property
    def damaged(self) -> Vector:
        """Tell whether any concrete has left Hooke's law in tension."""
        return self.points.plane_opening.max() > CLOSED


def too_small_to_damage(shape: Floats) -> Floats:
    """Scale a displacement down so far that it leaves any concrete elastic."""
    return 1e-10 * shape / np.abs(shape).max()


def _softened(family: ConcreteElements, memory: ConcreteMemory, *others: Any) -> tuple[list[Any], None]:
    """Return the law of each block of points after `family.soften`, which changes nothing else."""
    return [points.law for points in family.soften(memory, *others).points], None


@traceable(arrays=("_families", "_restraints"), fixed=("_names", "_any_tied"))
class Assembly:
    """The families of a structure's elements, placed on a device. Nothing in it changes afterwards."""

    def __init__(self, structure: Structure, device: Device = HOST) -> None:
        if structure.bricks and not device.resident:  # the explicit solver is one compiled loop on the CPU too
            device = JAX_CPU
        self.structure, self.device = structure, device
        concrete = (BrickElements if structure.bricks else ConcreteElements)(structure, device)
        families = element_families(structure, device, concrete, structure.restraints.free.size // 3)
        # JAX would sort a dictionary by name, but the order is that of the stiffness terms.
        self._names, self._families = tuple(families), tuple(families.values())
        self._restraints = structure.restraints
        self._any_tied = bool(structure.restraints.tied.any())
        if not device.resident:  # left to its first use, each kernel would be compiled by every thread
            each(call, [first_call for family in self.families.values() for first_call in family.first_calls()])

    @property
    def families(self) -> dict[str, Any]:
        return dict(zip(self._names, self._families, strict=True))

    @property
    def concrete(self) -> Any:
        return self._families[0]

    def undamaged(self) -> Memory:
        """Return the memory of the slab as cast. It has no crack bands yet, so it suits only elastic strains."""
        actions = IndirectActions() if self.structure.has_indirect_actions else None
        return Memory({name: family.start() for name, family in self.families.items()}, actions)

    def impose(self, memory: Memory, actions: IndirectActions) -> Memory:
        """Return the memory for a step under these indirect actions."""
        if memory.actions is None or memory.actions == actions:
            return memory
        concrete = self.concrete.impose(memory.elements["concrete"], actions)
        return Memory(memory.elements | {"concrete": concrete}, actions)

    def soften(self, memory: Memory, crack_strain: Floats) -> Memory:
        """Return the memory with the concrete softened for a step that is assumed to end at this crack strain."""
        concrete = memory.elements["concrete"]
        laws, _ = self.device.run(_softened, self.concrete, concrete, memory.actions, crack_strain)
        points = [block._replace(law=law) for block, law in zip(concrete.points, laws, strict=True)]
        return memory._replace(elements=memory.elements | {"concrete": concrete._replace(points=points)})

    def anticipate(self, memory: Memory, ratio: float) -> Memory:
        """Soften the concrete for a step `ratio` times the last one, if its law follows the averaged crack strain."""
        return self.soften(memory, memory.cracks.forecast(ratio)) if memory.cracks else memory

    def admissible(self, force: Vector) -> Vector:
        """Return the force less what the restraints take."""
        if not self._any_tied:
            return self._restraints.free.ravel() * force.ravel()
        return admissible(self._restraints, force.reshape(self._restraints.free.shape)).ravel()

    def first_guesses(self, memory: Memory) -> dict[str, Any]:
        """Return the `guesses` for a step's first trial."""
        return {name: family.first_guess(memory.elements[name]) for name, family in self.families.items()}

    def balance(self, memory: Memory, u: Vector, applied: Vector, guesses: dict[str, Any] | None = None) -> Balance:
        """Return the balance at a trial displacement. The `guesses` of an earlier trial only save inner iterations."""
        in_threads = not self.device.resident
        force, _, responses = residual(self.families, memory, u, applied, guesses=guesses, in_threads=in_threads)
        energy = sum(response.energy for response in responses.values()) - applied @ u
        lifted = sum(response.lifted for response in responses.values())
        guesses = {name: response.guess for name, response in responses.items()}
        return Balance(u, energy, self.admissible(force), lifted, guesses)

    def stiffness(self, memory: Memory, u: Vector, exact: bool = False) -> list[Vector]:
        """Return the elements' stiffness terms at `u`, as one array for each coupling of each family.

        With `exact` they are the true tangent. Otherwise softening is clipped, so that the matrix is positive definite.
        """
        terms: list[Vector] = []
        for name, family in self.families.items():
            family.add_stiffness(terms, memory.elements[name], memory.actions, u, exact)
        return terms

    def commit(self, memory: Memory, u: Vector) -> tuple[dict[str, Any], Fields]:
        """Return each family's next memory, and the fields, at a converged displacement. A device can compile this."""
        in_threads = not self.device.resident
        total, force, responses = residual(self.families, memory, u, applied=0.0, commit=True, in_threads=in_threads)
        by_family = jax.tree.map(self.device.xp.asarray, {name: each.fields for name, each in responses.items()})
        points, history = by_family.pop("concrete")
        plastic_strain, bar_stress, yielding = by_family.pop("links")
        of_steel = plastic_strain, bar_stress, yielding
        bearing_force = by_family.pop("springs")
        stored = sum(part.energy if part.stored is None else part.stored for part in responses.values())
        at_nodes = force.reshape(self._restraints.free.shape)
        fields = Fields(points, history, *of_steel, at_nodes, bearing_force, by_family, total - force, stored)
        return {name: response.memory for name, response in responses.items()}, fields

    def conclude(self, memory: Memory, u: Floats, committed: Any = None) -> tuple[Memory, Fields]:
        """Return the memory for the next step and the fields to report. `committed` is `commit`'s result, if known."""
        elements, fields = committed or self.device.run(Assembly.commit, self, memory, u)
        memory = memory._replace(elements=elements)
        # When a period of creep ends, its strain stays in the memory and the concrete regains its stiffness.
        if memory.actions and memory.actions.creep_ends:
            memory = self.impose(memory, memory.actions._replace(creep=0.0, creep_ends=0.0))
        return memory, fields._replace(stored_energy=float(fields.stored_energy))

    def oriented(self, shape: Floats) -> tuple[Memory, Fields]:
        """Return the slab as cast, with the crack bands and strengths that the axes of this displacement give."""
        memory, fields = self.conclude(self.undamaged(), too_small_to_damage(shape))
        return self.anticipate(memory, ratio=0.0), fields
