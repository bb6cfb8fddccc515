"""Where in a slab the steel and the concrete's strength matter, from one backward sweep."""

import math
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from damageslab.case.schema import Case
from damageslab.case.tables.directions import unit_vectors
from damageslab.case.tables.reinforcement import Reinforcement
from damageslab.inverse.derivatives.backward import Adjoint, sweep_backward
from damageslab.inverse.derivatives.directions import STEP, Arrays, Direction, arrays_of, direction_of, direction_to
from damageslab.inverse.derivatives.inputs import find_inputs
from damageslab.inverse.derivatives.objectives import of_capacity, of_deflection
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.smoothness import DID_NOT_FAIL, NOT_CONVERGED
from damageslab.mesh.build import Layout
from damageslab.mesh.reinforcement.links import shares
from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result

STEEL_DENSITY = 7850.0  # kg/m^3
UPRIGHT = 0.3  # the sine of the slope from which a bar belongs to neither face


@dataclass(frozen=True)
class Maps:
    """The derivatives of `value` in each cell of `result.mesh.plan`. A cell stands for its mirror images too."""

    result: Result
    load: float | None  # at which the deflection is taken. None if `value` is the failure load
    value: float  # in N, or in m
    concrete: Floats  # by the cell's fc, per Pa
    steel: dict[str, Floats]  # by the logarithm of the cell's steel, as `bottom_x`, `top_y` or `top_35deg`
    steel_mass: dict[str, Floats]  # in kg
    warnings: list[str]

    def per_kg(self, layer: str) -> Floats:
        """Return the derivative by the mass of a layer's steel in each cell, or NaN where it has no such bars."""
        mass = self.steel_mass[layer]
        return self.steel[layer] / np.where(mass > 1e-3 * mass.max(), mass, np.nan)

    def rows(self) -> list[dict[str, float]]:
        """Return the rows of `maps.csv`, one for each solved cell."""
        plan = self.result.mesh.plan
        columns = {"x_m": plan.centres[:, 0], "y_m": plan.centres[:, 1], "by_fc_per_Pa": self.concrete}
        columns |= {f"by_ln_{layer}": values for layer, values in self.steel.items()}
        columns |= {f"{layer}_kg": values for layer, values in self.steel_mass.items()}
        return [dict(zip(columns, row, strict=True)) for row in np.transpose(list(columns.values())).tolist()]


def _direction_name(layer: Reinforcement, mirrored: bool) -> str:
    """Name the direction of a mat that does not run along x or y, as "35deg", "radii" or "rings".

    In a `mirrored` model, a skew mat also stands for its reflection, so the name has both signs.
    """
    if layer.is_polar:
        return "radii" if layer.direction == "radial" else "rings"
    ((x, y),) = unit_vectors(layer.direction)
    degrees = math.degrees(math.atan2(y, x))
    return f"+-{abs(degrees):g}deg" if mirrored else f"{degrees:g}deg"


def _layers(case: Case, layout: Layout) -> dict[str, Flags]:
    """Flag the bars of each layer, such as `top_x`, by face and nearer axis. A mat off the axes is its own layer."""
    ends = np.array([bar.ends for bar in layout.bars]).reshape(-1, 2, 3)
    x, y, z = np.abs(ends[:, 1] - ends[:, 0]).T
    is_level = z < UPRIGHT * np.hypot(np.hypot(x, y), z)
    on_top = ends[:, :, 2].mean(axis=1) > 0
    faces = {"bottom": ~on_top, "top": on_top}
    axes = {"x": x >= y, "y": x < y}
    tables = np.array([bar.field for bar in layout.bars])
    for number, layer in enumerate(case.reinforcement, 1):
        if not layer.along_axes:
            in_mat = tables == f"reinforcement[{number}]"
            name = _direction_name(layer, any(layout.mesh.mirrored))
            axes = {axis: bars & ~in_mat for axis, bars in axes.items()}
            axes[name] = axes.get(name, in_mat) | in_mat
    layers = {f"{face}_{axis}": is_level & faces[face] & axes[axis] for face in faces for axis in axes}
    return {name: bars for name, bars in layers.items() if bars[layout.links.bar].any()}


def _with_more_steel(layout: Layout, chosen: Flags) -> Layout:
    """Return the layout with the area of the `chosen` bars larger by the share `STEP`, for a finite difference."""
    gains = 1 + STEP * chosen
    bars = [
        bar._replace(area=bar.area * gain, diameter=bar.diameter * gain**0.5)
        for bar, gain in zip(layout.bars, gains, strict=True)
    ]
    links = replace(layout.links, area=layout.links.area * gains[layout.links.bar])
    stronger = replace(layout, bars=bars, links=links)
    vars(stronger)["strips"] = layout.strips  # this cached property is costly, and does not depend on the areas
    return stronger


def _products(derivatives: Any, rates: Any) -> Floats:
    """Apply the chain rule for each element, whose index is the last axis of every array.

    `derivatives` has the result's derivatives by the model's arrays, and `rates` has those arrays' derivatives by an
    input, in the same nested structure. Their products are summed over all arrays and all other axes.
    """
    pairs = zip(jax.tree.leaves(derivatives), jax.tree.leaves(rates), strict=True)
    products = (np.multiply(derivative, rate) for derivative, rate in pairs)
    return np.asarray(sum(product.sum(axis=tuple(range(product.ndim - 1))) for product in products))


