"""Which mirror planes a case has."""

import numpy as np
import shapely

from damageslab.case.derived.faces import FACES, face_regions
from damageslab.case.schema import Case
from damageslab.case.tables.marks import Mark, corner_marks
from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.blocks import blocks, coffers
from damageslab.mesh.reinforcement.bars import Bar
from damageslab.mesh.voids import sphere_centres
from damageslab.runtime.arrays import Floats, Ints

Item = Mark  # its name in released programs


def _concrete_marks(case: Case) -> list[Mark]:
    """Describe the concrete for the test of symmetry, as marks: arrows in plan, each with a label.

    The marks cover the outline and all that changes the slab's section: zones, beams, stubs, coffers and voids.
    """
    shapes: list[tuple[object, shapely.Geometry]] = [("edge", ring) for ring in shapely.get_rings(case.slab.outline)]
    if case.zones:
        shapes += [((face, z), region) for face in FACES for z, region in face_regions(case, face).items()]
    shapes += [((block.low, block.high), block.footprint) for block in blocks(case)]
    shapes += [("coffer", block.footprint.normalize().simplify(TOUCHING)) for block in coffers(case)]
    marks = [mark for label, shape in shapes for mark in corner_marks(label, shape)]
    return marks + [Mark("void", [centre, centre]) for centre in sphere_centres(case)]


def _bar_marks(bar: Bar) -> list[Mark]:
    """Describe a bar for the test of symmetry, as two labelled arrows in plan from its middle to its ends.

    Each label holds the height of its end, so that a sloping bar does not pass for its mirror image.
    """
    middle = bar.ends.mean(axis=0)
    marks = []
    for end, beyond in zip(bar.ends, bar.beyond, strict=True):
        levels = round(middle[2] / TOUCHING), round(end[2] / TOUCHING)
        has_free_end = beyond < np.inf
        label = bar.area, bar.width, bar.steel, levels, has_free_end, bar.hooked
        marks.append(Mark(label, [middle[:2], end[:2]]))
    return marks


def mirror_planes(case: Case, bars: list[Bar]) -> tuple[bool, bool]:
    """Tell whether concrete, bars, supports and loads are all symmetric about x = 0, and about y = 0.

    Everything is described by marks, which are labelled arrows in plan. The case is symmetric if the mirror image of
    each mark is a mark with the same label.
    """
    # On an irregular plan a crack wanders off a plane of symmetry, and its mirror image would count as a second one.
    # Random concrete has no mirror image either.
    if not case.mesh.symmetry or case.mesh.irregular or case.concrete.scatter:
        return False, False
    marks = _concrete_marks(case)
    marks += [mark for support in case.supports for mark in support.symmetry_marks(case.slab)]
    marks += [mark for load in case.loads for mark in load.symmetry_marks(case)]
    marks += [mark for bar in bars for mark in _bar_marks(bar)]
    label_numbers = {mark.label: number for number, mark in enumerate(marks)}
    labels = np.array([label_numbers[mark.label] for mark in marks])
    arrows: Floats = np.array([mark.arrow for mark in marks])  # as (mark, tail or head, x or y)
    heads = shapely.STRtree(shapely.points(arrows[:, 1]))

    def twin_counts(signs: tuple[int, int]) -> Ints:
        """Mirror each mark by these signs of x and y, and count the marks with the same label that lie on the image."""
        images = arrows * signs
        image, twin = heads.query(shapely.points(images[:, 1]), predicate="dwithin", distance=10 * TOUCHING)
        coincides = np.abs(images[image] - arrows[twin]).max(axis=(1, 2)) < 10 * TOUCHING
        return np.bincount(image[coincides & (labels[image] == labels[twin])], minlength=len(marks))

    unmirrored = twin_counts((1, 1))  # a mark may be there more than once
    return np.array_equal(twin_counts((-1, 1)), unmirrored), np.array_equal(twin_counts((1, -1)), unmirrored)
