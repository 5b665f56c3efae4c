"""Whatever has happened to the cache, a kernel still runs."""

import os
import shutil
import tempfile
from pathlib import Path

import numba
import pytest

from lambert.jit import folders, kernel


def double(x):
    return 2 * x


def loads_and_compilations():
    """As a new process would."""
    folders._is_usable.cache_clear()
    compiled = kernel(double)
    assert compiled(21) == 42
    return len(compiled.for_python.stats.cache_hits), len(compiled.for_python.stats.cache_misses)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("AEROTOUR_CACHE", str(tmp_path / "cache"))
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]
    return tmp_path / "cache"


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbi", 30), ("*.nbc", 0), ("*.nbc", 300)])
def test_a_damaged_file_is_made_again(cache, pattern, kept):
    (path,) = cache.rglob(pattern)
    path.write_bytes(path.read_bytes()[:kept])
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]


def test_a_folder_that_cannot_be_written_gives_way_to_a_private_one(cache, monkeypatch):
    (theirs,), make = cache.iterdir(), tempfile.TemporaryFile

    def refusing(*, dir, **options):  # modes would not stop root
        if str(dir) == str(theirs):
            raise PermissionError
        return make(dir=dir, **options)

    monkeypatch.setattr(tempfile, "TemporaryFile", refusing)
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]
    assert list(cache.with_name("tmp").rglob("*.nbi"))


def let_anyone_write(path):
    path.chmod(0o777)


def let_a_group_write(path):
    os.chown(path, -1, 54321), path.chmod(0o775)


def give_away(path):
    os.chown(path, 54321, -1)


@pytest.mark.parametrize("expose", [let_anyone_write, let_a_group_write, give_away])
@pytest.mark.parametrize("pattern", ["cache", "cache/*", "cache/*/*.nbc", "cache/*/*.nbi"])
def test_code_that_someone_else_could_have_written_is_not_loaded(cache, caplog, expose, pattern):
    if expose is not let_anyone_write and os.geteuid():
        pytest.skip("only root can give a file away")
    next(cache.iterdir()).chmod(0o755)
    (path,) = cache.parent.glob(pattern)
    expose(path)
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]
    assert list(cache.with_name("tmp").rglob("*.nbi"))
    (warning,) = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert "is ignored" in warning and f"{path}. " in warning


def test_a_cache_that_is_made_under_any_umask_is_trusted(cache, monkeypatch, caplog):
    monkeypatch.setenv("AEROTOUR_CACHE", str(cache / "new" / "deep"))
    before = os.umask(0)
    try:
        assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]
    finally:
        os.umask(before)
    assert list((cache / "new").rglob("*.nbi")) and "ignored" not in caplog.text


def test_with_no_folder_at_all_it_compiles_each_time(cache, monkeypatch):
    shutil.rmtree(cache), cache.write_text("in the way")
    monkeypatch.setattr(folders, "_private_temporary_folder", lambda: None)
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (0, 1)]


def test_code_that_was_filed_under_another_signature_is_not_run(cache):
    """As when two processes save at once."""
    assert kernel(double)(0.25) == 0.5
    for_integers, for_floats = sorted(cache.rglob("*.nbc"))
    for_integers.write_bytes(for_floats.read_bytes())
    assert [loads_and_compilations() for _ in range(2)] == [(0, 1), (1, 0)]


def test_the_key_is_the_content_of_a_file_and_of_its_imports(tmp_path, monkeypatch):
    def key(checkout, constant):
        (folder := tmp_path / checkout / "lambert").mkdir(parents=True)
        (folder / "constants.py").write_text(f"MU = {constant}")
        (folder / "kernels.py").write_text("from lambert.constants import MU")
        monkeypatch.setattr(folders, "_ROOT", str(folder.parent))
        return folders.fingerprint(str(folder / "kernels.py"))

    monkeypatch.setattr(folders, "imported_at", float("inf"))
    assert key("here", 1) == key("there", 1) != key("edited", 2)


def test_a_file_that_changes_under_a_running_process_is_not_cached(cache):
    Path("upgraded.py").write_text("MU = 2")
    assert folders.to_write("upgraded.py") is None and folders.to_write(__file__)


def test_a_users_own_functions_are_cached_as_numba_chooses(cache):
    assert not Path(numba.njit(cache=True)(double).stats.cache_path).is_relative_to(cache)
