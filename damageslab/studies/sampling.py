"""The samples of a case. Each follows from its seed alone, so that more samples leave the earlier ones as they are."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from damageslab.case.schema import Case
from damageslab.case.syntax.overrides import values_at
from damageslab.runtime.errors import InputError
from damageslab.studies.distributions import Distribution, random_input


class Draw(NamedTuple):
    """One sample: its seed, the values of its random inputs, and all that it changes in the case, by dotted path."""

    seed: int
    inputs: dict[str, Any]
    changes: dict[str, Any]


def _may_meet(first: str, second: str) -> bool:
    """Tell whether two dotted paths can name the same key, as `loads.value` and `loads[2].value` do."""
    first, second = first.lower(), second.lower()
    return first == second or re.sub(r"\[\d+\]", "", first) == second or re.sub(r"\[\d+\]", "", second) == first


def refuse_overruled_values(distributions: Mapping[str, Distribution], varied_paths: Iterable[str]) -> None:
    """Refuse a distribution that would replace the values by which a study's cases, variants or grid differ."""
    for varied in varied_paths:
        for path, table in distributions.items():
            if not table.follows_the_case and _may_meet(path, varied):
                fix = "Use a normal or a lognormal one without a mean, which scatters about each of them"
                raise InputError(f'distributions."{path}": would replace the values that the study gives it. {fix}.')


def _refuse_idle_inputs(data: dict[str, Any], paths: list[str]) -> None:
    """Refuse a distribution that another would replace, or one of a specified strength that the analysis ignores."""
    for number, path in enumerate(paths):
        if twin := next((other for other in paths[:number] if _may_meet(path, other)), None):
            raise InputError(f'distributions."{path}": names the same value as "{twin}". Remove one.')
        mean_path = path[:-1]
        if path.lower().endswith((".fck", ".fyk")) and values_at(data, mean_path):
            raise InputError(
                f'distributions."{path}": changes nothing, as the case gives {mean_path}. Vary that instead.'
            )


def draws(
    case: Case, data: dict[str, Any], distributions: Mapping[str, Distribution], count: int, first_seed: int | None
) -> Iterator[Draw]:
    """Yield independent samples of a case, which was made from `data`. Their seeds count up from the first."""
    if case.analysis.kind == "elastic":
        raise InputError('samples: an elastic analysis neither cracks nor fails. Use analysis.kind = "nonlinear".')
    _refuse_idle_inputs(data, list(distributions))
    scatter = case.concrete.scatter
    if first_seed is None:
        first_seed = scatter.seed if scatter else 1
    inputs = [random_input(path, table, data) for path, table in distributions.items()]
    for seed in range(first_seed, first_seed + count):
        values = {each.path: each.value(seed) for each in inputs}
        yield Draw(seed, values, values | ({"concrete.scatter.seed": seed} if scatter else {}))
