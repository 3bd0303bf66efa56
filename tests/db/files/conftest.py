import shutil

import pytest

from dueline.db.admin.schema import open_database
from support.files.job_files import load_plant


@pytest.fixture(scope="session")
def shop_template(sqlite_template, tmp_path_factory):
    path = shutil.copy(sqlite_template, tmp_path_factory.mktemp("shop"))
    with open_database(f"sqlite:///{path}", durable=False) as database:
        load_plant(database)
    return path


@pytest.fixture(scope="session")
def empty_shop(shop_template, tmp_path_factory):
    """A plant without jobs, shared by the tests that only preview."""
    with open_database(f"sqlite:///{shutil.copy(shop_template, tmp_path_factory.mktemp('shop'))}") as database:
        yield database


@pytest.fixture
def shop(shop_template, tmp_path):
    with open_database(f"sqlite:///{shutil.copy(shop_template, tmp_path / 'shop.db')}", durable=False) as database:
        yield database
