"""Signing in and out. These are plain pages, since only an HTTP answer can set a cookie that scripts cannot read."""

import logging
import math
import re
import threading
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl

from markupsafe import Markup
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from dueline.dashboard.access import COOKIE
from dueline.dashboard.escape import html
from dueline.dashboard.site import DATABASE_IS_AWAY, site
from dueline.dashboard.throttle import Throttle
from dueline.db import accounts

log = logging.getLogger(__name__)

_MAX_FORM_BYTES = 4096
_OUR_PAGE = re.compile(r"/[\w-]*(\?[!-~]*)?", re.ASCII)
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Dueline</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="/assets/logo.svg"><link rel="stylesheet" href="/assets/door.css">
<main><h1><img src="/assets/logo.svg" alt="">Dueline</h1>{}</main></html>"""
_FORM = """<form method="post">{}
<label>Name<input name="name" value="{}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password<input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button></form>"""
_NO_ACCOUNTS = """<p>There is no account yet, so the dashboard opens only on the computer that runs it.</p>
<p>To use it from here, make an account on that computer:</p><pre>dueline user add NAME --role supervisor</pre>"""

_throttle = Throttle()
_one_hash_at_a_time = threading.Lock()  # each takes 64 MB


def database_is_away(_request: HTTPConnection, error: Exception) -> Response:
    """The cause goes to the log alone, since the visitor may be anyone."""
    log.warning("%s", error)
    return _page(html('<p role="alert">{}</p>', DATABASE_IS_AWAY), 503, {"Refresh": "10"})


def _show_form(_request: Request) -> Response:
    with site().database.reading() as session:
        return _form() if accounts.any_exist(session) else _page(html(_NO_ACCOUNTS))


async def _submit(request: Request) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_FORM_BYTES:
            return PlainTextResponse("The name or the password is too long.", 413)
    form = dict(parse_qsl(body.decode(errors="replace")))
    return await run_in_threadpool(_sign_in, request, form.get("name", ""), form.get("password", ""))


def _sign_in(request: Request, name: str, password: str) -> Response:
    key = accounts.normal_name(name)[: accounts.NAME_LENGTHS.stop]
    if wait := math.ceil(_throttle.admit(key, time.monotonic())):
        return _form(name, f"Too many wrong tries. Wait {wait} seconds, then try again.", 429)
    with _one_hash_at_a_time, site().database.reading() as session:
        accepted = accounts.password_is_right(session, name, password)
    if not accepted:
        log.warning("A sign-in from %s failed", request.client.host if request.client else "an unknown address")
        return _form(name, "The name or the password is wrong.", 401)
    _throttle.forgive(key)
    lasts = timedelta(hours=site().settings.sign_in_hours)
    with site().database.writing() as session:
        token = accounts.sign_in(session, name, datetime.now(UTC), lasts)
    wanted = request.query_params.get("next", "/")
    response = RedirectResponse(wanted if _OUR_PAGE.fullmatch(wanted) else "/", 303)
    secure = request.headers.get("x-forwarded-proto") == "https" or request.headers.get("origin", "")[:6] == "https:"
    response.set_cookie(COOKIE, token, math.ceil(lasts.total_seconds()), secure=secure, httponly=True, samesite="lax")
    return response


def _sign_out(request: Request) -> Response:
    with site().database.writing() as session:
        accounts.sign_out(session, request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response


def _form(name: str = "", fault: str = "", status: int = 200) -> Response:
    return _page(html(_FORM, fault and html('<p role="alert">{}</p>', fault), name), status)


def _page(body: Markup, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return HTMLResponse(html(_PAGE, body), status, {"Cache-Control": "no-store", **(headers or {})})


ROUTES = [
    Route("/sign-in", _show_form),
    Route("/sign-in", _submit, methods=["POST"]),
    Route("/sign-out", _sign_out, methods=["POST"]),
]
