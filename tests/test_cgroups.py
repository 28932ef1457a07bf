"""Limits of memory and cores, read from made-up trees of control groups."""

import math
import os

import pytest

from ddflux.core import TooLargeError
from ddflux.runtime import cgroups
from ddflux.runtime.memory import require_memory, usable_bytes
from ddflux.runtime.threads import thread_count

V2 = [("/", "cgroup2", "rw,nsdelegate")]
V1 = [("/", "cgroup", "rw,memory"), ("/", "cgroup", "rw,cpu,cpuacct"), ("/", "cgroup2", "rw")]
NO_LIMIT = 9223372036854771712


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """The mounts are the folders 0, 1, … of a folder with a blank in its name."""

    def make(groups, mounts, files):
        top = str(tmp_path / "c groups").replace(" ", r"\040")
        lines = ["22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw"] + [
            f"3{i} 22 0:3{i} {root} {top}/{i} rw,relatime shared:{i} - {kind} {kind} {options}"
            for i, (root, kind, options) in enumerate(mounts)
        ]
        (tmp_path / "mountinfo").write_text("\n".join(lines) + "\n")
        (tmp_path / "cgroup").write_text(groups + "\n")
        for name, content in files.items():
            file = tmp_path / "c groups" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(f"{content}\n")

    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.delenv("DDFLUX_THREADS", raising=False)
    cgroups.core_quota.cache_clear()
    yield make
    cgroups.core_quota.cache_clear()


def test_version_2_takes_the_least_along_the_ancestors_and_counts_no_cache(tree):
    files = {
        "0/slurm/job/step/memory.max": "max",
        "0/slurm/job/step/cpu.max": "max 100000",
        "0/slurm/job/memory.max": 1000,
        "0/slurm/job/memory.current": 900,
        "0/slurm/job/memory.stat": "anon 300\nfile 600\nactive_file 100\ninactive_file 400",
        "0/slurm/job/cpu.max": "125000 50000",
        "0/slurm/memory.max": 5000,
        "0/slurm/cpu.max": "600000 100000",
        "0/slurm/other/memory.max": 10,
        "0/slurm/other/cpu.max": "1000 100000",
    }
    tree("0::/slurm/job/step", V2, files)
    assert cgroups.memory_left(held=50) == 650
    assert thread_count() == 3


def test_version_1_has_a_group_for_each_controller(tree):
    files = {
        "0/memory.limit_in_bytes": NO_LIMIT,
        "0/job/memory.limit_in_bytes": 1000,
        "0/job/memory.usage_in_bytes": 1000,
        "0/job/memory.stat": "inactive_file 0\ntotal_inactive_file 700",
        "0/job/step/memory.limit_in_bytes": NO_LIMIT,
        "1/cpu.cfs_quota_us": -1,
        "1/a:b/cpu.cfs_quota_us": 5000,
        "1/a:b/cpu.cfs_period_us": 10000,
    }
    tree("5:memory:/job/step\n3:cpu,cpuacct:/a:b\n2:cpuset:/job\n0::/", V1, files)
    assert cgroups.memory_left(held=50) == 750
    assert thread_count() == 1


@pytest.mark.parametrize(
    ("groups", "mount", "files"),
    [
        ("0::/", V2[0], {"0/memory.max": 10**8}),
        ("4:memory:/box/a", ("/box/a", "cgroup", "rw,memory"), {"0/memory.limit_in_bytes": 10**8}),
        ("4:memory:/", V1[0], {"0/memory.stat": f"hierarchical_memory_limit {10**8}"}),
    ],
)
def test_a_problem_too_large_for_its_container_is_refused(tree, groups, mount, files):
    tree(groups, [mount], files)
    assert usable_bytes() == 10**8
    with pytest.raises(TooLargeError, match=r"0\.1 GB can be had"):
        require_memory(1000, 2)


def test_a_full_group_leaves_what_is_held(tree):
    tree("0::/", V2, {"0/memory.max": 1000, "0/memory.current": 1200})
    assert cgroups.memory_left(held=50) == 50


@pytest.mark.parametrize(("groups", "root"), [("", "/"), ("0::/../b", "/"), ("0::/b", "/a")])
def test_the_limits_of_other_groups_do_not_count(tree, groups, root):
    tree(groups, [(root, "cgroup2", "rw")], {"0/memory.max": 10, "0/cpu.max": "1000 100000"})
    assert cgroups.memory_left(held=0) == math.inf
    assert thread_count() == 8


def test_the_affinity_bounds_a_larger_quota(tree):
    tree("0::/", V2, {"0/cpu.max": "6400000 100000"})
    assert thread_count() == 8
