"""The checks that a laboratory test can ask for."""

from typing import NamedTuple

import numpy as np

from constitutive import Band, driver
from damageslab.fem.model import chosen_law, concrete_law
from damageslab.laboratory.specimen import Check, Specimen
from damageslab.runtime.arrays import Floats
from damageslab.store.result import Result

CORNER_ZONE = 0.2  # of the side, from each edge


class Outcome(NamedTuple):
    check: str
    passed: bool
    detail: str


def carried_load(result: Result) -> float:
    """The failure load, or else the largest that the run reached."""
    failure = result.summary.get("failure")
    return float(failure["load_N"] if failure else result.summary["peak_load_N"])


def curve_errors(result: Result, measured: Floats) -> Floats:
    """Relative error in load at each measured point that the run reached."""
    deflection, load = (np.append(0, result.curve[name]) for name in ("deflection_m", "load_N"))
    points = measured[(measured > 0).all(axis=1) & (measured[:, 0] <= deflection.max() * (1 + 1e-5))]
    return np.interp(points[:, 0], np.maximum.accumulate(deflection), load) / points[:, 1] - 1


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _curve(check: Check, specimen: Specimen, result: Result) -> tuple[bool, str]:
    errors, count = curve_errors(result, specimen.curve), (specimen.curve > 0).all(axis=1).sum()
    if len(errors) < count:
        return False, f"the run reached only {len(errors)} of {count} measured points"
    return rms(errors) <= (check.within or 0), f"RMS error in load {rms(errors):.1%}, limit {check.within:.0%}"


def _compare(computed: float, measured: float, check: Check, unit: str) -> tuple[bool, str]:
    error, under = computed / measured - 1, check.within or 0
    over = under if check.over is None else check.over
    return (
        -under <= error <= over,
        f"{computed:.1f} against {measured:.1f} {unit}: {error:+.1%}, limits -{under:.0%} to +{over:.0%}",
    )


def _peak_load(check: Check, specimen: Specimen, result: Result) -> tuple[bool, str]:
    return _compare(carried_load(result) / 1e3, (specimen.record.peak_load or 0) / 1e3, check, "kN")


def _held_deflection(check: Check, specimen: Specimen, result: Result) -> tuple[bool, str]:
    if not (held := result.summary["long_term"]):
        return False, "the slab failed before the end of [long_term]"
    return _compare(held[f"{check.kind}_m"] * 1e3, (check.deflection or 0) * 1e3, check, "mm")


def _carries(check: Check, specimen: Specimen, result: Result) -> tuple[bool, str]:
    carried, needed = carried_load(result) / result.case.slab.outline.area, check.pressure or 0
    return carried >= needed, f"carries at least {carried / 1e3:.2f} kPa, needs {needed / 1e3:.4g} kPa"


def _corner_cracks_first(check: Check, specimen: Specimen, result: Result) -> tuple[bool, str]:
    """The first cracks are all on top near the corners; later ones run along the edges and inward.

    Inward asks two things: top cracks farther from the edges than the first, and cracks on either face
    around the centre, where the moment sags.
    """
    mesh, (cell, _) = result.mesh, result.mesh.elements
    from_edges = 0.5 - np.abs(mesh.plan.centres[cell]) / result.case.slab.extent
    near, far = from_edges.min(axis=1), from_edges.max(axis=1)
    on_top = np.isin(np.arange(len(cell)), mesh.face_elements("top"))
    cracked = np.array([result.field("crack_normal", step).any(axis=(0, 1)) for step in result.curve["step"]])
    onset = np.where(cracked.any(axis=0), cracked.argmax(axis=0), np.inf)
    first = onset == onset.min()
    if not cracked.any() or not (on_top & (far < CORNER_ZONE))[first].all():
        return False, "the first cracks are not on the top face at the corners"
    along = onset[on_top & (near < CORNER_ZONE) & (far > 1.5 * CORNER_ZONE)].min(initial=np.inf)
    farther, central = on_top & (near > near[first].max() + 1e-6), near > 0.5 - CORNER_ZONE
    inward = max(onset[zone].min(initial=np.inf) for zone in (farther, central))
    if np.isinf(max(along, inward)):
        return (
            False,
            f"top cracks start at the corners but do not spread {'inward' if np.isinf(inward) else 'along the edges'}",
        )
    loads = result.curve["load_N"][[int(onset.min()), int(along), int(inward)]] / 1e3
    return True, "top corners at {:.1f} kN, along the edges at {:.1f} kN, inward at {:.1f} kN".format(*loads)


def material_check(check: Check, specimen: Specimen) -> Outcome:
    """The compressive peak of one point under a fixed ratio of two stresses."""
    material = concrete_law(specimen.concrete)
    strains = -np.linspace(0, 2 * material.peak_strain, 81)[1:]
    path = driver.proportional(
        material, Band.plain(0.1), strains, (check.ratio or 0.0, 0.0), chosen_law(specimen.concrete)
    )
    passed, detail = _compare(-float(path.stress[:, 0].min()) / 1e6, (check.stress or 0) / 1e6, check, "MPa")
    return Outcome(f"biaxial_peak 1:{check.ratio:g}", passed, detail)


_OF_RUNS = {"peak_load": _peak_load, "curve": _curve, "carries": _carries, "corner_cracks_first": _corner_cracks_first}
_OF_RUNS |= dict.fromkeys(("immediate_deflection", "total_deflection"), _held_deflection)


def run_check(check: Check, specimen: Specimen, variant: str, result: Result) -> Outcome:
    name = f"{check.kind} ({variant})" if variant else check.kind
    if not result.finished:
        return Outcome(name, False, f"the run ended as {result.stop_reason}")
    passed, detail = _OF_RUNS[check.kind](check, specimen, result)
    return Outcome(name, bool(passed), detail)
