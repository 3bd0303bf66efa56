"""A line in the change log no longer raises the data version by itself, since not every edit matters to a plan."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        for event in ("insert", "update", "delete"):
            op.execute(f"DROP TRIGGER IF EXISTS change_log_count_{event}")
    else:
        op.execute("DROP TRIGGER IF EXISTS change_log_count ON change_log")
