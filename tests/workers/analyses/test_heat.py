"""What every atmospheric kind says about heat: one set of names, a tour's worst, and the limits of the models."""

import pytest

import aerotour
from aga import survival
from testbed.running import find_tours, search_keys, sql
from tests.support import guided
from tourdb.results import analyses
from workers.analyses import kinds
from workers.database import open_database

approx = pytest.approx
EARTH_ASSIST = {"kind": "aga", "body": "Earth", "vinf_in_km_s": 10, "vinf_out_km_s": 7.23, "turn_deg": 90}
MARS_ASSIST = {"kind": "aga", "body": "Mars", "vinf_in_km_s": 6.2, "vinf_out_km_s": 4.6, "turn_deg": 72.6}
FAST_URANUS = {"kind": "aerocapture", "body": "Uranus", "entry": {"vinf_km_s": 22}}
FAST_URANUS["limits"] = {"max_heat_rate_w_cm2": 1000}
PROBE = {"mass_kg": 1500, "area_m2": 8, "cd": 1.2, "lift_to_drag": 0.4, "nose_radius_m": 1}
CAPTURE = {"kind": "aerocapture", "body": "Mars", "entry": {"vinf_km_s": 5}}
GUIDED_CAPTURE = CAPTURE | {"kind": "aerocapture-guidance", "cases": 2}
EVERY_KIND = [MARS_ASSIST, CAPTURE, guided.changed(guided.MARS, cases=2), GUIDED_CAPTURE]


def test_a_tour_has_its_worst_flybys_peaks_and_the_sum_of_their_loads():
    keys = search_keys("Earth Venus:aga Mars:aga Neptune", "2032-11-24", None, 9, 2110, aga={"e_star": [7]})
    (result,) = aerotour.analyze({"kind": "aga"}, tour=find_tours(keys)[0].id, jobs=1)
    figures, (venus, mars) = result.results, result.details["flybys"]
    assert (figures["peak_heat_rate_w_cm2"], figures["peak_load_g"]) == approx((4279, 15.96), rel=1e-3)
    assert figures["peak_total_heat_rate_w_cm2"] == mars["peak_total_heat_rate_w_cm2"] > 4279
    for load in "heat_load_kj_cm2", "radiative_heat_load_kj_cm2", "total_heat_load_kj_cm2":
        assert figures[load] == approx(venus[load] + mars[load])
    assert "beyond any flown heat shield" in result.reason and "16.0 g is beyond a crew's limit" in result.reason
    assert sql("SELECT radiation_extrapolated, heat_shield_extrapolated FROM aga_results") == [(1, 1)]


@pytest.mark.parametrize("kind", ["aga", "aga-guidance"])
def test_a_tour_without_an_assist_has_no_heat_and_stays_on_a_front(kind):
    keys = search_keys("Earth Venus:any Earth", "2021-10-21", vinf_km_s=4, aga={"e_star": [3]})
    tour = next(tour for tour in find_tours(keys) if tour.encounters[1].kind != "aga")
    (result,) = aerotour.analyze({"kind": kind}, tour=tour.id, jobs=1)
    names = "peak_heat_rate_w_cm2", "peak_total_heat_rate_w_cm2", "peak_load_g", "heat_shield_fraction"
    assert (result.status, *(result.results[name] for name in names)) == ("ok", 0, 0, 0, 0)
    assert tour.id in aerotour.pareto(tour.search_id, minimize=f"{kind}.total_heat_load_kj_cm2")["id"]


@pytest.mark.parametrize("keys", EVERY_KIND, ids=lambda keys: keys["kind"])
def test_every_kind_gives_total_heating_under_one_set_of_names(keys):
    total, convective = guided.run(keys).figures, guided.run(keys, atmosphere={"radiation": False})
    assert set(survival.FIGURES) <= set(kinds.get(keys["kind"]).figures)
    assert total["peak_total_heat_rate_w_cm2"] >= total["peak_heat_rate_w_cm2"]
    assert total["heat_shield_fraction"] == approx(0.00091 * (1e3 * total["total_heat_load_kj_cm2"]) ** 0.51575)
    assert convective.figures["total_heat_load_kj_cm2"] == approx(convective.figures["heat_load_kj_cm2"])
    assert "radiative heating is left out" in convective.reason


