"""A result that rests on air beyond the ends of its table says so."""

import math

import pytest

import aerotour

CAPTURE = {"kind": "aerocapture", "body": "Mars", "entry": {"vinf_km_s": 3.5}}
ASSIST = {"kind": "aga", "body": "Mars", "vinf_in_km_s": 6.2, "vinf_out_km_s": 4.6, "turn_deg": 72.6}
KINDS = [CAPTURE, CAPTURE | {"kind": "aerocapture-guidance", "cases": 2}, ASSIST]
KINDS += [ASSIST | {"kind": "aga-guidance", "cases": 2, "vehicle": {"e_star": 5}}]


def analysed(keys, bottom_km, top_km, **more):
    altitudes = list(range(bottom_km, top_km + 1, 2))
    table = {"altitudes_km": altitudes, "densities_kg_m3": [0.02 * math.exp(-km / 10.6) for km in altitudes]}
    return aerotour.analyze(keys | {"atmosphere": table | more}, jobs=1)[0]


@pytest.mark.parametrize("keys", KINDS, ids=lambda keys: keys["kind"])
@pytest.mark.slow
def test_every_kind_warns_of_a_table_that_ends_too_low_or_starts_too_high(keys):
    assert "the table ends the air too low, at 50 km" in analysed(keys, 0, 50).reason
    assert "extrapolated below the table, which ends at 70 km" in analysed(keys, 70, 160).reason
    assert "table" not in (analysed(keys, 0, 160).reason or "")


def test_the_advice_gives_the_result_of_the_whole_air():
    advised_km = float(analysed(CAPTURE, 0, 50).reason.split("up to about ")[1].split()[0])
    carried_on = analysed(CAPTURE, 0, 50, interface_altitude_km=advised_km)
    assert "extrapolated above the table" in carried_on.reason and "too low" not in carried_on.reason
    figures = [carried_on.results[name] for name in ("heat_load_kj_cm2", "peak_load_g")]
    assert figures == pytest.approx([3.98, 0.91], rel=0.02)


@pytest.mark.parametrize("changes", [{"entry": {"vinf_km_s": 3.5, "angle_deg": -9}}, {"vehicle": {"mass_kg": 1e8}}])
def test_an_infeasible_result_warns_too(changes):
    result = analysed(CAPTURE | changes, 0, 50)
    assert result.status == "infeasible" and "ends the air too low" in result.reason


def test_an_interface_that_is_set_too_low_cuts_the_built_in_air():
    (result,) = aerotour.analyze(CAPTURE | {"atmosphere": {"interface_altitude_km": 55}}, jobs=1)
    assert "the interface ends the air too low, at 55 km" in result.reason


def test_the_steep_edge_counts_though_the_best_pass_stays_inside_the_table():
    result = analysed(CAPTURE | {"objective": "max_time"}, 44, 160)
    assert result.results["min_altitude_km"] > 44 and "below the table" in result.reason


@pytest.mark.parametrize("body", ["Venus", "Earth", "Mars", "Jupiter", "Saturn", "Titan", "Uranus", "Neptune"])
@pytest.mark.slow
def test_the_built_in_air_is_whole_for_the_usual_vehicle(body):
    (result,) = aerotour.analyze(CAPTURE | {"body": body, "entry": {"vinf_km_s": 6}}, jobs=1)
    assert result.status == "ok" and "table" not in (result.reason or "") and "too low" not in (result.reason or "")
