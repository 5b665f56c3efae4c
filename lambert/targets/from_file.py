"""The keys of a target whose elements come from a file, and what a result must say of them."""

from pathlib import Path
from typing import Any

import numpy as np

from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import norm
from lambert.targets import catalogue
from lambert.targets.elements import Elements
from lambert.targets.paths import Paths, Span

_CLOSE_KM = 50_000  # to a table's other rows: it changes a transfer of some months by a few m/s


def keys_from_file(path: Path, name: str, designation: object, span: Span | None, is_conic: bool) -> dict[str, Any]:
    """Of a table of several epochs, the row nearest to the middle of the search's days is taken."""
    chunk = catalogue.find(path, name, designation)
    row = int(np.argmin(abs(chunk.elements.epoch_day - np.mean(span)))) if span else 0
    remarks = _of_other_rows(name, chunk.elements, row, span, is_conic) if span and len(chunk) > 1 else []
    if chunk.is_rounded[row]:
        remarks.append(
            f"The elements of {name} in {path.name} have four figures at most, which can misplace it by a million km "
            "within a few years. If they are rounded, export them again at full precision."
        )
    return chunk.keys(row) | {"remarks": remarks}


def _of_other_rows(name: str, table: Elements, row: int, span: Span, is_conic: bool) -> list[str]:
    taken, others = table.take([row]), table.take((table.epoch_day >= span[0]) & (table.epoch_day <= span[1]))
    if not len(days := others.epoch_day):
        return []
    ours = taken.conic_states(days) if is_conic else Paths.of(taken, days.min(), days.max()).states(days)
    misses_km = np.nan_to_num(norm(ours[0] - others.conic_states(days[:, None])[:, 0]))
    if misses_km.max() < _CLOSE_KM:
        return []
    start, worst = (moment_of(J2000_JD + day).date() for day in (taken.epoch_day[0], days[misses_km.argmax()]))
    advice = 'propagation = "n-body", or an SPK kernel,' if is_conic else "An SPK kernel"
    return [
        f"{name} is followed from its table's row for {start}, and misses the row for {worst} by "
        f"{misses_km.max():,.0f} km. {advice} would follow it better."
    ]
