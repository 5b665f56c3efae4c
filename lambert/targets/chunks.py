"""Some rows of a catalogue, as columns. A body gets its orbit here, whether it is asked for by name or surveyed."""

import functools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from lambert.astro.epochs import J2000_JD, day_of, moment_of
from lambert.astro.vectors import Array
from lambert.inputs.dates import as_moment
from lambert.targets.elements import FARTHEST_AU, MOST_ECCENTRIC, NEAREST_AU, Elements, days_a_degree, perihelion_day
from lambert.targets.formats.rows import Row, number
from lambert.targets.rounding import are_rounded, likeliest_axis_au

_MJD_ZERO = 2_400_000.5
_CALENDAR_DAYS = day_of(datetime(1, 1, 2)), day_of(datetime(9999, 12, 30))  # which a stored date can hold
_MICROSECONDS = 86_400e6  # in a day. A stored date is whole ones, and must give the very same path
_GREGORIAN = datetime(1582, 10, 15)
_NEAR_PARABOLA = 0.99  # beyond this eccentricity, its rounding leaves a and the mean anomaly with little meaning
_DISAGREEMENT = 0.01  # between two figures for one thing, that three figures' rounding cannot explain
_ALWAYS = ("h", "diameter", "a", "e", "i", "q", "om", "w", "epoch")


