import pytest

from lambert.mission.spec import SearchSpec
from lambert.optimise.families import Point
from lambert.optimise.routes import Lead, Named, ideal_of, worth_naming


def lead(name, tof_days, cost, span=0, is_optimum=True):
    return Lead(Named((name,), span), Point(tof_days, cost), is_optimum)


def named(leads, done=()):
    return [f"{one.path[0]}{one.span}" for one in worth_naming(leads, done)]


def test_routes_on_the_front_go_first_then_those_near_it_and_the_leading_ones():
    leads = [lead("best", 2000, 1.0), lead("quick", 1000, 5.0), lead("near", 1500, 5.2, is_optimum=False)]
    leads += [lead("best", 2200, 1.5, span=1), *(lead(name, 2400, 2 + n / 10) for n, name in enumerate("abcde"))]
    assert named(leads) == ["quick0", "best0", "near0", "a0", "b0", "c0", "d0"]
    assert named(leads, done={Named(("quick",), 0), Named(("a",), 0)}) == ["best0", "near0", "b0", "c0", "d0"]


def test_a_route_that_is_slightly_too_slow_to_lead_is_named():
    leads = [lead(name, 2000, 1.0) for name in "abcde"] + [lead("late", 2040, 3.0), lead("later", 2100, 3.0)]
    assert "late0" in named(leads) and "later0" not in named(leads)


def test_among_moons_no_route_is_named_to_beat_a_tour_that_is_free_and_as_quick():
    launch = {"start": "2032-01-01", "end": "2032-01-02", "vinf_km_s": [3, 4]}
    keys = {"centre": "Jupiter", "path": ["Europa", "Callisto"], "max_tof_days": 300, "launch": launch}
    keys |= {"burns": {"max_delta_v_km_s": 0.1}, "arrival": {"start": "2032-04-11"}}
    ideal = ideal_of(SearchSpec.model_validate(keys))
    assert ideal == pytest.approx((100, 0.004))  # a thousandth of the first V∞ breaks ties
    leads = [lead(name, 100 + n, 0.0039 - n / 1e5) for n, name in enumerate("abcdefgh")]
    assert len(worth_naming(leads, ())) == 8
    assert worth_naming(leads, (), ideal=ideal) == []
    dear = [one._replace(point=Point(one.point.tof_days, 0.01)) for one in leads]
    assert len(worth_naming(dear, (), ideal=ideal)) == 8
