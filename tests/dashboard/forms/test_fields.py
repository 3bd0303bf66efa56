from datetime import date, time

import pytest
from streamlit.testing.v1 import AppTest

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import PlantRecord
from dueline.planning.formatting import Formatter
from support.plants import at

FORMATTER = Formatter(PlantRecord(timezone="Europe/Berlin"), at("mon 09:00"))
WITH_WINDOW = {"due_from_at": at("tue 10:00"), "due_at": at("tue 12:00")}
WHOLE_DAY = {"due_from_at": at("mon 23:00"), "due_at": at("tue 22:59")}
TUESDAY = date(2026, 3, 3)
WEDNESDAY = date(2026, 3, 4)


def due_form(formatter, job):
    import streamlit as st

    from dueline.dashboard.forms.fields import due_field
    from dueline.db.errors import EditError

    try:
        st.session_state["result"] = due_field(formatter, job)()
    except EditError as error:
        st.session_state["result"] = str(error)


def entered(stored, day, clock):
    job = JobRecord(id="A", duration_minutes=1, **stored)
    form = AppTest.from_function(due_form, args=(FORMATTER, job), default_timeout=60).run()
    form.date_input[0].set_value(day)
    form.time_input[0].set_value(clock)
    return form.run().session_state["result"]


@pytest.mark.parametrize(
    ("stored", "day", "clock", "change"),
    [
        ({}, TUESDAY, None, WHOLE_DAY),
        (WHOLE_DAY, TUESDAY, None, {}),
        (WHOLE_DAY, TUESDAY, time(13), {"due_from_at": None, "due_at": at("tue 12:00")}),
        (WITH_WINDOW, TUESDAY, time(13), {}),
        (WITH_WINDOW, WEDNESDAY, time(13), {"due_from_at": at("wed 10:00"), "due_at": at("wed 12:00")}),
        (WITH_WINDOW, None, None, {"due_from_at": None, "due_at": None}),
    ],
)
def test_a_due_time_is_plant_time_and_a_bare_date_is_the_whole_day(stored, day, clock, change):
    assert entered(stored, day, clock) == change


def test_a_time_that_cannot_be_is_refused():
    assert "needs a date" in entered({}, None, time(13))
    assert "clock" in entered({}, date(2026, 3, 29), time(2, 30))


def two_forms(formatter, job):
    import streamlit as st

    from dueline.dashboard.forms import fields

    with fields.form(st.session_state.get("subject", "job A")):
        st.session_state["result"] = fields.due_field(formatter, job)()
        st.form_submit_button()


def test_a_date_typed_for_one_job_is_not_offered_for_the_next():
    job = JobRecord(id="A", duration_minutes=1, **WHOLE_DAY)
    page = AppTest.from_function(two_forms, args=(FORMATTER, job), default_timeout=60).run()
    page.date_input[0].set_value(WEDNESDAY)
    assert page.button[0].click().run().session_state["result"]
    page.session_state["subject"] = "job B"
    assert page.run().session_state["result"] == {}
