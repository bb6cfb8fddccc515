"""Fields of the cells as smooth pictures of the whole slab, on pixels that owe nothing to the mesh."""

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, gaussian_filter

from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints

MOST_PIXELS = 400  # along the longer side


class Raster:
    """Pictures are indexed by x, then y."""

    def __init__(self, mesh: Mesh, outline: shapely.Polygon, pixel: float) -> None:
        low, high = np.reshape(outline.bounds, (2, 2))
        self.mesh, self.pixel = mesh, max(pixel, float((high - low).max()) / MOST_PIXELS)
        counts = np.ceil((high - low) / self.pixel - 1e-6).astype(int)
        self.origin = (low + high - (counts - 1) * self.pixel) / 2
        self.places = self.origin + self.pixel * np.moveaxis(np.indices(counts), 0, -1)
        self.on_slab = shapely.contains_xy(outline, *np.moveaxis(self.places, -1, 0))
        self.near_slab = binary_dilation(self.on_slab, np.ones((3, 3)))
        places = self.places.reshape(-1, 2)
        image = np.all(np.where(mesh.mirrored, np.where(places < 0, -1, 1), 1)[:, None] == mesh.mirrors, axis=2)
        cells = mesh.plan.cells_at(mesh.fold(places)) + len(mesh.plan.cells) * image.argmax(axis=1)
        self.cell: Ints = cells.reshape(counts)
        self._covers: dict[float, Floats] = {}

    @property
    def extent(self) -> tuple[float, float, float, float]:
        (left, bottom), (right, top) = self.places[0, 0] - self.pixel / 2, self.places[-1, -1] + self.pixel / 2
        return left, right, bottom, top

    def smooth(self, values: Floats, spread: float) -> Floats:
        """Of values in the order of `Mesh.whole`, by a bell of this standard deviation in m."""

        def blurred(picture: Floats) -> Floats:
            return np.asarray(gaussian_filter(picture * self.on_slab, spread / self.pixel, mode="constant", truncate=3))

        if spread not in self._covers:
            self._covers[spread] = blurred(np.ones(self.cell.shape)).clip(1e-9)
        return blurred(values[self.cell]) / self._covers[spread]

    def index(self, places: Floats) -> tuple[Ints, Ints]:
        """Of the nearest pixels."""
        found = np.rint((places - self.origin) / self.pixel).astype(int).clip(0, np.array(self.cell.shape) - 1)
        return found[..., 0], found[..., 1]
