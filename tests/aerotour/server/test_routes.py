"""Each route must give what the Python API gives."""

import csv
import io
import json
import tomllib
from dataclasses import asdict
from pathlib import Path

import psutil
import pytest

import aerotour
from testbed.running import REFERENCE, ROOT, contents, search_keys
from testbed.servers import until
from testbed.serving import client_of, run_jobs, serve_command, served
from workers.searches import exact

FILE = REFERENCE / "evme-2021.toml"
RETURNS = search_keys("Earth Mars Earth", "2017-12-15", "2018-02-15", [6.3, 6.6], 530)


def every_row(client, path, **options):
    rows, offset = [], 0
    while offset is not None:
        page = client.get(path, params=options | {"limit": 7, "offset": offset}).raise_for_status().json()
        rows, offset = rows + page["items"], page["next_offset"]
    return rows


@pytest.mark.slow
def test_a_search_as_toml_or_json_and_its_tours_in_pages(db):
    with served() as client:
        as_json = json.dumps(tomllib.loads(FILE.read_text()), default=str)
        for body in (FILE.read_text().encode("utf-16"), as_json):
            made = client.post("/searches", content=body)
            assert made.status_code == 201 and made.json()["status"] == "running"
        run_jobs()
        assert client.get(made.headers["location"]).json() == asdict(aerotour.status(2)) | {"failures": []}
        assert contents(1) == contents(2) == contents(aerotour.search(FILE, jobs=1).id)
        assert [row["id"] for row in every_row(client, "/searches", newest_first=True)] == [3, 2, 1]

        for route, options in (
            ("tours", {}),
            ("tours", {"where": ["tof_days < 640", "launch_date > 2021-11-01"], "sort": "-c3_km2_s2"}),
            ("routes", {}),
            ("routes", {"where": "tof_days < 640"}),
            ("pareto", {}),
            ("pareto", {"minimize": "entry_speed_km_s", "maximize": "launch_date"}),
        ):
            rows, table = every_row(client, f"/searches/1/{route}", **options), getattr(aerotour, route)(1, **options)
            assert rows and [(row["id"], row["tof_days"]) for row in rows] == table[["id", "tof_days"]].tolist()
        assert list(rows[0]) == list(table.dtype.names) and rows[0]["e_star"] is None
        sheet = client.get("/searches/1/tours?format=csv&limit=5")
        assert len(list(csv.DictReader(io.StringIO(sheet.text)))) == 5 == int(sheet.headers["next-offset"])

        tour = client.get(f"/tours/{rows[0]['id']}").json()
        assert [stop["body"] for stop in tour["encounters"]] == ["Earth", "Venus", "Mars", "Earth"]
        for form in ("oem", "csv", "json"):
            file = client.get(f"/tours/{tour['id']}/export", params={"format": form, "step_days": 20})
            assert file.text == aerotour.export(tour["id"], format=form, step_days=20)
            assert file.headers["content-disposition"] == f'attachment; filename="tour-{tour["id"]}.{form}"'
        assert client.get("/tours/1/export?format=spk").content.startswith(b"DAF/SPK")
        for_skyfield = Path(aerotour.export(1, "tour.bsp", spk_type=2)).read_bytes()
        assert client.get("/tours/1/export?format=spk&spk_type=2").content == for_skyfield
        assert "no n-body trajectory yet" in client.get("/tours/1/export?n_body=true").text and not aerotour.analyses()


def test_cancel_resume_and_delete_and_no_answer_outlives_its_search(client, monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 3000)
    assert client.post("/searches?dry_run=true", json=RETURNS).json() == aerotour.check(RETURNS) | {"warnings": []}
    assert client.post("/searches", json=RETURNS).json()["id"] == 1
    health = client.get("/health").json()
    assert health["status"] == "unattended" and health["queue_depth"]["searches"] == aerotour.status(1).shards
    while not aerotour.status(1).tours:
        run_jobs(1)
    assert client.post("/searches/1/cancel").json()["status"] == "cancelled"
    so_far = every_row(client, "/searches/1/tours")
    assert client.post("/searches/1/resume").json()["status"] == "running"
    run_jobs()
    assert 0 < len(so_far) < len(every_row(client, "/searches/1/tours")) == aerotour.status(1).tours
    assert "<h1>Earth-Mars-Earth</h1>" in client.get("/searches/1/report?where=tof_days<500").text
    assert client.delete("/searches/1").status_code == 204
    gone = client.get("/searches/1/tours?limit=7&offset=0")
    assert (gone.status_code, gone.json()) == (404, {"detail": "there is no search 1"})


