"""The API's interactive documentation, with Swagger UI served from here."""

from importlib.resources import files

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse, Response

router = APIRouter(include_in_schema=False)

_SWAGGER = files("fastapi_offline").joinpath("static")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Wirephoto API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger.css">
<div id="api"></div>
<script src="docs/swagger.js"></script>
<script src="docs/start.js"></script>
</html>
"""
# Without validatorUrl, Swagger UI shows a badge from its makers' host.
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", deepLinking: true, validatorUrl: null});\n'


@router.get("/docs")
async def page() -> HTMLResponse:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


@router.get("/docs/start.js")
async def start() -> Response:
    return Response(_START, media_type="text/javascript")


@router.get("/docs/swagger.js")
async def script() -> FileResponse:
    return FileResponse(str(_SWAGGER.joinpath("swagger-ui-bundle.js")))


@router.get("/docs/swagger.css")
async def style() -> FileResponse:
    return FileResponse(str(_SWAGGER.joinpath("swagger-ui.css")))
