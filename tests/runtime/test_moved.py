"""Programs written against the release keep working."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from damageslab.released.moved import MOVED

# Each line is a module of the release, then the names that it defined.
RELEASED = [line.split() for line in Path(__file__).with_name("released-names.txt").read_text().splitlines()]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_module_has_all_its_names(line):
    module = import_module(line[0])
    assert [name for name in line[1:] if not hasattr(module, name)] == []


def test_an_old_path_gives_the_same_module_under_its_own_name():
    for old, new in MOVED.items():
        module = import_module(f"damageslab.{old}")
        assert module is import_module(f"damageslab.{new}")
        assert module.__spec__.name == f"damageslab.{new}"


def test_every_form_of_import_works_in_a_new_process():
    program = """
import damageslab, pickle
assert damageslab.errors.InputError is damageslab.InputError
from damageslab import threads
from damageslab.results import folder
import damageslab.case.measured
assert damageslab.results.result.Result is pickle.loads(b"cdamageslab.results.result\\nResult\\n.")
assert damageslab.case.floor.Floor and damageslab.case.measured.read_curve and not hasattr(damageslab, "nothing")
"""
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)
