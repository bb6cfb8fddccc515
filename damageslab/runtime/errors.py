"""The exceptions that mean "the user can fix this"."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType

_in_a_command = ContextVar("in_a_command", default=False)


class InputError(ValueError):
    """Bad input. The message names the field, the cause and the fix."""


class InUse(InputError):
    """Another process holds a folder or a file. Nothing is wrong with it."""


class Unreachable(InUse):
    """The system fails to lock or to read a file that may well be sound. Waiting does not help."""


def is_out_of_memory(error: BaseException) -> bool:
    """Tell whether an error says that the host or a device has run out of memory."""
    return isinstance(error, MemoryError) or (isinstance(error, RuntimeError) and "RESOURCE_EXHAUSTED" in str(error))


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make messages name a command's flags, in place of the arguments of Python's functions, within this block."""
    token = _in_a_command.set(True)
    try:
        yield
    finally:
        _in_a_command.reset(token)


def option(argument: str, flag: str = "") -> str:
    """Name a Python argument for an error message: as it is in a script, and as its flag on the command line.

    For example, `resume=True` becomes `--resume`. Give `flag` where the flag's name does not follow from the
    argument's.
    """
    if not _in_a_command.get():
        return argument
    return flag or "--" + argument.removesuffix("=True").replace("_", "-")


def install_command(name: str) -> str:
    return f'pip install ".[{name}]" in the damageslab source folder'


def extra(module: str, name: str, field: str) -> ModuleType:
    """Import a module of the optional extra `name`, or tell the user how to install it for the input `field`."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{field}: needs the package {module}. Run {install_command(name)}.") from None
    except OSError as error:
        fix = "On Debian, install libglu1-mesa, libgl1, libxcursor1, libxft2 and libxinerama1"
        raise InputError(f"{field}: {module} lacks a system library ({error}). {fix}.") from None
