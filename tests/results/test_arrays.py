import h5py
import numpy as np
import pytest

from damageslab.results.store import new_hdf5, write_arrays


@pytest.mark.parametrize("kind", [np.float32, np.float64, np.int64, bool])
def test_plain_hdf5_reads_back_any_array(tmp_path, kind):
    rng = np.random.default_rng(0)
    shapes = [(0,), (3,), (4, 5), (3, 8, 700)]
    arrays = {f"group/{n}": (9 * rng.normal(size=shape)).astype(kind).T for n, shape in enumerate(shapes)}
    for path in (tmp_path / "first.h5", tmp_path / "second.h5"):  # the second reuses the first's settings
        with new_hdf5(path) as file:
            write_arrays(file, arrays)
        with h5py.File(path) as file:
            for name, array in arrays.items():
                np.testing.assert_array_equal(file[name][()], array, strict=True)
            assert file["group/3"].compression == "gzip"
