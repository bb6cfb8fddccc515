"""The tables that say how a case is meshed and analysed."""

from collections.abc import Callable
from typing import Any, Literal, Self

import shapely
from pydantic import Field, model_serializer

from damageslab.case.syntax.contours import Ring
from damageslab.case.syntax.quantities import Length, Point, SignedLength
from damageslab.case.syntax.table import FieldError, Table, on_reading
from damageslab.case.tables.gauges.values import GaugeReading

MOST_STAGES = 100
NO_REVERSAL = 'reverses the loads, but a shear failure is sought in one sense only. Set analysis.shear = "off"'


class Refine(Table):
    """A zone of the plan in which the mesh has its own element size."""

    size: Length = Field(description="Element size in the zone")
    at: Point | None = Field(None, description="Centre of a round zone")
    radius: Length | None = Field(None, description="Its radius. Default: `size`")
    inside: Ring | None = Field(None, description="A polygon, instead of `at`")

    @on_reading
    def _check_keys(self) -> None:
        if self.inside:
            self.keys_for("a zone with inside", needed=(), among=("at", "radius"))
        else:
            self.keys_for("a zone without inside", needed=("at",), among=("at",))

    @property
    def region(self) -> shapely.Polygon:
        return shapely.Polygon(self.inside) if self.inside else shapely.Point(self.at).buffer(self.radius or self.size)


