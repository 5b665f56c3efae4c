"""Who may ask, what a request may name, and how much it may ask for."""

import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest
from fastapi import HTTPException

import aerotour
from aerotour.server import limits, running, sharing
from testbed.running import search_keys, sql
from testbed.serving import run_jobs, served
from workers.runtime import status
from workers.runtime.cores import usable_cores

SEARCH = search_keys("Earth Mars Earth", "2018-01-01", "2018-01-10", [6.3, 6.6], 530)
STUDY = {"kind": "aerocapture-guidance", "body": "Mars", "entry": {"vinf_km_s": 3}}
TOKEN = "a-token-of-decent-length"


def every_route(client, **options):
    paths = client.get("/openapi.json", **options).json()["paths"]
    routes = [(verb, path.replace("{id}", "1")) for path, verbs in paths.items() for verb in verbs]
    return [*routes, ("get", "/openapi.json"), ("get", "/page/live/start.js"), ("get", "/page/plotly.js")]


def test_on_loopback_other_sites_and_foreign_hosts_are_refused(client):
    port = client.base_url.port
    foreign = [
        *({"Host": host} for host in ("example.org", f"example.org:{port}", "localhost.example.org", "a@localhost")),
        *({"Origin": origin} for origin in ("https://example.org", "null", f"http://127.0.0.1:{port + 1}")),
        *({"Sec-Fetch-Site": site} for site in ("cross-site", "same-site")),
    ]
    for verb, path in every_route(client):
        assert {client.request(verb, path, headers=headers, json=SEARCH).status_code for headers in foreign} == {403}
    assert aerotour.searches() == []
    for host in (f"localhost:{port}", f"[::1]:{port}", "127.0.0.1:9000"):
        ours = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
        assert client.post("/searches", headers=ours, json=SEARCH).status_code == 201
    by_a_link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert [client.get(path, headers=by_a_link).status_code for path in ("/", "/searches")] == [200, 403]


def test_with_a_token_every_route_needs_it():
    right = {"Authorization": f"Bearer {TOKEN}"}
    wrong = [
        {},
        *({"Authorization": text} for text in (TOKEN, f"Bearer {TOKEN[:-1]}", "Bearer", "Basic x", b"Basic \xe9")),
    ]
    with served(TOKEN) as client:
        for verb, path in every_route(client, headers=right):
            assert {client.request(verb, path, headers=headers, json=SEARCH).status_code for headers in wrong} == {401}
        assert aerotour.searches() == [] and "Basic" in client.get("/").headers["www-authenticate"]
        assert client.get("/", auth=("anyone", TOKEN)).status_code == 200
        assert client.get("/health", headers=right | {"Host": "tours.example.org"}).status_code == 200
        assert client.get("/health", headers=right | {"Origin": "https://example.org"}).status_code == 403


def test_a_request_can_name_no_file(client):
    table = Path("own-table.csv").resolve()
    table.write_text("altitude_km,density_kg_m3\n" + "".join(f"{10 * n},{0.02 / 3**n}\n" for n in range(16)))
    air = {"atmosphere": {"file": str(table)}}
    assert aerotour.check(STUDY | air)
    opened = []
    sys.addaudithook(lambda event, arguments: event == "open" and table.name in str(arguments[0]) and opened.append(1))
    to_a_rock = search_keys("Earth Rock", "2030-01-01")
    for path, keys in (
        ("/analyses", STUDY | air),
        ("/analyses", STUDY | {"Atmosphere": {" FILE": table.name}}),
        ("/searches", SEARCH | {"follow_up": [{"kind": "aerocapture"} | air]}),
        ("/searches", to_a_rock | {"targets": {"Rock": {"file": str(table)}}}),
        ("/searches", to_a_rock | {"targets": {"Rock": {"spk": table.name}}}),
    ):
        refused = client.post(path, json=keys)
        assert refused.status_code == 422 and "no file can be read here" in refused.json()["detail"], keys
    assert (
        client.post("/searches", json=str(table)).status_code
        == client.post("/searches", content=table.name).status_code
        == 422
    )
    assert not opened and aerotour.searches() == aerotour.analyses() == []


@pytest.mark.slow
def test_the_server_and_the_command_line_have_one_estimate(client):
    """A deep tree that the flybys thin out, which a formula puts at 10¹⁹ hours. It takes about 90 minutes."""
    keys = search_keys("Earth Venus " * 6, "2028-03-01", "2028-03-03", [6], 30_000, max_revolutions=20)
    answer, size = client.post("/searches?dry_run=true", json=keys), aerotour.check(keys)
    assert answer.status_code == 200 and answer.json() == size | {"warnings": []}
    assert 100 < size["estimated_seconds"] * usable_cores() < 4 * 3600 and size["estimated_arcs"] < 1e12
    assert client.post("/searches", json=keys).status_code == 201


