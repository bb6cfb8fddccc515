"""A study's `[distributions]`: inputs that take another value in each sample."""

import math
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from damageslab.case.syntax.overrides import values_at
from damageslab.case.syntax.table import FieldError, Table, as_input_error, blame, on_reading, within
from damageslab.case.tables.scatter import Variation, log_deviation
from damageslab.runtime.units import KINDS, to_si

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d,.'\"\s][^,'\"]*)?")
EXAMPLE = '{ kind = "lognormal", mean = "550 MPa", cov = 0.05 }'


class Distribution(Table):
    """The distribution of one input. Its values are written as the input's own are, with a unit if it has one."""

    kind: Literal["normal", "lognormal", "uniform"] = Field(description="The shape of the distribution")
    mean: Any = Field(
        None, description="Of a normal or a lognormal one. Default: the number that the case file itself gives"
    )
    cov: Variation | None = Field(None, description="Its coefficient of variation, up to 0.5. Give this or `sd`")
    sd: Any = Field(None, description="Its standard deviation")
    low: Any = Field(None, description="The least value of a uniform one")
    high: Any = Field(None, description="Its largest value")

    @on_reading
    def _check_keys(self) -> None:
        """Refuse keys that belong to another kind, and a spread that is given twice or not at all."""
        keys = ("mean", "cov", "sd", "low", "high")
        if self.kind == "uniform":
            self.keys_for("a uniform distribution", needed=("low", "high"), among=keys)
            return
        self.keys_for(f"a {self.kind} distribution", needed=(), among=keys, optional=("mean", "cov", "sd"))
        if self.cov is None and self.sd is None:
            raise FieldError("cov", "missing. Add it, or the standard deviation sd")
        if self.cov is not None and self.sd is not None:
            raise FieldError("sd", "cannot go with cov. Remove one")

    @property
    def follows_the_case(self) -> bool:
        """Tell whether the values scatter about the one that the case gives."""
        return self.kind != "uniform" and self.mean is None


@dataclass(frozen=True)
class RandomInput:
    """An input with its distribution in numbers, all of which are in one `unit`."""

    path: str
    distribution: Any  # of `scipy.stats`, or None if the input has no spread
    centre: float
    unit: str

    def value(self, seed: int) -> str | float:
        """Return the input of the sample with this seed, as a case file would give it. No other input affects it."""
        number = self.centre
        if self.distribution:
            stream = zlib.crc32(self.path.lower().encode())
            number = float(self.distribution.ppf(np.random.Generator(np.random.PCG64([seed, stream])).random()))
        return f"{number:.6g} {self.unit}" if self.unit else float(f"{number:.6g}")


def read_distributions(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Distribution]:
    """Return the distributions by dotted path. TOML reads a path without quotes as nested tables."""
    found: dict[str, Distribution] = {}
    for key, table in tables.items():
        path = prefix + key
        if isinstance(table, dict) and any(isinstance(value, dict) for value in table.values()):
            found |= read_distributions(table, f"{path}.")
            continue
        with as_input_error(), within(f'distributions."{path}"'):
            if not isinstance(table, dict):
                raise FieldError("", f"should be a distribution, as {EXAMPLE}")
            if path.lower().endswith(".seed"):
                raise FieldError("", "is varied by samples itself. Remove it")
            found[path] = Distribution.model_validate(table)
    return found


def _number_and_unit(value: Any) -> tuple[float, str]:
    """Split a value such as "550 MPa". A plain number has the unit "", and feet with inches become metres."""
    if parts := _NUMBER_AND_UNIT.fullmatch(str(value)[:100].replace("\u2212", "-")):
        unit = (parts[2] or "").strip()
        if not re.search(r"\s\d", unit):
            return float(parts[1]), unit
    with suppress(ValueError):
        return to_si(value, "length"), "m"
    raise ValueError(f'{str(value)[:60]!r} is not a number. Write one with a decimal point and any unit, as "5.5 mm"')


def _in_unit(value: Any, unit: str) -> float:
    """Return a value as a number of this unit, which is that of the distribution's first value."""
    number, own_unit = _number_and_unit(value)
    if own_unit == unit:
        return number
    for kind in KINDS:
        with suppress(ValueError):
            return to_si(value, kind) / to_si(f"1 {unit}", kind)
    fix = f'Give it a unit like "{unit}"' if unit else "Give both a unit, or neither"
    raise ValueError(f"{str(value)[:60]!r} does not have the kind of unit of the other value. {fix}")


def _uniform(path: str, table: Distribution) -> RandomInput:
    from scipy import stats

    with blame("low"):
        low, unit = _number_and_unit(table.low)
    with blame("high"):
        high = _in_unit(table.high, unit)
    if high <= low:
        raise FieldError("high", "is not over low. Raise it")
    return RandomInput(path, stats.uniform(low, high - low), (low + high) / 2, unit)


def _about_a_mean(path: str, table: Distribution, case: dict[str, Any]) -> RandomInput:
    """Return a normal or a lognormal input. Its mean is the value in the `case`, unless the table gives one."""
    from scipy import stats

    means = values_at(case, path) if table.follows_the_case else [table.mean]
    if not means or any(mean != means[0] for mean in means):
        if means:
            raise FieldError("mean", "missing, and the case's tables differ in this value. Add it, or number one table")
        raise FieldError("mean", "missing, and the case has no such value. Add it, or check the path")
    if table.follows_the_case and str(means[0]).strip()[:1].isalpha():
        raise FieldError("mean", f"missing, and the case's {str(means[0])[:60]!r} is not a number. Add it")
    with blame("mean"):
        mean, unit = _number_and_unit(means[0])
    with blame("sd"):
        deviation = abs(mean) * table.cov if table.cov is not None else _in_unit(table.sd, unit)
    if deviation < 0:
        raise FieldError("sd", "is negative. Remove its sign")
    if table.cov and not mean:
        raise FieldError("cov", "gives no scatter about a mean of zero. Give sd")
    if table.kind == "lognormal" and mean <= 0:
        raise FieldError("mean", 'should be greater than 0 in a lognormal distribution. Use kind = "normal"')
    if not deviation:
        return RandomInput(path, None, mean, unit)
    if table.kind == "normal":
        return RandomInput(path, stats.norm(mean, deviation), mean, unit)
    shape = log_deviation(deviation / mean)
    return RandomInput(path, stats.lognorm(shape, scale=mean * math.exp(-(shape**2) / 2)), mean, unit)


def random_input(path: str, table: Distribution, case: dict[str, Any]) -> RandomInput:
    """Turn a distribution into numbers. `case` is the dictionary of the case whose input it is."""
    with as_input_error(), within(f'distributions."{path}"'):
        return _uniform(path, table) if table.kind == "uniform" else _about_a_mean(path, table, case)
