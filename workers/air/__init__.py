"""What searches and analyses share of atmospheric flight: its keys, and `aga`'s estimates joined to `lambert`'s tours.

A search that meets no air loads nothing here but this file.
"""

from collections.abc import Collection
from typing import TYPE_CHECKING

from lambert.mission.spec import SearchSpec

if TYPE_CHECKING:
    from workers.air.air import Air


def meets_air(spec: SearchSpec) -> bool:
    return bool(spec.aga or any(stop.aerocapture for stop in (spec.arrival, *spec.stays.values())))


def air_of(spec: SearchSpec, by_air: Collection[int] | None = None) -> "Air | None":
    if not meets_air(spec):
        return None
    from workers.air.air import Air

    return Air(spec, by_air)
