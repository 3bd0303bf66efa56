"""Forms that edit something which others may change meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

import streamlit as st
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.dashboard.components import frame
from dueline.dashboard.forms import fields
from dueline.db.commands.change_log import Author

Subject = TypeVar("Subject")


@dataclass
class Draft(Generic[Subject]):
    """`seen` is the subject as it was when the form opened. Fill the form from it, so that typing is never lost."""

    seen: Subject
    key: str
    finished: bool = False

    def save_button(self, label: str, action: Callable[[Session, Author], object], done: str) -> None:
        if st.form_submit_button(label, key=f"{self.key}-save", type="primary"):
            self.finished = True
            frame.change(Role.SUPERVISOR, action, done)
            self.finished = False  # reached only after a refusal


@contextmanager
def editing(name: str, current: Subject) -> Iterator[Draft[Subject]]:
    """A form, which says so when its subject has changed under it."""
    drafts: dict[str, Draft[Subject]] = st.session_state.setdefault("drafts", {})
    draft = drafts.get(name)
    if (
        draft is None
        or draft.finished
        or f"{draft.key}-save" not in st.session_state  # Streamlit forgets the widgets of a form that was left
        or (draft.seen != current and frame.just_changed())
    ):
        number = st.session_state["forms"] = st.session_state.get("forms", 0) + 1
        draft = drafts[name] = Draft(current, f"form-{number}")
    warning = st.empty()
    with fields.form(draft.key, enter_to_submit=False):
        yield draft
    if draft.seen != current:
        with warning.container(horizontal=True, vertical_alignment="center"):
            st.warning("Someone else has changed this since you opened it.", icon=":material/group:")
            st.button("Load their version", key=f"{draft.key}-reload", on_click=drafts.__delitem__, args=(name,))
