"""The commands that add, change and remove the dashboard's accounts. No password reaches the change log."""

from sqlmodel import Session

from dueline.config.roles import Role
from dueline.db.admin.accounts import NAME_LENGTHS, end_sign_ins, find_account, hash_password, normal_name, read_account
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.database import lock_floor
from dueline.db.errors import EditError
from dueline.db.tables.accounts import Account


@command(Role.SUPERVISOR)
def add_account(session: Session, name: str, role: Role, password: str, *, by: Author) -> Account:
    """Adds an account under the normal form of its name."""
    name = normal_name(name)
    if len(name) not in NAME_LENGTHS or not name.isprintable():
        raise EditError(f"A name needs {NAME_LENGTHS[0]} to {NAME_LENGTHS[-1]} printable characters.")
    password_hash = hash_password(password)
    lock_floor(session)
    if find_account(session, name):
        raise EditError(f"There already is an account named {name!r}.")
    account = Account(name=name, role=role.value, password_hash=password_hash)
    session.add(account)
    _log(session, by, f"Added the account {name} as {role}")
    return account


@command(Role.SUPERVISOR)
def set_password(session: Session, name: str, password: str, *, by: Author) -> None:
    """Gives an account a new password, and ends its sign-ins."""
    account = read_account(session, name)
    account.password_hash = hash_password(password)
    end_sign_ins(session, account)
    _log(session, by, f"Changed the password of {account.name}")


@command(Role.SUPERVISOR)
def set_role(session: Session, name: str, role: Role, *, by: Author) -> None:
    """Gives an account another role, which its open sign-ins get at once."""
    account = read_account(session, name)
    if account.role != role:
        _log(session, by, f"Changed the role of {account.name} from {account.role} to {role}")
        account.role = role.value


@command(Role.SUPERVISOR)
def revoke_sign_ins(session: Session, name: str, *, by: Author) -> None:
    """Signs an account out on every device."""
    account = read_account(session, name)
    end_sign_ins(session, account)
    _log(session, by, f"Signed {account.name} out everywhere")


@command(Role.SUPERVISOR)
def remove_account(session: Session, name: str, *, by: Author) -> None:
    """Deletes an account with its sign-ins. The change log keeps its name."""
    account = read_account(session, name)
    session.delete(account)
    _log(session, by, f"Removed the account {account.name}")


def _log(session: Session, by: Author, summary: str) -> None:
    log_change(session, by, "account", summary, affects_plan=False)
