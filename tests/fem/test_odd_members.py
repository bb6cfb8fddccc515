"""Columns that are turned or of any section, and walls that are bent."""

import numpy as np
import pytest
import shapely
from shapely import affinity
from slabs import elastic, metres, need_gmsh

import damageslab
from damageslab.advice.inspection import elastic_shear

need_gmsh()
PLAN = shapely.box(-1.5, -1, 2, 1)
SLAB = {"shape": "rectangle", "length_x": "4 m", "length_y": "4 m", "thickness": "200 mm"}
MESH = {"size": "200 mm", "layers": 4}


def corners(shape):
    return metres(shape.exterior.coords[:-1])


def on_one_column(angle, column):
    slab = {"shape": "polygon", "points": corners(affinity.rotate(PLAN, angle, (0, 0))), "thickness": "200 mm"}
    tip = affinity.rotate(shapely.Point(1.9, 0.0), angle, (0, 0)).coords[0]
    analysis = {"kind": "elastic", "monitor": metres(tip)}
    case = elastic(slab, [{"kind": "column", "height": "3 m"} | column], mesh=MESH, analysis=analysis)
    shear = max(place.utilisation for place in elastic_shear(damageslab.check(case)))
    return damageslab.analyse(case).summary["deflection_m"], shear


@pytest.mark.slow
def test_a_slab_turned_with_its_column_behaves_as_before():
    oblong = {"at": metres((0, 0)), "size": ["200 mm", "600 mm"]}
    straight = on_one_column(0, oblong)
    turned = on_one_column(30, oblong | {"angle": "30 deg"})
    drawn = on_one_column(30, {"points": corners(affinity.rotate(shapely.box(-0.1, -0.3, 0.1, 0.3), 30))})
    assert turned == pytest.approx(straight, rel=0.05)
    assert drawn == pytest.approx(turned, rel=0.01)


def test_an_angle_section_turns_about_its_own_principal_axes():
    """A stiff block on a soft column, whose rotation is M H / (4 E I) with the section's whole tensor."""
    section = shapely.Polygon([(0, 0), (0.6, 0), (0.6, 0.2), (0.2, 0.2), (0.2, 0.6), (0, 0.6)])
    column = {"kind": "column", "points": corners(section), "height": "10 m", "E": "0.2 GPa"}
    block = {"shape": "polygon", "points": corners(shapely.box(-0.2, -0.2, 0.8, 0.8)), "thickness": "400 mm"}
    moment = {"kind": "moment", "at": metres((0.1, 0.1)), "moment_x": "1 kN*m"}
    result = damageslab.analyse(elastic(block, [column], loads=[moment], mesh={"size": "100 mm", "layers": 4}))
    places = np.column_stack([result.mesh.plan.points, np.ones(len(result.mesh.plan.points))])
    slopes = np.linalg.lstsq(places, -result.field("displacement")[:, 2, 2], rcond=None)[0][:2]
    own = 0.2 * 0.6**3 / 3 + 0.4 * 0.2**3 / 3 - 0.2 * 0.22**2
    product = 2 * 0.6**2 * 0.2**2 / 4 - 0.2**4 / 4 - 0.2 * 0.22**2
    assert slopes == pytest.approx(np.linalg.solve([[own, product], [product, own]], (1e3 * 10 / 0.8e9, 0)), rel=0.02)


def test_turned_columns_are_mirrored_only_if_their_angles_are():
    def mirrored(*angles):
        columns = [
            {
                "kind": "column",
                "at": metres((x, 0)),
                "size": ["200 mm", "500 mm"],
                "angle": f"{angle} deg",
                "height": "3 m",
            }
            for x, angle in zip((-1, 1), angles, strict=True)
        ]
        return damageslab.check(elastic(SLAB, columns, mesh={"size": "400 mm"})).layout.mesh.mirrored

    assert mirrored(20, 20) == (False, False) and mirrored(20, -20) == (True, False)


def test_a_bent_wall_is_its_legs():
    wall = {"kind": "wall", "size": "200 mm", "height": "3 m"}
    bent = wall | {"points": metres([(-1, 1), (-1, -1), (1, -1), (1, 1)])}
    ends = [((-1, 1), (-1, -0.9)), ((-1.1, -1), (1.1, -1)), ((1, -0.9), (1, 1))]
    legs = [wall | {"start": metres(start), "end": metres(end)} for start, end in ends]
    cases = [
        elastic(SLAB, supports, mesh=MESH, analysis={"kind": "elastic", "monitor": metres((0, 2))})
        for supports in ([bent], legs)
    ]
    footprints = cases[0].supports[0].footprints(cases[0].slab)
    assert shapely.union_all(footprints).area == pytest.approx(sum(shapely.area(footprints))) == pytest.approx(1.2)
    first, second = (damageslab.analyse(case).summary["deflection_m"] for case in cases)
    assert first == pytest.approx(second, rel=0.01)


@pytest.mark.parametrize(
    ("support", "message"),
    [
        ({"kind": "column", "points": metres([(0, 0), (1, 1), (1, 0), (0, 1)])}, "points: the contour crosses"),
        ({"kind": "column", "points": metres([(0, 0), (1, 0), (0, 1)]), "size": "1 m"}, "size: does not apply"),
        ({"kind": "column", "points": metres([(9, 9), (10, 9), (9, 10)])}, "points: the section lies off"),
        (
            {"kind": "wall", "size": "200 mm", "points": metres([(0, 0), (0.1, 0), (0.1, 1)])},
            "shorter than it is thick",
        ),
        ({"kind": "wall", "size": "200 mm", "points": metres([(0, 0), (1, 0), (1, 9)])}, "points: .* is off the slab"),
    ],
)
def test_a_member_that_cannot_stand_is_refused(support, message):
    with pytest.raises(damageslab.InputError, match=message):
        elastic(SLAB, [support | {"height": "3 m"}])


def test_a_short_wall_is_the_column_with_its_footprint():
    wall = {"kind": "wall", "start": metres((-0.6, 0)), "end": metres((0.6, 0)), "size": "200 mm"}
    column = {"at": metres((0, 0)), "size": ["1200 mm", "200 mm"]}
    assert on_one_column(0, wall) == pytest.approx(on_one_column(0, column), rel=1e-3)
