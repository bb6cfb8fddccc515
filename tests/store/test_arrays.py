import h5py
import numpy as np
import pytest

from damageslab.store.hdf5 import new_hdf5, small_hdf5, write_arrays, write_numbers


@pytest.mark.parametrize("kind", [np.float32, np.float64, np.int64, bool])
def test_plain_hdf5_reads_back_any_array(tmp_path, kind):
    rng = np.random.default_rng(0)
    shapes = [(0,), (3,), (4, 5), (3, 8, 700)]
    arrays = {f"group/{n}": (9 * rng.normal(size=shape)).astype(kind).T for n, shape in enumerate(shapes)}
    numbers = {"load": 0.1, "iterations": 7}
    for create in (new_hdf5, small_hdf5):  # the second reuses the first's settings
        with create(path := tmp_path / f"{create.__name__}.h5") as file:
            write_arrays(file, arrays)
            write_numbers(file["group"], numbers)
        with h5py.File(path) as file:
            for name, number in numbers.items():
                np.testing.assert_array_equal(file["group"].attrs[name], number, strict=True)
            for name, array in arrays.items():
                np.testing.assert_array_equal(file[name][()], array, strict=True)
            assert file["group/3"].compression == "gzip"
