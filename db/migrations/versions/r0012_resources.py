"""Shared resources with their absences and extra shifts, and what machines and families need of them."""

import sqlalchemy as sa
from alembic import op

from dueline.db.migrations.triggers import count_changes

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "resource",
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("capacity", sa.Integer(), server_default="1", nullable=False),
        sa.Column("calendar_id", sa.String(), sa.ForeignKey("calendar.id")),
        sa.Column("kept_over_breaks", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("capacity_by_shift", sa.JSON(), server_default="{}", nullable=False),
    )
    for table in ("resource_absence", "resource_extra_shift"):
        op.create_table(
            table,
            sa.Column("id", sa.Integer(), primary_key=True),
            sa.Column("resource_id", sa.String(), sa.ForeignKey("resource.id", ondelete="CASCADE"), nullable=False),
            sa.Column("start_at", sa.DateTime(timezone=True), nullable=False),
            sa.Column("end_at", sa.DateTime(timezone=True), nullable=False),
            sa.Column("units", sa.Integer(), server_default="1", nullable=False),
            sa.Column("reason", sa.String()),
        )
    for column in ("needs", "setup_needs", "maintenance_needs"):
        op.add_column("machine", sa.Column(column, sa.JSON(), server_default="{}", nullable=False))
    op.add_column("family", sa.Column("needs", sa.JSON(), server_default="{}", nullable=False))
    count_changes("resource", "resource_absence", "resource_extra_shift")
