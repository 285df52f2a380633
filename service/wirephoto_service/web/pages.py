"""The desk and the agent's page. They are static files that hold no data, so they need no credentials."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from wirephoto_phone.build.face_network import FACE_NETWORK, face_network
from wirephoto_phone.media import PAGES, media_type
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.site import TheSite

router = APIRouter(include_in_schema=False)
agent_router = APIRouter(include_in_schema=False)

FOLDERS = (PAGES, Path(__file__).parents[1] / "pages")
"""Both are served under /pages: the agent's screens with the shared code, and the desk."""
_SERVED = {".html", ".css", ".js", ".svg"}


@cache
def _files() -> dict[str, Path]:
    return {
        path.relative_to(folder).as_posix(): path
        for folder in FOLDERS
        for path in folder.rglob("*")
        if path.suffix in _SERVED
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
    if path is None and name != FACE_NETWORK:
        raise NotFoundError("not_found", "no such file")
    content = path.read_bytes() if path else face_network()
    headers = {"Cache-Control": "no-cache", "ETag": f'"{sha256(content).hexdigest()[:16]}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=media_type(Path(name).suffix), headers=headers)
