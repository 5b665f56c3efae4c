"""Pictures of an analysis. They go by what its details hold, so a new kind gets those that suit it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import cycle

import numpy as np

from aerotour.pictures.labels import TOTALS, axis, in_full, is_date, label
from aerotour.pictures.model import GREY, HIGHLIGHT, INK, PALE, PALETTE, Axis, Field, Panel, Picture, Row, Series
from aerotour.pictures.n_body import flight_panels
from lambert.astro.bodies import AU_KM
from lambert.astro.epochs import J2000_JD, day_of, moment_of
from lambert.astro.vectors import Array
from lambert.mission.spec import SearchSpec
from tourdb.records import Analysis, Tour
from workers.searches.stored import as_tour

_HEAT_RATES = ("total_heat_rate_w_cm2", "heat_rate_w_cm2", "radiative_heat_rate_w_cm2")
_FIRST_HISTORIES = ("altitude_km", "speed_km_s", "lift_to_drag", *_HEAT_RATES, "load_g")
_COSTS = ("c3_km2_s2", "entry_speed_km_s", "tof_days")  # of a free return
_OF_A_DAY: tuple[str, ...] = ("c3_km2_s2", "launch_declination_deg", "total_delta_v_km_s", "delivered_mass_kg")
_OF_A_DAY += ("tof_days", "arrival_vinf_km_s")
_CASE_FIGURES = ("delta_v_m_s", "peak_heat_rate_w_cm2", "heat_load_kj_cm2", "peak_load_g")


def analysis_title(analysis: Analysis) -> str:
    subject = f" of tour {analysis.tour_id}" * (analysis.tour_id is not None)
    details = analysis.details
    bodies = [place["body"] for place in (details, *_passes(details)) if place.get("body")]
    return f"Analysis {analysis.id}{subject}: {analysis.kind}" + f" at {' and '.join(bodies)}" * bool(bodies)


def analysis_picture(
    analysis: Analysis, cases: Sequence[Row], subject: tuple[Tour, SearchSpec] | None = None
) -> Picture:
    details, figures = analysis.details, analysis.results
    time = Axis("Time of the undispersed flight (s)") if cases else axis("time_s")
    panels = [
        *_histograms(cases, details, analysis.kind),
        *_corridor(details, figures),
        *_histories(details, time),
        *_free_returns(details, figures),
        *_launch_days(details),
        *_approaches(details),
        *(flight_panels(details, as_tour(*subject)) if subject and "trajectory" in details else ()),
    ]
    verdict = ": ".join(filter(None, (analysis.status.capitalize(), analysis.reason)))
    summary = _leading_figures(analysis) if analysis.status == "ok" else verdict
    return Picture(f"{analysis_title(analysis)}.  {summary}", panels)


def _leading_figures(analysis: Analysis) -> str:
    """Those of a study are its first law's."""
    figures, laws = analysis.results, analysis.details.get("laws", [])
    radiates = figures.get("radiative_heat_load_kj_cm2") is not None
    names = [TOTALS.get(name, name) if radiates else name for name, value in figures.items() if value is not None]
    texts = [f"{label(in_full(name, analysis.kind))} {_in_brief(name, figures[name])}" for name in names[:3]]
    return (f"{laws[0]['law']}: " if len(laws) > 1 else "") + ";  ".join(texts)


def _in_brief(name: str, value: float) -> str:
    if is_date(name):
        return f"{moment_of(value):%Y-%m-%d}"
    return f"{value if isinstance(value, int) else float(f'{value:.4g}'):,.12g}"


