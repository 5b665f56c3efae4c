"""What a designer sees of a whole mission: its table of events, its pictures and its report."""

import csv
import io
import json
import math
import re
import shutil
import tomllib
from dataclasses import asdict
from itertools import pairwise
from operator import attrgetter

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from typer.testing import CliRunner

import aerotour
from aerotour.cli.app import make_app
from aerotour.cli.output import Format, print_rows, print_text
from aerotour.pictures import static, subjects
from aerotour.pictures.html import wording
from aerotour.pictures.model import Conic, Note
from lambert.mission.spec import SearchSpec
from testbed.independent import AU, SUN_MU, norm, planet_state, propagate, turn
from testbed.running import search_keys, sql, whole_tours
from tests.releases.databases import RELEASES, restore
from tests.support.proposals import ROUND_TRIP, SOLAR_PROBE

ULYSSES = {
    "path": ["Earth", "Jupiter", "Sun"],
    "max_tof_days": 1700,
    "launch": {"start": "1990-10-06", "end": "1990-10-20", "max_c3_km2_s2": 140},
    "arrival": {"min_inclination_deg": 79},
}
RELEASED_CSV = (
    "date_tdb,position,body,kind,jd,vinf_in_km_s,vinf_out_km_s,turn_deg,altitude_km,revolutions,resonance,delta_v_km_s,"
    "burn_jd,peak_total_heat_rate_w_cm2,total_heat_load_kj_cm2,peak_load_g,heat_shield_fraction,radiation_extrapolated,"
    "heat_shield_extrapolated,required_e_star"
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("missions") / "aerotour.db"
    for keys in (ROUND_TRIP, SOLAR_PROBE, ULYSSES):
        assert aerotour.search(keys, jobs=1, db=path).tours
    return path


@pytest.fixture
def best(stored):
    """The best tour of each search, in a copy of their database."""
    for path in stored.parent.iterdir():
        shutil.copy(path, path.name)
    return [aerotour.tour(aerotour.routes(search)[0]) for search in (1, 2, 3)]


def printed_by(*arguments):
    """In this process, which saves a second for each command."""
    done = CliRunner().invoke(make_app(arguments[0]), [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def csv_rows(*arguments):
    return list(csv.DictReader(io.StringIO(printed_by(*arguments, "--format", "csv"))))


def rendered(markdown):
    """The text of each paragraph, and the cells of each table. Any other markup fails."""
    blocks, tokens = [], MarkdownIt("gfm-like", {"linkify": False}).parse(markdown)
    for before, token in zip([None, *tokens], tokens, strict=False):
        assert re.match("paragraph|t(able|head|body|r|h|d)_|inline", token.type)
        if token.type == "table_open":
            blocks.append([])
        elif token.type == "tr_open":
            blocks[-1].append([])
        elif token.type == "inline":
            assert {child.type for child in token.children} <= {"text"}
            text = "".join(child.content for child in token.children)
            (blocks if before.type == "paragraph_open" else blocks[-1][-1]).append(text)
    return blocks


def assert_masses_add_up(tour, isp_s):
    mass = tour.launch_mass_kg
    for event in aerotour.events(tour):
        burnt = mass * (1 - math.exp(-((event.delta_v_km_s or 0) + (event.allowance_km_s or 0)) / isp_s / 9.80665e-3))
        mass -= burnt + (event.drop_kg or 0)
        assert (event.propellant_kg or 0, event.mass_after_kg) == pytest.approx((burnt, mass), abs=1e-6)
    assert mass == pytest.approx(tour.delivered_mass_kg, abs=1e-6)


@pytest.mark.slow
def test_the_masses_of_a_round_trip_add_up_from_event_to_event(best):
    for tour in whole_tours(1):
        assert_masses_add_up(tour, 450)
    events = {event.kind: event for event in aerotour.events(best[0])}
    assert list(events) == ["departure", "capture", "heat-shield", "drop", "leaving", "gravity", "brake", "arrival"]
    assert (events["drop"].drop_kg, events["gravity"].allowance_km_s) == pytest.approx((1200, 0.02))
    assert events["leaving"].allowance_km_s == pytest.approx(0.05 * events["leaving"].delta_v_km_s)
    assert (events["capture"].altitude_km, events["capture"].note) == (250, "after aerocapture")
    assert sum(event.delta_v_km_s or 0 for event in events.values()) == pytest.approx(best[0].total_delta_v_km_s)
    assert events["arrival"].vinf_in_km_s == events["brake"].vinf_out_km_s == 3 < events["brake"].vinf_in_km_s
    assert events["departure"].declination_deg == pytest.approx(best[0].launch_declination_deg)
    said = f"declinations of {events['capture'].declination_deg:.1f}° and {events['leaving'].declination_deg:.1f}°"
    assert said in aerotour.status(1).message


def assert_places_are_right(tour):
    """Each leg is flown again, from the ephemeris and the stored vectors."""
    jd = r = v = None
    burns = iter(burn for burn in tour.manoeuvres if burn.kind == "deep-space")
    for event in aerotour.events(tour):
        if event.body in (None, "Sun"):
            r, v = propagate(r, v, (event.jd - jd) * 86400, SUN_MU)
            v = v + (0 if event.body else np.array(next(burns).vector_km_s))
        else:
            r, v = planet_state(event.body, event.jd)
            v = v + np.array(tour.encounters[event.position].vinf_out_vector_km_s or 0)
        jd, earth = event.jd, planet_state("Earth", event.jd)[0]
        distances = norm(r) / AU, norm(r - earth) / AU
        assert (event.sun_distance_au, event.earth_distance_au) == pytest.approx(distances, abs=1e-5)
        angle = None if event.body == "Earth" else pytest.approx(np.degrees(turn(-earth, r - earth)), abs=1e-3)
        assert event.sun_angle_deg == angle


@pytest.mark.slow
def test_each_event_is_where_an_independent_flight_puts_it(best):
    for tour in best:
        assert_places_are_right(tour)
    assert aerotour.events(best[1])[-1].sun_distance_au == pytest.approx(best[1].final_perihelion_au)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_an_old_tour_keeps_its_csv_and_its_events_end_at_its_stored_mass(release):
    restore(release, "aerotour.db")
    weighed = 0
    for (tour_id,) in sql("SELECT min(id) FROM tours GROUP BY search_id, path, parent_id IS NULL, aerocapture"):
        tour, rows = aerotour.tour(tour_id), csv_rows("show", tour_id)
        assert ",".join(rows[0]).startswith(RELEASED_CSV)
        for row, encounter in zip(rows, tour.encounters, strict=True):
            cells = {name: "" if cell is None else str(cell) for name, cell in asdict(encounter).items() if name in row}
            assert cells.items() <= row.items() and float(row["sun_distance_au"]) > 0
        burns = [float(row["delta_v_km_s"] or 0) for row in csv_rows("show", tour_id, "--events")]
        assert sum(burns) == pytest.approx(tour.total_delta_v_km_s)
        if any(burn.kind == "deep-space" for burn in tour.manoeuvres) and "Ceres" not in tour.path:
            assert_places_are_right(tour)
        if tour.launch_mass_kg:
            weighed += 1
            assert_masses_add_up(tour, 320)
            assert float(rows[-1]["mass_after_kg"]) == pytest.approx(tour.delivered_mass_kg)
    assert bool(weighed) == (release == "format-2")


@pytest.mark.slow
def test_a_stored_shield_and_capture_count_and_not_todays_estimates(best):
    tour, exhaust = best[0], 450 * 9.80665e-3
    sql("UPDATE tours SET heat_shield_fraction = 0.125, launch_mass_kg = 90000")
    sql("UPDATE manoeuvres SET delta_v_km_s = 0.25 WHERE kind = 'capture'")
    departure, capture, shield, *_ = aerotour.events(tour)
    assert departure.mass_after_kg == pytest.approx(90000 * math.exp(-1.05 * tour.departure_delta_v_km_s / exhaust))
    assert (capture.delta_v_km_s, shield.drop_kg) == pytest.approx((0.25, capture.mass_after_kg / 8))


@pytest.mark.slow
def test_show_gives_the_same_events_in_every_format(best):
    for tour in best:
        events = [asdict(event) for event in aerotour.events(tour)]
        assert json.loads(printed_by("show", tour.id, "--format", "json"))["events"] == events
        assert json.loads(printed_by("show", tour.id, "--format", "json", "--events")) == events
        rows = csv_rows("show", tour.id)
        assert ",".join(rows[0]).startswith(RELEASED_CSV)
        for row, event in zip(rows, events, strict=True):
            assert {name: "" if cell is None else str(cell) for name, cell in event.items()}.items() <= row.items()
        *_, (names, *lines) = rendered(printed_by("show", tour.id, "--format", "markdown"))
        assert [line[:2] for line in lines] == [[event["date_tdb"], event["kind"]] for event in events]
        plain = printed_by("show", tour.id, "--events").splitlines()
        assert [line.split() for line in plain] == [" ".join(line).split() for line in (names, *lines)]


@pytest.mark.slow
def test_tables_show_the_columns_that_mean_something(best):
    trip, probe = (set(printed_by("pareto", search).splitlines()[0].split()) for search in (1, 2))
    assert {"stay_days", "departure_delta_v_km_s", "mass_margin_kg", "min_sun_angle_deg"} <= trip - probe
    assert {"final_perihelion_au", "final_inclination_deg"} <= probe - trip
    shown = printed_by("show", best[1].id)
    for name in ("arrival_vinf_km_s", "entry_speed_km_s"):
        assert name in trip - probe and name not in shown
    assert f"{best[1].arrival_vinf_km_s:.3f}" not in shown


@pytest.mark.slow
@pytest.mark.parametrize(("altitude_km", "answer"), [(200_000, "some"), (20_000, "no")])
def test_show_says_whether_a_capture_clears_the_rings(altitude_km, answer):
    """A circular orbit crosses the equator at its own radius, and the rings lie from 6,600 to 80,400 km up."""
    orbit = {"periapsis_altitude_km": altitude_km, "apoapsis_altitude_km": altitude_km}
    keys = search_keys("Earth Saturn", "2030-07-28", None, [11.4], 2600, arrival={"orbit": orbit})
    assert aerotour.search(keys, jobs=1).tours
    shown = printed_by("show", 1)
    assert f"{answer} plane of approach clears the rings" in shown
    assert re.search(rf"capture_clears_rings +{int(answer == 'some')}", shown)
    assert "capture_clears_rings" in printed_by("tours", 1)


@example("---")
@example("1. a")
@given(st.text("ab1 _*`|\\<>[]()!&;#~-+.=:/\n", max_size=12).filter(str.strip))
def test_any_text_stays_text_in_markdown(text):
    with io.StringIO() as printed, pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdout", printed)
        print_rows(["name", "tof_days"], [{"name": text, "tof_days": 1.0}], Format.MARKDOWN)
        print_text(text, Format.MARKDOWN)
        table, *paragraphs = rendered(printed.getvalue())
    assert table == [["name", "tof_days"], [" ".join(text.splitlines()).strip(), "1.00"]]
    assert paragraphs == [line.strip() for line in text.splitlines() if line.strip()]


@pytest.mark.slow
def test_every_command_that_prints_a_result_prints_it_as_markdown(tmp_path):
    name = "<b>A | *B*</b>"
    (file := tmp_path / "search.toml").write_text(
        f'name = "{name}"\npath = ["Earth", "Mars", "Earth"]\nmax_tof_days = 530\n'
        'launch = { start = 2018-01-01, end = 2018-01-08, vinf_km_s = 6.3 }\nfollow_up = [{ kind = "free-return" }]'
    )
    (analysis := tmp_path / "analysis.toml").write_text('kind = "free-return"')
    commands = ["search", file, "--jobs", 1], ["search", file, "--dry-run"], ["analyze", analysis, "--tour", 1]
    commands += ["status"], ["status", 1], ["status", "--service"], ["analyses"]
    for command in (*commands, *([word, 1] for word in ("tours", "pareto", "routes", "show"))):
        blocks = rendered(printed_by(*command, "--format", "markdown"))
        assert any(isinstance(block, list) and len(block) > 1 for block in blocks), command
        assert not any(block.startswith("|") for block in blocks if isinstance(block, str)), command
        if command in (commands[0], ["status"]):
            assert name in str(blocks)


def marks(panel, kind):
    return [mark for mark in panel.marks if isinstance(mark, kind)]


@pytest.mark.slow
def test_the_vehicle_is_drawn_without_a_gap_and_rides_with_its_body_during_a_stay(best):
    orbits, distance = subjects.tour(best[0].id, None).panels
    arcs = sorted(
        (one for one in marks(distance, Conic) if one.name in ("Spacecraft", "Stay at Mars")), key=attrgetter("jd")
    )
    assert [arc.name for arc in arcs] == ["Spacecraft", "Stay at Mars", "Spacecraft", "Spacecraft"]
    points = [np.transpose(static._sample(arc)) for arc in arcs]
    for before, after in pairwise(points):
        assert before[-1] == pytest.approx(after[0], abs=1e-4)
    captions = {" ".join(note.text.split()[:-1]) for note in marks(orbits, Note)}
    assert captions == {"0 Earth departure", "1 Mars capture", "1 Mars leaving", "2 Venus", "3 Earth brake"}


@pytest.mark.slow
def test_a_last_arc_is_drawn_to_its_perihelion_and_from_the_side_if_it_is_tilted(best):
    *views, distance = subjects.tour(best[1].id, None).panels
    assert "From the side" not in [view.title for view in views]
    x, y = static._sample(marks(views[0], Conic)[-1])
    assert np.abs(np.diff(np.unwrap(np.arctan2(y, x)))).max() < 0.02  # no corner is cut
    assert static._sample(marks(distance, Conic)[-1])[1][-1] == pytest.approx(best[1].final_perihelion_au)

    (side,) = (panel for panel in subjects.tour(best[2].id, None).panels if panel.title == "From the side")
    last = marks(side, Conic)[-1]
    pole = np.cross(last.r, last.v)
    assert pole[0] == pytest.approx(0, abs=1e-9) and np.degrees(turn(pole, [0, 1, 0])) == pytest.approx(79, abs=1e-3)


@pytest.mark.slow
def test_each_picture_of_a_mission_is_drawn_or_says_why_not(best):
    for subject, named in ((best[0], "Stay at Mars"), (ROUND_TRIP, "Venus"), (best[1], "Perihelion sought")):
        legend = aerotour.plot("tisserand", subject, figure=True).axes[0].get_legend_handles_labels()[1]
        assert named in legend and "Sun" not in legend
    porkchop = aerotour.plot("porkchop", 1, figure=True)
    assert porkchop.get_suptitle() == "Earth to Mars, then Mars to Venus"
    assert porkchop.axes[1].get_ylim()[1] < 100  # the scale of C3, though a departure from an orbit has no cap
    direct = SOLAR_PROBE | {"path": ["Earth", "Sun"]}
    with pytest.raises(aerotour.InputError, match="ends in an orbit about the Sun"):
        aerotour.plot("porkchop", direct)
    assert aerotour.plot("tisserand", direct, figure=True).axes[0].get_xlim()[0] < 0.05


def test_a_missions_question_is_put_in_words():
    trip, probe = ("; ".join(wording.asked(SearchSpec.model_validate(keys))) for keys in (ROUND_TRIP, SOLAR_PROBE))
    assert "From orbit: periapsis 400 km, apoapsis 400 km" in trip and "C3" not in trip
    assert "30 days at Mars, in orbit: periapsis 250 km, period 1 days, by aerocapture, leaving 1,200 kg" in trip
    assert "Braking to a V∞ of 3 km/s" in trip and "Δv margin 5%" in trip and "Sun angle of 5° or more" in trip
    assert "Perihelion within 0.05 au" in probe


def test_the_template_of_a_search_has_every_key_of_a_whole_mission():
    text = aerotour.init().read_text("utf-8")
    leaving, stay, sun, thrust, moons, centre = (
        tomllib.loads(block.replace("#   ", "")) for block in re.findall(r"(?:^#   .*\n)+", text, re.MULTILINE)
    )
    keys = tomllib.loads(text) | {"spacecraft": {"mass_kg": 5000}}
    keys["launch"] = {"start": "2033-01-01", "end": "2033-02-01"} | leaving
    assert aerotour.check(keys | stay | {"path": ["Earth", "Mars:stay", "Earth"]})
    assert aerotour.check(keys | {"path": ["Earth", "Jupiter", "Sun"], "arrival": sun})
    keys["launch"] = {"start": "2033-01-01", "end": "2033-02-01", "max_vinf_km_s": 3}
    assert aerotour.check(keys | thrust) and aerotour.check(keys | centre | {"path": ["Callisto", "Europa"]})
    orbit = {"periapsis_altitude_km": 5e5, "period_days": 200}
    assert aerotour.check(keys | {"path": ["Earth", "Jupiter"], "arrival": moons | {"orbit": orbit}})
