"""Routes for the downloads, which are open to viewers.

Streamlit's own download button would not do: it deletes a file that is made on a click as soon as two pages of any
users have refreshed.
"""

from collections.abc import Callable
from functools import partial
from urllib.parse import quote, urlencode

from markupsafe import Markup
from sqlmodel import Session
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.server.site import site
from dueline.db.errors import EditError
from dueline.db.files.export.tables import MEDIA_TYPES, Format, export_dispatch, export_jobs
from dueline.db.files.plant.plant_export import export_plant

_LABELS: dict[Format, str] = {"xlsx": "Excel", "csv": "CSV"}
PLANT_FILE_LINK = html(
    '<div class="buttons"><a class="button" href="/download/plant.toml" download>↓ The plant as a plant file</a></div>'
)


def download_links(table: str, **query: str) -> Markup:
    """Returns the Excel and CSV links for `jobs`, or for `dispatch-list` with a `machine`."""
    link = '<a class="button" href="/download/{}.{}?{}" download>↓ {}</a>'
    return html_join(html(link, table, ending, urlencode(query), label) for ending, label in _LABELS.items())


def _jobs(file_format: Format, _request: Request) -> Response:
    return _file("jobs", file_format, export_jobs)


def _dispatch_list(file_format: Format, request: Request) -> Response:
    machine_id = request.query_params.get("machine", "")
    try:
        return _file(f"dispatch-list-{machine_id}", file_format, partial(export_dispatch, machine_id=machine_id))
    except EditError as error:
        return PlainTextResponse(str(error), 404)


def _file(name: str, file_format: Format, export: Callable[[Session, Format], bytes]) -> Response:
    with site().database.reading() as session:
        content = export(session, file_format)
    return _attachment(f"{name}.{file_format}", content, MEDIA_TYPES[file_format])


def _plant_file(_request: Request) -> Response:
    exported = export_plant(site().database)
    warnings = "".join(f"# {line}\n" for warning in exported.warnings for line in warning.splitlines())
    return _attachment("plant.toml", (warnings + exported.text).encode(), "application/toml")


def _attachment(name: str, content: bytes, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, 200, {"Content-Disposition": disposition, "Cache-Control": "no-store"}, media_type)


ROUTES = [
    Route(f"/download/{table}.{file_format}", partial(answer, file_format))
    for table, answer in (("jobs", _jobs), ("dispatch-list", _dispatch_list))
    for file_format in _LABELS
] + [Route("/download/plant.toml", _plant_file)]