@pytest.mark.parametrize("keys", EVERY_KIND, ids=lambda keys: keys["kind"])
def test_the_heating_of_uranus_at_mars_draws_a_warning(keys):
    assert "not to that of Mars" in guided.run(keys, atmosphere={"heating": "edelman-uranus"}).reason


def test_radiation_counts_at_uranus():
    assert "the limit on heat rate closes the corridor" in guided.run(FAST_URANUS).reason
    on_a_conic = {"vinf_km_s": None, "speed_km_s": (22**2 + 2 * 5_793_939 / 26_559) ** 0.5}  # as the reference enters
    figures = guided.run(FAST_URANUS, entry=on_a_conic, atmosphere={"heating": "edelman-uranus"}).figures
    assert figures["peak_total_heat_rate_w_cm2"] == approx(991, rel=0.01)
    assert figures["corridor_width_deg"] == approx(0.16, abs=0.01)


@pytest.mark.slow
def test_an_assists_limit_on_convection_warns_of_radiation_and_the_total_limit_binds_both():
    convective = guided.run(EARTH_ASSIST, limits={"max_heat_rate_w_cm2": 500})
    peaks = [convective.figures[f"peak_{part}heat_rate_w_cm2"] for part in ("", "radiative_", "total_")]
    assert peaks == approx([500, 735, 1235], abs=1)
    assert "with radiation the peak is 1,235 W/cm²" in convective.reason
    for limits in {"max_total_heat_rate_w_cm2": 1126}, {"heat_shield": "PICA", "max_total_heat_rate_w_cm2": 2000}:
        assert guided.run(EARTH_ASSIST, limits=limits).figures["peak_total_heat_rate_w_cm2"] == approx(1126, rel=1e-3)
    assert "W/cm² in total (limit 155)" in guided.run(EARTH_ASSIST, limits={"heat_shield": "sla-561v"}).reason


def test_a_shield_narrows_a_captures_corridor():
    outcome = guided.run(CAPTURE, entry={"vinf_km_s": 6}, limits={"heat_shield": "sla-561v"})
    assert outcome.details["corridor"]["steep_set_by"] == "heat rate"
    assert outcome.figures["peak_total_heat_rate_w_cm2"] <= 155.001


def test_an_unknown_shield_is_refused():
    with pytest.raises(aerotour.InputError, match=r"limits\.heat_shield: unknown heat shield 'heet'; did you mean"):
        aerotour.check(MARS_ASSIST | {"limits": {"heat_shield": "heet"}})


@pytest.mark.slow
def test_a_profile_that_binds_the_least_heat_load_says_so():
    keys = {"kind": "aerocapture", "body": "Venus", "objective": "min_heat_load", "entry": {"vinf_km_s": 9}}
    keys |= {"vehicle": PROBE, "limits": {"max_load_g": 12}, "atmosphere": {"radiation": False}}
    switched, free = guided.run(keys), guided.run(keys, profile="free")
    assert (switched.figures["heat_load_kj_cm2"], free.figures["heat_load_kj_cm2"]) == approx((28.5, 22.1), abs=0.05)
    assert "the bang-bang profile binds" in switched.reason and "profile" not in free.reason


def test_the_shield_is_half_the_mass_where_its_fit_ends_and_never_more_than_all():
    assert survival.heat_shield_fraction(200) == approx(0.5, abs=0.01)
    assert survival.heat_shield_fraction(27.7 + 1.67) == approx(0.183, abs=1e-3)  # Edelman's 3.4.2
    assert survival.heat_shield_fraction(2000) == 1


def test_a_view_made_for_fewer_figures_gains_the_new_ones(db):
    with open_database(db).write() as connection:
        analyses.ensure_view(connection, "aga", ["e_star", "peak_load_g"])
    (result,) = aerotour.analyze(MARS_ASSIST, jobs=1)
    assert sql("SELECT total_heat_load_kj_cm2 FROM aga_results") == [(result.results["total_heat_load_kj_cm2"],)]
