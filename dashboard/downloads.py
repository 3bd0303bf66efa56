"""Buttons that download a table."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.dashboard import frame
from dueline.dashboard.site import site
from dueline.db.files.export import MEDIA_TYPES, Format


def download_buttons(name: str, export: Callable[[Session, Format], bytes]) -> None:
    """The file is made on a click, and the gate lets only a viewer fetch it."""

    def content(file_format: Format) -> bytes:
        with site().database.reading() as session:
            return export(session, file_format)

    formats: dict[Format, str] = {"xlsx": "Excel", "csv": "CSV"}
    if frame.may(Role.VIEWER):
        for file_format, label in formats.items():
            st.download_button(
                label,
                partial(content, file_format),
                f"{name}.{file_format}",
                MEDIA_TYPES[file_format],
                on_click="ignore",
                icon=":material/download:",
            )
