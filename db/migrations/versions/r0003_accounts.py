"""The dashboard's accounts and their sign-ins."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("password_hash", sa.String(), nullable=False),
        sa.CheckConstraint("role IN ('viewer', 'operator', 'supervisor')", name="account_role"),
    )
    op.create_table(
        "sign_in",
        sa.Column("token_digest", sa.String(), primary_key=True),
        sa.Column("account_name", sa.String(), sa.ForeignKey("account.name", ondelete="CASCADE"), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    )
