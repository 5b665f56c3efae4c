"""Every task, and the table of jobs behind them, with no broker."""

import os
import time
from contextlib import nullcontext

import pytest

import aerotour
from testbed.running import cli, contents, search_keys, sql
from tourdb.queue import jobs, scheduler
from workers.analyses import kinds, running
from workers.analyses.base import Case, Outcome, Study
from workers.analyses.requests import AnalysisRequest
from workers.analyses.tours.free_return import KIND, Inputs
from workers.database import open_database
from workers.runtime import execution
from workers.runtime.broker import client
from workers.searches import exact, shards

SEARCH = search_keys("Earth Mars Earth", "2017-12-01", "2018-02-15", [6.3, 6.6], 530)


class Post:
    """Stands where Redis would."""

    def __init__(self, app):
        self.app, self.messages = app, []

    def send(self, name, arguments, queue, **_):
        self.messages.append((queue, name, arguments))

    def deliver_all(self):
        while self.messages:
            _, name, arguments = self.messages.pop(0)
            self.app.tasks[name].run(*arguments)

    def run(self, name, *arguments):
        self.app.tasks[f"aerotour.{name}"].run(*arguments)


@pytest.fixture
def post(db, monkeypatch):
    from workers.celery import app

    post = Post(app)
    monkeypatch.setattr(client, "make_app", lambda _: app)
    monkeypatch.setattr(app, "send_task", post.send)
    monkeypatch.setattr(app.amqp, "Producer", lambda *_, **__: None)
    monkeypatch.setattr(client.Broker, "_connection", lambda _: nullcontext())
    monkeypatch.setattr(client, "_queue_length", lambda _, queue: sum(queue == sent[0] for sent in post.messages))
    monkeypatch.setattr(exact, "_SHARD_ARCS", 3000)
    monkeypatch.setattr(exact, "_SHARD_SECONDS", 600)  # or a shard that compiles would hand on its work
    return post


def test_a_search_and_its_follow_ups_travel_as_ids_on_separate_queues(post):
    post.run("submit", SEARCH | {"follow_up": [{"kind": "free-return"}]})
    assert len(post.messages) > 3
    assert {(queue, name, type(job)) for queue, name, (job,) in post.messages} == {
        ("searches", "aerotour.run_shard", int)
    }
    for _, _, (job_id,) in [post.messages.pop() for _ in list(post.messages)] * 2:
        post.run("run_shard", job_id)
    assert [message[:2] for message in post.messages] == [("analyses", "aerotour.run_analysis")]
    post.deliver_all()
    assert aerotour.status(1).status == "done"
    assert {analysis.tour_id for analysis in aerotour.analyses(search=1)} == set(aerotour.pareto(1)["id"])
    assert contents(1) == contents(aerotour.search(SEARCH, jobs=1).id)


def test_a_submit_message_delivered_twice_starts_one_search(post):
    for task_id in ("first", "first", "second"):
        post.app.tasks["aerotour.submit"].apply([SEARCH], task_id=task_id, throw=True)
    assert len(aerotour.searches()) == 2


def test_follow_ups_that_cannot_be_planned_fail_their_own_search_only(post, monkeypatch):
    post.run("submit", SEARCH | {"follow_up": [{"kind": "free-return"}]})
    post.run("submit", SEARCH)
    with monkeypatch.context() as broken:
        broken.setattr(AnalysisRequest, "plan", lambda *_: 1 / 0)
        post.deliver_all()
    first, second = aerotour.searches()
    assert (first.status, second.status) == ("failed", "done") and "ZeroDivision" in first.failures[0]
    resumed = aerotour.resume(1, queue=False, jobs=1)
    assert (resumed.status, resumed.failures) == ("done", ()) and resumed.analyses_done


def test_the_submit_task_refuses_bad_input(post):
    with pytest.raises(aerotour.InputError, match="max_tof_days"):
        post.run("submit", SEARCH | {"max_tof_days": -1})
    assert not aerotour.searches()


def test_recovery_sends_again_only_what_was_lost(post):
    post.run("submit", SEARCH)
    sent = list(post.messages)
    post.run("sweep")
    assert post.messages == sent
    with open_database().write() as connection:  # a worker takes the first and dies; the second is dropped
        jobs.claim(connection, sent[0][2][0], lease_s=-1)
    del post.messages[:2]
    post.run("sweep")
    assert sorted(post.messages) == sorted(sent)


