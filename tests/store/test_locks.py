"""A result that cannot be opened is not thereby damaged. The errors are those that h5py's users report."""

import errno
import shutil
from pathlib import Path

import h5py
import pytest
from slabs import small

from damageslab.case.read import case_data
from damageslab.runtime.errors import InUse
from damageslab.studies import batching, sweep

LOCK = "Unable to synchronously open file (unable to lock file, errno = {}, error message = '{}'{})"
ERRORS = {
    "Windows": (OSError(0, LOCK.format(0, "No error", ", Win32 GetLastError() = 33")), "locked by another program"),
    "NFS": (OSError(errno.ENOLCK, LOCK.format(errno.ENOLCK, "No locks available", "")), "HDF5_USE_FILE_LOCKING"),
    "NFS, failing": (OSError(errno.EIO, LOCK.format(errno.EIO, "Input/output error", "")), "cannot be locked"),
    "no number": (OSError(LOCK.format(errno.EAGAIN, "Resource temporarily unavailable", "")), "locked by another"),
    "a lost drive": (OSError(errno.ESTALE, "Unable to synchronously open file"), "Check its drive"),
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "results/format-1", tmp_path / "runs/a")


def fail_with(error, monkeypatch):
    def refuse(*arguments, **keys):
        raise error

    monkeypatch.setattr(h5py, "File", refuse)


@pytest.mark.parametrize("system", ERRORS)
def test_a_study_leaves_a_result_that_the_system_withholds(system, folder, monkeypatch):
    error, message = ERRORS[system]
    fail_with(error, monkeypatch)
    with pytest.raises(InUse, match=message):
        sweep.is_done(small(), folder, figures=False)
    assert (folder / "results.h5").exists()


def test_a_worker_does_not_wait_for_a_drive_without_locks(folder, monkeypatch):
    fail_with(ERRORS["NFS"][0], monkeypatch)
    monkeypatch.setattr(batching, "analyse", lambda case, folder, **keys: sweep.Result(Path(folder)))
    monkeypatch.setattr(batching.time, "sleep", lambda seconds: pytest.fail("it waited"))
    assert "HDF5_USE_FILE_LOCKING" in sweep.run_case(case_data(small()), str(folder), "cpu", figures=False)


@pytest.mark.parametrize("kept", [0, 3000])
def test_a_result_that_is_cut_short_is_still_moved_aside(kept, folder, tmp_path):
    (folder / "results.h5").write_bytes((folder / "results.h5").read_bytes()[:kept])
    assert not sweep.is_done(small(), folder, figures=False)
    assert (tmp_path / "superseded/a.1/results.h5").exists()
