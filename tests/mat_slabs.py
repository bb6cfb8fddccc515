"""Slabs with bars off the axes, and with bars that break."""

import math

import numpy as np
from slabs import metres

import damageslab

SPAN, WIDTH, THICKNESS, DEPTH, FC = 3.0, 0.6, 0.15, 0.12, 30e6
STEEL = {"fy": "500 MPa", "hardening": 0.0}
GLASS = {"fu": "700 MPa", "E": "50 GPa"}
MAT = {"face": "bottom", "area": "50 mm^2", "spacing": "100 mm", "axis_distance": "30 mm"}
PER_WIDTH = 50e-6 / 0.1
USUAL = {"concrete": {"fc": "30 MPa"}, "steel": STEEL, "loads": [{"kind": "pressure", "value": "1 kPa"}]}


def turned(points, degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array(points) @ np.array([(cos, sin), (-sin, cos)])


def strip(degrees=0.0, mats=({},), **tables):
    """Simply supported, with six bars along it in each of the `mats`."""
    corners = turned(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (SPAN / 2, WIDTH / 2), degrees)
    own = {
        "slab": {"shape": "polygon", "points": metres(corners), "thickness": f"{THICKNESS} m"},
        "reinforcement": [MAT | {"direction": f"{degrees} deg", "offset": "50 mm"} | mat for mat in mats],
        "supports": [{"kind": "simple", "edges": [2, 4]}],
        "mesh": {"size": "150 mm"},
        "analysis": {"large_deflection": False},
    }
    return damageslab.make_case(USUAL | own | tables)


def circle(mats=({"direction": "radial"}, {"direction": "rings", "offset": "50 mm"}), **tables):
    own = {
        "slab": {"shape": "circle", "radius": "2 m", "thickness": f"{THICKNESS} m"},
        "reinforcement": [MAT | mat for mat in mats],
        "supports": [{"kind": "simple"}],
        "mesh": {"size": "250 mm"},
    }
    return damageslab.make_case(USUAL | own | tables)


def plastic_moment(pull):
    """Per width, with a rectangular stress block."""
    return pull * (DEPTH - pull / (2 * 0.85 * FC))


def midspan_moment(load):
    """Per width of the strip, under an even total load."""
    return load * SPAN / 8 / WIDTH
