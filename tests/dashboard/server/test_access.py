"""The access checks and the sign-in, over plain HTTP against the real server."""

import http.client
import socket
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode, urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.config.settings import Settings
from dueline.dashboard.server.access import COOKIE, is_allowed_host, is_direct_loopback
from dueline.dashboard.server.app import serve
from dueline.dashboard.server.throttle import FORGET_AFTER_SECONDS, FREE_ATTEMPTS, MOST_REMEMBERED, Throttle
from dueline.db.admin.accounts import sign_in
from dueline.db.admin.schema import open_database
from dueline.db.commands import accounts
from dueline.db.commands.permissions import Author
from support.dashboard.browser import serve_dashboard
from support.plants import add_machine, sql

PASSWORD = "long enough"
ADMIN = Author("admin", role=Role.SUPERVISOR)
PROXIED = {"X-Forwarded-For": "127.0.0.1"}


class Server:
    def __init__(self, address, database):
        self.place = urlsplit(address).netloc
        self.database = database

    def ask(self, path, headers=None, method="GET", **form):
        connection = http.client.HTTPConnection(self.place, timeout=60)
        connection.request(method, path, urlencode(form) or None, headers or {})
        with connection.getresponse() as response:
            response.text = response.read().decode(errors="replace")
        connection.close()
        return response

    def streams(self, headers=None):
        """Whether the websocket opens, which carries everything that a page shows."""
        try:
            with connect(f"ws://{self.place}/_stcore/stream", additional_headers=headers, proxy=None, open_timeout=60):
                return True
        except InvalidStatus:
            return False

    def cookie_of(self, role):
        with self.database.writing() as session:
            accounts.add_account(session, role, role, PASSWORD, by=ADMIN)
            token = sign_in(session, role, datetime.now(UTC), timedelta(hours=1))
        return {"Cookie": f"{COOKIE}={token}"}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("access")
    url = f"sqlite:///{folder / 'plant.db'}"
    with serve_dashboard(url, folder, dashboard_names="plan.test") as address, open_database(url) as database:
        yield Server(address, database)


@pytest.fixture
def server(running):
    sql(running.database, "DELETE FROM account")
    return running


@pytest.mark.parametrize(
    ("address", "headers", "direct"),
    [
        ("127.0.0.1", {"host": "localhost:8501"}, True),
        ("::1", {"host": "[::1]:8501"}, True),
        ("::ffff:127.0.0.1", {"host": "127.0.0.1"}, True),
        ("192.0.2.7", {"host": "localhost:8501"}, False),
        ("127.0.0.1", {"host": "plan.test"}, False),
        ("127.0.0.1", {"host": "[broken"}, False),
        ("127.0.0.1", {}, False),
        ("127.0.0.1", {"host": "localhost", "X-Forwarded-Proto": "https"}, False),
        ("127.0.0.1", {"host": "localhost", "Forwarded": "for=127.0.0.1"}, False),
        ("127.0.0.1", {"host": "localhost", "X-Real-Ip": "127.0.0.1"}, False),
    ],
)
def test_what_counts_as_direct_loopback(address, headers, direct):
    assert is_direct_loopback(address, headers) is direct


def test_a_domain_name_must_be_listed():
    hosts = ["planner", "192.0.2.7", "::1", "plan.test", "other.test", "127.0.0.1.other.test", ""]
    assert [host for host in hosts if is_allowed_host(host, "a.test, Plan.test")] == hosts[:4]


def test_the_wait_after_wrong_passwords_doubles_up_to_a_limit():
    throttle = Throttle()
    now = 0
    waits = []
    for _ in range(11):
        waits.append(throttle.begin_attempt("lead", "desk", now))
        now += waits[-1]
        assert not waits[-1] or throttle.begin_attempt("lead", "desk", now) == 0
    assert waits == [0, 0, 0, 5, 10, 20, 40, 80, 160, 300, 300]
    assert throttle.begin_attempt("other", "desk", now) == 0
    assert [throttle.begin_attempt("lead", "desk", now + FORGET_AFTER_SECONDS) for _ in range(2)] == [0, 0]


def test_strangers_share_one_wait_which_spares_the_owners_own_device():
    throttle = Throttle()
    throttle.record_success("lead", "desk")
    assert [throttle.begin_attempt("lead", f"stranger {number}", 0) for number in range(5)] == [0, 0, 0, 5, 5]
    assert throttle.begin_attempt("lead", "desk", 0) == 0
    throttle.record_success("lead", "desk")
    assert throttle.begin_attempt("lead", "stranger 0", 0) == 5
    assert [throttle.begin_attempt("lead", "desk", 0) for _ in range(4)] == [0, 0, 0, 5]


