"""A program that uses aerotour as a library keeps its process as it was, and may call it from a pool of its own."""

import multiprocessing
import subprocess
import sys

import pytest

import aerotour
from testbed.running import EXAMPLES, contents, search_keys, sql
from workers.searches import exact

SEARCH = search_keys("Earth Mars Earth", "2017-12-01", "2018-02-15", [6.3, 6.6], 530)
PROGRAM = f"""
import gc, locale, logging, multiprocessing, os, pprint, random, signal, socket, sys, threading, warnings
import casadi, celery, matplotlib, numba, numpy, psutil
# What the import of another library changes is that library's own affair.
import clarabel, erfa, matplotlib.figure, moocore, plotly, scipy.integrate, scipy.optimize, scipy.stats, spiceypy
import redis, sqlalchemy

def state():
    ours = logging.getLogger("aerotour")
    return dict(
        signals={{number: signal.getsignal(number) for number in signal.valid_signals()}},
        logging=[(log.level, list(log.handlers), list(log.filters), log.propagate) for log in (logging.root, ours)],
        log_switches=(logging.root.manager.disable, logging.getLoggerClass(), ours.disabled),
        warnings=(list(warnings.filters), warnings.showwarning),
        environment=dict(os.environ),
        start_method=multiprocessing.get_start_method(allow_none=True),
        children=(multiprocessing.active_children(), psutil.Process().children(recursive=True)),
        threads=threading.enumerate(),
        matplotlib=(matplotlib.get_backend(), dict(matplotlib.rcParams), "matplotlib.pyplot" in sys.modules),
        numpy=(numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state()[1].tolist()),
        numba={{name: value for name, value in vars(numba.config).items() if name.isupper()}},
        casadi=getattr(casadi.GlobalOptions, "getNumpyMode", int)(),
        gc=(gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        celery=(celery.current_app.main, dict(celery.current_app.conf.changes), sorted(celery.current_app.tasks)),
        random=random.getstate(),
        interpreter=(list(sys.path), sys.getrecursionlimit(), sys.getswitchinterval(), sys.excepthook),
        streams=[(stream, stream.errors) for stream in (sys.stdout, sys.stderr)],
        process=(os.getcwd(), os.nice(0), locale.setlocale(locale.LC_ALL), socket.getdefaulttimeout()),
    )

theirs = celery.Celery("theirs")
matplotlib.use("svg")
matplotlib.rcParams["lines.linewidth"] = 7
signal.signal(signal.SIGTERM, print)
gc.set_threshold(60_000)
getattr(casadi.GlobalOptions, "setNumpyMode", int)(1)
numpy.seterr(all="raise")
state()
before = state()

import aerotour
from workers.searches import exact
exact._SHARD_ARCS = 3000
search = aerotour.search({SEARCH!r}, jobs=2)
results = aerotour.analyze({{"kind": "n-body"}}, tour=aerotour.pareto(search)[0], jobs=1)
results += aerotour.analyze({str(EXAMPLES / "mars-min-e-star.toml")!r}, jobs=1)
launch = dict(start="2020-07-01 UTC", end="2020-08-01", max_c3_km2_s2=20)
optimised = aerotour.search(dict(path=["Earth", "Mars"], max_tof_days=300, launch=launch), jobs=1)
assert [one.status for one in (search, optimised, *results)] == ["done", "done", "ok", "ok"], (optimised, results)
aerotour.plot("tour", 1), aerotour.plot("search", search, figure=True), aerotour.report(search)
aerotour.export(1, "tour.bsp")
aerotour.cancel(aerotour.submit({SEARCH!r}))

after = state()
changed = {{name: (before[name], after[name]) for name in before if before[name] != after[name]}}
assert not changed, pprint.pformat(changed)
"""


@pytest.mark.slow
def test_the_callers_process_is_left_as_it_was(redis):
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def search_and_analyse(jobs):
    search = aerotour.search(SEARCH | {"follow_up": [{"kind": "free-return"}]}, jobs=jobs)
    return search.status, search.analyses_done > 0


@pytest.mark.slow
def test_a_search_runs_in_a_child_of_the_callers_own_pool(monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 3000)
    expected = contents(aerotour.search(SEARCH, jobs=1, db="alone.db").id, "alone.db")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(search_and_analyse, [None, 2]) == [("done", True)] * 2
    assert contents(1) == contents(2) == expected and aerotour.status(1).shards > 1


def test_an_error_in_the_callers_callback_leaves_the_search_ready_to_resume():
    with pytest.raises(ZeroDivisionError):
        aerotour.search(SEARCH, jobs=1, progress=lambda _: 1 / 0)
    assert sql("SELECT status FROM searches") == [("interrupted",)]
    assert aerotour.resume(1, jobs=1).status == "done"
