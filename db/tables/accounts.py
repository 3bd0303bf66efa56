"""The dashboard's accounts and their sign-ins."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from dueline.config.roles import Role
from dueline.db.columns import one_of


class Account(SQLModel, table=True):
    """A person or a device that can sign in."""

    __tablename__ = "account"
    __table_args__ = (one_of("role", [role.value for role in Role], name="account_role"),)

    name: str = Field(primary_key=True)
    role: str
    password_hash: str = Field(repr=False)


class SignIn(SQLModel, table=True):
    """A browser's session. It holds only a digest of the token, so that a copy of the database signs nobody in."""

    __tablename__ = "sign_in"

    token_digest: str = Field(primary_key=True)
    account_name: str = Field(foreign_key="account.name", ondelete="CASCADE")
    expires_at: datetime