def test_the_throttle_remembers_only_so_many_names():
    throttle = Throttle()
    for name in ["oldest"] * FREE_ATTEMPTS + [str(number) for number in range(MOST_REMEMBERED - 1)]:
        throttle.begin_attempt(name, "desk", 0)
    assert throttle.begin_attempt("oldest", "desk", 0) > 0
    throttle.begin_attempt("one more", "desk", 0)
    assert throttle.begin_attempt("oldest", "desk", 0) == 0


def test_without_accounts_only_a_direct_request_gets_in(server):
    assert server.place.startswith("127.0.0.1:")
    assert server.ask("/").status == 200
    assert server.streams()
    for headers in (PROXIED, {"Host": "plan.test"}):
        assert server.ask("/jobs", headers).getheader("Location") == "/sign-in?next=%2Fjobs"
        assert "dueline user add" in server.ask("/sign-in", headers).text
        assert server.ask("/_stcore/health", headers).status == 200
    assert not server.streams(PROXIED)


def test_other_names_and_other_sites_are_refused(server):
    assert "dashboard_names" in server.ask("/", {"Host": "other.test"}).text
    neighbour = {"Origin": "http://localhost:1"}  # which Streamlit by itself would let in
    assert not server.streams(neighbour)
    assert server.ask("/sign-out", neighbour, "POST").status == 403
    assert server.ask("/").getheader("Content-Security-Policy").startswith("default-src 'self'")


def test_with_an_account_loopback_too_must_sign_in(server):
    server.cookie_of(Role.VIEWER)
    assert (server.ask("/").status, server.streams()) == (303, False)

    answer = server.ask("/sign-in?next=/machine%3Fmachine%3DM1", method="POST", name="Viewer", password=PASSWORD)
    assert answer.getheader("Location") == "/machine?machine=M1"
    cookie, *flags = answer.getheader("Set-Cookie").split("; ")
    assert {"HttpOnly", "SameSite=lax", f"Max-Age={16 * 3600}"} <= set(flags)
    assert server.streams({"Cookie": cookie} | PROXIED)

    server.ask("/sign-out", {"Cookie": cookie}, "POST")
    assert not server.streams({"Cookie": cookie})


def test_a_sign_in_stays_on_this_site_and_is_secure_behind_tls(server):
    server.cookie_of(Role.VIEWER)
    behind_tls = {"X-Forwarded-Proto": "https"}
    answer = server.ask("/sign-in?next=//other.test", behind_tls, "POST", name="viewer", password=PASSWORD)
    assert answer.getheader("Location") == "/"
    assert "Secure" in answer.getheader("Set-Cookie")


def test_repeated_failures_must_wait(server):
    answers = (server.ask("/sign-in", method="POST", name='"><i>', password="wrong") for _ in range(8))
    refused = next(answer for answer in answers if answer.status != 401)
    assert refused.status == 429
    assert "Too many wrong tries" in refused.text
    assert "<i>" not in refused.text


def test_downloads_and_uploads_need_their_roles(server):
    def refused(path, headers, method):
        return "Sign in with an account" in server.ask(path, headers, method).text

    users = [{}, *(server.cookie_of(role) for role in Role)]
    for path in (
        "/media/a.csv",
        "/download/jobs.csv",
        "/download/dispatch-list.xlsx?machine=M1",
        "/download/plant.toml",
    ):
        assert [refused(path, headers, "GET") for headers in users] == [True, False, False, False]
    assert [refused("/_stcore/upload_file/a/b", headers, "PUT") for headers in users] == [True, True, True, False]


def test_a_download_bears_its_machines_name(server):
    add_machine(server.database, 'Säge "1"')
    answer = server.ask("/download/dispatch-list.csv?" + urlencode({"machine": 'Säge "1"'}))
    assert answer.getheader("Content-Disposition").endswith("dispatch-list-S%C3%A4ge%20%221%22.csv")
    assert "machine_id,position" in answer.text
    unknown = server.ask("/download/dispatch-list.csv?machine=gone")
    assert (unknown.status, unknown.text) == (404, "There is no machine 'gone'.")


def test_a_taken_port_is_one_clear_message(sqlite_url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = Settings(database_url=sqlite_url, dashboard_port=taken.getsockname()[1])
        with pytest.raises(DuelineError, match=r"cannot listen on 127.0.0.1, port \d+: .*--port"):
            serve(settings, print)
