"""The whole case, and the checks that span its tables."""

import math
from typing import Any

import shapely
from pydantic import Field, SerializeAsAny

from damageslab.case.doubts import doubts
from damageslab.case.own_units import Units, written_in
from damageslab.case.syntax.overrides import key_in
from damageslab.case.syntax.quantities import Point
from damageslab.case.syntax.table import FieldError, Name, Table, on_reading, within
from damageslab.case.tables.assessment import AssessmentSettings
from damageslab.case.tables.drawn_supports import with_drawing
from damageslab.case.tables.gauges import Gauge
from damageslab.case.tables.gauges.base import BUILT_IN_COLUMNS, PANEL_COLUMNS, gauge_named
from damageslab.case.tables.hollows import Ribs, Voids, Waffle
from damageslab.case.tables.laws import DEFAULT, is_explicit, known_laws
from damageslab.case.tables.loads import Load
from damageslab.case.tables.long_term import LongTerm
from damageslab.case.tables.materials import SHEAR_CRACK_PARAMETERS, Concrete, Steel
from damageslab.case.tables.members import Beam, Column, DropPanel, Stirrups, Studs, refuse_bent_edges
from damageslab.case.tables.reinforcement import BarSize, Reinforcement, SingleBar
from damageslab.case.tables.settings import Analysis, MeshSettings
from damageslab.case.tables.slab import Slab
from damageslab.case.tables.supports import Support
from damageslab.case.tables.zones import Zone
from damageslab.geometry.outline import TOUCHING, at, strip

MOST_BARS, MOST_HOLLOWS = 20_000, 50_000
MOST_DOUBTS = 50
SHALLOW_BEAM = 1.5  # slab thicknesses


def _with_shear_crack_parameters(data: dict[str, Any]) -> dict[str, Any]:
    """Give a case that names CDPM2 for failing in shear the same defaults as one that leaves the law out."""
    analysis, concrete = data.get("analysis"), data.get("concrete")
    if not (isinstance(analysis, dict) and isinstance(concrete, dict)):
        return data
    shear, law = (
        str(table.get(key_in(table, key))).strip().lower() for table, key in ((analysis, "shear"), (concrete, "law"))
    )
    key = key_in(concrete, "parameters")
    given = concrete.get(key, {})
    if (shear, law) != ("elements", "cdpm2") or not isinstance(given, dict):
        return data
    missing = {name: value for name, value in SHEAR_CRACK_PARAMETERS.items() if key_in(given, name) not in given}
    return data | {"concrete": concrete | {key: missing | given}}


