"""Makes the best of elements that are rounded to three or four figures, as the Small-Body Database's are by default.

Each figure that bears on the orbit's size confines it to an interval, and the intervals overlap in far less than any.
"""

from contextlib import suppress
from decimal import Decimal

import numpy as np

from lambert.astro.vectors import Array
from lambert.targets.elements import days_a_degree
from lambert.targets.formats.rows import Fields, number

_MOST_FIGURES = 4
_YEAR_DAYS = 360 * float(days_a_degree(1.0, 0.0))  # the period at 1 au


def are_rounded(*columns: Array) -> Array:
    """Whether all that a body has of these is short."""
    values = np.nan_to_num(np.abs(columns))
    scaled = values / 10 ** (np.floor(np.log10(np.where(values > 0, values, 1))) + 1 - _MOST_FIGURES)
    return np.asarray((np.abs(scaled - np.round(scaled)) < 1e-9).all(axis=0))


def likeliest_axis_au(fields: Fields) -> float:
    """Of an ellipse. If the figures agree as they stand, they were not rounded but chosen."""
    e = _interval(fields["e"])
    sizes = {
        "a": lambda a: a,
        "q": lambda q: q / (1 - e),
        "ad": lambda aphelion: aphelion / (1 + e[::-1]),
        "per": lambda days: (days / _YEAR_DAYS) ** (2 / 3),
        "per_y": lambda years: (years * 365.25 / _YEAR_DAYS) ** (2 / 3),
        "n": lambda degrees_a_day: (360 / degrees_a_day[::-1] / _YEAR_DAYS) ** (2 / 3),
    }
    intervals = []
    for field, as_axis in sizes.items():
        with suppress(ValueError):
            if (interval := _interval(fields.get(field)))[0] > 0:
                intervals.append(as_axis(interval))
    if not intervals:
        return np.nan
    lows, stated, highs = np.transpose(intervals)
    if np.ptp(stated) < 1e-6 * stated[0] or lows.max() > highs.min():
        return float(stated[np.argmin(highs - lows)])
    return float(lows.max() + highs.min()) / 2


def _interval(text: object) -> Array:
    """The least, the stated and the most that it can stand for. A whole number's last zeros may be only filling."""
    value, written = number(text, ""), Decimal(str(text).strip().lower().replace("d", "e").replace(",", "."))
    exponent = int((written if written.as_tuple().exponent else written.normalize()).as_tuple().exponent)
    return value + np.array([-0.5, 0.0, 0.5]) * 10.0 ** min(exponent, 9)