def _histories(details: Row, time: Axis) -> Iterator[Panel]:
    """A panel for each quantity, with a line for each flight."""
    passes = [one for one in _passes(details) if one.get("history")]
    flights = {_pass_name(one, number) * (len(passes) > 1): one["history"] for number, one in enumerate(passes, 1)}
    if details.get("history"):
        flights = {"": details["history"]}
    names = [name for history in flights.values() for name in history if name != "time_s"]
    if all(np.array_equal(one.get("heat_rate_w_cm2"), one.get("total_heat_rate_w_cm2")) for one in flights.values()):
        # A capture's heat rate is its total. So is any other, if radiation is left out.
        repeated = "heat_rate_w_cm2" if "radiative_heat_rate_w_cm2" in names else "total_heat_rate_w_cm2"
        names = [name for name in names if name != repeated]
    for name in dict.fromkeys([*(name for name in _FIRST_HISTORIES if name in names), *names]):
        lines = [
            Series("line", np.array(history["time_s"], float), np.array(history[name], float), colour, flight)
            for (flight, history), colour in zip(flights.items(), cycle(PALETTE))
            if name in history
        ]
        if any(np.nan_to_num(line.y).any() for line in lines):
            quantity = axis(f"convective_{name}" if name == "heat_rate_w_cm2" else name)
            yield Panel(time, _steady(quantity, np.concatenate([line.y for line in lines])), lines)


def _passes(details: Row) -> list[Row]:
    return details.get("flybys") or details.get("passes") or []


def _pass_name(one: Row, number: int) -> str:
    return f"{one['position']} {one['body']}" if "position" in one else f"{one['body']} (pass {number})"


def _steady(free: Axis, values: Array) -> Axis:
    """A quantity that hardly moves is drawn flat, and not as its rounding errors."""
    middle = np.nanmedian(values)
    flat = np.nanmax(np.abs(values - middle)) < 0.01 * abs(middle)
    return replace(free, limits=(middle - 0.1 * abs(middle), middle + 0.1 * abs(middle))) if flat else free


def _corridor(details: Row, figures: Row) -> Iterator[Panel]:
    """The entry angles that capture, and the passes along its two edges."""
    corridor = details.get("corridor")
    if not corridor:
        return
    steep, shallow, unlimited = (corridor[f"{edge}_deg"] for edge in ("steep", "shallow", "unlimited_steep"))
    marks = [Series("spans", [steep, shallow], [0], PALETTE[5], f"−{-steep:.3f}° to −{-shallow:.3f}°")]
    if unlimited < steep:
        marks.append(Series("spans", [unlimited, steep], [0], PALE, f"Lost to {corridor['steep_set_by']}"))
    if figures.get("entry_angle_deg") is not None:
        marks.append(Series("markers", [figures["entry_angle_deg"]], [0], HIGHLIGHT, "Entry"))
    low, high = (extreme(angle for mark in marks for angle in mark.x) for extreme in (min, max))
    margin = 0.06 * (high - low) + 1e-3
    angles = replace(axis("entry_angle_deg"), limits=(low - margin, high + margin))
    yield Panel(angles, Axis("", limits=(-1, 1), names=["Corridor"]), marks)

    passes = [
        Series("dashes", edge["speed_km_s"], edge["altitude_km"], colour, f"{edge['edge'].capitalize()} edge")
        for edge, colour in zip(details["edges"], PALETTE[1:], strict=False)
    ]
    if flown := details.get("history"):
        passes.append(Series("line", flown["speed_km_s"], flown["altitude_km"], name="Flown"))
    yield Panel(axis("speed_km_s"), axis("altitude_km"), passes)


def _histograms(cases: Sequence[Row], details: Row, kind: str) -> Iterator[Panel]:
    cases = [{**case.get("details", {}), **case} for case in cases]
    in_order = dict.fromkeys(row["law"] for row in (*details.get("laws", []), *cases))  # the history is the first's
    laws = {law: [case for case in cases if case["law"] == law] for law in in_order}
    names = list(laws)
    for start in range(0, len(names), len(PALETTE)):  # more would share colours
        yield from _overlaid({law: laws[law] for law in names[start : start + len(PALETTE)]}, kind)


