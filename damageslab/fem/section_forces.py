"""Membrane forces, moments and shears per unit width, integrated through the thickness of each cell."""

import numpy as np

from damageslab.fem.elements import hexahedron
from damageslab.mesh.build import Layout
from damageslab.mesh.reinforcement.links import shares
from damageslab.runtime.algebra import namespace, product, sum_by
from damageslab.runtime.arrays import Floats

# Tension and sagging are positive, and Qx = dMx/dx + dMxy/dy. The last three leave the bars out.
NAMES = ("Nx", "Ny", "Nxy", "Mx", "My", "Mxy", "Qx", "Qy", "Mx_concrete", "My_concrete", "Mxy_concrete")
_IN_PLANE, _TRANSVERSE = np.array([0, 1, 3]), np.array([5, 4])


def parity(name: str, mirrors: Floats) -> Floats:
    """Return the sign that a section force, such as "Mxy" or "Qx", takes in each mirror image of the solved part.

    Each row of `mirrors` has the signs of x and y in one image.
    """
    if "xy" in name:
        return mirrors.prod(axis=1)
    return mirrors[:, "xy".index(name[1])] if name[0] == "Q" else np.ones(len(mirrors))


class Sections:
    """The section through each cell of the plan. Beams on which the slab only rests are no part of it."""

    def __init__(self, layout: Layout) -> None:
        """Prepare the volumes and heights with which stresses are integrated over the depth, without resting beams."""
        self.mesh, self.links = layout.mesh, layout.links
        in_slab = ~self.mesh.resting[self.mesh.elements]
        self.volume = hexahedron.geometry(self.mesh, layout.solid * in_slab).volume
        self.link_volume = self.links.area * self.links.length * in_slab[self.links.host]
        self.z = hexahedron.point_places(self.mesh)[..., 2]
        # Each bar acts over the strip that it serves; otherwise cells with and without one would alternate.
        self.link_shares = shares(layout.strips)

    def integrate(self, stress: Floats, bar_stress: Floats) -> Floats:
        """Return the section forces `NAMES` of each cell, from the concrete's (component, point, element) stress."""
        xp = namespace(stress)
        cell, _ = self.mesh.elements
        force = xp.einsum("cpe,pe->ce", stress, self.volume)
        moment = xp.einsum("cpe,pe->ce", stress, -self.volume * self.z)
        rows = [*force[_IN_PLANE], *moment[_IN_PLANE], *-force[_TRANSVERSE]]
        of_concrete = xp.array([sum_by(cell, row, len(self.mesh.plan.cells)) for row in rows])

        x, y, z = self.links.direction.T
        tension = bar_stress * self.link_volume
        in_plane = tension * np.array([x * x, y * y, x * y])
        lever = self.links.ends[..., 2].mean(axis=1)
        of_links = xp.vstack([in_plane, -in_plane * lever, -tension * z * np.array([x, y])])
        of_bars = product(self.link_shares.T, of_links.T).T
        # Rows 3 to 5 are the moments, which are given again for the concrete alone.
        return xp.vstack([of_concrete + of_bars, of_concrete[3:6]]) / self.mesh.plan.areas
