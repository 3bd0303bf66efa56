"""Serves the Streamlit app behind the access checks, with telemetry and error details switched off."""

import gc
import importlib
import socket
from collections.abc import Callable
from pathlib import Path

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from streamlit.file_util import get_static_dir
from streamlit.web.bootstrap import load_config_options

from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.dashboard.assets import FOLDER
from dueline.dashboard.components.chart import LIBRARY_ADDRESS, LIBRARY_FILE
from dueline.dashboard.server import downloads, sign_in
from dueline.dashboard.server.middleware import AccessMiddleware
from dueline.dashboard.server.site import open_site
from dueline.db.admin.schema import check_schema, current_revision, migrate
from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from dueline.db.files.reading.sheets import MAX_FILE_BYTES

_SCRIPT = FOLDER.parent / "entry" / "dueline_dashboard.py"
# These outrank any Streamlit configuration file or variable of the user's.
_OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.allowedOrigins": [],
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "viewer",
    "global.developmentMode": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableStaticServing": False,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": MAX_FILE_BYTES // 2**20,
}
_THEME = {
    "theme.font": "sans-serif",
    "theme.baseRadius": "0.5rem",
    "theme.headingFontSizes": ["1.75rem", "1.25rem", "1.1rem", "1rem", "1rem", "1rem"],
    "theme.headingFontWeights": [650, 600, 600, 600, 600, 600],
    "theme.showWidgetBorder": True,
    "theme.paddingTop": "0.5rem",
    "theme.paddingBottom": "3rem",
    "theme.light.primaryColor": "#1f6f8b",
    "theme.light.backgroundColor": "#ffffff",
    "theme.light.secondaryBackgroundColor": "#f3f5f7",
    "theme.light.textColor": "#1d2733",
    "theme.dark.primaryColor": "#2f8fb0",
    "theme.dark.backgroundColor": "#12171d",
    "theme.dark.secondaryBackgroundColor": "#1c242d",
    "theme.dark.textColor": "#e6ebf0",
}


def serve(settings: Settings, on_listening: Callable[[str], None]) -> None:
    """Serves until SIGINT or SIGTERM. `on_listening` gets the address to open."""
    with (
        _listen(settings.dashboard_host, settings.dashboard_port) as listener,
        Database(settings.database_url) as database,
    ):
        if current_revision(database) is None:  # a newcomer needs no other command
            migrate(database)
        check_schema(database)
        open_site(settings, database)
        server = _server()
        on_listening(_address(listener))
        server.run([listener])


def _server() -> uvicorn.Server:
    load_config_options(_OPTIONS | _THEME)
    importlib.import_module("dueline.dashboard.navigation")  # now, rather than while the first user waits
    gc.freeze()  # or each full collection would walk through all those modules in the middle of a page
    routes = [
        *sign_in.ROUTES,
        *downloads.ROUTES,
        Route("/", _overview_shell),
        Route(f"/{LIBRARY_ADDRESS}", _chart_library),
        Mount("/assets", StaticFiles(directory=FOLDER)),
    ]
    app = st.App(
        _SCRIPT,
        routes=routes,
        middleware=[Middleware(AccessMiddleware)],
        exception_handlers={DatabaseError: sign_in.database_unreachable},
    )
    # Forwarded headers stay as they came: they are how we know a proxy, and nothing to trust.
    config = uvicorn.Config(
        app,
        ws="websockets-sansio",
        proxy_headers=False,
        server_header=False,
        log_level="warning",
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise DuelineError(
            f"the dashboard cannot listen on {host}, port {port}: {cause}. Choose another with --host or --port."
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _overview_shell(_request: Request) -> Response:
    """Serves Streamlit's own page, changed to load Plotly while Streamlit is still starting."""
    shell = (Path(get_static_dir()) / "index.html").read_text(encoding="utf-8")
    early = f'import {{ loadPlotly }} from "./assets/chart.js"; loadPlotly("{LIBRARY_ADDRESS}");'
    head = f'<title>Dueline</title><script type="module" async>{early}</script>'
    return HTMLResponse(shell.replace("<title>Streamlit</title>", head), headers={"Cache-Control": "no-cache"})


def _chart_library(_request: Request) -> Response:
    return FileResponse(LIBRARY_FILE, headers={"Cache-Control": "public, max-age=31536000, immutable"})
