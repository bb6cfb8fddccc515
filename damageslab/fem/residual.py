"""The residual: the forces of all elements, less the applied ones. The solver and the gradients both call it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from damageslab.fem.families.family import ElementFamily, ElementResponse
from damageslab.fem.families.reinforcement import LinkElements
from damageslab.fem.families.slipping_bars import SlippingBars
from damageslab.fem.families.springs import Springs
from damageslab.fem.memory import Memory
from damageslab.fem.model import Structure
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device
from damageslab.runtime.threads import each

Families = Mapping[str, ElementFamily]


class Residual(NamedTuple):
    """All forces are flat vectors, and include what the rigid restraints take."""

    force: Vector  # out of balance
    slab_force: Vector  # internal, without the supports: at a support, less the load there, it is the reaction
    responses: dict[str, ElementResponse]  # by the name of the family


def element_families(structure: Structure, device: Device, concrete: ElementFamily, node_count: int) -> Families:
    """Return the structure's families by name. The gradients bring their own hexahedra, so those are handed in."""
    links = (SlippingBars if structure.joints else LinkElements)(structure, device, node_count)
    built_in = {"links": links, "springs": Springs(structure, device, node_count)}
    return {"concrete": concrete, **built_in, **device.put(structure.other_elements or {})}


def residual(
    families: Families,
    memory: Memory,
    u: Vector,
    applied: Vector,
    *,
    commit: bool = False,
    increment: bool = False,
    guesses: Mapping[str, Any] | None = None,
    in_threads: bool = False,
) -> Residual:
    """Return the forces that are out of balance at the displacement `u`, in a step that starts from `memory`.

    With `commit`, each family also gives its next memory and its fields, and in an `increment` of the explicit
    solver only its next memory. The `guesses` of an earlier call only save inner iterations.
    """

    def response_of(name: str) -> ElementResponse:
        if increment:
            return families[name].increment(memory.elements[name], u)
        if commit:
            return families[name].commit(memory.elements[name], memory.actions, u)
        return families[name].respond(memory.elements[name], memory.actions, u, guesses[name] if guesses else None)

    responses = dict(zip(families, each(response_of, list(families), shared=in_threads), strict=True))
    slab_force = sum(responses[name].force for name, family in families.items() if not family.is_support)
    support_force = sum(responses[name].force for name, family in families.items() if family.is_support)
    return Residual(slab_force + support_force - applied, slab_force, responses)
