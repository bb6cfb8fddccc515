"""Living with the machine: signals, quotas, locks and caches."""

import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from slabs import need_gmsh, small

import damageslab
from damageslab import analysis
from damageslab.runtime import cache, device, threads
from damageslab.runtime.kernel_cache import ZSTANDARD, repair
from damageslab.runtime.resources import device_memory_needed
from damageslab.studies.sweep import is_done


def test_meshing_leaves_an_ignored_hang_up_ignored():
    need_gmsh()
    program = """
import os, signal, damageslab
signal.signal(signal.SIGHUP, signal.SIG_IGN)
signal.signal(signal.SIGTERM, lambda *_: print("caught"))
damageslab.check(damageslab.load_case("balcony"))
for number in (signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM):
    os.kill(os.getpid(), number)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "caught\n"


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu.max": "20000 100000\n"}, 1),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_the_cores_follow_a_containers_quota(files, count, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(threads, "CONTROL_GROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert threads.cores() == count


def test_a_locked_result_is_called_locked_and_is_not_superseded(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "results/format-1", tmp_path / "runs/a")
    holder = "import h5py, sys; file = h5py.File(sys.argv[1], 'r+'); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder, folder / "results.h5"], **pipes) as viewer:
        viewer.stdout.readline()
        with pytest.raises(damageslab.InputError, match="locked by another program"):
            is_done(small(), folder, figures=False)
    assert damageslab.open_result(folder).finished


def test_source_that_changed_under_a_running_process_has_no_trusted_digest(tmp_path, monkeypatch):
    (source := tmp_path / "law.py").write_text("BOND = 0.3")
    monkeypatch.setattr(cache, "code_folders", lambda: [tmp_path])
    assert cache.code_digest.__wrapped__().endswith(cache.EDITED)
    os.utime(source, (0, 0))
    assert not cache.code_digest.__wrapped__().endswith(cache.EDITED)


def cut_one_short(folder, whole):
    """Return the entries that are left once one of two has been cut short."""
    for name in "ab":
        (folder / f"{name}-cache").write_bytes(whole)
    repair(folder)
    (folder / "b-cache").write_bytes(whole[:500])
    repair(folder)
    return [path.name for path in folder.glob("*-cache")]


def test_a_kernel_that_is_cut_short_is_removed(tmp_path):
    assert cut_one_short(tmp_path, zlib.compress(np.random.default_rng(0).bytes(1000))) == ["a-cache"]


@pytest.mark.parametrize("present", ["compression.zstd", "zstandard", None])
def test_a_zstandard_kernel_is_read_by_either_module_and_removed_if_there_is_none(present, tmp_path, monkeypatch):
    stand_in = SimpleNamespace(decompress=lambda content: zlib.decompress(content.removeprefix(ZSTANDARD)))
    for name in ("compression.zstd", "zstandard"):
        monkeypatch.setitem(sys.modules, name, stand_in if name == present else None)
    whole = ZSTANDARD + zlib.compress(np.random.default_rng(0).bytes(1000))
    assert cut_one_short(tmp_path, whole) == (["a-cache"] if present else [])


def test_a_device_has_its_own_memory_estimate_and_running_out_is_caught(monkeypatch):
    # The factor alone is a diagonal and an off-diagonal block for every `band` unknowns.
    assert device_memory_needed(0, 100_000, 1700) > 2 * 100_000 * 1700 * 8
    with monkeypatch.context() as patch:
        patch.setattr(device, "memory_available", lambda: 1e6)
        with pytest.raises(damageslab.InputError, match=r"device: this mesh needs about .* GB there"):
            damageslab.analyse(small(), device="jax-cpu")

    def exhausted(*_):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")

    monkeypatch.setattr(analysis, "_run", exhausted)
    with pytest.raises(MemoryError):
        damageslab.analyse(small(), device="jax-cpu")
