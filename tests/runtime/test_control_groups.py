"""Memory limits, from mock files that are laid out as the kernel's documentation describes them."""

from types import SimpleNamespace

import psutil
import pytest

from damageslab.runtime import control_groups
from damageslab.runtime.resources import memory_available

GB, UNLIMITED = 10**9, 9223372036854771712
UNIFIED = "35 24 0:30 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate"
SEPARATE = "41 32 0:36 {} {} rw,nosuid shared:17 - cgroup cgroup rw,memory"
HOSTS = {
    "a container": ("0::/", UNIFIED, {"sys/fs/cgroup/memory.max": 2 * GB}, 2),
    "a job whose step has no limit of its own": (
        "0::/slurm/job_7/step_0",
        UNIFIED,
        {
            "sys/fs/cgroup/slurm/memory.max": 50 * GB,
            "sys/fs/cgroup/slurm/job_7/memory.max": 3 * GB,
            "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max",
            "sys/fs/cgroup/slurm/job_8/memory.max": GB,
        },
        3,
    ),
    "a job in version 1": (
        "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/",
        SEPARATE.format("/", "/cgroup/memory"),
        {
            "cgroup/memory/memory.limit_in_bytes": UNLIMITED,
            "cgroup/memory/other/memory.limit_in_bytes": GB,
            "cgroup/memory/slurm/job_7/memory.limit_in_bytes": 4 * GB,
            "cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED,
        },
        4,
    ),
    "a group within a container in version 1": (
        "4:memory:/docker/abc/inner",
        SEPARATE.format("/docker/abc", "/sys/fs/cgroup/memory"),
        {"sys/fs/cgroup/memory/inner/memory.limit_in_bytes": 5 * GB},
        5,
    ),
    "a limit above what the container sees": (
        "4:memory:/pod/abc",
        SEPARATE.format("/pod/abc", "/sys/fs/cgroup/memory"),
        {
            "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED,
            "sys/fs/cgroup/memory/memory.stat": f"cache 4096\nhierarchical_memory_limit {6 * GB}",
        },
        6,
    ),
    "no list of mounts": ("", "", {"sys/fs/cgroup/memory/memory.limit_in_bytes": 7 * GB}, 7),
    "no limit": ("0::/user", UNIFIED, {"sys/fs/cgroup/user/memory.max": "max"}, 64),
}


@pytest.mark.parametrize("host", HOSTS)
def test_the_memory_is_that_of_the_tightest_group(host, tmp_path, monkeypatch):
    groups, mounts, files, gigabytes = HOSTS[host]
    for name, content in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(control_groups, "SYSTEM_ROOT", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB))
    monkeypatch.setattr(psutil, "Process", object)  # a system without the shell's limits
    assert memory_available() == gigabytes * GB
