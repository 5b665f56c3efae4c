"""How much work an optimising search is given."""

import math

import numpy as np

from lambert.astro.epochs import day_of
from lambert.mission.scales import time_scale
from lambert.mission.spec import SearchSpec

_SPAN_DAYS = 184  # of launch dates that are searched together. Fixed, since it bears on which tours are found
_CANDIDATES_A_LEG = 60_000  # by trial on `benchmarks.containment`, as are the next two
# A broad search, with `via`, need only show where each route stands. Half this budget loses routes of the front.
_BROAD_SHARE, _BROAD_FINENESS = 0.2, 0.7
_THRUST_SHARE_A_FLYBY = 0.2  # thrust widens every basin, but a long route still needs the whole budget
_THRUST_TRIALS = 3.0  # times those of a search without it, to take as long
MOST_SHARD_DENSITY = 4.0  # bounds a shard's memory. A greater `scan_density` shortens the spans instead


def shard_density(spec: SearchSpec) -> float:
    return min(spec.scan_density, MOST_SHARD_DENSITY)


def fineness(spec: SearchSpec) -> float:
    """Of the cells of dates and of speeds alike."""
    return math.sqrt(shard_density(spec)) * (_BROAD_FINENESS if spec.via else 1)


def candidates_a_leg(spec: SearchSpec) -> int:
    """To each body."""
    named_share = min(_THRUST_SHARE_A_FLYBY * max(spec.most_flybys, 1), 1.0) if spec.thrust else 1.0
    return round(_CANDIDATES_A_LEG * shard_density(spec) * (_BROAD_SHARE if spec.via else named_share))


def span_count(spec: SearchSpec) -> int:
    span_days = _SPAN_DAYS * time_scale(spec.origin)
    return max(math.ceil(spec.launch.span_days / span_days * spec.scan_density / shard_density(spec)), 1)


def span_edges(spec: SearchSpec) -> list[float]:
    return list(np.linspace(day_of(spec.launch.start), day_of(spec.launch.end), span_count(spec) + 1).tolist())


def estimated_trials(spec: SearchSpec) -> float:
    """A fit to measured times, with the local optimisations counted as the trials that take as long."""
    flybys, spans = spec.most_flybys, span_count(spec)
    by_name = 1.5e5 * (flybys**1.5 + 0.3)
    broad = 6e3 * flybys * (flybys + 1) * len(spec.via.bodies) ** 2 if spec.via else by_name
    named = min(6 + 2 * spans, spans * spec.sequence_count) if spec.via else 0
    dearer = _THRUST_TRIALS if spec.thrust else 1.0
    return dearer * (spans * broad + named * by_name) * shard_density(spec) * (1 + spec.max_revolutions) / 2
