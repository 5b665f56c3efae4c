"""Surveys: their bodies, the body of each tour, and the view of each body's best tour."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_ORBIT = ["perihelion_au", "eccentricity", "inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg"]


def upgrade() -> None:
    op.add_column("tours", sa.Column("target", sa.Text))
    only = sa.text("target IS NOT NULL")
    op.create_index("ix_tours_target", "tours", ["search_id", "target"], sqlite_where=only, postgresql_where=only)
    op.create_table(
        "aerotour_bodies",
        sa.Column("search_id", _ID, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("epoch_day", "perihelion_day", *_ORBIT)),
        *(sa.Column(name, sa.Double) for name in ("h", "diameter_km", "mu_km3_s2")),
        sa.Column("tour_id", _ID),
        sa.Column("reason", sa.Text),
        sa.Column("warning", sa.Text),
    )
    op.create_index("ix_bodies_name", "aerotour_bodies", ["search_id", "name"])
    connection = op.get_bind()
    known, is_sqlite = sa.inspect(connection), connection.dialect.name == "sqlite"
    if not is_sqlite:  # whose views follow their tables
        op.execute(
            "CREATE OR REPLACE VIEW pareto_front AS SELECT tours.* FROM front_members JOIN tours"
            " ON tours.id = front_members.tour_id AND tours.search_id = front_members.search_id"
        )
    routes = known.get_view_definition("routes") if "routes" in known.get_view_names() else ""
    if "asked AS MATERIALIZED" in routes:  # a user's own table or view of that name stays
        routes = routes.replace("tours.capture_clears_rings", "tours.capture_clears_rings, tours.target")
        if is_sqlite:
            op.execute("DROP VIEW routes")
        connection.exec_driver_sql(routes if is_sqlite else f"CREATE OR REPLACE VIEW routes AS {routes}")
    alike = {"aerotour_bodies": "tours"}
    if not known.has_table("targets"):
        connection.exec_driver_sql(_targets(connection))
        alike["targets"] = "pareto_front"
    granted = "SELECT grantee::regrole::text, privilege_type FROM pg_class, aclexplode(relacl) WHERE oid = "
    for new, old in () if is_sqlite else alike.items():  # whoever could use the old can use the new
        for role, right in connection.exec_driver_sql(f"{granted}'{old}'::regclass").all():
            op.execute(f"GRANT {right} ON {new} TO {'PUBLIC' if role == '-' else role}")


def _targets(connection: sa.Connection) -> str:
    names = [column["name"] for column in sa.inspect(connection).get_columns("tours")]
    of_tour = ", ".join(f"tours.{name}" for name in names if name not in ("search_id", "target"))
    return (
        "CREATE VIEW targets AS SELECT bodies.search_id, number, name AS target, h, diameter_km,"
        " epoch_day + 2451545 AS epoch_jd, perihelion_day + 2451545 AS perihelion_jd,"
        f" perihelion_au / nullif(1 - eccentricity, 0) AS semi_major_axis_au, {', '.join(_ORBIT)},"
        " coalesce(reason, CASE WHEN tours.id IS NULL THEN 'not searched' END) AS reason, warning,"
        f" {of_tour} FROM aerotour_bodies AS bodies LEFT JOIN tours ON tours.id = tour_id"
    )