def test_bodies_pages_and_the_work_of_one_request_have_limits(client):
    comment = b"#" * (limits.MAX_BODY_BYTES + 1)
    assert [client.post("/searches", content=body).status_code for body in (comment, iter([comment]))] == [413] * 2
    aerotour.search(SEARCH, jobs=1)
    vast = search_keys("Earth Neptune", "2020-01-01", "2100-01-01", [4, 7], 9000, scan_density=64)
    vast["burns"] = {"max_delta_v_km_s": 1}
    vast["via"] = {"bodies": ["Venus", "Earth", "Mars"], "max_flybys": 5}
    for refused, cause in (
        (client.post("/searches", json=vast), "hours of one core"),
        (client.post("/searches", json=SEARCH | {"max_tours": limits.MAX_TOURS + 1}), "max_tours"),
        (client.post("/analyses?search=1&select=all", json={"kind": "aerocapture-guidance", "cases": 50_000}), "jobs"),
        (client.get(f"/searches/1/tours?limit={limits.MAX_PAGE_ROWS + 1}"), "limit"),
        (client.get("/searches/1/tours", params={"where": ["id>0 and " * 200 + "id>0"] * 6}), "comparisons at most"),
        (client.get("/tours/1/export?step_days=0.001"), "100,000 steps"),
    ):
        assert refused.status_code == 422 and cause in refused.json()["detail"]
    assert len(aerotour.searches()) == 1 and aerotour.analyses() == []


def test_follow_ups_that_turn_out_too_many_are_not_queued(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JOBS", 3)
    client.post("/searches", json=SEARCH | {"follow_up": [{"kind": "refine", "select": "all"}]})
    run_jobs()
    search = aerotour.status(1)
    assert (search.status, search.analyses) == ("failed", 0) and search.tours > 3 and "limit is 3" in search.failures[0]


def test_a_client_may_leave_only_so_much_unfinished(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNFINISHED", 3)
    assert client.post("/analyses", json=STUDY).status_code == 201
    with ThreadPoolExecutor(5) as threads:
        answers = list(threads.map(lambda _: client.post("/searches", json=SEARCH).status_code, range(5)))
    assert sorted(answers) == [201, 201, 429, 429, 429]
    client.post("/searches/1/cancel")
    assert client.post("/searches", json=SEARCH).status_code == 201
    assert client.post("/searches/1/resume").status_code == 429
    client.post("/analyses/1/cancel")
    assert client.post("/searches/1/resume").status_code == 200


def test_only_a_running_searchs_readers_take_the_last_answer_while_the_next_is_made():
    answers, begun, may_end = sharing.AnswerCache(), threading.Event(), threading.Event()
    assert answers.get("front", 1, True, lambda: "first") == answers.get("front", 1, False, pytest.fail) == "first"
    with ThreadPoolExecutor() as threads:
        slow = threads.submit(answers.get, "front", 2, True, lambda: begun.set() or (may_end.wait(30) and "second"))
        begun.wait(30)
        ended = threads.submit(answers.get, "front", 3, False, lambda: "last")
        assert answers.get("front", 2, True, pytest.fail) == "first"
        may_end.set()
        assert (slow.result(), ended.result()) == ("second", "last")


def test_a_full_limit_turns_readers_away():
    limit = sharing.ConcurrencyLimit(1, 0, "reports")
    with limit.slot(), pytest.raises(HTTPException, match="429"), limit.slot():
        pass
    with limit.slot():
        pass


def test_it_listens_beyond_loopback_only_with_a_token(monkeypatch):
    monkeypatch.setattr(
        socket, "create_server", lambda address, **_: Mock(address=address)
    )  # so that nothing is opened
    for host in ("0.0.0.0", "::", ""):
        with pytest.raises(aerotour.InputError, match="needs a token"):
            running.listen(host, 8000, None)
    assert running.listen("0.0.0.0", 8000, TOKEN).address == ("0.0.0.0", 8000)
    assert running.listen("localhost", 8000, None).address == ("127.0.0.1", 8000)


def test_a_port_that_is_taken_is_named(client):
    with pytest.raises(aerotour.InputError, match=f"port {client.base_url.port}: Address already in use"):
        running.listen("127.0.0.1", client.base_url.port, None)


def test_readers_share_one_pass_for_remarks_that_are_not_stored_yet(client, monkeypatch):
    aerotour.search(SEARCH, jobs=1)
    sql("UPDATE searches SET remarks = NULL")
    passes = []
    monkeypatch.setattr(status, "_remarks", lambda *_: passes.append(time.sleep(0.2)) or ["a warning"])
    with ThreadPoolExecutor(5) as threads:
        messages = set(threads.map(lambda _: client.get("/searches/1").json()["message"], range(5)))
    assert messages == {"a warning"} and len(passes) == 1
