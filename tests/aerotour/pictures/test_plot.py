from collections import Counter
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import aerotour
from aerotour.pictures import static, subjects
from aerotour.pictures.analyses import analysis_picture
from aerotour.pictures.html.sections import analysis_section
from aerotour.pictures.labels import label
from aerotour.pictures.model import Field, Note, Series
from aerotour.pictures.porkchop import cheapest_arcs, porkchop
from lambert import solve
from lambert.astro.bodies import PLANETS
from lambert.astro.epochs import J2000_JD
from testbed.independent import AU, SUN_MU, TO_ECLIPTIC, norm, planet_state
from testbed.running import EXAMPLES, cli, find_tours, search_keys
from tests.support.two_burns import store_two_burn_tour

AGA = search_keys("Earth Venus Mars:aga Earth", "2021-11-15", "2021-11-30", [4.5, 5], aga={"e_star": 3})
GRAND_TOUR = search_keys("Earth Jupiter Saturn Uranus Neptune", "1977-09-04", None, 10.4, 5000)
MANY_PATHS = search_keys(
    "Earth Jupiter", "1989-10-18", None, 4, 2400, max_revolutions=1, via={"bodies": ["Venus", "Earth"], "max_flybys": 3}
)


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """A database with one search, for the tests that only read it."""
    path = tmp_path_factory.mktemp("searched") / "tours.db"
    aerotour.search(AGA, jobs=1, db=path)
    return path