def test_analyses_are_queued_cancelled_resumed_and_join_the_tours(client):
    search = aerotour.search(RETURNS, jobs=1)
    queued = client.post("/analyses?search=1&select=2", content='kind = "free-return"').json()["items"]
    assert [one["status"] for one in queued] == ["pending"] * 2
    front = "/searches/1/pareto?maximize=min_sun_distance_au"
    assert client.get(front).json()["items"] == []
    assert client.post("/analyses/1/cancel").json()["status"] == "cancelled"
    assert client.post("/analyses/1/resume").json()["status"] == "pending"
    run_jobs()
    assert client.get("/analyses/1").json() == asdict(aerotour.analysis(1)) and aerotour.analysis(1).status == "ok"
    assert [one["id"] for one in every_row(client, "/analyses", search=1, kind="free-return")] == [1, 2]
    page = client.get(front).json()
    assert len(page["items"]) == 1 and f"Only 2 of {search.tours} tours" in page["warnings"][0]
    assert client.get("/analyses/1/cases").json()["items"] == []


def test_faults_and_warnings_are_worded_as_on_the_command_line(client):
    for body, cause in (
        ("path = [“Earth”, “Mars”]", "line 1, `path = [“Earth”, “Mars”]`: it has curly quotes"),
        (json.dumps(RETURNS | {"max_tof": 3}), "did you mean 'max_tof_days'?"),
        ('{"path": [],\n}', "no comma before }"),
        ('{"path": 1, "path": 2}', "'path' is given twice"),
        (json.dumps(RETURNS | {"name": "\ud800"}), "is not text"),
        ("{" + '"a":{' * 5000, "nested too deeply"),
        ("", "the body is empty"),
    ):
        refused = client.post("/searches", content=body)
        assert refused.status_code == 422 and cause in refused.json()["detail"]
    assert aerotour.searches() == []
    commas = 'path=["Earth","Mars"]\nmax_tof_days=300\nlaunch={start=2020-07-20, end=2020-07-20, vinf_km_s=[3,25, 3,5]}'
    assert "decimal commas" in client.post("/searches", content=commas).json()["warnings"][0]
    assert "min: is not an option" in client.get("/searches/1/pareto?min=tof_days").json()["detail"]
    assert "cannot read the filter" in client.get("/searches/1/tours?where=1;DROP TABLE tours").json()["detail"]


def test_with_a_broker_jobs_are_left_to_celery_and_an_outage_is_a_503(redis):
    with served(broker=redis.url) as client:
        assert client.post("/searches", json=RETURNS).json()["shards"] == redis.client.llen("searches")
        redis.stop()
        refused = client.post("/searches", json=RETURNS)
        assert refused.status_code == 503 and "s3cret" not in refused.text and len(aerotour.searches()) == 1


@pytest.mark.slow
def test_one_command_is_a_whole_service_that_replaces_its_worker_and_leaves_none(monkeypatch):
    monkeypatch.delenv("AEROTOUR_BROKER")
    with serve_command("--jobs", 1) as (server, url), client_of(url) as client:
        (first,) = until(lambda: aerotour.health().workers, pause_s=0.2)
        psutil.Process(int(first.name.partition("@")[0])).kill()
        client.post("/searches", content=FILE.read_bytes())
        until(lambda: client.get("/searches/1").json()["status"] == "done", pause_s=0.3)
        assert client.get("/searches/1").json()["tours"] == 69
        family = server.children(recursive=True)
        server.terminate()
        assert server.wait(20) == 0
        until(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in family), 20)


def test_the_manual_lists_every_route(client):
    manual = (ROOT / "docs/reference/http.md").read_text()
    paths = client.get("/openapi.json").json()["paths"]
    routes = [f"{verb.upper()} {path}" for path, verbs in paths.items() for verb in verbs if "/page/" not in path]
    assert len(routes) > 15 and [route for route in routes if f"`{route.replace('{id}', 'ID')}`" not in manual] == []
