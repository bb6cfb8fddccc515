"""All the checks that follow from the elastic slab."""

from damageslab.assessment.actions.reactions import Reaction, reactions_of
from damageslab.assessment.checks.bars_alone import BarsAlone
from damageslab.assessment.checks.beams import BeamChecks, worst_by_table
from damageslab.assessment.checks.bearing import bearing_checks
from damageslab.assessment.checks.bending import Bending
from damageslab.assessment.checks.detailing import detailing_checks
from damageslab.assessment.checks.one_way import OneWayShear, shear_geometry
from damageslab.assessment.checks.overturning import overturning_checks
from damageslab.assessment.checks.punching.places import PunchingChecks
from damageslab.assessment.checks.scope import scope_gaps
from damageslab.assessment.checks.topping import topping_checks
from damageslab.assessment.context import Context
from damageslab.assessment.findings import Check, Gap
from damageslab.runtime.arrays import Floats


class Ordinary:
    """What `checks` and `gaps` say of the concrete's tension grows with what `bars_alone` has settled."""

    def __init__(self, context: Context, bars_alone: BarsAlone) -> None:
        self.context, self.bars_alone = context, bars_alone
        self.bending = Bending(context)
        shear = shear_geometry(context)
        self.one_way = OneWayShear(context, shear)
        self.punching = PunchingChecks(context, shear)
        self.beams = [BeamChecks(self.bending, number) for number in range(len(context.shapes.beams))]
        self.reactions: list[Reaction] = reactions_of(context)
        self.overturning = overturning_checks(context)
        self._others = [
            *self.one_way.checks(),
            *self.punching.checks(),
            *worst_by_table([check for beam in self.beams for check in beam.checks()]),
            *topping_checks(context),
            *bearing_checks(context, self.reactions),
            *self.overturning,
            *detailing_checks(self.bending),
        ]
        # The combination that leans most on the concrete is the likeliest to fail without it.
        leaning = self.bending.leans_on_concrete
        twisting = sorted({number for beam in self.beams for number in beam.sheds_torque} - leaning.keys())
        self.leaning = [*sorted(leaning, key=lambda number: -leaning[number]), *twisting]
        bars_alone.settle(self.leaning)

    @property
    def checks(self) -> list[Check]:
        envelope = self.bending.envelope(self.bars_alone.carried)
        return [*self.bars_alone.checks(), *self.bending.checks(envelope), *self._others]

    @property
    def gaps(self) -> list[Gap]:
        of_beams = [gap for beam in self.beams for gap in beam.gaps()]
        return [*scope_gaps(self.context), *self.punching.gaps, *of_beams, *self.bars_alone.gaps_for(self.leaning)]

    @property
    def maps(self) -> dict[str, Floats]:
        return self.bending.maps(self.bending.envelope(self.bars_alone.carried)) | self.one_way.maps()
