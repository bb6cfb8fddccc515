import os
import tempfile

import numpy as np
import pytest

from damageslab.runtime.process import tune_process

# Two workers share the machine, and they compile the same few kernels.
os.environ.setdefault("PJRT_NPROC", "1")
os.environ.setdefault("DAMAGESLAB_THREADS", "1")
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", tempfile.mkdtemp(prefix="damageslab-tests-"))
tune_process()


@pytest.fixture
def record_property(record_property):
    """Measured figures go to --junitxml. Workers can only send plain Python values."""
    return lambda name, value: record_property(name, np.asarray(value).tolist())
