"""Catalogues as each source writes them, whole, damaged and large."""

import gzip
import json
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aerotour
from lambert.inputs import text
from lambert.targets import catalogue
from lambert.targets.catalogue import Skipped, chunks, find
from workers.inputs.files import Document

FOLDER = Path(__file__).parents[2] / "reference" / "targets"
CERES, VESTA, LA_SILLA, APOPHIS = (FOLDER / "asteroids.dat").read_text().splitlines(keepends=True)
LEAST_C3 = {  # by SPICE and pykep, on fixed conics
    "mpc-few-decimals": 3.653,
    "mpc-wide-orbit": 313.60,
    "horizons-vectors": 6.166,
    "horizons-elements": 6.166,
    "name-tempel": 8.667,
    "name-fragment": 1.354,
    "name-apophis": 3.076,
    "name-la-silla": 38.81,
    "format-mpc-json": 45.55,
    "format-jpl-comets": 3.213,
    "format-neocc": 3.650,
    "format-equatorial": 45.55,
    "format-gzip": 45.55,
}


def searched(name, launch=None, **table):
    keys = tomllib.loads((FOLDER / f"{name}.toml").read_text())
    next(iter(keys["targets"].values())).update(table)
    keys["launch"] |= launch or {}
    search = aerotour.search(Document(keys, folder=FOLDER), jobs=1)
    return aerotour.tours(search.id)["c3_km2_s2"].min(), search.message


def saved(content):
    Path("it").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path("it")


def read_all(content, bodies=3):
    parts = list(chunks(saved(content), bodies))
    return [name for part in parts for name in part.names], [row.place for part in parts for row in part.unreadable]


@pytest.mark.parametrize("name", LEAST_C3)
@pytest.mark.slow
def test_the_least_c3_is_that_of_an_independent_program(name):
    assert searched(name, propagation="conic")[0] == pytest.approx(LEAST_C3[name], rel=3e-4)
    assert searched(name)[0] == pytest.approx(LEAST_C3[name], rel=5e-3)


@pytest.mark.slow
def test_rounded_elements_are_pooled_and_the_result_says_so():
    """Icarus has a = 1.0780 au, and a C3 of 9.71. The reply's q and e alone give 1.0751 and 11.88."""
    assert find(FOLDER / "sbdb-rounded.json", "Icarus").numbers("a") == pytest.approx([1.0780], abs=3e-4)
    c3, message = searched("sbdb-rounded", propagation="conic")
    assert c3 == pytest.approx(9.71, abs=0.2) and "have four figures at most" in message


@pytest.mark.slow
def test_a_path_that_strays_from_its_table_says_so():
    across_the_pass = {"start": "2032-07-01", "end": "2032-12-01", "max_c3_km2_s2": 100}
    assert "misses the row for" in searched("horizons-vectors", across_the_pass, propagation="conic")[1]
    assert "misses the row for" not in searched("horizons-vectors", across_the_pass)[1]


def test_a_chunk_has_the_catalogues_names_and_columns():
    (chunk,) = chunks(FOLDER / "mpcorb_extended.json")
    assert chunk.names == ["(1) Ceres", "(4) Vesta"] and {"h", "a", "e", "i", "q", "diameter", "g"} < set(chunk.columns)
    assert chunk.numbers("h").tolist() == [3.34, 3.25] and chunk.numbers("epoch").tolist() == [2461200.5] * 2
    assert chunk.numbers("q") == pytest.approx([2.5451594, 2.148362]) and np.isnan(chunk.numbers("diameter")).all()
    assert chunk.text("pdes").tolist() == ["A801 AA", "A807 FA"]
    (lines,) = chunks(saved(CERES + VESTA))
    assert np.array_equal(lines.elements, chunk.elements) and lines.numbers("num_obs").tolist() == [500, 500]


def test_lines_that_cannot_be_read_are_counted_and_named_and_stop_nothing(caplog):
    heading = "MINOR PLANET CENTER ORBIT DATABASE\nAs of 2026.\n" + "-" * 160 + "\n"
    lines = heading + CERES + VESTA[:60] + "\n\n" + LA_SILLA.replace("0.1184000", "1.1184000") + APOPHIS + "K24Y04R 23"
    assert read_all(lines) == (["(1) Ceres", "(99942) Apophis"], ["line 5", "line 7", "line 9"])
    skipped = Skipped()
    for chunk in chunks(Path("it")):
        skipped.add(chunk.unreadable)
    assert str(skipped).startswith("3 lines cannot be read: line 5 (00004 3.25")
    assert find(Path("it"), "Apophis").names == ["(99942) Apophis"] and "line 5 (00004" in caplog.text


