"""The views of a new database. A test holds them equal to what the migrations build."""

import sqlalchemy as sa

from tourdb.schema import MAXIMISED, tours

_FRONT = (
    "CREATE VIEW pareto_front AS SELECT tours.* FROM front_members JOIN tours"
    " ON tours.id = front_members.tour_id AND tours.search_id = front_members.search_id"
)
_OBJECTIVE = {
    "sqlite": "json_extract(input, '$.objective')",
    # A database in SQL_ASCII refuses JSON with an escape such as \u0160 anywhere in it.
    "postgresql": "CAST(replace(CAST(input AS text), chr(92) || 'u', chr(92) || '/') AS json) ->> 'objective'",
}
_MINIMISED = ["total_delta_v_km_s", "delta_v_km_s", "capture_delta_v_km_s", "c3_km2_s2", "launch_vinf_km_s"]
_MINIMISED += ["arrival_vinf_km_s", "entry_speed_km_s", "tof_days", "final_perihelion_au"]
TARGETS = (
    "SELECT bodies.search_id, number, name AS target, h, diameter_km,"
    " epoch_day + 2451545 AS epoch_jd, perihelion_day + 2451545 AS perihelion_jd,"
    " perihelion_au / nullif(1 - eccentricity, 0) AS semi_major_axis_au, perihelion_au, eccentricity, inclination_deg,"
    " ascending_node_deg, argument_of_perihelion_deg,"
    " coalesce(reason, CASE WHEN tours.id IS NULL THEN 'not searched' END) AS reason, warning, "
    + ", ".join(f"tours.{column.name}" for column in tours.c if column.name not in ("search_id", "target"))
    + " FROM aerotour_bodies AS bodies LEFT JOIN tours ON tours.id = tour_id"
)


def create(connection: sa.Connection) -> None:
    connection.exec_driver_sql(_FRONT)
    if not sa.inspect(connection).has_table("routes"):  # which another program in the same database may own
        connection.exec_driver_sql(_routes(connection))
    if not sa.inspect(connection).has_table("targets"):
        connection.exec_driver_sql(f"CREATE VIEW targets AS {TARGETS}")


def _routes(connection: sa.Connection) -> str:
    """In the order of `Query.routes`. Each search's JSON is read once, and not for each of its tours."""
    scores = [f"WHEN '{name}' THEN {'-' * (name in MAXIMISED)}{name}" for name in (*MAXIMISED, *_MINIMISED)]
    best_first = (
        f"CASE objective {' '.join(scores)} END, CASE WHEN objective IS NOT NULL THEN tof_days END,"
        " coalesce(delivered_mass_kg, 0) DESC, total_delta_v_km_s, c3_km2_s2, tof_days, arrival_vinf_km_s,"
        " launch_jd, tours.id"
    )
    # A filter on `ranked.search_id` is applied before the ranking, which then reads only that search's tours.
    columns = ", ".join(f"{'ranked' if c.name == 'search_id' else 'tours'}.{c.name}" for c in tours.c)
    return (
        f"CREATE VIEW routes AS WITH asked AS MATERIALIZED (SELECT id, {_OBJECTIVE[connection.dialect.name]}"
        f" AS objective FROM searches) SELECT {columns} FROM (SELECT tours.id, search_id, objective,"
        f" row_number() OVER (PARTITION BY search_id, path ORDER BY {best_first}) AS place"
        " FROM tours JOIN asked ON asked.id = search_id) AS ranked JOIN tours ON tours.id = ranked.id"
        f" WHERE place = 1 ORDER BY ranked.search_id, {best_first}"
    )
