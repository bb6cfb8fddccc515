"""The whole structure from its blocks of elements: energy and forces, stiffness terms, and the end of a step."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from constitutive import DEFAULT_LAW
from constitutive.law import History
from constitutive.stiffening import CLOSED, Section
from damageslab.fem import kernels
from damageslab.fem.compilation import compiled
from damageslab.fem.device import HOST, Device
from damageslab.fem.model import Ageing, Structure
from damageslab.fem.supports import admissible
from damageslab.runtime.arrays import Floats, Ints, Vector
from damageslab.runtime.threads import each

# Elements per call on the host. A block's temporaries stay in cache, and one compilation serves every mesh.
HEXAHEDRA, LINKS = 400, 512
TETHER = 1e-7  # of its stiffness stays in a lifted bearing: a slab that warps before loading has no weight to seat it


class Memory(NamedTuple):
    """What the materials bring to a step from the last converged one, block by block."""

    law: list[Any]  # what is frozen for the step
    history: list[History]
    trace: list[Vector]  # the start of each point's own iteration
    plastic_strain: list[Vector]
    # Of the crack strain, at the last two converged states. Sections need it cell by cell, so then it is not averaged.
    averages: tuple[Floats, ...] = ()

    def forecast(self, ratio: float) -> Floats:
        """Of that average, after a step that is `ratio` times the last one."""
        return self.averages[-1] + ratio * (self.averages[-1] - self.averages[0]) if self.averages else np.zeros(0)


class Fields(NamedTuple):
    """On the host, with elements along the last axis."""

    points: kernels.PointFields
    history: History
    plastic_strain: Floats
    bar_stress: Floats
    yielding: Floats
    force: Floats  # internal, bearings left out: at a support, less the load there, it is the reaction
    bearing_force: Floats  # of each spring; a vertical one is positive where it holds the slab up

    @property
    def damaged(self) -> bool:
        """Whether any concrete has left Hooke's law in tension."""
        return bool(self.points.plane_opening.max() > CLOSED)


def _split(arrays: Any, count: int, size: int, padding: Any = "edge") -> list[Any]:
    """Blocks of `size` along the last axis. The last is filled up with copies of its last element, or with zeros."""

    def block(start: int, array: Floats) -> Floats:
        part = array[..., start : start + size]
        return np.pad(part, [(0, 0)] * (part.ndim - 1) + [(0, size - part.shape[-1])], mode=padding)

    return [jax.tree.map(partial(block, start), arrays) for start in range(0, count, size)]


def _joined(blocks: list[Any], count: int) -> Any:
    return jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1)[..., :count], *blocks)


def _averaged_widths(points: kernels.PointFields, average: Floats) -> Floats:
    """Where the cracks soften with the average, that is also what gives their width."""
    xx, yy, zz, xy, yz, xz = np.repeat(average, 4, axis=1)
    x, y, z = points.crack_normal
    first = xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + yz * y * z + xz * x * z)
    return points.band * np.array([first, np.clip(xx + yy + zz - first, 0, first)])


