"""The material tables, and the one rule that fills in what the user leaves out."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_serializer, model_validator

from damageslab.case.syntax.quantities import (
    Aggregate,
    BarModulus,
    BreakingStress,
    ConcreteModulus,
    ConcreteStrength,
    Density,
    FractureEnergy,
    SpecifiedStrength,
    TensileStrength,
    YieldStress,
)
from damageslab.case.syntax.table import FieldError, Name, Table, blame, on_reading, within
from damageslab.case.tables import laws, lightweight
from damageslab.case.tables.scatter import Scatter
from damageslab.runtime.errors import InputError
from damageslab.runtime.units import to_si

MEAN_MARGIN = 8  # MPa from the characteristic to the mean strength
MEAN_OVER_SPECIFIED_YIELD = 1.1  # fib Model Code 2010
CRUSHING_OVER_CRACKING_ENERGY = 250.0
BOND_OVER_TENSILE_STRENGTH = 2.25
MOST_TENSILE_SHARE = 0.3  # of fc: over this the failure surface is not valid
# OOFEM's default. With less, a crack's opening is mostly plastic, and it interlocks at once however wide it is.
SHEAR_CRACK_PARAMETERS = {"hardening": 0.5}
_CLASS = re.compile(r"\s*C\s?(\d{2,3})\s?/\s?\d{2,3}\s*", re.IGNORECASE)


def mean_concrete_strength(fck: float) -> float:
    return fck + MEAN_MARGIN * 1e6


def mean_yield_stress(fyk: float) -> float:
    """Return the mean yield stress for a specified one, in Pa. Rounding removes floating-point noise."""
    return round(MEAN_OVER_SPECIFIED_YIELD * fyk, 3)


def peak_strain_at(fc: float) -> float:
    """Return the strain at the compressive peak: our default of 0.7 fc^0.31 per mille (fc in MPa), up to 2.8."""
    return min(0.7 * (fc / 1e6) ** 0.31, 2.8) / 1000


def _stress(key: str, data: dict[str, Any]) -> float:
    """Read one key of a table that is not yet checked as a stress in Pa."""
    with blame(key):
        return to_si(data[key], "stress")


def _free_strain(strain: float) -> float:
    """Refuse a shrinkage strain with the wrong sign or an absurd size."""
    if strain < 0:
        raise ValueError(f"{strain:g} is negative, but shrinkage counts as positive here. Write {-strain:g}")
    if strain > 0.003:
        raise ValueError(f"{strain:g} is over 0.003. Give a plain strain, such as 400e-6")
    return strain


Shrinkage = Annotated[float, AfterValidator(_free_strain)]


class Concrete(Table):
    """The `[concrete]` table, with mean properties."""

    fc: ConcreteStrength = Field(
        description='Mean cylinder strength, or a class such as `"C30/37"`. With a class or `fck` it is fck + 8 MPa'
    )
    fck: SpecifiedStrength | None = Field(
        None, description="Specified cylinder strength, or f'c, for `assess`. Default: the class's, or `fc` - 8 MPa"
    )
    ft: TensileStrength | None = Field(None, description="Tensile strength. Default: from `fc` and `density`")
    E: ConcreteModulus | None = Field(None, description="Young's modulus. Default: from `fc` and `density`")
    nu: float = Field(0.2, ge=0, le=0.4, description="Poisson's ratio")
    Gf: FractureEnergy | None = Field(None, description="Fracture energy. Default: from `fc` and `density`")
    density: Density = Field(2400.0, description="Mass or weight per volume. Under 2200 kg/m³ it is lightweight")
    solid_density: Density | None = None  # set by `waffle.equivalent`, which spreads the weight in `density`
    aggregate: Aggregate = Field(0.016, description="The largest aggregate, for the shear check. Give 0 if it is light")
    shrinkage: Shrinkage = Field(
        0.0, description="The free strain before loading, as `200e-6`. If left out, the ages in `[long_term]` give it"
    )
    softening: Literal["mean", "linear", "exponential"] = Field(
        "mean", description="`mean`: a cracking member's mean response along bars. The others soften from ft everywhere"
    )
    law: Name = Field(
        laws.DEFAULT, description="`rotating`, `fixed`, [`cdpm2`](fracture.md), or a [law of your own](laws.md)"
    )
    parameters: dict[str, Any] = Field(default_factory=dict, description="The table of that law's own keys")
    scatter: Scatter | None = Field(None, description="A table that makes it [random concrete](random-concrete.md)")

    @classmethod
    def prepared(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Expand a class such as "C30/37" into `fck`, and let a missing `fc` follow from `fck`."""
        for key in ("fc", "fck"):
            if strength_class := _CLASS.fullmatch(str(data.get(key))):
                if key == "fc" and "fck" in data:
                    raise FieldError("fck", "cannot go with a class, which gives it. Remove one")
                data = {name: value for name, value in data.items() if name != key}
                data["fck"] = f"{strength_class[1]} MPa"
        if "fck" in data and "fc" not in data:
            return data | {"fc": f"{mean_concrete_strength(_stress('fck', data))!r} Pa"}
        return data

    @classmethod
    def hint(cls, key: str, value: Any) -> str:
        """Return advice for an unknown key that means a cube strength or a specified strength, or else ""."""
        if key in ("fcu", "fcube", "fck_cube"):
            return "Give fc, the mean cylinder strength: about 0.8 of the mean cube strength"
        return "Give fck for the specified strength, or fc for the mean" if key in ("f_ck", "f'c", "fpc") else ""

    def _checked_parameters(self) -> Table:
        """Validate `parameters` against the keys of the chosen concrete law, and return them with its defaults."""
        table = laws.parameter_table(laws.find_law(self.law))
        if self.parameters and not table.model_fields:
            raise FieldError("parameters", f'the law "{self.law}" has none. Remove them, or choose another law')
        with within("parameters"):
            return table.model_validate(self.parameters)

    @model_validator(mode="after")
    def _fill_in_parameters(self, info: ValidationInfo) -> Self:
        """Check the concrete law's parameters and add their defaults, so that a saved case records all that was used.

        A case that is read back from a result ("stored") is left alone, since its law may no longer be installed.
        """
        if (self.law != laws.DEFAULT or self.parameters) and not (info.context or {}).get("stored"):
            # The table is frozen, so a plain assignment would fail.
            object.__setattr__(self, "parameters", self._checked_parameters().model_dump(mode="json"))
        return self

    @property
    def gives_shrinkage(self) -> bool:
        return "shrinkage" in self.model_fields_set

    @model_serializer(mode="wrap")
    def _write_shrinkage_if_given(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Save `shrinkage` only if the case gave it. Saving a zero would stop `[long_term]` from supplying it."""
        data = {key: value for key, value in write(self).items() if key != "shrinkage"}
        return data | ({"shrinkage": self.shrinkage} if self.gives_shrinkage else {})

    def for_shear_cracks(self) -> Self:
        """Return this concrete as CDPM2, with the two constants that suit cracks which slide.

        Poisson's ratio is that of cracked concrete. Any other lets an open crack put the struts beside it in tension.
        """
        parameters = SHEAR_CRACK_PARAMETERS | self.parameters
        return self.model_copy(update={"law": "cdpm2", "nu": 0.0, "parameters": parameters})

    def make_law(self) -> Any:
        """Return an instance of the law's class with this table's parameters."""
        try:
            return laws.find_law(self.law)(**dict(self._checked_parameters()))
        except FieldError as error:
            raise InputError(f"concrete.{error.key}: {error}.") from None

    def __hash__(self) -> int:
        return hash((self.fc, self.law))  # the dictionary of parameters has no hash

    @on_reading
    def _check_strengths(self) -> None:
        if self.fck and self.fck > self.fc:
            raise FieldError("fck", "is over the mean strength fc. Remove fc, which then follows from it")
        if self.tensile_strength > MOST_TENSILE_SHARE * self.fc:
            fault = "is over 0.3 fc, where the failure surface is not valid"
            raise FieldError("ft", f"{fault}. Check the value and its unit")

    @property
    def specified_strength(self) -> float:
        return self.fck or self.fc - MEAN_MARGIN * 1e6

    @property
    def mix_density(self) -> float:
        """Return the density of the concrete itself, which tells whether it is lightweight.

        It differs from `density` for a waffle's equivalent solid slab, whose `density` is scaled to keep the weight.
        """
        return self.solid_density or self.density

    @property
    def sound_aggregate(self) -> float:
        """Return the size of aggregate that makes a shear crack rough, in m."""
        return self.aggregate * lightweight.sound_aggregate(self.mix_density)

    @property
    def _usual_tensile_strength(self) -> float:
        """Return the mean tensile strength of the fib Model Code 2010 with fck = fc - 8 MPa, in Pa."""
        fck = self.fc / 1e6 - MEAN_MARGIN
        megapascals = 0.3 * fck ** (2 / 3) if fck <= 50 else 2.12 * math.log(1 + self.fc / 10e6)
        return 1e6 * megapascals * lightweight.tension_factor(self.mix_density)

    @property
    def tensile_strength(self) -> float:
        return self.ft or self._usual_tensile_strength

    @property
    def bond_strength(self) -> float:
        """Return the mean bond stress along an anchorage in Pa, by equation 8.2 of EN 1992-1-1.

        It uses the tensile strength that follows from `fc`, even if the case gives another `ft`.
        """
        return BOND_OVER_TENSILE_STRENGTH * self._usual_tensile_strength

    @property
    def modulus(self) -> float:
        """Return `E` in Pa, or else 21.5 GPa (fc / 10 MPa)^(1/3) of the Model Code 2010, reduced if lightweight."""
        return self.E or 21.5e9 * (self.fc / 10e6) ** (1 / 3) * lightweight.modulus_factor(self.mix_density)

    @property
    def fracture_energy(self) -> float:
        """Return `Gf` in N/m, or else 73 fc^0.18 of the Model Code 2010 with fc in MPa, reduced if lightweight."""
        return self.Gf or 73 * (self.fc / 1e6) ** 0.18 * lightweight.tension_factor(self.mix_density)

    @property
    def crushing_energy(self) -> float:
        return CRUSHING_OVER_CRACKING_ENERGY * self.fracture_energy

    @property
    def peak_strain(self) -> float:
        return peak_strain_at(self.fc)


def _ultimate_strain(strain: float) -> float:
    if not 0 < strain <= 0.5:
        raise ValueError(f"{strain:g} is not between 0 and 0.5. Give a plain strain, such as 0.05 for 5%")
    return strain


class Steel(Table):
    """The material of bars. With `fu` in place of `fy` it is fibre-reinforced polymer."""

    fy: YieldStress | None = Field(None, description="Mean yield stress. Give this, `fyk` or `fu`. Default: 1.1 `fyk`")
    fyk: YieldStress | None = Field(None, description="Specified yield stress, for `assess`. Default: `fy` / 1.1")
    E: BarModulus = Field(200e9, description="Young's modulus. It must be given with `fu`")
    hardening: float = Field(0.01, ge=0, le=0.5, description="Slope after yield over `E`")
    ultimate_strain: Annotated[float, AfterValidator(_ultimate_strain)] | None = Field(
        None, description="The strain at a bare bar's greatest force, as `0.05`. Default: the bars do not break"
    )
    fu: BreakingStress | None = Field(None, description="Of fibre-reinforced polymer, which is elastic until it breaks")

    @classmethod
    def prepared(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Let a missing `fy` follow from `fyk`."""
        if data.get("fyk") is not None and data.get("fy") is None:
            return data | {"fy": f"{mean_yield_stress(_stress('fyk', data))!r} Pa"}
        return data

    @on_reading
    def _check_steel_or_polymer(self) -> None:
        """Refuse a mix of a steel's and a polymer's keys, and strengths or strains that contradict each other."""
        if self.fyk and self.fy and self.fyk > self.fy:
            raise FieldError("fyk", "is over the mean yield stress fy. Remove fy, which then follows from it")
        if self.fy and self.fu:
            fix = "For a steel, remove it and give ultimate_strain and hardening. For a polymer, remove fy"
            raise FieldError("fu", f"cannot go with fy. {fix}")
        if self.fu:
            self.keys_for("fibre-reinforced polymer", needed=(), among=("hardening", "ultimate_strain"))
            if "E" not in self.model_fields_set:
                fault = "missing. Add it: fu without fy is fibre-reinforced polymer, which has no default"
                raise FieldError("E", fault)
        elif not self.fy:
            raise FieldError("fy", "missing. Add it or fyk, or give fu and E for fibre-reinforced polymer")
        elif self.ultimate_strain and self.ultimate_strain <= self.fy / self.E:
            raise FieldError("ultimate_strain", f"is not over the yield strain of {self.fy / self.E:.3g}. Raise it")

    @model_serializer(mode="wrap")
    def _write_keys_of_its_kind(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Save the table so that it can be read again: polymer bars must give `E`, and have no `hardening`."""
        data = write(self)
        if not self.is_polymer:
            return data
        return {key: value for key, value in data.items() if key != "hardening"} | {"E": f"{self.E!r} Pa"}

    @property
    def is_polymer(self) -> bool:
        return self.fu is not None

    @property
    def can_break(self) -> bool:
        return self.is_polymer or self.ultimate_strain is not None

    @property
    def strength(self) -> float:
        """Return the stress up to which it is elastic: `fy`, or a polymer's `fu`."""
        return self.fy or self.fu or 0.0

    @property
    def specified_strength(self) -> float:
        return self.fyk or self.strength / MEAN_OVER_SPECIFIED_YIELD
