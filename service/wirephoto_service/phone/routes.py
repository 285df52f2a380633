"""The phone app, from the folder that `wirephoto phone export` wrote, with this centre's designs and form.

A phone installs it before it has any credential, so none is asked for. A design shows no holder.
"""

from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from wirephoto_phone.media import media_type
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.records.export import archive
from wirephoto_service.settings import Settings
from wirephoto_service.web.site import TheSite

router = APIRouter(prefix="/phone", include_in_schema=False)

# The page narrows this itself. The worker's libraries build functions as they start.
_POLICY = (
    "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@router.get("")
def home() -> Response:
    return RedirectResponse("phone/")


@router.get("/designs.zip")
def designs(request: Request, site: TheSite) -> Response:
    _folder(site.settings)
    store = site.records.designs
    current, form = store.current(), site.records.form.get()
    # A phone asks at every start, perhaps over a paid connection.
    named = repr([(each.name, each.id) for each in current]).encode()
    version = sha256(named + form.to_json()).hexdigest()[:16]
    headers = {"Cache-Control": "no-cache", "ETag": f'"{version}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    content = archive(store, site.records.form)
    return Response(content, media_type=media_type(".zip"), headers=headers)


@router.get("/centre.json")
def centre(site: TheSite) -> dict[str, str]:
    """Where the app sends frames and originals when it has a connection: here, by whatever name it came."""
    _folder(site.settings)
    return {"url": ".."}


@router.get("/{name:path}")
def app_file(name: str, site: TheSite) -> Response:
    folder = _folder(site.settings)
    path = {each.relative_to(folder).as_posix(): each for each in folder.rglob("*")}.get(name or "index.html")
    if path is None or not path.is_file():
        raise NotFoundError("not_found", "no such file")
    return FileResponse(
        path, media_type=media_type(path.suffix), headers={"Content-Security-Policy": _POLICY}
    )


def _folder(settings: Settings) -> Path:
    folder = settings.phone_app
    # Only an export is served: a slip in the setting must not publish some other folder.
    if folder is None or not all((folder / name).is_file() for name in ("release.json", "service-worker.js")):
        raise NotFoundError(
            "no_phone_app", "run `wirephoto phone export FOLDER`, and set `phone_app` to FOLDER"
        )
    return folder
