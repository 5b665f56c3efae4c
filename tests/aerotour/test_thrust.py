"""What a designer sees of a tour with thrust: its exports, its table of events, its pictures and its analyses."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import aerotour
from aerotour.pictures import subjects
from aerotour.pictures.model import Series
from lambert.mission.spec import SearchSpec
from testbed import exported
from testbed.independent import AU, SUN_MU, TO_ECLIPTIC, norm, propagate
from testbed.thrust import most_thrust_and_exhaust, rates, states_in, throttle_curve
from testbed.whole_missions import leaving_jd
from tests.aerotour.pictures.test_plot import assert_legible
from tests.aerotour.test_proposal import csv_rows, marks, printed_by
from tests.support.gravity import seconds_and_states
from tests.support.thrust_and_moons import SEARCHES
from tests.workers.analyses.tours.test_close_approaches import asked, line, write

pytestmark = pytest.mark.slow
both = pytest.mark.parametrize("name", ["vesta", "mars and back"])
J2000 = 2_451_545


def seconds_of(jd):
    return (jd - J2000) * 86400


def flown(tour, name, leg, seconds):
    """States on a leg from 0, by SciPy from the stored rows. A mass follows each, which is NaN on a coast."""
    start, found = tour.encounters[leg], np.full((len(seconds), 7), np.nan)
    r, v = states_in(SearchSpec.model_validate(SEARCHES[name]))(start.body, leaving_jd(start))
    now, v = seconds_of(leaving_jd(start)), v + start.vinf_out_vector_km_s
    for row in [*(row for row in tour.manoeuvres if (row.position, row.kind) == (leg, "thrust")), None]:
        coasting = (seconds > now - 1e-3) & (seconds < (seconds_of(row.jd) if row else np.inf))
        found[coasting, :6] = np.hstack(propagate(r, v, seconds[coasting] - now, SUN_MU))
        if row:
            first, span = seconds_of(row.jd), row.days * 86400
            push = np.array([row.thrust_radial_n, row.thrust_transverse_n, row.thrust_normal_n])
            options = {"args": (push, row.propellant_kg / span), "rtol": 1e-12, "atol": 1e-9, "first_step": span / 2}
            begun = [*np.hstack(propagate(r, v, first - now, SUN_MU)), row.mass_kg]
            path = solve_ivp(rates, (0, span), begun, "DOP853", dense_output=True, **options)
            if (within := (seconds >= first) & (seconds <= first + span)).any():
                found[within] = path.sol(seconds[within] - first).T
            now, r, v = first + span, path.y[:3, -1], path.y[3:6, -1]
    return found


def columns(table, *names):
    return np.column_stack([np.array(table[name]) for name in names])


def lines(picture, label):
    (panel,) = (panel for panel in picture.panels if panel.y.label == label)
    return {mark.name: mark for mark in marks(panel, Series)}


@both
def test_the_states_follow_the_thrusting_path_and_their_thrust_accounts_for_it(best_of, name):
    table = aerotour.states(tour := best_of(name))
    seconds, states = seconds_and_states(table[list(table.dtype.names[:9])])
    mass, push = np.array(table["mass_kg"]), columns(table, "thrust_x_n", "thrust_y_n", "thrust_z_n")
    for leg in (0, 1):
        own = np.array(table["leg"]) == leg + 1
        true = flown(tour, name, leg, seconds[own])
        assert norm(true[:, :3] - states[own, :3]).max() < 1 and norm(true[:, 3:6] - states[own, 3:]).max() < 1e-6
        assert np.nanmax(abs(true[:, 6] - mass[own])) < 1e-5

    # What the Sun does not do in a step, the thrust does. That holds at a segment's ends too.
    steps = np.flatnonzero((np.diff(seconds) > 0) & (table["leg"][1:] > 0))
    span = np.diff(seconds)[steps]
    unpowered = propagate(states[steps, :3], states[steps, 3:], span, SUN_MU)[1]
    pushed = (push / mass[:, None])[[steps, steps + 1]].mean(axis=0) / 1000
    assert norm((states[steps + 1, 3:] - unpowered) / span[:, None] - pushed).max() < 1e-3 * norm(pushed).max()
    assert (np.diff(mass)[steps][~pushed.any(axis=1)] == 0).all()
    assert (mass[0], mass[-1]) == pytest.approx((tour.launch_mass_kg, tour.delivered_mass_kg), abs=1e-5)


def test_a_stay_has_the_mass_that_its_capture_and_its_drop_leave(best_of):
    table = aerotour.states(tour := best_of("mars and back"), step_days=50)
    (drop,) = (event for event in aerotour.events(tour) if event.kind == "drop")
    assert set(table["mass_kg"][table["leg"] == 0].tolist()) == {drop.mass_after_kg}


def test_csv_and_json_end_with_the_mass_and_the_thrust(best_of):
    table = aerotour.states(tour := best_of("vesta"), step_days=30)
    assert table.dtype.names[9:] == ("mass_kg", "thrust_x_n", "thrust_y_n", "thrust_z_n")
    as_csv, as_json = (aerotour.export(tour, format=form, step_days=30) for form in ("csv", "json"))
    for rows in (list(csv.DictReader(io.StringIO(as_csv))), json.loads(as_json)["states"]):
        assert tuple(rows[0]) == table.dtype.names
        assert [float(row["thrust_z_n"]) for row in rows] == table["thrust_z_n"].tolist()


def test_other_readers_of_an_oem_and_of_each_kernel_follow_scipys_flight(best_of):
    tour = best_of("vesta")
    times = [seconds for seconds, _ in exported.true_arcs(tour, 3.7)]
    legs = np.split(np.concatenate(times), [np.searchsorted(np.concatenate(times), seconds_of(tour.encounters[1].jd))])
    r = np.vstack([flown(tour, "vesta", leg, seconds)[:, :3] for leg, seconds in enumerate(legs)]) @ TO_ECLIPTIC
    arcs = list(zip(times, np.split(r, np.cumsum([len(one) for one in times])[:-1]), strict=True))
    aerotour.export(tour, "tour.oem")
    misses = [*exported.oem_misses_km("tour.oem", arcs).values()]
    for spk_type in (13, 3):
        aerotour.export(tour, "tour.bsp", naif_id=exported.NAIF_ID, spk_type=spk_type)
        misses += exported.kernel_misses_km("tour.bsp", arcs).values()
    assert np.max(misses) < 1 and "radial-transverse-normal" in Path("tour.oem").read_text()


@both
def test_the_events_add_up_to_the_stored_rows(best_of, name):
    events = aerotour.events(tour := best_of(name))
    arcs, rows = ([one for one in each if one.kind == "thrust"] for each in (events, tour.manoeuvres))
    assert 0 < len(arcs) < len(rows) and {arc.body for arc in arcs} == {None}
    for key in ("days", "propellant_kg", "delta_v_km_s"):
        assert sum(getattr(arc, key) for arc in arcs) == pytest.approx(sum(getattr(row, key) for row in rows))
    assert sum(event.delta_v_km_s or 0 for event in events) == pytest.approx(tour.total_delta_v_km_s)
    masses = tour.launch_mass_kg - np.cumsum([(event.propellant_kg or 0) + (event.drop_kg or 0) for event in events])
    assert [event.mass_after_kg for event in events] == pytest.approx(masses)
    assert masses[-1] == pytest.approx(tour.delivered_mass_kg)
    start = flown(tour, name, arcs[-1].position, np.array([seconds_of(arcs[-1].jd)]))[0]
    assert arcs[-1].sun_distance_au == pytest.approx(norm(start[:3]) / AU)
    assert [row["kind"] for row in csv_rows("show", tour.id)] == [event.kind for event in events]
    assert "thrust_propellant_kg" in printed_by("tours", 1)


@both
def test_the_picture_shows_where_the_engine_runs_and_what_it_uses(best_of, name):
    picture = subjects.tour((tour := best_of(name)).id, None)
    assert_legible(picture)
    rows = [row for row in tour.manoeuvres if row.kind == "thrust"]
    drawn, dated = (lines(picture, label)["Thrusting"] for label in ("Ecliptic y (au)", "Distance from the Sun (au)"))
    last_leg = dated.x > tour.encounters[1].jd + 1e-3
    true = flown(tour, name, 1, seconds_of(dated.x[last_leg]))
    assert np.isfinite(true).all() and np.nansum(np.diff(dated.x)) == pytest.approx(sum(row.days for row in rows))
    assert np.column_stack([drawn.x, drawn.y])[last_leg] == pytest.approx(true[:, :2] / AU, abs=1e-7)

    used, available = (lines(picture, "Thrust (N)")[line] for line in ("Used", "Available"))
    sizes = [norm([row.thrust_radial_n, row.thrust_transverse_n, row.thrust_normal_n]) for row in rows]
    assert np.interp([row.jd + row.days / 2 for row in rows], *finite(used)) == pytest.approx(sizes)
    most = [most_thrust_and_exhaust(SEARCHES[name]["thrust"], au)[0] for au in dated.y[last_leg][::10]]
    share = np.interp(dated.x[last_leg][::10], *finite(available)) / most  # of what any number of thrusters could give
    assert share.max() == pytest.approx(1, abs=1e-4) and (finite(used)[1] <= finite(available)[1]).all()
    mass = lines(picture, "Mass (kg)")[""]
    assert np.interp(dated.x[last_leg], mass.x, mass.y) == pytest.approx(true[:, 6])
    assert (mass.y[0], mass.y[-1]) == pytest.approx((tour.launch_mass_kg, tour.delivered_mass_kg))


def finite(series):
    return series.x[np.isfinite(series.y)], series.y[np.isfinite(series.y)]


def test_the_power_that_is_drawn_gives_the_thrust_that_is_drawn(best_of):
    picture = subjects.tour(best_of("mars and back").id, None)
    (_, used_kw), (_, supply_kw) = map(finite, lines(picture, "Mean power (kW)").values())
    _, used_n = finite(lines(picture, "Thrust (N)")["Used"])
    assert used_kw[0] == 0.8 and supply_kw[0] == pytest.approx(15 / 0.989**2, rel=0.01)
    assert (used_kw - 0.8 <= 0.9 * (supply_kw - 0.8) + 1e-9).all()
    both_lit = (used_n > 0.3) & (supply_kw < 14)
    each_n = throttle_curve("next")[2]((used_kw[both_lit] - 0.8) / 0.9 / 2)[0]
    assert both_lit.any() and 0.9 * 2 * each_n == pytest.approx(used_n[both_lit], rel=0.01)


def test_a_tisserand_graph_follows_the_thrust_to_the_targets_own_orbit(best_of):
    tour, vesta = best_of("vesta"), SEARCHES["vesta"]["targets"]["Vesta"]
    perihelion, period = finite(lines(subjects.contours(tour.id, None), "Period (days)")["Thrusting"])
    years = (vesta["perihelion_au"] / (1 - vesta["eccentricity"])) ** 1.5
    assert (perihelion[-1], period[-1]) == pytest.approx((vesta["perihelion_au"], 365.257 * years), rel=1e-4)
    assert "without thrust" in aerotour.plot("porkchop", 1, figure=True).get_suptitle()


def test_close_approaches_are_found_under_thrust_and_no_detour_is_costed(best_of):
    tour, rng = best_of("vesta"), np.random.default_rng(2)
    jds = np.sort(rng.uniform(tour.encounters[1].jd + 1, tour.encounters[2].jd - 1, 20))
    states, velocities = flown(tour, "vesta", 1, seconds_of(jds)), rng.normal(0, 3, (20, 3))
    across, distances_km = np.cross(velocities, [0.3, 0.5, 0.8]), np.geomspace(100, 1e5, 20)
    places = states[:, :3] + across * (distances_km / norm(across))[:, None]
    write(*map(line, (f"Body {n}" for n in range(20)), jds, places, states[:, 3:6] + velocities))
    (found,) = aerotour.analyze(asked(), tour=tour.id, jobs=1)
    rows = found.details["approaches"]
    assert [row["distance_km"] for row in rows] == pytest.approx(distances_km, abs=1)
    assert found.results["least_added_delta_v_km_s"] is None and "no detour is costed" in found.reason


@pytest.mark.parametrize("kind", ["n-body", "free-return", "tfe"])
def test_an_analysis_with_no_thruster_refuses_before_anything_runs(best_of, kind):
    with pytest.raises(aerotour.InputError, match=f"{kind} cannot take a search with thrust"):
        aerotour.analyze({"kind": kind}, tour=best_of("vesta").id)
    with pytest.raises(aerotour.InputError, match=r"follow_up\[0\].*cannot take"):
        aerotour.search(SEARCHES["vesta"] | {"follow_up": [{"kind": kind}]})
    assert len(aerotour.searches()) == 1 and not aerotour.analyses()
