"""Every file appears whole or not at all."""

import os
import resource
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

import aerotour
from testbed.running import COMMAND, search_keys

WRITERS = {
    **{f"t.{ending}": partial(aerotour.export, 1) for ending in ("oem", "csv", "json")},
    "report.html": partial(aerotour.report, 1),
    "tour.pdf": partial(aerotour.plot, "tour", 1),
    "grid.csv": partial(aerotour.plot, "porkchop", 1),
    "search.toml": lambda output, db: aerotour.init("search", output, force=True),
}


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    path = tmp_path_factory.mktemp("searched") / "tours.db"
    aerotour.search(search_keys("Earth Mars", "2020-07-20"), jobs=1, db=path)
    return path


@pytest.fixture
def export(searched):
    return partial(aerotour.export, 1, format="csv", db=searched)


@contextmanager
def room_for(size):
    """A write beyond it fails, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.slow
def test_a_full_disk_leaves_the_old_file_and_no_new_one(searched, name):
    WRITERS[name](name, db=searched)
    old = Path(name).read_bytes()
    for output in (name, f"new-{name}"):
        with pytest.raises(aerotour.InputError, match=f"{output}: cannot write it"), room_for(len(old) // 2):
            WRITERS[name](output, db=searched)
    assert Path(name).read_bytes() == old and list(Path().iterdir()) == [Path(name)]


@pytest.mark.parametrize("spk_type", [None, 3])
def test_wherever_room_runs_out_for_a_kernel_the_old_one_stays(export, spk_type):
    write = partial(export, "t.bsp", format="spk", **{"spk_type": spk_type} if spk_type else {})
    old = Path(write()).read_bytes()
    for size in range(0, len(old), 700):
        with pytest.raises(aerotour.InputError, match="cannot write it"), room_for(size):
            write()
        assert Path("t.bsp").read_bytes() == old
    assert Path(write()).read_bytes() == old


def test_an_interruption_leaves_the_old_file(export, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    Path("t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupted)
    with pytest.raises(KeyboardInterrupt):
        export("t.csv")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"t.csv": "old"}


def test_links_and_permissions_are_kept(export):
    real, link, dangling, usual = map(Path, ("real", "link", "dangling", "usual"))
    real.touch()
    real.chmod(0o640)
    usual.touch()
    link.symlink_to(real)
    dangling.symlink_to("new")
    assert export(link) == real.read_text() and export(dangling) == Path("new").read_text()
    assert link.is_symlink() and dangling.is_symlink()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640 and Path("new").stat().st_mode == usual.stat().st_mode


@pytest.mark.parametrize("old", ["short", "long" * 100_000], ids=["shorter", "longer"])
def test_a_hard_link_shares_the_new_contents(export, old):
    Path("one").write_text(old)
    Path("other").hardlink_to("one")
    with pytest.raises(aerotour.InputError), room_for(1000):
        export("one")
    assert Path("other").read_text() == old
    assert export("one") == Path("other").read_text()


def test_a_circle_of_links_is_refused(export):
    Path("loop").symlink_to("loop")
    with pytest.raises(aerotour.InputError, match="loop: cannot write it"):
        export("loop")


def test_a_pipe_stays_a_pipe(export):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(Path("pipe").read_text)
        assert export("pipe") == read.result() and Path("pipe").is_fifo()


@pytest.mark.slow
def test_standard_output_gets_the_states_alone_after_what_it_held(export, searched):
    Path("log").write_text("before\n")
    with Path("log").open("a") as log:
        command = [*COMMAND, "export", "1", "--format", "csv", "-o", "/dev/stdout", "--db", searched]
        subprocess.run(command, stdout=log, check=True)
    assert Path("log").read_text() == "before\n" + export()
