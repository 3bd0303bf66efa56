"""A dispatch list's lines say which shared resources they need, and warn where more is held than there is."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_DISPATCH_LIST = """dispatch_list AS SELECT
    line.machine_id, line.position, line.kind, line.job_id, line.start_at, line.end_at, line.due_at,
    line.setup_end_at, line.mode, line.running, line.overrunning, line.why_late, line.waits_for,
    job.order_id, job.part, job.description, job.quantity, line.order_due_at, line.order_late, line.needs, line.warning
FROM dispatch_entry AS line LEFT JOIN job ON job.id = line.job_id
WHERE line.kind <> 'outside'"""


def upgrade() -> None:
    for name in ("needs", "warning"):
        op.add_column("dispatch_entry", sa.Column(name, sa.String()))
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW dispatch_list")
        op.execute(f"CREATE VIEW {_DISPATCH_LIST}")
    else:
        # Dropping the view would take the rights that an ERP's role has on it.
        op.execute(f"CREATE OR REPLACE VIEW {_DISPATCH_LIST}")