def svg_texts(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")]


def marks(picture, kind, panel=0):
    return [mark for mark in picture.panels[panel].marks if isinstance(mark, kind)]


@pytest.mark.slow
def test_the_command_writes_each_format():
    aerotour.search(AGA, jobs=1)
    assert Path(cli("plot", "Search", 1).stdout.strip()).read_bytes().startswith(b"\x89PNG")
    assert aerotour.plot("tour", aerotour.tours(1)["id"][0], "tour.PDF").read_bytes().startswith(b"%PDF")
    texts = svg_texts(aerotour.plot("search", 1, "search.svg", y="c3_km2_s2", color="arrival_vinf_km_s"))
    assert {"Launch date (TDB)", "C3 (km²/s²)", "Arrival V∞ (km/s)"} <= set(texts)
    assert sum(text.startswith("2021-11-") for text in texts) >= 3


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
@pytest.mark.slow
def test_the_same_picture_gives_the_same_bytes(searched, ending):
    first, second = (aerotour.plot("search", 1, f"{name}.{ending}", db=searched).read_bytes() for name in "ab")
    assert first == second


def test_a_name_stays_text():
    name = r"<script>$\frac$ =1+1 火星"
    search = aerotour.search(AGA | {"name": name}, jobs=1)
    assert f"{name}: {search.tours} tours" in svg_texts(aerotour.plot("search", 1, "search.svg"))


def assert_legible(picture):
    """Every axis has a label, every text is on the page, and no two texts touch."""
    figure = static.figure_of(picture)
    FigureCanvasAgg(figure).draw()
    texts = list(figure.texts)
    for axes in figure.axes:
        texts += [*axes.texts, axes.xaxis.label, axes.yaxis.label, *getattr(axes.get_legend(), "texts", [])]
        texts.append(axes._left_title)
        for ruler in (axes.xaxis, axes.yaxis):
            low, high = ruler.get_view_interval()
            texts += [
                text for text, at in zip(ruler.get_ticklabels(), ruler.get_ticklocs(), strict=True) if low <= at <= high
            ]
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
    assert [text for text, box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert all(panel.x.label and (panel.y.label or panel.y.names) for panel in picture.panels)


@pytest.mark.parametrize("keys", [AGA, GRAND_TOUR, MANY_PATHS])
@pytest.mark.slow
def test_no_texts_overlap(keys):
    tour = max(find_tours(keys), key=lambda tour: len(tour.encounters))
    assert_legible(subjects.search(1, {"color": "path"}, None, None))
    assert_legible(subjects.tour(tour.id, None))
    assert_legible(subjects.contours(tour.id, None))
    assert_legible(porkchop(subjects.spec_of(keys, None), "tof_days"))


@pytest.mark.parametrize("example", ["mars-min-e-star", "mars-alpha-control", "tfe-perihelia"])
@pytest.mark.slow
def test_stand_alone_analyses_are_legible(example):
    assert_legible(subjects.analysis(EXAMPLES / f"{example}.toml", None))


@pytest.mark.slow
def test_no_title_or_label_shows_convective_heat_as_the_whole():
    flyby = {"kind": "aga", "body": "Mars", "vinf_in_km_s": 9.5, "vinf_out_km_s": 7.5, "turn_deg": 60}
    picture = subjects.analysis(flyby, None)
    assert "Total heat load (kJ/cm²) 102.6;  Peak total heat rate (W/cm²) 418.8" in picture.title
    peaks = {panel.y.label: panel.marks[0].y.max() for panel in picture.panels if "eat rate" in panel.y.label}
    assert set(peaks) == {f"{part} heat rate (W/cm²)" for part in ("Total", "Convective", "Radiative")}
    assert peaks["Convective heat rate (W/cm²)"] == pytest.approx(343.8, rel=1e-3)
    assert "Convective heat load" in subjects.analysis(flyby | {"atmosphere": {"radiation": False}}, None).title

    study = subjects.analysis(flyby | {"kind": "aga-guidance", "cases": 3, "vehicle": {"e_star": 5}}, None)
    (loads,) = [panel.marks[0].x for panel in study.panels if panel.x.label == "Total heat load (kJ/cm²)"]
    assert loads[-1] == pytest.approx(aerotour.analysis(3).results["total_heat_load_kj_cm2"], rel=2e-3)


@pytest.mark.slow
def test_a_figure_of_an_assist_is_called_convective_on_an_axis_and_in_a_report():
    aerotour.search(AGA | {"follow_up": [{"kind": "aga", "select": 1}]}, jobs=1)
    (panel,) = subjects.search(1, {"x": "heat_load_kj_cm2", "y": "aga.peak_heat_rate_w_cm2"}, None, None).panels
    assert (panel.x.label, panel.y.label) == ("Convective heat load (kJ/cm²)", "Peak convective heat rate (W/cm², aga)")
    labels = {figure["name"]: figure["label"] for figure in analysis_section(None, aerotour.analysis(1))["figures"]}
    assert labels["heat_load_kj_cm2"] == "Convective heat load (kJ/cm²)"
    assert label("aerocapture.heat_load_kj_cm2") == "Heat load (kJ/cm², aerocapture)"


def test_an_entry_outside_the_corridor_still_shows_the_corridor():
    entry = {"kind": "aerocapture", "body": "Mars", "entry": {"vinf_km_s": 3.5, "angle_deg": -30}}
    picture, figures = subjects.analysis(entry, None), aerotour.analysis(1).results
    assert "Infeasible" in picture.title
    assert marks(picture, Series)[0].x == [figures["corridor_steep_deg"], figures["corridor_shallow_deg"]]
    assert_legible(picture)


@pytest.mark.slow
def test_the_best_geometry_is_marked_on_the_maps_cheapest_cell():
    picture = subjects.analysis(aerotour.init("tfe"), None)
    (field,), (best,) = marks(picture, Field), marks(picture, Series)
    row, column = np.unravel_index(np.nanargmin(field.z), field.z.shape)
    assert (best.x, best.y) == ([field.x[column]], [field.y[row]])
    assert_legible(picture)


@pytest.mark.parametrize("worst", [5.0, 5.0 + 1e-15, 30.0, 5000.0])
def test_histograms_count_every_case_and_name_the_failures(worst):
    blank = dict.fromkeys(["peak_heat_rate_w_cm2", "heat_load_kj_cm2", "peak_load_g"])
    flown = [("a", "ok", 5.0), ("a", "ok", 5.0), ("a", "escape", None), ("b", "ok", 5.0), ("b", "ok", worst)]
    cases = [blank | {"law": law, "outcome": outcome, "delta_v_m_s": cost} for law, outcome, cost in flown]
    picture = analysis_picture(aerotour.Analysis(1, None, None, "study", "ok", None, {}, {}, {}), cases)
    assert [(steps.name, sum(steps.y)) for steps in marks(picture, Series)] == [
        ("a: 1 of 3 failed", 2),
        ("b: 0 of 2 failed", 2),
    ]
    assert_legible(picture)


def test_an_analysis_without_a_picture_says_so():
    (result,) = aerotour.analyze({"kind": "free-return"}, tour=find_tours(AGA)[0].id, jobs=1)
    with pytest.raises(aerotour.InputError, match="has nothing to draw: its results are only numbers"):
        aerotour.plot("analysis", result.id)


def test_each_caption_has_its_encounters_date_and_points_at_its_planet():
    tour = find_tours(AGA)[0]
    notes = sorted(marks(subjects.tour(tour.id, None), Note), key=lambda note: note.text)
    for note, stop in zip(notes, tour.encounters, strict=True):
        assert note.text.endswith(str(np.datetime64("1858-11-17") + int(stop.jd - 2_400_000.5)))
        assert note.about == pytest.approx(planet_state(stop.body, stop.jd)[0][:2] / AU)


def test_each_of_two_burns_on_a_leg_is_drawn_with_its_own_size_and_date():
    tour_id, (_, second) = store_two_burn_tour()
    picture, states = subjects.tour(tour_id, None), aerotour.states(tour_id)
    notes = {note.text: note.about for note in marks(picture, Note) if "m/s" in note.text}
    texts = "50 m/s\n2020-09-18", f"{1e3 * norm(second.delta_v):.0f} m/s\n2020-12-17"
    for text, row in zip(texts, states[:-1][np.diff(states["jd"]) == 0], strict=True):
        assert notes[text] == pytest.approx((row["x_km"] / AU, row["y_km"] / AU))
    *_, before_burns, legs = marks(subjects.contours(tour_id, None), Series)
    assert (len(before_burns.x), len(legs.x)) == (2, 1)


def test_the_porkchop_agrees_with_the_search_and_with_a_flown_mission():
    for tour in find_tours(search_keys("Earth Mars", "2020-07-01", "2020-08-10", [4, 5], 330, step_days=20)):
        grid = np.array([tour.launch_jd - J2000_JD]), np.array([tour.tof_days])
        found = cheapest_arcs(PLANETS["Earth"], PLANETS["Mars"], *grid, 0).ravel()
        assert found == pytest.approx((tour.c3_km2_s2, tour.arrival_vinf_km_s, tour.launch_declination_deg), rel=1e-6)
    # Mars 2020 left on 30 July 2020, and landed 203 days later, with a C3 of about 14.5.
    (field,) = marks(porkchop(subjects.spec_of(1, None), "tof_days"), Field)
    assert field.z[np.searchsorted(field.y, 203), np.searchsorted(field.x, 2_459_061.0)] == pytest.approx(14.5, abs=0.2)


@pytest.mark.parametrize("y", ["tof_days", "arrival_date"])
@pytest.mark.slow
def test_the_porkchop_has_labelled_lines_of_flight_time_and_declination(y):
    figure = aerotour.plot("porkchop", ("Earth", "Mars"), launch="2028-09-01..2029-03-01", y=y, figure=True)
    axes, checked = figure.axes[0], Counter()
    assert {"Flight time", "Launch declination"} <= {text.get_text() for text in axes.get_legend().texts}
    for text in axes.texts:
        (day, height), value = text.get_position(), float(text.get_text().rstrip(" d°").replace("−", "-"))
        jd, days = day + 2_440_587.5, height - day * (y == "arrival_date")
        (r1, v1), (r2, _) = planet_state("Earth", jd), planet_state("Mars", jd + days)
        vinf = TO_ECLIPTIC.T @ (solve(r1, r2, days * 86400, SUN_MU).v1 - v1)
        true = days if text.get_text().endswith("d") else np.degrees(np.arcsin(vinf[2] / norm(vinf)))
        assert value == pytest.approx(true, abs=1.5)
        checked[text.get_text()[-1]] += 1
    assert min(checked["d"], checked["°"]) >= 5


def test_tisserand_contours_keep_tisserands_parameter():
    picture = subjects.contours(search_keys("Earth Mars", "2020-07-01", vinf_km_s=3), None)
    contours = [line for line in marks(picture, Series) if line.name == "Earth"]
    assert len(contours) >= 5
    for vinf, line in enumerate(contours, 1):
        a = np.cbrt(SUN_MU * (line.y * 86400 / (2 * np.pi)) ** 2) / AU
        parameter = 1 / a + 2 * np.sqrt(line.x * (2 - line.x / a))
        assert np.sqrt((3 - parameter) * SUN_MU / AU) == pytest.approx(vinf)


def test_a_hyperbolic_leg_is_placed_by_its_energy():
    tour = find_tours(GRAND_TOUR)[0]
    legs, arrival = marks(subjects.contours(tour.id, None), Series)[-1], tour.encounters[-1]
    r, v = planet_state("Neptune", arrival.jd)
    assert legs.y[-1] == pytest.approx(norm(v + arrival.vinf_in_vector_km_s) ** 2 / 2 - SUN_MU / norm(r))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("launch_vinf_km_s", "Launch V∞ (km/s)"),
        ("p99_delta_v_m_s", "99th-percentile Δv (m/s)"),
        ("aga.heat_load_kj_cm2", "Convective heat load (kJ/cm², aga)"),
        ("e_star", "E*"),
        ("burn_jd", "Burn date (TDB)"),
    ],
)
def test_a_name_gives_a_label_with_its_unit(name, words):
    assert label(name) == words


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("porkchops", 1), {}, "did you mean 'porkchop'"),
        (("search", 1, "a.jpg"), {}, "should end in .png or .svg or .pdf"),
        (("search", 1), {"x": "tof"}, "unknown column 'tof'"),
        (("search", 1), {"x": "path"}, "path is text"),
        (("search", 1), {"where": "tof_days<1"}, "nothing to draw"),
        (("tour", 1), {"x": "tof_days"}, "only with the picture 'search'"),
        (("tour", "a.toml"), {}, "needs the id of a stored tour"),
        (("analysis", 7), {}, "there is no analysis 7"),
        (("porkchop", search_keys("Earth Earth Mars", "2033-04-01")), {}, "this one returns to Earth"),
        (("porkchop", "a.toml"), {}, "a.toml: cannot read it"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(searched, arguments, options, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.plot(*arguments, **options, db=searched)
    assert not list(Path().glob("*.png"))
