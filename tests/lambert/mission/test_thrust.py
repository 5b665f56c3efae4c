"""The [thrust] table: what an engine gives at each distance, and what is refused."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aerotour
from lambert.astro.equinoctial import SPEED_KM_S
from lambert.mission.thrust import Thrust
from lambert.optimise.model.engine import FLOW, THRUST, Engine, law_at
from testbed.running import REFERENCE
from testbed.thrust import most_thrust_and_exhaust

POINTS = list(csv.DictReader((REFERENCE / "thrust/thrusters.csv").read_text().splitlines()))
OWN = {"power_kw": [0.3, 0.8, 1.5], "thrust_n": [0.02, 0.05, 0.09], "isp_s": [1200, 1500, 1700]}
KEYS = {
    "path": ["Earth", "Vesta"],
    "max_tof_days": 1400,
    "launch": {"start": "2030-01-01", "end": "2030-03-01", "max_c3_km2_s2": 9},
    "spacecraft": {"mass_kg": 1200},
    "thrust": {"thruster": "next", "power_kw": 15},
    "arrival": {"rendezvous": True},
}
engines = st.fixed_dictionaries(
    {
        "thruster": st.sampled_from(["nstar", "next", "bpt-4000", "aeps", OWN]),
        "count": st.integers(1, 4),
        "power_kw": st.floats(4, 40),
        "bus_power_kw": st.floats(0, 1),
        "duty_cycle": st.floats(0.5, 1),
    }
)


@pytest.mark.parametrize("row", POINTS, ids=lambda row: f"{row['thruster']} at {row['power_kw']}")
def test_each_thruster_passes_through_nasas_points(row):
    name = next(name for name in ("nstar", "next", "bpt-4000", "aeps") if row["thruster"].lower().startswith(name))
    thrust_n, exhaust_km_s = Thrust(thruster=name, power_kw=float(row["power_kw"])).available(1.0)
    assert 1000 * thrust_n == pytest.approx(float(row["thrust_mn"]), rel=2e-3)
    assert exhaust_km_s / 9.80665e-3 == pytest.approx(float(row["isp_s"]), rel=2e-3)


def test_a_plain_thrust_falls_with_the_sunlight_and_never_rises():
    keys = {"thrust_n": 0.4, "isp_s": 3000, "duty_cycle": 0.9}
    assert Thrust(**keys).available(np.array([0.5, 1, 2]))[0] == pytest.approx([0.36, 0.36, 0.09])
    assert Thrust(**keys, solar=False).available(30.0)[0] == pytest.approx(0.36)


def test_the_bus_is_fed_first_and_the_thruster_stops_below_its_least_power():
    thrust = Thrust(thruster=OWN, power_kw=4, bus_power_kw=0.2)
    assert thrust.available(np.array([2, 2.8, 2.9]))[0] == pytest.approx([0.05, 0.02061, 0], abs=1e-5)


@given(engines, st.floats(0.3, 6))
def test_thrusters_never_give_more_than_some_sharing_of_the_power_would(keys, au):
    assert Thrust(**keys).available(au)[0] <= most_thrust_and_exhaust(keys, au)[0] * (1 + 2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"thruster": "next", "count": 2, "power_kw": 15, "bus_power_kw": 0.8},  # with a corner where the second is lit
        {"thruster": "next", "count": 2, "power_kw": 16, "bus_power_kw": 0.6},  # which stops just short of a knot
        {"thruster": "bpt-4000", "count": 2, "power_kw": 14, "bus_power_kw": 0.5},
        {"thruster": "aeps", "count": 3, "power_kw": 40},
        {"thruster": OWN, "count": 2, "power_kw": 1.2},
        {"thrust_n": 0.3, "isp_s": 3000},
    ],
)
def test_the_optimisers_smooth_law_is_nowhere_above_the_true_one(keys):
    thrust, distances = Thrust(**keys), np.exp(np.linspace(-1, 2, 30_000))
    engine, (true_n, _) = Engine.of(thrust.available), thrust.available(distances)
    smooth_n = np.array([law_at(engine, THRUST, au)[0] for au in distances]) * engine.unit_n
    assert (smooth_n <= true_n).all() and smooth_n.sum() > 0.99 * true_n.sum()  # most is lost beside a cliff
    for au in distances[smooth_n > 0][-300::10]:
        assert 1000 * SPEED_KM_S / law_at(engine, FLOW, au)[0] < 1.0005 * most_thrust_and_exhaust(keys, au)[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thrust": {"thruster": "nxt", "power_kw": 15}}, "thruster.*next"),
        ({"thrust": {"thruster": OWN | {"power_kw": [0.3, 0.9, 0.8]}, "power_kw": 5}}, "must rise.*0.8 follows 0.9"),
        ({"thrust": {"thruster": OWN | {"isp_s": [1200]}, "power_kw": 5}}, "isp_s needs one value for each of 3"),
        ({"thrust": {"thruster": "next"}}, "needs power_kw"),
        ({"thrust": {"thruster": "next", "power_kw": 15, "isp_s": 3000}}, "keep one of them"),
        ({"thrust": {"thrust_n": 0.3}}, "needs thrust_n and isp_s"),
        ({"thrust": {"thrust_n": 0.3, "isp_s": 3000, "power_kw": 9}}, "power_kw has no bearing"),
        ({"thrust": {"thrust_n": 300, "isp_s": 3000}}, "check that thrust_n is in newtons"),
        ({"thrust": {"thruster": "aeps", "power_kw": 2}}, "needs 2.7 kW to start"),
        ({"thrust": KEYS["thrust"] | {"coast_days": 900}, "max_tof_days": 800}, "leave no room"),
        ({"spacecraft": {}}, "needs a mass to push"),
        ({"launch": {"start": "2030-01-01", "end": "2030-03-01", "vinf_km_s": [2, 3]}}, "give launch.max_vinf_km_s"),
        ({"max_total_delta_v_km_s": 9}, "cap each engine by itself"),
        ({"objective": "total_delta_v_km_s"}, "objective.*thrust"),
        ({"path": ["Earth", "Sun"], "arrival": {"max_perihelion_au": 0.3}}, "only between bodies"),
    ],
)
def test_bad_input_gets_one_clear_message(changes, message):
    assert aerotour.check(KEYS)
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.check(KEYS | changes)
