"""The resources that a job needs, and the quantity from which it may overlap the step before it."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    # Not as a batch: rebuilding the table would drop its triggers on SQLite.
    op.add_column("job", sa.Column("needs", sa.String()))
    op.add_column("job", sa.Column("transfer_quantity", sa.Float()))
