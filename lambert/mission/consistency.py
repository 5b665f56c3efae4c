"""The checks of a search file that span several of its tables. Each raises `ValueError`, and names a key."""

from lambert.astro.epochs import J2000_JD, check_in_ephemeris, day_of, moment_of
from lambert.mission.path import is_stay, name_of
from lambert.mission.scales import scaled_default, time_scale
from lambert.mission.search_file import SearchFile

MAX_LAUNCH_DATES = 2_000_000
MAX_GRID_POINTS = 100_000_000  # launch dates × launch speeds × values of E*
MAX_SEQUENCES = 10_000
MAX_OPTIMISED_DAYS = 36_525  # of launch dates, and of flight
MAX_OPTIMISED_ORBITS = 1000  # the same among moons, of the quickest
_SHORTEST_LEG_DAYS = 20.0  # by default, about the Sun
MAX_FLYBY_COUNTS = 100  # with stays and `via`: the ways to give each part of the path a number of flybys


def check_spans(spec: SearchFile) -> None:
    if spec.keep == "front":
        raise ValueError("keep: an optimising search stores only its best tours already; leave keep out")
    most_days, what = float(MAX_OPTIMISED_DAYS), "100 years"
    if spec.planet:
        quickest = min((spec.bodies[name_of(entry)] for entry in (*spec.path, *spec.flybys)), key=time_scale)
        most_days, what = (
            MAX_OPTIMISED_ORBITS * quickest.period_days,
            f"{MAX_OPTIMISED_ORBITS:,} orbits of {quickest.name}",
        )
    limit = f"an optimising search may span {int(most_days):,} days ({what}) at most"
    if spec.launch.span_days > most_days:
        raise ValueError(f"launch: {limit} from start to end; split the search")
    if spec.max_tof_days > most_days:
        raise ValueError(f"max_tof_days: {limit}, not {spec.max_tof_days:g}")
    if spec.via and (counts := (spec.via.max_flybys + 1) ** (len(spec.path) - 1)) > MAX_FLYBY_COUNTS:
        raise ValueError(
            f"via: there are {counts:,} ways to share the flybys before and after the stays, and the limit is "
            f"{MAX_FLYBY_COUNTS}; lower max_flybys, which counts for each part of the path"
        )


def check_grid(spec: SearchFile) -> None:
    optimised = {
        "path: a stay": spec.stays,
        "path: an orbit about the Sun": spec.ends_at_sun,
        "arrival.brake: a braking burn": spec.arrival.brake,
        "max_total_delta_v_km_s: this cap": spec.max_total_delta_v_km_s,
    }
    if what := next(filter(optimised.get, optimised), None):
        raise ValueError(
            f"{what} needs an optimising search, but the list in launch.{spec.launch.speed_key} asks for an exact "
            f"one; give launch.max_{spec.launch.speed_key} in its place"
        )
    if spec.launch.span_days / spec.launch.step_days >= MAX_LAUNCH_DATES:
        raise ValueError(f"launch: the limit is {MAX_LAUNCH_DATES:,} launch dates; take a larger step_days")
    if spec.sequence_count > MAX_SEQUENCES:
        raise ValueError(f"via: that makes {spec.sequence_count:,} sequences, and the limit is {MAX_SEQUENCES:,}")
    if spec.grid_points > MAX_GRID_POINTS:
        raise ValueError(
            f"launch: the grid has {spec.grid_points:,} points (dates × speeds × E*), "
            f"and the limit is {MAX_GRID_POINTS:,}; take larger steps or split the search"
        )


def check_ends(spec: SearchFile) -> None:
    if isinstance(spec.launch.launcher, str) and spec.path[0] != "Earth":
        raise ValueError(
            f"launch.launcher: {spec.launch.launcher} leaves from Earth, not {spec.path[0]}; "
            "give a table of c3_km2_s2 and mass_kg instead"
        )
    if spec.ends_at_sun:
        spec.arrival.check_about_the_sun(spec.objective, spec.min_solar_distance_au)
    else:
        spec.arrival.check_at(spec.destination)
        spec.arrival.resolve("arrival", spec.destination, spec.aga)
    for name, stay in spec.stays.items():
        stay.resolve(f"stays.{name}", spec.bodies[name], spec.aga)
    spec.capture_at(spec.origin, "launch")


