"""How near the bars are to breaking. A link has the mean strain of a cracked member, and a bar breaks at a crack."""

from typing import NamedTuple

import numpy as np

from constitutive.steel import mean_breaking_strain
from damageslab.fem.assembly import Fields
from damageslab.fem.cracking.crack_tension import CrackTension
from damageslab.fem.model import Model
from damageslab.mesh.bands import crack_spacing, element_metric
from damageslab.runtime.arrays import Floats

YIELDED_BOND = 1.0  # of ft: the bond stress along a bar that has yielded
RUPTURE_LANDED = 2e-3  # a bar that is within this share of its breaking strain has broken


class BarAtRisk(NamedTuple):
    """The link that is nearest to breaking."""

    utilisation: float = 0.0  # its strain over that at which it breaks
    at: tuple[float, ...] = ()
    field: str = ""  # where the case file describes it
    mean_strain: float = 0.0


INTACT = BarAtRisk()  # where no bar can break


def _breaking_strains(model: Model) -> Floats:
    """Return the mean strain at which each link's bar breaks. It is infinite for a steel that gives no limit."""
    mesh, links = model.layout.mesh, model.layout.links
    ft = np.broadcast_to(model.structure.local_concrete.ft, (1, model.elements))
    bond = YIELDED_BOND * ft[0, links.host]
    metric = element_metric(mesh)[links.host]
    lengths = np.einsum("li,lij,lj->l", links.direction, metric, links.direction) ** -0.5  # of the hosts
    depths = mesh.depths[mesh.elements[0][links.host]]
    strains = np.full(len(lengths), np.inf)
    for link, bar in enumerate(model.layout.bars[number] for number in links.bar):
        steel = bar.steel
        if steel.fu:  # a polymer, which is elastic until it breaks
            strains[link] = steel.fu / steel.E
        elif steel.ultimate_strain:
            spacing = crack_spacing(bar, depths[link])
            stress_drop = 2 * bond[link] * spacing / bar.diameter  # from a crack to halfway to the next
            # A hinge may be one crack, however long the element that holds it.
            cracked_share = min(spacing / lengths[link], 1.0)
            material = steel.E, steel.strength, steel.hardening
            strains[link] = mean_breaking_strain(*material, steel.ultimate_strain, stress_drop, cracked_share)
    return strains


class Rupture:
    """The check of a model's bars against breaking."""

    def __init__(self, model: Model) -> None:
        layout = self.layout = model.layout
        self.breaking_strain = _breaking_strains(model)
        # A link that slips out of a joint is softer than its bar, and the slip is no strain.
        self.modulus = np.array([bar.steel.E for bar in layout.bars])[layout.links.bar]
        self.polymer = layout.polymer_links
        volume = model.structure.hexahedra.geometry.volume
        self.crack_tension = CrackTension(layout, volume, self.polymer) if self.polymer.any() else None

    def nearest(self, fields: Fields) -> BarAtRisk:
        """Return the link that is nearest to breaking in a step. A polymer also breaks in compression."""
        mean = fields.bar_stress / self.modulus + fields.plastic_strain
        strain = np.where(self.polymer, np.abs(mean), mean)
        if self.crack_tension:
            # Bond takes the strain down evenly from a crack, and not below zero. So the peak is at most twice the mean.
            strain += np.minimum(self.crack_tension.strain(fields.points.stress), np.maximum(mean, 0.0))
        utilisations = strain / self.breaking_strain
        links = self.layout.links
        link = int(utilisations.argmax())
        place = tuple(links.ends[link].mean(axis=0).tolist())
        field = self.layout.bars[links.bar[link]].field.removesuffix(".points")
        return BarAtRisk(float(utilisations[link]), place, field, float(mean[link]))
