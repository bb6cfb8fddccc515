"""The tables of supports and loads."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any, Literal, Self

import numpy as np
import shapely
from pydantic import Field, ValidationError, field_serializer, field_validator, model_validator

from damageslab.case.members import Joint, member_axes
from damageslab.case.outline import Ring, strip
from damageslab.case.sized import Shape, Sized, SizeY
from damageslab.case.slab import Slab
from damageslab.case.table import FieldError, Names
from damageslab.case.units import (
    EdgeStiffness,
    Force,
    ForcePerLength,
    Height,
    Point,
    RotationalStiffness,
    Stress,
    SupportModulus,
)
from damageslab.runtime.arrays import Floats

MEMBER_KEYS = ("E", "joint", "height_above", "stiffness_factor")
# For each kind: the keys that it needs, and those that it may have.
SUPPORT_KEYS = {
    "simple": ((), ("edges", "lift_off")),
    "clamped": ((), ("edges", "in_plane", "rotational_stiffness")),
    "point": (("at", "size"), ("size_y", "shape", "lift_off", "rotation")),
    "line": ((), ("start", "end", "lift_off")),
    "wall": (("size", "height"), ("edges", "start", "end", *MEMBER_KEYS)),
    "column": (("size", "height"), ("at", "size_y", "shape", *MEMBER_KEYS)),
}
LOAD_KEYS = {
    "pressure": (("value",), ("panels", "inside")),
    "patch": (("force", "at", "size"), ("size_y", "shape", "eccentricity")),
    "plates": (("force", "points", "size"), ("size_y", "shape")),
    "line": (("intensity", "start", "end"), ()),
    "self_weight": ((), ()),
}
LINE_WIDTH = 0.002  # m, over which a line load is spread


def _refuse_half_a_line(start: Point | None, end: Point | None) -> None:
    if bool(start) != bool(end):
        raise FieldError("end" if start else "start", "missing. A line needs start and end")
    if start and end and math.dist(start, end) < LINE_WIDTH:
        raise FieldError("end", "is the same as start. Move it")


class Support(Sized):
    kind: Literal["simple", "clamped", "point", "line", "wall", "column"] = Field(description="See the table above")
    edges: Names | None = Field(None, description="Default: all outer edges; for a wall also a floor's inner lines")
    lift_off: bool = Field(False, description="Let the slab rise off the support")
    in_plane: Literal["fixed", "free"] | EdgeStiffness = Field(
        "fixed", description='How a clamped edge resists sliding. It may also be a stiffness, as `"500 MN/m/m"`'
    )
    rotational_stiffness: RotationalStiffness | None = Field(
        None, description='Of a clamped edge, per length, as `"20 MN*m/rad/m"`. Default: rigid'
    )
    at: Point | None = Field(None, description="Centre of a pad or column. Default for columns: every panel corner")
    size: Height | None = Field(None, description="Side of the pad or column, or thickness of the wall")
    size_y: SizeY = None
    shape: Shape = "rectangular"
    rotation: Literal["free", "fixed"] = Field("free", description="Whether the concrete over the pad may rotate")
    start: Point | None = Field(None, description="One end of a line or wall. Default for lines: a floor's inner lines")
    end: Point | None = Field(None, description="Its other end")
    height: Height | None = Field(None, description="Of the wall or column, down to its fixed foot")
    height_above: Height | None = Field(None, description="Of the same wall or column in the storey above, if any")
    E: SupportModulus | None = Field(None, description="Its modulus. Default: the concrete's, and then it creeps")
    stiffness_factor: float = Field(1.0, ge=0.25, le=1, description="On its bending stiffness, to allow for cracking")
    drawing_layer: str | None = Field(None, description="Take the columns or walls from this layer of `slab.drawing`")
    joint: Joint = Field("monolithic", description="`resting`: the slab turns freely on the wall or column")

    @field_validator("in_plane", mode="wrap")
    @classmethod
    def _word_or_stiffness(cls, value: Any, read: Callable[[Any], Any]) -> Any:
        try:
            return read(value)
        except ValidationError as error:  # one message, not one for each form
            cause = str(error.errors()[-1].get("ctx", {}).get("error", "is not understood"))
            raise ValueError(f'{cause}. It also takes "fixed" and "free"') from None

    @field_serializer("in_plane")
    def _as_read(self, value: str | float) -> str:
        return value if isinstance(value, str) else f"{value!r} N/m^2"

    @model_validator(mode="after")
    def _keys(self) -> Self:
        needed, optional = SUPPORT_KEYS[self.kind]
        self.keys_for(f"a {self.kind} support", needed, tuple(type(self).model_fields)[1:], optional)
        _refuse_half_a_line(self.start, self.end)
        if self.start and self.edges:
            raise FieldError("edges", "cannot go with start and end. Remove one")
        if self.joint == "resting":
            self.keys_for("a resting joint, which takes no moment", (), ("height_above", "stiffness_factor"))
        return self

    @property
    def on_edges(self) -> bool:
        return self.kind in ("simple", "clamped")

    @property
    def holds_rotation(self) -> bool:
        """Whether this is a wall or column cast with the slab."""
        return self.height is not None and self.joint == "monolithic"

    def lines(self, slab: Slab) -> list[Floats]:
        """The two ends of each line or wall."""
        if self.kind == "wall" or self.start:
            return member_axes(slab, self.size or 0.0, self.edges, self.start, self.end)
        return slab.inner_lines if self.kind == "line" else []

    def places(self, slab: Slab) -> list[Point]:
        """The centre of each pad or column. Those on the outline stand flush inside it."""
        if self.at or self.kind != "column":
            return [self.at] if self.at else []
        lines = zip(slab.grid_lines, self.sides, strict=True)
        return list(product(*(line.clip(line[0] + side / 2, line[-1] - side / 2).tolist() for line, side in lines)))

    def footprints(self, slab: Slab) -> list[shapely.Polygon]:
        """Of its pads, columns or walls."""
        if not self.size:
            return []
        return [self.footprint(place) for place in self.places(slab)] + [
            strip(line, self.size) for line in self.lines(slab)
        ]


class Load(Sized):
    kind: Literal["pressure", "patch", "plates", "line", "self_weight"] = Field(description="All act downward")
    constant: bool = Field(False, description="Apply it first and hold it, instead of growing with the load factor")
    value: Stress | None = Field(None, description="Pressure, by default on the whole slab")
    panels: Names | None = Field(None, description='Only on these panels of a floor, as `["A1", "B2"]`')
    inside: Ring | None = Field(None, description="Only inside this polygon")
    force: Force | None = Field(None, description="Total force of a patch, or of all the plates")
    points: tuple[Point, ...] | None = Field(
        None, min_length=1, max_length=1000, description="Centres of plates with equal shares"
    )
    at: Point | None = Field(None, description="Centre of the patch")
    size: Height | None = Field(None, description="Side of the patch or of each plate")
    size_y: SizeY = None
    shape: Shape = "rectangular"
    eccentricity: Point | None = Field(
        None, description="Of a patch on a stub: from its centre to the line of its force, which may lie outside it"
    )
    intensity: ForcePerLength | None = Field(None, description="Force per length of a line load")
    start: Point | None = Field(None, description="One end of the line")
    end: Point | None = Field(None, description="Its other end")

    @model_validator(mode="after")
    def _keys(self) -> Self:
        needed, optional = LOAD_KEYS[self.kind]
        self.keys_for(f"a {self.kind} load", needed, tuple(type(self).model_fields)[2:], optional)
        _refuse_half_a_line(self.start, self.end)
        if self.panels and self.inside:
            raise FieldError("inside", "cannot go with panels. Remove one")
        return self

    @property
    def everywhere(self) -> bool:
        return self.kind in ("pressure", "self_weight") and not (self.panels or self.inside)

    @property
    def offset(self) -> Floats:
        return np.array(self.eccentricity or (0.0, 0.0))

    def parts(self, slab: Slab) -> list[tuple[shapely.Polygon, float]]:
        """Unless it acts `everywhere`: each area that it presses on, with its force."""
        if self.start and self.end and self.intensity:
            return [
                (strip(np.array([self.start, self.end]), LINE_WIDTH), self.intensity * math.dist(self.start, self.end))
            ]
        if self.force and self.size:
            centres = self.points or (self.at or (0, 0),)
            return [(self.footprint(centre), self.force / len(centres)) for centre in centres]
        areas = [shapely.box(*slab.panels[name.upper()].ravel()) for name in dict.fromkeys(self.panels or ())]
        areas += [shapely.Polygon(self.inside)] if self.inside else []
        return [(area, (self.value or 0.0) * (area & slab.outline).area) for area in areas]
