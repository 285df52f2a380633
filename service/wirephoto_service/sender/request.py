"""What a caller asks to have coded: a picture, or a case's parts."""

import asyncio
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO, Self

from wirephoto.case.originals import Bundle, PartFiles
from wirephoto.options import Options
from wirephoto.wire.cases import NO_LINK, Part

Files = Mapping[Part, Sequence[BinaryIO]]

# A retry may come after an upgrade, so these stand in a request's hash as release 0.1.0 put them.
_FIRST_OPTIONS = ("sms", "parity", "mode", "transport", "resilient", "reference", "corners", "keyword")


@dataclass(frozen=True)
class Request:
    files: Files
    """Each part's shots."""
    options: Options
    hashes: Mapping[Part, str]
    """Of each part's files."""
    coded_for: str | None = None
    """The reference to leave room for, if not the one that travels."""

    @classmethod
    async def of(cls, files: Files, options: Options, coded_for: str | None = None) -> Self:
        hashes = {part: await asyncio.to_thread(_hash_of, shots) for part, shots in files.items()}
        return cls(files, options, hashes, coded_for)

    @property
    def is_case(self) -> bool:
        return len(self.files) > 1 or self.options.makes_case

    @property
    def image_hash(self) -> str:
        return "+".join(self.hashes.values())

    @property
    def hash(self) -> str:
        options = self.options
        first = ", ".join(f"{name}={getattr(options, name)!a}" for name in _FIRST_OPTIONS)
        later = "" if options.link == NO_LINK else ascii(options.link)
        if self.is_case:
            details, taken = sorted(options.details.items()), str(options.taken_at)
            later += ascii((list(self.files), details, options.scene, options.live, taken, options.retake))
        return hashlib.sha256(f"{self.image_hash} Options({first}){later}".encode()).hexdigest()

    @property
    def coding_options(self) -> Options:
        # Each shard of a resilient photo fills its own SMS, so it cannot be cut anew.
        if self.coded_for is None or self.options.resilient:
            return self.options
        return replace(self.options, reference=self.coded_for)

    def originals(self) -> bytes:
        """As a bundle."""
        first, corners = self.options.part or "front", self.options.corners
        parts = {part: PartFiles(self.read(part), corners if part == first else None) for part in self.files}
        return Bundle(parts).pack()

    def read(self, part: Part) -> list[bytes]:
        for file in self.files[part]:
            file.seek(0)
        return [file.read() for file in self.files[part]]


def _hash_of(shots: Sequence[BinaryIO]) -> str:
    hashes = []
    for file in shots:
        file.seek(0)
        digest = hashlib.sha256()
        while chunk := file.read(1 << 20):
            digest.update(chunk)
        hashes.append(digest.hexdigest())
    return "+".join(hashes)
