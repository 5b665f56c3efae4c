"""How long a search will take."""

import logging
import math
import threading

from lambert.exact import tree_size
from lambert.exact.workload import PRUNING_SPEEDUP, arcs_per_launch_date, pruning_plan
from lambert.mission.spec import SearchSpec
from lambert.optimise.budget import estimated_trials
from lambert.survey.spec import SurveySpec
from workers.searches import exact, survey
from workers.searches.survey_warnings import n_bodies

_ARCS_A_SECOND = 8e6  # this and the next two are typical of one core
_TRIALS_A_SECOND = 5e5  # of an optimising search, with its local optimisation
_ENCOUNTERS_STORED_A_SECOND = 100_000
_WORTH_A_PROBE_S = 30.0  # by the formula, unpruned; a probe takes a few seconds
_WORTH_A_NOTICE_S = 120.0  # a shorter wait is told well enough by the progress bar
_PARTITIONS_PROBED = 3  # each needs its own pruning tables
_FORMULAS_ERROR = 10  # the factor to which it is good, unless flybys thin out a deep tree far more than is typical
_probing = threading.Lock()  # a server's clients take turns, since one probe's pruning tables may fill 200 MB
_latest_probe: dict[str, float] = {}  # one search is sized, checked against a limit, and announced by the same figure


def estimated_arcs(spec: SearchSpec) -> float:
    """For a whole search, unpruned. Where a sample has shown the formula to be far out, the sample's figure."""
    by_formula = _arcs_by_formula(spec)
    if spec.optimises or pruning_plan(spec):
        return by_formula
    by_time = core_seconds(spec) * _ARCS_A_SECOND
    return by_time if by_formula > _FORMULAS_ERROR * by_time else by_formula


def _arcs_by_formula(spec: SearchSpec) -> float:
    if isinstance(spec, SurveySpec):
        return survey.trials(spec)
    return estimated_trials(spec) if spec.optimises else spec.launch.date_count * arcs_per_launch_date(spec)


def core_seconds(spec: SearchSpec, threads: int = 1) -> float:
    """A large exact search is sampled, which takes a few seconds and is usually right to a factor of three."""
    if spec.optimises:
        return _arcs_by_formula(spec) / _TRIALS_A_SECOND
    if (unpruned_s := _arcs_by_formula(spec) / _ARCS_A_SECOND) < _WORTH_A_PROBE_S:
        return unpruned_s / (PRUNING_SPEEDUP if pruning_plan(spec) else 1)
    key = spec.model_dump_json()
    with _probing:
        if key not in _latest_probe:
            _latest_probe.clear()
            _latest_probe[key] = _probe(spec, threads)
        return _latest_probe[key]


def _probe(spec: SearchSpec, threads: int) -> float:
    partitions = exact.partitions_of(spec)
    probed = partitions[len(partitions) // (2 * _PARTITIONS_PROBED) :: math.ceil(len(partitions) / _PARTITIONS_PROBED)]
    exact.warm_up(with_pruning=exact.PARTITION in partitions[0], processes=threads)
    # The earliest comes last, so that its pruning tables are still at hand when the search starts.
    forecasts = [tree_size.estimate(exact.tree_search_of(spec, partition, threads)) for partition in reversed(probed)]
    seconds, encounters = (sum(each) * len(partitions) / len(probed) for each in zip(*forecasts, strict=True))
    if spec.keep == "front":
        return seconds
    most = spec.max_tours * (spec.most_flybys + 2)
    return (seconds + encounters / _ENCOUNTERS_STORED_A_SECOND) * most / max(encounters, most)


def warn_if_long(spec: SearchSpec, cores: int | None) -> None:
    """`cores` is None for a queued search, whose workers are not known."""
    if not spec.optimises and _arcs_by_formula(spec) < 2 * _WORTH_A_NOTICE_S * _ARCS_A_SECOND:
        return
    log, seconds = logging.getLogger("aerotour"), core_seconds(spec, cores or 1) / (cores or 1)
    what = f"A survey of {n_bodies(spec.catalogue.count)}" if isinstance(spec, SurveySpec) else "A large search"
    if seconds > _WORTH_A_NOTICE_S or isinstance(spec, SurveySpec):
        time = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{float(f'{seconds / 3600:.2g}'):,g} hours"
        time = f"{max(seconds, 2):.0f} seconds" if seconds < _WORTH_A_NOTICE_S else time
        where = "of one core" if cores in (None, 1) else f"on {cores} cores"
        kept = "`aerotour cancel`" if cores is None else "Ctrl-C"
        log.info("%s: at a rough estimate, %s %s. %s keeps what is done.", what, time, where, kept)
