"""The shards of a survey. Each takes a run of its bodies, and no body's tours depend on the others."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from lambert.jit import warming
from lambert.mission.objectives import MAXIMISED
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from lambert.optimise.budget import estimated_trials
from lambert.survey import search
from lambert.survey.grid import Grid, is_direct
from lambert.survey.spec import BodySpec, SurveySpec
from lambert.targets.batch import Batch
from lambert.targets.elements import Elements
from lambert.targets.names import identity
from lambert.targets.passes import deep_pass_warning
from lambert.targets.paths import Paths
from tourdb.database import Database
from tourdb.results import searches, targets
from tourdb.results.bulk import Columns
from tourdb.results.targets import Outcome
from tourdb.results.tours import TourRows
from workers.searches import optimising
from workers.searches.exact import Work
from workers.searches.rows import Figures, columns_of, numbered

OUT_OF_REACH = "its orbit is out of reach within the limits"
NO_TOUR = "no tour was found within the limits"
CUT_SHORT = "Its search was cut short by a budget."

_BODY_YEARS = 3000  # that are integrated together, and take some 35 MB; on the grid, a shard of two or three seconds
_MOST_A_SHARD = 256
_FEWEST_SHARDS, _MOST_SHARDS = 8, 20_000  # enough for a desktop's cores; few enough to insert at once
# What the work on a body takes, in the trials of `estimated_trials`: a fit to the near-Earth asteroids.
_TRIALS_A_YEAR, _TRIALS_AN_ARC, _TRIALS_A_TOUR, _SHARE_UNDER_A_CAP = 40, 0.015, 2500, 0.05


class _Found(NamedTuple):
    """Of one body."""

    batches: list[Figures]  # the best tour is the first of the first
    reason: str | None = None
    warning: str | None = None


def store_bodies(connection: sa.Connection, search_id: int, spec: SurveySpec) -> None:
    if repeated := targets.add(connection, search_id, (batch.columns() for batch in spec.catalogue)):
        line = f"The catalogue repeats {repeated:,} of its names. Each later body has # and its number after its name."
        searches.add_warnings(connection, search_id, [line])


def split(spec: SearchSpec) -> list[Work]:
    assert isinstance(spec, SurveySpec)
    count = spec.catalogue.count
    size = min(_together(spec), math.ceil(count / _FEWEST_SHARDS)) if is_direct(spec) else 1
    size = max(size, math.ceil(count / _MOST_SHARDS))
    return [{"bodies": [first, min(first + size - 1, count)]} for first in range(1, count + 1, size)]


def _years(spec: SurveySpec) -> float:
    return (spec.span[1] - spec.span[0]) / 365.25


def _together(spec: SurveySpec) -> int:
    return min(math.ceil(_BODY_YEARS / _years(spec)), _MOST_A_SHARD)


def second_round(connection: sa.Connection, search_id: int, spec: SearchSpec) -> list[Work]:
    return []


def why_empty(connection: sa.Connection, search_id: int, spec: SearchSpec) -> str:
    return (
        f"No body has a tour, and `aerotour targets {search_id}` says why of each. Widen the launch dates, raise "
        "max_tof_days or the limits on speeds and burns, or search for one body by name to learn what it needs."
    )


def trials(spec: SurveySpec) -> float:
    """For the whole survey, as `estimated_trials` counts them."""
    if not is_direct(spec):
        return spec.catalogue.count * estimated_trials(spec)
    seasons = 1 + spec.launch.span_days / (2 * search.SEASON_DAYS)
    tours = (seasons + 5) * (_SHARE_UNDER_A_CAP if spec.max_total_delta_v_km_s else 1)
    each = _TRIALS_A_YEAR * _years(spec) + _TRIALS_AN_ARC * Grid(spec).arc_count + _TRIALS_A_TOUR * tours
    return spec.catalogue.count * each


def run(database: Database, search_id: int, spec: SurveySpec, work: Work) -> tuple[list[TourRows], list[Outcome]]:
    (first, last), size, found = work["bodies"], _together(spec), list[_Found]()
    grid = Grid(spec) if is_direct(spec) else None
    for start in range(first, last + 1, size):
        with database.read() as connection:
            batch = Batch.from_columns(targets.between(connection, search_id, start, min(start + size - 1, last)))
        found += _surveyed(spec, grid, batch)
    bests = [_keys(one.batches[0].tours)[0] if one.batches else () for one in found]
    rows = numbered(database, search_id, [figures for one in found for figures in one.batches])
    ids = {key: int(tour_id) for part in rows for key, tour_id in zip(_keys(part.tours), part.tours["id"], strict=True)}
    described = enumerate(zip(bests, found, strict=True), first)
    return rows, [Outcome(number, ids.get(best), one.reason, one.warning) for number, (best, one) in described]


def _keys(tours: Columns) -> list[tuple[Any, ...]]:
    """By which a tour is known until it has an id."""
    return list(zip(*(tours[name].tolist() for name in ("target", "path", "launch_jd", "tof_days")), strict=True))


def _surveyed(spec: SurveySpec, grid: Grid | None, batch: Batch) -> Iterator[_Found]:
    paths = Paths.of(batch.elements, *spec.span) if spec.propagation == "n-body" else None
    for n, name in enumerate(batch.names):
        if paths and (why := paths.why_lost(n)):
            yield _Found([], why)
            continue
        of_body = functools.partial(_search_of, spec, batch, paths, n)
        if grid:
            states = paths.states_at(n, grid.days) if paths else batch.elements.take([n]).conic_states(grid.days)[0]
            if grid.rules_out(bounds := grid.least_burns_km_s(states)):
                yield _Found([], OUT_OF_REACH)
                continue
            if not (guesses := grid.guesses(states, bounds)):
                yield _Found([], NO_TOUR)
                continue
            tours, warnings = search.best_tours(its := of_body(), guesses, grid.step_days), []
        else:
            tours, is_cut_short = optimising.all_tours(its := of_body())
            tours, warnings = _worth_keeping(its, tours), [CUT_SHORT] * is_cut_short
        warnings += _warnings(its, spec.label(name), paths, n, tours) if tours else []
        yield _Found(_figures(its, tours), None if tours else NO_TOUR, " ".join(warnings) or None)


def _search_of(spec: SurveySpec, batch: Batch, paths: Paths | None, n: int) -> BodySpec:
    name, target = batch.names[n], batch.target(n, spec.propagation)
    body = paths.body(n, spec.label(name), target.mu_km3_s2, target.radius_km) if paths else None
    return spec.of_body(name, target, body)


def _worth_keeping(spec: BodySpec, tours: list[Tour]) -> list[Tour]:
    """Of all that an ordinary search stores, with the best first."""
    objective, kept = str(spec.objective), list[Tour]()

    def rank(tour: Tour) -> tuple[float, float]:
        value = columns_of(tour[None], spec).tours[objective][0]
        return -value if objective in MAXIMISED else value, tour.tof_days

    for tour in sorted(tours, key=rank):
        if search.is_worth_keeping(tour.launch.day, tour.tof_days, [(one.launch.day, one.tof_days) for one in kept]):
            kept.append(tour)
    return kept


def _warnings(spec: BodySpec, label: str, paths: Paths | None, n: int, tours: list[Tour]) -> list[str]:
    """That a conic is only rough is said once, of the whole survey."""
    if paths is None:
        return []
    met = [at for tour in tours for at in tour.encounters if at.body.name == label]
    days = min(at.day for at in met), max(at.leave_day for at in met)
    if identity(spec.target).is_comet:
        spec.targets[label].settle(label, None, *paths.span)
        return list(spec.targets[label].warnings(spec.target, *days))
    passes, epoch = paths.passes.get(n, ()), paths.elements.epoch_day[n]
    return list(filter(None, [deep_pass_warning(spec.target, passes, epoch, *days)]))


def _figures(spec: BodySpec, tours: list[Tour]) -> list[Figures]:
    """Tours that are alike go together, since a batch takes little longer than one."""
    alike = defaultdict(list)
    for tour in tours:
        alike[tour.path, *(tuple(burn.kind for burn in leg.manoeuvres) for leg in tour.legs)].append(tour[None])
    return [columns_of(Tour.joined(batches), spec) for batches in alike.values()]


def warm_up(spec: SearchSpec, processes: int) -> None:
    if not is_direct(spec):
        optimising.warm_up(processes)
    warming.warm_up([optimising.tiny_local_optimisation, _tiny_survey], processes)


def _tiny_survey() -> None:
    launch = {"start": "2030-01-01", "end": "2030-01-01", "max_vinf_km_s": 50}
    spec = SurveySpec.model_validate(
        {"path": ["Earth", "*"], "max_tof_days": 50, "launch": launch, "survey": {"file": ""}}
    )
    grid, elements = Grid(spec), Elements.of_one((*spec.span, 1.0, 0.2, 5.0, 0.0, 0.0))
    states = Paths.of(elements, *spec.span).states_at(0, grid.days)
    grid.guesses(states, grid.least_burns_km_s(states))
