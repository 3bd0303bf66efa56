"""The pages, and who sees which."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from dueline.config.errors import DuelineError
from dueline.config.roles import Role
from dueline.dashboard.assets import FOLDER
from dueline.dashboard.components import escape, frame
from dueline.dashboard.pages import history, jobs, machine, overview, plant, quote, trends, whatif

_STYLE = FOLDER / "style.css"
_LOGO = FOLDER / "logo.svg"
_WATCH_FOR_SILENCE = '<span class="unseen"></span><script>import("/assets/silence.js")</script>'
_GO_AND_SIGN_IN = """<p>Please sign in.</p>
<script>location.replace("/sign-in?next=" + encodeURIComponent(location.pathname + location.search))</script>"""


class Page(NamedTuple):
    """A page without a role is on the public board too."""

    title: str
    show: Callable[[], None]
    role: Role | None


PAGES = (
    Page("Overview", overview.show, None),
    Page("Machine", machine.show, None),
    Page("Jobs", jobs.show, Role.VIEWER),
    Page("Plant", plant.show, Role.VIEWER),
    Page("What-if", whatif.show, Role.VIEWER),
    Page("Quote", quote.show, Role.VIEWER),
    Page("Trends", trends.show, Role.VIEWER),
    Page("History", history.show, Role.VIEWER),
)


def show() -> None:
    st.set_page_config(page_icon=str(_LOGO), layout="wide")
    st.html(_STYLE)
    st.html(_WATCH_FOR_SILENCE, unsafe_allow_javascript=True)
    st.logo(str(_LOGO), size="large")
    try:
        _show_page()
    except DuelineError as error:
        frame.show_page_error(error)
        _try_again_soon()


def _show_page() -> None:
    visitor = st.session_state["visitor"] = frame.visitor()
    allowed = {page.title for page in PAGES if visitor and (page.role is None or visitor.may(page.role))}
    pages = st.session_state["pages"] = {
        page.title: st.Page(
            page.show,
            title=page.title,
            url_path=page.title.lower(),
            default=page is PAGES[0],
            visibility="visible" if page.title in allowed else "hidden",
        )
        for page in PAGES
    }
    page = st.navigation(list(pages.values()), position="top")
    if visitor is None or page.title not in allowed:
        st.html(_GO_AND_SIGN_IN, unsafe_allow_javascript=True)
        return
    st.set_page_config(page_title=f"{page.title} · Dueline")
    frame.show_head(page.title, visitor)
    page.run()
    if notice := st.session_state.pop("notice", None):
        st.toast(escape.markdown(notice), icon=":material/check_circle:")


def _try_again_soon() -> None:
    """A wall screen has nobody to reload it."""
    ticks = iter([False])

    @st.fragment(run_every=frame.REFRESH_SECONDS)
    def tick() -> None:
        if next(ticks, True):
            st.rerun()

    tick()
