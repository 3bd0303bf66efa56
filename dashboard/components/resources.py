"""The Plant page's tab of shared resources."""

from collections.abc import Collection, Mapping

import streamlit as st
from markupsafe import Markup

from dueline.config.needs import format_needs
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.elements import empty, link, show_html, table
from dueline.dashboard.forms import resource_forms
from dueline.dashboard.forms.plant_forms import ALWAYS
from dueline.dashboard.forms.removable_spans import show_removable_spans
from dueline.dashboard.server.site import site
from dueline.db.commands import resource_edits
from dueline.db.queries import board
from dueline.db.queries.resources import read_resource_users
from dueline.db.records.plant import FamilyRecord
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord
from dueline.planning.formatting import Formatter

_MOST_SPANS = 3


def show_resources(
    resources: Mapping[str, ResourceRecord],
    calendars: Collection[str],
    families: Mapping[str, FamilyRecord],
    formatter: Formatter,
) -> None:
    """Lists the resources and what families need of them, with the forms to add both."""
    may_edit = frame.may_run(resource_edits.save_resource)
    with site().database.reading() as session:
        users = read_resource_users(session)
        family_names = {*families, *board.families_to_do(session)}
    show_html(resource_table(resources, users, formatter, linked=may_edit), "resource-list", _open)
    if may_edit:
        with st.expander("Add a resource", width=820):
            resource_forms.resource_form(None, calendars)
    rows = [(name, format_needs(family.needs)) for name, family in sorted(families.items()) if family.needs]
    if rows or (may_edit and resources):
        with st.container(width=820):
            st.subheader("What families need")
            if may_edit:
                resource_forms.family_needs_form(families, family_names, resources)
            if rows:
                st.html(table(["Family", "Each job needs"], rows))


def _open(resource_id: str) -> None:
    st.query_params["resource"] = resource_id


def show_resource(resource: ResourceRecord, calendars: Collection[str], formatter: Formatter) -> None:
    """Shows the forms that edit one resource."""
    frame.back_button("All resources")
    st.header(escape.markdown(resource.id))
    with st.grid(2, min_column_width=420, gap="medium"):
        with st.container():
            st.subheader("Capacity")
            resource_forms.resource_form(resource, calendars)
            with st.container(horizontal=True):
                if st.button("On the chart", icon=":material/view_timeline:", type="tertiary"):
                    frame.open_page("Overview", resources=resource.id)
                resource_forms.remove_button(resource)
        with st.container():
            st.subheader("Absences and extra shifts")
            show_removable_spans(
                [
                    *((each, _span_name(each, "absent"), resource_edits.remove_absence) for each in resource.absences),
                    *(
                        (each, _span_name(each, "extra"), resource_edits.remove_resource_shift)
                        for each in resource.extra_shifts
                    ),
                ],
                formatter,
            )
            resource_forms.absence_form(resource, formatter)


def resource_table(
    resources: Mapping[str, ResourceRecord], users: Mapping[str, str], formatter: Formatter, *, linked: bool
) -> Markup:
    """Returns the table of resources. `users` names what needs each one."""
    if not resources:
        advice = "Add the people and tools that machines compete for, such as setters, fitters or a mould."
        return empty("No shared resources", advice)
    rows = [
        (
            link(name) if linked else name,
            resource.fault or _capacity(resource),
            resource.calendar.id if resource.calendar else ALWAYS,
            users.get(name, "nothing"),
            _coming_spans(resource, formatter),
        )
        for name, resource in resources.items()
    ]
    spans = "Absences and extra shifts"
    return table(["Resource", "Capacity", "Present in", "Needed by", spans], rows, [spans])


def _capacity(resource: ResourceRecord) -> str:
    usual = f"{resource.capacity:,}" + ", kept over breaks" * resource.kept_over_breaks
    return "\n".join([usual, *(f"{units:,} in {hours}" for hours, units in resource.capacity_by_shift.items())])


def _coming_spans(resource: ResourceRecord, formatter: Formatter) -> str:
    spans = [*((each, "absent") for each in resource.absences), *((each, "extra") for each in resource.extra_shifts)]
    lines = [
        f"{span.units:,} {kind}: {formatter.period(span.start_at, span.end_at)}"
        for span, kind in sorted(spans, key=lambda pair: pair[0].start_at)
        if span.end_at > formatter.now
    ]
    return "\n".join(lines[:_MOST_SPANS])


def _span_name(span: ResourceSpanRecord, kind: str) -> str:
    return f"{span.units:,} {kind}" + (f" ({span.reason})" if span.reason else "")
