"""Modules and names that a release had elsewhere. An old path gives the very module that the new one does."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    "arrays": "runtime.arrays",
    "cache": "runtime.cache",
    "case.actions": "released.actions",
    "case.floor": "design.floor",
    "case.laboratory": "laboratory.specimen",
    "case.measured": "laboratory.measured",
    "case.study": "studies.study",
    "errors": "runtime.errors",
    "files": "runtime.files",
    "inspection": "advice.inspection",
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
    "results.ridges": "cracks.ridges",
    "results.sections": "response.sections",
    "results.store": "store.writing",
    "results.strips": "response.strips",
    "results.summary": "response.summary",
    "results.warnings": "response.warnings",
    "solve.stepping": "released.stepping",
    "studies.checks": "laboratory.checks",
    "studies.convergence": "advice.convergence",
    "studies.designing": "advice.designing",
    "studies.gate": "laboratory.gate",
    "studies.top_bars": "advice.top_bars",
    "studies.validation": "laboratory.validation",
    "studies.validation_report": "laboratory.report",
    "threads": "runtime.threads",
    "views.comparison": "laboratory.comparison",
}
_NEW_PATHS = {f"damageslab.{old}": f"damageslab.{new}" for old, new in MOVED.items()}
# Names that a module had, and the module that has each now.
LEFT = {
    "damageslab.fem.kernels": {"blank_law": "damageslab.released.kernels"},
    "damageslab.response.warnings": {"LARGE_SLIP": "damageslab.response.failure"},
}
_EMPTIED = {"damageslab.results"}  # packages that only hold old paths


def moved_module(package: str, name: str) -> ModuleType:
    """For a package's `__getattr__`: programs also reached its modules as attributes."""
    if (old := f"{package}.{name}") not in _NEW_PATHS and old not in _EMPTIED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(old)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def old_name(name: str) -> object:
            if name not in LEFT[module.__name__]:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(import_module(LEFT[module.__name__][name]), name)

        vars(module)["__getattr__"] = old_name


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any = None, target: object = None) -> ModuleSpec | None:
        if fullname in _NEW_PATHS or fullname in _EMPTIED:
            return ModuleSpec(fullname, self, is_package=fullname in _EMPTIED)
        if fullname in LEFT and (spec := PathFinder.find_spec(fullname, path)) and spec.origin:
            spec.loader = _WithOldNames(fullname, spec.origin)
            return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in _EMPTIED:
            vars(module)["__getattr__"] = lambda name: moved_module(module.__name__, name)
        else:
            # The import system hands out whatever stands here once this returns.
            sys.modules[module.__name__] = import_module(_NEW_PATHS[module.__name__])


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())