class Chunk:
    """Bodies are numbered from 0, without the rows that are `unreadable`, each of which has a `problem`."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._problems = {n: row.problem for n, row in enumerate(rows) if row.problem}
        self._rows = rows
        with np.errstate(all="ignore"):
            orbits = self._read_orbits()
        kept = np.array([n not in self._problems for n in range(len(rows))], bool)
        self.unreadable = [rows[n]._replace(problem=problem) for n, problem in sorted(self._problems.items())]
        self._rows = [row for row, is_kept in zip(rows, kept, strict=True) if is_kept]
        self._orbits = {field: column[kept] for field, column in orbits.items()}
        self.names = [row.name or row.place for row in self._rows]
        self.elements = Elements(*(self._orbits[field] for field in ("epoch", "tp", "q", "e", "i", "om", "w")))
        self.is_rounded = self._orbits["is_rounded"]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def columns(self) -> list[str]:
        """In lower case. JSON leaves out what a body lacks, so another chunk of the same file may have more."""
        return list(dict.fromkeys([*_ALWAYS, *filter(None, (field for row in self._rows for field in row.fields))]))

    def numbers(self, column: str) -> Array:
        """NaN where a body has no number. Sizes are in au, `diameter` in km, and `epoch` is a Julian date."""
        if column in _ALWAYS and column in self._orbits:
            return self._orbits[column] + (J2000_JD if column == "epoch" else 0)
        return self._parsed(column)[0]

    def text(self, column: str) -> Array:
        """Empty where a body has none."""
        return np.array([_text(row.fields.get(column)) for row in self._rows], str)

    def keys(self, n: int) -> dict[str, Any]:
        """Those of a `Target` that has body n's very path."""
        orbit, (epoch, passage, q, *others) = self._orbits, (float(column[n]) for column in self.elements)
        keys: dict[str, Any] = dict(zip(Elements._fields[3:], others, strict=True))
        keys |= {"semi_major_axis_au": float(orbit["a"][n])} if orbit["is_by_axis"][n] else {"perihelion_au": q}
        keys["epoch"] = _moment(epoch)
        keys |= (
            {"mean_anomaly_deg": float(orbit["ma"][n])}
            if orbit["is_by_anomaly"][n]
            else {"perihelion_time": _moment(passage)}
        )
        for field, key, share in (("gm", "mu_km3_s2", 1.0), ("diameter", "radius_km", 0.5)):
            with suppress(ValueError):
                keys |= {key: share * size} if (size := number(self._rows[n].fields.get(field), field)) > 0 else {}
        return keys

    def _parsed(self, field: str) -> tuple[Array, dict[int, str]]:
        """Its numbers, and what is wrong with any text that is not one."""
        given = [row.fields.get(field) for row in self._rows]
        problems: dict[int, str] = {}
        with suppress(ValueError, TypeError, OverflowError):
            values = np.array(given, float)
            if values.ndim == 1 and np.count_nonzero(~np.isfinite(values)) == given.count(None):
                return values, problems
        values = np.full(len(given), np.nan)
        for n, value in enumerate(given):
            try:
                values[n] = number(value, field) if _text(value) else np.nan
            except ValueError as error:
                problems[n] = str(error)
        return values, problems

    def _element(self, field: str) -> Array:
        values, problems = self._parsed(field)
        self._problems = problems | self._problems
        return values

    def _days(self, field: str) -> Array:
        """From a Julian date, a modified one or the calendar, whichever a body has first."""
        jd, mjd = self._element(field), self._element(f"{field}_mjd")
        self._refuse(jd < 1e6, f"its {field} is not a Julian date; if it is a modified one, name it {field}_mjd")
        days = np.where(np.isnan(jd), mjd + (_MJD_ZERO - J2000_JD), jd - J2000_JD)
        for n in np.flatnonzero(np.isnan(days)).tolist():
            try:
                days[n] = _day(text) if (text := _text(self._rows[n].fields.get(f"{field}_cal"))) else np.nan
            except ValueError as error:
                self._problems.setdefault(n, str(error))
        return np.asarray(np.round(days * _MICROSECONDS) / _MICROSECONDS)

    def _refuse(self, where: Array, problem: str) -> None:
        self._problems = dict.fromkeys(np.flatnonzero(where).tolist(), problem) | self._problems

    def _read_orbits(self) -> dict[str, Array]:
        e, a, q, i, node, argument, anomaly = map(self._element, ("e", "a", "q", "i", "om", "w", "ma"))
        epoch, passage = self._days("epoch"), self._days("tp")
        has_anomaly = ~np.isnan(anomaly + epoch) & (e != 1)
        needed = {"e": e, "i": i, "om": node, "w": argument, "q or a": np.fmax(q, a)}
        for field, column in (needed | {"tp, or ma and epoch": np.where(has_anomaly, 0, passage)}).items():
            self._refuse(np.isnan(column), f"lacks the field {field}; export it again with that")
        self._refuse((e < 0) | (e > MOST_ECCENTRIC), f"its e is not from 0 to {MOST_ECCENTRIC:,}")
        self._refuse((i < 0) | (i > 180), "its i is not from 0° to 180°")
        self._refuse((np.fmax(abs(node), abs(argument)) > 360) | (abs(anomaly) > 1e7), "has an angle beyond 360°")
        is_ellipse = e <= _NEAR_PARABOLA
        self._check_sizes(is_ellipse, e, a, q)

        is_rounded = are_rounded(a, q, e, i, node, argument)
        for n in np.flatnonzero(is_rounded & is_ellipse).tolist():
            a[n] = np.nan if n in self._problems else likeliest_axis_au(self._rows[n].fields)
        is_by_axis = ~np.isnan(a) & (is_ellipse | np.isnan(q))
        is_by_anomaly = has_anomaly & (np.isnan(passage) | (is_ellipse & ~is_rounded))
        a, q = np.where(is_by_axis, a, q / (1 - e)), np.where(is_by_axis, a * (1 - e), q)
        self._refuse(is_by_axis & ~(q > 0), "its a contradicts its e, as a hyperbola's is negative")
        self._refuse(~(q > NEAREST_AU), "its perihelion is inside the Sun")
        self._refuse(q > FARTHEST_AU, f"its perihelion is beyond the limit of {FARTHEST_AU:,} au")
        epoch = np.where(np.isnan(epoch), passage, epoch)
        for days in (epoch, np.where(is_by_anomaly, epoch, passage)):
            self._refuse(
                (days < _CALENDAR_DAYS[0]) | (days > _CALENDAR_DAYS[1]), "has a date outside the years 1 to 9999"
            )
        passage = np.where(is_by_anomaly, perihelion_day(epoch, anomaly, q, e), passage)
        orbits = {"epoch": epoch, "tp": passage, "a": a, "q": q, "e": e, "i": i, "om": node, "w": argument}
        return orbits | {
            "ma": anomaly,
            "is_rounded": is_rounded,
            "is_by_axis": is_by_axis,
            "is_by_anomaly": is_by_anomaly,
        }

    def _check_sizes(self, is_ellipse: Array, e: Array, a: Array, q: Array) -> None:
        """A field that has slipped into its neighbour's place shows here."""
        rounding_of_e = 0.1 * _DISAGREEMENT * abs(a)
        self._refuse(
            is_ellipse & (abs(a * (1 - e) - q) > _DISAGREEMENT * q + rounding_of_e), "its q contradicts its a and e"
        )
        is_mpc = np.array(["epoch_cal" in row.fields and "g" in row.fields for row in self._rows], bool)
        motion = self._parsed("n")[0]  # in a user's own table, n may be anything
        is_wrong = abs(1 / days_a_degree(a, 0.0) - motion) > _DISAGREEMENT * motion + 1e-8
        self._refuse(is_mpc & is_ellipse & is_wrong, "its mean motion contradicts its a")


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _moment(day: float) -> datetime:
    return moment_of(J2000_JD) + timedelta(days=day)


@functools.lru_cache(maxsize=1024)
def _day(text: str) -> float:
    """Catalogues date old comets by the Julian calendar. They use TT or TDB, which differ by under 2 ms."""
    if text.startswith(("-", "0-")) or re.match(r"0+-", text):
        raise ValueError("has a date outside the years 1 to 9999")
    moment = as_moment(re.sub(r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3", text.replace(",", ".")))
    year = moment.year - (moment.month <= 2)
    return day_of(moment) + (year // 100 - year // 400 - 2) * (moment < _GREGORIAN)
