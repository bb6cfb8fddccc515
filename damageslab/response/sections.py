"""Membrane forces, moments and shears per unit width, integrated through the thickness of each cell."""

import numpy as np

from damageslab.fem import hexahedron
from damageslab.mesh.build import Layout
from damageslab.mesh.links import shares
from damageslab.runtime.arrays import Floats

# Tension and sagging are positive, and Qx = dMx/dx + dMxy/dy. The last three leave the bars out.
NAMES = ("Nx", "Ny", "Nxy", "Mx", "My", "Mxy", "Qx", "Qy", "Mx_concrete", "My_concrete", "Mxy_concrete")
_IN_PLANE, _TRANSVERSE = [0, 1, 3], [5, 4]


def parity(name: str, mirrors: Floats) -> Floats:
    """The sign that a section force takes in each mirror image."""
    if "xy" in name:
        return mirrors.prod(axis=1)
    return mirrors[:, "xy".index(name[1])] if name[0] == "Q" else np.ones(len(mirrors))


class Sections:
    def __init__(self, layout: Layout) -> None:
        self.mesh, self.links = layout.mesh, layout.links
        in_slab = ~self.mesh.resting[self.mesh.elements]
        self.volume = hexahedron.geometry(self.mesh, layout.solid * in_slab).volume
        self.link_volume = self.links.area * self.links.length * in_slab[self.links.host]
        self.z = hexahedron.point_places(self.mesh)[..., 2]
        # Each bar acts over the strip that it serves; otherwise cells with and without one would alternate.
        self.link_shares = shares(layout.strips)

    def integrate(self, stress: Floats, bar_stress: Floats) -> Floats:
        """The `NAMES` of each cell, from concrete stresses as (component, point, element)."""
        force, moment = (stress * self.volume).sum(axis=1), -(stress * self.volume * self.z).sum(axis=1)
        rows = [*force[_IN_PLANE], *moment[_IN_PLANE], *-force[_TRANSVERSE], *moment[_IN_PLANE]]
        totals = np.array([np.bincount(self.mesh.elements[0], row) for row in rows])
        x, y, z = self.links.direction.T
        pull = bar_stress * self.link_volume
        in_plane = pull * np.array([x * x, y * y, x * y])
        lever = self.links.ends[..., 2].mean(axis=1)
        totals[:8] += np.vstack([in_plane, -in_plane * lever, -pull * z * np.array([x, y])]) @ self.link_shares
        return totals / self.mesh.plan.areas
