"""Administering users and API keys."""

from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.records.access.callers import Role, Scope
from wirephoto_service.records.access.keys import ApiKey
from wirephoto_service.records.access.passwords import refuse_trivial
from wirephoto_service.records.access.users import User
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body, Page, Password, RowId
from wirephoto_service.web.versions import IfMatch, tag

router = APIRouter(prefix="/v1", tags=["administration"])


class NewUser(Body):
    name: str
    role: Role
    password: Password


class UserChange(Body):
    role: Role | None = None
    password: Password | None = None
    disabled: bool | None = None


class SignInRules(Body):
    codes_required_for: list[Role]


class NewKey(Body):
    name: str
    scopes: list[Scope]


@dataclass(frozen=True)
class MadeKey(ApiKey):
    key: str


@router.get("/users")
def list_users(_caller: MayAdminister, desk: TheDesk) -> Page[User]:
    return Page(items=desk.records.users.all())


@router.post("/users", status_code=201)
def add_user(user: NewUser, caller: MayAdminister, request: Request, desk: TheDesk) -> User:
    _check_at_desk(request, user.password, user.name)
    return desk.records.users.add(user.name, user.role, user.password, actor=caller.name)


@router.patch("/users/{name}")
def change_user(
    name: str, change: UserChange, caller: MayAdminister, request: Request, desk: TheDesk
) -> User:
    """Users are disabled, never deleted, so that a name in the audit trail means one person."""
    _check_at_desk(request, change.password, name)
    return desk.records.users.change(name, actor=caller.name, **dict(change))


@router.delete("/users/{name}/codes", status_code=204)
def forget_codes(name: str, caller: MayAdminister, desk: TheDesk) -> None:
    """For a user who has lost their authenticator app and their recovery codes."""
    desk.records.codes.forget(desk.records.users.named(name), actor=caller.name)


@router.get("/sign-in-rules")
def get_sign_in_rules(_caller: MayAdminister, desk: TheDesk, response: Response) -> SignInRules:
    roles = desk.records.codes.required_for()
    tag(response, roles)
    return SignInRules(codes_required_for=roles)


@router.put("/sign-in-rules")
def set_sign_in_rules(
    rules: SignInRules, expected: IfMatch, caller: MayAdminister, desk: TheDesk, response: Response
) -> SignInRules:
    """From now on, a user of these roles who has a password can do nothing until they have one-time codes."""
    roles = desk.records.codes.require_for(rules.codes_required_for, actor=caller.name, expected=expected)
    tag(response, roles)
    return SignInRules(codes_required_for=roles)


@router.get("/keys")
def list_keys(_caller: MayAdminister, desk: TheDesk) -> Page[ApiKey]:
    return Page(items=desk.records.keys.all())


@router.post("/keys", status_code=201)
def add_key(key: NewKey, caller: MayAdminister, desk: TheDesk) -> MadeKey:
    """Only this answer holds the key itself."""
    made, secret = desk.records.keys.add(key.name, key.scopes, actor=caller.name)
    return MadeKey(**vars(made), key=secret)


@router.delete("/keys/{id}", status_code=204)
def revoke_key(id: RowId, caller: MayAdminister, desk: TheDesk) -> None:
    desk.records.keys.revoke(id, actor=caller.name)


def _check_at_desk(request: Request, password: str | None, user: str) -> None:
    """A program that calls with its key may have been written when any long password was taken."""
    if password is not None and not request.headers.get("authorization", "").lower().startswith("bearer "):
        refuse_trivial(password, user)
