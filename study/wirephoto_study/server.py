"""The observer's page, and the four routes behind it. None of them names a picture or a condition."""

import logging
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Literal

import uvicorn
from fastapi import Body, FastAPI, HTTPException, Request, Response
from fastapi.staticfiles import StaticFiles

from wirephoto_study.errors import StudyError
from wirephoto_study.observers import Observer, Panel
from wirephoto_study.votes import BEST_SCORE

_PAGE = Path(__file__).parent / "page"
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_log = logging.getLogger(__name__)


def make_app(panel: Panel) -> FastAPI:
    app = FastAPI(openapi_url=None)

    def find(token: str) -> Observer:
        if token not in panel.observers:
            raise HTTPException(404, "no such observer")
        return panel.observers[token]

    @app.middleware("http")
    async def add_headers(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    @app.post("/observers", status_code=201)
    def join() -> dict[str, str]:
        return {"token": panel.join()}

    @app.get("/observers/{token}")
    def progress(token: str) -> dict[str, int]:
        observer = find(token)
        training, total = len(panel.plan.training), len(observer.session)
        return {"position": observer.position, "training": training, "total": total}

    @app.get("/observers/{token}/pairs/{position}/{side}")
    def picture(token: str, position: int, side: Literal["left", "right"]) -> Response:
        session = find(token).session
        if position not in range(len(session)):
            raise HTTPException(404, "no such pair")
        pair = session[position]
        file = panel.plan.file(panel.folder, pair.picture, pair.left if side == "left" else pair.right)
        # Not a FileResponse, whose date and tag would tell one file from another.
        return Response(file.read_bytes(), media_type="image/png")

    @app.put("/observers/{token}/pairs/{position}")
    def vote(
        token: str,
        position: int,
        score: Annotated[int, Body(embed=True, strict=True, ge=-BEST_SCORE, le=BEST_SCORE)],
    ) -> dict[str, int]:
        find(token)
        try:
            panel.score(token, position, score)
        except (StudyError, OSError) as error:
            _log.error("A vote was not saved: %s", error)
            raise HTTPException(503, "the vote was not saved") from error
        return progress(token)

    app.mount("/", StaticFiles(directory=_PAGE, html=True))
    return app


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise StudyError(f"cannot listen on {host}, port {port}: {error.strerror}") from error


def make_server(panel: Panel) -> uvicorn.Server:
    return uvicorn.Server(uvicorn.Config(make_app(panel), log_level="warning", lifespan="off"))
