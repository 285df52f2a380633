"""The ways to sign in: a password or a key, one-time codes, and single sign-on."""

from fastapi import APIRouter

from wirephoto_service.desk.routes.session import codes, passwords, single_sign_on
from wirephoto_service.desk.routes.session.passwords import SETUP_HOLDER

__all__ = ["SETUP_HOLDER", "router"]

router = APIRouter()
for _way in (passwords, codes, single_sign_on):
    router.include_router(_way.router)
