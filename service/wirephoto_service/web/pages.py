"""The desk and the agent's page. They are static files that hold no data, so they need no credentials."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.site import TheSite

router = APIRouter(include_in_schema=False)
agent_router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "pages"
# Spelt out, because Windows's registry may call a script plain text, which browsers refuse to run.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def _files() -> dict[str, Path]:
    return {
        path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.suffix in _TYPES
    }


@router.get("/")
def home(site: TheSite) -> Response:
    return RedirectResponse("agent" if site.role == "sender" else "desk")


@router.get("/desk")
def desk_page(request: Request) -> Response:
    return page_file("desk.html", request)


@agent_router.get("/agent")
def agent_page(request: Request) -> Response:
    return page_file("agent.html", request)


@router.get("/pages/{name:path}")
def page_file(name: str, request: Request) -> Response:
    path = _files().get(name)
    if path is None:
        raise NotFoundError("not_found", "no such file")
    content = path.read_bytes()
    headers = {"Cache-Control": "no-cache", "ETag": f'"{sha256(content).hexdigest()[:16]}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_TYPES[path.suffix], headers=headers)
