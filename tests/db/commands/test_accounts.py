from datetime import timedelta

import pytest

from dueline.config.roles import Role
from dueline.db.admin import accounts
from dueline.db.commands.accounts import add_account, remove_account, set_password, set_role
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from support.plants import at, sql

ADMIN = Author("admin", role=Role.SUPERVISOR)
SHIFT = timedelta(hours=8)
MORNING = at("mon 06:00")


def signed_in_as(database, token, now=MORNING):
    with database.reading() as session:
        account = accounts.signed_in(session, token, now)
        return account and (account.name, account.role)


def test_a_password_is_stored_as_argon2_and_a_name_ignores_case(sqlite_database):
    with sqlite_database.writing() as session:
        add_account(session, " Lead ", Role.SUPERVISOR, "pâté maison", by=ADMIN)
        assert accounts.password_is_right(session, "LEAD", "pa\u0302te\u0301 maison")
        assert not accounts.password_is_right(session, "lead", "Pâté maison")
        assert not accounts.password_is_right(session, "nobody\0", "pâté maison")
        with pytest.raises(EditError, match="already is an account named 'lead'"):
            add_account(session, "lead", Role.VIEWER, "another one", by=ADMIN)
    assert sql(sqlite_database, "SELECT password_hash FROM account")[0][0].startswith("$argon2id$")


@pytest.mark.parametrize(
    ("name", "password", "complaint"),
    [(" ", "long enough", "A name needs"), ("a\nb", "long enough", "A name needs"), ("a", "short", "A password needs")],
)
def test_unusable_names_and_passwords_are_refused(sqlite_database, name, password, complaint):
    with pytest.raises(EditError, match=complaint), sqlite_database.writing() as session:
        add_account(session, name, Role.VIEWER, password, by=ADMIN)


def test_a_sign_in_lasts_until_it_expires_or_is_ended(database):
    with database.writing() as session:
        add_account(session, "tablet", Role.OPERATOR, "long enough", by=ADMIN)
        first, second = (accounts.sign_in(session, "tablet", MORNING, SHIFT) for _ in range(2))
    assert signed_in_as(database, first) == ("tablet", "operator")
    assert signed_in_as(database, first, MORNING + SHIFT) is None
    assert not any(signed_in_as(database, row[0]) for row in sql(database, "SELECT token_digest FROM sign_in"))

    with database.writing() as session:
        accounts.sign_out(session, first)
        set_role(session, "tablet", Role.VIEWER, by=ADMIN)
        assert accounts.overview(session, MORNING) == [("tablet", "viewer", 1)]
    assert (signed_in_as(database, first), signed_in_as(database, second)) == (None, ("tablet", "viewer"))

    with database.writing() as session:
        set_password(session, "tablet", "a new password", by=ADMIN)
        third = accounts.sign_in(session, "tablet", MORNING, SHIFT)
    assert signed_in_as(database, second) is None

    with database.writing() as session:
        remove_account(session, "tablet", by=ADMIN)
    assert signed_in_as(database, third) is None
    assert sql(database, "SELECT * FROM sign_in") == []
