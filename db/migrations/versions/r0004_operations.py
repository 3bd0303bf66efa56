"""The daemons' lease, requests for a cycle, and the alerts that were sent."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "lease",
        sa.Column("id", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("holder", sa.String(), nullable=False),
        sa.Column("term", sa.String()),
        sa.Column("is_daemon", sa.Boolean(), nullable=False),
        sa.Column("ready", sa.Boolean(), nullable=False),
        sa.Column("host", sa.String(), nullable=False),
        sa.Column("process_id", sa.Integer(), nullable=False),
        sa.Column("process_space", sa.String()),
        sa.Column("renewed_at", TIME, nullable=False),
        sa.Column("takeover_seconds", sa.Float(), nullable=False),
        sa.Column("fresh_seconds", sa.Float(), nullable=False),
        sa.CheckConstraint("id = 1", name="lease_is_single"),
    )
    op.create_table(
        "plan_request",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("requested_at", TIME, nullable=False),
        sa.Column("now_at", TIME),
        sa.Column("answered", sa.Boolean(), nullable=False),
        sa.Column("failure", sa.String()),
        sqlite_autoincrement=True,
    )
    op.create_table("sent_alert", sa.Column("cause", sa.String(), primary_key=True))
