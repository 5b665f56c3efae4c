"""Runs the manual's code blocks, except those marked `text`, and checks their output, its files and its links."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import psycopg
import pytest

import aerotour
import lambert
from aerotour.api.analysing import size_analysis
from testbed.running import EXAMPLES, ROOT, cli, search_keys
from testbed.servers import PASSWORD, postgres_program, require
from tests.support.manual import assert_shows, blocks, examples, run_shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page_name(page):
    return str(page.relative_to(ROOT))


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=page_name)


@pytest.fixture(scope="module")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "aerotour.db"
    cli("search", EXAMPLES / "demo.toml", "--db", path)
    return path


@pytest.fixture
def demo(demo_file):
    """A folder with the examples, and the demo as search 1."""
    shutil.copytree(EXAMPLES, "examples")
    for path in demo_file.parent.iterdir():
        shutil.copy(path, path.name)


@pages_with("sh", "python")
@pytest.mark.slow
def test_commands_and_snippets_run(page, request):
    """On the demo if the page links to it, and otherwise with no database. A file's first line may name it."""
    if "he demo search](" in page.read_text():
        request.getfixturevalue("demo")
    else:
        shutil.copytree(EXAMPLES, "examples")
    for block in blocks(page, "toml"):
        if name := re.match(r"# (\S+\.toml)\n", block):
            Path(name[1]).write_text(block)
    for script, shown in examples(page, "sh"):
        assert_shows(run_shell(script), shown)
    if snippets := examples(page, "python"):
        code, shown = zip(*snippets, strict=True)
        done = subprocess.run([sys.executable, "-c", "\n".join(code)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert_shows(done.stdout, "...\n".join(shown))


@pytest.mark.parametrize("shown", ["b 2.6", "b 2.5 ... a", "a 2.5", "c 4"])
def test_output_that_was_not_printed_is_noticed(shown):
    printed = "a 1.0\nb 2.5\nc 3\n"
    assert_shows(printed, "a ... 2.5001\nc 3")
    with pytest.raises(AssertionError):
        assert_shows(printed, shown)


@pytest.mark.slow
def test_the_study_gives_the_figures_on_its_page():
    """Only over the half year from which its two answers launch."""
    page = ROOT / "docs/tasks/study.md"
    narrow = "sed -i 's/2029-01-01/2029-07-02/; s/2030-12-31/2029-12-31/' jupiter-mass.toml\naerotour search"
    run_shell("".join(blocks(page, "shell")).replace("aerotour search", narrow))
    best, sooner = (aerotour.tours(1, where=f"tof_days<={days}")["delivered_mass_kg"].max() for days in (2400, 1861))
    assert f"wins, with {best:,.0f} kg" in page.read_text() and f"delivers {sooner:,.0f} kg" in page.read_text()


@pytest.mark.slow
def test_make_demo_ends_with_the_reports_path():
    shutil.copytree(EXAMPLES, "examples")
    already_installed = (
        f"VENV={sys.prefix}",
        f"--old-file={sys.prefix}/.installed",
        f"BIN={Path(sys.executable).parent}",
    )
    command = [require("make"), "--no-print-directory", "--file", ROOT / "Makefile", *already_installed, "demo"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "129 tours, 6 analyses" in output and Path(output.splitlines()[-1]).stat().st_size > 1e6


@pages_with("toml")
def test_files_are_valid(page, demo):
    for keys in map(tomllib.loads, blocks(page, "toml")):
        for analysis in keys.pop("follow_up", []) if "path" not in keys else []:
            assert size_analysis(analysis, search=1)
        if "kind" in keys:
            try:
                assert aerotour.check(keys)
            except aerotour.InputError:
                assert size_analysis(keys, search=1)
        elif keys:
            assert aerotour.check(keys)


_TO_MARS = search_keys("Earth Venus:any Earth:powered Mars", "2030-01-01", aga={"e_star": 3})
_TO_MARS |= {"powered": {"max_delta_v_km_s": 1}, "burns": {"max_delta_v_km_s": 1}}
_TO_MARS["arrival"] = {"orbit": {"periapsis_altitude_km": 400, "period_days": 1}, "aerocapture": {}}
_BY_THRUST = tomllib.loads((EXAMPLES / "dawn.toml").read_text())
_AND_HOME = search_keys("Earth Mars Earth", "2018-01-01")
_FLYBY = {"body": "Mars", "vinf_in_km_s": 9, "vinf_out_km_s": 7, "turn_deg": 80}
_ENTRY = {"body": "Mars", "entry": {"vinf_km_s": 3}, "vehicle": "sphere-cone"}


def with_key(keys, name, value):
    first, _, rest = name.partition(".")
    return keys | {first: with_key(keys.get(first, {}), rest, value) if rest else value}


def stated_defaults(page):
    """Those of its tables that are one plain value."""
    for table in re.findall(r"^\| Key \| Default .*\n((?:\|.*\n)+)", page.read_text(), re.MULTILINE):
        for names, cell in re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.MULTILINE):
            names, texts = re.findall("`(.*?)`", names), cell.split(", ")
            for name, text in zip(names, texts * len(names) if len(texts) == 1 else texts, strict=False):
                if re.fullmatch(r'[\d,.]+|`(true|false|".*")`', text):
                    yield name, tomllib.loads(f"value = {text.strip('`').replace(',', '')}")["value"]
                elif re.fullmatch(r"`[\w-]+`", text):
                    yield name, text.strip("`")


@pytest.mark.parametrize(
    ("page", "files", "tables"),
    [
        ("reference/search-file.md", [_TO_MARS], [""]),
        ("reference/thrust.md", [_BY_THRUST], ["thrust."]),
        ("reference/heat.md", [_TO_MARS], ["aga.", "arrival.aerocapture."]),
        ("reference/aga.md", [_FLYBY | {"kind": "aga"}], [""]),
        ("reference/models.md", [_FLYBY | {"kind": "aga"}], ["atmosphere."]),
        ("reference/aerocapture.md", [_ENTRY | {"kind": "aerocapture"}], [""]),
        ("reference/guidance.md", [_FLYBY | {"kind": "aga-guidance"}, _ENTRY | {"kind": "aerocapture-guidance"}], [""]),
        ("reference/n-body.md", [{"kind": "n-body"}], [""]),
        ("tasks/free-return.md", [{"kind": "free-return"}], [""]),
        ("tasks/refine.md", [{"kind": "refine"}], [""]),
    ],
)
def test_a_default_can_be_typed(page, files, tables):
    def refusal(keys):
        try:
            aerotour.check(keys if "path" in keys or "body" in keys else _AND_HOME | {"follow_up": [keys]})
        except aerotour.InputError as error:
            return str(error)

    defaults = list(stated_defaults(ROOT / "docs" / page))
    refused = [[refusal(with_key(keys, at + name, x)) for keys in files for at in tables] for name, x in defaults]
    assert defaults and list(filter(all, refused)) == []


def test_queries_give_rows_in_the_database_shells(db):
    aerotour.search(EXAMPLES / "demo.toml", jobs=1)
    shell = [postgres_program("psql"), "-tA", db, "-c"] if "://" in db else [require("sqlite3"), db]
    front = aerotour.pareto_sql(1, minimize=["tof_days", "peak_load_g"])
    for statement, shown in (*examples(ROOT / "docs/tasks/sql.md", "sql"), (front, "")):
        printed = subprocess.run([*shell, statement], capture_output=True, text=True, check=True).stdout
        assert printed.strip(), statement
        assert_shows(printed, shown)


def test_the_analysts_role_reads_and_cannot_write(postgres):
    db = postgres.new_database()
    aerotour.search(EXAMPLES / "powered-mars-flyby.toml", jobs=1, db=db)
    with psycopg.connect(db) as connection:
        connection.execute(*blocks(ROOT / "docs/reference/deployment.md", "postgresql"))
    aerotour.analyze({"kind": "free-return"}, search=1, jobs=1, db=db)
    analyst = db.replace(f"aerotour:{PASSWORD}", "analyst:change-me")
    assert len(aerotour.pareto(1, maximize="min_sun_distance_au", db=analyst)) and aerotour.status(1, db=analyst).tours
    with pytest.raises(aerotour.UnavailableError, match="permission denied"):
        aerotour.delete(1, db=analyst)


def test_the_api_page_lists_every_public_name():
    text = (ROOT / "docs/api.md").read_text()
    assert [name for name in (*aerotour.__all__, *lambert.__all__) if not re.search(rf"[`.]{name}\b", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_index_leads_to_every_page():
    index = ROOT / "docs/index.md"
    linked = {index.parent / target for target in re.findall(r"\]\(([^)#]+)", index.read_text())}
    assert set(PAGES) - linked == {ROOT / "README.md", index}