def _springs_by_cell(replay: Replay, by_spring: Floats) -> Floats:
    """Share a derivative by each spring of the walls and columns equally among its nodes, and sum it by cell."""
    mesh, bearings = replay.model.layout.mesh, replay.model.structure.bearings
    cells = mesh.plan.cells_at(mesh.nodes.reshape(-1, 3)[bearings.node, :2])
    by_node = (by_spring / np.bincount(bearings.spring))[bearings.spring]
    return np.bincount(cells, by_node, len(mesh.plan.cells)).astype(float)


def _by_cell(replay: Replay, adjoint: Adjoint, direction: Direction) -> Floats:
    """Return each plan cell's part of the result's derivative by one input.

    `adjoint` has the result's derivatives by the model's arrays, and `direction` has the rates at which the input
    changes those arrays. Their products are gathered from the concrete elements, the ageing, the bars, the support
    springs and the shear check.
    """
    model, given, rates = replay.model, adjoint.given, direction.rates
    layout, by_structure, structure_rates = model.layout, given.parameters.structure, rates.parameters.structure
    of_blocks = zip(given.blocks, given.shared, adjoint.start.points, rates.blocks, strict=True)
    by_block = []
    for block, shared, start, block_rates in of_blocks:
        derivatives = block, shared.concrete, (start.law, start.history)
        by_block.append(_products(derivatives, (block_rates, rates.shared.concrete, rates.undamaged)))
    by_element = np.concatenate(by_block)
    for time, by_ageing in adjoint.ageing:
        by_element += np.array(direction.ageing_rate(model.case, time)) @ by_ageing
    by_element = by_element[: model.elements]  # without the padding of the last block
    if model.structure.sections and structure_rates.sections:
        by_sheet = _products(by_structure.sections.sheets, structure_rates.sections.sheets)
        by_element += np.bincount(model.structure.sections.sheets.element, by_sheet, len(by_element))
    cell_of_element, _ = layout.mesh.elements
    by_cell: Any = np.bincount(cell_of_element, by_element)
    # A bar element (link) is shared among the cells of its tributary strip. A vertical one counts in its host's cell.
    link_shares = shares(layout.strips)
    by_link = _products(by_structure.links, structure_rates.links)
    upright = by_link * (link_shares.sum(axis=1) == 0)
    by_cell += by_link @ link_shares + np.bincount(cell_of_element[layout.links.host], upright, len(by_cell))
    by_cell += _springs_by_cell(replay, by_structure.bearings.stiffness * structure_rates.bearings.stiffness)
    if adjoint.shear:
        weight, shear = adjoint.shear
        by_cell += weight * shear.direct(direction) * shear.check.cells
    return np.asarray(by_cell / direction.scale)


def _steel_maps(replay: Replay, adjoint: Adjoint, arrays: Arrays) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return, for each layer of bars, the derivative by the logarithm of each cell's steel, and that steel in kg."""
    layout = replay.model.layout
    derivatives, masses = {}, {}
    link_mass = STEEL_DENSITY * layout.links.area * layout.links.length * len(layout.mesh.mirrors)
    for name, chosen in _layers(replay.model.case, layout).items():
        direction = direction_to(arrays, replay.model.case, _with_more_steel(layout, chosen), STEP)
        assert direction
        derivatives[name] = _by_cell(replay, adjoint, direction)
        masses[name] = (link_mass * chosen[layout.links.bar]) @ shares(layout.strips)
    return derivatives, masses


def maps_of(replay: Replay, load: float | None = None, capacity_adjoint: Adjoint | None = None) -> Maps:
    """Map the derivatives of a recorded analysis: of its failure load, or of its deflection at a total load in N.

    `capacity_adjoint` is the backward sweep of the failure load, if the caller has it already.
    """
    result = replay.result
    objective = of_capacity(result) if load is None else of_deflection(result, load)
    adjoint = capacity_adjoint if capacity_adjoint and load is None else sweep_backward(replay, objective)
    arrays = arrays_of(replay.model)
    warnings = [DID_NOT_FAIL] if load is None and not result.failure else []
    if not result.finished:
        warnings.append(NOT_CONVERGED)
    if replay.model.layout.polymer_links.any():
        warnings.append("Fibre-reinforced polymer is weighed as if it were steel.")
    if not adjoint.settled:
        warnings.append("Cracks compete in some steps, so the maps hold for very small changes only.")
    (strength,) = find_inputs(replay.model.case, ["concrete.fc"])
    concrete = _by_cell(replay, adjoint, direction_of(replay.model, arrays, strength))
    return Maps(result, load, objective.value, concrete, *_steel_maps(replay, adjoint, arrays), warnings)


def sensitivity_maps(case: Case, load: float | None = None) -> Maps:
    """Analyse a case, and map the derivatives of its failure load, or of its deflection at a total load in N."""
    return maps_of(Replay(case), load)
