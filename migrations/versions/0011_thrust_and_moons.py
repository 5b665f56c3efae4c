"""Electric propulsion, and moons."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_OF_TOURS = {"thrust_delta_v_km_s": sa.Double, "thrust_propellant_kg": sa.Double, "min_centre_distance_km": sa.Double}
_OF_THRUST = ["days", "mass_kg", "propellant_kg", "thrust_radial_n", "thrust_transverse_n", "thrust_normal_n"]
# By the last column of `tours` that each lists, and by a mark that no user's own view of that name would have.
_VIEWS = {
    "routes": ("tours.target", "asked AS MATERIALIZED"),
    "targets": ("tours.capture_clears_rings", "aerotour_bodies"),
}


def upgrade() -> None:
    for name, kind in _OF_TOURS.items():
        op.add_column("tours", sa.Column(name, kind))
    for name in _OF_THRUST:
        op.add_column("manoeuvres", sa.Column(name, sa.Double))
    connection = op.get_bind()
    known, is_sqlite = sa.inspect(connection), connection.dialect.name == "sqlite"
    if not is_sqlite:  # whose views follow their tables
        op.execute(
            "CREATE OR REPLACE VIEW pareto_front AS SELECT tours.* FROM front_members JOIN tours"
            " ON tours.id = front_members.tour_id AND tours.search_id = front_members.search_id"
        )
    for view, (last, mark) in _VIEWS.items():
        if view in known.get_view_names() and mark in (select := known.get_view_definition(view)):
            select = select.replace(last, ", ".join([last, *(f"tours.{name}" for name in _OF_TOURS)]))
            if is_sqlite:
                op.execute(f"DROP VIEW {view}")
            connection.exec_driver_sql(select if is_sqlite else f"CREATE OR REPLACE VIEW {view} AS {select}")
