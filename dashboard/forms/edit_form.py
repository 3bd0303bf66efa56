"""Forms that edit a record which another user may change meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

import streamlit as st
from sqlmodel import Session

from dueline.dashboard.components import frame
from dueline.dashboard.forms import fields
from dueline.db.commands.permissions import Author

Subject = TypeVar("Subject")


@dataclass
class EditForm(Generic[Subject]):
    """An open form. Fill it from `original`, the record as it was on opening, so that typing is never lost."""

    original: Subject
    key: str
    finished: bool = False

    def save_button(self, label: str, action: Callable[[Session, Author], object], done: str) -> None:
        """Shows the submit button, which runs `action` and then shows the message `done`."""
        if st.form_submit_button(label, key=f"{self.key}-save", type="primary"):
            self.finished = True
            frame.change(action, done)
            self.finished = False  # reached only after a refusal


@contextmanager
def edit_form(name: str, current: Subject) -> Iterator[EditForm[Subject]]:
    """Opens a form that warns when someone else has changed its record."""
    forms: dict[str, EditForm[Subject]] = st.session_state.setdefault("forms", {})
    form = forms.get(name)
    if (
        form is None
        or form.finished
        or f"{form.key}-save" not in st.session_state  # Streamlit forgets the widgets of a form that was left
        or (form.original != current and frame.just_changed())
    ):
        number = st.session_state["form count"] = st.session_state.get("form count", 0) + 1
        form = forms[name] = EditForm(current, f"form-{number}")
    warning = st.empty()
    with fields.form(form.key, enter_to_submit=False):
        yield form
    if form.original != current:
        with warning.container(horizontal=True, vertical_alignment="center"):
            st.warning("Someone else has changed this since you opened it.", icon=":material/group:")
            st.button("Load their version", key=f"{form.key}-reload", on_click=forms.__delitem__, args=(name,))