def test_a_worker_that_was_given_up_on_stores_nothing_twice(post):
    post.run("submit", SEARCH)
    database = open_database()
    with database.write() as connection:
        job = jobs.claim(connection, 3, lease_s=-1)
    late = shards.run(database, job)
    post.run("sweep")
    post.deliver_all()
    before = contents(1)
    with database.write() as connection:
        late(connection)
    assert contents(1) == before == contents(aerotour.search(SEARCH, jobs=1).id)


def failing_first_shard(database, job):
    if job.work["first"] == 0:
        raise RuntimeError("cannot reach postgresql://me:hunter2@db/x")
    return shards.run(database, job)


def test_a_job_that_always_fails_does_not_hold_up_the_rest(post, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setitem(execution._RUNNERS, jobs.SHARD, failing_first_shard)
        post.run("submit", SEARCH)
        post.deliver_all()
    search = aerotour.status(1)
    assert (search.status, search.shards_done) == ("failed", search.shards - 1)
    assert search.failures == ("1 shard job(s) failed: RuntimeError: cannot reach postgresql://me:***@db/x",)
    assert sql("SELECT max(attempts) FROM jobs") == [(jobs.MAX_ATTEMPTS,)]
    assert aerotour.resume(1, queue=False, jobs=1).status == "done"


def test_a_job_that_kills_its_local_process_fails_alone(monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 3000)
    monkeypatch.setitem(
        execution._RUNNERS, jobs.SHARD, lambda db, job: shards.run(db, job) if job.work["first"] else os._exit(1)
    )
    search = aerotour.search(SEARCH, jobs=2)
    assert (search.status, search.shards_done) == ("failed", search.shards - 1) and "died" in search.failures[0]


def test_messages_for_a_deleted_search_do_nothing(post):
    post.run("submit", SEARCH)
    aerotour.delete(1)
    post.deliver_all()
    assert sql("SELECT count(*) FROM tours") == [(0,)]


def test_an_analysis_that_raises_fails_alone_and_can_be_run_again(db, monkeypatch):
    aerotour.search(SEARCH, jobs=1)
    run = KIND.run
    with monkeypatch.context() as broken:
        broken.setattr(KIND, "run", lambda inputs, subject: run(inputs, subject) if subject.tour.id > 1 else 1 / 0)
        first = aerotour.analyze({"kind": "free-return"}, search=1, select="all", sort="id", jobs=1)
    assert [analysis.status for analysis in first[:2]] == ["failed", "ok"] and "ZeroDivision" in first[0].reason
    second = aerotour.analyze({"kind": "Free-Return"}, search=1, select="all", sort="id", jobs=1)
    assert second[0].status == "ok" and second[1:] == first[1:] and len(aerotour.analyses()) == len(first)


class Counting(Study):
    inputs, figures = Inputs, ("total",)

    def parts(self, inputs):
        return 3

    def fly(self, inputs, subject, part):
        return [Case("law", 2 * part + k, "ok", float(part), None, None, float("nan"), {}) for k in range(2)]

    def summarise(self, inputs, subject, cases):
        return Outcome("ok", figures={"total": sum(case.delta_v_m_s for case in cases)})


def test_a_study_is_summed_once_from_its_parts(db, monkeypatch):
    monkeypatch.setattr(kinds, "get", lambda _: Counting())
    (study,) = aerotour.analyze({"kind": "free-return"}, jobs=2)
    assert study.results == {"total": 6} and [case["number"] for case in aerotour.cases(study.id)] == list(range(6))


@pytest.mark.parametrize("is_resumed", [False, True])
def test_a_study_that_an_earlier_release_began_is_flown_afresh_when_asked_for(post, monkeypatch, is_resumed):
    monkeypatch.setattr(kinds, "get", lambda _: Counting())
    (study,) = aerotour.analyze({"kind": "free-return"}, queue=True)
    post.run("run_analysis", *post.messages.pop()[2])
    sql("UPDATE analyses SET version = '0.1.0'"), sql("UPDATE cases SET delta_v_m_s = 100")
    if is_resumed:
        assert aerotour.resume_analysis(study, queue=False, jobs=1).results == {"total": 206}
    (again,) = aerotour.analyze({"kind": "free-return"}, jobs=1)
    assert (again.id, again.results) == (study.id, {"total": 6})


def failing_second_part(database, job):
    return 1 / 0 if job.work["part"] == 1 else running.run(database, job)


def test_a_follow_up_whose_job_keeps_failing_fails_its_search_and_is_resumed(post, monkeypatch):
    monkeypatch.setattr(kinds, "get", lambda _: Counting())
    with monkeypatch.context() as broken:
        broken.setitem(execution._RUNNERS, jobs.ANALYSIS, failing_second_part)
        post.run("submit", SEARCH | {"follow_up": [{"kind": "free-return", "select": 1}]})
        post.deliver_all()
    assert aerotour.status(1).status == aerotour.analysis(1).status == "failed"
    resumed = aerotour.resume(1, queue=False, jobs=1)
    assert (resumed.status, resumed.failures, aerotour.analysis(1).results) == ("done", (), {"total": 6})
    assert len(aerotour.cases(1)) == 6


@pytest.mark.slow
def test_a_stand_alone_study_shows_in_status_and_is_cancelled_and_resumed(post, monkeypatch):
    monkeypatch.setattr(kinds, "get", lambda _: Counting())
    (study,) = aerotour.analyze({"kind": "free-return"}, queue=True)
    post.run("run_analysis", *post.messages.pop()[2])
    (shown,) = aerotour.health().analyses
    assert (shown.id, shown.status, shown.jobs_done, shown.jobs, shown.health) == (1, "running", 1, 3, "unattended")
    assert "cancelled" in cli("cancel", "--analysis", study.id).stderr
    post.deliver_all()
    assert len(aerotour.cases(study)) == 2 and "free-return  cancelled  1/3" in cli("status").stdout
    assert aerotour.resume_analysis(study).status == "pending"
    post.deliver_all()
    assert aerotour.analysis(study).results == {"total": 6} and aerotour.health().analyses == ()
    assert aerotour.cancel_analysis(study).status == "ok"


def test_a_small_search_does_not_wait_for_a_large_one(post, monkeypatch):
    monkeypatch.setattr(client, "_MOST_MESSAGES", 4)
    post.run("submit", SEARCH | {"max_tof_days": 900})
    post.run("run_shard", *post.messages.pop(0)[2])
    with open_database().write() as connection:  # a second worker is busy with it
        scheduler.claim_next(connection, [jobs.SHARD], lease_s=30)
    post.run("submit", search_keys("Earth Mars", "2020-07-20", "2020-07-22"))
    assert len(post.messages) == 4
    for _ in range(aerotour.status(2).shards):
        post.run("run_shard", *post.messages.pop(0)[2])
    large, small = aerotour.searches()
    assert (small.status, large.shards_done) == ("done", 1) and large.jobs_waiting > 4


def test_on_one_core_parties_share_time_and_not_jobs(db):
    seconds, clock, spent = {1: 5.0, 2: 0.25, 3: 1.0}, 0.0, dict.fromkeys((1, 2, 3), 0.0)
    with open_database().write() as connection:
        for party in seconds:
            jobs.add(connection, None, jobs.ANALYSIS, [{"analyses": [party]}] * 150, queued=True)
        while clock < 60:
            job = scheduler.claim_next(connection, [jobs.SHARD, jobs.ANALYSIS], lease_s=30)
            (party,) = job.work["analyses"]
            times = f"claimed_unix_s = {1e9 + clock}, ended_unix_s = {1e9 + clock + seconds[party]}"
            connection.exec_driver_sql(f"UPDATE jobs SET status = 'done', {times} WHERE id = {job.id}")
            clock, spent[party] = clock + seconds[party], spent[party] + seconds[party]
    assert min(spent.values()) > 10, spent  # by round robin, the shortest jobs would get 2.4 s


def test_another_databases_messages_are_passed_on_with_an_error(post, monkeypatch, caplog):
    post.run("submit", SEARCH)
    sent, theirs = list(post.messages), open_database()
    monkeypatch.setenv("AEROTOUR_DB", "another.db")
    monkeypatch.setattr(time, "sleep", lambda _: None)
    origin = {"identity": theirs.identity, "name": theirs.name, "sent_unix_s": time.time()}
    task = post.app.tasks["aerotour.run_shard"]
    assert task.apply(post.messages.pop()[2], headers={client.ORIGIN: origin}).state == "IGNORED"
    assert post.messages == sent and "belong to another database" in caplog.text and "another.db" in caplog.text
