"""Stays, margins, the Sun's angle and orbits about the Sun; and the view of each route's best tour."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_NUMBERS = ["departure_delta_v_km_s", "stay_days", "mass_margin_kg", "min_sun_angle_deg"]
_NUMBERS += ["final_perihelion_au", "final_inclination_deg"]
_OBJECTIVE = {
    "sqlite": "json_extract(input, '$.objective')",
    # A database in SQL_ASCII refuses JSON with an escape such as \u0160 anywhere in it.
    "postgresql": "CAST(replace(CAST(input AS text), chr(92) || 'u', chr(92) || '/') AS json) ->> 'objective'",
}
_MAXIMISED = ("delivered_mass_kg", "launch_mass_kg", "mass_margin_kg", "final_inclination_deg")
_MINIMISED = ["total_delta_v_km_s", "delta_v_km_s", "capture_delta_v_km_s", "c3_km2_s2", "launch_vinf_km_s"]
_MINIMISED += ["arrival_vinf_km_s", "entry_speed_km_s", "tof_days", "final_perihelion_au"]


def upgrade() -> None:
    for name in _NUMBERS:
        op.add_column("tours", sa.Column(name, sa.Double))
    op.add_column("tours", sa.Column("capture_clears_rings", sa.Integer))
    op.add_column("encounters", sa.Column("leave_jd", sa.Double))
    connection = op.get_bind()
    known = sa.inspect(connection)
    if not known.has_table("aerotour_unfilled"):
        op.create_table("aerotour_unfilled", sa.Column("unused", sa.Integer))
    if connection.dialect.name != "sqlite":  # whose views follow their tables
        op.execute(
            "CREATE OR REPLACE VIEW pareto_front AS SELECT tours.* FROM front_members JOIN tours"
            " ON tours.id = front_members.tour_id AND tours.search_id = front_members.search_id"
        )
    if "routes" in known.get_view_names() and "asked AS MATERIALIZED" in known.get_view_definition("routes"):
        op.execute("DROP VIEW routes")
    elif known.has_table("routes"):  # a user's own table or view of that name stays
        return
    connection.exec_driver_sql(_routes(connection))
    if connection.dialect.name == "postgresql":  # whoever could read the front can read this
        granted = "SELECT grantee::regrole::text, privilege_type FROM pg_class, aclexplode(relacl) WHERE oid = "
        for role, right in connection.exec_driver_sql(f"{granted}'pareto_front'::regclass").all():
            op.execute(f"GRANT {right} ON routes TO {'PUBLIC' if role == '-' else role}")


def _routes(connection: sa.Connection) -> str:
    """Each search's JSON is read once, and not for each of its tours."""
    scores = [f"WHEN '{name}' THEN {'-' * (name in _MAXIMISED)}{name}" for name in (*_MAXIMISED, *_MINIMISED)]
    best_first = (
        f"CASE objective {' '.join(scores)} END, CASE WHEN objective IS NOT NULL THEN tof_days END,"
        " coalesce(delivered_mass_kg, 0) DESC, total_delta_v_km_s, c3_km2_s2, tof_days, arrival_vinf_km_s,"
        " launch_jd, tours.id"
    )
    # A filter on `ranked.search_id` is applied before the ranking, which then reads only that search's tours.
    names = [column["name"] for column in sa.inspect(connection).get_columns("tours")]
    columns = ", ".join(f"{'ranked' if name == 'search_id' else 'tours'}.{name}" for name in names)
    return (
        f"CREATE VIEW routes AS WITH asked AS MATERIALIZED (SELECT id, {_OBJECTIVE[connection.dialect.name]}"
        f" AS objective FROM searches) SELECT {columns} FROM (SELECT tours.id, search_id, objective,"
        f" row_number() OVER (PARTITION BY search_id, path ORDER BY {best_first}) AS place"
        " FROM tours JOIN asked ON asked.id = search_id) AS ranked JOIN tours ON tours.id = ranked.id"
        f" WHERE place = 1 ORDER BY ranked.search_id, {best_first}"
    )
