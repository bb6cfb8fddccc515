"""The pictures of `shear-cracks.md`. They use the runs that `benchmarks/shear_cracks.py` keeps in the work folder."""

from pathlib import Path

from matplotlib.figure import Figure

import damageslab
from damageslab.cracks.section.tracing import SectionTracer
from damageslab.views.section.cone import cone_figure


def _run(work: Path, name: str) -> "damageslab.Result":
    case = damageslab.load_case(damageslab.bundled("shear").get(name, name))
    return damageslab.analyse(case, work / "shear-cracks" / name, resume=True)


def shear_section(work: Path) -> Figure:
    result = _run(work, "leonhardt-walther-5")
    return damageslab.section_figure(result, damageslab.section(result))


def cone(work: Path) -> Figure:
    tracer = SectionTracer(_run(work, "punching-cone"))
    return cone_figure(tracer.result, tracer.surface, tracer.at().step)
