"""The sentences that go with a section."""

from damageslab.cracks.section.surface import CrackSurface
from damageslab.cracks.section.tracing import Section
from damageslab.store.result import Result
from damageslab.views.text.measures import Measures
from damageslab.views.text.outcome import main_deflection_name, main_deflections

SMEARED = "The cracks of this run are smeared, so the section shows their widths but no lines and no angle."


def crack_name(result: Result) -> str:
    """Name the inclined crack of a section. It is critical only if the slab failed in shear."""
    failed_in_shear = result.failure and result.failure.mode in ("punching", "one_way_shear")
    return "Critical shear crack" if failed_in_shear else "Widest inclined crack"


def line_words(section: Section, show: Measures) -> str:
    return f"from {show.place(section.start)} to {show.place(section.end)}"


def finding(result: Result, section: Section, show: Measures) -> str:
    """Give the inclined crack's angle and width in a sentence, or say why there is none."""
    if not section.is_traced:
        return SMEARED
    if not (crack := section.shear_crack):
        return "No critical shear crack has formed in this section."
    return f"{crack_name(result)}: {crack.angle:.0f}° to the slab's plane, up to {show(crack.width, 'size', 2)} wide."


def surface_name(surface: CrackSurface) -> str:
    return "The cone" if surface.is_cone else "The diagonal crack"


def surface_angles(surface: CrackSurface) -> str:
    """Give the mean angle of a surface's lines, with their range if they differ."""
    least, most = (f"{angle:.0f}°" for angle in (surface.angles.min(), surface.angles.max()))
    mean = f"{surface.angles.mean():.0f}° to the slab's plane"
    return mean if least == most else f"{mean} on average, from {least} to {most}"


def step_words(result: Result, step: int, show: Measures) -> str:
    """Give a step's number, load and deflection in a sentence."""
    load = show(result.curve["load_N"][step - 1], "force")
    deflection = f"{main_deflection_name(result).lower()} {show(main_deflections(result)[step - 1], 'size')}"
    return f"Step {step} of {len(result.curve['step'])}: {load}, {deflection}."
