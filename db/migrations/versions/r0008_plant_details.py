"""Machines' efficiency, the priority table, the breaks of shifts, and calendars' dated periods."""

import sqlalchemy as sa
from alembic import op

from dueline.db.migrations.triggers import count_changes

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("machine", sa.Column("efficiency", sa.Float(), server_default="1", nullable=False))
    op.add_column("machine", sa.Column("stands_for_group", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("plant", sa.Column("priority_factors", sa.JSON(), server_default="{}", nullable=False))
    op.add_column("plant", sa.Column("priority_urgent_end", sa.String(), server_default="low", nullable=False))
    op.add_column("plant", sa.Column("priority_normal_number", sa.Float(), server_default="3", nullable=False))
    op.add_column("shift", sa.Column("breaks", sa.JSON(), server_default="[]", nullable=False))
    op.create_table(
        "calendar_period",
        sa.Column("calendar_id", sa.String(), sa.ForeignKey("calendar.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("first_day", sa.Date(), primary_key=True),
        sa.Column("last_day", sa.Date()),
        sa.Column("shifts", sa.JSON(), server_default="[]", nullable=False),
    )
    count_changes("calendar_period")
