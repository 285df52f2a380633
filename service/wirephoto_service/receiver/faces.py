"""Compares a card's portrait with the customer.

Faces are described ahead for the head of the queue, and otherwise when their case is opened. That keeps the
work away from the workers, whose pace decides how soon a sender is acknowledged.
"""

import asyncio
import io
import logging
from typing import Literal

import numpy as np
from PIL import Image
from pydantic import BaseModel, Field

from wirephoto.errors import OptionError, SmsError
from wirephoto.results import Box
from wirephoto_service.receiver.decoder import Decoder
from wirephoto_service.receiver.face_models import FaceModel, description_in, installed
from wirephoto_service.records import Records
from wirephoto_service.records.errors import ErasedError
from wirephoto_service.records.pictures.renditions import as_png
from wirephoto_service.records.reviews.faces import Portrait
from wirephoto_service.runtime.codec_processes import CodecProcesses, CrashError

log = logging.getLogger(__name__)

_HEAD = 100


class Comparison(BaseModel):
    result: Literal["differs", "no_mismatch_found", "no_face"] = Field(
        description="A match proves little: some strangers match too. `no_face`: they could not be compared."
    )
    distance: float | None = None
    threshold: float


class Faces:
    def __init__(
        self, records: Records, decoder: Decoder, processes: CodecProcesses, model: FaceModel
    ) -> None:
        self._records = records
        self._decoder = decoder
        self._processes = processes
        self._model = model
        self._on = installed()
        self._failed: set[str] = set()

    async def check(self) -> None:
        """OptionError if the settings name a model that cannot be used."""
        if self._model.path and not self._on:
            raise OptionError("face_model needs dlib to find faces: install Wirephoto with its `faces` extra")
        if self._model.path:
            await self._processes.run(self._model.check)

    async def compare(self, case: str, thousandths: int) -> Comparison | None:
        """None without the extra, or without both faces. A threshold of 0 is the usual one."""
        pair = await asyncio.to_thread(self._records.faces.of_case, case) if self._on else None
        if pair is None:
            return None
        threshold = thousandths / 1000 or self._model.usual_threshold
        card, customer = [description_in(await self._described(portrait)) for portrait in pair]
        if card is None or customer is None:
            return Comparison(result="no_face", threshold=threshold)
        distance = round(float(np.linalg.norm(card - customer)), 3)
        result: Literal["differs", "no_mismatch_found"] = (
            "differs" if distance > threshold else "no_mismatch_found"
        )
        return Comparison(result=result, distance=distance, threshold=threshold)

    async def step(self) -> None:
        """Describe the faces of the cases that reviewers will open next."""
        waiting = await asyncio.to_thread(self._records.faces.waiting, _HEAD) if self._on else []
        self._failed.intersection_update(waiting)
        for case in waiting:
            if case not in self._failed:
                # One that still waits after this has no pair, or cannot be drawn.
                self._failed.add(case)
                await self.compare(case, 0)

    async def _described(self, portrait: Portrait) -> bytes:
        if portrait.face is not None and self._model.made(portrait.face):
            return portrait.face
        try:
            face = await self._processes.run(_describe, self._model, await self._png(portrait), portrait.box)
        except (SmsError, CrashError, ErasedError):
            log.warning("a face could not be described", extra={"transfer": portrait.picture})
            return b""
        await asyncio.to_thread(self._records.faces.keep, portrait.picture, face)
        return face

    async def _png(self, portrait: Portrait) -> bytes:
        """Restored, but never by a GAN, which would invent what is compared."""
        renditions = self._records.renditions
        payload = await asyncio.to_thread(renditions.payload, portrait.picture)
        if drawn := renditions.find(payload).get("faithful"):
            return drawn.png
        return await asyncio.to_thread(as_png, (await self._decoder.render(payload, "faithful")).image)


def _describe(model: FaceModel, png: bytes, box: Box | None) -> bytes:
    with Image.open(io.BytesIO(png)) as image:
        x, y, width, height = box or (0, 0, *image.size)
        return model.describe(image.crop((x, y, x + max(width, 1), y + max(height, 1))))
