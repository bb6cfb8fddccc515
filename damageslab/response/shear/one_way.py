"""The one-way shear check, on all cuts at once."""

import numpy as np
import shapely
from scipy.sparse import csr_array, hstack

from damageslab.case.outline import leftward, strip
from damageslab.case.schema import Case
from damageslab.mesh.solid import Mesh
from damageslab.response.sections import NAMES, parity
from damageslab.response.shear import criteria
from damageslab.response.shear.cuts import Cut
from damageslab.response.shear.section import Slab
from damageslab.runtime.arrays import Floats

SAMPLES = 24  # across a cut
LEAST_STEEL = 0.001 * 200e9  # E A over the section's area: keeps the strain finite where no bar is stretched
YIELD_STRAIN = 0.0025  # likewise


def _weights(mesh: Mesh, cuts: list[Cut], depths: Floats) -> csr_array:
    """Rows that give a section force's sum across each cut, from its value in the cells of the whole slab.

    Each is a straight line fitted through the cells before and behind the cut. Those on a face are left out, since
    the shear jumps there.
    """
    sizes = np.sqrt(mesh.plan.areas[mesh.plan.nearest_cells(mesh.fold(np.array([cut.centre for cut in cuts])))])
    bands = []
    for cut, reach in zip(cuts, np.maximum(depths, 1.5 * sizes), strict=True):
        back = min(cut.back, reach)
        ends = -back, min(cut.ahead, 2 * reach - back)
        bands.append(strip(cut.centre + np.outer(ends, cut.normal), cut.width))
    images = [shapely.transform(bands, lambda points, signs=signs: points * signs) for signs in mesh.mirrors]
    rows = csr_array(hstack([mesh.plan.overlaps(list(shapes)) for shapes in images]))
    corners = mesh.whole(mesh.plan.corners)
    for number, cut in enumerate(cuts):
        span = slice(*rows.indptr[number : number + 2])
        along, areas = (corners[rows.indices[span]] - cut.centre) @ cut.normal, rows.data[span]
        slack = 0.15 * np.ptp(along, axis=1)
        clear = (along.min(axis=1) > -cut.back - slack) & (along.max(axis=1) < cut.ahead + slack)
        areas = areas * clear if (areas * clear).sum() > 0.1 * areas.sum() else areas
        shares, places = areas / areas.sum(), along.mean(axis=1)
        mean = shares @ places
        spread = shares @ (places - mean) ** 2
        sloped = spread > (0.2 * sizes[number]) ** 2
        rows.data[span] = shares * (1 - mean * (places - mean) / spread) if sloped else shares
    return rows


def _stirrups(case: Case, lines: Floats, normals: Floats) -> Floats:
    """Per effective depth, what the stirrups of the beams through each cut carry across a crack at 45 degrees."""
    carried = np.zeros(len(lines))
    for beam in case.beams:
        if (loops := beam.stirrups) and beam.joint == "monolithic":
            pull = 2 * loops.bar_area * case.steel_of(loops).fy / loops.spacing
            for axis in beam.axes(case.slab):
                square_on = np.abs(normals @ leftward(axis)) < 0.3
                carried += criteria.LEVER * pull * (square_on & shapely.intersects(shapely.LineString(axis), lines))
    return carried


class OneWay:
    def __init__(self, mesh: Mesh, slab: Slab, cuts: list[Cut]) -> None:
        self.cuts, self.concrete, self.top = cuts, slab.case.concrete, slab.top
        centres, self.normals = (np.array([cut[n] for cut in cuts]) for n in (1, 2))
        widths = np.array([cut.width for cut in cuts])
        offsets = np.outer(widths, (np.arange(SAMPLES) + 0.5) / SAMPLES - 0.5)
        places = centres[:, None] + offsets[..., None] * (self.normals[:, None, ::-1] * (1, -1))
        self.stirrups = _stirrups(slab.case, shapely.linestrings(places[:, [0, -1]]), self.normals)
        found = slab.at(places.reshape(-1, 2), np.repeat(self.normals, SAMPLES, axis=0))
        soffit, depth, web, steel, pull = (part.reshape(*part.shape[:-1], len(cuts), SAMPLES) for part in found)
        piece = widths[:, None] / SAMPLES * (web > 0)
        # The deepest part is the web. A waffle's topping is left out, and a slab beside it counts by its depth.
        self.soffit = np.where(web > 0, soffit, np.inf).min(axis=1).clip(max=0.4 * slab.top)
        in_web = piece * (self.top - soffit > 0.6 * (self.top - self.soffit[:, None]))
        self.width, self.full = np.maximum((in_web * web).sum(axis=1), 1e-9), piece.sum(axis=1)
        if waffle := slab.case.waffle:
            self.width = np.where(self.width < 2 * waffle.rib_width, waffle.rib_width, self.width)
        else:
            self.width += ((piece - in_web) * web * (self.top - soffit)).sum(axis=1) / (self.top - self.soffit)
        # Where bars are stretched they set the depth, and not the gaps between their strips.
        counts = in_web * (steel + 1e-9)
        self.depth = (counts * depth).sum(axis=-1) / np.maximum(counts.sum(axis=-1), 1e-30) + 1e-6
        least = LEAST_STEEL * self.width * self.depth
        self.steel = np.maximum((piece * steel).sum(axis=-1), least)
        self.yield_pull = np.maximum((piece * pull).sum(axis=-1), YIELD_STRAIN * least)
        compressed = np.array([np.maximum(self.full, self.width), self.width])
        self.axis = criteria.neutral_axis(self.steel, self.depth, compressed, self.concrete.modulus)
        self.weights = _weights(mesh, cuts, self.depth[0])
        self.signs = np.array([parity(name, mesh.mirrors) for name in NAMES[:8]])

    def use(self, section_forces: Floats) -> Floats:
        """The share of its resistance that each cut takes."""
        whole = (self.signs[..., None] * section_forces[:8, None]).reshape(8, -1)
        nx, ny, nxy, mx, my, mxy, qx, qy = self.full * (self.weights @ whole.T).T
        x, y = self.normals.T
        force, moment = nx * x * x + ny * y * y + 2 * nxy * x * y, mx * x * x + my * y * y + 2 * mxy * x * y
        # The moment about the compression's resultant is the bars' alone.
        resultants = np.array([self.top - self.axis[0] / 3, self.soffit + self.axis[1] / 3])
        pulls = [[1], [-1]] * (moment + force * resultants) / (self.depth - self.axis / 3)
        strains = criteria.control_strain(np.minimum(pulls, self.yield_pull), self.steel, self.depth, self.axis)
        side = 1 * (moment + force * (self.top + self.soffit) / 2 < 0), np.arange(len(x))
        strain, depth, concrete = strains[side], self.depth[side], self.concrete
        carried = criteria.one_way_stress(strain, depth, concrete.fc, concrete.aggregate) * self.width + self.stirrups
        resistance = depth * np.minimum(carried, criteria.web_crushing_stress(concrete.fc) * self.width)
        return np.asarray(np.abs(qx * x + qy * y) / resistance)
