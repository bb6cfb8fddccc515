"""All the links of a structure: from the nodes' displacements to their kernels, and back to nodes and hexahedra."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from damageslab.fem import link
from damageslab.fem.blocks import link_blocks, split
from damageslab.fem.device import Device
from damageslab.fem.model import Structure
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.arrays import Vector


class Reinforcement:
    """The links go through their kernels in blocks of `size`, and the hexahedra in blocks of `host_size`."""

    def __init__(self, structure: Structure, device: Device, size: int, host_size: int) -> None:
        self.structure, self.device, self.size, self.host_size = structure, device, size, host_size
        self.count = len(structure.hosts)
        self.blocks: list[link.LinkSet] = device.upload(link_blocks(structure.links, size))
        nodes, node_count = structure.nodes[:, structure.hosts], structure.restraints.free.size // 3
        self._stretching: Sparse = device.put(link.stretching(structure.links, nodes, node_count))

    def run(self, kernel: Callable[..., Any], plastic_strain: list[Vector], u: Vector) -> list[Any]:
        """`kernel` takes a block, its plastic strain and its stretch."""
        stretches = split((self._stretching @ u.reshape(-1, 3)).T, self.count, self.size)
        return list(map(kernel, self.blocks, plastic_strain, stretches))

    def joined(self, blocks: list[Vector], *shape: int) -> Vector:
        """Values of this shape for each link, without the padding."""
        xp = self.device.xp
        return xp.concatenate([xp.zeros((*shape, 0)), *map(xp.asarray, blocks)], axis=-1)[..., : self.count]

    def nodal_forces(self, blocks: list[Vector]) -> Vector:
        """Of the forces that work on the stretches."""
        return self._stretching.transposed_times(self.joined(blocks, 3).T).ravel()

    @cached_property
    def into_hosts(self) -> list[Sparse]:
        """For each block of hexahedra."""
        links, hosts = self.structure.links, self.structure.hosts
        starts = range(0, self.structure.nodes.shape[1], self.host_size)
        return self.device.put([link.into_hosts(links, hosts, first, self.host_size) for first in starts])

    def stiffened(self, matrices: Vector, into_hosts: Sparse, by_stretch: Vector) -> Vector:
        """A block's (24, 24, element) matrices, plus those of their links from a (link, 9) stiffness."""
        by_nodes = (into_hosts @ by_stretch).reshape(8, 8, self.host_size, 3, 3)
        whole = self.device.xp.asarray(matrices).reshape(3, 8, 3, 8, -1) + by_nodes.transpose(3, 0, 4, 1, 2)
        return whole.reshape(24, 24, -1)
