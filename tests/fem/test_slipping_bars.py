"""Bond slip and dowel action, against the Model Code's curve and the closed forms of a bar in rigid concrete."""

import math
from functools import cache

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import damageslab
from damageslab.fem.elements import bond
from damageslab.fem.families.slipping_bars import SlippingBars
from damageslab.fem.model import build_model
from damageslab.runtime.device import TRACING

DIAMETER, LENGTH, MODULUS, YIELD = 0.016, 1.2, 200e9, 500e6
AREA = math.pi * DIAMETER**2 / 4
PEAK_BOND = 2.5 * 36**0.5 * 1e6  # table 6.1-1 of the Model Code 2010, for fc = 36 MPa


@cache
def prism():
    """One bar along x, through cells that are 10 mm long."""
    bar = {"points": [["-0.6 m", "10 mm", "5 mm"], ["0.6 m", "10 mm", "5 mm"]], "diameter": "16 mm"}
    data = {
        "slab": {"shape": "rectangle", "length_x": "1.2 m", "length_y": "40 mm", "thickness": "40 mm"},
        "concrete": {"fc": "36 MPa", "law": "cdpm2"},
        "steel": {"fy": "500 MPa", "E": "200 GPa", "hardening": 0},
        "bars": [bar],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": [{"kind": "pressure", "value": "1 kPa"}],
        "mesh": {"size": "10 mm", "layers": 2, "symmetry": False},
    }
    return build_model(damageslab.make_case(data))


@jax.jit
def settled(structure, u):
    """Move the concrete slowly to `u` and hold it there. Return the bars' stress, their energy and the nodal forces."""
    bars = SlippingBars(structure, TRACING, u.size // 3)

    def increment(number, memory):
        return bars.respond(memory, None, jax.numpy.minimum(number / 4000, 1.0) * u, None).memory

    response = bars.commit(jax.lax.fori_loop(0, 6000, increment, bars.start()), None, u)
    return response.fields[1], response.stored, response.force


def moved(motion):
    model = prism()
    nodes = model.layout.mesh.nodes.reshape(-1, 3)
    stress, energy, force = settled(model.structure, motion(nodes).ravel())
    return np.asarray(stress), float(energy), np.reshape(force, (-1, 3))


@pytest.mark.parametrize("width", [0.2e-3, 0.4e-3])
def test_the_stress_at_a_crack_is_that_of_the_closed_form(width):
    # The work of bond up to the slip at the crack equals the strain energy of a length of bar there.
    slip = width / 2
    work = PEAK_BOND * (slip / 1e-3) ** 0.4 * slip / 1.4
    stress, _, force = moved(lambda nodes: np.outer(nodes[:, 0] > 0.005, (width, 0, 0)))
    assert stress.max() == pytest.approx(math.sqrt(8 * MODULUS * work / DIAMETER), rel=0.03)
    assert np.abs(force.sum(axis=0)).max() < 1e-6 * stress.max() * AREA


def test_a_bar_bends_as_a_beam():
    curvature = 0.004
    _, energy, _ = moved(lambda nodes: np.outer(curvature * nodes[:, 0] ** 2 / 2, (0, 0, 1)))
    # The bar's ends are held, so it also stretches by the sag.
    stretch = (curvature * LENGTH) ** 2 / 24
    in_bending = MODULUS * math.pi * DIAMETER**4 / 64 * curvature**2 * LENGTH / 2
    assert energy - MODULUS * AREA * stretch**2 * LENGTH / 2 == pytest.approx(in_bending, rel=0.05)


def test_a_sheared_bar_carries_no_more_than_its_two_plastic_hinges():
    offset, cell = 0.1e-3, 0.01
    _, _, force = moved(lambda nodes: np.outer(nodes[:, 0] > 0.005, (0, 0, offset)))
    on_the_right = prism().layout.mesh.nodes.reshape(-1, 3)[:, 0] > 0.005
    assert force[on_the_right, 2].sum() == pytest.approx(2 * YIELD * DIAMETER**3 / 6 / cell, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_rigid_rotation_strains_no_bar(seed):
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3) * 0.2)
    model = prism()
    bars = SlippingBars(model.structure, TRACING, model.gauge.size // 3)
    nodes = model.layout.mesh.nodes.reshape(-1, 3)
    response = jax.jit(lambda u: bars.respond(bars.start(), None, u, None).force)((turn.apply(nodes) - nodes).ravel())
    assert np.abs(response).max() < 1e-9 * YIELD * AREA


def follow(slips):
    """Return the bond force over its peak along a path of slips."""
    joint = bond.Bond(length=np.ones(1), strength=np.ones(1), mobility=np.zeros(1))

    def move(state, speed):
        state = bond.slipped(joint, state._replace(speed=speed))
        return state, state.force[0]

    return np.asarray(jax.lax.scan(move, bond.Slip(*np.zeros((4, 1))), np.diff(slips, prepend=0)[:, None])[1])


def test_bond_follows_the_model_code_until_only_friction_is_left():
    slips = np.linspace(0, 12e-3, 2401)
    at = np.interp([0.1e-3, 1e-3, 2e-3, 6e-3, 12e-3], slips, follow(slips))
    assert at == pytest.approx([0.1**0.4, 1, 1, 0.7, 0.4], rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_bond_never_gives_back_more_work_than_it_took(seed):
    slips = np.cumsum(np.repeat(np.random.default_rng(seed).normal(size=49), 49)) * 2e-6
    forces = follow(slips)
    work = np.cumsum((forces + np.append(0, forces[:-1])) / 2 * np.diff(slips, prepend=0))
    assert work.min() >= 0
    assert np.abs(forces).max() <= 1
