"""Commands whose standard streams are closed or full, or have lost their reader."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

import aerotour
from testbed.running import COMMAND

pytestmark = pytest.mark.slow
SEARCH = 'path = ["Earth", "Mars"]\nmax_tof_days = 300\nlaunch = {start=2020-07-20, end=2020-07-22, vinf_km_s=4}'


def shell(arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    done = subprocess.run(f"exec {shlex.join(COMMAND)} {arguments}", shell=True, text=True, **streams)
    return done.returncode, done.stdout or "", done.stderr or ""


@pytest.fixture
def unread():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_closed_streams_are_passed_over():
    assert shell("--version >&-") == (0, "", "")
    assert shell("--version 2>&-") == (0, f"aerotour {aerotour.__version__}\n", "")
    assert shell("status 1 2>&-") == (2, "", "")
    Path("search.toml").write_text(SEARCH)
    assert shell("search search.toml <&- >&- 2>&-") == (0, "", "")
    assert aerotour.status(1).status == "done" and len(aerotour.tours(1))


def test_a_reader_that_has_left_gets_no_complaint(unread):
    assert shell("--version", stdout=unread) == (1, "", "")
    assert shell("status 1", stderr=unread) == (2, "", "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_onto_a_full_disk_fails_with_one_line():
    assert shell("--version >/dev/full") == (1, "", "aerotour: cannot write the output: No space left on device\n")