def _overlaid(laws: Mapping[str, Sequence[Row]], kind: str) -> Iterator[Panel]:
    """Every law on the same bins. The legend counts the flights that failed, since they may have no value."""
    cases = [case for flown in laws.values() for case in flown]
    for name in (TOTALS[name] if cases and TOTALS.get(name) in cases[0] else name for name in _CASE_FIGURES):
        values = np.array([case[name] for case in cases if case[name] is not None])
        if len(values) == 0:
            continue
        long_tail = values.min() > 0 and values.max() > 15 * np.median(values)
        bins = int(np.clip(2 * np.sqrt(len(values) / len(laws)), 5, 50))
        spacing = np.geomspace if long_tail else np.linspace
        edges = spacing(0.999 * values.min(), 1.001 * values.max() + 1e-6, bins + 1)  # wide even if all are equal
        steps = []
        for (law, flown), colour in zip(laws.items(), PALETTE, strict=False):
            counts = np.histogram([case[name] for case in flown if case[name] is not None], edges)[0]
            failed = sum(case["outcome"] != "ok" for case in flown)
            steps.append(Series("steps", edges, counts, colour, f"{law}: {failed:,} of {len(flown):,} failed"))
        yield Panel(
            _steady(Axis(label(in_full(name, kind)), "log" if long_tail else "linear"), values), Axis("Cases"), steps
        )


def _free_returns(details: Row, figures: Row) -> Iterator[Panel]:
    """A search's opportunities, or the time-free-ephemeris map."""
    if details.get("opportunities"):
        yield _opportunities(details["opportunities"])
    elif "map" in details and min(np.shape(details["map"][_COSTS[0]])) > 1:
        yield from _maps(details, figures)
    elif rows := details.get("solutions"):
        outbound = [row["outbound_days"] for row in rows]
        for name in _COSTS:
            yield Panel(axis("outbound_days"), axis(name), [Series("dots", outbound, [row[name] for row in rows])])


def _launch_days(details: Row) -> Iterator[Panel]:
    """The days of a launch period, with its objective first."""
    if not (rows := details.get("launches")):
        return
    jds = [row["launch_jd"] for row in rows]
    for name in dict.fromkeys((details["objective"], *_OF_A_DAY)):
        values = np.array([row.get(name) for row in rows], float)
        if np.nan_to_num(values).any():
            marks = [Series("line", jds, values), Series("dots", jds, values)]
            is_held = np.ptp(values) < 1e-5 * np.abs(values).max()  # by a limit
            yield Panel(axis("launch_jd"), _steady(axis(name), values) if is_held else axis(name), marks)


def _approaches(details: Row) -> Iterator[Panel]:
    """The nearest bodies are named, for as long as the colours last."""
    if not (rows := details.get("approaches")):
        return
    jds, distances, costs = (
        np.array([row[n] for row in rows], float) for n in ("jd", "distance_km", "added_delta_v_km_s")
    )
    for y, values in ((Axis("Distance (au)", "log"), distances / AU_KM), (axis("added_delta_v_km_s"), costs)):
        named = zip(jds, values, PALETTE, (row["target"] for row in rows), strict=False)
        marks = [Series("markers", [jd], [value], colour, name) for jd, value, colour, name in named]
        others = Series("markers", jds[len(marks) :], values[len(marks) :], GREY, "Others")
        yield Panel(axis("jd"), y, marks + [others] * (len(rows) > len(marks)))


def _opportunities(rows: Sequence[Row]) -> Panel:
    jds = [J2000_JD + day_of(datetime.fromisoformat(row["first_launch"])) for row in rows]
    dates, entry_speeds = ([row[name] for row in rows] for name in ("launch_dates", "entry_speed_km_s"))
    y = Axis("Launch dates in the window", limits=(0, 1.1 * max(dates)))
    dots = Series("dots", jds, dates, shades=entry_speeds)
    return Panel(axis("launch_jd"), y, [dots], shade=Axis("Best tour's entry speed (km/s)"))


def _maps(details: Row, figures: Row) -> Iterator[Panel]:
    """Blank where there is no free return."""
    grid = details["map"]
    x = Axis(f"{details['home']} at launch (days from perihelion)")
    y = Axis(f"{details['flyby']} at the flyby (days from perihelion)")
    places = [
        Series("markers", [figures[f"{whose}launch_offset_days"]], [figures[f"{whose}flyby_offset_days"]], colour, name)
        for whose, colour, name in (("best_", HIGHLIGHT, "Best geometry"), ("", INK, "This tour"))
        if figures.get(f"{whose}launch_offset_days") is not None
    ]
    for name in _COSTS:
        cells = Field(grid["launch_offset_days"], grid["flyby_offset_days"], np.array(grid[name], dtype=float).T)
        if np.isfinite(cells.z).any():
            yield Panel(x, y, [cells, *places], shade=axis(name))
