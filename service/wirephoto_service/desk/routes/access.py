"""Administering users and API keys."""

from dataclasses import dataclass

from fastapi import APIRouter

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.records.access.callers import Role, Scope
from wirephoto_service.records.access.keys import ApiKey
from wirephoto_service.records.access.users import User
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body, Page, Password, RowId

router = APIRouter(prefix="/v1", tags=["administration"])


class NewUser(Body):
    name: str
    role: Role
    password: Password


class UserChange(Body):
    role: Role | None = None
    password: Password | None = None
    disabled: bool | None = None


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
def add_user(user: NewUser, caller: MayAdminister, desk: TheDesk) -> User:
    return desk.records.users.add(user.name, user.role, user.password, actor=caller.name)


@router.patch("/users/{name}")
def change_user(name: str, change: UserChange, caller: MayAdminister, desk: TheDesk) -> User:
    """Users are disabled, never deleted, so that a name in the audit trail means one person."""
    return desk.records.users.change(name, actor=caller.name, **dict(change))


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
