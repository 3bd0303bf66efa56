"""Signing in and out. These are plain pages, since only an HTTP answer can set a cookie that scripts cannot read."""

import asyncio
import logging
import math
import re
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, urlencode

from markupsafe import Markup
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from dueline.dashboard.components.escape import html
from dueline.dashboard.server.access import COOKIE
from dueline.dashboard.server.site import DATABASE_UNREACHABLE, site
from dueline.dashboard.server.throttle import Throttle
from dueline.db.admin import accounts

log = logging.getLogger(__name__)

_MAX_FORM_BYTES = 4096
_OUR_PAGE = re.compile(r"/[\w-]*(\?[!-~]*)?", re.ASCII)
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Dueline</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="/assets/logo.svg"><link rel="stylesheet" href="/assets/sign-in.css">
<main><h1><img src="/assets/logo.svg" alt="">Dueline</h1>{}</main></html>"""
_FORM = """<form method="post" action="{}">{}
<label>Name<input name="name" value="{}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password<input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button></form>"""
_NO_ACCOUNTS = """<p>There is no account yet, so the dashboard opens only on the computer that runs it.</p>
<p>To use it from here, make an account on that computer:</p><pre>dueline user add NAME --role supervisor</pre>"""

_throttle = Throttle()
_one_hash_at_a_time = asyncio.Lock()  # each takes 64 MB, and those who wait must not use up the threads


def sign_in_address(then: str) -> str:
    """Returns the address of the sign-in page, which leads on to `then`."""
    return "/sign-in?" + urlencode({"next": then})


def database_unreachable(_request: HTTPConnection, error: Exception) -> Response:
    """Answers with status 503. The cause goes to the log alone, since anyone may be asking."""
    log.warning("%s", error)
    return _page(html('<p role="alert">{}</p>', DATABASE_UNREACHABLE), 503, {"Refresh": "10"})


def _show_form(request: Request) -> Response:
    with site().database.reading() as session:
        return _form(request) if accounts.any_exist(session) else _page(html(_NO_ACCOUNTS))


async def _submit(request: Request) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_FORM_BYTES:
            return PlainTextResponse("The name or the password is too long.", 413)
    form = dict(parse_qsl(body.decode(errors="replace")))
    async with _one_hash_at_a_time:
        return await run_in_threadpool(_sign_in, request, form.get("name", ""), form.get("password", ""))


def _sign_in(request: Request, name: str, password: str) -> Response:
    key = accounts.normal_name(name)[: accounts.NAME_LENGTHS.stop]
    address = request.client.host if request.client else "an unknown address"
    if wait := math.ceil(_throttle.begin_attempt(key, address, time.monotonic())):
        return _form(request, name, f"Too many wrong tries. Wait {wait} seconds, then try again.", 429)
    with site().database.reading() as session:
        accepted = accounts.password_is_right(session, name, password)
    if not accepted:
        log.warning("A sign-in from %s failed", address)
        return _form(request, name, "The name or the password is wrong.", 401)
    _throttle.record_success(key, address)
    lasts = timedelta(hours=site().settings.sign_in_hours)
    with site().database.writing() as session:
        token = accounts.sign_in(session, name, datetime.now(UTC), lasts)
    response = RedirectResponse(_wanted_page(request), 303)
    secure = request.headers.get("x-forwarded-proto") == "https" or request.headers.get("origin", "")[:6] == "https:"
    response.set_cookie(COOKIE, token, math.ceil(lasts.total_seconds()), secure=secure, httponly=True, samesite="lax")
    return response


def _sign_out(request: Request) -> Response:
    with site().database.writing() as session:
        accounts.sign_out(session, request.cookies.get(COOKIE, ""))
    response = RedirectResponse(sign_in_address(_wanted_page(request)), 303)
    response.delete_cookie(COOKIE)
    return response


def _wanted_page(request: Request) -> str:
    """Returns the page to open next: the one named, or else the last, so that a tablet keeps its machine."""
    came_from = re.sub(r"^https?://[^/]*", "", request.headers.get("referer", ""))
    wanted = request.query_params.get("next", came_from)
    return wanted if _OUR_PAGE.fullmatch(wanted) and not wanted.startswith("/sign-") else "/"


def _form(request: Request, name: str = "", fault: str = "", status: int = 200) -> Response:
    alert = fault and html('<p role="alert">{}</p>', fault)
    return _page(html(_FORM, sign_in_address(_wanted_page(request)), alert, name), status)


def _page(body: Markup, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return HTMLResponse(html(_PAGE, body), status, {"Cache-Control": "no-store", **(headers or {})})


ROUTES = [
    Route("/sign-in", _show_form),
    Route("/sign-in", _submit, methods=["POST"]),
    Route("/sign-out", _sign_out, methods=["POST"]),
]