class Assembly:
    """Displacements and forces are flat vectors on the device."""

    def __init__(self, structure: Structure, device: Device = HOST) -> None:
        self.device, self.shape = device, structure.restraints.free.shape
        self.counts = structure.nodes.shape[1], len(structure.hosts)
        # On a device one block holds all elements of a kind.
        self.sizes = tuple(max(count, 1) for count in self.counts) if device.resident else (HEXAHEDRA, LINKS)
        places = 3 * structure.nodes + np.arange(3)[:, None, None]
        self.places: list[Ints] = [
            *_split(places, self.counts[0], self.sizes[0]),
            *_split(places[..., structure.hosts], self.counts[1], self.sizes[1]),
        ]
        self._places = device.put(self.places)
        self._all_places = device.put(np.concatenate([block.ravel() for block in self.places]))
        self.restraints, self.bearings = device.put((structure.restraints, structure.bearings))
        self.any_tied, self.any_bearings = structure.restraints.tied.any(), structure.bearings.stiffness.any()
        self.ready: set[Any] = set()  # the kinds of law whose kernels are compiled
        self.reset(structure)

    def _kernel(self, function: Callable) -> Callable:
        return compiled(function, self.device.resident, type(self.shared.law) is type(DEFAULT_LAW))

    def _compile(self) -> None:
        """Compile or load the kernels side by side. Left to its first use, each would be compiled by every thread."""
        memory, first = self.memory, len(self.hexahedra)
        solid = self.shared, self.hexahedra[0], memory.law[0], np.zeros(self.places[0].shape), memory.trace[0]
        calls: dict[Callable, tuple] = {
            kernels.concrete_conclusion: (*solid, memory.history[0]),
            kernels.concrete_stiffness: solid,
            kernels.concrete_balance: solid,
        }
        if self.averaging:
            closed = np.zeros((6, 2, self.counts[0]))
            calls[kernels.concrete_softening] = *solid[:3], memory.history[0], *self._cracks(closed, closed)[0]
        if self.links:
            bars = self.shared, self.links[0], memory.plastic_strain[0], np.zeros(self.places[first].shape)
            calls |= dict.fromkeys((kernels.steel_balance, kernels.steel_stiffness, kernels.steel_conclusion), bars)
        each(lambda call: call(), [partial(self._kernel(kernel), *values) for kernel, values in calls.items()])

    def reset(self, structure: Structure) -> None:
        """Start again, undamaged, with these material values."""
        (count, links), (size, link_size), upload = self.counts, self.sizes, self.device.upload
        self.shared = upload(kernels.Constants(structure.concrete, np.float64(structure.large), structure.law))
        self.averaging, self.sections = structure.averaging, structure.sections
        # The elements that fill a block up have no volume.
        volumes = _split(structure.hexahedra.geometry.volume, count, size, "constant")
        blocks = zip(_split(structure.hexahedra, count, size), volumes, strict=True)
        self.hexahedra = upload([block._replace(geometry=block.geometry._replace(volume=v)) for block, v in blocks])
        volumes = _split(structure.links.volume, links, link_size, "constant")
        blocks = zip(_split(structure.links, links, link_size), volumes, strict=True)
        self.links = upload([block._replace(volume=volume) for block, volume in blocks])
        blank = *structure.law.start(structure.concrete, (8, size)), np.zeros((8, size))
        law, history, trace = ([array] * len(self.hexahedra) for array in upload(blank))
        self.remember(Memory(law, history, trace, [upload(np.zeros(link_size))] * len(self.links)))
        self.crept: list[tuple[Floats | float, Floats]] = [(0.0, np.zeros((6, 8, size)))] * len(self.hexahedra)
        self.shrinkage, self.creep = 0.0, 0.0
        self.ages, self.widened = structure.ages, np.zeros((6, 2, count))  # by creep that has ended
        self.bearings_crept: Vector = 0.0
        if structure.ages:
            self.age(0.0, 0.0)
        kind = jax.tree.structure(structure.law), structure.ages, structure.hexahedra.whole is None
        if not self.device.resident and kind not in self.ready:
            self._compile()
            self.ready.add(kind)

    def age(self, shrinkage: float, creep: float) -> None:
        """Give the concrete this free shrinkage, and let all its strain under stress grow by this creep coefficient."""
        self.shrinkage, self.creep = shrinkage, creep
        shrunk = np.zeros((6, 8, self.sizes[0]))
        shrunk[:2] = -shrinkage  # in plan only: an edge that is held at every level would restrain the thickness
        ageings = self.device.upload(
            [Ageing(shrunk + free, np.float64(1 + creep), opened) for free, opened in self.crept]
        )
        self.hexahedra = [block._replace(ageing=ageing) for block, ageing in zip(self.hexahedra, ageings, strict=True)]

    def end_creep(self, u: Floats, fields: Fields) -> None:
        """Keep the creep strain of this converged state, and be as stiff as new for what follows. No stress changes."""
        strain_of, creep = self._kernel(kernels.concrete_strain), self.creep
        self.widened = self.widened + (fields.points.plane_opening - self.widened) * creep / (1 + creep)
        widened = _split(np.repeat(self.widened, 4, axis=1) * kernels.AS_STRAIN, self.counts[0], self.sizes[0])
        blocks = zip(self.crept, self.hexahedra, self.places, widened, strict=False)
        self.crept = [
            (free + creep * np.asarray(strain_of(self.shared, block, u[places])), opened)
            for (free, _), block, places, opened in blocks
        ]
        shortened = self._springs(self.device.put(u))[0]
        self.bearings_crept = self.bearings_crept + shortened * (1 - 1 / self._bearing_stretch())
        self.age(self.shrinkage, 0.0)

    def remember(self, memory: Memory) -> None:
        self.memory, self.trace = memory, memory.trace
        self.first_law = memory.law  # the stiffness keeps to it all through a step, so that a resumed run repeats it

    def orient(self, shape: Floats) -> None:
        """Take the crack bands and strengths from the axes of a tiny displacement of this shape."""
        self.remember(self.conclude(self.device.put(1e-10 * shape / np.abs(shape).max()))[0])
        self.anticipate(0.0)

    def anticipate(self, ratio: float) -> None:
        """Soften the cracks for a step that is `ratio` times the last one, if the law follows their average."""
        if self.memory.averages:
            self.soften(self.memory.forecast(ratio))
            self.first_law = self.memory.law

    def _cracks(self, reached: Floats, ahead: Floats) -> list[tuple[Floats, Section | None]]:
        """For each block: the averaged crack strain now and ahead, and the state of the sections ahead."""
        section = None
        if self.sections and self.averaging:
            without_creep = (ahead - self.widened) / (1 + self.creep) if self.ages else ahead
            section = self.sections(ahead, without_creep, max(self.shrinkage, 0.0))
            reached, ahead = self.averaging(reached), self.averaging(ahead)
        return _split((np.array([reached, ahead]), section), self.counts[0], self.sizes[0])

    def soften(self, ahead: Floats) -> None:
        """For a step at whose end the averaged crack strain is `ahead`."""
        memory = self.memory
        cracks = self.device.put(self._cracks(memory.averages[-1], ahead))
        soften = partial(self._kernel(kernels.concrete_softening), self.shared)
        arguments = list(zip(self.hexahedra, memory.law, memory.history, cracks, strict=True))
        self.memory = memory._replace(law=each(lambda block: soften(*block[:3], *block[3]), arguments))

    def _run(
        self, of_concrete: Callable, of_steel: Callable, u: Vector, *more: list[Any], law: list[Any] | None = None
    ) -> list[Any]:
        """One kernel over the blocks of hexahedra, then another over those of links."""
        first, memory = len(self.hexahedra), self.memory
        of_concrete, of_steel = self._kernel(of_concrete), self._kernel(of_steel)

        def run(i: int) -> Any:
            corners = u.take(self._places[i], mode="clip")  # faster than indexing
            if i < first:
                extra = (blocks[i] for blocks in more)
                found = of_concrete(self.shared, self.hexahedra[i], (law or memory.law)[i], corners, *extra)
            else:
                found = of_steel(self.shared, self.links[i - first], memory.plastic_strain[i - first], corners)
            return found if self.device.resident else jax.block_until_ready(found)

        blocks = range(len(self.places))
        return list(map(run, blocks)) if self.device.resident else each(run, blocks)

    def _flat(self, blocks: list[Vector]) -> Vector:
        xp = self.device.xp
        return xp.concatenate([xp.asarray(block).ravel() for block in blocks])

    def _forces(self, blocks: list[Vector]) -> Vector:
        return self.device.add_up(self._all_places, self._flat(blocks), self.restraints.free.size)

    def _bearing_stretch(self) -> Vector:
        """Walls and columns of the slab's concrete creep with it."""
        return 1 + self.creep * self.bearings.creeps

    def _springs(self, u: Vector) -> tuple[Vector, Vector]:
        """Each bearing's rise, and its stiffness, which is zero once it has lifted off."""
        bearings = self.bearings
        rise = self.device.add_up(bearings.spring, bearings.weight * u[bearings.unknown], len(bearings.lifts))
        rise = rise - self.bearings_crept
        left = TETHER if self.shrinkage else 0.0
        in_contact = self.device.xp.where(bearings.lifts & (rise > 0), left, 1.0)
        return rise, in_contact * bearings.stiffness / self._bearing_stretch()

    def admissible(self, force: Vector) -> Vector:
        """The force less what the restraints take."""
        if not self.any_tied:
            return self.restraints.free.ravel() * force.ravel()
        return admissible(self.restraints, force.reshape(self.shape)).ravel()

    def balance(self, u: Vector) -> tuple[Vector, Vector, Vector]:
        """Energy, admissible internal force, and the number of bearings out of contact. Nothing is remembered."""
        found = self._run(kernels.concrete_balance, kernels.steel_balance, u, self.trace)
        self.trace = [block[2] for block in found[: len(self.hexahedra)]]
        energy, force = self._flat([block[0] for block in found]).sum(), self._forces([block[1] for block in found])
        if not self.any_bearings:
            return energy, self.admissible(force), 0
        rise, springs = self._springs(u)
        lifted = (self.bearings.lifts & (rise > 0)).sum()
        return energy + springs @ rise**2 / 2, self.admissible(force + self._spread(springs * rise)), lifted

    def _spread(self, forces: Vector) -> Vector:
        """From the bearings to the nodes."""
        bearings = self.bearings
        return self.device.add_up(
            bearings.unknown, bearings.weight * forces[bearings.spring], self.restraints.free.size
        )

    def bearing_forces(self, u: Vector) -> Vector:
        rise, springs = self._springs(u)
        return self._spread(springs * rise)

    def tangent(self, u: Vector) -> list[Vector]:
        """Like `stiffness`, but unclipped and with the law as it is now, so that it need not be positive."""
        return [*self._run(kernels.concrete_tangent, kernels.steel_tangent, u, self.trace), self._springs(u)[1]]

    def stiffness(self, u: Vector) -> list[Vector]:
        """A (24, 24, element) matrix for each block of `places`, then the stiffness of each bearing."""
        matrices = self._run(
            kernels.concrete_stiffness, kernels.steel_stiffness, u, self.memory.trace, law=self.first_law
        )
        return [*matrices, self._springs(u)[1]]

    def conclude(self, u: Vector) -> tuple[Memory, Fields]:
        """The memory for the next step and the fields to report, from a converged displacement.

        Like the stiffness, they do not depend on the trials before, so that a resumed run repeats them exactly.
        """
        found = self._run(
            kernels.concrete_conclusion, kernels.steel_conclusion, u, self.memory.trace, self.memory.history
        )
        solid, bars = found[: len(self.hexahedra)], found[len(self.hexahedra) :]
        history, points = _joined([(block[1], block[3]) for block in solid], self.counts[0])
        steel = _joined([block[:3] for block in bars], self.counts[1]) if bars else np.empty((3, 0))
        force = np.asarray(self._forces([block[-1] for block in found])).reshape(self.shape)
        law, remembered, trace = ([block[i] for block in solid] for i in range(3))
        memory = Memory(law, remembered, trace, [block[0] for block in bars])
        if self.averaging:
            average = self.averaging(points.plane_opening)
            kept = points.plane_opening if self.sections else average
            memory = memory._replace(averages=(*self.memory.averages[-1:], kept))
            points = points._replace(crack_width=_averaged_widths(points, average))
        rise, springs = self._springs(u)
        return memory, Fields(points, history, steel[0], steel[1], steel[2], force, -np.asarray(springs * rise))
