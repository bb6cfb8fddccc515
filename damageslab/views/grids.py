"""The whole slab as VTK data, mirrored from the part that was solved."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from damageslab.cracks.faces import FACES, NARROWEST
from damageslab.cracks.paths import CrackPath
from damageslab.fem.elements.hexahedron import point_places
from damageslab.mesh.reinforcement.links import end_weights
from damageslab.runtime.arrays import Floats, Ints
from damageslab.runtime.files import write_whole
from damageslab.store.result import Result

AS_TENSOR = np.array([1, 1, 1, 0.5, 0.5, 0.5])[:, None]  # turns engineering shear strains into a tensor's


def _polylines(lines: list[Floats]) -> pv.PolyData:
    """Join lines, each given as rows of x, y and z, into one VTK data set."""
    counts = [len(line) for line in lines]
    starts = np.cumsum([0, *counts])
    cells = np.insert(np.arange(starts[-1]), starts[:-1], counts)  # VTK wants each line's count before its points
    return pv.PolyData(np.concatenate(lines), lines=cells) if lines else pv.PolyData()


class Grids:
    """A run's concrete, bars and cracks as VTK data sets at any step. Each is undeformed, with its `displacement`."""

    def __init__(self, result: Result) -> None:
        """Mirror the solved part's mesh and bars into the whole slab once, since all steps share that geometry."""
        self.result, self.mesh = result, result.mesh
        self.signs = np.column_stack([self.mesh.mirrors, np.ones(len(self.mesh.mirrors))])  # on x, y and z
        self.nodes, corners = np.unique(self.mesh.connectivity, return_inverse=True)
        # A reflection turns a hexahedron inside out, unless its two faces change places.
        images = [np.roll(corners.reshape(-1, 8), 4 if signs.prod() < 0 else 0, axis=1) for signs in self.signs]
        cells = np.concatenate([image + n * len(self.nodes) for n, image in enumerate(images)])
        # The images share their nodes on the planes of symmetry. Adding 0.0 turns -0.0 into 0.0.
        places = self._mirror_vectors(self.mesh.nodes.reshape(-1, 3)[self.nodes])
        _, self.distinct, merged = np.unique(places.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
        self.places = places[self.distinct]
        self.cells = merged.ravel()[cells]
        self.link_weights = end_weights(self.mesh, result.links)
        self.link_cells = _polylines(list(self._mirror_vectors(result.links.ends)))
        self._face_nodes = {face: self.mesh.face_nodes(face) for face in FACES}
        self._cell_at: dict[complex, int] = {}  # caches the plan cell under each crack path point x + iy

    def _mirror_vectors(self, vectors: Floats) -> Floats:
        """Return the solved part's vectors, whose last axis is x, y and z, and then their reflection in each mirror."""
        return np.concatenate([signs * vectors for signs in self.signs])

    def _mirror_scalars(self, values: Any) -> Floats:
        """Repeat the solved part's values for each of its mirror images."""
        return np.tile(values, len(self.signs))

    def _mirror_tensors(self, tensors: Floats) -> Floats:
        """Turn the solved part's tensors, as (component, element), into the whole slab's, as (element, component).

        In a mirror image, the component ij takes the signs of both i and j. The order is xx, yy, zz, xy, yz, xz.
        """
        images = self.signs[:, (0, 1, 2, 0, 1, 0)] * self.signs[:, (0, 1, 2, 1, 2, 2)]
        return np.concatenate([signs * tensors.T for signs in images]).astype(np.float32)

    def _add_strains_and_damage(self, grid: pv.UnstructuredGrid, step: int) -> None:
        """Add the strain, the permanent strain and the damage, with the tensor shears that ParaView expects."""
        strain, permanent, damage = self.result.fields(step, "strain", "permanent_strain", "damage")
        grid.cell_data["strain"] = self._mirror_tensors(AS_TENSOR * strain)
        grid.cell_data["permanent_strain"] = self._mirror_tensors(AS_TENSOR * permanent)
        grid.cell_data["damage_tension"] = self._mirror_scalars(damage[0])
        grid.cell_data["damage_compression"] = self._mirror_scalars(damage[1])

    def _displacements(self, step: int) -> Floats:
        return self.result.field("displacement", step).reshape(-1, 3)

    def concrete(self, step: int) -> pv.UnstructuredGrid:
        """Return the hexahedra, each with its stress, strains, damage, crack width, crack normal and crushing."""
        grid = pv.UnstructuredGrid({pv.CellType.HEXAHEDRON: self.cells}, self.places)
        displacements = self._mirror_vectors(self._displacements(step)[self.nodes])
        grid.point_data["displacement"] = displacements[self.distinct].astype(np.float32)
        stress, widths, normal, crushing = self.result.fields(step, "stress", "crack_width", "crack_normal", "crushing")
        width = widths[0]  # of the widest crack at each (Gauss point, element)
        widest_normal = normal[:, width.argmax(axis=0), np.arange(width.shape[-1])].T
        grid.cell_data["stress"] = self._mirror_tensors(stress)
        if self.result.stores("strain", step):  # from format 4
            self._add_strains_and_damage(grid, step)
        grid.cell_data["crack_width"] = self._mirror_scalars(width.mean(axis=0))
        grid.cell_data["crack_normal"] = self._mirror_vectors(widest_normal).astype(np.float32)
        grid.cell_data["crushing"] = self._mirror_scalars(crushing.max(axis=0))
        for name, values in self.result.concrete.items():  # if it is random
            grid.cell_data[name] = values.astype(np.float32)
        return grid

    def bars(self, step: int) -> pv.PolyData:
        """Return the bars as one line for each link, with its stress. Its ends move with the hexahedron around it."""
        lines = self.link_cells.copy()
        if lines.n_points:
            host_motion = self._displacements(step)[self.mesh.connectivity[self.result.links.host]]
            lines.point_data["displacement"] = self._mirror_vectors(self.link_weights @ host_motion).reshape(-1, 3)
            lines.cell_data["stress"] = self._mirror_scalars(self.result.field("bar_stress", step))
        return lines

    def crack_planes(self, step: int) -> pv.PolyData:
        """Return a rectangle across each cracked element, in the plane of its widest crack."""
        grid = self.concrete(step)
        cracked = grid["crack_width"] > NARROWEST
        if not cracked.any():
            return pv.PolyData()
        centres = self._mirror_vectors(point_places(self.mesh).mean(axis=0))[cracked]
        normals = grid["crack_normal"][cracked]
        # Find a horizontal direction in the crack's plane. The tiny tilt of the vertical serves a horizontal crack.
        horizontal = np.cross(normals, (1e-9, 0, 1))
        horizontal /= np.linalg.norm(horizontal, axis=1, keepdims=True).clip(1e-30)
        along = horizontal * self.mesh.plan.size / 2
        up = np.cross(normals, horizontal) * self._mirror_scalars(self.mesh.heights)[cracked, None] / 2
        corners = centres[:, None] + np.stack([-along - up, along - up, along + up, up - along], axis=1)
        planes = pv.PolyData.from_regular_faces(corners.reshape(-1, 3), np.arange(4 * len(centres)).reshape(-1, 4))
        planes.point_data["displacement"] = np.repeat(grid["displacement"][self.cells[cracked]].mean(axis=1), 4, axis=0)
        planes.cell_data["crack_width"] = grid["crack_width"][cracked]
        return planes

    def _nodes_under(self, path: CrackPath) -> Ints:
        """Return the four nodes of the face around each point of a crack path.

        A path keeps its points from step to step, so the cell under each point is searched for only once.
        """
        keys = (path.points @ (1, 1j)).tolist()  # x + iy, which can be a dictionary's key
        if new := [row for row, key in enumerate(keys) if key not in self._cell_at]:
            cells = self.mesh.plan.cells_at(self.mesh.fold(path.points[new]))
            self._cell_at |= zip((keys[row] for row in new), cells.tolist(), strict=True)
        return self._face_nodes[path.face][[self._cell_at[key] for key in keys]]

    def paths(self, step: int, paths: list[CrackPath]) -> pv.PolyData:
        """Return a step's crack paths as lines on their faces, with their widths and their numbers."""
        node_displacements = self._displacements(step)
        lines, displacements = [], []
        for path in paths:
            nodes = self._nodes_under(path)
            heights = self.mesh.nodes.reshape(-1, 3)[nodes[:, 0], 2]
            lines.append(np.column_stack([path.points, heights]))
            displacement = node_displacements[nodes].mean(axis=1)
            displacement[:, :2] *= np.where(self.mesh.fold(path.points) == path.points, 1, -1)  # reversed in a mirror
            displacements.append(displacement)
        data = _polylines(lines)
        if paths:
            data.point_data["displacement"] = np.concatenate(displacements)
            data.point_data["crack_width"] = np.concatenate([path.widths for path in paths])
            data.cell_data["path"] = np.array([path.number for path in paths])
        return data


def _save(data: pv.DataSet, path: Path) -> None:
    """Write a VTK file as `data.save` would, but with zlib's fastest level."""
    writer = vtkXMLPolyDataWriter() if isinstance(data, pv.PolyData) else vtkXMLUnstructuredGridWriter()
    writer.SetInputData(data)
    writer.SetDataModeToBinary()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()
    writer.Write()
    path.write_text(writer.GetOutputString())


def write_vtk(result: Result, paths: list[list[CrackPath]], folder: Path, only: Sequence[int] = ()) -> None:
    """Write the concrete, bars and crack paths for ParaView, at all steps or `only` these. Time is the step number."""
    folder.mkdir(exist_ok=True)
    grids = Grids(result)
    makers = {
        "concrete.vtu": grids.concrete,
        "bars.vtp": grids.bars,
        "paths.vtp": lambda step: grids.paths(step, paths[step - 1]),
    }
    for name, make in makers.items():
        entries = ""
        for step in only or range(1, len(paths) + 1):
            file = name.replace(".", f"-{step:04d}.")
            _save(make(step), folder / file)
            entries += f'<DataSet timestep="{step}" file="{file}"/>\n'
        index = f'<VTKFile type="Collection" version="0.1">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n'
        write_whole((folder / name).with_suffix(".pvd"), index)
