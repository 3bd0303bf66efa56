"""Checks every request before Streamlit sees it: its host name, its origin, and the user's role."""

from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from dueline.config.roles import Role
from dueline.dashboard.server.access import host_name, identify, is_allowed_host
from dueline.dashboard.server.sign_in import database_unreachable, sign_in_address
from dueline.dashboard.server.site import site
from dueline.db.errors import DatabaseError

_OPEN_TO_ALL = (
    "/static/",
    "/assets/",
    "/favicon.",
    "/sign-in",
    "/sign-out",
    "/_stcore/health",
    "/_stcore/host-config",
)
_ROLE_NEEDED = {
    "/download/": Role.VIEWER,
    "/media/": Role.VIEWER,
    "/_stcore/upload_file": Role.SUPERVISOR,
    "/_stcore/metrics": Role.SUPERVISOR,
}
_HEADERS = {
    # Whatever finds its way into a page, the browser asks no other host, and no other site can frame us.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
    "form-action 'self'; base-uri 'self'; frame-ancestors 'self'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class AccessMiddleware:
    """ASGI middleware that refuses what is not allowed, and adds security headers to every response."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._app
        if scope["type"] != "lifespan" and (refusal := await _refusal(HTTPConnection(scope))):
            answer = refusal if scope["type"] == "http" else WebSocketClose(code=1008)
        await answer(scope, receive, send_with_headers)


async def _refusal(request: HTTPConnection) -> Response | None:
    if not is_allowed_host(host := host_name(request.headers), site().settings.dashboard_names):
        advice = f"The dashboard does not answer to the name {host}. Add it to the setting dashboard_names."
        return PlainTextResponse(advice, 400)
    # Also keeps foreign origins from Streamlit's own check, which would look up our public address.
    if "origin" in request.headers and not _is_same_origin(request):
        return PlainTextResponse("The request came from another site, or a proxy changed its Host header.", 403)
    if request.scope["path"].startswith(_OPEN_TO_ALL):
        return None
    try:
        return await run_in_threadpool(_refusal_by_role, request)
    except DatabaseError as error:
        return database_unreachable(request, error)


def _refusal_by_role(request: HTTPConnection) -> Response | None:
    path: str = request.scope["path"]
    user = identify(request.client.host if request.client else "", request.headers, request.cookies)
    needed = next((role for prefix, role in _ROLE_NEEDED.items() if path.startswith(prefix)), None)
    if user and (needed is None or user.may(needed)):
        return None
    if path.count("/") > 1:
        return PlainTextResponse("Sign in with an account that may do this.", 403)
    return RedirectResponse(sign_in_address(f"{path}?{request.url.query}".rstrip("?")), 303)


def _is_same_origin(request: HTTPConnection) -> bool:
    try:
        return urlsplit(request.headers["origin"]).netloc == request.headers["host"]
    except ValueError:
        return False
