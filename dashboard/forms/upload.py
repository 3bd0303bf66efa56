"""What all uploads share: the file field, and the end of an import."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dueline.config.samples import read_sample
from dueline.dashboard.components import frame
from dueline.db.commands.permissions import Command, require_permission

TABLE_TYPES = ("csv", "tsv", "txt", "xlsx", "xlsm")


def upload_field(
    label: str,
    command: Command,
    show: Callable[[UploadedFile], None],
    *,
    hint: str,
    types: Sequence[str] = TABLE_TYPES,
    sample: str | None = None,
) -> bool:
    """Asks for a file that `command` imports, and passes it to `show`. Tells whether there is one."""
    file = st.file_uploader(label, list(types), key=f"{label} {st.session_state.get('uploads', 0)}")
    if file is None:
        st.caption(hint)
        if sample:
            st.download_button(
                "Download a sample", read_sample(sample), sample, type="tertiary", icon=":material/download:"
            )
        return False
    with frame.showing_errors():
        require_permission(frame.author().role, command)
        show(file)
    return True


def clear_uploads() -> None:
    """Empties the file fields on the next run, by giving them new keys."""
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
