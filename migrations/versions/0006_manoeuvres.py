"""A row for each manoeuvre, so that a leg may have several."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "manoeuvres",
        sa.Column("tour_id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        *(sa.Column(name, sa.Integer, primary_key=True) for name in ("position", "number")),
        sa.Column("kind", sa.Text, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("jd", "delta_v_km_s", "x_km_s", "y_km_s", "z_km_s")),
        sqlite_with_rowid=False,
    )
    # Old tours are filled in after the migrations, by a step that drops this table when it has done.
    op.create_table("aerotour_unfilled", sa.Column("unused", sa.Integer))
    if op.get_bind().dialect.name == "postgresql":  # whoever could read or store a tour still can
        granted = "SELECT grantee::regrole::text, privilege_type FROM pg_class, aclexplode(relacl) WHERE oid = "
        for role, right in op.get_bind().exec_driver_sql(f"{granted}'encounters'::regclass").all():
            op.execute(f"GRANT {right} ON manoeuvres TO {'PUBLIC' if role == '-' else role}")