class MeshSettings(Table):
    """The `[mesh]` table."""

    size: Length | None = Field(None, description="Element size in plan, the same everywhere. Default: a graded mesh")
    layers: int = Field(
        8, ge=2, le=40, description="Even layers through the thickness. If left out: four, thinner at the faces"
    )
    symmetry: bool = Field(True, description="Solve a half or a quarter where the case allows it")
    irregular: bool = Field(False, description="Cells without rows, so that [a crack can curve](fracture.md#the-mesh)")
    refine: tuple[Refine, ...] = Field((), max_length=200)

    @on_reading
    def _refuse_an_irregular_refinement(self) -> None:
        if self.irregular and self.refine:
            raise FieldError("refine", "cannot go with irregular, whose cells all have one size. Remove one")

    @property
    def chooses_layers(self) -> bool:
        """Tell whether the case file gives `layers` itself, which asks for layers of equal thickness."""
        return "layers" in self.model_fields_set

    @model_serializer(mode="wrap")
    def _write_layers_if_given(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Save `layers` only if the case gave it. Saving the default would ask for even layers, not graded ones."""
        data = {key: value for key, value in write(self).items() if key != "layers"}
        return data | ({"layers": self.layers} if self.chooses_layers else {})


class UntilGauge(Table):
    """The reading of a gauge at which a stage or the analysis ends."""

    name: str = Field(description="Of one of the `[[gauges]]`")
    value: GaugeReading = Field(description="With its sign: a length, or a plain number for a strain")

    @property
    def pair(self) -> tuple[str, float]:
        """Return the name and the value in SI units, as a stage takes them in Python."""
        return self.name, self.value.number


class LoadStage(Table):
    """One stage of loading, unloading or reversed loading."""

    until_deflection: SignedLength | None = Field(
        None, description="Load or unload to this deflection of the monitor. A negative one reverses the loads"
    )
    until_load_factor: float | None = Field(
        None, ge=-1e9, le=1e9, description="Load or unload to this load factor. A negative one reverses the loads"
    )
    until_gauge: UntilGauge | None = Field(None, description="Load, unload or reverse the loads to this reading")
    steps: int | None = Field(None, ge=1, le=5000, description="Default: `analysis.steps`, and 8 when unloading")

    @on_reading
    def _has_one_end(self) -> None:
        if len(self.ends) > 1:
            raise FieldError(self.ends[1], f"cannot go with {self.ends[0]}. Give each a stage of its own")

    @property
    def ends(self) -> list[str]:
        """Return the keys with which the stage gives its end."""
        keys = "until_deflection", "until_load_factor", "until_gauge"
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def has_negative_end(self) -> bool:
        """Tell whether the stage ends at a negative deflection or load factor, and so reverses the loads."""
        return (self.until_deflection or self.until_load_factor or 0) < 0

    @property
    def is_open(self) -> bool:
        """Tell whether the stage has no target, and so goes on to failure."""
        return not self.ends


class Analysis(Table):
    """The `[analysis]` table: how far the slab is loaded, and when it counts as failed."""

    kind: Literal["nonlinear", "elastic"] = Field(
        "nonlinear", description="`elastic`: one linear step at load factor 1"
    )
    until_deflection: Length | None = Field(None, description="Stop at this deflection of the monitor")
    until_load_factor: float | None = Field(None, ge=1e-6, le=1e9, description="Stop at this load factor")
    until_gauge: UntilGauge | None = Field(None, description="Stop at this reading of a gauge")
    steps: int = Field(50, ge=1, le=5000, description="Steps to the target, if none is cut")
    tolerance: float = Field(1e-3, ge=1e-8, le=0.05, description="Out-of-balance force over the applied force")
    loading_rate: float = Field(
        1.0,
        ge=0.01,
        le=2,
        description="For the [explicit solver](fracture.md) alone: multiplies its speed, by at most 2",
    )
    collapse_below: float = Field(
        0.25, gt=0, lt=1, description="Share of the peak load at which the slab has collapsed"
    )
    failed_below: float = Field(
        0.8, gt=0, lt=1, description="The same once bars have yielded or concrete has crushed, if no target is given"
    )
    shear: Literal["stop", "report", "off", "elements"] = Field(
        "stop",
        description="At the formula's shear failure: end the run, or record it and go on. `off` makes no check. "
        "With [`elements`](shear-cracks.md) the slab breaks by its own cracks",
    )
    large_deflection: bool = Field(
        True, description="Count the change of geometry: Green-Lagrange strains in concrete, and true lengths of bars"
    )
    monitor: Point | None = Field(
        None, description="Where the deflection is read. Default: the slab's centre, or midspan if a support is there"
    )
    stages: tuple[LoadStage, ...] = Field((), max_length=MOST_STAGES)

    @on_reading
    def _stages_stand_alone(self) -> None:
        """Refuse stages beside a target of the whole analysis, and an open stage that is not the last."""
        if self.stages and self.has_target:
            raise FieldError("stages", "cannot go with a target of the whole analysis. Move that into a stage")
        for number, stage in enumerate(self.stages[:-1], 1):
            if stage.is_open:
                raise FieldError(
                    f"stages[{number}]", "has no end. Give until_load_factor, until_deflection or until_gauge"
                )

    @on_reading
    def _check_signs(self) -> None:
        """Refuse an analysis that would end where it starts, and reversed loads while the shear is checked."""
        if self.until_gauge and not self.until_gauge.value.number:
            raise FieldError("until_gauge.value", "is zero, where every gauge starts. Give the reading to stop at")
        for number, stage in enumerate(self.stages, 1):
            if stage.has_negative_end and self.shear != "off" and self.kind == "nonlinear":
                raise FieldError(f"stages[{number}].{stage.ends[0]}", NO_REVERSAL)

    @property
    def tables_with_ends(self) -> dict[str, "Analysis | LoadStage"]:
        """Return this table and each of its stages, under the names that messages give them."""
        stages = {f"analysis.stages[{number}]": stage for number, stage in enumerate(self.stages, 1)}
        return {**stages, "analysis": self}

    @property
    def checks_shear(self) -> bool:
        """Tell whether each step is checked by the shear formula."""
        return self.kind == "nonlinear" and self.shear in ("stop", "report")

    @property
    def has_target(self) -> bool:
        return bool(self.until_deflection or self.until_load_factor or self.until_gauge)
