"""Lists the pages, and decides which of them a user may open."""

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
_CONNECTION_WATCHDOG = '<span class="script-only"></span><script>import("/assets/connection.js")</script>'
_REDIRECT_TO_SIGN_IN = """<p>Please sign in.</p>
<script>location.replace("/sign-in?next=" + encodeURIComponent(location.pathname + location.search))</script>"""


class Page(NamedTuple):
    """A page of the dashboard and the role that it needs. One without a role is on the public board too."""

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
    """Draws the page that the address names, or an error in its place."""
    st.set_page_config(page_icon=str(_LOGO), layout="wide")
    st.html(_STYLE)
    st.html(_CONNECTION_WATCHDOG, unsafe_allow_javascript=True)
    st.logo(str(_LOGO), size="large")
    try:
        _show_page()
    except DuelineError as error:
        frame.show_page_error(error)
        _try_again_soon()


def _show_page() -> None:
    user = st.session_state["user"] = frame.current_user()
    allowed = {page.title for page in PAGES if user and (page.role is None or user.may(page.role))}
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
    if user is None or page.title not in allowed:
        st.html(_REDIRECT_TO_SIGN_IN, unsafe_allow_javascript=True)
        return
    st.set_page_config(page_title=f"{page.title} · Dueline")
    frame.show_header(page.title, user)
    page.run()
    if notice := st.session_state.pop("notice", None):
        st.toast(escape.markdown(notice), icon=":material/check_circle:")


def _try_again_soon() -> None:
    """Reruns the page after a while, since a wall screen has nobody to reload it."""
    ticks = iter([False])

    @st.fragment(run_every=frame.REFRESH_SECONDS)
    def tick() -> None:
        if next(ticks, True):
            st.rerun()

    tick()