def check_masses(spec: SearchFile) -> None:
    drops = [(f"stays.{name}.drop_kg", spec.stays[name].drop_kg) for name in spec.stayed_at]
    if spec.via:  # a flyby is not certain, so only its own drop need fit
        drops[:0] = [("flyby.drop_kg", way * kg) for kg in spec.flyby.drop_kg.values() for way in (1, -1)]
    else:
        flybys = [spec.bodies[name_of(entry)] for entry in spec.path[1:-1] if not is_stay(entry)]
        drops += [("flyby.drop_kg", spec.flyby.dropped_kg(body)) for body in flybys]
    drops = [(key, kg) for key, kg in [*drops, ("arrival.drop_kg", spec.arrival.drop_kg)] if kg]
    if spec.mass_model.curve is None:
        if needing := [key for key, _ in drops] + ["spacecraft.dry_mass_kg"] * bool(spec.spacecraft.dry_mass_kg):
            raise ValueError(f"{needing[0]}: needs a mass at the start; set spacecraft.mass_kg or launch.launcher")
        return
    left_kg = spec.mass_model.most_kg
    for key, kg in drops:
        if kg >= left_kg:
            raise ValueError(f"{key}: {kg:,g} kg is more than the vehicle, which has {left_kg:,.0f} kg at most")
        left_kg -= kg


def resolve_times(spec: SearchFile) -> None:
    legs = len(spec.path) - 1
    if spec.leg_days is not None and len(spec.leg_days) != legs:
        raise ValueError(f"leg_days: needs one [lo, hi] for each of {legs} legs, not {len(spec.leg_days)}")
    if spec.min_leg_days is None:
        usual = scaled_default(_SHORTEST_LEG_DAYS, spec.time_scale if spec.planet else 1.0)
        spec.min_leg_days = min([usual, *(lo for lo, _ in spec.leg_days or [])])
    bounds = [spec.leg_bounds(leg) for leg in range(legs)]
    shortest = sum(lo for lo, _ in bounds)
    if shortest >= spec.max_tof_days:
        raise ValueError(f"max_tof_days: must be above {shortest:g}, the sum of the shortest legs allowed")
    least_stays, most_stays = (sum(spec.stays[name].days[end] for name in spec.stayed_at) for end in (0, 1))
    if shortest + least_stays >= spec.max_tof_days:
        raise ValueError(
            f"stays: {least_stays:g} days of stay and {shortest:g} of the shortest legs allowed leave no room in "
            f"max_tof_days ({spec.max_tof_days:g}), which counts the stays; shorten them, or raise it"
        )
    for lo, hi in bounds:
        if lo >= hi:
            raise ValueError(f"leg_days: a leg's upper bound ({hi:g}) must be above its lower ({lo:g})")
    _check_delay(spec)
    _check_coast(spec)
    span = day_of(spec.launch.start), day_of(spec.launch.end) + spec.max_tof_days
    check_in_ephemeris(*span, "launch: from start to end plus max_tof_days")
    _check_arrival_window(
        spec, shortest + least_stays, min(sum(hi for _, hi in bounds) + most_stays, spec.max_tof_days)
    )


def _check_delay(spec: SearchFile) -> None:
    for leg, stop in enumerate(spec.via.bodies if spec.via else spec.path):
        if spec.powered and stop.endswith(":powered") and spec.powered.delay_days >= _longest_days(spec, leg):
            raise ValueError(
                f"powered.delay_days: must be below {_longest_days(spec, leg):g}, the longest that the leg after "
                f"{stop} can take; burn sooner, or allow that leg more time"
            )


def _check_coast(spec: SearchFile) -> None:
    longest = spec.max_tof_days if spec.via else max(_longest_days(spec, leg) for leg in range(len(spec.path) - 1))
    if 2 * spec.min_coast_days >= longest:
        raise ValueError(
            f"burns.min_coast_days: must be below {longest / 2:g}, half the longest that any leg can take, or no "
            "leg could hold a burn; shorten the coast, or allow a leg more time"
        )


def _longest_days(spec: SearchFile, leg: int) -> float:
    others = [0] if spec.via else [other for other in range(len(spec.path) - 1) if other != leg]
    return min(spec.leg_bounds(leg)[1], spec.max_tof_days - sum(spec.leg_bounds(other)[0] for other in others))


def _check_arrival_window(spec: SearchFile, shortest: float, longest: float) -> None:
    soonest, latest = day_of(spec.launch.start) + shortest, day_of(spec.launch.end) + longest
    if spec.arrival.window[1] <= soonest:
        raise ValueError(
            f"arrival.end: no tour can arrive before {moment_of(J2000_JD + soonest):%Y-%m-%d}, which is "
            "launch.start plus the shortest legs allowed; arrive later, or launch earlier"
        )
    if spec.arrival.window[0] >= latest:
        raise ValueError(
            f"arrival.start: no tour can arrive after {moment_of(J2000_JD + latest):%Y-%m-%d}, which is "
            "launch.end plus the longest flight allowed; arrive earlier, launch later, or raise max_tof_days"
        )
