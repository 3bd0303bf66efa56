"""The tables for files."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "column_mapping",
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("content", sa.JSON(), nullable=False),
    )
    op.create_table(
        "imported_job",
        sa.Column("job_id", sa.String(), sa.ForeignKey("job.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("last_set", sa.JSON(), nullable=False),
    )
    op.create_table(
        "imported_plant_part",
        sa.Column("part", sa.String(), primary_key=True),
        sa.Column("last_set", sa.JSON(), nullable=False),
    )
