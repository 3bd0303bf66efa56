"""Database fixtures. Each test gets a database of its own, copied from one that was migrated once."""

import shutil

import pytest

from support.postgres import PostgresServer


def _migrated(url):
    from dueline.db.admin.schema import migrate
    from dueline.db.database import Database

    with Database(url) as database:
        migrate(database)
    return url


def _opened(url):
    from dueline.db.admin.schema import open_database

    return open_database(url, durable=False)


@pytest.fixture(scope="session")
def postgres_server():
    with PostgresServer() as server:
        yield server


@pytest.fixture(scope="session")
def postgres_template(postgres_server):
    return _migrated(postgres_server.create_database())


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "dueline.db"
    _migrated(f"sqlite:///{path}")
    return path


@pytest.fixture
def postgres_url(postgres_server, postgres_template):
    url = postgres_server.create_database(postgres_template)
    yield url
    postgres_server.drop_database(url)


@pytest.fixture
def sqlite_url(sqlite_template, tmp_path):
    return f"sqlite:///{shutil.copy(sqlite_template, tmp_path / 'plant.db')}"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """A migrated database of each kind."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture(params=["sqlite", "postgres"])
def blank_url(request, tmp_path):
    """A database of each kind that `dueline init` has not seen."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'blank.db'}"
    return request.getfixturevalue("postgres_server").create_database()


@pytest.fixture
def database(database_url):
    with _opened(database_url) as database:
        yield database


@pytest.fixture
def sqlite_database(sqlite_url):
    """For tests in which the kind of database does not matter."""
    with _opened(sqlite_url) as database:
        yield database


@pytest.fixture
def shop(sqlite_database):
    from support.cycles import Shop

    return Shop(sqlite_database)


@pytest.fixture
def any_shop(database):
    """A shop on each kind of database."""
    from support.cycles import Shop

    return Shop(database)
