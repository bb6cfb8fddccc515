"""The exceptions that mean "the user can fix this"."""

from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the field, the cause and the fix."""


class InUse(InputError):
    """Another process holds a folder or a file. Nothing is wrong with it."""


def install_command(name: str) -> str:
    return f'pip install ".[{name}]" in the damageslab source folder'


def extra(module: str, name: str, field: str) -> ModuleType:
    """A package of the optional extra `name`, which `field` needs."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{field}: needs the package {module}. Run {install_command(name)}.") from None
    except OSError as error:
        fix = "On Debian, install libglu1-mesa, libgl1, libxcursor1, libxft2 and libxinerama1"
        raise InputError(f"{field}: {module} lacks a system library ({error}). {fix}.") from None
