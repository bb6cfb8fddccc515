"""The table `[concrete.scatter]`, which makes the concrete vary from place to place."""

import math
import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from damageslab.case.syntax.quantities import Length
from damageslab.case.syntax.table import FieldError, Table, on_reading

PROPERTIES = ("ft", "fc", "E", "Gf")
MOST_VARIATION = 0.5
MOST_SEED = 10**9
_PERCENTAGE = re.compile(r"\s*(\d{1,3}(?:\.\d{1,9})?)\s*%\s*")


def _variation(value: object) -> float:
    """Read a coefficient of variation, as 0.15 or "15%"."""
    if percentage := _PERCENTAGE.fullmatch(str(value)):
        value = float(percentage[1]) / 100
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 <= number <= MOST_VARIATION:
        fault = f"{str(value)[:60]} is not a coefficient of variation from 0 to {MOST_VARIATION}"
        raise ValueError(f"{fault}. Give the standard deviation over the mean, as 0.15 for 15%")
    return number


Variation = Annotated[float, BeforeValidator(_variation)]


def log_deviation(variation: float) -> float:
    """Return the standard deviation of the logarithm of a lognormal quantity with this coefficient of variation."""
    return math.sqrt(math.log1p(variation**2))


class Scatter(Table):
    """The scatter of the concrete within one slab, about the means of `[concrete]`."""

    ft: Variation | None = Field(None, description="Coefficient of variation of the tensile strength, up to 0.5")
    fc: Variation | None = Field(None, description="The same for the compressive strength")
    E: Variation | None = Field(None, description="The same for the modulus")
    Gf: Variation | None = Field(None, description="The same for the fracture energy")
    length: Length = Field(description="Correlation length: places a distance r apart correlate by exp(-(r / length)²)")
    correlation: float = Field(0.8, ge=0, le=1, description="Between any two properties at one place, from 0 to 1")
    seed: int = Field(1, ge=0, le=MOST_SEED, description="A whole number that picks one slab of all that are possible")

    @on_reading
    def _check_something_varies(self) -> None:
        if all(getattr(self, name) is None for name in PROPERTIES):
            raise FieldError("ft", "missing. Give a coefficient of variation for ft, fc, E or Gf, as ft = 0.15")

    def variation(self, name: str) -> float:
        """Return the coefficient of variation of one of the `PROPERTIES`, which is zero if it is left out."""
        return getattr(self, name) or 0.0

    @property
    def varied(self) -> list[str]:
        """Return the names of the properties that vary."""
        return [name for name in PROPERTIES if self.variation(name)]

    @property
    def brittleness_deviation(self) -> float:
        """Return the standard deviation of the logarithm of E Gf / ft², which limits the width of an element."""
        terms = [power * log_deviation(self.variation(name)) for name, power in (("E", 1), ("Gf", 1), ("ft", -2))]
        shared = sum(terms) ** 2
        own = sum(term**2 for term in terms)
        return math.sqrt(self.correlation * shared + (1 - self.correlation) * own)
