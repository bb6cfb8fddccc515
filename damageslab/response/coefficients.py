"""Design coefficients M / (q l^2) of a slab under uniform pressure."""

import numpy as np

from damageslab.case.panels import floor_panels
from damageslab.case.schema import Case
from damageslab.case.stations import stations
from damageslab.mesh.solid import Mesh
from damageslab.response.recovery import edge_weights, fit_radius, outward_normals, point_weights
from damageslab.response.strips import moment_terms, panel_weights
from damageslab.runtime.arrays import Floats

ROUND_WINDOW = 0.7  # of the semi-minor axis


def _is_plain_and_round(case: Case) -> bool:
    """Then the moments are near a paraboloid all over, and a wide fit averages the single cracks out."""
    on_its_edge = all(support.on_edges for support in case.supports) and not case.slab.openings
    return case.slab.curved and case.uniform_section and on_its_edge


def has_uniform_pressure(case: Case) -> bool:
    is_downward = not any(load.is_upward for load in case.loads)
    return is_downward and all(
        load.everywhere and (load.kind == "pressure" or case.uniform_section) for load in case.loads
    )


class Coefficients:
    """Each is a weighted sum of the section forces, or of the reactions."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        outline, radius = case.slab.outline, fit_radius(case, mesh)
        wide = max(radius, ROUND_WINDOW * case.slab.reference_length * _is_plain_and_round(case))
        self.area = mesh.plan.areas.sum() * len(mesh.mirrors)
        self.unloaded: dict[str, Floats | float] = {"reactions": 0.0, "section_forces": 0.0}
        self.weights: dict[str, tuple[str, Floats]] = {}
        for name, station in stations(case.slab).items():
            if station.on_edge and outward_normals(outline, np.array([station.place]))[0] @ station.normal > 0.999:
                field, weights = "reactions", edge_weights(mesh, outline, station.place, radius)
            else:
                each = [
                    point_weights(mesh, moment, station.place, radius if station.on_edge else wide)
                    for moment in ("Mx", "My", "Mxy")
                ]
                field, weights = "section_forces", np.tensordot(station.weights, each, axes=1)
            self.weights[name] = field, weights / case.slab.reference_length**2
        self.panels: dict[str, tuple[Floats, Floats]] = {}
        for name, panel in floor_panels(case).items():
            for place, rows in panel_weights(case, mesh, panel).items():
                terms = moment_terms(case, axis=int(place in ("bottom", "top", "span_y")))
                self.panels[f"{name}_{place}"] = terms, rows / panel.short_span**2

    def count_from(self, fields: dict[str, Floats]) -> None:
        """Leave out the moments of this state without load, which are not in proportion to it."""
        self.unloaded = {name: fields[name] for name in self.unloaded}

    def at_load(self, load: float, fields: dict[str, Floats]) -> dict[str, float]:
        fields = {name: fields[name] - start for name, start in self.unloaded.items()}
        moments = {name: np.vdot(weights, fields[field]) for name, (field, weights) in self.weights.items()}
        for name, (terms, rows) in self.panels.items():
            moments[name] = (rows @ (terms @ fields["section_forces"])).max()
        return {name: float(moment * self.area / load) for name, moment in moments.items()}
