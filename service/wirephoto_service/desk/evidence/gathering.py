"""Puts a case's evidence together from the records."""

from contextlib import suppress
from dataclasses import dataclass, field

from anyio import from_thread
from cryptography.hazmat.primitives.asymmetric import ec

from wirephoto.errors import PictureError, SmsError
from wirephoto.reading import suffix_of
from wirephoto.results import Picture, Restore
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.evidence.archive import fingerprint, signed_archive
from wirephoto_service.desk.evidence.contents import Evidence, Exhibit, Kind
from wirephoto_service.desk.evidence.page import page_of
from wirephoto_service.desk.evidence.words import Language
from wirephoto_service.desk.routes.cases import get_case
from wirephoto_service.records import Records
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.designs.signing import private_key
from wirephoto_service.records.errors import ErasedError
from wirephoto_service.records.evidence.grounds import grounds_of
from wirephoto_service.records.evidence.shown import ShownImage, digest_of
from wirephoto_service.records.evidence.trail import excerpt
from wirephoto_service.records.pictures.renditions import noted_png
from wirephoto_service.records.reviews.views import PictureDetail
from wirephoto_service.release import installed_version
from wirephoto_service.runtime.codec_processes import CrashError


def signing_key(records: Records) -> ec.EllipticCurvePrivateKey:
    return private_key(records.database, "evidence")


def evidence_file(desk: Desk, name: str, caller: Caller, language: Language) -> tuple[str, bytes]:
    """The case's id, and its archive. For a thread that an event loop has started."""
    records, case = desk.records, get_case(name, caller, desk)
    if case.status == "erased":
        raise ErasedError
    gathered = _Gathered(desk)
    for number, picture in enumerate(case.pictures, 1):
        if picture.state == "ready":
            gathered.add(picture, f"pictures/{number}-{picture.part or picture.mode}")
    records.audit.note(caller.name, "evidence.exported", case.id)
    ids, key = [picture.id for picture in case.pictures], signing_key(records)
    evidence = Evidence(
        made_at=records.database.now(),
        made_by=caller.name,
        release=installed_version(),
        signer=fingerprint(key.public_key()),
        case=case,
        decisions=grounds_of(records.database, ids),
        exhibits=gathered.exhibits,
        audit=excerpt(records.database, ids),
    )
    described = {
        "index.html": page_of(evidence, gathered.images, language),
        "evidence.json": evidence.model_dump_json(indent=1).encode(),
    }
    return case.id, signed_archive(described | gathered.files, key)


@dataclass
class _Gathered:
    desk: Desk
    files: dict[str, bytes] = field(default_factory=dict)
    exhibits: list[Exhibit] = field(default_factory=list)
    images: dict[str, bytes] = field(default_factory=dict)
    """What the page shows of each exhibit."""

    def add(self, picture: PictureDetail, folder: str) -> None:
        records, decoder = self.desk.records, self.desk.receiver.decoder
        payload = self.files[f"{folder}/payload.bin"] = records.renditions.payload(picture.id)
        if design := records.shown.design_of(picture.id):
            self.files |= {f"designs/{design}/{n}": data for n, data in records.designs.files(design).items()}

        shown = records.shown.of(picture.id)
        for number, image in enumerate(shown, 1):
            self._add_shown(picture, f"{folder}/shown-{number}", image, payload)
        if not shown and (drawn := self._draw(payload, picture.restore or "off")):
            self._exhibit(picture, "drawn", f"{folder}/drawn.png", noted_png(drawn)).restore = drawn.restore

        if scene := records.renditions.scene(picture.id):
            self.files[f"{folder}/scene.bin"] = scene
            png = from_thread.run(decoder.scene, scene, payload)
            self._exhibit(picture, "scene", f"{folder}/scene.png", png)
        for number, close_up in enumerate(records.close_ups.of(picture.id), 1):
            if coded := records.close_ups.get(picture.id, close_up.id)[1]:
                self.files[f"{folder}/close-up-{number}.bin"] = coded
                png = from_thread.run(decoder.close_up, coded, close_up.box, payload)
                exhibit = self._exhibit(picture, "close_up", f"{folder}/close-up-{number}.png", png)
                exhibit.box = close_up.box
        for number, file in enumerate(records.originals.files(picture.id), 1):
            self._add_original(picture, f"{folder}/original-{number}.{suffix_of(file)}", file)

    def _add_original(self, picture: PictureDetail, name: str, file: bytes) -> None:
        """The page gets a JPEG of our own making, since the file is whatever the sender uploaded."""
        self.files[name] = file
        self.exhibits.append(Exhibit(picture=picture.id, kind="original", file=name))
        with suppress(PictureError, CrashError):
            self.images[name] = from_thread.run(self.desk.receiver.decoder.viewable, file)

    def _add_shown(self, picture: PictureDetail, stem: str, image: ShownImage, payload: bytes) -> None:
        drawn = self._draw(payload, image.restore)
        if drawn and digest_of(drawn.image) == image.digest:
            exhibit = self._exhibit(picture, "shown", f"{stem}.png", noted_png(drawn))
        elif image.webp:
            exhibit = self._exhibit(picture, "copy", f"{stem}.webp", image.webp)
        else:
            exhibit = self._exhibit(picture, "lost", f"{stem}-drawn.png", noted_png(drawn) if drawn else None)
        exhibit.restore, exhibit.digest, exhibit.viewers = image.restore, image.digest, image.viewers

    def _draw(self, payload: bytes, restore: Restore) -> Picture | None:
        """A picture that cannot be drawn must not keep the rest of the evidence from being given."""
        try:
            return from_thread.run(self.desk.receiver.render, payload, restore)
        except (SmsError, CrashError):
            return None

    def _exhibit(self, picture: PictureDetail, kind: Kind, name: str, data: bytes | None) -> Exhibit:
        if data:
            self.files[name] = self.images[name] = data
        self.exhibits.append(Exhibit(picture=picture.id, kind=kind, file=name if data else None))
        return self.exhibits[-1]
