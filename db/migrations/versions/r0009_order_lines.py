"""A dispatch list's lines say what to make, how many, for when, and whether the order is late.

The view now reads `job`. A migration that rebuilds that table on SQLite must drop the view first, and create it again.
"""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_DISPATCH_LIST = """dispatch_list AS SELECT
    line.machine_id, line.position, line.kind, line.job_id, line.start_at, line.end_at, line.due_at,
    line.setup_end_at, line.mode, line.running, line.overrunning, line.why_late, line.waits_for,
    job.order_id, job.part, job.description, job.quantity, line.order_due_at, line.order_late
FROM dispatch_entry AS line LEFT JOIN job ON job.id = line.job_id
WHERE line.kind <> 'outside'"""


def upgrade() -> None:
    for name in ("target_at", "order_due_at", "order_end_at"):
        op.add_column("dispatch_entry", sa.Column(name, sa.DateTime(timezone=True)))
    op.add_column("dispatch_entry", sa.Column("order_late", sa.Boolean()))
    # The next cycle fills in the earlier steps.
    op.execute(
        "UPDATE dispatch_entry SET order_due_at = due_at, order_end_at = end_at, order_late = end_at > due_at"
        " WHERE due_at IS NOT NULL"
    )
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW dispatch_list")
        op.execute(f"CREATE VIEW {_DISPATCH_LIST}")
    else:
        # Dropping the view would take the rights that an ERP's role has on it.
        op.execute(f"CREATE OR REPLACE VIEW {_DISPATCH_LIST}")
