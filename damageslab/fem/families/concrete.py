"""The hexahedra of concrete, which go through their kernels in blocks."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from constitutive import DEFAULT_LAW
from damageslab.fem.elements import kernels
from damageslab.fem.elements.blocks import hexahedra_blocks, joined, split
from damageslab.fem.elements.local_concrete import local_concrete
from damageslab.fem.families import softening
from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.imposed_strain import imposed_strain
from damageslab.fem.memory import IndirectActions, PointMemory, SlabMemory
from damageslab.fem.model import Structure
from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Floats, Ints, Vector
from damageslab.runtime.device import Device, traceable
from damageslab.runtime.threads import each

HEXAHEDRA = 400  # in a block on the host. On a device one block holds them all


class ConcreteMemory(NamedTuple):
    """The memory and the imposed strain of each block, and the crack strains of the whole slab."""

    points: list[PointMemory]
    imposed: list[kernels.Imposed]
    slab: SlabMemory


def block_size(structure: Structure, device: Device) -> int:
    """Return the number of hexahedra in a block."""
    return structure.nodes.shape[1] if device.resident else HEXAHEDRA


def _averaged_widths(points: kernels.PointFields, average: Floats) -> Floats:
    """Return the widths of the first and the second crack at each point, from the averaged crack strain.

    The first has the strain along the crack's normal. The second has the rest of the trace, and is never wider.
    """
    xp = namespace(average)
    xx, yy, zz, xy, yz, xz = xp.repeat(average, 4, axis=1)  # from each plane to its four points
    x, y, z = points.crack_normal
    first = xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + yz * y * z + xz * x * z)
    second = xp.clip(xx + yy + zz - first, 0, first)
    return points.band * xp.array([first, second])


def _for_iterating(memory: ConcreteMemory, guesses: list[Vector] | None = None) -> ConcreteMemory:
    """Leave out the history, which only the end of a step needs and which would slow every call."""
    guesses = guesses or [block.guess for block in memory.points]
    points = [PointMemory(block.law, None, guess) for block, guess in zip(memory.points, guesses, strict=True)]
    return memory._replace(points=points)


@traceable(arrays=("shared", "blocks", "coupling", "_places", "_at_nodes"), fixed=("count", "size", "keeps_traces"))
class ConcreteElements(ElementFamily):
    """The hexahedra. Besides the protocol, they take an imposed strain and a softening at the start of each step."""

    def __init__(self, structure: Structure, device: Device) -> None:
        """Cut the hexahedra into blocks on the device, and note where their displacements lie in the flat vector."""
        self.structure, self.device = structure, device
        self.count: int = structure.nodes.shape[1]
        self.size = block_size(structure, device)
        self.shared = device.upload(kernels.Constants(structure.concrete, np.float64(structure.large), structure.law))
        self.blocks = device.upload(hexahedra_blocks(structure.hexahedra, self.size))
        self.places: list[Ints] = self._split(structure.corner_places)
        self._places = device.put(self.places)
        all_places = np.concatenate([block.ravel() for block in self.places])
        self._at_nodes = device.summation(all_places, structure.restraints.free.size)
        self.coupling = device.matrices(softening.CrackCoupling(structure.averaging, structure.sections))
        # JAX's traces are cached on disk by a digest of this package's source, which misses changes to a user's law.
        self.keeps_traces = type(structure.law) is type(DEFAULT_LAW)

    def _split(self, arrays: Any) -> list[Any]:
        return split(arrays, self.count, self.size)

    def _kernel(self, function: Callable) -> Callable:
        """Return a function compiled for the device, with the constants of all hexahedra as its first argument."""
        return partial(self.device.compiled(function, self.keeps_traces), self.shared)

    def _run(self, function: Callable, memory: ConcreteMemory, u: Vector) -> list[Any]:
        """Apply a kernel to each block at this displacement, and return what each gives."""
        kernel = self._kernel(function)

        def of_block(i: int) -> Any:
            corners = u.take(self._places[i], mode="clip")  # faster than indexing
            return kernel(self.blocks[i], memory.points[i], memory.imposed[i], corners)

        return each(of_block, range(len(self.blocks)), shared=not self.device.resident)

    def _flat(self, blocks: Any) -> Vector:
        xp = self.device.xp
        return xp.concatenate([xp.asarray(block).ravel() for block in blocks])

    def start(self) -> ConcreteMemory:
        """Return the memory of undamaged concrete, with 8 points in each hexahedron. It suits only elastic strains."""
        structure, shape = self.structure, (8, self.size)
        creep_strain = np.zeros((6, *shape)) if structure.has_indirect_actions else None

        def undamaged(factors: Any) -> PointMemory:
            law, history = structure.law.start(local_concrete(structure.concrete, factors), shape)
            return self.device.upload(PointMemory(law, history, np.zeros(shape), creep_strain))

        scatter = structure.hexahedra.scatter
        points = list(map(undamaged, self._split(scatter))) if scatter else [undamaged(None)] * len(self.blocks)
        memory = ConcreteMemory(points, [None] * len(self.blocks), softening.uncracked(structure))
        return self.impose(memory, IndirectActions()) if structure.has_indirect_actions else memory

    def impose(self, memory: ConcreteMemory, actions: IndirectActions) -> ConcreteMemory:
        """Return the memory with the strain that these actions impose."""
        actions = IndirectActions(*map(np.float64, actions))
        deformations = self.structure.imposed
        thermal = self._split(deformations.point_strain) if deformations else [0.0] * len(self.blocks)
        blocks = zip(memory.points, self._split(memory.slab.widened), thermal, strict=True)
        as_array = self.device.xp.asarray
        imposed = [imposed_strain(actions, as_array(points.creep_strain), *others) for points, *others in blocks]
        return memory._replace(imposed=self.device.upload(imposed))

    def soften(self, memory: ConcreteMemory, actions: Actions, crack_strain: Floats) -> ConcreteMemory:
        """Return the memory with each point's law softened for a step that is assumed to end at this crack strain."""
        inputs = softening.softening_inputs(self.coupling, memory.slab, actions, crack_strain)
        inputs_by_block = self._split(inputs)
        kernel = self._kernel(kernels.concrete_softening)

        def softened(i: int) -> PointMemory:
            return memory.points[i]._replace(law=kernel(self.blocks[i], memory.points[i], *inputs_by_block[i]))

        return memory._replace(points=each(softened, range(len(self.blocks))))

    def first_guess(self, memory: ConcreteMemory) -> list[Vector]:
        return [block.guess for block in memory.points]

    def respond(self, memory: ConcreteMemory, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        """Return the nodal forces and the energy at a trial displacement. `guess` starts the law's own iteration."""
        by_block = self._run(kernels.concrete_balance, _for_iterating(memory, guess), u)
        energies, forces, guesses = zip(*by_block, strict=True)
        force = self._at_nodes(self._flat(forces))
        return ElementResponse(force, self._flat(energies).sum(), guess=list(guesses))

    def commit(self, memory: ConcreteMemory, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force and the next memory, with the `PointFields` and the law's history as fields."""
        points, fields, forces = zip(*self._run(kernels.concrete_conclusion, memory, u), strict=True)
        force = self._at_nodes(self._flat(forces))
        history = joined([block.history for block in points], self.count, self.device.xp)
        whole = joined(list(fields), self.count, self.device.xp)
        slab = softening.after_step(self.coupling, memory.slab, actions, whole.plane_opening)
        if slab.cracks:  # where the cracks soften with the average, that also gives their width
            whole = whole._replace(crack_width=_averaged_widths(whole, slab.cracks.average))
        memory = ConcreteMemory(list(points), memory.imposed, slab)
        return ElementResponse(force, memory=memory, fields=(whole, history), stored=whole.stored_energy.sum())

    def couplings(self) -> list[Coupling]:
        """Return the places of each block's matrices, which are (24, 24, element)."""
        return [Coupling(places.reshape(24, 1, -1), places.reshape(1, 24, -1)) for places in self.places]

    def add_stiffness(self, terms: list[Vector], memory: Any, actions: Actions, u: Vector, exact: bool) -> None:
        """Append each block's element matrices to `terms`: the `exact` tangent, or else one with softening clipped."""
        terms += self._run(kernels.concrete_tangent if exact else kernels.concrete_stiffness, _for_iterating(memory), u)

    def first_calls(self) -> list[Callable[[], Any]]:
        """Return a dummy call of each kernel, slowest first, so that the caller can compile them in parallel."""
        memory = self.start()
        u = np.zeros(self.places[0].shape)
        points, imposed = memory.points[0], memory.imposed[0]
        arguments: dict[Callable, tuple] = {kernels.concrete_conclusion: (points, imposed, u)}
        if memory.slab.cracks:
            inputs = softening.softening_inputs(self.coupling, memory.slab, None, memory.slab.cracks.now)
            arguments[kernels.concrete_softening] = points, *self._split(inputs)[0]
        for kernel in (kernels.concrete_stiffness, kernels.concrete_balance):
            arguments[kernel] = _for_iterating(memory).points[0], imposed, u
        return [partial(self._kernel(kernel), self.blocks[0], *values) for kernel, values in arguments.items()]
