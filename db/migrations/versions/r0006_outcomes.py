"""The totals of past days, for the trends. A list's state loses its copy of the machine's counters."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "closed_day",
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("activities", sa.Integer(), nullable=False),
    )
    op.create_table(
        "day_outcome",
        sa.Column("day", sa.Date(), sa.ForeignKey("closed_day.day", ondelete="CASCADE"), primary_key=True),
        sa.Column("machine_id", sa.String(), primary_key=True),
        sa.Column("due_jobs", sa.Integer(), nullable=False),
        sa.Column("tardy_jobs", sa.Integer(), nullable=False),
        sa.Column("earliness_cost", sa.Float(), nullable=False),
        sa.Column("tardiness_cost", sa.Float(), nullable=False),
    )
    with op.batch_alter_table("machine_plan") as table:
        for column in ("run_minutes", "jobs_run", "family"):
            table.drop_column(column)
