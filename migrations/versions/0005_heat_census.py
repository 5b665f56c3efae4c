"""Each shard counts its own hot tours."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("census", sa.JSON(none_as_null=True)))
