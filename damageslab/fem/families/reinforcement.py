"""The links of steel: from the nodes' displacements to their kernels, and back to the nodes and the hexahedra."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from damageslab.fem.elements import kernels, link
from damageslab.fem.elements.blocks import link_blocks, split
from damageslab.fem.families.concrete import block_size
from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.model import Structure
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device, traceable
from damageslab.runtime.threads import each

LINKS, MANY_LINKS = 1024, 8192  # in a block on the host. On a device one block holds them all


@traceable(
    arrays=("blocks", "_large", "_stretching", "_thermal_strain", "_energy_weights", "_by_host"),
    fixed=("count", "size"),
)
class LinkElements(ElementFamily):
    """The links of steel, whose memory is the plastic strain of each."""

    def __init__(self, structure: Structure, device: Device, node_count: int) -> None:
        """Cut the links into blocks, and build the matrix from the nodes' displacements to each link's stretch."""
        self.structure, self.device = structure, device
        self.count = len(structure.hosts)
        size_on_host = LINKS if self.count < MANY_LINKS / 2 else MANY_LINKS
        self.size = max(self.count, 1) if device.resident else size_on_host
        self.blocks, self._large = device.upload((link_blocks(structure.links, self.size), structure.large))
        host_nodes = structure.nodes[:, structure.hosts]
        stretching = link.stretching(structure.links, host_nodes, node_count)
        self._stretching: Sparse = device.matrices(stretching, with_transpose=True)
        self._energy_weights = device.put(structure.links.volume / structure.links.material.E / 2)
        self._thermal_strain = device.put(structure.imposed.link_strain if structure.imposed else np.zeros(self.count))

    def _run(self, function: Callable, plastic_strain: Vector, actions: Actions, u: Vector, *more: Any) -> list[Any]:
        """Apply a kernel to each block at this displacement, and return what each gives."""
        stretch = (self._stretching @ u.reshape(-1, 3)).T
        imposed_strain = (actions.heated if actions else 0.0) * self._thermal_strain
        states = split(link.LinkState(stretch, plastic_strain, imposed_strain), self.count, self.size)
        kernel = self.device.compiled(function)
        return [kernel(block, state, self._large, *more) for block, state in zip(self.blocks, states, strict=True)]

    def _joined(self, blocks: list[Vector], *shape: int) -> Vector:
        """Join blocks that have a value of this shape for each link, and drop the padding."""
        xp = self.device.xp
        return xp.concatenate([xp.zeros((*shape, 0)), *map(xp.asarray, blocks)], axis=-1)[..., : self.count]

    def _nodal_forces(self, by_block: list[Any]) -> Vector:
        """Carry the forces on the stretches, which each block's kernel gives last, to the nodes of the hosts."""
        on_stretches = self._joined([block[-1] for block in by_block], 3)
        return self._stretching.transposed_times(on_stretches.T).ravel()

    def start(self) -> Vector:
        """Return the links' memory before any load: a plastic strain of zero in each."""
        return self.device.put(np.zeros(self.count))

    def respond(self, memory: Vector, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        """Return the nodal forces and the energy at a trial displacement. `memory` is each link's plastic strain."""
        by_block = self._run(kernels.steel_balance, memory, actions, u)
        return ElementResponse(self._nodal_forces(by_block), sum(self.device.xp.asarray(part) for part, _ in by_block))

    def commit(self, memory: Vector, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force and the next memory, with the plastic strain, stress and stress over fy as fields."""
        by_block = self._run(kernels.steel_conclusion, memory, actions, u)
        plastic_strain, stress, yielding = (self._joined([block[k] for block in by_block]) for k in range(3))
        fields = plastic_strain, stress, yielding
        stored = self._energy_weights @ stress**2
        return ElementResponse(self._nodal_forces(by_block), memory=plastic_strain, fields=fields, stored=stored)

    def couplings(self) -> list[Coupling]:
        """Return no coupling: a link joins only the nodes of its host, so its terms are added to the host's."""
        return []

    @cached_property
    def _by_host(self) -> list[tuple[Vector, Sparse]]:
        """Group the links by the block of hexahedra that they lie in, to add their stiffness block by block.

        Each group has the links' numbers, and the matrix that spreads their stiffness over their hosts' nodes.
        """
        structure = self.structure
        size = block_size(structure, self.device)
        block, hosts = np.divmod(structure.hosts, size)
        insides = [np.flatnonzero(block == number) for number in range(block.max(initial=-1) + 1)]
        groups = [(links, link.spreading(structure.links.gradient[:, links], hosts[links], size)) for links in insides]
        by_host: list[tuple[Vector, Sparse]] = self.device.matrices(groups)
        return by_host

    def add_stiffness(self, terms: list[Vector], memory: Vector, actions: Actions, u: Vector, exact: bool) -> None:
        """Add the links' stiffness to the matrices of the hexahedra, which come first among the `terms`."""
        floor = np.float64(kernels.LEAST if exact else kernels.FLOOR)
        by_stretch = self._joined(self._run(kernels.steel_stiffness, memory, actions, u, floor), 3, 3)
        host_blocks = self._by_host

        def stiffen(i: int) -> None:
            links, spreading = host_blocks[i]
            added = link.into_hosts(spreading, by_stretch[..., links])
            terms[i] = (self.device.xp.asarray(terms[i]).reshape(added.shape) + added).reshape(24, 24, -1)

        each(stiffen, range(len(host_blocks)), shared=not self.device.resident)

    def first_calls(self) -> list[Callable[[], Any]]:
        """Return a dummy call of each kernel, so that the caller can compile them in parallel."""
        at_rest = self.start(), None, np.zeros(3 * self._stretching.shape[1])
        calls = [partial(self._run, kernel, *at_rest) for kernel in (kernels.steel_balance, kernels.steel_conclusion)]
        return [*calls, partial(self._run, kernels.steel_stiffness, *at_rest, np.float64(kernels.FLOOR))]
