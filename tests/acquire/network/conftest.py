import pytest

from acquire.network.database import Database, Location
from acquire.network.migrations import migrate
from tests.support import servers
from tests.support.network import starting_status
from tests.support.setups import planned


@pytest.fixture(autouse=True)
def no_credentials_from_outside(monkeypatch):
    for name in ("EMF_BROKER_PASSWORD", "EMF_DATABASE", "EMF_TOKEN", "EMF_TOKEN_FILE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def plan(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("setup"))


@pytest.fixture(scope="session")
def status(plan):
    return starting_status(plan)


@pytest.fixture(scope="session")
def postgres():
    with servers.postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path):
    """The location of a database without tables, of each kind."""
    if request.param == "sqlite":
        return Location(str(tmp_path / "hub.sqlite"))
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(empty):
    with Database(empty) as opened:
        migrate(opened)
        yield opened


@pytest.fixture
def location(tmp_path):
    """An SQLite database with its tables."""
    with Database(Location(str(tmp_path / "hub.sqlite"))) as opened:
        migrate(opened)
    return opened.location


@pytest.fixture
def broker():
    with servers.mosquitto(["roof", "mast"]) as running:
        yield running
