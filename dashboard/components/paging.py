"""Shows a long list a page at a time."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import streamlit as st

PAGE_ROWS = 25

Row = TypeVar("Row")


def paged(
    key: str, read: Callable[[slice], tuple[Sequence[Row], int]], show: Callable[[Sequence[Row]], object]
) -> None:
    """Shows one page of rows and the page numbers.

    `read` gives the rows of a slice, and how many there are in all. Another `key` starts at the first page.
    """
    page = st.session_state.get(key, 1)
    rows, total = read(slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS))
    if page > 1 and not rows:  # the list has shrunk
        page = st.session_state[key] = 1
        rows, total = read(slice(0, PAGE_ROWS))
    show(rows)
    if total > PAGE_ROWS:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.pagination(math.ceil(total / PAGE_ROWS), key=key)
            st.caption(f"{total:,} in all")
