"""Control groups as Docker, Kubernetes and systemd lay them out, on a host with 64 cores."""

import os

import pytest

from aerotour.api.running import checked_processes
from workers.runtime import cores


def version_1(folder, quota_us):
    return {f"{folder}/cpu.cfs_quota_us": quota_us, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/", {"cpu.max": ""}, 64),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "500000 100000"}, 3),
        ("0::/pod/box", {"pod/box/cpu.max": "500000 100000", "other/cpu.max": "100000 100000"}, 5),
        ("5:memory:/a\n4:cpu,cpuacct:/docker/abc\n0::/", version_1("cpu,cpuacct", 400_000), 4),
        ("4:cpuacct,cpu:/batch", version_1("cpu/batch", 600_000) | version_1("cpu", -1), 6),
        ("4:cpu:/\n3:cpuset:/small", version_1("cpu", -1) | version_1("cpu/small", 100_000), 64),
        (None, {}, 64),
    ],
)
def test_there_is_one_process_for_each_core_of_the_quota(memberships, files, expected, tmp_path, monkeypatch):
    for name, text in (files | ({"memberships": memberships} if memberships else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cores, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (checked_processes(None), checked_processes(7)) == (expected, 7)
