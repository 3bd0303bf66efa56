"""What a job makes, for whom and how urgently; outside steps; and the routings with the orders that follow them."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    # Not as a batch: rebuilding the table would drop its triggers on SQLite.
    op.add_column("job", sa.Column("part", sa.String()))
    op.add_column("job", sa.Column("description", sa.String()))
    op.add_column("job", sa.Column("customer", sa.String()))
    op.add_column("job", sa.Column("quantity", sa.Float()))
    op.add_column("job", sa.Column("priority", sa.String()))
    op.add_column("job", sa.Column("outside", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_table(
        "routing_step",
        sa.Column("part", sa.String(), primary_key=True),
        sa.Column("order_id", sa.String(), primary_key=True),
        sa.Column("step", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("content", sa.JSON(), nullable=False),
    )
    op.create_table(
        "routed_order",
        sa.Column("order_id", sa.String(), primary_key=True),
        sa.Column("is_waiting", sa.Boolean(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
    )
