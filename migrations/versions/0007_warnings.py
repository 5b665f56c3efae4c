"""A search keeps the warnings about its file."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("searches", sa.Column("warnings", sa.JSON(none_as_null=True)))
