"""A warning about a request goes with its result, for whoever reads that later."""

from html import escape
from pathlib import Path

import pytest

import aerotour
from testbed.running import cli, search_keys

TWO_MISTAKES = """path = ["Earth", "Mars"]
max_tof_days = 300
launch = { start = 2028-11-01, end = 2028-11-02, vinf_km_s = [3,25, 3,5] }
"""
HOME_AGAIN = search_keys("Earth Mars Earth", "2018-01-01", "2018-01-03", [6.3, 6.6], 530)


@pytest.mark.slow
def test_a_files_warnings_stay_with_its_search(db, caplog):
    Path("typed.toml").write_text(TWO_MISTAKES)
    aerotour.search("typed.toml", jobs=1)
    commas, too_fast = logged = caplog.messages
    assert "decimal commas" in commas and "If you meant a C3 of 25" in too_fast
    aerotour.submit("typed.toml", broker="none")
    aerotour.search(HOME_AGAIN, jobs=1)
    done, queued, sound = aerotour.searches()
    assert done.message.splitlines()[-2:] == queued.message.splitlines()[-2:] == logged and sound.message is None
    status, report = cli("status", 1).stdout, aerotour.report(1).read_text()
    assert all(line in status and escape(line) in report for line in logged)


def test_an_analysis_that_selects_no_tour_says_that_nothing_ran(caplog):
    of_none = {"kind": "free-return", "where": "tof_days < 9"}
    search = aerotour.search(HOME_AGAIN | {"follow_up": [{"kind": "free-return"}, of_none]}, jobs=1)
    said = "free-return selects no tour, so nothing ran: no tour has tof_days < 9."
    assert search.message == f"follow_up[1]: {said}"
    assert aerotour.analyze(of_none, search=search, jobs=1) == []
    assert len(aerotour.analyze(of_none, tour=1, jobs=1)) == 1
    assert caplog.messages == [said, "where: ignored, since tour 1 is named."]
