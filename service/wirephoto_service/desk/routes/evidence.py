"""A case's signed evidence file, and the key that checks it."""

from typing import Any

from fastapi import APIRouter, Response

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.desk.evidence.archive import public_pem
from wirephoto_service.desk.evidence.gathering import evidence_file, signing_key
from wirephoto_service.desk.evidence.words import Language
from wirephoto_service.web.guard import MayRead, MaySupervise

router = APIRouter(prefix="/v1", tags=["review"])

_ZIP = "application/zip"
_PEM = "application/x-pem-file"


def _gives(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


@router.get("/cases/{id}/evidence", **_gives(_ZIP))
def get_evidence(id: str, caller: MaySupervise, desk: TheDesk, language: Language = "en") -> Response:
    """All that is known of a case, as a signed ZIP file with a page to read. 410 if it has been erased."""
    case, archive = evidence_file(desk, id, caller, language)
    headers = {"Content-Disposition": f'attachment; filename="evidence-{case}.zip"'}
    return Response(archive, media_type=_ZIP, headers=headers)


@router.get("/evidence-key", **_gives(_PEM))
def get_evidence_key(_caller: MayRead, desk: TheDesk) -> Response:
    """The public key that `wirephoto evidence verify` checks this centre's evidence against."""
    return Response(public_pem(signing_key(desk.records).public_key()), media_type=_PEM)
