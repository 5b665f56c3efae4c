"""The bodies that analyses take from catalogues."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "aerotour_selections",
        sa.Column("search_id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("bodies", sa.JSON, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":  # whoever could ask for an analysis or run one still can
        granted = "SELECT grantee::regrole::text, privilege_type FROM pg_class, aclexplode(relacl) WHERE oid = "
        for role, right in op.get_bind().exec_driver_sql(f"{granted}'analyses'::regclass").all():
            op.execute(f"GRANT {right} ON aerotour_selections TO {'PUBLIC' if role == '-' else role}")
