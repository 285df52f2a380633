"""A user sets up their own one-time codes, or turns them off."""

import base64

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.desk.routes.session.opening import (
    Session,
    check_code,
    checked_user,
    local_user,
    open_session,
    try_at_code,
)
from wirephoto_service.phone.enrolment import qr_svg
from wirephoto_service.records.access.one_time_codes import address_for_app
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.web.guard import AnyCaller
from wirephoto_service.web.shapes import Body, Password

router = APIRouter(prefix="/v1/session/codes", tags=["session"])


class Proof(Body):
    """An open session is not enough, since a desk may have been left unattended."""

    password: Password
    code: str = Field("", description="If codes are on: the present app's, or a recovery code.")


class Offer(BaseModel):
    secret: str
    uri: str = Field(description="For an authenticator app.")
    qr: str = Field(description="The `uri` as a data URL of a picture.")


class FirstCode(Body):
    code: str


class SessionWithRecovery(Session):
    recovery_codes: list[str] = Field(description="Each signs in once, in place of the app. Shown only here.")


@router.post("")
def offer_secret(proof: Proof, caller: AnyCaller, request: Request, desk: TheDesk) -> Offer:
    """A secret for an authenticator app. Nothing changes until a code of it is confirmed with `PUT`."""
    user = checked_user(desk, request, local_user(desk, caller).name, proof.password)
    check_code(desk, request, user, proof.code)
    secret = desk.records.codes.offer(user)
    uri = address_for_app(secret, user.name, request.url.hostname or "")
    return Offer(
        secret=secret, uri=uri, qr="data:image/svg+xml;base64," + base64.b64encode(qr_svg(uri)).decode()
    )


@router.put("")
def confirm_secret(
    first: FirstCode, caller: AnyCaller, request: Request, response: Response, desk: TheDesk
) -> SessionWithRecovery:
    """Turn the codes on, which signs out every other browser and replaces any earlier recovery codes."""
    user = local_user(desk, caller)
    with try_at_code(desk, user):
        recovery = desk.records.codes.confirm(user, first.code)
    session = open_session(desk, local_user(desk, caller).as_caller(), request, response)
    return SessionWithRecovery(**dict(session), recovery_codes=recovery)


@router.post("/off", status_code=204)
def turn_codes_off(proof: Proof, caller: AnyCaller, request: Request, desk: TheDesk) -> None:
    user = checked_user(desk, request, local_user(desk, caller).name, proof.password)
    if user.codes_required:
        raise ConflictError("codes_stay_on", "an administrator requires one-time codes for your role")
    check_code(desk, request, user, proof.code)
    desk.records.codes.forget(user, actor=user.name)
