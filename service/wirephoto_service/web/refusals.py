"""Every refusal has one shape: a line that names the cause, and a code that stays the same."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from wirephoto.errors import DetailError, NoCardError, OptionError, PictureError, SmsError, WirephotoError
from wirephoto_gateway import ThrottledError
from wirephoto_service.records import errors
from wirephoto_service.runtime.codec_processes import CrashError
from wirephoto_service.runtime.data_key import DataKeyError
from wirephoto_service.runtime.outages import OUTAGES

log = logging.getLogger(__name__)

_CODES = {NoCardError: "no_card", PictureError: "bad_picture", OptionError: "bad_option", SmsError: "bad_sms"}


class Refusal(BaseModel):
    detail: str
    code: str


def refusal(status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    printable = detail.encode(errors="replace").decode()
    return JSONResponse({"detail": printable, "code": code}, status, headers)


async def _bad_input(_request: Request, error: WirephotoError) -> JSONResponse:
    if isinstance(error, DetailError):
        body = {"detail": str(error), "code": "bad_detail", "field": error.field, "problem": error.code}
        return JSONResponse(body, 422)
    code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), "invalid")
    return refusal(422, code, str(error))


async def _refused(_request: Request, error: errors.RecordsError) -> JSONResponse:
    headers = {}
    if isinstance(error, errors.UnknownCallerError):
        headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, errors.ThrottledError):
        headers["Retry-After"] = str(error.seconds)
    return JSONResponse({"detail": str(error), "code": error.code}, error.status, headers)


async def _invalid(_request: Request, error: RequestValidationError) -> JSONResponse:
    """The input is never echoed: it may be a password, or a whole picture."""
    problem = error.errors()[0]
    if problem["type"] == "json_invalid":
        return refusal(422, "invalid", "the body is not valid JSON")
    name = ".".join(str(part) for part in problem["loc"][1:])
    if problem["type"] == "missing":
        return refusal(422, "invalid", f"`{name}` is missing" if name else "the body is missing")
    message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if message.startswith("Expected UploadFile"):
        message = "should be a file, as in curl -F image=@card.jpg"
    return refusal(422, "invalid", f"`{name}`: {message}" if name else message)


async def _http(_request: Request, error: HTTPException) -> JSONResponse:
    code = "too_large" if error.status_code == 413 else HTTPStatus(error.status_code).name.lower()
    return refusal(error.status_code, code, error.detail, error.headers)


async def _throttled(_request: Request, error: ThrottledError) -> JSONResponse:
    return refusal(429, "throttled", str(error), {"Retry-After": str(error.seconds)})


async def _crash(_request: Request, error: CrashError) -> JSONResponse:
    log.error("%s", error)
    return refusal(500, "crashed", str(error))


async def _unreadable(_request: Request, error: DataKeyError) -> JSONResponse:
    log.error("%s", error)
    return refusal(500, "unreadable", str(error))


async def _outage(request: Request, error: Exception) -> JSONResponse:
    log.warning("a request found Redis or the database away", extra={"error": type(error).__name__})
    full = request.app.state.site.records.disk.full
    cause = "the server's disk is full" if full else "Redis or the database is unavailable"
    return refusal(503, "unavailable", f"{cause}; try again", {"Retry-After": "5"})


HANDLERS: dict[Any, Any] = {
    WirephotoError: _bad_input,
    errors.RecordsError: _refused,
    RequestValidationError: _invalid,
    HTTPException: _http,
    ThrottledError: _throttled,
    CrashError: _crash,
    DataKeyError: _unreadable,
    **dict.fromkeys(OUTAGES, _outage),
}
