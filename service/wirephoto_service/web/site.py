"""What guarding a route takes. The application keeps one `Site` as `app.state.site`."""

import asyncio
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request

from wirephoto_service.records import Records
from wirephoto_service.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Site:
    settings: Settings = field(repr=False)
    records: Records
    stopping: asyncio.Event

    @property
    def role(self) -> str:
        return self.settings.role

    @property
    def admin_key(self) -> str | None:
        return self.settings.api_key.get_secret_value() if self.settings.api_key else None

    @property
    def secure_cookies(self) -> bool:
        return (self.settings.public_url or "").startswith("https://")


def part(name: str) -> object:
    """For an `Annotated` parameter that gets the part which the application keeps as `app.state.NAME`."""

    async def find(request: Request) -> object:
        return getattr(request.app.state, name)

    return Depends(find)


TheSite = Annotated[Site, part("site")]
