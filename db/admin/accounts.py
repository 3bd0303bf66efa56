"""Reads accounts, checks their argon2 passwords, and keeps the sign-ins that browsers hold."""

import hashlib
import secrets
import unicodedata
from datetime import datetime, timedelta

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlmodel import Session, col, delete, func, select

from dueline.db.errors import EditError
from dueline.db.tables.accounts import Account, SignIn

NAME_LENGTHS = range(1, 65)
PASSWORD_LENGTHS = range(8, 257)

_hasher = PasswordHasher()


def normal_name(name: str) -> str:
    """Normalises an account's name, since a tablet's keyboard adds capitals and spaces of its own accord."""
    return unicodedata.normalize("NFKC", name).strip().lower()


def any_exist(session: Session) -> bool:
    """Tells whether there is any account."""
    return session.exec(select(Account.name).limit(1)).first() is not None


def overview(session: Session, now: datetime) -> list[tuple[str, str, int]]:
    """Lists each account's name, role and number of sign-ins."""
    count = select(func.count()).where(SignIn.account_name == Account.name, SignIn.expires_at > now).scalar_subquery()
    return list(session.exec(select(Account.name, Account.role, count).order_by(Account.name)))


def password_is_right(session: Session, name: str, password: str) -> bool:
    """Checks a password, in the same time whether or not the account exists."""
    account = find_account(session, name)
    if account is None:
        _hasher.hash(password)  # takes as long as a check, so the time does not tell which names exist
        return False
    try:
        return _hasher.verify(account.password_hash, _normal_password(password))
    except (VerificationError, InvalidHashError):
        return False


def sign_in(session: Session, name: str, now: datetime, lasts: timedelta) -> str:
    """Starts a sign-in, and returns the token for the browser to keep. The caller has checked the password."""
    session.exec(delete(SignIn).where(col(SignIn.expires_at) <= now))
    token = secrets.token_urlsafe(32)
    session.add(
        SignIn(token_digest=_digest(token), account_name=read_account(session, name).name, expires_at=now + lasts)
    )
    return token


def signed_in(session: Session, token: str, now: datetime) -> Account | None:
    """Finds the account whose unexpired sign-in has this token."""
    query = select(Account).join(SignIn).where(SignIn.token_digest == _digest(token), SignIn.expires_at > now)
    return session.exec(query).first()


def sign_out(session: Session, token: str) -> None:
    """Ends the sign-in that has this token."""
    session.exec(delete(SignIn).where(col(SignIn.token_digest) == _digest(token)))


def end_sign_ins(session: Session, account: Account) -> None:
    """Deletes all of an account's sign-ins."""
    session.exec(delete(SignIn).where(col(SignIn.account_name) == account.name))


def find_account(session: Session, name: str) -> Account | None:
    """Finds an account by any spelling of its name."""
    name = normal_name(name)
    return session.get(Account, name) if name.isprintable() else None


def read_account(session: Session, name: str) -> Account:
    """Reads an account, or raises an EditError if there is none of that name."""
    if account := find_account(session, name):
        return account
    raise EditError(f"There is no account named {name!r}. `dueline user list` shows the accounts.")


def hash_password(password: str) -> str:
    """Hashes a new password, after checking its length."""
    if len(password) not in PASSWORD_LENGTHS:
        raise EditError(f"A password needs {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters.")
    return _hasher.hash(_normal_password(password))


def _normal_password(password: str) -> bytes:
    """Normalises a password, since keyboards differ in how they encode an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
