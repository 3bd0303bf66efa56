import pytest

from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.daemon.service import alerts as alerts_module
from dueline.daemon.service.alerts import Alerts
from dueline.db.errors import DatabaseError
from dueline.db.records.plans import OUTSIDE
from dueline.db.tables.plans import DispatchEntry
from support.plants import add_job, add_rows, at, set_plant, sql

pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated:DeprecationWarning")  # Apprise imports it.


@pytest.fixture
def new_alerts(sqlite_database, chat):
    def make():
        alerts = Alerts(sqlite_database, Settings(alert_urls=chat.url))
        alerts.record_outcome(None)
        return alerts

    return make


def publish(database, **ends):
    """All are due at noon."""
    sql(database, "DELETE FROM dispatch_entry")
    common = {"machine_id": "M1", "kind": "job", "start_at": at("mon 08:00"), "due_at": at("mon 12:00")}
    numbered = enumerate(ends.items(), start=1)
    add_rows(database, *(DispatchEntry(position=n, job_id=job, end_at=at(end), **common) for n, (job, end) in numbered))


def test_a_late_job_alerts_once_through_retimings_and_restarts(sqlite_database, new_alerts, chat):
    set_plant(sqlite_database, timezone="Europe/Berlin")
    alerts = new_alerts()
    for end in ("mon 12:00", "mon 13:30", "mon 14:00", "mon 11:59", "mon 12:01"):
        publish(sqlite_database, A=end)
        alerts.send_pending()
    new_alerts().send_pending()
    assert [message["message"] for message in chat.messages] == [
        "A on M1 is due Mon 02 Mar 13:00 and ends 1h 30m later."
    ]


def test_an_alert_names_the_order_part_and_customer_on_one_line(sqlite_database, new_alerts, chat):
    add_job(sqlite_database, "A", order_id="SO-1", part="Lid", customer="Sample\nLtd")
    add_job(sqlite_database, "B", part="Base")
    publish(sqlite_database, A="mon 13:00", B="mon 14:00")
    sql(sqlite_database, "UPDATE dispatch_entry SET machine_id = :outside WHERE job_id = 'B'", outside=OUTSIDE)
    new_alerts().send_pending()
    assert chat.messages[0]["message"].splitlines() == [
        "A (order SO-1, part Lid, for Sample\\nLtd) on M1 is due Mon 02 Mar 12:00 and ends 1h later.",
        "B (part Base), an outside step, is due Mon 02 Mar 12:00 and ends 2h later.",
    ]


def test_a_job_that_was_on_time_for_long_alerts_again(sqlite_database, new_alerts, chat, monkeypatch):
    monkeypatch.setattr(alerts_module, "_FORGET_LATE_SECONDS", 0)
    alerts = new_alerts()
    for end in ("mon 13:00", "mon 11:00", "mon 13:00"):
        publish(sqlite_database, A=end)
        alerts.send_pending()
    assert chat.titles() == ["A job will be late"] * 2


def test_many_late_jobs_make_one_short_message(sqlite_database, new_alerts, chat):
    publish(sqlite_database, **{f"J{number}": "tue 08:00" for number in range(50)})
    new_alerts().send_pending()
    assert chat.titles() == ["50 jobs will be late"]
    assert chat.messages[0]["message"].endswith("And 30 more.")


def test_a_failure_alerts_once_for_each_cause_and_so_does_the_recovery(new_alerts, chat):
    alerts = new_alerts()
    outage = [DatabaseError("shutting down"), DatabaseError("connection refused")]
    for failure in [*outage, DuelineError("fault in run 7"), DuelineError("fault in run 8"), None, None, *outage]:
        alerts.record_outcome(failure)
        alerts.send_pending()
    assert chat.titles() == ["Planning fails", "Planning fails", "Planning works again", "Planning fails"]


def test_a_leader_that_was_replaced_is_silent_and_later_takes_up_what_its_successor_sent(new_alerts, chat):
    first = new_alerts()
    first.record_outcome(DuelineError("a bad row"))
    first.send_pending()
    first.change_role(is_leader=False)
    first.record_outcome(DatabaseError("the successor ended this connection"))
    first.send_pending()
    new_alerts().send_pending()
    first.change_role(is_leader=True)
    first.record_outcome(None)
    first.send_pending()
    assert chat.titles() == ["Planning fails", "Planning works again"]


def test_a_message_that_did_not_arrive_is_sent_again(sqlite_database, new_alerts, chat, caplog):
    publish(sqlite_database, A="tue 08:00")
    alerts = new_alerts()
    chat.status = 500
    alerts.send_pending()
    assert "could not be sent" in caplog.text
    chat.status = 200
    alerts.send_pending()
    alerts.send_pending()
    assert chat.titles() == ["A job will be late"]


def test_a_url_that_cannot_be_used_is_refused_without_being_quoted(sqlite_database, chat):
    with pytest.raises(DuelineError, match=r"^URL 2 of alert_urls is not one that Apprise can use\.$"):
        Alerts(sqlite_database, Settings(alert_urls=f"{chat.url} nonsense://token"))
