"""A twin of the model, in which one input is larger by a tiny share."""

from damageslab.fem.assembly import Assembly, Fields
from damageslab.fem.model import Model, build_model
from damageslab.inverse.inputs import Input, with_values
from damageslab.mesh.build import relaid
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError

NUDGE = 1e-6  # of an input


class Twin:
    def __init__(self, model: Model, varied: Input) -> None:
        self.nudge = NUDGE * (abs(varied.value) or 0.01)
        try:
            case = with_values(model.case, [varied], [varied.value + self.nudge])
        except InputError:  # the input is at its upper limit
            self.nudge = -self.nudge
            case = with_values(model.case, [varied], [varied.value + self.nudge])
        if (layout := relaid(case, model.layout)) is None:
            raise InputError(f"{varied.path}: the mesh changes its layers at this very value. Give mesh.layers.")
        self.model = build_model(case, layout)
        self.assembly = Assembly((self.model.linear() if case.analysis.kind == "elastic" else self.model).structure)
        self.change: Floats | None = None  # of the state in the last step, as shares of it
        self.origin = 0.0  # the change of the deflection before loading
        self.last: tuple[Floats, Fields] | None = None
