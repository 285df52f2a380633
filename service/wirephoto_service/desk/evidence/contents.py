"""What an evidence file says, as its evidence.json has it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from wirephoto.results import Box, Restore
from wirephoto_service.desk.routes.cases import CaseDetail
from wirephoto_service.records.evidence.grounds import Grounds
from wirephoto_service.records.evidence.trail import Excerpt

Kind = Literal["shown", "copy", "lost", "drawn", "scene", "close_up", "original"]


class Exhibit(BaseModel):
    """An image of one of the case's pictures. docs/evidence.md explains the kinds."""

    picture: str
    kind: Kind
    file: str | None
    restore: Restore = "off"
    box: Box | None = None
    digest: str | None = None
    viewers: dict[str, datetime] = {}


class Evidence(BaseModel):
    format: Literal[1] = 1
    made_at: datetime
    made_by: str
    release: str
    signer: str
    case: CaseDetail
    decisions: list[Grounds]
    exhibits: list[Exhibit]
    audit: Excerpt
