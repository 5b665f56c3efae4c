"""How the bodies of a survey are laid out."""

import re
from collections.abc import Sequence

import numpy as np

from aerotour.api.reading import tour_rows
from aerotour.cli.output import Format, print_rows
from tourdb.results.queries import Table

_OF_BODY = ("target", "h", "diameter_km", "semi_major_axis_au", "eccentricity", "inclination_deg")
_OF_TOUR = ("id", "launch_date", "tof_days", "stay_days")


def print_targets(table: Table, form: Format, asked: Sequence[str]) -> None:
    """CSV and JSON get every column. A table gets the usual ones that are in use, and those `asked` about."""
    names = list(table.dtype.names or ())
    if form is not Format.TABLE:
        print_rows(names, tour_rows(table), form)
        return
    usual = (name for name in (*_OF_BODY, *_OF_TOUR) if table[name].dtype != float or np.isfinite(table[name]).any())
    words = (word for word in re.findall(r"\w+", " ".join(asked).lower()) if word in names)
    rows = (row | {"note": row["reason"] or (row["warning"] and "has a warning")} for row in tour_rows(table))
    print_rows([*dict.fromkeys([*usual, *words]), "note"], rows, form)
