"""Modules and names that a release had elsewhere. An old path gives the very module that the new one does."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    "arrays": "runtime.arrays",
    "cache": "runtime.cache",
    "case.actions": "released.actions",
    "case.drawing": "drawing.slab",
    "case.floor": "design.floor",
    "case.hollows": "case.tables.hollows",
    "case.laboratory": "laboratory.specimen",
    "case.loads": "case.tables.loads",
    "case.materials": "case.tables.materials",
    "case.measured": "laboratory.measured",
    "case.members": "case.tables.members",
    "case.outline": "geometry.outline",
    "case.overrides": "case.syntax.overrides",
    "case.panels": "case.derived.panels",
    "case.reinforcement": "case.tables.reinforcement",
    "case.slab": "case.tables.slab",
    "case.stations": "case.derived.stations",
    "case.study": "studies.study",
    "case.supports": "case.tables.supports",
    "case.table": "case.syntax.table",
    "case.text": "runtime.text",
    "case.units": "case.syntax.quantities",
    "errors": "runtime.errors",
    "fem.bearings": "fem.supports.bearings",
    "fem.compilation": "runtime.compilation",
    "fem.device": "runtime.device",
    "fem.hexahedron": "fem.elements.hexahedron",
    "fem.kernels": "fem.elements.kernels",
    "fem.link": "fem.elements.link",
    "files": "runtime.files",
    "inspection": "advice.inspection",
    "mesh.bars": "mesh.reinforcement.bars",
    "mesh.free": "mesh.plans.free",
    "mesh.links": "mesh.reinforcement.links",
    "mesh.planning": "mesh.plans.planning",
    "mesh.shapes": "mesh.plans.shapes",
    "mesh.symmetry": "mesh.plans.symmetry",
    "process": "runtime.process",
    "resources": "runtime.resources",
    "results.coefficients": "response.coefficients",
    "results.events": "response.events",
    "results.faces": "cracks.faces",
    "results.fields": "store.fields",
    "results.folder": "store.folder",
    "results.hdf5": "store.hdf5",
    "results.hogging": "advice.hogging",
    "results.paths": "cracks.paths",
    "results.recovery": "response.recovery",
    "results.result": "store.result",
    "results.ridges": "released.ridges",
    "results.sections": "fem.section_forces",
    "results.store": "store.writing",
    "results.strips": "response.strips",
    "results.summary": "response.summary",
    "results.warnings": "response.warnings",
    "solve.banded": "solve.factor.banded",
    "solve.dissection": "solve.factor.dissection",
    "solve.equilibrium": "solve.search.equilibrium",
    "solve.lapack": "solve.factor.lapack",
    "solve.preconditioner": "solve.factor.preconditioner",
    "solve.stepping": "released.stepping",
    "solve.tridiagonal": "solve.factor.tridiagonal",
    "studies.checks": "laboratory.checks",
    "studies.convergence": "advice.convergence",
    "studies.designing": "advice.designing",
    "studies.gate": "laboratory.gate",
    "studies.top_bars": "advice.top_bars",
    "studies.validation": "laboratory.validation",
    "studies.validation_report": "laboratory.report",
    "threads": "runtime.threads",
    "views.comparison": "laboratory.comparison",
    "views.cracks": "views.plots.cracks",
    "views.curves": "views.plots.curves",
    "views.layout": "views.plots.layout",
    "views.moments": "views.plots.moments",
    "views.plan": "views.plots.plan",
}
_NEW_PATHS = {f"damageslab.{old}": f"damageslab.{new}" for old, new in MOVED.items()}
# For a module that has lost some of its names: each module that has some now, and which.
LEFT = {
    "case.syntax.quantities": {"runtime.units": "STANDARD_GRAVITY KINDS COMMON_UNITS unit_factor to_si"},
    "design.wood_armer": {"design.capacity": "DEEPEST_BLOCK"},
    "fem.assembly": {"fem.families.concrete": "HEXAHEDRA", "fem.families.reinforcement": "LINKS"},
    "solve.search.equilibrium": {
        "released.retired": "Trial",
        "solve.search.quasi_newton": "PAIRS",
        "solve.state": "Solution",
    },
    "solve.factor.preconditioner": {"solve.factor.pattern": "number_equations"},
    "fem.elements.kernels": {"released.retired": "blank_law"},
    "fem.loads": {"fem.loads.nodal": "spread nodal_forces deflection_gauge"},
    "fem.supports": {"fem.supports.restraints": "Restraints admissible hold"},
    "geometry.outline": {"case.syntax.contours": "Ring"},
    "response.warnings": {"response.failure": "LARGE_SLIP"},
    "views.plots.moments": {"advice.figures": "hogging_figure"},
}
_EMPTIED = {"damageslab.results"}  # packages that only hold old paths
_WITH_OLD_NAMES = {f"damageslab.{name}" for name in LEFT} | {old.rpartition(".")[0] for old in _NEW_PATHS}


def moved_module(module: str, name: str) -> Any:
    """Return the object or submodule that an earlier release had as `module.name`, from where it lives now.

    This serves as a module's `__getattr__`, so an unknown name raises `AttributeError`.
    """
    for home, names in LEFT.get(module.removeprefix("damageslab."), {}).items():
        if name in names.split():
            return getattr(import_module(f"damageslab.{home}"), name)
    old_path = f"{module}.{name}"
    if old_path not in _NEW_PATHS and old_path not in _EMPTIED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return import_module(old_path)


class _WithOldNames(SourceFileLoader):
    """Loads a module as usual, and lets it look up the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        """Run the module as usual, then make it look up the names that have moved out of it since a release."""
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(moved_module, module.__name__)


class _OldPaths(MetaPathFinder, Loader):
    """Python asks this first about every import. It answers only for what has moved."""

    def find_spec(self, fullname: str, path: Any = None, target: object = None) -> ModuleSpec | None:
        """Tell Python how to import a path of an earlier release, or a module from which names have moved.

        For any other import, return None, which leaves it to Python's usual finders.
        """
        if fullname in _NEW_PATHS or fullname in _EMPTIED:
            return ModuleSpec(fullname, self, is_package=fullname in _EMPTIED)
        spec = PathFinder.find_spec(fullname, path) if path and fullname in _WITH_OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(fullname, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        """Make an import path of an earlier release give the module's new home, or a package of such paths."""
        if module.__name__ in _EMPTIED:
            vars(module)["__getattr__"] = partial(moved_module, module.__name__)
        else:
            # Python's import returns this entry of `sys.modules`, so both paths give the same module.
            sys.modules[module.__name__] = import_module(_NEW_PATHS[module.__name__])


def keep_old_paths() -> None:
    """Install an import hook, so that programs written for an earlier release still find what has moved since."""
    sys.meta_path.insert(0, _OldPaths())