def test_a_damaged_line_never_leaves_another_body_in_its_place():
    with pytest.raises(ValueError, match=r"has no entry for 'Mine'.*1 line cannot be read: line 2"):
        find(saved(CERES + VESTA[:60]), "Mine")
    with pytest.raises(ValueError, match=r"line 2 \(00004 .*is truncated"):
        find(Path("it"), "Vesta")


def test_a_cut_name_is_not_taken_for_a_shorter_one():
    asteroid = (FOLDER / "mpc-few-decimals.dat").read_text().splitlines()[1]
    comet = (FOLDER / "comets.txt").read_text().splitlines()[2]
    assert read_all(asteroid.partition("YR4")[0] + "YR\n" + comet.partition("-B")[0])[0] == ["2024 YR4", "73P-B"]


def test_json_goes_on_past_a_damaged_entry_and_says_where_it_ends(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 700)
    ceres = json.loads((FOLDER / "mpcorb_extended.json").read_text())[0]
    whole = json.dumps([ceres | {"Number": f"({n})"} for n in range(1, 1001)], indent=0)
    damaged = whole.replace('"(2)",', '"(2),').replace("}", "}, 7", 1)[:-50]
    names, places = read_all(damaged, 512)
    assert names == [f"({n}) Ceres" for n in (1, *range(3, 1000))]
    assert places == ["entry 2", "entry 3", "the rest of the file"]
    packed = gzip.compress(whole.encode(), 0)
    names, places = read_all(packed[: len(packed) * 9 // 10], 512)
    assert 300 < len(names) < 1000 and places == ["the rest of the file"]


@pytest.mark.parametrize("file", ["asteroids.dat", "asteroids.csv", "ELEMENTS.COMET", "mpcorb_extended.json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_gzipped_or_not(file, encoding):
    (plain,) = chunks(FOLDER / file)
    raw = (FOLDER / file).read_text().replace("\n", "\r\n").encode(encoding)
    for content in (raw, gzip.compress(raw)):
        (chunk,) = chunks(saved(content))
        assert chunk.names == plain.names and np.array_equal(chunk.elements, plain.elements) and not chunk.unreadable


@settings(max_examples=60)
@given(st.sampled_from(["asteroids.dat", "comets.txt", "ELEMENTS.COMET", "asteroids.csv"]), st.data())
def test_a_line_that_loses_its_end_is_still_itself_or_is_reported(file, data):
    lines, (whole,) = (FOLDER / file).read_text().splitlines(), chunks(FOLDER / file)
    n = data.draw(st.integers(0, len(whole) - 1))
    line = len(lines) - len(whole) + n
    lines[line] = lines[line][: data.draw(st.integers(25, len(lines[line])))]
    (chunk,) = chunks(saved("\n".join(lines)))
    if chunk.unreadable:
        assert [row.place for row in chunk.unreadable] == [f"line {line + 1}"] and len(chunk) == len(whole) - 1
    else:
        assert np.array_equal(chunk.elements[1:], whole.elements[1:])


def test_a_well_known_body_is_found_by_whatever_the_catalogue_calls_it():
    assert find(FOLDER / "asteroids.dat", "2004 MN4").names == ["(99942) Apophis"]
    assert find(FOLDER / "mpcorb_extended.json", "A807 FA").names == ["(4) Vesta"]
    assert find(FOLDER / "asteroids.csv", "Kamoʻoalewa").names == ["469219 Kamo`oalewa (2016 HO3)"]
    assert find(saved(CERES + VESTA + CERES), "Ceres").names == ["(1) Ceres"]


@pytest.mark.slow
def test_a_file_beyond_the_old_limit_is_read_in_little_memory():
    with Path("MPCORB.DAT").open("w") as file:
        file.writelines([*[CERES * 1000] * 250, VESTA])
    tracemalloc.start()
    names, (_, peak) = find(Path("MPCORB.DAT"), "Vesta").names, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert names == ["(4) Vesta"] and Path("MPCORB.DAT").stat().st_size > 50e6 and peak < 15e6


def test_a_file_past_the_limit_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(catalogue, "MAX_CATALOGUE_BYTES", 100_000)
    many = (CERES * 1000).encode()
    for content in (many, gzip.compress(many), gzip.compress(many) + gzip.compress(b"\n")):
        with pytest.raises(ValueError, match=r"^it: .*may hold 100,000 bytes of text at most"):
            next(chunks(saved(content)))
