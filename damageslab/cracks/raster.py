"""Fields of the cells as smooth pictures of the whole slab, on pixels that owe nothing to the mesh."""

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, gaussian_filter

from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints

MOST_PIXELS = 400  # along the longer side


class Raster:
    """Square pixels over the whole slab, each with the mesh's `cell` under it. A picture is indexed by x, then y."""

    def __init__(self, mesh: Mesh, outline: shapely.Polygon, pixel: float) -> None:
        """Cover the slab with a centred grid of pixels about `pixel` m wide, and find the mesh's cell under each."""
        low, high = np.reshape(outline.bounds, (2, 2))
        self.mesh = mesh
        self.pixel = max(pixel, float((high - low).max()) / MOST_PIXELS)
        counts = np.ceil((high - low) / self.pixel - 1e-6).astype(int)
        self.origin = (low + high - (counts - 1) * self.pixel) / 2
        self.places = self.origin + self.pixel * np.moveaxis(np.indices(counts), 0, -1)
        self.on_slab = shapely.contains_xy(outline, *np.moveaxis(self.places, -1, 0))
        self.near_slab = binary_dilation(self.on_slab, np.ones((3, 3)))  # on it, or one pixel off
        self.cell: Ints = mesh.whole_cells_at(self.places.reshape(-1, 2)).reshape(counts)
        self._weights_on_slab: dict[float, Floats] = {}  # by the spread

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Give the picture's outer edges in m, in Matplotlib's order."""
        left, bottom = self.places[0, 0] - self.pixel / 2
        right, top = self.places[-1, -1] + self.pixel / 2
        return left, right, bottom, top

    def smooth(self, values: Floats, spread: float) -> Floats:
        """Return a picture of the cells' values, averaged by a bell whose standard deviation is `spread` in m.

        Cells are in the order of `Mesh.whole`. Only the part of the bell on the slab counts, so edges do not fade.
        """

        def blurred(picture: Floats) -> Floats:
            return np.asarray(gaussian_filter(picture * self.on_slab, spread / self.pixel, mode="constant", truncate=3))

        if spread not in self._weights_on_slab:
            self._weights_on_slab[spread] = blurred(np.ones(self.cell.shape)).clip(1e-9)
        return blurred(values[self.cell]) / self._weights_on_slab[spread]

    def index(self, places: Floats) -> tuple[Ints, Ints]:
        """Return the indices along x and along y of the pixels nearest to these places in m."""
        nearest = np.rint((places - self.origin) / self.pixel).astype(int).clip(0, np.array(self.cell.shape) - 1)
        return nearest[..., 0], nearest[..., 1]
