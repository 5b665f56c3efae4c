"""Other people's readers stay within a kilometre of the path. `benchmarks.exports` tries a hundred tours."""

import functools
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jplephem.spk import SPK
from scipy.interpolate import KroghInterpolator

import aerotour
from testbed import exported
from testbed.independent import TO_ECLIPTIC, norm
from testbed.running import REFERENCE, cli, find_tours, search_keys
from tests.support import gravity

pytestmark = pytest.mark.slow
GLIDING = search_keys("Earth Mars:aga Venus:aga Earth", "2016-03-17", None, 5.5, 400, aga={"e_star": 3})


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    """The options that export the best tour past a small body, under n-body gravity."""

    @functools.cache
    def options(name):
        db = tmp_path_factory.mktemp(name) / "tours.db"
        aerotour.search(REFERENCE / "exports" / f"flyby-{name}.toml", jobs=1, db=db)
        return {"n_body": True, "db": db}

    return options


def test_the_oem_holds_beside_a_flyby_of_didymos(past):
    aerotour.export(1, "tour.oem", **past("didymos"))
    assert max(exported.oem_misses_km("tour.oem", exported.true_arcs(1, 0.05, **past("didymos"))).values()) < 0.2


def test_the_kernel_holds_beside_a_flyby_of_apophis(past):
    aerotour.export(1, "tour.bsp", naif_id=exported.NAIF_ID, **past("apophis"))
    assert exported.kernel_misses_km("tour.bsp", exported.true_arcs(1, 0.05, **past("apophis")))["SPICE"] < 0.2


@pytest.mark.parametrize(("spk_type", "within_km_s"), [(2, 1e-3), (3, 2e-5)])
def test_skyfield_and_jplephem_read_the_kernel_that_the_command_writes(past, spk_type, within_km_s):
    options = past("apophis")
    cli("export", 1, "--n-body", "-o", "t.bsp", "--spk-type", spk_type, "--naif-id", -77, "--db", options["db"])
    misses = exported.kernel_misses_km("t.bsp", exported.true_arcs(1, 0.37, **options))
    assert set(misses) == {"SPICE", "jplephem", "Skyfield"} and all(km < 0.05 for km in misses.values())
    seconds, states = gravity.seconds_and_states(aerotour.states(1, **options))
    with SPK.open("t.bsp") as kernel:
        for segment in kernel.segments:
            rows = (segment.start_second + 0.01 < seconds) & (seconds < segment.end_second - 0.01)
            values, rates = segment.compute_and_differentiate(2451545, seconds[rows] / 86400)
            v = (TO_ECLIPTIC @ (values[3:] if spk_type == 3 else rates / 86400)).T
            assert segment.data_type == spk_type and norm(v - states[rows, 3:]).max(initial=0) < within_km_s


def test_jplephem_reads_a_kernel_whose_segments_just_fill_a_record_of_summaries():
    from aerotour.exports.spk import kernel
    from lambert.nbody.replay import SmoothArc

    arcs = [SmoothArc(0, "At rest", day, 1, lambda days: np.ones((2, len(days), 3))) for day in range(25)]
    Path("t.bsp").write_bytes(kernel(arcs, 2, 1, exported.NAIF_ID, ["At rest"]))
    with SPK.open("t.bsp") as read:
        assert len(read.segments) == 25 and TO_ECLIPTIC @ read.segments[-1].compute(2451569.5) == pytest.approx(1)


@pytest.mark.parametrize("keys", [GLIDING, exported.small_body_flyby(1), exported.small_body_flyby(2)])
def test_seeded_tours_hold_in_every_format_and_model(keys):
    rng = random.Random(0)
    tour = rng.choice(find_tours(keys))
    for n_body in (False, True):
        misses = exported.misses_km(tour, Path(), 0.73, rng.choice([5, 30, 1000]), n_body=n_body)
        assert all(km < 0.2 for km in misses.values()), misses


def test_steps_too_long_for_the_oem_are_shortened_and_that_is_said(caplog):
    tour = find_tours(GLIDING)[0]
    assert "Steps of" not in aerotour.export(tour) + aerotour.export(tour, format="csv", step_days=40) + caplog.text
    assert "COMMENT Steps of 40 days would leave" in aerotour.export(tour, "tour.oem", step_days=40)
    assert "so they are shortened" in caplog.text
    assert max(exported.oem_misses_km("tour.oem", exported.true_arcs(tour, 0.37)).values()) < 0.2


@pytest.mark.parametrize("options", [{"output": "t.oem"}, {"output": "t.bsp"}, {"output": "t.bsp", "spk_type": 2}])
@pytest.mark.parametrize(("jump_km", "message"), [(50, "cannot be interpolated to within 1 km"), (np.nan, "be flown")])
def test_a_broken_path_is_refused(monkeypatch, options, jump_km, message):
    from lambert.mission.trajectory import Coast

    def broken(coast, days, whole=Coast.states):
        r, v = whole(coast, days)
        return r + np.where(days > 30.123, jump_km, 0)[:, None], v

    tour = find_tours(search_keys("Earth Mars", "2020-07-20"))[0]
    monkeypatch.setattr(Coast, "states", broken)
    with pytest.raises(aerotour.InputError, match=f"{message}.* on 2020-08-.*Leg 1: Earth to Mars"):
        aerotour.export(tour, **options)
    assert not Path(options["output"]).exists()


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32))
def test_the_check_interpolates_as_scipy_does(seed):
    from aerotour.exports.interpolation import HERMITE, LAGRANGE

    rng = np.random.default_rng(seed)
    times, (r, v) = np.cumsum(rng.uniform(0.5, 2, 8)) - rng.uniform(2, 4), rng.normal(size=(2, 8, 3))
    assert LAGRANGE.at_zero(times[None], r[None], v[None])[0] == pytest.approx(KroghInterpolator(times, r)(0))
    hermite = KroghInterpolator(np.repeat(times[:4], 2), np.hstack([r, v])[:4].reshape(8, 3))
    assert HERMITE.at_zero(times[None, :4], r[None, :4], v[None, :4])[0] == pytest.approx(hermite(0))


@settings(max_examples=50)
@given(powers=st.lists(st.floats(-5, 2), min_size=2, max_size=20))
def test_steps_change_gently_and_keep_their_bounds(powers):
    from aerotour.exports.spacing import Spacing

    corners, longest = np.linspace(0, 0.01, len(powers)), 10 ** np.array(powers)
    days = Spacing.graded(corners, longest).sample_days()
    steps = np.diff(days)
    assert (days[0], days[-1]) == (0, 0.01) and len(days) >= 8
    assert abs(np.log(steps[1:] / steps[:-1])).max() < np.log(1.25)
    assert (steps < 1.25 * np.interp(days[1:], corners, longest)).all()