class Case(Table):
    """One slab with its materials, bars, supports, loads and settings, in SI units."""

    title: str = Field("", max_length=500, description="Shown in figures and reports")
    slab: Slab
    concrete: Concrete
    steel: Steel | None = None
    steels: dict[Name, Steel] = Field(default_factory=dict)
    reinforcement: tuple[Reinforcement, ...] = Field((), max_length=500)
    bars: tuple[SingleBar, ...] = Field((), max_length=5000)
    beams: tuple[Beam, ...] = Field((), max_length=500)
    columns: tuple[Column, ...] = Field((), max_length=500)
    drop_panels: tuple[DropPanel, ...] = Field((), max_length=500)
    zones: tuple[Zone, ...] = Field((), max_length=200)
    studs: tuple[Studs, ...] = Field((), max_length=500)
    waffle: Waffle | None = None
    voids: Voids | None = None
    supports: tuple[SerializeAsAny[Support], ...] = Field((), max_length=500)
    loads: tuple[SerializeAsAny[Load], ...] = Field(max_length=500)
    gauges: tuple[SerializeAsAny[Gauge], ...] = Field((), max_length=100)
    long_term: LongTerm | None = None
    mesh: MeshSettings = Field(default_factory=MeshSettings)
    analysis: Analysis = Field(default_factory=Analysis)
    assessment: AssessmentSettings | None = None
    units: Units = Field(default_factory=Units)
    equivalent_to: Ribs | None = None  # set in place of `waffle` by `waffle.equivalent`
    monitor_in_span: Point | None = None  # set by `make_case`, where the default monitor would stand at a support
    doubts: tuple[str, ...] = ()  # about how it was spelt, for the warnings

    @classmethod
    def prepared(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Complete a case's raw data before it is validated.

        Add warnings about ambiguous spellings (`doubts`) and the units for the report, which only the raw text shows.
        Replace references to a DXF drawing by the geometry that is read from it.
        """
        saved = data.pop("doubts", ())  # a saved case brings the warnings from its first reading
        earlier = [text for text in saved if isinstance(text, str)] if isinstance(saved, list | tuple) else []
        added: dict[str, Any] = {"doubts": list(dict.fromkeys([*earlier, *doubts(data)]))[:MOST_DOUBTS]}
        if "units" not in data:
            added["units"] = written_in(data)
        if data.get("equivalent_to") and isinstance(data.get("concrete"), dict):
            # A solid slab that stands for a waffle slab has a reduced density. If the saved case lacks the real
            # density, assume normal concrete, so that the slab is not treated as lightweight concrete.
            added["concrete"] = {"solid_density": "2400 kg/m^3"} | data["concrete"]
        return _with_shear_crack_parameters(data | added | with_drawing(data))

    @property
    def monitor(self) -> Point:
        """Return the place in plan at which the deflection is read."""
        return self.analysis.monitor or self.monitor_in_span or self.slab.centre

    @property
    def concrete_at_loading(self) -> Concrete:
        """Return the concrete with the modulus, tensile strength and shrinkage that follow from its age."""
        return self.long_term.at_loading(self.concrete, self.slab.thickness) if self.long_term else self.concrete

    @property
    def pads(self) -> list[Point]:
        """Return the centres of all columns and point supports."""
        return [place for support in self.supports for place in support.places(self.slab)]

    @property
    def deformations(self) -> list[Load]:
        """Return the loads that are no forces: temperatures and settlements."""
        return [load for load in self.loads if load.is_deformation]

    @property
    def is_loaded_in_plane(self) -> bool:
        """Tell whether the curve is that of the growing forces in the plane, against their own displacement.

        It is if no other load grows. But a long-term run is made for its vertical deflection, and an elastic one
        applies the constant loads together with the others.
        """
        forces = [load for load in self.loads if not load.is_deformation]
        growing = [load for load in forces if not load.constant]
        counted = forces if self.analysis.kind == "elastic" else growing
        return bool(growing) and all(load.pushes_in_plane for load in counted) and not self.long_term

    @property
    def even_layers(self) -> bool:
        """Tell whether the mesh has `mesh.layers` even layers, and not four graded ones.

        The layers are even if the user gives their number, or if Poisson's ratio nu is high: four graded layers are
        too stiff in bending by 0.08 nu^2 / (1 - 2 nu), which passes 1% at nu = 0.25. They are also even for the
        explicit solver, whose bricks have one point each.
        """
        return self.mesh.chooses_layers or self.concrete.nu > 0.25 or self.is_explicit

    @property
    def is_explicit(self) -> bool:
        """Tell whether the explicit solver runs the case, as it does if the concrete's law has no energy."""
        return self.analysis.kind == "nonlinear" and is_explicit(self.law)

    @property
    def fails_by_cracks(self) -> bool:
        """Tell whether the elements are to find a shear failure themselves, in place of the formula."""
        return self.analysis.kind == "nonlinear" and self.analysis.shear == "elements"

    @property
    def law(self) -> str:
        """Return the name of the concrete's law. For a failure by shear cracks, CDPM2 replaces the default."""
        return "cdpm2" if self.fails_by_cracks and self.concrete.law == DEFAULT else self.concrete.law

    @property
    def solved_concrete(self) -> Concrete:
        """Return the concrete at loading, with the law and the constants that the analysis uses."""
        concrete = self.concrete_at_loading
        return concrete.for_shear_cracks() if self.fails_by_cracks and self.law == "cdpm2" else concrete

    @property
    def layer_count(self) -> int:
        return self.mesh.layers if self.even_layers else 4

    @property
    def uniform_section(self) -> bool:
        """Tell whether the slab is solid and of one thickness everywhere."""
        return not (self.beams or self.columns or self.drop_panels or self.zones or self.waffle or self.voids)

    def studded(self, studs: Studs) -> list[shapely.Polygon]:
        """Return the footprints of the columns, support pads or loaded patches that these shear studs surround.

        Studs without a place surround every column stub and pad. A pad under a stub is not counted again.
        """
        stubs = [stub.footprint(stub.at) for stub in self.columns]
        pads = [support.footprint(place) for support in self.supports for place in support.places(self.slab)]
        joints = stubs + [pad for pad in pads if not any(stub.covers(pad.centroid) for stub in stubs)]
        if studs.at is None:
            return joints
        patches = [area for load in self.loads if load.is_concentrated for area, _ in load.parts(self.slab)]
        return [shape for shape in joints + patches if shape.covers(shapely.Point(studs.at))][:1]

    def steel_of(self, bars: BarSize) -> Steel:
        """Return the steel that these bars name, or else that of `[steel]`."""
        steel = self.steels[bars.steel] if bars.steel else self.steel
        assert steel is not None
        return steel

    def _numbered(self, *names: str) -> list[tuple[str, Any]]:
        """Return the tables of these lists, each with the name that messages give it, as `beams[2]`."""
        return [(f"{name}[{n}]", table) for name in names for n, table in enumerate(getattr(self, name), 1)]

    @on_reading
    def _check_omitted_columns(self) -> None:
        """Refuse a place in `except_at` that has no column, before other checks ask where the columns stand."""
        for key, support in self._numbered("supports"):
            with within(key):
                support.places(self.slab)

    @on_reading
    def _check_steels(self) -> None:
        """Refuse bars whose steel is not defined, and shear reinforcement of polymer."""
        in_beams = [(key, row) for key, beam in self._numbered("beams") for row in (*beam.bars, beam.stirrups) if row]
        for key, bars in self._numbered("reinforcement", "bars", "studs") + in_beams:
            if bars.steel and bars.steel not in self.steels:
                raise FieldError(f"{key}.steel", f'there is no steel "{bars.steel}". Add [steels.{bars.steel}]')
            if not bars.steel and self.steel is None:
                raise FieldError("steel", f"missing. The bars of {key} need a [steel] table with fy")
            if isinstance(bars, Studs | Stirrups) and self.steel_of(bars).is_polymer:
                field = f"{key}.stirrups.steel" if isinstance(bars, Stirrups) else f"{key}.steel"
                fault = "is fibre-reinforced polymer, which the shear check does not cover. Use a steel"
                raise FieldError(field, fault)

    @on_reading
    def _check_members(self) -> None:
        """Refuse beams, drop panels and hollows that do not suit the slab's thickness."""
        thickness = self.slab.thickness
        for key, member in self._numbered("beams", "drop_panels"):
            if member.depth < thickness - TOUCHING:
                fix = "Measure it from the slab's top. For a thinner part, use [[zones]]"
                raise FieldError(f"{key}.depth", f"is less than the slab's thickness. {fix}")
            if isinstance(member, Beam) and member.joint == "resting" and member.depth < 1.1 * thickness:
                raise FieldError(f"{key}.depth", "leaves no beam under the slab. Measure it from the slab's top")
            if isinstance(member, DropPanel) and not (member.at or self.pads):
                raise FieldError(f"{key}.at", "missing, and there is no column or point support. Add it")
        if self.waffle and self.voids:
            raise FieldError("voids", "cannot go with [waffle]. Remove one")
        too_deep = "does not fit in the slab. slab.thickness is the overall depth"
        if self.waffle and self.waffle.topping > 0.95 * thickness:
            raise FieldError("waffle.topping", too_deep)
        if self.voids and self.voids.diameter > 0.95 * thickness:
            raise FieldError("voids.diameter", too_deep)

    @on_reading
    def _check_zones(self) -> None:
        """Refuse a zone off the slab, and zones on opposite faces that together leave no concrete."""
        slab = self.slab
        zones = self._numbered("zones")
        for key, zone in zones:
            if not (zone.footprint & slab.outline).area:
                raise FieldError(key, "lies off the slab. A built-in shape has its centroid at the origin")
            for other_key, other in zones:
                shared_depth = zone.thickness + other.thickness - slab.thickness
                cuts_through = other.face != zone.face and shared_depth < 0.1 * slab.thickness
                if cuts_through and zone.footprint.intersects(other.footprint):
                    raise FieldError(f"{key}.thickness", f"leaves no concrete where it meets {other_key}. Raise it")

    @on_reading
    def _check_resting_beams(self) -> None:
        """Refuse any change of the soffit's level over a beam on which the slab only rests, and needs a flat soffit."""
        resting = [beam for beam in self.beams if beam.joint == "resting"]
        if not resting:
            return
        beams = shapely.union_all([strip(axis, beam.width) for beam in resting for axis in beam.axes(self.slab)])
        soffit_changes = [(key, zone.footprint) for key, zone in self._numbered("zones") if zone.face == "bottom"]
        soffit_changes += [(key, stub.footprint(stub.at)) for key, stub in self._numbered("columns") if stub.below]
        for key, drop in self._numbered("drop_panels"):
            soffit_changes += [(key, shape) for shape in drop.footprints(self.pads) if drop.depth > self.slab.thickness]
        for key, beam in self._numbered("beams"):
            # Only shallow monolithic beams count. A deeper beam is cast with the resting beam where the two cross.
            if beam.joint == "monolithic" and 1 < beam.depth / self.slab.thickness <= SHALLOW_BEAM:
                soffit_changes += [(key, strip(axis, beam.width)) for axis in beam.axes(self.slab)]
        for key, shape in soffit_changes:
            if (shape & beams).area > TOUCHING:
                fix = 'End it at the beam\'s side, or give that beam joint = "monolithic"'
                raise FieldError(key, f"moves the soffit over a resting beam. {fix}")

    @on_reading
    def _check_studs(self) -> None:
        """Refuse studs that surround nothing, or that do not fit in the slab."""
        for key, studs in self._numbered("studs"):
            if not self.studded(studs):
                raise FieldError(f"{key}.at", "names no column, pad, stub or patch. Give the centre of one")
            if studs.cover > self.slab.thickness / 3:
                raise FieldError(f"{key}.cover", "is over a third of the thickness. Check its unit")
            if not studs.bar_diameter <= studs.spacing <= 2 * self.slab.thickness:
                raise FieldError(f"{key}.spacing", "does not fit. Use from the stud's diameter to twice the thickness")

    @on_reading
    def _check_bars(self) -> None:
        """Refuse mats and single bars that lie outside the concrete."""
        for key, layer in self._numbered("reinforcement"):
            least = layer.bar_diameter / 2
            most = self.slab.thickness - least
            if not least - TOUCHING <= layer.axis_distance <= most + TOUCHING:
                fix = f"Use {least * 1e3:.3g} to {most * 1e3:.4g} mm"
                raise FieldError(f"{key}.axis_distance", f"puts the bars outside the concrete. {fix}")
        for key, bar in self._numbered("bars"):
            in_plan = shapely.MultiPoint([point[:2] for point in bar.points]).convex_hull
            gap = in_plan.distance(self.slab.outline)
            if gap > 1e-3:
                fault = f"all of it lies outside the concrete, by {gap * 1e3:.0f} mm. Move it inside"
                raise FieldError(f"{key}.points", fault)

    @on_reading
    def _check_actions(self) -> None:
        """Refuse a case without supports, or whose loads leave its kind of analysis nothing to do."""
        if not self.supports:
            raise FieldError("supports", "missing, so the slab is not held. Add a [[supports]] table")
        forces = [load for load in self.loads if not load.is_deformation]
        if self.loads and not forces and self.analysis.kind == "nonlinear":
            raise FieldError("loads", 'hold no force, which a nonlinear analysis needs. Add kind = "self_weight"')
        if self.long_term and not any(load.constant for load in forces):
            raise FieldError("long_term", "has no load to hold. Give the lasting loads constant = true")
        if self.long_term and self.analysis.kind == "elastic":
            raise FieldError("long_term", 'cannot go with analysis.kind = "elastic", which is one step. Remove one')
        may_all_be_constant = self.long_term or (self.loads and self.analysis.kind == "elastic") or self.deformations
        if all(load.constant for load in self.loads) and not may_all_be_constant:
            raise FieldError("loads", "none grows with the load factor. Add a load without constant = true")

    @on_reading
    def _check_softening(self) -> None:
        """Refuse a shape of softening that the law would ignore."""
        if self.law == "cdpm2" and self.concrete.softening != "mean":
            fix = "Remove it: knee_stress and knee_opening in [concrete.parameters] shape its bilinear curve"
            raise FieldError("concrete.softening", f'is not for the law "cdpm2". {fix}')

    @on_reading
    def _check_law_for_shear(self) -> None:
        """Refuse a law with an energy where the elements are to fail in shear, since its cracks are smeared."""
        if self.fails_by_cracks and not is_explicit(self.law) and self.law in known_laws():
            raise FieldError("concrete.law", f'"{self.law}" cannot go with analysis.shear = "elements". Remove it')

    @on_reading
    def _check_each_table(self) -> None:
        """Let each support and each load check itself against the slab."""
        for key, support in self._numbered("supports"):
            with within(key):
                support.check(self.slab)
        for key, beam in self._numbered("beams"):
            if not beam.start:  # the beam then follows edges of the slab, which must be straight
                with within(key):
                    refuse_bent_edges(self.slab, beam.edges)
        for key, load in self._numbered("loads"):
            with within(key):
                load.check(self)

    @on_reading
    def _check_places(self) -> None:
        """Refuse any typed place that lies off the slab."""
        tables = self._numbered("supports", "loads", "beams", "columns", "drop_panels")
        places = []
        for key, table in tables:
            places += [(f"{key}.{name}", getattr(table, name, None)) for name in ("at", "start", "end")]
        for key, table in self._numbered("loads", "supports"):
            if not getattr(table, "has_section", False):  # a column's corners may overhang the edge
                places += [(f"{key}.points", point) for point in table.points or ()]
        for number, zone in enumerate(self.mesh.refine, 1):
            if not zone.region.intersects(self.slab.outline):
                raise FieldError(f"mesh.refine[{number}]", "lies off the slab. Move it")
        for key, point in [*places, ("analysis.monitor", self.analysis.monitor)]:
            if point is not None and not self.slab.covers(point):
                raise FieldError(key, f"{at(point)} is off the slab. A built-in shape has its centroid at the origin")

    @on_reading
    def _check_counts(self) -> None:
        """Refuse too many bars or hollows by an estimate, before any of them is laid out."""
        extent = self.slab.extent
        counts = {}
        for key, layer in self._numbered("reinforcement"):
            # Half the perimeter of the slab's box, or of the layer's region, bounds the width that the bars cover.
            width = shapely.Polygon(layer.inside).length / 2 if layer.inside else math.inf
            straight = min(sum(extent), width) / layer.spacing
            counts[f"{key}.spacing"] = layer.polar_pieces(self.slab.outline) if layer.is_polar else straight
        for key, beam in self._numbered("beams"):
            longitudinal = sum(row.count for row in beam.bars)
            legs_per_metre = 4 / beam.stirrups.spacing if beam.stirrups else 0  # a stirrup has four sides
            counts[key] = sum(longitudinal + legs_per_metre * math.dist(*axis[:2]) for axis in beam.axes(self.slab))
        counts |= {key: len(bar.points) - 1 for key, bar in self._numbered("bars")}
        counts |= {key: studs.rails * studs.rows * len(self.studded(studs)) for key, studs in self._numbered("studs")}
        total = sum(counts.values())
        if total > MOST_BARS:
            largest = max(counts, key=counts.__getitem__)
            raise FieldError(largest, f"makes about {total:.0f} bars, over the limit of {MOST_BARS}. Use fewer")
        too_many = f"makes more hollows than the limit of {MOST_HOLLOWS}. Check its unit"
        if self.waffle and math.prod(extent) / self.waffle.rib_spacing**2 > MOST_HOLLOWS:
            raise FieldError("waffle.rib_spacing", too_many)
        if self.voids and math.prod(extent) / self.voids.spacing**2 > MOST_HOLLOWS:
            raise FieldError("voids.spacing", too_many)

    @on_reading
    def _check_gauges(self) -> None:
        """Refuse a gauge off the slab, and a name that another column of the curve has."""
        if not self.gauges:
            return
        of_panels = [f"{panel}_{place}" for panel in self.slab.panels for place in PANEL_COLUMNS]
        taken = {name.lower() for name in (*BUILT_IN_COLUMNS, *of_panels)}
        for key, gauge in self._numbered("gauges"):
            if gauge.name.lower() in taken:
                raise FieldError(f"{key}.name", f'the curve already has a column "{gauge.name}". Choose another name')
            taken.add(gauge.name.lower())
            with within(key):
                gauge.check(self.slab)

    @on_reading
    def _check_gauge_targets(self) -> None:
        """Refuse a target on a gauge that the case lacks, or with a value that the gauge cannot read."""
        for key, table in self.analysis.tables_with_ends.items():
            if not (end := table.until_gauge):
                continue
            gauge = gauge_named(self.gauges, end.name, f"{key}.until_gauge.name")
            if fault := end.value.fault_for(gauge.reads_length):
                raise FieldError(f"{key}.until_gauge.value", fault)
            if gauge.reads_length and abs(end.value.number) > max(self.slab.extent) / 2:
                raise FieldError(f"{key}.until_gauge.value", "is over half the slab's length. Check its unit")

    @on_reading
    def _check_targets(self) -> None:
        """Refuse an absurd deflection as a target, and stages that have no load to move."""
        for key, table in self.analysis.tables_with_ends.items():
            if abs(table.until_deflection or 0) > max(self.slab.extent) / 2:
                raise FieldError(f"{key}.until_deflection", "is over half the slab's length. Check its unit")
        if self.analysis.stages and all(load.constant for load in self.loads):
            raise FieldError("analysis.stages", "move the loads that are not constant, and there are none. Add one")
