"""Gives the tours of an earlier release the rows and columns that it did not store.

The migrations only change the schema, and leave the empty table `aerotour_unfilled` as a sign that this step is due.
Its last transaction drops that table. Each one before stores what the tours themselves show to be missing, so the step
may be killed at any point, and several processes may run it at once.
"""

import logging
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import sqlalchemy as sa

from tourdb.backends import setting_up
from tourdb.database import Database
from tourdb.records import Tour
from tourdb.results import bulk, searches
from tourdb.results.tours import TourRows, load
from tourdb.schema import UNFILLED, encounters, manoeuvres, tours

# From a search's input and some of its tours that are alike, to the rows that they would be stored as today.
Recompute = Callable[[dict[str, Any], list[Tour]], TourRows]

_TOURS_AT_ONCE = 2000  # more records than this would keep the garbage collector busy
_TOURS_WORTH_A_WARNING = 30_000  # a few seconds' work
_tour, _encounter = tours.c, encounters.c
_LACKS_COLUMNS = _tour.min_sun_angle_deg.is_(None)  # the latest column that every tour has
_LATER_COLUMNS = tours.c.keys()[tours.c.keys().index("arrival_date") :]  # than the first schema's


def run(database: Database, recompute: Recompute) -> None:
    with database.write() as connection:
        if not setting_up.lock_if_unfilled(connection):
            return
        _copy_burns(connection)
        count = connection.execute(sa.select(sa.func.count()).where(_LACKS_COLUMNS)).scalar_one()
    if count > _TOURS_WORTH_A_WARNING:
        logging.getLogger("aerotour").warning("Upgrading the database, once: %s tours gain columns.", f"{count:,}")
    last_id = 0
    while count and (page := _page(database, last_id)):
        # No lock is held while the physics runs, so whoever else opens the database does not time out.
        batches = [recompute(search_input, alike) for search_input, alike in page]
        last_id = max(alike[-1].id for _, alike in page)
        with database.write() as connection:
            if not setting_up.lock_if_unfilled(connection):
                return
            for batch in batches:
                _fill(connection, batch)
    with database.write() as connection:
        if setting_up.lock_if_unfilled(connection):
            connection.exec_driver_sql(f"DROP TABLE {UNFILLED}")


def _copy_burns(connection: sa.Connection) -> None:
    """Before `manoeuvres`, a leg had one burn at most, in the columns of the encounter that starts it."""
    at_periapsis = (_encounter.kind == "powered") & (_encounter.burn_jd == _encounter.jd)
    burns = sa.select(
        *(_encounter.tour_id, _encounter.position, sa.literal(0), sa.case((at_periapsis, "flyby"), else_="deep-space")),
        *(_encounter.burn_jd, _encounter.delta_v_km_s, *(_encounter[f"burn_{axis}_km_s"] for axis in "xyz")),
    ).where(_encounter.burn_jd.is_not(None), ~sa.exists().where(manoeuvres.c.tour_id == _encounter.tour_id))
    connection.execute(
        manoeuvres.insert().from_select([column for column in manoeuvres.c if not column.nullable], burns)
    )


def _page(database: Database, last_id: int) -> list[tuple[dict[str, Any], list[Tour]]]:
    """The next tours that lack columns, in groups that share their search, their path and their kinds of manoeuvre."""
    lacking = sa.select(_tour.id).where(_tour.id > last_id, _LACKS_COLUMNS).order_by(_tour.id).limit(_TOURS_AT_ONCE)
    groups = defaultdict[tuple[Any, ...], list[Tour]](list)
    with database.read() as connection:
        for tour in load(connection, connection.scalars(lacking).all()):
            groups[tour.search_id, tour.path, *((burn.position, burn.kind) for burn in tour.manoeuvres)].append(tour)
        return [(searches.get(connection, search_id).input, alike) for (search_id, *_), alike in groups.items()]


def _fill(connection: sa.Connection, batch: TourRows) -> None:
    if batch.manoeuvres:  # unless another process has just filled in the same tours
        ids = batch.manoeuvres["tour_id"]
        lacking = sa.select(_tour.id).where(_tour.id.between(int(ids.min()), int(ids.max())), _LACKS_COLUMNS)
        is_new = np.isin(ids, connection.scalars(lacking).all())
        bulk.insert(connection, manoeuvres, {name: cells[is_new] for name, cells in batch.manoeuvres.items()})
    later = [name for name in batch.tours if name in _LATER_COLUMNS]
    bulk.fill_in(connection, tours, {name: batch.tours[name] for name in (*later, "id")})
    if heat := [name for name in batch.encounters if name in _LATER_COLUMNS]:
        in_air = ~np.isnan(batch.encounters["peak_load_g"])
        names = *heat, "tour_id", "position"
        bulk.fill_in(connection, encounters, {name: batch.encounters[name][in_air] for name in names})
